package pricefile

import "slices"

// maxDrift is how many seconds a logger's times may wander round the starts or ends of the intervals.
// Times that lie further off are those of dispatch runs, whose prices are weighted by how long they held.
const maxDrift = 5

func nearest(seconds, grid int64) int64 { return (seconds + grid/2) / grid * grid }

// removeDrift puts a batch's written times on the grid of its intervals, if all of them lie within a few seconds
// of it, or all lie the same number of seconds off it.
func (r *reader) removeDrift(b *batch) {
	first := slices.IndexFunc(b.records, func(rec record) bool { return rec.start%60 != 0 })
	if first < 0 {
		return
	}
	times := timesOf(b)
	grid := int64(60)
	if nearest(step(times), 60)%300 == 0 {
		grid = 300
	}
	drift := func(t int64) int64 { return t - nearest(t, grid) }
	small, constant := true, max(drift(times[0]), -drift(times[0])) < 30
	for i, t := range times {
		if i > 0 && nearest(t, grid) == nearest(times[i-1], grid) {
			return // an extra dispatch run
		}
		small = small && -maxDrift <= drift(t) && drift(t) <= maxDrift
		constant = constant && drift(t) == drift(times[0])
	}
	if !small && !constant {
		return
	}
	for i := range b.records {
		rec := &b.records[i]
		rec.start = nearest(rec.start, grid)
		rec.length = int32(nearest(int64(rec.length), 60))
	}
	b.secondEarly = constant && drift(times[0]) == -1
	r.warn("%s: the times are some seconds off the whole minutes, and were put on them", b.at(b.records[first]))
}
