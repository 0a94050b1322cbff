package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/published"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// Check compares the config's model with the paper.
func (p *Plan) Check(ctx context.Context, progress func(stage string, done, total int)) (c *published.Comparison, err error) {
	node, err := p.comparison()
	if err != nil {
		return nil, fmt.Errorf("%s cannot be compared with the paper: %w", p.config.Name, err)
	}
	run, err := p.run(ctx, pipeline.Options{Targets: []*pipeline.Node{node}, Progress: progress})
	if err == nil {
		_, err = stages.ReadDescribed(run, node, comparisonFile, &c)
	}
	return c, err
}

// comparison returns the task that compares the config's model with the paper,
// or says why there is none. The model is that of Simulation 3's first point.
func (p *Plan) comparison() (*pipeline.Node, error) {
	e, err := p.simulation3()
	if err != nil {
		return nil, err
	}
	s, calibration := e.Point(0), e.Points[0].Calibration
	if calibration == nil {
		return nil, errors.New("its scenarios come from a file, and the comparison draws its own; give prices or a calibration")
	}
	if err := published.Admits(s.Battery.Bidding()); err != nil {
		return nil, err
	}
	return p.Graph.Add(compareTask(calibration, p.addAll(repeatTasks(s, calibration)))), nil
}

// simulation3 returns that experiment of a config that runs all three of the paper's simulations.
func (p *Plan) simulation3() (e *stages.Experiment, err error) {
	for _, kind := range []config.Kind{"simulation1", "simulation2", "simulation3"} {
		i := slices.IndexFunc(p.experiments, func(e *stages.Experiment) bool { return e.Kind == kind })
		if i < 0 {
			return nil, fmt.Errorf("it has no experiment of the kind %s; use the config paper, or a copy of it", kind)
		}
		e = p.experiments[i]
	}
	return e, nil
}

// maxQuickScenarios is the most scenarios at which the comparison's 14,000 solves take seconds.
const maxQuickScenarios = 500

// quickComparison returns the comparison that a run includes, or nil. Where it
// could take minutes or hours, it is left to the check command, with a warning.
func (p *Plan) quickComparison() *pipeline.Node {
	e, err := p.simulation3()
	if err != nil {
		return nil
	}
	var node *pipeline.Node
	if s := e.Point(0); s.Solve.Method == bidding.Auto && s.Solve.SoC == bidding.Expected && s.Scenarios.Count <= maxQuickScenarios {
		node, err = p.comparison()
	} else {
		err = fmt.Errorf("it is quick only with solve.method: auto, solve.soc: expected and up to %d scenarios; `bidcurve check` makes it", maxQuickScenarios)
	}
	if err != nil {
		p.warnf("the run leaves out the comparison with the paper: %v", err)
	}
	return node
}
