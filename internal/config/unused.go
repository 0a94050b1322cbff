package config

import (
	"reflect"
	"slices"
)

// This file warns of keys that were given, but that the way of trading leaves without effect.

var (
	// dailyKeys shape only the bids that are made once a day.
	dailyKeys = []string{"history.source", "history.window_days", "history.look_ahead_hours", "scenarios.count", "scenarios.seed", "scenarios.kappa",
		"solve.method", "solve.soc", "solve.node_limit", "solve.gap", "solve.time_limit", "market.clearing", "market.terminal_value"}
	// curveKeys shape only real-time curves.
	curveKeys = []string{"market.gate_minutes", "market.curve_minutes"}
)

// changed reports whether a key differs from what it would be without being given. A resolved config gives them all.
func (s *Settings) changed(path string) bool {
	k := settingKeys.byPath[path]
	usual := k.in(new(Defaults())).Interface()
	if i := slices.IndexFunc(dependents, func(d dependent) bool { return d.key == k }); i >= 0 {
		usual = dependents[i].value(s)
	}
	return s.Given(path) && !reflect.DeepEqual(k.in(s).Interface(), usual)
}

// unused warns of those keys that were changed. It names no file or line, which a report must not depend on.
func (s *Settings) unused(why string, keys ...string) (warnings []string) {
	for _, key := range keys {
		if s.changed(key) {
			warnings = append(warnings, key+" has no effect "+why)
		}
	}
	return warnings
}

// UnusedByDay warns of the keys that one day's bids leave without effect.
func (s *Settings) UnusedByDay() []string {
	return s.unused("on a whole day's bids; --at gives a real-time curve", slices.Concat(curveKeys, []string{"market.trade", "backtest.real_time_prices"})...)
}

// UnusedByCurve warns of the keys that real-time curves leave without effect.
func (s *Settings) UnusedByCurve() []string {
	warnings := s.unused("on real-time curves, only on bids that are made once a day", dailyKeys...)
	switch {
	case !s.Blind():
		return append(warnings, s.unused("on real-time curves, which the day-ahead prices guide", "history.forecast")...)
	case s.Prices.Given() && len(s.Backtest.RealTimePrices) > 0:
		return append(warnings, s.unused("on real-time curves, since receding_hours trades the other prices; to trade these, set trade to real-time", "backtest.real_time_prices")...)
	}
	return warnings
}

// UnusedByBacktest warns of the keys that a backtest leaves without effect.
func (s *Settings) UnusedByBacktest() []string {
	if !s.InRealTime() {
		return s.unused("while the battery trades day-ahead alone; set trade to real-time or both", curveKeys...)
	}
	warnings := s.unused("on real-time curves, whose dispatch the market cuts to what the charge allows", "backtest.imbalance_penalty")
	if s.Market.Trade == "both" {
		return warnings
	}
	return append(warnings, s.UnusedByCurve()...)
}
