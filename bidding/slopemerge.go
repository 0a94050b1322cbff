package bidding

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// merger solves the risk-neutral problem with an expected state of charge by
// merging slopes, with no LP.
//
// Start every interval at its least energy: selling in all scenarios. It can
// then add stored energy in segments of rising cost per MWh, one for each price
// at which it stops selling and one for each price at which it starts buying.
// Walk forward through time. When the battery would run under its minimum, commit
// the cheapest segments seen so far. When the remaining segments could overfill
// it, discard the dearest. At the end, commit those that pay for themselves.
// Each segment is handled once, so N scenarios of T intervals take O(NT log T).
//
// At a low enough negative price, buying is cheaper than not selling. The two
// then form one segment, and using only part of it makes the bids cross, which
// the search resolves.
type merger struct {
	*model
	runs  []run
	costs [2][]float64 // memory for costsOf
}

func (*merger) close()     {}
func (*merger) size() Size { return Size{} }

// segment is stored energy on offer at a cost per MWh.
type segment struct{ cost, mwh float64 }

// run is one interval's segments in order of cost. Those before head are
// committed, those from tail on are discarded, and the rest are open.
type run struct {
	sellFrom, buyBelow int // the limit that the segments were built for
	segments           []segment
	// sides says what each segment does to the next candidate in line.
	sides []sideSet
	most  [2]float64 // the expected change in the state of charge from each side's widest step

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
	in, out := g.reach(t)
	buyCosts, sellCosts := g.costsOf(buy, iv.bid[:l.buyBelow]), g.costsOf(sell, iv.bid)
	n := 0
	for b, s := 0, l.sellFrom; b < l.buyBelow || s < len(iv.bid); n++ {
		switch buyCost, sellCost := buyCosts[b], sellCosts[s]; {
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
	for s, k := range [2]int{l.buyBelow - 1, l.sellFrom} {
		if x := g.trade[s]; 0 <= k && k < len(iv.bid) {
			from, to := g.clearing(candidate{t, side(s), k})
			r.most[s] = floats.Sum(iv.weight[from:to]) * g.power[t][s] * x.stored
		}
	}
	r.segments, r.sides = segments[:n], sides[:n]
	return r
}

// costsOf returns what a stored MWh costs at each price, by buying it or by not selling it, and then +Inf.
func (g *merger) costsOf(s side, prices []float64) []float64 {
	x, costs := g.trade[s], slices.Grow(g.costs[s][:0], len(prices)+1)[:len(prices)]
	rate := -1 / x.stored
	for k, price := range prices {
		costs[k] = x.earned(price) * rate
	}
	g.costs[s] = append(costs, math.Inf(1))
	return g.costs[s]
}

// mass is the probability that the market price is candidate k.
func (iv *interval) mass(k int) (sum float64) {
	if iv.simple {
		return iv.weight[k]
	}
	for _, weight := range iv.weight[iv.below[k]:iv.upTo[k]] { // a call here would slow the loop of build
		sum += weight
	}
	return sum
}

func (g *merger) relax(_ context.Context, limits []limit, _ float64) (*relaxed, error) {
	if g.runs == nil {
		g.runs = make([]run, len(limits))
	}
	cheapest, dearest := newRunHeap(g.runs), newRunHeap(g.runs)
	low, high := g.Battery.InitialSoCMWh, g.Battery.InitialSoCMWh // the state of charge with no, and with every, open segment
	for t, l := range limits {
		r := &g.runs[t]
		if r.segments == nil || r.sellFrom != l.sellFrom || r.buyBelow != l.buyBelow {
			*r = g.build(t, l)
		}
		r.head, r.tail, r.taken, r.dropped = 0, len(r.segments), 0, 0
		low, high = low+r.most[sell], high+r.most[buy]
		if r.tail > 0 {
			cheapest.push(r.segments[0].cost, t)
			dearest.push(-r.segments[r.tail-1].cost, t)
		}
		if least := g.minSoC(t); low < least {
			if cheapest.commit(least-low, math.Inf(1)) > negligible*g.energyUnit {
				return nil, linear.ErrInfeasible
			}
			low = least
		}
		if most := g.maxSoC(t); high > most {
			if low > most+negligible*g.energyUnit {
				return nil, linear.ErrInfeasible
			}
			dearest.discard(high - most)
			high = most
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
		fits[t].least, fits[t].most = firstCost(slices.Backward(r.segments[:r.head]), math.Inf(-1)), firstCost(slices.All(r.segments[r.head:]), math.Inf(1))
		if r.head < len(r.segments) && r.taken > 0 {
			next := r.segments[r.head]
			fits[t].least, share, partial = next.cost, r.taken/next.mwh, r.sides[r.head]
		}
		// The shares that have moved on to the next candidate.
		buying, selling := share*float64(partial&startsBuying), share*float64(partial>>1)
		for _, o := range [4]step{
			{candidate{t, buy, b - 1}, 1 - buying}, {candidate{t, buy, b}, buying},
			{candidate{t, sell, s}, 1 - selling}, {candidate{t, sell, s + 1}, selling},
		} {
			if o.mwh *= g.power[t][o.side]; o.mwh > 0 && 0 <= o.k && o.k < len(g.intervals[t].bid) {
				probability, revenue := g.expect(o.candidate)
				soc += o.mwh * probability * g.trade[o.side].stored
				sol.bound += o.mwh * revenue
				sol.steps = append(sol.steps, o)
			}
		}
		fits[t].soc = soc
	}
	sol.dual = multipliers{lambda: g.leastLambda(fits), bounds: make([][]socBound, len(fits))}
	return sol
}

// firstCost returns the cost of the first segment that holds energy, or none. Scenarios of weight 0 give empty ones, which do not bound λ_opp.
func firstCost(segments iter.Seq2[int, segment], none float64) float64 {
	for _, s := range segments {
		if s.mwh > 0 {
			return s.cost
		}
	}
	return none
}
