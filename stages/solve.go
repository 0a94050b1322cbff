package stages

import (
	"context"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

// SolutionFile is the output of a SolveTask: a [parquet.Bundle] of the tables of a result.
const SolutionFile = "solution.parquet"

// Posed is a problem that is ready to solve, and what a report says of its scenarios.
type Posed struct {
	bidreport.Setting
	settings *config.Settings
	// day and prices are those of a problem that was posed from a history.
	day    *desk.Day
	prices *market.Series
}

// Pose returns the problem that the settings pose for scenarios.
func Pose(s *config.Settings, in *bidfile.Scenarios) (*Posed, error) {
	problem, err := s.Problem(in.Prices, in.Weights, config.Horizon{First: in.First, IntervalMinutes: in.IntervalMinutes})
	for j, r := range problem.Reserves {
		if prices, ok := in.ReservePrices[r.Name]; ok {
			problem.Reserves[j].Prices = prices
		}
	}
	return &Posed{Setting: bidreport.Setting{Problem: problem, First: in.First, Currency: in.Currency}, settings: s}, err
}

// Solve finds and verifies the best bids.
func Solve(ctx context.Context, p *Posed) (r *bidreport.Report, err error) {
	r = &bidreport.Report{Setting: p.Setting, Method: p.settings.Solve.Method}
	start := time.Now()
	if p.day != nil {
		r.Problem, r.Result, err = p.day.Solve(ctx)
	} else {
		r.Result, err = bidding.Solve(ctx, p.Problem, p.settings.Options())
	}
	r.Seconds = time.Since(start).Seconds()
	return r, p.settings.Explain(err)
}

// SolveTask is the task of [Solve]. Its result is cached only if the time limit had no effect on it.
func SolveTask(name string, s *config.Settings, scenarios *pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "solve", Name: name, Params: s.Params(config.StageSolve), Variant: string(s.Solve.TimeLimit),
		Inputs: []*pipeline.Node{scenarios}, Remote: true,
		Run: func(ctx context.Context, job *pipeline.Job) error {
			in, err := ReadScenarios(job, scenarios)
			if err != nil {
				return err
			}
			posed, err := Pose(s, in)
			if err != nil {
				return err
			}
			solved, err := Solve(ctx, posed)
			if err != nil {
				return err
			}
			job.Elapsed = time.Duration(solved.Seconds * float64(time.Second))
			if !solved.Result.Status.Repeatable() {
				job.Provisional()
			}
			bundle, err := parquet.Bundle(tablesOf(solved.Result).frames()...)
			if err != nil {
				return err
			}
			return job.PutFrame(SolutionFile, bundle)
		},
	}
}

// ReadSolution returns the output of a SolveTask.
func ReadSolution(r Reader, n *pipeline.Node) (*bidding.Result, error) {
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
