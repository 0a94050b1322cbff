package backtest

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// Strategy is a way to bid.
type Strategy string

const (
	// Perfect solves with the true prices.
	Perfect Strategy = "perfect"
	// Schedule offers the best quantities for the point forecast, at any price.
	Schedule Strategy = "schedule"
	// Bids solves for the scenarios around the same forecast, with the user's settings.
	Bids Strategy = "bids"
	// Paper is the paper's recipe: its Gaussian process, its hours, and bounds on the expected charge alone.
	Paper Strategy = "paper"
	// SDP bids the dynamic program's curves for the scenarios of Bids.
	SDP Strategy = "sdp"
)

// Strategies lists them all, in the order of a report.
var Strategies = []Strategy{Perfect, Schedule, Bids, Paper, SDP}

// paperScenarios is the paper's number of scenarios.
const paperScenarios = 200

// bidder turns a Setup into bids. It is safe for concurrent use.
type bidder struct {
	Setup
	model, paper *forecast.Model
	// ahead is Ahead in intervals.
	ahead int
}

func newBidder(ctx context.Context, s Setup, strategies []Strategy) (b *bidder, err error) {
	const day = 23 * time.Hour // the shortest
	s.Forecast.DaysAhead = int((s.Ahead + day - 1) / day)
	b = &bidder{Setup: s}
	if b.model, err = forecast.New(ctx, s.Prices, s.Forecast); err != nil {
		return nil, err
	}
	b.ahead = int((s.Ahead + s.Prices.Interval - 1) / s.Prices.Interval)
	if slices.Contains(strategies, Paper) {
		recipe := forecast.Options{Source: forecast.Gaussian, Count: paperScenarios, Kappa: 1, Seed: s.Forecast.Seed, DaysAhead: s.Forecast.DaysAhead}
		b.paper, err = forecast.New(ctx, s.Prices, recipe)
	}
	return b, err
}

// outlooks calls decide with what a strategy knows at each of a day's decisions,
// and the first of the intervals that the decision commits. There is one a day, or one an interval.
func (b *bidder) outlooks(strategy Strategy, d market.Day, decide func(first int, s *forecast.Scenarios) error) error {
	model := b.model
	if strategy == Paper {
		model = b.paper
	}
	day, err := model.Day(d.Date)
	if err != nil {
		return err
	}
	known := func(s *forecast.Scenarios) *forecast.Scenarios {
		if strategy == Perfect {
			return b.truth(s)
		}
		return s
	}
	if !b.Receding {
		return decide(0, known(day.Head(day.InDay+b.ahead)))
	}
	renewal := forecast.NewRenewal(day, b.ahead)
	for t := range d.Prices {
		if err := decide(t, known(renewal.After(d.Prices[:t:t]))); err != nil {
			return err
		}
	}
	return nil
}

// truth replaces scenarios with the real prices, as far as those go without a gap.
func (b *bidder) truth(s *forecast.Scenarios) *forecast.Scenarios {
	actual, n := b.Prices.Between(s.Starts[0], time.Time{}), 0
	for n < min(len(s.Starts), len(actual.Starts)) && actual.Starts[n].Equal(s.Starts[n]) {
		n++
	}
	s = s.Head(n)
	s.Point, s.Paths = actual.Prices[:n], [][]float64{actual.Prices[:n]}
	return s
}

// plan is one strategy's problem at one decision.
type plan struct {
	problem bidding.Problem
	options bidding.Options
	// firstOnly keeps only the first interval's bids, and of those what the battery can deliver.
	firstOnly bool
	// pivot, unless nil, is the forecast from which those bids' prices are spread.
	pivot *float64
}

// plan poses a strategy's problem from a state of charge.
func (b *bidder) plan(strategy Strategy, s *forecast.Scenarios, soc float64) plan {
	p, options := b.problem(s, soc), b.Options
	switch strategy {
	case Perfect, Schedule:
		p.Prices, p.Theta, options.Method = [][]float64{s.Point}, 1, bidding.Schedule
	case Paper:
		p.SoC, options.Method = bidding.Expected, bidding.Auto
		// The user's own modes, or a final charge that the paper's hours might not reach, come first.
		if !slices.ContainsFunc(p.Modes, func(m bidding.Mode) bool { return m != bidding.Both }) && p.Battery.FinalSoCMWh <= p.Battery.MinSoCMWh {
			p.Modes = paperModes(s.Slots, p.IntervalMinutes)
		}
	case SDP:
		p.SoC, p.Theta, options.Method = bidding.Expected, 1, bidding.SDP // trimmed to every scenario, it would hardly sell
	}
	var pivot *float64
	if b.Receding && strategy == Bids && options.Method != bidding.SDP {
		p.Prices, pivot = firstUncertain(s), &s.Point[0]
	}
	if !b.Receding && options.Method == bidding.Schedule { // one path a day is quick to prove
		options.NodeLimit = max(options.NodeLimit, bidding.DefaultNodeLimit)
	}
	if p.SoC == bidding.EveryScenario && len(p.Prices) > 1 {
		p.Prices = withinLimits(p.Prices, p.Rules)
		addExtremes(&p)
	}
	return plan{p, options, b.Receding && strategy != Paper, pivot}
}

// solve returns the plan's result, with its bids as they go to the market.
func (p plan) solve(ctx context.Context) (*bidding.Result, error) {
	result, err := bidding.Solve(ctx, p.problem, p.options)
	if err != nil {
		return nil, err
	}
	if p.options.Method != bidding.SDP { // whose prices are break-even points, not samples
		placeSteps(p.problem, result.Bids)
	}
	if p.firstOnly {
		result.Bids = deliverable(p.problem.Battery, bidsOf(result.Bids, 0))
	}
	if p.pivot != nil {
		result.Bids = spread(result.Bids, *p.pivot, p.problem.Rules)
	}
	return result, nil
}

// problem poses the setup's problem for some scenarios.
func (b *bidder) problem(s *forecast.Scenarios, soc float64) bidding.Problem {
	p := b.Problem
	p.Prices, p.Weights, p.Modes = s.Paths, nil, nil
	p.IntervalMinutes, p.Battery.InitialSoCMWh = int(b.Prices.Interval.Minutes()), soc
	if b.Problem.Modes != nil {
		for _, slot := range s.Slots {
			p.Modes = append(p.Modes, b.Problem.Modes[slot])
		}
	}
	return p
}

// paperModes are the paper's hours: charge from 9:00 to 15:00, and discharge from 16:00 to 22:00.
func paperModes(slots []int, minutes int) []bidding.Mode {
	modes := make([]bidding.Mode, len(slots))
	for t, slot := range slots {
		switch hour := slot * minutes / 60; {
		case 9 <= hour && hour < 15:
			modes[t] = bidding.Charge
		case 16 <= hour && hour < 22:
			modes[t] = bidding.Discharge
		default:
			modes[t] = bidding.Idle
		}
	}
	return modes
}
