package bidding

import (
	"context"
	"math"
	"slices"
)

// leastSellPrice stands for "above zero", the dynamic program's condition for selling, where the rules have no tick.
const leastSellPrice = 1e-6

// solveSDP returns the dynamic program's value and the bids that follow from
// its marginal value of stored energy. The program's curve depends on the charge
// at the start of the interval, which a day-ahead bid cannot know, so each
// curve is the one for the expected charge. Under EveryScenario its steps are
// then trimmed to what every scenario can deliver.
func (m *model) solveSDP(ctx context.Context) (*Result, error) {
	values, finished := m.valueFunctions(ctx)
	if !finished {
		return m.lastResort(ctx, math.Inf(1))
	}
	var bids []Bid
	duals := &Duals{Intervals: make([]IntervalDuals, len(m.intervals))}
	l, soc := m.newLedger(), m.Battery.InitialSoCMWh
	for t := range m.intervals {
		lambda := values[t].marginal(min(max(soc, values[t].edges[0]), values[t].highest()-negligible*m.energyUnit))
		if math.IsInf(lambda, 0) {
			lambda = 0 // the charge cannot vary at all
		}
		m.setOpportunity(&duals.Intervals[t], lambda)
		own := m.thresholds(t, &values[t+1], soc)
		// A step that brings the charge back within its bounds must keep its price, so its neighbours go instead.
		switch extra := len(own) - m.Rules.MaxSegments; {
		case m.Rules.MaxSegments == 0 || extra <= 0:
		case soc < values[t+1].edges[0]-negligible*m.energyUnit:
			own = own[extra:]
		case soc > values[t+1].highest()+negligible*m.energyUnit:
			own = own[:m.Rules.MaxSegments]
		default:
			own = m.fewerSteps(own)
		}
		if !m.boundsMean() {
			own = m.deliverable(t, own, l.soc, &values[t+1])
		}
		soc += m.stores(m.post(l, t, own))
		for _, b := range own {
			duals.Steps = append(duals.Steps, m.thresholdValue(b))
		}
		bids = append(bids, own...)
	}
	last := m.settle(bids, nil)
	if last.Violations != nil && m.Battery.FinalSoCMWh > m.Battery.MinSoCMWh {
		return nil, settingf("final_soc_mwh", "is missed by the fixed bids of method sdp (%s); use soc expected with no price_cap or max_segments, or method auto", last.Violations[0])
	}
	if last.Violations != nil && (m.Limits != nil || m.Battery.InitialSoCMWh < m.Battery.MinSoCMWh) {
		return nil, settingf("method", "is sdp, whose fixed bids do not bring the charge within its bounds (%s); use soc expected with no price rules, or method auto", last.Violations[0])
	}
	r, err := m.verified(last)
	if err != nil {
		return nil, err
	}
	r.Duals, r.Objective = duals, values[0].at(m.Battery.InitialSoCMWh)
	r.conclude(Optimal, r.Objective)
	return r, nil
}

// thresholds returns interval t's curve at state of charge soc, in price order: each
// piece of the next value function within reach, at the price where it breaks even.
func (m *model) thresholds(t int, next *valueFunction, soc float64) []Bid {
	in, out := m.reach(t)
	rules := m.Rules
	low, high := rules.span()
	var buys, sells []Bid // by falling and by rising price
	add := func(bids []Bid, s side, price, stored float64) []Bid {
		mwh := stored / math.Abs(m.trade[s].stored)
		switch n := len(bids) - 1; {
		case stored <= negligible*m.energyUnit || price < low || price > high:
		case n >= 0 && (s == buy && price >= bids[n].Price-negligible*m.priceUnit || s == sell && price <= bids[n].Price+negligible*m.priceUnit):
			bids[n].QuantityMWh += mwh
		default:
			return append(bids, Bid{t, sideNames[s], price, mwh})
		}
		return bids
	}
	if out > 0 && soc > next.highest() { // what a falling capacity has no room for is sold at any price
		price := m.bid(step{candidate: m.widest(t, sell)}).Price
		sells = add(sells, sell, price, min(soc-next.highest(), out))
	}
	for i, v := range slices.Backward(next.slope) {
		price := rules.roundUp(max(m.trade[sell].breakEven(v), leastSellPrice, low))
		sells = add(sells, sell, price, min(next.edges[i+1], soc)-max(next.edges[i], soc-out))
	}
	ceiling := high
	if sells != nil {
		ceiling = sells[0].Price - leastSellPrice*max(1, math.Abs(sells[0].Price)*1e-6)
	}
	if in > 0 && soc < next.edges[0] { // what the final charge needs is bought at any price
		price := m.bid(step{candidate: m.widest(t, buy)}).Price
		if len(next.slope) > 0 {
			price = max(price, rules.roundDown(min(m.trade[buy].breakEven(next.slope[0]), high)))
		}
		buys = add(buys, buy, price, min(next.edges[0]-soc, in))
	}
	for i, v := range next.slope {
		buys = add(buys, buy, rules.roundDown(min(m.trade[buy].breakEven(v), ceiling)), min(next.edges[i+1], soc+in)-max(next.edges[i], soc))
	}
	slices.Reverse(buys)
	return append(buys, sells...)
}

// fewerSteps cuts a curve to Rules.MaxSegments. It joins the neighbours that
// differ least, at their mean price, and drops the smaller side if only one step may remain.
func (m *model) fewerSteps(bids []Bid) []Bid {
	for most := m.Rules.MaxSegments; most > 0 && len(bids) > most; {
		best, least := -1, math.Inf(1)
		for i, b := range bids[1:] {
			a := bids[i]
			if moved := (b.Price - a.Price) * min(a.QuantityMWh, b.QuantityMWh); a.Side == b.Side && moved < least {
				best, least = i, moved
			}
		}
		if best < 0 {
			if bids[0].QuantityMWh < bids[1].QuantityMWh {
				return bids[1:]
			}
			return bids[:1]
		}
		a, b := &bids[best], bids[best+1]
		mean := a.Price + (b.Price-a.Price)*b.QuantityMWh/(a.QuantityMWh+b.QuantityMWh)
		a.Price, a.QuantityMWh = min(m.Rules.roundUp(mean), b.Price), a.QuantityMWh+b.QuantityMWh
		bids = slices.Delete(bids, best+1, best+2)
	}
	return bids
}

// deliverable trims a curve so that no scenario, starting from its own state of charge,
// leaves the range of the next value function. The steps that clear most often come first.
func (m *model) deliverable(t int, bids []Bid, soc []float64, next *valueFunction) []Bid {
	iv := &m.intervals[t]
	var offered [2]float64
	trim := func(b *Bid, s side) {
		for i, w := range iv.order {
			if b.Clears(iv.price[i]) {
				room := [2]float64{next.highest(), next.edges[0]}[s] - soc[w]
				b.QuantityMWh = min(b.QuantityMWh, max(room/m.trade[s].stored-offered[s], 0))
			}
		}
		offered[s] += b.QuantityMWh
	}
	for i := range bids {
		if b := &bids[len(bids)-1-i]; b.Side == Buy {
			trim(b, buy)
		}
		if b := &bids[i]; b.Side == Sell {
			trim(b, sell)
		}
	}
	return slices.DeleteFunc(bids, func(b Bid) bool { return b.QuantityMWh <= negligible*m.energyUnit })
}

// thresholdValue explains a step whose price is its break-even point.
func (m *model) thresholdValue(b Bid) StepValue {
	iv := &m.intervals[b.Interval]
	v, money := StepValue{OpportunityCost: b.Price, MeanPrice: b.Price}, 0.0
	for i, price := range iv.price {
		if b.Clears(price) {
			v.Probability, money = v.Probability+iv.weight[i], money+iv.weight[i]*price
		}
	}
	if v.Probability > 0 {
		v.Probability, v.MeanPrice = min(v.Probability, 1), money/v.Probability
	}
	if b.Side == Sell {
		v.WearCost = m.Battery.CycleCost
		v.OpportunityCost -= v.WearCost
	}
	v.MarginalValue, v.Margin = v.MeanPrice, math.Abs(v.MeanPrice-b.Price)
	return v
}
