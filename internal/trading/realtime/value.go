package realtime

import (
	"math"

	"github.com/bidcurve/bidcurve/bidding"
)

// nCells is the number of equal parts into which the usable capacity is divided.
const nCells = 24

// cells has the marginal value of stored energy in each part, from empty to full.
type cells [nCells]float64

// stage is one interval of the dynamic program.
type stage struct {
	*point
	limits
	into transitions
	// value is that at the interval's end, by the trend before it and its own knot.
	value [nTrends][nKnots]cells
}

// bound returns how many cells at the bottom must stay full at the stage's end, and how many at the top empty.
func (st *stage) bound(b *bidding.Battery) (kept, free int) {
	cells := func(mwh float64) int { return min(int(math.Round(nCells*mwh/(b.CapacityMWh-b.MinSoCMWh))), nCells) }
	return cells(st.least - b.MinSoCMWh), cells(b.CapacityMWh - st.most)
}

// cellOf places a charge among the midpoints of the cells within the stage's bounds, or at the nearer end, since the dispatch goes no further.
func (st *stage) cellOf(b *bidding.Battery, soc float64) place {
	kept, free := st.bound(b)
	x := min(max((soc-b.MinSoCMWh)/(b.CapacityMWh-b.MinSoCMWh)*nCells-0.5, float64(kept)), float64(max(nCells-1-free, 0)))
	i := min(int(x), nCells-2)
	return place{i, x - float64(i)}
}

// solve runs the dynamic program backwards over the stages, from a constant marginal value at their end.
func (e *Engine) solve(stages []stage, last float64) {
	b, hours := &e.Battery, e.interval.Hours()
	perMWh := nCells / (b.CapacityMWh - b.MinSoCMWh)
	var after [nTrends][nKnots]cells // by the trend after the interval
	for l := range after {
		for k := range after[l] {
			for s := range nCells {
				after[l][k][s] = last
			}
		}
	}
	var before [nCells]row
	for t := len(stages) - 1; t >= 0; t-- {
		st := &stages[t]
		up, down := split(st.chargeMW*hours*b.ChargeEfficiency*perMWh), split(st.dischargeMW*hours/b.DischargeEfficiency*perMWh)
		kept, free := st.bound(b)
		for l := range trends {
			for k, x := range knots {
				to := e.chain.drift[k][l]
				low, high, v := &after[to.index][k], &after[to.index+1][k], &st.value[l][k]
				for s := range v {
					v[s] = low[s] + to.share*(high[s]-low[s])
				}
				// Beyond a duty's bound the battery must trade, so there energy is worth what that trade costs or earns.
				buy, sell := worth(b, st.price(x))
				for s := range kept {
					v[s] = max(v[s], buy)
				}
				for s := nCells - free; s < nCells; s++ {
					v[s] = min(v[s], sell)
				}
			}
		}
		for l := range trends {
			for k, x := range knots {
				buy, sell := worth(b, st.price(x))
				trade(&before, k, &st.value[l][k], buy, sell, up, down)
			}
			expect(&after[l], &st.into[l], &before)
		}
	}
}

// worth returns what storing a MWh costs at a price, and what drawing one earns.
func worth(b *bidding.Battery, price float64) (buy, sell float64) {
	buy = price / b.ChargeEfficiency
	return buy, min((price-b.CycleCost)*b.DischargeEfficiency, buy) // at negative prices, losses would otherwise pay for buying and selling at once
}

// split divides a move into whole cells and the rest.
func split(move float64) place {
	whole, rest := math.Modf(min(max(move, 0), nCells))
	return place{int(whole), rest}
}

// trade sets column k of out to the marginal value before an interval's best trade, given v after it.
// Storing a MWh costs buy and drawing one earns sell, and the charge can move up or down by so many cells.
// A part of a cell counts as the chance of moving a whole one.
func trade(out *[nCells]row, k int, v *cells, buy, sell float64, up, down place) {
	for s, here := range v {
		switch {
		case here > buy:
			near, far := buy, buy
			if j := s + up.index; j < nCells && v[j] > buy {
				if near = v[j]; j+1 < nCells && v[j+1] > buy {
					far = v[j+1]
				}
			}
			here = near + up.share*(far-near)
		case here < sell:
			near, far := sell, sell
			if j := s - down.index; j >= 0 && v[j] < sell {
				if near = v[j]; j > 0 && v[j-1] < sell {
					far = v[j-1]
				}
			}
			here = near + down.share*(far-near)
		}
		out[s][k] = here
	}
}

// expect sets out to the mean of next over the next knot, from each knot.
// The engine spends more time here than anywhere, so six sums at a time stay in registers.
func expect(out *[nKnots]cells, p *[nKnots]row, next *[nCells]row) {
	for k := 0; k < nKnots; k += 2 {
		p0, p1 := &p[k], &p[k+1]
		for s := 0; s < nCells; s += 3 {
			u, v, w := &next[s], &next[s+1], &next[s+2]
			var u0, v0, w0, u1, v1, w1 float64
			for to := range nKnots {
				a, b := p0[to], p1[to]
				u0, v0, w0 = u0+a*u[to], v0+a*v[to], w0+a*w[to]
				u1, v1, w1 = u1+b*u[to], v1+b*v[to], w1+b*w[to]
			}
			out[k][s], out[k][s+1], out[k][s+2] = u0, v0, w0
			out[k+1][s], out[k+1][s+1], out[k+1][s+2] = u1, v1, w1
		}
	}
}
