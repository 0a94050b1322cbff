package realtime

import (
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

const (
	day = 24 * time.Hour
	// publicationHour is the hour of the market's clock from which the next day's day-ahead prices count as known.
	// CAISO publishes them at 13:00, and the hour after it allows for markets that take longer.
	publicationHour = 14
	// refitHours part the refits, one of which is at publicationHour.
	refitHours = 12
)

// history lays the prices on a grid without gaps, whose interval 0 has the first real-time price.
// The engine reads prices through it alone, and always says what time it is:
// now is the count of intervals that have ended.
type history struct {
	realTime, dayAhead *market.Series
	clock              *time.Location
	interval           time.Duration
	// standIn takes the place of dayAhead where that is nil.
	standIn *standIn
	// awaited, unless zero, is the start of the first day whose day-ahead prices are still to be published.
	awaited time.Time
}

func (h *history) start(i int) time.Time {
	return h.realTime.Starts[0].Add(time.Duration(i) * h.interval).In(h.clock)
}

// index returns the interval that holds t, which is also the count of those that have ended by t.
func (h *history) index(t time.Time) int {
	return int(math.Floor(float64(t.Sub(h.realTime.Starts[0])/time.Second) / h.interval.Seconds()))
}

// count returns how many intervals it takes to cover a length of time.
func (h *history) count(d time.Duration) int { return int((d + h.interval - 1) / h.interval) }

// slot returns an interval's place in its day on the wall clock.
func (h *history) slot(i int) int {
	hour, minute, _ := h.start(i).Clock()
	return int(time.Duration(60*hour+minute) * time.Minute / h.interval)
}

// prices returns the real-time prices from interval first until now, with NaN for those that are missing.
func (h *history) prices(first, now int) []float64 {
	prices, known := slices.Repeat([]float64{math.NaN()}, now-first), h.realTime.Between(h.start(first), h.start(now))
	for i, start := range known.Starts {
		prices[h.index(start)-first] = known.Prices[i]
	}
	return prices
}

// Unpublished returns the start of the first day whose day-ahead results are
// not yet known at a time on the market's clock.
func Unpublished(now time.Time) time.Time {
	if now.Hour() < publicationHour {
		return forecast.AddDays(now, 1)
	}
	return forecast.AddDays(now, 2)
}

// guide returns the day-ahead prices that are known now, or their stand-in, and the start of the first day beyond them.
func (h *history) guide(now int) (known *market.Series, unknown time.Time) {
	if h.dayAhead == nil {
		return h.standIn.on(h.start(now))
	}
	unknown = Unpublished(h.start(now))
	if !h.awaited.IsZero() && h.awaited.Before(unknown) {
		unknown = h.awaited
	}
	return h.dayAhead.Between(time.Time{}, unknown), unknown
}

// published returns the day-ahead prices for the intervals from first to end, as they are known now.
// A day that is not yet published repeats the last one that is, and a missing price is NaN.
func (h *history) published(first, end, now int) []float64 {
	prices := slices.Repeat([]float64{math.NaN()}, end-first)
	known, unknown := h.guide(now)
	for i := range prices {
		t := h.start(first + i)
		for !t.Before(unknown) {
			t = t.Add(-day)
		}
		j, exact := slices.BinarySearchFunc(known.Starts, t, time.Time.Compare)
		if !exact {
			j--
		}
		if j >= 0 && t.Sub(known.Starts[j]) < known.Interval {
			prices[i] = known.Prices[j]
		}
	}
	return prices
}

// nextRefit returns the first interval after i at whose start the model is refitted.
func (h *history) nextRefit(i int) int {
	perHour := h.count(time.Hour)
	for i++; (h.slot(i)+(24-publicationHour)*perHour)%(refitHours*perHour) != 0; {
		i++
	}
	return i
}
