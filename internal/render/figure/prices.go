package figure

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

// The band around a mean price holds the middle 90% of the probability.
const (
	bandTail = 0.05
	bandName = "5th to 95th percentile"
)

// priceBand summarises scenarios in each interval.
type priceBand struct{ low, mean, high []float64 }

// bandOf summarises prices, which have a row per scenario. Nil weights are equal.
func bandOf(prices [][]float64, weights []float64) priceBand {
	var b priceBand
	if len(prices) == 0 {
		return b
	}
	column := make([]float64, len(prices))
	for t := range prices[0] {
		for i, scenario := range prices {
			column[i] = scenario[t]
		}
		sorted := slices.Clone(weights)
		stat.SortWeighted(column, sorted)
		b.low = append(b.low, stat.Quantile(bandTail, stat.Empirical, column, sorted))
		b.mean = append(b.mean, stat.Mean(column, sorted))
		b.high = append(b.high, stat.Quantile(1-bandTail, stat.Empirical, column, sorted))
	}
	return b
}

// MeanPrices returns the mean of each interval over scenarios. Nil weights are equal.
func MeanPrices(prices [][]float64, weights []float64) []float64 { return bandOf(prices, weights).mean }

// Sample is the scenarios of one day at one uncertainty level.
type Sample struct {
	Kappa float64
	// Prices has a row per scenario and a column per interval.
	Prices [][]float64
	// Weights is nil for equally likely scenarios.
	Weights []float64
}

// Day places the intervals of samples in the day.
type Day struct {
	StartHour float64
	Interval  time.Duration
	// Mean is the mean path of the samples' model. Without it, each sample's own mean is drawn.
	Mean []float64
}

const (
	// maxPaths is the most scenarios drawn in a panel. More would hide each other.
	maxPaths = 40
	// maxColumns is the most panels side by side.
	maxColumns = 6
)

// Scenarios draws sampled price paths around their model's mean, with a panel for each sample. It needs at least one.
func Scenarios(about About, day Day, samples []Sample) *Figure {
	hours := day.Interval.Hours()
	path := func(prices []float64) []xy { return evenly(day.StartHour+hours/2, hours, prices) }
	var prices span
	prices.add(day.Mean...)
	bands, shown, count := make([]priceBand, len(samples)), 0, 0
	for i, s := range samples {
		bands[i], shown, count = bandOf(s.Prices, s.Weights), min(len(s.Prices), maxPaths), len(s.Prices)
		prices.add(slices.Concat(bands[i].low, bands[i].high, slices.Concat(s.Prices[:shown]...))...)
		if day.Mean != nil {
			bands[i].mean = day.Mean
		}
	}
	x := hourAxis("Hour of the day", day.StartHour, day.StartHour+hours*float64(len(bands[0].mean)), hourNumber)
	y := numberAxis("Price ("+perMWh(about.Currency)+")", prices)

	pathPen, centrePen := pen{colour: pathBlue, width: 0.45}, pen{colour: ink, width: 1.8}
	var panels []panel
	for i, s := range samples {
		panels = append(panels, panel{
			title:    kappaName(s.Kappa),
			backdrop: func(a area) { a.fill(bandFill, between(path(bands[i].low), path(bands[i].high))) },
			content: func(a area) {
				var paths [][]xy
				for _, scenario := range s.Prices[:min(len(s.Prices), maxPaths)] {
					paths = append(paths, path(scenario))
				}
				a.lines(pathPen, paths...)
				a.lines(centrePen, path(bands[i].mean))
			},
		})
	}
	f := about.figure(fmt.Sprintf("Each panel draws the first %d of %d scenarios, and takes its percentiles from all of them. κ scales each price's distance from the mean.", shown, count))
	f.legend = []key{{name: "Mean path", pen: centrePen}, {name: "Scenario", pen: pathPen}, {name: bandName, fill: bandFill}}
	for chunk := range slices.Chunk(panels, maxColumns/2) {
		f.rows = append(f.rows, row{height: 220, x: x, y: y, panels: chunk})
	}
	f.Shows = "Sampled days of prices, and how far they spread around their mean at each level of uncertainty κ."
	return f
}

func kappaName(kappa float64) string { return "κ = " + number(kappa, -1) }
