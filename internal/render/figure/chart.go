package figure

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/bidcurve/bidcurve/internal/lists"
)

// Chart describes a line or bar chart: one or more panels, stacked over one horizontal axis.
type Chart struct {
	Title, Caption string
	// Shows is that of the figure. Without it, a sentence names the axes.
	Shows string
	// XLabel names the horizontal axis, with its unit.
	XLabel string
	Panels []Panel

	// Groups names the groups of a bar chart.
	Groups []string
	// LogX makes the horizontal axis of a line chart logarithmic. Dates makes it a calendar; see [Date].
	LogX, Dates bool
}

// Panel is one vertical axis and its series.
type Panel struct {
	// YLabel names the axis, with its unit.
	YLabel string
	// LogY makes the axis of a line chart logarithmic.
	LogY   bool
	Series []Series
}

// Series is a line, or one bar in each group. Series of one name look the same
// in every panel. A NaN leaves a gap, as does a value that a logarithmic axis cannot show.
type Series struct {
	Name string
	// X has a value for each of Y. Bar charts ignore it.
	X, Y []float64
}

// Date returns the X of a time on a chart with Dates. The axis shows the time's own clock.
func Date(t time.Time) float64 {
	_, offset := t.Zone()
	return float64(t.Unix() + int64(offset))
}

// maxMarkedPoints is the most points of a line that are marked. Charts with longer lines use dashes.
const maxMarkedPoints = 30

// Lines draws a line chart.
func Lines(c Chart) *Figure {
	var xs []float64
	penOf := markedPen
	for _, p := range c.Panels {
		for _, s := range p.Series {
			xs = append(xs, showable(s.X, c.LogX)...)
			if len(s.Y) > maxMarkedPoints {
				penOf = dashedPen
			}
		}
	}
	x := c.lineAxis(xs)
	names := c.names()
	f := c.figure(x, func(p Panel) (*axis, func(area)) {
		return scaledAxis(p.YLabel, p.span(p.LogY), p.LogY), func(a area) {
			for _, s := range p.Series {
				points := make([]xy, min(len(s.X), len(s.Y)))
				for i := range points {
					points[i] = xy{X: s.X[i], Y: s.Y[i]}
				}
				a.series(penOf(slices.Index(names, s.Name)), points)
			}
		}
	})
	for i, name := range names {
		if name != "" {
			f.legend = append(f.legend, key{name: name, pen: penOf(i)})
		}
	}
	return f
}

// lineAxis returns the horizontal axis of a line chart. A few round values are taken for settings, and get a tick each.
func (c Chart) lineAxis(xs []float64) *axis {
	const maxSettingDigits = 8
	var all span
	all.add(xs...)
	slices.Sort(xs)
	xs = slices.Compact(xs)
	switch {
	case c.Dates:
		return dateAxis(c.XLabel, all)
	case len(xs) <= maxTicks && !slices.ContainsFunc(xs, func(x float64) bool { return len(number(math.Abs(x), -1)) > maxSettingDigits }):
		return settingAxis(c.XLabel, xs, c.LogX)
	}
	return scaledAxis(c.XLabel, all, c.LogX)
}

// Bars draws a grouped bar chart. The bars of a group are in the order of their panel's series.
func Bars(c Chart) *Figure {
	const groupWidth, maxBarWidth = 0.8, 0.1 // of the distance between groups, and of the axis
	x, names := groupAxis(c.XLabel, c.Groups), c.names()
	most := 1
	for _, p := range c.Panels {
		most = max(most, len(p.Series))
	}
	width := min(groupWidth/float64(most), maxBarWidth*(x.max-x.min))
	f := c.figure(x, func(p Panel) (*axis, func(area)) {
		values := p.span(false)
		values.add(0)
		y := numberAxis(p.YLabel, values)
		if values.low == 0 {
			y.min = 0
		}
		return y, func(a area) {
			for i, s := range p.Series {
				var bars [][]xy
				for group, value := range s.Y {
					if left := float64(group) + (float64(i)-float64(len(p.Series))/2)*width; finite(value) {
						bars = append(bars, box(left+width/20, left+width*19/20, 0, value))
					}
				}
				a.fill(barColour(slices.Index(names, s.Name)), bars...)
			}
			a.level(axisPen, 0)
		}
	})
	for i, name := range names {
		if name != "" {
			f.legend = append(f.legend, key{name: name, fill: barColour(i)})
		}
	}
	return f
}

// figure stacks the panels, for each of which build gives the vertical axis and the content.
func (c Chart) figure(x *axis, build func(Panel) (*axis, func(area))) *Figure {
	f := &Figure{Title: c.Title, Caption: c.Caption, Shows: cmp.Or(c.Shows, c.shows())}
	height := max(280/vg.Length(max(len(c.Panels), 1)), 120)
	for i, p := range c.Panels {
		y, content := build(p)
		f.rows = append(f.rows, row{height: height, x: x, y: y, panels: []panel{{content: content}}, joined: i+1 < len(c.Panels)})
	}
	return f
}

// shows names the chart's axes in a sentence.
func (c Chart) shows() string {
	var labels []string
	for _, p := range c.Panels {
		labels = append(labels, "“"+p.YLabel+"”")
	}
	text := "This chart shows " + lists.Join(labels, "and")
	if c.XLabel != "" {
		text += " against “" + c.XLabel + "”"
	}
	return text + "."
}

// names returns the names of the series, each once, in order.
func (c Chart) names() []string {
	var names []string
	for _, p := range c.Panels {
		for _, s := range p.Series {
			if !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	return names
}

func (p Panel) span(log bool) (values span) {
	for _, s := range p.Series {
		values.add(showable(s.Y, log)...)
	}
	return values
}

func showable(values []float64, log bool) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) || log && v <= 0 })
}

func scaledAxis(label string, values span, log bool) *axis {
	if log {
		return logAxis(label, values)
	}
	return numberAxis(label, values)
}
