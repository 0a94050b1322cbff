package published

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Tables are Table 2 and the revenues of Simulation 3, as a run writes them.
type Tables struct{ Table2, Revenues tabulate.Table }

// values reads what the tables say of each published value. One that they lack is NaN.
func (t Tables) values() map[string]float64 {
	d, values := paper().Design, map[string]float64{}
	for _, at := range d.grid(1, d.table2Starts(), 1) {
		values[table2ID(at.kappa, at.start)] = lookUp(t.Table2, fmt.Sprintf("start_%g_mwh", at.start), map[string]float64{"kappa": at.kappa})
	}
	values[growthID] = d.growth(d.Kappas, func(kappa, start float64) float64 { return values[table2ID(kappa, start)] })
	for _, at := range []point{d.example(1), d.example(d.mostAverse())} {
		for _, kind := range []string{"expected", "tail"} {
			row := map[string]float64{kappaKey: at.kappa, startKey: at.start, thetaKey: at.theta}
			values[revenueID(kind, at.kappa, at.start, at.theta)] = lookUp(t.Revenues, kind+"_revenue", row)
		}
	}
	return values
}

// growth is the spread of a table like Table 2 in the last of its rows, over that in the first.
func (d design) growth(kappas []float64, cell func(kappa, start float64) float64) float64 {
	starts := d.table2Starts()
	spread := func(kappa float64) float64 { return cell(kappa, starts[0]) - cell(kappa, starts[len(starts)-1]) }
	return spread(kappas[len(kappas)-1]) / spread(kappas[0])
}

// lookUp returns a column's number in the first row that has some others.
func lookUp(t tabulate.Table, column string, others map[string]float64) float64 {
	number := func(row []string, key string) float64 {
		if i := slices.IndexFunc(t.Columns, func(c tabulate.Column) bool { return c.Key == key }); 0 <= i && i < len(row) {
			if x, err := strconv.ParseFloat(row[i], 64); err == nil {
				return x
			}
		}
		return math.NaN()
	}
	for _, row := range t.Rows {
		found := true
		for key, x := range others {
			found = found && number(row, key) == x
		}
		if found {
			return number(row, column)
		}
	}
	return math.NaN()
}

// Hold adds a failure for each value in a run's tables that lies outside its band. The name says whose they are.
func (c *Comparison) Hold(name string, tables Tables) {
	if c.Seeds == 0 || c.Basis == OtherPrices {
		return
	}
	values, before := tables.values(), len(c.Failures)
	for _, v := range paper().Values {
		if x, b := values[v.ID], c.Bands[v.ID]; math.IsNaN(x) {
			c.Failures = append(c.Failures, fmt.Sprintf("%s: the tables of %s lack it, or its cell is not a plain number", v.Name, name))
		} else if math.Abs(b.distance(x)) > reach(c.Seeds) {
			c.Failures = append(c.Failures, fmt.Sprintf("%s: %s has %.2f, outside our band of %.2f ± %.2f", v.Name, name, x, b.Mean, reach(c.Seeds)*b.SD))
		}
	}
	if len(c.Failures) == before {
		c.Summary = append(c.Summary, fmt.Sprintf("Table 2 and the revenues of %s lie within the same bands.", name))
	}
}

// Beside adds the published values to a run's Table 2 or revenues, and leaves any other table as it is.
func Beside(t *tabulate.Table) {
	has := func(key string) bool {
		return slices.ContainsFunc(t.Columns, func(c tabulate.Column) bool { return c.Key == key })
	}
	add := func(key, heading string, id func(at func(key string) float64) string) {
		for r, row := range t.Rows {
			value, ok := printed()[id(func(key string) float64 {
				return lookUp(tabulate.Table{Columns: t.Columns, Rows: [][]string{row}}, key, nil)
			})]
			if !ok {
				value = math.NaN()
			}
			t.Rows[r] = slices.Concat(row, make([]string, len(t.Columns)-len(row)), []string{cell(value)})
		}
		t.Columns = append(t.Columns, tabulate.Number("published_"+key, heading))
	}
	for _, start := range paper().Design.table2Starts() {
		if key := fmt.Sprintf("start_%g_mwh", start); has(key) {
			add(key, fmt.Sprintf("Published, %g MWh", start), func(at func(string) float64) string { return table2ID(at("kappa"), start) })
		}
	}
	for _, kind := range []string{"expected", "tail"} {
		if has(kind + "_revenue_change") {
			add(kind+"_revenue", "Published "+kind+" revenue", func(at func(string) float64) string { return revenueID(kind, at(kappaKey), at(startKey), at(thetaKey)) })
		}
	}
}
