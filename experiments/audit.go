package experiments

import (
	"fmt"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addAudit adds the stages of point i of an experiment of the kind audit or fleet.
func (p *Plan) addAudit(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	if len(s.Audit.Bids) == 0 {
		return nil, fmt.Errorf("%s has no bids for the audit %s; set audit.bids", p.config.Name, e.Name)
	}
	if _, err := stages.AuditFiles(s); err != nil {
		return nil, s.Errorf("audit.bids", "leads to no bids: %w; name files that exist", err)
	}
	sources, err := p.addSeries(e, i, s)
	if err != nil {
		return nil, err
	}
	audit := p.Graph.AddLazy(func() pipeline.Task { return stages.AuditTask(e.Label(i), e.Point(i), sources) })
	e.Points[i] = stages.Point{Prices: sources[0], Audit: audit}
	return audit, nil
}

// maxPlottedAudits is the most points of a sweep that each get their own figures.
const maxPlottedAudits = 2

func showAudit(_ *Plan, e *stages.Experiment) []pipeline.Task {
	tasks := []pipeline.Task{e.AuditTablesTask()}
	if len(e.Points) > maxPlottedAudits {
		return append(tasks, e.PlotSensitivityTask())
	}
	for _, g := range e.Groups() {
		tasks = append(tasks, e.PlotAuditTask(g))
	}
	return tasks
}

// showFleet asks what level of uncertainty would explain the gaps of the first resource.
func showFleet(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return []pipeline.Task{e.FleetTask(e.Groups("audit.kappa_range", "scenarios.kappa"))}
}
