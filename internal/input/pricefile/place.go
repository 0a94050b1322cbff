package pricefile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// maxOffsets is the most offsets from UTC in one table: winter, summer and UTC itself.
const maxOffsets = 3

// writtenTimes sets each record's start to its time as written, in seconds as if its clock were UTC.
func (b *batch) writtenTimes(order timestamp.Order) error {
	var offsets []int32
	timed := false
	for i := range b.records {
		r := &b.records[i]
		midnight, _ := r.at.Midnight(order)
		r.start, timed = midnight+int64(r.at.Seconds), timed || r.at.Timed
		if r.at.Zoned && !slices.Contains(offsets, r.at.Offset) {
			if offsets = append(offsets, r.at.Offset); len(offsets) > maxOffsets {
				return fmt.Errorf("%s: the times have more than %d offsets from UTC; if they are ranges, write them as 13:00 - 14:00", b.at(*r), maxOffsets)
			}
		}
	}
	if !timed {
		return fmt.Errorf("%s has dates but no times of day; name the column of hours with --hour-column", b.name)
	}
	return nil
}

// step returns the commonest distance between the written times, or 0 if there is only one.
func step(batches ...*batch) int64 {
	var times []int64
	for _, b := range batches {
		times = slices.Grow(times, len(b.records))
		for _, r := range b.records {
			times = append(times, r.start-int64(r.at.Offset))
		}
	}
	slices.Sort(times)
	counts := map[int64]int{}
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			counts[times[i]-times[i-1]]++
		}
	}
	best := int64(0)
	for _, distance := range slices.Sorted(maps.Keys(counts)) {
		if counts[distance] > counts[best] {
			best = distance
		}
	}
	return best
}

// setLengths gives a length to the records whose rows state none. Overall returns the step of all batches.
func (b *batch) setLengths(overall func() int64) error {
	known := slices.IndexFunc(b.records, func(r record) bool { return r.length > 0 })
	if known >= 0 && !slices.ContainsFunc(b.records, func(r record) bool { return r.length == 0 }) {
		return nil
	}
	length := step(b)
	switch {
	case b.records[0].numbered:
		length = secondsPerHour
	case known >= 0 && (length == 0 || length > secondsPerHour):
		length = int64(b.records[known].length)
	case length == 0 || length > secondsPerHour:
		length = cmp.Or(overall(), length)
	}
	if length == 0 {
		return fmt.Errorf("%s has only one time, which does not show how long an interval is; add more rows, or a column of end times", b.name)
	}
	if length%60 != 0 || secondsPerHour%length != 0 {
		return fmt.Errorf("%s has times that are mostly %v apart; bidcurve needs intervals of whole minutes that divide an hour", b.name, time.Duration(length)*time.Second)
	}
	for i := range b.records {
		b.records[i].length = cmp.Or(b.records[i].length, int32(length))
	}
	return nil
}

// marksEnds reports whether the batch's times are the ends of their intervals.
func (b *batch) marksEnds() (bool, error) {
	if b.side != "" {
		return b.side == "end", nil
	}
	if b.layout.shortEnds {
		return b.records[0].length < secondsPerHour, nil
	}
	hasZero := slices.ContainsFunc(b.records, func(r record) bool { return r.at.Seconds == 0 })
	has24 := slices.ContainsFunc(b.records, func(r record) bool { return r.at.Seconds >= secondsPerDay })
	if b.records[0].numbered && !hasZero && !has24 {
		return false, fmt.Errorf("%s has neither hour 0 nor hour 24, so its hours may be numbered by their start or their end; say which with --stamp start or --stamp end", b.name)
	}
	return has24 && !hasZero, nil
}

// placer moves one batch's written times to the UTC starts of their intervals.
type placer struct {
	*batch
	clock *time.Location
	ends  bool
	warn  func(format string, args ...any)
}

func (r *reader) place(b *batch) error {
	ends, err := b.marksEnds()
	if err != nil {
		return err
	}
	p := placer{batch: b, clock: cmp.Or(b.clock, r.timezone), ends: ends, warn: r.warn}
	if p.clock == nil && b.layout.zone != "" {
		p.clock = b.marketClock
	}
	switch i := slices.IndexFunc(b.records, func(r record) bool { return !r.at.Zoned }); {
	case i >= 0 && p.clock == nil:
		return fmt.Errorf("%s: the time has no time zone; give its clock with --timezone, such as America/Los_Angeles, UTC or UTC-08:00", b.at(b.records[i]))
	case i >= 0 && b.clock == nil && b.layout.zone != "" && p.clock.String() != b.layout.zone:
		r.warn("%s: the times were read in %s, as --timezone says, though this market publishes them in %s", b.name, p.clock, b.layout.zone)
	}
	if b.records[0].numbered && p.clock != nil {
		p.countHours()
	}
	if i := slices.IndexFunc(b.records, p.pastMidnight); i >= 0 {
		return fmt.Errorf("%s: this hour lies past the end of its day; check the file's clock with --timezone, and how it numbers hours with --stamp", b.at(b.records[i]))
	}
	// Where the clock changes, an end is written either as the clock shows it, or
	// as the clock's time at the start plus the length. Take the way that fits.
	labels := ends && p.misfits(true) < p.misfits(false)
	twice := map[int64][]int{}
	for i := range b.records {
		rec := &b.records[i]
		first, last, n := p.instants(*rec, labels)
		switch {
		case n == 0 && math.IsNaN(rec.price): // a blank row for the hour that the clock skips
			rec.length = 0
		case n == 0:
			return fmt.Errorf("%s: the clock of %s skips %s; if the file keeps standard time or UTC, say so with --timezone, such as UTC-08:00",
				b.at(*rec), p.clock, time.Unix(rec.start, 0).UTC().Format("2006-01-02 15:04"))
		case n == 2 && rec.repeated:
			rec.start = last
		case n == 2 && b.repeat < 0:
			twice[rec.start] = append(twice[rec.start], i)
		default:
			rec.start = first
		}
	}
	if err := p.separate(twice, labels); err != nil {
		return err
	}
	b.records = slices.DeleteFunc(b.records, func(r record) bool { return r.length == 0 })
	return nil
}

// pastMidnight reports whether a priced record has an hour's number that its day lacks.
func (p placer) pastMidnight(r record) bool {
	return r.numbered && !r.counted && !math.IsNaN(r.price) && (r.at.Seconds > secondsPerDay || r.at.Seconds == secondsPerDay && !p.ends)
}

// instants returns the starts that a record can have, as timestamp.Instants does.
// Labels says that an end is written as its start's time plus the length.
func (p placer) instants(r record, labels bool) (first, last int64, n int) {
	var before, after int64
	if p.ends && labels {
		before = int64(r.length)
	} else if p.ends {
		after = int64(r.length)
	}
	if r.at.Zoned {
		first = r.start - int64(r.at.Offset) - before - after
		return first, first, 1
	}
	first, last, n = timestamp.Instants(r.start-before, p.clock)
	return first - after, last - after, n
}

// misfits counts the priced records whose time the clock skips, less those whose time it repeats.
func (p placer) misfits(labels bool) int {
	count := 0
	for _, r := range p.records {
		if _, _, n := p.instants(r, labels); !math.IsNaN(r.price) {
			count += 1 - n
		}
	}
	return count
}

// countHours fixes the times of the days that number their hours straight
// through a change of the clock, from 1 to 23 or to 25.
func (p placer) countHours() {
	last := map[int64]int32{} // by midnight, the end of the day's last hour that has a price
	var base int32
	if !p.ends {
		base = secondsPerHour
	}
	for _, r := range p.records {
		if midnight := r.start - int64(r.at.Seconds); !math.IsNaN(r.price) {
			last[midnight] = max(last[midnight], r.at.Seconds+base)
		}
	}
	warned := false
	for i := range p.records {
		r := &p.records[i]
		midnight := r.start - int64(r.at.Seconds)
		year, month, day := time.Unix(midnight, 0).UTC().Date()
		start := timestamp.DayStart(year, month, day, p.clock).Unix()
		length := int32(timestamp.DayStart(year, month, day+1, p.clock).Unix() - start)
		if r.at.Zoned || length == secondsPerDay || last[midnight] != length {
			continue
		}
		end := r.at.Seconds + base
		if length > secondsPerDay && end == length {
			// CAISO gives the number 25 to the repeated hour, and lists it there or last.
			p.caisoHours = p.caisoHours || i+1 < len(p.records) && p.records[i+1].at.Seconds == 3*secondsPerHour
			if !p.caisoHours && !warned {
				warned = true
				p.warn("%s: took hour 25 as the last hour of its day, not as the repeated one", p.at(*r))
			}
		}
		r.at.Zoned, r.at.Offset, r.counted = true, int32(midnight-start), length > secondsPerDay
	}
	for i := range p.records {
		if r := &p.records[i]; r.counted && p.caisoHours && p.ends {
			if r.at.Seconds > secondsPerDay {
				r.start -= 22 * secondsPerHour
			} else if r.at.Seconds > 2*secondsPerHour {
				r.start += secondsPerHour
			}
		}
	}
}

// separate places the records whose written time, the key of twice, occurs
// twice on the clock. The order of the rows says which is which.
func (p placer) separate(twice map[int64][]int, labels bool) error {
	if len(twice) == 0 {
		return nil
	}
	direction, lone := p.direction(), false
	for _, written := range slices.Sorted(maps.Keys(twice)) {
		rows := twice[written]
		if direction < 0 {
			slices.Reverse(rows)
		}
		first, last, _ := p.instants(p.records[rows[0]], labels)
		earlier := p.records[rows[0]].price
		same := func(i int) bool { return math.Float64bits(p.records[i].price) == math.Float64bits(earlier) }
		other := slices.IndexFunc(rows, func(i int) bool { return !same(i) })
		if other >= 0 && direction == 0 {
			return fmt.Errorf("%s and line %d are in the hour that the clock of %s repeats, and the rows are not in time order, so either may be the first; sort the rows or write each time with its offset",
				p.at(p.records[rows[0]]), p.records[rows[other]].line, p.clock)
		}
		if len(rows) == 1 && !lone {
			lone = true
			p.warn("%s: the clock of %s shows this time twice and the file has it once; took it as the first", p.at(p.records[rows[0]]), p.clock)
		}
		for n, i := range rows {
			if p.records[i].start = first; !same(i) || other < 0 && n > 0 {
				p.records[i].start = last
			}
		}
	}
	return nil
}

// direction is 1 where the rows run forward in time, -1 where they run backward, and 0 where they are shuffled.
func (p placer) direction() int {
	const sorted = 4 // the ratio of steps one way to steps the other; joined files and the repeated hour step back
	var forward, backward int
	for i := 1; i < len(p.records); i++ {
		before, after := p.records[i-1].at, p.records[i].at
		switch moved := (after.Seconds - before.Seconds + secondsPerDay) % secondsPerDay; {
		case moved == 0:
		case moved < secondsPerDay/2:
			forward++
		default:
			backward++
		}
	}
	switch {
	case forward >= sorted*backward:
		return 1
	case backward >= sorted*forward:
		return -1
	}
	return 0
}
