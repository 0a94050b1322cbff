package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// LedgerTask writes the ledger and any dispatch of a group's one backtest, which are too long for the report, straight to the output folder.
func (e Experiment) LedgerTask(g Group) pipeline.Task {
	name, node := g.name+"-ledger", e.Points[g.points[0]].Backtest
	return pipeline.Task{
		Stage: "export", Name: name, Params: map[string]string{"name": name}, Inputs: []*pipeline.Node{node}, Publish: true,
		Run: func(_ context.Context, job *pipeline.Job) error {
			r, err := ReadBacktest(job, node)
			if err != nil {
				return err
			}
			job.Put("tables/"+name+".csv", earnings.LedgerTable(&r.Report).CSV())
			if slices.Contains(job.Outputs(node), dispatchFile) {
				r.Account(r.Focus).Dispatch, err = readDispatch(job, node)
				job.Put("tables/"+g.name+"-dispatch.csv", earnings.DispatchTable(&r.Report).CSV())
			}
			return err
		},
	}
}

// BacktestTablesTask joins the points' summaries into one table, and their calibrations into another.
func (e Experiment) BacktestTablesTask(paragraphs ...string) pipeline.Task {
	nodes := make([]*pipeline.Node, len(e.Points))
	// Points may share a backtest, so the key holds which of the inputs each one reads.
	cells, reads, inputs := make([][]string, len(nodes)), make([]int, len(nodes)), map[*pipeline.Node]int{}
	for i, point := range e.Points {
		node := point.Backtest
		if _, ok := inputs[node]; !ok {
			inputs[node] = len(inputs)
		}
		nodes[i], cells[i], reads[i] = node, e.AxisCells(i), inputs[node]
	}
	params := map[string]any{"columns": e.AxisColumns(), "points": cells, "inputs": reads}
	return e.task("table", e.Name, params, nodes, func(job *pipeline.Job) error {
		var summary, calibration tabulate.Table
		notes := Notes{Paragraphs: paragraphs}
		reports, split := make([]*BacktestReport, len(nodes)), earnings.Split{}
		for i, node := range nodes {
			if job.Has(node) {
				r, err := ReadBacktest(job, node)
				if err != nil {
					return err
				}
				reports[i], split = r, split.With(&r.Report)
			}
		}
		for i, r := range reports {
			if r == nil {
				continue
			}
			e.appendRows(&summary, earnings.SummaryTable(&r.Report, split), cells[i])
			e.appendRows(&calibration, earnings.CalibrationTable(&r.Report), cells[i])
			notes.Sources = append(notes.Sources, fmt.Sprintf("Backtest on %s, from %s.", r.Scope(), r.Source))
		}
		if summary.Rows == nil {
			return nil
		}
		if len(nodes) > 1 {
			summary.Caption = "Money is in the currency of the prices. " + earnings.SummaryNote(split)
		}
		summary.Title, notes.Sources = e.Heading(), Distinct(notes.Sources)
		return errors.Join(PutTable(job, e.Name, summary), PutTable(job, e.Name+"-calibration", calibration), PutNotes(job, notes))
	})
}

// appendRows adds one point's table to that of all points, behind the cells that name the point.
func (e Experiment) appendRows(all *tabulate.Table, own tabulate.Table, cells []string) {
	all.Title, all.Caption, all.Columns = own.Title, own.Caption, slices.Concat(e.AxisColumns(), own.Columns)
	for _, row := range own.Rows {
		all.Add(slices.Concat(cells, row)...)
	}
}
