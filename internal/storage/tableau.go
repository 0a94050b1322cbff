package storage

import (
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

// tableau solves a [Program] by the dual simplex method, and follows its optimum as the starting charge rises.
//
// Every variable has a concave piecewise linear gain: the activities, the charge at the end, and the left side
// of each constraint, whose gain is 0. A nonbasic variable rests on a breakpoint. A basic one belongs on one piece,
// and is a linear function of the nonbasic ones and of the starting charge.
type tableau struct {
	tolerance piecewise.Tolerance

	variables       []variable // the activities, the charge at the end, the constraints
	basic, nonbasic []*variable
	start           float64
	// body has a row for each basic variable: its rate in each nonbasic one, and last in the starting charge.
	body []float64
	// worth is what the basic variables gain from a unit of each of those.
	worth []float64

	stepsLeft int // before the method is taken to cycle
	failed    bool

	own, swept, sides piecewise.Function // memory to reuse
}

type variable struct {
	gain  piecewise.Function
	value float64
	// k is the breakpoint on which the variable rests or, if it is basic, at which its piece starts.
	k int
}

// smallestPivot is the least rate that is not taken for a cancelled zero.
const smallestPivot = 1e-10

// slope returns that of the piece that starts at breakpoint k. Beyond the ends it is infinitely bad to go on.
func (v *variable) slope(k int) float64 {
	switch {
	case k < 0:
		return math.Inf(1)
	case k+1 >= len(v.gain):
		return math.Inf(-1)
	case v.gain[k+1].Y == v.gain[k].Y:
		return 0
	}
	return (v.gain[k+1].Y - v.gain[k].Y) / (v.gain[k+1].X - v.gain[k].X)
}

// edge returns the breakpoint at which a basic variable leaves its piece, going up (1) or down (−1).
func (v *variable) edge(direction int) int { return v.k + max(direction, 0) }

func (t *tableau) row(i int) []float64 { return t.body[i*len(t.worth):][:len(t.worth)] }

// end is the charge at the end of the interval.
func (t *tableau) end() *variable { return &t.variables[len(t.nonbasic)] }

// load starts on a program, with each activity at the level that would be best without constraints.
func (t *tableau) load(p *Program, after piecewise.Function, start float64) {
	n, rows := len(p.Activities), 1+len(p.Constraints)
	t.variables = resize(t.variables, n+rows)
	t.nonbasic, t.basic = resize(t.nonbasic, n), resize(t.basic, rows)
	t.body, t.worth = resize(t.body, rows*(n+1)), resize(t.worth, n+1)
	t.sides = resize(t.sides, 2*rows)
	t.start = start
	t.stepsLeft = 50 * (len(t.variables) + len(after))

	if len(after) == 1 { // a basic variable needs a piece
		t.sides[0], t.sides[1] = after[0], after[0]
		after = t.sides[:2]
	}
	end, balance := t.end(), t.row(0)
	*end = variable{gain: after, value: start}
	for end.k+2 < len(after) && after[end.k+1].X <= start {
		end.k++
	}
	t.basic[0], balance[n], t.worth[n] = end, 1, end.slope(end.k)

	for j, a := range p.Activities {
		v := &t.variables[j]
		*v = variable{gain: a.Gain}
		t.nonbasic[j], balance[j], t.worth[j] = v, a.Stored, a.Stored*t.worth[n]
		for v.k+1 < len(a.Gain) && (t.worth[j]+v.slope(v.k))*a.Gain[v.k+1].X > t.tolerance.Y/drift {
			v.k++
		}
		v.value = a.Gain[v.k].X
		end.value += a.Stored * v.value
		t.stepsLeft += 50 * len(a.Gain)
	}

	for i := 1; i < rows; i++ {
		c, v, row := &p.Constraints[i-1], &t.variables[n+i], t.row(i)
		*v = variable{gain: t.sides[2*i : 2*i+2], value: c.Start*start + c.End*end.value}
		v.gain[0], v.gain[1] = piecewise.Point{X: math.Inf(-1)}, piecewise.Point{X: c.Most}
		for j, use := range c.Use {
			row[j] = use + c.End*balance[j]
			v.value += use * t.variables[j].value
		}
		t.basic[i], row[n] = v, c.Start+c.End
	}
}

func resize[T any](items []T, n int) []T { return slices.Grow(items[:0], n)[:n] }

// solve brings each basic variable within a margin of its piece, and reports whether the program is feasible.
// If mayRaise is set, it raises the starting charge to the least that is.
func (t *tableau) solve(margin float64, mayRaise bool) bool {
	for {
		row, direction, excess := t.violated()
		if excess <= margin {
			return true
		}
		if t.relieve(row, direction) {
			continue
		}
		relief := -float64(direction) * t.row(row)[len(t.nonbasic)]
		if !mayRaise || relief <= smallestPivot || t.failed {
			return false
		}
		t.raiseStart(excess / relief)
	}
}

// violated returns the basic variable that lies farthest off its piece, on which side, and how far.
func (t *tableau) violated() (row, direction int, excess float64) {
	for i, v := range t.basic {
		if above := v.value - v.gain[v.k+1].X; above > excess {
			row, direction, excess = i, 1, above
		}
		if below := v.gain[v.k].X - v.value; below > excess {
			row, direction, excess = i, -1, below
		}
	}
	return row, direction, excess
}

// blocking returns the basic variable that first leaves its piece as the starting charge rises,
// on which side, and after what rise.
func (t *tableau) blocking() (row, direction int, room float64) {
	room = math.Inf(1)
	for i, v := range t.basic {
		rate, toward := t.row(i)[len(t.nonbasic)], 1
		if rate < 0 {
			toward = -1
		}
		if math.Abs(rate) <= smallestPivot {
			continue
		}
		if own := (v.gain[v.edge(toward)].X - v.value) / rate; own < room {
			row, direction, room = i, toward, own
		}
	}
	return row, direction, room
}

func (t *tableau) raiseStart(by float64) {
	t.start += by
	for i, v := range t.basic {
		v.value += by * t.row(i)[len(t.nonbasic)]
	}
}

// relieve deals with a basic variable that leaves its piece, in the cheapest way: it goes on to its next piece,
// or stays on the breakpoint while a nonbasic variable moves in its place. It reports false if neither is possible.
func (t *tableau) relieve(i, direction int) bool {
	if t.stepsLeft--; t.stepsLeft < 0 || direction == 0 {
		t.failed = true
		return false
	}
	v, row := t.basic[i], t.row(i)
	slope := v.slope(v.k)
	change := v.slope(v.k+direction) - slope
	cheapest, entering, piece := math.Abs(change), -1, 0
	for j, other := range t.nonbasic {
		push := row[j] * float64(direction)
		if math.Abs(push) <= smallestPivot {
			continue
		}
		k := other.k // it moves up, onto the piece that starts here
		if push > 0 {
			k--
		}
		if cost := (t.worth[j] + other.slope(k)) / push; cost < cheapest {
			cheapest, entering, piece = cost, j, k
		}
	}
	switch {
	case math.IsInf(cheapest, 1):
		return false
	case entering < 0:
		v.k += direction
		addScaled(t.worth, change, row)
	default:
		other := t.nonbasic[entering]
		v.k, other.k = v.edge(direction), piece
		t.worth[entering] += other.slope(piece)
		t.pivot(i, entering)
		t.worth[entering] -= slope
	}
	return true
}

// pivot exchanges basic variable i and nonbasic variable j, which moves until the other is on its breakpoint.
func (t *tableau) pivot(i, j int) {
	leaving, entering, row := t.basic[i], t.nonbasic[j], t.row(i)
	inverse := 1 / row[j]
	step := (leaving.gain[leaving.k].X - leaving.value) * inverse
	for k := range row {
		row[k] *= -inverse
	}
	row[j] = inverse
	for k, v := range t.basic {
		if other := t.row(k); k != i && other[j] != 0 {
			rate := other[j]
			v.value += rate * step
			other[j] = 0
			addScaled(other, rate, row)
		}
	}
	rate := t.worth[j]
	t.worth[j] = 0
	addScaled(t.worth, rate, row)

	leaving.value = leaving.gain[leaving.k].X
	entering.value += step
	t.basic[i], t.nonbasic[j] = entering, leaving
}

// addScaled is that of gonum, whose call would cost more than these few entries do.
func addScaled(to []float64, rate float64, from []float64) {
	for k, x := range from[:len(to)] {
		to[k] += rate * x
	}
}

// objective returns the gains of the activities and the value of the charge at the end.
func (t *tableau) objective() (sum float64) {
	for _, v := range t.variables[:len(t.nonbasic)+1] {
		at := v.gain[v.k]
		sum += at.Y
		if v.value != at.X {
			sum += v.slope(v.k) * (v.value - at.X)
		}
	}
	return sum
}

// levels returns those of the activities, without their rounding error.
func (t *tableau) levels() []float64 {
	levels := make([]float64, len(t.nonbasic))
	for j := range levels {
		if v := t.variables[j]; v.value > t.tolerance.X {
			levels[j] = min(v.value, v.gain[len(v.gain)-1].X)
		}
	}
	return levels
}
