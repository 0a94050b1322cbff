package highs

// #include "api.h"
import "C"

import (
	"maps"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// edits are changes not yet passed to HiGHS, where each call costs time in proportion to the whole model.
type edits struct {
	program *linear.Program // comes before the others
	// The pending vectors are all columns or all rows.
	areColumns         bool
	cost, lower, upper []float64
	start              []int32
	entries            linear.Vector

	bounds map[int32][2]float64
}

// AddColumn implements linear.Solver.
func (s *Solver) AddColumn(cost, lower, upper float64, entries linear.Vector) {
	s.add(true, lower, upper, entries)
	s.edits.cost = append(s.edits.cost, cost)
}

// AddRow implements linear.Solver.
func (s *Solver) AddRow(lower, upper float64, entries linear.Vector) {
	s.add(false, lower, upper, entries)
}

func (s *Solver) add(column bool, lower, upper float64, entries linear.Vector) {
	e := &s.edits
	if e.areColumns != column {
		s.flush()
	}
	e.areColumns = column
	e.lower, e.upper = append(e.lower, lower), append(e.upper, upper)
	e.start = append(e.start, int32(len(e.entries.Index)))
	e.entries.Index = append(e.entries.Index, entries.Index...)
	e.entries.Value = append(e.entries.Value, entries.Value...)
}

// SetBounds implements linear.Solver.
func (s *Solver) SetBounds(column int, lower, upper float64) {
	if s.edits.bounds == nil {
		s.edits.bounds = map[int32][2]float64{}
	}
	s.edits.bounds[int32(column)] = [2]float64{lower, upper}
}

func (s *Solver) flush() {
	e := s.edits
	s.edits = edits{}
	if e.program != nil {
		s.pass(e.program)
	}
	switch {
	case len(e.start) == 0:
	case e.areColumns:
		s.check("add columns", C.Highs_addCols(s.highs, count(e.start), doubles(e.cost), doubles(e.lower), doubles(e.upper),
			count(e.entries.Index), ints(e.start), ints(e.entries.Index), doubles(e.entries.Value)))
	default:
		s.check("add rows", C.Highs_addRows(s.highs, count(e.start), doubles(e.lower), doubles(e.upper),
			count(e.entries.Index), ints(e.start), ints(e.entries.Index), doubles(e.entries.Value)))
	}
	if len(e.bounds) > 0 {
		columns := slices.Sorted(maps.Keys(e.bounds))
		lower, upper := make([]float64, len(columns)), make([]float64, len(columns))
		for i, j := range columns {
			lower[i], upper[i] = e.bounds[j][0], e.bounds[j][1]
		}
		s.check("change bounds", C.Highs_changeColsBoundsBySet(s.highs, count(columns), ints(columns), doubles(lower), doubles(upper)))
	}
}

// Prune implements linear.Solver. It keeps whatever the basis needs.
func (s *Solver) Prune(rows, columns []bool) {
	s.flush()
	rowMask, columnMask := make([]int32, len(rows)), make([]int32, len(columns))
	s.check("report its basis", C.Highs_getBasis(s.highs, ints(columnMask), ints(rowMask)))
	statusToMask := func(marks []bool, status []int32, wantBasic bool) bool {
		for i := range marks {
			marks[i] = marks[i] && (status[i] == basic) == wantBasic
			status[i] = 0
			if marks[i] {
				status[i] = 1
			}
		}
		return slices.Contains(marks, true)
	}
	if statusToMask(columns, columnMask, false) {
		s.check("delete columns", C.Highs_deleteColsByMask(s.highs, ints(columnMask)))
	}
	if statusToMask(rows, rowMask, true) {
		s.check("delete rows", C.Highs_deleteRowsByMask(s.highs, ints(rowMask)))
	}
}
