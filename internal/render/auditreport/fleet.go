package auditreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

// This file sets a fleet's gaps beside those that the paper quotes, and asks how much uncertainty would explain them.

// quoted are the sell and buy gaps that the paper takes from CAISO's market monitor, by year, in USD/MWh.
var quoted = map[string][2]float64{"2023": {145, 89}, "2024": {230, 81}}

// Fleet is the audits of one fleet in one period, in the order of the highest κ that each allows.
type Fleet struct {
	Label   string
	Reports []*audit.Report
}

// NewFleet puts one or more audits in order.
func NewFleet(label string, reports []*audit.Report) Fleet {
	slices.SortStableFunc(reports, func(a, b *audit.Report) int {
		return cmp.Compare(a.Ranges.Kappa.High, b.Ranges.Kappa.High)
	})
	return Fleet{label, reports}
}

// fleetSide is what a study knows of one side of a fleet's bids.
type fleetSide struct {
	name           string
	days           int
	gap, low, high *float64
	// quoted is NaN unless the period lies within a year that the paper quotes.
	quoted float64
	// takers has the least and the greatest gap of a price taker at each of kappas.
	kappas []float64
	takers []audit.Range
}

func (f Fleet) sides() []fleetSide {
	x := f.Reports[0].Resources[0]
	sides := []fleetSide{
		{name: "sell", gap: x.SellGap, low: x.SellGapLow, high: x.SellGapHigh},
		{name: "buy", gap: x.BuyGap, low: x.BuyGapLow, high: x.BuyGapHigh},
	}
	const yearLength = len("2024")
	year := x.First[:yearLength]
	for i := range sides {
		s := &sides[i]
		s.days, s.quoted = x.Days, math.NaN()
		if gaps, ok := quoted[year]; ok && x.Last[:yearLength] == year && x.SellGapLow != nil {
			s.quoted = gaps[i]
		}
		for _, r := range f.Reports {
			if takers := []*audit.Range{r.Resources[0].TakerSellGap, r.Resources[0].TakerBuyGap}[i]; takers != nil {
				s.kappas, s.takers = append(s.kappas, r.Ranges.Kappa.High), append(s.takers, *takers)
			}
		}
	}
	return slices.DeleteFunc(sides, func(s fleetSide) bool { return s.gap == nil || s.takers == nil })
}

// usualTakers returns the gaps at the κ nearest to 1, at which scenarios have the errors of a real forecast.
func (s fleetSide) usualTakers() audit.Range {
	nearest := slices.MinFunc(s.kappas, func(a, b float64) int { return cmp.Compare(math.Abs(a-1), math.Abs(b-1)) })
	return s.takers[slices.Index(s.kappas, nearest)]
}

// kappaFor returns the κ at which the greatest gap of a price taker reaches a gap, on a line between the swept values.
func (s fleetSide) kappaFor(gap float64) string {
	i := slices.IndexFunc(s.takers, func(r audit.Range) bool { return r.High >= gap })
	switch {
	case math.IsNaN(gap):
		return ""
	case i < 0:
		return "over " + tabulate.Short(s.kappas[len(s.kappas)-1])
	case i == 0:
		return tabulate.Short(s.kappas[0]) + " or less"
	}
	share := (gap - s.takers[i-1].High) / (s.takers[i].High - s.takers[i-1].High)
	return tabulate.Fixed(s.kappas[i-1]+share*(s.kappas[i]-s.kappas[i-1]), 1)
}

// FleetTable sets each fleet's gaps beside the paper's and a price taker's.
func FleetTable(fleets []Fleet) tabulate.Table {
	t := tabulate.Table{
		Title: "The fleet's gaps, and how much of them the paper's model explains",
		Caption: fmt.Sprintf("Gaps are in %s. The paper quotes CAISO's market monitor for whole years. Ours put each range "+
			"at its midpoint, and low and high at its edges. The price takers have κ = 1, or the nearest in the sweep. "+
			"The share explained is that of the one with the greatest gap, and \"if sure\" is that gap at κ = 0. The last "+
			"columns give the κ at which it is all of the fleet's.", perMWh(fleets[0].Reports[0].Currency)),
		Columns: []tabulate.Column{
			tabulate.Label("period", "Period"), tabulate.Label("side", "Side"), tabulate.Number("days", "Days"),
			tabulate.Number("quoted_gap", "Paper"), tabulate.Number("gap", "Ours"),
			tabulate.Number("gap_low", "Low"), tabulate.Number("gap_high", "High"),
			tabulate.Number("taker_gap_low", "Takers from"), tabulate.Number("taker_gap_high", "To"),
			tabulate.Number("sure_taker_gap_high", "If sure"),
			tabulate.Number("explained_percent", "% of ours"), tabulate.Number("quoted_explained_percent", "% of paper's"),
			tabulate.Label("kappa_needed", "κ for ours"), tabulate.Label("quoted_kappa_needed", "κ for paper's"),
		},
	}
	for _, f := range fleets {
		for _, s := range f.sides() {
			usual, sure := s.usualTakers(), ""
			if s.kappas[0] == 0 {
				_, sure = ends(&s.takers[0])
			}
			from, to := ends(&usual)
			explained := func(gap float64) string {
				if !(gap > 0) {
					return ""
				}
				return tabulate.Fixed(100*usual.High/gap, 0)
			}
			t.Add(f.Label, s.name, strconv.Itoa(s.days), tabulate.Short(s.quoted), tenths(s.gap), tenths(s.low), tenths(s.high),
				from, to, sure, explained(*s.gap), explained(s.quoted), s.kappaFor(*s.gap), s.kappaFor(s.quoted))
		}
	}
	return t
}

// FleetFigure plots a price taker's gaps against κ, beside the fleet's own.
func FleetFigure(fleets []Fleet) *figure.Figure {
	currency := fleets[0].Reports[0].Currency
	var rows []figure.BandRow
	for _, f := range fleets {
		row := figure.BandRow{XLabel: "Level of uncertainty κ", YLabel: tabulate.PerMWh("Gap", currency), Height: 150,
			Zero: true}
		for _, s := range f.sides() {
			level := func(y float64) []float64 { return slices.Repeat([]float64{y}, len(s.kappas)) }
			takers := figure.Band{Name: "Price takers", X: s.kappas}
			for _, r := range s.takers {
				takers.Y = append(takers.Y, (r.Low+r.High)/2)
				takers.Low, takers.High = append(takers.Low, r.Low), append(takers.High, r.High)
			}
			own := figure.Band{Name: "The fleet", X: s.kappas, Y: level(*s.gap), Low: level(*s.gap), High: level(*s.gap)}
			series := []figure.Band{takers, own}
			if !math.IsNaN(s.quoted) {
				series = append(series, figure.Band{Name: "Quoted in the paper", X: s.kappas, Y: level(s.quoted)})
			}
			row.Panels = append(row.Panels, figure.BandPanel{Title: tabulate.Titled(f.Label, s.name), Series: series})
		}
		if row.Panels != nil {
			rows = append(rows, row)
		}
	}
	return figure.Bands(figure.About{Title: "How much uncertainty the gaps would need", Currency: currency},
		"A price taker's gap grows with κ, which multiplies the errors of a real forecast.",
		"The band spans the plausible costs of wear, terminal values and θ. "+
			"The fleet's gap is at the midpoints of its ranges of price.",
		rows...)
}
