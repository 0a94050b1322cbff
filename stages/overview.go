package stages

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
)

// overviewTask returns a task that reads the summaries of all points. It calls show if any has a result.
func (e Experiment) overviewTask(stage, name string, show func(*pipeline.Job, sweep.Overview) error) pipeline.Task {
	all := make([]int, e.Len())
	for i := range all {
		all[i] = i
	}
	o := e.origin(all)
	// The analyses hold the swept settings, so those need not be parameters.
	params := map[string]any{"origin": o}
	inputs := slices.Concat(e.Analyses, o.calibrations, o.files)
	return e.task(stage, name, params, inputs, func(job *pipeline.Job) error {
		source, fits, err := o.read(job)
		if err != nil {
			return err
		}
		if err := PutNotes(job, Notes{Sources: source.Sentences}); err != nil {
			return err
		}
		summaries, err := ReadSummaries(job, e.Analyses...)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(summaries, func(s sweep.Summary) bool { return s.Totals != nil }) {
			return nil
		}
		overview := sweep.Overview{Grid: e.Grid, Source: source, Summaries: summaries}
		for _, point := range e.Points {
			overview.Calibrations = append(overview.Calibrations, fits[point.Calibration])
		}
		return show(job, overview)
	})
}

// TableTask stores a table of every point.
func (e Experiment) TableTask(layout sweep.Layout) pipeline.Task {
	name := e.Name + "-" + layout.Name
	return e.overviewTask("table", name, func(job *pipeline.Job, o sweep.Overview) error {
		return PutTable(job, name, e.beside(o.Table(layout)))
	})
}

// PlotSweepTask stores a chart of every point.
func (e Experiment) PlotSweepTask(layout sweep.Layout) pipeline.Task {
	return e.overviewTask("plot", e.Name, func(job *pipeline.Job, o sweep.Overview) error {
		return PutFigure(job, e.Name, o.Chart(layout), e.Formats)
	})
}
