package figure

import (
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// Parts returns the mean bid price of interval t's steps on a side and the mean of each part of
// their explanation, by the energy that they are expected to trade. Without any it is NaN throughout.
func (r Run) Parts(t int, side bidding.Side) (price float64, parts bidding.StepValue) {
	fields := func(v *bidding.StepValue) []*float64 {
		return []*float64{&v.MeanPrice, &v.OpportunityCost, &v.ReserveValue, &v.Duty, &v.WearCost, &v.RiskPremium, &v.Margin}
	}
	total := 0.0
	for i, b := range r.Result.Bids {
		if b.Interval == t && b.Side == side && r.Result.Duals != nil {
			step := &r.Result.Duals.Steps[i]
			mwh := step.Probability * b.QuantityMWh
			total, price = total+mwh, price+mwh*b.Price
			for k, sum := range fields(&parts) {
				*sum += mwh * *fields(step)[k]
			}
		}
	}
	for _, sum := range fields(&parts) {
		*sum /= total
	}
	return price / total, parts
}

// ByReservePrice draws how bids change as the price of the first reserve rises. It needs at least one run.
func ByReservePrice(about About, all []Run) *Figure {
	return runs(all).byObligation(about, func(r Run) string { return "Reserve at " + number(r.Problem.Reserves[0].Prices[0], -1) },
		" Reserve prices are per MW and hour.")
}

// ByDuty draws how bids change as the largest hold rises. It needs at least one run.
func ByDuty(about About, all []Run) *Figure {
	return runs(all).byObligation(about, func(r Run) string {
		mwh := 0.0
		for _, h := range r.Problem.Holds {
			mwh = max(mwh, h.MWh)
		}
		return "Hold " + number(mwh, -1) + " MWh"
	}, "")
}

var partKeys = []key{
	{name: "Opportunity cost", fill: palette[6]}, {name: "Reserve value", fill: palette[3]},
	{name: "Duty", fill: palette[5]}, {name: "Risk premium", fill: palette[0]},
}

// stacks returns a box for each interval and each of partKeys, upward from 0 or downward.
// They explain the interval's sell steps, or else its buy steps.
func (r Run) stacks() [4][][]xy {
	var boxes [4][][]xy
	for t := range r.Result.Intervals {
		price, v := r.Parts(t, bidding.Sell)
		if math.IsNaN(price) {
			_, v = r.Parts(t, bidding.Buy)
			v.RiskPremium *= -1
		}
		ends := map[bool]float64{}
		for i, part := range []float64{v.OpportunityCost, v.ReserveValue, v.Duty, v.RiskPremium} {
			if from := ends[part > 0]; math.Abs(part) > 1e-6 {
				boxes[i], ends[part > 0] = append(boxes[i], r.bar(t, from, from+part)), from+part
			}
		}
	}
	return boxes
}

func (r Run) bar(t int, from, to float64) []xy {
	return box(r.start(t)+slotMargin*r.hours(), r.start(t+1)-slotMargin*r.hours(), from, to)
}

// byObligation has a column for each run: its curves, the parts of their prices, its awards and its expected charge.
func (rs runs) byObligation(about About, title func(Run) string, units string) *Figure {
	hours, price, charge := rs.axes(about.Currency)
	charge.label = "Charge (MWh)"
	award := numberAxis("Reserves (MW)", span{0, max(rs.span(func(r Run) float64 { return slices.Max(r.awarded()) }).high, 1), true})
	heights, used := span{0, 1, true}, [4]bool{}
	for _, r := range rs {
		for i, boxes := range r.stacks() {
			for _, corner := range slices.Concat(boxes...) {
				used[i] = true
				heights.add(corner.Y)
			}
		}
	}
	part, holdPen := numberAxis("Parts of the price ("+perMWh(about.Currency)+")", heights), markedPen(5)
	f := about.figure(rs.reading(price) + rs[0].shadeReading() + " The bars split what a MWh that clears costs the battery, or is worth to it. The charge is expected." + units)
	f.legend = append(rs[0].shadedKeys(), meanKey)
	for i, k := range partKeys {
		if used[i] {
			f.legend = append(f.legend, k)
		}
	}
	if slices.ContainsFunc(rs, func(r Run) bool { return len(r.Problem.Holds) > 0 }) {
		f.legend = append(f.legend, key{name: "Charge to hold", pen: holdPen})
	}

	for chunk := range slices.Chunk(rs, maxColumns) {
		curves, parts := row{height: 170, x: hours, y: price, joined: true}, row{height: 120, x: hours, y: part, joined: true}
		awards, charges := row{height: 60, x: hours, y: award, joined: true}, row{height: 75, x: hours, y: charge}
		for _, r := range chunk {
			curves.panels = append(curves.panels, runs{r}.shadedPanel(title(r)))
			parts.panels = append(parts.panels, panel{content: func(a area) {
				for i, boxes := range r.stacks() {
					a.fill(partKeys[i].fill, boxes...)
				}
			}})
			awards.panels = append(awards.panels, panel{content: func(a area) {
				for t, mw := range r.awarded() {
					a.fill(softInk, r.bar(t, 0, mw))
				}
			}})
			charges.panels = append(charges.panels, panel{content: func(a area) {
				a.lines(pen{colour: softInk, width: 1}, r.charge(expectedSoC))
				for _, h := range r.Problem.Holds {
					a.marks(holdPen, []xy{{X: r.start(h.Interval), Y: h.MWh}})
				}
			}})
		}
		if f.rows = append(f.rows, curves, parts); len(rs[0].Problem.Reserves) > 0 {
			f.rows = append(f.rows, awards)
		}
		f.rows = append(f.rows, charges)
	}
	return f
}

// awarded returns each interval's MW of all reserves together.
func (r Run) awarded() []float64 {
	mw := make([]float64, len(r.Result.Intervals))
	for _, a := range r.Result.Awards {
		mw[a.Interval] += a.MW
	}
	return mw
}
