// Package madeup invents a history of prices, so that every command can be tried without data.
//
// The prices have the shape of a market with much solar power: cheap middays, at times
// below zero, and an evening peak. Real-time prices wander around the day-ahead ones, with
// a spike now and then. None of it is fitted to a real market, so what bids earn on it means nothing.
package madeup

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// Node names the made-up prices in every table and figure.
const Node = "MADE-UP"

// History is the prices of one made-up node.
type History struct {
	// DayAhead is hourly, and RealTime comes every 15 minutes.
	DayAhead, RealTime *pricefile.Series
	// Reserves has the hourly prices of each product, per MW and hour, with its name as their node.
	Reserves []*pricefile.Series
	// Load and Solar are hourly forecasts, in MW, of what moves the day-ahead prices. They have errors of their own.
	Load, Solar *pricefile.Series
}

// drift is noise with a standard deviation of 1 whose correlation decays with time.
type drift struct {
	value, kept float64
	random      *rand.Rand
}

func (d *drift) next() float64 {
	d.value = d.kept*d.value + math.Sqrt(1-d.kept*d.kept)*d.random.NormFloat64()
	return d.value
}

// bump is 1 at an hour of the day, and falls away over some hours on either side.
func bump(t time.Time, at, hours float64) float64 {
	return math.Exp(-math.Pow((float64(t.Hour())+0.5-at)/hours, 2))
}

// New returns the market days from start, whose clock is the market's, up to end. A seed gives the same prices every time.
func New(start, end time.Time, seed uint64) History {
	const quarter = 15 * time.Minute
	series := func(node, market string, interval time.Duration) *pricefile.Series {
		return &pricefile.Series{Node: node, Market: market, Currency: "USD", Zone: start.Location(), Interval: interval}
	}
	add := func(s *pricefile.Series, t time.Time, price float64) {
		s.Starts, s.Prices = append(s.Starts, t.UTC()), append(s.Prices, math.Round(100*price)/100+0) // adding 0 turns −0 into 0
	}
	random := rand.New(rand.NewPCG(seed, 0))
	lasting := func(steps float64) *drift { return &drift{kept: math.Exp(-1 / steps), random: random} }
	fuel, sun, demand, noise, surprise, flicker := lasting(240), lasting(48), lasting(36), lasting(3), lasting(16), lasting(2)

	h := History{DayAhead: series(Node, "DAM", time.Hour), RealTime: series(Node, "RTPD", quarter)}
	for _, name := range []string{"regup", "regdown", "spin"} {
		h.Reserves = append(h.Reserves, series(name, Node, time.Hour))
	}
	h.Load, h.Solar = series("load", Node, time.Hour), series("solar", Node, time.Hour)
	miss := &drift{kept: math.Exp(-1.0 / 6), random: rand.New(rand.NewPCG(seed, 1))}
	spike := 0.0
	for t := start; t.Before(end); t = t.Add(time.Hour) {
		evening, midday := (35+14*demand.next())*bump(t, 19, 2.2), (38+12*sun.next())*bump(t, 12.5, 3.5)
		add(h.Solar, t, math.Round(max(300*midday*(1+0.05*miss.next()), 0)))
		if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
			evening, midday = 0.7*evening, 1.15*midday
		}
		price := 40 + 6*fuel.next() + 10*bump(t, 7, 1.5) + evening - midday + 2.5*noise.next()
		add(h.DayAhead, t, price)
		add(h.Load, t, math.Round(22000+2000*bump(t, 7, 1.5)+200*evening+300*miss.next()))
		for at := t; at.Before(t.Add(time.Hour)); at = at.Add(quarter) {
			if spike *= 0.5; random.Float64() < 0.002+0.02*bump(t, 19, 2) {
				spike += 120 * random.ExpFloat64()
			}
			add(h.RealTime, at, price+9*surprise.next()+5*flicker.next()+spike)
		}
		for i, level := range []float64{3 + 0.25*evening, 3 + 0.2*midday, 1 + 0.15*evening} {
			add(h.Reserves[i], t, max(level, 0)*math.Exp(0.3*random.NormFloat64()))
		}
	}
	return h
}
