package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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
	// fractions says that the hour column holds a spreadsheet's fractions of a day, and compact that it holds 1330 for 13:30.
	fractions, compact bool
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

// stated returns the side and the clock that a column's name states, or else the cell under it.
func (p *plan) stated(column int) (side string, clock *time.Location) {
	name, under := p.names[column], p.units.Cell(column)
	return cmp.Or(sideOf(name), sideOf(under)), cmp.Or(clockOf(name), clockOf(under))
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

func (p *plan) findTimes(t *tablefile.Table, o request) (err error) {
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
		p.side, p.clock = p.stated(p.time)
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
		p.clock, p.timeName = cmp.Or(p.clock, clock), strings.Join(strings.Fields(names.Cell(p.time)+" "+names.Cell(p.hour)+" "+strings.Join(words, " ")), " ")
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
		hour, _ := p.hourOf(row)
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
