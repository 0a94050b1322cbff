package forecast

import (
	"math"
	"slices"
)

// Calibration says how well scenarios matched the prices that came, as means over the intervals.
type Calibration struct {
	Intervals int `json:"intervals"`
	// Coverage50 and Coverage90 are the shares of prices within the scenarios' central 50% and 90%.
	Coverage50 float64 `json:"coverage_50"`
	Coverage90 float64 `json:"coverage_90"`
	// CRPS is the continuous ranked probability score, in currency per MWh.
	// Lower is better, and for a single path it equals MAE.
	CRPS float64 `json:"crps"`
	// MAE is the point forecast's mean absolute error.
	MAE float64 `json:"mae"`
}

// Add scores the first intervals of s against their real prices.
func (c *Calibration) Add(s *Scenarios, prices []float64) {
	for t, price := range prices {
		column := s.sorted(t)
		c.Intervals++
		update := func(mean *float64, x float64) { *mean += (x - *mean) / float64(c.Intervals) }
		update(&c.Coverage50, covers(column, 0.5, price))
		update(&c.Coverage90, covers(column, 0.9, price))
		update(&c.CRPS, crps(column, price))
		update(&c.MAE, math.Abs(s.Point[t]-price))
	}
}

// covers returns 1 if price lies within the central share of the sorted values, and 0 if not.
func covers(sorted []float64, share, price float64) float64 {
	if low, high := central(sorted, share); low <= price && price <= high {
		return 1
	}
	return 0
}

// central returns the bounds of the central share of the sorted values.
// The k-th of n values is the quantile k/(n+1), so a further draw lies between them with just that chance.
func central(sorted []float64, share float64) (low, high float64) {
	quantile := func(q float64) float64 {
		at := min(max(q*float64(len(sorted)+1)-1, 0), float64(len(sorted)-1))
		below := sorted[int(at)]
		return below + (at-math.Floor(at))*(sorted[int(math.Ceil(at))]-below)
	}
	return quantile((1 - share) / 2), quantile((1 + share) / 2)
}

// Band returns the bounds of the scenarios' central share in each interval.
func (s *Scenarios) Band(share float64) (low, high []float64) {
	low, high = make([]float64, len(s.Point)), make([]float64, len(s.Point))
	for t := range s.Point {
		low[t], high[t] = central(s.sorted(t), share)
	}
	return low, high
}

// sorted returns the scenarios' prices in interval t, in increasing order.
func (s *Scenarios) sorted(t int) []float64 {
	column := make([]float64, len(s.Paths))
	for w, path := range s.Paths {
		column[w] = path[t]
	}
	slices.Sort(column)
	return column
}

// crps is E|X − price| − E|X − X′|/2, for X and X′ drawn independently from the sorted values.
func crps(sorted []float64, price float64) float64 {
	n, score := float64(len(sorted)), 0.0
	for i, x := range sorted {
		score += math.Abs(x-price)/n - (2*float64(i)+1-n)*(x-price)/(n*n)
	}
	return score
}
