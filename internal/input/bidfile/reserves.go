package bidfile

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// maxReserveRows is far above a week of 5-minute intervals.
const maxReserveRows = 100_000

// ReservePrices are prices per MW and hour, with a row for each product and a column for each interval.
type ReservePrices struct {
	Prices   [][]float64
	Currency string
	Warnings []string
}

// ReadReservePrices reads the named products from a table with a column for each of them and a row for each interval.
func ReadReservePrices(ctx context.Context, path string, o Options, names []string) (*ReservePrices, error) {
	return readOne(ctx, path, o, "prices", func(t *tablefile.Table) (*ReservePrices, error) { return readReservePrices(t, o, names) })
}

// placesOf returns the columns of a header that have a name, or else a market's spelling of it.
func placesOf(header []string, name string) (places []int) {
	for _, spelling := range append([]string{name}, pricefile.Spellings(name)...) {
		if places = placesOfSpelling(header, spelling); places != nil {
			break
		}
	}
	return places
}

// placesOfSpelling returns the columns that have a name, or else have it beside "price" and a unit.
func placesOfSpelling(header []string, name string) (places []int) {
	bare := func(cell string) string {
		return strings.TrimPrefix(strings.TrimSuffix(tablefile.WithoutUnit(cell), "price"), "price")
	}
	for _, key := range []func(string) string{tablefile.Key, bare} {
		for i, cell := range header {
			if key(cell) == tablefile.Key(name) {
				places = append(places, i)
			}
		}
		if places != nil {
			break
		}
	}
	return places
}

// findProducts returns the heading, each product's column, and how many rows to skip to reach the prices.
func findProducts(t *tablefile.Table, names []string) (h tablefile.Heading, columns []int, skip int, err error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return h, nil, 0, err
	}
	if len(rows) == 0 {
		return h, nil, 0, otherTable{fmt.Errorf("%s is empty", t.Name)}
	}
	at, most := 0, 0
	for i, row := range rows {
		found := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return placesOf(row.Cells, name) == nil }))
		if found > most {
			at, most = i, found
		}
	}
	header, skip := rows[at].Cells, at+1
	if h.Titles = rows[:at]; skip < len(rows) && isUnits(rows[skip]) {
		h.Under = rows[skip]
		skip++
	}
	if tablefile.HasRowNames(header, rows[skip:]) {
		header = slices.Concat([]string{""}, header)
	}
	for _, name := range names {
		switch places := placesOf(header, name); len(places) {
		case 0:
			return h, nil, 0, otherTable{t.Errorf(rows[at].Line, "there is no column for the reserve %s%s, only %s; give each product a column, with a row for each interval",
				name, tablefile.Suggest(name, header), tablefile.List(header))}
		case 1:
			columns = append(columns, places[0])
		default:
			return h, nil, 0, t.Errorf(rows[at].Line, "the reserve %s has %d columns; keep one", name, len(places))
		}
	}
	h.Names = header
	return h, columns, skip, nil
}

func readReservePrices(t *tablefile.Table, o Options, names []string) (*ReservePrices, error) {
	heading, columns, skip, err := findProducts(t, names)
	if err != nil {
		return nil, err
	}
	rows, _ := t.Head(headRows) // findProducts has read them
	header, units := heading.Names, t.Units(heading, rows[skip:], nil)
	r := &ReservePrices{Prices: make([][]float64, len(names))}
	shape, numbers := t.Shape(header, []tablefile.Row{{Cells: header}}), t.Numbers(o.Decimal)
	counters, previous, count := slices.Concat(placesOf(header, "interval"), placesOf(header, "t")), 0, 0
	for row, err := range t.Rows(skip) {
		if err != nil {
			return nil, err
		}
		if slices.Equal(row.Cells, header) { // files were joined
			continue
		}
		if isSum(row) {
			r.Warnings = append(r.Warnings, t.At(row.Line)+": skipped a row of totals")
			continue
		}
		if err := shape.Check(row); err != nil {
			return nil, err
		}
		if len(counters) > 0 {
			if interval, err := strconv.Atoi(row.Cell(counters[0])); err == nil && count > 0 && interval != previous+1 {
				return nil, t.Errorf(row.Line, "interval %d follows %d; give every interval one row, in order", interval, previous)
			} else if err == nil {
				previous = interval
			}
		}
		if count++; count > maxReserveRows {
			return nil, t.Errorf(row.Line, "the file has more than %d rows; beside scenarios it has one for each of their intervals", maxReserveRows)
		}
		units.Add(row)
		for j, column := range columns {
			if err := numbers.Append(row.Line, row.Cell(column)); err != nil {
				return nil, t.Errorf(row.Line, "the price of %s %w; give a finite number, or 0 where it pays nothing", names[j], err)
			}
		}
	}
	values, err := numbers.Values()
	if err != nil {
		return nil, err
	}
	var converted string
	if r.Currency, converted, err = units.Prices(values, columns, -1); converted != "" {
		r.Warnings = append(r.Warnings, t.Name+": "+converted)
	}
	for i, price := range values {
		r.Prices[i%len(names)] = append(r.Prices[i%len(names)], price)
	}
	return r, err
}
