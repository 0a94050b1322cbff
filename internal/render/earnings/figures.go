package earnings

import (
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
)

// Cumulative plots each strategy's revenue to date. Close lines hide each other,
// so a second panel shows the gain over the baseline of Bids, if both ran.
func Cumulative(r *backtest.Report) *figure.Figure {
	line := func(a *backtest.Account, less *backtest.Account) figure.Series {
		s, sum := figure.Series{Name: string(a.Strategy)}, 0.0
		for i, e := range a.Ledger {
			if sum += e.Revenue(); less != nil {
				sum -= less.Ledger[i].Revenue()
			}
			s.X, s.Y = append(s.X, figure.Date(e.Day)), append(s.Y, sum)
		}
		return s
	}
	chart := figure.Chart{Title: "Cumulative revenue", Caption: r.Scope() + ".", XLabel: "Market day", Dates: true,
		Panels: []figure.Panel{{YLabel: tabulate.Titled("Revenue", r.Currency)}}}
	for i := range r.Accounts {
		chart.Panels[0].Series = append(chart.Panels[0].Series, line(&r.Accounts[i], nil))
	}
	if bids, base := r.Account(backtest.Bids), r.Account(r.Baseline); bids != nil && base != nil && bids != base {
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled("Gain", r.Currency), Series: []figure.Series{line(bids, base)}})
		chart.Caption += fmt.Sprintf(" The lower panel is the revenue of bids less that of %s.", r.Baseline)
	}
	return figure.Lines(chart)
}

// mostBarMonths is the most months that are drawn as bars. More are drawn as lines.
const mostBarMonths = 18

// Monthly plots each strategy's revenue by calendar month.
func Monthly(r *backtest.Report) *figure.Figure {
	chart := figure.Chart{Title: "Monthly revenue", Caption: r.Scope() + ". A month counts only its traded days.", XLabel: "Month",
		Panels: []figure.Panel{{YLabel: tabulate.Titled("Revenue", r.Currency)}}}
	for _, a := range r.Accounts {
		s := figure.Series{Name: string(a.Strategy)}
		for _, e := range a.Ledger {
			month := e.Day.Format("2006-01")
			if !slices.Contains(chart.Groups, month) {
				chart.Groups = append(chart.Groups, month)
			}
			i := slices.Index(chart.Groups, month)
			if i == len(s.Y) {
				s.X, s.Y = append(s.X, figure.Date(e.Day.AddDate(0, 0, 1-e.Day.Day()))), append(s.Y, 0)
			}
			s.Y[i] += e.Revenue()
		}
		chart.Panels[0].Series = append(chart.Panels[0].Series, s)
	}
	if chart.Dates = len(chart.Groups) > mostBarMonths; chart.Dates {
		return figure.Lines(chart)
	}
	return figure.Bars(chart)
}
