package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// runs are the points of a sweep.
type runs []Run

// values returns the values that a setting takes, in rising order.
func (rs runs) values(of func(Run) float64) []float64 {
	var values []float64
	for _, r := range rs {
		values = append(values, of(r))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (rs runs) where(of func(Run) float64, value float64) runs {
	return slices.DeleteFunc(slices.Clone(rs), func(r Run) bool { return of(r) != value })
}

// trend returns a measure against a setting, in the setting's order.
func (rs runs) trend(setting, measure func(Run) float64) []xy {
	var points []xy
	for _, value := range rs.values(setting) {
		points = append(points, xy{X: value, Y: measure(rs.where(setting, value)[0])})
	}
	return points
}

func (rs runs) span(measures ...func(Run) float64) (values span) {
	for _, r := range rs {
		for _, measure := range measures {
			values.add(measure(r))
		}
	}
	return values
}

// axes returns the axes of time, price and expected charge that hold every run.
func (rs runs) axes(currency string) (hours, price, charge *axis) {
	var prices span
	for _, r := range rs {
		prices.add(r.Mean...)
		prices.add(r.pricesToShow()...)
	}
	times := rs.span(func(r Run) float64 { return r.StartHour }, Run.end)
	capacity := rs.span(func(r Run) float64 { return r.Problem.Battery.CapacityMWh }).high
	charge = numberAxis("Expected charge (MWh)", span{0, capacity, true})
	charge.choices = nil
	for _, parts := range []float64{4, 2, 1} {
		charge.choices = append(charge.choices, multiples(0, capacity, capacity/parts, func(v float64) string { return number(v, -1) }))
	}
	return hourAxis("Hour of the day", times.low, times.high, hourNumber), numberAxis("Price ("+perMWh(currency)+")", prices), charge
}

// ByCharge draws the paper's Simulations 1 and 2: bid curves and expected
// charge, with a column for each starting charge and a line for each κ. A last
// row sums them up against the starting charge. It needs at least one run, and
// no two with the same starting charge and κ.
func ByCharge(about About, all []Run) *Figure {
	rs := runs(all)
	hours, price, charge := rs.axes(about.Currency)
	kappas := rs.values(Run.kappa)
	buys := rs.span(func(r Run) float64 { return r.meanBidPrice(bidding.Buy) }).any
	reading := rs.reading(price)
	if buys {
		reading += " Curves on the grey ground buy, and the others sell."
	}
	f := about.figure(reading + " Mean bid prices are weighted by quantity.")
	for i, kappa := range kappas {
		f.legend = append(f.legend, key{name: kappaName(kappa), pen: markedPen(i)})
	}
	f.legend = append(f.legend, meanKey)

	for starts := range slices.Chunk(rs.values(Run.initialSoC), maxColumns) {
		curves, charges := row{height: 190, x: hours, y: price, joined: true}, row{height: 80, x: hours, y: charge}
		for _, start := range starts {
			column := rs.where(Run.initialSoC, start)
			curves.panels = append(curves.panels, panel{
				title:    "Start at " + number(start, -1) + " MWh",
				backdrop: column[0].chargeWindow, content: func(a area) { column.overlay(a, kappas) },
			})
			charges.panels = append(charges.panels, panel{backdrop: column[0].chargeWindow, content: func(a area) {
				for _, r := range column {
					a.series(small(markedPen(slices.Index(kappas, r.Kappa))), r.charge(expectedSoC))
				}
			}})
		}
		f.rows = append(f.rows, curves, charges)
	}

	active := runs(slices.DeleteFunc(slices.Clone(all), func(r Run) bool { return len(r.Result.Bids) == 0 }))
	starts := settingAxis("Starting charge (MWh)", active.values(Run.initialSoC), false)
	summary := func(title string, measure func(Run) float64) panel {
		return panel{title: title, content: func(a area) {
			for i, kappa := range kappas {
				a.series(markedPen(i), active.where(Run.kappa, kappa).trend(Run.initialSoC, measure))
			}
		}}
	}
	sellPrice := func(r Run) float64 { return r.meanBidPrice(bidding.Sell) }
	buyPrice := func(r Run) float64 { return r.meanBidPrice(bidding.Buy) }
	f.Shows = active.sayTrend("sell", sellPrice, about.Currency)
	title, measure := "Value of a stored MWh at the start", Run.firstOpportunityValue
	if buys {
		title, measure = "Mean buy price", buyPrice
		f.Shows = active.sayTrend("buy", buyPrice, about.Currency)
	}
	y := numberAxis(price.label, active.span(measure, sellPrice))
	f.rows = append(f.rows, row{height: 150, x: starts, y: y, panels: []panel{summary(title, measure), summary("Mean sell price", sellPrice)}})
	return f
}

// sayTrend says how a side's mean price goes with the starting charge, at the least κ.
func (rs runs) sayTrend(side string, price func(Run) float64, currency string) string {
	if kappas := rs.values(Run.kappa); len(kappas) > 0 {
		points := slices.DeleteFunc(rs.where(Run.kappa, kappas[0]).trend(Run.initialSoC, price), func(p xy) bool { return !finite(p.Y) })
		if last := len(points) - 1; last > 0 {
			return fmt.Sprintf("At %s, the mean %s price goes from %s to %s %s as the starting charge grows from %s to %s MWh.", kappaName(kappas[0]), side,
				number(points[0].Y, 0), number(points[last].Y, 0), perMWh(currency), number(points[0].X, -1), number(points[last].X, -1))
		}
	}
	return "The bid curves and the expected charge in each interval."
}

// small shrinks a pen for panels whose points lie close together.
func small(p pen) pen {
	shrunk := *p.marker
	shrunk.radius *= 0.65
	p.marker, p.width = &shrunk, 1
	return p
}

// overlay draws the curves of runs that differ in κ, with a marker on the widest step of each.
func (rs runs) overlay(a area, kappas []float64) {
	a.lines(meanPen, rs[0].midway(rs[0].Mean))
	empty := true
	for _, r := range rs {
		p := small(markedPen(slices.Index(kappas, r.Kappa)))
		curves := slices.Concat(r.curves(bidding.Buy), r.curves(bidding.Sell))
		var middles []xy
		for _, curve := range curves {
			best := 0
			for i := 0; i < len(curve); i += 2 {
				if curve[i+1].X-curve[i].X > curve[best+1].X-curve[best].X {
					best = i
				}
			}
			middles = append(middles, xy{X: (curve[best].X + curve[best+1].X) / 2, Y: curve[best].Y})
		}
		a.lines(p, curves...)
		a.marks(p, middles)
		empty = empty && len(curves) == 0
	}
	if empty {
		a.note("No bids")
	}
}

// chargeWindow greys the intervals that may only buy.
func (r Run) chargeWindow(a area) {
	var boxes [][]xy
	for t, mode := range r.Problem.Modes {
		switch {
		case mode != bidding.Charge:
		case t > 0 && r.Problem.Modes[t-1] == mode:
			last := len(boxes) - 1
			boxes[last] = box(boxes[last][0].X, r.start(t+1), a.y.min, a.y.max)
		default:
			boxes = append(boxes, box(r.start(t), r.start(t+1), a.y.min, a.y.max))
		}
	}
	a.fill(shadeGrey, boxes...)
}

// firstOpportunityValue is λ_opp in the first interval, or NaN for a result without duals.
func (r Run) firstOpportunityValue() float64 {
	if r.Result.Duals == nil {
		return math.NaN()
	}
	return r.Result.Duals.Intervals[0].OpportunityValue
}

// ByRisk draws the paper's Simulation 3 for one starting charge: bid curves,
// with a row for each θ, falling, and a column for each κ. Below them are the
// expected charge, and the expected and tail revenue against θ. It needs at
// least one run, and no two with the same θ and κ.
func ByRisk(about About, all []Run) *Figure {
	rs := runs(all)
	hours, price, charge := rs.axes(about.Currency)
	price = numberAxis(price.label, span{price.min, price.max, true}) // more room, for the shading beyond the outermost steps
	charge.label = "Charge (MWh)"
	thetas := rs.values(Run.theta)
	slices.Reverse(thetas)
	expected := func(r Run) float64 { return r.Result.ExpectedRevenue }
	tail := func(r Run) float64 { return r.Result.TailRevenue }
	theta := settingAxis("θ, the weight on expected revenue (risk aversion grows to the right)", thetas, false)
	theta.reversed = true
	revenues := rs.span(expected, tail)
	revenues.add(0)
	revenue := numberAxis("Revenue ("+money(about.Currency)+")", revenues)

	f := about.figure(rs.reading(price) + rs[0].shadeReading() + fmt.Sprintf(" Tail revenue is the mean of the worst %.4g%% of scenarios.", 100*(1-rs[0].Problem.Alpha)))
	calm := rs.where(Run.kappa, rs.values(Run.kappa)[0])
	means, tails := calm.trend(Run.theta, expected), calm.trend(Run.theta, tail)
	last := len(means) - 1
	f.Shows = fmt.Sprintf("From a start of %s MWh at %s, taking θ from %s to %s moves the tail revenue from %s to %s %s, and the expected revenue from %s to %s.",
		number(calm[0].initialSoC(), -1), kappaName(calm[0].Kappa), number(means[last].X, -1), number(means[0].X, -1),
		number(tails[last].Y, 0), number(tails[0].Y, 0), money(about.Currency), number(means[last].Y, 0), number(means[0].Y, 0))
	chargePen := pen{colour: softInk, width: 0.8}
	f.legend = slices.Concat(rs[0].shadedKeys(), []key{
		meanKey, {name: "Expected revenue", pen: markedPen(0)}, {name: "Tail revenue", pen: markedPen(1)},
	})
	for kappas := range slices.Chunk(rs.values(Run.kappa), maxColumns/2) {
		curves := slices.Repeat([]row{{height: 88, x: hours, y: price, joined: true}}, len(thetas))
		charges, money := row{height: 54, x: hours, y: charge}, row{height: 95, x: theta, y: revenue}
		for _, kappa := range kappas {
			column := rs.where(Run.kappa, kappa)
			for i, value := range thetas {
				cell := column.where(Run.theta, value)
				curves[i].panels = append(curves[i].panels, cell.shadedPanel("θ = "+number(value, -1)+", "+kappaName(kappa)))
			}
			charges.panels = append(charges.panels, panel{title: "Expected charge at each θ", content: func(a area) {
				for _, r := range column {
					a.lines(chargePen, r.charge(expectedSoC))
				}
			}})
			money.panels = append(money.panels, panel{title: kappaName(kappa), content: func(a area) {
				a.series(markedPen(0), column.trend(Run.theta, expected))
				a.series(markedPen(1), column.trend(Run.theta, tail))
			}})
		}
		f.rows = append(append(f.rows, curves...), charges, money)
	}
	return f
}

// shadedPanel draws the shaded curves of the first run, if there is one.
func (rs runs) shadedPanel(title string) panel {
	if len(rs) == 0 {
		return panel{title: title, content: func(a area) { a.note("Not run") }}
	}
	r := rs[0]
	return panel{title: title, content: func(a area) {
		r.shade(a)
		a.lines(meanPen, r.midway(r.Mean))
		r.outline(a)
	}}
}
