package bidfile

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// maxBids is the most steps in a bid file. A week of 5-minute curves of ten steps has about 20,000.
const maxBids = 2_000_000

// Bids are the steps and awards of a bid file.
type Bids struct {
	Steps    []bidding.Bid
	Awards   []bidding.Award
	Warnings []string
}

// sides maps the words for a side, as tablefile.Key spells them.
var sides = map[string]bidding.Side{
	"buy": bidding.Buy, "charge": bidding.Buy, "bid": bidding.Buy, "demand": bidding.Buy,
	"sell": bidding.Sell, "discharge": bidding.Sell, "offer": bidding.Sell, "supply": bidding.Sell,
}

// bidColumns are the places of a bid file's columns. An absent one is -1.
type bidColumns struct{ interval, side, price, energy, power int }

func findBidColumns(header tablefile.Row) bidColumns {
	find := func(keys ...string) int {
		for _, spell := range []func(string) string{tablefile.Key, tablefile.WithoutUnit} {
			for _, key := range keys {
				if i := slices.IndexFunc(header.Cells, func(name string) bool { return spell(name) == key }); i >= 0 {
					return i
				}
			}
		}
		return -1
	}
	return bidColumns{
		interval: find("interval"), side: find("side", "direction"), price: find("price", "bidprice"),
		energy: find("quantitymwh", "energymwh", "mwh", "kwh", "quantity", "volume", "energy"), power: find("powermw", "quantitymw", "mw", "kw", "power"),
	}
}

func (c bidColumns) missing() (names []string) {
	for i, column := range []int{c.interval, c.side, c.price, max(c.energy, c.power)} {
		if column < 0 {
			names = append(names, []string{"interval", "side", "price", "quantity_mwh"}[i])
		}
	}
	return names
}

// ReadBids reads a table with the columns interval, side, price and quantity_mwh
// or power_mw, or the JSON that Report writes. A row whose side is "reserve" is an award. The bids are
// for a horizon of so
// many intervals of so many minutes.
func ReadBids(ctx context.Context, path string, o Options, intervals, minutes int) (*Bids, error) {
	return readOne(ctx, path, o, "bids", func(t *tablefile.Table) (*Bids, error) {
		bids, err := readBids(t, o, intervals, float64(minutes)/60)
		if err != nil {
			return nil, err
		}
		beside, err := jsonAwards(t, intervals)
		if bids.Awards = append(bids.Awards, beside...); len(bids.Steps)+len(bids.Awards) == 0 {
			bids.Warnings = append(bids.Warnings, t.Name+" holds no bids")
		}
		return bids, err
	})
}

// findBidHeader returns the heading and how many rows to skip to reach the bids.
func findBidHeader(t *tablefile.Table) (h tablefile.Heading, skip int, err error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return h, 0, err
	}
	if len(rows) == 0 {
		return h, 0, otherTable{fmt.Errorf("%s is empty", t.Name)}
	}
	header := slices.MinFunc(rows, func(a, b tablefile.Row) int {
		return len(findBidColumns(a).missing()) - len(findBidColumns(b).missing())
	})
	if missing := findBidColumns(header).missing(); len(missing) > 0 {
		return h, 0, otherTable{t.Errorf(header.Line, "the header lacks %s; a bid file has the columns interval (from 0), side (buy or sell), price and quantity_mwh", strings.Join(missing, ", "))}
	}
	skip = 1 + slices.IndexFunc(rows, func(row tablefile.Row) bool { return row.Line == header.Line })
	h = tablefile.Heading{Titles: rows[:skip-1], Names: header.Cells}
	if skip < len(rows) && isUnits(rows[skip]) {
		h.Under = rows[skip]
		skip++
	}
	if tablefile.HasRowNames(h.Names, rows[skip:]) {
		h.Names = slices.Concat([]string{""}, h.Names)
	}
	return h, skip, nil
}

func readBids(t *tablefile.Table, o Options, intervals int, hours float64) (*Bids, error) {
	bids := &Bids{}
	if rows, err := t.Head(1); err != nil || len(rows) == 0 && t.Metadata != nil { // JSON with an empty list
		return bids, err
	}
	heading, skip, err := findBidHeader(t)
	if err != nil {
		return nil, err
	}
	header := tablefile.Row{Cells: heading.Names}
	c := findBidColumns(header)
	quantity := c.energy
	if quantity < 0 {
		quantity = c.power
	}
	rows, _ := t.Head(headRows) // findBidHeader has read them
	units := t.Units(heading, rows[skip:], nil)
	shape, numbers := t.Shape(header.Cells, []tablefile.Row{header}), t.Numbers(o.Decimal)
	var lines []int
	awards := newAwardRows(t, o, header.Cells, c.interval)
	for row, err := range t.Rows(skip) {
		if err != nil {
			return nil, err
		}
		side, known := sides[tablefile.Key(row.Cell(c.side))]
		if slices.Equal(row.Cells, header.Cells) { // files were joined
			continue
		}
		if !known && isSum(row) {
			bids.Warnings = append(bids.Warnings, t.At(row.Line)+": skipped a row of totals")
			continue
		}
		if err := shape.Check(row); err != nil {
			return nil, err
		}
		if awards.witness(row); tablefile.Key(row.Cell(c.side)) == "reserve" {
			if err := awards.add(row); err != nil {
				return nil, err
			}
			continue
		}
		if !known {
			return nil, t.Errorf(row.Line, "the side is %q; it must be buy or sell", tablefile.Printable(row.Cell(c.side)))
		}
		units.Add(row)
		for i, column := range []int{c.interval, c.price, quantity} {
			if err := numbers.Append(row.Line, row.Cell(column)); err != nil {
				return nil, t.Errorf(row.Line, "the %s %w; give a finite number or remove the bid", []string{"interval", "price", "quantity"}[i], err)
			}
		}
		if lines, bids.Steps = append(lines, row.Line), append(bids.Steps, bidding.Bid{Side: side}); len(lines) > maxBids {
			return nil, t.Errorf(row.Line, "the file has more than the limit of %d bids", maxBids)
		}
	}
	values, err := numbers.Values()
	if err != nil {
		return nil, err
	}
	_, converted, err := units.Prices(values, []int{-1, c.price}, quantity)
	if err = cmp.Or(err, units.Quantities(values, 2, quantity, c.energy < 0, hours)); err != nil {
		return nil, err
	}
	if converted != "" {
		bids.Warnings = append(bids.Warnings, t.Name+": "+converted)
	}
	for i := range bids.Steps {
		interval, price, amount := values[3*i], values[3*i+1], values[3*i+2]
		if err := checkInterval(interval, intervals); err != nil {
			return nil, t.Errorf(lines[i], "%w", err)
		}
		if amount < 0 {
			return nil, t.Errorf(lines[i], "the quantity %v is negative; give each step's own size, not a running total, and let the side say its direction", amount)
		}
		bids.Steps[i].Interval, bids.Steps[i].Price, bids.Steps[i].QuantityMWh = int(interval), price, amount
	}
	bids.Awards, err = awards.awards(intervals)
	return bids, err
}
