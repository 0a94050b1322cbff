package backtest

import (
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Report presents a result.
type Report struct {
	*Result
	// Summaries has one entry for each account.
	Summaries []Summary
	Baseline  Strategy
	// Alpha sets the tail. Node and Currency may be empty.
	Alpha          float64
	Node, Currency string
}

// Report summarizes the result of a setup, with gains over the baseline.
func (r *Result) Report(s Setup, baseline Strategy) *Report {
	return &Report{r, r.summaries(s.Problem.Battery, s.Problem.Alpha, baseline), baseline, s.Problem.Alpha, s.Prices.Node, s.Prices.Currency}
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

// money names an amount with its unit.
func (r *Report) money(name string) string {
	if r.Currency == "" {
		return name
	}
	return name + " (" + r.Currency + ")"
}

// SummaryNote explains the columns of a summary table.
const SummaryNote = "Tail is the mean revenue of the worst 1 − α of the days. Gain is revenue above the baseline's, " +
	"with a 95% confidence interval that allows for serial correlation."

// SummaryTable has a row for each strategy.
func (r *Report) SummaryTable() tabulate.Table {
	t := tabulate.Table{
		Title: "Backtest",
		Caption: fmt.Sprintf("%s. %s Here α is %s and the baseline is %s.",
			r.money(r.Scope()), SummaryNote, tabulate.Short(r.Alpha), r.Baseline),
		Columns: []tabulate.Column{
			tabulate.Label("strategy", "Strategy"), tabulate.Number("revenue", "Revenue"), tabulate.Number("revenue_per_kw_year", "Per kW-year"),
			tabulate.Number("percent_of_perfect", "% of perfect"), tabulate.Number("tail_daily_revenue", "Tail"), tabulate.Number("cycles", "Cycles"),
			tabulate.Number("undelivered_percent", "% undelivered"),
			tabulate.Number("gain", "Gain"), tabulate.Number("gain_low", "Low"), tabulate.Number("gain_high", "High"),
		},
	}
	value := func(x *float64) float64 {
		if x == nil {
			return math.NaN()
		}
		return *x
	}
	fixed := tabulate.Fixed
	for i, s := range r.Summaries {
		t.Add(string(r.Accounts[i].Strategy), fixed(s.Revenue, 2), fixed(value(s.PerKWYear), 2), fixed(100*value(s.ShareOfPerfect), 2),
			fixed(s.TailRevenue, 2), fixed(s.Cycles, 1), fixed(100*s.UndeliveredMWh/s.ClearedMWh, 2),
			fixed(value(s.Gain), 0), fixed(value(s.GainLow), 0), fixed(value(s.GainHigh), 0))
	}
	return t
}

// CalibrationTable has one row, for the scenarios of Bids.
func (r *Report) CalibrationTable() tabulate.Table {
	t := tabulate.Table{
		Title: "Calibration of the scenarios",
		Caption: "The share of real prices within the scenarios' central 50% and 90%, the continuous ranked probability score, " +
			"and the point forecast's mean absolute error. The last two are prices, and lower is better.",
		Columns: []tabulate.Column{
			tabulate.Number("coverage_50_percent", "% within 50%"), tabulate.Number("coverage_90_percent", "% within 90%"),
			tabulate.Number("crps", "CRPS"), tabulate.Number("mae", "MAE"),
		},
	}
	c := r.Calibration
	t.Add(tabulate.Fixed(100*c.Coverage50, 1), tabulate.Fixed(100*c.Coverage90, 1), tabulate.Fixed(c.CRPS, 2), tabulate.Fixed(c.MAE, 2))
	return t
}

// ledgerDecimals keep a printed ledger in balance for a battery of a few kWh.
const ledgerDecimals = 6

// LedgerTable has a row for each day and strategy.
func (r *Report) LedgerTable() tabulate.Table {
	t := tabulate.Table{Title: "Daily ledger", Caption: r.money(r.Scope()) + ".",
		Columns: []tabulate.Column{tabulate.Label("date", "date"), tabulate.Label("strategy", "strategy")}}
	for _, key := range []string{"start_soc_mwh", "bought_mwh", "sold_mwh", "charged_mwh", "discharged_mwh", "undelivered_mwh", "end_soc_mwh",
		"market", "imbalance", "penalty", "wear", "revenue"} {
		t.Columns = append(t.Columns, tabulate.Number(key, key))
	}
	for day := range r.Accounts[0].Ledger {
		for _, a := range r.Accounts {
			e := a.Ledger[day]
			row := []string{dateOf(e.Day), string(a.Strategy)}
			for _, x := range []float64{e.StartSoCMWh, e.BoughtMWh, e.SoldMWh, e.ChargedMWh, e.DischargedMWh, e.UndeliveredMWh(), e.EndSoCMWh,
				e.Market, e.Imbalance, e.Penalty, e.Wear, e.Revenue()} {
				row = append(row, tabulate.Fixed(x, ledgerDecimals))
			}
			t.Add(row...)
		}
	}
	return t
}

// Cumulative plots each strategy's revenue to date. Close lines hide each other,
// so a second panel shows the gain over the baseline of Bids, if both ran.
func (r *Report) Cumulative() *figure.Figure {
	line := func(a *Account, less *Account) figure.Series {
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
		Panels: []figure.Panel{{YLabel: r.money("Revenue")}}}
	for i := range r.Accounts {
		chart.Panels[0].Series = append(chart.Panels[0].Series, line(&r.Accounts[i], nil))
	}
	if bids, base := r.account(Bids), r.account(r.Baseline); bids != nil && base != nil && bids != base {
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: r.money("Gain"), Series: []figure.Series{line(bids, base)}})
		chart.Caption += fmt.Sprintf(" The lower panel is the revenue of bids less that of %s.", r.Baseline)
	}
	return figure.Lines(chart)
}

// mostBarMonths is the most months that are drawn as bars. More are drawn as lines.
const mostBarMonths = 18

// Monthly plots each strategy's revenue by calendar month.
func (r *Report) Monthly() *figure.Figure {
	chart := figure.Chart{Title: "Monthly revenue", Caption: r.Scope() + ". A month counts only its traded days.", XLabel: "Month",
		Panels: []figure.Panel{{YLabel: r.money("Revenue")}}}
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
