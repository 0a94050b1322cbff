package bidding

import "math"

// formulate writes the paper's program over a formulation's quantities x, one
// named constraint after another. Each column carries its term of the objective,
//
//	θ Σ π_ω r_ω − (1−θ) (τ + Σ π_ω z_ω / (1−α)).
func (p *program) formulate() {
	p.awardColumns()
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

// awardColumns adds q_tj, the MW of reserve j sold in interval t, up to its cap.
func (p *program) awardColumns() {
	p.q = make([][]int, len(p.intervals))
	for t := range p.q {
		for j, r := range p.Reserves {
			p.q[t] = append(p.q[t], p.column(0, 0, valueOr(r.MaxMW, math.Inf(1))/p.energy, "reserve", t, j))
		}
	}
}

// powerLimit is Σ_n x_tn ≤ x̄ on each side. Its dual is ν.
func (p *program) powerLimit() {
	for t, s := range p.everySide {
		p.atMost(p.power[t][s]/p.energy, "power_"+string(sideNames[s]), t).addAll(1, p.offered[t][s])
	}
}

// revenue is r_ω = Σ_t (p_tω − c) sold_tω − p_tω bought_tω, plus what the awards earn. Its dual is κ_ω.
func (p *program) revenue() {
	for w, weight := range p.weight {
		p.r = append(p.r, p.column(p.Theta*weight, math.Inf(-1), math.Inf(1), "r", w))
		row := p.row(0, 0, "revenue", w).add(-1, p.r[w])
		for t, price := range p.Prices[w] {
			for s, x := range p.trade {
				row.cleared(x.earned(price)/p.price, t, side(s), w)
				row.awards(t, side(s), func(r *Reserve) float64 { return p.awardEarned(r, t, price) / p.price })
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
			soc := p.column(0, p.minSoC(t)/p.energy, p.maxSoC(t)/p.energy, "soc", t, w)
			row := p.row(0, 0, "balance", t, w).add(-1, soc).stateOfCharge(1, t-1, w)
			for s, x := range p.trade {
				row.traded(x.stored, t, side(s), w)
			}
		}
	}
}

// reservePower is net sold_tω + Δ Σ_up q_tj ≤ x̄ in the scenario that sells most, and its mirror image. Its dual is ρ.
func (p *program) reservePower() {
	for t, iv := range p.intervals {
		for _, s := range p.reserved() {
			row := p.atMost(p.power[t][s]/p.energy, "power_"+string(directions[s]), t)
			row.awards(t, s, func(*Reserve) float64 { return p.hours() })
			if iv.order != nil {
				w := int(iv.order[iv.extreme(s)])
				row.cleared(1, t, s, w).cleared(-1, t, 1-s, w)
			}
		}
	}
}

// reserveBacking is s − Σ_up hours_j q_tj / η_d ≥ the minimum, at both ends of interval t, and its mirror image. Its dual is β.
func (p *program) reserveBacking() {
	p.eachBacking(func(name string, t int, s side, end, w int) {
		lower, upper := p.backed(t, s, end)
		p.row(lower/p.energy, upper/p.energy, name).stateOfCharge(1, end, w).awards(t, s, p.backing)
	})
}

func (p *program) eachBacking(visit func(name string, t int, s side, end, w int)) {
	for _, s := range p.reserved() {
		for _, w := range p.bounded() {
			for t := range p.intervals {
				visit(label("start_"+string(directions[s]), t, w), t, s, t-1, w)
				visit(label("end_"+string(directions[s]), t, w), t, s, t, w)
			}
		}
	}
}

// multipliers reads the row duals of a solved program in the model's terms.
func (p *program) multipliers(duals []float64) multipliers {
	of := func(stem string, indices ...int) float64 { return duals[p.rows[label(stem, indices...)]] }
	dual := p.newMultipliers()
	dual.gamma = make([]float64, len(p.weight))
	for w := range dual.gamma {
		dual.gamma[w] = min(max(-of("tail", w), 0), p.gammaCap(w))
	}
	if p.Battery.MaxCycles != nil {
		dual.cycle = max(of("cycles")*p.price, 0)
	}
	backing := map[[2]int]float64{} // the part of a path's μ that is not its own bound's
	p.eachBacking(func(name string, t int, s side, end, w int) {
		dual.reserve[t][s].power = max(of("power_"+string(directions[s]), t)*p.price, 0)
		p.addBacking(&dual, t, s, end, w, -of(name)*p.price)
		backing[[2]int{end, w}] -= of(name) * p.price
	})
	for _, w := range p.bounded() {
		for t, next := len(p.intervals)-1, 0.0; t >= 0; t-- {
			lambda := -of("balance", t, w) * p.price
			if mu := lambda - next - backing[[2]int{t, w}]; w == expectation {
				dual.lambda[t] = lambda
			} else if mu != 0 {
				dual.bounds[t] = append(dual.bounds[t], socBound{scenario: w, mu: mu})
			}
			next = lambda
		}
	}
	if p.boundsMean() {
		dual.deductBounds()
	}
	return dual
}
