// Package tabulate writes one table as CSV, Markdown, LaTeX, HTML or aligned text.
// Every string in a table is plain text, and each format escapes it.
package tabulate

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Table is a table of formatted cells. It survives a round trip through JSON.
type Table struct {
	// Title is a few words. Caption says what the numbers are and which prices they rest on.
	Title   string   `json:"title"`
	Caption string   `json:"caption"`
	Columns []Column `json:"columns"`
	// Rows have one cell per column. A shorter row ends in blanks.
	Rows [][]string `json:"rows"`
}

// Column describes a column. Programs read Key, which heads it in CSV, and people read Heading.
type Column struct {
	Key     string `json:"key"`
	Heading string `json:"heading"`
	// Numeric columns are aligned to the right.
	Numeric bool `json:"numeric"`
	// CSVOnly keeps a column for programs that people have no use for.
	CSVOnly bool `json:"csv_only,omitempty"`
	// Money marks a column of amounts; see [Money].
	Money bool `json:"money,omitempty"`
}

// forPeople returns the table without the columns that only its CSV has.
func (t Table) forPeople() Table {
	t.Columns, t.Rows = slices.Clone(t.Columns), slices.Clone(t.Rows)
	for i, c := range slices.Backward(t.Columns) {
		if !c.CSVOnly {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for r, row := range t.Rows {
			if i < len(row) {
				t.Rows[r] = slices.Concat(row[:i], row[i+1:])
			}
		}
	}
	return t
}

// Label returns a column of text.
func Label(key, heading string) Column { return Column{Key: key, Heading: heading} }

// Number returns a column of numbers.
func Number(key, heading string) Column { return Column{Key: key, Heading: heading, Numeric: true} }

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Fixed formats x with the given decimals. NaN, which stands for no value, is
// blank, and a value that rounds to zero has no sign.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return ""
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Short formats a setting, such as 1.25 or 8, with only the digits that it needs to read back the same. NaN is blank.
func Short(x float64) string { return strings.TrimSuffix(strconv.FormatFloat(x, 'f', -1, 64), "NaN") }

// TimeOfDay formats the minutes since a midnight as a clock shows them.
func TimeOfDay(minutes int) string { return fmt.Sprintf("%02d:%02d", minutes/60%24, minutes%60) }

// CSV returns a header of the column keys, then the rows. Text that a
// spreadsheet would run as a formula gets a leading apostrophe.
func (t Table) CSV() []byte {
	records := [][]string{t.header(func(c Column) string { return defuse(c.Key) })}
	for _, row := range t.Rows {
		records = append(records, t.cells(row, func(_ Column, cell string) string { return defuse(cell) }))
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(records) // a buffer cannot fail
	return out.Bytes()
}

func defuse(cell string) string {
	start := strings.TrimLeftFunc(cell, unicode.IsSpace)
	if start == "" || !strings.ContainsRune("=+-@", rune(start[0])) || isNumber(cell) {
		return cell
	}
	return "'" + cell
}

func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err == nil && strings.Trim(cell, "0123456789.eE+-") == ""
}

func (t Table) header(format func(Column) string) []string {
	return t.cells(nil, func(c Column, _ string) string { return format(c) })
}

// cells formats a row with exactly one cell per column. A row with more is a bug in its caller.
func (t Table) cells(row []string, format func(Column, string) string) []string {
	if len(row) > len(t.Columns) {
		panic("tabulate: a row of " + strconv.Quote(t.Title) + " has more cells than the table has columns")
	}
	cells := make([]string, len(t.Columns))
	copy(cells, row)
	for i, c := range t.Columns {
		cells[i] = format(c, cells[i])
	}
	return cells
}

// oneLine replaces line breaks and other control characters with spaces.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			return ' '
		}
		return r
	}, text)
}

// maxLabel is the most characters in a cell that is kept on one line.
const maxLabel = 28

func isProse(cell string) bool { return utf8.RuneCountInString(cell) > maxLabel }

// Count returns a number of things, such as "1 day" or "2 days".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Titled adds a label or a unit, if there is one, to a title.
func Titled(title, label string) string {
	if label == "" {
		return title
	}
	return title + " (" + label + ")"
}

// OrNaN returns a number that may be absent.
func OrNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}
