package plant

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/storage"
)

// Leeway is what the battery is free to do in one interval. A corridor is the leeways of consecutive intervals.
type Leeway struct {
	// The bounds on the charge leave the time to meet those of all later intervals.
	storage.Interval
	// ChargeMW and DischargeMW are free to trade. One is negative where a reserve counts on a trade the other way.
	ChargeMW, DischargeMW float64
	// Deployed is the change in the charge that reserves make.
	Deployed float64
}

// notice is how far ahead the battery prepares for a fall in its capacity. Holds repeat, so they need only a day.
const notice = 7 * day

// Corridor returns the leeways of n intervals from first on, within the battery's limits, modes and holds.
// Duties, unless nil, gives the duty of the interval that begins at a time.
func (b *Battery) Corridor(first time.Time, n int, length time.Duration, duties func(start time.Time) Duty) []Leeway {
	beyond := 0
	switch {
	case b.Availability != nil:
		beyond = int(notice / length)
	case len(b.Holds) > 0:
		beyond = int(day / length)
	}
	leeways := make([]Leeway, n+beyond)
	intervals := make([]storage.Interval, n+beyond)
	for t := range leeways {
		start := first.Add(time.Duration(t) * length)
		var duty Duty
		if duties != nil {
			duty = duties(start)
		}
		leeways[t] = b.leeway(start, length, duty)
		intervals[t] = leeways[t].Interval
		// Reserves need their backing at the start of their interval too.
		if t > 0 && duty.StoredMWh > 0 {
			intervals[t-1].Least = max(intervals[t-1].Least, intervals[t].Least)
		}
		if t > 0 && duty.RoomMWh > 0 {
			intervals[t-1].Most = min(intervals[t-1].Most, intervals[t].Most)
		}
		intervals[t].Least = max(intervals[t].Least, b.HeldAfter(start, length))
	}
	storage.Tighten(intervals)
	for t := range n {
		leeways[t].Interval = intervals[t]
	}
	return leeways[:n]
}

// leeway returns that of one interval alone, without its hold.
func (b *Battery) leeway(start time.Time, length time.Duration, duty Duty) Leeway {
	limits := b.LimitsIn(start, length)
	l := Leeway{
		ChargeMW: limits.ChargeMW - duty.DownMW, DischargeMW: limits.DischargeMW - duty.UpMW,
		Deployed: b.deployed(duty),
	}
	mode := b.ModeIn(start, length)
	if mode == bidding.Discharge || mode == bidding.Idle {
		l.ChargeMW = min(l.ChargeMW, 0)
	}
	if mode == bidding.Charge || mode == bidding.Idle {
		l.DischargeMW = min(l.DischargeMW, 0)
	}
	l.Rise = l.Deployed + b.Efficiency().Stored(-l.ChargeMW*length.Hours())
	l.Fall = -l.Deployed - b.Efficiency().Stored(l.DischargeMW*length.Hours())
	l.Least = b.MinSoCMWh + duty.StoredMWh
	l.Most = limits.CapacityMWh - duty.RoomMWh
	return l
}

// Intervals returns what a corridor lets the charge do.
func Intervals(corridor []Leeway) []storage.Interval {
	intervals := make([]storage.Interval, len(corridor))
	for t, l := range corridor {
		intervals[t] = l.Interval
	}
	return intervals
}

// Follow returns the net sale that comes nearest to sold within a leeway, and the charge that it leaves.
// The sale does not count what reserves deploy.
func (b *Battery) Follow(l Leeway, soc, sold float64) (followed, after float64) {
	after = l.Move(soc, l.Deployed+b.Efficiency().Stored(sold))
	return b.Efficiency().Sold(after - soc - l.Deployed), after
}
