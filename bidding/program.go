package bidding

import (
	"math"
	"strconv"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// program is one of the paper's formulations written out in full. They differ
// only in how they express the quantity that clears.
type program struct {
	linear.Program
	*model
	// Quantities are in multiples of energy, and prices in multiples of price.
	energy, price float64
	binaries      int
	// stopped, unless nil, is closed when the program is no longer wanted. Its names and terms are then left out, which ends the writing soon.
	stopped <-chan struct{}

	// The formulation's columns: those that sum to what a side of an interval
	// offers, and to what it trades in scenario w.
	offered [][2]columns
	cleared func(t int, s side, w int) columns

	candidates []candidate // of the literal LP's first columns

	q    [][]int        // the column of each award, in MW, by interval and reserve
	r    []int          // the column of each scenario's revenue
	soc  map[int]int    // the first column of each bounded path of the state of charge
	rows map[string]int // for reading duals
}

// columns is a range of columns, without to.
type columns struct{ from, to int }

// newProgram starts a program, in the model's own units for a solver, or in MWh and currency for a file.
func (m *model) newProgram(forFile bool) *program {
	p := &program{model: m, energy: m.energyUnit, price: m.priceUnit}
	if forFile {
		p.energy, p.price = 1, 1
	}
	p.offered, p.soc, p.rows = make([][2]columns, len(m.intervals)), map[int]int{}, map[string]int{}
	return p
}

// label names a row or column, as in balance_3_17.
func label(stem string, indices ...int) string {
	for _, i := range indices {
		if i != expectation {
			stem += "_" + strconv.Itoa(i)
		}
	}
	return stem
}

func (p *program) unwanted() bool {
	select {
	case <-p.stopped:
		return true
	default:
		return false
	}
}

func (p *program) label(stem string, indices ...int) string {
	if p.unwanted() {
		return ""
	}
	return label(stem, indices...)
}

func (p *program) column(cost, lower, upper float64, stem string, indices ...int) int {
	p.ColumnNames = append(p.ColumnNames, p.label(stem, indices...))
	return p.AddColumn(cost, lower, upper, false)
}

func (p *program) binary(stem string, indices ...int) int {
	p.ColumnNames, p.binaries = append(p.ColumnNames, p.label(stem, indices...)), p.binaries+1
	return p.AddColumn(0, 0, 1, true)
}

// row starts a constraint, for the caller to fill with terms. A column may enter it once.
func (p *program) row(lower, upper float64, stem string, indices ...int) terms {
	name := p.label(stem, indices...)
	p.RowNames, p.rows[name] = append(p.RowNames, name), p.AddRow(lower, upper)
	return terms{p}
}

func (p *program) atMost(upper float64, stem string, indices ...int) terms {
	return p.row(math.Inf(-1), upper, stem, indices...)
}

// terms adds to the latest row of a program.
type terms struct{ p *program }

func (r terms) add(rate float64, j int) terms { return r.addAll(rate, columns{j, j + 1}) }

func (r terms) addAll(rate float64, c columns) terms {
	for j := c.from; j < c.to; j++ {
		r.p.Entries.Add(j, rate)
	}
	return r
}

// traded adds rate × the energy that a side of interval t trades in scenario w, or in expectation: what clears, and what reserves deploy.
func (r terms) traded(rate float64, t int, s side, w int) {
	r.cleared(rate, t, s, w).awards(t, s, func(reserve *Reserve) float64 { return rate * r.p.deployed(reserve) })
}

// awards adds interval t's awards on a side, each at its rate.
func (r terms) awards(t int, s side, rate func(*Reserve) float64) {
	for j := range r.p.Reserves {
		if reserve := &r.p.Reserves[j]; reserve.side() == s {
			r.add(rate(reserve), r.p.q[t][j])
		}
	}
}

// cleared is traded for the steps alone.
func (r terms) cleared(rate float64, t int, s side, w int) terms {
	switch p := r.p; {
	case !p.allows(t, s), p.unwanted():
	case w != expectation:
		r.addAll(rate, p.cleared(t, s, w))
	default:
		all := columns{from: len(p.Cost)}
		for w := range p.weight {
			if c := p.cleared(t, s, w); c.from < c.to {
				all = columns{min(all.from, c.from), max(all.to, c.to)}
			}
		}
		chance := make([]float64, max(0, all.to-all.from)) // that each column trades
		for w, weight := range p.weight {
			for c := p.cleared(t, s, w); c.from < c.to; c.from++ {
				chance[c.from-all.from] += weight
			}
		}
		for j, probability := range chance {
			p.Entries.Add(all.from+j, rate*probability)
		}
	}
	return r
}

// stateOfCharge adds rate × the state of charge at the end of interval t, from −1, on one of the bounded paths.
func (r terms) stateOfCharge(rate float64, t, w int) terms {
	if t >= 0 {
		return r.add(rate, r.p.soc[w]+t)
	}
	i, initial := len(r.p.RowStart)-1, rate*r.p.Battery.InitialSoCMWh/r.p.energy
	r.p.RowLower[i], r.p.RowUpper[i] = r.p.RowLower[i]-initial, r.p.RowUpper[i]-initial
	return r
}

func (p *program) size() Size {
	return Size{len(p.RowStart), len(p.Cost), len(p.Entries.Index), p.binaries}
}
