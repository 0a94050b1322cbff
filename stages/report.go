package stages

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/pipeline"
)

const notesFile = "notes.parquet"

// ResolvedFile is the output that holds a run's config, with every override applied.
const ResolvedFile = "resolved.yaml"

// Notes are what a task has to say in the report, besides its figures and tables.
type Notes = report.Notes

// PutNotes adds notes to a task's outputs.
func PutNotes(job *pipeline.Job, notes Notes) error {
	var f parquet.Frame
	f.Add("paragraph", notes.Paragraphs)
	return PutDescribed(job, notesFile, f, notes)
}

// readNotes returns no notes for a task that has none, or no result.
func readNotes(job *pipeline.Job, n *pipeline.Node) (notes Notes, err error) {
	if !slices.Contains(job.Outputs(n), notesFile) {
		return notes, nil
	}
	f, err := ReadDescribed(job, n, notesFile, &notes)
	if err != nil {
		return notes, err
	}
	notes.Paragraphs, err = parquet.Get[string](f, "paragraph")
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
	if err != nil {
		return pipeline.Task{}, err
	}
	return pipeline.Task{
		Stage:   "report",
		Name:    "html",
		Inputs:  watched,
		Partial: true,
		Publish: true,
		Params: map[string]any{
			"title":    c.Title,
			"config":   fmt.Sprintf("%.8x", sha256.Sum256(resolved)),
			"warnings": c.Warnings,
		},
		Run: func(_ context.Context, job *pipeline.Job) error {
			drafts, err := readDrafts(job, sections, c.Output)
			if err != nil {
				return err
			}
			alert, warnings := warningsOf(job, watched)
			page := report.Page{
				Title:    c.Title,
				Alert:    alert,
				Config:   string(resolved),
				Warnings: lists.Distinct(slices.Concat(c.Warnings, warnings)),
			}
			page.Compose(drafts)
			html, err := page.HTML()
			if err != nil {
				return err
			}
			job.Put("report.html", html)
			job.Put(ResolvedFile, resolved)
			return nil
		},
	}, nil
}

// warningsOf returns the tasks' warnings, and an alert if some have no result.
func warningsOf(job *pipeline.Job, nodes []*pipeline.Node) (alert string, warnings []string) {
	var unfinished []string
	for _, n := range nodes {
		if job.Has(n) {
			warnings = append(warnings, job.Warnings(n)...)
		} else {
			unfinished = append(unfinished, n.Stage())
		}
	}
	if unfinished != nil {
		alert = report.Incomplete(unfinished)
	}
	return alert, warnings
}

// readDrafts reads the sections' tasks. Sections that share a task share its part.
func readDrafts(job *pipeline.Job, sections []Section, formats config.Output) ([]report.Draft, error) {
	var drafts []report.Draft
	parts := map[*pipeline.Node]*report.Part{}
	for _, section := range sections {
		draft := report.Draft{Title: section.Title, Verdict: section.Verdict}
		for _, n := range section.Nodes {
			if parts[n] == nil {
				part, err := readPart(job, n, formats)
				if err != nil {
					return nil, err
				}
				parts[n] = part
			}
			draft.Parts = append(draft.Parts, parts[n])
		}
		drafts = append(drafts, draft)
	}
	return drafts, nil
}

func readPart(job *pipeline.Job, n *pipeline.Node, formats config.Output) (*report.Part, error) {
	notes, err := readNotes(job, n)
	if err != nil {
		return nil, err
	}
	part := &report.Part{Notes: notes}
	for _, o := range outputsIn(job, figuresDir, n) {
		if o.format != string(figure.SVG) {
			continue
		}
		drawing, err := readDrawing(job, o)
		if err != nil {
			return nil, err
		}
		drawing.Name = path.Base(o.stem)
		drawing.File = report.Files(o.stem, formats.Figures)
		part.Figures = append(part.Figures, drawing)
	}
	for _, o := range outputsIn(job, tablesDir, n) {
		t, err := readTable(job, n, o.file)
		if err != nil {
			return nil, err
		}
		file := report.Files(o.stem, formats.Tables)
		part.Tables = append(part.Tables, report.Table{Name: path.Base(o.stem), File: file, Table: t})
	}
	return part, nil
}

// readDrawing returns what [PutFigure] stored for the report, beside an SVG file.
func readDrawing(job *pipeline.Job, svg output) (d report.Drawing, err error) {
	stem := reportDir + path.Base(svg.stem)
	if d.SVG, err = job.Read(svg.node, svg.file); err != nil {
		return d, err
	}
	if d.WithoutSource, err = job.Read(svg.node, stem+".svg"); err != nil {
		return d, err
	}
	shows, err := job.Read(svg.node, stem+".txt")
	d.Shows = string(shows)
	return d, err
}
