package bidding

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
)

// maxNonzeros is the size of the largest LP that is written out in full. HiGHS needs about 100 bytes for each.
const maxNonzeros = 40_000_000

// literal is the paper's exact LP as printed: a quantity for every candidate
// price, and dense clearing matrices. It takes any constraint, and is the reference for the fast paths.
type literal struct {
	*program
	solver *highs.Solver
}

// writeLiteral writes the LP with no split, so that its bids may cross.
func (m *model) writeLiteral(ctx context.Context, forFile bool) (*program, error) {
	p, nonzeros := m.newProgram(forFile), 0
	p.stopped = ctx.Done()
	for t, s := range m.everySide {
		p.offered[t][s] = columns{len(p.Cost), len(p.Cost) + len(m.intervals[t].bid)}
		for k := range m.intervals[t].bid {
			p.column(0, 0, math.Inf(1), string(sideNames[s]), t, k)
			p.candidates = append(p.candidates, candidate{t, s, k})
			from, to := m.clearing(candidate{t, s, k})
			nonzeros += (to - from) * (1 + oneIf(!m.boundsMean()))
		}
		if nonzeros > maxNonzeros {
			return nil, settingf("method", "lp would write more than %d nonzeros; use fewer scenarios, or solve with method auto", maxNonzeros)
		}
	}
	room := nonzeros + 8*len(m.weight)*len(m.intervals)
	p.Entries.Index, p.Entries.Value = make([]int32, 0, room), make([]float64, 0, room)
	p.cleared = func(t int, s side, w int) columns {
		c := p.offered[t][s]
		return [2]columns{{c.from + m.lastToClear(t, buy, w), c.to}, {c.from, c.from + m.lastToClear(t, sell, w) + 1}}[s]
	}
	p.formulate()
	return p, ctx.Err()
}

// lastToClear is the lowest buy or highest sell candidate that clears in scenario w. It is just out of range if none does.
func (m *model) lastToClear(t int, s side, w int) int {
	return sort.Search(len(m.intervals[t].bid), func(k int) bool { return m.clears(candidate{t, s, k}, m.Prices[w][t]) == (s == buy) }) - int(s)
}

func (m *model) newLiteral(ctx context.Context) (relaxation, error) {
	p, err := m.writeLiteral(ctx, false)
	if err != nil {
		return nil, err
	}
	solver := highs.New()
	solver.Set("presolve", "off") // on these dense matrices it can triple the time
	solver.Load(&p.Program)
	return &literal{p, solver}, nil
}

func (l *literal) close() { l.solver.Close() }

func (l *literal) relax(ctx context.Context, limits []limit, _ float64) (*relaxed, error) {
	for j, c := range l.candidates {
		if upper := [2]float64{0, math.Inf(1)}[oneIf(limits[c.t].allows(c))]; upper != l.Upper[j] {
			l.Upper[j] = upper
			l.solver.SetBounds(j, 0, upper)
		}
	}
	values, duals, err := l.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	reduced, err := l.Verify(values, duals, slack)
	if err != nil {
		return nil, verificationFailed(err.Error())
	}
	sol := &relaxed{dual: l.multipliers(duals), bound: floats.Dot(l.Cost, values) * l.energy * l.price, awards: l.newAwards()}
	for t, own := range sol.awards {
		for j := range own {
			own[j] = l.roundAward(&l.Reserves[j], values[l.q[t][j]]*l.energy)
		}
	}
	for j, c := range l.candidates {
		if values[j] > 0 && l.Upper[j] > 0 {
			sol.steps = append(sol.steps, step{c, values[j] * l.energy})
		}
	}
	if columnGeneration.lacks(&l.Problem) != "" { // then so does its pricer
		sol.dual.worth = func(c candidate) float64 {
			return (reduced[l.offered[c.t][c.side].from+c.k] + duals[l.rows[label("power_"+string(sideNames[c.side]), c.t)]]) * l.price
		}
	}
	return sol, nil
}
