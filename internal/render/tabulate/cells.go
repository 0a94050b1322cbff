package tabulate

import (
	"fmt"
	"strings"

	"github.com/bidcurve/bidcurve/internal/parquet"
)

// Cents appends values to a row, with two decimals.
func Cents(row []string, values ...float64) []string {
	for _, value := range values {
		row = append(row, Fixed(value, 2))
	}
	return row
}

// PerMWh adds the unit of a price to a heading. The currency may be empty.
func PerMWh(heading, currency string) string {
	if currency == "" {
		return Titled(heading, "per MWh")
	}
	return Titled(heading, currency+"/MWh")
}

// Some lists the first few names, and counts the rest.
func Some(names []string, shown int) string {
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// FromFrame returns a frame's cells as text, with its numbers in a format.
func FromFrame(f parquet.Frame, format func(float64) string) Table {
	t := Table{Rows: make([][]string, f.Len())}
	for _, c := range f.Columns {
		_, isText := c.Values.([]string)
		numbers, isFloat := c.Values.([]float64)
		t.Columns = append(t.Columns, Column{Key: c.Name, Heading: c.Name, Numeric: !isText})
		for i, row := range t.Rows {
			if isFloat {
				t.Rows[i] = append(row, format(numbers[i]))
			} else {
				t.Rows[i] = append(row, c.Text(i))
			}
		}
	}
	return t
}

// Frame returns the table's cells as columns of text, named by their keys.
func (t Table) Frame() parquet.Frame {
	var f parquet.Frame
	for i, c := range t.Columns {
		cells := make([]string, len(t.Rows))
		for r, row := range t.Rows {
			if i < len(row) {
				cells[r] = row[i]
			}
		}
		f.Add(c.Key, cells)
	}
	return f
}
