package sweep

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/figure"
)

// Limits of a legible chart.
const (
	maxSeries     = 7
	maxBarGroups  = 60
	maxLinePoints = 500
	// logSpan is the ratio of the greatest to the least setting from which an axis is logarithmic.
	logSpan = 100
)

// Chart draws a panel for each of a layout's measures.
func (o Overview) Chart(layout Layout) *figure.Figure {
	_, measures := layout.measures(o)
	chart := figure.Chart{Title: o.Heading(), Caption: layout.reading + o.Source.Caption}
	return o.draw(chart, layout, measures)
}

// A Measure is a number for each point, or NaN for one without a result.
type Measure struct {
	Heading string
	Of      func(point int) float64
}

// maxCaseBars is the most points that CompareCases draws as bars, whatever their settings.
const maxCaseBars = 24

// CompareCases completes a chart with a panel for each measure.
func (g Grid) CompareCases(chart figure.Chart, panels ...Measure) *figure.Figure {
	var measures []measure
	for _, m := range panels {
		measures = append(measures, measure{heading: m.Heading, of: m.Of})
	}
	return g.draw(chart, Layout{cases: g.Len() <= maxCaseBars}, measures)
}

func (g Grid) draw(chart figure.Chart, layout Layout, measures []measure) *figure.Figure {
	roles := g.assignRoles(layout)
	if roles.across < 0 {
		return g.percentiles(chart, measures)
	}
	if roles.averaged != nil {
		chart.Caption = "Each value is the mean over " + strings.Join(roles.averaged, " and ") + ". " + chart.Caption
	}

	axis := g.Axes[roles.across]
	chart.XLabel = heading(axis)
	if axis.Labelled() {
		chart.XLabel = labelHeading(axis)
	}
	places := make([]int, axis.Len()) // on the axis, from left to right
	xs := make([]float64, axis.Len())
	for i := range places {
		places[i] = i
		xs[i], _ = axis.Number(i)
		chart.Groups = append(chart.Groups, axis.Name(i))
	}
	draw := figure.Bars
	if !layout.bars(axis) {
		draw = figure.Lines
		floats.ArgsortStable(xs, places)
		wide := xs[len(xs)-1] >= logSpan*xs[0]
		chart.LogX = xs[0] > 0 && (wide || layout.logarithmic)
	}

	for _, m := range measures {
		panel := figure.Panel{YLabel: m.heading, LogY: layout.logarithmic}
		names, tallies := g.tallies(roles, m)
		for _, name := range names {
			series := figure.Series{Name: name, X: xs}
			for _, place := range places {
				series.Y = append(series.Y, tallies[name][place].mean())
			}
			panel.Series = append(panel.Series, series)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	return draw(chart)
}

// bars reports whether an axis is drawn as groups of bars, and not along a line.
func (l Layout) bars(axis config.Axis) bool { return l.cases || !continuous(axis) }

// continuous reports whether an axis can be read along a line. Labels make separate cases, even of numbers.
func continuous(axis config.Axis) bool { return Numeric(axis) && !axis.Labelled() }

// axisRoles gives each axis of a sweep its part in a chart.
type axisRoles struct {
	// across is the index of the horizontal axis, or −1 if none suits.
	across int
	// series has the indexes of the axes whose values make the lines, or the bars of a group.
	series []int
	// averaged has the keys of the other axes.
	averaged []string
}

// assignRoles puts the longest axis across, preferring numbers, and makes series of as many others as fit.
// Seeds are always averaged.
func (g Grid) assignRoles(layout Layout) axisRoles {
	order := make([]int, len(g.Axes))
	for a := range order {
		order[a] = a
	}
	rank := func(a int) int {
		axis := g.Axes[a]
		if axis.Len() > 1 && continuous(axis) {
			return axis.Len() + maxSeries
		}
		return axis.Len()
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })

	roles := axisRoles{across: -1}
	seriesCount := 1
	for _, a := range order {
		axis := g.Axes[a]
		mostAcross := maxLinePoints
		if layout.bars(axis) {
			mostAcross = maxBarGroups
		}
		switch n := axis.Len(); {
		case n == 1:
		case axis.Key != SeedKey && roles.across < 0 && n <= mostAcross:
			roles.across = a
		case axis.Key != SeedKey && seriesCount*n <= maxSeries:
			roles.series = append(roles.series, a)
			seriesCount *= n
		default:
			roles.averaged = append(roles.averaged, axis.Key)
		}
	}
	return roles
}

type tally struct{ sum, count float64 }

// mean is NaN for an empty tally, which a chart leaves out.
func (t tally) mean() float64 { return t.sum / t.count }

// tallies adds up a measure for each series, by its name, and for each place on the horizontal axis.
func (g Grid) tallies(roles axisRoles, m measure) (names []string, tallies map[string][]tally) {
	tallies = map[string][]tally{}
	for i := range g.Len() {
		position := g.Position(i)
		var parts []string
		for _, a := range roles.series {
			parts = append(parts, setting(g.Axes[a], position[a]))
		}
		name := strings.Join(parts, ", ")
		if tallies[name] == nil {
			names = append(names, name)
			tallies[name] = make([]tally, g.Axes[roles.across].Len())
		}
		if value := m.of(i); !math.IsNaN(value) {
			t := &tallies[name][position[roles.across]]
			t.sum += value
			t.count++
		}
	}
	return names, tallies
}

// percentiles draws each measure's distribution, for a sweep over seeds or over too many values to name.
func (g Grid) percentiles(chart figure.Chart, measures []measure) *figure.Figure {
	chart.XLabel = "Percentile of the points, ranked apart in each panel"
	for _, m := range measures {
		var series figure.Series
		if values := g.sorted(m); len(values) > 0 {
			series.X = floats.Span(make([]float64, 101), 0, 100)
			for _, percent := range series.X {
				series.Y = append(series.Y, stat.Quantile(percent/100, stat.Empirical, values, nil))
			}
		}
		chart.Panels = append(chart.Panels, figure.Panel{YLabel: m.heading, Series: []figure.Series{series}})
	}
	return figure.Lines(chart)
}
