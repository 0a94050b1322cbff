package bidding

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
	"github.com/bidcurve/bidcurve/bidding/internal/linear"
	"github.com/bidcurve/bidcurve/bidding/internal/simplex"
)

const (
	// denseLimit is the number of rows times columns above which HiGHS's sparse simplex beats the dense one.
	denseLimit = 120_000
	// tailDenseLimit is the same for a master that is mostly tail rows, which have no zeros to skip.
	tailDenseLimit = 600_000
	// denseIntervals is the longest horizon whose master is likely to stay below that.
	denseIntervals = 72
)

// master is the part of the LP that column generation has written out so far.
// Energy is in the model's energy unit and money in that times its price unit.
type master struct {
	*model
	solver  linear.Solver
	columns []*column
	rows    []*row
	largest Size // so far
	entries linear.Vector
	// denseLimit, if set, replaces the constant of that name.
	denseLimit int
	// near is set while a long master is first written.
	near *neighbours
}

// neighbours holds the numbers of a master's rows and columns by interval. Until rows of single scenarios
// are added, a row has entries only in the columns of its interval and the one before, or is the cycle limit.
// Looking no further keeps the time to write a week's master, which no limit can cut short, linear.
type neighbours struct{ rows, columns map[int][]int }

// everyInterval is where neighbours keeps the cycle limit, which is added before any column.
const everyInterval = -2

// among returns the numbers under some intervals, in order.
func among(numbers map[int][]int, intervals ...int) (found []int) {
	for _, t := range intervals {
		found = append(found, numbers[t]...)
	}
	slices.Sort(found)
	return found
}

type columnKind int

const (
	// stepColumn is the share of a side's power offered at a candidate.
	stepColumn columnKind = iota
	// socColumn is the expected state of charge at the end of interval t.
	socColumn
	// shortColumn is a trade that a bound needs by the end of interval t, such as a purchase for a hold. At a
	// prohibitive price, it keeps the LP feasible until steps that make it are found.
	shortColumn
	// varColumn is v, the value at risk (VaR), at which the tail ends: the paper's −τ.
	varColumn
	// shortfallColumn is the mean of max(v − r, 0) over one bucket of scenarios: the paper's z.
	shortfallColumn
	// awardColumn is the MW of reserve k sold in interval t.
	awardColumn
)

type column struct {
	kind columnKind
	candidate
	bucket             int
	cost, lower, upper float64
	// A step's expected MWh stored, in energy units, at full power.
	energy float64
	sure   bool // the step clears in every scenario
	value  float64
	idle   int  // solves since it was last used
	spent  bool // it is of no more use
}

type rowKind int

const (
	// powerRow limits the buy steps from candidate k up plus the sell steps from
	// k down, all of which clear at that price, to one full power. At the first
	// and last candidates these rows are the paper's power limits. In between
	// they hold for any bids that do not cross, and tighten the relaxation.
	powerRow rowKind = iota
	// balanceRow carries the expected state of charge through interval t.
	balanceRow
	// storageRow bounds one scenario's state of charge at the end of interval t. It is
	// written as the expected state of charge plus the scenario's difference from it, so
	// that the many steps that clear in every scenario have no entry.
	storageRow
	// cycleRow is the cycle limit.
	cycleRow
	// tailRow makes a bucket's shortfall at least that of some of its scenarios.
	tailRow
	// reserveRow shares a side's power in interval t between its awards and the steps.
	reserveRow
	// backingRow is a storageRow, for a scenario or the expectation, with a side's awards of interval k called.
	backingRow
)

type row struct {
	kind            rowKind
	t, k            int
	side            side
	scenario        int
	bucket          int
	members         []int32   // of a tailRow
	near            []int32   // its members' numbers in the generator's focus
	weights, prices []float64 // of its members; prices by interval, then member
	scale           float64   // of a tailRow: 1 over its bucket's probability
	lower, upper    float64
	lazy            bool // it can be dropped, and found again if violated
	dual            float64
	idle            int // solves since it last bound
}

// entry returns the matrix entry of a row and a column.
func (m *master) entry(r *row, c *column) float64 {
	switch c.kind {
	case stepColumn:
		return m.stepEntry(r, c)
	case awardColumn:
		return m.awardEntry(r, c.t, &m.Reserves[c.k])
	case socColumn:
		if r.kind == balanceRow && r.t == c.t {
			return -1
		}
		if r.kind == balanceRow && r.t == c.t+1 || (r.kind == storageRow || r.kind == backingRow) && r.t == c.t {
			return 1
		}
	case shortColumn:
		if r.kind == balanceRow && r.t == c.t {
			return toward(buy, c.side)
		}
	case varColumn:
		sum := 0.0
		for _, weight := range r.weights {
			sum -= weight * r.scale
		}
		return sum
	case shortfallColumn:
		if r.kind == tailRow && r.bucket == c.bucket {
			return 1
		}
	}
	return 0
}

func (m *master) stepEntry(r *row, c *column) float64 {
	power := m.power[c.t][c.side] / m.energyUnit
	switch r.kind {
	case powerRow:
		if r.t == c.t && (c.side == buy && c.k >= r.k || c.side == sell && c.k <= r.k) {
			return 1
		}
	case balanceRow:
		if r.t == c.t {
			return c.energy
		}
	case reserveRow:
		if iv := &m.intervals[c.t]; r.t == c.t && m.clears(c.candidate, iv.price[iv.extreme(r.side)]) {
			return toward(r.side, c.side) * power
		}
	case storageRow, backingRow:
		if c.t > r.t || c.sure || r.scenario == expectation {
			return 0
		}
		if m.clears(c.candidate, m.Prices[r.scenario][c.t]) {
			return power*m.trade[c.side].stored - c.energy
		}
		return -c.energy
	case cycleRow:
		return max(-c.energy, 0)
	case tailRow:
		return m.tailEntry(r, c.candidate) * r.scale * power / m.priceUnit
	}
	return 0
}

func (m *master) awardEntry(r *row, t int, reserve *Reserve) (entry float64) {
	s := reserve.side()
	stored := m.deployed(reserve) * m.trade[s].stored
	switch {
	case r.kind == balanceRow && r.t == t:
		return stored
	case r.kind == cycleRow:
		return max(-stored, 0)
	case r.kind == reserveRow && r.t == t && r.side == s:
		return m.hours()
	case r.kind == backingRow && r.k == t && r.side == s:
		return m.backing(reserve)
	}
	for i, weight := range r.weights { // of a tailRow
		entry += weight * m.awardEarned(reserve, t, r.prices[t*len(r.weights)+i]) * r.scale / m.priceUnit
	}
	return entry
}

// newBackingRow returns the row that backs a side's awards of interval t at the end of interval end.
func (m *master) newBackingRow(t int, s side, end, scenario int) *row {
	lower, upper := m.backed(t, s, end)
	initial := m.Battery.InitialSoCMWh
	return &row{kind: backingRow, t: end, k: t, side: s, scenario: scenario, lower: (lower - initial) / m.energyUnit, upper: (upper - initial) / m.energyUnit}
}

// tailEntry is what one MWh at a candidate earns in a tail row's scenarios, weighted by their probability.
func (m *master) tailEntry(r *row, c candidate) (sum float64) {
	x, n := m.trade[c.side], len(r.members)
	bid := x.sign * m.intervals[c.t].bid[c.k]
	for i, price := range r.prices[c.t*n : (c.t+1)*n] {
		// Whether a step clears is too random to branch on. Adding 0 clears the sign of −0.
		misses := uint64(int64(math.Float64bits(x.sign*price-bid+0)) >> 63)
		sum += math.Float64frombits(math.Float64bits(r.weights[i]*x.earned(price)) &^ misses)
	}
	return sum
}

// copyPrices gives a tail row the weights and prices of its members, which are some rows of prices, laid out for tailEntry.
func (m *master) copyPrices(r *row, prices [][]float64, members []int32) {
	r.weights, r.prices = make([]float64, len(members)), make([]float64, len(members)*len(m.intervals))
	for i, w := range members {
		r.weights[i] = m.weight[w]
		for t, price := range prices[w] {
			r.prices[t*len(members)+i] = price
		}
	}
}

func (m *master) addColumn(c *column) {
	m.entries.Reset()
	if near := m.near; near != nil {
		for _, i := range among(near.rows, everyInterval, c.t, c.t+1) {
			m.entries.Add(i, m.entry(m.rows[i], c))
		}
		near.columns[c.t] = append(near.columns[c.t], len(m.columns))
	} else {
		for i, r := range m.rows {
			m.entries.Add(i, m.entry(r, c))
		}
	}
	m.solver.AddColumn(c.cost, c.lower, c.upper, m.entries)
	m.columns = append(m.columns, c)
	m.grew()
}

func (m *master) addRow(r *row) {
	m.entries.Reset()
	if near := m.near; near != nil {
		t := r.t
		switch r.kind {
		case backingRow:
			t = r.k
		case cycleRow:
			t = everyInterval
		}
		for _, j := range among(near.columns, t-1, t) {
			m.entries.Add(j, m.entry(r, m.columns[j]))
		}
		near.rows[t] = append(near.rows[t], len(m.rows))
	} else {
		for j, c := range m.columns {
			m.entries.Add(j, m.entry(r, c))
		}
	}
	m.solver.AddRow(r.lower, r.upper, m.entries)
	m.rows = append(m.rows, r)
	m.grew()
}

func (m *master) grew() {
	m.largest.Nonzeros += len(m.entries.Index)
	m.largest.Rows, m.largest.Columns = max(m.largest.Rows, len(m.rows)), max(m.largest.Columns, len(m.columns))
	if len(m.rows)*len(m.columns) > cmp.Or(m.denseLimit, denseLimit) {
		m.moveToHiGHS()
	}
}

func (m *master) addStep(c candidate) { m.addColumn(m.newStep(c)) }

// reducedCost is what a step that is not in the master would gain at its duals.
func (m *master) reducedCost(c candidate) float64 {
	step := m.newStep(c)
	gain := step.cost
	for _, r := range m.rows {
		if r.dual != 0 {
			gain -= r.dual * m.entry(r, step)
		}
	}
	return gain
}

func (m *master) newStep(c candidate) *column {
	probability, revenue := m.expect(c)
	power := m.power[c.t][c.side] / m.energyUnit
	return &column{
		candidate: c, upper: 1, sure: m.sure(c),
		cost:   m.Theta * revenue * power / m.priceUnit,
		energy: probability * power * m.trade[c.side].stored,
	}
}

func (m *master) close()     { m.solver.Close() }
func (m *master) size() Size { return m.largest }

// moveToHiGHS hands the LP over for good, unless that has happened already.
func (m *master) moveToHiGHS() {
	if _, dense := m.solver.(*simplex.Tableau); !dense {
		return
	}
	m.solver.Close()
	solver := highs.New()
	solver.Set("presolve", "off")
	solver.Set("primal_feasibility_tolerance", negligible)
	solver.Set("dual_feasibility_tolerance", negligible)
	solver.Set("small_matrix_value", 1e-12)
	rows, columns := m.rows, m.columns
	m.solver, m.rows, m.columns, m.largest.Nonzeros = solver, nil, nil, 0
	for _, r := range rows {
		m.addRow(r)
	}
	for _, c := range columns {
		m.addColumn(c)
	}
}

func (m *master) setUpper(c *column, upper float64) {
	c.upper = upper
	m.solver.SetBounds(slices.Index(m.columns, c), 0, upper)
}

// restrict switches the steps on and off to fit the limits.
func (m *master) restrict(limits []limit) {
	for j, c := range m.columns {
		if upper := float64(oneIf(limits[c.t].allows(c.candidate))); c.kind == stepColumn && upper != c.upper {
			c.upper = upper
			m.solver.SetBounds(j, 0, upper)
		}
	}
}

// solve sets each column's value and each row's dual, and returns the objective in currency.
func (m *master) solve(ctx context.Context) (objective float64, err error) {
	values, duals, err := m.solver.Solve(ctx)
	if errors.Is(err, simplex.ErrGaveUp) {
		m.moveToHiGHS()
		values, duals, err = m.solver.Solve(ctx)
	}
	if err != nil {
		return 0, err
	}
	for j, c := range m.columns {
		objective += c.cost * values[j]
		if c.value, c.idle = values[j], c.idle+1; c.value != 0 {
			c.idle = 0
		}
	}
	for i, r := range m.rows {
		if r.dual, r.idle = duals[i], r.idle+1; r.dual != 0 {
			r.idle = 0
		}
	}
	return objective * m.energyUnit * m.priceUnit, nil
}

// prune drops the steps and lazy rows that have been of no use in more than patience solves.
func (m *master) prune(patience int) {
	rows, columns := make([]bool, len(m.rows)), make([]bool, len(m.columns))
	for i, r := range m.rows {
		rows[i] = r.lazy && r.idle > patience
	}
	for j, c := range m.columns {
		columns[j] = (c.kind == stepColumn || c.spent) && c.idle > patience
	}
	m.solver.Prune(rows, columns)
	m.rows, m.columns = linear.Without(m.rows, rows), linear.Without(m.columns, columns)
}
