package simplex

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The tolerances suit programs whose entries, costs and bounds are scaled to about 1.
const (
	// tolerance is how far a value may pass its bound, or a reduced cost pass zero.
	tolerance = 1e-10
	// drift is how far the solution may miss the program as given before the tableau is rebuilt.
	drift = 1e-9
	// smallestPivot is the least entry that is safe to divide by.
	smallestPivot = 1e-8
	// roundOff is the size below which an entry is taken for a cancelled zero.
	roundOff = 1e-14
)

// ErrGaveUp reports that the solver cycled, lost precision or found no feasible
// point. The program should go to a sturdier solver.
var ErrGaveUp = errors.New("the dense simplex gave up")

// Solve implements linear.Solver.
func (t *Tableau) Solve(ctx context.Context) (values, duals []float64, err error) {
	for attempt := range 4 {
		if attempt > 0 {
			t.rebuild(attempt != 2) // the third attempt starts afresh, and the fourth cleans up after it
		}
		if !t.rest() {
			continue
		}
		optimal := t.iterate(ctx)
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if optimal && t.extract() {
			return t.values, t.duals, nil
		}
	}
	return nil, nil, ErrGaveUp
}

// rest puts each nonbasic variable at the bound that makes it dual feasible and
// computes the basic values. It reports false if such a bound is infinite.
func (t *Tableau) rest() bool {
	t.tight.Reset()
	for j, v := range t.nonbasic {
		bound := v.lower
		if d := t.reduced[j]; d > drift || d >= -drift && (v.value == v.upper || math.IsInf(v.lower, -1)) {
			bound = v.upper
		}
		if math.IsInf(bound, 0) {
			return false
		}
		v.value = bound
		t.tight.Add(j, bound)
	}
	for i, v := range t.basic {
		v.value, t.norm[i] = dot(t.tight, t.body[i]), 0
	}
	return true
}

// iterate pivots until every basic variable is within its bounds, and reports whether it got there.
func (t *Tableau) iterate(ctx context.Context) bool {
	for pivots := range 100 + 20*(len(t.rows)+len(t.columns)) {
		r, bound := t.leaving()
		if r < 0 {
			return true
		}
		q := t.entering(r, bound)
		if q < 0 || pivots%64 == 63 && ctx.Err() != nil {
			return false
		}
		v := t.basic[r]
		t.pivot(r, q, (bound-v.value)/t.body[r][q])
		v.value = bound
	}
	return false
}

// leaving picks the basic variable that lies farthest outside its bounds, in
// the steepest-edge sense, and returns its row and the bound. The row is -1 if there is none.
func (t *Tableau) leaving() (row int, bound float64) {
	row, best := -1, 0.0
	for i, v := range t.basic {
		excess, violated := v.lower-v.value, v.lower
		if v.value > v.upper {
			excess, violated = v.value-v.upper, v.upper
		}
		if excess <= tolerance || excess*excess <= best {
			continue
		}
		if t.norm[i] == 0 {
			t.norm[i] = 1 + floats.Dot(t.body[i], t.body[i])
		}
		if score := excess * excess / t.norm[i]; score > best {
			row, bound, best = i, violated, score
		}
	}
	return row, bound
}

// move is a nonbasic variable that can push the leaving one toward its bound.
type move struct {
	slot int
	rate float64 // push per unit
	cost float64 // objective lost per unit
}

// entering picks the nonbasic variable that brings basic[r] to its bound at the
// least cost, or -1. Cheaper variables that cannot push far enough flip to
// their other bound on the way. Among near ties it takes the largest pivot, as
// Harris's ratio test does.
func (t *Tableau) entering(r int, bound float64) int {
	direction := math.Copysign(1, bound-t.basic[r].value)
	moves := t.moves[:0]
	for j, a := range t.body[r] {
		if math.Abs(a) <= smallestPivot {
			continue
		}
		v, rate, cost := t.nonbasic[j], a*direction, -t.reduced[j]
		if v.value == v.upper {
			rate, cost = -rate, -cost
		}
		if rate > 0 && v.lower < v.upper {
			moves = append(moves, move{j, rate, cost})
		}
	}
	t.moves = moves

	for len(moves) > 0 {
		limit := math.Inf(1)
		for _, m := range moves {
			if cost := max(m.cost, 0) + tolerance; cost < limit*m.rate {
				limit = cost / m.rate
			}
		}
		ties, reach := 0, 0.0 // the cheapest moves go to the front
		var best move
		for k, m := range moves {
			if m.cost <= limit*m.rate {
				v := t.nonbasic[m.slot]
				reach += m.rate * (v.upper - v.lower)
				if m.rate > best.rate {
					best = m
				}
				moves[ties], moves[k] = m, moves[ties]
				ties++
			}
		}
		if ties == 0 {
			break // the tableau holds a NaN
		}
		if ties == len(moves) || reach >= math.Abs(bound-t.basic[r].value)-tolerance {
			if best.cost < 0 {
				t.reduced[best.slot] = 0 // a step backward would spread the error
			}
			return best.slot
		}
		for _, m := range moves[:ties] {
			t.flip(m.slot)
		}
		moves = moves[ties:]
	}
	return -1
}

// flip moves nonbasic[j] to its other bound.
func (t *Tableau) flip(j int) {
	v := t.nonbasic[j]
	target := v.upper
	if v.value == v.upper {
		target = v.lower
	}
	for i, row := range t.body {
		t.basic[i].value += row[j] * (target - v.value)
	}
	v.value = target
}

// extract reads the solution, and reports whether it fits the program as given.
func (t *Tableau) extract() bool {
	t.values, t.work = resize(t.values, len(t.columns)), resize(t.work, len(t.columns))
	t.duals = resize(t.duals, len(t.rows))
	nonzero := &t.tight
	nonzero.Reset()
	for j, v := range t.columns {
		t.values[j], t.work[j] = v.value, v.cost
		nonzero.Add(j, v.value)
	}
	fits := true
	for i, v := range t.rows {
		fits = fits && math.Abs(dot(*nonzero, t.matrix[i])-v.value) <= drift
		t.duals[i] = 0
		if !v.basic {
			t.duals[i] = t.reduced[v.slot]
			floats.AddScaled(t.work, -t.duals[i], t.matrix[i])
		}
	}
	for j, v := range t.columns {
		if !v.basic {
			t.work[j] -= t.reduced[v.slot]
		}
		fits = fits && math.Abs(t.work[j]) <= drift*(1+math.Abs(v.cost))
	}
	return fits
}

func resize(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }
