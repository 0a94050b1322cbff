package bidding

import (
	"context"
	"errors"
	"math"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
	"github.com/bidcurve/bidcurve/bidding/internal/simplex"
)

// generator solves the exact LP by step generation.
//
// Written out, the LP has a column for every price and a row for every
// scenario, yet only a few of each matter. The generator keeps those few in a
// small master LP and repeats two things. It clears the master's bids against
// all scenarios, and adds the tail and storage rows that they violate. It prices
// all candidates under the master's duals, and adds each side's best step if it
// would pay. When there is nothing to add, the bids are feasible and the duals
// prove them optimal. A round takes O(NT) besides the master.
type generator struct {
	master
	pricer *pricer
	ledger ledger
	// Scenario w belongs to bucket w mod len(buckets). A small tail has a
	// bucket for each scenario, as the paper does. A large one is cut from
	// outside a few buckets at a time, so the master does not grow with N.
	buckets  []bucket
	boundary *column
	short    *column
}

type bucket struct {
	weight    float64
	shortfall *column // nil until the bucket first enters the tail

	// Under the latest bids: its scenarios in the tail, and by how much the master underestimates their shortfall.
	members []int32
	excess  float64
}

const (
	// smallTail is the most scenarios that a tail can hold and still have a row for each.
	smallTail = 64
	// tailBuckets is the number of buckets for a larger tail.
	tailBuckets = 64
	// patience is how many solves an unused row or step stays in the master. It
	// grows with the rounds, so that nothing can come and go for ever.
	patience = 2
)

// maxRounds is far above what any problem has needed, and turns a numerical stall into an error.
const maxRounds = 100_000

func (m *model) newGenerator(ctx context.Context) *generator {
	g := &generator{master: master{model: m, solver: simplex.New()}, pricer: m.newPricer(), ledger: m.newLedger()}
	if m.boundsMean() {
		g.ledger.soc = nil
	}
	if m.Theta == 1 {
		g.ledger.revenue = nil
	}
	b, unit, last := m.Battery, m.energyUnit, len(m.intervals)-1
	if len(m.intervals) > denseIntervals {
		g.moveToHiGHS()
	}
	for t, iv := range m.intervals {
		if m.allows(t, buy) {
			g.addRow(&row{kind: powerRow, t: t, k: 0, lower: math.Inf(-1), upper: 1})
		}
		if m.allows(t, sell) && (len(iv.bid) > 1 || !m.allows(t, buy)) {
			g.addRow(&row{kind: powerRow, t: t, k: len(iv.bid) - 1, lower: math.Inf(-1), upper: 1})
		}
		g.addRow(&row{kind: balanceRow, t: t})
	}
	if b.MaxCycles != nil {
		g.addRow(&row{kind: cycleRow, lower: math.Inf(-1), upper: m.drawLimit / unit})
	}
	for t := range m.intervals {
		lower, upper := g.room(t)
		g.addColumn(&column{kind: socColumn, candidate: candidate{t: t}, lower: lower, upper: upper})
	}

	dearest := 0.0
	for _, iv := range m.intervals {
		if n := len(iv.price); n > 0 {
			dearest = max(dearest, -iv.price[0], iv.price[n-1])
		}
	}
	dearest = (dearest+b.CycleCost)/m.priceUnit + 1
	if missing := m.floor(last) - b.InitialSoCMWh; missing > 0 {
		// No real MWh costs more than the dearest price, after losses, in the scenario that weighs most.
		emphasis := 1 + min((1-m.Theta)/(1-m.Alpha), float64(len(m.weight)))
		penalty := 100 * emphasis * dearest / (b.ChargeEfficiency * b.DischargeEfficiency)
		g.short = &column{kind: shortColumn, cost: -penalty, upper: 2 * missing / unit}
		g.addColumn(g.short)
	}
	if m.Theta < 1 {
		g.startTail(dearest * float64(last+1) * (m.power[buy] + m.power[sell] + unit) / unit)
	}
	g.seed(ctx)
	return g
}

// room is the range of the charge at the end of interval t, measured from the initial charge in energy units.
func (g *generator) room(t int) (lower, upper float64) {
	b := g.Battery
	return (g.floor(t) - b.InitialSoCMWh) / g.energyUnit, (b.CapacityMWh - b.InitialSoCMWh) / g.energyUnit
}

// startTail adds v, within a range that no revenue leaves, and the buckets.
func (g *generator) startTail(reach float64) {
	g.boundary = &column{kind: boundaryColumn, cost: 1 - g.Theta, lower: -reach, upper: reach}
	g.addColumn(g.boundary)
	n := len(g.weight)
	if (1-g.Alpha)*float64(n) > smallTail {
		n = tailBuckets
	}
	g.buckets = make([]bucket, n)
	for w, weight := range g.weight {
		g.buckets[w%n].weight += weight
	}
}

func (g *generator) relax(ctx context.Context, limits []limit, cutoff float64) (*relaxed, error) {
	g.restrict(limits)
	bound := math.Inf(1)
	for round := range maxRounds {
		objective, err := g.solve(ctx)
		if err != nil {
			return &relaxed{bound: bound}, err
		}
		sol := &relaxed{steps: g.steps()}
		rows := g.violated(sol.steps)
		if len(rows) > 0 && len(g.buckets) == tailBuckets && round%2 == 0 {
			// Buckets need more rounds than steps do, and pricing is the dearer half of a round.
			g.extend(rows, nil, round)
			continue
		}
		sol.dual = g.multipliers()
		var steps []candidate
		steps, sol.bound = g.improving(sol.dual, limits)
		if bound = min(bound, sol.bound); bound <= cutoff {
			return &relaxed{bound: bound}, nil
		}
		if len(rows) == 0 && (len(steps) == 0 || sol.bound-objective <= g.tolerance(negligible/10, objective)) {
			if g.short != nil && g.short.value > 10*negligible {
				return nil, linear.ErrInfeasible
			}
			return sol, nil
		}
		g.extend(rows, steps, round)
	}
	return nil, errors.New("step generation did not converge; try method lp")
}

// extend adds rows and steps to the master, after dropping those that have long been idle.
func (g *generator) extend(rows []*row, steps []candidate, round int) {
	g.prune(patience + round/16)
	for _, r := range rows {
		if r.kind == tailRow && g.buckets[r.bucket].shortfall == nil {
			b := &g.buckets[r.bucket]
			b.shortfall = &column{kind: shortfallColumn, bucket: r.bucket, cost: -(1 - g.Theta) / (1 - g.Alpha) * b.weight, upper: 4 * g.boundary.upper}
			g.addColumn(b.shortfall)
		}
		r.lazy = true
		g.addRow(r)
	}
	for _, c := range steps {
		g.addStep(c)
	}
}

// steps returns the master's bids.
func (g *generator) steps() []step {
	var steps []step
	for _, c := range g.columns {
		if c.kind == stepColumn && c.value > 0 && c.upper > 0 {
			steps = append(steps, step{c.candidate, c.value * g.power[c.side]})
		}
	}
	sortSteps(steps)
	return steps
}
