// Package report writes a run's results as one HTML page that needs no other
// file, no script and no network.
package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"html/template"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Page is the content of a report. Every string is plain text.
type Page struct {
	Title string
	// Alert, if any, says that results are missing.
	Alert string
	// Verdict, if any, opens the page.
	Verdict *Section
	// Sources say where the prices came from.
	Sources  []string
	Warnings []string
	Sections []Section
	// Config is the resolved config, as YAML.
	Config string
}

// Section is the results of one experiment, or the comparison with the paper.
type Section struct {
	Title string
	// Conclusion, if any, stands out before the figures, which the notes follow. Failed marks it as bad news.
	Conclusion string
	Failed     bool
	Notes      []string
	Figures    []Figure
	Tables     []Table
	// Subsections take the place of the figures and tables in a section with an outline.
	Subsections []Subsection
}

// Figure is an SVG file. Its title and desc elements become the image's alternative text.
type Figure struct {
	// Name is that in an outline. File is where the run wrote it, or empty.
	Name, File string
	// Shows says in one sentence what the figure shows.
	Shows string
	SVG   []byte
}

// Table is a table, and where the run wrote it, if it did.
type Table struct {
	Name, File string
	tabulate.Table
}

const (
	// maxOpenRows is the most rows of a table that is shown without a click.
	maxOpenRows = 17
	// maxRows is the most rows of a table in the page. Its file has them all.
	maxRows = 500
	// maxListed is the most sources or warnings shown without a click.
	maxListed = 6
)

//go:embed report.html.tmpl
var pageTemplate string

//go:embed report.css
var pageStyle string

//go:embed brief.css
var briefStyle string

var page = template.Must(template.New("report").Funcs(template.FuncMap{
	"style":    style,
	"image":    image,
	"describe": describe,
	"cells":    cells,
	"open":     func(t Table) bool { return len(t.Rows) <= maxOpenRows },
	"omitted":  func(t Table) int { return max(0, len(t.Rows)-maxRows) },
	"first":    func(items []string) []string { return items[:min(len(items), maxListed)] },
	"rest":     func(items []string) []string { return items[min(len(items), maxListed):] },
}).Parse(pageTemplate))

// HTML returns the page. The same content always gives the same bytes.
func (p Page) HTML() ([]byte, error) {
	var out bytes.Buffer
	if err := page.Execute(&out, p); err != nil {
		return nil, fmt.Errorf("writing the report: %w", err)
	}
	return out.Bytes(), nil
}

func style(p Page) template.CSS {
	if p.HasBrief() {
		return template.CSS(pageStyle + briefStyle)
	}
	return template.CSS(pageStyle)
}

// image embeds a figure as an image, in which a browser runs no script and loads nothing.
func image(f Figure) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(f.SVG))
}

func describe(f Figure) (string, error) {
	var svg struct {
		Title string `xml:"title"`
		Desc  string `xml:"desc"`
	}
	if err := xml.Unmarshal(f.SVG, &svg); err != nil {
		return "", fmt.Errorf("figure %q is not SVG: %w", f.File, err)
	}
	return svg.Title + ". " + svg.Desc, nil
}

func cells(t Table) template.HTML {
	t.Rows = t.Rows[:min(len(t.Rows), maxRows)]
	return template.HTML(t.HTML()) // tabulate escapes every cell
}
