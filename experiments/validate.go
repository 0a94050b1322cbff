package experiments

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/market"
)

func (p *Plan) checkPriceFiles(s *config.Settings) error {
	for _, path := range s.PriceFiles() {
		if p.found[path] {
			continue
		}
		if _, err := market.Files([]string{path}); err != nil {
			return s.Errorf("prices.files", "leads to no prices: %w; correct it, or give --prices FILE", err)
		}
		p.found[path] = true
	}
	return nil
}

// checkNotSwept refuses a sweep that would give equal results under different labels.
// A name that ends in a dot stands for a section.
func checkNotSwept(e *Experiment, s *config.Settings, cause string, names ...string) error {
	for _, axis := range e.Axes {
		if slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(axis.Key, name) }) {
			return s.Errorf(axis.Key, "is swept, but %s leaves it without effect; remove one of them", cause)
		}
	}
	return nil
}

func (p *Plan) checkScenarioFile(e *Experiment, s *config.Settings) error {
	if err := checkNotSwept(e, s, "scenarios.file", "prices.", "calibration.", "scenarios.count", "scenarios.seed", "scenarios.kappa"); err != nil {
		return err
	}
	if path := s.Path(string(s.Scenarios.File)); !p.found[path] {
		if _, err := os.Stat(path); err != nil {
			return s.Errorf("scenarios.file", "cannot be read: %w", err)
		}
		p.found[path] = true
	}
	return nil
}

// dayMinutes returns the length of a day's intervals, where the config alone settles it.
func dayMinutes(s *config.Settings) (minutes int, known bool) {
	switch {
	case s.Scenarios.File != "":
	case s.Calibration.Given():
		return s.Calibration.IntervalMinutes(), true
	case s.Prices.AverageMinutes != nil:
		return *s.Prices.AverageMinutes, true
	}
	return 60, false
}

// window returns the intervals of the day that the settings bid in.
func window(s *config.Settings, minutes int) (from, to int, err error) {
	if from, to, err = s.Scenarios.Hours.Intervals(24*60/minutes, minutes); err != nil {
		err = s.Errorf("scenarios.hours", "%w", err)
	}
	return from, to, err
}

func checkHours(s *config.Settings) error {
	minutes, _ := dayMinutes(s)
	_, _, err := window(s, minutes)
	return err
}

// checkProblem validates a point's problem on stand-in prices. Where only the
// data can tell the number of intervals, the modes wait for the solve.
func checkProblem(s *config.Settings) error {
	trial, horizon, n := *s, config.Horizon{}, 1
	if minutes, known := dayMinutes(s); known {
		from, to, err := window(s, minutes)
		if err != nil {
			return err
		}
		horizon, n = config.Horizon{First: from, IntervalMinutes: minutes}, to-from
	} else {
		trial.Solve.Modes = ""
	}
	problem, err := trial.Problem([][]float64{make([]float64, n)}, nil, horizon)
	if err != nil {
		return err
	}
	if err := problem.Validate(); err != nil {
		return s.Explain(err)
	}
	if method := s.Solve.Method; method != bidding.Schedule && method != bidding.SDP {
		return nil
	}
	// The baselines have no meaning for some settings. Solve says so before it starts any work.
	stopped, stop := context.WithCancel(context.Background())
	stop()
	problem.Prices, problem.Modes, problem.Battery.FinalSoCMWh = [][]float64{{0}}, nil, 0
	if _, err := bidding.Solve(stopped, problem, s.Options()); errors.As(err, new(*bidding.SettingError)) {
		return s.Explain(err)
	}
	return nil
}
