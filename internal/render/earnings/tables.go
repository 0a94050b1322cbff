// Package earnings shows what the strategies of a backtest earned, as tables and figures.
package earnings

import (
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
)

// SummaryNote explains the columns of a summary table.
func SummaryNote(split bool) string {
	note := "Tail is the mean revenue of the worst 1 − α of the days. Gain is revenue above the baseline's, " +
		"with a 95% confidence interval that allows for serial correlation."
	if split {
		note += " Day-ahead is the pay for the awards, and real time the rest, net of wear."
	}
	return note
}

// SummaryTable has a row for each strategy. Split adds the revenue of each market.
func SummaryTable(r *backtest.Report, split bool) tabulate.Table {
	t := tabulate.Table{
		Title: "Backtest",
		Caption: fmt.Sprintf("%s. %s Here α is %s and the baseline is %s.",
			tabulate.Titled(r.Scope(), r.Currency), SummaryNote(split), tabulate.Short(r.Alpha), r.Baseline),
		Columns: []tabulate.Column{
			tabulate.Label("strategy", "Strategy"), tabulate.Number("revenue", "Revenue"), tabulate.Number("revenue_per_kw_year", "Per kW-year"),
			tabulate.Number("percent_of_perfect", "% of perfect"), tabulate.Number("tail_daily_revenue", "Tail"), tabulate.Number("cycles", "Cycles"),
			tabulate.Number("undelivered_percent", "% undelivered"),
			tabulate.Number("gain", "Gain"), tabulate.Number("gain_low", "Low"), tabulate.Number("gain_high", "High"),
		},
	}
	if split {
		t.Columns = append(t.Columns, tabulate.Number("day_ahead_revenue", "Day-ahead"), tabulate.Number("real_time_revenue", "Real time"))
	}
	fixed, value := tabulate.Fixed, tabulate.OrNaN
	for i, s := range r.Summaries {
		row := []string{string(r.Accounts[i].Strategy), fixed(s.Revenue, 2), fixed(value(s.PerKWYear), 2), fixed(100*value(s.ShareOfPerfect), 2),
			fixed(s.TailRevenue, 2), fixed(s.Cycles, 1), fixed(100*s.UndeliveredMWh/s.ClearedMWh, 2),
			fixed(value(s.Gain), 0), fixed(value(s.GainLow), 0), fixed(value(s.GainHigh), 0),
			fixed(value(s.DayAhead), 2), fixed(value(s.RealTime), 2)}
		t.Add(row[:len(t.Columns)]...)
	}
	return t
}

// CalibrationTable has one row, for the scenarios of Bids.
func CalibrationTable(r *backtest.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "Calibration of the scenarios",
		Caption: "The share of real prices within the scenarios' central 50% and 90%, the continuous ranked probability score, " +
			"and the point forecast's mean absolute error. The last two are prices, and lower is better.",
		Columns: []tabulate.Column{
			tabulate.Number("coverage_50_percent", "% within 50%"), tabulate.Number("coverage_90_percent", "% within 90%"),
			tabulate.Number("crps", "CRPS"), tabulate.Number("mae", "MAE"),
		},
	}
	if r.AtGates {
		t.Caption += " The scenarios are the real-time forecasts at the gates."
	}
	c := r.Calibration
	t.Add(tabulate.Fixed(100*c.Coverage50, 1), tabulate.Fixed(100*c.Coverage90, 1), tabulate.Fixed(c.CRPS, 2), tabulate.Fixed(c.MAE, 2))
	return t
}

// ledgerDecimals keep a printed ledger in balance for a battery of a few kWh.
const ledgerDecimals = 6

// LedgerTable has a row for each day and strategy.
func LedgerTable(r *backtest.Report) tabulate.Table {
	t := tabulate.Table{Title: "Daily ledger", Caption: tabulate.Titled(r.Scope(), r.Currency) + ".",
		Columns: []tabulate.Column{tabulate.Label("date", "date"), tabulate.Label("strategy", "strategy")}}
	keys := []string{"start_soc_mwh", "bought_mwh", "sold_mwh", "charged_mwh", "discharged_mwh", "undelivered_mwh", "end_soc_mwh",
		"market", "imbalance", "penalty", "wear", "revenue"}
	if r.Trade != backtest.DayAhead {
		keys = append(keys, "day_ahead_revenue", "real_time_revenue")
	}
	for _, key := range keys {
		t.Columns = append(t.Columns, tabulate.Number(key, key))
	}
	for day := range r.Accounts[0].Ledger {
		for _, a := range r.Accounts {
			e := a.Ledger[day]
			row := []string{e.Day.Format(time.DateOnly), string(a.Strategy)}
			for _, x := range []float64{e.StartSoCMWh, e.BoughtMWh, e.SoldMWh, e.ChargedMWh, e.DischargedMWh, e.UndeliveredMWh(), e.EndSoCMWh,
				e.Market, e.Imbalance, e.Penalty, e.Wear, e.Revenue(), e.DayAhead, e.RealTime()}[:len(keys)] {
				row = append(row, tabulate.Fixed(x, ledgerDecimals))
			}
			t.Add(row...)
		}
	}
	return t
}
