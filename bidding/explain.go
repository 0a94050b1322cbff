package bidding

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// finalSplit narrows a solution's limits to a split that fits its steps: the one nearest to λ_opp.
func (m *model) finalSplit(sol *relaxed) []limit {
	limits, lambda := slices.Clone(sol.limits), 0.0
	for t, own := range slices.Backward(m.byInterval(sol.steps)) {
		if m.boundsMean() {
			lambda = sol.dual.lambda[t]
		} else {
			for _, b := range sol.dual.bounds[t] {
				lambda += b.mu
			}
		}
		if l := &limits[t]; l.sellFrom < l.buyBelow {
			lowest, highest := splitRange(*l, own)
			split := min(max(sort.SearchFloat64s(m.intervals[t].bid, lambda), lowest), highest)
			l.sellFrom, l.buyBelow = split, split
		}
	}
	return limits
}

// explain reads the paper's duals off a solution, and verifies that they prove
// its bids optimal for their split: the duality gap is nil, and Theorem 3.1 holds.
// It recomputes both from the prices and trusts nothing else that the solver said.
func (m *model) explain(sol *relaxed, o *Outcome) (*Duals, error) {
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
	p, unexplained, next := m.newPricer(), len(sol.steps), 0.0
	bound := p.sweep(sol.dual, limits, func(t int) {
		iv := p.intervalDuals(t, limits[t], next)
		d.Intervals[t], next = iv, iv.OpportunityValue
		unused := m.power
		unexplained -= len(groups[t])
		for i, s := range groups[t] {
			d.Steps[unexplained+i] = p.stepValue(s.candidate)
			unused[s.side] -= s.mwh
		}
		for s, nu := range [2]float64{iv.NuBuy, iv.NuSell} {
			if !(nu*unused[s] <= tolerance) {
				failure = fmt.Errorf("interval %d has a %s step that pays, yet leaves %.6g MWh unused, against Theorem 3.1", t, sideNames[s], unused[s])
			}
		}
	})
	if failure != nil {
		return nil, failure
	}
	if gap := bound - o.Objective; !(math.Abs(gap) <= tolerance) {
		return nil, fmt.Errorf("the duality gap is %.6g on an objective of %.6g", gap, o.Objective)
	}
	return d, m.checkGamma(d.Gamma, o.Revenues, tolerance)
}

// checkGamma tests Theorem 3.1's claims about γ: its bounds, its sum, and that it is at its cap strictly inside the tail.
func (m *model) checkGamma(gamma, revenues []float64, tolerance float64) error {
	sum, boundary := 0.0, 0.0
	if m.Theta < 1 {
		_, boundary = m.tail(revenues, 1-m.Alpha)
	}
	for w, g := range gamma {
		sum += g
		if !(0 <= g && g <= m.gammaCap(w)+slack) {
			return fmt.Errorf("γ of scenario %d is %.6g, outside 0 to %.6g, against Theorem 3.1", w, g, m.gammaCap(w))
		}
		if (m.gammaCap(w)-g)*(boundary-revenues[w]) > tolerance && revenues[w] < boundary {
			return fmt.Errorf("scenario %d is inside the tail but its γ is below the cap, against Theorem 3.1", w)
		}
	}
	if math.Abs(sum-(1-m.Theta)) > slack {
		return fmt.Errorf("γ sums to %.6g and not to 1 − θ, against Theorem 3.1", sum)
	}
	return nil
}

// intervalDuals describes the interval at hand, given the next one's λ_opp.
func (p *pricer) intervalDuals(t int, l limit, next float64) IntervalDuals {
	d := IntervalDuals{OpportunityValue: next}
	if p.boundsMean() {
		d.OpportunityValue = p.dual.lambda[t] + 0
		d.MuLower, d.MuUpper = max(d.OpportunityValue-next, 0), max(next-d.OpportunityValue, 0)
	} else {
		for _, b := range p.dual.bounds[t] {
			d.OpportunityValue += b.mu
			d.MuLower, d.MuUpper = d.MuLower+max(b.mu, 0), d.MuUpper+max(-b.mu, 0)
		}
	}
	p.setOpportunity(&d, d.OpportunityValue)

	iv := &p.intervals[t]
	if l.buyBelow > 0 {
		_, most := extremes(p.gain[buy][:l.buyBelow])
		d.NuBuy = max(most, 0) / p.power[buy]
		var money, mass, bestMoney, bestMass float64
		for k, i := 0, int32(0); k < l.buyBelow; k++ {
			for ; i < iv.upTo[k]; i++ {
				v := &p.worth[iv.order[i]]
				money, mass = money+v.money*iv.price[i], mass+v.weight
			}
			if (bestMass == 0 || money*bestMass < bestMoney*mass) && !math.IsInf(p.gain[buy][k], -1) {
				bestMoney, bestMass = money, mass
			}
		}
		d.BestBuyCost = ratio(bestMoney, bestMass)
	}
	if l.sellFrom < len(iv.bid) {
		_, most := extremes(p.gain[sell][l.sellFrom:])
		d.NuSell = max(most, 0) / p.power[sell]
		var money, mass, bestMoney, bestMass float64
		for k, i := len(iv.bid)-1, int32(len(iv.order)); k >= l.sellFrom; k-- {
			for ; i > iv.below[k]; i-- {
				v := &p.worth[iv.order[i-1]]
				money, mass = money+v.money*iv.price[i-1], mass+v.weight
			}
			if (bestMass == 0 || money*bestMass > bestMoney*mass) && !math.IsInf(p.gain[sell][k], -1) {
				bestMoney, bestMass = money, mass
			}
		}
		d.BestSellValue = ratio(bestMoney, bestMass)
	}
	return d
}

// setOpportunity sets λ_opp and the two thresholds that follow from it.
func (m *model) setOpportunity(d *IntervalDuals, lambda float64) {
	d.OpportunityValue, d.ChargeValue, d.DischargeCost = lambda, lambda*m.stored[buy], -lambda*m.stored[sell]
}

func ratio(money, mass float64) *float64 {
	if mass == 0 {
		return nil
	}
	return new(money / mass)
}

// stepValue explains a step of the interval at hand.
func (p *pricer) stepValue(c candidate) StepValue {
	iv := &p.intervals[c.t]
	var mass, price, kappa, money, energy float64
	from, to := p.clearing(c)
	for i := from; i < to; i++ {
		v := &p.worth[iv.order[i]]
		mass, price = mass+v.weight, price+v.weight*iv.price[i]
		kappa, money, energy = kappa+v.money, money+v.money*iv.price[i], energy+v.energy
	}
	if mass == 0 {
		return StepValue{}
	}
	v := StepValue{
		Probability: min(mass, 1), MeanPrice: price / mass, MarginalValue: money / mass,
		OpportunityCost: (p.dual.lambda[c.t] + energy/mass) * math.Abs(p.stored[c.side]),
		Margin:          max(p.gain[c.side][c.k], 0) / p.power[c.side] / mass,
	}
	v.RiskPremium = v.MarginalValue - v.MeanPrice
	if wear := p.Battery.CycleCost; c.side == sell {
		v.WearCost = wear - p.dual.cycle*p.stored[sell]
		v.RiskPremium = v.MeanPrice - v.MarginalValue + wear*(kappa/mass-1)
	}
	return v
}
