package backtest

import (
	"math"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Entry is one strategy's account of one market day. Energy is in MWh at the grid meter, but for the charge.
type Entry struct {
	Day                    time.Time
	StartSoCMWh, EndSoCMWh float64
	// BoughtMWh and SoldMWh cleared in the market. ChargedMWh and DischargedMWh are the parts that the battery moved.
	BoughtMWh, SoldMWh        float64
	ChargedMWh, DischargedMWh float64
	// Market is the pay for all that cleared, at its price.
	Market float64
	// Imbalance comes from selling back what was not absorbed and buying back what was not delivered.
	Imbalance float64
	// Penalty is the charge on that energy, and Wear the cycle cost of what was discharged.
	Penalty, Wear float64
}

// Revenue is the day's net result.
func (e Entry) Revenue() float64 { return e.Market + e.Imbalance - e.Penalty - e.Wear }

// UndeliveredMWh is the cleared energy that the battery could not absorb or deliver.
func (e Entry) UndeliveredMWh() float64 {
	return e.BoughtMWh - e.ChargedMWh + (e.SoldMWh - e.DischargedMWh)
}

// dust is the share of the capacity by which rounding may carry a trade past a storage bound.
const dust = 1e-9

// settle clears one interval's bids at price, and moves the battery as far as
// it can follow. The rest is traded back at imbalancePrice and pays penalty per MWh.
func (e *Entry) settle(b bidding.Battery, bids []bidding.Bid, price, imbalancePrice, penalty float64) {
	var bought, sold float64 // bids do not cross, so one of them stays 0
	for _, bid := range bids {
		switch {
		case !bid.Clears(price):
		case bid.Side == bidding.Buy:
			bought += bid.QuantityMWh
		default:
			sold += bid.QuantityMWh
		}
	}
	within := func(mwh, most float64) float64 {
		if mwh <= most+dust*b.CapacityMWh {
			return mwh
		}
		return most
	}
	charged := within(bought, (b.CapacityMWh-e.EndSoCMWh)/b.ChargeEfficiency)
	discharged := within(sold, (e.EndSoCMWh-b.MinSoCMWh)*b.DischargeEfficiency)
	e.EndSoCMWh = onBounds(b, e.EndSoCMWh+charged*b.ChargeEfficiency-discharged/b.DischargeEfficiency)

	e.BoughtMWh += bought
	e.SoldMWh += sold
	e.ChargedMWh += charged
	e.DischargedMWh += discharged
	e.Market += price * (sold - bought)
	e.Imbalance += imbalancePrice * ((bought - charged) - (sold - discharged))
	e.Penalty += penalty * ((bought - charged) + (sold - discharged))
	e.Wear += b.CycleCost * discharged
}

// onBounds puts a charge that is beyond a bound, or only rounding away from it, exactly there.
func onBounds(b bidding.Battery, soc float64) float64 {
	for _, bound := range []float64{b.MinSoCMWh, b.CapacityMWh} {
		if math.Abs(soc-bound) <= dust*b.CapacityMWh {
			return bound
		}
	}
	return min(max(soc, b.MinSoCMWh), b.CapacityMWh)
}
