package bidding

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// finalSplit narrows a solution's limits to a split that fits its steps: the one nearest to λ_opp.
func (m *model) finalSplit(sol *relaxed) []limit {
	limits, lambda := slices.Clone(sol.limits), sol.dual.opportunity()
	for t, own := range m.byInterval(sol.steps) {
		if l := &limits[t]; l.sellFrom < l.buyBelow {
			lowest, highest := splitRange(*l, own)
			split := min(max(sort.SearchFloat64s(m.intervals[t].bid, lambda[t]+m.TerminalValue), lowest), highest)
			l.sellFrom, l.buyBelow = split, split
		}
	}
	return limits
}

// explain reads the paper's duals off a solution, and verifies that they prove
// its bids optimal for their split: the duality gap is nil, and Theorem 3.1 holds.
// It recomputes both from the prices and trusts nothing else that the solver said.
func (m *model) explain(sol *relaxed, o *settlement) (*Duals, error) {
	d := &Duals{
		Intervals: make([]IntervalDuals, len(m.intervals)), Steps: make([]StepValue, len(sol.steps)),
		Gamma: make([]float64, len(m.weight)), Kappa: make([]float64, len(m.weight)), CycleValue: sol.dual.cycle,
	}
	copy(d.Gamma, sol.dual.gamma)
	for w, weight := range m.weight {
		d.Kappa[w] = m.Theta*weight + d.Gamma[w]
	}

	var failure error
	tolerance := m.tolerance(slack, o.Objective)
	limits, groups := m.finalSplit(sol), m.byInterval(sol.steps)
	p, unexplained, opportunity := m.newPricer(), len(sol.steps), sol.dual.opportunity()
	bound := p.sweep(sol.dual, limits, func(t int) {
		iv := p.intervalDuals(t, opportunity)
		unused := m.power[t]
		unexplained -= len(groups[t])
		for i, s := range groups[t] {
			d.Steps[unexplained+i] = p.stepValue(s.candidate)
			if unused[s.side] -= s.mwh; len(m.Reserves)+len(m.Holds) > 0 {
				m.attribute(sol, s.candidate, &d.Steps[unexplained+i])
			}
		}
		for s, nu := range [2]float64{iv.NuBuy, iv.NuSell} {
			if !(nu*unused[s] <= tolerance) {
				failure = fmt.Errorf("interval %d has a %s step that pays, yet leaves %.6g MWh unused, against Theorem 3.1", t, sideNames[s], unused[s])
			}
		}
		iv.NuBuy, iv.NuSell = iv.NuBuy+m.idlePower(sol, t, buy), iv.NuSell+m.idlePower(sol, t, sell)
		d.Intervals[t] = iv
	})
	if failure != nil || sol.dual.worth != nil { // the LP's own matrix has verified the rest
		return d, failure
	}
	if gap := bound - o.Objective; !(math.Abs(gap) <= tolerance) {
		return nil, fmt.Errorf("the duality gap is %.6g on an objective of %.6g", gap, o.Objective)
	}
	return d, m.checkGamma(d.Gamma, o.values, tolerance)
}

// checkGamma tests Theorem 3.1's claims about γ: its bounds, its sum, and that it is at its cap strictly inside the tail.
func (m *model) checkGamma(gamma, revenues []float64, tolerance float64) error {
	sum, valueAtRisk := 0.0, 0.0
	if m.Theta < 1 {
		_, valueAtRisk = m.tail(revenues, 1-m.Alpha)
	}
	for w, g := range gamma {
		sum += g
		if !(0 <= g && g <= m.gammaCap(w)+slack) {
			return fmt.Errorf("γ of scenario %d is %.6g, outside 0 to %.6g, against Theorem 3.1", w, g, m.gammaCap(w))
		}
		if (m.gammaCap(w)-g)*(valueAtRisk-revenues[w]) > tolerance && revenues[w] < valueAtRisk {
			return fmt.Errorf("scenario %d is inside the tail but its γ is below the cap, against Theorem 3.1", w)
		}
	}
	if math.Abs(sum-(1-m.Theta)) > slack {
		return fmt.Errorf("γ sums to %.6g and not to 1 − θ, against Theorem 3.1", sum)
	}
	return nil
}

// intervalDuals describes the interval at hand, given the path of λ_opp.
func (p *pricer) intervalDuals(t int, opportunity []float64) (d IntervalDuals) {
	p.setOpportunity(&d, opportunity[t])
	add := func(mu float64) { d.MuLower, d.MuUpper = d.MuLower+max(mu, 0), d.MuUpper+max(-mu, 0) }
	add(p.dual.lambda[t] - p.dual.lambda[t+1])
	for _, b := range p.dual.bounds[t] {
		add(b.mu)
	}
	if p.gain[buy] != nil {
		d.NuBuy, d.BestBuyCost = p.highest(buy)/p.power[t][buy], p.bestValue(t, buy)
	}
	if p.gain[sell] != nil {
		d.NuSell, d.BestSellValue = p.highest(sell)/p.power[t][sell], p.bestValue(t, sell)
	}
	return d
}

// bestValue returns the lowest CEMC-buy or the highest CEMV-sell among the allowed candidates, or nil.
func (p *pricer) bestValue(t int, s side) *float64 {
	iv := &p.intervals[t]
	p.ranked = append(p.ranked[:0], make([]float64, len(iv.order))...)
	for _, w := range p.tail {
		p.ranked[iv.ranks()[w]] = p.dual.gamma[w]
	}
	var money, mass, bestMoney, bestMass float64
	// Candidate k and the place i in the order start where the side clears least.
	sign, gains, edge, k, i, stride := p.trade[s].sign, p.gain[s], iv.upTo, 0, 0, 1
	if s == sell {
		edge, k, i, stride = iv.below, len(gains)-1, len(iv.order)-1, -1
	}
	for ; 0 <= k && k < len(gains); k += stride {
		for end := int(edge[k]) - int(s); i != end; i += stride {
			money, mass = money+(p.Theta*iv.weight[i]+p.ranked[i])*iv.price[i], mass+iv.weight[i]
		}
		if (bestMass == 0 || sign*money*bestMass > sign*bestMoney*mass) && gains[k] >= -math.MaxFloat64 {
			bestMoney, bestMass = money, mass
		}
	}
	if bestMass == 0 {
		return nil
	}
	return new(bestMoney / bestMass)
}

// setOpportunity sets λ_opp, given its excess over the terminal value, and the two thresholds that follow from it.
func (m *model) setOpportunity(d *IntervalDuals, lambda float64) {
	lambda += m.TerminalValue // which also turns −0 into 0
	d.OpportunityValue, d.ChargeValue, d.DischargeCost = lambda, lambda*m.trade[buy].stored, -lambda*m.trade[sell].stored
}

// stepValue explains a step of the interval at hand.
func (p *pricer) stepValue(c candidate) StepValue {
	iv := &p.intervals[c.t]
	from, to := p.clearing(c)
	mass, price := iv.sums(from, to)
	kappa, money, energy := p.Theta*mass, p.Theta*price, 0.0
	for _, w := range p.tail {
		if i := int(iv.ranks()[w]); from <= i && i < to {
			kappa, money = kappa+p.dual.gamma[w], money+p.dual.gamma[w]*iv.price[i]
		}
	}
	for _, b := range p.later {
		if p.clears(c, p.Prices[b.scenario][c.t]) {
			energy += b.mu
		}
	}
	if mass == 0 {
		return StepValue{}
	}
	v := StepValue{
		Probability: min(mass, 1), MeanPrice: price / mass, MarginalValue: money / mass,
		OpportunityCost: (p.lambda + p.TerminalValue + energy/mass) * math.Abs(p.trade[c.side].stored),
		Margin:          max(p.gain[c.side][c.k], 0) / p.power[c.t][c.side] / mass,
	}
	x := p.trade[c.side]
	v.RiskPremium = x.earned(v.MeanPrice) - x.earnedOver(kappa/mass, v.MarginalValue)
	if c.side == sell {
		v.WearCost = p.Battery.CycleCost - p.dual.cycle*x.stored
	}
	if p.dual.worth != nil { // the price of an added constraint counts as opportunity cost
		v.OpportunityCost = v.MeanPrice - x.sign*(v.WearCost+v.RiskPremium+v.Margin)
	}
	return v
}
