package bidfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// awardRows collects the rows of a bid file whose side is "reserve".
type awardRows struct {
	table              *tablefile.Table
	interval, name, mw int
	numbers            *tablefile.Numbers
	lines              []int
	names              []string
}

func newAwardRows(t *tablefile.Table, o Options, header []string, interval int) *awardRows {
	find := func(key string) int {
		return slices.IndexFunc(header, func(name string) bool { return tablefile.Key(name) == key })
	}
	return &awardRows{table: t, interval: interval, name: find("reserve"), mw: find("reservemw"), numbers: t.Numbers(o.Decimal)}
}

// witness lets a row of energy help to settle the decimal mark.
func (a *awardRows) witness(row tablefile.Row) {
	for i := 0; i < len(row.Cells) && a.mw >= 0 && a.numbers.Unsettled(); i++ {
		a.numbers.Witness(row.Line, row.Cells[i])
	}
}

func (a *awardRows) add(row tablefile.Row) error {
	if a.mw < 0 || row.Cell(a.name) == "" {
		return a.table.Errorf(row.Line, "an award needs its product in a column reserve, and its size in a column reserve_mw")
	}
	if len(a.lines) >= maxBids {
		return a.table.Errorf(row.Line, "the file has more than the limit of %d awards", maxBids)
	}
	for i, column := range []int{a.interval, a.mw} {
		if err := a.numbers.Append(row.Line, row.Cell(column)); err != nil {
			return a.table.Errorf(row.Line, "the %s %w; give a finite number or remove the award", []string{"interval", "reserve_mw"}[i], err)
		}
	}
	a.lines, a.names = append(a.lines, row.Line), append(a.names, row.Cell(a.name))
	return nil
}

func (a *awardRows) awards(intervals int) (awards []bidding.Award, err error) {
	values, err := a.numbers.Values()
	if err != nil {
		return nil, err
	}
	for i, line := range a.lines {
		award, err := newAward(values[2*i], a.names[i], values[2*i+1], intervals)
		if err != nil {
			return nil, a.table.Errorf(line, "%w", err)
		}
		awards = append(awards, award)
	}
	return awards, nil
}

func newAward(interval float64, name string, mw float64, intervals int) (bidding.Award, error) {
	if err := checkInterval(interval, intervals); err != nil {
		return bidding.Award{}, err
	}
	if mw < 0 {
		return bidding.Award{}, fmt.Errorf("the award of %v MW is negative; let the product say its direction", mw)
	}
	return bidding.Award{Interval: int(interval), Name: name, MW: mw}, nil
}

func checkInterval(interval float64, intervals int) error {
	if interval != math.Trunc(interval) || interval < 0 || interval >= float64(intervals) {
		return fmt.Errorf("the interval is %v, but those of the scenarios are numbered from 0 to %d", interval, intervals-1)
	}
	return nil
}

// jsonAwards returns those that stand beside the bids of a JSON object, under "reserves".
func jsonAwards(t *tablefile.Table, intervals int) (awards []bidding.Award, err error) {
	var list []struct {
		Interval, MW json.Number
		Name         string
	}
	malformed := fmt.Errorf("%s: reserves must be a list of awards, each with an interval, a name and mw", t.Name)
	if json.Unmarshal([]byte(cmp.Or(t.Metadata[tablefile.Beside+"reserves"], "[]")), &list) != nil {
		return nil, malformed
	}
	for i, a := range list {
		interval, badInterval := a.Interval.Float64()
		mw, badMW := a.MW.Float64()
		if badInterval != nil || badMW != nil || a.Name == "" {
			return nil, malformed
		}
		award, err := newAward(interval, a.Name, mw, intervals)
		if err != nil {
			return nil, fmt.Errorf("%s: award %d: %w", t.Name, i+1, err)
		}
		awards = append(awards, award)
	}
	return awards, nil
}
