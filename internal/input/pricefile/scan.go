package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

const (
	secondsPerHour = 3600
	secondsPerDay  = 24 * secondsPerHour
	// maxPrice is far above any market's cap in any currency, and far below where sums of squares overflow.
	maxPrice = 1e12
)

// record is one price with its time as written.
type record struct {
	at timestamp.Stamp
	// numbered says that the time is an hour's number, and repeated that the file flags it as the second of its name.
	numbered, repeated bool
	// counted says that the record is of a day whose hours are numbered up to 25.
	counted bool
	line    int32
	// length is the interval's in seconds, or 0 until known.
	length int32
	// start is the interval's Unix time, once placed.
	start int64
	price float64 // NaN where missing
}

// batch is what one table holds of the chosen node.
type batch struct {
	name    string
	records []record
	timing
	layout *layout
	// header identifies the tables that one program wrote.
	header   string
	currency string
	// caisoHours says that hour 25 of a long day is its third.
	caisoHours bool
	// sampleDate is the first date as written whose order is open.
	sampleDate string
}

func (b *batch) at(r record) string { return fmt.Sprintf("%s:%d", b.name, r.line) }

// scanner turns the rows of one table into a batch.
type scanner struct {
	*reader
	*plan
	table   *tablefile.Table
	batch   *batch
	shape   tablefile.Shape
	numbers *tablefile.Numbers
	// price is the chosen column, or -1 in a table with a row for each day.
	price int
	// zoneName is the clock that the zone column names.
	zoneName string
	// impliedMarket is the market that the title or the price column's name states.
	impliedMarket string
	// unnamed says that the node column is blank throughout the sample.
	unnamed bool
	// cellKeys remembers tablefile.Key of the values in the filtered columns.
	cellKeys map[string]string
	// otherComponent is the first value that a filter refused.
	otherComponent string
	// length is that of every interval, where the metadata states it.
	length int32
	// long counts the rows whose start and end are more than an hour apart.
	long int
}

func (r *reader) scan(t *tablefile.Table, p *plan) (*batch, error) {
	b := &batch{name: t.Name, timing: p.timing, layout: p.layout, header: strings.Join(p.keys, ",")}
	b.caisoHours = p.hour >= 0 && p.keys[p.hour] == "oprhr"
	s := &scanner{reader: r, plan: p, table: t, batch: b, shape: t.Shape(p.names, p.sample), numbers: t.Numbers(r.options.Decimal), price: -1}
	for _, c := range p.prices {
		if c.node != "" && !r.nodes.takes(c.node) {
			continue
		}
		if s.price >= 0 {
			return nil, fmt.Errorf("%s has two columns for %s (%s); choose one with --price-column", t.Name, tablefile.Printable(c.node), p.list([]int{s.price, c.column}))
		}
		s.price = c.column
		if p.node < 0 && c.node == "" && r.options.Node != "" && r.options.PriceColumn == "" {
			p.notes = append(p.notes, fmt.Sprintf("no node is named, so the prices are taken as those of %s", r.options.Node))
		}
	}
	if s.price < 0 && len(p.hours) == 0 {
		return b, nil
	}
	unit := p.units.Cell(s.price) + " " + tablefile.Row{Cells: p.names}.Cell(s.price)
	s.impliedMarket, s.cellKeys = cmp.Or(t.Metadata["market"], marketOf(p.title+" "+unit)), map[string]string{}
	if seconds, err := strconv.Atoi(t.Metadata["interval_seconds"]); err == nil && 0 < seconds && seconds <= secondsPerHour && seconds%60 == 0 {
		s.length = int32(seconds)
	}
	s.unnamed = !slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { return row.Cell(p.node) != "" })
	if len(p.hours) > 0 {
		s.shape = t.Shape(p.names, nil) // a short day may end early
	}
	for row, err := range t.Rows(len(p.above)) {
		if err == nil {
			err = s.row(row)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(b.records) == 0 && s.otherComponent != "" {
		r.skipped = append(r.skipped, fmt.Errorf("%s holds components of the price, such as %s, but not the price itself; get the file with its LMP rows", t.Name, s.otherComponent))
	}
	return b, s.finish(unit)
}

// row keeps a row's prices if they are of the chosen node and market.
func (s *scanner) row(row tablefile.Row) error {
	misshapen := s.shape.Check(row)
	if misshapen == nil && s.isOther(row) {
		return nil
	}
	at, end, ok := parseStamp(s.table, s.timeCell(row))
	if s.date != (timestamp.Stamp{}) {
		at, ok = s.date, !s.isAside(row)
	}
	if !ok {
		return s.notData(row)
	}
	if misshapen != nil {
		return misshapen
	}
	if node := row.Cell(s.node); (node != "" || !s.unnamed) && !s.nodes.takes(node) {
		return nil
	}
	if market := cmp.Or(row.Cell(s.market), s.impliedMarket); market != "" && !s.markets.takes(market) {
		return nil
	}
	if at.Unordered && s.batch.sampleDate == "" {
		s.batch.sampleDate = tablefile.Printable(row.Cell(s.time))
	}
	if s.end >= 0 {
		end, _, _ = parseStamp(s.table, row.Cell(s.end))
	}
	if s.price >= 0 {
		hour := hourOfDay{start: at, end: end}
		if s.hour >= 0 {
			if hour, ok = parseHour(row.Cell(s.hour), s.fractions); !ok {
				return s.table.Errorf(row.Line, "%q is not an hour from 0 to 25 or a time of day; --hour-column names the column that has them", tablefile.Printable(row.Cell(s.hour)))
			}
		}
		return s.add(row, at, hour, s.price)
	}
	for _, c := range s.hours {
		if err := s.add(row, at, c.hour, c.column); err != nil {
			return err
		}
	}
	return nil
}

// isOther reports whether a row is of another component of the price, or of a
// node that is known not to be ours. It is all the work that most rows of a large file take.
func (s *scanner) isOther(row tablefile.Row) bool {
	if taken, known := s.nodes.seen[row.Cell(s.node)]; known && !taken && s.node >= 0 {
		return true
	}
	for _, f := range s.keep {
		cell := row.Cell(f.column)
		key, known := s.cellKeys[cell]
		if !known {
			if key = tablefile.Key(cell); key == "1" || key == "wahr" { // how spreadsheets save True
				key = "true"
			}
			if len(s.cellKeys) < maxNames {
				s.cellKeys[strings.Clone(cell)] = key
			}
		}
		if key != f.value && key != "" {
			if s.otherComponent == "" {
				s.otherComponent = tablefile.Printable(cell)
			}
			return true
		}
	}
	return false
}

// isAside reports whether a row is a remark or a row of totals.
func (s *scanner) isAside(row tablefile.Row) bool {
	if strings.ContainsAny(s.timeCell(row), "0123456789") && row.Width() > 1 && !tablefile.IsTotal(row.Cells[0]) {
		return false
	}
	return slices.ContainsFunc(row.Cells, tablefile.IsTotal) || !slices.ContainsFunc(row.Cells, tablefile.IsNumber)
}

// notData passes over a row without a time if it cannot hold a price, and refuses it otherwise.
func (s *scanner) notData(row tablefile.Row) error {
	switch {
	case slices.ContainsFunc(s.above, func(top tablefile.Row) bool { return slices.Equal(top.Cells, row.Cells) }): // files were joined
	case s.isAside(row):
		s.warn("%s: skipped a row that has no time: %q", s.table.At(row.Line), tablefile.Printable(strings.Join(row.Cells[:row.Width()], ", ")))
	default:
		return s.table.Errorf(row.Line, "%q is not a date and time such as 2024-01-31 13:00; mend the row, or name another column with --time-column", tablefile.Printable(s.timeCell(row)))
	}
	return nil
}

// add keeps the price in one column of a row.
func (s *scanner) add(row tablefile.Row, date timestamp.Stamp, hour hourOfDay, column int) error {
	if s.kept++; s.kept > maxKept {
		return s.table.Errorf(row.Line, "the node has more than the limit of %d prices; read fewer years at once", maxKept)
	}
	r := record{at: date, numbered: hour.numbered, line: int32(row.Line), length: s.length}
	r.at.Seconds, r.at.Timed = hour.start.Seconds, hour.start.Timed
	if hour.start.Zoned {
		r.at.Offset, r.at.Zoned = hour.start.Offset, true
	}
	if hour.end.Timed {
		r.length = s.between(hour.start, hour.end)
	}
	if s.quarter >= 0 {
		quarter := slices.Index([]string{"1", "2", "3", "4"}, row.Cell(s.quarter))
		if quarter < 0 {
			return s.table.Errorf(row.Line, "%q is not a quarter hour from 1 to 4", tablefile.Printable(row.Cell(s.quarter)))
		}
		r.length, r.numbered = secondsPerHour/4, false
		r.at.Seconds -= int32(3-quarter) * r.length
	}
	if s.minute >= 0 {
		minute, err := strconv.Atoi(row.Cell(s.minute))
		if err != nil || minute < 0 || minute >= 60 || r.at.Seconds >= secondsPerDay {
			return s.table.Errorf(row.Line, "with a column of minutes, the hour must be from 0 to 23 and the minute from 0 to 59")
		}
		r.at.Seconds, r.numbered = r.at.Seconds+int32(minute)*60, false
	}
	r.repeated = s.repeat >= 0 && slices.Contains([]string{"y", "yes", "true", "1"}, strings.ToLower(row.Cell(s.repeat)))
	if err := s.describe(row, &r); err != nil {
		return err
	}
	if cell := row.Cell(column); tablefile.IsMissing(cell) {
		s.numbers.AppendMissing()
	} else if err := s.numbers.Append(row.Line, cell); err != nil {
		return s.table.Errorf(row.Line, "the price %w; mend it, or leave the cell blank if it is missing", err)
	}
	if len(s.batch.records) < headRows && s.numbers.Unsettled() {
		for _, c := range s.prices {
			s.numbers.Witness(row.Line, row.Cell(c.column))
		}
	}
	if records := s.batch.records; len(records) == cap(records) {
		s.batch.records = slices.Grow(records, len(records)) // append's smaller steps copy a long series five times over
	}
	s.batch.records = append(s.batch.records, r)
	return nil
}

// between returns the length of an interval of up to an hour from its start and
// end. It goes by their minutes alone, which a change of the clock leaves as they are.
func (s *scanner) between(start, end timestamp.Stamp) int32 {
	seconds := (end.Seconds - start.Seconds + secondsPerDay + 30) % secondsPerDay / 60 * 60 // an end may be written 00:59:59
	if seconds == 0 || seconds > secondsPerHour {
		s.long++
	}
	return cmp.Or(seconds%secondsPerHour, secondsPerHour)
}

// describe notes what a row's columns say of its currency and its clock.
func (s *scanner) describe(row tablefile.Row, r *record) error {
	if cell := row.Cell(s.plan.currency); cell != "" && !strings.EqualFold(cell, s.batch.currency) {
		code := currencyOf(cell)
		if currencyCode.MatchString(cell) {
			code = strings.ToUpper(strings.Clone(cell))
		}
		if s.batch.currency = cmp.Or(s.batch.currency, code); code != "" && code != s.batch.currency {
			return s.table.Errorf(row.Line, "the currency changes from %s to %s; keep the rows of one", s.batch.currency, code)
		}
	}
	name := row.Cell(s.zone)
	if name == "" || name == s.zoneName {
		return nil
	}
	if offset, ok := timestamp.Abbreviation(name); ok && !r.at.Zoned {
		r.at.Offset, r.at.Zoned = offset, true
		return nil
	}
	clock, err := timestamp.ParseClock(name)
	switch {
	case err != nil && (r.at.Zoned || s.timezone != nil):
	case err != nil:
		return s.table.Errorf(row.Line, "%w, with --timezone", err)
	case s.zoneName != "" && !r.at.Zoned:
		return s.table.Errorf(row.Line, "the time zone changes from %s to %s; write each time with its offset", s.zoneName, clock)
	default:
		s.zoneName, s.batch.marketClock = strings.Clone(name), clock
		s.batch.clock = cmp.Or(s.batch.clock, clock)
	}
	return nil
}

// finish gives the records their prices per MWh. Unit is the price column's name and unit.
func (s *scanner) finish(unit string) error {
	b := s.batch
	prices, err := s.numbers.Values()
	if err != nil {
		return err
	}
	if s.long > 2 && s.long*2 > len(b.records) {
		return fmt.Errorf("%s has intervals longer than an hour; bidcurve needs prices for intervals of 1 to 60 minutes", b.name)
	}
	scale := scaleOf(unit)
	if scale != 1 {
		s.notes = append(s.notes, fmt.Sprintf("the prices are per kWh, and were multiplied by %g to give the currency per MWh", scale))
	}
	for i, price := range prices {
		if b.records[i].price = price * scale; math.Abs(price*scale) > maxPrice {
			return fmt.Errorf("%s: the price %g is beyond the limit of ±%g; leave the cell blank if it stands for a missing price", b.at(b.records[i]), price, maxPrice)
		}
	}
	b.currency = cmp.Or(b.currency, currencyCode.FindString(s.table.Metadata["currency"]), currencyOf(unit))
	return nil
}
