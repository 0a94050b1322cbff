package experiments

import (
	"strconv"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showMethods compares formulations by their objectives and the sizes of their programs.
func showMethods(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, methodsLayout, false)
}

var methodsLayout = stages.Layout{
	Reading:     "The size is that of the largest program given to a solver; the fast path needs none at θ = 1. ",
	Logarithmic: true,
	Measures: func(o stages.Overview) (columns, panels []stages.Measure) {
		type summary = stages.Summary
		nonzeros := o.Result("nonzeros", "Nonzeros", 0, func(s summary) float64 { return float64(s.Nonzeros) })
		return []stages.Measure{
			o.Result("objective", o.Money("Objective"), 2, func(s summary) float64 { return s.Objective }),
			o.Result("gap", "Gap to the bound", 2, func(s summary) float64 { return s.Gap }),
			o.Result("rows", "Rows", 0, func(s summary) float64 { return float64(s.Rows) }),
			o.Result("columns", "Columns", 0, func(s summary) float64 { return float64(s.Columns) }),
			nonzeros, o.Result("binaries", "Binaries", 0, func(s summary) float64 { return float64(s.Binaries) }),
		}, []stages.Measure{nonzeros}
	},
}

// timings returns a table for each experiment of the kind methods, with the
// time of each solve. Times differ from run to run, so they go to the user and into no file.
func (p *Plan) timings(run *pipeline.Run) ([]tabulate.Table, error) {
	var tables []tabulate.Table
	for _, e := range p.experiments {
		if e.Kind != "methods" {
			continue
		}
		summaries, err := stages.ReadSummaries(run, e.Analyses...)
		if err != nil {
			return nil, err
		}
		table := tabulate.Table{Title: e.Name, Caption: "A cached solve shows the time that it took when it ran."}
		table.Columns = append(e.AxisColumns(), tabulate.Label("status", "status"))
		for _, key := range []string{"objective", "rows", "columns", "nonzeros", "binaries", "seconds"} {
			table.Columns = append(table.Columns, tabulate.Number(key, key))
		}
		for i, s := range summaries {
			row := append(e.AxisCells(i), string(s.Status))
			if s.Totals != nil {
				row = append(row, tabulate.Fixed(s.Objective, 2), strconv.Itoa(s.Rows), strconv.Itoa(s.Columns), strconv.Itoa(s.Nonzeros),
					strconv.Itoa(s.Binaries), tabulate.Fixed(run.Elapsed(e.Points[i].Solution).Seconds(), 4))
			}
			table.Add(row...)
		}
		tables = append(tables, table)
	}
	return tables, nil
}
