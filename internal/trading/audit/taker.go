package audit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// This file finds what a price taker trades in one day.

// values are what a price taker counts beside the market's payments.
type values struct {
	// cycleCost is per MWh sold, and terminal per MWh stored at midnight.
	cycleCost, terminal float64
}

// worth returns what a day's trades are worth at some prices.
func (d *day) worth(sold, prices []float64, v values) (total float64) {
	for t, mwh := range sold {
		total += prices[t]*mwh - v.cycleCost*max(mwh, 0)
	}
	return total + v.terminal*d.stored(sold)
}

// stored returns what a day's trades add to the charge.
func (d *day) stored(sold []float64) (total float64) {
	for _, mwh := range sold {
		total += d.battery.Efficiency().Stored(mwh)
	}
	return total
}

// A belief gives the price that a price taker expects for changing its net sale in an interval, from one amount to
// a higher one. Neither 0 nor the battery's own trade lies strictly between the two.
type belief func(t int, from, to float64) float64

func sureOf(prices []float64) belief {
	return func(t int, _, _ float64) float64 { return prices[t] }
}

// cycleHalvings is how finely the premium that keeps a daily limit on cycles is found.
const cycleHalvings = 14

// best returns the trades that are worth most under a belief, from a charge and within the day's corridor.
// A limit on cycles is kept by a premium on each MWh sold.
func (d *day) best(soc float64, believed belief, v values) []float64 {
	more, limit := d.unlimited(soc, believed, v), d.mostSoldMWh()
	if soldMWh(more) <= limit {
		return more
	}
	at := func(premium float64) []float64 {
		return d.unlimited(soc, believed, values{v.cycleCost + premium, v.terminal})
	}
	premiums := Range{0, 1}
	less := at(premiums.High)
	for ; soldMWh(less) > limit && premiums.High < anyPrice; less = at(premiums.High) {
		more, premiums = less, Range{premiums.High, 4 * premiums.High}
	}
	if soldMWh(less) >= limit {
		return less
	}
	for range cycleHalvings {
		if middle := at(premiums.at(0.5)); soldMWh(middle) > limit {
			more, premiums.Low = middle, premiums.at(0.5)
		} else {
			less, premiums.High = middle, premiums.at(0.5)
		}
	}
	share, e := (limit-soldMWh(less))/(soldMWh(more)-soldMWh(less)), d.battery.Efficiency()
	for t := range less {
		less[t] = e.Sold(Range{e.Stored(less[t]), e.Stored(more[t])}.at(share))
	}
	return less
}

// mostSoldMWh returns what a daily limit on cycles lets a price taker sell, or what the battery sold if that is more.
func (d *day) mostSoldMWh() float64 {
	if d.battery.MaxCycles == nil {
		return math.Inf(1)
	}
	return max(*d.battery.MaxCycles*d.battery.CycleMWh(), soldMWh(d.sold))
}

func soldMWh(sold []float64) (total float64) {
	for _, mwh := range sold {
		total += max(mwh, 0)
	}
	return total
}

// unlimited is best without a limit on cycles.
func (d *day) unlimited(soc float64, believed belief, v values) []float64 {
	const mostCorners = 4
	e, hours := d.battery.Efficiency(), d.length.Hours()
	intervals := plant.Intervals(d.corridor)
	storage.Relax(soc, intervals)
	stages := make([]storage.Stage, len(intervals))
	points := make([]piecewise.Point, 0, mostCorners*len(stages))
	for t, l := range d.corridor {
		least, most := -l.ChargeMW*hours, l.DischargeMW*hours
		corners := [mostCorners]float64{least, min(d.sold[t], 0), max(d.sold[t], 0), most}
		first, gain, from := len(points), 0.0, least
		for i, corner := range corners {
			to := min(max(corner, least), most)
			if i > 0 && to-from <= plant.Tolerance*d.battery.CapacityMWh {
				continue
			}
			gain += believed(t, from, to)*(to-from) - v.cycleCost*(max(to, 0)-max(from, 0))
			gain += v.terminal * (e.Stored(to) - e.Stored(from))
			points = append(points, piecewise.Point{X: -e.Stored(to) - l.Deployed, Y: gain})
			from = to
		}
		stages[t] = storage.Stage{Gain: points[first:], Least: intervals[t].Least, Most: intervals[t].Most}
	}
	trades, _ := storage.NewRecursion(stages).Trades(context.Background(), soc) // it fails only when its context ends
	sold := make([]float64, len(trades))
	for t, trade := range trades {
		sold[t] = e.Sold(-trade.Drawn - d.corridor[t].Deployed)
	}
	return sold
}

// foresight returns the revenue of each day at its true prices, each solved alone from the charge that the last one
// left. A warranty's premium steers the trades, but is no cost.
func (f *taker) foresight() []float64 {
	revenues, soc := make([]float64, len(f.days)), f.days[0].battery.InitialSoCMWh
	for i, d := range f.days {
		sold := d.best(soc, sureOf(d.Prices), values{cycleCost: f.cycleCost})
		revenues[i] = d.worth(sold, d.Prices, values{cycleCost: f.cycleCost - f.premium})
		soc += d.stored(sold)
		for _, l := range d.corridor {
			soc += l.Deployed
		}
	}
	return revenues
}

// priceLevel returns the mean size of some prices, whatever their signs.
func priceLevel(prices []float64) float64 { return floats.Norm(prices, 1) / float64(len(prices)) }

// doubtShare is the part of a day's mean price by which a change must pay before a schedule is blamed for missing it.
const doubtShare = 0.04

// generous returns the belief that is kindest to the battery's own trades. Each price may be as expected or as it
// came, whichever makes a change from those trades earn less.
//
// The owner's forecast differed from both, so a change must also pay by a margin. More of a trade that the battery
// made needs none, since the owner too thought that it would pay.
func (d *day) generous(expected []float64) belief {
	margin := doubtShare * priceLevel(expected)
	return func(t int, from, to float64) float64 {
		own, middle, doubt := d.sold[t], (from+to)/2, margin
		traded := math.Abs(own) > plant.Tolerance*d.battery.CapacityMWh
		if traded && middle/own > 1 {
			doubt = 0
		}
		if middle > own {
			return min(expected[t], d.Prices[t]) - doubt
		}
		return max(expected[t], d.Prices[t]) + doubt
	}
}
