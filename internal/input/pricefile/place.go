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
	for i := range b.records {
		r := &b.records[i]
		midnight, _ := r.at.Midnight(order)
		r.start = midnight + int64(r.at.Seconds)
		if r.at.Zoned && !slices.Contains(offsets, r.at.Offset) {
			if offsets = append(offsets, r.at.Offset); len(offsets) > maxOffsets {
				return fmt.Errorf("%s: the times have more than %d offsets from UTC; if they are ranges, write them as 13:00 - 14:00", b.at(*r), maxOffsets)
			}
		}
	}
	return nil
}

// timed reports whether any record has a time of day.
func (b *batch) timed() bool {
	return slices.ContainsFunc(b.records, func(r record) bool { return r.at.Timed })
}

// placer moves one batch's written times to the UTC starts of their intervals.
type placer struct {
	*batch
	*reader
	// clock is that of the times that have no offset.
	clock *time.Location
}

func (r *reader) placer(b *batch) placer {
	p := placer{batch: b, reader: r, clock: cmp.Or(b.clock, r.timezone)}
	if p.clock == nil && b.layout.zone != "" {
		p.clock = b.marketClock
	}
	p.clock = cmp.Or(p.clock, r.options.usualClock)
	return p
}

func (p placer) place(order timestamp.Order) error {
	b := p.batch
	if err := p.checkClock(); err != nil {
		return err
	}
	for _, f := range b.faults {
		midnight, ok := f.at.Midnight(order)
		if !ok {
			return f.err
		}
		p.fault(p.near(record{at: f.at, start: midnight + int64(f.at.Seconds)}), f.err)
	}
	if b.records[0].numbered && p.clock != nil {
		p.countHours()
	}
	fullDays := p.fullSpringDays()
	labelled := p.labelledDays(fullDays)
	var filledIn []record
	twice := map[int64][]int{}
	for i := range b.records {
		rec := &b.records[i]
		switch first, last, n := p.instants(*rec, labelled[rec.start/secondsPerDay]); {
		case n == 0 && math.IsNaN(rec.price): // a blank row for the hour that the clock skips
			rec.length = 0
		case p.pastMidnight(*rec):
			p.drop(rec, "%s: this hour lies past the end of its day; remove the row, or if the day is longer on "+
				"the file's own clock, give that with --timezone; if the hours count from 1, give --stamp end", b.at(*rec))
		case n == 0 && fullDays[p.dayOf(*rec)]:
			filledIn = append(filledIn, *rec)
			rec.length = 0
		case n == 0:
			p.drop(rec, "%s: the clock of %s skips %s; if the file keeps standard time or UTC, say so with --timezone, such as UTC-08:00",
				b.at(*rec), p.clock, time.Unix(rec.start, 0).UTC().Format("2006-01-02 15:04"))
		case n == 2 && b.repeat < 0:
			twice[rec.start] = append(twice[rec.start], i)
		case n == 2 && rec.at.Repeated:
			rec.start = last
		default:
			rec.start = first
		}
	}
	if filledIn != nil {
		p.warn("%s: the day has 24 hours, so the hour that the clock of %s skips was left out; "+
			"if the file keeps standard time or UTC, say so with --timezone, or its summer is read an hour early",
			b.at(filledIn[0]), p.clock)
	}
	p.separate(twice, labelled)
	if b.records = slices.DeleteFunc(b.records, func(r record) bool { return r.length == 0 }); len(b.records) == 0 {
		return nil
	}
	if i := b.evenOut(p.ends); i >= 0 {
		p.warn("%s: this time lies between those of the %d-minute intervals; such prices were weighted by how long each held", b.at(b.records[i]), b.records[i].grid/60)
	}
	return nil
}

// checkClock objects to local times whose clock is unknown, or is not the one that their heading names.
func (p placer) checkClock() error {
	b := p.batch
	local := slices.IndexFunc(b.records, func(r record) bool { return !r.at.Zoned })
	if local < 0 || b.clock != nil {
		return nil
	}
	first := b.records[local]
	switch {
	case p.clock == nil:
		return fmt.Errorf("%s: the time has no time zone; give its clock with --timezone, "+
			"such as America/Los_Angeles, UTC or UTC-08:00", b.at(first))
	case contradicts(b.timeName, p.clock, time.Unix(first.start, 0).UTC().Year()):
		return fmt.Errorf("%s: the heading %q names another clock than %s; give the file's own with --timezone, "+
			"or put it in the column's name, as in time (UTC-05:00) or time (America/New_York)",
			b.name, b.timeName, p.clock)
	case b.layout.zone != "" && p.clock.String() != b.layout.zone:
		p.warn("%s: the times were read in %s, as --timezone says, though this market publishes them in %s",
			b.name, p.clock, b.layout.zone)
	}
	return nil
}

// dayOf returns the written date of a record's interval, counted from 1970.
func (p placer) dayOf(r record) int64 {
	if p.ends && !r.period {
		r.start--
	}
	return r.start / secondsPerDay
}

// fullSpringDays returns the written dates on which the clock skips an hour, but that have prices for all 24.
// Someone has filled that hour in, unless the table opens in mid-day, as one that keeps UTC does.
func (p placer) fullSpringDays() map[int64]bool {
	if p.clock == nil {
		return nil
	}
	if first := slices.MinFunc(p.records, byWrittenTime); first.at.Seconds > first.length {
		return nil
	}
	short := map[int64]bool{}
	seen := map[int64]bool{}
	covered := map[int64]int32{}
	for _, r := range p.records {
		if r.at.Zoned || math.IsNaN(r.price) {
			continue
		}
		day := p.dayOf(r)
		if _, known := short[day]; !known {
			short[day] = p.lengthOfDay(day) < secondsPerDay
		}
		if short[day] && !seen[r.start] {
			seen[r.start] = true
			covered[day] += r.length
		}
	}
	full := map[int64]bool{}
	for day, seconds := range covered {
		full[day] = seconds == secondsPerDay
	}
	return full
}

// lengthOfDay returns the seconds that a date, counted from 1970, has on the clock.
func (p placer) lengthOfDay(day int64) int64 {
	start := timestamp.DayStart(1970, time.January, 1+int(day), p.clock)
	return timestamp.DayStart(1970, time.January, 2+int(day), p.clock).Unix() - start.Unix()
}

// near returns a Unix time on the day of a record that has not been placed, and cannot be.
func (p placer) near(r record) int64 {
	seconds := int64(r.at.Seconds)
	if !r.at.Timed || seconds > secondsPerDay || r.late {
		r.start += secondsPerDay/2 - seconds
	} else if p.ends && !r.period {
		r.start--
	}
	if r.at.Zoned || p.clock == nil {
		return r.written()
	}
	_, offset := time.Unix(r.start, 0).In(p.clock).Zone()
	return r.start - int64(offset)
}

// drop leaves out a record that cannot be placed, and notes the fault.
func (p placer) drop(r *record, format string, args ...any) {
	p.fault(p.near(*r), fmt.Errorf(format, args...))
	r.length = 0
}

// pastMidnight reports whether a priced record has the number of an hour or period that its day lacks.
func (p placer) pastMidnight(r record) bool {
	return !math.IsNaN(r.price) && (r.late || r.numbered && !r.counted && (r.at.Seconds > secondsPerDay || r.at.Seconds == secondsPerDay && !p.ends))
}

// instants returns the starts that a record can have, as timestamp.Instants does.
// Labels says that an end is written as its start's time plus the length.
func (p placer) instants(r record, labels bool) (first, last int64, n int) {
	var before, after int64
	switch {
	case !p.ends, r.period:
	case labels:
		before = int64(r.length)
	default:
		after = int64(r.length)
	}
	if r.at.Zoned {
		first = r.written() - before - after
		return first, first, 1
	}
	first, last, n = timestamp.Instants(r.start-before, p.clock)
	return first - after, last - after, n
}

// labelledDays returns the days, counted from 1970, whose ends are labels. Where the clock changes, an end is
// written either as the clock shows it, or as the clock's time at the start plus the length. The
// way that fits has fewer times that the clock skips, and more that it repeats. A tie goes by the other days.
// Extra dispatch runs fit either way by chance, so they have no say. A day that was filled up to 24 hours has labels.
func (p placer) labelledDays(fullDays map[int64]bool) map[int64]bool {
	if !p.ends {
		return nil
	}
	gain, total, stray := map[int64]int{}, 0, p.strays()
	for _, r := range p.records {
		if r.at.Zoned || math.IsNaN(r.price) || stray(r) {
			continue
		}
		_, _, labels := p.instants(r, true)
		if _, _, shown := p.instants(r, false); labels != 1 || shown != 1 {
			gain[r.start/secondsPerDay] += labels - shown
			total += labels - shown
		}
	}
	labelled := map[int64]bool{}
	for day, own := range gain {
		labelled[day] = cmp.Or(own, total) > 0 || fullDays[day]
	}
	return labelled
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
		if midnight := r.start - int64(r.at.Seconds); r.numbered && !math.IsNaN(r.price) {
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
// twice on the clock. A mark, or else the order of the rows, says which is which.
func (p placer) separate(twice map[int64][]int, labelled map[int64]bool) {
	if len(twice) == 0 {
		return
	}
	direction := p.direction()
	later := map[int]int64{} // of the records that are alone with their time
	for _, written := range slices.Sorted(maps.Keys(twice)) {
		rows := twice[written]
		if direction < 0 {
			slices.Reverse(rows)
		}
		first, last, _ := p.instants(p.records[rows[0]], labelled[written/secondsPerDay])
		earlier := p.records[rows[0]].price
		same := func(i int) bool { return math.Float64bits(p.records[i].price) == math.Float64bits(earlier) }
		other := slices.IndexFunc(rows, func(i int) bool { return !same(i) })
		marked := slices.ContainsFunc(rows, func(i int) bool { return p.records[i].at.Repeated })
		for n, i := range rows {
			switch r := &p.records[i]; {
			case !marked && other >= 0 && direction == 0:
				p.drop(r, "%s and line %d are in the hour that the clock of %s repeats, and the rows are not in time order, so either may be the first; sort the rows or write each time with its offset",
					p.at(p.records[rows[0]]), p.records[rows[other]].line, p.clock)
			case r.at.Repeated, !marked && (!same(i) || other < 0 && n > 0):
				r.start = last
			default:
				if r.start = first; len(rows) == 1 {
					later[i] = last
				}
			}
		}
	}
	lone, warned := slices.Sorted(maps.Keys(later)), false
	if direction < 0 {
		slices.Reverse(lone)
	}
	for _, i := range lone {
		r := &p.records[i]
		if before := i - direction; before >= 0 && before < len(p.records) && r.start < p.records[before].start && p.records[before].start < later[i] {
			r.start = later[i]
		} else if !warned && r.start%60 == 0 {
			warned = true
			p.warn("%s: the clock of %s shows this time twice and the file has it once; took it as the first", p.at(*r), p.clock)
		}
	}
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
