package exhibit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// maxPlottedBacktests is the most points of a sweep that each get their own figures.
const maxPlottedBacktests = 12

// BacktestTasks returns the tasks of the kind backtest, given each point's
// backtest: those whose figures and tables are shown, and those that write a daily ledger.
func (e Experiment) BacktestTasks(nodes []*pipeline.Node) (shown, ledgers []pipeline.Task) {
	shown = []pipeline.Task{e.backtestTables(nodes)}
	for _, g := range e.groups(nil) {
		node := nodes[g.points[0]]
		ledgers = append(ledgers, ledgerTask(g.name+"-ledger", node))
		if len(nodes) > maxPlottedBacktests {
			continue
		}
		shown = append(shown, e.task("plot", g.name, map[string]any{"label": g.label}, []*pipeline.Node{node}, func(job *pipeline.Job) error {
			if job.Input(node) == nil {
				return nil
			}
			r, err := stages.ReadBacktest(job, node)
			if err != nil {
				return err
			}
			cumulative, monthly := r.Cumulative(), r.Monthly()
			cumulative.Title, monthly.Title = titled(cumulative.Title, g.label), titled(monthly.Title, g.label)
			return errors.Join(stages.PutFigure(job, g.name+"-cumulative", cumulative, e.Formats), stages.PutFigure(job, g.name+"-monthly", monthly, e.Formats))
		}))
	}
	return shown, ledgers
}

// ledgerTask writes a ledger, which is too long for the report, straight to the output folder.
func ledgerTask(name string, node *pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "export", Name: name, Params: map[string]string{"name": name}, Inputs: []*pipeline.Node{node}, Publish: true,
		Run: func(_ context.Context, job *pipeline.Job) error {
			r, err := stages.ReadBacktest(job, node)
			if err == nil {
				job.Put("tables/"+name+".csv", r.LedgerTable().CSV())
			}
			return err
		},
	}
}

// backtestTables joins the points' summaries into one table, and their calibrations into another.
func (e Experiment) backtestTables(nodes []*pipeline.Node) pipeline.Task {
	// Points may share a backtest, so the key holds which of the inputs each one reads.
	cells, reads, inputs := make([][]string, len(nodes)), make([]int, len(nodes)), map[*pipeline.Node]int{}
	for i, node := range nodes {
		if _, ok := inputs[node]; !ok {
			inputs[node] = len(inputs)
		}
		cells[i], reads[i] = e.axisCells(i), inputs[node]
	}
	params := map[string]any{"columns": e.axisColumns(), "points": cells, "inputs": reads}
	return e.task("table", e.Name, params, slices.Clone(nodes), func(job *pipeline.Job) error {
		var summary, calibration tabulate.Table
		var notes stages.Notes
		for i, node := range nodes {
			if job.Input(node) == nil {
				continue
			}
			r, err := stages.ReadBacktest(job, node)
			if err != nil {
				return err
			}
			e.appendRows(&summary, r.SummaryTable(), cells[i])
			e.appendRows(&calibration, r.CalibrationTable(), cells[i])
			notes.Sources = append(notes.Sources, fmt.Sprintf("Backtest on %s, from %s.", r.Scope(), r.Source))
		}
		if summary.Rows == nil {
			return nil
		}
		if len(nodes) > 1 {
			summary.Caption = "Money is in the currency of the prices. " + backtest.SummaryNote
		}
		if len(nodes) > maxPlottedBacktests {
			notes.Paragraphs = []string{fmt.Sprintf("A sweep of more than %d backtests gets no figures. Each one's daily ledger is among the tables.", maxPlottedBacktests)}
		}
		summary.Title, notes.Sources = e.Heading(), stages.Distinct(notes.Sources)
		return errors.Join(stages.PutTable(job, e.Name, summary), stages.PutTable(job, e.Name+"-calibration", calibration), stages.PutNotes(job, notes))
	})
}

// appendRows adds one point's table to that of all points, behind the cells that name the point.
func (e Experiment) appendRows(all *tabulate.Table, own tabulate.Table, cells []string) {
	all.Title, all.Caption, all.Columns = own.Title, own.Caption, slices.Concat(e.axisColumns(), own.Columns)
	for _, row := range own.Rows {
		all.Add(slices.Concat(cells, row)...)
	}
}
