package experiments

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showSimulation1 lays out bids by κ and starting charge, with λ_opp as the paper's Table 2.
func showSimulation1(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, sweep.Results, figure.ByCharge, sweep.StartKey, true)
}

// showSimulation2 lays out bids by κ and starting charge, with the duals of one point.
func showSimulation2(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, sweep.Results, figure.ByCharge, sweep.StartKey, false)
}

// showSimulation3 lays out bids by κ and θ, with what risk aversion does to the revenues.
func showSimulation3(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, sweep.Revenues, figure.ByRisk, sweep.ThetaKey, false)
}

func (p *Plan) showSimulation(
	e *stages.Experiment, layout sweep.Layout, draw sweep.Drawing, across string, table2 bool,
) (tasks []pipeline.Task) {
	for _, g := range p.figures(e, sweep.KappaKey, across) {
		tasks = append(tasks, e.PlotSimulationTask(g, draw, table2))
	}
	switch {
	case tasks == nil:
		tasks = showSweep(e, layout, false)
	case table2:
		tasks = append(tasks, e.TableTask(layout))
	default:
		tasks = append(tasks, e.TableTask(layout), e.AnalyzeTask())
	}
	if e.AsInThePaper() {
		tasks = append(tasks, deliveryNote)
	}
	return tasks
}

// table2Task is the task of showSimulation1 that writes a group's Table 2.
func table2Task(e *stages.Experiment, g stages.Group) pipeline.Task {
	return e.PlotSimulationTask(g, figure.ByCharge, true)
}

// deliveryNote is one task for all experiments, so the report says it once.
var deliveryNote = pipeline.Task{Stage: "table", Name: "delivery", Run: func(_ context.Context, job *pipeline.Job) error {
	return stages.PutNotes(job, stages.Notes{Paragraphs: []string{sweep.DeliveryNote}})
}}
