package stages

import (
	"context"
	"fmt"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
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
		Scenarios:          len(fresh.Prices),
		Objective:          o.Objective,
		ExpectedRevenue:    o.ExpectedRevenue,
		TailRevenue:        o.TailRevenue,
		UndeliverableShare: o.UndeliverableShare,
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
		Stage: "validate", Name: name, Inputs: []*pipeline.Node{calibration, solution}, Params: drawParams(s),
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

// ValidationTableTask stores a table of each point's revenues, beside those on fresh scenarios.
func (e Experiment) ValidationTableTask() pipeline.Task {
	name := e.Name + "-validation"
	task := e.overviewTask("table", name, func(job *pipeline.Job, o sweep.Overview) (err error) {
		scores := make([]*bidreport.Fresh, len(e.Points))
		for i, point := range e.Points {
			if scores[i], err = readValidation(job, point.Validation); err != nil {
				return err
			}
		}
		return PutTable(job, name, o.ValidationTable(scores))
	})
	for _, point := range e.Points {
		task.Inputs = append(task.Inputs, point.Validation)
	}
	task.Inputs = lists.Distinct(present(task.Inputs...))
	return task
}

// readValidation returns the output of a ValidateTask, or nil if there is no such task or it failed.
func readValidation(job *pipeline.Job, n *pipeline.Node) (*bidreport.Fresh, error) {
	if n == nil || !job.Has(n) {
		return nil, nil
	}
	f, err := job.Frame(n, validationFile)
	if err != nil {
		return nil, err
	}
	rows, err := parquet.Rows[bidreport.Fresh](f)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", n, err)
	}
	return &rows[0], nil
}
