package backtest

import (
	"context"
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
	// Ahead is how far past midnight the problem reaches.
	Ahead time.Duration
	// ReservesUntil has the last day behind the forecast of each reserve's price, unless their prices are given.
	ReservesUntil []time.Time

	plan plan
	// own is the problem of the day alone.
	own bidding.Problem
}

// NewDay poses the problem of the market day that starts at date, from the battery's initial charge.
func NewDay(ctx context.Context, setup Setup, date time.Time) (*Day, error) {
	setup.Prices = setup.Prices.Between(time.Time{}, date)
	b, err := newBidder(ctx, setup, nil)
	if err != nil {
		return nil, err
	}
	if err := b.check(date); err != nil {
		return nil, err
	}
	s, err := b.scenarios(Bids, date)
	if err != nil {
		return nil, err
	}
	own, soc := s.Head(s.InDay), setup.Problem.Battery.InitialSoCMWh
	d := &Day{Scenarios: own, Ahead: b.ahead(Bids), own: b.problem(own, soc, false)}
	if d.plan, err = b.plan(ctx, Bids, s, soc); err != nil {
		return nil, err
	}
	for _, m := range b.reserves {
		last, _ := m.model.Check(date) // it has passed
		d.ReservesUntil = append(d.ReservesUntil, last)
	}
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
	p, n, posed := d.own, d.Scenarios.InDay, d.plan.problem
	result, err := d.plan.solve(ctx)
	if err != nil {
		return p, nil, err
	}
	p.Prices, p.TerminalValue = nil, posed.TerminalValue
	for _, path := range posed.Prices[:len(d.Scenarios.Paths)] {
		p.Prices = append(p.Prices, path[:n])
	}
	lookedAhead := n < len(posed.Prices[0])
	if lookedAhead {
		p.Battery.FinalSoCMWh = 0 // it applies at the end of the look-ahead
	}
	keepUntil(result, n)
	outcome, err := bidding.EvaluateWithAwards(p, result.Bids, result.Awards)
	if err != nil {
		return p, nil, err
	}
	if !lookedAhead {
		outcome.Objective = result.Objective // which for the dynamic program is not that of its bids
	}
	result.Outcome, result.Bound = *outcome, outcome.Objective+result.Gap
	return p, result, nil
}
