package experiments

import (
	"fmt"
	"os"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addPrices adds the ingest stage of some settings, whose files the key names.
// Energy is the stage that a reserve's prices take their node and clock from.
func (p *Plan) addPrices(name, key string, s *config.Settings, energy *pipeline.Node) (*pipeline.Node, error) {
	downloads := oasis.Request{Cache: p.Cache.Dir(), Progress: func(line string) { p.log.Print(line) }}
	if s.Prices.Download {
		if _, err := stages.Download(s, downloads); err != nil {
			return nil, s.Errorf("prices.download", "cannot be asked for: %w", err)
		}
	}
	for _, path := range s.PriceFiles() {
		if !p.found[path] {
			if _, err := market.Files([]string{path}); err != nil {
				return nil, s.Errorf(key, "leads to no prices: %w; name files that exist", err)
			}
			p.found[path] = true
		}
	}
	return p.Graph.Add(stages.IngestTask(name, s, downloads, energy)), nil
}

// addCalibration adds the stages that give point i its Gaussian process.
func (p *Plan) addCalibration(e *stages.Experiment, i int, s *config.Settings) (err error) {
	point := &e.Points[i]
	switch {
	case s.Prices.Given():
		if point.Prices, err = p.addPrices(e.Label(i, "prices"), "prices.files", s, nil); err != nil {
			return err
		}
	case !s.Calibration.Given():
		return fmt.Errorf("%s %w", p.config.Name, stages.ErrNoPrices)
	}
	point.Calibration = p.Graph.AddLazy(func() pipeline.Task {
		return stages.EstimateTask(e.Label(i, "prices", "calibration"), e.Point(i), point.Prices)
	})
	minutes, _ := dayMinutes(s)
	_, _, err = s.Window(config.Horizon{IntervalMinutes: minutes}, minutesPerDay/minutes)
	return err
}

// addScenarios adds the stages that give point i its scenarios.
func (p *Plan) addScenarios(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	point, sections := &e.Points[i], []string{"prices", "calibration", "scenarios"}
	if s.Scenarios.File != "" {
		if _, err := os.Stat(s.Path(string(s.Scenarios.File))); err != nil {
			return nil, s.Errorf("scenarios.file", "cannot be read: %w", err)
		}
		sections = []string{"prices", "scenarios", "solve"}
	} else if err := p.addCalibration(e, i, s); err != nil {
		return nil, err
	}
	point.Scenarios = p.Graph.AddLazy(func() pipeline.Task { return stages.SampleTask(e.Label(i, sections...), e.Point(i), point.Calibration) })
	return point.Scenarios, nil
}

// addSolution adds the stages that solve point i, and validate its bids if it asks for that.
func (p *Plan) addSolution(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	scenarios, err := p.addScenarios(e, i, s)
	if err == nil {
		err = checkProblem(s)
	}
	if err != nil {
		return nil, err
	}
	e.Points[i].Solution = p.Graph.AddLazy(func() pipeline.Task { return stages.SolveTask(e.Label(i), e.Point(i), scenarios) })
	point := &e.Points[i]
	if s.Validation.FreshScenarios == 0 {
		return point.Solution, nil
	}
	point.Validation = p.Graph.AddLazy(func() pipeline.Task {
		return stages.ValidateTask(e.Label(i), e.Point(i), point.Calibration, point.Solution)
	})
	return point.Validation, nil
}
