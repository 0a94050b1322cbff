package published

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Conclusion says in a sentence or two whether the check passed.
func (c *Comparison) Conclusion() string {
	switch {
	case c.Seeds == 0:
		return "The check fails: these are not the paper's inputs."
	case len(c.Failures) > 0:
		return fmt.Sprintf("The check fails on %d of its comparisons.", len(c.Failures))
	case c.Basis == OtherPrices:
		return "The check passes, but these prices cannot confirm the paper's numbers."
	case len(c.Deviations) > 0:
		prices := map[Basis]string{StandIn: "a stand-in for the paper's prices", PaperPrices: "the paper's prices"}[c.Basis]
		return fmt.Sprintf("The check passes: on %s, %d of %d published values and %d of %d findings reproduce. The others are known deviations.", prices,
			len(withVerdict(c.Values, "consistent").Rows), len(c.Values.Rows), len(withVerdict(c.Findings, "holds").Rows), len(c.Findings.Rows))
	}
	return "The check passes."
}

// withVerdict returns the rows of a table that have a verdict.
func withVerdict(t tabulate.Table, verdict string) tabulate.Table {
	column := slices.IndexFunc(t.Columns, func(c tabulate.Column) bool { return c.Key == "verdict" })
	t.Rows = where(t.Rows, func(row []string) bool { return row[column] == verdict })
	return t
}

// Account returns the failures, the summary and the known deviations, as paragraphs.
func (c *Comparison) Account() []string {
	return slices.Concat(
		each(c.Failures, func(failure string) string { return "Failed: " + failure + "." }),
		[]string{strings.Join(c.Summary, " ")},
		each(c.Deviations, func(evidence string) string { return "Known deviation: " + evidence }))
}

// Text returns the tables, the account and the conclusion, for a terminal.
func (c *Comparison) Text() []byte {
	const width = 100
	var out bytes.Buffer
	tables := []tabulate.Table{c.Inputs, c.Calibration, c.Values, c.Findings}
	if c.Seeds == 0 {
		tables = tables[:1]
	}
	for _, t := range tables {
		fmt.Fprintf(&out, "%s\n", t.Text())
	}
	for _, paragraph := range c.Account() {
		fmt.Fprintf(&out, "%s\n\n", tabulate.Wrap(paragraph, width))
	}
	fmt.Fprintln(&out, tabulate.Wrap(c.Conclusion(), width))
	return out.Bytes()
}

// Figure draws the published values and those of a run against our bands.
func (c *Comparison) Figure(units Units, own Tables) *figure.Figure {
	d, ours := paper().Design, own.values()
	panel := func(title string, xs []float64, id func(x float64) string) figure.BandPanel {
		ids := each(xs, id)
		band := against(xs, each(ids, func(id string) Band { return c.Bands[id] }), c.Seeds)
		return figure.BandPanel{Title: title, Series: []figure.Band{
			band, {Name: "Published", X: xs, Y: each(ids, func(id string) float64 { return printed()[id] })},
			{Name: "This run", X: xs, Y: each(ids, func(id string) float64 { return ours[id] })},
		}}
	}
	table2 := figure.BandRow{XLabel: "Starting charge (MWh)", YLabel: units.perMWh("λ_opp"), Height: 170}
	for _, kappa := range d.Kappas {
		table2.Panels = append(table2.Panels, panel(fmt.Sprintf("Table 2 at κ = %g", kappa), d.table2Starts(), func(start float64) string { return table2ID(kappa, start) }))
	}
	revenues := figure.BandRow{Groups: []string{"θ = 1", fmt.Sprintf("θ = %g", d.mostAverse())}, YLabel: units.money("Revenue"), Height: 170}
	for _, kind := range []string{"Expected", "Tail"} {
		revenues.Panels = append(revenues.Panels, panel(kind+" revenue in Simulation 3", []float64{0, 1}, func(x float64) string {
			at := d.example([]float64{1, d.mostAverse()}[int(x)])
			return revenueID(strings.ToLower(kind), at.kappa, at.start, at.theta)
		}))
	}
	growth := figure.BandRow{Groups: []string{"From κ = 1 to 1.5"}, YLabel: "Times", Height: 70, Panels: []figure.BandPanel{
		panel("Growth of Table 2's spread between 8 and 32 MWh", []float64{0}, func(float64) string { return growthID }),
	}}
	return figure.Bands(figure.About{Title: "The published values against our bands", Source: units.Source},
		fmt.Sprintf("Of the paper's %d values, %d lie inside the bands that hold %g%% of our seeds.", len(c.Values.Rows), len(withVerdict(c.Values, "consistent").Rows), 100*level),
		fmt.Sprintf("The bands rest on %d seeds. Revenues are for an empty battery at κ = 1.", c.Seeds), table2, revenues, growth)
}

// against returns the series of some bands, each as wide as one more seed may fall.
func against(xs []float64, bands []Band, seeds int) figure.Band {
	at := func(sds float64) []float64 { return each(bands, func(b Band) float64 { return b.Mean + sds*b.SD }) }
	return figure.Band{Name: fmt.Sprintf("Our mean and %g%% band", 100*level), X: xs, Y: at(0), Low: at(-reach(seeds)), High: at(reach(seeds))}
}
