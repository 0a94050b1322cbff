package experiments

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"os"
	"slices"

	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// Plan is a config's graph, and where each experiment lies in it.
type Plan struct {
	Graph *pipeline.Graph
	Cache *pipeline.Cache

	source      config.Source
	config      *config.Config
	experiments []*stages.Experiment
	log         *log.Logger     // which takes one line at a time, from any goroutine
	found       map[string]bool // the paths that have been looked for
}

// A kind of experiment says which stages a point needs, and what is shown of them. Each has a file.
type kind struct {
	// point adds the stages of point i, and returns the last.
	point func(p *Plan, e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error)
	// show returns the tasks that make figures, tables and notes, with stages.PutFigure,
	// PutTable and PutNotes. Those are exported in the configured formats, and shown in the report.
	show func(p *Plan, e *stages.Experiment) []pipeline.Task
}

var kinds = map[config.Kind]kind{
	"summary":     {(*Plan).addSolution, showSummary},
	"scenarios":   {(*Plan).addScenarios, showScenarios},
	"simulation1": {(*Plan).addSolution, showSimulation1},
	"simulation2": {(*Plan).addSolution, showSimulation2},
	"simulation3": {(*Plan).addSolution, showSimulation3},
	"reserves":    {(*Plan).addSolution, showReserves},
	"methods":     {(*Plan).addSolution, showMethods},
	"study":       {(*Plan).addSolution, showStudy},
	"backtest":    {(*Plan).addBacktest, showBacktest},
	"audit":       {(*Plan).addAudit, showAudit},
	"fleet":       {(*Plan).addAudit, showFleet},

	"conjecture":    {(*Plan).addConjecture, showConjecture},
	"out-of-sample": {(*Plan).addOutOfSample, showOutOfSample},
	"insights":      {(*Plan).addInsights, showInsights},
}

// Open loads a config, checks what its own validation cannot, such as its files, and
// plans it. It reads no prices and fetches nothing. Warnings and downloads go to w, which may be nil.
func Open(source config.Source, cacheDir string, w io.Writer) (p *Plan, err error) {
	if source.WorkDir == "" {
		if source.WorkDir, err = os.Getwd(); err != nil {
			return nil, err
		}
	}
	p = &Plan{Graph: &pipeline.Graph{}, source: source, log: log.New(cmp.Or(w, io.Discard), "", 0), found: map[string]bool{}}
	if p.config, err = config.Load(source); err != nil {
		return nil, err
	}
	if p.Cache, err = pipeline.OpenCache(cacheDir); err != nil {
		return nil, err
	}
	var errs config.Errors
	for _, e := range p.config.Experiments {
		p.addExperiment(e, &errs)
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	err = p.addOutputs()
	for _, warning := range p.config.Warnings {
		p.log.Print("warning: ", warning)
	}
	return p, err
}

// Reopen returns the graph of a config that a run remembered as its origin.
func Reopen(origin []byte, cache *pipeline.Cache) (*pipeline.Graph, error) {
	var source config.Source
	if err := json.Unmarshal(origin, &source); err != nil {
		return nil, err
	}
	p, err := Open(source, cache.Dir(), nil)
	if err != nil {
		return nil, err
	}
	return p.Graph, nil
}

// Solutions are collected in blocks. Those keep the memory of a sweep flat,
// and share the cost of wide Parquet tables among many points.
const (
	blockPoints    = 128
	blockScenarios = 200_000
)

func (p *Plan) addExperiment(settings *config.Experiment, errs *config.Errors) {
	e := &stages.Experiment{
		Grid:    sweep.NewGrid(settings),
		Points:  make([]stages.Point, settings.Len()),
		Formats: p.config.Output.Figures,
	}
	if published.Simulation(settings) > 0 && !published.Differ(published.Inputs([]*config.Experiment{settings})) {
		e.Published = published.Beside
	}
	p.experiments = append(p.experiments, e)
	results := make([]*pipeline.Node, len(e.Points))
	first, scenarios := 0, 0 // of the block
	for i := 0; i < len(results) && !errs.Full(); i++ {
		s := e.Point(i)
		var err error
		results[i], err = kinds[e.Kind].point(p, e, i, s)
		errs.Add(err)
		scenarios += s.Scenarios.Count
		if full := i+1-first >= blockPoints || scenarios >= blockScenarios; (full || i+1 == len(results)) && e.Points[i].Solution != nil && errs.Err() == nil {
			p.addBlock(e, first, i+1)
			first, scenarios = i+1, 0
		}
	}
	p.warnOfIdleAxes(e, results)
}

func (p *Plan) addBlock(e *stages.Experiment, first, end int) {
	name, solutions := e.Name, make([]*pipeline.Node, end-first)
	for i := range solutions {
		solutions[i] = e.Points[first+i].Solution
	}
	if len(solutions) < len(e.Points) {
		name = fmt.Sprintf("%s[%d-%d]", e.Name, first, first+len(solutions)-1)
	}
	e.Analyses = append(e.Analyses, p.Graph.AddLazy(func() pipeline.Task { return stages.CollectTask(name, e.Experiment, first, solutions) }))
}

// warnOfIdleAxes finds the swept keys that no task uses. The graph merges tasks of equal
// parameters and inputs, so along such an axis the points all end in the same node.
func (p *Plan) warnOfIdleAxes(e *stages.Experiment, results []*pipeline.Node) {
	stride := len(results)
	for _, axis := range e.Axes {
		stride /= axis.Len()
		idle := axis.Len() > 1
		for i := 0; idle && i < len(results); i++ {
			idle = i/stride%axis.Len() == 0 || results[i] == results[i-stride]
		}
		if !idle {
			continue
		}
		remedy := "remove it from the sweep"
		if why := e.Idle(axis); why != "" {
			remedy = "it has no effect " + why
		}
		p.warnf("%s: %s is swept, but no stage of this experiment uses it, so its values give equal results; %s",
			e.Name, axis.Key, remedy)
	}
}

func (p *Plan) warnf(format string, args ...any) {
	p.config.Warnings = append(p.config.Warnings, fmt.Sprintf(format, args...))
}

// addOutputs adds the tasks that write the figures, the tables and the report.
func (p *Plan) addOutputs() error {
	var sections []stages.Section
	addSection := func(name, title string, nodes ...*pipeline.Node) {
		p.Graph.Add(stages.ExportTask(name, p.config.Output, nodes))
		sections = append(sections, stages.Section{Title: title, Nodes: nodes})
	}
	for _, e := range p.experiments {
		if e.Analyses != nil {
			p.Graph.Add(e.SummaryTask(p.config.Output.Bids, e.Kind == "methods"))
		}
		tasks := kinds[e.Kind].show(p, e)
		if slices.ContainsFunc(e.Points, func(point stages.Point) bool { return point.Validation != nil }) {
			tasks = append(tasks, e.ValidationTableTask())
		}
		addSection(e.Name, e.Heading(), p.addAll(tasks)...)
	}
	if comparison := p.quickComparison(); comparison != nil {
		addSection("published-comparison", "Comparison with the paper", comparison)
		sections[len(sections)-1].Verdict = true
	}

	// Solves give no warnings, and the summaries count those that failed.
	watched := slices.DeleteFunc(slices.Clone(p.Graph.Nodes()), func(n *pipeline.Node) bool { return n.Stage() == "solve" })
	report, err := stages.ReportTask(p.config, sections, watched)
	p.Graph.Add(report)
	return err
}

func (p *Plan) addAll(tasks []pipeline.Task) []*pipeline.Node {
	nodes := make([]*pipeline.Node, len(tasks))
	for i, task := range tasks {
		nodes[i] = p.Graph.Add(task)
	}
	return nodes
}
