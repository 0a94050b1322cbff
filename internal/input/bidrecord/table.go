package bidrecord

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// published is a market's layout of a table.
type published struct {
	layout Layout
	// signs are the columns by which it is known, and needs the others that it must have.
	signs, needs []string
}

// headRows is how many rows are searched for the header.
const headRows = 20

// table is a table in a published layout.
type table struct {
	*tablefile.Table
	header tablefile.Row
	skip   int
}

func (p published) find(t *tablefile.Table) (found table, ok bool, err error) {
	rows, err := t.Head(headRows)
	for i, row := range rows {
		found = table{t, row, i + 1}
		if !slices.ContainsFunc(p.signs, found.lacks) {
			return found, true, nil
		}
	}
	return table{}, false, err
}

// column returns the place of a column, or −1.
func (t table) column(name string) int {
	key := tablefile.Key(name)
	return slices.IndexFunc(t.header.Cells, func(cell string) bool { return tablefile.Key(cell) == key })
}

func (t table) lacks(name string) bool { return t.column(name) < 0 }

// each visits the tables of the layout in some files, and returns the names of the other tables.
func (p published) each(
	ctx context.Context, files []string, o Options, visit func(table) error,
) (others []string, err error) {
	for _, file := range files {
		err := walk(ctx, file, o, func(t *tablefile.Table) error {
			found, ok, err := p.find(t)
			if !ok {
				others = append(others, t.Name)
				return err
			}
			if i := slices.IndexFunc(p.needs, found.lacks); i >= 0 {
				return t.Errorf(found.header.Line, "the header lacks %s; give %s with all its columns", p.needs[i], p.layout)
			}
			return visit(found)
		})
		if err != nil {
			return nil, err
		}
	}
	return others, nil
}

func (c *collector) warnOfTables(others []string) {
	if len(others) > 0 {
		c.Warnings = append(c.Warnings,
			fmt.Sprintf("left out the tables that are not %s (%d): %s", c.Layout, len(others), tablefile.List(others)))
	}
}

// rows yields the rows of data, without the headers of files that were joined.
func (t table) rows() iter.Seq2[tablefile.Row, error] {
	shape := t.Shape(t.header.Cells, []tablefile.Row{t.header})
	return func(yield func(tablefile.Row, error) bool) {
		for row, err := range t.Rows(t.skip) {
			if err == nil && slices.Equal(row.Cells, t.header.Cells) {
				continue
			}
			if err == nil {
				err = shape.Check(row)
			}
			if !yield(row, err) {
				return
			}
		}
	}
}

// sparse collects up to 64 columns of numbers, most of which may be blank.
type sparse struct {
	table
	columns []int
	numbers *tablefile.Numbers
	// filled has a bit for each number that a row has, and faults says why a row cannot be read.
	filled []uint64
	faults map[int]error
}

func (t table) sparse(o Options, names []string) *sparse {
	s := &sparse{table: t, numbers: t.Numbers(o.Decimal), faults: map[int]error{}}
	for _, name := range names {
		s.columns = append(s.columns, t.column(name))
	}
	return s
}

func (s *sparse) add(row tablefile.Row) {
	var filled uint64
	for i, column := range s.columns {
		cell := row.Cell(column)
		if tablefile.IsMissing(cell) {
			continue
		}
		if err := s.numbers.Append(row.Line, cell); err != nil {
			s.faults[len(s.filled)] = fmt.Errorf("%s %w", tablefile.Printable(s.header.Cells[column]), err)
			continue
		}
		filled |= 1 << i
	}
	s.filled = append(s.filled, filled)
}

// each visits the rows that were added, with NaN for a blank, and any fault of the row. It reuses the slice.
func (s *sparse) each(visit func(row int, numbers []float64, fault error) error) error {
	values, err := s.numbers.Values()
	if err != nil {
		return err
	}
	numbers := make([]float64, len(s.columns))
	for row, filled := range s.filled {
		for i := range numbers {
			numbers[i] = math.NaN()
			if filled&(1<<i) != 0 {
				numbers[i], values = values[0], values[1:]
			}
		}
		if err := visit(row, numbers, s.faults[row]); err != nil {
			return err
		}
	}
	return nil
}

// names keeps one copy of each name, so that no row's text stays in memory.
type names map[string]string

func (n names) keep(cell string) string {
	name, ok := n[cell]
	if !ok {
		name = strings.Clone(cell)
		n[name] = name
	}
	return name
}
