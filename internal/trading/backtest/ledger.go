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
	// BoughtMWh and SoldMWh are what the last market that the strategy bid in asked of the battery.
	// ChargedMWh and DischargedMWh are the parts that it moved.
	BoughtMWh, SoldMWh        float64
	ChargedMWh, DischargedMWh float64
	// Market is the pay for all that cleared in the first market that the strategy bid in.
	// DayAhead is the same if that is the day-ahead market, and else 0.
	Market, DayAhead float64
	// Imbalance is the pay for the difference between that energy and what the battery moved.
	Imbalance float64
	// Penalty is the charge on undelivered energy, and Wear the cycle cost of what was discharged.
	Penalty, Wear float64
}

// Revenue is the day's net result.
func (e Entry) Revenue() float64 { return e.Market + e.Imbalance - e.Penalty - e.Wear }

// RealTime is the revenue less the pay for the day-ahead award. It bears the wear, which comes of what the battery really does.
func (e Entry) RealTime() float64 { return e.Revenue() - e.DayAhead }

// UndeliveredMWh is the cleared energy that the battery could not absorb or deliver.
func (e Entry) UndeliveredMWh() float64 {
	return e.BoughtMWh - e.ChargedMWh + (e.SoldMWh - e.DischargedMWh)
}

// dust is the share of the capacity by which rounding may carry a trade past a storage bound.
const dust = 1e-9

// settle books one interval's net sale at price, and moves the battery as far as
// it can follow. The rest is traded back at imbalancePrice and pays penalty per MWh.
func (e *Entry) settle(b bidding.Battery, mwh, price, imbalancePrice, penalty float64) {
	bought, sold := max(-mwh, 0), max(mwh, 0)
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
