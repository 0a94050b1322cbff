package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
)

// Table is a file of dated bids for one market.
type Table struct {
	*bidfile.Dated
	Path   string
	Market backtest.Markets
}

// File is the strategy that bids what some files say of one battery.
type File struct {
	name, path string
	// rows are those of each market, in time order.
	rows map[backtest.Markets][]row
}

// row is one of a table's, and whether a decision has taken it.
type row struct {
	bidfile.Row
	table *Table
	taken bool
	// short is set if it was taken for less than an hour, and onTheHour if that interval begins an hour.
	short, onTheHour bool
}

func (r *row) place() string { return fmt.Sprintf("%s:%d", r.table.Name, r.Line) }

// CurveSuffix may end the stem of a file of real-time curves, so that mine.real-time.csv goes with mine.csv.
const CurveSuffix = ".real-time"

// stem returns the name of a table's battery where it has no column for that.
func (t *Table) stem() string {
	name := filepath.Base(t.Path)
	for _, packed := range []string{".gz", ".zip"} {
		name = strings.TrimSuffix(name, packed)
	}
	name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), CurveSuffix)
	return cmp.Or(name, filepath.Base(t.Path))
}

// Files returns a strategy for each name in some tables. One name's rows in several tables are one battery's.
// A name that another strategy has taken gets its file's beside it.
func Files(tables []*Table, taken []string) (files []*File, warnings []string, err error) {
	byName := map[string]*File{}
	for _, t := range tables {
		resources := t.Resources
		if len(resources) == 0 {
			resources = []bidfile.Resource{{}}
			warnings = append(warnings, t.Name+" holds no bids")
		}
		for _, resource := range resources {
			name := cmp.Or(resource.Name, t.stem())
			f := byName[name]
			if f == nil {
				f = &File{name: name, path: t.Path, rows: map[backtest.Markets][]row{}}
				byName[name], files = f, append(files, f)
			}
			rows := slices.Grow(f.rows[t.Market], len(resource.Rows))
			for _, r := range resource.Rows {
				rows = append(rows, row{Row: r, table: t})
			}
			f.rows[t.Market] = rows
		}
	}
	for _, f := range files {
		if err := f.sort(); err != nil {
			return nil, nil, err
		}
		if slices.Contains(taken, f.name) {
			renamed := fmt.Sprintf("%s (%s)", f.name, filepath.Base(f.path))
			warnings = append(warnings, fmt.Sprintf("another strategy is called %s, so that of the file is called %s",
				f.name, renamed))
			f.name = renamed
		}
	}
	return files, warnings, nil
}

// sort puts the rows in time order, and refuses an interval that two tables bid for.
func (f *File) sort() error {
	for _, in := range markets {
		rows := f.rows[in]
		slices.SortStableFunc(rows, func(a, b row) int { return a.Start.Compare(b.Start) })
		for i := 1; i < len(rows); i++ {
			if a, b := &rows[i-1], &rows[i]; a.table != b.table && a.Start.Equal(b.Start) {
				return fmt.Errorf("%s and %s both bid as %s for one interval; "+
					"to compare them, give the files different names or a resource column",
					a.place(), b.place(), f.name)
			}
		}
	}
	return nil
}

var markets = []backtest.Markets{backtest.DayAhead, backtest.RealTime}

// Name is the resource's, or the stem of its file.
func (f *File) Name() string { return f.name }

// Trades returns the markets for which the battery has a file.
func (f *File) Trades(backtest.Markets) (own backtest.Markets) {
	for in := range f.rows {
		own |= in
	}
	return own
}

// Bid returns the rows of a decision's intervals. An error gives the line of the row at fault.
func (f *File) Bid(_ context.Context, d backtest.Decision) (o backtest.Offer, err error) {
	rows, first := f.rows[d.Market], d.Starts[0]
	from := func(t time.Time) int {
		i, _ := slices.BinarySearchFunc(rows, t, func(r row, t time.Time) int { return r.Start.Compare(t) })
		return i
	}
	var steps, reserves []*row
	var valued *row
	for i, end := from(first), from(d.Starts[len(d.Starts)-1].Add(d.Interval)); i < end; i++ {
		r := &rows[i]
		r.taken, r.short, r.onTheHour = true, d.Interval < time.Hour, r.Start.In(first.Location()).Minute() == 0
		t := int(r.Start.Sub(first) / d.Interval)
		if !d.Starts[t].Equal(r.Start) {
			at := r.Start.In(first.Location()).Format(timeLayout)
			return o, fmt.Errorf("%s: nothing is bid for %s; the %s bids are for %g minutes each, as from %s",
				r.place(), at, d.Market, d.Interval.Minutes(), d.Starts[t].Format(timeLayout))
		}
		if r.TerminalValue != nil {
			if valued != nil && *r.TerminalValue != o.TerminalValue {
				return o, fmt.Errorf("%s: terminal_value differs from that of %s; give a day only one",
					r.place(), valued.place())
			}
			valued, o.TerminalValue = r, *r.TerminalValue
		}
		if r.Side == bidfile.Reserve {
			o.Reserves = append(o.Reserves, bidding.Award{Interval: t, Name: r.Product, MW: r.Size})
			reserves = append(reserves, r)
		} else {
			o.Bids = append(o.Bids, bidding.Bid{Interval: t, Side: r.Side, Price: r.Price,
				QuantityMWh: r.MWh(d.Interval)})
			steps = append(steps, r)
		}
	}
	err = d.Check(o)
	if breach, ok := errors.AsType[*backtest.RuleError](err); ok && breach.Bid >= 0 {
		err = fmt.Errorf("%s: %w", steps[breach.Bid].place(), err)
	} else if ok {
		err = fmt.Errorf("%s: %w", reserves[breach.Reserve].place(), err)
	}
	return o, err
}

const timeLayout = "2006-01-02 15:04 MST"

// Grid says where the intervals of a market's prices lie.
type Grid struct {
	// First is the start of the first interval, on the market's clock, and End the end of the last.
	First, End time.Time
	// Interval is the length of the shortest.
	Interval time.Duration
}

// CheckTimes refuses a row that falls on no interval of its market's prices.
func (f *File) CheckTimes(grids map[backtest.Markets]Grid) error {
	for _, in := range markets {
		g := grids[in]
		for _, r := range f.rows[in] {
			at := r.Start.In(g.First.Location())
			switch {
			case at.Before(g.First) || !at.Before(g.End):
				return fmt.Errorf("%s: %s falls on no interval, since the %s prices run from %s to %s; "+
					"add prices, or leave the row out",
					r.place(), at.Format(timeLayout), in, g.First.Format(timeLayout), g.End.Format(timeLayout))
			case at.Sub(g.First)%g.Interval != 0:
				return fmt.Errorf("%s: %s falls on no interval, since the %s prices come every %g minutes; "+
					"give the start of one",
					r.place(), at.Format("2006-01-02 15:04:05 MST"), in, g.Interval.Minutes())
			}
		}
	}
	return nil
}

// Untaken returns, after a run, the days that have bids but were not traded.
func (f *File) Untaken(clock *time.Location) (dates []string) {
	for _, in := range markets {
		for _, r := range f.rows[in] {
			if !r.taken {
				dates = append(dates, r.Start.In(clock).Format(time.DateOnly))
			}
		}
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}

// Silent reports, after a run, whether none of the rows was on a traded day.
func (f *File) Silent() bool {
	for _, rows := range f.rows {
		if slices.ContainsFunc(rows, func(r row) bool { return r.taken }) {
			return false
		}
	}
	return true
}

// LooksHourly reports, after a run, whether in some market the rows of intervals
// shorter than an hour all begin on the hour. They were then probably meant for whole hours.
func (f *File) LooksHourly() bool {
	for _, rows := range f.rows {
		onTheHour := slices.ContainsFunc(rows, func(r row) bool { return r.short && r.onTheHour })
		between := slices.ContainsFunc(rows, func(r row) bool { return r.short && !r.onTheHour })
		if onTheHour && !between {
			return true
		}
	}
	return false
}
