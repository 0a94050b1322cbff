package bidrecord

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// disclosure has a row for each battery and hour ending. The same download lists generators in the same columns.
var disclosure = published{
	layout: Disclosure,
	signs:  []string{"QSE submitted Curve-MW1"},
	needs: []string{
		"Delivery Date", "Hour Ending", "Resource Name", "QSE submitted Curve-Price1", "HSL", "LSL",
		"Awarded Quantity", "Energy Settlement Point Price",
	},
}

// The places of a row's numbers: these, then the reserves, then MW and price for each point of the curve.
const (
	highLimit = iota
	lowLimit
	energyAward
	nodePrice
	firstReserve
)

const curvePoints = 10

// ercotReserves are the columns of awards, each with its product.
var ercotReserves = []struct{ column, product string }{
	{"RegUp Awarded", "regup"}, {"RegDown Awarded", "regdown"},
	{"RRSPFR Awarded", "rrs"}, {"RRSFFR Awarded", "rrs"}, {"RRSUFR Awarded", "rrs"},
	{"ECRSSD Awarded", "ecrs"}, {"NonSpin Awarded", "nonspin"},
}

func disclosureNumbers() []string {
	columns := []string{"HSL", "LSL", "Awarded Quantity", "Energy Settlement Point Price"}
	for _, reserve := range ercotReserves {
		columns = append(columns, reserve.column)
	}
	for i := 1; i <= curvePoints; i++ {
		columns = append(columns, fmt.Sprint("QSE submitted Curve-MW", i), fmt.Sprint("QSE submitted Curve-Price", i))
	}
	return columns
}

func readDisclosure(ctx context.Context, c *collector, files []string, o Options) error {
	others, err := disclosure.each(ctx, files, o, func(t table) error { return c.addDisclosure(t, o) })
	c.warnOfTables(others)
	for name, days := range c.days {
		for _, day := range days {
			if hour := slices.IndexFunc(day.Curves, func(c Curve) bool { return c.Published == nil }); hour >= 0 {
				c.spoil(name, day.Date, fmt.Errorf("the files lack the hour ending %d of %s on %s",
					hour+1, tablefile.Printable(name), day.Date.Format(time.DateOnly)))
			}
		}
	}
	return err
}

func (c *collector) addDisclosure(t table, o Options) error {
	date, ending := t.column("Delivery Date"), t.column("Hour Ending")
	resource, kind, status := t.column("Resource Name"), t.column("Resource Type"), t.column("Resource Status")
	dates, err := pricefile.NewTimes(t.Table, "", pricefile.Options{DateOrder: cmp.Or(o.DateOrder, "mdy")}, time.UTC)
	if err != nil {
		return err
	}
	type hourOf struct {
		name       string
		line, hour int
		out        bool
	}
	var rows []hourOf
	numbers, kept := t.sparse(o, disclosureNumbers()), names{}
	for row, err := range t.rows() {
		if err != nil {
			return err
		}
		name := kept.keep(row.Cell(resource))
		if name == "" {
			return t.Errorf(row.Line, "Resource Name is blank; complete or remove the row")
		}
		if kind >= 0 && !strings.EqualFold(row.Cell(kind), "ESR") {
			c.others[name] = true
			continue
		}
		if err := dates.Append(row.Line, row.Cell(date)); err != nil {
			return err
		}
		numbers.add(row)
		rows = append(rows, hourOf{name, row.Line, hourEnding(row.Cell(ending)), strings.EqualFold(row.Cell(status), "OUT")})
	}
	if len(rows) == 0 {
		return nil
	}
	days, err := dates.Instants()
	if err != nil {
		return err
	}
	return numbers.each(func(i int, n []float64, fault error) error {
		row := rows[i]
		day, ok := c.hoursOf(days[i])
		if !ok {
			return nil
		}
		curve, err := slopedCurve(n, row.out)
		if row.hour < 1 || row.hour > 24 {
			err = errors.New("the hour ending must be a whole number from 1 to 24")
		}
		if err = cmp.Or(fault, err); err != nil {
			c.spoil(row.name, day, t.Errorf(row.line, "%w", err))
		} else if err := c.set(row.name, day.Add(time.Duration(row.hour-1)*time.Hour), curve); err != nil {
			return t.Errorf(row.line, "%w", err)
		}
		return nil
	})
}

// hourEnding reads 7, 7.0 or 07:00. It returns 0 for anything else.
func hourEnding(cell string) int {
	end := strings.IndexAny(cell+".", ".,:")
	hour, err := strconv.Atoi(cell[:end])
	if err != nil || strings.Trim(cell[end:], ".,:0") != "" {
		return 0
	}
	return hour
}

// slopedCurve returns the curve of a row, which is a straight line between points. A blank award is none.
func slopedCurve(n []float64, out bool) (curve Curve, err error) {
	price, charge, discharge := n[nodePrice], max(-n[lowLimit], 0), max(n[highLimit], 0)
	if out {
		charge, discharge = 0, 0
	}
	if math.IsNaN(price + charge + discharge) {
		return curve, errors.New("the price, HSL or LSL is blank")
	}
	curve.Published = &Outcome{Price: &price, ChargeMW: &charge, DischargeMW: &discharge}
	if !math.IsNaN(n[energyAward]) {
		curve.Published.SoldMW = n[energyAward]
	}
	for i, reserve := range ercotReserves {
		if mw := n[firstReserve+i]; mw > 0 {
			curve.Reserves = append(curve.Reserves, Award{reserve.product, mw})
		}
	}
	var last *point
	for pair := range slices.Chunk(n[firstReserve+len(ercotReserves):], 2) {
		next := point{pair[0], pair[1]}
		switch {
		case math.IsNaN(next.mw) && math.IsNaN(next.price):
			continue
		case math.IsNaN(next.mw + next.price):
			return curve, errors.New("a point of the curve lacks its MW or its price")
		case last != nil && (next.mw < last.mw || next.price < last.price):
			return curve, errors.New("the curve's MW or prices fall")
		case last != nil:
			curve.addLine(*last, next)
		}
		last = &next
	}
	return curve, nil
}
