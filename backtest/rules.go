package backtest

import (
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// RuleError says why a market refuses an offer.
type RuleError struct {
	// Bid is the place in Offer.Bids of a step at fault, and Reserve that in Offer.Reserves. One of them is −1.
	Bid, Reserve int
	// Reason is a sentence that names the interval.
	Reason string
}

func (e *RuleError) Error() string { return e.Reason }

// powerSlack is the share by which quantities that were rounded for a file may pass the battery's power.
const powerSlack = 1e-3

// Check returns a *RuleError if the market would refuse an offer. [Run] checks every offer so.
// Steps may ask for more than the battery's limits of the moment or its charge
// allow, but not for more than its full power.
func (d Decision) Check(o Offer) error {
	places := make([][]int, len(d.Starts))
	for i, b := range o.Bids {
		if reason := d.faultOfStep(b); reason != "" {
			return &RuleError{Bid: i, Reserve: -1, Reason: reason}
		}
		if b.QuantityMWh > 0 {
			places[b.Interval] = append(places[b.Interval], i)
		}
	}
	for t, own := range places {
		curve := make([]bidding.Bid, len(own))
		for k, i := range own {
			curve[k] = o.Bids[i]
		}
		if breaches := append(d.Rules.Breaches(curve, d.Clearing), d.beyondPower(curve)...); len(breaches) > 0 {
			reason := fmt.Sprintf("the curve of %s %s", d.nameOf(t), breaches[0].Reason)
			return &RuleError{Bid: own[breaches[0].Step], Reserve: -1, Reason: reason}
		}
	}
	offered := map[bidding.Award]float64{}
	for i, a := range o.Reserves {
		key := bidding.Award{Interval: a.Interval, Name: a.Name}
		offered[key] += a.MW
		if reason := d.faultOfReserve(a, offered[key]); reason != "" {
			return &RuleError{Bid: -1, Reserve: i, Reason: reason}
		}
	}
	if !isAmount(math.Abs(o.TerminalValue)) {
		return fmt.Errorf("the terminal value is %v; it must be a number", o.TerminalValue)
	}
	return nil
}

func (d Decision) nameOf(t int) string { return d.Starts[t].Format("2006-01-02 15:04 MST") }

// mostPrice is the largest price that the solvers take.
const mostPrice = 1e9

func (d Decision) faultOfStep(b bidding.Bid) string {
	switch {
	case b.Interval < 0 || b.Interval >= len(d.Starts):
		return fmt.Sprintf("a step is for interval %d, but the intervals are 0 to %d", b.Interval, len(d.Starts)-1)
	case b.Side != bidding.Buy && b.Side != bidding.Sell:
		return fmt.Sprintf("a step of %s has the side %q; it must be buy or sell", d.nameOf(b.Interval), b.Side)
	case !(math.Abs(b.Price) <= mostPrice):
		return fmt.Sprintf("a step of %s has the price %v; it must lie within ±%g",
			d.nameOf(b.Interval), b.Price, mostPrice)
	case !isAmount(b.QuantityMWh):
		return fmt.Sprintf("a step of %s has the quantity %v; it must be 0 or more",
			d.nameOf(b.Interval), b.QuantityMWh)
	}
	return ""
}

// beyondPower finds the step with which a side of a curve passes the battery's power.
func (d Decision) beyondPower(curve []bidding.Bid) []bidding.Breach {
	var buyMW, sellMW float64
	for k, b := range curve {
		total, most, key := &buyMW, d.Battery.ChargeMW, "charge_mw"
		if b.Side == bidding.Sell {
			total, most, key = &sellMW, d.Battery.DischargeMW, "discharge_mw"
		}
		if *total += b.QuantityMWh / d.Interval.Hours(); *total > most*(1+powerSlack) {
			reason := fmt.Sprintf("would %s %.6g MW, above %s (%v); "+
				"give each step its own quantity and not a running total, "+
				"or describe the battery that made these bids", b.Side, *total, key, most)
			return []bidding.Breach{{Step: k, Reason: reason}}
		}
	}
	return nil
}

// faultOfReserve checks an offer of reserves, which brings its product in its interval to totalMW.
func (d Decision) faultOfReserve(a bidding.Award, totalMW float64) string {
	if a.Interval < 0 || a.Interval >= len(d.Starts) {
		return fmt.Sprintf("a reserve is for interval %d, but the intervals are 0 to %d", a.Interval, len(d.Starts)-1)
	}
	j := slices.IndexFunc(d.Reserves, func(r bidding.Reserve) bool { return r.Name == a.Name })
	offer := fmt.Sprintf("%s offers %.6g MW of the reserve %q", d.nameOf(a.Interval), totalMW, a.Name)
	switch {
	case d.Market == RealTime:
		return offer + ", but reserves are sold day-ahead"
	case j < 0:
		return offer + ", an unknown product; define it with --reserve"
	case !isAmount(a.MW):
		return offer + "; it must be 0 or more"
	case d.Reserves[j].MaxMW != nil && totalMW > *d.Reserves[j].MaxMW*(1+powerSlack):
		return fmt.Sprintf("%s, above its max_mw (%v)", offer, *d.Reserves[j].MaxMW)
	}
	return ""
}
