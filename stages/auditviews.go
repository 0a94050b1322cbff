package stages

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/auditreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
	"github.com/bidcurve/bidcurve/pipeline"
)

// auditsTask returns a task that reads the audits of some points. That of a point which failed is nil.
// It does nothing if all failed.
func (e Experiment) auditsTask(
	stage, name string, points []int, show func(*pipeline.Job, map[int]*audit.Report) error,
) pipeline.Task {
	var nodes []*pipeline.Node
	var described []any
	for _, i := range points {
		node := e.Points[i].Audit
		nodes = append(nodes, node)
		// Points may share an audit, so the key holds which of the inputs each one reads.
		described = append(described, e.Describe(i), e.AxisCells(i), slices.Index(nodes, node))
	}
	params := map[string]any{"columns": e.AxisColumns(), "points": described}
	return e.task(stage, name, params, nodes, func(job *pipeline.Job) (err error) {
		reports := map[int]*audit.Report{}
		for j, i := range points {
			if job.Has(nodes[j]) && err == nil {
				reports[i], err = ReadAudit(job, nodes[j])
			}
		}
		if err != nil || len(reports) == 0 {
			return err
		}
		return show(job, reports)
	})
}

func (e Experiment) allPoints() []int {
	points := make([]int, len(e.Points))
	for i := range points {
		points[i] = i
	}
	return points
}

// mostSentences is the most batteries, over all points, that each get a sentence in the report.
const mostSentences = 12

// AuditTablesTask joins the points' tables, and says what they assumed.
func (e Experiment) AuditTablesTask() pipeline.Task {
	return e.auditsTask("table", e.Name, e.allPoints(), func(job *pipeline.Job, reports map[int]*audit.Report) error {
		var err error
		var notes Notes
		var caveat string
		joined := map[string]*tabulate.Table{}
		for i := range e.Points {
			r := reports[i]
			if r == nil {
				continue
			}
			for _, t := range auditreport.Tables(r) {
				joined[t.Key] = cmp.Or(joined[t.Key], &tabulate.Table{})
				e.AppendRows(joined[t.Key], t.Table, i)
			}
			for _, result := range r.Resources {
				sentence := e.Describe(i) + ": " + auditreport.Sentence(r, result)
				notes.Paragraphs = append(notes.Paragraphs, strings.TrimPrefix(sentence, ": "))
			}
			notes.Sources, caveat = append(notes.Sources, auditreport.Assumptions(r)), auditreport.Caveat(r)
		}
		if len(notes.Paragraphs) > mostSentences {
			notes.Paragraphs = nil
		}
		notes.Paragraphs, notes.Sources = append(notes.Paragraphs, caveat), lists.Distinct(notes.Sources)
		for key, t := range joined {
			err = errors.Join(err, PutTable(job, e.Name+"-"+key, *t))
		}
		return errors.Join(err, PutNotes(job, notes))
	})
}

// PlotAuditTask draws a group's one audit: offers by hour, the split of the gap, and regret over time.
func (e Experiment) PlotAuditTask(g Group) pipeline.Task {
	return e.auditsTask("plot", g.name, g.points, func(job *pipeline.Job, reports map[int]*audit.Report) error {
		put := func(name string, draw func(*audit.Report) *figure.Figure) error {
			f := draw(reports[g.points[0]])
			f.Title = tabulate.Titled(f.Title, g.label)
			return PutFigure(job, g.name+"-"+name, f, e.Formats)
		}
		return errors.Join(put("hours", auditreport.Hours), put("split", auditreport.Split),
			put("regret", auditreport.Regret))
	})
}

// PlotSensitivityTask draws the regret at every point of the sweep.
func (e Experiment) PlotSensitivityTask() pipeline.Task {
	name := e.Name + "-sensitivity"
	return e.auditsTask("plot", name, e.allPoints(), func(job *pipeline.Job, reports map[int]*audit.Report) error {
		var points []auditreport.Point
		for i := range e.Points {
			if reports[i] != nil {
				points = append(points, auditreport.Point{Label: strings.Join(e.AxisCells(i), ", "), Report: reports[i]})
			}
		}
		var headings []string
		for _, column := range e.AxisColumns() {
			headings = append(headings, column.Heading)
		}
		return PutFigure(job, name, auditreport.Sensitivity(e.Heading(), strings.Join(headings, ", "), points), e.Formats)
	})
}

// FleetTask sets the gaps of each group beside a price taker's. The points of a group differ in κ.
func (e Experiment) FleetTask(groups []Group) pipeline.Task {
	return e.auditsTask("plot", e.Name, e.allPoints(), func(job *pipeline.Job, reports map[int]*audit.Report) error {
		var fleets []auditreport.Fleet
		var notes Notes
		for _, g := range groups {
			var own []*audit.Report
			for _, i := range g.points {
				if reports[i] != nil {
					own = append(own, reports[i])
				}
			}
			if own != nil {
				fleets = append(fleets, auditreport.NewFleet(g.label, own))
				notes.Sources = append(notes.Sources, auditreport.Scope(own[0]))
			}
		}
		table := auditreport.FleetTable(fleets)
		if table.Rows == nil {
			return errors.New("no day has both bids and a forecast; give prices that start a week or more before the bids end")
		}
		return errors.Join(
			PutTable(job, e.Name, table), PutFigure(job, e.Name, auditreport.FleetFigure(fleets), e.Formats),
			PutNotes(job, notes))
	})
}
