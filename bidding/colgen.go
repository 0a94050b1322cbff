package bidding

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
	"github.com/bidcurve/bidcurve/bidding/internal/simplex"
)

// generator solves the exact LP by column generation.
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
	buckets     []bucket
	valueAtRisk *column
	focus       *focus // nil unless the sample is large
	shorts      []*column
	awards      [][]*column // by interval and reserve
	// prohibitive is more than any real MWh is worth.
	prohibitive float64
	// probing is set once the master holds columns that the pricer does not know, which voids its bound.
	probing bool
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
		g.near = &neighbours{map[int][]int{}, map[int][]int{}}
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
		g.addRow(&row{kind: cycleRow, lower: math.Inf(-1), upper: m.drawLimit() / unit})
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
	dearest = (dearest+max(math.Abs(m.trade[buy].cost), math.Abs(m.trade[sell].cost)))/m.priceUnit + 1
	perMWh, total := g.addReserves()
	// No real MWh costs more than the dearest price, after losses, in the scenario that weighs most, and the reserves that it displaces.
	emphasis := 1 + min((1-m.Theta)/(1-m.Alpha), float64(len(m.weight)))
	g.prohibitive = 100 * (emphasis*dearest + perMWh) / (b.ChargeEfficiency * b.DischargeEfficiency)
	g.addShorts()
	if m.Theta < 1 {
		g.startTail(dearest*float64(last+1)*(b.ChargeMW*m.hours()+b.DischargeMW*m.hours()+unit)/unit + total)
	}
	g.seed(ctx)
	g.near = nil
	return g
}

// addShorts makes the master feasible without any steps, by a column wherever a battery that stood idle would leave its bounds.
func (g *generator) addShorts() {
	// Where a bound leaves no slack, one MWh lets a reserve that deploys little sell many MW.
	// The prohibitive price has a margin of 100, which covers shares down to a tenth.
	cost := g.prohibitive
	for _, r := range g.Reserves {
		if r.Deployed > 0 {
			cost = max(cost, g.prohibitive/r.Deployed/10)
		}
	}
	initial := g.Battery.InitialSoCMWh
	idle := initial
	for t := range g.intervals {
		bound := min(max(idle, g.minSoC(t)), g.maxSoC(t))
		if bound == idle {
			continue
		}
		most := 2 * max(math.Abs(bound-idle), math.Abs(bound-initial))
		short := &column{kind: shortColumn, candidate: candidate{t: t, side: buy}, cost: -cost}
		short.upper = most / g.energyUnit
		if bound < idle {
			short.side = sell
		}
		g.addColumn(short)
		g.shorts = append(g.shorts, short)
		idle = bound
	}
}

// addReserves adds the awards, their power rows and their backing in expectation. It
// returns bounds on what one stored MWh can earn from them, and on all that they can earn.
func (g *generator) addReserves() (perMWh, total float64) {
	sides := g.reserved()
	for t := 0; t < len(g.intervals) && sides != nil; t++ {
		for _, s := range sides {
			g.addRow(&row{kind: reserveRow, t: t, side: s, lower: math.Inf(-1), upper: g.power[t][s] / g.energyUnit})
			g.addRow(g.newBackingRow(t, s, t-1, expectation))
			g.addRow(g.newBackingRow(t, s, t, expectation))
		}
		own, best := make([]*column, len(g.Reserves)), 0.0
		for j := range own {
			r, most := &g.Reserves[j], 0.0
			own[j] = &column{kind: awardColumn, candidate: candidate{t: t, k: j}, cost: g.Theta * g.awardEarned(r, t, g.meanPrice[t]) / g.priceUnit, upper: g.mostMW(r) / g.energyUnit}
			g.addColumn(own[j])
			for _, prices := range g.Prices {
				most = max(most, math.Abs(g.awardEarned(r, t, prices[t]))/g.priceUnit)
			}
			best, total = max(best, most/min(cmp.Or(r.Hours+g.deployed(r), 1), g.hours())), total+most*own[j].upper
		}
		g.awards, perMWh = append(g.awards, own), perMWh+best
	}
	return perMWh, total
}

// room is the range of the state of charge at the end of interval t, measured from the initial one in energy units.
func (g *generator) room(t int) (lower, upper float64) {
	b := g.Battery
	return (g.minSoC(t) - b.InitialSoCMWh) / g.energyUnit, (g.maxSoC(t) - b.InitialSoCMWh) / g.energyUnit
}

// startTail adds the VaR, within a range that no revenue leaves, and the buckets.
func (g *generator) startTail(reach float64) {
	g.valueAtRisk = &column{kind: varColumn, cost: 1 - g.Theta, lower: -reach, upper: reach}
	g.addColumn(g.valueAtRisk)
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
		sol := &relaxed{steps: g.steps(), awards: g.newAwards()}
		for t, own := range g.awards {
			for j, c := range own {
				sol.awards[t][j] = g.roundAward(&g.Reserves[j], c.value*g.energyUnit)
			}
		}
		if g.focus != nil {
			if rows, steps := g.nearRows(sol), g.nearSteps(limits); len(rows)+len(steps) > 0 {
				g.extend(rows, steps, round)
				continue
			}
		}
		rows := g.violated(sol)
		if g.focus != nil && slices.ContainsFunc(rows, func(r *row) bool { return r.kind == tailRow }) {
			g.refocus()
		}
		if len(rows) > 0 && len(g.buckets) == tailBuckets && round%2 == 0 {
			// Buckets need more rounds than steps do, and pricing is the dearer half of a round.
			g.extend(rows, nil, round)
			continue
		}
		sol.dual = g.multipliers()
		var steps []candidate
		steps, sol.bound = g.improving(sol.dual, limits)
		if g.probing {
			sol.bound = math.Inf(1)
		}
		if bound = min(bound, sol.bound); bound <= cutoff {
			return &relaxed{bound: bound}, nil
		}
		if len(rows) == 0 && (len(steps) == 0 || sol.bound-objective <= g.tolerance(negligible/10, objective)) {
			if slices.ContainsFunc(g.shorts, func(c *column) bool { return c.value > 10*negligible }) {
				return nil, linear.ErrInfeasible
			}
			return sol, nil
		}
		g.extend(rows, steps, round)
	}
	return nil, errors.New("column generation did not converge; try method lp")
}

// extend adds rows and steps to the master, after dropping those that have long been idle.
func (g *generator) extend(rows []*row, steps []candidate, round int) {
	g.prune(patience + round/16)
	for _, r := range rows {
		if r.kind == tailRow && g.buckets[r.bucket].shortfall == nil {
			b := &g.buckets[r.bucket]
			b.shortfall = &column{kind: shortfallColumn, bucket: r.bucket, cost: -(1 - g.Theta) / (1 - g.Alpha) * b.weight, upper: 4 * g.valueAtRisk.upper}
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
			steps = append(steps, step{c.candidate, c.value * g.power[c.t][c.side]})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Or(a.t-b.t, int(a.side-b.side), a.k-b.k) })
	return steps
}

// multipliers returns the master's duals in the model's terms.
func (g *generator) multipliers() multipliers {
	dual := g.rowMultipliers()
	if g.Theta < 1 {
		dual.gamma = make([]float64, len(g.weight))
	}
	for _, r := range g.rows {
		for i := 0; r.dual < 0 && i < len(r.members); i++ {
			dual.gamma[r.members[i]] -= r.dual * r.weights[i] * r.scale
		}
	}
	return dual
}

// rowMultipliers is multipliers without γ.
func (g *generator) rowMultipliers() multipliers {
	dual := g.newMultipliers()
	for _, r := range g.rows {
		if r.dual == 0 {
			continue
		}
		switch r.kind {
		case balanceRow:
			dual.lambda[r.t] = -r.dual * g.priceUnit
		case storageRow:
			dual.bounds[r.t] = append(dual.bounds[r.t], socBound{scenario: r.scenario, mu: -r.dual * g.priceUnit})
		case backingRow:
			g.addBacking(&dual, r.k, r.side, r.t, r.scenario, -r.dual*g.priceUnit)
		case reserveRow:
			dual.reserve[r.t][r.side].power = max(r.dual*g.priceUnit, 0)
		case cycleRow:
			dual.cycle = max(r.dual*g.priceUnit, 0)
		}
	}
	dual.deductBounds()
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
		for s, gains := range g.pricer.gain {
			if gains == nil {
				continue
			}
			// The master's power rows charge rent to the steps that they cover.
			best, rent := g.pricer.best[s], 0.0
			for _, r := range binding[t] {
				if covered := [2][]float64{gains[r.k:], gains[:r.k+1]}[s]; len(covered) == len(gains) {
					rent += r.dual * money
				} else {
					floats.AddConst(-r.dual*money, covered)
					best = -1
				}
			}
			if best < 0 {
				best = floats.MaxIdx(gains)
			}
			toBeat := rent
			for _, c := range members[t] {
				if c.side == side(s) {
					toBeat = max(toBeat, gains[c.k])
				}
			}
			if gains[best] > toBeat+negligible/10*money {
				found = append(found, candidate{t, side(s), best})
			}
		}
	})
	if g.valueAtRisk != nil { // until the tail has enough rows, v rests on its own bound and γ falls short
		missing := 1 - g.Theta
		for _, gamma := range dual.gamma {
			missing -= gamma
		}
		if math.Abs(missing) > negligible {
			bound += math.Abs(missing) * g.valueAtRisk.upper * money
		}
	}
	return found, bound
}
