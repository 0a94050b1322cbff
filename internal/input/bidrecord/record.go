// Package bidrecord reads the record of what batteries bid over many days. It knows each layout by its content:
// dated bids, CAISO's public bids, ERCOT's 60-day disclosure, and CAISO's Daily Energy Storage Report.
package bidrecord

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Layout is a way in which bids are written down. Its value names it in a sentence.
type Layout string

// The layouts.
const (
	Dated         Layout = "dated bids"
	PublicBids    Layout = "CAISO's public bids"
	Disclosure    Layout = "ERCOT's 60-day disclosure"
	StorageReport Layout = "CAISO's Daily Energy Storage Report"
)

// Record is the day-ahead bids of some batteries.
type Record struct {
	Layout Layout
	// Clock is that of the market's days, and Length that of an interval.
	Clock  *time.Location
	Length time.Duration
	// Currency is "" unless the files state or imply one.
	Currency string
	// Resources are in the order of their names.
	Resources []*Resource
	Warnings  []string
}

// Resource is one battery, or a fleet of them.
type Resource struct {
	Name string
	// Days are in order. They run from the resource's first day to its last, without those that are not on record.
	Days []Day
}

// Day is one market day on record.
type Day struct {
	// Date is the day's first instant.
	Date time.Time
	// Curves has one entry for each interval of the day.
	Curves []Curve
}

// Curve is what a battery bid for one interval. The zero value has no bids.
type Curve struct {
	Segments []Segment
	// SelfScheduleMW is a net sale at any price. Segments lie beyond it.
	SelfScheduleMW float64
	Reserves       []Award
	// Published is nil unless the file also says what came of the bids.
	Published *Outcome
}

// Segment is a part of a curve. Its MW are spread evenly over the prices from Low to High, which are equal for a step.
type Segment struct {
	Side      bidding.Side
	MW        float64
	Low, High float64
}

// Price returns the segment's mean price.
func (s Segment) Price() float64 { return (s.Low + s.High) / 2 }

// Award is the MW of a reserve that a battery sold.
type Award struct {
	Product string
	MW      float64
}

// Outcome is what a market published about one interval. A number that it did not publish is nil.
type Outcome struct {
	// SoldMW is the net award of energy.
	SoldMW float64
	// Price is that of the battery's node.
	Price *float64
	// ChargeMW and DischargeMW are the power that the battery declared.
	ChargeMW, DischargeMW *float64
	// SoCMWh is the charge at the end of the interval.
	SoCMWh *float64
}

// MW returns all that a curve offers on a side, with its self-schedule.
func (c Curve) MW(side bidding.Side) float64 {
	total := max(c.SelfScheduleMW, 0)
	if side == bidding.Buy {
		total = max(-c.SelfScheduleMW, 0)
	}
	for _, s := range c.Segments {
		if s.Side == side {
			total += s.MW
		}
	}
	return total
}

// point is a corner of a published curve: a net output, and the price there.
type point struct{ mw, price float64 }

// addLine adds the straight line between two points of a published curve. What lies below 0 MW buys, and the
// rest sells.
func (c *Curve) addLine(from, to point) {
	switch {
	case to.mw <= from.mw:
	case from.mw < 0 && to.mw > 0:
		idle := point{0, from.price + (to.price-from.price)*-from.mw/(to.mw-from.mw)}
		c.addLine(from, idle)
		c.addLine(idle, to)
	case to.mw <= 0:
		c.Segments = append(c.Segments, Segment{bidding.Buy, to.mw - from.mw, from.price, to.price})
	default:
		c.Segments = append(c.Segments, Segment{bidding.Sell, to.mw - from.mw, from.price, to.price})
	}
}
