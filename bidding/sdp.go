package bidding

import (
	"context"
	"math"
	"slices"
	"sort"
)

// maxCells is the most pieces that a value function keeps. A day of hours
// needs a few hundred and is exact; beyond the limit they are averaged on an even grid.
const maxCells = 2048

// valueFunction is V(s), the expected revenue still to come with s MWh stored.
// It is concave and piecewise linear. Outside its edges some later bound is
// out of reach.
type valueFunction struct {
	edges []float64
	slope []float64 // v(s) between one edge and the next
	start float64   // V at the first edge
}

// marginal is v(s) just above s. It is +Inf below the first edge and −Inf from the last, where the battery is full.
func (f *valueFunction) marginal(s float64) float64 {
	switch i := sort.Search(len(f.edges), func(i int) bool { return f.edges[i] > s }); i {
	case 0:
		return math.Inf(1)
	case len(f.edges):
		return math.Inf(-1)
	default:
		return f.slope[i-1]
	}
}

func (f *valueFunction) highest() float64 { return f.edges[len(f.edges)-1] }

func (f *valueFunction) at(s float64) float64 {
	value := f.start
	for i, v := range f.slope {
		value += v * max(min(s, f.edges[i+1])-f.edges[i], 0)
	}
	return value
}

// valueFunctions runs the Bellman recursion of the paper's appendix. Entry t is
// the value at the start of interval t, and the last entry is zero. It reports false if ctx ends first.
func (m *model) valueFunctions(ctx context.Context) ([]valueFunction, bool) {
	last := len(m.intervals)
	values := make([]valueFunction, last+1)
	values[last].edges = m.cellEdges(nil, m.minSoC(last-1), m.maxSoC(last-1))
	values[last].slope = make([]float64, len(values[last].edges)-1)
	for t := last - 1; t >= 0; t-- {
		if ctx.Err() != nil {
			return nil, false
		}
		values[t] = m.stepBack(t, &values[t+1])
	}
	return values, true
}

// cellEdges returns the distinct points between lowest and highest, with both ends.
func (m *model) cellEdges(points []float64, lowest, highest float64) []float64 {
	slices.Sort(points)
	edges, gap := []float64{lowest}, negligible*m.energyUnit
	for _, s := range append(points, highest) {
		if s > edges[len(edges)-1]+gap && (s < highest-gap || s == highest) {
			edges = append(edges, s)
		}
	}
	return edges
}

// stepBack returns the value before interval t from the value after it.
//
// At price p the battery buys while v exceeds p/η_c, and sells, if p > 0, while
// v is below (p − c)η_d. So the marginal value before the interval is v after
// a full charge, p/η_c, v unchanged, (p − c)η_d or v after a full discharge, as
// p rises through five ranges, and its mean needs only prefix sums.
func (m *model) stepBack(t int, next *valueFunction) valueFunction {
	iv, buying, selling := &m.intervals[t], m.trade[buy], m.trade[sell]
	in, out := m.reach(t)
	lowest := max(m.minSoC(t-1), next.edges[0]-in)
	highest := min(m.maxSoC(t-1), next.highest()+out)
	if in == 0 && out == 0 {
		f := valueFunction{edges: m.cellEdges(slices.Clone(next.edges), lowest, highest), start: next.at(lowest)}
		for i := range len(f.edges) - 1 {
			f.slope = append(f.slope, next.marginal((f.edges[i]+f.edges[i+1])/2))
		}
		return f
	}
	mass, money := make([]float64, len(iv.price)+1), make([]float64, len(iv.price)+1)
	for i, w := range iv.order {
		mass[i+1], money[i+1] = mass[i]+m.weight[w], money[i]+m.weight[w]*iv.price[i]
	}
	firstPositive := sort.SearchFloat64s(iv.price, math.SmallestNonzeroFloat64)
	buysBelow := func(v float64) int { return sort.SearchFloat64s(iv.price, buying.breakEven(v)) }
	sellsFrom := func(v float64) int { return max(firstPositive, sort.SearchFloat64s(iv.price, selling.breakEven(v))) }
	// paid is what a stored MWh costs, or a drawn one earns, over a range of the prices.
	paid := func(x trade, from, to int) float64 {
		return -x.earnedOver(mass[to]-mass[from], money[to]-money[from]) / x.stored
	}
	flat := func(v float64, from, to int) float64 {
		if mass[to] == mass[from] {
			return 0 // v may be infinite
		}
		return v * (mass[to] - mass[from])
	}

	var points []float64
	for _, s := range next.edges {
		points = append(points, s-in, s, s+out)
	}
	f := valueFunction{edges: m.cellEdges(points, lowest, highest)}
	for i := range len(f.edges) - 1 {
		s := (f.edges[i] + f.edges[i+1]) / 2
		charged, held, drawn := next.marginal(s+in), next.marginal(s), next.marginal(s-out)
		i1, i2 := buysBelow(charged), buysBelow(held)
		i3, i4 := max(i2, sellsFrom(held)), max(i2, sellsFrom(drawn))
		if math.IsInf(held, -1) { // the capacity falls, so the battery sells at any price
			i3 = i2
		}
		f.slope = append(f.slope, flat(charged, 0, i1)+paid(buying, i1, i2)+flat(held, i2, i3)+paid(selling, i3, i4)+flat(drawn, i4, len(iv.price)))
	}

	// At the lowest state of charge the battery cannot sell. It buys what it must, and then what pays.
	f.start = next.start - (next.edges[0]-lowest)*paid(buying, 0, len(iv.price))
	for i, v := range next.slope {
		if mwh := min(next.edges[i+1], lowest+in) - next.edges[i]; mwh > 0 {
			n := buysBelow(v)
			f.start += mwh * (v*mass[n] - paid(buying, 0, n))
		}
	}
	return f.coarsened()
}

// coarsened returns f, or its chords over an even grid if it has more than maxCells pieces.
func (f valueFunction) coarsened() valueFunction {
	if len(f.slope) <= maxCells {
		return f
	}
	low, high := f.edges[0], f.edges[len(f.slope)]
	coarse := valueFunction{edges: []float64{low}, start: f.start}
	for cell, i := 1, 0; cell <= maxCells; cell++ {
		from, to, sum := coarse.edges[cell-1], high-(high-low)*float64(maxCells-cell)/maxCells, 0.0
		for ; i < len(f.slope); i++ {
			sum += f.slope[i] * (min(f.edges[i+1], to) - max(f.edges[i], from))
			if f.edges[i+1] > to {
				break
			}
		}
		coarse.edges, coarse.slope = append(coarse.edges, to), append(coarse.slope, sum/(to-from))
	}
	return coarse
}
