package figure

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(hex uint32) color.Color {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

var (
	ink       = rgb(0x1a1a1a)
	softInk   = rgb(0x555555)
	gridGrey  = rgb(0xe3e3e3)
	shadeGrey = rgb(0xf3f3f3)

	// Buying is darker than selling, and each has an edge darker than itself.
	buyFill, buyEdge   = rgb(0x7fb2dc), rgb(0x14508c)
	sellFill, sellEdge = rgb(0xfbdcaa), rgb(0xb85400)
	bandFill, pathBlue = rgb(0xdbe7f3), rgb(0x7fa6cc)

	gridPen  = pen{colour: gridGrey, width: 0.5}
	axisPen  = pen{colour: softInk, width: 0.6}
	meanPen  = pen{colour: ink, width: 0.9, dashes: []vg.Length{1.2, 1.6}}
	limitPen = pen{colour: softInk, width: 0.7, dashes: []vg.Length{4, 2}}
)

// A pen draws a line, a marker at its points, or both.
type pen struct {
	colour color.Color
	width  vg.Length
	dashes []vg.Length
	marker *marker
}

func (p pen) line() draw.LineStyle {
	return draw.LineStyle{Color: p.colour, Width: p.width, Dashes: p.dashes}
}

// A marker is a regular polygon with its first corner at an angle, in degrees.
type marker struct {
	corners int
	angle   float64
	radius  vg.Length
}

func (m marker) around(centre vg.Point) []vg.Point {
	points := make([]vg.Point, m.corners)
	for i := range points {
		sin, cos := math.Sincos((m.angle/360 + float64(i)/float64(m.corners)) * 2 * math.Pi)
		points[i] = centre.Add(vg.Point{X: m.radius * vg.Length(cos), Y: m.radius * vg.Length(sin)})
	}
	return points
}

// The three lists have lengths with no common factor, so series past the palette's end still differ.
var (
	// palette follows Okabe and Ito's hues, ordered so that neighbours differ in lightness.
	palette = []color.Color{rgb(0x15275c), rgb(0xd55e00), rgb(0x6cc0f0), rgb(0x00694d), rgb(0xe6b422), rgb(0xa8508c), rgb(0xa6a6a6)}
	markers = []marker{{10, 0, 2.3}, {4, 45, 2.8}, {3, 90, 3.2}, {4, 0, 3}, {3, 270, 3.2}}
	dashes  = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {7, 2, 1.5, 2}, {10, 3}, {3, 3}}
)

// markedPen is the pen of series i when it has few points, and dashedPen when it has many.
func markedPen(i int) pen {
	return pen{colour: palette[i%len(palette)], width: 1.2, marker: &markers[i%len(markers)]}
}

func dashedPen(i int) pen {
	return pen{colour: palette[i%len(palette)], width: 1.4, dashes: dashes[i%len(dashes)]}
}

// barColour is the fill of series i. Bars have no dashes, so each round of the palette is paler than the last.
func barColour(i int) color.Color {
	c, kept := color.NRGBAModel.Convert(palette[i%len(palette)]).(color.NRGBA), 1/(1+1.5*float64(i/len(palette)))
	for _, channel := range []*uint8{&c.R, &c.G, &c.B} {
		*channel = 255 - uint8(kept*float64(255-*channel))
	}
	return c
}

const boldWeight = xfont.WeightBold

// A typeface is a size, weight and colour of text.
type typeface struct {
	size   vg.Length
	weight xfont.Weight
	colour color.Color
}

var (
	titleType   = typeface{13, boldWeight, ink}
	headingType = typeface{10, boldWeight, ink}
	labelType   = typeface{10, xfont.WeightNormal, ink}
	smallType   = typeface{9, xfont.WeightNormal, softInk}
)

func (t typeface) style() draw.TextStyle {
	return draw.TextStyle{
		Color:   t.colour,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Weight: t.weight, Size: t.size},
		Handler: plot.DefaultTextHandler,
	}
}

func (t typeface) width(text string) vg.Length { return t.style().Width(plain(text)) }

// leading is the distance between lines.
func (t typeface) leading() vg.Length { return t.size * 1.3 }

// maxLineRunes is more characters than fit across a page.
const maxLineRunes = 300

// fit cuts text to a width, and marks the cut with an ellipsis.
func (t typeface) fit(text string, width vg.Length) string {
	runes := []rune(plain(text))
	if len(runes) <= maxLineRunes && t.width(text) <= width {
		return text
	}
	runes = runes[:min(len(runes), maxLineRunes)]
	for len(runes) > 0 && t.width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// wrap breaks text at spaces into lines of at most a width.
func (t typeface) wrap(text string, width vg.Length) []string {
	var lines []string
	for word := range strings.FieldsSeq(plain(text)) {
		if last := len(lines) - 1; last >= 0 && t.width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, t.fit(word, width))
		}
	}
	return lines
}

// plain replaces line breaks, and whatever else XML forbids or no font can show, with spaces.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}

// perMWh returns the unit of a price, and money that of an amount.
func perMWh(currency string) string { return money(currency) + "/MWh" }

func money(currency string) string {
	if currency == "" {
		return "currency"
	}
	return currency
}
