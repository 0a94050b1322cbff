package earnings

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// This file splits one strategy's revenue by source, by month and by day.

func dayAheadEnergy(e backtest.Entry) float64 { return e.DayAhead - e.Reserve() }
func wear(e backtest.Entry) float64           { return -e.Wear }
func discharged(e backtest.Entry) float64     { return e.DischargedMWh }

// inCurrency completes a caption.
func (s subject) inCurrency() string {
	if s.report.Currency == "" {
		return " Money is in the currency of the prices."
	}
	return " Money is in " + s.report.Currency + "."
}

// sourceNote explains the rows that a table of sources can have.
func sourceNote(split Split) string {
	note := "Energy is what sales brought less what purchases cost."
	if split.Undelivered {
		note += " Awards that the battery could not deliver were traded back, with any penalty."
	}
	if split.Products != nil {
		note += " A reserve's row is the pay for its capacity."
	}
	if split.Wear {
		return note + " Wear is the cycle cost of the energy sold."
	}
	return note + " Wear is 0, since no cycle cost was set."
}

// sourceTable has a row for each source of revenue. They add up to its last row.
func (s subject) sourceTable(split Split) tabulate.Table {
	t := tabulate.Table{
		Title: "Revenue by source", Caption: sourceNote(split) + s.inCurrency(),
		Columns: []tabulate.Column{
			tabulate.Label("source", "Source"),
			tabulate.Money("revenue", "Revenue"),
			tabulate.Money("revenue_per_kw_year", "Per kW-year"),
		},
	}
	add := func(name string, of func(backtest.Entry) float64) {
		total := sum(s.Ledger, of)
		perKWYear := tabulate.OrNaN(s.report.PerKWYear(total))
		t.Add(tabulate.Cents([]string{name}, total, perKWYear)...)
	}
	if s.Markets.Has(backtest.DayAhead) {
		add("Day-ahead energy", dayAheadEnergy)
	}
	if s.Markets.Has(backtest.RealTime) {
		add("Real-time energy", backtest.Entry.RealTime)
	} else if s.undelivered() {
		add("Energy not delivered", backtest.Entry.RealTime)
	}
	for j, name := range s.report.Products {
		add("Reserve: "+name, func(e backtest.Entry) float64 { return e.Reserves[j] })
	}
	add("Wear", wear)
	add("Total", backtest.Entry.Revenue)
	return t
}

const monthNote = "A month counts only its traded days, so compare months by their revenue per day. " +
	"Foresight is that of the day-ahead market, if the battery trades there. One month can pass 100% of it, " +
	"as when it uses energy or cycles that another saved."

// monthTable has a row for each month, even one without trades.
func (s subject) monthTable(split Split) tabulate.Table {
	t := tabulate.Table{
		Title: "Revenue by month", Caption: monthNote + s.inCurrency(),
		Columns: []tabulate.Column{
			tabulate.Label("month", "Month"),
			tabulate.Number("traded_days", "Traded days"),
			tabulate.Money("revenue", "Revenue"),
			tabulate.Money("revenue_per_day", "Per day"),
			tabulate.Number("percent_of_foresight", "% of foresight"),
			tabulate.Number("cycles", "Cycles"),
		},
	}
	var parts []func(backtest.Entry) float64
	addPart := func(key, heading string, of func(backtest.Entry) float64) {
		t.Columns = append(t.Columns, tabulate.Money(key, heading))
		parts = append(parts, of)
	}
	if split.Markets || split.Undelivered || split.Products != nil || split.Wear {
		addPart("day_ahead_energy", "Day-ahead", dayAheadEnergy)
	}
	if split.Markets {
		addPart("real_time_energy", "Real time", backtest.Entry.RealTime)
	} else if split.Undelivered {
		addPart("energy_not_delivered", "Not delivered", backtest.Entry.RealTime)
	}
	if split.Products != nil {
		addPart("reserves", "Reserves", backtest.Entry.Reserve)
	}
	if split.Wear {
		addPart("wear", "Wear", wear)
	}

	yardsticks := s.yardsticks()
	for _, m := range s.months() {
		days := s.Ledger[m.from:m.to]
		row := []string{m.name(), strconv.Itoa(len(days))}
		if len(days) == 0 {
			t.Add(row...)
			continue
		}
		share := math.NaN()
		if yardsticks != nil && m.perDay(yardsticks[0].Account) > 0 {
			share = m.perDay(s.Account) / m.perDay(yardsticks[0].Account)
		}
		row = tabulate.Cents(row, sum(days, backtest.Entry.Revenue), m.perDay(s.Account))
		row = append(row, tabulate.Fixed(100*share, 0), tabulate.Fixed(s.cyclesOf(sum(days, discharged)), 1))
		for _, part := range parts {
			row = tabulate.Cents(row, sum(days, part))
		}
		t.Add(row...)
	}
	return t
}

// perDayChart draws each month's revenue per traded day beside foresight's, which a gap in the prices does not lower.
func (s subject) perDayChart() *figure.Figure {
	accounts, beside := []*backtest.Account{s.Account}, ""
	for _, y := range s.yardsticks() {
		accounts = append(accounts, y.Account)
		beside = ", beside that of perfect foresight"
	}
	chart := figure.Chart{
		Title: "Revenue per traded day", XLabel: "Month", Caption: s.report.Scope() + ".",
		Shows: fmt.Sprintf("This is each month's mean daily revenue of the “%s” strategy%s.", s.Strategy, beside),
	}
	months := s.months()
	for _, m := range months {
		chart.Groups = append(chart.Groups, m.name())
	}
	panel := figure.Panel{YLabel: tabulate.Titled("Revenue per day", s.report.Currency)}
	for _, a := range accounts {
		series := figure.Series{Name: a.Strategy}
		for _, m := range months {
			series.X = append(series.X, figure.Date(m.start))
			series.Y = append(series.Y, m.perDay(a))
		}
		panel.Series = append(panel.Series, series)
	}
	chart.Panels = []figure.Panel{panel}
	return drawMonths(chart)
}

const dayNote = "These are the five days that earned least, and the five that earned most."

// dayTable lists the worst days and the best, each once.
func (s subject) dayTable() tabulate.Table {
	t := tabulate.Table{
		Title: "Worst and best days", Caption: dayNote + s.inCurrency(),
		Columns: []tabulate.Column{
			tabulate.Label("rank", "Rank"),
			tabulate.Label("date", "Day"),
			tabulate.Money("revenue", "Revenue"),
			tabulate.Number("cycles", "Cycles"),
		},
	}
	add := func(rank string, days []day) {
		for i, d := range days {
			cycles := tabulate.Fixed(s.cyclesOf(d.DischargedMWh), 1)
			t.Add(fmt.Sprint(rank, " ", i+1), d.date(), tabulate.Fixed(d.Revenue(), 2), cycles)
		}
	}
	n := len(s.byRevenue)
	worst := min(extremeDays, (n+1)/2)
	best := slices.Clone(s.byRevenue[max(worst, n-extremeDays):])
	slices.Reverse(best)
	add("Worst", s.byRevenue[:worst])
	add("Best", best)
	if n < 2*extremeDays {
		t.Caption = "These are all the traded days." + s.inCurrency()
	}
	return t
}
