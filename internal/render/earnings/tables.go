// Package earnings shows what the strategies of a backtest earned, as tables and figures.
package earnings

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Split says how a summary table divides the revenue: by market, into wear, and by which reserves.
type Split struct {
	Markets, Wear, Warranty bool
	Products                []string
	// Undelivered says that the focus was paid or charged for awards that it could not deliver.
	Undelivered bool
}

// With returns the split that also suits a report.
func (s Split) With(r *Report) Split {
	s.Markets = s.Markets || r.Trade.Has(backtest.RealTime)
	s.Undelivered = s.Undelivered || r.subject().undelivered()
	s.Wear = s.Wear || r.Battery.CycleCost > 0
	s.Warranty = s.Warranty || r.CycleBudget != nil
	for _, name := range r.Products {
		if !slices.Contains(s.Products, name) {
			s.Products = append(slices.Clip(s.Products), name)
		}
	}
	return s
}

// SummaryNote explains the columns of a summary table.
func SummaryNote(split Split) string {
	note := "Tail is the mean revenue of the worst 1 − α of the days. Gain is revenue above the baseline's, " +
		"with a 95% confidence interval that allows for serial correlation."
	if split.Markets {
		note += " Day-ahead is the pay for the awards, and real time that for all later trades."
	}
	if split.Wear {
		note += " Wear is the cycle cost, which the revenue is net of."
	}
	if split.Warranty {
		note += " Next cycle is what one more cycle of the warranty would have earned."
	}
	if split.Products != nil {
		note += " Reserves is the part of the revenue that pays for capacity, by product; what they deploy counts as energy."
	}
	return note
}

// productKey names the column of a product's revenue.
func productKey(name string) string { return "reserve_revenue_" + name }

// summaryColumn is a column of numbers in a summary table. NaN leaves a cell blank.
type summaryColumn struct {
	tabulate.Column
	decimals int
	value    func(s *backtest.Summary) float64
}

func summaryColumns(split Split) (columns []summaryColumn) {
	type summary = backtest.Summary
	add := func(key, heading string, decimals int, value func(s *summary) float64) {
		columns = append(columns, summaryColumn{tabulate.Number(key, heading), decimals, value})
	}
	money := func(key, heading string, decimals int, value func(s *summary) float64) {
		columns = append(columns, summaryColumn{tabulate.Money(key, heading), decimals, value})
	}
	orBlank := tabulate.OrNaN
	money("revenue", "Revenue", 2, func(s *summary) float64 { return s.Revenue })
	money("revenue_per_kw_year", "Per kW-year", 2, func(s *summary) float64 { return orBlank(s.PerKWYear) })
	add("percent_of_perfect", "% of perfect", 2, func(s *summary) float64 { return 100 * orBlank(s.ShareOfPerfect) })
	money("tail_daily_revenue", "Tail", 2, func(s *summary) float64 { return s.TailRevenue })
	add("cycles", "Cycles", 1, func(s *summary) float64 { return s.Cycles })
	add("undelivered_percent", "% undelivered", 2, func(s *summary) float64 { return 100 * s.UndeliveredMWh / s.ClearedMWh })
	money("gain", "Gain", 0, func(s *summary) float64 { return orBlank(s.Gain) })
	money("gain_low", "Low", 0, func(s *summary) float64 { return orBlank(s.GainLow) })
	money("gain_high", "High", 0, func(s *summary) float64 { return orBlank(s.GainHigh) })
	if split.Markets {
		money("day_ahead_revenue", "Day-ahead", 2, func(s *summary) float64 { return orBlank(s.DayAhead) })
		money("real_time_revenue", "", 2, func(s *summary) float64 { return orBlank(s.RealTimeLessWear) })
		columns[len(columns)-1].CSVOnly = true // it mixes wear into one market
		money("real_time_before_wear", "Real time", 2, func(s *summary) float64 { return orBlank(s.RealTime) })
	}
	if split.Wear {
		money("wear", "Wear", 2, func(s *summary) float64 { return s.Wear })
	}
	if split.Products != nil {
		money("reserve_revenue", "Reserves", 2, func(s *summary) float64 { return *cmp.Or(s.Reserve, new(0.0)) })
	}
	for _, name := range split.Products {
		money(productKey(name), name, 2, func(s *summary) float64 { return s.ByProduct[name] })
	}
	if split.Warranty {
		money("cycle_value", "Next cycle", 0, func(s *summary) float64 { return orBlank(s.CycleValue) })
	}
	return columns
}

// SummaryTable has a row for each strategy.
func SummaryTable(r *Report, split Split) tabulate.Table {
	baseline := r.Baseline
	if r.Account(baseline) == nil {
		baseline += ", which did not run; --baseline chooses another"
	}
	t := tabulate.Table{
		Title: "Backtest",
		Caption: fmt.Sprintf("%s. %s Here α is %s and the baseline is %s.",
			tabulate.Titled(r.Scope(), r.Currency), SummaryNote(split), tabulate.Short(r.Alpha), baseline),
		Columns: []tabulate.Column{tabulate.Label("strategy", "Strategy")},
	}
	if r.CycleBudget != nil {
		t.Caption += fmt.Sprintf(" The warranty allows %s cycles.", tabulate.Fixed(*r.CycleBudget, 1))
	}
	columns := summaryColumns(split)
	for _, c := range columns {
		t.Columns = append(t.Columns, c.Column)
	}
	for i, a := range r.Accounts {
		row := []string{a.Strategy}
		for _, c := range columns {
			row = append(row, tabulate.Fixed(c.value(&r.Summaries[i]), c.decimals))
		}
		t.Add(row...)
	}
	return t
}

// CalibrationTable has one row, for our forecast.
func CalibrationTable(r *Report) tabulate.Table {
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
func LedgerTable(r *Report) tabulate.Table {
	t := tabulate.Table{Title: "Daily ledger", Caption: tabulate.Titled(r.Scope(), r.Currency) + ".",
		Columns: []tabulate.Column{tabulate.Label("date", "date"), tabulate.Label("strategy", "strategy")}}
	keys := []string{"start_soc_mwh", "bought_mwh", "sold_mwh", "charged_mwh", "discharged_mwh", "undelivered_mwh", "end_soc_mwh",
		"market", "imbalance", "penalty", "wear", "revenue"}
	if r.Trade.Has(backtest.RealTime) {
		keys = append(keys, "day_ahead_revenue", "real_time_revenue")
	}
	common := len(keys)
	if r.Products != nil {
		keys = append(keys, "unbacked_reserve_mwh", "reserve_revenue")
	}
	for _, name := range r.Products {
		keys = append(keys, productKey(name))
	}
	for _, key := range keys {
		t.Columns = append(t.Columns, tabulate.Number(key, key))
	}
	for day := range r.Accounts[0].Ledger {
		for _, a := range r.Accounts {
			e := a.Ledger[day]
			row := []string{e.Day.Format(time.DateOnly), a.Strategy}
			values := []float64{e.StartSoCMWh, e.BoughtMWh, e.SoldMWh, e.ChargedMWh, e.DischargedMWh, e.UndeliveredMWh, e.EndSoCMWh,
				e.Market, e.Imbalance, e.Penalty, e.Wear, e.Revenue(), e.DayAhead, e.RealTime() - e.Wear}
			for _, x := range slices.Concat(values[:common], []float64{e.UnbackedMWh, e.Reserve()}, e.Reserves)[:len(keys)] {
				row = append(row, tabulate.Fixed(x, ledgerDecimals))
			}
			t.Add(row...)
		}
	}
	return t
}
