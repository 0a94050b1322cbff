package backtest

import (
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// Result is a finished backtest.
type Result struct {
	// Trade is the markets that were open, and Priced those that had prices.
	Trade, Priced Markets
	// Battery is as it was at the start.
	Battery bidding.Battery
	// Products names the reserves.
	Products []string
	// CycleBudget is the period's share of a warranty, or nil without one.
	CycleBudget *float64
	// Accounts are in the order of the strategies. All cover the same days.
	Accounts []Account
	// Calibration scores the daily scenarios or, if AtGates, the forecasts behind the real-time curves.
	Calibration Calibration
	AtGates     bool
	// Warnings say which days were left out, and where a strategy fell short.
	Warnings []string

	scores forecast.Calibration
}

// Account is what one strategy did.
type Account struct {
	Strategy string
	// Markets are those in which it traded.
	Markets Markets
	Ledger  []Entry
	// Dispatch is nil unless the strategy made real-time curves.
	Dispatch []Dispatch
	// Unproved counts the solves whose search stopped at its limit, with valid bids that may not be the best.
	Unproved int

	// awardSoC is the charge at which the last day's award ended.
	awardSoC float64
	// premiumSum adds up a warranty's premiums over the premiumDays on which the bids bore one.
	premiumSum  float64
	premiumDays int
}

// Calibration says how well our forecast matched the prices that came, as means over the intervals.
type Calibration struct {
	Intervals int `json:"intervals"`
	// Coverage50 and Coverage90 are the shares of prices within the forecast's central 50% and 90%.
	Coverage50 float64 `json:"coverage_50"`
	Coverage90 float64 `json:"coverage_90"`
	// CRPS is the continuous ranked probability score, and MAE the point forecast's mean absolute error.
	CRPS float64 `json:"crps"`
	MAE  float64 `json:"mae"`
}

// newResult returns the result before a setup's first day: an empty one, or a copy of that which it goes on from.
func newResult(s *Setup, m *desk.Market) *Result {
	if s.After != nil {
		r := *s.After
		r.Warnings, r.Accounts = slices.Clip(r.Warnings), slices.Clone(r.Accounts)
		for i, a := range r.Accounts {
			r.Accounts[i].Ledger, r.Accounts[i].Dispatch = slices.Clip(a.Ledger), slices.Clip(a.Dispatch)
		}
		return &r
	}
	r := &Result{Trade: s.Trade, Battery: s.Battery.Battery}
	if m.DayAhead != nil {
		r.Priced |= DayAhead
	}
	if m.RealTime != nil {
		r.Priced |= RealTime
	}
	if s.Trade.Has(RealTime) {
		r.Warnings = m.Doubts()
	}
	for _, product := range m.Reserves {
		r.Products = append(r.Products, product.Name)
	}
	return r
}

// score adds a forecast to the calibration.
func (r *Result) score(s *forecast.Scenarios, prices []float64) {
	r.scores.Add(s, prices)
	c := &r.Calibration
	c.Intervals, c.CRPS, c.MAE = r.scores.Intervals, r.scores.CRPS, r.scores.MAE
	c.Coverage50, c.Coverage90 = r.scores.Coverage50, r.scores.Coverage90
}

// Account returns a strategy's account, or nil if it did not run.
func (r *Result) Account(strategy string) *Account {
	if i := slices.IndexFunc(r.Accounts, func(a Account) bool { return a.Strategy == strategy }); i >= 0 {
		return &r.Accounts[i]
	}
	return nil
}

// Period returns the first and the last day that was traded, and how many there were.
func (r *Result) Period() (first, last time.Time, days int) {
	if len(r.Accounts) == 0 || len(r.Accounts[0].Ledger) == 0 {
		return first, last, 0
	}
	ledger := r.Accounts[0].Ledger
	return ledger[0].Day, ledger[len(ledger)-1].Day, len(ledger)
}
