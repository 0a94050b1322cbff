package desk

import (
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// This file makes bids that are optimal for a sample hold up at prices outside it.

// withinLimits returns the scenarios with their prices cut to the floor and cap.
// No bid can be sure to clear beyond those, so one such scenario would forbid the whole day's cycle.
func withinLimits(paths [][]float64, rules bidding.Rules) [][]float64 {
	if rules.PriceFloor == nil && rules.PriceCap == nil {
		return paths
	}
	low, _ := rules.Admit(bidding.Sell, math.Inf(-1))
	high, _ := rules.Admit(bidding.Buy, math.Inf(1))
	cut := make([][]float64, len(paths))
	for w, path := range paths {
		for _, price := range path {
			cut[w] = append(cut[w], min(max(price, low), high))
		}
	}
	return cut
}

// addExtremes adds two scenarios of weight 0: each interval at its lowest price, and at its highest.
//
// A higher price never buys more or sells less, so the charge in any mixture of
// the scenarios lies between the charges in these two. Holding the storage
// bounds there makes the bids deliverable at all prices, and leaves the solver
// no way to profit from a chance pattern in the sample.
func addExtremes(p *bidding.Problem) {
	low, high := slices.Clone(p.Prices[0]), slices.Clone(p.Prices[0])
	for _, path := range p.Prices {
		for t, price := range path {
			low[t], high[t] = min(low[t], price), max(high[t], price)
		}
	}
	p.Weights = append(slices.Repeat([]float64{1}, len(p.Prices)), 0, 0)
	p.Prices = append(slices.Clip(p.Prices), low, high)
}

// A step that must clear at any price, in a market with no floor or cap, is
// priced at a power of ten of at least anyPrice, and anyPriceRatio times every
// scenario's price, but no more than the solver accepts.
const anyPrice, anyPriceRatio, anyPriceLimit = 1e5, 100, 1e9

// towardNext is how far a step moves to the nearest sample at which it does not
// clear. It is under a half, so that a buy and a sell step in one gap stay apart.
const towardNext = 0.49

// placeSteps moves each step from the sampled price that the solver gave it,
// without changing the scenarios in which it clears. A step that clears in all
// of them goes as far out as the rules allow. Any other stays in its gap
// between samples: where the trade itself starts to pay, if that is there, and else in the middle.
func placeSteps(p bidding.Problem, bids []bidding.Bid) {
	far := anyPrice
	for _, path := range p.Prices {
		for _, price := range path {
			for far < anyPriceRatio*math.Abs(price) && far < anyPriceLimit {
				far *= 10
			}
		}
	}
	for i := range bids {
		b, sign, even := &bids[i], 1.0, 0.0 // times sign, a step of either side clears at and below its own price
		if b.Side == bidding.Sell {
			sign, even = -1, -p.Battery.CycleCost
		}
		own, last, next := sign*b.Price, math.Inf(-1), math.Inf(1)
		for _, path := range p.Prices {
			if price := sign * path[b.Interval]; price <= own {
				last = max(last, price)
			} else {
				next = min(next, price)
			}
		}
		moved := last + towardNext*(next-last)
		if math.IsInf(next, 1) {
			moved = far
		} else if last <= even && even < next {
			moved = even
		}
		if price, _ := p.Rules.Admit(b.Side, sign*moved); sign*price > own && !blocked(bids, i, price) {
			b.Price = price + 0 // adding 0 turns −0 into 0
		}
	}
}

// blocked reports whether step i, at a new price, would reach its neighbour on
// the curve. Rounding to a tick can leave that neighbour inside the same gap.
func blocked(bids []bidding.Bid, i int, price float64) bool {
	t := bids[i].Interval
	return i > 0 && bids[i-1].Interval == t && price <= bids[i-1].Price ||
		i+1 < len(bids) && bids[i+1].Interval == t && price >= bids[i+1].Price
}
