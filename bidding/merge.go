package bidding

import (
	"context"
	"math"

	"github.com/bidcurve/bidcurve/internal/linear"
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
	least float64 // the change in charge with no segment committed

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
			mwh := out * g.mass(iv, s)
			segments[n], sides[n], r.least = segment{sellCost, mwh}, stopsSelling, r.least-mwh
			s++
		case b == s:
			mass := g.mass(iv, s)
			segments[n], sides[n] = segment{(buyCost*in + sellCost*out) / (in + out), (in + out) * mass}, startsBuying|stopsSelling
			r.least -= out * mass
			b, s = b+1, s+1
		default:
			segments[n], sides[n] = segment{buyCost, in * g.mass(iv, b)}, startsBuying
			b++
		}
	}
	r.segments, r.sides = segments[:n], sides[:n]
	return r
}

// mass is the probability that the market price is candidate k.
func (m *model) mass(iv *interval, k int) (sum float64) {
	for _, w := range iv.order[iv.below[k]:iv.upTo[k]] {
		sum += m.weight[w]
	}
	return sum
}

// open returns what is left of the head segment, or of the last open one.
func (r *run) open(i int) float64 {
	mwh := r.segments[i].mwh
	if i == r.head {
		mwh -= r.taken
	}
	if i == r.tail-1 {
		mwh -= r.dropped
	}
	return mwh
}

func (g *merger) relax(_ context.Context, limits []limit, _ float64) (*relaxed, error) {
	fresh := g.runs == nil
	if fresh {
		g.runs = make([]run, len(limits))
	}
	var cheapest, dearest runHeap
	low, high := g.Battery.InitialSoCMWh, g.Battery.InitialSoCMWh // the charge with no, and with every, open segment
	for t, l := range limits {
		r := &g.runs[t]
		if fresh || r.sellFrom != l.sellFrom || r.buyBelow != l.buyBelow {
			*r = g.build(t, l)
		}
		r.head, r.tail, r.taken, r.dropped = 0, len(r.segments), 0, 0
		low, high = low+r.least, high+r.least
		for _, s := range r.segments {
			high += s.mwh
		}
		if r.tail > 0 {
			cheapest.push(r.segments[0].cost, r)
			dearest.push(-r.segments[r.tail-1].cost, r)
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

// runHeap keeps runs with the least key on top. A run with no open segment leaves when it surfaces.
type runHeap []keyedRun

type keyedRun struct {
	key float64
	*run
}

func (h *runHeap) push(key float64, r *run) {
	*h = append(*h, keyedRun{key, r})
	for a, i := *h, len(*h)-1; i > 0 && a[i].key < a[(i-1)/2].key; i = (i - 1) / 2 {
		a[i], a[(i-1)/2] = a[(i-1)/2], a[i]
	}
}

// rekey gives the top run a greater key.
func (h runHeap) rekey(key float64) {
	top, i := keyedRun{key, h[0].run}, 0
	for child := 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].key < h[child].key {
			child++
		}
		if h[child].key >= key {
			break
		}
		h[i] = h[child]
	}
	h[i] = top
}

func (h *runHeap) pop() {
	last := (*h)[len(*h)-1]
	(*h)[0] = last
	if *h = (*h)[:len(*h)-1]; len(*h) > 0 {
		h.rekey(last.key)
	}
}

// commit takes up to mwh from the cheapest open segments that cost less than ceiling, and returns what it could not find.
func (h *runHeap) commit(mwh, ceiling float64) float64 {
	for len(*h) > 0 && (*h)[0].key < ceiling {
		r := (*h)[0].run
		if r.head >= r.tail {
			h.pop()
			continue
		}
		open := r.open(r.head)
		if open > mwh*(1+1e-12) {
			r.taken += mwh
			return 0
		}
		if r.head == r.tail-1 && r.dropped > 0 {
			r.taken, r.tail = r.taken+open, r.head
		} else if r.head, r.taken = r.head+1, 0; r.head < r.tail {
			h.rekey(r.segments[r.head].cost)
		}
		if mwh -= open; mwh <= open*1e-12 {
			return 0
		}
	}
	return mwh
}

// discard drops mwh from the dearest open segments.
func (h *runHeap) discard(mwh float64) {
	for len(*h) > 0 {
		r := (*h)[0].run
		if r.head >= r.tail {
			h.pop()
			continue
		}
		open := r.open(r.tail - 1)
		if open > mwh*(1+1e-12) {
			r.dropped += mwh
			return
		}
		if r.tail, r.dropped = r.tail-1, 0; r.head < r.tail {
			h.rekey(-r.segments[r.tail-1].cost)
		}
		if mwh -= open; mwh <= open*1e-12 {
			return
		}
	}
}
