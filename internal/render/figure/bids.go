package figure

import (
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// longestDay is the longest horizon, in hours, that one row holds. Longer ones get a row per 24 hours.
const longestDay = 25

// Bids draws one result's bid curves against its price scenarios, above the
// range of its state of charge. A horizon of several days gets a row per day.
//
// Start is the start of the first interval, on the clock that the axis is to
// show. If it is zero, the axis counts hours from run.StartHour.
func Bids(about About, run Run, start time.Time) *Figure {
	band := bandOf(run.Problem.Prices, run.Problem.Weights)
	var shown span
	shown.add(slices.Concat(band.low, band.mean, band.high, run.pricesToShow())...)
	priceAxis := numberAxis("Price ("+perMWh(about.Currency)+")", shown)

	battery := run.Problem.Battery
	lowest := run.charge(func(f bidding.Flow) float64 { return f.LowestSoCMWh })
	highest := run.charge(func(f bidding.Flow) float64 { return f.HighestSoCMWh })
	var charges span
	charges.add(battery.MinSoCMWh, battery.CapacityMWh)
	for _, p := range slices.Concat(lowest, highest) {
		charges.add(p.Y)
	}
	chargeAxis := numberAxis("State of charge (MWh)", charges)

	f := about.figure(runs{run}.reading(priceAxis) + run.shadeReading())
	f.Shows = "The prices at which the battery buys and sells in each interval, against the market's, and the charge that results."
	bandPen, chargePen := pen{colour: softInk, width: 0.5}, pen{colour: palette[0], width: 1.5}
	f.legend = slices.Concat(run.shadedKeys(), []key{
		meanKey, {name: bandName, pen: bandPen},
		{name: "Expected charge and its range over scenarios", pen: chargePen, fill: bandFill}, {name: "Storage bounds", pen: limitPen},
	})

	prices, charge := row{height: 230, y: priceAxis, joined: true}, row{height: 100, y: chargeAxis}
	rowHours := run.end() - run.StartHour
	if rowHours > longestDay {
		rowHours, prices.height, charge.height = 24, 110, 60
		chargeAxis.label = "Charge (MWh)"
	}
	for from := run.StartHour; from < run.end()-run.hours()/2; from += rowHours {
		x, title := timeAxis(start, run.StartHour, from, from+rowHours)
		prices.x, charge.x = x, x
		prices.panels = []panel{{title: title, content: func(a area) {
			run.shade(a)
			a.lines(bandPen, run.midway(band.low), run.midway(band.high))
			a.lines(meanPen, run.midway(band.mean))
			run.outline(a)
		}}}
		charge.panels = []panel{{
			backdrop: func(a area) { a.fill(bandFill, between(lowest, highest)) },
			content: func(a area) {
				a.level(limitPen, battery.MinSoCMWh)
				a.level(limitPen, battery.CapacityMWh)
				a.lines(chargePen, run.charge(expectedSoC))
			},
		}}
		f.rows = append(f.rows, prices, charge)
	}
	return f
}

// timeAxis returns the axis and the title of the row between two hours, where start is the time at hour first.
func timeAxis(start time.Time, first, from, to float64) (x *axis, title string) {
	if start.IsZero() {
		return hourAxis("Hour", from, to, hourNumber), ""
	}
	at := func(hour float64) time.Time {
		return start.Add(time.Duration(math.Round((hour-first)*60)) * time.Minute)
	}
	x = hourAxis("Time ("+start.Location().String()+")", from, to, func(hour float64) string { return at(hour).Format("15:04") })
	return x, at(from).Format("Monday 2 January 2006")
}
