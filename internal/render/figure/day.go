package figure

import (
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/vg"
)

// Trading is one day in the real-time market, and in the day-ahead market if there is one.
type Trading struct {
	// Start is on the clock that the axis is to show.
	Start    time.Time
	Interval time.Duration
	// Curves has the battery at the day's start, and the curves as the bids of the day's periods. It needs no prices.
	Curves Run
	// These have a value for each interval, the charge at its end. DayAheadPrices and AwardMW may be nil.
	DayAheadPrices, RealTimePrices, AwardMW, DispatchMW, SoCMWh []float64
}

// TradingDay draws both prices over the curves, the award beside the dispatch, and the charge.
func TradingDay(about About, d Trading) *Figure {
	hours, run, battery := d.Interval.Hours(), d.Curves, d.Curves.Problem.Battery
	stairs := func(values []float64) []xy { return stairsOf(values, hours) }
	// The axis holds the prices, and the steps that lie within half their range of them.
	var prices, power, charges span
	prices.add(slices.Concat(d.DayAheadPrices, d.RealTimePrices)...)
	middle, reach := (prices.low+prices.high)/2, prices.high-prices.low
	for _, b := range run.Result.Bids {
		if math.Abs(b.Price-middle) <= reach {
			prices.add(b.Price)
		}
	}
	power.add(-battery.ChargeMW, battery.DischargeMW)
	charges.add(battery.MinSoCMWh, battery.CapacityMWh)
	priceAxis := numberAxis("Price ("+perMWh(about.Currency)+")", prices)

	realTimePen, dayAheadPen := pen{colour: ink, width: 1.3}, pen{colour: palette[5], width: 1.5, dashes: []vg.Length{4, 2}}
	f := about.figure(strings.Replace(runs{run}.reading(priceAxis), "interval", "period", 1) + run.shadeReading() + " Sales are positive.")
	f.Shows = "Prices, bid curves, dispatch and state of charge through one day of real-time trading."
	f.legend = append(run.shadedKeys(), key{name: "Real time", pen: realTimePen})
	if d.DayAheadPrices != nil {
		f.legend = append(f.legend, key{name: "Day ahead", pen: dayAheadPen})
	}
	f.legend = append(f.legend, key{name: "Storage bounds", pen: limitPen})
	x, title := timeAxis(d.Start, 0, 0, hours*float64(len(d.RealTimePrices)))
	powerLabel := "Dispatch (MW)"
	if d.AwardMW != nil {
		powerLabel = "Award, dispatch (MW)"
	}
	f.rows = []row{
		{height: 220, x: x, y: priceAxis, joined: true, panels: []panel{{title: title, content: func(a area) {
			run.shade(a)
			run.outline(a)
			a.lines(dayAheadPen, stairs(d.DayAheadPrices))
			a.lines(realTimePen, stairs(d.RealTimePrices))
		}}}},
		{height: 105, x: x, y: numberAxis(powerLabel, power), joined: true, panels: []panel{{content: func(a area) {
			a.lines(realTimePen, stairs(d.DispatchMW))
			a.lines(dayAheadPen, stairs(d.AwardMW))
		}}}},
		{height: 80, x: x, y: numberAxis("Charge (MWh)", charges), panels: []panel{{content: func(a area) {
			a.level(limitPen, battery.MinSoCMWh)
			a.level(limitPen, battery.CapacityMWh)
			a.lines(realTimePen, evenly(0, hours, slices.Concat([]float64{battery.InitialSoCMWh}, d.SoCMWh)))
		}}}},
	}
	return f
}
