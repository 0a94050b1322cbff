package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/provenance"
)

// An Overview is a few numbers of every point.
type Overview struct {
	Grid
	Source provenance.Source
	// Summaries has one for each point.
	Summaries []Summary
	// Calibrations has one for each point, which is nil if its scenarios come from a file or its fit failed.
	Calibrations []*provenance.Calibration
}

// A measure is a number that each point has, or NaN.
type measure struct {
	key, heading string
	decimals     int
	of           func(point int) float64
}

// result returns a measure of the points that have a result.
func (o Overview) result(key, heading string, decimals int, of func(Summary) float64) measure {
	return measure{key, heading, decimals, func(i int) float64 {
		if o.Summaries[i].Totals == nil {
			return math.NaN()
		}
		return of(o.Summaries[i])
	}}
}

// fitted returns a measure of the points that have a calibration.
func (o Overview) fitted(key, heading string, decimals int, of func(*provenance.Calibration) float64) measure {
	return measure{key, heading, decimals, func(i int) float64 {
		if o.Calibrations[i] == nil {
			return math.NaN()
		}
		return of(o.Calibrations[i])
	}}
}

// change is a measure less its value at the highest θ, with all else equal.
func (o Overview) change(m measure) measure {
	baseline := make([]int, o.Len())
	for _, points := range o.Split(ThetaKey) {
		highest := slices.MaxFunc(points, o.compareTheta)
		for _, i := range points {
			baseline[i] = highest
		}
	}
	return measure{m.key + "_change", "Change", m.decimals, func(i int) float64 {
		return m.of(i) - m.of(baseline[i])
	}}
}

// MostAverse returns the point that has the lowest θ, and the first value on every other axis.
func (g Grid) MostAverse() int { return slices.MinFunc(g.Split(ThetaKey)[0], g.compareTheta) }

func (g Grid) compareTheta(i, j int) int {
	return cmp.Compare(g.Point(i).Risk.Theta, g.Point(j).Risk.Theta)
}

// sorted returns a measure's values at the points that have one, in rising order.
func (g Grid) sorted(m measure) []float64 {
	var values []float64
	for i := range g.Len() {
		if value := m.of(i); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return values
}
