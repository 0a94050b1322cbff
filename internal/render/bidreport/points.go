package bidreport

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// This file writes bids as a desk enters them: a row for each curve, with pairs of MW and price that never fall.

// PointForm is how a market takes curves.
type PointForm struct {
	// MWTick is the resolution of quantities.
	MWTick float64
	// Corners says that the market draws straight lines between points, so that a step needs one at either end.
	// Otherwise a point's price holds up to the next point, and the last only ends the curve.
	Corners bool
	// RepeatedHour is the hour ending of the hour that the clock repeats. If it is empty, that hour gets a star.
	RepeatedHour string
}

// PointFormOf returns the form of a market's design, as its published bids show it.
func PointFormOf(design string) PointForm {
	switch design {
	case "caiso":
		return PointForm{MWTick: 0.01, RepeatedHour: "25"}
	case "ercot":
		return PointForm{MWTick: 0.1, Corners: true}
	}
	return PointForm{MWTick: 0.01}
}

// cent is the resolution of prices where the rules have none.
const cent = 0.01

type point struct{ mw, price float64 }

// toTick rounds a power towards 0, so that it stays within any limit that it kept. A solver's error is no shortfall.
func (f PointForm) toTick(mw float64) float64 {
	const slack = 1e-4 // of a tick
	return math.Trunc(mw/f.MWTick+math.Copysign(slack, mw))*f.MWTick + 0
}

// points returns the curve of one interval's steps, which are in price order.
// Each price is rounded to the side on which its step clears less often.
func (f PointForm) points(steps []step, minutes int, rules bidding.Rules) (points []point) {
	type segment struct{ from, to, price float64 }
	rules.PriceTick = cmp.Or(rules.PriceTick, cent)
	var segments []segment
	for _, s := range steps {
		price, allowed := rules.Admit(s.Side, float64(s.Price))
		from, mw := float64(s.RunningMW), float64(s.QuantityMWh)*60/float64(minutes)
		if s.Side == bidding.Sell {
			from -= mw
		}
		own := segment{f.toTick(from), f.toTick(from + mw), price}
		switch last := len(segments) - 1; {
		case !allowed, own.to <= own.from:
		case last >= 0 && segments[last].price == price:
			segments[last].to = own.to
		default:
			segments = append(segments, own)
		}
	}
	for i, s := range segments {
		points = append(points, point{s.from, s.price})
		if f.Corners || i == len(segments)-1 {
			points = append(points, point{s.to, s.price})
		}
	}
	return points
}

// entry is what a desk enters for one product in one interval.
type entry struct {
	// start is on the market's clock. Without a date, only its time of day counts.
	start   time.Time
	dated   bool
	minutes int
	product string
	status  string
	// cells alternate between MW and price.
	cells []string
}

// withTick writes a number with as many decimals as a tick has.
func withTick(x, tick float64) string {
	_, decimals, _ := strings.Cut(strconv.FormatFloat(tick, 'f', -1, 64), ".")
	return strconv.FormatFloat(x, 'f', len(decimals), 64)
}

// entries returns each interval's curve, even an empty one, and after it the interval's reserves.
func (r *Report) entries(f PointForm, intervals int) (entries []entry) {
	steps, awards, minutes := r.steps(), r.Result.Awards, r.Problem.IntervalMinutes
	for t := range intervals {
		e := entry{dated: t < len(r.Starts), minutes: minutes, product: "energy"}
		if e.start = (time.Time{}).Add(time.Duration((r.First+t)*minutes) * time.Minute); e.dated {
			e.start = r.Starts[t]
		}
		own := slices.DeleteFunc(slices.Clone(steps), func(s step) bool { return s.Interval != t })
		for _, p := range f.points(own, minutes, r.Problem.Rules) {
			e.cells = append(e.cells, withTick(p.mw, f.MWTick),
				withTick(p.price, cmp.Or(r.Problem.Rules.PriceTick, cent)))
		}
		entries = append(entries, e)
		for _, a := range awards {
			if mw := f.toTick(a.MW); a.Interval == t && mw > 0 {
				e.product, e.cells = tablefile.Escape(a.Name), []string{withTick(mw, f.MWTick)}
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// WritePoints writes the bids as CSV in a market's form.
func (r *Report) WritePoints(w io.Writer, f PointForm) error {
	return f.write(w, r.entries(f, len(r.Result.Intervals)))
}

// WritePoints writes the curves as CSV in a market's form.
func (c *Curves) WritePoints(w io.Writer, f PointForm) error {
	var entries []entry
	for _, curve := range c.Curves {
		e := curve.entries(f, 1)[0]
		e.status = curve.status()
		entries = append(entries, e)
	}
	return f.write(w, entries)
}

// hourEnding numbers the hour in which a time lies by the wall clock, from 1 to 24.
func (f PointForm) hourEnding(t time.Time) string {
	hour := strconv.Itoa(t.Hour() + 1)
	if t.Add(-time.Hour).Hour() == t.Hour() {
		return cmp.Or(f.RepeatedHour, hour+"*")
	}
	return hour
}

// write gives a curve of several hours a row for each. One of less than an hour gets the minute at which it ends.
func (f PointForm) write(w io.Writer, entries []entry) error {
	short := slices.ContainsFunc(entries, func(e entry) bool { return e.minutes%60 != 0 })
	marked := slices.ContainsFunc(entries, func(e entry) bool { return e.status != "" })
	lead := func(date, hour, minute, status, product string) []string {
		cells := []string{date, hour}
		if short {
			cells = append(cells, minute)
		}
		if marked {
			cells = append(cells, status)
		}
		return append(cells, product)
	}
	pairs := 1
	for _, e := range entries {
		pairs = max(pairs, len(e.cells)/2)
	}
	header := lead("date", "hour_ending", "minute_ending", "status", "product")
	for i := 1; i <= pairs; i++ {
		header = append(header, fmt.Sprint("mw_", i), fmt.Sprint("price_", i))
	}
	rows := [][]string{header}
	for _, e := range entries {
		for at, left := e.start, e.minutes; left > 0; {
			part, date := min(left, 60-at.Minute()), ""
			if e.dated {
				date = at.Format(time.DateOnly)
			}
			row := append(lead(date, f.hourEnding(at), strconv.Itoa(at.Minute()+part), e.status, e.product), e.cells...)
			rows = append(rows, append(row, make([]string, len(header)-len(row))...))
			at, left = at.Add(time.Duration(part)*time.Minute), left-part
		}
	}
	return writeRows(w, rows)
}
