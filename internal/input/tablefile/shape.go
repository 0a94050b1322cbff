package tablefile

import (
	"slices"
	"strconv"
)

// HasRowNames reports whether each row has a counter in front that the header
// has no name for, as R's write.table leaves it.
func HasRowNames(header []string, rows []Row) bool {
	for i, row := range rows {
		if len(row.Cells) != len(header)+1 || row.Cells[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return len(rows) > 1
}

// Shape is how many cells a table's rows may have.
type Shape struct {
	table       *Table
	least, most int
}

// Shape returns the shape that a header and the first rows set. Rows may all be
// shorter than the header, and in a workbook any row may be.
func (t *Table) Shape(header []string, sample []Row) Shape {
	s := Shape{table: t, most: len(header)}
	if t.Separator != 0 && len(sample) > 0 {
		widths := make([]int, len(sample))
		for i, row := range sample {
			widths[i] = len(row.Cells)
		}
		slices.Sort(widths)
		s.least = min(widths[len(widths)/2], Row{Cells: header}.Width())
	}
	return s
}

// Check refuses a ragged row, whose cells may stand under the wrong names.
func (s Shape) Check(row Row) error {
	switch {
	case len(row.Cells) < s.least:
		return s.table.Errorf(row.Line, "the row is ragged: it has %d of %d cells; complete or remove it", len(row.Cells), s.least)
	case len(row.Cells) > s.most && s.table.Separator != 0 && row.Width() > s.most:
		return s.table.Errorf(row.Line, "the row is ragged: it has %d cells and the header has %d; put quotes round a value that holds the separator", row.Width(), s.most)
	}
	return nil
}
