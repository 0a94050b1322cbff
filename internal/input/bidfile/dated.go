package bidfile

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/parquet"
)

// datedForm is that of bids for many days. A year of two steps an hour for 300 batteries has 5 million rows.
var datedForm = form{
	name:    "interval_start",
	column:  func(c bidColumns) int { return c.start },
	columns: "dated bids have the columns interval_start, side (buy or sell), price and quantity_mwh or power_mw",
	maxRows: 30_000_000,
}

// Dated is a file of bids whose rows name the start of their interval.
type Dated struct {
	// Name is that of the table: a row stands at Name:Line. Writing ignores it.
	Name string
	// Resources are in the order of their first rows.
	Resources []Resource
	// Currency is "" unless the file states one.
	Currency string
	Warnings []string
}

// Resource is one bidder's rows, in the order of the file. Its name is "" if the file has no column resource.
type Resource struct {
	Name string
	Rows []Row
}

// DatedOptions settle what a file of dated bids leaves open.
type DatedOptions struct {
	Options
	// DateOrder is the value of --date-order.
	DateOrder string
	// Clock is that of times without an offset, unless their column's name states one. If nil, they are an error.
	Clock *time.Location
}

// ReadDated reads a table with the columns interval_start, side, price and quantity_mwh or power_mw. It may
// also have resource, terminal_value, and for awards reserve and reserve_mw. The starts come back in UTC.
// Whether they lie on a market's grid, and whether the bids keep its rules, is for the caller to check.
func ReadDated(ctx context.Context, path string, o DatedOptions) (*Dated, error) {
	return readOne(ctx, path, o.Options, "bids", func(t *tablefile.Table) (*Dated, error) { return readDated(t, o) })
}

func readDated(t *tablefile.Table, o DatedOptions) (*Dated, error) {
	b, err := openBids(t, o.Options, datedForm)
	if err != nil {
		return nil, err
	}
	b.interval = -1 // the start says it
	times, err := pricefile.NewTimes(t, b.heading.Names[b.start], pricefile.Options{DateOrder: o.DateOrder}, o.Clock)
	if err != nil {
		return nil, err
	}
	d := &Dated{Name: t.Name}
	places := map[string]int{}
	var owners, counts []int
	rows, _, err := b.read(func(row tablefile.Row) error {
		cell := row.Cell(b.resource)
		if b.resource >= 0 && cell == "" {
			return t.Errorf(row.Line, "the resource is blank; name it, or remove the column")
		}
		place, known := places[cell]
		if !known {
			place = len(d.Resources)
			cell = strings.Clone(cell)
			places[cell] = place
			d.Resources = append(d.Resources, Resource{Name: tablefile.Unescape(cell)})
			counts = append(counts, 0)
		}
		owners = append(owners, place)
		counts[place]++
		return times.Append(row.Line, row.Cell(b.start))
	})
	if err != nil {
		return nil, err
	}
	d.Currency, d.Warnings = b.currency, b.warnings
	if len(rows) == 0 {
		d.Warnings = append(d.Warnings, t.Name+" holds no bids")
		if b.resource < 0 {
			d.Resources = []Resource{{}}
		}
		return d, nil
	}
	starts, err := times.Instants()
	if err != nil {
		return nil, err
	}
	for place, count := range counts {
		d.Resources[place].Rows = make([]Row, 0, count)
	}
	for i, row := range rows {
		row.Start = starts[i]
		owner := &d.Resources[owners[i]]
		owner.Rows = append(owner.Rows, row)
	}
	return d, nil
}

// Write writes the bids as Parquet if path ends in .parquet, and otherwise as CSV. ReadDated gives back every bit.
func (d *Dated) Write(w io.Writer, path string) error {
	frame := d.Frame()
	if strings.EqualFold(filepath.Ext(path), ".parquet") {
		return frame.Write(w)
	}
	var header, constants []string
	for _, column := range frame.Columns {
		header = append(header, column.Name)
	}
	for _, key := range []string{"currency", tablefile.FormatKey} {
		if value := frame.Meta[key]; value != "" {
			header, constants = append(header, key), append(constants, value)
		}
	}
	out := csv.NewWriter(w)
	_ = out.Write(header) // the writer keeps its first error for Error
	var cells []string
	for i := range frame.Len() {
		cells = cells[:0]
		for _, column := range frame.Columns {
			cells = append(cells, column.Text(i))
		}
		_ = out.Write(append(cells, constants...))
	}
	out.Flush()
	return out.Error()
}

// Frame returns the bids as a table, without the optional columns that no row needs.
func (d *Dated) Frame() parquet.Frame {
	var starts []time.Time
	var names, sides, products []string
	var prices, energy, power, reserveMW, terminal []float64
	only := func(applies bool, value float64) float64 {
		if applies {
			return value
		}
		return math.NaN()
	}
	for _, resource := range d.Resources {
		for _, row := range resource.Rows {
			step := row.Side != Reserve
			names = append(names, tablefile.Escape(resource.Name))
			starts = append(starts, row.Start)
			sides = append(sides, string(row.Side))
			prices = append(prices, only(step, row.Price))
			energy = append(energy, only(step && !row.Power, row.Size))
			power = append(power, only(step && row.Power, row.Size))
			products = append(products, tablefile.Escape(row.Product))
			reserveMW = append(reserveMW, only(!step, row.Size))
			terminal = append(terminal, math.NaN())
			if row.TerminalValue != nil {
				terminal[len(terminal)-1] = *row.TerminalValue
			}
		}
	}
	used := func(values []float64) bool {
		return slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	}
	f := parquet.Frame{Meta: map[string]string{tablefile.FormatKey: tablefile.FormatVersion, "currency": d.Currency}}
	if slices.ContainsFunc(d.Resources, func(r Resource) bool { return r.Name != "" }) {
		f.Add("resource", names)
	}
	f.Add("interval_start", starts)
	f.Add("side", sides)
	f.Add("price", prices)
	if used(energy) || !used(power) {
		f.Add("quantity_mwh", energy)
	}
	if used(power) {
		f.Add("power_mw", power)
	}
	if used(reserveMW) {
		f.Add("reserve", products)
		f.Add("reserve_mw", reserveMW)
	}
	if used(terminal) {
		f.Add("terminal_value", terminal)
	}
	return f
}
