// Package experiments turns a config into a graph of tasks.
package experiments

import (
	"fmt"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// Plan is a config's graph, and where each experiment lies in it.
type Plan struct {
	Config      *config.Config
	Graph       *pipeline.Graph
	Experiments []*Experiment
	// Log is told how downloads go, from any goroutine.
	Log func(line string)

	cacheDir string
	found    map[string]bool // the paths that have been looked for
}

// Experiment is the nodes of one experiment.
type Experiment struct {
	*config.Experiment
	// Points has the nodes of each point. Point(i) returns the settings of Points[i].
	Points []Point
	// Analyses hold the points' results, in order, for stages.ReadSummaries.
	Analyses []*pipeline.Node
}

// Point is the nodes of one point of a sweep. Points share the nodes that they have in common.
// A stage that the point does not need is nil.
type Point struct {
	Prices, Calibration, Scenarios, Solution, Backtest *pipeline.Node
}

// Build checks what a config's own validation cannot, such as its files, and
// returns its plan. It reads no prices and fetches nothing.
func Build(c *config.Config, cacheDir string) (*Plan, error) {
	p := &Plan{Config: c, Graph: &pipeline.Graph{}, Log: func(string) {}, cacheDir: cacheDir, found: map[string]bool{}}
	var errs config.Errors
	for _, settings := range c.Experiments {
		e := &Experiment{Experiment: settings, Points: make([]Point, settings.Len())}
		p.Experiments = append(p.Experiments, e)
		var block block
		for i := 0; i < len(e.Points) && !errs.Full(); i++ {
			s := e.Point(i)
			errs.Add(p.addPoint(e, i, s))
			if solution := e.Points[i].Solution; solution != nil && (block.add(solution, s) || i == len(e.Points)-1) {
				p.addAnalysis(e, i+1-len(block.solutions), block.solutions)
				block.reset()
			}
		}
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return p, p.addOutputs()
}

// addPoint adds the stages of point i, as far as the experiment's kind needs them.
func (p *Plan) addPoint(e *Experiment, i int, s *config.Settings) (err error) {
	if e.Kind == "backtest" {
		return p.addBacktest(e, i, s)
	}
	point := &e.Points[i]
	if err := p.addScenarios(e, i, s); err != nil || e.Kind == "scenarios" {
		return err
	}
	if err := checkProblem(s); err != nil {
		return err
	}
	point.Solution = p.Graph.AddLazy(func() pipeline.Task { return stages.Solve(e.Label(i), e.Point(i), point.Scenarios) })
	return nil
}

// addPrices adds the ingest stage of point i.
func (p *Plan) addPrices(e *Experiment, i int, s *config.Settings) error {
	if s.Prices.Download {
		task, err := stages.Download(e.Label(i, "prices"), s, p.cacheDir, func(line string) { p.Log(line) })
		if err == nil {
			e.Points[i].Prices = p.Graph.Add(task)
		}
		return err
	}
	if err := p.checkPriceFiles(s); err != nil {
		return err
	}
	e.Points[i].Prices = p.Graph.AddLazy(func() pipeline.Task { return stages.Ingest(e.Label(i, "prices"), e.Point(i)) })
	return nil
}

// addScenarios adds the stages that give point i its scenarios.
func (p *Plan) addScenarios(e *Experiment, i int, s *config.Settings) error {
	point := &e.Points[i]
	calibrated := func() string { return e.Label(i, "prices", "calibration") }
	switch {
	case s.Scenarios.File != "":
		if err := p.checkScenarioFile(e, s); err != nil {
			return err
		}
		point.Scenarios = p.Graph.Add(stages.ScenarioFile(e.Label(i, "scenarios", "solve"), s))
		return nil
	case s.Calibration.Given():
		if err := checkNotSwept(e, s, "the given calibration", "prices.", "calibration.clock"); err != nil {
			return err
		}
		if s.Prices.Node != "" {
			return s.Errorf("prices.node", "has no effect on the given calibration; add --prices FILE to estimate from that node")
		}
		point.Calibration = p.Graph.AddLazy(func() pipeline.Task { return stages.Given(calibrated(), e.Point(i)) })
	case s.Prices.Given():
		if err := p.addPrices(e, i, s); err != nil {
			return err
		}
		point.Calibration = p.Graph.AddLazy(func() pipeline.Task { return stages.Estimate(calibrated(), e.Point(i), point.Prices) })
	default:
		return fmt.Errorf("%s has no prices; give --prices FILE, or set prices.files, prices.download, a calibration or scenarios.file", p.Config.Name)
	}
	point.Scenarios = p.Graph.AddLazy(func() pipeline.Task {
		return stages.Sample(e.Label(i, "prices", "calibration", "scenarios"), e.Point(i), point.Calibration)
	})
	return checkHours(s)
}

// An analysis takes a block of points. Blocks keep the memory of a sweep flat,
// and share the cost of wide Parquet tables among many points.
const (
	blockPoints    = 128
	blockScenarios = 200_000
)

type block struct {
	solutions []*pipeline.Node
	scenarios int
}

// add takes a solution and reports whether the block is full.
func (b *block) add(solution *pipeline.Node, s *config.Settings) bool {
	b.solutions, b.scenarios = append(b.solutions, solution), b.scenarios+s.Scenarios.Count
	return len(b.solutions) >= blockPoints || b.scenarios >= blockScenarios
}

func (b *block) reset() { *b = block{} }

func (p *Plan) addAnalysis(e *Experiment, first int, solutions []*pipeline.Node) {
	name := e.Name
	if len(solutions) < len(e.Points) {
		name = fmt.Sprintf("%s[%d-%d]", e.Name, first, first+len(solutions)-1)
	}
	e.Analyses = append(e.Analyses, p.Graph.AddLazy(func() pipeline.Task { return stages.Analyze(name, e.Experiment, first, solutions) }))
}
