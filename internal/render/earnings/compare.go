package earnings

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// This file compares the backtests of a sweep.

// A Case is the backtest of one point. Its Report is nil if it failed. Source names the files of its prices.
type Case struct {
	Report *Report
	Source string
}

// comparison holds the points that have a result.
type comparison struct {
	sweep.Grid
	points   []int
	subjects map[int]subject
	split    Split
	// currencies has each once.
	currencies []string
}

// Section returns what the report says of an experiment's backtests. At least one of them must have a report.
func Section(g sweep.Grid, cases []Case) report.Brief {
	if len(cases) > 1 {
		return compare(g, cases)
	}
	b := brief(g.FileName(0), g.Name, cases[0])
	for name, t := range b.Tables { // a sweep may have a single value
		var named tabulate.Table
		g.AppendRows(&named, t, 0)
		b.Tables[name] = named
	}
	return b
}

// compare gives a sweep one chart and one table across its points, and their own tables behind folds.
func compare(g sweep.Grid, cases []Case) report.Brief {
	c := comparison{Grid: g, subjects: map[int]subject{}}
	b := report.Brief{Tables: map[string]tabulate.Table{}}
	for i, own := range cases {
		if r := own.Report; r != nil {
			c.points = append(c.points, i)
			c.subjects[i] = r.subject()
			c.split = c.split.With(r)
			c.currencies = append(c.currencies, r.Currency)
			b.Sources = append(b.Sources, sourceSentence(r, own.Source))
		}
	}
	c.currencies = lists.Distinct(c.currencies)
	b.Sources = lists.Distinct(b.Sources)

	name := g.Name + "-comparison"
	b.Conclusion = c.answer()
	b.Figures = map[string]*figure.Figure{name: c.chart()}
	c.joinTables(b.Tables)
	b.Tables[name] = c.table()
	b.Outline = []report.Topic{{Paragraphs: c.extremes(), Figures: []string{name}, Tables: []string{name}}}
	for _, detail := range c.details() {
		topic := report.Topic{Heading: detail.heading, Folded: true, Tables: []string{g.Name + detail.suffix}}
		b.Outline = append(b.Outline, topic)
	}
	return b
}

// A detail is one of the tables of [tablesOf]. Its note, if any, is a caption that suits several backtests.
type detail struct{ suffix, heading, note string }

func (c comparison) details() []detail {
	return []detail{
		{"-sources", "Where the revenue came from", sourceNote(c.split)},
		{"-months", "Month by month", monthNote},
		{"-days", "The worst and the best days", "These are the days that earned least and most in each case."},
		{"", "All strategies compared", SummaryNote(c.split)},
		{"-calibration", "How good the forecast was", ""},
	}
}

// joinTables adds each point's tables to those of all, behind the cells that name the point.
func (c comparison) joinTables(tables map[string]tabulate.Table) {
	for _, i := range c.points {
		for _, own := range tablesOf(c.subjects[i].report, c.split) {
			all := tables[c.Name+own.suffix]
			c.AppendRows(&all, own.Table, i)
			tables[c.Name+own.suffix] = all
		}
	}
	for _, detail := range c.details() {
		t := tables[c.Name+detail.suffix]
		if detail.note != "" {
			t.Caption = detail.note + c.inCurrency()
		}
		tables[c.Name+detail.suffix] = t
	}
}

func (c comparison) inCurrency() string {
	if len(c.currencies) > 1 {
		return " Money is in the currency of each case's prices."
	}
	return c.subjects[c.points[0]].inCurrency()
}

// distinct returns what the points' subjects have, each value once and in order.
func distinct[T cmp.Ordered](c comparison, of func(subject) T) (values []T) {
	for _, i := range c.points {
		values = append(values, of(c.subjects[i]))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// answer gives the range of the results in one sentence.
func (c comparison) answer() string {
	cases := tabulate.Count(len(c.points), "case")
	if len(c.currencies) > 1 {
		return "The " + cases + " are in different currencies, so compare them by their share of foresight."
	}
	who := "the battery"
	if names := distinct(c, func(s subject) string { return s.Strategy }); len(names) == 1 {
		who = "the “" + names[0] + "” strategy"
	}
	days := distinct(c, func(s subject) int { return len(s.Ledger) })
	traded := tabulate.Count(days[len(days)-1], "traded day")
	if len(days) > 1 {
		traded = fmt.Sprint(days[0], " to ", traded)
	}
	span := func(values []float64) string {
		s, low, high := c.subjects[c.points[0]], values[0], values[len(values)-1]
		if s.money(low) == s.money(high) {
			return s.money(high)
		}
		return tabulate.Grouped(low, tabulate.MoneyDecimals(low)) + " to " + s.money(high)
	}
	text := fmt.Sprintf("In %s of %s, %s earned %s", cases, traded, who, span(distinct(c, revenue)))
	if values := distinct(c, perKWYear); !math.IsNaN(values[0]) { // NaN sorts first
		text += ", or " + span(values) + " per kW-year"
	}
	if shares := distinct(c, percentOfForesight); !math.IsNaN(shares[0]) {
		low, high := tabulate.Fixed(shares[0], 0), tabulate.Fixed(shares[len(shares)-1], 0)
		if low != high {
			low += "% to " + high
		}
		text += ": " + low + "% of what perfect foresight earns"
		places := distinct(c, func(s subject) string { return s.yardsticks()[0].where })
		if len(places) == 1 || len(places) == 2 && places[1] == places[0]+alone {
			text += " " + places[len(places)-1]
		} else {
			text += " in one market"
		}
	}
	return text + "."
}

// extremes names the cases that earned most and least, if money can be compared and differs.
func (c comparison) extremes() []string {
	byRevenue := func(i, j int) int { return cmp.Compare(c.subjects[i].Revenue, c.subjects[j].Revenue) }
	least, most := slices.MinFunc(c.points, byRevenue), slices.MaxFunc(c.points, byRevenue)
	if len(c.currencies) > 1 || c.subjects[most].Revenue-c.subjects[least].Revenue < halfCent {
		return nil
	}
	return []string{fmt.Sprintf("The case “%s” earned most, and “%s” least.", c.Describe(most), c.Describe(least))}
}

// percentOfForesight is NaN without a yardstick.
func percentOfForesight(s subject) float64 {
	if all := s.yardsticks(); all != nil {
		return 100 * s.Revenue / all[0].revenue
	}
	return math.NaN()
}

func revenue(s subject) float64   { return s.Revenue }
func perKWYear(s subject) float64 { return tabulate.OrNaN(s.PerKWYear) }

func (c comparison) chart() *figure.Figure {
	measure := func(heading string, of func(subject) float64) sweep.Measure {
		return sweep.Measure{Heading: heading, Of: func(i int) float64 {
			if s, ok := c.subjects[i]; ok {
				return of(s)
			}
			return math.NaN()
		}}
	}
	chart := figure.Chart{Title: "Revenue by case", Shows: "This is each case's revenue, in all and per kW-year."}
	scopes := distinct(c, func(s subject) string { return s.report.Scope() })
	if len(scopes) == 1 {
		chart.Caption = scopes[0] + "."
	} else {
		nodes := slices.DeleteFunc(distinct(c, func(s subject) string { return s.report.Node }), isEmpty)
		chart.Caption = tabulate.Titled("The cases differ in their prices or days", tabulate.Some(nodes, 3)) + "."
	}
	if len(c.currencies) > 1 {
		chart.Shows = "This is each case's revenue, as a share of what perfect foresight earns."
		return c.CompareCases(chart, measure("% of foresight", percentOfForesight))
	}
	return c.CompareCases(chart,
		measure(tabulate.Titled("Revenue", c.currencies[0]), revenue),
		measure(tabulate.Titled("Per kW-year", c.currencies[0]), perKWYear),
	)
}

func isEmpty(text string) bool { return text == "" }

// table has a row for each point. That of one without a result is blank.
func (c comparison) table() tabulate.Table {
	t := tabulate.Table{
		Title: "The cases compared",
		Caption: "Revenue is after wear. A kW-year is one kW of discharge power for 365 traded days. " +
			"Foresight is the same battery, told the prices in advance; it is day-ahead if the battery trades there. " +
			"A battery that also trades in real time can earn more than that. " +
			"The best five days are given as a share of the revenue.",
		Columns: c.AxisColumns(),
	}
	var cells []func(subject) string
	add := func(column tabulate.Column, cell func(subject) string) {
		t.Columns = append(t.Columns, column)
		cells = append(cells, cell)
	}
	number := func(column tabulate.Column, decimals int, of func(subject) float64) {
		add(column, func(s subject) string { return tabulate.Fixed(of(s), decimals) })
	}
	if len(distinct(c, func(s subject) string { return s.Strategy })) > 1 {
		add(tabulate.Label("strategy", "Strategy"), func(s subject) string { return s.Strategy })
	}
	if len(c.currencies) > 1 {
		add(tabulate.Label("currency", "Currency"), func(s subject) string { return s.report.Currency })
	}
	number(tabulate.Money("revenue", "Revenue"), 2, revenue)
	number(tabulate.Money("revenue_per_kw_year", "Per kW-year"), 2, perKWYear)
	number(tabulate.Number("percent_of_foresight", "% of foresight"), 0, percentOfForesight)
	add(tabulate.Number("traded_days", "Traded days"), func(s subject) string { return strconv.Itoa(len(s.Ledger)) })
	number(tabulate.Number("cycles", "Cycles"), 1, func(s subject) float64 { return s.Cycles })
	if c.split.Warranty {
		t.Caption += " Next cycle is what one more cycle than the warranty allows would have earned."
		allowed := func(s subject) float64 { return tabulate.OrNaN(s.report.CycleBudget) }
		number(tabulate.Number("cycle_budget", "Cycles allowed"), 1, allowed)
		worth := func(s subject) float64 { return tabulate.OrNaN(s.CycleValue) }
		number(tabulate.Money("cycle_value", "Next cycle"), 2, worth)
	}
	if c.split.Wear {
		number(tabulate.Money("wear", "Wear"), 2, func(s subject) float64 { return -s.Wear })
	}
	number(tabulate.Money("worst_day", "Worst day"), 2, func(s subject) float64 { return s.WorstDay })
	number(tabulate.Number("best_five_days_percent", "% from best five days"), 0, func(s subject) float64 {
		if share, ok := s.bestShare(); ok {
			return 100 * share
		}
		return math.NaN()
	})
	t.Caption += c.inCurrency()

	for i := range c.Len() {
		row := c.AxisCells(i)
		if s, ok := c.subjects[i]; ok {
			for _, cell := range cells {
				row = append(row, cell(s))
			}
		}
		t.Add(row...)
	}
	return t
}
