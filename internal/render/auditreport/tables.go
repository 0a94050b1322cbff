package auditreport

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

// Table is one of an audit's tables, with a row for each battery. Its key is a part of its file's name.
type Table struct {
	Key string
	tabulate.Table
}

// Tables returns those that have rows. Their columns do not depend on the audit, so that a sweep can join them.
func Tables(r *audit.Report) []Table {
	all := []Table{
		{"regret", regretTable(r)}, {"gaps", gapTable(r)}, {"split", splitTable(r)},
		{"fitted", fittedTable(r)}, {"real-time", realTimeTable(r)},
	}
	return slices.DeleteFunc(all, func(t Table) bool { return t.Rows == nil })
}

var resourceColumn = tabulate.Label("resource", "Battery")

func tenths(x *float64) string { return tabulate.Fixed(tabulate.OrNaN(x), 1) }

// ends returns the two ends of a range that may be absent.
func ends(r *audit.Range) (low, high string) {
	if r == nil {
		return "", ""
	}
	return tenths(&r.Low), tenths(&r.High)
}

func regretTable(r *audit.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "What the bids cost",
		Caption: fmt.Sprintf("Regret is what the best-fitting price taker earns beyond the bids, as a percentage of "+
			"perfect foresight's revenue, with its 95%% interval. The tolerance is %s. The output gap is the energy "+
			"that this price taker sells and the battery does not.", tolerance(r)),
		Columns: []tabulate.Column{
			resourceColumn, tabulate.Label("verdict", "Verdict"), tabulate.Number("regret_days", "Days"),
			tabulate.Number("regret_percent", "Regret %"),
			tabulate.Number("regret_percent_low", "From"), tabulate.Number("regret_percent_high", "To"),
			tabulate.Number("regret", tabulate.Titled("Regret", r.Currency)),
			tabulate.Number("output_gap_mwh", "Output gap, MWh"), tabulate.Number("output_gap_percent", "% of output"),
		},
	}
	for _, x := range r.Resources {
		t.Add(nameOf(x), string(x.Verdict), strconv.Itoa(x.RegretDays),
			percent(x.RegretShare), percent(x.RegretShareLow), percent(x.RegretShareHigh),
			tabulate.Fixed(tabulate.OrNaN(x.Regret), 0),
			tabulate.Fixed(tabulate.OrNaN(x.OutputGapMWh), 0), percent(x.OutputGapShare))
	}
	return t
}

func gapTable(r *audit.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "How high the offers are",
		Caption: fmt.Sprintf("The sell gap is the offer less the price, and the buy gap the price less the bid, in %s. "+
			"Where the file gives only ranges of price, low and high take their ends. "+
			"The last two columns span the gaps of price takers.", perMWh(r.Currency)),
		Columns: []tabulate.Column{
			resourceColumn, tabulate.Label("side", "Side"), tabulate.Number("days", "Days"),
			tabulate.Number("gap", "Gap"), tabulate.Number("gap_low", "Low"), tabulate.Number("gap_high", "High"),
			tabulate.Number("taker_gap_low", "Takers from"), tabulate.Number("taker_gap_high", "To"),
		},
	}
	for _, x := range r.Resources {
		add := func(side string, gap, low, high *float64, takers *audit.Range) {
			from, to := ends(takers)
			t.Add(nameOf(x), side, strconv.Itoa(x.Days), tenths(gap), tenths(low), tenths(high), from, to)
		}
		add("sell", x.SellGap, x.SellGapLow, x.SellGapHigh, x.TakerSellGap)
		add("buy", x.BuyGap, x.BuyGapLow, x.BuyGapHigh, x.TakerBuyGap)
	}
	return t
}

func splitTable(r *audit.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "What the gap is made of",
		Caption: fmt.Sprintf("In %s, on the days that have a forecast: the gap up to the furthest price that a price "+
			"taker asks, then the rest where it changed no trade, and where it withheld energy.", perMWh(r.Currency)),
		Columns: []tabulate.Column{
			resourceColumn, tabulate.Label("side", "Side"), tabulate.Number("asked", "A price taker asks"),
			tabulate.Number("harmless", "Changed no trade"), tabulate.Number("withheld", "Withheld energy"),
		},
	}
	for _, x := range r.Resources {
		for i, s := range []*audit.Split{x.SellSplit, x.BuySplit} {
			if s != nil {
				t.Add(nameOf(x), []string{"sell", "buy"}[i], tenths(&s.Asked), tenths(&s.Harmless), tenths(&s.Withheld))
			}
		}
	}
	return t
}

func fittedTable(r *audit.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "The battery, and the price taker that fits best",
		Caption: "The terminal value and its range are means over the days. The forecast is ours, or each hour's " +
			"mean over some days. It, θ and κ are blank where they change no trade. " +
			"A setting at the edge of its range might explain more if the range were wider.",
		Columns: []tabulate.Column{
			resourceColumn, tabulate.Number("discharge_mw", "MW"), tabulate.Number("capacity_mwh", "MWh"),
			tabulate.Label("kind", "Kind"), tabulate.Number("cycle_cost", "Wear"),
			tabulate.Number("terminal_value", "Terminal"), tabulate.Label("terminal_range", "Its range"),
			tabulate.Label("forecast", "Forecast"),
			tabulate.Number("theta", "θ"), tabulate.Number("kappa", "κ"), tabulate.Label("at_edge", "At the edge"),
		},
	}
	for _, x := range r.Resources {
		row := []string{nameOf(x), tenths(&x.Battery.DischargeMW), tenths(&x.Battery.CapacityMWh)}
		if f := x.Fitted; f != nil {
			low, high := ends(&x.TerminalRange)
			row = append(row, string(f.Kind), tenths(&f.CycleCost), tenths(&f.TerminalValue), low+" to "+high)
			row = append(row, forecastOf(f))
			row = tabulate.Cents(row, tabulate.OrNaN(f.Theta), tabulate.OrNaN(f.Kappa))
			row = append(row, strings.Join(f.AtEdge, ", "))
		}
		t.Add(row...)
	}
	return t
}

func forecastOf(f *audit.Fitted) string {
	switch {
	case f.Kind == audit.BreakEven:
		return ""
	case f.ForecastDays == nil:
		return "ours"
	case *f.ForecastDays == 1:
		return "yesterday"
	}
	return fmt.Sprintf("%d days", *f.ForecastDays)
}

func realTimeTable(r *audit.Report) tabulate.Table {
	t := tabulate.Table{
		Title: "What the bids cost if awards are only financial",
		Caption: "A battery can trade in real time what it left out day-ahead, and then loses only the difference " +
			"between the two prices. This is that regret, on the days with all their real-time prices.",
		Columns: []tabulate.Column{
			resourceColumn, tabulate.Number("days", "Days"), tabulate.Number("regret_percent", "Regret %"),
			tabulate.Number("regret_percent_low", "From"), tabulate.Number("regret_percent_high", "To"),
			tabulate.Number("regret", tabulate.Titled("Regret", r.Currency)),
		},
	}
	for _, x := range r.Resources {
		if later := x.RealTime; later != nil {
			t.Add(nameOf(x), strconv.Itoa(later.Days), percent(later.RegretShare),
				percent(later.RegretShareLow), percent(later.RegretShareHigh), tabulate.Fixed(later.Regret, 0))
		}
	}
	return t
}
