package realtime

import (
	"math"
	"slices"
)

// This file keeps storms that have passed, and days that were not yet known, out of the model.

const (
	// stormRatio is how many times better an earlier model must suit the latest prices to be restored.
	stormRatio = 4
	// nearBest is the ratio of misfits within which the later of two models is taken, which has learned more.
	nearBest = 1.25
	// keptRefits is how many earlier models are kept, one from each refit: those of six weeks.
	keptRefits = 6 * 7 * 24 / refitHours
	// flatHours is the length of the shortest day. A price that repeats for so long is taken for a placeholder.
	flatHours = 23
	// With more than flatPerOrdinary such prices for each other one, they are what the market is like.
	flatPerOrdinary = 2
)

// habits are what the centre and the scale remember of recent prices.
type habits struct {
	// The habits of the price, of its premium over the day-ahead price, of its distance from the centre,
	// and of spikes up and down.
	price, premium, size, up, down habit
	// The same lately, the first two above their habits, and the distance over months.
	latePrice, latePremium, lateSize, lateUp, lateDown, usualSize average
}

func newHabits(slots int) habits {
	return habits{
		price:   newHabit(slots),
		premium: newHabit(slots),
		size:    newHabit(slots),
		up:      newHabit(slots),
		down:    newHabit(slots),
	}
}

func (h habits) clone() habits {
	for _, one := range []*habit{&h.price, &h.premium, &h.size, &h.up, &h.down} {
		*one = habit{slices.Clone(one.fast), slices.Clone(one.slow), slices.Clone(one.long)}
	}
	return h
}

// observation is a price with the forecast that was made for it, and the state before it.
type observation struct {
	point point
	state state
	price float64
}

// misfit says how badly the habits suit some prices: their mean distance from the usual price of their slots,
// plus the distance that the habits expect. After a storm both are far too large.
func (h habits) misfit(latest []observation) float64 {
	sum := 0.0
	for i := range latest {
		slot, price := latest[i].point.slot, latest[i].price
		if h.size.slow[slot].weight == 0 {
			return math.Inf(1)
		}
		sum += math.Abs(price-h.price.fast[slot].value) + h.size.slow[slot].value
	}
	return sum / float64(len(latest))
}

// memory lets the model return to what it was before a storm.
type memory struct {
	// earlier has the model as it was at the last refits, and latest the last prices that were learned.
	earlier []snapshot
	latest  []observation
	screen
}

// snapshot is all that the model has learned. Its logit shares the moves so far with the present one.
type snapshot struct {
	centres *centres
	logit   logit
}

func (c *centres) clone() *centres {
	clone := *c
	clone.habits = c.habits.clone()
	for _, r := range []**regression{&clone.informed, &clone.blind, &clone.spread} {
		*r = &regression{(*r).Clone(), (*r).prior, (*r).coefficients}
	}
	return &clone
}

// forgetStorm returns to an earlier model if its habits suit the last day's prices far better than the present ones.
// Averages would take months to forget prices of 300 times the usual. While prices stay high, no earlier habits
// suit them, so a level that has moved is followed.
func (e *Engine) forgetStorm() {
	m := &e.memory
	perDay := e.count(day)
	m.latest = m.latest[max(len(m.latest)-perDay, 0):]
	if present := e.centres.misfit(m.latest); len(m.latest) == perDay && !math.IsInf(present, 1) {
		if i, ok := m.beforeStorm(present); ok {
			e.centres, *e.chain.logit = m.earlier[i].centres, m.earlier[i].logit
			m.earlier = m.earlier[:i]
		}
	}
	m.earlier = m.earlier[max(len(m.earlier)+1-keptRefits, 0):]
	m.earlier = append(m.earlier, snapshot{e.centres.clone(), *e.chain.logit})
}

// beforeStorm returns the last of the snapshots that suit the latest prices about best,
// if the best has a misfit far below the present one.
func (m *memory) beforeStorm(present float64) (int, bool) {
	best := math.Inf(1)
	misfits := make([]float64, len(m.earlier))
	for i, earlier := range m.earlier {
		misfits[i] = earlier.centres.misfit(m.latest)
		best = min(best, misfits[i])
	}
	if best >= present/stormRatio {
		return 0, false
	}
	last := len(misfits) - 1
	for misfits[last] > nearBest*best {
		last--
	}
	return last, true
}

// screen keeps placeholders from being learned. A price that repeats the one before is held back until another comes.
// If it has by then lasted a whole day among ordinary ones, it is dropped.
type screen struct {
	// price is the latest, and run how often it has come in a row.
	price float64
	run   int
	held  []observation
	// flat counts the prices of runs that lasted a day, and ordinary the others.
	flat, ordinary int
}

// pass takes in an observation, and calls learn with those that are now known to be no placeholders.
func (s *screen) pass(o observation, perHour int, learn func(*observation)) {
	dayLong := flatHours * perHour
	release := func() {
		for i := range s.held {
			learn(&s.held[i])
		}
		if s.run < dayLong {
			s.ordinary += len(s.held)
		}
		s.held = s.held[:0]
	}
	if o.price != s.price {
		release()
		s.price, s.run = o.price, 0
	}
	s.run++
	s.held = append(s.held, o)
	if s.run >= dayLong {
		s.flat += len(s.held)
		if s.flat <= flatPerOrdinary*s.ordinary {
			s.held = s.held[:0]
		}
	}
	if s.run == 1 || s.run >= dayLong {
		release()
	}
}

// learn moves the whole model by an observation.
func (e *Engine) learn(o *observation) {
	e.centres.learn(&o.point, o.price)
	e.memory.latest = append(e.memory.latest, *o)
	e.chain.record(o.state, o.point.deviation(o.price), o.point.conditions)
}
