package bidding

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// focus makes most rounds of a large risk-averse solve look only at the scenarios in or near the tail.
//
// The others matter by their mean alone, so their sums are taken once. The rows and
// steps found here are valid, but prove nothing. When there are no more, a round over all
// scenarios ends the solve, or finds more and widens the focus.
type focus struct {
	near  *model
	index []int32 // of each near scenario among all, rising
	// For each interval, and each near scenario in its price order: its place in the order of all scenarios,
	// and the sum of the prices before that place. A last entry stands for the end.
	place [][]int32
	sum   [][]float64

	ledger ledger
	// center averages the revenues of the rounds. Rows that are cut there, and not at each
	// round's own bids, keep the master from swinging: Ben-Ameur and Neto's in-out separation.
	center []float64
	gamma  []float64
}

const (
	// focusWidth is how many times the tail's share of the scenarios is near it.
	focusWidth = 2.5
	// widestFocus is the share of the scenarios beyond which a focus saves too little.
	widestFocus = 0.35
	// fewRows is the number of rows at or below which the center has no more to say.
	fewRows = 8
	// centerStep is the weight of the latest round in the center.
	centerStep = 0.25
)

// canFocus reports whether only the tail tells one scenario from another.
func (g *generator) canFocus() bool {
	return len(g.buckets) == tailBuckets && g.boundsMean() && g.Weights == nil && len(g.Reserves) == 0 && focusWidth*(1-g.Alpha) <= widestFocus
}

// refocus adds to the focus the scenarios with the least of the revenues in the generator's ledger.
func (g *generator) refocus() {
	revenue, f, p := g.ledger.revenue, &focus{}, g.Problem
	_, ceiling := g.tail(revenue, focusWidth*(1-g.Alpha))
	var kept []int32
	if p.Prices = nil; g.focus != nil {
		kept = g.focus.index
	}
	for w, r := range revenue {
		was := len(kept) > 0 && int(kept[0]) == w
		if kept = kept[oneIf(was):]; was || r <= ceiling {
			f.index, f.center, p.Prices = append(f.index, int32(w)), append(f.center, r), append(p.Prices, g.Prices[w])
		}
	}
	prices := slices.Concat(p.Prices...) // together, they stay in the processor's cache
	p.Prices, p.Rules = slices.Collect(slices.Chunk(prices, len(g.intervals))), Rules{}
	for _, r := range g.rows {
		r.near = r.near[:0]
		for _, w := range r.members { // a member that is not near stands in for its neighbour, which costs only a round
			i, _ := slices.BinarySearch(f.index, w)
			r.near = append(r.near, int32(min(i, len(f.index)-1)))
		}
	}
	f.near, f.gamma, f.ledger.revenue = g.variant(p), make([]float64, len(f.index)), make([]float64, len(f.index))
	for t, iv := range g.intervals {
		prices := f.near.intervals[t].price
		place, sum, j, total := make([]int32, 0, len(prices)+1), make([]float64, 0, len(prices)+1), 0, 0.0
		for _, price := range append(slices.Clip(prices), math.Inf(1)) {
			for ; j < len(iv.price) && iv.price[j] < price; j++ {
				total += iv.price[j]
			}
			place, sum = append(place, int32(j)), append(sum, total)
		}
		f.place, f.sum = append(f.place, place), append(f.sum, sum)
	}
	g.focus, g.denseLimit = f, tailDenseLimit
}

// nearRows returns tail rows of the near scenarios that the master's solution breaks.
func (g *generator) nearRows(sol *relaxed) []*row {
	f := g.focus
	clear(f.ledger.revenue)
	for t, own := range g.byInterval(sol.steps) {
		f.near.post(f.ledger, t, g.bids(own))
	}
	valueAtRisk, short := g.valueAtRisk.value*g.energyUnit*g.priceUnit, 0.0
	for i, revenue := range f.ledger.revenue {
		f.center[i] += centerStep * (revenue - f.center[i])
		short += float64(oneIf(revenue <= valueAtRisk))
	}
	// The share of the center that is cut follows that which the master takes for the tail.
	tail := (1 - g.Alpha) * float64(len(g.weight))
	_, ceiling := f.near.tail(f.center, (tail+centerStep*(min(short, 2*tail)-tail))/float64(len(f.index)))
	if rows := g.tailRowsOf(f, f.ledger.revenue, f.center, ceiling); len(rows) > fewRows {
		return rows
	}
	return g.tailRowsOf(f, f.ledger.revenue, f.ledger.revenue, valueAtRisk)
}

// nearSteps returns each side's best step where that would pay.
func (g *generator) nearSteps(limits []limit) (found []candidate) {
	f, dual := g.focus, g.rowMultipliers()
	clear(f.gamma)
	for _, r := range g.rows {
		for i := 0; r.dual < 0 && i < len(r.near); i++ {
			f.gamma[r.near[i]] -= r.dual * r.weights[i] * r.scale
		}
	}
	for t, s := range g.everySide {
		if limits[t].only != nil {
			continue
		}
		c, ok := g.bestNear(t, s, dual.lambda[t]+float64(s)*dual.cycle, limits[t])
		if ok && !slices.ContainsFunc(g.columns, func(other *column) bool { return other.kind == stepColumn && other.candidate == c }) && g.reducedCost(c) > negligible {
			found = append(found, c)
		}
	}
	return found
}

// bestNear returns the candidate of a side that gains most, if a stored MWh is worth lambda.
//
// Let G(j) be the worth of trading in the j scenarios of the lowest prices. A buy step wants it
// high, and a sell step, which trades in the others, low. Between two near scenarios G
// turns only at the break-even price, so the best j is there or beside a near scenario.
func (g *generator) bestNear(t int, s side, lambda float64, l limit) (c candidate, ok bool) {
	f, iv, x, weight := g.focus, &g.intervals[t], g.trade[s], g.weight[0]
	if s == buy && l.buyBelow == 0 || s == sell && l.sellFrom == len(iv.bid) {
		return c, false
	}
	first, last := 1, int(iv.upTo[max(l.buyBelow-1, 0)])
	if s == sell {
		first, last = int(iv.below[l.sellFrom]), len(iv.price)-1
	}
	// −sign × G(j) is tail + perPlace × j + perPrice × the sum of the prices before j.
	perPlace, perPrice := -x.sign*weight*(x.stored*lambda-g.Theta*x.cost), -weight*g.Theta
	best, most, tail := first, math.Inf(-1), 0.0
	try := func(j int, sum, tail float64) {
		if gain := tail + perPlace*float64(j) + perPrice*sum; gain > most && first <= j && j <= last {
			best, most = j, gain
		}
	}
	try(0, 0, 0)
	near, place, sums := &f.near.intervals[t], f.place[t], f.sum[t]
	even, cost := sort.SearchFloat64s(iv.price, x.breakEven(lambda/g.Theta)), x.sign*x.cost
	for i, price := range near.price {
		j := int(place[i])
		if even <= j {
			try(even, sums[i]-floats.Sum(iv.price[even:j]), tail)
			even = math.MaxInt
		}
		try(j, sums[i], tail)
		tail -= f.gamma[near.order[i]] * (price - cost)
		try(j+1, sums[i]+price, tail)
	}
	for _, j := range [2]int{min(even, len(iv.price)), len(iv.price)} {
		try(j, sums[len(near.price)]-floats.Sum(iv.price[j:]), tail)
	}
	c = candidate{t, s, min(sort.SearchFloat64s(iv.bid, iv.price[best-1+int(s)]), len(iv.bid)-1)}
	return c, l.allows(c)
}
