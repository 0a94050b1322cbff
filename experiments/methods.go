package experiments

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showMethods compares formulations by their objectives and the sizes of their programs.
func showMethods(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, sweep.Methods, false)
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
		elapsed := make([]time.Duration, len(e.Points))
		for i, point := range e.Points {
			elapsed[i] = run.Elapsed(point.Solution)
		}
		tables = append(tables, e.TimingTable(summaries, elapsed))
	}
	return tables, nil
}
