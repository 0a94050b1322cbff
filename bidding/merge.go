package bidding

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// merger solves the risk-neutral problem with an expected state of charge by
// merging slopes, with no LP.
//
// Start every interval at its least energy: selling in all scenarios. It can
// then add stored energy in segments of rising cost per MWh, one for each price
// at which it stops selling and one for each price at which it starts buying.
// Walk forward through time. When the battery would run under its floor, commit
// the cheapest segments seen so far. When the remaining segments could overfill
// it, discard the dearest. At the end, commit those that pay for themselves.
// Each segment is handled once, so N scenarios of T intervals take O(NT log T).
//
// At a low enough negative price, buying is cheaper than not selling. The two
// then form one segment, and using only part of it makes the bids cross, which
// the search resolves.
type merger struct {
	*model
	runs []run
}

// canMerge reports whether slope merging solves the model.
func (m *model) canMerge() bool {
	return m.Theta == 1 && m.boundsMean() && m.unconstrained && m.Battery.MaxCycles == nil
}

// segment is stored energy on offer at a cost per MWh.
type segment struct{ cost, mwh float64 }

// run is one interval's segments in order of cost. Those before head are
// committed, those from tail on are discarded, and the rest are open.
type run struct {
	sellFrom, buyBelow int // the limit that the segments were built for
	segments           []segment
	// sides says what each segment does to the next candidate in line.
	sides []sideSet

	head, tail     int
	taken, dropped float64 // of the head segment, and of the one before tail
}

type sideSet uint8

const (
	startsBuying sideSet = 1 << iota
	stopsSelling
)

// build lists interval t's segments under a limit.
func (g *merger) build(t int, l limit) run {
	iv := &g.intervals[t]
	size := l.buyBelow + len(iv.bid) - l.sellFrom
	r := run{sellFrom: l.sellFrom, buyBelow: l.buyBelow}
	segments, sides := make([]segment, size), make([]sideSet, size)
	in, out, wear := g.power[buy]*g.stored[buy], -g.power[sell]*g.stored[sell], g.Battery.CycleCost
	buyRate, sellRate := 1/g.Battery.ChargeEfficiency, g.Battery.DischargeEfficiency
	n := 0
	for b, s := 0, l.sellFrom; b < l.buyBelow || s < len(iv.bid); n++ {
		buyCost, sellCost := math.Inf(1), math.Inf(1)
		if b < l.buyBelow {
			buyCost = iv.bid[b] * buyRate
		}
		if s < len(iv.bid) {
			sellCost = (iv.bid[s] - wear) * sellRate
		}
		switch {
		case sellCost <= buyCost:
			segments[n], sides[n] = segment{sellCost, out * iv.mass(s)}, stopsSelling
			s++
		case b == s:
			mass := iv.mass(s)
			segments[n], sides[n] = segment{(buyCost*in + sellCost*out) / (in + out), (in + out) * mass}, startsBuying|stopsSelling
			b, s = b+1, s+1
		default:
			segments[n], sides[n] = segment{buyCost, in * iv.mass(b)}, startsBuying
			b++
		}
	}
	r.segments, r.sides = segments[:n], sides[:n]
	return r
}

// reachWithin returns the most that interval t can store and draw in expectation under a limit.
func (m *model) reachWithin(t int, l limit) (in, out float64) {
	iv := &m.intervals[t]
	if l.buyBelow > 0 {
		in = floats.Sum(iv.weight[:iv.upTo[l.buyBelow-1]]) * m.power[buy] * m.stored[buy]
	}
	if l.sellFrom < len(iv.bid) {
		out = -floats.Sum(iv.weight[iv.below[l.sellFrom]:]) * m.power[sell] * m.stored[sell]
	}
	return in, out
}

// mass is the probability that the market price is candidate k.
func (iv *interval) mass(k int) (sum float64) {
	if iv.simple {
		return iv.weight[k]
	}
	for _, weight := range iv.weight[iv.below[k]:iv.upTo[k]] {
		sum += weight
	}
	return sum
}

func (g *merger) relax(_ context.Context, limits []limit, _ float64) (*relaxed, error) {
	fresh := g.runs == nil
	if fresh {
		g.runs = make([]run, len(limits))
	}
	cheapest, dearest := newRunHeap(g.runs), newRunHeap(g.runs)
	low, high := g.Battery.InitialSoCMWh, g.Battery.InitialSoCMWh // the charge with no, and with every, open segment
	for t, l := range limits {
		r := &g.runs[t]
		if fresh || r.sellFrom != l.sellFrom || r.buyBelow != l.buyBelow {
			*r = g.build(t, l)
		}
		r.head, r.tail, r.taken, r.dropped = 0, len(r.segments), 0, 0
		in, out := g.reachWithin(t, l)
		low, high = low-out, high+in
		if r.tail > 0 {
			cheapest.push(r.segments[0].cost, t)
			dearest.push(-r.segments[r.tail-1].cost, t)
		}
		if floor := g.floor(t); low < floor {
			if cheapest.commit(floor-low, math.Inf(1)) > negligible*g.energyUnit {
				return nil, linear.ErrInfeasible
			}
			low = floor
		}
		if high > g.Battery.CapacityMWh {
			dearest.discard(high - g.Battery.CapacityMWh)
			high = g.Battery.CapacityMWh
		}
	}
	cheapest.commit(math.Inf(1), 0)
	return g.read(), nil
}

// read turns the committed segments into steps and duals.
func (g *merger) read() *relaxed {
	sol := &relaxed{leastLambda: true}
	fits := make([]valueRange, len(g.runs))
	soc := g.Battery.InitialSoCMWh
	for t := range g.runs {
		r := &g.runs[t]
		b, s := 0, r.sellFrom // the next candidates in line
		for _, sides := range r.sides[:r.head] {
			b, s = b+int(sides&startsBuying), s+int(sides>>1)
		}
		share, partial := 0.0, sideSet(0)
		fits[t].least, fits[t].most = math.Inf(-1), math.Inf(1)
		if r.head > 0 {
			fits[t].least = r.segments[r.head-1].cost
		}
		if r.head < len(r.segments) {
			next := r.segments[r.head]
			fits[t].most = next.cost
			if r.taken > 0 {
				fits[t].least, share, partial = next.cost, r.taken/next.mwh, r.sides[r.head]
			}
		}
		var buying, selling float64 // the shares that have moved on to the next candidate
		if partial&startsBuying != 0 {
			buying = share
		}
		if partial&stopsSelling != 0 {
			selling = share
		}
		for _, o := range [4]step{
			{candidate{t, buy, b - 1}, 1 - buying}, {candidate{t, buy, b}, buying},
			{candidate{t, sell, s}, 1 - selling}, {candidate{t, sell, s + 1}, selling},
		} {
			if o.mwh *= g.power[o.side]; o.mwh > 0 && 0 <= o.k && o.k < len(g.intervals[t].bid) {
				probability, revenue := g.expect(o.candidate)
				soc += o.mwh * probability * g.stored[o.side]
				sol.bound += o.mwh * revenue
				sol.steps = append(sol.steps, o)
			}
		}
		fits[t].soc = soc
	}
	sol.dual.lambda = g.leastLambda(fits)
	return sol
}
