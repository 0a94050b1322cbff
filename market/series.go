// Package market reads electricity prices as markets publish them and splits
// them into days.
//
// [Read] turns one node's prices, from files of any supported layout, into a
// [Series]. A price that is missing stays missing: nothing here fills a gap.
package market

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Series is the prices of one node in one market, in time order.
type Series struct {
	// Node and Market are as the files name them, such as "ZP-26" and "DAM".
	// Either is empty where the files do not say.
	Node, Market string
	// Currency is an ISO 4217 code such as "USD", or empty where it is not known.
	Currency string
	// Zone is the clock of the market's trading day.
	Zone *time.Location
	// Interval is the length of every interval.
	Interval time.Duration
	// Starts are the intervals' start times in UTC, strictly increasing. An
	// interval without a price is left out.
	Starts []time.Time
	// Prices holds a finite price per MWh for each of Starts.
	Prices []float64
	// Warnings say what a user should know about how the files were read, gaps included.
	Warnings []string
}

// ParseClock returns the clock named by a fixed offset, such as "UTC-08:00",
// or by an IANA name, such as "America/Los_Angeles". The result's String method
// gives a name that parses again.
func ParseClock(name string) (*time.Location, error) { return timestamp.ParseClock(name) }

// Between returns the intervals that start at or after from and before to. A
// zero time leaves that side open. The result shares its prices with s.
func (s *Series) Between(from, to time.Time) *Series {
	lo, hi := 0, len(s.Starts)
	if !from.IsZero() {
		lo = s.index(from)
	}
	if !to.IsZero() {
		hi = max(lo, s.index(to))
	}
	part := *s
	part.Starts, part.Prices = s.Starts[lo:hi:hi], s.Prices[lo:hi:hi]
	return &part
}

// index returns the position of the first interval that starts at or after t.
func (s *Series) index(t time.Time) int {
	i, _ := slices.BinarySearchFunc(s.Starts, t, time.Time.Compare)
	return i
}

func (s *Series) zone() *time.Location {
	if s.Zone == nil {
		return time.UTC
	}
	return s.Zone
}

// Average returns the mean prices over longer intervals, which start on the
// hours of the market's clock. The length must be a multiple of s.Interval that
// divides an hour. A longer interval that lacks any of its prices is left out,
// with a warning.
func (s *Series) Average(interval time.Duration) (*Series, error) {
	if s.Interval <= 0 || interval < s.Interval || interval%s.Interval != 0 || time.Hour%interval != 0 {
		return nil, fmt.Errorf("%g-minute prices cannot be averaged to %g minutes; choose a multiple of their length that divides an hour",
			s.Interval.Minutes(), interval.Minutes())
	}
	if interval == s.Interval {
		return s.Between(time.Time{}, time.Time{}), nil
	}
	mean := *s
	mean.Interval, mean.Starts, mean.Prices = interval, nil, nil
	parts, partial := int(interval/s.Interval), 0
	for i := 0; i < len(s.Starts); {
		_, seconds := s.Starts[i].In(s.zone()).Zone()
		offset := time.Duration(seconds) * time.Second
		start := s.Starts[i].Add(offset).Truncate(interval).Add(-offset)
		first, sum := i, 0.0
		for end := start.Add(interval); i < len(s.Starts) && s.Starts[i].Before(end); i++ {
			sum += s.Prices[i]
		}
		if i-first != parts {
			partial++
			continue
		}
		mean.Starts, mean.Prices = append(mean.Starts, start), append(mean.Prices, sum/float64(parts))
	}
	if partial > 0 {
		mean.Warnings = append(slices.Clip(s.Warnings),
			fmt.Sprintf("left out %d of the %g-minute averages, which lack some of their prices", partial, interval.Minutes()))
	}
	return &mean, nil
}

// Gap is a stretch without prices, from the start of its first interval to the end of its last.
type Gap struct{ From, To time.Time }

// Gaps returns the stretches without prices between the first price and the last.
func (s *Series) Gaps() []Gap {
	var gaps []Gap
	for i := 1; i < len(s.Starts); i++ {
		if end := s.Starts[i-1].Add(s.Interval); s.Starts[i].After(end) {
			gaps = append(gaps, Gap{end, s.Starts[i]})
		}
	}
	return gaps
}

// gapsShown is how many gaps a summary lists.
const gapsShown = 3

// GapSummary describes the gaps in one line, on the market's clock. It is empty when there are none.
func (s *Series) GapSummary() string {
	gaps := s.Gaps()
	if len(gaps) == 0 || s.Interval <= 0 {
		return ""
	}
	missing := 0
	var shown []string
	for i, gap := range gaps {
		missing += int(gap.To.Sub(gap.From) / s.Interval)
		if i < gapsShown {
			const layout = "2006-01-02 15:04"
			shown = append(shown, gap.From.In(s.zone()).Format(layout)+" to "+gap.To.In(s.zone()).Format(layout))
		}
	}
	list, count := strings.Join(shown, ", "), "1 gap"
	if len(gaps) > 1 {
		count = fmt.Sprintf("%d gaps", len(gaps))
	}
	if len(gaps) > gapsShown {
		list += fmt.Sprintf(" and %d more", len(gaps)-gapsShown)
	}
	return fmt.Sprintf("no price for %d of %d intervals, in %s (%s): %s", missing, missing+len(s.Starts), count, s.zone(), list)
}
