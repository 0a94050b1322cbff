package pricefile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// This file finds and reads the time of day, where it stands apart from the date.

type hourColumn struct {
	column int
	hour   hourOfDay
}

// hourOfDay is a time of day, or the number of an hour or a shorter period, held as so many hours.
type hourOfDay struct {
	start, end timestamp.Stamp
	numbered   bool
}

// minHourColumns is the fewest columns named as hours that make a table one with a row for each day.
const minHourColumns = 23

// hourNumber matches "7", "HE 07", "SP48" and "2*". A letter or star marks the hour that a clock change repeats.
var hourNumber = regexp.MustCompile(`^(?i)(?:HE|HB|H|HR|Hour|Hour ?Ending|Stunde|Period|SP|TP|QH|P|Q)?[ _]?(\d{1,3})(?:\.0)? ?(?:A|([*BX]))?$`)

// parseHour reads a cell that says the hour or time of day.
func parseHour(cell string, fractions bool) (hourOfDay, bool) {
	if fractions {
		if share, err := strconv.ParseFloat(cell, 64); err == nil && 0 <= share && share <= 1 {
			return hourOfDay{start: timestamp.Stamp{Timed: true, Seconds: int32(math.Round(share*24*60)) * 60}}, true
		}
	}
	if start, end, ok := timestamp.ParseTime(cell); ok {
		return hourOfDay{start: start, end: end}, true
	}
	if value, err := strconv.ParseFloat(cell, 64); err == nil && len(cell) > len("300") { // "7.00", "7e+00"
		cell = strconv.FormatFloat(value, 'f', -1, 64)
	}
	if m := hourNumber.FindStringSubmatch(cell); m != nil {
		number, _ := strconv.Atoi(m[1])
		return hourOfDay{start: timestamp.Stamp{Timed: true, Seconds: int32(number) * secondsPerHour, Repeated: m[2] != ""}, numbered: true}, number <= maxPeriod
	}
	return hourOfDay{}, false
}

// hourOf reads a row's cell in the hour column.
func (p *plan) hourOf(row tablefile.Row) (hourOfDay, bool) {
	cell := row.Cell(p.hour)
	if p.compact {
		if n, err := strconv.Atoi(cell); err == nil {
			cell = fmt.Sprintf("%02d:%02d", n/100, n%100)
		}
	}
	return parseHour(cell, p.fractions)
}

// isFraction reports whether a cell is a spreadsheet's fraction of a day.
func isFraction(cell string) bool {
	return strings.HasPrefix(cell, "0.") || strings.HasSuffix(strings.ToUpper(cell), "E-2")
}

// hourColumns returns the columns that are named as hours or times of day.
func (p *plan) hourColumns() (columns []hourColumn) {
	fractions := slices.ContainsFunc(p.names, isFraction)
	for i, name := range p.names {
		if hour, ok := parseHour(tablefile.Stem(name), fractions); ok {
			columns = append(columns, hourColumn{i, hour})
		}
	}
	return columns
}

// findHours finds the time of day where the time column holds only dates.
func (p *plan) findHours(t *tablefile.Table, o request) (err error) {
	if o.HourColumn == "" && p.rank(t, p.time) > 0 && !p.mostly(p.time, func(cell string) bool { at, _, _ := parseStamp(t, cell); return at.Seconds == 0 && !at.Zoned }) {
		return nil
	}
	if columns := p.hourColumns(); len(columns) >= minHourColumns && o.HourColumn == "" {
		p.hours = columns
		return nil
	}
	if o.HourColumn != "" {
		if p.hour, err = p.named(t, "--hour-column", o.HourColumn); err != nil {
			return err
		}
	} else if p.hour = find(p.keys, p.layout.hour); p.hour < 0 {
		if p.hour = p.chooseHour(); p.hour < 0 && p.rank(t, p.time) == 0 {
			p.hour = p.chooseCounter()
		}
	}
	if p.hour >= 0 {
		if part := find(p.keys, "interval quarter deliveryinterval oprinterval"); p.quarter < 0 && part != p.hour && find(p.keys, "minute") < 0 &&
			find(p.keys[p.hour:p.hour+1], hourNames) >= 0 && p.mostly(part, isInteger) {
			p.quarter = part
		}
		p.minute, p.halfHours = find(p.keys, "minute"), find(p.keys[p.hour:p.hour+1], halfHourNames) >= 0
		p.fractions = slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { return isFraction(row.Cell(p.hour)) })
		// Periods count by ones, and times by fives at least.
		p.compact = slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { return len(row.Cell(p.hour)) == 4 && isInteger(row.Cell(p.hour)) }) &&
			!slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { n, _ := strconv.Atoi(row.Cell(p.hour)); return n%5 != 0 })
	}
	return nil
}

// chooseHour returns a column of times of day, a start rather than an end, or else one named as the hour.
func (p *plan) chooseHour() int {
	found := -1
	for i, name := range p.names {
		if p.mostly(i, func(cell string) bool { _, _, ok := timestamp.ParseTime(cell); return ok }) && (found < 0 || sideOf(name) == startSide) {
			found = i
		}
	}
	if found < 0 {
		found = find(p.keys, hourNames+" time starttime start uhrzeit zeit")
		isHour := func(cell string) bool { _, ok := parseHour(cell, false); return ok }
		if found >= 0 && (find(p.keys[found:found+1], periodNames) >= 0 || slices.Contains(p.timeColumns, found)) && !p.mostly(found, isHour) {
			return -1
		}
	}
	if found == p.time {
		return -1
	}
	return found
}

// chooseCounter returns the one column, of any name, that counts up from 0 or 1 through each date, or -1.
func (p *plan) chooseCounter() int {
	found := -1
	for i, name := range p.names {
		last, rises := 0, 0
		for j, row := range p.sample {
			n, err := strconv.Atoi(row.Cell(i))
			fresh := j == 0 || p.timeCell(row) != p.timeCell(p.sample[j-1])
			if err != nil || n < 0 || fresh && n > 1 || !fresh && n != last && n != last+1 {
				break
			}
			if n > last && !fresh {
				rises++
			}
			last = n
		}
		if rises < minHourColumns-1 || tablefile.IsIndex(name) || hasWord(name, priceNames) {
			continue
		}
		if found >= 0 {
			return -1
		}
		found = i
	}
	if found >= 0 {
		p.notes = append(p.notes, fmt.Sprintf("took the column %q to number each day's intervals; --hour-column chooses another", p.names[found]))
	}
	return found
}
