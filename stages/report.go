package stages

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/pipeline"
)

const notesFile = "notes.parquet"

// Notes are what a task has to say in the report, besides its figures and tables.
type Notes struct {
	// Sources say where the task's prices came from. The report lists those of all tasks at its top.
	Sources []string `json:"sources"`
	// Conclusion stands out at the top of the task's section, as bad news if Failed. Paragraphs follow it.
	Conclusion string   `json:"conclusion"`
	Failed     bool     `json:"failed"`
	Paragraphs []string `json:"-"`
}

// PutNotes adds notes to a task's outputs.
func PutNotes(job *pipeline.Job, notes Notes) error {
	return PutDescribed(job, notesFile, parquet.Frame{Columns: []parquet.Column{{Name: "paragraph", Values: notes.Paragraphs}}}, notes)
}

// readNotes returns no notes for a task that has none, or no result.
func readNotes(job *pipeline.Job, n *pipeline.Node) (notes Notes, err error) {
	if !slices.Contains(job.Outputs(n), notesFile) {
		return notes, nil
	}
	f, err := ReadDescribed(job, n, notesFile, &notes)
	if err == nil {
		notes.Paragraphs, err = parquet.Get[string](f, "paragraph")
	}
	return notes, err
}

// Section is a part of the report: the figures, tables and notes of some tasks.
type Section struct {
	Title string
	Nodes []*pipeline.Node
	// Verdict puts the section at the top of the page.
	Verdict bool
}

// ReportTask writes report.html and the resolved config. It shows the warnings of
// the watched tasks, which must include the sections' own, and names those that have no result.
func ReportTask(c *config.Config, sections []Section, watched []*pipeline.Node) (pipeline.Task, error) {
	resolved, err := c.Resolved()
	return pipeline.Task{
		Stage: "report", Name: "html", Inputs: watched, Partial: true, Publish: true,
		Params: map[string]any{"title": c.Title, "config": fmt.Sprintf("%.8x", sha256.Sum256(resolved)), "warnings": c.Warnings},
		Run: func(_ context.Context, job *pipeline.Job) error {
			page := report.Page{Title: c.Title, Config: string(resolved), Warnings: slices.Concat(c.Warnings, warningsOf(job, watched))}
			if err := fill(&page, job, sections, c.Output); err != nil {
				return err
			}
			html, err := page.HTML()
			job.Put("report.html", html)
			job.Put("resolved.yaml", resolved)
			return err
		},
	}, err
}

func warningsOf(job *pipeline.Job, nodes []*pipeline.Node) []string {
	var warnings, stages []string
	missing := 0
	for _, n := range nodes {
		if job.Has(n) {
			warnings = append(warnings, job.Warnings(n)...)
		} else {
			missing, stages = missing+1, append(stages, n.Stage())
		}
	}
	if missing > 0 {
		warnings = slices.Insert(warnings, 0, fmt.Sprintf("This report is incomplete: tasks failed or were skipped in the stages %s. Running again prints the errors.",
			strings.Join(Distinct(stages), ", ")))
	}
	return Distinct(warnings)
}

// section gathers the notes of a section's tasks, but for those already told, and their figures and tables.
// Where the page has one source of prices, which it states, their captions leave it out.
func section(job *pipeline.Job, s Section, formats config.Output, sources []string, told map[*pipeline.Node]bool) (report.Section, error) {
	section := report.Section{Title: s.Title}
	for _, n := range s.Nodes {
		notes, err := readNotes(job, n)
		if err != nil {
			return section, err
		}
		section.Conclusion, section.Failed = cmp.Or(section.Conclusion, notes.Conclusion), section.Failed || notes.Failed
		if !told[n] {
			section.Notes, told[n] = append(section.Notes, notes.Paragraphs...), true
		}
	}
	for _, e := range outputsIn(job, figuresDir, s.Nodes) {
		if e.format != string(figure.SVG) {
			continue
		}
		file, brief := e.file, reportDir+path.Base(e.stem)
		if len(sources) == 1 {
			file = brief + ".svg"
		}
		svg, err := job.Read(e.node, file)
		shows, failure := job.Read(e.node, brief+".txt")
		if err = errors.Join(err, failure); err != nil {
			return section, err
		}
		section.Figures = append(section.Figures, report.Figure{File: e.files(formats.Figures), Shows: string(shows), SVG: svg})
	}
	for _, e := range outputsIn(job, tablesDir, s.Nodes) {
		t, err := readTable(job, e.node, e.file)
		if err != nil {
			return section, err
		}
		if len(sources) == 1 {
			t.Caption = strings.Replace(t.Caption, SourceLead+sources[0], "", 1)
		}
		section.Tables = append(section.Tables, report.Table{File: e.files(formats.Tables), Table: t})
	}
	if len(section.Figures)+len(section.Tables)+len(section.Notes) == 0 {
		section.Notes = []string{"There are no results; see the warnings."}
	}
	return section, nil
}

func fill(page *report.Page, job *pipeline.Job, sections []Section, formats config.Output) error {
	for _, s := range sections {
		for _, n := range s.Nodes {
			notes, err := readNotes(job, n)
			if err != nil {
				return err
			}
			page.Sources = append(page.Sources, notes.Sources...)
		}
	}
	page.Sources = Distinct(page.Sources)
	told := map[*pipeline.Node]bool{}
	for _, s := range sections {
		filled, err := section(job, s, formats, page.Sources, told)
		switch {
		case err != nil:
			return err
		case s.Verdict:
			page.Verdict = &filled
		default:
			page.Sections = append(page.Sections, filled)
		}
	}
	return nil
}

// files names what an ExportTask writes, as in "tables/x.csv, .md".
func (e output) files(formats []string) string {
	if len(formats) == 0 {
		return ""
	}
	return e.stem + "." + strings.Join(formats, ", .")
}

// Distinct returns the first of each item, in order.
func Distinct[T comparable](items []T) []T {
	seen := map[T]bool{}
	var kept []T
	for _, item := range items {
		if !seen[item] {
			seen[item], kept = true, append(kept, item)
		}
	}
	return kept
}
