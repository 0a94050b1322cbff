package published

import (
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Study is what one of the studies adds to a report.
type Study struct {
	Conclusion string
	Paragraphs []string
	Figure     *figure.Figure
	// Tables are named by the end of their files' names.
	Tables []sweep.NamedTable
}

// A reading is one way to take Table 2: the κ of its rows, and what its values are.
type reading struct {
	name, quantity string
	kappas         []float64
	value          func(Observation) float64
}

// readings has every combination that was tried. The first is as printed, and the last is the conjecture.
func (r record) readings() []reading {
	opportunity := func(o Observation) float64 { return o.OpportunityValue }
	discharge := func(o Observation) float64 { return o.DischargeCost }
	return []reading{
		{"As printed", "λ_opp", r.Design.Kappas, opportunity}, {"Other values", "λ_opp/η", r.Design.Kappas, discharge},
		{"Other rows", "λ_opp", r.ConjecturedKappas, opportunity}, {"Conjecture", "λ_opp/η", r.ConjecturedKappas, discharge},
	}
}

// ConjectureGrid returns the κ and the starting charges that [Conjecture] needs.
func ConjectureGrid() (kappas, starts []float64) {
	r := paper()
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.ConjecturedKappas, r.Design.Kappas)))), r.Design.table2Starts()
}

// A fit is how well a reading gives Table 2.
type fit struct {
	// cells has a row for each of Table 2's.
	cells           [][]Band
	error, distance float64
	growth          Band
}

func (r record) fit(way reading, seeds [][]Observation) (f fit) {
	cellOf := func(seed []Observation) func(kappa, start float64) float64 {
		return func(kappa, start float64) float64 {
			return way.value(seed[slices.IndexFunc(seed, func(o Observation) bool { return o.Kappa == kappa && o.Start == start })])
		}
	}
	var squares []float64
	for row, kappa := range way.kappas {
		f.cells = append(f.cells, each(r.Design.table2Starts(), func(start float64) Band {
			b := bandOf(each(seeds, func(seed []Observation) float64 { return cellOf(seed)(kappa, start) }))
			want := printed()[table2ID(r.Design.Kappas[row], start)]
			squares, f.distance = append(squares, (want-b.Mean)*(want-b.Mean)), max(f.distance, math.Abs(b.distance(want)))
			return b
		}))
	}
	f.error = math.Sqrt(mean(squares))
	f.growth = bandOf(each(seeds, func(seed []Observation) float64 { return r.Design.growth(way.kappas, cellOf(seed)) }))
	return f
}

// Conjecture shows Table 2 under its printed labels and under others. Each seed must have the whole [ConjectureGrid].
func Conjecture(prices Prices, observations []Observation) Study {
	units := prices.Units
	caveat := paper().conjectureCaveat(prices)
	if caveat != "" {
		units.Source = caveat + " " + units.Source
	}
	r, seeds := paper(), groupBy(observations, func(o Observation) int { return o.Seed })
	ways, starts, values := r.readings(), r.Design.table2Starts(), printed()
	fits := each(ways, func(way reading) fit { return r.fit(way, seeds) })
	asPrinted, guessed := fits[0], fits[len(fits)-1]
	rowsOf := func(way reading) string { return list(each(way.kappas, tabulate.Short)) }

	summary := tabulate.Table{
		Title: "Four readings of Table 2",
		Caption: fmt.Sprintf("The error of our means over %d seeds against the 12 published cells, and the largest distance of a cell in standard deviations (SD). "+
			"From the first row to the last, the published spread between 8 and 32 MWh grows %.2f times. %s", len(seeds), values[growthID], units.Source),
		Columns: []tabulate.Column{
			tabulate.Label("reading", "Reading"), tabulate.Label("kappas", "Rows are κ"), tabulate.Label("values", "Values are"),
			tabulate.Number("rms_error", units.perMWh("RMS error")), tabulate.Number("largest_distance_sd", "Largest distance (SD)"),
			tabulate.Number("growth", "Growth of the spread"), tabulate.Number("growth_sd", "Its SD"),
		},
	}
	for i, f := range fits {
		summary.Add(ways[i].name, rowsOf(ways[i]), ways[i].quantity, cell(f.error), cell(f.distance), cell(f.growth.Mean), cell(f.growth.SD))
	}
	cells := tabulate.Table{
		Title:   "Table 2 as printed and as conjectured",
		Caption: fmt.Sprintf("Our mean and standard deviation (SD) over %d seeds, per MWh. %s", len(seeds), units.Source),
		Columns: []tabulate.Column{
			tabulate.Number("kappa", "Printed κ"), tabulate.Number("start_mwh", "Start (MWh)"), tabulate.Number("published", "Published"),
			tabulate.Number("printed_mean", "Our λ_opp"), tabulate.Number("printed_sd", "SD"),
			tabulate.Number("conjectured_kappa", "Conjectured κ"), tabulate.Number("conjectured_mean", "Our λ_opp/η"), tabulate.Number("conjectured_sd", "SD"),
		},
	}
	for row, kappa := range r.Design.Kappas {
		for i, start := range starts {
			a, b := asPrinted.cells[row][i], guessed.cells[row][i]
			cells.Add(tabulate.Short(kappa), tabulate.Short(start), cell(values[table2ID(kappa, start)]),
				cell(a.Mean), cell(a.SD), tabulate.Short(r.ConjecturedKappas[row]), cell(b.Mean), cell(b.SD))
		}
	}
	var rows []figure.BandRow
	for _, i := range []int{0, len(ways) - 1} {
		row := figure.BandRow{XLabel: "Starting charge (MWh)", YLabel: units.perMWh(ways[i].quantity), Height: 150}
		for j, kappa := range r.Design.Kappas {
			row.Panels = append(row.Panels, figure.BandPanel{Title: fmt.Sprintf("%s: row %d at κ = %g", ways[i].name, j+1, ways[i].kappas[j]), Series: []figure.Band{
				against(starts, fits[i].cells[j], len(seeds)),
				{Name: "Published", X: starts, Y: each(starts, func(start float64) float64 { return values[table2ID(kappa, start)] })},
			}})
		}
		rows = append(rows, row)
	}

	outcome := "the deviation of Table 2 vanishes"
	if limit := reach(len(seeds)); !(guessed.distance <= limit && math.Abs(guessed.growth.distance(values[growthID])) <= limit) {
		outcome = "Table 2 lies outside our bands"
	}
	study := Study{
		Conclusion: fmt.Sprintf("A conjecture, made after the fact: %s if its rows are κ = %s and its values λ_opp/η. The error is %.2f per MWh, against %.2f as printed.",
			outcome, rowsOf(ways[len(ways)-1]), guessed.error, asPrinted.error),
		Paragraphs: []string{"It was found by looking at the table. The authors have not confirmed it, and it changes no verdict."},
		Tables:     []sweep.NamedTable{{Name: "readings", Table: summary}, {Name: "cells", Table: cells}},
		Figure: figure.Bands(figure.About{Title: "Two readings of Table 2", Source: units.Source},
			fmt.Sprintf("The published cells lie up to %.1f standard deviations from our means as printed (top), and up to %.1f under the conjecture (bottom).", asPrinted.distance, guessed.distance),
			fmt.Sprintf("The bands rest on %d seeds. The conjecture was made after the fact.", len(seeds)), rows...),
	}
	if caveat != "" {
		study.Conclusion = caveat
		study.Paragraphs = []string{fmt.Sprintf("The conjecture is that the rows of the paper's Table 2 are κ = %s, "+
			"and its values λ_opp/η. Here the two are only shown side by side. `bidcurve run table2` tests it "+
			"on the stand-in for the paper's prices.", rowsOf(ways[len(ways)-1]))}
	}
	return study
}

// conjectureCaveat is empty for the paper's prices and their stand-in. Any others need not give Table 2 at all.
func (r record) conjectureCaveat(prices Prices) string {
	if r.basis(prices) != OtherPrices {
		return ""
	}
	return fmt.Sprintf("This study concerns only the paper's node, %s in %d. "+
		"These are other prices, so they say nothing for or against the labels of Table 2.",
		r.Prices.Node, r.Prices.Year)
}
