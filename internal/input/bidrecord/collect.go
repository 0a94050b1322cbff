package bidrecord

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// maxSpanDays is the most days between a resource's first bid and its last. More is a mistyped year.
const maxSpanDays = 30 * 366

// collector gathers curves, in any order, into a record.
type collector struct {
	Record
	// days holds each resource's days by the Unix time of their start.
	days map[string]map[int64]*Day
	// unreadable holds the reason for each day of a resource that must be left out.
	unreadable map[resourceDay]string
	// others holds the names of resources that are not batteries, and clockChanges the dates that were left out.
	others, clockChanges map[string]bool
	// last is the latest day that was looked up, since rows come day by day.
	last struct{ start, end time.Time }
}

type resourceDay struct {
	name string
	date int64
}

func newCollector(r Record) *collector {
	return &collector{
		Record:       r,
		days:         map[string]map[int64]*Day{},
		unreadable:   map[resourceDay]string{},
		others:       map[string]bool{},
		clockChanges: map[string]bool{},
	}
}

// dayAround returns the start and the end of the market day that holds an instant.
func (c *collector) dayAround(t time.Time) (start, end time.Time) {
	if t.Before(c.last.start) || !t.Before(c.last.end) {
		year, month, day := t.In(c.Clock).Date()
		c.last.start = timestamp.DayStart(year, month, day, c.Clock)
		c.last.end = timestamp.DayStart(year, month, day+1, c.Clock)
	}
	return c.last.start, c.last.end
}

func (c *collector) emptyDay(t time.Time) Day {
	start, end := c.dayAround(t)
	return Day{Date: start, Curves: make([]Curve, (end.Sub(start)+c.Length-1)/c.Length)}
}

// curve returns a resource's curve for the interval that starts at an instant.
func (c *collector) curve(name string, start time.Time) (*Curve, error) {
	date, _ := c.dayAround(start)
	if start.Sub(date)%c.Length != 0 {
		return nil, fmt.Errorf("%s starts no interval; those of the market last %g minutes",
			start.In(c.Clock).Format(time.RFC3339), c.Length.Minutes())
	}
	if c.days[name] == nil {
		c.days[name] = map[int64]*Day{}
	}
	day := c.days[name][date.Unix()]
	if day == nil {
		empty := c.emptyDay(date)
		day = &empty
		c.days[name][date.Unix()] = day
	}
	return &day.Curves[start.Sub(date)/c.Length], nil
}

// set gives an interval its whole curve. Files may overlap where they agree.
func (c *collector) set(name string, start time.Time, curve Curve) error {
	place, err := c.curve(name, start)
	if err != nil {
		return err
	}
	if !reflect.ValueOf(*place).IsZero() && !reflect.DeepEqual(*place, curve) {
		return fmt.Errorf("%s has two different curves for %s; keep one",
			tablefile.Printable(name), start.In(c.Clock).Format(time.RFC3339))
	}
	*place = curve
	return nil
}

// spoil leaves out the day of a resource that holds an instant.
func (c *collector) spoil(name string, t time.Time, reason error) {
	date, _ := c.dayAround(t)
	if key := (resourceDay{name, date.Unix()}); c.unreadable[key] == "" {
		c.unreadable[key] = reason.Error()
	}
}

// hoursOf returns the start of a date, for a layout that gives every day 24 hours. It fails where the clock changes.
func (c *collector) hoursOf(date time.Time) (start time.Time, ok bool) {
	start, end := c.dayAround(timestamp.DayStart(date.Year(), date.Month(), date.Day(), c.Clock))
	if end.Sub(start) != 24*time.Hour {
		c.clockChanges[start.Format(time.DateOnly)] = true
		return start, false
	}
	return start, true
}

// finish returns the record. A day without rows has no bids. But a published file lists every battery, so a day on
// which it lists none is not on record.
func (c *collector) finish() (*Record, error) {
	listed := map[int64]bool{}
	for _, days := range c.days {
		for date := range days {
			listed[date] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.days)) {
		dates := slices.Sorted(maps.Keys(c.days[name]))
		first, last := c.days[name][dates[0]].Date, c.days[name][dates[len(dates)-1]].Date
		if last.After(first.AddDate(0, 0, maxSpanDays)) {
			return nil, fmt.Errorf("the bids of %s run from %s to %s, past the limit of %d days; correct the dates",
				tablefile.Printable(name), first.Format(time.DateOnly), last.Format(time.DateOnly), maxSpanDays)
		}
		resource := &Resource{Name: name}
		for date := first; !date.After(last); _, date = c.dayAround(date) {
			switch day := c.days[name][date.Unix()]; {
			case c.unreadable[resourceDay{name, date.Unix()}] != "":
			case day != nil:
				resource.Days = append(resource.Days, *day)
			case c.Layout == Dated || listed[date.Unix()]:
				resource.Days = append(resource.Days, c.emptyDay(date))
			}
		}
		if len(resource.Days) > 0 {
			c.Resources = append(c.Resources, resource)
		}
	}
	c.warnOfOmissions()
	if len(c.Resources) == 0 {
		return nil, fmt.Errorf("no battery has a day of bids to audit: %s",
			strings.Join(append(c.Warnings, "the files were read as "+string(c.Layout)), "; "))
	}
	return &c.Record, nil
}

func (c *collector) warnOfOmissions() {
	warn := func(format string, args ...any) { c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...)) }
	if n := len(c.others); n > 0 {
		warn("left out the resources that are not batteries (%d): %s", n, tablefile.List(slices.Sorted(maps.Keys(c.others))))
	}
	if n := len(c.clockChanges); n > 0 {
		dates := tablefile.List(slices.Sorted(maps.Keys(c.clockChanges)))
		warn("left out the days on which the clock changes, whose hours the layout does not place (%d): %s", n, dates)
	}
	if n := len(c.unreadable); n > 0 {
		warn("left out the days of a battery that cannot be read (%d), as in %s",
			n, slices.Min(slices.Collect(maps.Values(c.unreadable))))
	}
}
