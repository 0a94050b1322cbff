package plant

import (
	"math"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Shares of the capacity.
const (
	// Tolerance is how far a solver's rounding may leave a duty short.
	Tolerance = 1e-6
	// dust is how far rounding may carry a trade past a limit.
	dust = 1e-9
)

// Order is what a market asks of the battery in one interval.
type Order struct {
	Start  time.Time
	Length time.Duration
	// SoldMWh is the net sale. It is negative for a purchase.
	SoldMWh float64
	// ReserveMW has the award of each of the Products, or is nil.
	Products  []bidding.Reserve
	ReserveMW []float64
}

// Delivery is what the battery made of an order.
type Delivery struct {
	SoldMWh float64
	// ReserveMW is the part of each award that had its power and charge, and Duty what those parts asked.
	ReserveMW []float64
	Duty      Duty
	// SoCMWh is the charge at the end of the interval.
	SoCMWh float64
}

// Own returns the corridor that the battery keeps whatever it is asked: that of
// its limits and modes, without duties or holds.
func (b Battery) Own(first time.Time, n int, length time.Duration) []Leeway {
	b.Holds = nil
	return b.Corridor(first, n, length, nil)
}

// Deliver moves the charge by as much of an order as the battery can make good, within a leeway from [Battery.Own].
// If it cannot do all, energy comes first, and then each direction's reserves shrink in proportion.
func (b *Battery) Deliver(own Leeway, soc float64, o Order) Delivery {
	hours := o.Length.Hours()
	d := Delivery{SoldMWh: o.SoldMWh, ReserveMW: o.ReserveMW}
	// The energy that reserves deploy can make room for a trade, so the whole order is tried first.
	if o.ReserveMW == nil || b.excess(own, soc, o) > Tolerance {
		followed, after := b.Follow(own, soc, o.SoldMWh)
		if math.Abs(followed-o.SoldMWh) > dust*b.CapacityMWh {
			d.SoldMWh = followed
		}
		own.Least, own.Most = min(own.Least, after), max(own.Most, after) // a battery on its way back may stay outside
		o.SoldMWh = d.SoldMWh
		d.ReserveMW = b.backed(own, soc, o)
	}
	d.Duty = b.Duty(o.Products, d.ReserveMW, hours)
	d.SoCMWh = b.onBounds(own, soc+b.Efficiency().Stored(d.SoldMWh)+b.deployed(d.Duty))
	return d
}

// excess returns the share of the capacity by which an order passes the battery's power or charge.
// It is not positive if it fits.
func (b *Battery) excess(own Leeway, soc float64, o Order) float64 {
	hours := o.Length.Hours()
	limits, duty := b.LimitsIn(o.Start, o.Length), b.Duty(o.Products, o.ReserveMW, hours)
	after := soc + b.Efficiency().Stored(o.SoldMWh) + b.deployed(duty)

	// Each of these is by how many MWh the order passes some limit.
	excess := max(own.Least-after, after-own.Most)
	excess = max(excess, o.SoldMWh-hours*min(own.DischargeMW, limits.DischargeMW-duty.UpMW))
	excess = max(excess, -o.SoldMWh-hours*min(own.ChargeMW, limits.ChargeMW-duty.DownMW))
	if duty.StoredMWh > 0 {
		excess = max(excess, b.MinSoCMWh+duty.StoredMWh-min(soc, after))
	}
	if duty.RoomMWh > 0 {
		before := b.LimitsIn(o.Start.Add(-o.Length), o.Length)
		excess = max(excess, soc+duty.RoomMWh-max(before.CapacityMWh, limits.CapacityMWh))
		excess = max(excess, after+duty.RoomMWh-limits.CapacityMWh)
	}
	return excess / b.CapacityMWh
}

// backed returns the most of an order's reserves that the battery backs beside its net sale.
func (b *Battery) backed(own Leeway, soc float64, o Order) []float64 {
	awarded := o.ReserveMW
	if awarded == nil {
		return nil
	}
	o.ReserveMW = make([]float64, len(awarded))
	for _, direction := range []bidding.Direction{bidding.Down, bidding.Up} {
		take := func(share float64) {
			for j, product := range o.Products {
				if product.Direction == direction {
					o.ReserveMW[j] = share * awarded[j]
				}
			}
		}
		low, high := 0.0, 1.0
		for share := high; high-low > dust; share = (low + high) / 2 {
			take(share)
			if excess := b.excess(own, soc, o); excess <= dust || share == 1 && excess <= Tolerance {
				low = share
			} else {
				high = share
			}
		}
		take(low)
	}
	return o.ReserveMW
}

// onBounds puts a charge that is beyond a bound, or only rounding away from it, exactly there.
func (b *Battery) onBounds(own Leeway, soc float64) float64 {
	switch margin := dust * b.CapacityMWh; {
	case soc <= own.Least+margin:
		return own.Least
	case soc >= own.Most-margin:
		return own.Most
	}
	return soc
}
