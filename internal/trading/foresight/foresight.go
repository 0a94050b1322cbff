// Package foresight finds the best trades at known prices, over any number of intervals.
//
// It runs a dynamic program on the exact value of the charge, which is piecewise linear. An interval may buy or sell
// but not both, so at negative prices, where losses pay, that value is not concave and the problem is no LP.
package foresight

import (
	"context"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// Interval is a price, and the most MWh that may be bought and sold at it.
type Interval struct{ Price, BuyMWh, SellMWh float64 }

// sides returns, for buying and for selling, what a MWh in storage trades for and how far the charge can move.
func (iv Interval) sides(b bidding.Battery) [2]side {
	return [2]side{
		{iv.Price / b.ChargeEfficiency, 0, iv.BuyMWh * b.ChargeEfficiency},
		{(iv.Price - b.CycleCost) * b.DischargeEfficiency, -iv.SellMWh / b.DischargeEfficiency, 0},
	}
}

type side struct{ price, low, high float64 }

// before returns the value of the charge before an interval's best trade, from that after it.
func (iv Interval) before(b bidding.Battery, after polyline) (best polyline) {
	for _, s := range iv.sides(b) {
		// The best charge to end at is a peak of the value net of its price, or as near to one as the power reaches.
		net := after.tilted(-s.price)
		for i, p := range net {
			if (i == 0 || p.y > net[i-1].y) && (i == len(net)-1 || p.y >= net[i+1].y) {
				best = upper(best, net.toward(i, s.low, s.high).tilted(s.price))
			}
		}
	}
	return best.simplified()
}

// best returns the charge that an interval's best trade leaves. Of equal trades it takes none.
func (iv Interval) best(b bidding.Battery, after polyline, soc float64) float64 {
	best, most := soc, after.at(soc)+after.tolerance()
	for _, s := range iv.sides(b) {
		for _, p := range after {
			to := min(max(p.x, soc+s.low), soc+s.high)
			if to != p.x && p != after[0] && p != after[len(after)-1] {
				continue // the ends stand for all that are out of reach
			}
			if worth := after.at(to) - s.price*(to-soc); worth > most {
				best, most = to, worth
			}
		}
	}
	return best
}

func worthless(b bidding.Battery) polyline { return polyline{{b.MinSoCMWh, 0}, {b.CapacityMWh, 0}} }

// Worth returns how much more the intervals earn from a full battery than from one that holds soc.
func Worth(b bidding.Battery, intervals []Interval, soc float64) float64 {
	if b.CapacityMWh <= b.MinSoCMWh {
		return 0
	}
	value := worthless(b)
	for _, iv := range slices.Backward(intervals) {
		value = iv.before(b, value)
	}
	return value[len(value)-1].y - value.at(soc)
}

// stride is how many intervals share one stored value. The others are computed twice, which bounds the memory.
const stride = 256

// Charges returns the charge at the end of each interval under the best trades, from the battery's initial charge.
// Its power, final charge and cycle limit are ignored.
func Charges(ctx context.Context, b bidding.Battery, intervals []Interval) ([]float64, error) {
	if b.CapacityMWh <= b.MinSoCMWh {
		return slices.Repeat([]float64{b.InitialSoCMWh}, len(intervals)), nil
	}
	after, value := make([]polyline, len(intervals)), worthless(b)
	for t, iv := range slices.Backward(intervals) {
		if (t+1)%stride == 0 || t == len(intervals)-1 {
			if after[t] = value; ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
		value = iv.before(b, value)
	}
	charges, soc := make([]float64, len(intervals)), b.InitialSoCMWh
	for first := 0; first < len(intervals) && ctx.Err() == nil; first += stride {
		end := min(first+stride, len(intervals))
		for t := end - 1; t > first; t-- {
			after[t-1] = intervals[t].before(b, after[t])
		}
		for t := first; t < end; t++ {
			soc = intervals[t].best(b, after[t], soc)
			charges[t], after[t] = soc, nil
		}
	}
	return charges, ctx.Err()
}
