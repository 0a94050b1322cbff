package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showSummary suits any sweep: a table and a chart of the revenues, and the first point in full.
func showSummary(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, summaryLayout, true)
}

// showSweep returns a sweep's table and chart. A single point, or the first if asked, is shown in full.
func showSweep(e *stages.Experiment, layout stages.Layout, first bool) []pipeline.Task {
	tasks := []pipeline.Task{e.TableTask(layout)}
	if e.Len() > 1 {
		tasks = append(tasks, e.PlotSweepTask(layout))
	}
	if first || e.Len() == 1 {
		tasks = append(tasks, e.PlotTask())
	}
	return tasks
}

var summaryLayout = stages.Layout{Measures: func(o stages.Overview) (columns, panels []stages.Measure) {
	value := o.Result("opportunity_value", o.PerMWh("First λ_opp"), 2, func(s stages.Summary) float64 { return tabulate.OrNaN(s.OpportunityValue) })
	return []stages.Measure{expected(o), tail(o), value, undeliverable(o), mostSteps(o)}, []stages.Measure{expected(o), tail(o)}
}}

func expected(o stages.Overview) stages.Measure {
	return o.Result("expected_revenue", o.Money("Expected revenue"), 2, func(s stages.Summary) float64 { return s.ExpectedRevenue })
}

func tail(o stages.Overview) stages.Measure {
	return o.Result("tail_revenue", o.Money("Tail revenue"), 2, func(s stages.Summary) float64 { return s.TailRevenue })
}

func undeliverable(o stages.Overview) stages.Measure {
	return o.Result("undeliverable_percent", "Cannot deliver (% of scenarios)", 1, func(s stages.Summary) float64 { return 100 * s.UndeliverableShare })
}

func mostSteps(o stages.Overview) stages.Measure {
	return o.Result("most_steps", "Most steps", 0, func(s stages.Summary) float64 { return float64(s.MostSteps) })
}
