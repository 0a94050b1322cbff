package stages

import (
	"context"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
)

// pointColumn numbers the points of an experiment from 0, in every table of an analysis.
const pointColumn = "point"

// CollectTask lays out the solutions of an experiment's points, from number first
// on, as five tables: a summary, and the intervals, bids, scenarios and reserves with
// their duals. The summary has a column for each swept setting, and a row for each point, failed or not.
func CollectTask(name string, e *config.Experiment, first int, solutions []*pipeline.Node) pipeline.Task {
	swept := sweptColumns(e, first, len(solutions))
	params := map[string]any{"first_point": first}
	for _, c := range swept {
		params["sweep."+c.Name] = c.Values
	}
	return pipeline.Task{
		Stage: "analyze", Name: name, Params: params, Inputs: solutions, Partial: true,
		Run: func(ctx context.Context, job *pipeline.Job) error {
			results := make([]*bidding.Result, len(solutions))
			for i, n := range solutions {
				if job.Has(n) {
					var err error
					if results[i], err = ReadSolution(job, n); err != nil {
						return err
					}
				}
			}
			all := tablesOf(results...)
			for i, table := range all.frames() {
				lead := []parquet.Column{{Name: pointColumn, Values: pointNumbers(all.summaries, first, i)}}
				if i == 0 {
					lead = append(lead, swept...)
				}
				if err := job.PutFrame(table.Name+".parquet", parquet.Frame{Columns: append(lead, table.Columns...)}); err != nil {
					return err
				}
			}
			return ctx.Err()
		},
	}
}

// sweptColumns returns the values of each axis at n points, as numbers where all of them are, and any labels.
func sweptColumns(e *config.Experiment, first, n int) (columns []parquet.Column) {
	for a, axis := range e.Axes {
		numbers := make([]float64, n)
		texts := make([]string, n)
		names := make([]string, n)
		numeric := true
		for i := range n {
			place := e.Position(first + i)[a]
			x, ok := axis.Number(place)
			numeric = numeric && ok
			numbers[i] = x
			texts[i] = axis.Text(place)
			names[i] = axis.Name(place)
		}
		if numeric {
			columns = append(columns, parquet.Column{Name: axis.Key, Values: numbers})
		} else {
			columns = append(columns, parquet.Column{Name: axis.Key, Values: texts})
		}
		if axis.Labelled() {
			columns = append(columns, parquet.Column{Name: sweep.LabelKey(axis), Values: names})
		}
	}
	return columns
}

// pointNumbers returns the point of each row of one of the tables.
func pointNumbers(summaries []sweep.Summary, first, table int) []int64 {
	var points []int64
	for i, s := range summaries {
		for range [...]int{1, s.Intervals, s.Steps, s.Scenarios, s.Reserves}[table] {
			points = append(points, int64(first+i))
		}
	}
	return points
}

// ReadSummaries returns the summary of each point that CollectTasks hold, in order.
func ReadSummaries(r Reader, nodes ...*pipeline.Node) ([]sweep.Summary, error) {
	var summaries []sweep.Summary
	for _, n := range nodes {
		f, err := r.Frame(n, "summary.parquet")
		if err != nil {
			return nil, err
		}
		block, err := parquet.Rows[sweep.Summary](f)
		if err != nil {
			return nil, err
		}
		summaries = append(summaries, block...)
	}
	return summaries, nil
}
