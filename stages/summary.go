package stages

import (
	"bytes"
	"context"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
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

// SummaryTable writes tables/NAME-summary.csv, with a row for each of an experiment's
// points. With details it adds NAME-bids.csv and NAME-intervals.csv. It warns of
// results that are not proved optimal or cannot be delivered.
func SummaryTable(e *config.Experiment, analyses []*pipeline.Node, details bool) pipeline.Task {
	return pipeline.Task{
		Stage: "table", Name: e.Name + "-summary", Inputs: analyses, Publish: true,
		Params: map[string]any{"experiment": e.Name, "kind": e.Kind, "output.bids": details},
		Run: func(_ context.Context, job *pipeline.Job) error {
			names := tableNames[:1]
			if details {
				names = tableNames[:3]
			}
			for _, name := range names {
				var csv []byte
				for i, n := range analyses { // block by block, so that a large sweep's cells are never all in memory
					f, err := job.Frame(n, name+".parquet")
					if err != nil {
						return err
					}
					block := csvTable(e, name, f).CSV()
					if i > 0 {
						_, block, _ = bytes.Cut(block, []byte("\n"))
					}
					csv = append(csv, block...)
				}
				job.Put("tables/"+e.Name+"-"+name+".csv", csv)
			}
			return warnOfShortfalls(job, e.Name, analyses)
		},
	}
}

// csvTable formats a table of an analysis, with the swept settings in place of the point's number.
func csvTable(e *config.Experiment, name string, f parquet.Frame) (table tabulate.Table) {
	columns, decimals := f.Columns[1:], detailDecimals
	if name == "summary" {
		columns, decimals = nil, summaryDecimals
		shown := summaryColumns
		if e.Kind == "methods" {
			shown = slices.Concat(shown, sizeColumns)
		}
		for _, wanted := range shown {
			columns = append(columns, f.Columns[slices.IndexFunc(f.Columns, func(c parquet.Column) bool { return c.Name == wanted })])
		}
	}
	for _, axis := range e.Axes {
		_, numeric := axis.Number(0)
		table.Columns = append(table.Columns, tabulate.Column{Key: axis.Key, Numeric: numeric})
	}
	for _, c := range columns {
		_, text := c.Values.([]string)
		table.Columns = append(table.Columns, tabulate.Column{Key: c.Name, Numeric: !text})
	}
	for i, point := range f.Columns[0].Values.([]int64) {
		row := make([]string, 0, len(table.Columns))
		for a, place := range e.Position(int(point)) {
			row = append(row, e.Axes[a].Text(place))
		}
		for _, c := range columns {
			if numbers, ok := c.Values.([]float64); ok {
				row = append(row, tabulate.Fixed(numbers[i], decimals))
			} else {
				row = append(row, c.Text(i))
			}
			if row[len(row)-1] == string(Failed) {
				break
			}
		}
		table.Add(row...)
	}
	return table
}

func warnOfShortfalls(job *pipeline.Job, experiment string, analyses []*pipeline.Node) error {
	statuses, total, undeliverable, worst := map[bidding.Status]int{}, 0, 0, 0.0
	for _, n := range analyses {
		summaries, err := ReadSummaries(job, n)
		if err != nil {
			return err
		}
		for _, s := range summaries {
			statuses[s.Status]++
			if total++; s.Totals != nil && s.UndeliverableShare > 0 {
				undeliverable, worst = undeliverable+1, max(worst, s.UndeliverableShare)
			}
		}
	}
	warn := func(count int, what string, args ...any) {
		if count > 0 {
			job.Warnf("%s: at %d of %d points "+what, append([]any{experiment, count, total}, args...)...)
		}
	}
	warn(statuses[Failed], "there is no result, because a task failed")
	warn(statuses[bidding.TimeLimit], "the search stopped at solve.time_limit; those bids are not proved optimal, and the next run tries again")
	warn(statuses[bidding.NodeLimit], "the search stopped at solve.node_limit; those bids are not proved optimal, and the summary gives their gap")
	warn(undeliverable, "the bids overfill or overdraw the battery, in up to %.1f%% of scenarios; solve.soc: every-scenario prevents that", 100*worst)
	return nil
}
