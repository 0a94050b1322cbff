package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// A Topic is a step in the outline of a section. It names the figures and tables that follow its paragraphs.
// A section with an outline shows those alone, in its order, and comes before all that a page says of its inputs.
type Topic struct {
	Heading string `json:"heading"`
	// Folded hides the topic until its heading is clicked.
	Folded     bool     `json:"folded"`
	Paragraphs []string `json:"paragraphs"`
	Figures    []string `json:"figures"`
	Tables     []string `json:"tables"`
}

// A Subsection is a topic with its figures and tables.
type Subsection struct {
	Topic
	Figures []Figure
	Tables  []Table
}

// arrange moves a section's figures and tables into the topics of an outline.
func (s *Section) arrange(outline []Topic) {
	for _, topic := range outline {
		sub := Subsection{Topic: topic}
		for _, name := range topic.Figures {
			if i := slices.IndexFunc(s.Figures, func(f Figure) bool { return f.Name == name }); i >= 0 {
				sub.Figures = append(sub.Figures, s.Figures[i])
			}
		}
		for _, name := range topic.Tables {
			if i := slices.IndexFunc(s.Tables, func(t Table) bool { return t.Name == name }); i >= 0 {
				sub.Tables = append(sub.Tables, s.Tables[i])
			}
		}
		s.Subsections = append(s.Subsections, sub)
	}
	s.Figures, s.Tables = nil, nil
}

// A Brief is a section for a reader who wants the answer first: its notes, with an outline,
// and the figures and tables that the outline names.
type Brief struct {
	Notes
	Figures map[string]*figure.Figure
	Tables  map[string]tabulate.Table
}

// Part draws a brief for a page that stands alone, without files beside it.
func (b Brief) Part() (*Part, error) {
	part := &Part{Notes: b.Notes}
	for _, name := range slices.Sorted(maps.Keys(b.Figures)) {
		svg, err := b.Figures[name].Render(figure.SVG)
		if err != nil {
			return nil, err
		}
		part.Figures = append(part.Figures, Drawing{Figure{Name: name, Shows: b.Figures[name].Shows, SVG: svg}, svg})
	}
	for _, name := range slices.Sorted(maps.Keys(b.Tables)) {
		part.Tables = append(part.Tables, Table{Name: name, Table: b.Tables[name]})
	}
	return part, nil
}

// HasBrief reports whether a section has an outline.
func (p Page) HasBrief() bool {
	return slices.ContainsFunc(p.Sections, func(s Section) bool { return s.Subsections != nil })
}

// gapPhrases mark the warnings about missing prices. A brief says what those did to its days, so a page folds them.
var gapPhrases = []string{
	"no price for", "a price is missing", "lack some of their prices", "have no real-time price",
	"not traded, for lack of", "only as history", "since those days are not traded",
}

func aboutGaps(warning string) bool {
	return slices.ContainsFunc(gapPhrases, func(phrase string) bool { return strings.Contains(warning, phrase) })
}

// GapWarnings returns the warnings about missing prices.
func (p Page) GapWarnings() []string {
	return slices.DeleteFunc(slices.Clone(p.Warnings), func(warning string) bool { return !aboutGaps(warning) })
}

// OtherWarnings returns the rest.
func (p Page) OtherWarnings() []string { return slices.DeleteFunc(slices.Clone(p.Warnings), aboutGaps) }
