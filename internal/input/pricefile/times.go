package pricefile

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Times reads a column of times of another kind of table as those of a price file are read. Many rows may share a
// time. Whether a time marks the start or the end of an interval is the caller's business.
type Times struct {
	table  *tablefile.Table
	reader *reader
	// batch has a record for each distinct cell, and recordOf finds it by the cell's text.
	batch    *batch
	recordOf map[string]int32
	// rows holds the record of each cell that was appended.
	rows []int32
}

// NewTimes returns an empty column. Times without an offset are on the clock that the column's name states, or else
// on that of o.Timezone, or else on fallback, which may be nil.
func NewTimes(t *tablefile.Table, columnName string, o Options, fallback *time.Location) (*Times, error) {
	r, err := newReader(request{Options: o, usualClock: fallback})
	if err != nil {
		return nil, err
	}
	b := &batch{name: t.Name, layout: plain}
	b.clock = clockOf(columnName)
	b.timeName = columnName
	r.batches = []*batch{b}
	return &Times{table: t, reader: r, batch: b, recordOf: map[string]int32{}}, nil
}

// Shares returns an error unless another column's times can be appended too: its name must not state another clock.
func (t *Times) Shares(columnName string) error {
	own, other := t.batch.clock, clockOf(columnName)
	if own != nil && other != nil && own.String() != other.String() {
		return fmt.Errorf("%s: the columns %q and %q name two clocks; write both on one",
			t.table.Name, tablefile.Printable(t.batch.timeName), tablefile.Printable(columnName))
	}
	t.batch.clock = cmp.Or(own, other)
	return nil
}

// Append adds the time in a cell.
func (t *Times) Append(line int, cell string) error {
	index, known := t.recordOf[cell]
	if !known {
		at, _, ok := parseStamp(t.table, cell)
		if !ok {
			return t.table.Errorf(line, "%q is not a date and time; write it as 2024-01-31 13:00", tablefile.Printable(cell))
		}
		if at.Unordered && t.batch.sampleDate == "" {
			t.batch.sampleDate = tablefile.Printable(cell)
		}
		index = int32(len(t.batch.records))
		t.recordOf[strings.Clone(cell)] = index
		t.batch.records = append(t.batch.records, record{at: at, line: int32(line)})
	}
	t.rows = append(t.rows, index)
	return nil
}

// Instants returns the time of each cell that was appended, in UTC. A date alone stands for its midnight.
func (t *Times) Instants() ([]time.Time, error) {
	orders, err := t.reader.dateOrders()
	if err != nil {
		return nil, err
	}
	if err := t.batch.writtenTimes(orders[0]); err != nil {
		return nil, err
	}
	p := t.reader.placer(t.batch)
	if err := p.checkClock(); err != nil {
		return nil, err
	}
	distinct := make([]time.Time, len(t.batch.records))
	for i, r := range t.batch.records {
		if distinct[i], err = p.onlyInstant(r); err != nil {
			return nil, err
		}
	}
	instants := make([]time.Time, len(t.rows))
	for row, index := range t.rows {
		instants[row] = distinct[index]
	}
	return instants, nil
}

// onlyInstant returns the time of a record that must not depend on the rows around it.
func (p placer) onlyInstant(r record) (time.Time, error) {
	first, _, n := p.instants(r, false)
	if n == 1 {
		return time.Unix(first, 0).UTC(), nil
	}
	verb := "skips"
	if n == 2 {
		verb = "repeats"
	}
	written := time.Unix(r.start, 0).UTC().Format("2006-01-02 15:04")
	_, offset := timestamp.DayStart(time.Unix(r.start, 0).UTC().Year(), time.January, 1, p.clock).Zone()
	example := written + time.Unix(0, 0).In(timestamp.Fixed(offset)).Format("-07:00")
	return time.Time{}, fmt.Errorf("%s: the clock of %s %s %s; write each time with its offset from UTC, as in %s",
		p.at(r), p.clock, verb, written, example)
}
