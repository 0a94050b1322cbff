package published

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// The cases that test the insights: the evening alone, with little or much stored and at the least
// or the greatest κ, and then the whole cycle from empty, at the highest or the lowest θ.
const (
	scarce = iota
	abundant
	scarceWild
	abundantWild
	neutralCycle
	averseCycle
)

// InsightCases returns the problems that [Elsewhere] needs of one place, in the order of their
// cases. The settings give the battery and the cycle. Its evening is the hours that may only discharge.
func InsightCases(s *config.Settings) ([]*config.Settings, error) {
	first, modes, err := Hours(s)
	from := slices.Index(modes, bidding.Discharge)
	if err != nil || from < 0 || !slices.Contains(modes[:from], bidding.Charge) {
		return nil, errors.Join(err, s.Errorf(modesKey, "needs hours that charge and then hours that discharge, as in charge:9-14h,discharge:16-21h"))
	}
	to := from
	for to+1 < len(modes) && modes[to+1] == bidding.Discharge {
		to++
	}
	d, b := paper().Design, s.Battery
	starts, calm, wild := d.table2Starts(), d.Kappas[0], d.Kappas[len(d.Kappas)-1]
	little := starts[0] / starts[len(starts)-1]
	at := func(evening bool, stored, kappa, theta float64) *config.Settings {
		c := *s
		c.Battery.InitialSoCMWh = new(b.MinSoCMWh + stored*(b.CapacityMWh-b.MinSoCMWh))
		if c.Scenarios.Kappa, c.Risk.Theta = kappa, theta; evening {
			c.Scenarios.Hours, c.Solve.Modes = config.Hours(fmt.Sprintf("%d-%d", first+from, first+to)), config.Sides(bidding.Discharge)
		}
		return &c
	}
	return []*config.Settings{
		at(true, little, calm, 1), at(true, 1, calm, 1), at(true, little, wild, 1), at(true, 1, wild, 1),
		at(false, 0, calm, 1), at(false, 0, calm, d.mostAverse()),
	}, nil
}

// An effect is a change of price that an insight claims, by its sign. The observations are one seed's, by case.
type effect struct {
	key, heading string
	sign         float64
	of           func(o []Observation) float64
}

// insights are the three of the paper's introduction. Each holds if both its effects do.
var insights = []struct {
	key, name string
	effects   [2]effect
}{
	{"withholding", "Withholding", [2]effect{
		{"markup", "Sell price over the market's, at a quarter full", 1, func(o []Observation) float64 { return o[scarce].SellPrice - o[scarce].SellMean }},
		{"scarcity", "Sell price at a quarter full over that at full", 1, func(o []Observation) float64 { return o[scarce].SellPrice - o[abundant].SellPrice }},
	}},
	{"uncertainty", "Uncertainty", [2]effect{
		{"kappa_scarce", "What κ adds to λ_opp at a quarter full", 1, func(o []Observation) float64 { return o[scarceWild].OpportunityValue - o[scarce].OpportunityValue }},
		{"kappa_abundant", "What κ adds to λ_opp at full", -1, func(o []Observation) float64 { return o[abundantWild].OpportunityValue - o[abundant].OpportunityValue }},
	}},
	{"layers", "Layers", [2]effect{
		{"lowest_sell", "What risk aversion adds to the lowest sell price", -1, func(o []Observation) float64 { return o[averseCycle].LowestSell - o[neutralCycle].LowestSell }},
		{"highest_sell", "What risk aversion adds to the highest sell price", 1, func(o []Observation) float64 { return o[averseCycle].HighestSell - o[neutralCycle].HighestSell }},
	}},
}

// Place is one node and period, with the observations of its [InsightCases] on its Gaussian process and on its real days.
type Place struct {
	// Cells are the values of the swept settings. A place that failed has no observations.
	Cells          []string
	Gaussian, Days []Observation
}

// leastEffect is a cent per MWh. A smaller change is none.
const leastEffect = 0.01

var scenarioKinds = []struct{ key, name string }{{"gaussian", "Gaussian process"}, {"days", "Real days"}}

// seeds returns a place's observations on one of the scenarioKinds, by seed and case.
func (p Place) seeds(kind int) [][]Observation {
	return groupBy([][]Observation{p.Gaussian, p.Days}[kind], func(o Observation) int { return o.Seed })
}

// Elsewhere says which of the paper's three insights hold in each place. The axes head the places' cells.
func Elsewhere(units Units, axes []tabulate.Column, places []Place) Study {
	const rule = "Withholding holds if a battery that is a quarter full asks more in the evening than the mean price, and more than a full one. " +
		"Uncertainty holds if raising κ from 1 to 1.5 raises λ_opp at a quarter full and lowers it at full. " +
		"Layers hold if θ = 0.7 lowers the lowest sell price of a cycle from empty and raises the highest. " +
		"On the Gaussian process an insight must hold in most seeds. On real days, κ scales each day's distance from the mean."
	verdicts := tabulate.Table{Title: "Which of the paper's insights hold", Caption: rule + " " + units.Source, Columns: slices.Clone(axes)}
	sizes := tabulate.Table{
		Title: "Sizes of the effects", Caption: units.perMWh("Medians over the seeds") + ". " + units.Source,
		Columns: append(slices.Clone(axes), tabulate.Label("scenarios", "Scenarios"), tabulate.Number("count", "Count")),
	}
	for _, in := range insights {
		for _, kind := range scenarioKinds {
			verdicts.Columns = append(verdicts.Columns, tabulate.Label(in.key+"_"+kind.key, in.name+", "+map[string]string{"gaussian": "Gaussian", "days": "days"}[kind.key]))
		}
		for _, e := range in.effects {
			sizes.Columns = append(sizes.Columns, tabulate.Number(e.key, e.heading))
		}
		sizes.Columns = append(sizes.Columns, tabulate.Number(in.key+"_percent", in.name+" (% of seeds)"))
	}
	holding, solved := make([][2]int, len(insights)), 0
	for _, p := range places {
		if len(p.Gaussian) == 0 || len(p.Days) == 0 {
			verdicts.Add(append(slices.Clone(p.Cells), slices.Repeat([]string{"failed"}, 2*len(insights))...)...)
			continue
		}
		solved++
		row := make([]string, 2*len(insights))
		for k, kind := range scenarioKinds {
			seeds := p.seeds(k)
			cells := append(slices.Clone(p.Cells), kind.name, fmt.Sprint(seeds[0][0].Scenarios))
			for i, in := range insights {
				a, b := in.effects[0], in.effects[1]
				count := len(where(seeds, func(o []Observation) bool { return a.sign*a.of(o) > leastEffect && b.sign*b.of(o) > leastEffect }))
				if row[2*i+k] = "no"; 2*count > len(seeds) {
					row[2*i+k] = "holds"
					holding[i][k]++
				}
				cells = append(cells, cell(median(each(seeds, a.of))), cell(median(each(seeds, b.of))), fmt.Sprint(100*count/len(seeds)))
			}
			sizes.Add(cells...)
		}
		verdicts.Add(slices.Concat(p.Cells, row)...)
	}
	var counts []string
	for i, in := range insights {
		counts = append(counts, fmt.Sprintf("%s in %d and %d", strings.ToLower(in.name), holding[i][0], holding[i][1]))
	}
	return Study{
		Conclusion: fmt.Sprintf("Of %d cases, the insights hold on the Gaussian process and on real days as follows: %s.", solved, strings.Join(counts, ", ")),
		Tables:     []sweep.NamedTable{{Name: "insights", Table: verdicts}, {Name: "effects", Table: sizes}},
		Figure: figure.Bands(figure.About{Title: "The paper's insights elsewhere", Source: units.Source},
			"Each row is one of the paper's insights, which holds where both its effects lie on the side of zero that their titles name.",
			"Bars span the middle 80% of the seeds, around their median.", effectRows(units, places)...),
	}
}

func effectRows(units Units, places []Place) (rows []figure.BandRow) {
	for _, in := range insights {
		row := figure.BandRow{YLabel: units.perMWh(in.name), Height: 120, Zero: true, Groups: each(places, func(p Place) string { return strings.Join(p.Cells, " ") })}
		for _, e := range in.effects {
			panel := figure.BandPanel{Title: e.heading + map[float64]string{1: " (> 0)", -1: " (< 0)"}[e.sign]}
			for k, kind := range scenarioKinds {
				s := figure.Band{Name: kind.name}
				for x, p := range places {
					values := each(p.seeds(k), e.of)
					if s.X, s.Y = append(s.X, float64(x)), append(s.Y, median(values)); k == 0 {
						s.Low, s.High = append(s.Low, quantile(0.1, values)), append(s.High, quantile(0.9, values))
					}
				}
				panel.Series = append(panel.Series, s)
			}
			row.Panels = append(row.Panels, panel)
		}
		rows = append(rows, row)
	}
	return rows
}
