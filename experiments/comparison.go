package experiments

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/exhibit"
	"github.com/bidcurve/bidcurve/internal/published"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Comparison returns the task that compares the config's model with the paper,
// for exhibit.ReadComparison, or says why there is none. The model is that of Simulation 3's first point.
func (p *Plan) Comparison() (*pipeline.Node, error) {
	e, err := p.simulation3()
	if err != nil {
		return nil, err
	}
	s, calibration := e.Point(0), e.Points[0].Calibration
	if calibration == nil {
		return nil, errors.New("its scenarios come from a file, and the comparison draws its own; give prices or a calibration")
	}
	if err := published.Admits(s.Battery.Bidding()); err != nil {
		return nil, err
	}
	return p.Graph.Add(exhibit.Compare(calibration, p.addAll(exhibit.Repeat(s, calibration)))), nil
}

// simulation3 returns that experiment of a config that runs all three of the paper's simulations.
func (p *Plan) simulation3() (e *Experiment, err error) {
	for _, kind := range []config.Kind{"simulation1", "simulation2", "simulation3"} {
		i := slices.IndexFunc(p.Experiments, func(e *Experiment) bool { return e.Kind == kind })
		if i < 0 {
			return nil, fmt.Errorf("it has no experiment of the kind %s; use the config paper, or a copy of it", kind)
		}
		e = p.Experiments[i]
	}
	return e, nil
}

// maxQuickScenarios is the most scenarios at which the comparison's 14,000 solves take seconds.
const maxQuickScenarios = 500

// quickComparison returns the comparison that a run includes, or nil. Where it
// could take minutes or hours, it is left to the check command, with a warning.
func (p *Plan) quickComparison() *pipeline.Node {
	e, err := p.simulation3()
	if err != nil {
		return nil
	}
	var node *pipeline.Node
	if s := e.Point(0); s.Solve.Method == bidding.Auto && s.Solve.SoC == bidding.Expected && s.Scenarios.Count <= maxQuickScenarios {
		node, err = p.Comparison()
	} else {
		err = fmt.Errorf("it is quick only with solve.method: auto, solve.soc: expected and up to %d scenarios; `bidcurve check` makes it", maxQuickScenarios)
	}
	if err != nil {
		p.Config.Warnings = append(p.Config.Warnings, "the run leaves out the comparison with the paper: "+err.Error())
	}
	return node
}
