package audit

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Sizing says which parts of the battery's size the user gave. The others come from the bids.
type Sizing struct {
	ChargeGiven, DischargeGiven, CapacityGiven bool
	// Hours is the usable capacity over the power. At 0, it is the usual one wherever the power comes from the bids.
	Hours float64
}

// usualHours returns the duration of most batteries in a layout's market.
func usualHours(layout bidrecord.Layout) float64 {
	if layout == bidrecord.Disclosure {
		return 2
	}
	return 4
}

// Size is that of the battery that stood for a resource. For a fleet, it is the mean over its days.
type Size struct {
	ChargeMW    float64 `json:"charge_mw"`
	DischargeMW float64 `json:"discharge_mw"`
	CapacityMWh float64 `json:"capacity_mwh"`
	// PowerFromBids says that the file gave some of the power.
	PowerFromBids bool `json:"power_from_bids"`
	// AssumedHours is the duration behind the capacity, or 0 if that was given.
	AssumedHours float64 `json:"assumed_hours"`
}

// powerSlack is the share by which rounding may carry bids past the battery's power.
const powerSlack = 0.01

// mostPower returns the most MW that a resource declared or offered on each side.
func mostPower(days []bidrecord.Day) (charge, discharge float64) {
	for _, d := range days {
		for _, c := range d.Curves {
			if p := c.Published; p != nil && p.ChargeMW != nil {
				charge, discharge = max(charge, *p.ChargeMW), max(discharge, *p.DischargeMW)
			} else {
				charge, discharge = max(charge, c.MW(bidding.Buy)), max(discharge, c.MW(bidding.Sell))
			}
		}
	}
	return charge, discharge
}

// sized returns the battery behind some days' bids. A published file gives its power.
// Dated bids give it only where they exceed the setup's, so that power which is never offered counts as withheld.
func (a *auditor) sized(days []bidrecord.Day) (plant.Battery, Size, error) {
	b, size := a.Battery, Size{}
	charge, discharge := mostPower(days)
	fromBids := a.record.Layout != bidrecord.Dated ||
		max(charge, discharge) > (1+powerSlack)*max(b.ChargeMW, b.DischargeMW)
	if fromBids && !a.Sizing.ChargeGiven {
		b.ChargeMW, size.PowerFromBids = charge, true
	}
	if fromBids && !a.Sizing.DischargeGiven {
		b.DischargeMW, size.PowerFromBids = discharge, true
	}
	hours := a.Sizing.Hours
	if hours == 0 && fromBids {
		hours = usualHours(a.record.Layout)
	}
	if usable := hours * max(b.ChargeMW, b.DischargeMW); usable > 0 && !a.Sizing.CapacityGiven {
		b.CapacityMWh, size.AssumedHours = b.MinSoCMWh+usable, hours
		for _, d := range days {
			for _, c := range d.Curves {
				if c.Published != nil && c.Published.SoCMWh != nil {
					b.CapacityMWh = max(b.CapacityMWh, *c.Published.SoCMWh)
				}
			}
		}
	}
	size.ChargeMW, size.DischargeMW, size.CapacityMWh = b.ChargeMW, b.DischargeMW, b.CapacityMWh
	err := b.Validate()
	if held := slices.Max(append(slices.Collect(maps.Values(b.Holds)), 0)); err == nil && held > b.CapacityMWh {
		err = fmt.Errorf("it cannot keep a hold of %g MWh", held)
	}
	if err != nil { // not wrapped, since the fault lies with this battery and not with a setting alone
		return b, size, fmt.Errorf("as a battery of %g MW and %g MWh: %s; give its size with --duration-hours or "+
			"--capacity-mwh, or choose other batteries with --resource", b.DischargeMW, b.CapacityMWh, err.Error())
	}
	return b, size, nil
}

// withDeclaredPower returns a battery that also keeps to the power that it declared for each interval of a day.
func withDeclaredPower(b plant.Battery, d bidrecord.Day, length time.Duration) plant.Battery {
	if p := d.Curves[0].Published; p == nil || p.ChargeMW == nil {
		return b
	}
	whole := b
	b.Availability = func(start, end time.Time) bidding.Limits {
		limits := whole.LimitsIn(start, end.Sub(start))
		if t := int(math.Floor(float64(start.Sub(d.Date)) / float64(length))); 0 <= t && t < len(d.Curves) {
			declared := d.Curves[t].Published
			limits.ChargeMW = min(limits.ChargeMW, *declared.ChargeMW)
			limits.DischargeMW = min(limits.DischargeMW, *declared.DischargeMW)
		}
		return limits
	}
	return b
}
