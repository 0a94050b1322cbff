// Package bidfile reads and writes scenario files and bid files.
package bidfile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/parquet"
)

// maxCells is the most numbers in a scenario file: the solver's limit on prices, and their weights.
const maxCells = 51_000_000

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

// Options settle what a scenario or bid file leaves open, as the flags of the same names do for a price file.
type Options struct{ Decimal, Encoding, Sheet string }

// Scenarios are prices with a row for each scenario and a column for each interval.
type Scenarios struct {
	Prices [][]float64
	// Weights is nil for equally likely scenarios.
	Weights []float64
	// First is the number in its day of the first interval, and IntervalMinutes
	// the length of one. Each is 0 where the file does not say.
	First, IntervalMinutes int
	Currency               string
	// ReservePrices has, by name, a price for each interval. Every scenario shares them.
	ReservePrices map[string][]float64
	Warnings      []string
}

// otherTable marks a table that is not of the kind sought, such as a workbook's sheet of notes.
type otherTable struct{ error }

// readOne returns what read makes of the one table in a file that is of its kind.
func readOne[T any](ctx context.Context, path string, o Options, kind string, read func(*tablefile.Table) (*T, error)) (*T, error) {
	var found *T
	var name string
	var other error
	err := tablefile.Walk(ctx, path, tablefile.Options{Encoding: o.Encoding, Sheet: o.Sheet, List: kind}, func(t *tablefile.Table) error {
		if err := t.CheckFormat(); err != nil {
			return err
		}
		value, err := read(t)
		switch {
		case errors.As(err, new(otherTable)):
			other = cmp.Or(other, err)
		case err != nil:
			return err
		case found != nil:
			return fmt.Errorf("%s and %s both hold %s; choose a sheet with --sheet, or unpack the file", name, t.Name, kind)
		default:
			found, name = value, t.Name
		}
		return nil
	})
	if err == nil && found == nil {
		err = cmp.Or(other, fmt.Errorf("%s holds no %s", path, kind))
	}
	return found, err
}

// ReadScenarios reads a file with a header and a row for each scenario: optional
// columns scenario and weight, and a column for each interval.
func ReadScenarios(ctx context.Context, path string, o Options) (*Scenarios, error) {
	return readOne(ctx, path, o, "scenarios", func(t *tablefile.Table) (*Scenarios, error) { return readScenarios(t, o) })
}

func readScenarios(t *tablefile.Table, o Options) (*Scenarios, error) {
	c, err := findColumns(t)
	if err != nil {
		return nil, err
	}
	s := &Scenarios{First: c.first, IntervalMinutes: c.minutes, Currency: currencyCode.FindString(t.Metadata["currency"]), Warnings: c.warnings}
	if minutes, err := strconv.Atoi(t.Metadata["interval_minutes"]); err == nil && minutes > 0 {
		s.IntervalMinutes = minutes
	}
	if first, err := strconv.Atoi(t.Metadata["first_interval"]); err == nil && first > 0 {
		s.First = first
	}
	columns := c.prices
	if c.weight >= 0 {
		columns = append(slices.Clip(columns), c.weight)
	}
	numbers := t.Numbers(o.Decimal)
	var lines []int
	for row, err := range t.Rows(c.skip) {
		if err != nil {
			return nil, err
		}
		if slices.Equal(row.Cells, c.Names) && !tablefile.IsNumber(row.Cell(c.prices[0])) { // files were joined
			continue
		}
		if isSum(row) {
			s.Warnings = append(s.Warnings, t.At(row.Line)+": skipped a row of totals")
			continue
		}
		if err := c.shape.Check(row); err != nil {
			return nil, err
		}
		c.units.Add(row)
		if lines = append(lines, row.Line); len(lines)*len(columns) > maxCells {
			return nil, t.Errorf(row.Line, "the file has more than the limit of %d numbers; use fewer scenarios", maxCells)
		}
		for _, column := range columns {
			what, cell := "price", row.Cell(column)
			if column == c.weight {
				what, cell = "weight", percentAsNumber(cell)
			}
			if err := numbers.Append(row.Line, cell); err != nil {
				return nil, t.Errorf(row.Line, "the %s in column %q %w; give a finite number or remove the scenario", what, tablefile.Printable(c.Names[column]), err)
			}
		}
	}
	values, err := numbers.Values()
	if err != nil {
		return nil, err
	}
	if len(lines) == 0 {
		return nil, otherTable{fmt.Errorf("%s has a header but no scenarios", t.Name)}
	}
	stated, converted, err := c.units.Prices(values, c.prices, -1)
	if err != nil {
		return nil, err
	}
	if s.Currency = cmp.Or(s.Currency, stated); converted != "" {
		s.Warnings = append(s.Warnings, t.Name+": "+converted)
	}
	for row := range slices.Chunk(values, len(columns)) {
		s.Prices = append(s.Prices, row[:len(c.prices):len(c.prices)])
		s.Weights = append(s.Weights, row[len(c.prices):]...)
	}
	if i := slices.IndexFunc(s.Weights, func(w float64) bool { return w < 0 }); i >= 0 {
		return nil, t.Errorf(lines[i], "the weight %v is negative; a weight must be 0 or more", s.Weights[i])
	}
	if s.Weights != nil && slices.Max(s.Weights) == 0 {
		return nil, fmt.Errorf("%s: every weight is 0; give at least one scenario a weight above 0", t.Name)
	}
	return s, nil
}

// isSum reports whether a row is labelled as the sum of the others. "Mean" and "max" may be the names of scenarios.
func isSum(row tablefile.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool {
		return cell != "" && cell[0] >= 'A' && slices.Contains([]string{"total", "totals", "grandtotal", "sum", "summe", "gesamt"}, tablefile.Key(cell))
	})
}

func percentAsNumber(cell string) string {
	if number, ok := strings.CutSuffix(cell, "%"); ok && tablefile.IsNumber(strings.TrimSpace(number)) {
		return strings.TrimSpace(number) + "e-2"
	}
	return cell
}

// header names the intervals t0, t1 and so on where they are the hours of a
// day, and otherwise by their starts, which keeps their length and their place.
func (s *Scenarios) header() []string {
	names, minutes := make([]string, len(s.Prices[0])), cmp.Or(s.IntervalMinutes, 60)
	for t := range names {
		if names[t] = "t" + strconv.Itoa(t); s.First > 0 || minutes != 60 {
			names[t] = timeOfDay((s.First + t) * minutes)
		}
	}
	return names
}

func timeOfDay(minutes int) string { return fmt.Sprintf("%02d:%02d", minutes/60%24, minutes%60) }

// exact formats a number so that it reads back the same. NaN is blank.
func exact(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// WriteCSV writes a scenario file whose numbers read back exactly.
func (s *Scenarios) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	fmt.Fprint(out, "scenario,")
	if s.Weights != nil {
		fmt.Fprint(out, "weight,")
	}
	fmt.Fprintln(out, strings.Join(s.header(), ","))
	for i, prices := range s.Prices {
		cells := []string{strconv.Itoa(i)}
		if s.Weights != nil {
			cells = append(cells, exact(s.Weights[i]))
		}
		for _, price := range prices {
			cells = append(cells, exact(price))
		}
		fmt.Fprintln(out, strings.Join(cells, ","))
	}
	return out.Flush()
}

// Frame returns the scenarios as a Parquet file holds them, which also keeps the currency.
func (s *Scenarios) Frame() parquet.Frame {
	f := parquet.Frame{Meta: map[string]string{
		tablefile.FormatKey: tablefile.FormatVersion, "currency": s.Currency,
		"first_interval": strconv.Itoa(s.First), "interval_minutes": strconv.Itoa(s.IntervalMinutes),
	}}
	if s.Weights != nil {
		f.Add("weight", s.Weights)
	}
	for t := range s.Prices[0] {
		column := make([]float64, len(s.Prices))
		for i, prices := range s.Prices {
			column[i] = prices[t]
		}
		f.Add("t"+strconv.Itoa(s.First+t), column)
	}
	return f
}
