package desk

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// How many of the days before a Day are scored, compared with the naive forecast, and searched for placeholders.
const calibrationDays, naiveDays, placeholderDays = 60, 14, 120

// Day is the plan of [Desk.Bids] for one market day, with what a user would like to know about it.
type Day struct {
	// Scenarios cover the day alone.
	Scenarios *forecast.Scenarios
	// Recent scores such scenarios on the RecentDays before it, which may be none.
	Recent     forecast.Calibration
	RecentDays int
	// Ahead is how far past midnight the problem reaches.
	Ahead time.Duration
	// ReservesUntil has the last day behind the forecast of each reserve that has a history, by name.
	ReservesUntil map[string]time.Time
	// Warnings say what is doubtful about the forecast.
	Warnings []string

	plan *Plan
	// wear is the battery's cycle cost without a warranty's premium.
	wear float64
}

// Day poses the problem of a request.
func (d *Desk) Day(ctx context.Context, r Request) (*Day, error) {
	if err := d.Check(r.Date); err != nil {
		return nil, err
	}
	plan, err := d.Bids(ctx, r)
	if err != nil {
		return nil, err
	}
	s := plan.Scenarios
	day := &Day{
		Scenarios: s.Head(s.InDay), Ahead: d.lookAhead(r.Battery, r.Settings), plan: plan, wear: r.Battery.CycleCost,
	}
	day.ReservesUntil, _ = d.reservesUntil(r.Date) // Check has passed

	var record forecast.Record
	past := d.Daily().Between(time.Time{}, r.Date).Days(nil).Complete
	for _, before := range past[max(len(past)-calibrationDays, 0):] {
		if d.model.Check(before.Date) != nil || forecast.IsFlat(before.Prices) {
			continue
		}
		if s, err = d.model.Day(before.Date); err != nil {
			return nil, err
		}
		day.Recent.Add(s, before.Prices)
		day.RecentDays++
		record.Add(s, before.Prices)
	}
	day.Warnings = slices.Concat(
		d.FlatDays(forecast.AddDays(r.Date, -placeholderDays), r.Date), record.Last(naiveDays).Warnings())
	if lack := d.Lack(day.Scenarios); lack != "" {
		day.Warnings = append(day.Warnings, "on "+r.Date.Format(time.DateOnly)+" "+lack)
	}
	return day, nil
}

// Problem returns the whole problem, with any look-ahead and the two extreme scenarios.
func (d *Day) Problem() bidding.Problem { return d.plan.Problem }

// Solve returns the day's bids, and the part of the problem that their outcome refers to: the day's own scenarios.
// The outcome's revenues do not bear a warranty's premium.
func (d *Day) Solve(ctx context.Context) (bidding.Problem, *bidding.Result, error) {
	p := d.own()
	result, err := d.plan.Solve(ctx)
	if err != nil {
		return p, nil, err
	}
	posed := &d.plan.Problem
	asPosed := d.Scenarios.InDay == len(posed.Prices[0]) && d.wear == posed.Battery.CycleCost
	if asPosed && p.Clearing == bidding.ClearStorage { // the result is already that of these scenarios
		return p, result, nil
	}
	keepUntil(result, d.Scenarios.InDay)
	scored := p
	scored.Prices = p.Prices[:min(len(p.Prices), len(result.Revenues))] // storage clearing may have been stopped
	outcome, err := bidding.EvaluateWithAwards(scored, result.Bids, result.Awards)
	if err != nil {
		return p, nil, err
	}
	if asPosed {
		outcome.Objective = result.Objective // which for the dynamic program is not that of its bids
	}
	result.Outcome, result.Bound = *outcome, outcome.Objective+result.Gap
	return p, result, nil
}

// own returns the problem without its look-ahead, its extreme scenarios and a warranty's premium.
func (d *Day) own() bidding.Problem {
	p, n := d.plan.Problem, d.Scenarios.InDay
	if n < len(p.Prices[0]) {
		p.Battery.FinalSoCMWh = 0 // it applies at the end of the look-ahead
	}
	p.Battery.CycleCost = d.wear
	p.Weights = nil
	p.Prices = slices.Clone(p.Prices[:len(d.Scenarios.Paths)])
	for w, path := range p.Prices {
		p.Prices[w] = path[:n]
	}
	p.Reserves = slices.Clone(p.Reserves)
	for j, product := range p.Reserves {
		p.Reserves[j].Prices = product.Prices[:n]
	}
	p.Modes = p.Modes[:min(n, len(p.Modes))]
	p.Limits = p.Limits[:min(n, len(p.Limits))]
	p.Holds = slices.DeleteFunc(slices.Clone(p.Holds), func(h bidding.Hold) bool { return h.Interval > n })
	return p
}
