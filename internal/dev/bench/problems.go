package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/scenario"
)

// seeds is the number of problems behind each median.
const seeds = 5

// setup is a problem for the paper's battery, empty, under its calibration at κ = 1 and α = 0.95.
type setup struct {
	scenarios int
	theta     float64
	soc       bidding.SoC
	// twoSided bids on both sides of all 24 hours, in place of the paper's hours.
	twoSided bool
	// perHour splits each hour into this many intervals; 0 means one.
	perHour int
}

// paperModel returns the calibration of the paper's config, with each hour split into equal intervals.
func paperModel(perHour int) (scenario.Model, error) {
	text, _ := configs.Text("paper")
	c, err := config.Load(config.Source{File: "paper", Text: text})
	if err != nil {
		return scenario.Model{}, err
	}
	model := scenario.Model{Beta: *c.Calibration.Beta, Interval: time.Hour / time.Duration(perHour)}
	for i := range 24 * perHour {
		model.Mean = append(model.Mean, c.Calibration.Mean[i/perHour])
		model.Sigma = append(model.Sigma, c.Calibration.Sigma[i/perHour])
	}
	return model, nil
}

func (s setup) problem(seed int) (bidding.Problem, error) {
	perHour := max(s.perHour, 1)
	model, err := paperModel(perHour)
	if err != nil {
		return bidding.Problem{}, err
	}
	prices, err := model.Sample(s.scenarios, 1, uint64(seed))
	if err != nil {
		return bidding.Problem{}, err
	}
	p := bidding.NewProblem(bidding.PaperBattery(), prices)
	p.Theta, p.SoC, p.IntervalMinutes = s.theta, s.soc, 60/perHour
	if !s.twoSided {
		for w, row := range prices {
			prices[w] = row[9*perHour : 22*perHour]
		}
		p.Modes = slices.Concat(
			slices.Repeat([]bidding.Mode{bidding.Charge}, 6*perHour),
			slices.Repeat([]bidding.Mode{bidding.Idle}, perHour),
			slices.Repeat([]bidding.Mode{bidding.Discharge}, 6*perHour))
	}
	return p, nil
}

// solve times the way from prices in memory to verified bids.
func solve(p bidding.Problem, options bidding.Options) (result *bidding.Result, seconds float64, err error) {
	seconds, err = timed(func() error {
		result, err = bidding.Solve(context.Background(), p, options)
		return err
	})
	return result, seconds, err
}

// optimum solves one seed's problem, and fails unless the result is proved optimal.
func (s setup) optimum(seed int, method bidding.Method) (objective, seconds float64, err error) {
	p, err := s.problem(seed)
	if err != nil {
		return 0, 0, err
	}
	result, seconds, err := solve(p, bidding.Options{Method: method})
	if err != nil {
		return 0, 0, err
	}
	if result.Status != bidding.Optimal {
		return 0, 0, fmt.Errorf("%+v with seed %d ended %s", s, seed, result.Status)
	}
	return result.Objective, seconds, nil
}

// medianTimes returns each setup's median over the seeds. The setups take
// turns, so that a change in the machine's speed falls on them all.
func medianTimes(setups []setup) ([]float64, error) {
	times := make([][]float64, len(setups))
	for seed := range seeds {
		for i, s := range setups {
			_, seconds, err := s.optimum(seed, bidding.Auto)
			if err != nil {
				return nil, err
			}
			times[i] = append(times[i], seconds)
		}
	}
	medians := make([]float64, len(setups))
	for i := range times {
		medians[i] = middle(times[i])
	}
	return medians, nil
}
