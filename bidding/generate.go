package bidding

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/linear"
	"github.com/bidcurve/bidcurve/internal/simplex"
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
}

var (
	// smallTail is the most scenarios that a tail can hold and still have a row for each.
	smallTail = 64.0
	// tailBuckets is the number of buckets for a larger tail.
	tailBuckets = 16
	// patience is how many solves an unused row or step stays in the master. It
	// grows with the rounds, so that nothing can come and go for ever.
	patience = 3
)

// maxRounds is far above what any problem has needed, and turns a numerical stall into an error.
const maxRounds = 100_000

func (m *model) newGenerator() *generator {
	g := &generator{master: master{model: m, solver: &simplex.Tableau{}}, pricer: m.newPricer(), ledger: m.newLedger()}
	b, unit, last := m.Battery, m.energyUnit, len(m.intervals)-1
	if 4*len(m.intervals)*len(m.intervals)*4 > denseLimit {
		g.moveToHiGHS()
	}
	for t, iv := range m.intervals {
		if m.allows(t, buy) {
			g.addRow(&row{kind: powerRow, t: t, k: 0, lower: math.Inf(-1), upper: 1})
		}
		if m.allows(t, sell) && (len(iv.bid) > 1 || !m.allows(t, buy)) {
			g.addRow(&row{kind: powerRow, t: t, k: len(iv.bid) - 1, lower: math.Inf(-1), upper: 1})
		}
		if g.boundsMean() {
			g.addRow(&row{kind: balanceRow, t: t})
		}
	}
	if b.MaxCycles != nil {
		g.addRow(&row{kind: cycleRow, lower: math.Inf(-1), upper: m.drawLimit / unit})
	}
	for t := 0; t <= last && g.boundsMean(); t++ {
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
	g.seed()
	return g
}

// boundsMean reports whether the storage bounds apply to the expected charge. With one scenario the two senses agree.
func (m *model) boundsMean() bool { return m.SoC == Expected || len(m.weight) == 1 }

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

// seed starts from the steps that clear most often, which can follow any schedule,
// and from the risk-neutral optimum.
func (g *generator) seed() {
	var seeds []candidate
	if g.boundsMean() && g.unconstrained {
		if sol, err := (&merger{model: g.model}).relax(context.Background(), g.limits(), 0); err == nil {
			for _, s := range sol.steps {
				seeds = append(seeds, s.candidate)
			}
		}
	}
	if seeds == nil {
		for t := range g.intervals {
			for s := range sideNames {
				if g.allows(t, side(s)) {
					c, _ := g.widest(t, side(s))
					seeds = append(seeds, c)
				}
			}
		}
	}
	for _, c := range seeds {
		g.addStep(c)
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
		sol := &relaxed{steps: g.steps(), dual: g.multipliers()}
		sol.bound = g.separateAndPrice(sol, limits, objective, patience+round/16)
		if bound = min(bound, sol.bound); bound <= cutoff {
			return &relaxed{bound: bound}, nil
		}
		if !slices.ContainsFunc(g.columns, func(c *column) bool { return c.idle < 0 }) &&
			!slices.ContainsFunc(g.rows, func(r *row) bool { return r.idle < 0 }) {
			if g.short != nil && g.short.value > 10*negligible {
				return nil, linear.ErrInfeasible
			}
			return sol, nil
		}
	}
	return nil, errors.New("step generation did not converge; try method lp")
}

// separateAndPrice extends the master by one round, and returns the bound that its duals give.
func (g *generator) separateAndPrice(sol *relaxed, limits []limit, objective float64, patience int) float64 {
	rows := g.violated(sol.steps)
	steps, bound := g.improving(sol.dual, limits)
	if len(rows) == 0 && bound-objective <= g.tolerance(negligible/10, objective) {
		steps = nil
	}
	if len(rows)+len(steps) == 0 {
		return bound
	}
	g.prune(patience)
	for _, r := range rows {
		if r.kind == tailRow && g.buckets[r.bucket].shortfall == nil {
			b := &g.buckets[r.bucket]
			b.shortfall = &column{kind: shortfallColumn, bucket: r.bucket, cost: -(1 - g.Theta) / (1 - g.Alpha) * b.weight, upper: 4 * g.boundary.upper}
			g.addColumn(b.shortfall)
		}
		r.lazy, r.idle = true, -1
		g.addRow(r)
	}
	for _, c := range steps {
		g.addStep(c)
		g.columns[len(g.columns)-1].idle = -1
	}
	return bound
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

// multipliers returns the master's duals in the model's terms.
func (g *generator) multipliers() multipliers {
	dual := multipliers{lambda: make([]float64, len(g.intervals))}
	if g.Theta < 1 {
		dual.gamma = make([]float64, len(g.weight))
	}
	if !g.boundsMean() {
		dual.bounds = make([][]scenarioBound, len(g.intervals))
	}
	for _, r := range g.rows {
		if r.dual == 0 {
			continue
		}
		switch r.kind {
		case balanceRow:
			dual.lambda[r.t] = -r.dual * g.priceUnit
		case storageRow:
			dual.bounds[r.t] = append(dual.bounds[r.t], scenarioBound{r.scenario, -r.dual * g.priceUnit})
		case cycleRow:
			dual.cycle = max(r.dual*g.priceUnit, 0)
		case tailRow:
			for _, w := range r.members {
				dual.gamma[w] += max(-r.dual, 0) * g.weight[w] * r.scale
			}
		}
	}
	return dual
}

// improving returns each side's best step where that beats the steps in the
// master, and the bound that the duals give.
func (g *generator) improving(dual multipliers, limits []limit) (found []candidate, bound float64) {
	money := g.energyUnit * g.priceUnit
	members := make([][]*column, len(g.intervals))
	for _, c := range g.columns {
		if c.kind == stepColumn {
			members[c.t] = append(members[c.t], c)
		}
	}
	binding := make([][]*row, len(g.intervals))
	for _, r := range g.rows {
		if r.kind == powerRow && r.dual > 0 {
			binding[r.t] = append(binding[r.t], r)
		}
	}
	bound = g.pricer.sweep(dual, limits, func(t int) {
		gain := g.pricer.gain
		for _, r := range binding[t] {
			for s, covered := range [2][]float64{gain[buy][r.k:], gain[sell][:r.k+1]} {
				if g.allows(t, side(s)) {
					for k := range covered {
						covered[k] -= r.dual * money
					}
				}
			}
		}
		var incumbent [2]float64
		for _, c := range members[t] {
			incumbent[c.side] = max(incumbent[c.side], gain[c.side][c.k])
		}
		for s, gains := range gain {
			if !g.allows(t, side(s)) {
				continue
			}
			best, most := -1, incumbent[s]+negligible/10*money
			for k, gain := range gains {
				if gain > most {
					best, most = k, gain
				}
			}
			if best >= 0 {
				found = append(found, candidate{t, side(s), best})
			}
		}
	})
	if g.boundary != nil { // until the tail has enough rows, v rests on its own bound and γ falls short
		missing := 1 - g.Theta
		for _, gamma := range dual.gamma {
			missing -= gamma
		}
		if math.Abs(missing) > negligible {
			bound += math.Abs(missing) * g.boundary.upper * money
		}
	}
	return found, bound
}
