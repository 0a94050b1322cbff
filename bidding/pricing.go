package bidding

import "math"

// multipliers are the dual variables of everything that links the intervals:
// the tail, the storage bounds and the cycle limit. Given them, each interval
// stands alone, and the worth of any step is a sum over the scenarios in which
// it clears. That one sum finds new steps, bounds the objective and is
// Theorem 3.1's test.
type multipliers struct {
	gamma []float64 // nil means all zero
	// lambda is λ_opp under Expected, and zero under EveryScenario.
	lambda []float64
	// bounds holds, for each interval, the storage bounds of single scenarios that bind.
	bounds [][]scenarioBound
	cycle  float64
}

// scenarioBound is μ_lower − μ_upper of one scenario.
type scenarioBound struct {
	scenario int
	mu       float64
}

// worth is how the multipliers value one scenario in one interval.
type worth struct {
	weight float64 // π
	money  float64 // κ, the worth of one more unit of revenue
	energy float64 // the worth of one more stored MWh, from this scenario's own bounds
}

// pricer values candidates.
type pricer struct {
	*model
	dual  multipliers
	worth []worth
	sums  [2][]float64
	// gain[side][k] is what offering the side's full power at candidate k adds
	// to the Lagrangian, in the interval at hand. It is −Inf where the limit forbids the candidate.
	gain [2][]float64
}

func (m *model) newPricer() *pricer {
	n, most := len(m.weight), 0
	for _, iv := range m.intervals {
		most = max(most, len(iv.bid))
	}
	return &pricer{
		model: m, worth: make([]worth, n),
		sums: [2][]float64{make([]float64, n+1), make([]float64, n+1)},
		gain: [2][]float64{make([]float64, most), make([]float64, most)},
	}
}

// sweep calls visit for each interval, from the last to the first, with gain
// and worth set for it. It returns an objective that no bids within the limits can beat.
func (p *pricer) sweep(dual multipliers, limits []limit, visit func(t int)) (bound float64) {
	p.dual = dual
	for w, weight := range p.weight {
		p.worth[w] = worth{weight: weight, money: p.Theta * weight}
	}
	for w, gamma := range dual.gamma {
		p.worth[w].money += gamma
	}
	if dual.cycle > 0 {
		bound = dual.cycle * p.drawLimit
	}
	next := 0.0
	for t := len(p.intervals) - 1; t >= 0; t-- {
		bound += p.headroom(t, dual.lambda[t]-next)
		next = dual.lambda[t]
		if dual.bounds != nil {
			for _, b := range dual.bounds[t] {
				p.worth[b.scenario].energy += b.mu
				bound += p.headroom(t, b.mu)
			}
		}
		bound += p.price(t, limits[t])
		visit(t)
	}
	return bound
}

// headroom is a storage bound's term in the Lagrangian, given μ_lower − μ_upper.
func (m *model) headroom(t int, mu float64) float64 {
	if mu > 0 {
		return mu * (m.Battery.InitialSoCMWh - m.floor(t))
	}
	return mu * (m.Battery.InitialSoCMWh - m.Battery.CapacityMWh)
}

// price sets the gains of interval t, and returns the most that one buy step and one dearer sell step gain together.
func (p *pricer) price(t int, l limit) float64 {
	iv := &p.intervals[t]
	n, lambda := len(iv.order), p.dual.lambda[t]
	buys, sells := p.gain[buy][:len(iv.bid)], p.gain[sell][:len(iv.bid)]
	p.gain = [2][]float64{buys, sells}

	if l.buyBelow > 0 {
		sum, sums, eta := 0.0, p.sums[buy], p.stored[buy]
		for i, w := range iv.order[:iv.upTo[l.buyBelow-1]] {
			v := &p.worth[w]
			sum += eta*(lambda*v.weight+v.energy) - v.money*iv.price[i]
			sums[i+1] = sum
		}
		for k, i := range iv.upTo[:l.buyBelow] {
			buys[k] = sums[i] * p.power[buy]
		}
	}
	if l.sellFrom < len(sells) {
		sum, sums, eta, wear, value := 0.0, p.sums[sell], p.stored[sell], p.Battery.CycleCost, lambda+p.dual.cycle
		for i := n - 1; i >= int(iv.below[l.sellFrom]); i-- {
			v := &p.worth[iv.order[i]]
			sum += eta*(value*v.weight+v.energy) + v.money*(iv.price[i]-wear)
			sums[i] = sum
		}
		for k := l.sellFrom; k < len(sells); k++ {
			sells[k] = sums[iv.below[k]] * p.power[sell]
		}
	}
	forbid(buys[l.buyBelow:])
	forbid(sells[:l.sellFrom])
	if l.only != nil {
		for s, gains := range p.gain {
			for k := range gains {
				if !l.allows(candidate{t, side(s), k}) {
					gains[k] = math.Inf(-1)
				}
			}
		}
	}

	bestBuy, best := 0.0, 0.0
	for k, gain := range sells {
		if gain+bestBuy > best {
			best = gain + bestBuy
		}
		if buys[k] > bestBuy {
			bestBuy = buys[k]
		}
	}
	return max(best, bestBuy)
}

func forbid(gains []float64) {
	for k := range gains {
		gains[k] = math.Inf(-1)
	}
}
