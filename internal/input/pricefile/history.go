package pricefile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// History is one node's prices as they were published, before anyone has said which days are needed.
type History struct {
	// Published has the prices. Its Interval is that of the first, and holds until the first change.
	Published Series
	Changes   []Change
	// Faults are in time order, one for each day that has any. The prices that they concern are left out.
	Faults []Fault
}

// Change says that the intervals have another length from a time on.
type Change struct {
	From     time.Time
	Interval time.Duration
}

// Fault is an error that matters only to those who need its day.
type Fault struct {
	At      time.Time
	Message string
}

// Days reports whether a market day is wanted, given a time in it on the market's clock. Nil wants all.
type Days func(time.Time) bool

// intervalAt returns the length that intervals have at a time.
func (h *History) intervalAt(t time.Time) time.Duration {
	if i := sort.Search(len(h.Changes), func(i int) bool { return h.Changes[i].From.After(t) }); i > 0 {
		return h.Changes[i-1].Interval
	}
	return h.Published.Interval
}

// IntervalOn returns the length of a market day's intervals: that in force at its noon, or the last before.
func (h *History) IntervalOn(day time.Time) time.Duration {
	year, month, date := day.In(h.Published.Zone).Date()
	return h.intervalAt(timestamp.DayStart(year, month, date, h.Published.Zone).Add(12 * time.Hour))
}

// Intervals returns the shortest and the longest interval on the days, or of all if the days have no price.
func (h *History) Intervals(days Days) (shortest, longest time.Duration) {
	if h.Changes == nil {
		return h.Published.Interval, h.Published.Interval
	}
	for _, start := range h.Published.Starts {
		if length := h.intervalAt(start); (length > longest || length < shortest) && (days == nil || days(start.In(h.Published.Zone))) {
			shortest, longest = min(cmp.Or(shortest, length), length), max(longest, length)
		}
	}
	if longest == 0 && days != nil {
		return h.Intervals(nil)
	}
	return shortest, longest
}

// Series returns all days' prices at one length of interval, or if that is 0, at the longest
// on the needed days. Shorter intervals are averaged, and the price of a longer one holds
// for each of its parts. A fault on a needed day is the error, and any other a warning.
func (h *History) Series(needed Days, interval time.Duration) (*Series, error) {
	s := h.Published
	s.Warnings = slices.Clone(s.Warnings)
	for _, fault := range h.Faults {
		if needed == nil || needed(fault.At.In(s.Zone)) {
			return nil, errors.New(fault.Message)
		}
	}
	if len(h.Faults) > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("left out the faulty prices of days that are not needed (%d of them); the first is %s", len(h.Faults), h.Faults[0].Message))
	}
	if h.Changes == nil {
		return &s, nil
	}
	shortest, longest := h.Intervals(needed)
	s.Interval = cmp.Or(interval, longest)
	pieces := make([]entry, len(s.Starts))
	for i, start := range s.Starts {
		pieces[i] = entry{start: start.Unix(), length: int32(h.intervalAt(start).Seconds()), price: s.Prices[i], grid: int32(s.Interval.Seconds())}
	}
	// The grid is that of the longest intervals, which need not start on UTC's hours.
	pieces = onGrid(pieces, slices.MaxFunc(pieces, func(a, b entry) int { return cmp.Compare(a.length, b.length) }).start)
	s.Starts, s.Prices = columnsOf(pieces)
	change := h.Changes[0]
	note := fmt.Sprintf("the intervals change from %g to %g minutes on %s", h.Published.Interval.Minutes(), change.Interval.Minutes(), change.From.In(s.Zone).Format(time.DateOnly))
	if shortest < s.Interval {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s; the shorter were averaged to %g minutes, and left out where a part is missing", note, s.Interval.Minutes()))
	}
	if longest > s.Interval {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s; the price of a longer one holds for each %g minutes of it", note, s.Interval.Minutes()))
	}
	return &s, nil
}

// onGrid returns the time-weighted mean price of each interval that the pieces
// cover wholly. Those of a piece are as long as its grid, and a whole number of them from origin.
func onGrid(pieces []entry, origin int64) []entry {
	means := make([]entry, 0, len(pieces))
	var mean entry
	covered := int64(0)
	for _, p := range pieces {
		grid := int64(p.grid)
		for from, end := p.start, p.start+int64(p.length); from < end; {
			start := from - ((from-origin)%grid+grid)%grid
			if start != mean.start || p.grid != mean.length {
				mean, covered = entry{start: start, length: p.grid}, 0
			}
			part := min(end, start+grid) - from
			mean.price += float64(p.price * (float64(part) / float64(grid)))
			if from, covered = from+part, covered+part; covered == grid {
				means = append(means, mean)
			}
		}
	}
	return means
}

func columnsOf(entries []entry) (starts []time.Time, prices []float64) {
	starts, prices = make([]time.Time, len(entries)), make([]float64, len(entries))
	for i, e := range entries {
		starts[i], prices[i] = time.Unix(e.start, 0).UTC(), e.price
	}
	return starts, prices
}
