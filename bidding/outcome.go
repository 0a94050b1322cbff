package bidding

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Evaluate clears bids, in any order, against the problem's scenarios. Bids
// that break the problem's limits are still scored, and Outcome.Violations says how they break them.
func Evaluate(p Problem, bids []Bid) (*Outcome, error) { return EvaluateWithAwards(p, bids, nil) }

// EvaluateWithAwards is Evaluate for bids that come with awards of the problem's reserves.
func EvaluateWithAwards(p Problem, bids []Bid, awards []Award) (*Outcome, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	for i, b := range bids {
		switch {
		case b.Interval < 0 || b.Interval >= len(p.Prices[0]):
			return nil, fmt.Errorf("bid %d is for interval %d, but the scenarios have intervals 0 to %d", i+1, b.Interval, len(p.Prices[0])-1)
		case b.Side != Buy && b.Side != Sell:
			return nil, fmt.Errorf("bid %d has side %q; it must be buy or sell", i+1, b.Side)
		case math.IsNaN(b.Price) || math.IsInf(b.Price, 0):
			return nil, fmt.Errorf("bid %d has price %v; it must be a finite number", i+1, b.Price)
		case !(0 <= b.QuantityMWh && b.QuantityMWh <= maxMagnitude):
			return nil, fmt.Errorf("bid %d has quantity %v; it must be between 0 and 1e9 MWh", i+1, b.QuantityMWh)
		}
	}
	bids = slices.DeleteFunc(slices.Clone(bids), func(b Bid) bool { return b.QuantityMWh == 0 })
	slices.SortStableFunc(bids, byIntervalAndPrice)

	anyMode := p
	anyMode.Modes = nil // bids in an idle interval must clear too
	m := newUnbounded(anyMode)
	m.Modes = p.Modes
	m.setBounds()
	sold, err := m.awardsOf(awards)
	if err != nil {
		return nil, err
	}
	var c *settlement
	if p.Clearing == ClearStorage {
		scores := m.newTally(bids, sold, false)
		c, err = &scores.settlement, m.score(context.Background(), scores)
	} else {
		c = m.settle(bids, sold)
	}
	if err != nil {
		return nil, err
	}
	c.Objective += p.initialWorth()
	return &c.Outcome, nil
}

func byIntervalAndPrice(a, b Bid) int {
	return cmp.Or(a.Interval-b.Interval, cmp.Compare(a.Price, b.Price))
}

// ledger accumulates each scenario's revenue, with the terminal value of its trades, and state of charge, one interval after another. Either may be nil if it is not wanted.
type ledger struct {
	revenue, soc []float64
}

func (m *model) newLedger() ledger {
	return ledger{make([]float64, len(m.weight)), slices.Repeat([]float64{m.Battery.InitialSoCMWh}, len(m.weight))}
}

func (m *model) reset(l ledger) {
	clear(l.revenue)
	for w := range l.soc {
		l.soc[w] = m.Battery.InitialSoCMWh
	}
}

// post clears interval t's bids into the ledger and returns the expected MWh traded on each side.
func (m *model) post(l ledger, t int, bids []Bid) (traded [2]float64) {
	// In price order, the cleared quantities change only where a step starts or stops clearing.
	type change struct {
		at   int
		side side
		mwh  float64
	}
	iv, x := &m.intervals[t], &m.trade
	changes := make([]change, 0, 16)
	var cleared [2]float64
	for _, b := range bids {
		if b.Side == Buy {
			cleared[buy] += b.QuantityMWh
			changes = append(changes, change{sort.Search(len(iv.price), func(i int) bool { return iv.price[i] > b.Price }), buy, -b.QuantityMWh})
		} else {
			changes = append(changes, change{sort.SearchFloat64s(iv.price, b.Price), sell, b.QuantityMWh})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return a.at - b.at })
	changes = append(changes, change{at: len(iv.price)})

	from, dust := 0, cleared[buy]*1e-14
	for _, c := range changes {
		if cleared[buy] > dust || cleared[sell] > 0 {
			net, cost := cleared[buy]*x[buy].sign+cleared[sell]*x[sell].sign, cleared[buy]*x[buy].cost+cleared[sell]*x[sell].cost
			order, price, probability := iv.order[from:c.at], iv.price[from:c.at], floats.Sum(iv.weight[from:c.at])
			if l.revenue != nil {
				for i, w := range order {
					l.revenue[w] += price[i]*net - cost
				}
			}
			if stored := m.stores(cleared); l.soc != nil {
				for _, w := range order {
					l.soc[w] += stored
				}
			}
			traded[buy] += probability * cleared[buy]
			traded[sell] += probability * cleared[sell]
		}
		if cleared[c.side] += c.mwh; c.side == buy && cleared[buy] <= dust {
			cleared[buy] = 0
		}
		from = c.at
	}
	return traded
}

// leading splits off the bids of interval t from bids that are sorted by interval.
func leading(bids []Bid, t int) (own, rest []Bid) {
	n := sort.Search(len(bids), func(i int) bool { return bids[i].Interval > t })
	return bids[:n], bids[n:]
}

// settlement is bids and awards that have been cleared. Its Objective leaves out initialWorth.
type settlement struct {
	Outcome
	bids   []Bid
	awards awards
	values []float64 // each scenario's revenue, with the terminal value of its trades
}

// settle clears awards, and bids that are sorted by interval and price.
func (m *model) settle(bids []Bid, awards awards) *settlement {
	b, l := m.Battery, m.newLedger()
	o := &settlement{Outcome{Revenues: l.revenue, Intervals: make([]Flow, len(m.intervals))}, bids, awards, l.revenue}
	failed := make([]uint64, len(m.weight)) // the sign bit is set once a scenario has left the bounds
	soc, drawn, margin := b.InitialSoCMWh, 0.0, slack*m.energyUnit
	low, high := soc, soc
	for t := range m.intervals {
		var own []Bid
		own, bids = leading(bids, t)
		o.Violations = append(o.Violations, m.curveViolations(t, own)...)
		traded, deployed := m.post(l, t, own), m.postAwards(l, t, awards.at(t))
		traded[buy], traded[sell] = traded[buy]+deployed[buy], traded[sell]+deployed[sell]
		for j, mw := range awards.at(t) {
			o.ReserveRevenue += mw * m.hours() * m.Reserves[j].Prices[t]
		}
		moved := len(own) > 0 || deployed != [2]float64{}
		soc, drawn = soc+m.stores(traded), drawn-traded[sell]*m.trade[sell].stored
		if moved {
			low, high = extremes(l.soc)
		}
		if least, most := m.floor(t)-margin, m.maxSoC(t)+margin; low < least || high > most {
			for w, s := range l.soc {
				failed[w] |= math.Float64bits(s-least) | math.Float64bits(most-s)
			}
		}
		o.Intervals[t] = Flow{traded[buy], traded[sell], soc, low, high}
	}
	for w, f := range failed {
		o.UndeliverableShare += m.weight[w] * float64(f>>63)
	}
	o.UndeliverableShare = min(o.UndeliverableShare, 1)
	if m.TerminalValue != 0 {
		o.Revenues = make([]float64, len(o.values))
		for w, value := range o.values {
			o.Revenues[w] = value - m.TerminalValue*(l.soc[w]-b.InitialSoCMWh)
		}
	}
	m.total(o, drawn)
	return o
}

// total completes a settlement from its scenarios, its intervals and the expected energy drawn.
func (m *model) total(o *settlement, drawn float64) {
	if usable := m.Battery.CapacityMWh - m.Battery.MinSoCMWh; usable > 0 {
		o.Cycles = drawn / usable
	}
	o.Violations = append(o.Violations, m.storageViolations(&o.Outcome)...)
	o.ExpectedRevenue, o.TailRevenue = m.meanAndTail(o.values)
	o.Objective = m.Theta*o.ExpectedRevenue + (1-m.Theta)*o.TailRevenue
	if m.TerminalValue != 0 {
		o.ExpectedRevenue, o.TailRevenue = m.meanAndTail(o.Revenues)
	}
	for _, c := range constraints {
		if c.applies(&m.Problem) {
			o.Violations = append(o.Violations, c.violations(m, o)...)
		}
	}
}

func extremes(values []float64) (low, high float64) {
	low, high = values[0], values[0]
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// curveViolations names the limits that one interval's bids break.
func (m *model) curveViolations(t int, bids []Bid) (found []string) {
	for _, breach := range m.Rules.Breaches(bids, m.Clearing) {
		found = append(found, fmt.Sprintf("interval %d %s", t, breach.Reason))
	}
	var total [2]float64
	for _, b := range bids {
		total[b.side()] += b.QuantityMWh
	}
	for s, mwh := range total {
		if power := m.power[t][s]; mwh > power+slack*m.energyUnit {
			found = append(found, fmt.Sprintf("interval %d offers to %s %.6g MWh, above the power limit of %.6g MWh", t, sideNames[s], mwh, power))
		} else if mwh > 0 && power > 0 && !m.allows(t, side(s)) {
			found = append(found, fmt.Sprintf("interval %d offers to %s in mode %s", t, sideNames[s], m.mode(t)))
		}
	}
	return found
}

// socRange spans the state of charge at the end of interval t, from −1, in the sense of Problem.SoC.
func (m *model) socRange(o *Outcome, t int) (low, high float64) {
	switch {
	case t < 0:
		return m.Battery.InitialSoCMWh, m.Battery.InitialSoCMWh
	case m.SoC == Expected:
		return o.Intervals[t].ExpectedSoCMWh, o.Intervals[t].ExpectedSoCMWh
	}
	return o.Intervals[t].LowestSoCMWh, o.Intervals[t].HighestSoCMWh
}

// storageViolations names the first interval that leaves the storage bounds, and a final charge that falls short.
func (m *model) storageViolations(o *Outcome) (found []string) {
	b, margin := m.Battery, slack*m.energyUnit
	what := "a scenario's charge"
	if m.SoC == Expected {
		what = "the expected charge"
	}
	for t := range o.Intervals {
		if low, high := m.socRange(o, t); low < m.floor(t)-margin || high > m.maxSoC(t)+margin {
			if high > m.maxSoC(t)+margin {
				low = high
			}
			found = append(found, fmt.Sprintf("interval %d takes %s to %.6g MWh, outside %.6g to %.6g", t, what, low, m.floor(t), m.maxSoC(t)))
			break
		}
	}
	if low, _ := m.socRange(o, len(o.Intervals)-1); b.FinalSoCMWh > b.MinSoCMWh && low < b.FinalSoCMWh-margin {
		found = append(found, fmt.Sprintf("%s ends at %.6g MWh, below final_soc_mwh (%v)", what, low, b.FinalSoCMWh))
	}
	return found
}
