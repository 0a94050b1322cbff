package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showSimulation1 lays out bids by κ and starting charge, with λ_opp as the paper's Table 2.
func showSimulation1(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, summaryLayout, figure.ByCharge, stages.StartKey, true)
}

// showSimulation2 lays out bids by κ and starting charge, with the duals of one point.
func showSimulation2(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, summaryLayout, figure.ByCharge, stages.StartKey, false)
}

// showSimulation3 lays out bids by κ and θ, with what risk aversion does to the revenues.
func showSimulation3(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showSimulation(e, revenuesLayout, figure.ByRisk, stages.ThetaKey, false)
}

func (p *Plan) showSimulation(e *stages.Experiment, layout stages.Layout, draw func(figure.About, []figure.Run) *figure.Figure, across string, table2 bool) (tasks []pipeline.Task) {
	for _, g := range p.figures(e, stages.KappaKey, across) {
		tasks = append(tasks, e.PlotSimulationTask(g, draw, table2))
	}
	switch {
	case tasks == nil:
		return showSweep(e, layout, false)
	case table2:
		return append(tasks, e.TableTask(layout))
	}
	return append(tasks, e.TableTask(layout), e.AnalyzeTask())
}

var revenuesLayout = stages.Layout{
	Table: "revenues", Title: "Expected and tail revenue", Reading: "Each change is from the highest θ. ",
	Measures: func(o stages.Overview) (columns, panels []stages.Measure) {
		expected, tail := expected(o), tail(o)
		return []stages.Measure{expected, o.Change(expected), tail, o.Change(tail), undeliverable(o), mostSteps(o)}, []stages.Measure{expected, tail}
	},
}
