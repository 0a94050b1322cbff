package bidding

import "math"

// formulate writes the paper's program over a formulation's quantities x, one
// named constraint after another. Each column carries its term of the objective,
//
//	θ Σ π_ω r_ω − (1−θ) (τ + Σ π_ω z_ω / (1−α)).
func (p *program) formulate() {
	p.powerLimit()
	p.revenue()
	p.cvarAuxiliary()
	p.stateOfCharge()
	for _, c := range constraints {
		if c.applies(&p.Problem) {
			c.write(p)
		}
	}
}

// powerLimit is Σ_n x_tn ≤ x̄ on each side. Its dual is ν.
func (p *program) powerLimit() {
	for t, s := range p.everySide {
		p.atMost(p.trade[s].power/p.energy, "power_"+string(sideNames[s]), t).addAll(1, p.offered[t][s])
	}
}

// revenue is r_ω = Σ_t (p_tω − c) sold_tω − p_tω bought_tω. Its dual is κ_ω.
func (p *program) revenue() {
	for w, weight := range p.weight {
		p.r = append(p.r, p.column(p.Theta*weight, math.Inf(-1), math.Inf(1), "r", w))
		row := p.row(0, 0, "revenue", w).add(-1, p.r[w])
		for t, price := range p.Prices[w] {
			for s, x := range p.trade {
				row.traded(x.earned(price)/p.price, t, side(s), w)
			}
		}
	}
}

// cvarAuxiliary is z_ω ≥ −r_ω − τ and z_ω ≥ 0. Its dual is γ_ω.
func (p *program) cvarAuxiliary() {
	tau := p.column(-(1 - p.Theta), math.Inf(-1), math.Inf(1), "tau")
	for w := range p.weight {
		z := p.column(-p.gammaCap(w), 0, math.Inf(1), "z", w)
		p.row(0, math.Inf(1), "tail", w).add(1, p.r[w]).add(1, tau).add(1, z)
	}
}

// stateOfCharge is s_t = s_(t−1) + η_c bought_t − sold_t / η_d within the storage
// bounds, in expectation or in each scenario. Its dual is λ_opp.
func (p *program) stateOfCharge() {
	for _, w := range p.bounded() {
		p.soc[w] = len(p.Cost)
		for t := range p.intervals {
			soc := p.column(0, p.minSoC(t)/p.energy, p.Battery.CapacityMWh/p.energy, "soc", t, w)
			row := p.row(0, 0, "balance", t, w).add(-1, soc).stateOfCharge(1, t-1, w)
			for s, x := range p.trade {
				row.traded(x.stored, t, side(s), w)
			}
		}
	}
}

// multipliers reads the row duals of a solved program in the model's terms.
func (p *program) multipliers(duals []float64) multipliers {
	dual := multipliers{gamma: make([]float64, len(p.weight)), lambda: make([]float64, len(p.intervals)+1), bounds: make([][]socBound, len(p.intervals))}
	for w := range dual.gamma {
		dual.gamma[w] = min(max(-duals[p.rows[label("tail", w)]], 0), p.gammaCap(w))
	}
	if p.Battery.MaxCycles != nil {
		dual.cycle = max(duals[p.rows["cycles"]]*p.price, 0)
	}
	for _, w := range p.bounded() {
		for t, next := len(p.intervals)-1, 0.0; t >= 0; t-- {
			lambda := -duals[p.rows[label("balance", t, w)]] * p.price
			if w == expectation {
				dual.lambda[t] = lambda
			} else if lambda != next {
				dual.bounds[t] = append(dual.bounds[t], socBound{w, lambda - next})
			}
			next = lambda
		}
	}
	return dual
}
