package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showSummary suits any sweep: a table and a chart of the revenues, and the first point in full.
func showSummary(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, sweep.Results, true)
}

// showSweep returns a sweep's table and chart. A single point, or the first if asked, is shown in full.
func showSweep(e *stages.Experiment, layout sweep.Layout, first bool) []pipeline.Task {
	tasks := []pipeline.Task{e.TableTask(layout)}
	if e.Len() > 1 {
		tasks = append(tasks, e.PlotSweepTask(layout))
	}
	if first || e.Len() == 1 {
		tasks = append(tasks, e.PlotTask())
	}
	return tasks
}
