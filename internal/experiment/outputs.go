package experiment

import "github.com/bidcurve/bidcurve/internal/stages"

// addOutputs adds the tasks that write the figures, the tables and the report.
//
// Such a task sets Publish, and names each output by its path under --out, as
// in job.Put("figures/x.svg", data). It lists what it reads among its Inputs:
// e.Analyses for stages.ReadAnalysis, and a point's Scenarios, Calibration or
// Prices for the other readers of package stages. All else that it depends on,
// such as titles, formats and the points' settings, belongs in its Params.
func (p *Plan) addOutputs() error {
	for _, e := range p.Experiments {
		if e.Analyses != nil {
			p.Graph.Add(stages.SummaryTable(e.Experiment, e.Analyses, p.Config.Output.Bids))
		}
	}
	return nil
}
