package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// Lengths of the page, in points.
const (
	pageWidth  = 640
	pageMargin = 12
	textWidth  = pageWidth - 2*pageMargin
	// rightInset leaves room for half the label of a tick at the end of an axis.
	rightInset = 8
	panelGap   = 14
	rowGap     = 9
	tickLength = 3
	// labelGap parts a label from what it labels.
	labelGap    = 3
	swatchWidth = 22
	keyGap      = 16
)

// A row is one or more panels of one size, side by side, that share their axes.
type row struct {
	height vg.Length
	x, y   *axis
	panels []panel
	// joined rows share their horizontal axis with the row below, which labels it.
	joined bool
}

// A panel's backdrop is drawn under the grid, and its content over it.
type panel struct {
	title             string
	backdrop, content func(area)
}

// A key is one entry of the legend: a pen's line, over a patch if it has a fill.
type key struct {
	name string
	pen  pen
	fill color.Color
}

// A sheet is the canvas of a figure.
type sheet struct {
	draw.Canvas
	// texts holds the box of every text drawn, so that tests can show that none overlap.
	texts []textBox
}

type textBox struct {
	text string
	vg.Rectangle
}

// write draws a line of text. Align is the share of its length that lies before
// the point, and the point is at half its height. Upright text reads upward.
func (s *sheet) write(t typeface, text string, at vg.Point, align float64, upright bool) {
	if text == "" {
		return
	}
	const capHeight = 0.7 // of the font's size
	length := t.width(text)
	start := vg.Point{X: -length * vg.Length(align), Y: -t.size * capHeight / 2}
	box := vg.Rectangle{Min: vg.Point{X: start.X, Y: -t.size / 2}, Max: vg.Point{X: start.X + length, Y: t.size / 2}}
	style := t.style()
	face := style.Handler.Cache().Lookup(style.Font, t.size)
	s.SetColor(t.colour)
	if upright {
		box = vg.Rectangle{Min: vg.Point{X: box.Min.Y, Y: box.Min.X}, Max: vg.Point{X: box.Max.Y, Y: box.Max.X}}
		s.Push()
		s.Translate(at)
		s.Rotate(math.Pi / 2)
		s.FillString(face, start, plain(text))
		s.Pop()
	} else {
		s.FillString(face, at.Add(start), plain(text))
	}
	s.texts = append(s.texts, textBox{text, box.Add(at)})
}

// height lays the figure out on a scratch canvas, to see how much it takes.
func (f *Figure) height() vg.Length {
	return vg.Length(math.Ceil(-f.flow(&sheet{Canvas: draw.Canvas{Canvas: new(recorder.Canvas)}}, 0).Points()))
}

func (f *Figure) draw(canvas vg.Canvas, height vg.Length) *sheet {
	s := &sheet{Canvas: draw.NewCanvas(canvas, pageWidth, height)}
	s.SetColor(color.White)
	s.Fill(s.Path())
	f.flow(s, height)
	return s
}

// flow draws the parts of the figure downward from top, and returns where the page ends. So do its helpers.
func (f *Figure) flow(s *sheet, top vg.Length) vg.Length {
	top = s.paragraph(titleType, f.Title, top-pageMargin)
	top = s.legend(f.legend, top-labelGap)
	var ticks, label vg.Length // the rows' first axes, and their labels, line up
	for _, r := range f.rows {
		ticks, label = max(ticks, r.y.tickBreadth(r.height)), max(label, r.y.labelBreadth(r.height))
	}
	for _, r := range f.rows {
		top = s.row(r, pageMargin+label+ticks, top-rowGap, ticks)
	}
	return s.paragraph(smallType, f.Caption, top-rowGap) - pageMargin
}

func (s *sheet) paragraph(t typeface, text string, top vg.Length) vg.Length {
	for _, line := range t.wrap(text, textWidth) {
		s.write(t, line, vg.Point{X: pageMargin, Y: top - t.leading()/2}, 0, false)
		top -= t.leading()
	}
	return top
}

func (s *sheet) legend(keys []key, top vg.Length) vg.Length {
	left := vg.Length(pageWidth)
	for _, k := range keys {
		name := labelType.fit(k.name, textWidth-swatchWidth-2*labelGap)
		width := swatchWidth + 2*labelGap + labelType.width(name)
		if left+width > pageWidth-pageMargin {
			left, top = pageMargin, top-labelType.leading()-labelGap
		}
		from := vg.Point{X: left, Y: top + labelType.leading()/2}
		to := from.Add(vg.Point{X: swatchWidth})
		if k.fill != nil {
			half := vg.Point{Y: labelType.size * 0.4}
			s.SetColor(k.fill)
			s.Fill(vg.Rectangle{Min: from.Sub(half), Max: to.Add(half)}.Path())
		}
		s.stroke(k.pen, []vg.Point{from, to})
		s.mark(k.pen, from.Add(to).Scale(0.5))
		s.write(labelType, name, to.Add(vg.Point{X: 2 * labelGap}), 0, false)
		left += width + keyGap
	}
	return top
}

// tickBreadth and labelBreadth are the widths that the ticks and the label of a vertical axis take.
func (a *axis) tickBreadth(length vg.Length) vg.Length {
	return widest(a.ticks(length, true)) + tickLength + 2*labelGap
}

func (a *axis) labelBreadth(length vg.Length) vg.Length {
	return vg.Length(len(labelType.wrap(a.label, length))) * labelType.leading()
}

func widest(ticks []plot.Tick) (width vg.Length) {
	for _, tick := range ticks {
		width = max(width, smallType.width(tick.Label))
	}
	return width
}

func (s *sheet) row(r row, left, top, tickBreadth vg.Length) vg.Length {
	const right = pageWidth - pageMargin - rightInset
	width := (right - left - panelGap*vg.Length(len(r.panels)-1)) / vg.Length(len(r.panels))

	titles, lines := make([][]string, len(r.panels)), 0
	for i, p := range r.panels {
		titles[i] = headingType.wrap(p.title, width)
		lines = max(lines, len(titles[i]))
	}
	if lines > 0 {
		top -= vg.Length(lines)*headingType.leading() + labelGap
	}

	bottom := top - r.height
	for i, p := range r.panels {
		corner := vg.Point{X: left + vg.Length(i)*(width+panelGap), Y: top - r.height}
		a := area{s, vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width, Y: r.height})}, r.x, r.y}
		for j, line := range titles[i] {
			above := labelGap + (vg.Length(len(titles[i])-j)-0.5)*headingType.leading()
			s.write(headingType, line, vg.Point{X: corner.X, Y: top + above}, 0, false)
		}
		a.drawPanel(p)
		if i == 0 {
			a.labelY(tickBreadth)
		}
		if !r.joined {
			bottom = a.labelXTicks()
		}
	}
	if r.joined || r.x.label == "" {
		return bottom
	}
	s.write(labelType, labelType.fit(r.x.label, right-left), vg.Point{X: (left + right) / 2, Y: bottom - labelGap - labelType.size/2}, 0.5, false)
	return bottom - labelGap - labelType.leading()
}

func (a area) drawPanel(p panel) {
	if p.backdrop != nil {
		p.backdrop(a)
	}
	var grid [][]vg.Point
	frame := [][]vg.Point{{{X: a.Min.X, Y: a.Max.Y}, a.Min, {X: a.Max.X, Y: a.Min.Y}}}
	for _, tick := range a.y.ticks(a.Size().Y, true) {
		y := a.at(a.x.min, tick.Value).Y
		grid = append(grid, []vg.Point{{X: a.Min.X, Y: y}, {X: a.Max.X, Y: y}})
		frame = append(frame, []vg.Point{{X: a.Min.X - tickLength, Y: y}, {X: a.Min.X, Y: y}})
	}
	for _, tick := range a.x.ticks(a.Size().X, false) {
		x := a.at(tick.Value, a.y.min).X
		frame = append(frame, []vg.Point{{X: x, Y: a.Min.Y - tickLength}, {X: x, Y: a.Min.Y}})
	}
	a.sheet.stroke(gridPen, grid...)
	p.content(a)
	a.sheet.stroke(axisPen, frame...)
}

func (a area) labelY(tickBreadth vg.Length) {
	ticks := a.y.ticks(a.Size().Y, true)
	x := a.Min.X - tickLength - labelGap
	for _, tick := range ticks {
		a.sheet.write(smallType, tick.Label, vg.Point{X: x, Y: a.at(a.x.min, tick.Value).Y}, 1, false)
	}
	x = a.Min.X - tickBreadth
	for _, line := range slices.Backward(labelType.wrap(a.y.label, a.Size().Y)) {
		a.sheet.write(labelType, line, vg.Point{X: x - labelType.leading()/2, Y: (a.Min.Y + a.Max.Y) / 2}, 0.5, true)
		x -= labelType.leading()
	}
}

// labelXTicks returns the bottom of the labels.
func (a area) labelXTicks() vg.Length {
	ticks := a.x.ticks(a.Size().X, false)
	top := a.Min.Y - tickLength - labelGap
	for _, tick := range ticks {
		x := a.at(tick.Value, a.y.min).X
		if a.x.upright {
			a.sheet.write(smallType, tick.Label, vg.Point{X: x, Y: top}, 1, true)
			continue
		}
		x = min(x, pageWidth-labelGap-smallType.width(tick.Label)/2)
		a.sheet.write(smallType, tick.Label, vg.Point{X: x, Y: top - smallType.size/2}, 0.5, false)
	}
	if a.x.upright {
		return top - widest(ticks)
	}
	return top - smallType.size
}
