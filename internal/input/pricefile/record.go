package pricefile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/currency"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// add keeps the price in one column of a row.
func (s *scanner) add(row tablefile.Row, date timestamp.Stamp, hour hourOfDay, column int) error {
	if s.kept++; s.kept > maxKept {
		return s.table.Errorf(row.Line, "the node has more than the limit of %d prices; read fewer years at once", maxKept)
	}
	r := record{at: date, numbered: hour.numbered, line: int32(row.Line), length: s.length}
	r.at.Seconds, r.at.Timed, r.at.Repeated = hour.start.Seconds, hour.start.Timed, hour.start.Repeated
	if hour.start.Zoned {
		r.at.Offset, r.at.Zoned = hour.start.Offset, true
	}
	if hour.end.Timed {
		r.length = s.between(hour.start, hour.end)
	} else if s.duration >= 0 && !hour.numbered {
		r.length = cmp.Or(parseLength(row.Cell(s.duration)), r.length)
	}
	if s.quarter >= 0 && (hour.numbered || s.layout.quarter != "") {
		part, err := strconv.Atoi(row.Cell(s.quarter))
		if s.layout.quarter != "" && (err != nil || part < 1 || part > 4) {
			return s.table.Errorf(row.Line, "%q is not a quarter hour from 1 to 4; mend or remove the row",
				tablefile.Printable(row.Cell(s.quarter)))
		}
		r.part = uint8(min(max(part, 0), math.MaxUint8))
	}
	if s.minute >= 0 {
		minute, err := strconv.Atoi(row.Cell(s.minute))
		if err != nil || minute < 0 || minute >= 60 || r.at.Seconds >= secondsPerDay {
			return s.table.Errorf(row.Line, "with a column of minutes, the hour must be from 0 to 23 "+
				"and the minute from 0 to 59; mend or remove the row")
		}
		r.at.Seconds, r.numbered = r.at.Seconds+int32(minute)*60, false
	}
	if s.repeat >= 0 {
		r.at.Repeated = slices.Contains([]string{"y", "yes", "true", "1"}, strings.ToLower(row.Cell(s.repeat)))
	}
	s.units.Add(row)
	if err := s.describe(row, &r); err != nil {
		return err
	}
	cell := row.Cell(column)
	if s.options.timesOnly {
		cell = strconv.Itoa(row.Line)
	}
	if tablefile.IsMissing(cell) {
		s.numbers.AppendMissing()
	} else if err := s.numbers.Append(row.Line, cell); err != nil {
		s.numbers.AppendMissing()
		if err := s.batch.putOff(r.at, s.table.Errorf(row.Line, "the price %w; mend it, or leave the cell blank if it is missing", err)); err != nil {
			return err
		}
	}
	if len(s.batch.records) < headRows && s.numbers.Unsettled() && !s.options.timesOnly {
		for _, c := range s.prices {
			s.numbers.Witness(row.Line, row.Cell(c.column))
		}
	}
	if records := s.batch.records; len(records) == cap(records) {
		s.batch.records = slices.Grow(records, len(records)) // append's smaller steps copy a long series five times over
	}
	s.batch.records = append(s.batch.records, r)
	return nil
}

// between returns the length of an interval of up to an hour from its start and
// end. Without offsets, a change of the clock may put them an hour further apart or closer.
func (s *scanner) between(start, end timestamp.Stamp) int32 {
	seconds := end.Seconds - start.Seconds
	if start.Zoned && end.Zoned {
		seconds -= end.Offset - start.Offset
	}
	if seconds%60 == 59 || seconds%60 == -1 { // an end may be written 00:59:59
		seconds++
	}
	if seconds = (seconds + 2*secondsPerDay) % secondsPerDay; seconds == 0 || seconds > secondsPerHour {
		s.long++
		// Only a table of a row or two could be all about a change of the clock.
		changes := start.Seconds%secondsPerDay > 0 && start.Seconds <= 4*secondsPerHour && !start.Zoned
		if !changes || seconds > 2*secondsPerHour && seconds < secondsPerDay-secondsPerHour {
			s.tooLong = true
		}
	}
	return cmp.Or(seconds%secondsPerHour, secondsPerHour)
}

var statedLength = regexp.MustCompile(`^(?i:PT)?(\d{1,2}) ?(?i:(h)|m|min|minutes)?$`)

// parseLength returns the seconds in "PT15M", "15 min", "15" or "1h", or 0.
func parseLength(cell string) int32 {
	m := statedLength.FindStringSubmatch(cell)
	if m == nil {
		return 0
	}
	minutes, _ := strconv.Atoi(m[1])
	if m[2] != "" {
		minutes *= 60
	}
	if minutes < 5 || !slices.Contains(lengths, int64(minutes)*60) { // a bare 1 may be an hour
		return 0
	}
	return int32(minutes) * 60
}

// bareOffset matches "-8", "+05:30" and "+0530", and no count of minutes.
var bareOffset = regexp.MustCompile(`^([-+]?)(?:(0?\d|1[0-4])(?::([0-5]\d))?|(0\d|1[0-4])([03]0|45))$`)

// describe notes what a row's columns say of its currency and its clock.
func (s *scanner) describe(row tablefile.Row, r *record) error {
	if cell := row.Cell(s.plan.currency); cell != "" && !strings.EqualFold(cell, s.batch.currency) {
		code := tablefile.CurrencyOf(cell)
		if _, err := currency.ParseISO(cell); err == nil {
			code = strings.ToUpper(strings.Clone(cell))
		}
		if s.batch.currency = cmp.Or(s.batch.currency, code); code != "" && code != s.batch.currency {
			return s.table.Errorf(row.Line, "the currency changes from %s to %s; keep the rows of one", s.batch.currency, code)
		}
	}
	name := row.Cell(s.zone)
	if name == "" || name == s.zoneName {
		return nil
	}
	offset, ok := timestamp.Abbreviation(name)
	if m := bareOffset.FindStringSubmatch(name); m != nil {
		hours, _ := strconv.Atoi(m[2] + m[4])
		minutes, _ := strconv.Atoi(m[3] + m[5]) // 0 when absent
		if offset, ok = int32(hours*60+minutes)*60, true; m[1] == "-" {
			offset = -offset
		}
	}
	switch own := r.at.Zoned || s.clock == time.UTC; {
	case ok && !own:
		r.at.Offset, r.at.Zoned = offset, true
		return nil
	case find(s.keys[s.zone:s.zone+1], offsetNames) < 0:
	case own:
		return nil
	default:
		return s.table.Errorf(row.Line, "the offset from UTC is %q; write it in hours, as -8 or +05:30", tablefile.Printable(name))
	}
	clock, err := timestamp.ParseClock(name)
	switch {
	case err != nil && (r.at.Zoned || s.timezone != nil):
	case err != nil:
		return s.table.Errorf(row.Line, "%w, with --timezone", err)
	case s.zoneName != "" && !r.at.Zoned:
		return s.table.Errorf(row.Line, "the time zone changes from %s to %s; write each time with its offset", s.zoneName, clock)
	default:
		s.zoneName, s.batch.marketClock = strings.Clone(name), clock
		s.batch.clock = cmp.Or(s.batch.clock, clock)
	}
	return nil
}
