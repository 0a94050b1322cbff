package backtest

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// Strategy is a way to bid.
type Strategy string

const (
	// Perfect solves each day with its true prices. Without day-ahead prices, it is PerfectRealTime.
	Perfect Strategy = "perfect"
	// PerfectRealTime trades in real time alone, and knows the prices of the whole period.
	PerfectRealTime Strategy = "perfect-real-time"
	// Schedule offers the best quantities for the point forecast, at any price.
	Schedule Strategy = "schedule"
	// Bids solves for the scenarios around the same forecast, with the user's settings, and bids sloped curves in real time.
	Bids Strategy = "bids"
	// Paper is the paper's recipe, once a day: its Gaussian process, its hours, bounds on the expected charge alone, and no reserves.
	Paper Strategy = "paper"
	// SDP bids the curves of a dynamic program that takes the intervals to be independent, for the forecast of Bids.
	SDP Strategy = "sdp"
)

// Strategies lists them all, in the order of a report.
var Strategies = []Strategy{Perfect, PerfectRealTime, Schedule, Bids, Paper, SDP}

// paperScenarios is the paper's number of scenarios.
const paperScenarios = 200

// bidder turns a Setup into bids. It is safe for concurrent use.
type bidder struct {
	Setup
	calendar     market.Calendar
	model, paper *forecast.Model
	reserves     []reserveMarket
	// worths keeps the results of worthOfTop, by date.
	worths sync.Map
}

func newBidder(ctx context.Context, s Setup, strategies []Strategy) (b *bidder, err error) {
	const day = 23 * time.Hour // the shortest
	s.Forecast.DaysAhead = int((s.ahead(Bids) + day - 1) / day)
	b = &bidder{Setup: s, calendar: s.Prices.Days(nil)}
	if s.Trade == RealTime || s.Trade == RealTimeBlind { // no strategy needs more than the calendar of this model
		s.Forecast = forecast.Options{Source: forecast.Days, Window: forecast.MinDays, Kappa: 1, Seed: s.Forecast.Seed}
	}
	if b.model, err = forecast.New(ctx, s.Prices, s.Forecast); err != nil {
		return nil, err
	}
	if b.reserves, err = newReserveMarkets(s, b.model); err != nil {
		return nil, err
	}
	if slices.Contains(strategies, Paper) {
		recipe := forecast.Options{Source: forecast.Gaussian, Count: paperScenarios, Kappa: 1, Seed: s.Forecast.Seed, DaysAhead: s.Forecast.DaysAhead}
		b.paper, err = forecast.New(ctx, s.Prices, recipe)
	}
	return b, err
}

// scenarios returns what a strategy knows when it bids for a day.
func (b *bidder) scenarios(strategy Strategy, date time.Time) (*forecast.Scenarios, error) {
	model := b.model
	if strategy == Paper {
		model = b.paper
	}
	s, err := model.Day(date)
	if err != nil {
		return nil, err
	}
	if s = s.Head(s.InDay + int((b.ahead(strategy)+b.Prices.Interval-1)/b.Prices.Interval)); strategy == Perfect {
		return b.truth(s), nil
	}
	return s, nil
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
}

// plan poses a strategy's problem from a state of charge. Only Bids knows how the market clears.
func (b *bidder) plan(ctx context.Context, strategy Strategy, s *forecast.Scenarios, soc float64) (_ plan, err error) {
	p, options := b.problem(s, soc, strategy == Perfect), b.Options
	if strategy == Bids && p.Clearing == bidding.ClearStorage {
		if b.EstimateTerminal {
			p.TerminalValue, err = b.terminalValue(ctx, s.Starts[0])
		}
		return plan{p, options}, err
	}
	p.Clearing = bidding.ClearInterval
	switch strategy {
	case Perfect, Schedule:
		p.Prices, p.Theta, options.Method = [][]float64{s.Point}, 1, bidding.Schedule
	case Paper:
		p.SoC, p.Reserves, options.Method = bidding.Expected, nil, bidding.Auto
		// The user's own modes, or a hold or final charge that the paper's hours might not reach, come first.
		if !slices.ContainsFunc(p.Modes, func(m bidding.Mode) bool { return m != bidding.Both }) && p.Battery.FinalSoCMWh <= p.Battery.MinSoCMWh && p.Holds == nil {
			p.Modes = paperModes(s.Slots, p.IntervalMinutes)
		}
	case SDP:
		p.SoC, p.Theta, options.Method = bidding.Expected, 1, bidding.SDP // trimmed to every scenario, it would hardly sell
	}
	if options.Method == bidding.Schedule { // one path a day is quick to prove
		options.NodeLimit = max(options.NodeLimit, bidding.DefaultNodeLimit)
	}
	if p.SoC == bidding.EveryScenario && len(p.Prices) > 1 {
		p.Prices = withinLimits(p.Prices, p.Rules)
		addExtremes(&p)
	}
	return plan{p, options}, nil
}

// solve returns the plan's result, with its bids as they go to the market.
func (p plan) solve(ctx context.Context) (*bidding.Result, error) {
	result, err := bidding.Solve(ctx, p.problem, p.options)
	if err != nil {
		return nil, err
	}
	if p.options.Method != bidding.SDP && p.problem.Clearing != bidding.ClearStorage { // whose prices are break-even points, not samples
		placeSteps(p.problem, result.Bids)
	}
	return result, nil
}

// problem poses the setup's problem for some scenarios. With foresight, its reserves have their true prices.
func (b *bidder) problem(s *forecast.Scenarios, soc float64, foresight bool) bidding.Problem {
	p := b.Problem
	p.Prices, p.Weights, p.Modes, p.Holds, p.Reserves = s.Paths, nil, nil, b.holds(s), b.products(s, foresight)
	p.IntervalMinutes, p.Battery.InitialSoCMWh = b.minutes(), soc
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
