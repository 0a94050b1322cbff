package pricefile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// lengths are those that an interval may have, in seconds and longest first: whole minutes that divide an hour.
var lengths = []int64{3600, 1800, 1200, 900, 720, 600, 360, 300, 240, 180, 120, 60}

// written returns a record's time as written, less any offset.
func (r record) written() int64 { return r.start - int64(r.at.Offset) }

func byWrittenTime(x, y record) int { return cmp.Compare(x.written(), y.written()) }

// timesOf returns the batches' distinct written times in order.
func timesOf(batches ...*batch) (times []int64) {
	for _, b := range batches {
		times = slices.Grow(times, len(b.records))
		for _, r := range b.records {
			times = append(times, r.written())
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// commonest returns the value that occurs most often among n, the least of several, or 0.
func commonest(n int, value func(i int) int64) (best int64) {
	counts := map[int64]int{}
	for i := 0; i < n; {
		first, v := i, value(i)
		for i++; i < n && value(i) == v; i++ {
		}
		counts[v] += i - first
	}
	most := 0
	for _, v := range slices.Sorted(maps.Keys(counts)) {
		if counts[v] > most {
			best, most = v, counts[v]
		}
	}
	return best
}

// step returns the commonest distance between times, or 0 if there is only one. Times
// that are not on whole minutes, as those of dispatch runs, go by their nearest minute.
func step(times []int64) int64 {
	exact := commonest(len(times)-1, func(i int) int64 { return times[i+1] - times[i] })
	if exact < 60 || exact%60 == 0 {
		return exact
	}
	return commonest(len(times)-1, func(i int) int64 { return (times[i+1] - times[i] + 30) / 60 * 60 })
}

// setLengths gives a length to the records whose rows state none. Overall returns the step of all batches.
func (b *batch) setLengths(overall func() int64) error {
	known := slices.IndexFunc(b.records, func(r record) bool { return r.length > 0 })
	if known >= 0 && !slices.ContainsFunc(b.records, func(r record) bool { return r.length == 0 }) {
		return nil
	}
	times := timesOf(b)
	length := step(times)
	switch {
	case b.records[0].numbered:
		length, times = secondsPerHour, nil
	case known >= 0 && (length == 0 || length > secondsPerHour):
		length = int64(b.records[known].length)
	case length == 0 || length > secondsPerHour:
		length = cmp.Or(overall(), length)
	}
	if length == 0 {
		return fmt.Errorf("%s has only one time, which does not show the length of an interval; add more rows, or a column of end times", b.name)
	}
	if !slices.Contains(lengths, length) {
		return fmt.Errorf("%s has times that are mostly %v apart; "+
			"get prices for intervals of whole minutes that divide an hour", b.name, time.Duration(length)*time.Second)
	}
	length = shortestRun(times, length)
	longer := longerStretches(times, length, b.ends)
	for i := range b.records {
		if r := &b.records[i]; r.length == 0 {
			r.length, r.inferred = int32(length), true
			if longer != nil {
				at, _ := slices.BinarySearch(times, r.written())
				r.length = cmp.Or(longer[at], r.length)
			}
		}
	}
	return nil
}

// shortestRun returns the shortest length, of those that divide the usual one, that the times keep up for a while.
func shortestRun(times []int64, usual int64) int64 {
	const leastSteps, leastSeconds = 3, 45 * 60 // more than extra dispatch runs give by chance
	shortest, run := usual, int64(0)
	for i := 1; i < len(times); i++ {
		distance := times[i] - times[i-1]
		if run++; i > 1 && distance != times[i-1]-times[i-2] {
			run = 1
		}
		if distance < shortest && run >= leastSteps && run*distance >= leastSeconds && usual%distance == 0 && slices.Contains(lengths, distance) {
			shortest = distance
		}
	}
	return shortest
}

// longerStretches returns the length of each time's interval where it is longer
// than the shortest, or nil if none is. A stretch has longer intervals if all
// its times lie whole intervals apart, and it goes on for too long to be a run of gaps:
// most of a day, or a tenth of the table where it opens or closes it.
func longerStretches(times []int64, shortest int64, ends bool) (longer []int32) {
	const mostOfDay = 20 * secondsPerHour
	for _, length := range lengths {
		if length <= shortest || length%shortest != 0 {
			continue
		}
		for first, last := 0, 0; first < len(times); first = last + 1 {
			covered := int64(0)
			for last = first; last+1 < len(times) && (times[last+1]-times[last])%length == 0; last++ {
				if times[last+1]-times[last] == length {
					covered += length
				}
			}
			atEdge := first == 0 || last == len(times)-1
			if covered < mostOfDay && (!atEdge || covered < 2*length || covered*10 < times[len(times)-1]-times[0]) {
				continue
			}
			if longer == nil {
				longer = make([]int32, len(times))
			}
			for i := first; i <= last; i++ {
				// The time on which shorter intervals start, or up to which they run, is one of theirs.
				if shared := !ends && i == last && i+1 < len(times) || ends && i == first && i > 0; !shared || gapBeside(times, i, ends) >= length {
					longer[i] = cmp.Or(longer[i], int32(length))
				}
			}
		}
	}
	return longer
}

// gapBeside returns the distance to the neighbour on the side of a time that its interval covers.
func gapBeside(times []int64, i int, ends bool) int64 {
	if ends {
		return times[i] - times[i-1]
	}
	return times[i+1] - times[i]
}

// strays returns a test for the records whose times lie off the grid of the others, as those of
// extra dispatch runs do. A stray time among hours is no dispatch run, and stays to be refused.
func (b *batch) strays() func(record) bool {
	usual := commonest(len(b.records), func(i int) int64 { return int64(b.records[i].length) })
	phase := phaseOf(len(b.records), usual, func(i int) (int64, int32) { return b.records[i].start, b.records[i].length })
	return func(r record) bool {
		return r.length < secondsPerHour && (r.inferred || int64(r.length) == usual) && (r.start-phase)%int64(r.length) != 0
	}
}

// evenOut mends the placed records that stray. Each price holds from the time before it
// if times are ends, or else until the next. It returns the first such record, or -1.
// Rows that state their lengths are only cut short, where a start was worked out from the end.
func (b *batch) evenOut(ends bool) (first int) {
	stray := b.strays()
	first = slices.IndexFunc(b.records, stray)
	if first < 0 {
		return first
	}
	side, mark := 1, func(r record) int64 { return r.start }
	if ends || !b.records[first].inferred {
		side, mark = -1, func(r record) int64 { return r.start + int64(r.length) }
	}
	slices.SortStableFunc(b.records, func(x, y record) int { return cmp.Compare(mark(x), mark(y)) })
	was := slices.Clone(b.records)
	for i, r := range was {
		j, own := i, &b.records[i]
		for j >= 0 && j < len(was) && mark(was[j]) == mark(r) {
			j += side
		}
		if j >= 0 && j < len(was) && (stray(r) || stray(was[j])) {
			if distance := (mark(was[j]) - mark(r)) * int64(side); distance <= int64(r.length) || r.inferred && distance <= 2*int64(r.length) {
				own.length = int32(distance)
			}
		}
		if own.grid = int16(r.length); side < 0 {
			own.start = mark(r) - int64(own.length)
		}
	}
	return slices.IndexFunc(was, stray)
}

// phaseOf returns how far past a multiple of a length most of the intervals of that length start, among n. It is 0 if no half agree.
func phaseOf(n int, length int64, interval func(i int) (start int64, length int32)) int64 {
	counts, total := make([]int32, min(max(length, 1), secondsPerHour)), int32(0)
	for i := range n {
		if start, own := interval(i); int64(own) == length && 0 < length && length <= secondsPerHour {
			counts[(start%length+length)%length]++
			total++
		}
	}
	if most := slices.Max(counts); most*2 >= total {
		return int64(slices.Index(counts, most))
	}
	return 0
}
