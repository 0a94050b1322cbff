package backtest

import (
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// This file shapes the one curve that a receding horizon acts on.

// firstUncertain returns scenarios that differ in the first interval, and follow the forecast after it.
//
// Under bounds on the expected charge, later spikes would all seem to find the
// battery ready, which overstates the worth of waiting for them.
func firstUncertain(s *forecast.Scenarios) [][]float64 {
	paths := make([][]float64, len(s.Paths))
	for w, path := range s.Paths {
		paths[w] = slices.Clone(s.Point)
		paths[w][0] = path[0]
	}
	return paths
}

// lastingShare is the part of a surprise in the price that also moves the worth of stored energy.
const lastingShare = 0.5

// spread moves a curve's steps away from the forecast price. A high price now
// foretells high prices later, so it takes more of a surprise to change the
// best trade than the solver, which holds the future fixed, allows for.
// A step that the rules do not let go so far out is withdrawn.
func spread(curve []bidding.Bid, forecast float64, rules bidding.Rules) (kept []bidding.Bid) {
	for _, b := range curve {
		sign, eager, shy := sideOf(b, rules)
		price := allowed(sign*(forecast+(b.Price-forecast)/(1-lastingShare)), sign, eager, rules.PriceTick)
		if shy == nil || price >= sign**shy {
			b.Price = sign * price
			kept = append(kept, b)
		}
	}
	return kept
}

// deliverable cuts the first interval's curve, which is in price order, to what
// the battery's known charge allows. It keeps the steps that clear most often.
func deliverable(b bidding.Battery, curve []bidding.Bid) []bidding.Bid {
	room, stored := (b.CapacityMWh-b.InitialSoCMWh)/b.ChargeEfficiency, (b.InitialSoCMWh-b.MinSoCMWh)*b.DischargeEfficiency
	for i := range curve {
		if buy := &curve[len(curve)-1-i]; buy.Side == bidding.Buy {
			buy.QuantityMWh = min(buy.QuantityMWh, room)
			room -= buy.QuantityMWh
		}
		if sell := &curve[i]; sell.Side == bidding.Sell {
			sell.QuantityMWh = min(sell.QuantityMWh, stored)
			stored -= sell.QuantityMWh
		}
	}
	return slices.DeleteFunc(curve, func(b bidding.Bid) bool { return b.QuantityMWh == 0 })
}
