package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
)

// About is what a figure of prices or bids cannot tell from its numbers.
type About struct {
	Title string
	// Source ends the caption. It says which prices the figure rests on.
	Source string
	// Currency is the unit of money, such as USD. It may be empty.
	Currency string
}

// figure starts a figure whose caption says how to read it, then what it rests on.
func (a About) figure(reading string) *Figure {
	return &Figure{Title: a.Title, Caption: strings.TrimSpace(reading + " " + a.Source)}
}

// Run is a solved problem and its place in the day.
type Run struct {
	Problem bidding.Problem
	Result  *bidding.Result
	// Kappa is the uncertainty level of the scenarios.
	Kappa float64
	// StartHour is the hour of the day at which the first interval starts.
	StartHour float64
	// Mean is the mean price of each interval. [Bids] takes it from the scenarios instead.
	Mean []float64
}

func (r Run) hours() float64               { return float64(r.Problem.IntervalMinutes) / 60 }
func (r Run) start(t int) float64          { return r.StartHour + float64(t)*r.hours() }
func (r Run) end() float64                 { return r.start(len(r.Result.Intervals)) }
func (r Run) initialSoC() float64          { return r.Problem.Battery.InitialSoCMWh }
func (r Run) kappa() float64               { return r.Kappa }
func (r Run) theta() float64               { return r.Problem.Theta }
func (r Run) midway(values []float64) []xy { return evenly(r.StartHour+r.hours()/2, r.hours(), values) }

// slotMargin is the share of an interval's width left clear on each side of its curve.
const slotMargin = 0.08

// curves returns the staircase of each interval that bids on a side. Each lies
// in its interval's slot on the time axis: the left of the slot is nothing
// cleared, and the right is the battery's greater power limit.
func (r Run) curves(side bidding.Side) [][]xy {
	bids := slices.DeleteFunc(slices.Clone(r.Result.Bids), func(b bidding.Bid) bool { return b.Side != side })
	if side == bidding.Buy { // the highest buy price clears first
		slices.Reverse(bids)
	}
	hoursPerMWh := (1 - 2*slotMargin) / r.fullPower()
	var curves [][]xy
	var x float64
	for i, b := range bids {
		if i == 0 || b.Interval != bids[i-1].Interval {
			curves, x = append(curves, nil), r.start(b.Interval)+slotMargin*r.hours()
		}
		next, last := x+b.QuantityMWh*hoursPerMWh, len(curves)-1
		curves[last], x = append(curves[last], xy{X: x, Y: b.Price}, xy{X: next, Y: b.Price}), next
	}
	return curves
}

func (r Run) fullPower() float64 {
	return max(r.Problem.Battery.ChargeMW, r.Problem.Battery.DischargeMW)
}

// pricesToShow returns the steps' prices, but for those beyond every scenario,
// such as a market's cap, which would flatten all the rest.
func (r Run) pricesToShow() []float64 {
	var sampled span
	for _, scenario := range r.Problem.Prices {
		sampled.add(scenario...)
	}
	var prices []float64
	for _, b := range r.Result.Bids {
		if sampled.low <= b.Price && b.Price <= sampled.high {
			prices = append(prices, b.Price)
		}
	}
	return prices
}

// reading explains in a caption how the curves are drawn on an axis of prices.
func (rs runs) reading(price *axis) string {
	text := fmt.Sprintf("Each interval holds its own bid curve, from 0 MW on its left to %s MW on its right.", number(rs[0].fullPower(), -1))
	for _, r := range rs {
		if slices.ContainsFunc(r.Result.Bids, func(b bidding.Bid) bool { return b.Price < price.min || b.Price > price.max }) {
			return text + " Some steps are priced beyond the axis."
		}
	}
	return text
}

var meanKey = key{name: "Mean price", pen: meanPen}

// shadeReading explains in a caption what [Run.shade] draws.
func (r Run) shadeReading() string {
	if r.Problem.Clearing == bidding.ClearStorage {
		return " Under storage clearing the market takes what the charge and the day's spreads allow, so it may leave a shaded step or take an unshaded one."
	}
	return " The shaded width at a price is the power that clears at that price."
}

func (r Run) shadedKeys() []key {
	if r.Problem.Clearing == bidding.ClearStorage {
		return []key{{name: "Bids to buy", fill: buyFill}, {name: "Offers to sell", fill: sellFill}}
	}
	return []key{{name: "Buys at these prices", fill: buyFill}, {name: "Sells at these prices", fill: sellFill}}
}

// shade fills the prices at which each curve clears, so that the width at a price is the power cleared there.
func (r Run) shade(a area) {
	for _, side := range []bidding.Side{bidding.Buy, bidding.Sell} {
		fill, limit := buyFill, a.y.min
		if side == bidding.Sell {
			fill, limit = sellFill, a.y.max
		}
		polygons := r.curves(side)
		for i, curve := range polygons {
			for j := range curve {
				curve[j].Y = min(max(curve[j].Y, a.y.min), a.y.max)
			}
			polygons[i] = append(curve, xy{X: curve[len(curve)-1].X, Y: limit}, xy{X: curve[0].X, Y: limit})
		}
		a.fill(fill, polygons...)
	}
}

// outline draws the curves over their shading.
func (r Run) outline(a area) {
	const boldSlot = 6 // points; narrower slots get a finer line
	edge := pen{width: 1.1}
	if a.at(r.hours(), 0).X-a.at(0, 0).X < boldSlot {
		edge.width = 0.5
	}
	edge.colour = buyEdge
	a.lines(edge, r.curves(bidding.Buy)...)
	edge.colour = sellEdge
	a.lines(edge, r.curves(bidding.Sell)...)
}

// charge returns a state of charge at the start of the run and at the end of each interval.
func (r Run) charge(of func(bidding.Flow) float64) []xy {
	values := []float64{r.initialSoC()}
	for _, flow := range r.Result.Intervals {
		values = append(values, of(flow))
	}
	return evenly(r.StartHour, r.hours(), values)
}

func expectedSoC(f bidding.Flow) float64 { return f.ExpectedSoCMWh }

// meanBidPrice is the mean price of a side's steps, weighted by quantity. It is NaN where there are none.
func (r Run) meanBidPrice(side bidding.Side) float64 {
	var value, quantity float64
	for _, b := range r.Result.Bids {
		if b.Side == side {
			value += b.Price * b.QuantityMWh
			quantity += b.QuantityMWh
		}
	}
	return value / quantity
}
