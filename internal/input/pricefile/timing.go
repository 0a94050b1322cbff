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
	// dateText is the title's date as written.
	dateText string
	// fractions says that the hour column holds a spreadsheet's fractions of a day, and compact that it holds 1330 for 13:30.
	fractions, compact bool
	// halfHours says that the hour column is named as one of half-hourly periods.
	halfHours bool
	// heading is the side of an interval that the times mark, where the table states it, and witness what its hours show.
	heading side
	witness hourWitness
	// clock is that of the times, where their column's name states it, and
	// marketClock that of the market, where the layout or any column's name does.
	clock, marketClock *time.Location
	// timeName is the name of the columns that hold the times, and what a title says of their clock.
	timeName string
}

// clockOfColumn returns the clock that a column's name states, or else the cell under it.
func (p *plan) clockOfColumn(column int) *time.Location {
	return cmp.Or(clockOf(tablefile.Row{Cells: p.names}.Cell(column)), clockOf(p.units.Cell(column)))
}

// findTimes finds the columns that say when each price applies, and what their heading says of them.
func (p *plan) findTimes(t *tablefile.Table, o request) error {
	p.timing = timing{
		time: find(p.keys, p.layout.time), end: -1, hour: -1, minute: -1,
		quarter:  find(p.keys, p.layout.quarter),
		repeat:   find(p.keys, p.layout.repeat+" repeatedhourflag"),
		zone:     find(p.keys, zoneNames),
		duration: find(p.keys, lengthNames),
	}
	p.findTimeColumns(t)
	if err := p.findDates(t, o); err != nil {
		return err
	}
	if err := p.findHours(t, o); err != nil {
		return err
	}
	p.findClocks(t)
	p.findEnd(t, o)
	p.heading = p.sideOfHeading(t)
	p.witness = p.findHourWitness()
	p.timeColumns = append(p.timeColumns, p.time, p.hour, p.quarter)
	return nil
}

// findTimeColumns lists the columns of dates. Numbers count as dates only where the column's name or place suggests it.
func (p *plan) findTimeColumns(t *tablefile.Table) {
	for i, name := range p.names {
		namedAsTime := hasTimeWord(name, dateWords) && !hasWord(name, priceNames+" ahead") && !p.isPriced(i)
		index := i == 0 && (name == "" || len(p.above) == 0)
		isTime := func(cell string) bool {
			_, _, ok := parseStamp(t, cell)
			return ok && (namedAsTime || index || !tablefile.IsNumber(cell))
		}
		if p.mostly(i, isTime) {
			p.timeColumns = append(p.timeColumns, i)
		}
	}
}

// findDates finds where the dates stand: in one column, in three, in a folder's name or in a title.
func (p *plan) findDates(t *tablefile.Table, o request) (err error) {
	parts := []int{find(p.keys, "year"), find(p.keys, "month"), find(p.keys, "day")}
	folderDate, _, inFolder := timestamp.Parse(partitionDate(p.partitions))
	switch none := p.timeColumns == nil; {
	case o.TimeColumn != "":
		p.time, err = p.named(t, "--time-column", o.TimeColumn)
	case none && slices.Min(parts) >= 0:
		p.dateParts = parts
	case none && inFolder:
		p.date = folderDate
	case p.time >= 0:
	case p.layout.datedByTitle, none && p.hasTimesOfDay(o):
		err = p.findTitleDate(t)
	default:
		err = p.chooseTime(t, o)
	}
	return err
}

// findClocks finds the clock of the times, and that of the market.
func (p *plan) findClocks(t *tablefile.Table) {
	p.clock = cmp.Or(p.clockOfColumn(p.time), p.clockOfColumn(p.hour))
	if p.layout.zone == "" {
		clock, words := clockOfTitle(p.title)
		p.clock = cmp.Or(p.clock, clock)
		names := tablefile.Row{Cells: p.names}
		heading := names.Cell(p.time) + " " + names.Cell(p.hour) + " " + strings.Join(words, " ")
		p.timeName = strings.Join(strings.Fields(heading), " ")
	}
	ofLayout, _ := timestamp.ParseClock(p.layout.zone) // nil for none
	p.marketClock = cmp.Or(ofLayout, clockOfMetadata(t))
	if p.marketClock == nil && p.clock != time.UTC {
		p.marketClock = p.clock
	}
	for _, i := range p.timeColumns {
		if clock := clockOf(p.names[i]); p.marketClock == nil && clock != time.UTC {
			p.marketClock = clock
		}
	}
}

// findEnd finds a column of the intervals' ends, written as their starts are.
func (p *plan) findEnd(t *tablefile.Table, o request) {
	named := p.sideOfColumn()
	if named == "" && p.layout.ends {
		named = endSide
	}
	if !o.borrowed() {
		named = cmp.Or(side(o.Stamp), named)
	}
	if named == endSide || p.hour >= 0 {
		return
	}
	for _, i := range p.timeColumns {
		clock := clockOf(p.names[i])
		sameClock := clock == nil || p.clock == nil || clock.String() == p.clock.String()
		if i != p.time && sameClock && sideOf(p.names[i]) == endSide && p.rank(t, i) == p.rank(t, p.time) {
			p.end = i
			return
		}
	}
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
func (p *plan) chooseTime(t *tablefile.Table, o request) error {
	var best []int
	most := math.MinInt
	for _, i := range p.timeColumns {
		score := 3*p.rank(t, i) + map[side]int{startSide: 2, "": 1}[sideOf(p.names[i])]
		if hasWord(p.names[i], exportWords) {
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
		return noPrices{fmt.Errorf("%s has no column of dates and times, such as 2024-01-31 13:00; its columns are %s; "+
			"write the times in that way, or %s", t.Name, tablefile.List(p.names), o.nameColumn("time"))}
	case 1:
		p.time = best[0]
		return nil
	}
	return fmt.Errorf("%s has %d columns of times (%s); %s", t.Name, len(best), p.list(best), o.chooseColumn("time"))
}
