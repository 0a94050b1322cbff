package bidding

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// Clearing says how the market chooses the steps that trade.
type Clearing string

const (
	// ClearInterval clears each step alone against its interval's price, as the paper does. It is the default.
	ClearInterval Clearing = "interval"
	// ClearStorage clears all intervals together, as CAISO's day-ahead market does. At a
	// scenario's prices p, the market takes any part of each step so as to maximize
	//
	//	Σ (p − offer price) × sold + Σ (bid price − p) × bought
	//
	// within the storage bounds, the holds and the final charge, never buying and selling
	// in one interval. The battery is paid p. So every award can be delivered, Problem.SoC
	// has no effect, Battery.MaxCycles holds in each scenario, and a buy price may reach a sell price.
	//
	// Awards of reserves are offers too, at the cost of the energy that they deploy. The market takes
	// any part of them together with the energy, and Outcome.Cleared says how much.
	ClearStorage Clearing = "storage"
)

// offers are what a market that clears by storage may take.
type offers struct {
	// steps holds each side of each interval in merit order, cut to the power limit.
	steps    [][2][]Bid
	reserves awards
}

// dispatch is what such a market takes in one scenario.
type dispatch struct {
	traded [][2]float64 // MWh of the steps, by interval and side
	awards awards
}

func (m *model) newOffers(bids []Bid, reserves awards) offers {
	o := offers{make([][2][]Bid, len(m.intervals)), reserves}
	for _, b := range bids {
		o.steps[b.Interval][b.side()] = append(o.steps[b.Interval][b.side()], b)
	}
	for t := range o.steps {
		slices.Reverse(o.steps[t][buy])
		for s, steps := range o.steps[t] {
			for i, left := 0, m.trade[s].power; i < len(steps); i++ {
				steps[i].QuantityMWh = min(steps[i].QuantityMWh, left)
				left -= steps[i].QuantityMWh
			}
		}
	}
	return o
}

// surplus is what the market gains from one MWh of a step at a price.
func (m *model) surplus(b Bid, price float64) float64 {
	return m.trade[b.side()].sign * (price - b.Price)
}

// withinReach returns the problem with its holds and final charge lowered to what buying every step would store.
func (m *model) withinReach(o offers) Problem {
	p, most := m.Problem, []float64{m.Battery.InitialSoCMWh}
	for t, steps := range o.steps {
		most = append(most, most[t])
		for _, b := range steps[buy] {
			most[t+1] += b.QuantityMWh * m.trade[buy].stored
		}
	}
	p.Battery.FinalSoCMWh, p.Holds = min(p.Battery.FinalSoCMWh, most[len(most)-1]), slices.Clone(p.Holds)
	for i, h := range p.Holds {
		p.Holds[i].MWh = min(h.MWh, most[h.Interval])
	}
	return p
}

// clearer returns a function that clears offers in one scenario. If they cannot
// reach a hold or the final charge, it comes as near as they allow.
func (m *model) clearer(o offers, literal bool) func(ctx context.Context, w int) (dispatch, error) {
	reachable := m.withinReach(o)
	if !literal && valueRecursion.lacks(&m.Problem) == "" {
		r := newRecursion(onPath(reachable, m.Prices[0]), o)
		return func(_ context.Context, w int) (dispatch, error) { return r.clear(m.Prices[w]), nil }
	}
	return func(ctx context.Context, w int) (dispatch, error) {
		d, err := onPath(m.Problem, m.Prices[w]).clearLiteral(ctx, o)
		if errors.Is(err, linear.ErrInfeasible) { // a downward reserve's energy might have reached further
			d, err = onPath(reachable, m.Prices[w]).clearLiteral(ctx, o)
		}
		return d, err
	}
}

// onPath returns the model of a problem's battery on one path of prices.
func onPath(p Problem, prices []float64) *model {
	p.Prices, p.Weights, p.Modes, p.Rules, p.Theta = [][]float64{prices}, nil, nil, Rules{}, 1
	return newModel(p)
}

// alwaysCleared is how many intervals, over all scenarios, are cleared even after the context has ended. They take milliseconds.
const alwaysCleared = 2000

// storageSettlement is bids that have been cleared by storage, with the expected
// MWh that each side of each interval trades in steps, and what those MWh fetch.
type storageSettlement struct {
	*settlement
	traded, paid [][2]float64
}

// settleStorage is settle under ClearStorage. Literal solves a program for each scenario even where a recursion would do.
func (m *model) settleStorage(ctx context.Context, bids []Bid, reserves awards, literal bool) (storageSettlement, error) {
	b, n := m.Battery, len(m.intervals)
	o := &settlement{bids: bids, values: make([]float64, len(m.weight))}
	o.Revenues, o.Intervals = make([]float64, len(m.weight)), slices.Repeat([]Flow{{LowestSoCMWh: math.Inf(1), HighestSoCMWh: math.Inf(-1)}}, n)
	c, cleared, drawn := storageSettlement{o, make([][2]float64, n), make([][2]float64, n)}, m.newAwards(), 0.0
	clearScenario := m.clearer(m.newOffers(bids, reserves), literal)
	for w, weight := range m.weight {
		d, err := clearScenario(ctx, w)
		if ctx.Err() != nil && (err != nil || w*n >= alwaysCleared) {
			return c, fmt.Errorf("stopped with %d of %d scenarios cleared: %w; use fewer, or raise time_limit", w, len(m.weight), ctx.Err())
		} else if err != nil {
			return c, err
		}
		soc := b.InitialSoCMWh
		for t, price := range m.Prices[w] {
			traded := d.traded[t]
			for s, mwh := range traded {
				o.values[w] += mwh * m.trade[s].earned(price)
				c.traded[t][s], c.paid[t][s] = c.traded[t][s]+weight*mwh, c.paid[t][s]+weight*mwh*price
			}
			for j, mw := range d.awards.at(t) {
				r := &m.Reserves[j]
				traded[r.side()] += mw * m.deployed(r)
				o.values[w] += mw * m.awardEarned(r, t, price)
				o.ReserveRevenue += weight * mw * m.hours() * r.Prices[t]
				cleared[t][j] += weight * mw
			}
			soc, drawn = soc+m.stores(traded), drawn-weight*traded[sell]*m.trade[sell].stored
			f := &o.Intervals[t]
			*f = Flow{f.ExpectedBoughtMWh + weight*traded[buy], f.ExpectedSoldMWh + weight*traded[sell], f.ExpectedSoCMWh + weight*soc,
				min(f.LowestSoCMWh, soc), max(f.HighestSoCMWh, soc)}
		}
		o.Revenues[w] = o.values[w] - m.TerminalValue*(soc-b.InitialSoCMWh)
	}
	for t := range n {
		var own []Bid
		own, bids = leading(bids, t)
		o.Violations = append(o.Violations, m.curveViolations(t, own)...)
	}
	o.Cleared = m.list(cleared)
	m.total(o, drawn)
	return c, nil
}

// breakEvenOffers returns a step on each side of every interval, at full power and at
// the price where the trade starts to pay, rounded to the rules. It offers all reserves in full.
func (m *model) breakEvenOffers(rules Rules) (bids []Bid, reserves awards) {
	low, high := rules.span()
	prices := [2]float64{rules.roundDown(m.trade[buy].breakEven(0)), rules.roundUp(m.trade[sell].breakEven(0))}
	for t, s := range m.everySide {
		bids = append(bids, Bid{t, sideNames[s], min(max(prices[s], low), high) + 0, m.trade[s].power}) // adding 0 turns −0 into 0
	}
	slices.SortStableFunc(bids, byIntervalAndPrice)
	reserves = m.newAwards()
	for _, own := range reserves {
		for j, r := range m.Reserves {
			own[j] = min(valueOr(r.MaxMW, math.Inf(1)), m.Battery.ChargeMW+m.Battery.DischargeMW)
		}
	}
	return bids, reserves
}

// solveStorage bids each side's break-even price. The market's objective is then the
// battery's own, so every scenario earns its perfect foresight, which is best at any θ.
func (m *model) solveStorage(ctx context.Context, options Options) (*Result, error) {
	literal := options.Method == LP || options.Method == MILP
	bids, reserves := m.breakEvenOffers(m.Rules)
	for t := range m.intervals {
		if m.Rules.MaxSegments == 1 && m.allows(t, buy) && m.allows(t, sell) {
			return nil, settingf("max_segments", "is 1, but storage clearing takes a step on each side of interval %d; allow 2, or give the interval one mode", t)
		}
	}
	c, err := m.settleStorage(ctx, bids, reserves, literal)
	if err != nil {
		return nil, err
	}
	if len(m.storageViolations(&c.Outcome))+len(m.holdViolations(c.settlement)) > 0 {
		return nil, linear.ErrInfeasible
	}
	r, err := m.verified(c.settlement)
	if err != nil {
		return nil, err
	}
	r.Awards, r.Duals, r.Nodes = m.list(reserves), m.explainStorage(c), 1
	status, bound := Optimal, r.Objective
	if exact, _ := m.breakEvenOffers(Rules{}); !slices.Equal(exact, bids) {
		if c, err = m.settleStorage(ctx, exact, reserves, literal); err != nil {
			return nil, err
		}
		if bound = c.Objective; bound-r.Objective > m.tolerance(slack, bound) {
			status = Rounded
		}
	}
	r.conclude(status, bound)
	return r, nil
}

// explainStorage explains steps by the terminal value alone. The worth of energy
// within the horizon is the market's to weigh, and shows in each step's margin.
func (m *model) explainStorage(c storageSettlement) *Duals {
	cost := func(s side) float64 { return m.TerminalValue * math.Abs(m.trade[s].stored) }
	d := &Duals{Gamma: make([]float64, len(m.weight)), Kappa: m.weight}
	d.Intervals = slices.Repeat([]IntervalDuals{{OpportunityValue: m.TerminalValue, ChargeValue: cost(buy), DischargeCost: cost(sell)}}, len(m.intervals))
	for _, b := range c.bids {
		s := b.side()
		v := StepValue{Probability: c.traded[b.Interval][s] / b.QuantityMWh, MeanPrice: m.trade[s].breakEven(0), OpportunityCost: cost(s)}
		if v.Probability > 0 {
			v.MeanPrice = c.paid[b.Interval][s] / c.traded[b.Interval][s]
		}
		v.MarginalValue, v.WearCost, v.Margin = v.MeanPrice, float64(s)*m.Battery.CycleCost, m.trade[s].earned(v.MeanPrice)
		d.Steps = append(d.Steps, v)
	}
	return d
}
