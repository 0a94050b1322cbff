package figure

import (
	"slices"
	"time"

	"gonum.org/v1/plot/vg"
)

// DayForecast is the forecast of one market day. Each slice has a value for each of its intervals.
type DayForecast struct {
	// Start is on the clock that the axis is to show.
	Start    time.Time
	Interval time.Duration
	Point    []float64
	// The bounds of the scenarios' central 50% and 90%.
	Low50, High50, Low90, High90 []float64
	// Real has the prices that came, with NaN for those that are not known.
	Real []float64
}

// Forecast draws the point forecast within its two bands, and the real prices that are known.
func Forecast(about About, d DayForecast) *Figure {
	hours := d.Interval.Hours()
	var prices span
	prices.add(slices.Concat(d.Point, d.Low90, d.High90, d.Real)...)
	pointPen := pen{colour: buyEdge, width: 1.3, dashes: []vg.Length{4, 2}}
	realPen := pen{colour: ink, width: 1.6}

	f := about.figure("Half of the scenarios lie in the dark band, and nine in ten within the pale one.")
	f.Shows = "The forecast of one day's prices, and how far its scenarios spread."
	f.legend = []key{
		{name: "Point forecast", pen: pointPen},
		{name: "Central 50%", fill: buyFill},
		{name: "Central 90%", fill: bandFill},
	}
	if slices.ContainsFunc(d.Real, finite) {
		f.legend = append(f.legend, key{name: "Real price", pen: realPen})
	}
	x, title := timeAxis(d.Start, 0, 0, hours*float64(len(d.Point)))
	f.rows = []row{{height: 240, x: x, y: numberAxis("Price ("+perMWh(about.Currency)+")", prices), panels: []panel{{
		title: title,
		backdrop: func(a area) {
			a.fill(bandFill, between(stairsOf(d.Low90, hours), stairsOf(d.High90, hours)))
			a.fill(buyFill, between(stairsOf(d.Low50, hours), stairsOf(d.High50, hours)))
		},
		content: func(a area) {
			a.lines(pointPen, stairsOf(d.Point, hours))
			a.lines(realPen, stairsOf(d.Real, hours))
		},
	}}}}
	return f
}

// stairsOf returns the line of values that each hold for some hours, from hour 0 on.
func stairsOf(values []float64, hours float64) (points []xy) {
	for t, v := range values {
		points = append(points, xy{X: float64(t) * hours, Y: v}, xy{X: float64(t+1) * hours, Y: v})
	}
	return points
}
