// Package figure draws the project's figures with gonum/plot, as SVG, PDF or PNG.
//
// A [Figure] is rows of panels under one title and one legend, with a caption
// below. The same figure always renders to the same bytes. Series differ in
// lightness and in marker or dash as well as in hue, so they can be told apart
// in greyscale and with colour blindness. All strings are drawn as plain text.
package figure

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a file format, spelt as its extension.
type Format string

// The formats that a figure renders to.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

// FormatOf returns the format that a file name's extension asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if !slices.Contains([]Format{SVG, PDF, PNG}, format) {
		return "", fmt.Errorf("cannot tell the format of the figure %q; end its name in .svg, .pdf or .png", path)
	}
	return format, nil
}

// pngDPI gives 300 dots per inch when a figure is printed 6.5 inches wide.
const pngDPI = 220

// Figure is a figure ready to render.
type Figure struct {
	Title, Caption string
	// Shows says in one sentence what the figure shows. It is not drawn; a report puts it above the figure.
	Shows string

	legend []key
	rows   []row
}

// Render returns the figure's file.
func (f *Figure) Render(format Format) ([]byte, error) {
	var out bytes.Buffer
	height := f.height()
	switch format {
	case SVG:
		canvas := vgsvg.New(pageWidth, height)
		f.draw(rounded{canvas}, height)
		_, err := canvas.WriteTo(&out)
		return f.finishSVG(out.String()), err
	case PDF:
		canvas := newPDF(pageWidth, height, plain(f.Title))
		f.draw(rounded{canvas}, height)
		err := canvas.doc.Output(&out)
		return out.Bytes(), err
	case PNG:
		canvas := vgimg.NewWith(vgimg.UseWH(pageWidth, height), vgimg.UseDPI(pngDPI))
		f.draw(canvas, height)
		_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(&out)
		return out.Bytes(), err
	}
	return nil, fmt.Errorf("the figure format is %q; it must be svg, pdf or png", format)
}

// finishSVG adds the title and caption for screen readers, and states the font
// once, with fallbacks of the same metrics for viewers that lack Liberation Sans.
// Each pattern holds a quote, which escaped text cannot.
func (f *Figure) finishSVG(svg string) []byte {
	const rootEnd = `xmlns:xlink="http://www.w3.org/1999/xlink">`
	const style = "\n\tstyle=\"font-family:Liberation Sans;font-variant:normal;font-weight:%s;font-style:normal;"
	return []byte(strings.NewReplacer(
		rootEnd, fmt.Sprintf("font-family=\"'Liberation Sans',Arial,Helvetica,sans-serif\" stroke-linejoin=\"round\">\n<title>%s</title>\n<desc>%s</desc>",
			html.EscapeString(plain(f.Title)), html.EscapeString(plain(f.Caption))),
		fmt.Sprintf(style, "normal"), ` style="`,
		fmt.Sprintf(style, "bold"), ` style="font-weight:bold;`,
	).Replace(svg))
}

// rounded places everything on a grid of a tenth of a point, which no eye can see and which keeps files small.
type rounded struct{ vg.Canvas }

func (r rounded) Stroke(path vg.Path) { r.Canvas.Stroke(roundPath(path)) }
func (r rounded) Fill(path vg.Path)   { r.Canvas.Fill(roundPath(path)) }

func roundPath(path vg.Path) vg.Path {
	round := func(x vg.Length) vg.Length { return vg.Length(math.Round(float64(x)*10) / 10) }
	path = slices.Clone(path)
	for i, part := range path {
		path[i].Pos = vg.Point{X: round(part.Pos.X), Y: round(part.Pos.Y)}
	}
	return path
}
