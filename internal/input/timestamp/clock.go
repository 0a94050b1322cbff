// Package timestamp reads clocks, dates and times as people and programs write them.
package timestamp

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // market clocks must not depend on the machine's zone files
)

// maxOffsetHours is the furthest that any civil clock lies from UTC.
const maxOffsetHours = 14

var fixedClock = regexp.MustCompile(`^(?i:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?$`)

// ParseClock returns the clock named by a fixed offset, such as "UTC-08:00",
// or by an IANA name. The result's String method gives a name that parses again.
func ParseClock(name string) (*time.Location, error) {
	name = strings.ReplaceAll(strings.TrimSpace(name), "−", "-")
	switch strings.ToUpper(name) {
	case "UTC", "GMT", "Z":
		return time.UTC, nil
	}
	if m := fixedClock.FindStringSubmatch(name); m != nil {
		hours, _ := strconv.Atoi(m[2])
		minutes, _ := strconv.Atoi(m[3]) // 0 when absent
		if seconds := hours*3600 + minutes*60; seconds <= maxOffsetHours*3600 {
			if m[1] == "-" {
				seconds = -seconds
			}
			return Fixed(seconds), nil
		}
	} else if name != "" && name != "Local" { // the machine's own zone would make results depend on the machine
		if zone, err := time.LoadLocation(name); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("unknown time zone %q; give an IANA name such as America/Los_Angeles, or an offset such as UTC-08:00", name)
}

// Fixed returns the clock that is always the given seconds ahead of UTC.
func Fixed(seconds int) *time.Location {
	if seconds == 0 {
		return time.UTC
	}
	sign, size := '+', seconds
	if seconds < 0 {
		sign, size = '-', -seconds
	}
	return time.FixedZone(fmt.Sprintf("UTC%c%02d:%02d", sign, size/3600, size/60%60), seconds)
}

// DayStart returns the first instant of a date on a clock. That is midnight,
// except where the clock skips midnight. The day may lie outside its month.
func DayStart(year int, month time.Month, day int, clock *time.Location) time.Time {
	wall := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()
	first, _, n := Instants(wall, clock)
	if n == 0 {
		_, before := time.Unix(wall-secondsPerDay, 0).In(clock).Zone()
		first = wall - int64(before)
	}
	return time.Unix(first, 0).In(clock)
}

const secondsPerDay = 24 * 60 * 60

// Instants returns the Unix times at which a clock shows wall, which counts
// seconds as if the clock were UTC. There are n of them: none in the hour that
// the clock skips, two in the hour that it repeats, and otherwise one, which is
// then both first and last.
func Instants(wall int64, clock *time.Location) (first, last int64, n int) {
	offsetAt := func(unix int64) int64 {
		_, offset := time.Unix(unix, 0).In(clock).Zone()
		return int64(offset)
	}
	before, after := offsetAt(wall-secondsPerDay), offsetAt(wall+secondsPerDay)
	first, last = wall-before, wall-after
	if before == after {
		return first, first, 1
	}
	switch firstHolds, lastHolds := offsetAt(first) == before, offsetAt(last) == after; {
	case firstHolds && lastHolds:
		return first, last, 2
	case firstHolds:
		return first, first, 1
	case lastHolds:
		return last, last, 1
	}
	return 0, 0, 0
}
