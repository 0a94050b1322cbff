package bidding

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// tally scores bids under ClearStorage, one scenario after another.
// Its sums are weighted by the scenarios' probabilities, and are expectations once it is settled.
type tally struct {
	*model
	settlement
	offers
	clear func(ctx context.Context, prices []float64) (dispatch, error)

	// traded is the MWh that each side of each interval trades in steps, and paid is what those MWh fetch.
	traded, paid [][2]float64
	worth        []float64 // as in dispatch
	cleared      awards
	drawn        float64
}

func (m *model) newTally(bids []Bid, reserves awards, literal bool) *tally {
	n := len(m.intervals)
	c := &tally{model: m, offers: m.newOffers(bids, reserves), cleared: m.newAwards()}
	c.settlement.bids, c.clear = bids, m.clearer(c.offers, literal)
	c.traded, c.paid, c.worth = make([][2]float64, n), make([][2]float64, n), make([]float64, n)
	c.Intervals = slices.Repeat([]Flow{{LowestSoCMWh: math.Inf(1), HighestSoCMWh: math.Inf(-1)}}, n)
	return c
}

// alwaysCleared is how many intervals, over all scenarios, the recursion clears even after the context has ended.
// They take milliseconds.
const alwaysCleared = 2000

// score clears the model's scenarios into each tally, in order, and settles them. If ctx ends first, the tallies
// hold only the scenarios up to then, and so does their model. There is always one, and some probability.
func (m *model) score(ctx context.Context, tallies ...*tally) error {
	scored, mass := 0, 0.0
	for ; scored < len(m.weight); scored++ {
		if ctx.Err() != nil && mass > 0 && scored*len(m.intervals) >= alwaysCleared {
			break
		}
		dispatches, err := clearAll(ctx, tallies, m.Prices[scored], mass == 0)
		if err != nil && ctx.Err() != nil && mass > 0 {
			break
		} else if err != nil {
			return fmt.Errorf("clearing scenario %d: %w", scored+1, err)
		}
		for i, c := range tallies {
			c.add(dispatches[i], m.Prices[scored], m.weight[scored])
		}
		mass += m.weight[scored]
	}
	for _, c := range tallies {
		if scored < len(m.weight) {
			c.keepFirst(scored, mass)
		}
		c.settle()
	}
	return nil
}

// clearAll clears each tally's offers at some prices. If they are needed, it goes on after ctx ends, the fastest way.
func clearAll(ctx context.Context, tallies []*tally, prices []float64, needed bool) ([]dispatch, error) {
	dispatches := make([]dispatch, len(tallies))
	for i, c := range tallies {
		d, err := c.clear(ctx, prices)
		if err != nil && ctx.Err() != nil && needed {
			d, err = c.clearer(c.offers, false)(context.WithoutCancel(ctx), prices)
		}
		if err != nil {
			return nil, err
		}
		dispatches[i] = d
	}
	return dispatches, nil
}

// add records the next scenario.
func (c *tally) add(d dispatch, prices []float64, weight float64) {
	soc, value := c.Battery.InitialSoCMWh, 0.0
	for t, price := range prices {
		value += c.earnedBy(d, t, price)
		c.worth[t] += weight * d.worth[t]
		traded := d.traded[t]
		for s, mwh := range traded {
			c.traded[t][s] += weight * mwh
			c.paid[t][s] += weight * mwh * price
		}
		for j, mw := range d.awards.at(t) {
			r := &c.Reserves[j]
			traded[r.side()] += mw * c.deployed(r)
			c.ReserveRevenue += weight * mw * c.hours() * r.Prices[t]
			c.cleared[t][j] += weight * mw
		}
		soc += c.stores(traded)
		c.drawn -= weight * traded[sell] * c.trade[sell].stored

		f := &c.Intervals[t]
		f.ExpectedBoughtMWh += weight * traded[buy]
		f.ExpectedSoldMWh += weight * traded[sell]
		f.ExpectedSoCMWh += weight * soc
		f.LowestSoCMWh, f.HighestSoCMWh = min(f.LowestSoCMWh, soc), max(f.HighestSoCMWh, soc)
	}
	c.values = append(c.values, value)
	c.Revenues = append(c.Revenues, value-c.TerminalValue*(soc-c.Battery.InitialSoCMWh))
}

// keepFirst makes the tally that of the model's first n scenarios, whose probability is mass.
func (c *tally) keepFirst(n int, mass float64) {
	p := c.Problem
	p.Prices, p.Weights = p.Prices[:n], c.weight[:n]
	c.model = c.variant(p)

	sums := []*float64{&c.drawn, &c.ReserveRevenue}
	for t := range c.Intervals {
		f := &c.Intervals[t]
		sums = append(sums, &f.ExpectedBoughtMWh, &f.ExpectedSoldMWh, &f.ExpectedSoCMWh, &c.worth[t])
		sums = append(sums, &c.traded[t][buy], &c.traded[t][sell], &c.paid[t][buy], &c.paid[t][sell])
		for j := range c.cleared.at(t) {
			sums = append(sums, &c.cleared[t][j])
		}
	}
	for _, sum := range sums {
		*sum /= mass
	}
}

// settle completes the outcome.
func (c *tally) settle() {
	bids := c.settlement.bids
	for t := range c.Intervals {
		var own []Bid
		own, bids = leading(bids, t)
		c.Violations = append(c.Violations, c.curveViolations(t, own)...)
	}
	c.Cleared = c.list(c.cleared)
	c.total(&c.settlement, c.drawn)
}
