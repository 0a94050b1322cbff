package earnings

import (
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// Report is a result with all that is needed to show it.
type Report struct {
	*backtest.Result
	// Summaries has one entry for each account.
	Summaries []backtest.Summary
	// Baseline names the strategy that gains refer to, and Focus that which is shown in detail. Either may not have run.
	Baseline, Focus string
	// Shown is nil unless the focus traded in real time on its day.
	Shown *Shown
	// Alpha sets the tail. Node and Currency may be empty.
	Alpha          float64
	Node, Currency string
}

// NewReport summarizes a result.
func NewReport(r *backtest.Result, baseline string, alpha float64) *Report {
	return &Report{Result: r, Summaries: r.Summaries(baseline, alpha), Baseline: baseline, Alpha: alpha}
}

// SetFocus chooses the strategy that is shown in detail, with a day of its curves.
func (r *Report) SetFocus(strategy string, shown *Shown) {
	r.Focus = strategy
	if shown.Curves == nil {
		return
	}
	first, end := shown.Curves[0].Start, shown.Curves[len(shown.Curves)-1].End
	outside := func(d backtest.Dispatch) bool { return d.Start.Before(first) || !d.Start.Before(end) }
	shown.Dispatch = slices.DeleteFunc(slices.Clone(r.Dispatch()), outside)
	r.Shown = shown
}

// Dispatch returns that of the focus, or nil if it has none.
func (r *Report) Dispatch() []backtest.Dispatch {
	if a := r.Account(r.Focus); a != nil {
		return a.Dispatch
	}
	return nil
}

// PerKWYear returns an amount per kW of discharge power and 365 traded days, or nil for a battery that cannot sell.
func (r *Report) PerKWYear(amount float64) *float64 {
	const kWPerMW, daysPerYear = 1000, 365
	_, _, days := r.Period()
	if r.Battery.DischargeMW == 0 {
		return nil
	}
	return new(amount / (r.Battery.DischargeMW * kWPerMW) * daysPerYear / float64(days))
}

// Dates returns the first and last days traded, and how many there were.
func (r *Report) Dates() (first, last string, days int) {
	from, to, days := r.Period()
	return from.Format(time.DateOnly), to.Format(time.DateOnly), days
}

// Scope says which prices the result rests on.
func (r *Report) Scope() string {
	first, last, days := r.Dates()
	text := fmt.Sprintf("%d days from %s to %s", days, first, last)
	if days == 1 {
		text = first
	}
	if r.Node != "" {
		text = r.Node + ", " + text
	}
	return text
}

// Shown is one day of a strategy in real time.
type Shown struct {
	// Date is the day, as 2024-06-01. If it is empty, that is the last.
	Date string
	// Clock names the market's, as [market.ParseClock] takes it.
	Clock    string
	Curves   []*realtime.Curve
	Dispatch []backtest.Dispatch
}

// Add keeps an offer if it is a curve of the day.
func (s *Shown) Add(d backtest.Decision, o backtest.Offer) {
	start := d.Starts[0]
	date := start.Format(time.DateOnly)
	if d.Market != backtest.RealTime || s.Date != "" && s.Date != date {
		return
	}
	if s.Curves != nil && s.Curves[0].Start.Format(time.DateOnly) != date {
		s.Curves = nil
	}
	s.Clock = start.Location().String()
	s.Curves = append(s.Curves, realtime.CurveOf(start, start.Add(d.Interval), o.Bids))
}

// start returns the day's first instant on the market's clock.
func (s *Shown) start() time.Time {
	if clock, err := market.ParseClock(s.Clock); err == nil {
		return s.Curves[0].Start.In(clock)
	}
	return s.Curves[0].Start
}
