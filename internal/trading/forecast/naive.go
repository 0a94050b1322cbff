package forecast

import (
	"fmt"
	"math"
	"time"
)

// naive returns the field's naive forecast of a date's slots, or nil if the history lacks the day that it repeats.
// That is the same day of the week before on Saturdays, Sundays and Mondays, and the day before on the others.
func naive(history []day, date day) []float64 {
	lag := 1
	if date.weekday == time.Saturday || date.weekday == time.Sunday || date.weekday == time.Monday {
		lag = 7
	}
	if i, ok := find(history, date.number-lag); ok {
		return history[i].profile
	}
	return nil
}

// Record compares the point forecast with the naive one, day by day.
type Record []scoredDay

// scoredDay has the mean absolute errors of both on one day.
type scoredDay struct {
	date       time.Time
	own, naive float64
}

// Add scores a day's scenarios against its prices, unless those are flat or it has no naive forecast.
// Days must come in order.
func (r *Record) Add(s *Scenarios, prices []float64) {
	if s.naive == nil || IsFlat(prices) {
		return
	}
	d := scoredDay{date: s.Starts[0]}
	for t, price := range prices {
		d.own += math.Abs(s.Point[t]-price) / float64(len(prices))
		d.naive += math.Abs(s.naive[s.Slots[t]]-price) / float64(len(prices))
	}
	*r = append(*r, d)
}

// Last returns the record of the last n days.
func (r Record) Last(n int) Record { return r[max(len(r)-n, 0):] }

// Worst returns the n days in a row on which the forecast did worst against the naive one.
func (r Record) Worst(n int) Record {
	worst := r.Last(n)
	for end := n; end < len(r); end++ {
		if run := r[end-n : end]; run.excess() > worst.excess() {
			worst = run
		}
	}
	return worst
}

func (r Record) means() (own, naive float64) {
	for _, d := range r {
		own += d.own / float64(len(r))
		naive += d.naive / float64(len(r))
	}
	return own, naive
}

func (r Record) excess() float64 {
	own, naive := r.means()
	return own - naive
}

// Warnings has one if the forecast did worse than the naive one, over a week or more.
func (r Record) Warnings() []string {
	const cent = 0.01
	if len(r) < MinDays || r.excess() <= cent {
		return nil
	}
	own, naive := r.means()
	return []string{fmt.Sprintf("from %s to %s the forecast was worse than a naive one, which repeats an earlier day: "+
		"its mean absolute error was %.2f against %.2f",
		r[0].date.Format(time.DateOnly), r[len(r)-1].date.Format(time.DateOnly), own, naive)}
}
