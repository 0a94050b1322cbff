package stages

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// An Overview is what a task sees of all points: a summary of each.
type Overview struct {
	Experiment
	source
	job       *pipeline.Job
	summaries []Summary
}

// overviewTask returns a task that reads the summaries of all points.
func (e Experiment) overviewTask(stage, name string, run func(Overview) error) pipeline.Task {
	o := e.origin(e.Len(), func(i int) int { return i })
	// The analyses hold the swept settings, so those need not be parameters.
	return e.task(stage, name, map[string]any{"origin": o}, slices.Concat(e.Analyses, o.calibrations, o.files), func(job *pipeline.Job) error {
		s, err := o.read(job)
		if err != nil {
			return err
		}
		summaries, err := ReadSummaries(job, e.Analyses...)
		if err != nil || !slices.ContainsFunc(summaries, func(s Summary) bool { return s.Totals != nil }) {
			return err
		}
		return run(Overview{e, s, job, summaries})
	})
}

// A Measure is a number that each point has, or NaN.
type Measure struct {
	key, heading string
	decimals     int
	of           func(point int) float64
}

// Result returns a measure of the points that have a result.
func (o Overview) Result(key, heading string, decimals int, of func(Summary) float64) Measure {
	return Measure{key, heading, decimals, func(i int) float64 {
		if o.summaries[i].Totals == nil {
			return math.NaN()
		}
		return of(o.summaries[i])
	}}
}

// Fitted returns a measure of the points that have a calibration.
func (o Overview) Fitted(key, heading string, decimals int, of func(Calibration) float64) Measure {
	return Measure{key, heading, decimals, func(i int) float64 {
		if c, ok := o.calibrations[o.Points[i].Calibration]; ok {
			return of(c)
		}
		return math.NaN()
	}}
}

// A Layout says what the table and the chart of a sweep show.
type Layout struct {
	// Table ends the table's name, and Title starts its title. Reading starts the captions.
	Table, Title, Reading string
	// Measures returns the columns of the table, and the panels of the chart.
	Measures func(Overview) (columns, panels []Measure)
	// Cases makes each point a case of its own: the table lists all, and the chart has bars.
	Cases bool
	// Logarithmic puts the chart on logarithmic axes.
	Logarithmic bool
}

// Change is a measure less its value at the highest θ, with all else equal.
func (o Overview) Change(m Measure) Measure {
	neutral := make([]int, o.Len())
	for _, g := range o.Groups(ThetaKey) {
		highest := slices.MaxFunc(g.points, func(i, j int) int { return cmp.Compare(o.Point(i).Risk.Theta, o.Point(j).Risk.Theta) })
		for _, i := range g.points {
			neutral[i] = highest
		}
	}
	return Measure{m.key + "_change", "Change", m.decimals, func(i int) float64 { return m.of(i) - m.of(neutral[i]) }}
}

// maxListedPoints is the most points that a table lists, unless they are cases. The summary's CSV lists all.
const maxListedPoints = 1000

// TableTask lists the measures of every point.
func (e Experiment) TableTask(layout Layout) pipeline.Task {
	name := e.Name + "-" + cmp.Or(layout.Table, "results")
	return e.overviewTask("table", name, func(o Overview) error {
		t := tabulate.Table{Title: tabulate.Titled(cmp.Or(layout.Title, "Results"), e.Heading()), Caption: layout.Reading + o.caption}
		columns, _ := layout.Measures(o)
		if e.Len() > maxListedPoints && !layout.Cases {
			o.addStatistics(&t, columns)
		} else {
			o.addPoints(&t, columns)
		}
		return PutTable(o.job, name, e.beside(t))
	})
}

func (o Overview) addPoints(t *tabulate.Table, measures []Measure) {
	t.Columns = o.AxisColumns()
	for _, m := range measures {
		t.Columns = append(t.Columns, tabulate.Number(m.key, m.heading))
	}
	t.Columns = append(t.Columns, tabulate.Label("status", "Status"))
	for i, s := range o.summaries {
		row := o.AxisCells(i)
		for _, m := range measures {
			row = append(row, tabulate.Fixed(m.of(i), m.decimals))
		}
		t.Add(append(row, string(s.Status))...)
	}
}

func (o Overview) addStatistics(t *tabulate.Table, measures []Measure) {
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
func (o Overview) sorted(m Measure) []float64 {
	var values []float64
	for i := range o.summaries {
		if value := m.of(i); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return values
}
