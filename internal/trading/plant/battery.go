// Package plant is a battery through time: its limits in each interval, the duties that it has
// taken on, and how much of a trade it can deliver. All times must be on the market's clock.
package plant

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/storage"
)

const day = 24 * time.Hour

// Battery has the fields of backtest.Battery, which documents them.
type Battery struct {
	bidding.Battery
	Modes        []bidding.Mode
	Holds        map[time.Duration]float64
	Availability func(start, end time.Time) bidding.Limits
}

// Efficiency returns the battery's losses.
func (b *Battery) Efficiency() storage.Efficiency {
	return storage.Efficiency{Charge: b.ChargeEfficiency, Discharge: b.DischargeEfficiency}
}

// UsableMWh is the energy of one cycle.
func (b *Battery) UsableMWh() float64 { return b.CapacityMWh - b.MinSoCMWh }

// TimeOfDay returns what the wall clock shows, as the time since midnight.
func TimeOfDay(t time.Time) time.Duration {
	hour, minute, _ := t.Clock()
	return time.Duration(60*hour+minute) * time.Minute
}

// LimitsIn returns the limits in an interval, whatever its mode.
func (b *Battery) LimitsIn(start time.Time, length time.Duration) bidding.Limits {
	if b.Availability == nil {
		return b.Limits()
	}
	available := b.Availability(start, start.Add(length))
	return bidding.Limits{
		ChargeMW:    min(max(available.ChargeMW, 0), b.ChargeMW),
		DischargeMW: min(max(available.DischargeMW, 0), b.DischargeMW),
		CapacityMWh: min(max(available.CapacityMWh, b.MinSoCMWh), b.CapacityMWh),
	}
}

// ModeIn returns the mode of an interval. If it spans several modes, it has the sides that all of them allow.
func (b *Battery) ModeIn(start time.Time, length time.Duration) bidding.Mode {
	if b.Modes == nil {
		return bidding.Both
	}
	slot := day / time.Duration(len(b.Modes))
	from := TimeOfDay(start)
	mode := bidding.Both
	for i := int(from / slot); i < len(b.Modes) && time.Duration(i)*slot < from+length; i++ {
		switch own := b.Modes[i]; {
		case mode == bidding.Both:
			mode = own
		case own != bidding.Both && own != mode:
			mode = bidding.Idle
		}
	}
	return mode
}

// HeldAfter returns the least charge that a hold asks for at the end of an interval, or 0.
func (b *Battery) HeldAfter(start time.Time, length time.Duration) float64 {
	if len(b.Holds) == 0 {
		return 0
	}
	// The two differ where the clock jumps.
	shown, counted := TimeOfDay(start.Add(length)), (TimeOfDay(start)+length)%day
	return max(b.Holds[shown], b.Holds[counted])
}
