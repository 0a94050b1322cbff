package experiments

import (
	"context"
	"errors"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
)

const minutesPerDay = 24 * 60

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

// checkProblem validates a point's problem on stand-in prices. Where only the
// data can tell the number of intervals, the modes and holds wait for the solve.
func checkProblem(s *config.Settings) error {
	trial, horizon, n := *s, config.Horizon{}, 1
	if minutes, known := dayMinutes(s); known {
		from, to, err := s.Window(config.Horizon{IntervalMinutes: minutes}, minutesPerDay/minutes)
		if err != nil {
			return err
		}
		horizon, n = config.Horizon{First: from, IntervalMinutes: minutes}, to-from
	} else {
		trial.Solve.Modes, trial.Reserves.Hold = "", nil
	}
	trial.Reserves.FlatReservePrice = new(0.0)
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
	for j := range problem.Reserves {
		problem.Reserves[j].Prices = []float64{0}
	}
	problem.Holds = make([]bidding.Hold, len(s.Reserves.Hold))
	if _, err := bidding.Solve(stopped, problem, s.Options()); errors.As(err, new(*bidding.SettingError)) {
		return s.Explain(err)
	}
	return nil
}
