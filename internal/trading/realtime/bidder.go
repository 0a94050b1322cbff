package realtime

import (
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Bidder makes one battery's curves from an engine's outlooks.
// Bidders with equal batteries and duties share their work.
type Bidder struct {
	engine  *Engine
	battery plant.Battery
	duties  func(start time.Time) plant.Duty

	// corridor covers the engine's stages as they were forecast at interval fitted.
	fitted   int
	corridor []plant.Leeway
	// own is the corridor without duties or holds. It is nil unless the battery's limits vary.
	own []plant.Leeway
	// valuation is the one last used since then, or nil.
	valuation *valuation
}

// NewBidder returns the bidder of a battery, whose initial and final charge and cycle limit are ignored.
// Duties, unless nil, gives those of the interval that begins at start. It is asked only about days that are published.
func (e *Engine) NewBidder(b plant.Battery, duties func(start time.Time) plant.Duty) *Bidder {
	b.Battery = timeless(b.Battery)
	return &Bidder{engine: e, battery: b, duties: duties, fitted: -1}
}

// timeless returns a battery without the settings that concern the ends of one horizon.
func timeless(b bidding.Battery) bidding.Battery {
	b.InitialSoCMWh, b.FinalSoCMWh, b.MaxCycles = 0, 0, nil
	return b
}

// Corridor returns the leeways of at least n intervals from first on, as they are known at its start.
// They reach to the end of the published days. The duties of later ones are not yet known.
func Corridor(
	b *plant.Battery, first time.Time, n int, length time.Duration, duties func(start time.Time) plant.Duty,
) []plant.Leeway {
	unknown := Unpublished(first)
	return b.Corridor(first, max(n, int(unknown.Sub(first)/length)), length, func(start time.Time) plant.Duty {
		if duties == nil || !start.Before(unknown) {
			return plant.Duty{}
		}
		return duties(start)
	})
}

func (b *Bidder) corridorOf(battery *plant.Battery) []plant.Leeway {
	e := b.engine
	return Corridor(battery, e.start(e.fitted), len(e.stages), e.interval, b.duties)[:len(e.stages)]
}

// refresh follows the engine's latest refit.
func (b *Bidder) refresh() {
	if b.fitted != b.engine.fitted {
		b.fitted, b.corridor, b.valuation = b.engine.fitted, b.corridorOf(&b.battery), nil
		if e := b.engine; b.battery.Availability != nil {
			b.own = b.battery.Own(e.start(e.fitted), len(e.stages), e.interval)
		}
	}
}

// Expect returns the charge expected at the start of an outlook's period,
// from that at its gate and the curves that are fixed until then, in time order.
func (b *Bidder) Expect(o *Outlook, soc float64, fixed []*Curve) float64 {
	b.refresh()
	interval := b.engine.interval
	for t := range o.waiting {
		start := o.Known.Add(time.Duration(t) * interval)
		for len(fixed) > 0 && !fixed[0].End.After(start) {
			fixed = fixed[1:]
		}
		if len(fixed) == 0 || fixed[0].Start.After(start) {
			continue
		}
		next := 0.0
		for k, p := range o.chances[t].total() {
			sold := fixed[0].Clear(o.stages[t].price(knots[k])) * interval.Hours()
			_, after := b.battery.Follow(b.corridor[o.first+t], soc, sold)
			next += p * after
		}
		soc = next
	}
	return min(max(soc, 0), b.battery.CapacityMWh)
}

// valuationOf returns the value of stored energy to a battery, which a caller may have changed from the bidder's own.
func (b *Bidder) valuationOf(battery bidding.Battery) *valuation {
	b.refresh()
	battery = timeless(battery)
	if v := b.valuation; v != nil && v.battery == battery {
		return v
	}
	corridor := b.corridor
	if battery != b.battery.Battery {
		changed := b.battery
		changed.Battery = battery
		corridor = b.corridorOf(&changed)
	}
	b.valuation = b.engine.valuation(battery, corridor)
	return b.valuation
}

// sharedValuations is how many valuations an engine keeps between two refits.
const sharedValuations = 8

// valuation solves the dynamic program of a battery in a corridor, unless that has been done since the last refit.
func (e *Engine) valuation(b bidding.Battery, corridor []plant.Leeway) *valuation {
	for _, v := range e.valuations {
		if v.battery == b && slices.Equal(v.corridor, corridor) {
			return v
		}
	}
	v := &valuation{battery: b, corridor: corridor, hours: e.interval.Hours(), cells: cellsOf(b)}
	v.values, e.spare = e.spare, nil
	if b.CapacityMWh > b.MinSoCMWh {
		// Beyond the stages, stored energy is worth what it fetches at the mean price.
		// At more, a long battery would hoard it.
		_, last := worth(&b, e.meanPrice)
		v.solve(e.chain, e.stages, last)
	}
	if len(e.valuations) < sharedValuations {
		e.valuations = append(e.valuations, v)
	}
	return v
}
