package config

import (
	"reflect"
	"slices"
)

// historyNodeLimit limits a search that is repeated for every day of a history.
// More nodes earned no more on prices up to 2023.
const historyNodeLimit = 20

// A dependent is a key whose default follows from other settings.
type dependent struct {
	key   *key
	value func(*Settings) any
}

func dependsOn[T any](path string, value func(*Settings) T) dependent {
	return dependent{settingKeys.byPath[path], func(s *Settings) any { return value(s) }}
}

// dependents are resolved in this order, before any work. No stage asks whether a key was given.
var dependents = []dependent{
	dependsOn("market.clearing", func(s *Settings) string { return s.design().clearing }),
	dependsOn("market.gate_minutes", func(s *Settings) int { return s.design().gateMinutes }),
	dependsOn("market.curve_minutes", func(s *Settings) int { return s.design().curveMinutes }),
	dependsOn("rules.preset", func(s *Settings) string { return s.design().preset }),
	dependsOn("market.trade", func(s *Settings) string {
		switch realTime := len(s.Backtest.RealTimePrices) > 0 || s.Prices.Download && s.Backtest.RealTimeMarket != ""; {
		case realTime && !s.Prices.Given():
			return "real-time"
		case realTime && s.Market.Design != defaultMarket.Design:
			return "both"
		}
		return defaultMarket.Trade
	}),
	dependsOn("backtest.baseline", (*Settings).usualBaseline),
	dependsOn("solve.node_limit", func(s *Settings) int {
		if s.onHistory() {
			return historyNodeLimit
		}
		return defaultSolve.NodeLimit
	}),
	dependsOn("audit.infer", (*Settings).sizesNotGiven),
	dependsOn("audit.tolerance", (*Settings).usualTolerance),
	dependsOn("audit.cycle_cost_range", func(s *Settings) []float64 {
		return s.usualRange("battery.cycle_cost", &s.Battery.CycleCost, 0, 20)
	}),
	dependsOn("audit.terminal_value_range", func(s *Settings) []float64 {
		return s.usualRange("market.terminal_value", s.Market.TerminalValue)
	}),
	dependsOn("audit.theta_range", func(s *Settings) []float64 {
		return s.usualRange("risk.theta", &s.Risk.Theta, 0.7, 1)
	}),
	dependsOn("audit.kappa_range", func(s *Settings) []float64 {
		return s.usualRange("scenarios.kappa", &s.Scenarios.Kappa, 1, 1.5)
	}),
}

// resolve gives each dependent key that was not set its default, and settles the mode.
func (s *Settings) resolve() {
	s.completeProducts()
	for _, d := range dependents {
		if !s.Given(d.key.path) {
			d.key.in(s).Set(reflect.ValueOf(d.value(s)))
		}
	}
	s.resolveMode()
}

func (k *key) isDependent() bool {
	return slices.ContainsFunc(dependents, func(d dependent) bool { return d.key.path == k.path })
}

// sharedValues returns, by its path, the value of each dependent key in which all the experiments' points agree.
func sharedValues(experiments ...*Experiment) map[string]reflect.Value {
	var shared map[string]reflect.Value
	for _, e := range experiments {
		for i := range e.Len() {
			s, first := e.given(i), shared == nil
			if first {
				shared = map[string]reflect.Value{}
			}
			for _, d := range dependents {
				if value := d.key.in(s); first {
					shared[d.key.path] = value
				} else if old, ok := shared[d.key.path]; ok && !reflect.DeepEqual(old.Interface(), value.Interface()) {
					delete(shared, d.key.path)
				}
			}
		}
	}
	return shared
}
