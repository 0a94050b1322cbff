package realtime

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// projectedPrices is how many equally likely prices stand for one that is not yet known.
const projectedPrices = 19

// Projection carries a measured charge forward through the curves that are fixed after it.
type Projection struct {
	bidder *Bidder
	// The battery had soc at the time measured.
	measured time.Time
	soc      float64

	fixed     []*Curve
	intervals []projected
}

// projected is one interval of a fixed curve.
type projected struct {
	start  time.Time
	curve  *Curve
	leeway plant.Leeway
	// prices are equally likely, as seen from the curve's gate.
	prices []float64
}

// Project starts from the charge that the bidder's battery had at a time.
func (b *Bidder) Project(measured time.Time, soc float64) *Projection {
	return &Projection{bidder: b, measured: measured, soc: soc}
}

// Await tells an engine that is asked for curves ahead of their gates what time it is. The days whose day-ahead
// prices are not yet published then repeat the last that is. It returns the start of the first such day.
func (e *Engine) Await(now time.Time) time.Time {
	e.awaited = Unpublished(now.In(e.clock))
	if e.dayAhead != nil && len(e.dayAhead.Starts) > 0 {
		last := e.dayAhead.Starts[len(e.dayAhead.Starts)-1].In(e.clock)
		if !last.Before(e.awaited) {
			e.awaited = forecast.AddDays(last, 1)
		}
	}
	return e.awaited
}

// PeriodStart returns the start of the period that holds a time.
func (e *Engine) PeriodStart(t time.Time) time.Time {
	i := e.index(t)
	for !e.opens(i) {
		i--
	}
	return e.start(i)
}

// Fix adds the curve of an outlook's period. Periods must be added in turn, from the one in which the charge was
// measured.
func (p *Projection) Fix(o *Outlook, c *Curve) {
	b, length := p.bidder, p.bidder.engine.interval
	n := int(o.End.Sub(o.Start) / length)
	corridor, quantiles := Corridor(&b.battery, o.Start, n, length, b.duties), o.Quantiles(projectedPrices)
	for t := range n {
		interval := projected{start: o.Start.Add(time.Duration(t) * length), curve: c, leeway: corridor[t]}
		for _, row := range quantiles {
			interval.prices = append(interval.prices, row[t])
		}
		p.intervals = append(p.intervals, interval)
	}
	p.fixed = append(p.fixed, c)
}

// Expect returns the charge expected at the start of an outlook's period, from what is known at its gate.
func (p *Projection) Expect(o *Outlook) float64 {
	// The outlook carries the charge through whole curves from the gate on, and so not from a time within them.
	if len(p.fixed) == 0 || p.measured.After(o.Known) && p.measured.After(p.fixed[0].Start) {
		return p.At(o.Start, o.Known)
	}
	return p.bidder.Expect(o, p.At(o.Known, o.Known), p.fixed)
}

// At returns the charge expected at the start of an interval. The curves clear at the real prices of the intervals
// that have ended by known. Where there is no such price, the charge moves by its mean over the likely ones.
func (p *Projection) At(t, known time.Time) float64 {
	e, soc := p.bidder.engine, p.soc
	for _, interval := range p.intervals {
		share := plant.ShareAfter(p.measured, interval.start, e.interval)
		if share == 0 || !interval.start.Before(t) {
			continue
		}
		prices, end := interval.prices, interval.start.Add(e.interval)
		if published := e.realTime.Between(interval.start, end).Prices; len(published) > 0 && !end.After(known) {
			prices = published
		}
		sum := 0.0
		for _, price := range prices {
			sold := interval.curve.Clear(price) * e.interval.Hours() * share
			_, after := p.bidder.battery.Follow(interval.leeway.Part(share), soc, sold)
			sum += after
		}
		soc = sum / float64(len(prices))
	}
	return soc
}
