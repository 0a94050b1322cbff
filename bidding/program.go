package bidding

import (
	"fmt"
	"math"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// maxNonzeros is the size of the largest program that is written out in full. HiGHS needs about 100 bytes for each.
const maxNonzeros = 40_000_000

// program is one of the paper's formulations written out in full. They share
// the objective and the revenue, CVaR and storage rows, and differ in how they
// express the quantity that clears.
type program struct {
	linear.Program
	model *model
	// Quantities are in multiples of energy, and prices in multiples of price.
	energy, price float64
	named         bool

	// The first row of each family, for reading duals.
	tailRow, storageRow, cycleRow int
}

// cleared returns the range of columns whose sum is what one side of interval t trades in scenario w.
type cleared func(t int, s side, w int) (from, to int)

// newProgram starts a program, in the model's own units for a solver, or in MWh and currency with names for a file.
func (m *model) newProgram(forFile bool) *program {
	if forFile {
		return &program{model: m, energy: 1, price: 1, named: true}
	}
	return &program{model: m, energy: m.energyUnit, price: m.priceUnit}
}

func (p *program) name(names []string, stem string, indices []int) []string {
	if !p.named {
		return nil
	}
	for _, i := range indices {
		stem += fmt.Sprintf("_%d", i)
	}
	return append(names, stem)
}

func (p *program) column(cost, lower, upper float64, stem string, indices ...int) int {
	p.ColumnNames = p.name(p.ColumnNames, stem, indices)
	return p.AddColumn(cost, lower, upper, false)
}

func (p *program) binary(stem string, indices ...int) int {
	p.ColumnNames = p.name(p.ColumnNames, stem, indices)
	return p.AddColumn(0, 0, 1, true)
}

// row starts a constraint and returns its entries, for the caller to fill.
func (p *program) row(lower, upper float64, stem string, indices ...int) terms {
	p.RowNames = p.name(p.RowNames, stem, indices)
	p.AddRow(lower, upper)
	return terms{&p.Entries}
}

func (p *program) atMost(upper float64, stem string, indices ...int) terms {
	return p.row(math.Inf(-1), upper, stem, indices...)
}

type terms struct{ entries *linear.Vector }

func (t terms) add(value float64, column int) terms { return t.addAll(value, column, column+1) }

func (t terms) addAll(value float64, from, to int) terms {
	for j := from; j < to; j++ {
		t.entries.Add(j, value)
	}
	return t
}

func (p *program) size() Size {
	size := Size{Rows: len(p.RowStart), Columns: len(p.Cost), Nonzeros: len(p.Entries.Index)}
	for _, integer := range p.Integer {
		if integer {
			size.Binaries++
		}
	}
	return size
}

// link adds the objective and the rows that all formulations share.
func (p *program) link(cleared cleared) {
	m := p.model
	chance := make([]float64, len(p.Cost)) // that each quantity column trades
	spans := make([][2][2]int, len(m.intervals))
	for t := range spans {
		spans[t] = [2][2]int{{len(chance), 0}, {len(chance), 0}}
	}

	revenue := len(p.Cost)
	for w, weight := range m.weight {
		row := p.row(0, 0, "revenue", w).add(-1, p.column(m.Theta*weight, math.Inf(-1), math.Inf(1), "r", w))
		for t, price := range m.Prices[w] {
			for s := range sideNames {
				from, to := cleared(t, side(s), w)
				row.addAll(m.earned(side(s), price)/p.price, from, to)
				for j := from; j < to; j++ {
					chance[j] += weight
				}
				if span := &spans[t][s]; from < to {
					span[0], span[1] = min(span[0], from), max(span[1], to)
				}
			}
		}
	}
	tau := p.column(-(1 - m.Theta), math.Inf(-1), math.Inf(1), "tau")
	p.tailRow = len(p.RowStart)
	for w := range m.weight {
		p.row(0, math.Inf(1), "tail", w).add(1, revenue+w).add(1, tau).add(1, p.column(-m.gammaCap(w), 0, math.Inf(1), "z", w))
	}

	expected := func(row terms, t int, s side, rate float64) {
		for j := spans[t][s][0]; j < spans[t][s][1]; j++ {
			row.add(rate*chance[j], j)
		}
	}
	p.storageRow = len(p.RowStart)
	if m.boundsMean() {
		p.path(func(row terms, t int, s side) { expected(row, t, s, m.stored[s]) })
	} else {
		for w := range m.weight {
			p.path(func(row terms, t int, s side) {
				from, to := cleared(t, s, w)
				row.addAll(m.stored[s], from, to)
			}, w)
		}
	}
	if p.cycleRow = len(p.RowStart); m.Battery.MaxCycles != nil {
		row := p.atMost(m.drawLimit/p.energy, "cycles")
		for t := range m.intervals {
			expected(row, t, sell, -m.stored[sell])
		}
	}
}

// path adds one state of charge for each interval, and the rows that carry it forward.
func (p *program) path(flow func(row terms, t int, s side), scenario ...int) {
	m := p.model
	for t := range m.intervals {
		indices, before := append([]int{t}, scenario...), 0.0
		if t == 0 {
			before = -m.Battery.InitialSoCMWh / p.energy
		}
		soc := p.column(0, m.floor(t)/p.energy, m.Battery.CapacityMWh/p.energy, "soc", indices...)
		row := p.row(before, before, "balance", indices...).add(-1, soc)
		if t > 0 {
			row.add(1, soc-1)
		}
		flow(row, t, buy)
		flow(row, t, sell)
	}
}

// multipliers reads the row duals of a solved program in the model's terms.
func (p *program) multipliers(duals []float64) multipliers {
	m, intervals := p.model, len(p.model.intervals)
	dual := multipliers{gamma: make([]float64, len(m.weight)), lambda: make([]float64, intervals)}
	for w := range dual.gamma {
		dual.gamma[w] = min(max(-duals[p.tailRow+w], 0), m.gammaCap(w))
	}
	if m.Battery.MaxCycles != nil {
		dual.cycle = max(duals[p.cycleRow]*p.price, 0)
	}
	if m.boundsMean() {
		for t := range dual.lambda {
			dual.lambda[t] = -duals[p.storageRow+t] * p.price
		}
		return dual
	}
	dual.bounds = make([][]scenarioBound, intervals)
	for w := range m.weight {
		next := 0.0
		for t := intervals - 1; t >= 0; t-- {
			lambda := -duals[p.storageRow+w*intervals+t] * p.price
			if lambda != next {
				dual.bounds[t] = append(dual.bounds[t], scenarioBound{w, lambda - next})
			}
			next = lambda
		}
	}
	return dual
}
