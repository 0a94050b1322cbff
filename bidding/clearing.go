package bidding

import (
	"context"
	"errors"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
	"github.com/bidcurve/bidcurve/internal/storage"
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
	steps    [][2][]storage.Step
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
	o := offers{make([][2][]storage.Step, len(m.intervals)), reserves}
	for _, b := range bids {
		own := &o.steps[b.Interval][b.side()]
		*own = append(*own, storage.Step{Price: b.Price, MWh: b.QuantityMWh})
	}
	for t := range o.steps {
		slices.Reverse(o.steps[t][buy])
		for s, steps := range o.steps[t] {
			for i, left := 0, m.power[t][s]; i < len(steps); i++ {
				steps[i].MWh = min(steps[i].MWh, left)
				left -= steps[i].MWh
			}
		}
	}
	return o
}

// surplus is what the market gains from one MWh of a step at a price.
func (m *model) surplus(s side, b storage.Step, price float64) float64 {
	return m.trade[s].sign * (price - b.Price)
}

// reachableBy returns the bounds, widened to what taking every step on a side can reach.
func (m *model) reachableBy(o offers) bounds {
	return m.reachable(func(t int) (in, out float64) {
		for _, b := range o.steps[t][buy] {
			in += b.MWh * m.trade[buy].stored
		}
		for _, b := range o.steps[t][sell] {
			out -= b.MWh * m.trade[sell].stored
		}
		return in, out
	})
}

// clearer returns a function that clears offers at a path of prices. If they cannot reach a bound, a hold or
// the final charge, it comes as near as they allow. Literal solves a program even where the recursion would do.
func (m *model) clearer(o offers, literal bool) func(ctx context.Context, prices []float64) (dispatch, error) {
	widened := *m
	widened.bounds = m.reachableBy(o)
	// The energy that reserves deploy may reach further than the steps, and only a program can tell.
	deploys := slices.ContainsFunc(m.Reserves, func(r Reserve) bool { return r.Deployed > 0 })
	var fast *recursion
	if !literal && (!deploys || m.hasBounds(widened.bounds)) {
		fast = widened.newRecursion(o)
	}
	return func(ctx context.Context, prices []float64) (dispatch, error) {
		if fast != nil {
			if d, err := fast.clear(ctx, prices); !errors.Is(err, storage.ErrPrecision) {
				return d, err
			}
		}
		market := m.onPath(prices)
		d, err := market.clearLiteral(ctx, o)
		if errors.Is(err, linear.ErrInfeasible) {
			market.bounds = widened.bounds
			d, err = market.clearLiteral(ctx, o)
		}
		return d, err
	}
}

// earnedBy returns what interval t of a dispatch adds to the objective at an energy price.
func (m *model) earnedBy(d dispatch, t int, price float64) (earned float64) {
	for s, mwh := range d.traded[t] {
		earned += mwh * m.trade[s].earned(price)
	}
	for j, mw := range d.awards.at(t) {
		earned += mw * m.awardEarned(&m.Reserves[j], t, price)
	}
	return earned
}

// onPath returns the model that a market has of the battery on one path of prices. It knows no modes and no cycle limit.
func (m *model) onPath(prices []float64) *model {
	p := m.Problem
	p.Prices, p.Weights, p.Theta = [][]float64{prices}, nil, 1
	p.Modes, p.Rules, p.Battery.MaxCycles = nil, Rules{}, nil
	return m.variant(p)
}
