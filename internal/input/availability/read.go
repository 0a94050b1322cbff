package availability

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// Read returns the limits in the files, and warnings. A table has any of the columns charge_mw, discharge_mw and
// capacity_mwh, whose names may state other units. It has the columns from and to, or else the times of a price file
// and a row for each interval.
//
// The options are those of the energy prices, and serve as in [pricefile.ReadPredictors].
// Clock, unless nil, is that of the times for which neither the file nor the options give one.
func Read(
	ctx context.Context, files []string, energy pricefile.Options, clock *time.Location,
) (spans Spans, warnings []string, err error) {
	r := &reader{options: energy, clock: clock}
	for _, file := range files {
		if err := r.readFile(ctx, file); err != nil {
			return nil, nil, err
		}
	}
	return r.spans, r.warnings, nil
}

type reader struct {
	options  pricefile.Options
	clock    *time.Location
	spans    Spans
	warnings []string
}

func (r *reader) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(r.warnings, warning) {
			r.warnings = append(r.warnings, warning)
		}
	}
}

// readFile reads every sheet or member that has limits.
func (r *reader) readFile(ctx context.Context, file string) error {
	found, before := false, len(r.spans)
	err := tablefile.Walk(ctx, file, tablefile.Options{Encoding: r.options.Encoding}, func(t *tablefile.Table) error {
		c, err := findColumns(t)
		if c == nil {
			return err
		}
		found = true
		if c.ignored != nil {
			r.warn(fmt.Sprintf("%s: ignored the columns that are no limits: %s", t.Name, tablefile.List(c.ignored)))
		}
		if c.from >= 0 && c.to >= 0 {
			return r.readSpans(t, c)
		}
		return r.readIntervals(ctx, file, t, c)
	})
	switch {
	case err != nil:
		return err
	case !found:
		return fmt.Errorf("%s has no column %s; give it a header such as from,to,discharge_mw", file, choiceOfLimits)
	case len(r.spans) == before:
		r.warn(file + " sets no limits")
	}
	return nil
}

// readSpans reads a table whose rows have their own from and to. Either may be blank, to leave that side open.
func (r *reader) readSpans(t *tablefile.Table, c *columns) error {
	times, err := pricefile.NewTimes(t, c.Names[c.from]+" "+c.Under.Cell(c.from), r.options, r.clock)
	if err != nil {
		return err
	}
	if err := times.Shares(c.Names[c.to] + " " + c.Under.Cell(c.to)); err != nil {
		return err
	}
	var written []bool // of each row's from, and then its to
	rows, err := readRows(t, c, r.options.Decimal, func(row tablefile.Row) error {
		from, to := row.Cell(c.from), row.Cell(c.to)
		if isOpen(from) && isOpen(to) {
			return t.Errorf(row.Line, "the row has neither from nor to; give it a time, or remove it")
		}
		for _, cell := range []string{from, to} {
			if written = append(written, !isOpen(cell)); isOpen(cell) {
				continue
			}
			if err := times.Append(row.Line, cell); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || len(rows) == 0 {
		return err
	}
	instants, err := times.Instants()
	if err != nil {
		return err
	}
	next := func() (at time.Time) {
		if written[0] {
			at, instants = instants[0], instants[1:]
		}
		written = written[1:]
		return at
	}
	for _, row := range rows {
		span := row.limits
		span.From = next()
		span.To = next()
		if from, to := span.bounds(); to <= from {
			return t.Errorf(row.line, "the row does not end after it starts; its end is excluded, "+
				"so write the first time at which the limits no longer hold")
		}
		if !span.sameLimits(&Span{}) {
			r.spans = append(r.spans, span)
		}
	}
	return nil
}

func isOpen(cell string) bool { return tablefile.IsLeftOut(cell) || cell == "NaT" }

// readIntervals reads a table with a row for each interval. Rows that follow each other with equal limits make one
// span.
func (r *reader) readIntervals(ctx context.Context, file string, t *tablefile.Table, c *columns) error {
	rows, err := readRows(t, c, r.options.Decimal, func(tablefile.Row) error { return nil })
	if err != nil || len(rows) == 0 {
		return err
	}
	placed, warnings, err := pricefile.PlaceRows(ctx, file, t.Name, slices.Max(c.limits[:]), r.options, r.clock)
	if err != nil {
		return fmt.Errorf("%w; or give the rows their own times, in the columns from and to", err)
	}
	r.warn(warnings...)
	r.warnOfSparseRows(t, placed)
	for _, place := range placed {
		i, found := slices.BinarySearchFunc(rows, place.Line, func(row row, line int) int { return row.line - line })
		if !found || rows[i].limits.sameLimits(&Span{}) {
			continue
		}
		span := rows[i].limits
		span.From, span.To = place.From, place.To
		if last := len(r.spans) - 1; last >= 0 && r.spans[last].To.Equal(span.From) && r.spans[last].sameLimits(&span) {
			r.spans[last].To = span.To
		} else {
			r.spans = append(r.spans, span)
		}
	}
	return nil
}

// warnOfSparseRows says how long a row holds, where the table may list only the times at which the limits change.
func (r *reader) warnOfSparseRows(t *tablefile.Table, placed []pricefile.RowSpan) {
	const remedy = "the columns from and to give a row any length"
	for i, row := range placed {
		hours := row.To.Sub(row.From).Hours()
		if i+1 < len(placed) && placed[i+1].From.After(row.To) {
			r.warn(fmt.Sprintf("%s: the row holds for %g minutes, and the battery has its own limits "+
				"until the next; %s", t.At(row.Line), row.To.Sub(row.From).Minutes(), remedy))
			return
		}
		if isDay := 23 <= hours && hours <= 25; hours > 1 && !isDay {
			r.warn(fmt.Sprintf("%s: the row holds for %g hours, as the rows lie so far apart; %s",
				t.At(row.Line), hours, remedy))
			return
		}
	}
}
