package main

import (
	"context"
	"fmt"
	"math"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/stages"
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
	// reserves adds regulation up and down, of one hour and 15% deployed, at made-up prices that peak in the evening and at noon.
	reserves bool
}

// paper returns the settings of the paper's config, with each hour split into equal intervals.
func paper(perHour int) (*config.Settings, stages.Calibration, error) {
	s, err := config.Paper()
	if err != nil {
		return nil, stages.Calibration{}, err
	}
	hourly, split := s.Calibration, &s.Calibration
	split.Mean, split.Sigma = nil, nil
	for i := range 24 * perHour {
		split.Mean, split.Sigma = append(split.Mean, hourly.Mean[i/perHour]), append(split.Sigma, hourly.Sigma[i/perHour])
	}
	c, _, err := stages.Estimate(s, stages.Prices{})
	return s, c, err
}

func (s setup) problem(seed int) (bidding.Problem, error) {
	settings, c, err := paper(max(s.perHour, 1))
	if err != nil {
		return bidding.Problem{}, err
	}
	settings.Scenarios.Count, settings.Scenarios.Seed, settings.Risk.Theta, settings.Solve.SoC = s.scenarios, seed, s.theta, s.soc
	if !s.twoSided {
		settings.Scenarios.Hours, settings.Solve.Modes = "9-21", "charge:9-14h,discharge:16-21h"
	}
	scenarios, err := stages.Sample(context.Background(), settings, c)
	if err != nil {
		return bidding.Problem{}, err
	}
	posed, err := stages.Pose(settings, scenarios)
	if s.reserves {
		posed.Problem.Reserves = []bidding.Reserve{regulation(bidding.Up, 19), regulation(bidding.Down, 12)}
	}
	return posed.Problem, err
}

func regulation(direction bidding.Direction, peak int) bidding.Reserve {
	r := bidding.Reserve{Name: "reg" + string(direction), Direction: direction, Hours: 1, Deployed: 0.15}
	for hour := range 24 {
		r.Prices = append(r.Prices, 8+6*math.Cos(2*math.Pi*float64(hour-peak)/24))
	}
	return r
}

// solve times the way from prices in memory to verified bids.
func solve(p bidding.Problem, options bidding.Options) (result *bidding.Result, seconds float64, err error) {
	seconds, err = timedBy(processorTime, func() error {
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
