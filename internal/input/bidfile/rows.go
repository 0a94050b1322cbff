package bidfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// Reserve is the side of a row that is an award of a reserve.
const Reserve bidding.Side = "reserve"

// Row is a step of a bid curve, or an award of a reserve.
type Row struct {
	// Line is where the row stands in its file. Writing ignores it.
	Line int
	// Start is that of the row's interval.
	Start time.Time
	// Side is bidding.Buy, bidding.Sell or Reserve.
	Side bidding.Side
	// Price is per MWh. An award has none.
	Price float64
	// Size is in MW if Power is set, as it is for every award, and otherwise in MWh. It is not negative.
	Size  float64
	Power bool
	// Product names the reserve of an award.
	Product string
	// TerminalValue is what storage clearing takes the last MWh of the row's day to be worth. Most rows have none.
	TerminalValue *float64
}

// MWh returns the energy of a row whose interval has a length.
func (r Row) MWh(length time.Duration) float64 {
	if r.Power {
		return r.Size * length.Hours()
	}
	return r.Size
}

// sides maps the words for a side, as tablefile.Key spells them.
var sides = map[string]bidding.Side{
	"buy": bidding.Buy, "charge": bidding.Buy, "bid": bidding.Buy, "demand": bidding.Buy,
	"sell": bidding.Sell, "discharge": bidding.Sell, "offer": bidding.Sell, "supply": bidding.Sell,
	"reserve": Reserve,
}

// bidColumns are the places of a bid file's columns. An absent one is -1.
type bidColumns struct {
	interval, start, date, resource int
	side, price, energy, power      int
	product, reserveMW              int
	terminalValue                   int
}

// The names of a column of intervals' starts, and of one of days, as tablefile.Key spells them.
var (
	startKeys = []string{"intervalstart", "start", "starttime", "timestamp", "datetime", "time"}
	dateKeys  = []string{"date", "day", "tradedate", "deliverydate", "operatingdate", "operatingday", "marketday"}
)

// withoutClock is tablefile.Key for a name that may end in its clock, as "interval_start_utc" does.
func withoutClock(name string) string {
	words := tablefile.Words(tablefile.Stem(name))
	return strings.Join(words[:max(len(words)-1, 0)], "")
}

func findBidColumns(header []string) bidColumns {
	findAs := func(spell func(string) string, keys ...string) int {
		for _, spell := range []func(string) string{tablefile.Key, spell} {
			for _, key := range keys {
				if i := slices.IndexFunc(header, func(name string) bool { return spell(name) == key }); i >= 0 {
					return i
				}
			}
		}
		return -1
	}
	find := func(keys ...string) int { return findAs(tablefile.WithoutUnit, keys...) }
	c := bidColumns{
		interval:      find("interval"),
		start:         findAs(tablefile.Key, startKeys...),
		date:          findAs(tablefile.Key, dateKeys...),
		resource:      findAs(tablefile.Key, "resource", "resourcename", "resourceid"),
		side:          find("side", "direction"),
		price:         find("price", "bidprice"),
		energy:        find("quantitymwh", "energymwh", "mwh", "kwh", "quantity", "volume", "energy"),
		power:         find("powermw", "quantitymw", "mw", "kw", "power"),
		product:       findAs(tablefile.Key, "reserve", "product"),
		reserveMW:     findAs(tablefile.Key, "reservemw"),
		terminalValue: find("terminalvalue"),
	}
	if c.start < 0 {
		c.start = findAs(withoutClock, "intervalstart", "timestamp", "datetime")
	}
	if c.energy == c.power {
		c.energy = -1 // "quantity_mw" is a quantity, without its unit
	}
	return c
}

// form is one of the two ways in which a bid file says which interval a row is for.
type form struct {
	// name is that of the column that says so, and column finds it.
	name   string
	column func(bidColumns) int
	// columns lists those that the file needs, for a message.
	columns string
	maxRows int
}

func (f form) missing(header tablefile.Row) (names []string) {
	c := findBidColumns(header.Cells)
	for i, column := range []int{f.column(c), c.side, c.price, max(c.energy, c.power)} {
		if column < 0 {
			names = append(names, []string{f.name, "side", "price", "quantity_mwh"}[i])
		}
	}
	return names
}

// bidTable is a bid file whose header has been found.
type bidTable struct {
	*tablefile.Table
	bidColumns
	form    form
	heading tablefile.Heading
	// skip counts the rows above the first bid, and sample holds the first bids.
	skip   int
	sample []tablefile.Row
	// numbers has a value for each slot of each row.
	numbers *tablefile.Numbers

	currency string
	warnings []string
}

// The slots of a row's numbers. An empty one is NaN.
const (
	priceSlot = iota
	terminalValueSlot
	energySlot
	powerSlot
	reserveSlot
	intervalSlot
	slots
)

func openBids(t *tablefile.Table, o Options, f form) (*bidTable, error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, otherTable{fmt.Errorf("%s is empty", t.Name)}
	}
	at, missing := 0, f.missing(rows[0])
	for i := 1; i < len(rows) && len(missing) > 0; i++ {
		if lacks := f.missing(rows[i]); len(lacks) < len(missing) {
			at, missing = i, lacks
		}
	}
	if len(missing) > 0 {
		return nil, otherTable{t.Errorf(rows[at].Line, "the header lacks %s; %s", strings.Join(missing, ", "), f.columns)}
	}
	b := &bidTable{Table: t, form: f, skip: at + 1, numbers: t.Numbers(o.Decimal)}
	b.heading = tablefile.Heading{Titles: rows[:at], Names: rows[at].Cells}
	if b.skip < len(rows) && isUnits(rows[b.skip]) {
		b.heading.Under = rows[b.skip]
		b.skip++
	}
	b.sample = rows[b.skip:]
	if tablefile.HasRowNames(b.heading.Names, b.sample) {
		b.heading.Names = slices.Concat([]string{""}, b.heading.Names)
	}
	b.bidColumns = findBidColumns(b.heading.Names)
	return b, nil
}

// read returns the table's rows without their starts, and the values of their slots. It shows each one to visit.
func (b *bidTable) read(visit func(tablefile.Row) error) (rows []Row, values []float64, err error) {
	header := b.heading.Names
	units := b.Units(b.heading, b.sample, nil)
	shape := b.Shape(header, []tablefile.Row{{Cells: header}})
	for cells, err := range b.Rows(b.skip) {
		if err != nil {
			return nil, nil, err
		}
		side, known := sides[cells.Cell(b.side)]
		if !known {
			side, known = sides[tablefile.Key(cells.Cell(b.side))]
		}
		if !known && slices.Equal(cells.Cells, header) { // files were joined
			continue
		}
		if !known && isSum(cells) {
			b.warnings = append(b.warnings, b.At(cells.Line)+": skipped a row of totals")
			continue
		}
		if err := shape.Check(cells); err != nil {
			return nil, nil, err
		}
		if !known {
			word := tablefile.Printable(cells.Cell(b.side))
			return nil, nil, b.Errorf(cells.Line, "the side is %q; it must be buy or sell", word)
		}
		if len(rows) == b.form.maxRows {
			return nil, nil, b.Errorf(cells.Line, "the file has more than the limit of %d bids", b.form.maxRows)
		}
		row := Row{Line: cells.Line, Side: side}
		if side == Reserve {
			row.Product = strings.Clone(tablefile.Unescape(cells.Cell(b.product)))
		}
		if err := cmp.Or(visit(cells), b.collect(cells, row)); err != nil {
			return nil, nil, err
		}
		units.Add(cells)
		rows = append(rows, row)
	}
	if values, err = b.numbers.Values(); err != nil {
		return nil, nil, err
	}
	return rows, values, b.fill(rows, values, units)
}

// slotNames name the slots in messages.
var slotNames = [slots]string{"price", "terminal value", "quantity", "quantity", "reserve_mw", "interval"}

// collect adds the numbers of one row.
func (b *bidTable) collect(cells tablefile.Row, row Row) error {
	columns := [slots]int{-1, -1, -1, -1, -1, b.interval}
	has := func(column int) bool { return !tablefile.IsLeftOut(cells.Cell(column)) }
	if has(b.terminalValue) {
		columns[terminalValueSlot] = b.terminalValue
	}
	switch {
	case row.Side == Reserve && (max(b.reserveMW, b.power) < 0 || row.Product == ""):
		return b.Errorf(row.Line, "an award needs its product in a column reserve or product, "+
			"and its size in a column reserve_mw or power_mw")
	case row.Side == Reserve && (b.power < 0 || has(b.reserveMW)):
		columns[reserveSlot] = b.reserveMW
	case row.Side == Reserve:
		columns[powerSlot] = b.power
		if has(b.price) { // beside reserve_mw it is the forecast that bid --csv prints
			b.warnOnce(row.Line, "the price of a reserve is not read, since an award is paid the market's price")
		}
	case b.energy < 0, b.power >= 0 && !has(b.energy):
		columns[priceSlot], columns[powerSlot] = b.price, b.power
	default:
		columns[priceSlot], columns[energySlot] = b.price, b.energy
		if has(b.power) {
			b.warnOnce(row.Line, "where a step has both an energy and a power, only its energy is read")
		}
	}
	for slot, column := range columns {
		if column < 0 {
			b.numbers.AppendMissing()
		} else if err := b.numbers.Append(row.Line, cells.Cell(column)); err != nil {
			what := "bid"
			if row.Side == Reserve {
				what = "award"
			}
			return b.Errorf(row.Line, "the %s %w; give a finite number or remove the %s", slotNames[slot], err, what)
		}
	}
	return nil
}

// warnOnce gives a warning at the first line that it concerns.
func (b *bidTable) warnOnce(line int, warning string) {
	if !slices.ContainsFunc(b.warnings, func(given string) bool { return strings.HasSuffix(given, warning) }) {
		b.warnings = append(b.warnings, b.At(line)+": "+warning)
	}
}

// fill gives rows their numbers, in MWh or MW and the currency per MWh.
func (b *bidTable) fill(rows []Row, values []float64, units *tablefile.Units) error {
	priced := []int{priceSlot: b.price, terminalValueSlot: b.terminalValue}
	currency, converted, err := units.Prices(values, priced, max(b.energy, b.power))
	if err != nil {
		return err
	}
	b.currency = cmp.Or(currency, currencyCode.FindString(b.Metadata["currency"]))
	if converted != "" {
		b.warnings = append(b.warnings, b.Name+": "+converted)
	}
	for _, size := range []struct{ slot, column int }{{energySlot, b.energy}, {powerSlot, b.power}} {
		if size.column < 0 {
			continue
		}
		isPower, err := units.Quantities(values, size.slot, size.column, size.slot == powerSlot)
		if err != nil {
			return err
		}
		for i := range rows {
			if amount := values[slots*i+size.slot]; !math.IsNaN(amount) {
				rows[i].Size, rows[i].Power = amount, isPower[i]
			}
		}
	}
	for i := range rows {
		row, own := &rows[i], values[slots*i:]
		if value := own[terminalValueSlot]; !math.IsNaN(value) {
			row.TerminalValue = &value
		}
		if row.Side != Reserve {
			row.Price = own[priceSlot]
		} else if mw := own[reserveSlot]; !math.IsNaN(mw) {
			row.Size, row.Power = mw, true
		}
		switch {
		case row.Side == Reserve && !row.Power:
			return b.Errorf(row.Line, "the award's size is an energy; give it in MW")
		case row.Size < 0 && row.Side == Reserve:
			return b.Errorf(row.Line, "%w", negativeAward(row.Size))
		case row.Size < 0:
			return b.Errorf(row.Line, "the quantity %v is negative; give each step's own size, not a running total, "+
				"and let the side say its direction", row.Size)
		}
	}
	return nil
}
