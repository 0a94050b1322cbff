package auditreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

// mostShown is the most batteries in one figure.
const mostShown = 4

// shown returns the batteries of a figure, and the end of its caption.
func shown(r *audit.Report) (results []*audit.Result, source string) {
	if len(r.Resources) <= mostShown {
		return r.Resources, Scope(r)
	}
	results = slices.SortedStableFunc(slices.Values(r.Resources), func(a, b *audit.Result) int {
		return cmp.Compare(tabulate.OrNaN(b.RegretShare), tabulate.OrNaN(a.RegretShare))
	})
	return results[:mostShown], fmt.Sprintf("These are the %d of %d batteries with the greatest regret; --resource "+
		"chooses others. %s", mostShown, len(r.Resources), Scope(r))
}

// Hours plots each battery's offers and bids against the band and the price, by hour of the day.
func Hours(r *audit.Report) *figure.Figure {
	results, source := shown(r)
	var rows []figure.BandRow
	for _, x := range results {
		rows = append(rows, figure.BandRow{
			XLabel: "Hour of the day", YLabel: tabulate.PerMWh("Price", r.Currency), Height: 130,
			Panels: []figure.BandPanel{
				hoursPanel(nameOf(x)+" sells", x, func(h audit.Hour) (*float64, *audit.Range) { return h.Offer, h.SellBand }),
				hoursPanel(nameOf(x)+" buys", x, func(h audit.Hour) (*float64, *audit.Range) { return h.Bid, h.BuyBand }),
			},
		})
	}
	return figure.Bands(
		figure.About{Title: "Offers against a price taker's", Source: source, Currency: r.Currency},
		"Where in the day the offers and bids leave the band that a price taker would ask.",
		"Each value is a mean over the days. A battery's own price is weighted by MW. "+
			"The band spans the paper's model over the plausible settings.",
		rows...)
}

func hoursPanel(title string, x *audit.Result, side func(audit.Hour) (*float64, *audit.Range)) figure.BandPanel {
	band := figure.Band{Name: "A price taker"}
	own := figure.Band{Name: "The battery"}
	price := figure.Band{Name: "Market price"}
	for _, h := range x.Hours {
		hour := float64(h.Hour)
		price.X, price.Y = append(price.X, hour), append(price.Y, h.Price)
		offer, asked := side(h)
		if offer != nil {
			own.X, own.Y = append(own.X, hour), append(own.Y, *offer)
		}
		if asked != nil {
			band.X, band.Y = append(band.X, hour), append(band.Y, (asked.Low+asked.High)/2)
			band.Low, band.High = append(band.Low, asked.Low), append(band.High, asked.High)
		}
	}
	series := slices.DeleteFunc([]figure.Band{band, own, price}, func(b figure.Band) bool { return b.X == nil })
	return figure.BandPanel{Title: title, Series: series}
}

// Split plots the parts of each battery's gaps.
func Split(r *audit.Report) *figure.Figure {
	results, source := shown(r)
	chart := figure.Chart{
		Title: "What the gap is made of", XLabel: "Battery",
		Caption: "A battery's three bars add up to its gap on the days that have a forecast. " + source,
	}
	for _, x := range results {
		chart.Groups = append(chart.Groups, nameOf(x))
	}
	for side, label := range []string{"Sell gap", "Buy gap"} {
		series := []figure.Series{{Name: "A price taker asks"}, {Name: "Changed no trade"}, {Name: "Withheld energy"}}
		for _, x := range results {
			nothing := &audit.Split{Asked: math.NaN(), Harmless: math.NaN(), Withheld: math.NaN()}
			s := cmp.Or([]*audit.Split{x.SellSplit, x.BuySplit}[side], nothing)
			for i, part := range []float64{s.Asked, s.Harmless, s.Withheld} {
				series[i].Y = append(series[i].Y, part)
			}
		}
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: tabulate.PerMWh(label, r.Currency), Series: series})
	}
	f := figure.Bars(chart)
	f.Shows = "How much of each gap a price taker would ask too, and how much of the rest kept energy from the market."
	return f
}

// Regret plots each battery's regret to date.
func Regret(r *audit.Report) *figure.Figure {
	results, source := shown(r)
	panel := figure.Panel{YLabel: "Regret to date, % of the period's best revenue"}
	for _, x := range results {
		if x.RegretShare == nil {
			continue
		}
		line, sum := figure.Series{Name: nameOf(x)}, 0.0
		for _, d := range x.Daily {
			date, _ := time.Parse(time.DateOnly, d.Date) // the audit wrote it so
			sum += d.Regret
			line.X, line.Y = append(line.X, figure.Date(date)), append(line.Y, 100*sum / *x.PerfectRevenue)
		}
		panel.Series = append(panel.Series, line)
	}
	caption := "A steady rise is a habit, and a jump is a few days. "
	if panel.Series == nil {
		caption = "No battery has a regret to show. "
	}
	f := figure.Lines(figure.Chart{
		Title: "Regret over time", Caption: caption + source, XLabel: "Market day", Dates: true,
		Panels: []figure.Panel{panel},
	})
	f.Shows = "When the bids gave up revenue."
	return f
}

// Point is the audit of one point of a sweep.
type Point struct {
	// Label names the swept values.
	Label string
	*audit.Report
}

// Sensitivity plots the regret at each point of a sweep, with its 95% interval. There must be a point.
func Sensitivity(title, across string, points []Point) *figure.Figure {
	row := figure.BandRow{XLabel: across, YLabel: "Regret, % of the best revenue", Height: 170, Zero: true}
	results, _ := shown(points[0].Report)
	series := make([]figure.Band, len(results))
	for i, point := range points {
		row.Groups = append(row.Groups, point.Label)
		for j, first := range results {
			s := &series[j]
			s.Name = nameOf(first)
			k := slices.IndexFunc(point.Resources, func(x *audit.Result) bool { return x.Name == first.Name })
			if k < 0 || point.Resources[k].RegretShare == nil {
				continue
			}
			x := point.Resources[k]
			s.X, s.Y = append(s.X, float64(i)), append(s.Y, 100**x.RegretShare)
			s.Low = append(s.Low, 100**cmp.Or(x.RegretShareLow, x.RegretShare))
			s.High = append(s.High, 100**cmp.Or(x.RegretShareHigh, x.RegretShare))
		}
	}
	row.Panels = []figure.BandPanel{{Series: series}}
	return figure.Bands(figure.About{Title: title}, "How the regret moves with the settings.",
		"A bar is a 95% interval.", row)
}
