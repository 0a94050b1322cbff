package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/published"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

const (
	observationsFile = "observations.parquet"
	comparisonFile   = "comparison.parquet"
	// seedsPerTask makes tasks of under a second, so that they share the processors and an interrupt loses little.
	seedsPerTask = 20
)

// repeatTasks returns the tasks that repeat the paper's simulations on a calibration, for the seeds from 1 to published.MinSeeds.
// The settings give the model under test. The paper gives the hours, the starting charges, κ and θ.
func repeatTasks(settings *config.Settings, calibration *pipeline.Node) []pipeline.Task {
	s := *settings
	s.Battery.InitialSoCMWh, s.Risk.Theta, s.Solve.Modes = nil, 1, ""
	solve := s.Solve
	solve.TimeLimit = "" // a solve that it cuts short fails the task
	var tasks []pipeline.Task
	for first := 1; first <= published.MinSeeds; first += seedsPerTask {
		seeds := fmt.Sprintf("%d-%d", first, first+seedsPerTask-1)
		tasks = append(tasks, pipeline.Task{
			Stage: "repeat", Name: "seeds[" + seeds + "]", Inputs: []*pipeline.Node{calibration},
			Params: map[string]any{
				"seeds": seeds, "scenarios.count": s.Scenarios.Count, "battery": s.Battery.Resolved(), "risk.alpha": s.Risk.Alpha, "solve": solve, "rules": s.Rules,
			},
			Run: func(ctx context.Context, job *pipeline.Job) error {
				c, err := stages.ReadCalibration(job, calibration)
				if err != nil {
					return err
				}
				setup := published.Setup{Model: c.Model, Scenarios: s.Scenarios.Count, Options: s.Options()}
				if setup.Problem, err = s.Problem([][]float64{c.Mean}, nil, config.Horizon{IntervalMinutes: int(c.Interval.Minutes())}); err != nil {
					return err
				}
				var all []published.Observation
				for seed := first; seed < first+seedsPerTask; seed++ {
					observations, err := published.Measure(ctx, setup, seed)
					if err != nil {
						return err
					}
					all = append(all, observations...)
				}
				return job.PutFrame(observationsFile, parquet.Of(all))
			},
		})
	}
	return tasks
}

// compareTask returns the task that holds the outputs of repeatTasks against the paper. A mismatch is a warning, and does not fail it.
func compareTask(calibration *pipeline.Node, repeats []*pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "compare", Name: "published", Inputs: append([]*pipeline.Node{calibration}, repeats...),
		Run: func(_ context.Context, job *pipeline.Job) error {
			c, err := stages.ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			prices := published.Prices{Model: c.Model, Source: "Prices: " + stages.Describe(c), Node: c.Node, Days: c.Days}
			prices.First, prices.Last = config.Date(c.First).In(time.UTC), config.Date(c.Last).In(time.UTC)
			var all []published.Observation
			for _, n := range repeats {
				f, err := job.Frame(n, observationsFile)
				if err != nil {
					return err
				}
				observations, err := parquet.Rows[published.Observation](f)
				if err != nil {
					return err
				}
				all = append(all, observations...)
			}
			comparison, err := published.Compare(prices, all)
			if err != nil {
				return err
			}
			return putComparison(job, comparison)
		},
	}
}

func putComparison(job *pipeline.Job, c *published.Comparison) error {
	failed := len(c.Failures) > 0
	if failed {
		job.Warn("the comparison with the paper does not come out as its known deviations say")
	}
	return errors.Join(
		stages.PutNotes(job, stages.Notes{Conclusion: c.Conclusion(), Failed: failed, Paragraphs: c.Account()}),
		stages.PutTable(job, "published-values", c.Values),
		stages.PutTable(job, "published-findings", c.Findings),
		stages.PutTable(job, "published-calibration", c.Calibration),
		stages.PutDescribed(job, comparisonFile, parquet.Frame{Columns: []parquet.Column{{Name: "failure", Values: slices.Clone(c.Failures)}}}, c),
	)
}
