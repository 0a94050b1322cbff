package linear

import (
	"bufio"
	"fmt"
	"io"
	"math"
)

// WriteMPS writes the program in free MPS format. MPS has no portable way to
// ask for a maximum, so the file minimizes the negated objective.
func (p *Program) WriteMPS(w io.Writer, name string) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "* The minimum of this program is minus the objective.\nNAME %s FREE\nROWS\n N loss\n", name)
	for i, row := range p.RowNames {
		kind := "G"
		switch {
		case p.RowLower[i] == p.RowUpper[i]:
			kind = "E"
		case math.IsInf(p.RowLower[i], -1):
			kind = "L"
		}
		fmt.Fprintf(out, " %s %s\n", kind, row)
	}

	fmt.Fprintln(out, "COLUMNS")
	columns := make([]Vector, len(p.Cost))
	p.entries(func(i, j int, a float64) { columns[j].Add(i, a) })
	for j, entries := range columns {
		if p.Integer[j] {
			fmt.Fprintln(out, " marker 'MARKER' 'INTORG'")
		}
		fmt.Fprintf(out, " %s loss %v\n", p.ColumnNames[j], 0-p.Cost[j])
		for k, i := range entries.Index {
			fmt.Fprintf(out, " %s %s %v\n", p.ColumnNames[j], p.RowNames[i], entries.Value[k])
		}
		if p.Integer[j] {
			fmt.Fprintln(out, " marker 'MARKER' 'INTEND'")
		}
	}

	fmt.Fprintln(out, "RHS")
	for i, row := range p.RowNames {
		side := p.RowLower[i]
		if math.IsInf(side, -1) {
			side = p.RowUpper[i]
		}
		if side != 0 {
			fmt.Fprintf(out, " rhs %s %v\n", row, side)
		}
	}
	fmt.Fprintln(out, "RANGES")
	for i, row := range p.RowNames {
		if width := p.RowUpper[i] - p.RowLower[i]; width > 0 && !math.IsInf(width, 1) {
			fmt.Fprintf(out, " range %s %v\n", row, width)
		}
	}

	fmt.Fprintln(out, "BOUNDS")
	for j, column := range p.ColumnNames {
		switch lower := p.Lower[j]; {
		case math.IsInf(lower, -1) && math.IsInf(p.Upper[j], 1):
			fmt.Fprintf(out, " FR bound %s\n", column)
		case math.IsInf(lower, -1):
			fmt.Fprintf(out, " MI bound %s\n", column)
		case lower != 0:
			fmt.Fprintf(out, " LO bound %s %v\n", column, lower)
		}
		if !math.IsInf(p.Upper[j], 1) {
			fmt.Fprintf(out, " UP bound %s %v\n", column, p.Upper[j])
		}
	}
	fmt.Fprintln(out, "ENDATA")
	return out.Flush()
}
