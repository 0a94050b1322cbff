package pricefile

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// maxPeriod is the number of the last five minutes of a 25-hour day.
const maxPeriod = 300

// periodLength returns the longest usual interval of which a day has so many, and whether they fill it, give or take an hour.
func periodLength(count int32) (length int32, full bool) {
	for _, length = range []int32{3600, 1800, 900, 300} {
		if count*length <= secondsPerDay+secondsPerHour {
			break
		}
	}
	return length, count*length >= secondsPerDay-secondsPerHour
}

// countPeriods places the records of the days that number intervals shorter
// than an hour, such as Britain's 46, 48 or 50 settlement periods. How far a
// day counts shows their length. Markets shorten their intervals and do not
// lengthen them, so a day that counts less far than the one before is incomplete.
func (p placer) countPeriods() {
	number := func(r record) int32 { return r.at.Seconds / secondsPerHour }
	midnight := func(r record) int64 { return r.start - int64(r.at.Seconds) }
	base := int32(1)
	counts := map[int64]int32{}
	for _, r := range p.records {
		if base = min(base, number(r)); !math.IsNaN(r.price) {
			counts[midnight(r)] = max(counts[midnight(r)], number(r))
		}
	}
	days := slices.Sorted(maps.Keys(counts))
	length := int32(0)
	for _, day := range days {
		counts[day] += 1 - base
		if own, full := periodLength(counts[day]); full {
			length = cmp.Or(length, own)
		}
	}
	guessed := length == 0
	if guessed && p.halfHours {
		length = secondsPerHour / 2
	}
	length = cmp.Or(length, secondsPerHour)
	lengthOn := map[int64]int32{}
	for _, day := range days {
		own, _ := periodLength(counts[day])
		length = min(length, own)
		lengthOn[day] = length
	}
	if guessed && length < secondsPerHour {
		p.warn("%s has no whole day to show the length of its numbered periods; assumed %d minutes", p.name, length/60)
	}
	for i := range p.records {
		r := &p.records[i]
		day := midnight(*r)
		own := cmp.Or(lengthOn[day], length)
		if !r.numbered || own == secondsPerHour {
			continue
		}
		r.at.Seconds = (number(*r) - base) * own
		r.start, r.length, r.numbered, r.period = day+int64(r.at.Seconds), own, false, true
		// A day that counts as far as any other goes by the clock's face, whatever its length.
		if p.clock != nil && !r.at.Zoned && counts[day]*own != secondsPerDay {
			year, month, date := time.Unix(day, 0).UTC().Date()
			r.at.Zoned, r.at.Offset = true, int32(day-timestamp.DayStart(year, month, date, p.clock).Unix())
			r.late = r.written() >= timestamp.DayStart(year, month, date+1, p.clock).Unix()
		}
	}
}

// partsOfHour returns how many numbered parts the batch's hours have: 2, 4 or 12, or 0 if they have none.
func (b *batch) partsOfHour() int32 {
	parts, withinHour := int32(0), false
	if b.layout.quarter != "" && b.quarter >= 0 {
		parts, withinHour = 4, true
	}
	for i, r := range b.records {
		if r.part == 0 {
			return 0
		}
		parts = max(parts, int32(r.part))
		// A column of the year's quarters does not change within an hour.
		withinHour = withinHour || i > 0 && r.at == b.records[i-1].at && r.part != b.records[i-1].part
	}
	if !withinHour || !slices.Contains([]int32{2, 4, 12}, parts) {
		return 0
	}
	return parts
}

// splitHours gives their own times to the records that are numbered parts of an hour.
func (b *batch) splitHours() {
	parts := b.partsOfHour()
	if parts == 0 {
		return
	}
	level := int32(1) // the part that has the hour's own time
	if b.ends {
		level = parts
	}
	for i := range b.records {
		r := &b.records[i]
		r.length, r.numbered = secondsPerHour/parts, false
		shift := (int32(r.part) - level) * r.length
		r.at.Seconds += shift
		r.start += int64(shift)
	}
}
