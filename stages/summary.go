package stages

import (
	"bytes"
	"context"

	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// SummaryTask writes tables/NAME-summary.csv, with a row for each of an experiment's points. With sizes it
// shows those of the programs. With details it adds NAME-intervals.csv, NAME-bids.csv and any NAME-reserves.csv.
// It warns of results that are not proved optimal or cannot be delivered.
func (e Experiment) SummaryTask(details, sizes bool) pipeline.Task {
	var detailed []string
	if details {
		detailed = append(detailed, "intervals", "bids")
	}
	if details && e.SellsReserves() {
		detailed = append(detailed, "reserves")
	}
	return pipeline.Task{
		Stage:   "table",
		Name:    e.Name + "-summary",
		Inputs:  e.Analyses,
		Publish: true,
		Params: map[string]any{
			"experiment":      e.Name,
			"kind":            e.Kind,
			"as_in_the_paper": e.AsInThePaper(),
			"output.bids":     details,
			"reserves":        e.SellsReserves(),
		},
		Run: func(_ context.Context, job *pipeline.Job) error {
			summary := func(f parquet.Frame) tabulate.Table { return e.SummaryTable(f, sizes) }
			if err := e.putCSV(job, "summary", summary); err != nil {
				return err
			}
			for _, name := range detailed {
				if err := e.putCSV(job, name, e.DetailTable); err != nil {
					return err
				}
			}
			summaries, err := ReadSummaries(job, e.Analyses...)
			if err != nil {
				return err
			}
			job.Warn(e.Shortfalls(summaries)...)
			return nil
		},
	}
}

// putCSV writes one table of the analyses. It formats them one by one,
// so that a large sweep's cells are never all in memory.
func (e Experiment) putCSV(job *pipeline.Job, name string, format func(parquet.Frame) tabulate.Table) error {
	var csv []byte
	for i, n := range e.Analyses {
		f, err := job.Frame(n, name+".parquet")
		if err != nil {
			return err
		}
		block := format(f).CSV()
		if i > 0 {
			_, block, _ = bytes.Cut(block, []byte("\n")) // the header
		}
		csv = append(csv, block...)
	}
	job.Put(tablesDir+e.Name+"-"+name+".csv", csv)
	return nil
}
