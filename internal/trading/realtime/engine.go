package realtime

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// Setup is all that decides the forecasts behind the curves.
type Setup struct {
	// RealTime sets the intervals and the clock. DayAhead, which may be nil or have gaps, guides the forecast.
	RealTime, DayAhead *market.Series
	// A curve is fixed Gate before its period, and holds for Period, which at 0 is one interval.
	Gate, Period time.Duration
	// Horizon is the least time that the value of stored energy looks beyond a curve.
	Horizon time.Duration
}

// HorizonOf returns the horizon that suits a battery.
func HorizonOf(b bidding.Battery) time.Duration {
	return time.Duration(min(max(horizonFills*hoursOf(b), leastHorizon), mostHorizon)) * time.Hour
}

// hoursOf returns how long a battery takes to fill or to empty, whichever is longer.
func hoursOf(b bidding.Battery) float64 {
	return (b.CapacityMWh - b.MinSoCMWh) / max(min(b.ChargeMW, b.DischargeMW), math.SmallestNonzeroFloat64)
}

const (
	// The default horizon is horizonFills times what it takes to fill or empty the battery, within these hours.
	horizonFills, leastHorizon, mostHorizon = 3, 14, 96
	// warmUp is how far back the state is followed afresh after a refit, which moves the centres.
	warmUp = 8 * time.Hour
	// mostStale is the longest time from the last price to a gate.
	mostStale = 366 * day
)

// Engine makes the outlooks of one history, from which a [Bidder] makes curves.
// It must be asked for them in time order, and by one goroutine.
type Engine struct {
	Setup
	history
	centres *centres
	chain   *chain
	memory  memory

	// The model was last fitted at the start of interval fitted, and is next at refit.
	fitted, refit int
	// points begin at interval fitted. So do the stages, which are empty until a curve needs them.
	points []point
	stages []stage
	// meanPrice is that of the stages' centres.
	meanPrice float64
	// valuations are those of the stages so far, and spare is the memory of an earlier one.
	valuations []*valuation
	spare      []float64
	// state follows the prices before interval now.
	state state
	now   int
}

// New returns an engine at the start of the history.
func New(s Setup) (*Engine, error) {
	interval := s.RealTime.Interval
	if err := forecast.CheckInterval(interval); err != nil {
		return nil, err
	}
	if s.Period = cmp.Or(s.Period, interval); s.Period%interval != 0 || day%s.Period != 0 {
		return nil, fmt.Errorf("curve_minutes is %g; "+
			"it must divide a day, and be a multiple of the %g minutes of the real-time "+
			"prices", s.Period.Minutes(), interval.Minutes())
	}
	e := &Engine{
		Setup: s, history: history{realTime: s.RealTime, dayAhead: s.DayAhead, clock: cmp.Or(s.RealTime.Zone, time.UTC),
			interval: interval},
	}
	if e.dayAhead != nil { // a flat day is no guide, and is most likely a placeholder
		e.dayAhead = forecast.WithoutFlatDays(e.dayAhead)
	}
	e.centres, e.chain = newCentres(e.count(time.Hour)), newChain(e.count(time.Hour))
	return e, nil
}

// Check returns the reason why the period that begins at start can have no curve, or nil if it can.
func (e *Engine) Check(start time.Time) error {
	gate := start.Add(-e.Gate)
	known := e.realTime.Between(time.Time{}, gate.Add(1-e.interval)).Starts
	name := start.In(e.clock).Format("2006-01-02 15:04")
	// The gate counts, and an hour for a change of the clock, so that seven days of history let the eighth be traded.
	if length := time.Duration(len(known)) * e.interval; length+e.Gate+time.Hour+e.interval < forecast.MinDays*day {
		return fmt.Errorf("%w: %s has %.1f days of real-time prices before it, and needs %d; "+
			"add earlier prices or choose a later time",
			forecast.ErrShortHistory, name, length.Hours()/24, forecast.MinDays)
	}
	if last := known[len(known)-1]; gate.Sub(last) > mostStale {
		return fmt.Errorf("%w: the last real-time price before %s is of %s, over a year earlier; add newer prices",
			forecast.ErrShortHistory, name, last.In(e.clock).Format(time.DateOnly))
	}
	if i := e.index(start); !e.start(i).Equal(start) || !e.opens(i) {
		return fmt.Errorf("no curve starts at %s; they hold for %g minutes each, "+
			"from midnight on the market's clock (%s)", name, e.Period.Minutes(), e.clock)
	}
	return nil
}

// opens reports whether an interval is the first of a period. Periods follow the wall clock.
func (e *Engine) opens(i int) bool {
	n, slot := e.count(e.Period), e.slot(i)
	return slot%n == 0 || slot/n != e.slot(i-1)/n || e.start(i).Day() != e.start(i-1).Day()
}

// advance takes in the prices before interval now, and refits the model whenever that is due.
func (e *Engine) advance(ctx context.Context, now int) (err error) {
	if e.points == nil {
		if e.dayAhead == nil {
			if e.standIn, err = newStandIn(ctx, e.realTime); err != nil {
				return err
			}
		}
		e.now = e.nextRefit(e.count(day) - 1)
		e.centres.seed(e.slots(0, e.now), e.prices(0, e.now))
		e.fit()
	}
	if now < e.now {
		return fmt.Errorf("a curve for the gate at %v was asked for after one for %v", e.start(now), e.start(e.now))
	}
	for e.refit <= now && ctx.Err() == nil {
		e.observe(e.refit)
		e.fit()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	e.observe(now)
	return nil
}

func (e *Engine) slots(first, end int) []int {
	slots := make([]int, end-first)
	for i := range slots {
		slots[i] = e.slot(first + i)
	}
	return slots
}

// observe learns from the prices until now. What it learns counts from the next refit, but for the state.
func (e *Engine) observe(now int) {
	for _, price := range e.prices(e.now, now) {
		p := &e.points[e.now-e.fitted]
		deviation := p.deviation(price)
		if !math.IsNaN(price) {
			e.memory.pass(observation{*p, e.state, price}, e.centres.perHour, e.learn)
		}
		e.state = e.chain.after(e.state, deviation)
		e.now++
	}
}

// fit refits the model, and forecasts as far as any curve before the next refit looks.
func (e *Engine) fit() {
	e.forgetStorm()
	e.chain.train()
	e.centres.refit(float64(e.now-e.fitted) / float64(e.count(day)))
	e.fitted, e.refit, e.stages = e.now, e.nextRefit(e.now), e.stages[:0]
	if len(e.valuations) > 0 {
		e.spare, e.valuations = e.valuations[0].values, nil
	}
	first, end := e.now-e.count(warmUp), e.refit+e.count(e.Gate+e.Period+max(e.Horizon, time.Hour))
	points := e.centres.forecast(e.slots(first, end), e.published(first, end, e.now), e.now-first)
	e.points, e.state = points[e.now-first:], state{}
	for i, price := range e.prices(first, e.now) {
		e.state = e.chain.after(e.state, points[i].deviation(price))
	}
}

// plan works out the transitions into each forecast interval.
func (e *Engine) plan() {
	e.stages = slices.Grow(e.stages, len(e.points))[:len(e.points)]
	odds := e.chain.odds()
	e.meanPrice = 0
	for t := range e.stages {
		st := &e.stages[t]
		st.point = &e.points[t]
		e.chain.transitions(&st.into, odds, &st.conditions)
		e.meanPrice += st.centre / float64(len(e.points))
	}
}

// Outlook returns what is known at the gate of the period that begins at start. It is valid until the next call.
func (e *Engine) Outlook(ctx context.Context, start time.Time) (*Outlook, error) {
	if err := e.Check(start); err != nil {
		return nil, err
	}
	if err := e.advance(ctx, e.index(start.Add(-e.Gate))); err != nil {
		return nil, err
	}
	if len(e.stages) == 0 {
		e.plan()
	}
	first := e.index(start)
	end := first + 1
	for !e.opens(end) {
		end++
	}
	stages := e.stages[e.now-e.fitted : end-e.fitted]
	return &Outlook{Start: e.start(first), End: e.start(end), Known: e.start(e.now), engine: e, first: e.now - e.fitted,
		waiting: first - e.now,
		stages:  stages, chances: e.chain.spread(e.state, stages)}, nil
}
