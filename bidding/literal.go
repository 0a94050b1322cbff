package bidding

import (
	"context"
	"math"
	"sort"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
)

// literal is the paper's exact LP as printed: a quantity for every candidate
// price, and dense clearing matrices. It is the reference for the fast paths.
type literal struct {
	*program
	solver *highs.Solver
	size   Size
	// first[t][side] is the column of the side's lowest candidate; the others follow it.
	first [][2]int
}

// writeLiteral writes the LP with no split, so that its bids may cross.
func (m *model) writeLiteral(forFile bool) (*literal, error) {
	nonzeros := 0
	for t, iv := range m.intervals {
		for s := range sideNames {
			for k := 0; k < len(iv.bid) && m.allows(t, side(s)); k++ {
				from, to := m.clearing(candidate{t, side(s), k})
				nonzeros += to - from
			}
		}
	}
	if !m.boundsMean() {
		nonzeros *= 2
	}
	if nonzeros > maxNonzeros {
		return nil, settingf("method", "lp would write %d nonzeros, above the limit of %d; use fewer scenarios, or solve with method auto", nonzeros, maxNonzeros)
	}

	l := &literal{program: m.newProgram(forFile), first: make([][2]int, len(m.intervals))}
	room := nonzeros + 8*len(m.weight)*len(m.intervals)
	l.Entries.Index, l.Entries.Value = make([]int32, 0, room), make([]float64, 0, room)
	l.eachSide(func(t int, s side) {
		l.first[t][s] = len(l.Cost)
		for k := range m.intervals[t].bid {
			l.column(0, 0, math.Inf(1), string(sideNames[s]), t, k)
		}
		l.atMost(m.power[s]/l.energy, "power_"+string(sideNames[s]), t).addAll(1, l.first[t][s], len(l.Cost))
	})
	l.link(func(t int, s side, w int) (from, to int) {
		if !m.allows(t, s) {
			return 0, 0
		}
		first, bid := l.first[t][s], m.intervals[t].bid
		if s == buy {
			return first + m.firstBuy(t, w), first + len(bid)
		}
		return first, first + m.lastSell(t, w) + 1
	})
	return l, nil
}

// firstBuy is the lowest candidate at which a buy step clears in scenario w.
func (m *model) firstBuy(t, w int) int {
	return sort.SearchFloat64s(m.intervals[t].bid, m.Prices[w][t])
}

// lastSell is the highest candidate at which a sell step clears in scenario w, or −1.
func (m *model) lastSell(t, w int) int {
	bid := m.intervals[t].bid
	return sort.Search(len(bid), func(k int) bool { return bid[k] > m.Prices[w][t] }) - 1
}

// eachSide visits the sides on which each interval may bid.
func (p *program) eachSide(visit func(t int, s side)) {
	for t := range p.model.intervals {
		for s := range sideNames {
			if p.model.allows(t, side(s)) {
				visit(t, side(s))
			}
		}
	}
}

func (m *model) newLiteral() (*literal, error) {
	l, err := m.writeLiteral(false)
	if err != nil {
		return nil, err
	}
	l.solver, l.size = highs.New(), l.program.size()
	l.solver.Set("presolve", "off") // on these dense matrices it can triple the time
	l.solver.Load(&l.Program)
	return l, nil
}

func (l *literal) relax(ctx context.Context, limits []limit, _ float64) (*relaxed, error) {
	l.eachSide(func(t int, s side) {
		for k := range l.model.intervals[t].bid {
			j, upper := l.first[t][s]+k, 0.0
			if limits[t].allows(candidate{t, s, k}) {
				upper = math.Inf(1)
			}
			if upper != l.Upper[j] {
				l.Upper[j] = upper
				l.solver.SetBounds(j, 0, upper)
			}
		}
	})
	values, duals, err := l.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	sol := &relaxed{dual: l.multipliers(duals)}
	for j, cost := range l.Cost {
		sol.bound += cost * values[j] * l.energy * l.price
	}
	l.eachSide(func(t int, s side) {
		for k := range l.model.intervals[t].bid {
			if j := l.first[t][s] + k; values[j] > 0 && l.Upper[j] > 0 {
				sol.steps = append(sol.steps, step{candidate{t, s, k}, values[j] * l.energy})
			}
		}
	})
	return sol, nil
}

// addSplit makes the program exact without a search: a binary for each
// candidate of a two-sided interval says whether it lies below the split.
func (l *literal) addSplit() {
	m := l.model
	for t, iv := range m.intervals {
		for k := 0; k < len(iv.bid) && m.allows(t, buy) && m.allows(t, sell); k++ {
			below := l.binary("below_split", t, k)
			l.atMost(0, "may_buy", t, k).add(1, l.first[t][buy]+k).add(-m.power[buy]/l.energy, below)
			l.atMost(m.power[sell]/l.energy, "may_sell", t, k).add(1, l.first[t][sell]+k).add(m.power[sell]/l.energy, below)
			if k > 0 {
				l.atMost(0, "one_split", t, k).add(1, below).add(-1, below-1)
			}
		}
	}
}
