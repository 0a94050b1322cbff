package forecast

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/market"
)

// The half-lives, in days, of a reserve's mean price and of its slope, and the share of the latest surprise that lasts.
// They were chosen on ERCOT's prices of 2024.
const reserveHalfLife, slopeHalfLife, surpriseShare = 6, 15, 0.25

// Reserve forecasts a reserve's price from the days before, and from the forecast of energy.
// It is safe for concurrent use.
//
// A reserve costs what its sellers forgo in energy, so the two spike together,
// and a battery must know which of them pays more.
// Forecasts that are made apart disagree on that by chance. So for each slot of the day, with x the amount by which
// energy's price lies above its day's median,
//
//	forecast = recent mean price + slope × (forecast x − recent mean x)
//	           + a share of what this missed on the latest day.
type Reserve struct {
	days []reserveDay // those with all prices of both, in order
}

type reserveDay struct {
	day
	// x is that of each slot, and size its mean square.
	x    []float64
	size float64
	// energy is the same day with energy's prices.
	energy day
}

// NewReserve prepares the forecast of prices that have the clock and intervals of a model's.
func NewReserve(energy *Model, prices *market.Series) (r Reserve) {
	for _, d := range prices.Days(energy.clock).Complete {
		own := onGrid(d, energy.interval)
		if i, ok := find(energy.days, own.number); ok {
			x := aboveMedian(energy.days[i].profile, len(own.profile))
			r.days = append(r.days, reserveDay{own, x, floats.Dot(x, x) / float64(len(x)), energy.days[i]})
		}
	}
	return r
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// aboveMedian returns how far each price lies above the median of the first n, or 0.
func aboveMedian(prices []float64, n int) []float64 {
	x, middle := make([]float64, len(prices)), median(prices[:n])
	for t, price := range prices {
		x[t] = max(price-middle, 0)
	}
	return x
}

// before returns the last days before a date that have all their prices.
func (r Reserve) before(date time.Time) []reserveDay {
	number := newDay(date).number
	known, _ := slices.BinarySearchFunc(r.days, number, func(d reserveDay, n int) int { return d.number - n })
	return r.days[max(known-memoryDays, 0):known]
}

// withoutPlaceholders drops the days on which either price is flat, if it is not flat on most of the others.
func withoutPlaceholders(past []reserveDay) []reserveDay {
	drop := func(share float64, flat func(reserveDay) bool) {
		ordinary := slices.DeleteFunc(slices.Clone(past), flat)
		if float64(len(ordinary)) >= share*float64(len(past)) {
			past = ordinary
		}
	}
	drop(ordinaryShare, func(d reserveDay) bool { return IsFlat(d.energy.profile) })
	drop(strictOrdinaryShare, func(d reserveDay) bool { return IsFlat(d.profile) })
	return past
}

// reserveRelevance gives each day a weight, which is small if either price was in a storm that has passed.
func reserveRelevance(past []reserveDay) []float64 {
	var own, energy []day
	for _, d := range past {
		own = append(own, d.day)
		energy = append(energy, d.energy)
	}
	weights := relevance(energy, stormDistance)
	for i, weight := range relevance(own, reserveStormDistance) {
		weights[i] = min(weights[i], weight)
	}
	return weights
}

// Check returns the last day that a date's forecast rests on, or the reason why it has none.
func (r Reserve) Check(date time.Time) (last time.Time, err error) {
	past := r.before(date)
	if len(past) < MinDays {
		return last, fmt.Errorf("%w: %s has %d complete days of both these and energy's prices before it, "+
			"and needs %d; add earlier prices or choose a later date",
			ErrShortHistory, date.Format(time.DateOnly), len(past), MinDays)
	}
	past = withoutPlaceholders(past)
	return past[len(past)-1].date, nil
}

// Day returns a price for each interval of energy's scenarios, whose date must pass Check.
// None is below the lowest of the days before.
func (r Reserve) Day(energy *Scenarios) []float64 {
	past := withoutPlaceholders(r.before(energy.Starts[0]))
	relevant := reserveRelevance(past)
	sizes, n, lowest := make([]float64, len(past)), len(past[0].x), math.Inf(1)
	for i, d := range past {
		sizes[i], lowest = d.size, min(lowest, slices.Min(d.profile))
	}
	usual := cmp.Or(median(sizes), 1)
	// Damping keeps one spike from deciding for weeks.
	damping := func(square float64) float64 { return 1 / math.Sqrt(math.Sqrt(square+usual)) }
	meanX, meanPrice, xx, xy := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	weights, kept := 0.0, decay(1, slopeHalfLife)
	for i, d := range past {
		weight := relevant[i] * damping(d.size)
		if weight == 0 {
			continue
		}
		first := weights == 0
		weights = decay(1, reserveHalfLife)*weights + weight
		for s := range n {
			dx, dy := d.x[s]-meanX[s], d.profile[s]-meanPrice[s]
			if w := relevant[i] * damping(dx*dx); !first {
				xx[s], xy[s] = kept*xx[s]+w*dx*dx, kept*xy[s]+w*dx*dy
			}
			meanX[s], meanPrice[s] = meanX[s]+dx*weight/weights, meanPrice[s]+dy*weight/weights
		}
	}
	// Each slot's slope is drawn towards that of the whole day.
	dayXX, dayXY := floats.Sum(xx)/float64(n), floats.Sum(xy)/float64(n)
	prices, last := aboveMedian(energy.Point, energy.InDay), past[len(past)-1]
	for t, s := range energy.Slots {
		slope := (xy[s] + dayXY) / cmp.Or(xx[s]+dayXX, 1)
		surprise, unit := last.profile[s]-meanPrice[s]-slope*(last.x[s]-meanX[s]), cmp.Or(math.Abs(meanPrice[s]), 1)
		prices[t] = max(meanPrice[s]+slope*(prices[t]-meanX[s])+surpriseShare*unit*math.Asinh(surprise/unit), lowest)
	}
	return prices
}
