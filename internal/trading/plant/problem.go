package plant

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/storage"
)

// Pose returns the battery's part of a problem over n intervals from first on: its modes, limits and holds.
// The first inDay intervals are a market day, which must end with a charge that suits the days after it.
func (b *Battery) Pose(first time.Time, n, inDay int, length time.Duration) bidding.Problem {
	p := bidding.NewProblem(b.Battery, nil)
	p.IntervalMinutes = int(length.Minutes())
	midnight := storage.Interval{Most: b.CapacityMWh}
	if b.Availability != nil || len(b.Holds) > 0 {
		midnight = b.Corridor(first.Add(time.Duration(inDay-1)*length), 1, length, nil)[0].Interval
	}
	for t := range n {
		start := first.Add(time.Duration(t) * length)
		limits, held := b.LimitsIn(start, length), b.HeldAfter(start, length)
		if t == inDay-1 {
			limits.CapacityMWh = min(limits.CapacityMWh, midnight.Most)
			if midnight.Least > b.MinSoCMWh {
				held = max(held, midnight.Least)
			}
		}
		if b.Modes != nil {
			p.Modes = append(p.Modes, b.ModeIn(start, length))
		}
		if b.Availability != nil {
			p.Limits = append(p.Limits, limits)
		}
		if held > 0 {
			p.Holds = append(p.Holds, bidding.Hold{Interval: t + 1, MWh: held})
		}
	}
	return p
}

// WithinReach lowers the holds and the final charge of a problem from [Battery.Pose] to what the battery
// can reach, so that a backtest goes on after an outage or a missed hold.
func (b *Battery) WithinReach(p *bidding.Problem, first time.Time, n int) {
	if p.Holds == nil && p.Battery.FinalSoCMWh <= p.Battery.MinSoCMWh {
		return
	}
	length := time.Duration(p.IntervalMinutes) * time.Minute
	intervals := make([]storage.Interval, n)
	for t := range intervals {
		intervals[t] = b.leeway(first.Add(time.Duration(t)*length), length, Duty{}).Interval
		if p.Limits != nil {
			intervals[t].Most = p.Limits[t].CapacityMWh
		}
	}
	for _, h := range p.Holds {
		intervals[h.Interval-1].Least = max(intervals[h.Interval-1].Least, h.MWh)
	}
	intervals[n-1].Least = max(intervals[n-1].Least, p.Battery.FinalSoCMWh)
	// No more can be held than a limit on cycles lets the battery draw before its capacity falls.
	if limit := p.Battery.MaxCycles; limit != nil {
		lowest := slices.MinFunc(intervals, func(x, y storage.Interval) int { return cmp.Compare(x.Most, y.Most) }).Most
		spare := max(*limit*b.UsableMWh()-max(p.Battery.InitialSoCMWh-lowest, 0), 0)
		later := math.Inf(1)
		for t := n - 1; t >= 0; t-- {
			later = min(later, intervals[t].Most)
			intervals[t].Least = min(intervals[t].Least, later+spare)
		}
	}
	storage.Tighten(intervals)
	storage.Relax(p.Battery.InitialSoCMWh, intervals)

	for i, h := range p.Holds {
		p.Holds[i].MWh = min(h.MWh, intervals[h.Interval-1].Least)
	}
	p.Battery.FinalSoCMWh = min(p.Battery.FinalSoCMWh, intervals[n-1].Least)
}

// PowerIn returns the limits of an interval, with no power on a side that its mode closes.
func (b *Battery) PowerIn(start time.Time, length time.Duration) bidding.Limits {
	l := b.leeway(start, length, Duty{})
	return bidding.Limits{ChargeMW: l.ChargeMW, DischargeMW: l.DischargeMW, CapacityMWh: l.Most}
}

// Cycles returns the cycles that selling some MWh takes.
func (b *Battery) Cycles(soldMWh float64) float64 {
	if b.UsableMWh() <= 0 {
		return 0
	}
	return soldMWh / b.CycleMWh()
}

// CycleMWh is the energy that one cycle sells.
func (b *Battery) CycleMWh() float64 { return b.UsableMWh() * b.DischargeEfficiency }

// StartWarnings says so if the battery's initial charge is outside the bounds of its first interval.
func (b *Battery) StartWarnings(first time.Time, length time.Duration) []string {
	return StartWarnings(b.Battery, b.LimitsIn(first, length))
}

// StartWarnings says so if a battery's initial charge is below its minimum,
// or above the capacity of its first interval.
func StartWarnings(b bidding.Battery, first bidding.Limits) []string {
	const warning = "the battery starts at %v MWh, %s of %v; " +
		"its bids take it no further out, and bring it back as soon as they can"
	switch {
	case b.InitialSoCMWh < b.MinSoCMWh:
		return []string{fmt.Sprintf(warning, b.InitialSoCMWh, "below its minimum", b.MinSoCMWh)}
	case b.InitialSoCMWh > first.CapacityMWh:
		return []string{fmt.Sprintf(warning, b.InitialSoCMWh, "above its available capacity", first.CapacityMWh)}
	}
	return nil
}
