package realtime

import (
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// stage is the forecast of one interval, and the chain's transitions into it.
type stage struct {
	*point
	into transitions
}

// The usable capacity is divided into equal cells, in blocks of cellBlock. A longer battery
// has a block for every blockHours that it takes to fill, so that a trade still moves it a fair part of a cell.
const cellBlock, blockHours, mostBlocks = 24, 12, 8

// cellsOf returns the number of a battery's cells.
func cellsOf(b bidding.Battery) int {
	return cellBlock * int(min(max(math.Ceil(hoursOf(b)/blockHours), 1), mostBlocks))
}

// valuation is the marginal value of one battery's stored energy in each of an engine's stages.
type valuation struct {
	battery  bidding.Battery
	corridor []plant.Leeway
	hours    float64 // of an interval
	cells    int
	values   []float64
}

// at returns the value in each cell, from empty to full, at the end of stage
// t, by the trend before it and its own knot.
func (v *valuation) at(t, trend, knot int) []float64 {
	first := ((t*nTrends+trend)*nKnots + knot) * v.cells
	return v.values[first : first+v.cells]
}

// inCells converts stored energy.
func (v *valuation) inCells(mwh float64) float64 {
	return float64(v.cells) * mwh / (v.battery.CapacityMWh - v.battery.MinSoCMWh)
}

// bound returns how many cells at the bottom must stay full at the end of stage t, and how many at the top empty.
func (v *valuation) bound(t int) (kept, free int) {
	whole := func(mwh float64) int { return min(max(int(math.Round(v.inCells(mwh))), 0), v.cells) }
	return whole(v.corridor[t].Least - v.battery.MinSoCMWh), whole(v.battery.CapacityMWh - v.corridor[t].Most)
}

// cellOf places a charge among the midpoints of the cells within the bounds of stage t,
// or at the nearer end, since the dispatch goes no further.
func (v *valuation) cellOf(t int, soc float64) place {
	kept, free := v.bound(t)
	x := v.inCells(soc-v.battery.MinSoCMWh) - 0.5
	x = min(max(x, float64(kept)), float64(max(v.cells-1-free, 0)))
	i := min(int(x), v.cells-2)
	return place{i, x - float64(i)}
}

// solve runs the dynamic program backwards over the stages, from a constant marginal value at their end.
func (v *valuation) solve(c *chain, stages []stage, last float64) {
	b, n := &v.battery, v.cells
	size := len(stages) * nTrends * nKnots * n
	v.values = slices.Grow(v.values[:0], size)[:size]

	var after [nTrends][nKnots][]float64 // by the trend after the interval
	for l := range after {
		for k := range after[l] {
			after[l][k] = slices.Repeat([]float64{last}, n)
		}
	}
	before := make([]row, n)
	for t := len(stages) - 1; t >= 0; t-- {
		st := &stages[t]
		up := split(v.inCells(v.corridor[t].ChargeMW*v.hours*b.ChargeEfficiency), n)
		down := split(v.inCells(v.corridor[t].DischargeMW*v.hours/b.DischargeEfficiency), n)
		kept, free := v.bound(t)
		for l := range trends {
			for k, x := range knots {
				to, value := c.drift[k][l], v.at(t, l, k)
				low, high := after[to.index][k][:len(value)], after[to.index+1][k][:len(value)]
				for s := range value {
					value[s] = low[s] + to.share*(high[s]-low[s])
				}
				// Beyond a bound the battery must trade, so there energy is worth what that trade costs or earns.
				buy, sell := worth(b, st.price(x))
				for s := range kept {
					value[s] = max(value[s], buy)
				}
				for s := n - free; s < n; s++ {
					value[s] = min(value[s], sell)
				}
			}
		}
		for l := range trends {
			for k, x := range knots {
				buy, sell := worth(b, st.price(x))
				trade(before, k, v.at(t, l, k), buy, sell, up, down)
			}
			for first := 0; first < n; first += cellBlock {
				expect(&after[l], first, &st.into[l], (*[cellBlock]row)(before[first:]))
			}
		}
	}
}

// worth returns what storing a MWh costs at a price, and what drawing one earns.
func worth(b *bidding.Battery, price float64) (buy, sell float64) {
	buy = price / b.ChargeEfficiency
	sell = (price - b.CycleCost) * b.DischargeEfficiency
	return buy, min(sell, buy) // at negative prices, losses would otherwise pay for buying and selling at once
}

// split divides a move among n cells into whole ones and the rest.
func split(move float64, n int) place {
	whole, rest := math.Modf(min(max(move, 0), float64(n)))
	return place{int(whole), rest}
}

// trade sets column k of out to the marginal value before an interval's best trade, given v after it.
// Storing a MWh costs buy and drawing one earns sell, and the charge can move up or down by so many cells.
// A part of a cell counts as the chance of moving a whole one.
func trade(out []row, k int, v []float64, buy, sell float64, up, down place) {
	out = out[:len(v)]
	for s, here := range v {
		switch {
		case here > buy:
			near, far := buy, buy
			if j := s + up.index; j < len(v) && v[j] > buy {
				near = v[j]
				if j+1 < len(v) && v[j+1] > buy {
					far = v[j+1]
				}
			}
			here = near + up.share*(far-near)
		case here < sell:
			near, far := sell, sell
			if j := s - down.index; j >= 0 && v[j] < sell {
				near = v[j]
				if j > 0 && v[j-1] < sell {
					far = v[j-1]
				}
			}
			here = near + down.share*(far-near)
		}
		out[s][k] = here
	}
}

// expect sets one block of out, from cell first on, to the mean of next over the next knot, from each knot.
// The engine spends more time here than anywhere, so six sums at a time stay in registers.
func expect(out *[nKnots][]float64, first int, p *[nKnots]row, next *[cellBlock]row) {
	for k := 0; k < nKnots; k += 2 {
		p0, p1 := &p[k], &p[k+1]
		out0, out1 := (*[cellBlock]float64)(out[k][first:]), (*[cellBlock]float64)(out[k+1][first:])
		for s := 0; s < cellBlock; s += 3 {
			u, v, w := &next[s], &next[s+1], &next[s+2]
			var u0, v0, w0, u1, v1, w1 float64
			for to := range nKnots {
				a, b := p0[to], p1[to]
				u0, v0, w0 = u0+a*u[to], v0+a*v[to], w0+a*w[to]
				u1, v1, w1 = u1+b*u[to], v1+b*v[to], w1+b*w[to]
			}
			out0[s], out0[s+1], out0[s+2] = u0, v0, w0
			out1[s], out1[s+1], out1[s+2] = u1, v1, w1
		}
	}
}
