package bidding

import (
	"math"
	"slices"
)

// tidy drops from sorted steps those that are rounding dust or never clear,
// and joins those that clear in the same scenarios.
func (m *model) tidy(steps []step) []step {
	kept := steps[:0]
	for _, s := range steps {
		from, to := m.clearing(s.candidate)
		if from == to || s.mwh <= negligible*min(m.energyUnit, m.power[s.t][s.side]) {
			continue
		}
		if n := len(kept) - 1; n >= 0 && kept[n].t == s.t && kept[n].side == s.side {
			if a, b := m.clearing(kept[n].candidate); a == from && b == to {
				if kept[n].mwh += s.mwh; s.side == sell {
					kept[n].k = s.k // keep the price that is farther from the deadband
				}
				continue
			}
		}
		kept = append(kept, s)
	}
	return kept
}

// splitRange returns the lowest and highest splits that fit an interval's limit and steps. They are out of order if the steps cross.
func splitRange(l limit, steps []step) (lowest, highest int) {
	lowest, highest = min(l.sellFrom, l.buyBelow), l.buyBelow
	for _, s := range steps {
		if s.side == buy {
			lowest = max(lowest, s.k+1)
		} else {
			highest = min(highest, s.k)
		}
	}
	return lowest, highest
}

// clearedAt returns the MWh that an interval's steps trade on each side at candidate k's price.
func clearedAt(steps []step, k int) (mwh [2]float64) {
	for _, s := range steps {
		if s.side == buy && s.k >= k || s.side == sell && s.k <= k {
			mwh[s.side] += s.mwh
		}
	}
	return mwh
}

// crossings finds the intervals whose steps cross, each with the candidate that halves the energy traded both ways.
func (m *model) crossings(steps []step) (found []crossing) {
	for t, own := range m.byInterval(steps) {
		iv := &m.intervals[t]
		to, from := splitRange(limit{buyBelow: len(iv.bid)}, own)
		if to <= from {
			continue
		}
		c := crossing{t: t}
		running := make([]float64, to-from+1)
		for k := from; k < to; k++ {
			mwh, mass := clearedAt(own, k), max(iv.mass(k), negligible)
			c.mwh[buy], c.mwh[sell] = c.mwh[buy]+mass*mwh[buy], c.mwh[sell]+mass*mwh[sell]
			running[k-from+1] = running[k-from] + mass*math.Min(mwh[buy], mwh[sell])
		}
		for c.k = from; c.k < to-1 && running[c.k-from+1] < running[to-from]/2; {
			c.k++
		}
		found = append(found, c)
	}
	return found
}

// uncrossed narrows a solution's limits to a split in each interval that crosses.
func (m *model) uncrossed(sol *relaxed, crossings []crossing) []limit {
	limits, groups := slices.Clone(sol.limits), m.byInterval(sol.steps)
	for _, c := range crossings {
		split := m.netSplit(groups[c.t], limits[c.t])
		limits[c.t].sellFrom, limits[c.t].buyBelow = split, split
	}
	return limits
}

// netSplit returns the split at which crossing steps turn from storing energy to drawing it.
func (m *model) netSplit(steps []step, l limit) int {
	to, k := splitRange(l, steps)
	for ; k < to; k++ {
		if m.stores(clearedAt(steps, k)) < 0 {
			break
		}
	}
	return k
}
