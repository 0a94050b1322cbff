package stages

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

// An arrangement gives each axis of a sweep, by its index, a part in a chart.
type arrangement struct {
	// across is the horizontal axis, or −1 if none suits.
	across int
	series []int
	// averaged names the other axes.
	averaged []string
}

// bars reports whether an axis is drawn as groups of bars, and not along a line.
func (l Layout) bars(axis config.Axis) bool { return l.Cases || !numeric(axis) }

// arrange puts the longest axis across, preferring numbers, and makes series of as many others as fit. Seeds are averaged.
func (e Experiment) arrange(shown Layout) arrangement {
	order := make([]int, len(e.Axes))
	for a := range order {
		order[a] = a
	}
	rank := func(a int) int {
		if e.Axes[a].Len() > 1 && numeric(e.Axes[a]) {
			return e.Axes[a].Len() + maxSeries
		}
		return e.Axes[a].Len()
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })

	layout, series := arrangement{across: -1}, 1
	for _, a := range order {
		axis, most := e.Axes[a], maxLinePoints
		if shown.bars(axis) {
			most = maxBarGroups
		}
		switch n := axis.Len(); {
		case n == 1:
		case axis.Key != seedKey && layout.across < 0 && n <= most:
			layout.across = a
		case axis.Key != seedKey && series*n <= maxSeries:
			layout.series, series = append(layout.series, a), series*n
		default:
			layout.averaged = append(layout.averaged, axis.Key)
		}
	}
	return layout
}

func (o Overview) chart(shown Layout) *figure.Figure {
	_, measures := shown.Measures(o)
	c := figure.Chart{Title: o.Heading(), Caption: shown.Reading + o.caption}
	layout := o.arrange(shown)
	if layout.across < 0 {
		return o.distribution(c, measures)
	}
	if layout.averaged != nil {
		c.Caption = "Each value is the mean over " + strings.Join(layout.averaged, " and ") + ". " + c.Caption
	}
	axis := o.Axes[layout.across]
	c.XLabel = heading(axis)
	places, xs := make([]int, axis.Len()), make([]float64, axis.Len())
	for i := range places {
		places[i] = i
		xs[i], _ = axis.Number(i)
		c.Groups = append(c.Groups, axis.Text(i))
	}
	draw := figure.Bars
	if !shown.bars(axis) {
		floats.ArgsortStable(xs, places)
		draw, c.LogX = figure.Lines, xs[0] > 0 && (xs[len(xs)-1] >= logSpan*xs[0] || shown.Logarithmic)
	}
	for _, m := range measures {
		panel := figure.Panel{YLabel: m.heading, LogY: shown.Logarithmic}
		names, means := o.means(layout, m)
		for _, name := range names {
			series := figure.Series{Name: name, X: xs}
			for _, place := range places {
				series.Y = append(series.Y, means[name][place].sum/means[name][place].count)
			}
			panel.Series = append(panel.Series, series)
		}
		c.Panels = append(c.Panels, panel)
	}
	return draw(c)
}

type tally struct{ sum, count float64 }

// means adds up a measure for each series, by its name, and each place on the horizontal axis.
func (o Overview) means(layout arrangement, m Measure) (names []string, tallies map[string][]tally) {
	tallies = map[string][]tally{}
	for i := range o.summaries {
		position := o.Position(i)
		var parts []string
		for _, a := range layout.series {
			parts = append(parts, setting(o.Axes[a], position[a]))
		}
		name := strings.Join(parts, ", ")
		if tallies[name] == nil {
			names, tallies[name] = append(names, name), make([]tally, o.Axes[layout.across].Len())
		}
		if value := m.of(i); !math.IsNaN(value) {
			t := &tallies[name][position[layout.across]]
			t.sum, t.count = t.sum+value, t.count+1
		}
	}
	return names, tallies
}

// distribution draws each measure's percentiles, for a sweep over seeds or over too many values to name.
func (o Overview) distribution(c figure.Chart, measures []Measure) *figure.Figure {
	c.XLabel = "Percentile of the points, ranked apart in each panel"
	for _, m := range measures {
		var series figure.Series
		if values := o.sorted(m); len(values) > 0 {
			series.X = floats.Span(make([]float64, 101), 0, 100)
			for _, percent := range series.X {
				series.Y = append(series.Y, stat.Quantile(percent/100, stat.Empirical, values, nil))
			}
		}
		c.Panels = append(c.Panels, figure.Panel{YLabel: m.heading, Series: []figure.Series{series}})
	}
	return figure.Lines(c)
}
