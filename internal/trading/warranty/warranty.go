// Package warranty keeps a budget of cycles by pricing it into the bids.
//
// A premium on each MWh sold stops the trades that earn less than it. Each day's premium is the one that,
// over the last year, would have used cycles at the rate that the rest of the budget allows.
package warranty

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// DaysPerYear turns a yearly budget into that of a period.
const DaysPerYear = 365

// Standing has the fields of backtest.Warranty, which documents them.
type Standing struct {
	CyclesLeft float64
	DaysLeft   int
	Premium    float64
}

// Priced returns a battery whose cycle cost bears the premium.
func (s *Standing) Priced(b bidding.Battery) bidding.Battery {
	if s != nil {
		b.CycleCost += s.Premium
	}
	return b
}

// Capped returns a battery that cannot use more than the cycles left in a horizon.
// It has no such limit while its power alone keeps it within them.
func (s *Standing) Capped(b bidding.Battery, horizon time.Duration) bidding.Battery {
	own := plant.Battery{Battery: b}
	if s == nil || s.CyclesLeft >= own.Cycles(b.DischargeMW*horizon.Hours()) {
		return b
	}
	if b.MaxCycles == nil || s.CyclesLeft < *b.MaxCycles {
		b.MaxCycles = new(s.CyclesLeft)
	}
	return b
}

// Within returns a real-time curve's steps, without the dearest sales that the cycles left could not deliver.
func (s *Standing) Within(b *plant.Battery, c *realtime.Curve) (steps []realtime.Step) {
	if s == nil {
		return c.Steps
	}
	leftMW := s.CyclesLeft * b.CycleMWh() / c.End.Sub(c.Start).Hours()
	for _, step := range c.Steps {
		if step.Side == bidding.Sell {
			step.MW = min(step.MW, leftMW)
			leftMW -= step.MW
		}
		if step.MW > 0 {
			steps = append(steps, step)
		}
	}
	return steps
}
