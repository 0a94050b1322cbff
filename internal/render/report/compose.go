package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
)

// Notes are what a task has to say in the report, besides its figures and tables.
type Notes struct {
	// Sources say where the task's prices came from. The report lists those of all tasks at its top.
	Sources []string `json:"sources"`
	// Conclusion stands out at the top of the task's section, as bad news if Failed. Paragraphs follow it.
	Conclusion string   `json:"conclusion"`
	Failed     bool     `json:"failed"`
	Paragraphs []string `json:"-"`
	// Outline, if any, lays out the section.
	Outline []Topic `json:"outline,omitempty"`
}

// A Part is what one task adds to the report.
type Part struct {
	Notes
	Figures []Drawing
	Tables  []Table
}

// A Drawing is a figure, and its SVG once more without the source of prices in the caption.
type Drawing struct {
	Figure
	WithoutSource []byte
}

// A Draft is the parts of one section. Drafts may share a part, whose paragraphs then appear only in the first.
type Draft struct {
	Title string
	Parts []*Part
	// Verdict puts the section at the top of the page.
	Verdict bool
}

// Compose fills the page with a section for each draft, and lists their sources of prices.
func (p *Page) Compose(drafts []Draft) {
	for _, draft := range drafts {
		for _, part := range draft.Parts {
			p.Sources = append(p.Sources, part.Sources...)
		}
	}
	p.Sources = lists.Distinct(p.Sources)

	told := map[*Part]bool{}
	for _, draft := range drafts {
		section := p.section(draft, told)
		if draft.Verdict {
			p.Verdict = &section
		} else {
			p.Sections = append(p.Sections, section)
		}
	}
}

func (p *Page) section(draft Draft, told map[*Part]bool) Section {
	// A page with one source of prices states it at the top, so its captions leave it out.
	oneSource := len(p.Sources) == 1
	section := Section{Title: draft.Title}
	var outline []Topic
	for _, part := range draft.Parts {
		outline = append(outline, part.Outline...)
		section.Conclusion = cmp.Or(section.Conclusion, part.Conclusion)
		section.Failed = section.Failed || part.Failed
		if !told[part] {
			section.Notes = append(section.Notes, part.Paragraphs...)
			told[part] = true
		}
		for _, drawing := range part.Figures {
			if oneSource {
				drawing.SVG = drawing.WithoutSource
			}
			section.Figures = append(section.Figures, drawing.Figure)
		}
		for _, table := range part.Tables {
			if oneSource {
				table.Caption = provenance.WithoutSentence(table.Caption, p.Sources[0])
			}
			section.Tables = append(section.Tables, table)
		}
	}
	if len(section.Figures)+len(section.Tables)+len(section.Notes) == 0 {
		section.Notes = []string{"There are no results; see the warnings."}
	}
	if outline != nil {
		section.arrange(outline)
	}
	return section
}

// Incomplete is the warning of a report for which tasks of some stages have no result.
func Incomplete(stages []string) string {
	return fmt.Sprintf("This report is incomplete: tasks failed or were skipped in the stages %s. "+
		"Running again prints the errors.", strings.Join(lists.Distinct(stages), ", "))
}

// Files names a figure's or table's files in some formats, as in "tables/x.csv, .md".
func Files(stem string, formats []string) string {
	if len(formats) == 0 {
		return ""
	}
	return stem + "." + strings.Join(formats, ", .")
}
