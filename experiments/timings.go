package experiments

import (
	"context"
	"strconv"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// Timings returns a table for each experiment of the kind methods, with the
// time of each solve. Times differ from run to run, so they go to the user and into no file.
func (p *Plan) Timings(ctx context.Context, run *pipeline.Run) ([]tabulate.Table, error) {
	var tables []tabulate.Table
	for _, e := range p.Experiments {
		if e.Kind != "methods" {
			continue
		}
		summaries, err := stages.ReadSummaries(run.Reader(ctx), e.Analyses...)
		if err != nil {
			return nil, err
		}
		table := tabulate.Table{Title: e.Name, Caption: "A cached solve shows the time that it took when it ran."}
		for _, axis := range e.Axes {
			table.Columns = append(table.Columns, tabulate.Label(axis.Key, axis.Key))
		}
		table.Columns = append(table.Columns, tabulate.Label("status", "status"))
		for _, key := range []string{"objective", "rows", "columns", "nonzeros", "binaries", "seconds"} {
			table.Columns = append(table.Columns, tabulate.Number(key, key))
		}
		for i, s := range summaries {
			var row []string
			for a, place := range e.Position(i) {
				row = append(row, e.Axes[a].Text(place))
			}
			if row = append(row, string(s.Status)); s.Totals != nil {
				row = append(row, tabulate.Fixed(s.Objective, 2), strconv.Itoa(s.Rows), strconv.Itoa(s.Columns), strconv.Itoa(s.Nonzeros),
					strconv.Itoa(s.Binaries), tabulate.Fixed(run.Elapsed(e.Points[i].Solution).Seconds(), 4))
			}
			table.Add(row...)
		}
		tables = append(tables, table)
	}
	return tables, nil
}
