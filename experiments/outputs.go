package experiments

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/exhibit"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addOutputs adds the tasks that write the figures, the tables and the report.
//
// A task joins them through stages.PutFigure, PutTable and PutNotes, and a
// place in a section. Each section is exported in the configured formats and shown in the report.
func (p *Plan) addOutputs() error {
	var sections []stages.Section
	addSection := func(name, title string, nodes ...*pipeline.Node) {
		p.Graph.Add(stages.Export(name, p.Config.Output, nodes))
		sections = append(sections, stages.Section{Title: title, Nodes: nodes})
	}
	for _, e := range p.Experiments {
		if e.Analyses != nil {
			p.Graph.Add(stages.SummaryTable(e.Experiment, e.Analyses, p.Config.Output.Bids))
		}
		shown := exhibit.Experiment{Experiment: e.Experiment, Nodes: e.nodes, Analyses: e.Analyses, Formats: p.Config.Output.Figures}
		if e.Kind == "backtest" {
			tasks, ledgers := shown.BacktestTasks(e.backtests())
			addSection(e.Name, shown.Heading(), p.addAll(tasks)...)
			p.addAll(ledgers)
			continue
		}
		tasks, warning := shown.Tasks()
		if warning != "" {
			p.Config.Warnings = append(p.Config.Warnings, warning)
		}
		addSection(e.Name, shown.Heading(), p.addAll(tasks)...)
	}
	if comparison := p.quickComparison(); comparison != nil {
		addSection("published-comparison", "Comparison with the paper", comparison)
	}

	// Solves give no warnings, and the summaries count those that failed.
	watched := slices.DeleteFunc(slices.Clone(p.Graph.Nodes()), func(n *pipeline.Node) bool { return n.Stage() == "solve" })
	report, err := stages.Report(p.Config, sections, watched)
	p.Graph.Add(report)
	return err
}

func (e *Experiment) nodes(i int) (calibration, scenarios, solution *pipeline.Node) {
	return e.Points[i].Calibration, e.Points[i].Scenarios, e.Points[i].Solution
}

func (p *Plan) addAll(tasks []pipeline.Task) []*pipeline.Node {
	nodes := make([]*pipeline.Node, len(tasks))
	for i, task := range tasks {
		nodes[i] = p.Graph.Add(task)
	}
	return nodes
}
