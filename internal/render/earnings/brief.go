package earnings

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// This file tells a battery's owner what one backtest found.

// brief returns the report's section on one backtest. The names of its figures and its tables start with the stems.
func brief(figureStem, tableStem string, c Case) report.Brief {
	r, s := c.Report, c.Report.subject()
	b := report.Brief{
		Notes:   report.Notes{Conclusion: s.answer(), Sources: []string{sourceSentence(r, c.Source)}},
		Figures: Figures(figureStem, r),
		Tables:  map[string]tabulate.Table{},
	}
	b.Figures[figureStem+"-per-day"] = s.perDayChart()
	for _, t := range tablesOf(r, Split{}.With(r)) {
		b.Tables[tableStem+t.suffix] = t.Table
	}

	figures := func(suffixes ...string) (names []string) {
		for _, suffix := range suffixes {
			names = append(names, figureStem+suffix)
		}
		return names
	}
	table := func(suffix string) []string { return []string{tableStem + suffix} }
	b.Outline = []report.Topic{
		{Paragraphs: []string{s.setting()}},
		{Heading: "Where the revenue came from", Tables: table("-sources")},
		{Heading: "Month by month", Figures: figures("-per-day"), Tables: table("-months")},
		{Heading: "Cycles", Paragraphs: []string{s.cycles()}},
		{Heading: "The worst and the best days", Paragraphs: []string{s.concentration()}, Tables: table("-days")},
		{Heading: "All strategies compared", Folded: true,
			Figures: figures("-cumulative", "-monthly"), Tables: table("")},
		{Heading: "How good the forecast was", Folded: true, Tables: table("-calibration")},
	}
	if r.Shown != nil {
		detail := report.Topic{Heading: "One day in detail", Folded: true, Figures: figures("-day")}
		b.Outline = append(b.Outline, detail)
	}
	return b
}

// Figures returns those that compare a backtest's strategies, and any of its day in real time, by their names.
func Figures(stem string, r *Report) map[string]*figure.Figure {
	figures := map[string]*figure.Figure{stem + "-cumulative": Cumulative(r), stem + "-monthly": Monthly(r)}
	if r.Shown != nil {
		figures[stem+"-day"] = Day(r)
	}
	return figures
}

// A namedTable is a table and the end of its name.
type namedTable struct {
	suffix string
	tabulate.Table
}

// tablesOf returns a backtest's tables. Those of reports with one split have the same columns.
func tablesOf(r *Report, split Split) []namedTable {
	s := r.subject()
	return []namedTable{
		{"-sources", s.sourceTable(split)},
		{"-months", s.monthTable(split)},
		{"-days", s.dayTable()},
		{"", SummaryTable(r, split)},
		{"-calibration", CalibrationTable(r)},
	}
}

func sourceSentence(r *Report, source string) string {
	return fmt.Sprintf("Backtest on %s, from %s.", r.Scope(), source)
}

// answer says what was earned, in one sentence.
func (s subject) answer() string {
	verb := "earned"
	if s.Revenue < 0 {
		verb = "lost"
	}
	text := fmt.Sprintf("The “%s” strategy %s %s", s.Strategy, verb, s.money(math.Abs(s.Revenue)))
	if s.PerKWYear != nil {
		text += fmt.Sprintf(", or %s per kW-year,", s.money(math.Abs(*s.PerKWYear)))
	}
	text += " on " + tabulate.Count(len(s.Ledger), "traded day")

	var shares []string
	for i, y := range s.yardsticks() {
		whose := "what perfect foresight earns"
		if i > 0 {
			whose = "what it earns"
		}
		shares = append(shares, fmt.Sprintf("%.0f%% of %s %s", 100*s.Revenue/y.revenue, whose, y.where))
	}
	if shares != nil {
		text += ": " + strings.Join(shares, ", and ")
	}
	return text + "."
}

// setting describes the battery and the days, and sums up those that were not traded.
func (s subject) setting() string {
	b := s.report.Battery
	text := fmt.Sprintf("The battery stores %s MWh and sells up to %s MW. ",
		tabulate.Short(b.CapacityMWh), tabulate.Short(b.DischargeMW))
	at := ""
	if s.report.Node != "" {
		at = " at " + s.report.Node
	}
	first, last, days := s.report.Dates()
	if days == 1 {
		text += fmt.Sprintf("It traded%s on %s.", at, first)
	} else {
		text += fmt.Sprintf("It traded%s from %s to %s.", at, first, last)
	}
	if idle := s.calendarDays() - days; idle > 0 {
		text += fmt.Sprintf(" That leaves %s without trades, for lack of prices or by choice of the period.",
			tabulate.Count(idle, "day"))
	}
	text += " A kW-year is one kW of that power for 365 traded days."
	if s.yardsticks() != nil {
		text += " Perfect foresight is the same battery, told the prices in advance."
	}
	if s.yardsticks() != nil && s.Markets.Has(backtest.DayAhead|backtest.RealTime) {
		text += " It trades in one market, so a battery that trades in two can earn more."
		if s.report.Products != nil {
			text += " In real time it sells no reserves."
		}
	}
	return text
}

// cycles says how hard the battery worked, and what a warranty's limit cost.
func (s subject) cycles() string {
	text := fmt.Sprintf("The battery made %s full cycles, or %.2f per traded day.",
		tabulate.Grouped(s.Cycles, 1), s.Cycles/float64(len(s.Ledger)))
	if budget := s.report.CycleBudget; budget != nil {
		text += fmt.Sprintf(" The warranty allows %s in this period.", tabulate.Grouped(*budget, 1))
		if s.CycleValue != nil {
			text += fmt.Sprintf(" One more cycle would have earned %s, after wear.", s.money(*s.CycleValue))
		}
	}
	if share := s.UndeliveredMWh / s.ClearedMWh; share >= leastShareShown {
		text += fmt.Sprintf(" It could not deliver or absorb %.1f%% of the energy that cleared.", 100*share)
	}
	return text
}

// leastShareShown is the least that does not round to 0.0%.
const leastShareShown = 0.0005

// concentration says how much the result owes to a few days.
func (s subject) concentration() string {
	losing := slices.IndexFunc(s.byRevenue, func(d day) bool { return !d.lost() })
	if losing < 0 {
		losing = len(s.byRevenue)
	}
	text := "No day lost money."
	if losing > 0 {
		text = fmt.Sprintf("The battery lost money on %s, at worst %s on %s.",
			tabulate.Count(losing, "day"), s.money(-s.WorstDay), s.byRevenue[0].date())
	}
	if share, ok := s.bestShare(); ok {
		text += fmt.Sprintf(" The best five days brought %.0f%% of the revenue.", 100*share)
	}
	return text
}
