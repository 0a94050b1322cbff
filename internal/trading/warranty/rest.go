package warranty

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Rest is what a battery's known limits mean for its budget, from some day to the end of the period.
type Rest struct {
	// Days counts those on which the battery can discharge at all.
	Days int
	// ForcedCycles are set aside for the energy that a falling capacity may force out.
	ForcedCycles float64
}

// Rests returns the rest of a period from each of its days on. Those are in time order.
func Rests(b *plant.Battery, dates []time.Time, interval time.Duration) []Rest {
	rests := make([]Rest, len(dates)+1)
	for i := len(dates) - 1; i >= 0; i-- {
		rest := rests[i+1]
		before := dates[i]
		if i > 0 {
			before = forecast.AddDays(dates[i-1], 1)
		}
		capacity := b.LimitsIn(before.Add(-interval), interval).CapacityMWh
		if i == 0 {
			capacity = max(capacity, b.InitialSoCMWh)
		}
		discharges := false
		for start, end := dates[i], forecast.AddDays(dates[i], 1); start.Before(end); start = start.Add(interval) {
			limits := b.LimitsIn(start, interval)
			discharges = discharges || limits.DischargeMW > 0
			rest.ForcedCycles += b.Cycles(max(capacity-limits.CapacityMWh, 0) * b.DischargeEfficiency)
			capacity = limits.CapacityMWh
		}
		if discharges {
			rest.Days++
		}
		rest.ForcedCycles = min(rest.ForcedCycles, 1) // a battery that has stopped trading empties only once
		rests[i] = rest
	}
	return rests[:len(dates)]
}
