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

// award is what the market takes in each interval of a day: the net MWh sold by steps, and the reserves.
type award struct {
	mwh      []float64
	reserves []standby
}

// walk trades one strategy through the days, and returns each day's award. Each starts from the charge at which the last one ended.
func (r *run) walk(ctx context.Context, a *Account) (ledger []Entry, awards []award, err error) {
	for _, d := range r.days {
		entry := r.newEntry(d.Date, a.awardSoC)
		award, err := r.award(ctx, a, d)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, nil, fmt.Errorf("%s on %s: %w", a.Strategy, dateOf(d.Date), err)
		}
		for t, mwh := range award.mwh {
			r.settle(&entry, trade{d.Starts[t], r.Prices.Interval, mwh, award.reserves[t], d.Prices[t], d.imbalance[t], r.Penalty})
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
func (r *run) award(ctx context.Context, a *Account, d tradedDay) (taken award, err error) {
	s, err := r.scenarios(a.Strategy, d.Date)
	if err != nil {
		return taken, err
	}
	if a.Strategy == Bids && r.Problem.Clearing == bidding.ClearStorage {
		s.Paths = [][]float64{s.Point} // these bids are the same for any scenarios
	}
	plan, err := r.plan(ctx, a.Strategy, s, a.awardSoC)
	if err != nil {
		return taken, err
	}
	r.withinReach(&plan.problem, s.Starts)
	result, err := plan.solve(ctx)
	if err != nil {
		return taken, err
	}
	if result.Status == bidding.NodeLimit || result.Status == bidding.WithinGap {
		a.Unproved++
	}
	if r.observe != nil {
		r.observe(d.Date, result)
	}

	// The market clears the day alone, without any look-ahead.
	p := r.problem(s.Head(s.InDay), a.awardSoC, true)
	p.Prices, p.TerminalValue = [][]float64{d.Prices}, plan.problem.TerminalValue // which prices the energy that reserves deploy
	r.withinReach(&p, s.Starts)
	keepUntil(result, s.InDay)
	outcome, err := bidding.EvaluateWithAwards(p, result.Bids, result.Awards)
	if err != nil {
		return taken, err
	}
	if p.Clearing == bidding.ClearStorage {
		result.Awards = outcome.Cleared
	}
	taken.reserves = standbys(p.Reserves, result.Awards, s.InDay)
	for t, flow := range outcome.Intervals {
		deployed := r.duty(taken.reserves[t].mw, r.Prices.Interval.Hours())
		taken.mwh = append(taken.mwh, flow.ExpectedSoldMWh-deployed.SoldMWh-(flow.ExpectedBoughtMWh-deployed.BoughtMWh))
	}
	return taken, nil
}

// keepUntil drops what a result says of the intervals from n on.
func keepUntil(r *bidding.Result, n int) {
	r.Bids = slices.DeleteFunc(r.Bids, func(b bidding.Bid) bool { return b.Interval >= n })
	r.Awards = slices.DeleteFunc(r.Awards, func(a bidding.Award) bool { return a.Interval >= n })
	if d := r.Duals; d != nil {
		d.Intervals, d.Steps = d.Intervals[:n], d.Steps[:min(len(d.Steps), len(r.Bids))]
		d.LeastPrices = slices.DeleteFunc(d.LeastPrices, func(p bidding.LeastPrice) bool { return p.Interval >= n })
	}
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
