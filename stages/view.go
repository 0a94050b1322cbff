package stages

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// A view is what a task sees of a few points, in full.
type view struct {
	Experiment
	source
	job  *pipeline.Job
	read map[*pipeline.Node]*bidfile.Scenarios // so that points that share their scenarios share the memory
}

// viewTask returns a task that reads the scenarios and solutions of a few points.
func (e Experiment) viewTask(stage, name string, points []int, run func(view) error) pipeline.Task {
	o := e.origin(len(points), func(i int) int { return points[i] })
	inputs := slices.Clone(o.calibrations)
	var settings []any
	for _, i := range points {
		s := e.Point(i)
		inputs = append(inputs, e.Points[i].Scenarios, e.Points[i].Solution)
		settings = append(settings, e.describe(i), s.Scenarios.Kappa, s.Battery.Resolved(), s.Risk, s.Solve.Modes, s.Solve.IntervalMinutes, s.Reserves.Portable())
	}
	return e.task(stage, name, map[string]any{"points": settings, "origin": o}, inputs, func(job *pipeline.Job) error {
		s, err := o.read(job)
		if err != nil {
			return err
		}
		return run(view{e, s, job, map[*pipeline.Node]*bidfile.Scenarios{}})
	})
}

func (v view) about(label string) figure.About {
	return figure.About{Title: tabulate.Titled(v.Heading(), label), Source: v.caption, Currency: v.currency}
}

// solved returns a point with its result, or nil if it has none.
func (v view) solved(i int) (*bidreport.Report, error) {
	point := v.Points[i]
	if !v.job.Has(point.Solution) {
		return nil, nil
	}
	var err error
	if v.read[point.Scenarios] == nil {
		if v.read[point.Scenarios], err = ReadScenarios(v.job, point.Scenarios); err != nil {
			return nil, err
		}
	}
	posed, err := Pose(v.Point(i), v.read[point.Scenarios])
	if err != nil {
		return nil, err
	}
	r := &bidreport.Report{Setting: posed.Setting}
	r.Result, err = ReadSolution(v.job, point.Solution)
	return r, err
}

// runs returns those of the points that have a result, as a figure takes them.
func (v view) runs(points ...int) ([]figure.Run, error) {
	var runs []figure.Run
	for _, i := range points {
		r, err := v.solved(i)
		if err != nil {
			return nil, err
		} else if r == nil {
			continue
		}
		run := runOf(r)
		run.Kappa = v.Point(i).Scenarios.Kappa
		if c, ok := v.calibrations[v.Points[i].Calibration]; ok {
			run.Mean = c.Mean[r.First : r.First+len(r.Result.Intervals)]
		} else {
			run.Mean = figure.MeanPrices(r.Problem.Prices, r.Problem.Weights)
		}
		runs = append(runs, run)
	}
	return runs, nil
}
