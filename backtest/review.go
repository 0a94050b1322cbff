package backtest

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// naiveDays is how many days in a row the forecast must do worse than the naive one to get a warning.
// In a long backtest it does so on some fortnight by chance.
const naiveDays = 28

// review scores the daily scenarios, and notes what they lack.
func (r *run) review(ctx context.Context) error {
	r.lacking = map[string][]time.Time{}
	for _, d := range r.days {
		s, err := r.desk.Scenarios(d.daily.Date)
		if err != nil || ctx.Err() != nil {
			return err
		}
		if !r.result.AtGates {
			r.result.score(s, d.daily.Prices)
		}
		if r.Trade.Has(DayAhead) {
			r.record.Add(s, d.daily.Prices)
		}
		if lack := r.desk.Lack(s); lack != "" {
			r.lacking[lack] = append(r.lacking[lack], d.daily.Date)
		}
	}
	return nil
}

// warnOfForecast reports placeholders, days without predictors, and weeks on which the forecast failed.
func (r *run) warnOfForecast() {
	var from time.Time
	if r.After != nil { // which has warned of the days until its last
		_, last, _ := r.After.Period()
		from = forecast.AddDays(last, 1)
	}
	until := forecast.AddDays(r.days[len(r.days)-1].daily.Date, 1)
	r.result.Warnings = append(r.result.Warnings, r.desk.FlatDays(from, until)...)
	r.result.Warnings = append(r.result.Warnings, r.record.Worst(naiveDays).Warnings()...)
	for _, lack := range slices.Sorted(maps.Keys(r.lacking)) {
		r.warnOfDays(r.lacking[lack], lack)
	}
}
