package pricefile

import (
	"fmt"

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
	// ends says that the times mark the ends of their intervals, and secondEarly that all were written as 00:59:59.
	ends, secondEarly bool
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
