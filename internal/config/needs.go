package config

import (
	"slices"
	"strings"
)

// A need is what a key requires of the other settings to act in one of its modes.
// It returns "" if it is met, and else completes "KEY has no effect".
type need func(s *Settings) (idle string)

// unless returns a need's answer.
func unless(met bool, idle string) string {
	if met {
		return ""
	}
	return idle
}

// needs holds what a tag can name.
var needs = map[string]need{
	"gaussian":    needGaussian,
	"prices":      needPrices,
	"averaging":   needAveraging,
	"files":       needFiles,
	"period":      needPeriod,
	"year":        needYear,
	"draws":       needDraws,
	"seed":        needSeed,
	"spread":      needSpread,
	"daily-solve": needDailySolve,
	"awards":      needAwards,
	"forecast":    needForecast,
	"trade":       needTrade,

	"projection":       needProjection,
	"projected-curves": needProjectedCurves,

	"one-cycle-cost":     func(s *Settings) string { return s.fixes(s.Audit.CycleCostRange, &s.Battery.CycleCost) },
	"one-terminal-value": func(s *Settings) string { return s.fixes(s.Audit.TerminalValueRange, s.Market.TerminalValue) },
	"one-theta":          func(s *Settings) string { return s.fixes(s.Audit.ThetaRange, &s.Risk.Theta) },
	"one-kappa":          func(s *Settings) string { return s.fixes(s.Audit.KappaRange, &s.Scenarios.Kappa) },

	"download": func(s *Settings) string {
		return unless(s.Prices.Download || s.mode == ModeFetch, "without a download")
	},
	"calibration": func(s *Settings) string {
		return unless(s.Calibration.Given(), "without a given calibration")
	},
	"scenario-file": func(s *Settings) string {
		return unless(s.readsScenarios(), "without a scenario file")
	},
	"warranty": func(s *Settings) string {
		return unless(s.Battery.MaxCyclesPerYear != nil, "without max_cycles_per_year")
	},
	"reserves": func(s *Settings) string {
		return unless(len(s.Reserves.Reserve) > 0, "without a reserve")
	},
	"reserve-prices": func(s *Settings) string {
		return unless(len(s.Reserves.ReservePrices) > 0 || s.downloadsReserves(), "without a history of reserve prices")
	},
	"advisory": func(s *Settings) string {
		return unless(valueOr(s.Market.AdvisoryIntervals, 0) > 0, "without advisory_intervals")
	},
	"interval-clearing": func(s *Settings) string {
		return unless(s.Market.Clearing != "storage",
			"under storage clearing, which keeps the bounds in every scenario")
	},
	"real-time-prices": func(s *Settings) string {
		displaced := s.Prices.Given() && s.Market.Trade == "day-ahead" && s.Backtest.RecedingHours > 0
		return unless(!displaced || s.mode == ModeAudit,
			"on real-time curves, since receding_hours trades the other prices; to trade these, set trade to real-time")
	},
}

// readsScenarios reports whether the scenarios come from a file.
func (s *Settings) readsScenarios() bool {
	return s.Scenarios.File != "" && s.mode.In(ModePlot|ModeScenarios|ModeEvaluate)
}

func needGaussian(s *Settings) string { return unless(!s.readsScenarios(), "on a scenario file") }

// needPrices is met where a history of prices is read. Those who draw scenarios may do without one.
func needPrices(s *Settings) string {
	if s.readsScenarios() {
		return needGaussian(s)
	}
	return unless(s.Prices.Given() || !s.mode.In(modeGroups["draws"]), "without price files; give some with --prices")
}

// needAveraging lets a config with a calibration say that prices in its place are averaged to its intervals.
func needAveraging(s *Settings) string {
	if c := s.Calibration; c.Given() && valueOr(s.Prices.AverageMinutes, 0) == c.IntervalMinutes() {
		return ""
	}
	return needPrices(s)
}

// needFiles is met where a table of any kind is read.
func needFiles(s *Settings) string {
	if s.readsScenarios() || s.mode == ModeEvaluate || len(s.Reserves.ReservePrices) > 0 {
		return ""
	}
	return needPrices(s)
}

// needPeriod is met where days are chosen. Bids for one day or period use all that came before it.
func needPeriod(s *Settings) string {
	if s.mode.In(ModeDay | ModeCurve) {
		return unless(s.Prices.Download, "on bids from files for one day or period, which use the days before it")
	}
	return needPrices(s)
}

func needYear(s *Settings) string {
	namesYear := func(path Path) bool { return strings.Contains(string(path), "{year}") }
	for _, files := range [][]Path{
		s.Prices.Files, s.History.Forecast, s.History.Predictors, s.Backtest.RealTimePrices, s.Reserves.ReservePrices,
	} {
		if slices.ContainsFunc(files, namesYear) {
			return needPrices(s)
		}
	}
	return needPeriod(s)
}

// needDraws is met where the scenarios are random.
func needDraws(s *Settings) string {
	if !s.onHistory() {
		return needGaussian(s)
	}
	source := s.History.Source
	drawn := source == "gaussian" || source == "modelled-errors"
	return unless(drawn, "with the source "+source+", which draws nothing; modelled-errors and gaussian do")
}

// needSeed is met by any draws, and the paper strategy makes its own.
func needSeed(s *Settings) string {
	switch {
	case s.runs("paper"):
		return ""
	case s.mode == ModeRealTime:
		return needDailySolve(s)
	}
	return needDraws(s)
}

func needSpread(s *Settings) string {
	scaled := !s.readsScenarios() || s.Scenarios.ScalesFile()
	return unless(scaled, "on a scenario file, unless scenarios.scale_file is true")
}

// needDailySolve is met where a bidding problem is solved. In real time alone, only the paper strategy solves one.
func needDailySolve(s *Settings) string {
	return unless(s.mode != ModeRealTime || s.runs("paper"), ModeRealTime.idle())
}

// needAwards is met where some strategy must deliver what it was awarded, and has no curve to trade out of it.
func needAwards(s *Settings) string {
	bound := s.mode == ModeDayAhead || s.runs("paper") || s.mode == ModeBoth && (s.runs("schedule") || s.runs("sdp"))
	return unless(bound || len(s.Backtest.Bids) > 0,
		"on real-time curves, whose dispatch the market cuts to what the charge allows")
}

func needForecast(s *Settings) string {
	guided := s.mode.In(ModeCurve|ModeRealTime) && !s.Blind()
	return unless(!guided, "on real-time curves, which the day-ahead prices guide")
}

// needTrade is met unless one curve is asked for that is the same wherever else the battery trades.
func needTrade(s *Settings) string {
	matters := s.mode != ModeCurve || s.Backtest.RecedingHours > 0 || len(s.Reserves.Reserve) > 0
	return unless(matters, "on one real-time curve, which is the same with or without a day-ahead award")
}

// needProjection is met by one day's bids only if they start from a charge that is projected.
func needProjection(s *Settings) string {
	return unless(s.mode != ModeDay || s.measured, ModeDay.idle()+", unless --soc-at projects the charge to its start")
}

// needProjectedCurves is met by one day's bids only if that charge follows real-time curves.
func needProjectedCurves(s *Settings) string {
	if idle := needProjection(s); idle != "" || s.mode != ModeDay {
		return idle
	}
	return unless(s.Market.Trade != "day-ahead" && s.hasRealTimePrices(),
		"on a charge that follows day-ahead awards; real-time prices and --trade both let it follow real-time curves")
}
