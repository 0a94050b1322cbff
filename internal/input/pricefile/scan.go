package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/currency"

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
	// numbered says that the time is an hour's number, and period that it was that of a shorter interval, and is now its start.
	numbered, period bool
	// counted says that the record is of a day whose hours are numbered up to 25, and late that its period's number lies past its day.
	counted, late bool
	// part numbers the interval within its hour, from 1, or is 0.
	part uint8
	// inferred says that the length comes from the distance between rows.
	inferred bool
	// grid is the length of the market's intervals, where this price holds for an uneven part of them.
	grid int16
	line int32
	// length is the interval's in seconds, or 0 until known.
	length int32
	// start is the interval's Unix time, once placed.
	start int64
	price float64 // NaN where missing
}

// batch is what one table holds of the chosen node.
type batch struct {
	name    string
	within  Span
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
	// splitBy names a column that tells apart the rows of one time.
	splitBy string
	// faults are the rows that have a time but cannot be read.
	faults []rowFault
}

type rowFault struct {
	at  timestamp.Stamp
	err error
}

// maxRowFaults is the most rows of a table that may be unreadable, even on days that are not needed.
const maxRowFaults = 10_000

// putOff keeps the error in a row until it is known whether its day is needed.
func (b *batch) putOff(at timestamp.Stamp, err error) error {
	if b.faults = append(b.faults, rowFault{at, err}); len(b.faults) > maxRowFaults {
		return b.faults[0].err
	}
	return nil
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
	units   *tablefile.Units
	// trailer is a row without a time that is an error unless it is the last.
	trailer *tablefile.Row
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
	// tooLong says that a change of the clock cannot explain one of them.
	long    int
	tooLong bool
}

func (r *reader) scan(t *tablefile.Table, p *plan) (*batch, error) {
	b := &batch{name: t.Name, within: r.span, timing: p.timing, layout: p.layout, header: strings.Join(p.keys, ",")}
	b.caisoHours = p.hour >= 0 && p.keys[p.hour] == "oprhr"
	s := &scanner{reader: r, plan: p, table: t, batch: b, shape: t.Shape(p.names, p.sample), numbers: t.Numbers(r.options.Decimal), price: -1}
	if p.impliedNode != "" && !r.nodes.takes(p.impliedNode) {
		return b, nil
	}
	for _, c := range p.prices {
		if c.node != "" && !r.nodes.takes(c.node) {
			continue
		}
		if s.price >= 0 {
			return nil, fmt.Errorf("%s has two columns for %s (%s); choose one with --price-column", t.Name, tablefile.Printable(c.node), p.list([]int{s.price, c.column}))
		}
		s.price = c.column
		if p.node < 0 && c.node+p.impliedNode == "" && r.options.Node != "" && r.options.PriceColumn == "" {
			p.notes = append(p.notes, fmt.Sprintf("no node is named, so the prices are taken as those of %s", r.options.Node))
		}
	}
	if s.price < 0 && len(p.hours) == 0 {
		return b, nil
	}
	name := p.units.Cell(s.price) + " " + tablefile.Row{Cells: p.names}.Cell(s.price)
	s.impliedMarket, s.cellKeys = cmp.Or(t.Metadata["market"], p.partitions["market"], p.partitions["marketrunid"], marketOf(p.title+" "+name)), map[string]string{}
	s.units = t.Units(tablefile.Heading{Titles: p.titles, Names: p.names, Under: p.units}, p.sample, &r.options.Unit)
	s.units.Columns = slices.DeleteFunc(s.units.Columns, func(i int) bool { return i == p.node })
	b.splitBy = p.splitBy(s.price)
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
	if s.trailer != nil {
		s.skip(*s.trailer)
	}
	if len(b.records) == 0 && s.otherComponent != "" {
		r.skipped = append(r.skipped, fmt.Errorf("%s holds components of the price, such as %s, but not the price itself; get the file with its LMP rows", t.Name, s.otherComponent))
	}
	return b, s.finish()
}

// row keeps a row's prices if they are of the chosen node and market.
func (s *scanner) row(row tablefile.Row) error {
	if s.trailer != nil {
		return s.notTime(*s.trailer)
	}
	misshapen := s.shape.Check(row)
	if i := slices.IndexFunc(s.otherNodes, func(i int) bool { return strings.EqualFold(row.Cell(i), s.options.Node) }); i >= 0 && s.node >= 0 && s.node < len(row.Cells) {
		row.Cells[s.node] = row.Cell(s.otherNodes[i])
	}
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
		return s.batch.putOff(at, misshapen)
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
				return s.batch.putOff(at, s.table.Errorf(row.Line, "%q is not a time of day, or the number of an hour or period; --hour-column names the column that has them", tablefile.Printable(row.Cell(s.hour))))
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

// isAside reports whether a row is a remark, a row of totals, or one that counts the others.
func (s *scanner) isAside(row tablefile.Row) bool {
	timeLike := strings.ContainsAny(s.timeCell(row), "0123456789") && row.Width() > 1 && !tablefile.IsTotal(row.Cells[0])
	if s.price >= row.Width() && row.Width()*2 <= len(s.names) || !timeLike && slices.ContainsFunc(row.Cells, tablefile.IsTotal) {
		return true
	}
	return !timeLike && !slices.ContainsFunc(row.Cells, tablefile.IsNumber)
}

// notData passes over a row without a time if it cannot hold a price, and refuses it otherwise.
func (s *scanner) notData(row tablefile.Row) error {
	switch cell := s.timeCell(row); {
	case slices.ContainsFunc(s.above, func(top tablefile.Row) bool { return slices.Equal(top.Cells, row.Cells) }): // files were joined
	case s.isAside(row):
		s.skip(row)
	case !tablefile.IsNumber(row.Cell(s.price)) && s.price >= 0 && !strings.Contains(cell, ":"),
		row.Cell(0) != "" && !tablefile.IsNumber(row.Cell(0)) && (cell == "" && s.time != 0 && row.Width() < len(s.names) || cell != "" && (!strings.ContainsAny(cell, "0123456789") || isInteger(cell))):
		s.trailer = &tablefile.Row{Line: row.Line, Cells: slices.Clone(row.Cells)}
	default:
		return s.notTime(row)
	}
	return nil
}

func (s *scanner) skip(row tablefile.Row) {
	s.units.Remark(row)
	s.warn("%s: skipped a row that has no time: %q", s.table.At(row.Line), tablefile.Printable(strings.Join(row.Cells[:row.Width()], ", ")))
}

func (s *scanner) notTime(row tablefile.Row) error {
	return s.table.Errorf(row.Line, "%q is not a date and time such as 2024-01-31 13:00; mend the row, or name another column with --time-column", tablefile.Printable(s.timeCell(row)))
}

// add keeps the price in one column of a row.
func (s *scanner) add(row tablefile.Row, date timestamp.Stamp, hour hourOfDay, column int) error {
	if s.kept++; s.kept > maxKept {
		return s.table.Errorf(row.Line, "the node has more than the limit of %d prices; read fewer years at once", maxKept)
	}
	r := record{at: date, numbered: hour.numbered, line: int32(row.Line), length: s.length}
	r.at.Seconds, r.at.Timed, r.at.Repeated = hour.start.Seconds, hour.start.Timed, hour.start.Repeated
	if hour.start.Zoned {
		r.at.Offset, r.at.Zoned = hour.start.Offset, true
	}
	if hour.end.Timed {
		r.length = s.between(hour.start, hour.end)
	} else if s.duration >= 0 && !hour.numbered {
		r.length = cmp.Or(parseLength(row.Cell(s.duration)), r.length)
	}
	if s.quarter >= 0 && (hour.numbered || s.layout.quarter != "") {
		part, err := strconv.Atoi(row.Cell(s.quarter))
		if s.layout.quarter != "" && (err != nil || part < 1 || part > 4) {
			return s.table.Errorf(row.Line, "%q is not a quarter hour from 1 to 4", tablefile.Printable(row.Cell(s.quarter)))
		}
		r.part = uint8(min(max(part, 0), math.MaxUint8))
	}
	if s.minute >= 0 {
		minute, err := strconv.Atoi(row.Cell(s.minute))
		if err != nil || minute < 0 || minute >= 60 || r.at.Seconds >= secondsPerDay {
			return s.table.Errorf(row.Line, "with a column of minutes, the hour must be from 0 to 23 and the minute from 0 to 59")
		}
		r.at.Seconds, r.numbered = r.at.Seconds+int32(minute)*60, false
	}
	if s.repeat >= 0 {
		r.at.Repeated = slices.Contains([]string{"y", "yes", "true", "1"}, strings.ToLower(row.Cell(s.repeat)))
	}
	s.units.Add(row)
	if err := s.describe(row, &r); err != nil {
		return err
	}
	if cell := row.Cell(column); tablefile.IsMissing(cell) {
		s.numbers.AppendMissing()
	} else if err := s.numbers.Append(row.Line, cell); err != nil {
		s.numbers.AppendMissing()
		if err := s.batch.putOff(r.at, s.table.Errorf(row.Line, "the price %w; mend it, or leave the cell blank if it is missing", err)); err != nil {
			return err
		}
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
// end. Without offsets, a change of the clock may put them an hour further apart or closer.
func (s *scanner) between(start, end timestamp.Stamp) int32 {
	seconds := end.Seconds - start.Seconds
	if start.Zoned && end.Zoned {
		seconds -= end.Offset - start.Offset
	}
	if seconds%60 == 59 || seconds%60 == -1 { // an end may be written 00:59:59
		seconds++
	}
	if seconds = (seconds + 2*secondsPerDay) % secondsPerDay; seconds == 0 || seconds > secondsPerHour {
		s.long++
		// Only a table of a row or two could be all about a change of the clock.
		changes := start.Seconds%secondsPerDay > 0 && start.Seconds <= 4*secondsPerHour && !start.Zoned
		if !changes || seconds > 2*secondsPerHour && seconds < secondsPerDay-secondsPerHour {
			s.tooLong = true
		}
	}
	return cmp.Or(seconds%secondsPerHour, secondsPerHour)
}

var statedLength = regexp.MustCompile(`^(?i:PT)?(\d{1,2}) ?(?i:(h)|m|min|minutes)?$`)

// parseLength returns the seconds in "PT15M", "15 min", "15" or "1h", or 0.
func parseLength(cell string) int32 {
	m := statedLength.FindStringSubmatch(cell)
	if m == nil {
		return 0
	}
	minutes, _ := strconv.Atoi(m[1])
	if m[2] != "" {
		minutes *= 60
	}
	if minutes < 5 || !slices.Contains(lengths, int64(minutes)*60) { // a bare 1 may be an hour
		return 0
	}
	return int32(minutes) * 60
}

// describe notes what a row's columns say of its currency and its clock.
func (s *scanner) describe(row tablefile.Row, r *record) error {
	if cell := row.Cell(s.plan.currency); cell != "" && !strings.EqualFold(cell, s.batch.currency) {
		code := tablefile.CurrencyOf(cell)
		if _, err := currency.ParseISO(cell); err == nil {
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

// finish gives the records their prices per MWh.
func (s *scanner) finish() error {
	b := s.batch
	prices, err := s.numbers.Values()
	if err != nil {
		return err
	}
	if (s.long > 2 || s.tooLong) && s.long*2 > len(b.records) {
		return fmt.Errorf("%s has intervals longer than an hour; bidcurve needs a length of 1 to 60 minutes", b.name)
	}
	if err := b.splitHours(); err != nil {
		return err
	}
	column := s.price
	if column < 0 {
		column = s.hours[0].column
	}
	stated, converted, err := s.units.Prices(prices, []int{column}, -1)
	if err != nil {
		return err
	}
	if converted != "" {
		s.notes = append(s.notes, converted)
	}
	sound := 0
	for i, price := range prices {
		r := &b.records[i]
		if r.price = price; math.Abs(price) > maxPrice {
			r.price = math.NaN()
			if err := b.putOff(r.at, fmt.Errorf("%s: the price %g is beyond the limit of ±%g; leave the cell blank if it stands for a missing price", b.at(*r), price, maxPrice)); err != nil {
				return err
			}
		} else if !math.IsNaN(price) {
			sound++
		}
	}
	if sound < 2 && b.faults != nil {
		return b.faults[0].err
	}
	b.currency = cmp.Or(b.currency, currencyCode.FindString(s.table.Metadata["currency"]), stated)
	return nil
}
