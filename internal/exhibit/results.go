package exhibit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// An overview is what a task sees of all points: a summary of each.
type overview struct {
	Experiment
	source
	job       *pipeline.Job
	summaries []stages.Summary
}

// overviewTask returns a task that reads the summaries of all points.
func (e Experiment) overviewTask(stage, name string, run func(overview) error) pipeline.Task {
	o := e.origin(e.all)
	// The analyses hold the swept settings, so those need not be parameters.
	return e.task(stage, name, map[string]any{"origin": o}, slices.Concat(e.Analyses, o.calibrations), func(job *pipeline.Job) error {
		s, err := o.read(job)
		if err != nil {
			return err
		}
		summaries, err := stages.ReadSummaries(job, e.Analyses...)
		if err != nil || !slices.ContainsFunc(summaries, func(s stages.Summary) bool { return s.Totals != nil }) {
			return err
		}
		if err := stages.PutNotes(job, stages.Notes{Sources: s.sentences}); err != nil {
			return err
		}
		return run(overview{e, s, job, summaries})
	})
}

// A measure is a number that each point has, or NaN.
type measure struct {
	key, heading string
	decimals     int
	of           func(point int) float64
}

// result returns a measure of the points that have a result.
func (o overview) result(key, heading string, decimals int, of func(stages.Summary) float64) measure {
	return measure{key, heading, decimals, func(i int) float64 {
		if o.summaries[i].Totals == nil {
			return math.NaN()
		}
		return of(o.summaries[i])
	}}
}

// fitted returns a measure of the points that have a calibration.
func (o overview) fitted(key, heading string, decimals int, of func(stages.Calibration) float64) measure {
	return measure{key, heading, decimals, func(i int) float64 {
		n, _, _ := o.Nodes(i)
		if c, ok := o.calibrations[n]; ok {
			return of(c)
		}
		return math.NaN()
	}}
}

// measures returns the columns of the kind's table, and the panels of its figure.
func (o overview) measures() (columns, panels []measure) {
	type summary = stages.Summary
	expected := o.result("expected_revenue", o.money("Expected revenue"), 2, func(s summary) float64 { return s.ExpectedRevenue })
	tail := o.result("tail_revenue", o.money("Tail revenue"), 2, func(s summary) float64 { return s.TailRevenue })
	undeliverable := o.result("undeliverable_percent", "Cannot deliver (% of scenarios)", 1, func(s summary) float64 { return 100 * s.UndeliverableShare })
	steps := o.result("most_steps", "Most steps", 0, func(s summary) float64 { return float64(s.MostSteps) })
	switch o.Kind {
	case "simulation3":
		return []measure{expected, o.change(expected), tail, o.change(tail), undeliverable, steps}, []measure{expected, tail}
	case "methods":
		nonzeros := o.result(nonzerosKey, "Nonzeros", 0, func(s summary) float64 { return float64(s.Nonzeros) })
		return []measure{
			o.result("objective", o.money("Objective"), 2, func(s summary) float64 { return s.Objective }),
			o.result("gap", "Gap to the bound", 2, func(s summary) float64 { return s.Gap }),
			o.result("rows", "Rows", 0, func(s summary) float64 { return float64(s.Rows) }),
			o.result("columns", "Columns", 0, func(s summary) float64 { return float64(s.Columns) }),
			nonzeros, o.result("binaries", "Binaries", 0, func(s summary) float64 { return float64(s.Binaries) }),
		}, []measure{nonzeros}
	case "study":
		type model = stages.Calibration
		spread := o.fitted("spread", o.perMWh("Spread"), 2, func(c model) float64 { return slices.Max(c.Mean) - slices.Min(c.Mean) })
		sigma := o.fitted("sigma", o.perMWh("Mean σ"), 2, func(c model) float64 { return stat.Mean(c.Sigma, nil) })
		return []measure{
			o.fitted("days", "Days", 0, func(c model) float64 { return float64(c.Days) }),
			o.fitted("mean_price", o.perMWh("Mean price"), 2, func(c model) float64 { return stat.Mean(c.Mean, nil) }),
			spread, sigma, o.fitted("beta", "β (per hour)", 4, func(c model) float64 { return c.Beta }), expected, tail, undeliverable,
		}, []measure{expected, tail, spread, sigma}
	}
	value := o.result("opportunity_value", o.perMWh("First λ_opp"), 2, func(s summary) float64 { return orNaN(s.OpportunityValue) })
	return []measure{expected, tail, value, undeliverable, steps}, []measure{expected, tail}
}

const nonzerosKey = "nonzeros"

// change is a measure less its value at the highest θ, with all else equal.
func (o overview) change(m measure) measure {
	neutral := make([]int, o.Len())
	for _, g := range o.groups([]string{thetaKey}) {
		highest := slices.MaxFunc(g.points, func(i, j int) int { return cmp.Compare(o.Point(i).Risk.Theta, o.Point(j).Risk.Theta) })
		for _, i := range g.points {
			neutral[i] = highest
		}
	}
	return measure{m.key + "_change", "Change", m.decimals, func(i int) float64 { return m.of(i) - m.of(neutral[i]) }}
}

// readings explain a kind's table and figure.
var readings = map[config.Kind]string{
	"simulation3": "Each change is from the highest θ. ",
	"methods":     "The size is that of the largest program given to a solver; the fast path needs none at θ = 1. ",
	"study":       "Revenues are for one day's bids on the fitted scenarios, not for real days. The spread is the highest less the lowest price of the mean path. ",
}

// maxListedPoints is the most points that a table lists, unless it is a study's. The summary's CSV lists all.
const maxListedPoints = 1000

func (e Experiment) resultsTask() pipeline.Task {
	name, title := e.Name+"-results", "Results"
	if e.Kind == "simulation3" {
		name, title = e.Name+"-revenues", "Expected and tail revenue"
	}
	return e.overviewTask("table", name, func(o overview) error {
		t := tabulate.Table{Title: titled(title, e.Heading()), Caption: readings[e.Kind] + o.caption}
		columns, _ := o.measures()
		if e.Len() > maxListedPoints && e.Kind != "study" {
			o.addStatistics(&t, columns)
		} else {
			o.addPoints(&t, columns)
		}
		return stages.PutTable(o.job, name, t)
	})
}

func (o overview) addPoints(t *tabulate.Table, measures []measure) {
	t.Columns = o.axisColumns()
	for _, m := range measures {
		t.Columns = append(t.Columns, tabulate.Number(m.key, m.heading))
	}
	t.Columns = append(t.Columns, tabulate.Label("status", "Status"))
	for i, s := range o.summaries {
		row := o.axisCells(i)
		for _, m := range measures {
			row = append(row, tabulate.Fixed(m.of(i), m.decimals))
		}
		t.Add(append(row, string(s.Status))...)
	}
}

func (o overview) addStatistics(t *tabulate.Table, measures []measure) {
	t.Caption = fmt.Sprintf("Over the points that have a result; %s-summary.csv lists all %d. %s", o.Name, o.Len(), t.Caption)
	t.Columns = []tabulate.Column{
		tabulate.Label("measure", "Measure"), tabulate.Number("points", "Points"),
		tabulate.Number("least", "Least"), tabulate.Number("median", "Median"), tabulate.Number("mean", "Mean"), tabulate.Number("greatest", "Greatest"),
	}
	for _, m := range measures {
		if values := o.sorted(m); len(values) > 0 {
			t.Add(cents([]string{m.heading, fmt.Sprint(len(values))},
				values[0], stat.Quantile(0.5, stat.Empirical, values, nil), stat.Mean(values, nil), values[len(values)-1])...)
		}
	}
}

// sorted returns the values of the points that have one, in rising order.
func (o overview) sorted(m measure) []float64 {
	var values []float64
	for i := range o.summaries {
		if value := m.of(i); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return values
}
