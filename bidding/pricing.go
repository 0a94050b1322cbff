package bidding

import (
	"math"
	"slices"
)

// multipliers are the dual variables of everything that links the intervals:
// the tail, the storage bounds and the cycle limit. Given them, each interval
// stands alone, and the worth of any step is a sum over the scenarios in which
// it clears. That one sum finds new steps, bounds the objective and is
// Theorem 3.1's test.
type multipliers struct {
	gamma []float64 // nil means all zero
	// lambda is the part of λ_opp that all scenarios share, which under Expected is all of it.
	lambda []float64
	// bounds holds, for each interval, the storage bounds of single scenarios that bind.
	bounds [][]scenarioBound
	cycle  float64
}

// opportunity returns λ_opp, the worth of one more MWh stored in every scenario.
func (d multipliers) opportunity() []float64 {
	lambda, own := slices.Clone(d.lambda), 0.0
	for t, bounds := range slices.Backward(d.bounds) {
		for _, b := range bounds {
			own += b.mu
		}
		lambda[t] += own
	}
	return lambda
}

// scenarioBound is μ_lower − μ_upper of one scenario.
type scenarioBound struct {
	scenario int
	mu       float64
}

// pricer values candidates, one interval at a time.
type pricer struct {
	*model
	dual multipliers
	// For the interval at hand, in its price order: each scenario's γ, and the
	// worth of one more MWh stored from that scenario's own bounds. Few are not
	// zero, so they are scattered in and out and the sums read memory in sequence.
	gamma, energy []float64
	// gain[side][k] is what offering the side's full power at candidate k adds
	// to the Lagrangian. It is −Inf where the limit forbids the candidate, and
	// gain[side] is nil where it forbids them all.
	gain [2][]float64

	sums, spare [2][]float64
}

func (m *model) newPricer() *pricer {
	n := len(m.weight)
	return &pricer{
		model: m, gamma: make([]float64, n), energy: make([]float64, n),
		sums: [2][]float64{make([]float64, n+1), make([]float64, n+1)},
	}
}

// sweep calls visit for each interval, from the last to the first, with the
// pricer set for it. It returns an objective that no bids within the limits can beat.
func (p *pricer) sweep(dual multipliers, limits []limit, visit func(t int)) (bound float64) {
	p.dual = dual
	var tail []int
	for w, gamma := range dual.gamma {
		if gamma != 0 {
			tail = append(tail, w)
		}
	}
	if dual.cycle > 0 {
		bound = dual.cycle * p.drawLimit
	}
	var later []scenarioBound // the bounds of this and later intervals
	next := 0.0
	for t := len(p.intervals) - 1; t >= 0; t-- {
		bound += p.headroom(t, dual.lambda[t]-next)
		next = dual.lambda[t]
		if dual.bounds != nil {
			later = append(later, dual.bounds[t]...)
			for _, b := range dual.bounds[t] {
				bound += p.headroom(t, b.mu)
			}
		}
		iv := &p.intervals[t]
		if iv.order == nil {
			p.gain = [2][]float64{}
			visit(t)
			continue
		}
		for _, w := range tail {
			p.gamma[iv.ranks()[w]] = dual.gamma[w]
		}
		for _, b := range later {
			p.energy[iv.ranks()[b.scenario]] += b.mu
		}
		bound += p.price(t, limits[t])
		visit(t)
		clear(p.gamma)
		for _, b := range later {
			p.energy[iv.rank[b.scenario]] = 0
		}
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
	n := len(iv.order)
	price, weight, gamma, energy := iv.price[:n], iv.weight[:n], p.gamma[:n], p.energy[:n]
	theta, lambda := p.Theta, p.dual.lambda[t]
	p.gain = [2][]float64{}

	if l.buyBelow > 0 {
		sum, sums, eta, power := 0.0, p.sums[buy][1:n+1], p.stored[buy], p.power[buy]
		for i := range price[:iv.upTo[l.buyBelow-1]] {
			sum += eta*(lambda*weight[i]+energy[i]) - (theta*weight[i]+gamma[i])*price[i]
			sums[i] = sum * power
		}
		p.setGains(t, buy, l, sums, iv.upTo)
	}
	if l.sellFrom < len(iv.bid) {
		sum, sums, eta, power := 0.0, p.sums[sell][:n], p.stored[sell], p.power[sell]
		value, wear := lambda+p.dual.cycle, p.Battery.CycleCost
		for i, first := n-1, int(iv.below[l.sellFrom]); i >= first; i-- {
			sum += eta*(value*weight[i]+energy[i]) + (theta*weight[i]+gamma[i])*(price[i]-wear)
			sums[i] = sum * power
		}
		p.setGains(t, sell, l, sums, iv.below)
	}

	buys, sells := p.gain[buy], p.gain[sell]
	if buys == nil || sells == nil {
		return highest(buys) + highest(sells)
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

// setGains turns a side's running sums over scenarios into gains by candidate.
// Candidate k's gain is sums[edge[k]], which for a simple interval is byScenario[k].
func (p *pricer) setGains(t int, s side, l limit, byScenario []float64, edge []int32) {
	gains := byScenario
	if !p.intervals[t].simple {
		p.spare[s] = slices.Grow(p.spare[s][:0], len(edge))[:len(edge)]
		gains = p.spare[s]
		for k, i := range edge {
			gains[k] = p.sums[s][i]
		}
	}
	forbidden := [2][]float64{gains[l.buyBelow:], gains[:l.sellFrom]}[s]
	for k := range forbidden {
		forbidden[k] = math.Inf(-1)
	}
	for k := 0; l.only != nil && k < len(gains); k++ {
		if !l.allows(candidate{t, s, k}) {
			gains[k] = math.Inf(-1)
		}
	}
	p.gain[s] = gains
}

// highest returns the greatest gain, or 0 for not bidding.
func highest(gains []float64) (most float64) {
	for _, gain := range gains {
		if gain > most {
			most = gain
		}
	}
	return most
}

// kappa is κ of the scenario at place i in the interval at hand.
func (p *pricer) kappa(iv *interval, i int) float64 { return p.Theta*iv.weight[i] + p.gamma[i] }
