package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showScenarios draws the scenarios, as the paper's first figure does. It solves nothing.
func showScenarios(p *Plan, e *stages.Experiment) (tasks []pipeline.Task) {
	for _, g := range p.figures(e, sweep.KappaKey) {
		tasks = append(tasks, e.PlotScenariosTask(g))
	}
	return tasks
}

// maxFigures is the most figures of one experiment.
const maxFigures = 200

// figures returns a group for each combination of the swept keys that a figure does not lay out, or none if there are too many.
func (p *Plan) figures(e *stages.Experiment, laidOut ...string) []stages.Group {
	if count := e.Figures(laidOut...); count > maxFigures {
		p.warnf("%s: the kind %s would draw %d figures, and the limit is %d, so they are left out; split the sweep", e.Name, e.Kind, count, maxFigures)
		return nil
	}
	return e.Groups(laidOut...)
}
