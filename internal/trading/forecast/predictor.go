package forecast

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// MaxPredictors is the most predictors that a model takes.
const MaxPredictors = 32

const (
	// leastHours is how many hours of a day must have a predictor's value. The others copy the hour before.
	leastHours = 18
	// rangeMargin is how far a value may lie outside the range of the days before, in widths of that range.
	rangeMargin = 1
	// largestValue keeps the squares of a predictor's values finite.
	largestValue = 1e100
)

// Predictor is a series, in any unit, whose values for a day were known before that day's bids closed:
// a forecast of load, wind or sun, or the price of a fuel.
type Predictor struct {
	Name string
	// Interval is how long each value holds, unless the next one starts sooner. It need not be that of the prices.
	Interval time.Duration
	// Starts are strictly increasing, and Values has a value for each. An interval without one is left out.
	Starts []time.Time
	Values []float64
}

func (p Predictor) validate() error {
	if p.Interval <= 0 {
		return fmt.Errorf("predictor %q has intervals of %v; their length must be above 0", p.Name, p.Interval)
	}
	if len(p.Starts) != len(p.Values) {
		return fmt.Errorf("predictor %q has %d times and %d values; give one value for each time",
			p.Name, len(p.Starts), len(p.Values))
	}
	for i, start := range p.Starts {
		if i > 0 && !start.After(p.Starts[i-1]) {
			return fmt.Errorf("predictor %q has %s after %s; its times must increase",
				p.Name, start.Format(time.RFC3339), p.Starts[i-1].Format(time.RFC3339))
		}
		if value := p.Values[i]; math.IsNaN(value) || math.Abs(value) > largestValue {
			return fmt.Errorf("predictor %q is %g at %s; leave out an interval that has no value",
				p.Name, value, start.Format(time.RFC3339))
		}
	}
	return nil
}

// end returns the time until which value i holds.
func (p Predictor) end(i int) time.Time {
	end := p.Starts[i].Add(p.Interval)
	if i+1 < len(p.Starts) && p.Starts[i+1].Before(end) {
		return p.Starts[i+1]
	}
	return end
}

// meanOver returns the mean of the values that hold between two times, and whether any does.
func (p Predictor) meanOver(from, to time.Time) (float64, bool) {
	first, _ := slices.BinarySearchFunc(p.Starts, from, time.Time.Compare)
	var mean, covered float64
	for i := max(first-1, 0); i < len(p.Starts) && p.Starts[i].Before(to); i++ {
		overlap := min(p.end(i).Sub(from), to.Sub(from)) - max(p.Starts[i].Sub(from), 0)
		if overlap > 0 {
			covered += overlap.Hours()
			mean += (p.Values[i] - mean) * (overlap.Hours() / covered)
		}
	}
	return mean, covered > 0
}

// on returns the means over the hours of a market day, or nil if too few of them have a value.
func (p Predictor) on(date time.Time) *hours {
	var values, counts hours
	var known []int
	for t, end := date, AddDays(date, 1); t.Before(end); t = t.Add(time.Hour) {
		if mean, ok := p.meanOver(t, t.Add(min(time.Hour, end.Sub(t)))); ok {
			h := t.Hour()
			counts[h]++
			values[h] += (mean - values[h]) / counts[h]
			known = append(known, h)
		}
	}
	if len(known) < leastHours {
		return nil
	}
	previous := values[known[0]]
	for h, count := range counts {
		if count == 0 {
			values[h] = previous
		}
		previous = values[h]
	}
	return &values
}

// predictorDays is a predictor laid on the days of a model.
type predictorDays struct {
	Predictor
	// byNumber has the days that have prices as well.
	byNumber map[int]*hours
}

// valuesFor returns a predictor's hours on a date, or nil if it has none but a placeholder.
func (p predictorDays) valuesFor(date day, history []day) *hours {
	history = recent(history, memoryDays)
	values := p.on(date.date)
	if values == nil || p.isPlaceholder(values, history) {
		return nil
	}
	p.bound(values, history)
	return values
}

// isPlaceholder reports whether a day has one value throughout, or only zeros, where the days before seldom do.
// A fuel's price has one value on every day, so only its zeros are placeholders.
func (p predictorDays) isPlaceholder(values *hours, history []day) bool {
	if !IsFlat(values[:]) {
		return false
	}
	var known, ordinary float64
	for _, d := range history {
		past := p.on(d.date)
		if past == nil {
			continue
		}
		known++
		if !IsFlat(past[:]) || values[0] == 0 && past[0] != 0 {
			ordinary++
		}
	}
	return known > 0 && ordinary >= strictOrdinaryShare*known
}

// bound keeps a day's values near the range of the days before, so that a stray −9999 does not spoil the weeks
// after it. The range grows with the values that it lets in, so a real change is followed within days.
func (p predictorDays) bound(values *hours, history []day) {
	lowest, highest, known := math.Inf(1), math.Inf(-1), 0
	for _, d := range history {
		if past := p.byNumber[d.number]; past != nil {
			lowest = min(lowest, floats.Min(past[:]))
			highest = max(highest, floats.Max(past[:]))
			known++
		}
	}
	if known < MinDays || lowest == highest {
		return
	}
	margin := rangeMargin * (highest - lowest)
	for h, value := range values {
		values[h] = min(max(value, lowest-margin), highest+margin)
	}
}
