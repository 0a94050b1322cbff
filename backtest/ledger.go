package backtest

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Entry is one strategy's account of one market day.
type Entry struct {
	Day                    time.Time
	StartSoCMWh, EndSoCMWh float64
	// BoughtMWh and SoldMWh are what the last market that the strategy bid in asked of the battery.
	// ChargedMWh and DischargedMWh are what it moved, and UndeliveredMWh is how far the two were apart.
	BoughtMWh, SoldMWh        float64
	ChargedMWh, DischargedMWh float64
	UndeliveredMWh            float64
	// Market is the pay for all that cleared in the first market that the strategy bid in.
	// DayAhead is the same if that is the day-ahead market, and else 0.
	Market, DayAhead float64
	// Imbalance is the pay for the difference between that energy and what the battery moved.
	Imbalance float64
	// Penalty is the charge on undelivered energy, and Wear the cycle cost of what was discharged.
	Penalty, Wear float64
	// Reserves is the part of Market that pays for each product's capacity.
	// The energy that they deploy counts as any other.
	Reserves []float64
	// UnbackedMWh is the MW times the hours of awards that lacked their power or charge, and were not paid.
	// ShortMWh is the most by which the charge missed a hold.
	UnbackedMWh, ShortMWh float64
}

// Revenue is the day's net result: DayAhead + RealTime − Wear.
func (e Entry) Revenue() float64 { return e.Market + e.Imbalance - e.Penalty - e.Wear }

// RealTime is all that the day earned after the day-ahead market, before wear.
func (e Entry) RealTime() float64 { return e.Market - e.DayAhead + e.Imbalance - e.Penalty }

// Reserve is the pay for the capacity of all products.
func (e Entry) Reserve() float64 { return floats.Sum(e.Reserves) }

// Dispatch is what a strategy with real-time curves did in one interval.
type Dispatch struct {
	Start time.Time
	// DayAheadMWh is the interval's even share of the award. Without day-ahead prices, it and DayAheadPrice are 0.
	DayAheadPrice, DayAheadMWh  float64
	RealTimePrice, DeliveredMWh float64
	// SoCMWh is the charge at the interval's end.
	SoCMWh float64
	// UpMW and DownMW are the reserves that were backed, and ReserveRevenue their pay.
	// The energy that they deploy is a part of both DayAheadMWh and DeliveredMWh.
	UpMW, DownMW, DeployedUpMWh, DeployedDownMWh, ReserveRevenue float64
}

// openEntry adds day i to a trader's ledger.
func (r *run) openEntry(tr *trader, i int) *Entry {
	e := Entry{Day: r.days[i].daily.Date, StartSoCMWh: tr.soc, EndSoCMWh: tr.soc}
	if n := len(r.Market.Reserves); n > 0 {
		e.Reserves = make([]float64, n)
	}
	tr.Ledger = append(tr.Ledger, e)
	return &tr.Ledger[len(tr.Ledger)-1]
}

// closeEntry ends day i for a trader.
func (r *run) closeEntry(tr *trader, i int) {
	if premium, ok := tr.premiums[i]; ok {
		tr.premiumSum += premium
		tr.premiumDays++
	}
	r.step()
}

// trade is one interval's business.
type trade struct {
	// order is what the last market asks of the battery, and reservePrices are those of its products, per MW and hour.
	order         plant.Order
	reservePrices []float64
	// position is the net sale in the first market, at price. That market may be the day-ahead one.
	position, price float64
	dayAhead        bool
	// What the battery moves beyond the position trades at imbalancePrice.
	// Each MWh that it misses of the order pays penalty.
	imbalancePrice, penalty float64
}

// settle moves a trader's battery on day i as far as it can follow a trade within its own leeway, and books the result.
func (r *run) settle(tr *trader, e *Entry, own plant.Leeway, x trade, i int) plant.Delivery {
	d := r.battery.Deliver(own, tr.soc, r.withinBudget(tr, i, x.order))
	charged := max(-d.SoldMWh, 0) + d.Duty.BoughtMWh
	discharged := max(d.SoldMWh, 0) + d.Duty.SoldMWh
	missed := math.Abs(x.order.SoldMWh - d.SoldMWh)
	tr.soc = d.SoCMWh
	tr.cycles += r.battery.Cycles(discharged)

	e.EndSoCMWh = d.SoCMWh
	e.BoughtMWh += max(-x.order.SoldMWh, 0) + d.Duty.BoughtMWh
	e.SoldMWh += max(x.order.SoldMWh, 0) + d.Duty.SoldMWh
	e.ChargedMWh += charged
	e.DischargedMWh += discharged
	e.UndeliveredMWh += missed
	e.ShortMWh = max(e.ShortMWh, r.battery.HeldAfter(x.order.Start, x.order.Length)-d.SoCMWh)

	pay, hours := x.price*x.position, x.order.Length.Hours()
	for j, mw := range d.ReserveMW {
		capacity := hours * mw * x.reservePrices[j]
		pay += capacity
		e.Reserves[j] += capacity
		e.UnbackedMWh += hours * (x.order.ReserveMW[j] - mw)
	}
	e.Market += pay
	if x.dayAhead {
		e.DayAhead += pay
	}
	e.Imbalance += x.imbalancePrice * (discharged - charged - x.position)
	e.Penalty += x.penalty * missed
	e.Wear += r.battery.CycleCost * discharged
	return d
}
