package earnings

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// addRevenues adds a panel with each strategy's revenue and, where the focus has several sources,
// panels with its revenue from each.
func addRevenues(chart *figure.Chart, r *Report, series func(name string, daily func(day int) float64) figure.Series) {
	all := figure.Panel{YLabel: tabulate.Titled("Revenue", r.Currency)}
	for _, a := range plotted(r) {
		all.Series = append(all.Series, series(a.Strategy, func(i int) float64 { return a.Ledger[i].Revenue() }))
	}
	if n := len(r.Accounts); len(all.Series) < n {
		chart.Caption += fmt.Sprintf(" %d of the %d strategies are drawn; the table has them all.", len(all.Series), n)
	}
	chart.Panels = append(chart.Panels, all)
	focus := r.Account(r.Focus)
	if focus == nil {
		return
	}
	part := func(name string, of func(backtest.Entry) float64) figure.Series {
		return series(r.Focus+", "+name, func(i int) float64 { return of(focus.Ledger[i]) })
	}
	addPanel := func(label string, parts ...figure.Series) {
		chart.Shows += fmt.Sprintf(" A further panel splits the revenue of “%s” %s.", r.Focus, strings.ToLower(label))
		if r.Battery.CycleCost > 0 {
			parts = append(parts, part("wear", wear))
		}
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled(label, r.Currency), Series: parts})
	}
	if focus.Markets.Has(backtest.DayAhead | backtest.RealTime) {
		dayAhead := func(e backtest.Entry) float64 { return e.DayAhead }
		addPanel("By market", part("day-ahead", dayAhead), part("real time", backtest.Entry.RealTime))
	}
	if r.Products != nil {
		energy := func(e backtest.Entry) float64 { return e.Revenue() + e.Wear - e.Reserve() }
		products := []figure.Series{part("energy", energy)}
		for j, name := range r.Products {
			products = append(products, part(name, func(e backtest.Entry) float64 { return e.Reserves[j] }))
		}
		addPanel("By product", products...)
	}
}

// mostPlotted is the most strategies that a figure can tell apart.
const mostPlotted = 12

// plotted returns the first accounts, and that of the focus.
func plotted(r *Report) []backtest.Account {
	accounts := slices.Clone(r.Accounts[:min(len(r.Accounts), mostPlotted)])
	isFocus := func(a backtest.Account) bool { return a.Strategy == r.Focus }
	if focus := r.Account(r.Focus); focus != nil && !slices.ContainsFunc(accounts, isFocus) {
		accounts[len(accounts)-1] = *focus
	}
	return accounts
}

// Cumulative plots each strategy's revenue to date. Close lines hide each other,
// so a last panel shows the gain over the baseline of the focus, if both ran.
func Cumulative(r *Report) *figure.Figure {
	line := func(name string, daily func(day int) float64) figure.Series {
		s, sum := figure.Series{Name: name}, 0.0
		for i, e := range r.Accounts[0].Ledger {
			sum += daily(i)
			s.X, s.Y = append(s.X, figure.Date(e.Day)), append(s.Y, sum)
		}
		return s
	}
	chart := figure.Chart{Title: "Cumulative revenue", Caption: r.Scope() + ".", XLabel: "Market day", Dates: true}
	chart.Shows = "This is what each strategy had earned by each day."
	addRevenues(&chart, r, line)
	if focus, base := r.Account(r.Focus), r.Account(r.Baseline); focus != nil && base != nil && focus != base {
		gain := line(r.Focus, func(i int) float64 { return focus.Ledger[i].Revenue() - base.Ledger[i].Revenue() })
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled("Gain", r.Currency), Series: []figure.Series{gain}})
		chart.Caption += fmt.Sprintf(" The lowest panel is the revenue of %s less that of %s.", r.Focus, r.Baseline)
	}
	return figure.Lines(chart)
}

// mostBarMonths is the most months that are drawn as bars. More are drawn as lines.
const mostBarMonths = 18

// Monthly plots each strategy's revenue by calendar month.
func Monthly(r *Report) *figure.Figure {
	chart := figure.Chart{Title: "Monthly revenue", Caption: r.Scope() + ". A month counts only its traded days.", XLabel: "Month"}
	chart.Shows = "This is what each strategy earned in each month."
	bars := func(name string, daily func(day int) float64) figure.Series {
		s := figure.Series{Name: name}
		for day, e := range r.Accounts[0].Ledger {
			month := e.Day.Format("2006-01")
			if !slices.Contains(chart.Groups, month) {
				chart.Groups = append(chart.Groups, month)
			}
			i := slices.Index(chart.Groups, month)
			if i == len(s.Y) {
				s.X, s.Y = append(s.X, figure.Date(e.Day.AddDate(0, 0, 1-e.Day.Day()))), append(s.Y, 0)
			}
			s.Y[i] += daily(day)
		}
		return s
	}
	addRevenues(&chart, r, bars)
	return drawMonths(chart)
}

// drawMonths draws a chart whose groups are months, and whose series also have their dates.
func drawMonths(chart figure.Chart) *figure.Figure {
	if chart.Dates = len(chart.Groups) > mostBarMonths; chart.Dates {
		return figure.Lines(chart)
	}
	return figure.Bars(chart)
}
