package realtime

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// standInWindow is how many days of its errors correct the stand-in's mean.
const standInWindow = 30

// standIn guides a market without day-ahead prices by the daily forecast of its own, which knows the days of the week
// and the shape of yesterday. At each midnight it forecasts two days, from the complete days before.
type standIn struct {
	model *forecast.Model
	// prices hold the latest forecast, made on date, and before it the earlier ones for their own days.
	prices market.Series
	date   time.Time
}

func newStandIn(ctx context.Context, prices *market.Series) (*standIn, error) {
	model, err := forecast.New(ctx, prices, forecast.Options{Source: forecast.Errors, Window: standInWindow, Kappa: 1, DaysAhead: 1})
	return &standIn{model: model, prices: market.Series{Interval: prices.Interval}}, err
}

// on returns the forecasts as they stand at a time, and their end. The times must not go back.
// There are none until the window is full, since the habits alone do better than a forecast with less behind it.
func (s *standIn) on(now time.Time) (*market.Series, time.Time) {
	if date := forecast.AddDays(now, 0); !date.Equal(s.date) {
		s.date = date
		if day, err := s.model.Day(date); err == nil && day.Basis.Days == standInWindow {
			past := s.prices.Between(forecast.AddDays(date, -1), date)
			s.prices.Starts, s.prices.Prices = slices.Concat(past.Starts, day.Starts), slices.Concat(past.Prices, day.Point)
		}
	}
	return &s.prices, forecast.AddDays(now, 2)
}
