package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Seeds are Count seeds, from First on and Step apart.
type Seeds struct {
	First int `json:"first"`
	Count int `json:"count"`
	Step  int `json:"step"`
}

// Repeat runs [Sample], [Pose], [Solve] and, if the settings ask for it, [Validate] for each seed. It stores nothing,
// so that thousands of solves cost no files. The fresh scores are nil without validation.
func Repeat(ctx context.Context, settings *config.Settings, c Calibration, seeds Seeds, each func(seed int, r *bidreport.Report, fresh *bidreport.Fresh)) error {
	s := *settings
	once := func() error {
		scenarios, err := Sample(ctx, &s, c)
		if err != nil {
			return err
		}
		r, err := solveFully(ctx, &s, scenarios)
		if err != nil {
			return err
		}
		var fresh *bidreport.Fresh
		if s.Validation.FreshScenarios > 0 {
			fresh = new(bidreport.Fresh)
			if *fresh, err = Validate(ctx, &s, c, r.Result); err != nil {
				return err
			}
		}
		each(s.Scenarios.Seed, r, fresh)
		return ctx.Err()
	}
	for i := range seeds.Count {
		s.Scenarios.Seed = seeds.First + i*seeds.Step
		if err := once(); err != nil {
			return fmt.Errorf("seed %d: %w", s.Scenarios.Seed, err)
		}
	}
	return nil
}

// SolveOnDays takes the days that a calibration is fitted to as the scenarios. κ scales their distance from the mean.
func SolveOnDays(ctx context.Context, s *config.Settings, prices Prices) (*bidreport.Report, error) {
	c, err := fit(s, prices)
	if err != nil {
		return nil, err
	}
	scaled := scaleAroundMean(c.days, nil, s.Scenarios.Kappa)
	days, err := cutToHours(ctx, s, wholeDays(c.Calibration, scaled))
	if err != nil {
		return nil, err
	}
	return solveFully(ctx, s, days)
}

// solveFully fails if the clock cuts the solve short, since its result would not be repeatable.
func solveFully(ctx context.Context, s *config.Settings, scenarios *bidfile.Scenarios) (*bidreport.Report, error) {
	posed, err := Pose(s, scenarios)
	if err != nil {
		return nil, err
	}
	r, err := Solve(ctx, posed)
	if err == nil && !r.Result.Status.Repeatable() {
		err = cmp.Or(ctx.Err(), errors.New("the time limit cut the solve short; raise solve.time_limit"))
	}
	return r, err
}

// drawParams are the parameters of a task that draws a problem's scenarios, solves it and validates its bids.
func drawParams(s *config.Settings) map[string]any {
	return s.Params(config.StageSample, config.StageSolve, config.StageValidate)
}

// Drawing completes a task that makes its own scenarios with the files that those read, and with its time limit.
func Drawing(s *config.Settings, task pipeline.Task) pipeline.Task {
	files := reserveFiles(s)
	if task.Variant = fmt.Sprintf("%s %q", s.Solve.TimeLimit, files); files != nil {
		task.Files = func(context.Context, bool) ([]string, error) { return files, nil }
	}
	return task
}

// RepeatParams are the parameters of a task that calls [Repeat].
func RepeatParams(s *config.Settings, seeds Seeds) any {
	first := *s
	first.Scenarios.Seed = seeds.First
	params := drawParams(&first)
	params["seeds"] = seeds
	return params
}

// StudyTask returns a task that makes figures, tables and notes from some tasks of a group's points.
// It runs although some of those failed. Run is told what the points' prices rest on.
func (e Experiment) StudyTask(
	g Group, params map[string]any, inputs []*pipeline.Node, run func(*pipeline.Job, provenance.Source) error,
) pipeline.Task {
	o := e.origin(g.points)
	o.Draws = nil // a study has many seeds
	params["label"] = g.label
	return e.task("plot", g.name, params, slices.Concat(o.calibrations, inputs), func(job *pipeline.Job) error {
		source, _, err := o.read(job)
		if err != nil {
			return err
		}
		return run(job, source)
	})
}
