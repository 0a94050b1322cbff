package desk

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// This file says what may be wrong with the history behind a forecast.

// FlatDays warns of the days from one time until before another on which some series has one price throughout.
func (m *Market) FlatDays(from, until time.Time) (warnings []string) {
	check := func(prices *market.Series, name string) {
		if prices == nil {
			return
		}
		flat := forecast.FlatDays(prices.Between(from, until))
		if len(flat) == 0 {
			return
		}
		first, last := flat[0], flat[len(flat)-1]
		days := first.Date.Format(time.DateOnly)
		if len(flat) > 1 {
			days = fmt.Sprintf("%d days between %s and %s", len(flat), days, last.Date.Format(time.DateOnly))
		}
		warnings = append(warnings, fmt.Sprintf("%s are constant throughout %s, last at %g; publishers fill in days "+
			"that are not yet known like that, so among ordinary days they are not learned from",
			name, days, last.Prices[0]))
	}
	check(m.DayAhead, "the prices")
	check(m.RealTime, "the real-time prices")
	for j, prices := range m.ReservePrices {
		check(prices, "the prices of "+m.Reserves[j].Name)
	}
	return warnings
}

// Lack says what some scenarios lack of the desk's predictors. It is empty if they lack nothing.
func (d *Desk) Lack(s *forecast.Scenarios) string {
	missing := strings.Join(s.MissingPredictors, ", ")
	switch {
	case len(d.forecast.Predictors) == 0, s.Informed && missing == "":
		return ""
	case s.Informed:
		return "the predictors lack values of " + missing + ", so the forecast takes those to be as usual"
	case missing != "":
		return "the predictors lack values of " + missing + ", so the forecast rests on prices alone"
	}
	return "the predictors are constant, or have no values for the days before, so the forecast rests on prices alone"
}

// predictorsOf returns series as the forecast takes them.
func predictorsOf(all []*market.Series) (predictors []forecast.Predictor, err error) {
	for i, s := range all {
		if s == nil {
			return nil, fmt.Errorf("predictor %d is nil; leave it out", i)
		}
		name := cmp.Or(s.Node, fmt.Sprint("predictor ", i))
		predictors = append(predictors, forecast.Predictor{
			Name: name, Interval: s.Interval, Starts: s.Starts, Values: s.Prices,
		})
	}
	return predictors, nil
}
