package stages

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Decimals in CSV tables. The summary's are few enough not to depend on the processor's last bits.
const (
	summaryDecimals = 4
	detailDecimals  = 6
)

// summaryColumns are those of the analysis that the summary shows, after the swept settings.
var summaryColumns = []string{
	"status", "objective", "expected_revenue", "tail_revenue", "undeliverable_share", "cycles", "opportunity_value",
	"steps", "most_steps", "gap", "compression_revenue_loss",
}

// sizeColumns are shown only where methods are compared, since they follow the solver's path.
var sizeColumns = []string{"nodes", "rows", "columns", "nonzeros", "binaries"}

// SummaryTask writes tables/NAME-summary.csv, with a row for each of an experiment's
// points. With details it adds NAME-bids.csv, NAME-intervals.csv and any NAME-reserves.csv, and
// with sizes those of the programs. It warns of
// results that are not proved optimal or cannot be delivered.
func (e Experiment) SummaryTask(details, sizes bool) pipeline.Task {
	analyses := e.Analyses
	return pipeline.Task{
		Stage: "table", Name: e.Name + "-summary", Inputs: analyses, Publish: true,
		Params: map[string]any{"experiment": e.Name, "kind": e.Kind, "as_in_the_paper": e.AsInThePaper(), "output.bids": details, "reserves": e.sellsReserves()},
		Run: func(_ context.Context, job *pipeline.Job) error {
			names := tableNames[:1]
			if details {
				names = tableNames[:3]
			}
			if details && e.sellsReserves() {
				names = append(slices.Clip(names), "reserves")
			}
			for _, name := range names {
				var csv []byte
				for i, n := range analyses { // block by block, so that a large sweep's cells are never all in memory
					f, err := job.Frame(n, name+".parquet")
					if err != nil {
						return err
					}
					block := e.csvTable(name, f, sizes).CSV()
					if i > 0 {
						_, block, _ = bytes.Cut(block, []byte("\n"))
					}
					csv = append(csv, block...)
				}
				job.Put("tables/"+e.Name+"-"+name+".csv", csv)
			}
			return warnOfShortfalls(job, e.Name, analyses, e.AsInThePaper())
		},
	}
}

// csvTable formats a table of an analysis, with the swept settings in place of the point's number.
func (e Experiment) csvTable(name string, f parquet.Frame, sizes bool) (table tabulate.Table) {
	columns, decimals := f.Columns[1:], detailDecimals
	if name == "summary" {
		columns, decimals = nil, summaryDecimals
		shown := summaryColumns
		if sizes {
			shown = slices.Concat(shown, sizeColumns)
		}
		if e.sellsReserves() {
			shown = append(slices.Clip(shown), "reserve_revenue")
		}
		for _, wanted := range shown {
			columns = append(columns, f.Columns[slices.IndexFunc(f.Columns, func(c parquet.Column) bool { return c.Name == wanted })])
		}
	}
	table = TableOf(parquet.Frame{Columns: columns}, func(x float64) string { return strings.TrimPrefix(tabulate.Fixed(x, decimals), "+") }) // a spreadsheet would run +Inf
	table.Columns = append(e.AxisColumns(), table.Columns...)
	for i, point := range f.Columns[0].Values.([]int64) {
		if table.Rows[i][0] == string(Failed) {
			table.Rows[i] = table.Rows[i][:1]
		}
		table.Rows[i] = append(e.AxisCells(int(point)), table.Rows[i]...)
	}
	return table
}

func warnOfShortfalls(job *pipeline.Job, experiment string, analyses []*pipeline.Node, asInThePaper bool) error {
	summaries, err := ReadSummaries(job, analyses...)
	statuses, total, undeliverable, worst := map[bidding.Status]int{}, len(summaries), 0, 0.0
	for _, s := range summaries {
		if statuses[s.Status]++; s.Totals != nil && s.UndeliverableShare > 0 && !asInThePaper {
			undeliverable, worst = undeliverable+1, max(worst, s.UndeliverableShare)
		}
	}
	warn := func(count int, what string, args ...any) {
		if count > 0 {
			job.Warn(fmt.Sprintf("%s: at %d of %d points "+what, append([]any{experiment, count, total}, args...)...))
		}
	}
	warn(statuses[Failed], "there is no result, because a task failed")
	warn(statuses[bidding.TimeLimit], "the search stopped at solve.time_limit; those bids are not proved optimal, and the next run tries again")
	warn(statuses[bidding.NodeLimit], "the search stopped at solve.node_limit; those bids are not proved optimal, and the summary gives their gap")
	warn(undeliverable, "the bids overfill or overdraw the battery, in up to %.1f%% of scenarios; solve.soc: every-scenario prevents that", 100*worst)
	return err
}
