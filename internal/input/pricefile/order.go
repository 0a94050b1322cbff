package pricefile

import (
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// possibleOrders returns the orders in which all of a batch's dates exist.
func (b *batch) possibleOrders() []timestamp.Order {
	var orders []timestamp.Order
	shortest := int64(math.MaxInt64)
	for _, order := range []timestamp.Order{timestamp.DayFirst, timestamp.MonthFirst, timestamp.YearFirst} {
		// A two-digit year is taken to come last, unless the dates would lie closer together with it first.
		if span, bad := b.span(order); bad < 0 && (order != timestamp.YearFirst || span < shortest) {
			orders, shortest = append(orders, order), min(span, shortest)
		}
	}
	return orders
}

// span returns the seconds between the batch's first and last date in an order,
// and the first record that has no date in it, or -1.
func (b *batch) span(order timestamp.Order) (seconds int64, bad int) {
	first, last := int64(math.MaxInt64), int64(0)
	for i, r := range b.records {
		midnight, ok := r.at.Midnight(order)
		if !ok {
			return 0, i
		}
		first, last = min(first, midnight), max(last, midnight)
	}
	return last - first, -1
}

// dateOrders returns the order of each batch's dates: the one that the options
// give, or the only one possible, or the layout's custom, or the one that the
// tables with the same header prove.
func (r *reader) dateOrders() ([]timestamp.Order, error) {
	possible := make([][]timestamp.Order, len(r.batches))
	proved := map[string][]timestamp.Order{}
	for i, b := range r.batches {
		if !slices.ContainsFunc(b.records, func(r record) bool { return r.at.Unordered }) {
			continue
		}
		if possible[i] = b.possibleOrders(); len(possible[i]) == 1 && !slices.Contains(proved[b.header], possible[i][0]) {
			proved[b.header] = append(proved[b.header], possible[i][0])
		}
	}
	orders := make([]timestamp.Order, len(r.batches))
	for i, b := range r.batches {
		first := slices.IndexFunc(b.records, func(r record) bool { return r.at.Unordered })
		if first < 0 {
			continue
		}
		can, siblings := possible[i], proved[b.header]
		switch given := timestamp.Order(r.options.DateOrder); {
		case given != "":
			if _, bad := b.span(given); bad >= 0 {
				return nil, fmt.Errorf("%s: there is no such date with --date-order %s; leave the flag out, or mend the date",
					b.at(b.records[bad]), given)
			}
			orders[i] = given
		case len(can) == 0:
			_, monthFirst := b.span(timestamp.DayFirst)
			_, dayFirst := b.span(timestamp.MonthFirst)
			return nil, fmt.Errorf("%s: this date cannot have the day first, and that on line %d cannot have the month first; write all dates one way",
				b.at(b.records[monthFirst]), b.records[dayFirst].line)
		case len(can) == 1:
			orders[i] = can[0]
		case len(siblings) == 1 && slices.Contains(can, siblings[0]):
			orders[i] = siblings[0]
		case slices.Contains(can, timestamp.YearFirst):
			return nil, fmt.Errorf("%s: %q may have the year first or last; say which with --date-order ymd, dmy or mdy", b.at(b.records[first]), b.sampleDate)
		case b.records[first].at.Dotted, !slices.ContainsFunc(b.records, dependsOnOrder):
			orders[i] = timestamp.DayFirst
		case b.layout.dateOrder != "":
			orders[i] = b.customOrder()
		default:
			return nil, fmt.Errorf("%s: the dates, such as %q, may have the day or the month first; say which with --date-order dmy or --date-order mdy", b.at(b.records[first]), b.sampleDate)
		}
	}
	return orders, nil
}

// customOrder returns the publisher's order, unless a spreadsheet of another
// country has saved the file, so that its days would lie a month apart.
func (b *batch) customOrder() timestamp.Order {
	other := map[timestamp.Order]timestamp.Order{timestamp.DayFirst: timestamp.MonthFirst, timestamp.MonthFirst: timestamp.DayFirst}[b.layout.dateOrder]
	days := map[int64]bool{}
	for _, r := range b.records {
		midnight, _ := r.at.Midnight(other)
		days[midnight] = true
	}
	if span, _ := b.span(other); len(days) > 1 && span == int64(len(days)-1)*secondsPerDay {
		return other
	}
	return b.layout.dateOrder
}

func dependsOnOrder(r record) bool {
	dayFirst, _ := r.at.Midnight(timestamp.DayFirst)
	monthFirst, _ := r.at.Midnight(timestamp.MonthFirst)
	return dayFirst != monthFirst
}
