// Package simplex is a dense dual simplex solver for small linear programs
// that change a little between solves.
//
// Column generation solves a program of about a hundred rows dozens of times,
// and a search does that at each node. At that size a restart of HiGHS costs
// more than all the pivots, and gonum's solver cannot restart at all. Larger
// programs, and any that this solver gives up on, belong to HiGHS.
package simplex

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// variable is a column of the program or the activity of a row.
type variable struct {
	lower, upper, cost float64
	value              float64
	basic              bool
	slot               int // its row of the tableau if basic, else its column
}

// Tableau implements linear.Solver.
//
// It keeps each basic variable, and the objective, as a linear function of the
// nonbasic ones, which rest at a bound. Because every column has two finite
// bounds, resting each at the bound that its reduced cost favours is always
// dual feasible, so the dual simplex alone handles new rows, new columns and
// changed bounds.
type Tableau struct {
	columns, rows []*variable
	matrix        [][]float64 // the program as given, by row

	basic, nonbasic []*variable
	body            [][]float64 // basic[i] = Σ body[i][j] × nonbasic[j]
	reduced         []float64   // objective = Σ reduced[j] × nonbasic[j]
	norm            []float64   // 1 + |body[i]|², or 0 when out of date

	spare               [][]float64 // memory of deleted rows
	values, duals, work []float64
	moves               []move
	tight               linear.Vector
}

// AddColumn implements linear.Solver.
func (t *Tableau) AddColumn(cost, lower, upper float64, entries linear.Vector) {
	j, slot := len(t.columns), len(t.nonbasic)
	v := &variable{lower: lower, upper: upper, cost: cost, value: lower, slot: slot}
	t.columns, t.nonbasic = append(t.columns, v), append(t.nonbasic, v)
	for i := range t.matrix {
		t.matrix[i] = append(t.matrix[i], 0)
		t.body[i] = append(t.body[i], 0)
	}
	// A tight row's activity is fixed, so the old variables must make room for the new entry.
	t.tight.Reset()
	for k, i := range entries.Index {
		t.matrix[i][j] = entries.Value[k]
		if row := t.rows[i]; row.basic {
			t.body[row.slot][slot] = entries.Value[k]
		} else {
			t.tight.Add(row.slot, -entries.Value[k])
		}
	}
	for _, row := range t.body {
		row[slot] += dot(t.tight, row)
	}
	t.reduced = append(t.reduced, cost+dot(t.tight, t.reduced))
}

func dot(sparse linear.Vector, dense []float64) float64 {
	sum := 0.0
	for k, i := range sparse.Index {
		sum += sparse.Value[k] * dense[i]
	}
	return sum
}

// newLine returns a row of zeros, in recycled memory if there is any.
func (t *Tableau) newLine() (line []float64) {
	if last := len(t.spare) - 1; last >= 0 {
		line, t.spare = t.spare[last], t.spare[:last]
	}
	line = resize(line, len(t.columns))
	clear(line)
	return line
}

// AddRow implements linear.Solver.
func (t *Tableau) AddRow(lower, upper float64, entries linear.Vector) {
	given, row := t.newLine(), t.newLine()
	for k, j := range entries.Index {
		given[j] = entries.Value[k]
		if v := t.columns[j]; v.basic {
			floats.AddScaled(row, entries.Value[k], t.body[v.slot])
		} else {
			row[v.slot] += entries.Value[k]
		}
	}
	v := &variable{lower: lower, upper: upper, basic: true, slot: len(t.basic)}
	t.rows, t.basic = append(t.rows, v), append(t.basic, v)
	t.matrix, t.body, t.norm = append(t.matrix, given), append(t.body, row), append(t.norm, 0)
}

// SetBounds implements linear.Solver.
func (t *Tableau) SetBounds(column int, lower, upper float64) {
	v := t.columns[column]
	v.lower, v.upper = lower, upper
	if !v.basic {
		v.value = lower
	}
}

// Prune implements linear.Solver. It keeps basic columns and nonbasic rows.
func (t *Tableau) Prune(rows, columns []bool) {
	for i, v := range t.rows {
		if rows[i] = rows[i] && v.basic; rows[i] {
			t.spare = append(t.spare, t.matrix[i], t.body[v.slot])
			t.basic[len(t.basic)-1].slot = v.slot
			t.basic, t.body, t.norm = swapOut(t.basic, v.slot), swapOut(t.body, v.slot), swapOut(t.norm, v.slot)
		}
	}
	t.rows, t.matrix = linear.Without(t.rows, rows), linear.Without(t.matrix, rows)

	before := len(t.nonbasic)
	for j, v := range t.columns {
		if columns[j] = columns[j] && !v.basic; columns[j] {
			t.nonbasic[len(t.nonbasic)-1].slot = v.slot
			t.nonbasic, t.reduced = swapOut(t.nonbasic, v.slot), swapOut(t.reduced, v.slot)
			for i := range t.body {
				t.body[i] = swapOut(t.body[i], v.slot)
			}
		}
	}
	if len(t.nonbasic) < before {
		t.columns = linear.Without(t.columns, columns)
		for i := range t.matrix {
			t.matrix[i] = linear.Without(t.matrix[i], columns)
		}
	}
}

// swapOut removes item i by moving the last item into its place.
func swapOut[T any](items []T, i int) []T {
	last := len(items) - 1
	items[i] = items[last]
	return items[:last]
}

// spares passes rows from one program to the next. They are most of what a solve would allocate.
var spares = sync.Pool{New: func() any { return new([][]float64) }}

// New returns an empty program.
func New() *Tableau { return &Tableau{spare: *spares.Get().(*[][]float64)} }

// Close implements linear.Solver.
func (t *Tableau) Close() {
	spares.Put(new(append(append(t.spare, t.matrix...), t.body...)))
	*t = Tableau{}
}

// pivot exchanges basic[r] and nonbasic[q], and moves the basic values as nonbasic[q] grows by step.
func (t *Tableau) pivot(r, q int, step float64) {
	row := t.body[r]
	inverse := 1 / row[q]
	floats.Scale(-inverse, row)
	row[q] = inverse
	for i, other := range t.body {
		if factor := other[q]; i != r && factor != 0 {
			other[q] = 0
			if math.Abs(factor) > roundOff {
				floats.AddScaled(other, factor, row)
				t.basic[i].value += factor * step
				t.norm[i] = 0
			}
		}
	}
	factor := t.reduced[q]
	t.reduced[q] = 0
	floats.AddScaled(t.reduced, factor, row)

	leaving, entering := t.basic[r], t.nonbasic[q]
	entering.value += step
	leaving.basic, leaving.slot, t.nonbasic[q] = false, q, leaving
	entering.basic, entering.slot, t.basic[r] = true, r, entering
	t.norm[r] = 0
}

// rebuild recomputes the tableau from the program, which sheds the rounding
// error of past pivots. It returns to the current basis if keepBasis is set,
// and otherwise starts afresh with every row basic.
func (t *Tableau) rebuild(keepBasis bool) {
	var entering []*variable
	for j, v := range t.columns {
		if v.basic {
			entering = append(entering, v)
		}
		v.basic, v.slot, t.nonbasic[j], t.reduced[j] = false, j, v, v.cost
	}
	tight := make([]bool, len(t.rows))
	for i, v := range t.rows {
		tight[i] = !v.basic
		v.basic, v.slot, t.basic[i] = true, i, v
		copy(t.body[i], t.matrix[i])
	}
	if !keepBasis {
		return
	}
	for _, v := range entering {
		best, size := -1, smallestPivot
		for i, row := range t.body {
			if a := math.Abs(row[v.slot]); tight[i] && a > size {
				best, size = i, a
			}
		}
		if best >= 0 {
			tight[best] = false
			t.pivot(best, v.slot, 0)
		}
	}
}
