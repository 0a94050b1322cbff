package bidding

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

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
	// The balance rows gave all of λ_opp, which includes what the storage rows put on single scenarios.
	for t, twice := range dual.opportunity() {
		dual.lambda[t] -= twice - dual.lambda[t]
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
