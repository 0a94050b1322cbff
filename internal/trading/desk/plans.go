package desk

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/warranty"
)

// This file poses the daily problem of each of our strategies.

// Request asks for the bids of one market day.
type Request struct {
	Date time.Time
	// Battery has the charge at the start of the day. Its modes, holds and availability are the desk's.
	Battery bidding.Battery
	// Warranty is nil without one.
	Warranty *warranty.Standing
	Rules    bidding.Rules
	Settings
	// Lenient lowers a hold or a final charge that is out of reach. Otherwise that is an error.
	Lenient bool
}

// Plan is a problem and the way to solve it.
type Plan struct {
	Problem bidding.Problem
	Options bidding.Options
	// Scenarios are those behind the problem. They may reach past midnight.
	Scenarios *forecast.Scenarios
}

// A Planner is one of the methods [Desk.Bids], [Desk.Schedule], [Desk.Paper] and [Desk.SDP].
type Planner func(d *Desk, ctx context.Context, r Request) (*Plan, error)

// pose returns the plan that all strategies start from: a model's scenarios, each interval clearing alone.
func (d *Desk) pose(model *forecast.Model, r Request, ahead time.Duration) (*Plan, error) {
	s, err := d.scenarios(model, r.Date, ahead)
	if err != nil {
		return nil, err
	}
	n, interval := len(s.Starts), d.Daily().Interval
	b := d.battery
	b.Battery = r.Warranty.Capped(r.Warranty.Priced(r.Battery), time.Duration(s.InDay)*interval)
	p := b.Pose(r.Date, n, s.InDay, interval)
	if r.Lenient {
		b.WithinReach(&p, r.Date, n)
	}
	p.Prices, p.Reserves, p.Rules = s.Paths, d.ExpectedReserves(s), r.Rules
	p.Theta, p.Alpha, p.SoC, p.Clearing = r.Theta, r.Alpha, r.SoC, bidding.ClearInterval
	if r.TerminalValue != nil {
		p.TerminalValue = *r.TerminalValue
	}
	return &Plan{Problem: p, Options: r.Options, Scenarios: s}, nil
}

// Bids plans for the scenarios with the request's own settings. It alone knows how the market clears.
func (d *Desk) Bids(ctx context.Context, r Request) (*Plan, error) {
	plan, err := d.pose(d.model, r, d.lookAhead(r.Battery, r.Settings))
	if err != nil {
		return nil, err
	}
	p := &plan.Problem
	if d.Clearing != bidding.ClearStorage {
		plan.harden()
		return plan, nil
	}
	p.Clearing = bidding.ClearStorage
	if r.TerminalValue == nil {
		p.TerminalValue, err = d.TerminalValue(ctx, r.Warranty.Priced(r.Battery), r.Date)
	}
	return plan, err
}

// Schedule plans the best quantities for the point forecast.
func (d *Desk) Schedule(_ context.Context, r Request) (*Plan, error) {
	plan, err := d.pose(d.model, r, d.forecast.LookAhead)
	if err != nil {
		return nil, err
	}
	plan.Problem.Prices, plan.Problem.Theta = [][]float64{plan.Scenarios.Point}, 1
	plan.Options.Method = bidding.Schedule
	plan.harden()
	return plan, nil
}

// Paper plans by the paper's recipe: its Gaussian process, its hours, bounds
// on the expected charge alone, and no reserves.
func (d *Desk) Paper(_ context.Context, r Request) (*Plan, error) {
	model, err := d.paper()
	if err != nil {
		return nil, err
	}
	plan, err := d.pose(model, r, d.forecast.LookAhead)
	if err != nil {
		return nil, err
	}
	p := &plan.Problem
	p.SoC, p.Reserves, plan.Options.Method = bidding.Expected, nil, bidding.Auto
	// The user's own modes, or a hold or final charge that the paper's hours might not reach, come first.
	ownModes := slices.ContainsFunc(p.Modes, func(m bidding.Mode) bool { return m != bidding.Both })
	if !ownModes && p.Holds == nil && p.Battery.FinalSoCMWh <= p.Battery.MinSoCMWh {
		p.Modes = nil
		for _, start := range plan.Scenarios.Starts {
			p.Modes = append(p.Modes, paperMode(start.In(r.Date.Location())))
		}
	}
	return plan, nil
}

// paperMode gives the paper's hours: charge from 9:00 to 15:00, and discharge from 16:00 to 22:00.
func paperMode(start time.Time) bidding.Mode {
	switch hour := plant.TimeOfDay(start) / time.Hour; {
	case 9 <= hour && hour < 15:
		return bidding.Charge
	case 16 <= hour && hour < 22:
		return bidding.Discharge
	}
	return bidding.Idle
}

// SDP plans the curves of the dynamic program that takes intervals to be independent.
func (d *Desk) SDP(_ context.Context, r Request) (*Plan, error) {
	plan, err := d.pose(d.model, r, d.forecast.LookAhead)
	if err != nil {
		return nil, err
	}
	p := &plan.Problem
	p.Theta, plan.Options.Method = 1, bidding.SDP
	p.SoC = bidding.Expected                  // trimmed to every scenario, it would hardly sell
	p.Battery.MaxCycles = r.Battery.MaxCycles // it can price a warranty, but keep no cap
	return plan, nil
}

// harden readies a plan for prices outside its scenarios.
func (p *Plan) harden() {
	if p.Options.Method == bidding.Schedule { // one path a day is quick to prove
		p.Options.NodeLimit = max(p.Options.NodeLimit, bidding.DefaultNodeLimit)
	}
	if p.Problem.SoC == bidding.EveryScenario && len(p.Problem.Prices) > 1 {
		p.Problem.Prices = withinLimits(p.Problem.Prices, p.Problem.Rules)
		addExtremes(&p.Problem)
	}
}

// Solve returns the plan's result, with its bids as they go to the market. They cover any look-ahead too.
func (p *Plan) Solve(ctx context.Context) (*bidding.Result, error) {
	result, err := bidding.Solve(ctx, p.Problem, p.Options)
	if err != nil {
		return nil, err
	}
	// The prices of those two are break-even points, not samples.
	if p.Options.Method != bidding.SDP && p.Problem.Clearing != bidding.ClearStorage {
		placeSteps(p.Problem, result.Bids)
	}
	return result, nil
}

// Offer returns the bids and awards of the day itself, as fast as can be. The result's figures are not to be used.
func (p *Plan) Offer(ctx context.Context) (*bidding.Result, error) {
	quick := *p
	if p.Problem.Clearing == bidding.ClearStorage { // these bids depend on the scenarios' mean at most
		quick.Problem.Prices = [][]float64{p.Scenarios.Point}
	}
	result, err := quick.Solve(ctx)
	if err != nil {
		return nil, err
	}
	keepUntil(result, p.Scenarios.InDay)
	return result, nil
}

// keepUntil drops what a result says of the intervals from n on.
func keepUntil(r *bidding.Result, n int) {
	r.Bids = slices.DeleteFunc(r.Bids, func(b bidding.Bid) bool { return b.Interval >= n })
	r.Awards = slices.DeleteFunc(r.Awards, func(a bidding.Award) bool { return a.Interval >= n })
	if d := r.Duals; d != nil {
		d.Intervals = d.Intervals[:n]
		d.Steps = d.Steps[:min(len(d.Steps), len(r.Bids))]
		d.LeastPrices = slices.DeleteFunc(d.LeastPrices, func(p bidding.LeastPrice) bool { return p.Interval >= n })
	}
}
