package availability

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// maxRows is far above a row for every 5 minutes of a battery's life.
const maxRows = 5_000_000

// row is a table's row, with its limits in MW and MWh and without its times.
type row struct {
	line   int
	limits Span
}

// readRows reads the limits of all rows, and shows each row to visit.
func readRows(t *tablefile.Table, c *columns, decimal string, visit func(tablefile.Row) error) ([]row, error) {
	var rows []row
	var battery string
	shape, numbers, units := t.Shape(c.Names, c.sample), t.Numbers(decimal), t.Units(c.Heading, c.sample, nil)
	for cells, err := range t.Rows(c.skip) {
		if err != nil {
			return nil, err
		}
		if slices.Equal(cells.Cells, c.Names) || tablefile.IsTotal(cells.Cell(0)) { // a joined file's header, or sums
			continue
		}
		if err := cmp.Or(shape.Check(cells), visit(cells)); err != nil {
			return nil, err
		}
		if rows = append(rows, row{line: cells.Line}); len(rows) > maxRows {
			return nil, t.Errorf(cells.Line, "the table has more than the limit of %d rows; join equal rows", maxRows)
		}
		if name := cells.Cell(c.battery); battery == "" {
			battery = strings.Clone(name)
		} else if name != "" && !strings.EqualFold(name, battery) {
			return nil, t.Errorf(cells.Line, "the battery changes from %s to %s; keep the rows of one",
				tablefile.Printable(battery), tablefile.Printable(name))
		}
		units.Add(cells)
		for _, column := range c.limits {
			if cell := cells.Cell(column); tablefile.IsLeftOut(cell) {
				numbers.AppendMissing()
			} else if err := numbers.Append(cells.Line, cell); err != nil {
				return nil, t.Errorf(cells.Line, "%s %w; write a number, or a blank for the battery's own figure",
					tablefile.Printable(c.Names[column]), err)
			}
		}
	}
	values, err := numbers.Values()
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	for kind, column := range c.limits {
		if column < 0 {
			continue
		}
		isPower, err := units.Quantities(values, kind, column, kind != capacity)
		if err != nil {
			return nil, err
		}
		for i := range rows {
			value := &values[i*limitCount+kind]
			if math.IsNaN(*value) {
				continue
			}
			if err := checkLimit(kind, *value, isPower[i]); err != nil {
				return nil, t.Errorf(rows[i].line, "%s %w", tablefile.Printable(c.Names[column]), err)
			}
			*rows[i].limits.limit(kind) = value
		}
	}
	return rows, nil
}

// checkLimit returns an error that continues a sentence about the limit's column.
func checkLimit(kind int, value float64, isPower bool) error {
	switch {
	case kind == capacity && isPower:
		return fmt.Errorf("is a power, but the capacity is an energy; name the column %s", choiceOfLimits)
	case kind != capacity && !isPower:
		return fmt.Errorf("is an energy, but this limit is a power; give it in MW, as %s", limitNames[kind])
	case value < 0:
		return fmt.Errorf("is negative (%g); write a limit as 0 or more, whatever its direction", value)
	case math.IsInf(value, 0):
		return errors.New("is too large; leave it blank for the battery's own figure")
	}
	return nil
}
