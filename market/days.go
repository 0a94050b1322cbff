package market

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Day is one day with a price for every interval. Where the clock changes, it has 23 or 25 hours.
type Day struct {
	// Date is the day's first instant, on the clock that split the series.
	Date   time.Time
	Starts []time.Time
	Prices []float64
}

// Calendar sorts every day from a series' first price to its last into three
// lists, each in time order.
type Calendar struct {
	Complete []Day
	// Incomplete holds the dates that have some of their prices, and Missing those that have none.
	Incomplete, Missing []time.Time
}

// Days splits the series into the days of a clock, or of s.Zone when clock is
// nil. The days share their prices with s.
func (s *Series) Days(clock *time.Location) Calendar {
	var calendar Calendar
	if len(s.Starts) == 0 || s.Interval <= 0 {
		return calendar
	}
	if clock == nil {
		clock = s.zone()
	}
	year, month, day := s.Starts[0].In(clock).Date()
	date := timestamp.DayStart(year, month, day, clock)
	for i := 0; i < len(s.Starts); {
		day++
		next := timestamp.DayStart(year, month, day, clock)
		first := i
		for i < len(s.Starts) && s.Starts[i].Before(next) {
			i++
		}
		switch {
		case i == first:
			calendar.Missing = append(calendar.Missing, date)
		case time.Duration(i-first)*s.Interval == next.Sub(date):
			calendar.Complete = append(calendar.Complete, Day{date, s.Starts[first:i:i], s.Prices[first:i:i]})
		default:
			calendar.Incomplete = append(calendar.Incomplete, date)
		}
		date = next
	}
	return calendar
}
