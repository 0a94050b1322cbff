package forecast

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
	"github.com/bidcurve/bidcurve/market"
)

const secondsPerDay = 24 * 60 * 60

// day is a market day on the wall clock's grid, which has the same slots whether the day has 23, 24 or 25 hours.
type day struct {
	date    time.Time
	weekday time.Weekday
	// number counts calendar days.
	number int
	// offset is the clock's distance from UTC at noon, in seconds.
	offset int
	// profile has a price for each slot. It is nil for a day that is to be forecast.
	profile []float64
}

func newDay(date time.Time) day {
	y, m, d := date.Date()
	_, offset := time.Date(y, m, d, 12, 0, 0, 0, date.Location()).Zone()
	number := int(time.Date(y, m, d, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
	return day{date: date, weekday: date.Weekday(), number: number, offset: offset}
}

// AddDays returns the first instant of the day n days after date, on date's clock.
func AddDays(date time.Time, n int) time.Time {
	y, m, d := date.Date()
	return timestamp.DayStart(y, m, d+n, date.Location())
}

// SlotOf returns the place of an interval in its day on the wall clock.
// The two runs of a repeated hour share their slots.
func SlotOf(start time.Time, clock *time.Location, interval time.Duration) int {
	hour, minute, _ := start.In(clock).Clock()
	return int(time.Duration(60*hour+minute) * time.Minute / interval)
}

// onGrid lays a complete day on the grid. A repeated hour is averaged, and a
// skipped one, which never has a price, copies its neighbour.
func onGrid(d market.Day, interval time.Duration) day {
	out := newDay(d.Date)
	out.profile = make([]float64, 24*time.Hour/interval)
	counts := make([]float64, len(out.profile))
	for i, start := range d.Starts {
		slot := SlotOf(start, d.Date.Location(), interval)
		counts[slot]++
		out.profile[slot] += (d.Prices[i] - out.profile[slot]) / counts[slot]
	}
	previous := d.Prices[0]
	for slot, count := range counts {
		if count == 0 {
			out.profile[slot] = previous
		}
		previous = out.profile[slot]
	}
	return out
}

// kind sorts days into working days, Saturdays and Sundays.
func (d day) kind() time.Weekday {
	if d.weekday == time.Saturday || d.weekday == time.Sunday {
		return d.weekday
	}
	return time.Monday
}
