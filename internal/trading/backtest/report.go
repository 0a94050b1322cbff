package backtest

import (
	"fmt"

	"github.com/bidcurve/bidcurve/bidding"
)

// Report is a result and its summaries.
type Report struct {
	*Result
	// Summaries has one entry for each account.
	Summaries []Summary
	Baseline  Strategy
	// Alpha sets the tail. Node and Currency may be empty.
	Alpha          float64
	Node, Currency string
	Battery        bidding.Battery
}

// Report summarizes the result of a setup, with gains over the baseline.
func (r *Result) Report(s Setup, baseline Strategy) *Report {
	return &Report{r, r.summaries(s.Problem.Battery, s.Problem.Alpha, baseline), baseline, s.Problem.Alpha, s.Prices.Node, s.Prices.Currency, s.Problem.Battery}
}

// Period returns the first and last days traded, and how many there were.
func (r *Result) Period() (first, last string, days int) {
	ledger := r.Accounts[0].Ledger
	return dateOf(ledger[0].Day), dateOf(ledger[len(ledger)-1].Day), len(ledger)
}

// Scope says which prices the result rests on.
func (r *Report) Scope() string {
	first, last, days := r.Period()
	text := fmt.Sprintf("%d days from %s to %s", days, first, last)
	if days == 1 {
		text = first
	}
	if r.Node != "" {
		text = r.Node + ", " + text
	}
	return text
}
