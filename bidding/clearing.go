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
	// has no effect, and a buy price may equal a sell price. The market knows nothing of Battery.MaxCycles:
	// Solve offers no more than that for sale, so it holds at any prices.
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
	// worth is what one more stored MWh would add to the surplus, by interval.
	worth []float64
}

func (m *model) newOffers(bids []Bid, reserves awards) offers {
	o := offers{make([][2][]Bid, len(m.intervals)), reserves}
	for _, b := range bids {
		o.steps[b.Interval][b.side()] = append(o.steps[b.Interval][b.side()], b)
	}
	for t := range o.steps {
		slices.Reverse(o.steps[t][buy])
		for s, steps := range o.steps[t] {
			for i, left := 0, m.power[t][s]; i < len(steps); i++ {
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

// reachOf returns what buying every step of interval t would store, and what selling every step would draw.
func (m *model) reachOf(o offers, t int) (in, out float64) {
	for _, b := range o.steps[t][buy] {
		in += b.QuantityMWh * m.trade[buy].stored
	}
	for _, b := range o.steps[t][sell] {
		out -= b.QuantityMWh * m.trade[sell].stored
	}
	return in, out
}

// clearer returns a function that clears offers in one scenario. If they cannot
// reach a bound, a hold or the final charge, it comes as near as they allow.
func (m *model) clearer(o offers, literal bool) func(ctx context.Context, w int) (dispatch, error) {
	reachable := m.reachable(func(t int) (in, out float64) { return m.reachOf(o, t) })
	if !literal && valueRecursion.lacks(&m.Problem) == "" {
		return func(ctx context.Context, w int) (dispatch, error) {
			return m.clearByRecursion(ctx, o, reachable, m.Prices[w])
		}
	}
	return func(ctx context.Context, w int) (dispatch, error) {
		market := m.onPath(m.Prices[w])
		d, err := market.clearLiteral(ctx, o) // the energy that reserves deploy may reach further than the steps
		if errors.Is(err, linear.ErrInfeasible) {
			market.bounds = reachable
			d, err = market.clearLiteral(ctx, o)
		}
		return d, err
	}
}

// onPath returns the model that a market has of the battery on one path of prices. It knows no modes and no cycle limit.
func (m *model) onPath(prices []float64) *model {
	p := m.Problem
	p.Prices, p.Weights, p.Theta = [][]float64{prices}, nil, 1
	p.Modes, p.Rules, p.Battery.MaxCycles = nil, Rules{}, nil
	return m.variant(p)
}

// alwaysCleared is how many intervals, over all scenarios, are cleared even after the context has ended. They take milliseconds.
const alwaysCleared = 2000

// storageSettlement is bids that have been cleared by storage, with the expected
// MWh that each side of each interval trades in steps, and what those MWh fetch.
type storageSettlement struct {
	*settlement
	traded, paid [][2]float64
	// worth is the expectation of dispatch.worth.
	worth []float64
}

// settleStorage is settle under ClearStorage. Literal solves a program for each scenario even where a recursion would do.
func (m *model) settleStorage(ctx context.Context, bids []Bid, reserves awards, literal bool) (storageSettlement, error) {
	b, n := m.Battery, len(m.intervals)
	o := &settlement{bids: bids, values: make([]float64, len(m.weight))}
	o.Revenues, o.Intervals = make([]float64, len(m.weight)), slices.Repeat([]Flow{{LowestSoCMWh: math.Inf(1), HighestSoCMWh: math.Inf(-1)}}, n)
	c := storageSettlement{o, make([][2]float64, n), make([][2]float64, n), make([]float64, n)}
	cleared, drawn := m.newAwards(), 0.0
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
			c.worth[t] += weight * d.worth[t]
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
