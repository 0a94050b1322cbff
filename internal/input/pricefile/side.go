package pricefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// This file decides whether a table's times are the starts or the ends of their intervals.

// side is the side of its interval that a time marks, as --stamp spells it. It is empty where nothing says.
type side string

const (
	startSide side = "start"
	endSide   side = "end"
)

// sideOf returns the side that a column's name states.
func sideOf(name string) side {
	key := tablefile.Key(name)
	switch {
	case hasTimeWord(name, startWords):
		return startSide
	case hasTimeWord(name, endWords), strings.Contains(key, "endtime"),
		strings.HasSuffix(key, "ending"), strings.HasSuffix(key, "intervalend"),
		find([]string{key}, "oprhr fin datedefin fechafin") >= 0,
		strings.HasPrefix(key, "he") && isInteger(key[2:]):
		return endSide
	}
	return ""
}

// titleSide matches a title's words on the side that a time marks. A "period ending 31 May" is the report's own.
var titleSide = regexp.MustCompile(`(?im)` +
	`\b(?:hour|interval|period)[ -](ending|beginning|starting)\b *(?:$|[),.;]|time|price|convention)|` +
	`\btime(?:s| ?stamps?)\b[^.;\n]{0,30}\b(end|beginning|start) of\b`)

// sideOfTitle is sideOf for a title. One that speaks of both sides states neither.
func sideOfTitle(title string) (stated side) {
	for _, m := range titleSide.FindAllStringSubmatch(title, -1) {
		own := sideOf(m[1] + m[2])
		if stated != "" && own != stated {
			return ""
		}
		stated = own
	}
	return stated
}

// sideOfColumn returns the side that the name of the column with the times of day states, or else the cell under it.
func (p *plan) sideOfColumn() side {
	if len(p.hours) > 0 {
		return sideOf(p.names[p.hours[0].column])
	}
	column := p.time
	if p.hour >= 0 {
		column = p.hour
	}
	return cmp.Or(sideOf(tablefile.Row{Cells: p.names}.Cell(column)), sideOf(p.units.Cell(column)))
}

// sideOfHeading returns the side that a table states in words, or by its form.
func (p *plan) sideOfHeading(t *tablefile.Table) side {
	if p.hasRanges(t) { // these are read by their starts, whatever they are called
		return startSide
	}
	if named := p.sideOfColumn(); named != "" {
		return named
	}
	if p.layout.ends {
		return endSide
	}
	if p.end >= 0 {
		return startSide
	}
	return sideOfTitle(p.title)
}

// hasRanges reports whether the times are ranges, as "13:00 - 14:00".
func (p *plan) hasRanges(t *tablefile.Table) bool {
	if slices.ContainsFunc(p.hours, func(c hourColumn) bool { return c.hour.end.Timed }) {
		return true
	}
	return slices.ContainsFunc(p.sample, func(row tablefile.Row) bool {
		_, end, _ := parseStamp(t, row.Cell(p.time))
		hour, _ := p.hourOf(row)
		return end.Timed || hour.end.Timed
	})
}

// hourWitness compares a column of hours ending with the full times beside it. Beside hour ending 1,
// the time 00:00 is a start and 01:00 is an end. Times between the hours fit both.
type hourWitness struct {
	// column is -1 in a table that has none.
	column int
	name   string
	// Of the rows whose time is on the hour, starts and ends count those that fit each side.
	rows, starts, ends int
}

func (p *plan) findHourWitness() hourWitness {
	column := find(p.keys, "hourending he hourend endinghour oprhr")
	if column < 0 || p.hour >= 0 || len(p.hours) > 0 || p.layout != plain {
		return hourWitness{column: -1}
	}
	return hourWitness{column: column, name: tablefile.Printable(p.names[column])}
}

// note compares a row's hour ending with its time, which lies so many seconds after midnight.
func (w *hourWitness) note(row tablefile.Row, seconds int32) {
	if w.column < 0 || seconds%secondsPerHour != 0 {
		return
	}
	hour, ok := parseHour(row.Cell(w.column), false)
	if !ok {
		return
	}
	w.rows++
	switch (hour.start.Seconds - seconds + secondsPerDay) % secondsPerDay {
	case 0:
		w.ends++
	case secondsPerHour:
		w.starts++
	}
}

// side returns the side that nearly all rows fit. A few fit neither, on the days when the clock changes.
func (w hourWitness) side() side {
	const nearlyAll = 0.9
	switch enough := nearlyAll * float64(w.rows); {
	case float64(w.ends) > enough:
		return endSide
	case float64(w.starts) > enough:
		return startSide
	}
	return ""
}

// outline is where a table's times begin and stop in their days.
type outline struct {
	// step is the usual distance between times, in seconds.
	step int64
	// opens and closes are the times of day of the first and the last time, in seconds.
	opens, closes int64
}

// opensLate reports whether the first time is one interval past midnight, as the first end of a day is.
func (o outline) opensLate() bool { return o.opens == o.step && o.step > 0 }

// fitsEnds reports whether the times run from one interval past midnight up to a midnight.
func (o outline) fitsEnds() bool { return o.opensLate() && o.closes == 0 }

// outlineOf takes times in UTC on the market's clock, if that is known, and all others as they are written.
func (r *reader) outlineOf(b *batch) outline {
	timeOfDay := func(rec record) int64 {
		if clock := cmp.Or(r.timezone, b.marketClock); clock != nil && rec.at.Zoned && rec.at.Offset == 0 {
			_, offset := time.Unix(rec.start, 0).In(clock).Zone()
			rec.start += int64(offset)
		}
		return rec.start % secondsPerDay
	}
	o := outline{
		step:   int64(b.records[0].length),
		opens:  timeOfDay(slices.MinFunc(b.records, byWrittenTime)),
		closes: timeOfDay(slices.MaxFunc(b.records, byWrittenTime)),
	}
	// Finding the step sorts all times, and most tables are settled by opening at midnight.
	if o.step == 0 && (o.opens != 0 || b.layout.shortEnds) {
		o.step = step(timesOf(b))
	}
	return o
}

// decideSides says for each batch whether its times are ends. What the user or the table states comes first.
// Tables that state nothing go by their outlines, and those with one header go alike.
func (r *reader) decideSides() error {
	silent := map[string][]*batch{}
	var headers []string
	for _, b := range r.batches {
		stated, err := r.statedSide(b)
		if err != nil {
			return err
		}
		b.ends = stated == endSide
		if stated == "" {
			if silent[b.header] == nil {
				headers = append(headers, b.header)
			}
			silent[b.header] = append(silent[b.header], b)
		}
	}
	for _, header := range headers {
		if err := r.decideByOutline(silent[header]); err != nil {
			return err
		}
	}
	return nil
}

// statedSide returns the side that --stamp, a table's heading or its hours state.
func (r *reader) statedSide(b *batch) (side, error) {
	given, witnessed := side(r.options.Stamp), b.witness.side()
	// Beside a time that states its own clock, the hours may be counted on another.
	ownClock := b.records[0].at.Zoned || b.clock != nil
	conflict := b.heading != "" && witnessed != "" && witnessed != b.heading && !ownClock
	// A --stamp that was given for other files does not overrule what this one says of itself.
	speaksForItself := b.heading != "" && !conflict || b.layout != plain
	overrules := !r.options.borrowed() || !speaksForItself
	switch {
	case given != "" && overrules:
		return given, nil
	case conflict:
		return "", fmt.Errorf("%s: the heading makes the times %ss of intervals, but the column %q makes them %ss; %s",
			b.name, b.heading, b.witness.name, witnessed, r.options.askForSide())
	case b.heading != "":
		return b.heading, nil
	case witnessed != "":
		return witnessed, nil
	}
	hasZero := slices.ContainsFunc(b.records, func(r record) bool { return r.at.Seconds == 0 && !r.period })
	has24 := slices.ContainsFunc(b.records, func(r record) bool { return r.at.Seconds >= secondsPerDay })
	switch first := b.records[0]; {
	case has24 && !hasZero:
		return endSide, nil
	case first.numbered && !hasZero:
		return "", fmt.Errorf("%s has neither hour 0 nor hour 24, "+
			"so its hours may be numbered by their start or their end; %s", b.name, r.options.askForSide())
	case first.numbered, first.period, b.layout != plain && !b.layout.shortEnds:
		return startSide, nil
	}
	return "", nil
}

// decideByOutline decides for tables that have one header and state no side.
func (r *reader) decideByOutline(tables []*batch) error {
	outlines := make([]outline, len(tables))
	for i, b := range tables {
		outlines[i] = r.outlineOf(b)
	}
	opensAtMidnight := slices.ContainsFunc(outlines, func(o outline) bool { return o.opens == 0 })
	fitsEnds := !opensAtMidnight && slices.ContainsFunc(outlines, outline.fitsEnds)
	commonStep := commonest(len(outlines), func(i int) int64 { return outlines[i].step })
	for i, b := range tables {
		if opensAtMidnight && !b.layout.shortEnds {
			continue
		}
		o := outlines[i]
		if o.step == 0 || o.step > secondsPerHour {
			o.step = cmp.Or(commonStep, step(timesOf(tables...)))
		}
		short := o.step < secondsPerHour
		switch {
		case b.layout.shortEnds:
			b.ends = short
		case b.secondEarly && !o.opensLate():
			return fmt.Errorf("%s: every time is one second before a whole minute, "+
				"so it may be an interval's last second, or a start that is early; %s", b.name, r.options.askForSide())
		case b.secondEarly, fitsEnds && short:
			b.ends = true
			r.warn("%s: the times run from one interval past midnight, so they were taken as the ends of their "+
				"intervals; --stamp start takes them as starts", b.name)
		case fitsEnds, o.opensLate() && short:
			// Hours from 01:00 to 00:00 are also the starts of a day that follows a neighbour's clock, as Finland's
			// does.
			r.warn("%s: the times begin one interval past midnight, and were taken as the starts of their "+
				"intervals; if they are the ends, give --stamp end", b.name)
		}
	}
	return nil
}
