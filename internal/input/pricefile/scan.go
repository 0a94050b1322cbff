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

// scanner turns the rows of one table into a batch.
type scanner struct {
	*reader
	*plan
	table   *tablefile.Table
	batch   *batch
	shape   tablefile.Shape
	numbers *tablefile.Numbers
	units   *tablefile.Units
	// trailer holds rows without a time, which are an error unless they end the table.
	trailer []tablefile.Row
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
			return nil, fmt.Errorf("%s has two columns for %s (%s); %s",
				t.Name, tablefile.Printable(c.node), p.list([]int{s.price, c.column}), r.options.chooseColumn("price"))
		}
		s.price = c.column
		if p.node < 0 && c.node+p.impliedNode == "" && r.options.Node != "" && r.options.PriceColumn == "" && r.options.predictor == nil {
			p.notes = append(p.notes, fmt.Sprintf("no node is named, so the prices are taken as those of %s", r.options.Node))
		}
	}
	if s.price < 0 && len(p.hours) == 0 {
		return b, nil
	}
	name := p.units.Cell(s.price) + " " + tablefile.Row{Cells: p.names}.Cell(s.price)
	s.impliedMarket, s.cellKeys = cmp.Or(t.Metadata["market"], p.partitions["market"], p.partitions["marketrunid"], marketOf(p.title+" "+name)), map[string]string{}
	givenUnit := &r.options.Unit
	if r.options.borrowed() {
		givenUnit = nil
	}
	s.units = t.Units(tablefile.Heading{Titles: p.titles, Names: p.names, Under: p.units}, p.sample, givenUnit)
	s.units.Columns = slices.DeleteFunc(s.units.Columns, func(i int) bool { return i == p.node })
	if p.keep == nil { // or else the rows of one time are the price's components
		b.splitBy = p.splitBy(s.price)
	}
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
	for _, row := range s.trailer {
		s.skip(row)
	}
	if len(b.records) == 0 && s.otherComponent != "" {
		r.skipped = append(r.skipped, fmt.Errorf("%s holds components of the price, such as %s, but not the price itself; get the file with its LMP rows", t.Name, s.otherComponent))
	}
	return b, s.finish()
}

// row keeps a row's prices if they are of the chosen node and market.
func (s *scanner) row(row tablefile.Row) error {
	if s.trailer != nil && (len(s.trailer) == maxTrailer || isData(s.table, row)) {
		return s.notTime(s.trailer[0])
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
	if s.trailer != nil {
		return s.notTime(s.trailer[0])
	}
	if misshapen != nil {
		return s.batch.putOff(at, misshapen)
	}
	if node := row.Cell(s.node); (node != "" || !s.unnamed) && !s.nodes.takes(node) {
		return nil
	}
	if region := cmp.Or(row.Cell(s.region), s.impliedRegion); region != "" && !s.regions.takes(region) {
		return nil
	}
	if market := cmp.Or(row.Cell(s.market), s.impliedMarket); market != "" && !s.markets.takes(market) {
		return nil
	}
	if at.Unordered && s.batch.sampleDate == "" {
		s.batch.sampleDate = cmp.Or(s.dateText, tablefile.Printable(row.Cell(s.time)))
	}
	s.batch.witness.note(row, at.Seconds)
	if s.end >= 0 {
		end, _, _ = parseStamp(s.table, row.Cell(s.end))
	}
	if s.price >= 0 {
		hour := hourOfDay{start: at, end: end}
		if s.hour >= 0 {
			if hour, ok = s.hourOf(row); !ok {
				return s.batch.putOff(at, s.table.Errorf(row.Line, "%q is not a time of day, or the number of an hour or period; "+
					"mend the row, or if the column is the wrong one, %s",
					tablefile.Printable(row.Cell(s.hour)), s.options.nameColumn("hour")))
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

// checkLengths objects to prices whose rows state intervals of more than an hour.
// The lengths of such a predictor are left to the distance between its rows.
func (s *scanner) checkLengths() error {
	b := s.batch
	if s.long <= 2 && !s.tooLong || s.long*2 <= len(b.records) {
		return nil
	}
	if s.options.predictor == nil {
		return fmt.Errorf("%s has intervals longer than an hour; get prices for intervals of 1 to 60 minutes", b.name)
	}
	for i := range b.records {
		b.records[i].length = 0
	}
	return nil
}

// convert turns prices into the currency per MWh, and returns the currency if the unit states it.
// A predictor keeps its unit.
func (s *scanner) convert(prices []float64) (currency string, err error) {
	if s.options.predictor != nil {
		return "", nil
	}
	column := s.price
	if column < 0 {
		column = s.hours[0].column
	}
	currency, warning, err := s.units.Prices(prices, []int{column}, -1)
	if warning != "" {
		s.notes = append(s.notes, warning)
	}
	return currency, err
}

// finish gives the records their prices per MWh.
func (s *scanner) finish() error {
	b := s.batch
	prices, err := s.numbers.Values()
	if err != nil {
		return err
	}
	if err := cmp.Or(s.checkLengths(), b.checkOneDay()); err != nil {
		return err
	}
	stated, err := s.convert(prices)
	if err != nil {
		return err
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
