package bidfile

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Placing says where the intervals lie that a bid file numbers.
type Placing struct {
	Length time.Duration
	// Midnight is where they start if the file gives no date. If it is zero, such a file is an error.
	Midnight time.Time
}

// ReadPlaced reads one battery's bids and awards in either form, and gives every row its start. Numbered intervals
// count from the date in a column or in the JSON that bid writes, or else from that of the placing, with a warning.
func ReadPlaced(ctx context.Context, path string, o DatedOptions, placing Placing) (*Dated, error) {
	d, err := readOne(ctx, path, o.Options, "bids", func(t *tablefile.Table) (*Dated, error) {
		if hasStarts(t, o.Options) {
			return readDated(t, o)
		}
		return readNumbered(t, o, placing)
	})
	if err == nil && len(d.Resources) > 1 {
		return nil, fmt.Errorf("%s has the bids of %d resources; keep the rows of one", d.Name, len(d.Resources))
	}
	return d, err
}

// hasStarts reports whether a table's rows have dates in a column of starts, or could, if it has no rows.
func hasStarts(t *tablefile.Table, o Options) bool {
	b, err := openBids(t, o, datedForm)
	if err != nil || len(b.sample) == 0 {
		return err == nil
	}
	cell := b.sample[0].Cell(b.start)
	_, _, written := timestamp.Parse(cell)
	_, serial := timestamp.ParseNumber(cell, t.Date1904)
	return written || serial || b.interval < 0
}

func readNumbered(t *tablefile.Table, o DatedOptions, placing Placing) (*Dated, error) {
	const longestHorizon = 50 * time.Hour // two days, whatever the clock does
	intervals := int(longestHorizon / placing.Length)
	d := &Dated{Name: t.Name}
	rows, numbers, origins, err := readNumberedRows(t, o, d)
	if err != nil {
		return nil, err
	}
	awards, err := jsonAwards(t, intervals)
	if err != nil {
		return nil, err
	}
	for i, a := range awards {
		rows = append(rows, Row{Line: i + 1, Side: Reserve, Size: a.MW, Power: true, Product: a.Name})
		numbers = append(numbers, float64(a.Interval))
	}
	origin, stated := originBeside(t, o.Clock)
	if !stated && len(origins) < len(rows) {
		if placing.Midnight.IsZero() {
			return nil, fmt.Errorf("%s has no dates; give each row its time in a column interval_start", t.Name)
		}
		origin = placing.Midnight
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s has no dates, "+
			"so its intervals are counted from the start of %s; "+
			"a column date or interval_start would say otherwise", t.Name, origin.Format(time.DateOnly)))
	}
	var terminalValue *float64
	_ = json.Unmarshal([]byte(t.Metadata[tablefile.Beside+"terminalvalue"]), &terminalValue) // only JSON may have one
	for i := range rows {
		if err := checkInterval(numbers[i], intervals); err != nil {
			return nil, t.Errorf(rows[i].Line, "the interval is %v; number those of two days at most, from 0",
				numbers[i])
		}
		if i < len(origins) {
			origin = origins[i]
		}
		rows[i].Start = origin.Add(time.Duration(numbers[i]) * placing.Length).UTC()
		rows[i].TerminalValue = cmp.Or(rows[i].TerminalValue, terminalValue)
	}
	d.Resources = []Resource{{Rows: rows}}
	return d, nil
}

// readNumberedRows returns the rows, their intervals' numbers, and their dates if the table has a column of those.
func readNumberedRows(t *tablefile.Table, o DatedOptions, d *Dated) (
	rows []Row, numbers []float64, dates []time.Time, err error,
) {
	if head, err := t.Head(1); err != nil || len(head) == 0 && t.Metadata != nil { // JSON with an empty list
		return nil, nil, nil, err
	}
	b, err := openBids(t, o.Options, numberedForm)
	if err != nil {
		return nil, nil, nil, err
	}
	times, err := pricefile.NewTimes(t, "date", pricefile.Options{DateOrder: o.DateOrder}, o.Clock)
	if err != nil {
		return nil, nil, nil, err
	}
	rows, values, err := b.read(func(row tablefile.Row) error {
		if b.date < 0 {
			return nil
		}
		return times.Append(row.Line, row.Cell(b.date))
	})
	if err != nil {
		return nil, nil, nil, err
	}
	d.Currency, d.Warnings = b.currency, b.warnings
	for i := range rows {
		numbers = append(numbers, values[slots*i+intervalSlot])
	}
	dates, err = times.Instants()
	return rows, numbers, dates, err
}

// originBeside returns the start of interval 0 as the JSON of bid states it: that of a curve, or of a date.
func originBeside(t *tablefile.Table, clock *time.Location) (origin time.Time, stated bool) {
	if json.Unmarshal([]byte(t.Metadata[tablefile.Beside+"start"]), &origin) == nil {
		return origin, true
	}
	var text string
	_ = json.Unmarshal([]byte(t.Metadata[tablefile.Beside+"date"]), &text) // a date that is absent does not parse
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return origin, false
	}
	return timestamp.DayStart(date.Year(), date.Month(), date.Day(), clock), true
}
