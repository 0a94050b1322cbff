// Package storage is the arithmetic of a battery's charge: how a trade moves it, which charges
// can be reached, and which trades are best at known prices. The solvers, the real-time curves and
// the backtest all take these from here. Energy is in MWh.
package storage

import "github.com/bidcurve/bidcurve/internal/storage/piecewise"

// Efficiency holds the two one-way efficiencies of a battery.
type Efficiency struct{ Charge, Discharge float64 }

// Stored returns the change in the charge when the grid meter shows a net sale. A purchase is a negative sale.
func (e Efficiency) Stored(sold float64) float64 {
	if sold > 0 {
		return -sold / e.Discharge
	}
	return -sold * e.Charge
}

// Sold is the inverse of [Efficiency.Stored].
func (e Efficiency) Sold(stored float64) float64 {
	if stored < 0 {
		return -stored * e.Discharge
	}
	return -stored / e.Charge
}

// Step is a part of a bid curve: MWh at the grid meter, at a price.
type Step struct{ Price, MWh float64 }

// Surplus returns what a market gains at a price, as a function of the energy that it draws, from taking every
// buy step to taking every sell step. Each side's steps are in the order in which they are taken.
func (e Efficiency) Surplus(price float64, buys, sells []Step) piecewise.Function {
	idle := len(buys)
	surplus := make(piecewise.Function, idle+1+len(sells))
	for k, s := range buys {
		last := surplus[idle-k]
		surplus[idle-k-1] = piecewise.Point{X: last.X - s.MWh*e.Charge, Y: last.Y + s.MWh*(s.Price-price)}
	}
	for k, s := range sells {
		last := surplus[idle+k]
		surplus[idle+k+1] = piecewise.Point{X: last.X + s.MWh/e.Discharge, Y: last.Y + s.MWh*(price-s.Price)}
	}
	return surplus
}

// Interval is what the charge may do in one interval.
type Interval struct {
	// Rise and Fall are the most that the charge can go up and down. One of them is
	// negative where a duty moves the charge the other way whatever the battery trades.
	Rise, Fall float64
	// Least and Most bound the charge at the interval's end.
	Least, Most float64
}

// Move returns the charge at the end of the interval, for a battery that starts at soc and is asked to change it.
// The battery goes as far as its bounds allow. If it is outside them, it returns as fast as its power allows.
func (iv Interval) Move(soc, change float64) float64 {
	bounded := min(max(soc+change, iv.Least), iv.Most)
	return min(max(bounded, soc-iv.Fall), soc+iv.Rise)
}

// Tighten narrows the bounds of consecutive intervals, so that a charge within one
// interval's bounds has the time to meet those of all later ones. Where the two conflict, Most wins.
func Tighten(intervals []Interval) {
	for t := len(intervals) - 1; t >= 0; t-- {
		iv := &intervals[t]
		if t+1 < len(intervals) {
			next := intervals[t+1]
			iv.Least = max(iv.Least, next.Least-next.Rise)
			iv.Most = min(iv.Most, next.Most+next.Fall)
		}
		iv.Least = min(iv.Least, iv.Most)
	}
}

// Relax widens each bound that cannot be reached from soc to the nearest charge that can.
// Some trades then keep all the bounds. A battery that starts outside them must return as soon as it can.
func Relax(soc float64, intervals []Interval) {
	lowest, highest := soc, soc
	for t := range intervals {
		iv := &intervals[t]
		lowest -= iv.Fall
		highest += iv.Rise
		iv.Most = max(iv.Most, lowest)
		iv.Least = min(iv.Least, highest, iv.Most)
		lowest = max(lowest, iv.Least)
		highest = min(highest, iv.Most)
	}
}
