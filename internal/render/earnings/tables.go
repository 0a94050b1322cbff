// Package earnings shows what the strategies of a backtest earned, as tables and figures.
package earnings

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
)

// Split says how a summary table divides the revenue: by market, and by which reserves.
type Split struct {
	Markets  bool
	Products []string
}

// With returns the split that also suits a report.
func (s Split) With(r *backtest.Report) Split {
	s.Markets = s.Markets || r.Trade != backtest.DayAhead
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
		note += " Day-ahead is the pay for the awards, and real time the rest, net of wear."
	}
	if split.Products != nil {
		note += " Reserves is the part of the revenue that pays for capacity, by product; what they deploy counts as energy."
	}
	return note
}

// productKey names the column of a product's revenue.
func productKey(name string) string { return "reserve_revenue_" + name }

// SummaryTable has a row for each strategy.
func SummaryTable(r *backtest.Report, split Split) tabulate.Table {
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
	if split.Markets {
		t.Columns = append(t.Columns, tabulate.Number("day_ahead_revenue", "Day-ahead"), tabulate.Number("real_time_revenue", "Real time"))
	}
	if split.Products != nil {
		t.Columns = append(t.Columns, tabulate.Number("reserve_revenue", "Reserves"))
	}
	for _, name := range split.Products {
		t.Columns = append(t.Columns, tabulate.Number(productKey(name), name))
	}
	fixed, value := tabulate.Fixed, tabulate.OrNaN
	for i, s := range r.Summaries {
		row := []string{string(r.Accounts[i].Strategy), fixed(s.Revenue, 2), fixed(value(s.PerKWYear), 2), fixed(100*value(s.ShareOfPerfect), 2),
			fixed(s.TailRevenue, 2), fixed(s.Cycles, 1), fixed(100*s.UndeliveredMWh/s.ClearedMWh, 2),
			fixed(value(s.Gain), 0), fixed(value(s.GainLow), 0), fixed(value(s.GainHigh), 0)}
		if split.Markets {
			row = append(row, fixed(value(s.DayAhead), 2), fixed(value(s.RealTime), 2))
		}
		if split.Products != nil {
			row = append(row, fixed(*cmp.Or(s.Reserve, new(0.0)), 2))
		}
		for _, name := range split.Products {
			row = append(row, fixed(s.ByProduct[name], 2))
		}
		t.Add(row...)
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
			row := []string{e.Day.Format(time.DateOnly), string(a.Strategy)}
			values := []float64{e.StartSoCMWh, e.BoughtMWh, e.SoldMWh, e.ChargedMWh, e.DischargedMWh, e.UndeliveredMWh(), e.EndSoCMWh,
				e.Market, e.Imbalance, e.Penalty, e.Wear, e.Revenue(), e.DayAhead, e.RealTime()}
			for _, x := range slices.Concat(values[:common], []float64{e.UnbackedMWh, e.Reserve()}, e.Reserves)[:len(keys)] {
				row = append(row, tabulate.Fixed(x, ledgerDecimals))
			}
			t.Add(row...)
		}
	}
	return t
}
