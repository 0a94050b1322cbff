package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// xy is a point in the units of a panel's axes.
type xy = plotter.XY

// An area is where a panel draws. Lines and fills are clipped to it.
type area struct {
	sheet *sheet
	vg.Rectangle
	x, y *axis
}

func (a area) at(x, y float64) vg.Point {
	return a.Min.Add(vg.Point{X: a.Size().X * vg.Length(a.x.share(x)), Y: a.Size().Y * vg.Length(a.y.share(y))})
}

// place returns the positions of the points, in pieces that end wherever a point has no position.
func (a area) place(points []xy) [][]vg.Point {
	pieces := [][]vg.Point{nil}
	for _, p := range points {
		if last := len(pieces) - 1; a.x.shows(p.X) && a.y.shows(p.Y) {
			pieces[last] = append(pieces[last], a.at(p.X, p.Y))
		} else {
			pieces = append(pieces, nil)
		}
	}
	return pieces
}

// clip is a little larger than the area, so that rounding does not cut a line along its edge.
func (a area) clip() *draw.Canvas {
	slack := vg.Point{X: 0.01, Y: 0.01}
	return &draw.Canvas{Rectangle: vg.Rectangle{Min: a.Min.Sub(slack), Max: a.Max.Add(slack)}}
}

// lines draws lines without their markers.
func (a area) lines(p pen, lines ...[]xy) {
	var pieces [][]vg.Point
	for _, line := range lines {
		for _, piece := range a.place(line) {
			if len(piece) > 1 {
				pieces = append(pieces, a.clip().ClipLinesXY(piece)...)
			}
		}
	}
	a.sheet.stroke(p, pieces...)
}

// series draws a line with the pen's marker at each point.
func (a area) series(p pen, points []xy) {
	a.lines(p, points)
	a.marks(p, points)
}

func (a area) marks(p pen, points []xy) {
	a.sheet.mark(p, slices.DeleteFunc(slices.Concat(a.place(points)...), func(at vg.Point) bool { return !a.clip().Contains(at) })...)
}

func (a area) fill(colour color.Color, polygons ...[]xy) {
	var clipped [][]vg.Point
	for _, polygon := range polygons {
		if corners := slices.Concat(a.place(polygon)...); len(corners) > 2 {
			clipped = append(clipped, a.clip().ClipPolygonXY(corners))
		}
	}
	a.sheet.fill(colour, clipped)
}

// level draws a horizontal line across the panel.
func (a area) level(p pen, y float64) { a.lines(p, []xy{{X: a.x.min, Y: y}, {X: a.x.max, Y: y}}) }

// note writes in the middle of the panel.
func (a area) note(text string) {
	a.sheet.write(smallType, smallType.fit(text, a.Size().X), a.Min.Add(a.Max).Scale(0.5), 0.5, false)
}

func box(left, right, bottom, top float64) []xy {
	return []xy{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

// between returns the polygon that two lines enclose.
func between(lower, upper []xy) []xy {
	back := slices.Clone(upper)
	slices.Reverse(back)
	return slices.Concat(lower, back)
}

// evenly returns the values as points that start at first and lie a step apart.
func evenly(first, step float64, values []float64) []xy {
	points := make([]xy, len(values))
	for i, v := range values {
		points[i] = xy{X: first + float64(i)*step, Y: v}
	}
	return points
}

// stroke draws all the lines as one path, which keeps files small. So does fill.
func (s *sheet) stroke(p pen, lines ...[]vg.Point) {
	if path := join(lines, false); len(path) > 0 && p.width > 0 {
		s.SetLineStyle(p.line())
		s.Stroke(path)
	}
}

func (s *sheet) fill(colour color.Color, polygons [][]vg.Point) {
	if path := join(polygons, true); len(path) > 0 {
		s.SetColor(colour)
		s.Fill(path)
	}
}

func (s *sheet) mark(p pen, points ...vg.Point) {
	if p.marker == nil {
		return
	}
	polygons := make([][]vg.Point, len(points))
	for i, at := range points {
		polygons[i] = p.marker.around(at)
	}
	s.fill(p.colour, polygons)
}

func join(lines [][]vg.Point, closed bool) vg.Path {
	var path vg.Path
	for _, line := range lines {
		if line = slices.Compact(line); len(line) < 2 {
			continue
		}
		path.Move(line[0])
		for _, at := range line[1:] {
			path.Line(at)
		}
		if closed {
			path.Close()
		}
	}
	return path
}
