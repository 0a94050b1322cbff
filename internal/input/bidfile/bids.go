package bidfile

import (
	"context"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// numberedForm is that of bids for one horizon. A week of 5-minute curves of ten steps has about 20,000 rows.
var numberedForm = form{
	name:   "interval",
	column: func(c bidColumns) int { return c.interval },
	columns: "a bid file has the columns interval (from 0), side (buy or sell), price and quantity_mwh, " +
		"and bids with dates go to backtest --bids",
	maxRows: 2_000_000,
}

// Bids are the steps and awards of a bid file.
type Bids struct {
	Steps    []bidding.Bid
	Awards   []bidding.Award
	Warnings []string
}

// ReadBids reads a table with the columns interval, side, price and quantity_mwh or power_mw, or the JSON that
// Report writes. A row whose side is "reserve" is an award. The bids are for a horizon of so many intervals
// of so many minutes.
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

func readBids(t *tablefile.Table, o Options, intervals int, hours float64) (*Bids, error) {
	if rows, err := t.Head(1); err != nil || len(rows) == 0 && t.Metadata != nil { // JSON with an empty list
		return &Bids{}, err
	}
	b, err := openBids(t, o, numberedForm)
	if err != nil {
		return nil, err
	}
	b.terminalValue = -1 // the problem states its own
	rows, values, err := b.read(b.oneDateEach())
	if err != nil {
		return nil, err
	}
	bids := &Bids{Warnings: b.warnings}
	for i, row := range rows {
		interval := values[slots*i+intervalSlot]
		if err := checkInterval(interval, intervals); err != nil {
			return nil, t.Errorf(row.Line, "%w", err)
		}
		if row.Side == Reserve {
			bids.Awards = append(bids.Awards, bidding.Award{Interval: int(interval), Name: row.Product, MW: row.Size})
			continue
		}
		step := bidding.Bid{Interval: int(interval), Side: row.Side, Price: row.Price, QuantityMWh: row.Size}
		if row.Power {
			step.QuantityMWh *= hours
		}
		bids.Steps = append(bids.Steps, step)
	}
	return bids, nil
}

// oneDateEach returns a check that no interval's number stands for several dates, as in a file of many days.
func (b *bidTable) oneDateEach() func(tablefile.Row) error {
	type place struct {
		column   int
		interval string
	}
	type dated struct {
		line int
		date string
	}
	first := map[place]dated{}
	return func(row tablefile.Row) error {
		for _, column := range []int{b.start, b.date} {
			date := row.Cell(column)
			if tablefile.IsMissing(date) {
				continue
			}
			at := place{column, row.Cell(b.interval)}
			earlier, seen := first[at]
			if !seen {
				first[at] = dated{row.Line, strings.Clone(date)}
			} else if !sameDate(earlier.date, date) {
				return b.Errorf(row.Line, "interval %s is on %s here and on %s on line %d, but these bids must be "+
					"for one horizon; to score bids for many days, name each interval_start and use backtest --bids",
					tablefile.Printable(at.interval), tablefile.Printable(date), tablefile.Printable(earlier.date), earlier.line)
			}
		}
		return nil
	}
}

// sameDate reports whether two cells name one day, whatever their times of day.
func sameDate(a, b string) bool {
	if a == b {
		return true
	}
	day := func(cell string) (midnight int64, ok bool) {
		at, _, ok := timestamp.Parse(cell)
		if !ok {
			return 0, false
		}
		if midnight, ok = at.Midnight(timestamp.DayFirst); !ok {
			return at.Midnight(timestamp.MonthFirst)
		}
		return midnight, true
	}
	dayA, okA := day(a)
	dayB, okB := day(b)
	if okA && okB {
		return dayA == dayB
	}
	_, _, timeA := timestamp.ParseTime(a)
	_, _, timeB := timestamp.ParseTime(b)
	return timeA && timeB
}
