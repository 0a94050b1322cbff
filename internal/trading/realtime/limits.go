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
	// SoldMWh and BoughtMWh are the energy that the duties deploy.
	SoldMWh, BoughtMWh float64
	// HeldMWh is the least charge at the interval's end.
	HeldMWh float64
}

// Drawn returns what the deployed energy takes from storage.
func (r Reserved) Drawn(b bidding.Battery) float64 {
	return Drawn(b, r.SoldMWh) + Drawn(b, -r.BoughtMWh)
}

// limits are the power that is free to trade in an interval, the energy that duties draw, and the bounds on the charge at its end.
// A power is negative where an award counts on a trade the other way.
type limits struct{ chargeMW, dischargeMW, drawn, least, most float64 }

// limits returns those of the intervals from first to end. Each one's bounds leave the time to reach those of all later ones.
// Duties are awarded with the day-ahead prices, so those from unknown on are left out.
func (e *Engine) limits(first, end int, unknown time.Time) []limits {
	b, hours := e.Battery, e.interval.Hours()
	all, least, most := make([]limits, max(end, e.index(unknown))-first), b.MinSoCMWh, b.CapacityMWh
	for t := len(all) - 1; t >= 0; t-- {
		var r Reserved
		start := e.start(first + t)
		if e.Reserved != nil && start.Before(unknown) {
			r = e.Reserved(start)
		}
		chargeMW, dischargeMW := Power(b, e.Modes, start)
		low, high := b.MinSoCMWh+r.StoredMWh, b.CapacityMWh-r.RoomMWh
		l := limits{min(chargeMW, b.ChargeMW-r.DownMW), min(dischargeMW, b.DischargeMW-r.UpMW), r.Drawn(b), max(least, low, r.HeldMWh), min(most, high)}
		all[t], least, most = l, max(low, l.least+l.drawn+Drawn(b, -hours*l.chargeMW)), min(high, l.most+l.drawn+Drawn(b, hours*l.dischargeMW))
	}
	return all[:end-first]
}

// corridor holds the limits from interval first on, as they are known until the day unknown is published.
type corridor struct {
	first   int
	unknown time.Time
	limits  []limits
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
	b, hours := e.Battery, e.interval.Hours()
	at := func(mw float64) float64 { return soc - l.drawn - Drawn(b, hours*mw) }
	after := min(max(at(mw), l.least), l.most)
	return min(max(min(max(after, at(l.dischargeMW)), at(-l.chargeMW)), b.MinSoCMWh), b.CapacityMWh)
}

// Drawn is the inverse of [Delivered].
func Drawn(b bidding.Battery, delivered float64) float64 {
	return max(delivered, 0)/b.DischargeEfficiency + min(delivered, 0)*b.ChargeEfficiency
}

// Delivered returns the energy that passes the grid meter when some is drawn from storage. Both are negative when charging.
func Delivered(b bidding.Battery, drawn float64) float64 {
	return max(drawn, 0)*b.DischargeEfficiency + min(drawn, 0)/b.ChargeEfficiency
}

// Dispatch clears a curve at the price of the interval that begins at start, and moves the trade to what the charge and the duties allow.
// It returns the energy delivered, which is negative for a purchase, apart from what the duties deploy.
func (e *Engine) Dispatch(c *Curve, start time.Time, price, soc float64) float64 {
	i, known := e.index(start), &e.corridor
	if unknown := e.unpublished(i); i < known.first || i >= known.first+len(known.limits) || !unknown.Equal(known.unknown) {
		*known = corridor{i, unknown, e.limits(i, max(i+1, e.index(unknown)), unknown)}
	}
	l := known.limits[i-known.first]
	return Delivered(e.Battery, soc-l.drawn-e.follow(l, soc, c.Clear(price)))
}
