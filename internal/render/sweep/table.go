package sweep

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// maxListedPoints is the most points that a table lists, unless they are cases. The summary's CSV lists all.
const maxListedPoints = 1000

// Table lists a layout's measures for every point or, if those are too many, their statistics.
func (o Overview) Table(layout Layout) tabulate.Table {
	t := tabulate.Table{
		Title:   tabulate.Titled(layout.title, o.Heading()),
		Caption: layout.reading + o.Source.Caption,
	}
	columns, _ := layout.measures(o)
	if o.Len() > maxListedPoints && !layout.cases {
		o.addStatistics(&t, columns)
	} else {
		o.addPoints(&t, columns)
	}
	return t
}

func (o Overview) addPoints(t *tabulate.Table, measures []measure) {
	t.Columns = o.AxisColumns()
	for _, m := range measures {
		t.Columns = append(t.Columns, tabulate.Number(m.key, m.heading))
	}
	t.Columns = append(t.Columns, tabulate.Label("status", "Status"))
	for i, s := range o.Summaries {
		row := o.AxisCells(i)
		for _, m := range measures {
			row = append(row, tabulate.Fixed(m.of(i), m.decimals))
		}
		t.Add(append(row, string(s.Status))...)
	}
}

func (o Overview) addStatistics(t *tabulate.Table, measures []measure) {
	t.Caption = fmt.Sprintf("Over the points that have a result; %s-summary.csv lists all %d. %s",
		o.Name, o.Len(), t.Caption)
	t.Columns = []tabulate.Column{
		tabulate.Label("measure", "Measure"),
		tabulate.Number("points", "Points"),
		tabulate.Number("least", "Least"),
		tabulate.Number("median", "Median"),
		tabulate.Number("mean", "Mean"),
		tabulate.Number("greatest", "Greatest"),
	}
	for _, m := range measures {
		values := o.sorted(m)
		if len(values) == 0 {
			continue
		}
		median := stat.Quantile(0.5, stat.Empirical, values, nil)
		row := []string{m.heading, strconv.Itoa(len(values))}
		t.Add(tabulate.Cents(row, values[0], median, stat.Mean(values, nil), values[len(values)-1])...)
	}
}

// ValidationTable sets each point's revenues beside those on fresh scenarios, which are nil where it has none.
func (o Overview) ValidationTable(scores []*bidreport.Fresh) tabulate.Table {
	fresh := func(key string, decimals int, of func(*bidreport.Fresh) float64) measure {
		return measure{"fresh_" + key, "Fresh", decimals, func(i int) float64 {
			if scores[i] == nil {
				return math.NaN()
			}
			return of(scores[i])
		}}
	}
	count := measure{"fresh_scenarios", "Fresh scenarios", 0, func(i int) float64 {
		if scores[i] == nil {
			return 0
		}
		return float64(scores[i].Scenarios)
	}}
	undeliverable := o.undeliverable()
	undeliverable.heading = "Cannot deliver (%)"

	t := tabulate.Table{
		Title: tabulate.Titled("On fresh scenarios", o.Heading()),
		Caption: "What the bids earn on the scenarios that they were solved on, " +
			"and on further draws from the same process. " + o.Source.Caption,
	}
	o.addPoints(&t, []measure{
		count,
		o.expected(),
		fresh("expected_revenue", 2, func(f *bidreport.Fresh) float64 { return f.ExpectedRevenue }),
		o.tail(),
		fresh("tail_revenue", 2, func(f *bidreport.Fresh) float64 { return f.TailRevenue }),
		undeliverable,
		fresh("undeliverable_percent", 1, func(f *bidreport.Fresh) float64 { return 100 * f.UndeliverableShare }),
	})
	return t
}

// TimingTable lists the size of each point's program, and the time that its solve took.
func (g Grid) TimingTable(summaries []Summary, elapsed []time.Duration) tabulate.Table {
	t := tabulate.Table{
		Title:   g.Name,
		Caption: "A cached solve shows the time that it took when it ran.",
		Columns: append(g.AxisColumns(), tabulate.Label("status", "status")),
	}
	for _, key := range []string{"objective", "rows", "columns", "nonzeros", "binaries", "seconds"} {
		t.Columns = append(t.Columns, tabulate.Number(key, key))
	}
	for i, s := range summaries {
		row := append(g.AxisCells(i), string(s.Status))
		if s.Totals != nil {
			row = tabulate.Cents(row, s.Objective)
			for _, size := range []int{s.Rows, s.Columns, s.Nonzeros, s.Binaries} {
				row = append(row, strconv.Itoa(size))
			}
			row = append(row, tabulate.Fixed(elapsed[i].Seconds(), 4))
		}
		t.Add(row...)
	}
	return t
}
