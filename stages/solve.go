package stages

import (
	"context"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/pipeline"
)

// SolutionFile is the output of Solve: a [parquet.Bundle] of the tables of a result.
const SolutionFile = "solution.parquet"

type solveParams struct {
	Battery config.Battery `json:"battery"`
	Risk    config.Risk    `json:"risk"`
	Solve   config.Solve   `json:"solve"`
	Rules   config.Rules   `json:"rules"`
}

// Solve finds and verifies the best bids for a set of scenarios.
func Solve(name string, s *config.Settings, scenarios *pipeline.Node) pipeline.Task {
	params := &solveParams{s.Battery.Resolved(), s.Risk, s.Solve, s.Rules}
	params.Solve.TimeLimit = "" // a result is cached only if the limit had no effect on it
	return pipeline.Task{
		Stage: "solve", Name: name, Params: params, Variant: string(s.Solve.TimeLimit), Inputs: []*pipeline.Node{scenarios}, Remote: true,
		Run: func(ctx context.Context, job *pipeline.Job) error {
			in, err := ReadScenarios(job, scenarios)
			if err != nil {
				return err
			}
			problem, err := s.Problem(in.Prices, in.Weights, in.Horizon)
			if err != nil {
				return err
			}
			start := time.Now()
			result, err := bidding.Solve(ctx, problem, s.Options())
			if err != nil {
				return s.Explain(err)
			}
			job.Elapsed = time.Since(start)
			if !result.Status.Repeatable() {
				job.Provisional()
			}
			bundle, err := parquet.Bundle(tablesOf(result).frames()...)
			if err != nil {
				return err
			}
			return job.PutFrame(SolutionFile, bundle)
		},
	}
}

// ReadSolution returns the output of a Solve task.
func ReadSolution(r pipeline.Reader, n *pipeline.Node) (*bidding.Result, error) {
	bundle, err := r.Frame(n, SolutionFile)
	if err != nil {
		return nil, err
	}
	frames, err := parquet.Unbundle(bundle)
	if err != nil {
		return nil, err
	}
	results, err := resultsOf(frames)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}
