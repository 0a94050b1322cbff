package backtest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// This file trades the bids that are made once a day.

// walk trades one strategy through the days, and returns each day's award: the net MWh sold in each interval.
// Each award starts from the charge at which the last one ended.
func (r *run) walk(ctx context.Context, a *Account) (ledger []Entry, awards [][]float64, err error) {
	for _, d := range r.days {
		entry := Entry{Day: d.Date, StartSoCMWh: a.awardSoC, EndSoCMWh: a.awardSoC}
		award, err := r.award(ctx, a, d)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, nil, fmt.Errorf("%s on %s: %w", a.Strategy, dateOf(d.Date), err)
		}
		for t, mwh := range award {
			entry.settle(r.Problem.Battery, mwh, d.Prices[t], d.imbalance[t], r.Penalty)
		}
		if r.Trade != RealTimeBlind {
			entry.DayAhead = entry.Market
		}
		ledger, awards, a.awardSoC = append(ledger, entry), append(awards, award), entry.EndSoCMWh
		r.step()
	}
	return ledger, awards, nil
}

// award bids for one day, and clears the bids at its real prices.
func (r *run) award(ctx context.Context, a *Account, d tradedDay) ([]float64, error) {
	s, err := r.scenarios(a.Strategy, d.Date)
	if err != nil {
		return nil, err
	}
	if a.Strategy == Bids && r.Problem.Clearing == bidding.ClearStorage {
		s.Paths = [][]float64{s.Point} // these bids are the same for any scenarios
	}
	plan := r.plan(a.Strategy, s, a.awardSoC)
	result, err := plan.solve(ctx)
	if err != nil {
		return nil, err
	}
	if result.Status == bidding.NodeLimit || result.Status == bidding.WithinGap {
		a.Unproved++
	}
	if r.observe != nil {
		r.observe(d.Date, result.Bids)
	}

	// The market clears the day alone, without any look-ahead.
	p := r.problem(s.Head(s.InDay), a.awardSoC)
	p.Prices = [][]float64{d.Prices}
	outcome, err := bidding.Evaluate(p, slices.DeleteFunc(slices.Clone(result.Bids), func(b bidding.Bid) bool { return b.Interval >= s.InDay }))
	if err != nil {
		return nil, err
	}
	award := make([]float64, s.InDay)
	for t, flow := range outcome.Intervals {
		award[t] = flow.ExpectedSoldMWh - flow.ExpectedBoughtMWh
	}
	return award, nil
}

// calibrate scores the daily scenarios of Bids.
func (r *run) calibrate(ctx context.Context) (err error) {
	var s *forecast.Scenarios
	for _, d := range r.days {
		if s, err = r.scenarios(Bids, d.Date); err != nil || ctx.Err() != nil {
			return err
		}
		r.result.Calibration.Add(s, d.Prices)
	}
	return nil
}
