package bidding

import (
	"cmp"
	"math"
	"slices"
)

// violated returns rows of the full LP that the master's solution breaks.
func (g *generator) violated(steps []step) []*row {
	var rows []*row
	groups := g.byInterval(steps)
	for t, own := range groups {
		if k, excess := g.overlap(own); excess > negligible {
			rows = append(rows, &row{kind: powerRow, t: t, k: k, lower: math.Inf(-1), upper: 1})
		}
	}
	if g.boundsMean() && g.Theta == 1 {
		return rows
	}
	g.reset(g.ledger)
	var bids []Bid
	for t, own := range groups {
		bids = bids[:0]
		for _, s := range own {
			bids = append(bids, g.bid(s))
		}
		g.post(g.ledger, t, bids)
		if !g.boundsMean() && (len(own) > 0 || t == len(groups)-1) {
			rows = append(rows, g.storageRows(t)...)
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
			middle, total := (s.k+b.k)/2, 0.0
			for _, o := range steps {
				if o.side == buy && o.k >= middle || o.side == sell && o.k <= middle {
					total += o.mwh / m.power[o.side]
				}
			}
			if total-1 > excess {
				k, excess = middle, total-1
			}
		}
	}
	return k, excess
}

// storageRows returns the bounds of the emptiest and the fullest scenario at the end of interval t, where they are broken.
func (g *generator) storageRows(t int) (rows []*row) {
	margin, credit := negligible*g.energyUnit, 0.0
	if g.short != nil && t == len(g.intervals)-1 {
		credit = g.short.value * g.energyUnit
	}
	lower, upper := g.room(t)
	low, high := extremes(g.ledger.soc)
	for i, broken := range [2]bool{low+credit < g.floor(t)-margin, high+credit > g.Battery.CapacityMWh+margin} {
		if !broken {
			continue
		}
		w := slices.Index(g.ledger.soc, [2]float64{low, high}[i])
		// A row that is in the master already is broken only within the LP solver's tolerance.
		if !slices.ContainsFunc(g.rows, func(r *row) bool { return r.kind == storageRow && r.t == t && r.scenario == w }) {
			rows = append(rows, &row{kind: storageRow, t: t, scenario: w, lower: lower, upper: upper})
		}
	}
	return rows
}

// tailRows returns a row for each bucket whose shortfall the master underestimates.
func (g *generator) tailRows() []*row {
	money := g.energyUnit * g.priceUnit
	boundary := g.boundary.value * money
	// Early on v is far too high, and nearly every scenario falls short of it. The worst ones say the most.
	_, near := g.tail(g.ledger.revenue, min(1, 1.5*(1-g.Alpha)))
	rows := g.tailRowsUpTo(min(near, boundary))
	if len(rows) == 0 && near < boundary {
		rows = g.tailRowsUpTo(boundary)
	}
	return rows
}

// tailRowsUpTo is tailRows over the scenarios whose revenue is at most ceiling.
func (g *generator) tailRowsUpTo(ceiling float64) (rows []*row) {
	money := g.energyUnit * g.priceUnit
	boundary, n := g.boundary.value*money, len(g.buckets)
	members, shortfall := make([][]int32, n), make([]float64, n)
	for w, revenue := range g.ledger.revenue {
		if revenue <= ceiling && g.weight[w] > 0 {
			members[w%n] = append(members[w%n], int32(w))
			shortfall[w%n] += g.weight[w] * (boundary - revenue)
		}
	}
	for i, b := range g.buckets {
		if b.shortfall != nil {
			shortfall[i] -= b.shortfall.value * money * b.weight
		}
		if shortfall[i] > b.weight*g.tolerance(negligible, 0) && !slices.ContainsFunc(g.rows, func(r *row) bool {
			return r.kind == tailRow && slices.Equal(r.members, members[i])
		}) {
			rows = append(rows, &row{kind: tailRow, bucket: i, members: members[i], scale: 1 / b.weight, upper: math.Inf(1)})
		}
	}
	// Ties can put every scenario on the boundary at once.
	if most := 2 * int(smallTail); len(rows) > most {
		slices.SortStableFunc(rows, func(a, b *row) int { return cmp.Compare(shortfall[b.bucket], shortfall[a.bucket]) })
		rows = rows[:most]
	}
	return rows
}
