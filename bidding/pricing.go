package bidding

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// multipliers are the dual variables of everything that links the intervals:
// the tail, the storage bounds, the cycle limit and the reserves. Given them, each interval
// stands alone, and the worth of any step is a sum over the scenarios in which
// it clears. That one sum finds new steps, bounds the objective and is
// Theorem 3.1's test.
type multipliers struct {
	gamma []float64 // nil means all zero
	// lambda is the part of λ_opp that comes from the bounds on the expected state
	// of charge, without the terminal value. It ends with an extra 0.
	lambda []float64
	// bounds holds, for each interval, the other bounds on the state of charge that bind.
	bounds  [][]socBound
	reserve [][2]reserveDual // by interval and side; nil without reserves
	cycle   float64
	// worth is set when the LP has rows that the pricer does not know. It is what one
	// MWh offered at a candidate gains, by the LP's own matrix, before the power limit.
	worth func(candidate) float64
}

func (m *model) newMultipliers() multipliers {
	d := multipliers{lambda: make([]float64, len(m.intervals)+1), bounds: make([][]socBound, len(m.intervals))}
	if len(m.Reserves) > 0 {
		d.reserve = make([][2]reserveDual, len(m.intervals))
	}
	return d
}

// deductBounds corrects a lambda that holds all of λ_opp, as the duals of an expected balance do.
func (d multipliers) deductBounds() {
	for t, twice := range d.opportunity() {
		d.lambda[t] -= twice - d.lambda[t]
	}
}

// opportunity returns the worth of one more MWh stored in every scenario: λ_opp less the terminal value.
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

// socBound is μ_lower − μ_upper of one scenario, or of the expectation.
type socBound struct {
	scenario int
	mu       float64
	// A backing row is a bound that the awards of interval backs move.
	backing bool
	backs   int
}

// pricer values candidates, one interval at a time.
type pricer struct {
	*model
	dual multipliers
	// tail lists the scenarios whose γ is not zero, and later the bounds of single
	// scenarios that bind in the interval at hand or after it.
	tail  []int
	later []socBound
	// lambda is the part of λ_opp that all scenarios share in the interval at hand.
	lambda float64
	// gain[side][k] is what offering the side's full power at candidate k adds
	// to the Lagrangian. It is −Inf where the limit forbids the candidate, and
	// gain[side] is nil where it forbids them all.
	gain [2][]float64
	// best[side] is the candidate with the highest gain.
	best [2]int

	sums, spare [2][]float64
	ranked      []float64 // scratch for γ in price order
}

func (m *model) newPricer() *pricer {
	n := len(m.weight)
	return &pricer{model: m, sums: [2][]float64{make([]float64, n+1), make([]float64, n+1)}}
}

// sweep calls visit for each interval, from the last to the first, with the
// pricer set for it. It returns an objective that no bids within the limits can beat.
func (p *pricer) sweep(dual multipliers, limits []limit, visit func(t int)) (bound float64) {
	p.dual, p.tail, p.later = dual, p.tail[:0], p.later[:0]
	for w, gamma := range dual.gamma {
		if gamma != 0 {
			p.tail = append(p.tail, w)
		}
	}
	if dual.cycle > 0 {
		bound = dual.cycle * p.drawLimit()
	}
	shared := 0.0
	for t := len(p.intervals) - 1; t >= 0; t-- {
		bound += p.boundTerm(t, dual.lambda[t]-dual.lambda[t+1])
		for _, b := range dual.bounds[t] {
			if !b.backing { // reserveTerm has those
				bound += p.boundTerm(t, b.mu)
			}
			if b.scenario == expectation {
				shared += b.mu
			} else {
				p.later = append(p.later, b)
			}
		}
		if p.lambda = dual.lambda[t] + shared; dual.reserve != nil {
			bound += p.reserveTerm(t)
		}
		bound += p.price(t, limits[t])
		visit(t)
	}
	return bound
}

// boundTerm is a storage bound's term in the Lagrangian, given μ_lower − μ_upper.
func (m *model) boundTerm(t int, mu float64) float64 {
	if mu > 0 {
		return mu * (m.Battery.InitialSoCMWh - m.minSoC(t))
	}
	return mu * (m.Battery.InitialSoCMWh - m.maxSoC(t))
}

// price sets the gains of interval t, and returns the most that one buy step and one dearer sell step gain together.
func (p *pricer) price(t int, l limit) float64 {
	iv := &p.intervals[t]
	n := len(iv.order)
	price, weight := iv.price[:n], iv.weight[:n]
	theta, lambda := p.Theta, p.lambda
	p.gain = [2][]float64{}

	if l.buyBelow > 0 {
		sum, sums, x := 0.0, p.sums[buy][1:n+1], p.trade[buy]
		power := p.power[t][buy]
		p.scatter(t, buy, sums)
		best, most := 0, math.Inf(-1)
		for i := range price[:iv.upTo[l.buyBelow-1]] {
			sum += sums[i] + weight[i]*(x.stored*lambda+theta*x.earned(price[i]))
			if sums[i] = sum * power; sum > most {
				best, most = i, sum
			}
		}
		p.setGains(t, buy, l, sums, best, iv.upTo)
	}
	if l.sellFrom < len(iv.bid) {
		sum, sums, x, value := 0.0, p.sums[sell][:n], p.trade[sell], lambda+p.dual.cycle
		power := p.power[t][sell]
		p.scatter(t, sell, sums)
		best, most := 0, math.Inf(-1)
		for i, first := n-1, int(iv.below[l.sellFrom]); i >= first; i-- {
			sum += sums[i] + weight[i]*(x.stored*value+theta*x.earned(price[i]))
			if sums[i] = sum * power; sum > most {
				best, most = i, sum
			}
		}
		p.setGains(t, sell, l, sums, best, iv.below)
	}

	buys, sells := p.gain[buy], p.gain[sell]
	if buys == nil || sells == nil {
		return p.highest(buy) + p.highest(sell)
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

// scatter sets terms, in price order, to what the tail, the reserves' power and the bounds of single
// scenarios add to the worth of trading one MWh. Few scenarios have any, so the
// sum over all of them can then read memory in sequence.
func (p *pricer) scatter(t int, s side, terms []float64) {
	iv := &p.intervals[t]
	clear(terms)
	for _, w := range p.tail {
		i := iv.ranks()[w]
		terms[i] = p.dual.gamma[w] * p.trade[s].earned(iv.price[i])
	}
	for _, b := range p.later {
		terms[iv.ranks()[b.scenario]] += b.mu * p.trade[s].stored
	}
	for of := buy; p.dual.reserve != nil && of <= sell; of++ {
		terms[iv.extreme(of)] -= toward(of, s) * p.dual.reserve[t][of].power
	}
}

// setGains turns a side's running sums over scenarios into gains by candidate.
// Candidate k's gain is sums[edge[k]], which for a simple interval is byScenario[k], highest at best.
func (p *pricer) setGains(t int, s side, l limit, byScenario []float64, best int, edge []int32) {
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
	irregular := l.only != nil || p.dual.worth != nil
	for k := 0; irregular && k < len(gains); k++ {
		if c := (candidate{t, s, k}); !l.allows(c) {
			gains[k] = math.Inf(-1)
		} else if p.dual.worth != nil {
			gains[k] = p.dual.worth(c) * p.power[t][s]
		}
	}
	if irregular || !p.intervals[t].simple {
		best = floats.MaxIdx(gains)
	}
	p.gain[s], p.best[s] = gains, best
}

// highest returns a side's greatest gain, or 0 for not bidding.
func (p *pricer) highest(s side) float64 {
	if p.gain[s] == nil {
		return 0
	}
	return max(p.gain[s][p.best[s]], 0)
}
