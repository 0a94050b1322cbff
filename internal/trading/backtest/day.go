package backtest

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// calibrationDays is how many of the days before a Day are scored.
const calibrationDays = 60

// Day is the problem that the strategy Bids poses for one market day, just as in a backtest.
type Day struct {
	// Scenarios cover the day alone.
	Scenarios *forecast.Scenarios
	// Recent scores such scenarios on the RecentDays before it, which may be none.
	Recent     forecast.Calibration
	RecentDays int

	plan plan
}

// NewDay poses the problem of the market day that starts at date, from the battery's initial charge.
func NewDay(ctx context.Context, setup Setup, date time.Time) (*Day, error) {
	setup.Prices = setup.Prices.Between(time.Time{}, date)
	b, err := newBidder(ctx, setup, nil)
	if err != nil {
		return nil, err
	}
	s, err := b.model.Day(date)
	if err != nil {
		return nil, err
	}
	d := &Day{Scenarios: s.Head(s.InDay), plan: b.plan(Bids, s.Head(s.InDay+b.ahead), setup.Problem.Battery.InitialSoCMWh)}
	past := setup.Prices.Days(nil).Complete
	for _, day := range past[max(len(past)-calibrationDays, 0):] {
		if b.model.Check(day.Date) != nil {
			continue
		}
		if s, err = b.model.Day(day.Date); err != nil {
			return nil, err
		}
		d.Recent.Add(s, day.Prices)
		d.RecentDays++
	}
	return d, nil
}

// Problem returns the whole problem, with any look-ahead and the two extreme scenarios.
func (d *Day) Problem() bidding.Problem { return d.plan.problem }

// Solve returns the day's bids, and the part of the problem that their outcome refers to: the day's own scenarios.
func (d *Day) Solve(ctx context.Context) (bidding.Problem, *bidding.Result, error) {
	p, n := d.plan.problem, d.Scenarios.InDay
	result, err := d.plan.solve(ctx)
	if err != nil {
		return p, nil, err
	}
	lookedAhead := n < len(p.Prices[0])
	own := make([][]float64, len(d.Scenarios.Paths))
	for w := range own {
		own[w] = p.Prices[w][:n]
	}
	p.Prices, p.Weights = own, nil
	if p.Modes != nil {
		p.Modes = p.Modes[:n]
	}
	if lookedAhead {
		p.Battery.FinalSoCMWh = 0 // it applies at the end of the look-ahead
	}
	result.Bids = slices.DeleteFunc(result.Bids, func(b bidding.Bid) bool { return b.Interval >= n })
	outcome, err := bidding.Evaluate(p, result.Bids)
	if err != nil {
		return p, nil, err
	}
	if !lookedAhead {
		outcome.Objective = result.Objective // which for the dynamic program is not that of its bids
	}
	result.Outcome, result.Bound = *outcome, outcome.Objective+result.Gap
	if duals := result.Duals; duals != nil {
		duals.Intervals, duals.Steps = duals.Intervals[:n], duals.Steps[:min(len(duals.Steps), len(result.Bids))]
	}
	return p, result, nil
}
