package pricefile

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// This file finds the date of a table whose rows have only times of day.

// exportWords are those beside a time that says when a file was made, and not when its prices apply.
const exportWords = "update updated create created publication published publish modified exported export " +
	"downloaded retrieved issued generated printed"

// dateInText matches what may be a date in a sentence, with any time of day after it.
var dateInText = regexp.MustCompile(`(?:\b\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\b\d{1,2}\.?[ -]\pL{3,9}[ -]\d{4}|` +
	`\pL{3,9} \d{1,2}(?:st|nd|rd|th)?,? \d{4})(?:[ T]+\d\d?:\d\d)?`)

// titleDate is a date in a title, with its text.
type titleDate struct {
	at   timestamp.Stamp
	text string
}

// titleDates returns the different dates in the titles, but for those of the export itself.
func (p *plan) titleDates(t *tablefile.Table) (dates []titleDate) {
	for _, row := range p.titles {
		ofExport := false
		for _, cell := range row.Cells {
			texts := dateInText.FindAllStringIndex(cell, -1)
			if _, _, whole := parseStamp(t, cell); whole {
				texts = [][]int{{0, len(cell)}}
			}
			from := 0
			for _, span := range texts {
				ofExport = ofExport || hasWord(cell[from:span[0]], exportWords)
				from = span[1]
				text := cell[span[0]:span[1]]
				at, _, ok := parseStamp(t, text)
				known := slices.ContainsFunc(dates, func(d titleDate) bool { return d.at == at })
				if ok && !at.Timed && !ofExport && !known && len(dates) < headRows {
					dates = append(dates, titleDate{at, text})
				}
			}
			ofExport = ofExport || hasWord(cell[from:], exportWords)
		}
	}
	return dates
}

// findTitleDate dates the rows by the one date in the titles. A publisher that dates its tables so puts it first.
func (p *plan) findTitleDate(t *tablefile.Table) error {
	dates := p.titleDates(t)
	switch {
	case len(dates) == 1, len(dates) > 1 && p.layout.datedByTitle:
		p.date, p.dateText = dates[0].at, tablefile.Printable(dates[0].text)
		return nil
	case len(p.timeColumns) > 0:
		p.time = p.timeColumns[0]
		return nil
	case len(dates) > 1:
		return noPrices{fmt.Errorf("%s has times of day, and several dates above its header (%s, %s); "+
			"add a column of dates", t.Name, tablefile.Printable(dates[0].text), tablefile.Printable(dates[1].text))}
	}
	return noPrices{fmt.Errorf("%s has times of day but no date; "+
		"put the date above the header, or add a column of dates", t.Name)}
}

// hasTimesOfDay reports whether a table without a column of dates has the hours of one day.
func (p *plan) hasTimesOfDay(o request) bool {
	isHour := func(cell string) bool {
		_, ok := parseHour(cell, isFraction(cell))
		return ok
	}
	return o.HourColumn != "" || p.mostly(p.chooseHour(), isHour) || len(p.hourColumns()) >= minHourColumns
}

// checkOneDay objects to the rows of a table that is dated by its title, if they run into the next day.
// A last row at 00:00 is the end of the day.
func (b *batch) checkOneDay() error {
	if b.dateText == "" || b.hour < 0 {
		return nil
	}
	for i := 1; i < len(b.records); i++ {
		r := &b.records[i]
		switch {
		case r.numbered, b.records[i-1].at.Seconds-r.at.Seconds <= secondsPerDay/2:
		case r.at.Seconds == 0 && i == len(b.records)-1 && b.records[0].at.Seconds > 0:
			r.at.Seconds = secondsPerDay
		default:
			return fmt.Errorf("%s: the times start again, and the title has only the date %s; add a column of dates",
				b.at(*r), b.dateText)
		}
	}
	return nil
}
