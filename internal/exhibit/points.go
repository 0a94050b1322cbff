package exhibit

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// pointParams is what a figure shows of a point's settings.
type pointParams struct {
	Label           string         `json:"point"`
	Battery         config.Battery `json:"battery"`
	Risk            config.Risk    `json:"risk"`
	Kappa           float64        `json:"scenarios.kappa"`
	Modes           config.Modes   `json:"solve.modes"`
	IntervalMinutes *int           `json:"solve.interval_minutes"`
}

// A view is what a task sees of a few points, in full.
type view struct {
	Experiment
	source
	job *pipeline.Job
}

// viewTask returns a task that reads the scenarios and solutions of a few points.
func (e Experiment) viewTask(stage, name string, points []int, run func(view) error) pipeline.Task {
	o := e.origin(slices.Values(points))
	inputs := slices.Clone(o.calibrations)
	var settings []pointParams
	for _, i := range points {
		s := e.Point(i)
		_, scenarios, solution := e.Nodes(i)
		inputs = append(inputs, scenarios, solution)
		settings = append(settings, pointParams{e.describe(i), s.Battery.Resolved(), s.Risk, s.Scenarios.Kappa, s.Solve.Modes, s.Solve.IntervalMinutes})
	}
	return e.task(stage, name, map[string]any{"points": settings, "origin": o}, inputs, func(job *pipeline.Job) error {
		s, err := o.read(job)
		if err != nil {
			return err
		}
		if err := stages.PutNotes(job, stages.Notes{Sources: s.sentences}); err != nil {
			return err
		}
		return run(view{e, s, job})
	})
}

func (v view) about(label string) figure.About {
	return figure.About{Title: titled(v.Heading(), label), Source: v.caption, Currency: v.currency}
}

// runs returns those of the points that have a result. Points that share their scenarios share the memory.
func (v view) runs(points ...int) ([]figure.Run, error) {
	var runs []figure.Run
	read := map[*pipeline.Node]stages.Scenarios{}
	for _, i := range points {
		calibration, scenarios, solution := v.Nodes(i)
		if v.job.Input(solution) == nil {
			continue
		}
		in, ok := read[scenarios]
		var err error
		if !ok {
			if in, err = stages.ReadScenarios(v.job, scenarios); err != nil {
				return nil, err
			}
			read[scenarios] = in
		}
		s := v.Point(i)
		run := figure.Run{Kappa: s.Scenarios.Kappa}
		if run.Problem, err = s.Problem(in.Prices, in.Weights, in.Horizon); err != nil {
			return nil, err
		}
		if run.Result, err = stages.ReadSolution(v.job, solution); err != nil {
			return nil, err
		}
		run.StartHour = float64(in.First*run.Problem.IntervalMinutes) / 60
		if c, ok := v.calibrations[calibration]; ok {
			run.Mean = c.Mean[in.First : in.First+len(run.Result.Intervals)]
		} else {
			run.Mean = figure.MeanPrices(in.Prices, in.Weights)
		}
		runs = append(runs, run)
	}
	return runs, nil
}
