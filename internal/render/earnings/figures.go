package earnings

import (
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
)

// addRevenues adds a panel with each strategy's revenue and, if Bids traded in both markets or sold reserves, one with its revenue from each.
func addRevenues(chart *figure.Chart, r *backtest.Report, series func(name string, daily func(day int) float64) figure.Series) {
	all := figure.Panel{YLabel: tabulate.Titled("Revenue", r.Currency)}
	for _, a := range r.Accounts {
		all.Series = append(all.Series, series(string(a.Strategy), func(i int) float64 { return a.Ledger[i].Revenue() }))
	}
	chart.Panels = append(chart.Panels, all)
	if bids := r.Account(backtest.Bids); bids != nil && r.Trade == backtest.Both {
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled("By market", r.Currency), Series: []figure.Series{
			series("bids, day-ahead", func(i int) float64 { return bids.Ledger[i].DayAhead }),
			series("bids, real time", func(i int) float64 { return bids.Ledger[i].RealTime() }),
		}})
	}
	if bids := r.Account(backtest.Bids); bids != nil && r.Products != nil {
		products := []figure.Series{series("bids, energy", func(i int) float64 { return bids.Ledger[i].Revenue() - bids.Ledger[i].Reserve() })}
		for j, name := range r.Products {
			products = append(products, series("bids, "+name, func(i int) float64 { return bids.Ledger[i].Reserves[j] }))
		}
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled("By product", r.Currency), Series: products})
	}
}

// Cumulative plots each strategy's revenue to date. Close lines hide each other,
// so a last panel shows the gain over the baseline of Bids, if both ran.
func Cumulative(r *backtest.Report) *figure.Figure {
	line := func(name string, daily func(day int) float64) figure.Series {
		s, sum := figure.Series{Name: name}, 0.0
		for i, e := range r.Accounts[0].Ledger {
			sum += daily(i)
			s.X, s.Y = append(s.X, figure.Date(e.Day)), append(s.Y, sum)
		}
		return s
	}
	chart := figure.Chart{Title: "Cumulative revenue", Caption: r.Scope() + ".", XLabel: "Market day", Dates: true}
	addRevenues(&chart, r, line)
	if bids, base := r.Account(backtest.Bids), r.Account(r.Baseline); bids != nil && base != nil && bids != base {
		gain := line(string(backtest.Bids), func(i int) float64 { return bids.Ledger[i].Revenue() - base.Ledger[i].Revenue() })
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.Titled("Gain", r.Currency), Series: []figure.Series{gain}})
		chart.Caption += fmt.Sprintf(" The lowest panel is the revenue of bids less that of %s.", r.Baseline)
	}
	return figure.Lines(chart)
}

// mostBarMonths is the most months that are drawn as bars. More are drawn as lines.
const mostBarMonths = 18

// Monthly plots each strategy's revenue by calendar month.
func Monthly(r *backtest.Report) *figure.Figure {
	chart := figure.Chart{Title: "Monthly revenue", Caption: r.Scope() + ". A month counts only its traded days.", XLabel: "Month"}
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
	if chart.Dates = len(chart.Groups) > mostBarMonths; chart.Dates {
		return figure.Lines(chart)
	}
	return figure.Bars(chart)
}
