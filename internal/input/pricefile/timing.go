package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// timing is the part of a plan that says when each price applies.
type timing struct {
	time, end, hour, minute, quarter, repeat, zone, duration int
	// dateParts holds the columns of year, month and day, where a table has those in place of a time column.
	dateParts []int
	// timeColumns are all that hold times, used or not.
	timeColumns []int
	// hours holds the columns of a table with a row for each day, and date that day where it stands in the title.
	hours []hourColumn
	date  timestamp.Stamp
	// fractions says that the hour column holds a spreadsheet's fractions of a day.
	fractions bool
	// halfHours says that the hour column is named as one of half-hourly periods.
	halfHours bool
	// side is "start" or "end" where the options, the names or a title say which side of its interval a time marks.
	side string
	// clock is that of the times, where their column's name states it, and
	// marketClock that of the market, where the layout or any column's name does.
	clock, marketClock *time.Location
	// timeName is the name of the columns that hold the times, and what a title says of their clock.
	timeName string
}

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

func sideOf(name string) string {
	switch key := tablefile.Key(name); {
	case hasTimeWord(name, startWords):
		return "start"
	case hasTimeWord(name, endWords), strings.Contains(key, "endtime"), strings.HasSuffix(key, "ending"), strings.HasSuffix(key, "intervalend"),
		find([]string{key}, "oprhr fin datedefin fechafin") >= 0, strings.HasPrefix(key, "he") && isInteger(key[2:]):
		return "end"
	}
	return ""
}

func (p *plan) findTimes(t *tablefile.Table, o Options) (err error) {
	l := p.layout
	p.timing = timing{time: find(p.keys, l.time), end: -1, hour: -1, minute: -1, quarter: find(p.keys, l.quarter),
		repeat: find(p.keys, l.repeat+" repeatedhourflag"), zone: find(p.keys, zoneNames), duration: find(p.keys, lengthNames)}
	for i, name := range p.names {
		numeric := hasTimeWord(name, dateWords) && !hasWord(name, priceNames+" ahead") && !p.isPriced(i) || i == 0 && (name == "" || len(p.above) == 0)
		if p.mostly(i, func(cell string) bool {
			_, _, ok := parseStamp(t, cell)
			return ok && (numeric || !tablefile.IsNumber(cell))
		}) {
			p.timeColumns = append(p.timeColumns, i)
		}
	}
	if o.TimeColumn != "" {
		if p.time, err = p.named(t, "--time-column", o.TimeColumn); err != nil {
			return err
		}
	} else if parts := []int{find(p.keys, "year"), find(p.keys, "month"), find(p.keys, "day")}; p.timeColumns == nil && slices.Min(parts) >= 0 {
		p.dateParts = parts
	} else if date, _, ok := timestamp.Parse(partitionDate(p.partitions)); ok && p.timeColumns == nil {
		p.date = date
	} else if p.time < 0 && !l.datedByTitle {
		if err := p.chooseTime(t); err != nil {
			return err
		}
	}
	if p.time >= 0 {
		p.side, p.clock = sideOf(p.names[p.time]), cmp.Or(clockOf(p.names[p.time]), clockOf(p.units.Cell(p.time)))
	} else if p.dateParts == nil && p.date == (timestamp.Stamp{}) {
		if err := p.findTitleDate(t); err != nil {
			return err
		}
	}
	if err := p.findHours(t, o); err != nil {
		return err
	}
	if names := (tablefile.Row{Cells: p.names}); l.zone == "" {
		clock, words := clockOfTitle(p.title)
		p.clock, p.timeName = cmp.Or(p.clock, clock), strings.Join(strings.Fields(names.Cell(p.time)+" "+names.Cell(p.hour)+words), " ")
	}
	if l.ends && p.side == "" {
		p.side = "end"
	}
	p.marketClock, _ = timestamp.ParseClock(l.zone) // nil for none
	if p.marketClock == nil {
		p.marketClock = clockOfMetadata(t)
	}
	if p.marketClock == nil && p.clock != time.UTC {
		p.marketClock = p.clock
	}
	for _, i := range p.timeColumns {
		clock := clockOf(p.names[i])
		if p.marketClock == nil && clock != time.UTC {
			p.marketClock = clock
		}
		if p.end < 0 && (clock == nil || p.clock == nil || clock.String() == p.clock.String()) && i != p.time && cmp.Or(o.Stamp, p.side) != "end" && p.hour < 0 && sideOf(p.names[i]) == "end" && p.rank(t, i) == p.rank(t, p.time) {
			p.end = i
		}
	}
	if p.side == "" && p.end < 0 {
		p.side = sideOfTitle(p.title)
	}
	if p.side == "end" && p.hasRanges(t) {
		p.side = "start"
	}
	p.side = cmp.Or(o.Stamp, p.side)
	p.timeColumns = append(p.timeColumns, p.time, p.hour, p.quarter)
	return nil
}

// hasRanges reports whether the times are ranges, as "13:00 - 14:00". Those are read by their starts, whatever they are called.
func (p *plan) hasRanges(t *tablefile.Table) bool {
	return slices.ContainsFunc(p.hours, func(c hourColumn) bool { return c.hour.end.Timed }) || slices.ContainsFunc(p.sample, func(row tablefile.Row) bool {
		_, end, _ := parseStamp(t, row.Cell(p.time))
		hour, _ := parseHour(row.Cell(p.hour), p.fractions)
		return end.Timed || hour.end.Timed
	})
}

// timeCell returns the text of a row's date and time.
func (p *plan) timeCell(row tablefile.Row) string {
	if p.dateParts != nil {
		return row.Cell(p.dateParts[0]) + "-" + row.Cell(p.dateParts[1]) + "-" + row.Cell(p.dateParts[2])
	}
	return row.Cell(p.time)
}

// rank says how much a column tells: 0 for dates, 1 for times without a clock,
// 2 for times on a named clock, 3 for UTC, and 4 for local times with their offset.
func (p *plan) rank(t *tablefile.Table, column int) int {
	rank := 0
	if column < 0 {
		return rank
	}
	clock := clockOf(p.names[column])
	for _, row := range p.sample {
		switch at, _, _ := parseStamp(t, row.Cell(column)); {
		case at.Zoned && at.Offset != 0:
			return 4
		case at.Zoned, at.Timed && clock == time.UTC:
			rank = max(rank, 3)
		case at.Timed && clock != nil:
			rank = max(rank, 2)
		case at.Timed:
			rank = max(rank, 1)
		}
	}
	return rank
}

// chooseTime picks the column that tells the most, and a start rather than an end.
func (p *plan) chooseTime(t *tablefile.Table) error {
	var best []int
	most := math.MinInt
	for _, i := range p.timeColumns {
		score := 3*p.rank(t, i) + map[string]int{"start": 2, "": 1}[sideOf(p.names[i])]
		if hasWord(p.names[i], "update updated create created publication published publish modified exported export downloaded retrieved issued") {
			score = -1
		}
		if score > most {
			best, most = nil, score
		}
		if score == most && (best == nil || slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { return row.Cell(i) != row.Cell(best[0]) })) {
			best = append(best, i)
		}
	}
	switch len(best) {
	case 0:
		return noPrices{fmt.Errorf("%s has no column of dates and times, such as 2024-01-31 13:00; its columns are %s, and --time-column names one", t.Name, tablefile.List(p.names))}
	case 1:
		p.time = best[0]
		return nil
	}
	return fmt.Errorf("%s has %d columns of times (%s); choose one with --time-column", t.Name, len(best), p.list(best))
}

func (p *plan) findTitleDate(t *tablefile.Table) error {
	for _, row := range p.above {
		for _, cell := range row.Cells {
			if date, _, ok := parseStamp(t, cell); ok && !date.Timed {
				p.date = date
				return nil
			}
		}
	}
	if len(p.timeColumns) > 0 {
		p.time = p.timeColumns[0]
		return nil
	}
	return fmt.Errorf("%s has a column for each hour but no date; keep the date above the header, or add a column of dates", t.Name)
}

// findHours finds the time of day where the time column holds only dates.
func (p *plan) findHours(t *tablefile.Table, o Options) (err error) {
	if o.HourColumn == "" && p.rank(t, p.time) > 0 && !p.mostly(p.time, func(cell string) bool { at, _, _ := parseStamp(t, cell); return at.Seconds == 0 && !at.Zoned }) {
		return nil
	}
	isFraction := func(cell string) bool {
		return strings.HasPrefix(cell, "0.") || strings.HasSuffix(strings.ToUpper(cell), "E-2")
	}
	for i, name := range p.names {
		if hour, ok := parseHour(tablefile.Stem(name), slices.ContainsFunc(p.names, isFraction)); ok {
			p.hours = append(p.hours, hourColumn{i, hour})
		}
	}
	if len(p.hours) >= minHourColumns && o.HourColumn == "" {
		p.side = sideOf(p.names[p.hours[0].column])
		return nil
	}
	p.hours = nil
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
		p.side, p.clock = sideOf(p.names[p.hour]), cmp.Or(p.clock, clockOf(p.names[p.hour]))
	}
	return nil
}

// chooseHour returns a column of times of day, a start rather than an end, or else one named as the hour.
func (p *plan) chooseHour() int {
	found := -1
	for i, name := range p.names {
		if p.mostly(i, func(cell string) bool { _, _, ok := timestamp.ParseTime(cell); return ok }) && (found < 0 || sideOf(name) == "start") {
			found = i
		}
	}
	if found < 0 {
		found = find(p.keys, hourNames+" time starttime start uhrzeit zeit")
		isHour := func(cell string) bool { _, ok := parseHour(cell, false); return ok }
		if found >= 0 && find(p.keys[found:found+1], periodNames) >= 0 && !p.mostly(found, isHour) {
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
