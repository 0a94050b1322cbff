package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// longestHold is the longest time for which one value of a predictor may hold: a long month.
const longestHold = 31 * secondsPerDay

// spread cuts a predictor's intervals, where they do not divide an hour, into parts that do.
// Each part has its interval's value. A date without a time stands for its whole day.
func (p placer) spread() error {
	b := p.batch
	times := timesOf(b)
	usual := step(times)
	if !b.timed() {
		usual = cmp.Or(usual, secondsPerDay)
	}
	fits := slices.IndexFunc(lengths, func(length int64) bool { return usual%length == 0 })
	first := b.records[0]
	if fits < 0 || usual == 0 || lengths[fits] == usual || first.numbered || first.length > 0 {
		return nil
	}
	if usual > longestHold {
		return fmt.Errorf("%s has times that are mostly %d days apart, and the limit is 31; "+
			"give a value for each month",
			b.name, usual/secondsPerDay)
	}
	if err := p.checkClock(); err != nil {
		return err
	}
	part, lastDay := lengths[fits], int64(0)
	if b.ends && !b.timed() { // the last day of a week or a month belongs to it
		lastDay = secondsPerDay
	}
	var parts []record
	for _, r := range b.records {
		if math.IsNaN(r.price) {
			continue
		}
		from, to := heldSpan(times, r.written(), usual, b.ends)
		from, to = p.unixOf(r, from+lastDay), p.unixOf(r, to+lastDay)
		r.at.Zoned, r.length = true, int32(part)
		for start := from; start+part <= to; start += part {
			r.start = start + int64(r.at.Offset)
			parts = append(parts, r)
		}
		if len(parts) > maxKept {
			return fmt.Errorf("%s covers more than the limit of %d intervals; read fewer years at once", b.name,
				maxKept)
		}
	}
	if parts != nil {
		b.records, b.ends = parts, false
	}
	return nil
}

// heldSpan returns the written times between which the value at one of the times holds. It reaches its neighbour
// unless a value is missing there, since months differ in length, and so do the days on which the clock changes.
func heldSpan(times []int64, at, usual int64, ends bool) (from, to int64) {
	i, _ := slices.BinarySearch(times, at)
	length := usual
	if ends && i > 0 || !ends && i+1 < len(times) {
		if gap := gapBeside(times, i, ends); gap <= usual+usual/8 {
			length = gap
		}
	}
	if ends {
		return at - length, at
	}
	return at, at + length
}

// unixOf returns the first instant at which a record's clock has reached a written time.
func (p placer) unixOf(r record, written int64) int64 {
	if r.at.Zoned {
		return written
	}
	first, _, n := timestamp.Instants(written, p.clock)
	if n == 0 {
		first, _, _ = timestamp.Instants(written+secondsPerHour, p.clock)
	}
	return first
}
