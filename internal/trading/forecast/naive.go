package forecast

import (
	"math"
	"time"
)

// RecentDays is how many days before a date [Model.Recent] scores.
const RecentDays = 14

// Record compares the point forecast with the field's naive one, which repeats the same day of the week before on
// Saturdays, Sundays and Mondays, and the day before on the others.
type Record struct {
	// Days counts the days that have prices and both forecasts, and are no placeholders.
	Days int
	// MAE and NaiveMAE are the mean absolute errors on them, in currency per MWh.
	MAE, NaiveMAE float64
}

// Worse reports whether the forecast has done worse than the naive one, over a week or more.
// A difference of under a cent is none.
func (r Record) Worse() bool { return r.Days >= MinDays && r.MAE > r.NaiveMAE+0.01 }

// Recent returns the record of the RecentDays before date. It reads no price of date or later.
func (m *Model) Recent(date time.Time) (Record, error) {
	return m.Record(AddDays(date, -RecentDays), date)
}

// Record returns the record of the days from one date until before another.
func (m *Model) Record(from, until time.Time) (Record, error) {
	var r Record
	history := m.history(newDay(until).number)
	first, _ := find(history, newDay(from).number)
	for _, d := range history[first:] {
		repeated, ok := find(history, d.number-naiveLag(d))
		if !ok || m.Check(d.date) != nil {
			continue
		}
		s, err := m.Day(d.date)
		if err != nil {
			return Record{}, err
		}
		r.Days++
		for t, slot := range s.Slots[:s.InDay] {
			r.MAE += math.Abs(s.Point[t]-d.profile[slot]) / float64(s.InDay)
			r.NaiveMAE += math.Abs(history[repeated].profile[slot]-d.profile[slot]) / float64(s.InDay)
		}
	}
	if r.Days > 0 {
		r.MAE /= float64(r.Days)
		r.NaiveMAE /= float64(r.Days)
	}
	return r, nil
}

// naiveLag returns the age in days of the prices that the naive forecast repeats.
func naiveLag(d day) int {
	if d.weekday == time.Saturday || d.weekday == time.Sunday || d.weekday == time.Monday {
		return 7
	}
	return 1
}
