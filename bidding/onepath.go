package bidding

import (
	"context"
	"slices"
)

// foresight is the best that one scenario allows, found by the recursion of storage clearing. It spares the
// search its branching, which is long where many intervals would gain from buying and selling at once.
type foresight struct {
	// sides holds the side on which each interval trades, or the sell side if it does not.
	sides []side
	// bound is an objective that no bids can beat. Bids on those sides attain it, unless a cycle limit binds.
	bound float64
}

// foresee returns nil if the model has several scenarios, or the recursion cannot take it.
// A drawn MWh costs cycleValue in place of any cycle limit, and the limit itself earns as much.
func (m *model) foresee(ctx context.Context, cycleValue float64) *foresight {
	if len(m.weight) > 1 {
		return nil
	}
	priced := m.withCyclesPriced(cycleValue)
	bids, reserves := priced.breakEvenOffers()
	bids = slices.DeleteFunc(bids, func(b Bid) bool { return !m.sure(m.widest(b.Interval, b.side())) })
	o := priced.newOffers(bids, reserves)
	if !priced.hasBounds(priced.reachableBy(o)) {
		return nil
	}
	r := priced.newRecursion(o)
	if r == nil {
		return nil
	}
	d, err := r.clear(ctx, m.Prices[0])
	if err != nil {
		return nil // the search needs none of this
	}
	f := &foresight{sides: make([]side, len(m.intervals)), bound: m.worthOfCycles(cycleValue)}
	for t, price := range m.Prices[0] {
		f.sides[t] = side(oneIf(d.traded[t][buy] == 0))
		f.bound += priced.earnedBy(d, t, price)
	}
	return f
}

// uncrossed narrows a solution's limits to the best side in each interval that crosses.
func (f *foresight) uncrossed(sol *relaxed, crossings []crossing) []limit {
	limits := slices.Clone(sol.limits)
	for _, c := range crossings {
		if l := &limits[c.t]; f.sides[c.t] == buy {
			l.sellFrom = l.buyBelow
		} else {
			l.buyBelow = l.sellFrom
		}
	}
	return limits
}
