package figure

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas is a vg.Canvas for the straight paths, opaque colours and text that
// figures use. It stands in for gonum's vgpdf, which stamps files with the
// clock and has no Greek letters or minus sign.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height vg.Length
}

func newPDF(width, height vg.Length, title string) pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	epoch := time.Unix(0, 0).UTC()
	doc.SetCreationDate(epoch)
	doc.SetModificationDate(epoch)
	doc.SetCatalogSort(true)
	doc.SetTitle(title, true)
	// fpdf writes into a font's bytes while it subsets them.
	doc.AddUTF8FontFromBytes("sans", "", append([]byte(nil), liberationsansregular.TTF...))
	doc.AddUTF8FontFromBytes("sans", "B", append([]byte(nil), liberationsansbold.TTF...))
	doc.AddPage()
	doc.SetLineCapStyle("butt")
	doc.SetLineJoinStyle("round")
	return pdfCanvas{doc, height}
}

// write adds PDF operators, whose coordinates are vg's: points from the bottom left.
func (c pdfCanvas) write(format string, args ...any) { c.doc.RawWriteStr(fmt.Sprintf(format, args...)) }

func (c pdfCanvas) Push()                    { c.write("q") }
func (c pdfCanvas) Pop()                     { c.write("Q") }
func (c pdfCanvas) SetLineWidth(w vg.Length) { c.write("%.2f w", w) }
func (c pdfCanvas) Translate(p vg.Point)     { c.write("1 0 0 1 %.2f %.2f cm", p.X, p.Y) }
func (c pdfCanvas) Scale(x, y float64)       { c.write("%f 0 0 %f 0 0 cm", x, y) }
func (c pdfCanvas) Stroke(path vg.Path)      { c.paint(path, "S") }
func (c pdfCanvas) Fill(path vg.Path)        { c.paint(path, "f") }

func (c pdfCanvas) SetLineDash(dashes []vg.Length, offset vg.Length) {
	c.write("%.2f %.2f d", dashes, offset)
}

func (c pdfCanvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.write("%f %f %f %f 0 0 cm", cos, sin, -sin, cos)
}

func (c pdfCanvas) SetColor(colour color.Color) {
	r, g, b, _ := colour.RGBA()
	c.write("%.3f %.3f %.3f RG %.3[1]f %.3[2]f %.3[3]f rg", float64(r)/0xffff, float64(g)/0xffff, float64(b)/0xffff)
}

func (c pdfCanvas) paint(path vg.Path, operator string) {
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.write("%.1f %.1f m", part.Pos.X, part.Pos.Y)
		case vg.LineComp:
			c.write("%.1f %.1f l", part.Pos.X, part.Pos.Y)
		case vg.CloseComp:
			c.write("h")
		default:
			c.doc.SetErrorf("curved paths are not supported")
		}
	}
	c.write("%s", operator)
}

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	style := ""
	if face.Font.Weight == boldWeight {
		style = "B"
	}
	c.doc.SetFont("sans", style, face.Font.Size.Points())
	c.doc.Text(at.X.Points(), (c.height - at.Y).Points(), basicPlane(text))
}

func (c pdfCanvas) DrawImage(vg.Rectangle, image.Image) { c.doc.SetErrorf("images are not supported") }

// basicPlane replaces the characters above U+FFFF, which fpdf cannot encode and the font lacks.
func basicPlane(text string) string {
	runes := []rune(text)
	for i, r := range runes {
		if r > math.MaxUint16 {
			runes[i] = '?'
		}
	}
	return string(runes)
}
