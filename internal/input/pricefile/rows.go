package pricefile

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// RowSpan is the interval that a row of a table speaks for.
type RowSpan struct {
	Line int
	Span
}

// PlaceRows returns the intervals of a table's rows in time order, and warnings. The table is the one of that name in
// the file. It has the times of a predictor, and in the column values that the caller reads. Rows may share a time.
// The options and the clock are those of [ReadPredictors].
func PlaceRows(
	ctx context.Context, file, table string, column int, energy Options, clock *time.Location,
) ([]RowSpan, []string, error) {
	o := request{Options: energy.forOtherFiles(), usualClock: clock, timesOnly: true}
	o.predictor = &source{columns: map[string]int{table: column}}
	r, err := newReader(o)
	if err != nil {
		return nil, nil, err
	}
	if err := tablefile.Walk(ctx, file, tablefile.Options{Encoding: o.Encoding}, r.visit); err != nil {
		return nil, nil, err
	}
	if err := r.markets.check(table, true); err != nil {
		return nil, nil, err
	}
	if r.skipped != nil {
		return nil, nil, r.skipped[0]
	}
	entries, err := r.placeAll()
	if err != nil {
		return nil, nil, err
	}
	if len(r.faults) > 0 {
		return nil, nil, r.faults[slices.Min(slices.Collect(maps.Keys(r.faults)))]
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.line, b.line))
	})
	var rows []RowSpan
	last := map[int32]int{} // a row that holds for longer than an hour has an entry for each part
	for _, e := range entries {
		end := time.Unix(e.start+int64(e.length), 0).UTC()
		if i, known := last[e.line]; known {
			rows[i].To = end
			continue
		}
		last[e.line] = len(rows)
		rows = append(rows, RowSpan{int(e.line), Span{time.Unix(e.start, 0).UTC(), end}})
	}
	return rows, r.warnings, nil
}
