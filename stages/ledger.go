package stages

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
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

// BriefTask stores what the report says of an experiment's backtests: one in full, or several compared.
func (e Experiment) BriefTask() pipeline.Task {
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
	return e.task("plot", e.Name, params, nodes, func(job *pipeline.Job) error {
		if !slices.ContainsFunc(nodes, job.Has) {
			return nil
		}
		cases := make([]earnings.Case, len(nodes))
		for i, node := range nodes {
			if !job.Has(node) {
				continue
			}
			r, err := ReadBacktest(job, node)
			if err != nil {
				return err
			}
			cases[i] = earnings.Case{Report: &r.Report, Source: r.Source}
		}
		return putBrief(job, earnings.Section(e.Grid, cases), e.Formats)
	})
}

func putBrief(job *pipeline.Job, b report.Brief, formats []string) error {
	errs := []error{PutNotes(job, b.Notes), putFigures(job, b.Figures, formats)}
	for _, name := range slices.Sorted(maps.Keys(b.Tables)) {
		errs = append(errs, PutTable(job, name, b.Tables[name]))
	}
	return errors.Join(errs...)
}

// BacktestPage returns the report of a config's one backtest, as a run writes it, but with no files beside it.
func BacktestPage(c *config.Config, r *earnings.Report, source string, warnings []string) ([]byte, error) {
	grid := sweep.NewGrid(c.Experiments[0])
	part, err := earnings.Section(grid, []earnings.Case{{Report: r, Source: source}}).Part()
	if err != nil {
		return nil, err
	}
	resolved, err := c.Resolved()
	if err != nil {
		return nil, err
	}
	page := report.Page{Title: c.Title, Config: string(resolved), Warnings: lists.Distinct(warnings)}
	page.Compose([]report.Draft{{Title: grid.Heading(), Parts: []*report.Part{part}}})
	return page.HTML()
}
