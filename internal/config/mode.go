package config

import (
	"math/bits"
	"slices"
	"strings"
)

// A Mode is a job that settings can be put to, or a set of such jobs. A command, or a kind of experiment, names the
// modes that it offers, and the settings are resolved to one of them before any work is done.
type Mode uint32

// The modes. The first five solve nothing.
const (
	ModeIngest    Mode = 1 << iota // read price files
	ModeFetch                      // download prices
	ModeEstimate                   // fit the Gaussian process
	ModeSample                     // draw scenarios from it
	ModePlot                       // plot scenarios, drawn or from a file
	ModeScenarios                  // bid on scenarios, drawn or from a file
	ModeEvaluate                   // score given bids on such scenarios
	ModeSeeds                      // bid on the draws of many seeds
	ModeInsights                   // likewise, in the cases that test the paper's insights
	ModeDay                        // bid for one day, from the days before it
	ModeCurve                      // make one real-time curve
	ModeDayAhead                   // backtest in the day-ahead market
	ModeRealTime                   // backtest in the real-time market
	ModeBoth                       // backtest in both
	ModeAudit                      // audit anyone's bids

	// ModeBacktest resolves to one of its three by market.trade.
	ModeBacktest = ModeDayAhead | ModeRealTime | ModeBoth

	modesOfData    = ModeIngest | ModeFetch | ModeEstimate | ModeSample | ModePlot
	modesOfSolves  = ModeScenarios | ModeEvaluate | ModeSeeds | ModeInsights
	modesOfHistory = ModeDay | ModeCurve | ModeBacktest
)

// modeWords are what tags and messages say of a mode.
type modeWords struct {
	mode Mode
	// name stands for it in tags and in the reference.
	name string
	// is describes it in the reference.
	is string
	// idle completes "KEY has no effect".
	idle string
	// chosenBy holds the flags that choose it among the modes of its command.
	chosenBy []string
}

// modeTable is in the order of the constants.
var modeTable = []modeWords{
	{ModeIngest, "ingest", "`bidcurve ingest`", "on reading prices", nil},
	{ModeFetch, "fetch", "`bidcurve fetch`", "on a download", nil},
	{ModeEstimate, "estimate", "`bidcurve estimate`", "on an estimate", nil},
	{ModeSample, "sample", "`bidcurve sample`", "on drawing scenarios", nil},
	{ModePlot, "plot", "An experiment of the kind `scenarios`", "on a plot of scenarios", nil},
	{ModeScenarios, "scenarios", "`bidcurve bid` on scenarios, and the kinds of experiment that are not named here",
		"on bids for scenarios that are drawn or read from a file", []string{"--scenarios", "--config"}},
	{ModeEvaluate, "evaluate", "`bidcurve evaluate`", "on scoring a bid file", nil},
	{ModeSeeds, "seeds", "The kinds `conjecture` and `out-of-sample`", "on bids that are repeated over seeds", nil},
	{ModeInsights, "insights", "The kind `insights`", "on the cases that test the paper's insights", nil},
	{ModeDay, "day", "`bidcurve bid --date`", "on a whole day's bids", []string{"--date"}},
	{ModeCurve, "curve", "`bidcurve bid --at`", "on real-time curves", []string{"--at"}},
	{ModeDayAhead, "day-ahead", "A backtest in the day-ahead market",
		"while the battery trades day-ahead alone", []string{"--trade day-ahead"}},
	{ModeRealTime, "real-time", "A backtest in the real-time market",
		"on real-time curves, by which alone the battery trades", []string{"--trade real-time"}},
	{ModeBoth, "both", "A backtest in both markets", "on a backtest in both markets", []string{"--trade both"}},
	{ModeAudit, "audit", "`bidcurve audit`, and the kinds `audit` and `fleet`", "on an audit", nil},
}

// modeGroups are the names that stand for several modes in a tag.
var modeGroups = map[string]Mode{
	"all":      modesOfData | modesOfSolves | modesOfHistory | ModeAudit,
	"none":     0,
	"bids":     modesOfSolves | modesOfHistory, // all that have a battery
	"solves":   modesOfSolves,
	"draws":    ModeSample | ModePlot | modesOfSolves,
	"history":  modesOfHistory,
	"backtest": ModeBacktest,
	"daily":    ModeDay | ModeDayAhead | ModeBoth, // all that make a day's scenarios from a history
}

// parseModes reads a tag such as "bids -curve": names of modes and groups, of which a minus takes some away.
func parseModes(tag string) (modes Mode) {
	for word := range strings.FieldsSeq(tag) {
		name, without := strings.CutPrefix(word, "-")
		named, isGroup := modeGroups[name]
		if !isGroup {
			i := slices.IndexFunc(modeTable, func(w modeWords) bool { return w.name == name })
			if i < 0 {
				panic("config: a tag names the unknown mode " + name)
			}
			named = modeTable[i].mode
		}
		if without {
			modes &^= named
		} else {
			modes |= named
		}
	}
	return modes
}

// In reports whether the mode is among some others.
func (m Mode) In(others Mode) bool { return m&others != 0 }

// words returns the words of each mode in the set.
func (m Mode) words() (words []modeWords) {
	for _, w := range modeTable {
		if w.mode.In(m) {
			words = append(words, w)
		}
	}
	return words
}

// idle completes "KEY has no effect" for a single mode.
func (m Mode) idle() string { return modeTable[bits.TrailingZeros32(uint32(m))].idle }

// String returns the names of the modes in the set.
func (m Mode) String() string {
	var names []string
	for _, w := range m.words() {
		names = append(names, w.name)
	}
	return strings.Join(names, ", ")
}

// Mode returns the one mode that the settings were resolved to.
func (s *Settings) Mode() Mode { return s.mode }

// onHistory reports whether the scenarios are made day by day from a history of prices.
func (s *Settings) onHistory() bool { return s.mode.In(modesOfHistory | ModeAudit) }

// resolveMode chooses among the modes of a backtest.
func (s *Settings) resolveMode() {
	switch {
	case !s.mode.In(ModeBacktest):
	case s.Market.Trade == "both":
		s.mode = ModeBoth
	case s.Market.Trade == "real-time" || s.Backtest.RecedingHours > 0:
		s.mode = ModeRealTime
	default:
		s.mode = ModeDayAhead
	}
}

// modes returns those in which the points of such an experiment run.
func (k Kind) modes() Mode {
	switch k {
	case "scenarios":
		return ModePlot
	case "conjecture", "out-of-sample":
		return ModeSeeds
	case "insights":
		return ModeInsights
	case "backtest":
		return ModeBacktest
	case "audit", "fleet":
		return ModeAudit
	}
	return ModeScenarios
}
