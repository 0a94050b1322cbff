package backtest

import (
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

func (r *run) warnf(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

func (r *run) warnOfDays(dates []time.Time, fate string) {
	switch len(dates) {
	case 0:
	case 1:
		r.warnf("1 day, %s: %s", dateOf(dates[0]), fate)
	default:
		r.warnf("%d days between %s and %s: %s", len(dates), dateOf(dates[0]), dateOf(dates[len(dates)-1]), fate)
	}
}

// warnOfPrices reports the days with a price that no bid can reach.
func (r *run) warnOfPrices() {
	var dayAhead, realTime []time.Time
	for _, d := range r.days {
		if r.Trade.Has(DayAhead) && passes(d.daily.Prices, r.Market.Rules) {
			dayAhead = append(dayAhead, d.daily.Date)
		}
		if passes(d.realTime.Prices, r.desk.CurveRules()) {
			realTime = append(realTime, d.daily.Date)
		}
	}
	const fate = " price passed the floor or cap on bids, where no bid can be sure to clear or to stay out; " +
		"foresight is not so bound"
	r.warnOfDays(dayAhead, "a day-ahead"+fate)
	r.warnOfDays(realTime, "a real-time"+fate)
}

func passes(prices []float64, rules bidding.Rules) bool {
	for _, price := range prices {
		if rules.PriceFloor != nil && price < *rules.PriceFloor || rules.PriceCap != nil && price > *rules.PriceCap {
			return true
		}
	}
	return false
}

// warnOfAccounts reports where each strategy fell short in this run.
func (r *run) warnOfAccounts() {
	tolerance := plant.Tolerance * r.Battery.CapacityMWh
	for _, a := range r.result.Accounts {
		if a.Strategy == Perfect.Name() && a.Unproved > 0 {
			r.warnf("%d of perfect's solves stopped before they were proved best, so it could earn a little more",
				a.Unproved)
		}
		var unbacked, short []time.Time
		for _, e := range a.Ledger[len(a.Ledger)-len(r.days):] {
			if e.UnbackedMWh > tolerance {
				unbacked = append(unbacked, e.Day)
			}
			if e.ShortMWh > tolerance {
				short = append(short, e.Day)
			}
		}
		r.warnOfDays(unbacked, a.Strategy+" lacked the power or charge behind some reserves, and was not paid for them")
		r.warnOfDays(short, a.Strategy+" missed a hold")
		if budget := r.result.CycleBudget; budget != nil && r.result.cycles(&a) > *budget+plant.Tolerance {
			r.warnf("%s passed its budget of %.2f cycles, since a falling capacity forced energy out",
				a.Strategy, *budget)
		}
	}
}
