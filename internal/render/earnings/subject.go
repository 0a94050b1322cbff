package earnings

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// A subject is the strategy that a brief is about: the focus or, if only foresight ran, the first.
type subject struct {
	report *Report
	*backtest.Account
	*backtest.Summary
	// byRevenue has its days from the worst to the best.
	byRevenue []day
}

func (r *Report) subject() subject {
	i := max(0, slices.IndexFunc(r.Accounts, func(a backtest.Account) bool { return a.Strategy == r.Focus }))
	s := subject{report: r, Account: &r.Accounts[i], Summary: &r.Summaries[i]}
	for _, e := range s.Ledger {
		s.byRevenue = append(s.byRevenue, day{e})
	}
	slices.SortStableFunc(s.byRevenue, func(a, b day) int { return cmp.Compare(a.Revenue(), b.Revenue()) })
	return s
}

type day struct{ backtest.Entry }

func (d day) date() string { return d.Day.Format(time.DateOnly) }

// halfCent is the least amount that shows in a table.
const halfCent = 0.005

func (d day) lost() bool { return d.Revenue() <= -halfCent }

// money writes an amount for a sentence.
func (s subject) money(amount float64) string {
	return strings.TrimSpace(tabulate.Grouped(amount, tabulate.MoneyDecimals(amount)) + " " + s.report.Currency)
}

// calendarDays counts those from the first traded day to the last.
func (s subject) calendarDays() int {
	first, last, _ := s.report.Period()
	return int(math.Round(last.Sub(first).Hours()/24)) + 1 // a change of the clock moves it by an hour
}

// cyclesOf returns the part of the cycles that goes with some of the discharged energy.
func (s subject) cyclesOf(dischargedMWh float64) float64 {
	return (&plant.Battery{Battery: s.report.Battery}).Cycles(dischargedMWh)
}

// undelivered reports whether awards that the battery missed, and had no curves to trade out of, moved its revenue.
func (s subject) undelivered() bool {
	return !s.Markets.Has(backtest.RealTime) && math.Abs(sum(s.Ledger, backtest.Entry.RealTime)) >= halfCent
}

// extremeDays is how many of the worst days, and of the best, a brief shows.
const extremeDays = 5

// bestShare returns the share of the revenue that the best days brought. It needs more days than those, and a revenue.
func (s subject) bestShare() (share float64, ok bool) {
	if len(s.byRevenue) <= extremeDays || s.Revenue <= 0 {
		return 0, false
	}
	for _, d := range s.byRevenue[len(s.byRevenue)-extremeDays:] {
		share += d.Revenue() / s.Revenue
	}
	return share, true
}

// A yardstick is foresight in one market.
type yardstick struct {
	*backtest.Account
	revenue float64
	where   string
}

// alone ends a yardstick's market where the subject trades in two.
const alone = " alone"

// yardsticks returns foresight in each of the subject's markets where it ran and earned something.
func (s subject) yardsticks() (all []yardstick) {
	suffix := ""
	if s.Markets.Has(backtest.DayAhead | backtest.RealTime) {
		suffix = alone
	}
	add := func(market backtest.Markets, where string, preferred ...backtest.Foresight) {
		for _, foresight := range preferred {
			a := s.report.Account(foresight.Name())
			if !s.Markets.Has(market) || a == nil || a == s.Account {
				continue
			}
			if earned := sum(a.Ledger, backtest.Entry.Revenue); earned > 0 {
				all = append(all, yardstick{a, earned, where + suffix})
			}
			return
		}
	}
	add(backtest.DayAhead, "in the day-ahead market", backtest.PerfectDayAhead, backtest.Perfect)
	add(backtest.RealTime, "in the real-time market", backtest.PerfectRealTime)
	return all
}

func sum(entries []backtest.Entry, of func(backtest.Entry) float64) (total float64) {
	for _, e := range entries {
		total += of(e)
	}
	return total
}

// A month is its first day, and the places of its traded days in a ledger.
type month struct {
	start    time.Time
	from, to int
}

// months returns every month from the first traded day to the last, with or without trades.
func (s subject) months() (months []month) {
	startOf := func(t time.Time) time.Time { return time.Date(t.Year(), t.Month(), 1, 0, 0, 0, 0, time.UTC) }
	for start, next := startOf(s.Ledger[0].Day), 0; next < len(s.Ledger); start = start.AddDate(0, 1, 0) {
		m := month{start: start, from: next}
		for next < len(s.Ledger) && startOf(s.Ledger[next].Day).Equal(start) {
			next++
		}
		m.to = next
		months = append(months, m)
	}
	return months
}

func (m month) name() string { return m.start.Format("2006-01") }

// perDay is an account's mean revenue on the month's traded days, or NaN without any.
func (m month) perDay(a *backtest.Account) float64 {
	return sum(a.Ledger[m.from:m.to], backtest.Entry.Revenue) / float64(m.to-m.from)
}
