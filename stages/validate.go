package stages

import (
	"context"
	"fmt"
	"math"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

const validationFile = "validation.parquet"

// Validate scores bids on fresh draws from the calibration that they were solved on.
func Validate(ctx context.Context, s *config.Settings, c Calibration, r *bidding.Result) (bidreport.Fresh, error) {
	fresh, err := Sample(ctx, s.Fresh(), c)
	if err != nil {
		return bidreport.Fresh{}, err
	}
	posed, err := Pose(s, fresh)
	if err != nil {
		return bidreport.Fresh{}, err
	}
	o, err := bidding.EvaluateWithAwards(posed.Problem, r.Bids, r.Awards)
	if err != nil {
		return bidreport.Fresh{}, s.Explain(err)
	}
	return bidreport.Fresh{
		Scenarios: len(fresh.Prices), Objective: o.Objective, ExpectedRevenue: o.ExpectedRevenue, TailRevenue: o.TailRevenue, UndeliverableShare: o.UndeliverableShare,
	}, nil
}

// Validate adds to a report what its bids earn on fresh scenarios, if the settings ask for any.
func (c Chain) Validate(ctx context.Context, s *config.Settings, r *bidreport.Report) error {
	if s.Validation.FreshScenarios == 0 || r.Result.Status == bidding.Interrupted {
		return nil
	}
	c.Warn = func(...string) {} // the solve's own calibration gave them
	calibration, err := c.Calibration(ctx, s)
	if err != nil {
		return err
	}
	fresh, err := Validate(ctx, s, calibration, r.Result)
	if err == nil {
		r.AddFresh(fresh)
	}
	return err
}

// ValidateTask is the task of [Validate].
func ValidateTask(name string, s *config.Settings, calibration, solution *pipeline.Node) pipeline.Task {
	return Drawing(s, pipeline.Task{
		Stage: "validate", Name: name, Inputs: []*pipeline.Node{calibration, solution}, Params: drawParamsOf(s),
		Run: func(ctx context.Context, job *pipeline.Job) error {
			c, err := ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			result, err := ReadSolution(job, solution)
			if err != nil {
				return err
			}
			fresh, err := Validate(ctx, s, c, result)
			if err != nil {
				return err
			}
			return job.PutFrame(validationFile, parquet.Of([]bidreport.Fresh{fresh}))
		},
	})
}

// ValidationTableTask sets each point's revenues beside those on fresh scenarios.
func (e Experiment) ValidationTableTask() pipeline.Task {
	name := e.Name + "-validation"
	task := e.overviewTask("table", name, func(o Overview) error {
		nan := math.NaN()
		fresh := make([]bidreport.Fresh, len(e.Points))
		for i, point := range e.Points {
			if fresh[i] = (bidreport.Fresh{ExpectedRevenue: nan, TailRevenue: nan, UndeliverableShare: nan}); point.Validation == nil || !o.job.Has(point.Validation) {
				continue
			}
			f, err := o.job.Frame(point.Validation, validationFile)
			if err != nil {
				return err
			}
			rows, err := parquet.Rows[bidreport.Fresh](f)
			if err != nil {
				return fmt.Errorf("%v: %w", point.Validation, err)
			}
			fresh[i] = rows[0]
		}
		t := tabulate.Table{
			Title:   tabulate.Titled("On fresh scenarios", e.Heading()),
			Caption: "What the bids earn on the scenarios that they were solved on, and on further draws from the same process. " + o.caption,
		}
		o.addPoints(&t, []Measure{
			{"fresh_scenarios", "Fresh scenarios", 0, func(i int) float64 { return float64(fresh[i].Scenarios) }},
			o.Result("expected_revenue", o.Money("Expected revenue"), 2, func(s Summary) float64 { return s.ExpectedRevenue }),
			{"fresh_expected_revenue", "Fresh", 2, func(i int) float64 { return fresh[i].ExpectedRevenue }},
			o.Result("tail_revenue", o.Money("Tail revenue"), 2, func(s Summary) float64 { return s.TailRevenue }),
			{"fresh_tail_revenue", "Fresh", 2, func(i int) float64 { return fresh[i].TailRevenue }},
			o.Result("undeliverable_percent", "Cannot deliver (%)", 1, func(s Summary) float64 { return 100 * s.UndeliverableShare }),
			{"fresh_undeliverable_percent", "Fresh", 1, func(i int) float64 { return 100 * fresh[i].UndeliverableShare }},
		})
		return PutTable(o.job, name, t)
	})
	for _, point := range e.Points {
		task.Inputs = append(task.Inputs, present(point.Validation)...)
	}
	task.Inputs = Distinct(task.Inputs)
	return task
}
