package bidding

import (
	"cmp"
	"math"
	"slices"
)

// storageWindows is the number of parts of the horizon that each add their worst
// breaches in a round. A breach lasts for many intervals, and its rows are dense.
const storageWindows = 12

// violated returns rows of the full LP that the master's solution breaks.
func (g *generator) violated(sol *relaxed) []*row {
	var rows []*row
	groups := g.byInterval(sol.steps)
	for t, own := range groups {
		if k, excess := g.overlap(own); excess > negligible {
			rows = append(rows, &row{kind: powerRow, t: t, k: k, lower: math.Inf(-1), upper: 1})
		}
	}
	if g.boundsMean() && g.Theta == 1 {
		return rows
	}
	g.reset(g.ledger)
	var worst [2]breach
	window := (len(groups) + storageWindows - 1) / storageWindows
	for t, own := range groups {
		g.post(g.ledger, t, g.bids(own))
		g.postAwards(g.ledger, t, sol.awards.at(t))
		last := t == len(groups)-1
		narrower := g.minSoC(t) > g.floor(t-1) || g.maxSoC(t) < g.maxSoC(t-1)
		if !g.boundsMean() && (len(own) > 0 || sol.awards != nil || narrower || last) {
			g.noteBreaches(&worst, t, sol.awards)
		}
		if (t+1)%window == 0 || last {
			rows, worst = append(rows, g.storageRows(worst)...), [2]breach{}
		}
	}
	if g.Theta < 1 {
		rows = append(rows, g.tailRows()...)
	}
	return rows
}

// overlap finds the candidate at which an interval's buy and sell steps
// together clear the most power, and returns by what share that exceeds one full power.
func (m *model) overlap(steps []step) (k int, excess float64) {
	for _, b := range steps {
		for _, s := range steps {
			if b.side != buy || s.side != sell || s.k > b.k {
				continue
			}
			middle := (s.k + b.k) / 2
			mwh := clearedAt(steps, middle)
			if total := mwh[buy]/m.power[b.t][buy] + mwh[sell]/m.power[b.t][sell]; total-1 > excess {
				k, excess = middle, total-1
			}
		}
	}
	return k, excess
}

// breach is how far, in MWh, one scenario's state of charge is past a bound at the end of interval t.
type breach struct {
	t, scenario int
	backs       int // the interval whose awards move the bound, or −1
	mwh         float64
}

// noteBreaches updates the worst breach of the minimum and of the capacity with interval t's states of charge.
func (g *generator) noteBreaches(worst *[2]breach, t int, awards awards) {
	credit := 0.0
	for _, short := range g.shorts {
		if short.t <= t {
			credit += toward(buy, short.side) * short.value * g.energyUnit
		}
	}
	low, high := extremes(g.ledger.soc)
	for _, backs := range [3]int{-1, t, t + 1} {
		least, most := g.minSoC(t), g.maxSoC(t)
		if own := awards.at(backs); own != nil {
			_, backing := g.called(own)
			least, _ = g.backed(backs, sell, t)
			_, most = g.backed(backs, buy, t)
			least, most = least-backing[sell], most-backing[buy]
		}
		for i, mwh := range [2]float64{least - low - credit, high + credit - most} {
			if mwh > worst[i].mwh+negligible*g.energyUnit {
				worst[i] = breach{t, slices.Index(g.ledger.soc, [2]float64{low, high}[i]), backs, mwh}
			}
		}
	}
}

// storageRows returns the rows that forbid the breaches.
func (g *generator) storageRows(breaches [2]breach) (rows []*row) {
	for i, b := range breaches {
		if b.mwh == 0 {
			continue
		}
		lower, upper := g.room(b.t)
		cut := &row{kind: storageRow, t: b.t, scenario: b.scenario, lower: lower, upper: upper}
		if b.backs >= 0 {
			cut = g.newBackingRow(b.backs, [2]side{sell, buy}[i], b.t, b.scenario)
		}
		// A row that is in the master already is broken only within the LP solver's tolerance.
		if !slices.ContainsFunc(g.rows, func(r *row) bool {
			return r.kind == cut.kind && r.t == cut.t && r.scenario == cut.scenario && r.k == cut.k && r.side == cut.side
		}) {
			rows = append(rows, cut)
		}
	}
	return rows
}

// tailRows returns a row for each bucket whose shortfall the master underestimates.
func (g *generator) tailRows() []*row {
	revenues, valueAtRisk := g.ledger.revenue, g.valueAtRisk.value*(g.energyUnit*g.priceUnit)
	// Early on v is far too high, and nearly every scenario falls short of it. The worst ones say the most.
	near, short, enough := valueAtRisk, 0.0, 1.5*(1-g.Alpha)
	for w, revenue := range revenues {
		if revenue <= valueAtRisk {
			short += g.weight[w]
		}
	}
	if short > enough {
		_, near = g.tail(revenues, enough)
	}
	rows := g.tailRowsOf(nil, revenues, revenues, near)
	if len(rows) == 0 && near < valueAtRisk {
		rows = g.tailRowsOf(nil, revenues, revenues, valueAtRisk)
	}
	return rows
}

// tailRowsOf is tailRows over the scenarios whose level is at most ceiling. The revenues and
// levels are those of the scenarios of a focus, or of all if it is nil.
func (g *generator) tailRowsOf(f *focus, revenues, levels []float64, ceiling float64) (rows []*row) {
	money := g.energyUnit * g.priceUnit
	valueAtRisk, n := g.valueAtRisk.value*money, len(g.buckets)
	for i := range g.buckets {
		b := &g.buckets[i]
		if b.members, b.excess = b.members[:0], 0; b.shortfall != nil {
			b.excess = -b.shortfall.value * money * b.weight
		}
	}
	for i, level := range levels {
		if level > ceiling {
			continue
		}
		w, weight := i, g.weight[i] // under a focus all weights are equal
		if f != nil {
			w = int(f.index[i])
		}
		if weight > 0 {
			b := &g.buckets[w%n]
			b.members, b.excess = append(b.members, int32(i)), b.excess+weight*(valueAtRisk-revenues[i])
		}
	}
	for i, b := range g.buckets {
		if !(b.excess > b.weight*g.tolerance(negligible, 0)) {
			continue
		}
		r, prices := &row{kind: tailRow, bucket: i, members: slices.Clone(b.members), scale: 1 / b.weight, upper: math.Inf(1)}, g.Prices
		if f != nil {
			r.near, prices = slices.Clone(b.members), f.near.Prices
			for k, member := range r.near {
				r.members[k] = f.index[member]
			}
		}
		if !slices.ContainsFunc(g.rows, func(old *row) bool { return old.kind == tailRow && slices.Equal(old.members, r.members) }) {
			g.copyPrices(r, prices, b.members)
			rows = append(rows, r)
		}
	}
	// Ties can put every scenario at the VaR at once.
	if most := 2 * smallTail; len(rows) > most {
		slices.SortStableFunc(rows, func(a, b *row) int { return cmp.Compare(g.buckets[b.bucket].excess, g.buckets[a.bucket].excess) })
		rows = rows[:most]
	}
	return rows
}
