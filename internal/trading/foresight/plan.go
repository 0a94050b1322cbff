package foresight

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// Day is a market day with its true prices.
type Day struct {
	market.Day
	Interval time.Duration
	// Reserves are the products that can be sold, with a price for each interval.
	Reserves []bidding.Reserve
}

// Plan is the best that a battery can do on some days.
type Plan struct {
	Days []plant.Schedule
	// Unproved marks the days whose search stopped at its limit.
	Unproved []bool
	// Premium is what one more MWh sold would earn, under a budget from [Within].
	Premium float64

	// revenue is net of the battery's cycle cost, and soldMWh counts what reserves deploy.
	revenue, soldMWh float64
}

// A Planner finds the best plan from the battery's initial charge.
type Planner func(ctx context.Context, b plant.Battery, days []Day) (*Plan, error)

// corridor returns the leeways of a day, which ends with at least the battery's final charge.
func (d *Day) corridor(b *plant.Battery) []plant.Leeway {
	corridor := b.Corridor(d.Date, len(d.Prices), d.Interval, nil)
	last := &corridor[len(corridor)-1]
	last.Least = max(last.Least, b.FinalSoCMWh)
	return corridor
}

// WholePeriod is the [Planner] that solves all the days as one.
// It sells no reserves, and ignores the battery's MaxCycles.
func WholePeriod(ctx context.Context, b plant.Battery, days []Day) (*Plan, error) {
	var intervals []storage.Interval
	var prices []float64
	for _, d := range days {
		intervals = append(intervals, plant.Intervals(d.corridor(&b))...)
		prices = append(prices, d.Prices...)
	}
	storage.Tighten(intervals)
	sales, err := bestSales(ctx, &b, intervals, prices)
	if err != nil {
		return nil, err
	}
	plan := &Plan{}
	for _, d := range days {
		schedule := plant.NewSchedule(len(d.Prices), nil, nil)
		sales = sales[copy(schedule.SoldMWh, sales):]
		plan.add(&b, &d, schedule, false)
	}
	return plan, nil
}

// DayByDay is the [Planner] that solves each day alone, from the charge that the last one left.
func DayByDay(ctx context.Context, b plant.Battery, days []Day) (*Plan, error) {
	plan := &Plan{}
	for _, d := range days {
		schedule, unproved, err := bestDay(ctx, &b, &d)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		plan.add(&b, &d, schedule, unproved)
		for t, own := range b.Own(d.Date, len(d.Prices), d.Interval) {
			order := plant.Order{
				Start: d.Date.Add(time.Duration(t) * d.Interval), Length: d.Interval,
				SoldMWh: schedule.SoldMWh[t], Products: d.Reserves, ReserveMW: schedule.ReserveMW[t],
			}
			b.InitialSoCMWh = b.Deliver(own, b.InitialSoCMWh, order).SoCMWh
		}
	}
	return plan, nil
}

// needsSolver reports whether a day has more to it than the recursion knows.
func needsSolver(b *plant.Battery, d *Day) bool { return len(d.Reserves) > 0 || b.MaxCycles != nil }

func bestDay(ctx context.Context, b *plant.Battery, d *Day) (s plant.Schedule, unproved bool, err error) {
	if !needsSolver(b, d) {
		plan, err := WholePeriod(ctx, *b, []Day{*d})
		if err != nil {
			return s, false, err
		}
		return plan.Days[0], false, nil
	}
	p, result, err := solve(ctx, b, d)
	if err != nil {
		return s, false, err
	}
	return b.ScheduleOf(p, &result.Outcome, result.Awards), result.Status != bidding.Optimal, nil
}

func solve(ctx context.Context, b *plant.Battery, d *Day) (*bidding.Problem, *bidding.Result, error) {
	n := len(d.Prices)
	p := b.Pose(d.Date, n, n, d.Interval)
	b.WithinReach(&p, d.Date, n)
	p.Prices, p.Reserves = [][]float64{d.Prices}, d.Reserves
	result, err := bidding.Solve(ctx, p, bidding.Options{Method: bidding.Schedule})
	return &p, result, err
}

// add appends a day's schedule, and counts what it sells and earns.
func (p *Plan) add(b *plant.Battery, d *Day, s plant.Schedule, unproved bool) {
	p.Days = append(p.Days, s)
	p.Unproved = append(p.Unproved, unproved)
	hours := d.Interval.Hours()
	for t, price := range d.Prices {
		deployed := b.Duty(d.Reserves, s.ReserveMW[t], hours)
		sold := max(s.SoldMWh[t], 0) + deployed.SoldMWh
		bought := max(-s.SoldMWh[t], 0) + deployed.BoughtMWh
		p.soldMWh += sold
		p.revenue += price*(sold-bought) - b.CycleCost*sold
		for j, mw := range s.ReserveMW[t] {
			p.revenue += hours * mw * d.Reserves[j].Prices[t]
		}
	}
}

// mix returns the plan that goes a share of the way from p to another.
// It mixes their charges, so it keeps every bound that both keep.
func (p *Plan) mix(b *plant.Battery, other *Plan, share float64) *Plan {
	between := func(x, y float64) float64 { return x + share*(y-x) }
	mixed := &Plan{}
	for i, own := range p.Days {
		theirs := other.Days[i]
		s := plant.NewSchedule(len(own.SoldMWh), nil, nil)
		for t := range s.SoldMWh {
			e := b.Efficiency()
			s.SoldMWh[t] = e.Sold(between(e.Stored(own.SoldMWh[t]), e.Stored(theirs.SoldMWh[t])))
			s.ReserveMW[t] = slices.Clone(own.ReserveMW[t])
			for j, mw := range own.ReserveMW[t] {
				s.ReserveMW[t][j] = between(mw, theirs.ReserveMW[t][j])
			}
		}
		mixed.Days = append(mixed.Days, s)
		mixed.Unproved = append(mixed.Unproved, p.Unproved[i] || other.Unproved[i])
	}
	return mixed
}
