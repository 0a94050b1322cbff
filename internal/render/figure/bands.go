package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

// BandRow is a row of panels that share their axes.
type BandRow struct {
	XLabel, YLabel string
	// Height is in points.
	Height float64
	// Groups, if any, name the places 0, 1, … of the horizontal axis. Ranges are then bars, side by side.
	Groups []string
	// LogX makes the horizontal axis logarithmic, and Zero draws a line at 0 on the vertical one.
	LogX, Zero bool
	Panels     []BandPanel
}

// BandPanel is one panel of a row.
type BandPanel struct {
	Title  string
	Series []Band
}

// Band is a series with a value, a range from Low to High, or both, at each X.
// Series of one name look the same in every panel.
type Band struct {
	Name            string
	X, Y, Low, High []float64
}

// Bands draws values with their ranges. One sentence says what the figure shows, and the reading says how it is drawn.
func Bands(about About, shows, reading string, rows ...BandRow) *Figure {
	f := about.figure(reading)
	f.Shows = shows
	looks := map[string]key{}
	for _, r := range rows {
		var xs []float64
		var ys span
		for _, p := range r.Panels {
			for _, s := range p.Series {
				xs = append(xs, s.X...)
				ys.add(slices.Concat(s.Y, s.Low, s.High)...)
				if _, known := looks[s.Name]; !known {
					looks[s.Name] = s.look(len(looks))
					f.legend = append(f.legend, looks[s.Name])
				}
			}
		}
		if r.Zero {
			ys.add(0)
		}
		drawn := row{height: vg.Length(r.Height), x: r.axis(xs), y: numberAxis(r.YLabel, ys)}
		for _, p := range r.Panels {
			drawn.panels = append(drawn.panels, panel{title: p.Title, content: func(a area) { r.draw(a, p.Series, looks) }})
		}
		f.rows = append(f.rows, drawn)
	}
	return f
}

func (r BandRow) axis(xs []float64) *axis {
	if r.Groups != nil || len(xs) == 0 {
		x := groupAxis(r.XLabel, r.Groups)
		x.upright = x.upright || groupAxis("", slices.Repeat(r.Groups, len(r.Panels))).upright
		return x
	}
	return Chart{XLabel: r.XLabel, LogX: r.LogX}.lineAxis(xs)
}

// look gives series i its pen and its fill. Bare values are larger markers, and a bare range is a solid bar.
func (s Band) look(i int) key {
	k := key{name: s.Name, pen: markedPen(i)}
	switch {
	case s.Low == nil:
		large := *k.pen.marker
		large.radius *= 1.25
		k.pen.marker, k.pen.width = &large, 0
	case s.Y == nil:
		k.fill, k.pen = k.pen.colour, pen{}
	default:
		k.fill, k.pen = tint(k.pen.colour), small(k.pen)
	}
	return k
}

// tint is a colour at a quarter of its strength, on white.
func tint(c color.Color) color.Color {
	r, g, b, _ := c.RGBA()
	pale := func(v uint32) uint8 { return uint8(255 - (255-v>>8)/4) }
	return color.RGBA{R: pale(r), G: pale(g), B: pale(b), A: 0xff}
}

// draw puts every range under every value, and the first bare values on top.
func (r BandRow) draw(a area, series []Band, looks map[string]key) {
	const groupWidth, widestBar, thinnest = 0.7, 0.05, 0.005 // of the distance between groups, and of the two axes
	width := min(groupWidth/float64(len(series)), widestBar*(a.x.max-a.x.min))
	points := func(i int, ys []float64) (all []xy) {
		for j, y := range ys {
			if all = append(all, xy{X: series[i].X[j], Y: y}); r.Groups != nil {
				all[j].X += (float64(i) - float64(len(series)-1)/2) * width
			}
		}
		return all
	}
	for i, s := range series {
		low, high := points(i, s.Low), points(i, s.High)
		if r.Groups == nil {
			a.fill(looks[s.Name].fill, between(low, high))
			continue
		}
		for j, at := range low {
			pad := max(0, thinnest*(a.y.max-a.y.min)-(high[j].Y-at.Y)/2)
			a.fill(looks[s.Name].fill, box(at.X-width*0.45, at.X+width*0.45, at.Y-pad, high[j].Y+pad))
		}
	}
	if r.Zero {
		a.level(axisPen, 0)
	}
	for i, s := range series {
		p := looks[s.Name].pen
		if r.Groups == nil && s.Low != nil {
			edge := pen{colour: p.colour, width: 0.3}
			a.lines(edge, points(i, s.Low), points(i, s.High))
			a.lines(p, points(i, s.Y))
		}
		if s.Low != nil {
			a.marks(p, points(i, s.Y))
		}
	}
	for i, s := range slices.Backward(series) {
		if s.Low == nil {
			a.marks(looks[s.Name].pen, points(i, s.Y))
		}
	}
}
