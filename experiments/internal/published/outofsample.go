package published

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

const (
	// smallShare is the paper's own number for a small loss.
	smallShare = 0.05
	// layerGap is the least distance between two layers of a curve, in standard deviations of its interval's price.
	layerGap = 0.5
	// paperCount is the only scenario count that the paper names.
	paperCount = 200
)

// A size is the observations at one θ and one scenario count, one for each seed.
type size []Observation

func (s size) band(of func(Observation) float64) Band { return bandOf(each(s, of)) }

func ownExpected(o Observation) float64   { return o.Expected }
func ownTail(o Observation) float64       { return o.Tail }
func freshExpected(o Observation) float64 { return o.FreshExpected }
func freshTail(o Observation) float64     { return o.FreshTail }

// OutOfSample shows what bids earn on fresh scenarios as their own grow in number.
// The observations must cover a grid of seeds, counts and at least two θ.
func OutOfSample(units Units, fresh int, observations []Observation, layers []Layer) Study {
	thetas := each(groupBy(observations, func(o Observation) float64 { return -o.Theta }), func(all []Observation) []size {
		return each(groupBy(all, func(o Observation) int { return o.Scenarios }), func(s []Observation) size { return s })
	})
	neutral, averse := thetas[0], thetas[len(thetas)-1]
	counts := each(averse, func(s size) int { return s[0].Scenarios })
	theta, seeds, last := averse[0][0].Theta, len(averse[0]), len(counts)-1
	shown, _ := slices.BinarySearch(counts[:last-1], paperCount)
	method := fmt.Sprintf("Each seed's bids are scored on %s fresh scenarios of its own.", thousands(fresh))

	// The yardstick is what risk aversion adds to the tail on fresh scenarios, at the largest count.
	best, without := averse[last].band(freshTail).Mean, neutral[last].band(freshTail).Mean
	small := smallShare * (best - without)
	needed := func(enough func(i int) bool) string {
		from := len(counts)
		for from > 0 && enough(from-1) {
			from--
		}
		if from >= last {
			return "more than " + thousands(counts[max(last-1, 0)])
		}
		return thousands(counts[from])
	}
	need := fmt.Sprintf("At %s scenarios, θ = %g adds nothing to the tail on fresh ones.", thousands(counts[last]), theta)
	if small > 0 {
		need = fmt.Sprintf("With bids from %s scenarios, θ = %g lifts the tail on fresh ones from %.0f to %.0f. "+
			"It takes %s scenarios to earn all but %g%% of that gain, and %s for the bids' own tail to overstate the fresh one by less than %[6]g%% of it.",
			thousands(counts[last]), theta, without, best,
			needed(func(i int) bool { return best-averse[i].band(freshTail).Mean <= small }), 100*smallShare,
			needed(func(i int) bool { return averse[i].band(ownTail).Mean-averse[i].band(freshTail).Mean <= small }))
	}

	var rows []figure.BandRow
	for _, r := range []struct {
		name       string
		own, fresh func(Observation) float64
	}{{"Tail revenue", ownTail, freshTail}, {"Expected revenue", ownExpected, freshExpected}} {
		row := figure.BandRow{XLabel: "Scenarios that the bids were solved on", YLabel: units.money(r.name), LogX: true, Height: 140}
		for _, sizes := range thetas {
			row.Panels = append(row.Panels, figure.BandPanel{
				Title:  fmt.Sprintf("%s at θ = %g", r.name, sizes[0][0].Theta),
				Series: []figure.Band{overCounts("On their own scenarios", sizes, r.own), overCounts("On fresh scenarios", sizes, r.fresh)},
			})
		}
		rows = append(rows, row)
	}
	layers = where(layers, func(l Layer) bool { return l.Theta == theta })
	extents, layerTable, survive := layersAt(units, layers, seeds, counts[shown], counts[last])
	return Study{
		Conclusion: fmt.Sprintf("At %s scenarios and θ = %g, the tail revenue is %.0f on the bids' own scenarios and %.0f on fresh ones.",
			thousands(counts[shown]), theta, averse[shown].band(ownTail).Mean, averse[shown].band(freshTail).Mean),
		Paragraphs: []string{need, survive},
		Tables: []sweep.NamedTable{
			{Name: "revenues", Table: revenuesOf(units, method, slices.Concat(thetas...))},
			{Name: "layers", Table: layerTable},
		},
		Figure: figure.Bands(figure.About{Title: "Bids on their own scenarios and on fresh ones", Source: units.Source},
			"The gap between the two bands is what bids overstate by fitting their own scenarios, and the last row shows where their sell prices settle.",
			fmt.Sprintf("Bands are one standard deviation either side of the mean over %d seeds. %s %s", seeds, method, layerReading), append(rows, extents)...),
	}
}

func overCounts(name string, sizes []size, of func(Observation) float64) figure.Band {
	at := func(sds float64) []float64 {
		return each(sizes, func(s size) float64 { return s.band(of).Mean + sds*s.band(of).SD })
	}
	return figure.Band{Name: name, X: each(sizes, func(s size) float64 { return float64(s[0].Scenarios) }), Y: at(0), Low: at(-1), High: at(1)}
}

func revenuesOf(units Units, method string, sizes []size) tabulate.Table {
	t := tabulate.Table{
		Title:   "Revenue in and out of sample",
		Caption: units.money(fmt.Sprintf("Means and standard deviations (SD) over %d seeds", len(sizes[0]))) + ". " + method + " " + units.Source,
		Columns: []tabulate.Column{
			tabulate.Number("theta", "θ"), tabulate.Number("scenarios", "Scenarios"),
			tabulate.Number("tail_revenue", "Own tail"), tabulate.Number("tail_revenue_sd", "SD"),
			tabulate.Number("fresh_tail_revenue", "Fresh tail"), tabulate.Number("fresh_tail_revenue_sd", "SD"),
			tabulate.Number("expected_revenue", "Own mean"), tabulate.Number("expected_revenue_sd", "SD"),
			tabulate.Number("fresh_expected_revenue", "Fresh mean"), tabulate.Number("fresh_expected_revenue_sd", "SD"), tabulate.Number("steps", "Steps"),
		},
	}
	for _, s := range sizes {
		row := []string{tabulate.Short(s[0].Theta), fmt.Sprint(s[0].Scenarios)}
		for _, of := range []func(Observation) float64{ownTail, freshTail, ownExpected, freshExpected} {
			row = append(row, tabulate.Fixed(s.band(of).Mean, 0), tabulate.Fixed(s.band(of).SD, 0))
		}
		t.Add(append(row, tabulate.Fixed(s.band(func(o Observation) float64 { return float64(o.Steps) }).Mean, 0))...)
	}
	return t
}

const layerReading = "A curve's low and high prices leave out a tenth of its quantity at each end, and are medians over the seeds."

// layersAt compares the curves at two counts. It returns a row of the figure, a table and a paragraph.
func layersAt(units Units, layers []Layer, seeds, few, many int) (figure.BandRow, tabulate.Table, string) {
	t := tabulate.Table{
		Title: "Layers of the curves",
		Caption: units.perMWh("Bid prices at the lowest θ") + ". " + layerReading +
			fmt.Sprintf(" A curve is layered if they lie more than %g standard deviations of its interval's price apart. %s", layerGap, units.Source),
		Columns: []tabulate.Column{tabulate.Label("start", "Start"), tabulate.Label("side", "Side")},
	}
	row := figure.BandRow{XLabel: "Start of the interval", YLabel: units.perMWh("Sell price")}
	series := make([]figure.Band, 2)
	for i, count := range []int{few, many} {
		key, at := []string{"few_", "many_"}[i], " at "+thousands(count)
		t.Columns = append(t.Columns, tabulate.Number(key+"low", "Low"+at), tabulate.Number(key+"high", "High"+at), tabulate.Number(key+"layered_percent", "Layered (% of seeds)"))
		series[i].Name = "Low to high price, from " + thousands(count) + " scenarios"
	}
	var layered [2][]string
	for _, curves := range groupBy(layers, func(l Layer) string { return fmt.Sprintf("%04d %s", l.Minute, l.Side) }) {
		start, side := fmt.Sprintf("%02d:%02d", curves[0].Minute/60, curves[0].Minute%60), curves[0].Side
		cells, sells := []string{start, side}, side == string(bidding.Sell)
		for i, count := range []int{few, many} {
			at := where(curves, func(l Layer) bool { return l.Scenarios == count })
			low, high := median(each(at, func(l Layer) float64 { return l.Low })), median(each(at, func(l Layer) float64 { return l.High }))
			apart := len(where(at, func(l Layer) bool { return l.High-l.Low > layerGap*l.SD }))
			if cells = append(cells, tabulate.Fixed(low, 1), tabulate.Fixed(high, 1), fmt.Sprint(100*apart/seeds)); 2*apart > seeds {
				layered[i] = append(layered[i], start+" ("+side+")")
			}
			if s := &series[i]; sells {
				s.X, s.Low, s.High = append(s.X, float64(len(row.Groups))), append(s.Low, low), append(s.High, high)
			}
		}
		if t.Add(cells...); sells {
			row.Groups = append(row.Groups, start)
		}
	}
	row.Height, row.Panels = 130, []figure.BandPanel{{Title: "Sell curves at the lowest θ", Series: series}}
	named := func(curves []string) string {
		if len(curves) == 0 {
			return "no curve is layered"
		}
		return "the layered curves are those of " + strings.Join(curves, ", ")
	}
	text := fmt.Sprintf("In most seeds at %s scenarios, %s. At %s, %s.", thousands(few), named(layered[0]), thousands(many), named(layered[1]))
	if s := series[1]; len(s.X) > 0 {
		text += fmt.Sprintf(" Across intervals the sell prices then run from %.0f to %.0f per MWh.", quantile(0, s.Low), quantile(1, s.High))
	}
	return row, t, text
}

func thousands(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}
