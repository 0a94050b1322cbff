package storage

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

// Program is a small linear program for one interval, given the charge s at its start:
//
//	maximize    Σ gain_j(x_j) + the value of the charge s′ at its end
//	subject to  s′ = s + Σ stored_j × x_j, and the constraints.
type Program struct {
	Activities  []Activity
	Constraints []Constraint
}

// Activity is something that an interval can do at a level x, such as selling energy or a reserve.
type Activity struct {
	// Gain is concave, and runs from a level of 0 to the highest.
	Gain piecewise.Function
	// Stored is the change in the charge for each unit.
	Stored float64
}

// Constraint is Σ Use_j × x_j + Start × s + End × s′ ≤ Most.
type Constraint struct {
	Use        []float64
	Start, End float64
	Most       float64
}

// ErrPrecision reports that rounding error kept a [Program] from being solved. A sturdier solver should take over.
var ErrPrecision = errors.New("the storage recursion lost precision")

// reach returns the most that the activities could store and draw, were there no constraints.
func (p *Program) reach() (rise, fall float64) {
	for _, a := range p.Activities {
		most := a.Stored * a.Gain[len(a.Gain)-1].X
		rise += max(most, 0)
		fall += max(-most, 0)
	}
	return rise, fall
}

// value returns the most that any of the programs earns from each charge, given the value of the charge after them.
// That value is not concave, so each of its concave parts makes a linear program of its own.
func (t *tableau) value(programs []Program, after piecewise.Function) (value piecewise.Function) {
	parts := after.ConcaveParts(t.tolerance)
	value = make(piecewise.Function, 0, 2*len(after)+8)
	for i := range programs {
		own := t.own[:0]
		for _, part := range parts {
			own = own.Max(t.sweep(&programs[i], part), t.tolerance)
		}
		value, t.own = value.Max(own, t.tolerance), own
	}
	if len(value) == 0 {
		t.failed = true
		return append(value, after...)
	}
	return value
}

// sweep returns a program's optimum as a function of the charge at its start. It is empty if no charge is feasible,
// and lasts until the next sweep.
func (t *tableau) sweep(p *Program, after piecewise.Function) piecewise.Function {
	rise, _ := p.reach()
	t.load(p, after, after[0].X-rise)
	if !t.solve(t.tolerance.X, true) {
		return nil
	}
	at := piecewise.Point{X: t.start, Y: t.objective()}
	t.swept = append(t.swept[:0], at)
	for {
		row, direction, room := t.blocking()
		if room > 0 {
			at = piecewise.Point{X: at.X + room, Y: at.Y + room*t.worth[len(t.nonbasic)]}
			t.raiseStart(room)
			t.swept = t.swept.Extend(at, t.tolerance)
		}
		if !t.relieve(row, direction) {
			return t.swept
		}
	}
}

// drift is how many times the tolerance a charge may miss a bound by, after the rounding of many intervals.
const drift = 100

// best returns the trade that attains value at one charge. Of equally good ones it takes that with the lowest levels.
func (t *tableau) best(programs []Program, after piecewise.Function, soc float64) (best Trade) {
	most := math.Inf(-1)
	for i := range programs {
		p := &programs[i]
		rise, fall := p.reach()
		near := after.Within(soc-fall, max(soc+rise, after[0].X), t.tolerance)
		for _, part := range near.ConcaveParts(t.tolerance) {
			t.load(p, part, soc)
			if !t.solve(t.tolerance.X, false) && !t.solve(drift*t.tolerance.X, false) {
				continue
			}
			value, levels := t.objective(), t.levels()
			ties := value >= most-t.tolerance.Y
			if value > most+t.tolerance.Y || ties && floats.Sum(levels) < floats.Sum(best.Levels) {
				best = Trade{Drawn: soc - t.end().value, Program: i, Levels: levels}
				most = max(most, value)
			}
		}
	}
	t.failed = t.failed || math.IsInf(most, -1)
	return best
}
