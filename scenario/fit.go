package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// MinDays is the fewest days that [Fit] accepts. With two, every correlation is ±1.
const MinDays = 3

// ErrTooFewDays is wrapped by the error of a [Fit] on fewer than [MinDays] days.
var ErrTooFewDays = errors.New("too few complete days")

// The search for β runs over the decay from one interval to the next, β × interval.
const (
	// minDecay is the least decay that is told from 0.
	minDecay = 1e-12
	// maxDecay leaves neighbours a correlation of 2e-9, which stands for independence.
	maxDecay = 20
	// decayGrid is the number of log-spaced decays scanned, 3% apart. The misfit
	// is not convex, and the scan brackets each of its local minima.
	decayGrid = 1024
)

// Fit estimates a model from complete days, each with one price per interval.
//
// Mean and Sigma are each interval's sample mean and standard deviation, with
// n − 1 in the denominator. Beta minimizes Σ (ρ_tu − exp(−β |t − u|))² over all
// pairs of intervals, where ρ is the sample correlation across days.
//
// An interval whose price never changes gets a Sigma of 0 and is left out of
// that sum, since it has no correlation. If no pair is left, Beta is 0 and has
// no effect on samples. If the prices show no positive correlation, Beta is 20
// per interval, at which samples are independent for all practical purposes.
func Fit(days [][]float64, interval time.Duration) (Model, error) {
	if err := errors.Join(validateInterval(interval), validateDays(days)); err != nil {
		return Model{}, err
	}
	intervals := len(days[0])
	m := Model{Mean: make([]float64, intervals), Sigma: make([]float64, intervals), Interval: interval}

	// Scaled to length 1, the residuals of two intervals have their correlation as dot product.
	residuals := make([][]float64, intervals)
	for t := range intervals {
		prices := make([]float64, len(days))
		for d, day := range days {
			prices[d] = day[t]
		}
		mean, sigma := stat.MeanStdDev(prices, nil)
		if slices.Min(prices) == slices.Max(prices) || !(sigma > 0) {
			m.Mean[t] = prices[0]
			continue
		}
		m.Mean[t], m.Sigma[t] = mean, sigma
		floats.AddConst(-mean, prices)
		floats.Scale(1/floats.Norm(prices, 2), prices)
		residuals[t] = prices
	}
	m.Beta = correlate(residuals).bestDecay() / interval.Hours()
	return m, nil
}

func validateDays(days [][]float64) error {
	if len(days) < MinDays {
		return fmt.Errorf("%w: there are %d, and a fit needs at least %d", ErrTooFewDays, len(days), MinDays)
	}
	if len(days[0]) == 0 {
		return errors.New("day 0 has no prices")
	}
	for d, day := range days {
		if len(day) != len(days[0]) {
			return fmt.Errorf("day %d has %d prices and day 0 has %d; use a clock without daylight saving, and only complete days",
				d, len(day), len(days[0]))
		}
		for t, price := range day {
			if !inRange(price, -maxMagnitude) {
				return fmt.Errorf("the price of day %d, interval %d is %g; it must be a number within ±%g", d, t, price, maxMagnitude)
			}
		}
	}
	return nil
}

// A correlogram has one entry for each distance, in intervals, at which some
// pair has a correlation. It is all that the least-squares fit of β depends on.
type correlogram []lag

type lag struct{ distance, pairs, meanCorrelation float64 }

// correlate builds the correlogram of unit residuals. Constant intervals are nil.
func correlate(residuals [][]float64) correlogram {
	var c correlogram
	for k := 1; k < len(residuals); k++ {
		var pairs, sum float64
		for t, later := range residuals[k:] {
			if residuals[t] != nil && later != nil {
				pairs++
				sum += floats.Dot(residuals[t], later)
			}
		}
		if pairs > 0 {
			c = append(c, lag{float64(k), pairs, sum / pairs})
		}
	}
	return c
}

// misfit returns the sum of squares at a decay per interval, up to a constant, and its derivative.
func (c correlogram) misfit(decay float64) (value, slope float64) {
	for _, l := range c {
		kernel := math.Exp(-decay * l.distance)
		miss := l.meanCorrelation - kernel
		value += l.pairs * miss * miss
		slope += 2 * l.pairs * miss * l.distance * kernel
	}
	return value, slope
}

// bestDecay returns the decay per interval, from 0 to maxDecay, with the least misfit.
func (c correlogram) bestDecay() float64 {
	best := 0.0
	least, _ := c.misfit(best)
	consider := func(decay float64) {
		if value, _ := c.misfit(decay); value < least {
			best, least = decay, value
		}
	}
	consider(maxDecay)
	falling := func(decay float64) bool {
		_, slope := c.misfit(decay)
		return slope < 0
	}
	grid := floats.LogSpan(make([]float64, decayGrid), minDecay, maxDecay)
	for i, high := range grid[1:] {
		low := grid[i]
		if !falling(low) || falling(high) {
			continue
		}
		for mid := (low + high) / 2; low < mid && mid < high; mid = (low + high) / 2 {
			if falling(mid) {
				low = mid
			} else {
				high = mid
			}
		}
		consider(low)
	}
	return best
}
