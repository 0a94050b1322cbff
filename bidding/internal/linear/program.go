// Package linear describes linear and mixed-integer programs for the solvers
// in bidding/internal/simplex and bidding/internal/highs, and writes them as MPS.
package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrInfeasible reports that no point meets the constraints.
var ErrInfeasible = errors.New("the program is infeasible")

// Vector is a sparse row or column.
type Vector struct {
	Index []int32
	Value []float64
}

// Add appends an entry unless it is zero.
func (v *Vector) Add(index int, value float64) {
	if value != 0 {
		v.Index = append(v.Index, int32(index))
		v.Value = append(v.Value, value)
	}
}

// Reset empties the vector and keeps its memory.
func (v *Vector) Reset() { v.Index, v.Value = v.Index[:0], v.Value[:0] }

// Solver maximizes a linear program that changes between solves, restarting
// from its last basis. Rows and columns are numbered in the order added.
type Solver interface {
	// AddColumn adds a variable with finite bounds and the given entries in existing rows.
	AddColumn(cost, lower, upper float64, entries Vector)
	// AddRow adds the constraint lower ≤ entries·x ≤ upper.
	AddRow(lower, upper float64, entries Vector)
	SetBounds(column int, lower, upper float64)
	// Prune deletes marked columns, which must be at 0, and marked rows, which
	// must be slack. It may keep some, and then clears their marks. What
	// remains is renumbered in order.
	Prune(rows, columns []bool)
	// Solve returns optimal values and each row's dual, the objective's slope
	// in the row's active bound. The slices last until the next call.
	Solve(ctx context.Context) (values, duals []float64, err error)
	Close()
}

// Program is a whole maximization problem, stored by rows.
type Program struct {
	Cost, Lower, Upper []float64
	Integer            []bool
	RowLower, RowUpper []float64
	// Row i holds Entries from RowStart[i] to the next row's start.
	RowStart []int32
	Entries  Vector
	// ColumnNames and RowNames are needed only for WriteMPS.
	ColumnNames, RowNames []string
}

// AddColumn adds a variable and returns its number.
func (p *Program) AddColumn(cost, lower, upper float64, integer bool) int {
	p.Cost = append(p.Cost, cost)
	p.Lower = append(p.Lower, lower)
	p.Upper = append(p.Upper, upper)
	p.Integer = append(p.Integer, integer)
	return len(p.Cost) - 1
}

// AddRow starts a constraint and returns its number. Entries added next belong to it.
func (p *Program) AddRow(lower, upper float64) int {
	p.RowLower = append(p.RowLower, lower)
	p.RowUpper = append(p.RowUpper, upper)
	p.RowStart = append(p.RowStart, int32(len(p.Entries.Index)))
	return len(p.RowStart) - 1
}

// Without removes the marked items of a slice, in place and in order.
func Without[T any](items []T, marked []bool) []T {
	kept := items[:0]
	for i, item := range items {
		if !marked[i] {
			kept = append(kept, item)
		}
	}
	return kept
}

// entries calls visit for each entry of the matrix, row by row.
func (p *Program) entries(visit func(row, column int, value float64)) {
	row := 0
	for k, j := range p.Entries.Index {
		for row+1 < len(p.RowStart) && k >= int(p.RowStart[row+1]) {
			row++
		}
		visit(row, int(j), p.Entries.Value[k])
	}
}

// Verify checks against the matrix alone that values are feasible and that duals prove them optimal.
func (p *Program) Verify(values, duals []float64, tolerance float64) (reducedCosts []float64, err error) {
	// A column or row must lie within its bounds, and at the bound toward which its multiplier pulls.
	check := func(what string, i int, lower, x, upper, pull float64) {
		margin := tolerance * (1 + math.Abs(x))
		if !(lower-margin <= x && x <= upper+margin) || pull > tolerance && x < upper-margin || pull < -tolerance && x > lower+margin {
			err = fmt.Errorf("%s %d of the LP is %.6g, with bounds %.6g to %.6g and multiplier %.6g", what, i, x, lower, upper, pull)
		}
	}
	reducedCosts, activity := slices.Clone(p.Cost), make([]float64, len(duals))
	p.entries(func(i, j int, a float64) {
		reducedCosts[j], activity[i] = reducedCosts[j]-a*duals[i], activity[i]+a*values[j]
	})
	for j, reduced := range reducedCosts {
		check("column", j, p.Lower[j], values[j], p.Upper[j], reduced)
	}
	for i, dual := range duals {
		check("row", i, p.RowLower[i], activity[i], p.RowUpper[i], dual)
	}
	return reducedCosts, err
}
