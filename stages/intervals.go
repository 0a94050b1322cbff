package stages

import (
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
)

// On returns the prices for one who needs some days: it fails at a fault on
// them, and has the longest of their intervals. The warnings are about that choice.
func (p Prices) On(days func(time.Time) bool) (_ Prices, warnings []string, err error) {
	return p.at(days, 0)
}

// at is On for intervals of a given length, if the market changed their length.
func (p Prices) at(days pricefile.Days, interval time.Duration) (_ Prices, warnings []string, err error) {
	if p.published == nil {
		return p, nil, nil
	}
	published := *p.published
	published.Published.Warnings = nil
	series, err := published.Series(days, interval)
	if err != nil {
		return p, nil, err
	}
	if gaps := (*market.Series)(series).GapSummary(); gaps != "" && published.Changes != nil {
		series.Warnings = append(series.Warnings, gaps)
	}
	return Prices{Series: (*market.Series)(series), Source: p.Source}, series.Warnings, nil
}

// intervalOn returns the length of a market day's own intervals.
func (p Prices) intervalOn(day time.Time) time.Duration {
	if p.published == nil {
		return p.Interval
	}
	return p.published.IntervalOn(day)
}

// stretch is a run of market days whose intervals have one length.
type stretch struct {
	from, to time.Time
	interval time.Duration
}

func (s stretch) holds(t time.Time) bool { return !t.Before(s.from) && t.Before(s.to) }

// stretches splits a period's days where the market changed the length of its intervals. There is at least one.
func (p Prices) stretches(period config.Period) []stretch {
	all := []stretch{{to: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC), interval: p.Interval}}
	if _, last := period.Span(); last != "" {
		all[0].to = last.In(p.Zone).AddDate(0, 0, 1)
	}
	if p.published == nil || p.published.Changes == nil {
		return all
	}
	for i, d := range slices.DeleteFunc(p.Days(nil).Complete, func(d market.Day) bool { return !period.Includes(d.Date) }) {
		last := &all[len(all)-1]
		if own := p.intervalOn(d.Date); i == 0 {
			last.interval = own
		} else if own != last.interval {
			next := stretch{d.Date, last.to, own}
			last.to = d.Date
			all = append(all, next)
		}
	}
	return all
}
