package bidrecord

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// publicBids has a row for each point of a curve, which holds from one time to another, and one for each
// self-schedule.
var publicBids = published{
	layout: PublicBids,
	signs:  []string{"RESOURCEBID_SEQ", "SCH_BID_XAXISDATA"},
	needs: []string{
		"RESOURCE_TYPE", "MARKETPRODUCTTYPE", "SCH_BID_Y1AXISDATA",
		"SCH_BID_TIMEINTERVALSTART_GMT", "SCH_BID_TIMEINTERVALSTOP_GMT",
	},
}

// longestCurve is the longest that a curve can hold: a market day.
const longestCurve = 25 * time.Hour

// bidColumns are those that say whose row it is, and for what.
type bidColumns struct{ resource, kind, product, market int }

func (t table) bidColumns() bidColumns {
	return bidColumns{
		resource: t.column("RESOURCEBID_SEQ"),
		kind:     t.column("RESOURCE_TYPE"),
		product:  t.column("MARKETPRODUCTTYPE"),
		market:   t.column("MARKET_RUN_ID"),
	}
}

func (b bidColumns) isEnergy(row tablefile.Row) bool {
	return strings.EqualFold(row.Cell(b.product), "EN")
}

func (b bidColumns) isDayAhead(row tablefile.Row) bool {
	return b.market < 0 || strings.EqualFold(row.Cell(b.market), "DAM")
}

// readPublicBids reads the files twice, since only a resource's curves tell that it is a battery.
func readPublicBids(ctx context.Context, c *collector, files []string, o Options) error {
	batteries, err := findBatteries(ctx, c, files, o)
	if err != nil {
		return err
	}
	others, err := publicBids.each(ctx, files, o, func(t table) error { return c.addPublicBids(t, o, batteries) })
	c.warnOfTables(others)
	return err
}

// findBatteries returns the generators whose curve of energy has negative MW.
func findBatteries(ctx context.Context, c *collector, files []string, o Options) (names, error) {
	batteries, all, offerReserves := names{}, names{}, names{}
	realTimeRows := 0
	_, err := publicBids.each(ctx, files, o, func(t table) error {
		columns, mw := t.bidColumns(), t.column("SCH_BID_XAXISDATA")
		for row, err := range t.rows() {
			if err != nil {
				return err
			}
			switch name := row.Cell(columns.resource); {
			case !columns.isDayAhead(row):
				realTimeRows++
			case name == "":
				return t.Errorf(row.Line, "RESOURCEBID_SEQ is blank; complete or remove the row")
			case !columns.isEnergy(row):
				offerReserves.keep(all.keep(name))
			case strings.EqualFold(row.Cell(columns.kind), "GENERATOR") && isNegative(row.Cell(mw)):
				batteries.keep(name)
			default:
				all.keep(name)
			}
		}
		return nil
	})
	offering := 0
	for name := range all {
		if batteries[name] == "" {
			c.others[name] = true
		} else if offerReserves[name] != "" {
			offering++
		}
	}
	if realTimeRows > 0 {
		c.Warnings = append(c.Warnings,
			fmt.Sprintf("left out the rows that are not of the day-ahead market (%d)", realTimeRows))
	}
	if offering > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("%d of the batteries also offer reserves, whose awards CAISO "+
			"does not publish; what they sold there counts as regret", offering))
	}
	return batteries, err
}

// isNegative reports whether a cell holds a number below 0, whichever its decimal mark.
func isNegative(cell string) bool {
	digits, _, _ := strings.Cut(strings.ToLower(cell), "e")
	return strings.ContainsAny(digits, "-−(") && strings.ContainsAny(digits, "123456789") && tablefile.IsNumber(cell)
}

// hourOfBids is what a table holds for one battery and hour.
type hourOfBids struct {
	name   string
	start  time.Time
	line   int
	points []point
	self   float64
}

func (c *collector) addPublicBids(t table, o Options, batteries names) error {
	columns := t.bidColumns()
	curveTimes := [2]int{t.column("SCH_BID_TIMEINTERVALSTART_GMT"), t.column("SCH_BID_TIMEINTERVALSTOP_GMT")}
	selfTimes := [2]int{t.column("TIMEINTERVALSTART_GMT"), t.column("TIMEINTERVALEND_GMT")}
	times, err := pricefile.NewTimes(t.Table, "", pricefile.Options{DateOrder: o.DateOrder}, time.UTC)
	if err != nil {
		return err
	}
	numbers := t.sparse(o, []string{"SCH_BID_XAXISDATA", "SCH_BID_Y1AXISDATA", "SELFSCHEDMW"})
	var rows []hourOfBids
	for row, err := range t.rows() {
		if err != nil {
			return err
		}
		name := batteries[row.Cell(columns.resource)]
		if name == "" || !columns.isEnergy(row) || !columns.isDayAhead(row) {
			continue
		}
		span := curveTimes
		if tablefile.IsMissing(row.Cell(span[0])) {
			span = selfTimes
		}
		if err := cmp.Or(times.Append(row.Line, row.Cell(span[0])), times.Append(row.Line, row.Cell(span[1]))); err != nil {
			return err
		}
		numbers.add(row)
		rows = append(rows, hourOfBids{name: name, line: row.Line})
	}
	if len(rows) == 0 {
		return nil
	}
	instants, err := times.Instants()
	if err != nil {
		return err
	}

	var hours []hourOfBids
	places := map[resourceDay]int{}
	err = numbers.each(func(i int, n []float64, fault error) error {
		row, from, to := rows[i], instants[2*i], instants[2*i+1]
		corner, self := point{n[0], n[1]}, n[2]
		isPoint := !math.IsNaN(corner.mw + corner.price)
		switch {
		case fault != nil:
		case !to.After(from) || to.Sub(from) > longestCurve:
			fault = errors.New("the row must end after its start, and within a day")
		case !isPoint && math.IsNaN(self):
			fault = errors.New("the row has neither MW with a price nor a self-schedule")
		}
		if fault != nil {
			c.spoil(row.name, from, t.Errorf(row.line, "%w", fault))
			return nil
		}
		for row.start = from; row.start.Before(to); row.start = row.start.Add(time.Hour) {
			key := resourceDay{row.name, row.start.Unix()}
			if _, ok := places[key]; !ok {
				places[key] = len(hours)
				hours = append(hours, row)
			}
			hour := &hours[places[key]]
			if isPoint {
				hour.points = append(hour.points, corner)
			}
			if !math.IsNaN(self) {
				hour.self = self
			}
		}
		return nil
	})
	for _, hour := range hours {
		if err := c.set(hour.name, hour.start, hour.steps()); err != nil {
			return t.Errorf(hour.line, "%w", err)
		}
	}
	return err
}

// steps returns the curve in which each point's price holds up to the next point.
// A self-schedule takes the place of all that would trade less than it, or the other way.
func (h hourOfBids) steps() Curve {
	slices.SortFunc(h.points, func(a, b point) int {
		return cmp.Or(cmp.Compare(a.mw, b.mw), cmp.Compare(a.price, b.price))
	})
	curve := Curve{SelfScheduleMW: h.self}
	for i := 1; i < len(h.points); i++ {
		from := h.points[i-1]
		to := point{h.points[i].mw, from.price}
		if h.self > 0 {
			from.mw = max(from.mw, h.self)
		} else if h.self < 0 {
			to.mw = min(to.mw, h.self)
		}
		curve.addLine(from, to)
	}
	return curve
}
