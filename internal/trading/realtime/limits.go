package realtime

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Reserved is what other duties take from the battery in one interval. The zero value takes nothing.
type Reserved struct {
	// UpMW is taken from the power to discharge, and DownMW from that to charge.
	UpMW, DownMW float64
	// StoredMWh must lie above the least charge, and RoomMWh stay empty, at both ends of the interval.
	StoredMWh, RoomMWh float64
}

// limits are the power that is free to trade in an interval, and the bounds on the charge at its end.
type limits struct{ chargeMW, dischargeMW, least, most float64 }

// limits returns those of interval i. Duties are awarded with the day-ahead prices, so those from unknown on are left out.
func (e *Engine) limits(i int, unknown time.Time) limits {
	var own, next Reserved
	if e.Reserved != nil && e.start(i).Before(unknown) {
		if own = e.Reserved(e.start(i)); e.start(i + 1).Before(unknown) {
			next = e.Reserved(e.start(i + 1))
		}
	}
	b := &e.Battery
	chargeMW, dischargeMW := Power(*b, e.Modes, e.start(i))
	return limits{max(chargeMW-own.DownMW, 0), max(dischargeMW-own.UpMW, 0),
		b.MinSoCMWh + max(own.StoredMWh, next.StoredMWh), b.CapacityMWh - max(own.RoomMWh, next.RoomMWh)}
}

// Power returns what a battery may trade at a time on the market's clock. The modes, unless nil, divide a 24-hour day evenly.
func Power(b bidding.Battery, modes []bidding.Mode, at time.Time) (chargeMW, dischargeMW float64) {
	mode := bidding.Both
	if modes != nil {
		hour, minute, _ := at.Clock()
		mode = modes[(60*hour+minute)*len(modes)/(24*60)]
	}
	if mode == bidding.Both || mode == bidding.Charge {
		chargeMW = b.ChargeMW
	}
	if mode == bidding.Both || mode == bidding.Discharge {
		dischargeMW = b.DischargeMW
	}
	return chargeMW, dischargeMW
}

// follow moves the battery as near to mw, which is positive for a sale, as the limits allow.
// It returns the charge that is left. A charge outside its bounds is brought back first.
func (e *Engine) follow(l limits, soc, mw float64) float64 {
	b, hours := &e.Battery, e.interval.Hours()
	stored := func(mw float64) float64 {
		return -hours * (min(mw, 0)*b.ChargeEfficiency + max(mw, 0)/b.DischargeEfficiency)
	}
	after := min(max(soc+stored(mw), l.least), l.most)
	return min(max(after, soc+stored(l.dischargeMW), b.MinSoCMWh), soc+stored(-l.chargeMW), b.CapacityMWh)
}

// Delivered returns the energy that passes the grid meter when some is drawn from storage. Both are negative when charging.
func Delivered(b bidding.Battery, drawn float64) float64 {
	return max(drawn, 0)*b.DischargeEfficiency + min(drawn, 0)/b.ChargeEfficiency
}

// Dispatch clears a curve at the price of the interval that begins at start, and cuts the trade to what the charge allows.
// It returns the energy delivered, which is negative for a purchase.
func (e *Engine) Dispatch(c *Curve, start time.Time, price, soc float64) float64 {
	i := e.index(start)
	return Delivered(e.Battery, soc-e.follow(e.limits(i, e.unpublished(i)), soc, c.Clear(price)))
}
