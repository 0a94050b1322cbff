package bidding

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// This file makes the bids for a market that clears by storage.

// solveStorage bids each side's break-even price. The market's objective is then the
// battery's own, so every scenario earns its perfect foresight, which is best at any θ.
// The market's rules and a cycle limit can take some of that away, and the gap says how much.
func (m *model) solveStorage(ctx context.Context, options Options) (*Result, error) {
	for t := range m.intervals {
		if m.Rules.MaxSegments == 1 && m.allows(t, buy) && m.allows(t, sell) {
			return nil, settingf("max_segments", "is 1, but storage clearing takes a step on each side of interval %d; allow 2, or give the interval one mode", t)
		}
	}
	ideal, reserves := m.breakEvenOffers()
	bids := m.withinRules(ideal)
	shortOf, cycleValue := Rounded, 0.0
	if m.Battery.MaxCycles != nil && m.mostDrawn(bids, reserves) > m.drawLimit() {
		plan, err := m.meanPlan(ctx, options)
		if err != nil {
			return nil, err
		}
		bids = m.withinCycles(bids, reserves, plan)
		shortOf, cycleValue = CycleLimited, plan.Duals.CycleValue
	}

	literal := options.Method == LP || options.Method == MILP
	own := m.newTally(bids, reserves, literal)
	tallies := []*tally{own}
	if shortOf == CycleLimited || !slices.Equal(ideal, bids) { // no bids can beat foresight in every scenario
		priced := m.withCyclesPriced(cycleValue)
		free, inFull := priced.breakEvenOffers()
		tallies = append(tallies, priced.newTally(free, inFull, literal))
	}
	if err := m.score(ctx, tallies...); err != nil {
		return nil, err
	}
	if len(m.storageViolations(&own.Outcome))+len(m.holdViolations(&own.settlement)) > 0 {
		return nil, linear.ErrInfeasible
	}
	r, err := m.verified(&own.settlement)
	if err != nil {
		return nil, err
	}
	r.Awards, r.Duals, r.Nodes = m.list(reserves), own.explainStorage(), 1
	r.Duals.CycleValue = cycleValue

	bound := tallies[len(tallies)-1].Objective + m.worthOfCycles(cycleValue)
	switch {
	case len(r.Revenues) < len(m.weight):
		r.conclude(stoppedBy(ctx), bound)
	case bound-r.Objective > m.tolerance(slack, bound):
		r.conclude(shortOf, bound)
	default:
		r.conclude(Optimal, bound)
	}
	return r, nil
}

// breakEvenOffers returns a step on each side of every interval, buy before sell, at full
// power and at the price where the trade starts to pay. It offers all reserves in full.
func (m *model) breakEvenOffers() (bids []Bid, reserves awards) {
	for t, s := range m.everySide {
		price := m.trade[s].breakEven(0) + 0 // adding 0 turns −0 into 0
		bids = append(bids, Bid{t, sideNames[s], price, m.power[t][s]})
	}
	reserves = m.newAwards()
	for t, own := range reserves {
		limits := m.limitsOf(t)
		for j, r := range m.Reserves {
			own[j] = min(valueOr(r.MaxMW, math.Inf(1)), limits.ChargeMW+limits.DischargeMW)
		}
	}
	return bids, reserves
}

// withinRules moves break-even offers to prices that the market accepts. Where stored energy is
// worth less than nothing, losses put the buy price above the sell price. The two then meet half way.
func (m *model) withinRules(ideal []Bid) []Bid {
	bids := slices.Clone(ideal)
	for i := 1; i < len(bids); i++ {
		if buyStep, sellStep := &bids[i-1], &bids[i]; buyStep.Interval == sellStep.Interval && buyStep.Price > sellStep.Price {
			middle := (buyStep.Price + sellStep.Price) / 2
			buyStep.Price, sellStep.Price = middle, middle
		}
	}
	low, high := m.Rules.span()
	for i, b := range bids {
		price, _ := m.Rules.Admit(b.Side, b.Price)
		bids[i].Price = min(max(price, low), high) + 0
	}
	return bids
}

// mostDrawn returns what the market would draw from storage if it took every sale and every reserve.
func (m *model) mostDrawn(bids []Bid, reserves awards) float64 {
	sold := 0.0
	for _, b := range bids {
		if b.Side == Sell {
			sold += b.QuantityMWh
		}
	}
	for _, own := range reserves {
		for j, mw := range own {
			if r := &m.Reserves[j]; r.Direction == Up {
				sold += mw * m.deployed(r)
			}
		}
	}
	return sold / m.Battery.DischargeEfficiency
}

// meanPlan returns the best trades within all the battery's limits, if the prices were sure to be the mean ones.
func (m *model) meanPlan(ctx context.Context, options Options) (*Result, error) {
	p := m.Problem
	p.Prices, p.Weights, p.Theta = [][]float64{m.meanPrices()}, nil, 1
	p.Clearing, p.Rules = ClearInterval, Rules{}
	return m.variant(p).solveLP(context.WithoutCancel(ctx), Options{NodeLimit: options.NodeLimit})
}

// withinCycles cuts the offers so that the market cannot draw more than the cycle limit, whatever it takes.
// It keeps the sales of a plan, and spends the rest of the limit on the intervals with the highest mean prices.
// Reserves that draw energy are cut, in place, to the plan's awards. Purchases stay as they are.
func (m *model) withinCycles(bids []Bid, reserves awards, plan *Result) []Bid {
	planned, _ := m.awardsOf(plan.Awards) // they are the model's own
	for t, own := range reserves {
		for j, r := range m.Reserves {
			if r.Direction == Up && r.Deployed > 0 {
				own[j] = planned[t][j]
			}
		}
	}
	sales := make([]float64, len(m.intervals))
	for _, b := range plan.Bids {
		if b.Side == Sell {
			sales[b.Interval] += b.QuantityMWh
		}
	}
	bids = slices.Clone(bids)
	var sellSteps []*Bid
	for i, b := range bids {
		if b.Side == Sell {
			bids[i].QuantityMWh = sales[b.Interval]
			sellSteps = append(sellSteps, &bids[i])
		}
	}

	mean := m.meanPrices()
	slices.SortStableFunc(sellSteps, func(a, b *Bid) int { return cmp.Compare(mean[b.Interval], mean[a.Interval]) })
	left := (m.drawLimit() - m.mostDrawn(bids, reserves)) * m.Battery.DischargeEfficiency
	for _, b := range sellSteps {
		if more := min(left, m.power[b.Interval][sell]-b.QuantityMWh); more > slack*m.energyUnit {
			b.QuantityMWh += more
			left -= more
		}
	}
	return slices.DeleteFunc(bids, func(b Bid) bool { return b.QuantityMWh == 0 })
}

// withCyclesPriced returns the model in which a drawn MWh costs cycleValue, in place of the cycle limit.
// Its best objective plus worthOfCycles bounds the model's own.
func (m *model) withCyclesPriced(cycleValue float64) *model {
	p := m.Problem
	p.Battery.MaxCycles = nil
	p.Battery.CycleCost += cycleValue / p.Battery.DischargeEfficiency
	return m.variant(p)
}

// worthOfCycles is that of all the energy which the cycle limit lets the battery draw.
func (m *model) worthOfCycles(cycleValue float64) float64 {
	if cycleValue == 0 {
		return 0
	}
	return cycleValue * m.drawLimit()
}

// explainStorage explains steps by the terminal value alone. The worth of energy within the
// horizon is the market's to weigh: it shows in each interval's λ_opp, and in each step's margin.
func (c *tally) explainStorage() *Duals {
	m := c.model
	d := &Duals{Intervals: make([]IntervalDuals, len(m.intervals)), Gamma: make([]float64, len(m.weight)), Kappa: m.weight}
	for t, worth := range c.worth {
		m.setOpportunity(&d.Intervals[t], worth)
	}
	for _, b := range c.settlement.bids {
		s := b.side()
		x, traded := m.trade[s], c.traded[b.Interval][s]
		v := StepValue{
			Probability: traded / b.QuantityMWh, MeanPrice: x.breakEven(0),
			OpportunityCost: m.TerminalValue * math.Abs(x.stored), WearCost: float64(s) * m.Battery.CycleCost,
		}
		if traded > 0 {
			v.MeanPrice = c.paid[b.Interval][s] / traded
		}
		v.MarginalValue, v.Margin = v.MeanPrice, x.earned(v.MeanPrice)
		d.Steps = append(d.Steps, v)
	}
	return d
}
