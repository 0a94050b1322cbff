package backtest

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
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
	// Reserves is the part of Market that pays for each product's capacity. The energy that they deploy counts as any other.
	Reserves []float64
	// UnbackedMWh is the MW times the hours of awards that lacked their power or charge, and were not paid.
	// ShortMWh is the most by which the charge missed a hold.
	UnbackedMWh, ShortMWh float64
}

func (s *Setup) newEntry(day time.Time, soc float64) Entry {
	return Entry{Day: day, StartSoCMWh: soc, EndSoCMWh: soc, Reserves: slices.Repeat([]float64{0}, len(s.Problem.Reserves))}
}

// Reserve is the pay for the capacity of all products.
func (e Entry) Reserve() float64 { return floats.Sum(e.Reserves) }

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

// deliverable returns as much of a net sale as the charge allows.
func deliverable(b bidding.Battery, soc, mwh float64) float64 {
	within := min(max(mwh, realtime.Delivered(b, soc-b.CapacityMWh)), realtime.Delivered(b, soc-b.MinSoCMWh))
	if math.Abs(mwh-within) <= dust*b.CapacityMWh {
		return mwh
	}
	return within
}

// trade is what a market asks of the battery in one interval: a net sale at a price, and reserves.
// Energy that it cannot move is traded back at imbalancePrice, and pays penalty per MWh.
type trade struct {
	start                          time.Time
	length                         time.Duration
	mwh                            float64
	reserves                       standby
	price, imbalancePrice, penalty float64
}

// settle books a trade and moves the battery as far as it can follow.
// It returns the net sale that was delivered, and the duty of the awards that were backed.
func (s *Setup) settle(e *Entry, t trade) (delivered float64, duty realtime.Reserved) {
	b, hours := s.Problem.Battery, t.length.Hours()
	delivered, backed := s.deliver(e.EndSoCMWh, t.mwh, hours, t.reserves.mw)
	duty = s.duty(backed, hours)
	for j, mw := range backed {
		pay := hours * mw * t.reserves.prices[j]
		e.Reserves[j], e.Market, e.UnbackedMWh = e.Reserves[j]+pay, e.Market+pay, e.UnbackedMWh+hours*(t.reserves.mw[j]-mw)
	}
	bought, sold := max(-t.mwh, 0)+duty.BoughtMWh, max(t.mwh, 0)+duty.SoldMWh
	charged, discharged := max(-delivered, 0)+duty.BoughtMWh, max(delivered, 0)+duty.SoldMWh
	e.EndSoCMWh = onBounds(b, e.EndSoCMWh+charged*b.ChargeEfficiency-discharged/b.DischargeEfficiency)
	e.ShortMWh = max(e.ShortMWh, s.held(t.start, t.length)-e.EndSoCMWh)

	e.BoughtMWh += bought
	e.SoldMWh += sold
	e.ChargedMWh += charged
	e.DischargedMWh += discharged
	e.Market += t.price * (sold - bought)
	e.Imbalance += t.imbalancePrice * ((bought - charged) - (sold - discharged))
	e.Penalty += t.penalty * ((bought - charged) + (sold - discharged))
	e.Wear += b.CycleCost * discharged
	return delivered, duty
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
