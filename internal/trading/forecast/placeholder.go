package forecast

import (
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

// Publishers fill a day that is not yet known with zeros, or with one repeated price. Such a flat day is taken for
// a placeholder, and is not learned from, where it lies among ordinary days.
const (
	// ordinaryShare is the least share of the days before a date that must be ordinary for that.
	// With fewer, flat days are what the market is like.
	ordinaryShare = 1.0 / 3
	// strictOrdinaryShare is the same for reserves' prices and predictors, which are often truly flat.
	strictOrdinaryShare = 0.75
)

// IsFlat reports whether a day has one price throughout.
func IsFlat(values []float64) bool { return slices.Min(values) == slices.Max(values) }

// before returns the days that precede the one with a number.
func before(days []day, number int) []day {
	n, _ := find(days, number)
	return days[:n]
}

// find returns how many of the days precede the one with a number, and whether that is among them.
func find(days []day, number int) (int, bool) {
	return slices.BinarySearchFunc(days, number, func(d day, n int) int { return d.number - n })
}

// history returns the days that the forecast for a day learns from: the complete ones before it, less placeholders.
func (m *Model) history(number int) []day {
	complete := before(m.days, number)
	ordinary := before(m.ordinary, number)
	if float64(len(ordinary)) >= ordinaryShare*float64(len(complete)) {
		return ordinary
	}
	return complete
}

// Learns reports whether the forecast for a date learns from a past day: whether that is complete and no placeholder.
func (m *Model) Learns(past, date time.Time) bool {
	_, ok := find(m.history(newDay(date).number), newDay(past).number)
	return ok
}

// FlatDays returns the complete days of a series that have one price throughout.
func FlatDays(prices *market.Series) []market.Day {
	return slices.DeleteFunc(prices.Days(nil).Complete, func(d market.Day) bool { return !IsFlat(d.Prices) })
}

// WithoutFlatDays returns a copy of a series that lacks those days.
func WithoutFlatDays(prices *market.Series) *market.Series {
	flat := map[int64]bool{}
	for _, d := range FlatDays(prices) {
		for _, start := range d.Starts {
			flat[start.Unix()] = true
		}
	}
	rest := *prices
	rest.Starts, rest.Prices = nil, nil
	for i, start := range prices.Starts {
		if !flat[start.Unix()] {
			rest.Starts = append(rest.Starts, start)
			rest.Prices = append(rest.Prices, prices.Prices[i])
		}
	}
	return &rest
}
