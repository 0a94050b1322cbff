package realtime

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Curve is the bid for every interval of one period. Its steps are in price order, and every buy lies below every sell.
type Curve struct {
	Start, End time.Time
	Steps      []Step
}

// Step is one step of a curve. MW is its own power, not a running total.
type Step struct {
	Side      bidding.Side
	Price, MW float64
	// OpportunityCost is the worth of the stored energy that a MWh of the step uses
	// or adds, if the market's price is the step's.
	// Unless the rules moved it, a buy step is priced at that, and a sell step at that plus the cycle cost.
	OpportunityCost float64
}

// Clear returns the power that the curve sells at a price, which is negative if it buys.
func (c *Curve) Clear(price float64) (mw float64) {
	for _, s := range c.Steps {
		if (bidding.Bid{Side: s.Side, Price: s.Price}).Clears(price) {
			mw += sign(s.Side) * s.MW
		}
	}
	return mw
}

// Bids returns the curve's steps as the bids of one interval that lasts for its whole period.
func (c *Curve) Bids() []bidding.Bid {
	bids := make([]bidding.Bid, len(c.Steps))
	for i, s := range c.Steps {
		bids[i] = bidding.Bid{Side: s.Side, Price: s.Price, QuantityMWh: s.MW * c.End.Sub(c.Start).Hours()}
	}
	return bids
}

// CurveOf is the inverse of [Curve.Bids], but for the opportunity costs.
func CurveOf(start, end time.Time, bids []bidding.Bid) *Curve {
	c := &Curve{Start: start, End: end, Steps: make([]Step, len(bids))}
	for i, b := range bids {
		c.Steps[i] = Step{Side: b.Side, Price: b.Price, MW: b.QuantityMWh / end.Sub(start).Hours()}
	}
	return c
}

func sign(side bidding.Side) float64 {
	if side == bidding.Buy {
		return -1
	}
	return 1
}

const (
	// mostSteps is the most steps on one side.
	mostSteps = 5
	// doubtShare, of what full power moves between the gate and the period, is
	// how far the charge may be from that expected.
	doubtShare = 0.7
)

// anyPrice stands for the floor and cap of a market that has none. No price that can be read lies beyond it.
const anyPrice = 1e9

// Curve returns the sloped curve of an outlook's period. The battery's initial charge is that expected at its start.
// It offers full power even if that charge could not deliver it, since the
// real one may, and the market cuts the dispatch.
func (b *Bidder) Curve(o *Outlook, battery bidding.Battery, rules bidding.Rules) *Curve {
	return b.curve(o, battery, rules, true)
}

// Flat is Curve without regard to what the period's own price foretells, as if intervals were independent.
func (b *Bidder) Flat(o *Outlook, battery bidding.Battery, rules bidding.Rules) *Curve {
	return b.curve(o, battery, rules, false)
}

// Schedule offers at any price the power that is best at the period's expected price.
func (b *Bidder) Schedule(o *Outlook, battery bidding.Battery, rules bidding.Rules) *Curve {
	c := b.Flat(o, battery, rules)
	mw, side := c.Clear(stat.Mean(o.Means(), nil)), bidding.Sell
	if mw < 0 {
		side = bidding.Buy
	}
	price, _ := rules.Admit(side, -sign(side)*anyPrice)
	c.Steps = []Step{{Side: side, Price: price, MW: math.Abs(mw)}}
	return c
}

// trials are the prices at which a period's stored energy is valued.
type trials struct {
	*Outlook
	*valuation
	prices row
	// weights say how likely each price is, over all the period's intervals.
	weights row
	// For each interval, totals has the probabilities of its own knots, and places the trial prices among those.
	totals []row
	places [][nKnots]place
}

func (o *Outlook) trials(v *valuation) *trials {
	stages := o.stages[o.waiting:]
	tr := &trials{
		Outlook: o, valuation: v, totals: make([]row, len(stages)), places: make([][nKnots]place, len(stages)),
	}
	for k, x := range knots {
		tr.prices[k] = stages[len(stages)/2].price(x)
	}
	for t := range stages {
		tr.totals[t] = o.chances[o.waiting+t].total()
		for k, price := range tr.prices {
			tr.places[t][k] = locate(knots[:], stages[t].deviation(price))
			tr.weights[k] += tr.places[t][k].in(tr.totals[t][:])
		}
	}
	return tr
}

// value returns the marginal value of stored energy given each trial price, if
// the charge goes from soc by move in each interval.
func (tr *trials) value(soc, move float64) (value row) {
	b, doubts := &tr.battery, []float64{0}
	untilPeriod := max(b.ChargeMW, b.DischargeMW) * tr.engine.Gate.Hours()
	if doubt := min(doubtShare*untilPeriod, (b.CapacityMWh-b.MinSoCMWh)/3); doubt > 0 {
		doubts = []float64{-doubt, 0, doubt}
	}
	for t := range tr.totals {
		stage, chances := tr.first+tr.waiting+t, &tr.chances[tr.waiting+t]
		var own row
		for _, doubt := range doubts {
			cell := tr.cellOf(stage, soc+doubt+move*float64(t+1))
			for l := range chances {
				for k, w := range &chances[l] {
					if w > 0 {
						own[k] += w * cell.in(tr.at(stage, l, k))
					}
				}
			}
		}
		floats.Div(own[:], tr.totals[t][:])
		for k, at := range &tr.places[t] {
			value[k] += at.in(tr.totals[t][:]) / tr.weights[k] * at.in(own[:]) / float64(len(doubts))
		}
	}
	return value
}

// side returns n steps of equal power in the order in which they clear, and what they are expected to gain.
func (tr *trials) side(side bidding.Side, n int, soc float64, sloped bool) (steps []Step, gain float64) {
	b, mw := &tr.battery, math.Inf(1)
	for t := tr.waiting; t < len(tr.stages); t++ {
		if l := tr.corridor[tr.first+t]; side == bidding.Sell {
			mw = min(mw, l.DischargeMW)
		} else {
			mw = min(mw, l.ChargeMW)
		}
	}
	stored, wear := b.ChargeEfficiency, 0.0 // for each MWh traded
	if side == bidding.Sell {
		stored, wear = 1/b.DischargeEfficiency, b.CycleCost
	}
	for i := 0; i < n && mw > 0; i++ {
		cost := tr.value(soc, -sign(side)*stored*mw*tr.engine.interval.Hours()*(float64(i)+0.5)/float64(n))
		floats.Scale(stored, cost[:])
		if !sloped {
			copy(cost[:], slices.Repeat([]float64{stat.Mean(cost[:], tr.weights[:])}, nKnots))
		}
		var excess row
		for k, price := range tr.prices {
			excess[k] = price - wear - cost[k]
			gain += mw / float64(n) * tr.weights[k] * max(sign(side)*excess[k], 0)
		}
		price := tr.threshold(&excess)
		steps = append(steps, Step{side, price, mw / float64(n), locate(tr.prices[:], price).in(cost[:])})
	}
	return steps, gain
}

// threshold returns the price at which the excess of the price over the cost turns positive. Where it does so
// several times, as when a spike foretells a greater one, it is the one above which the expected excess is greatest.
func (tr *trials) threshold(excess *row) float64 {
	const last = nKnots - 1
	best, most, sum := tr.prices[last]-excess[last], math.Inf(-1), 0.0
	if excess[last] <= 0 {
		most = 0
	}
	for k := last; k >= 0; k-- {
		switch sum += tr.weights[k] * excess[k]; {
		case excess[k] <= 0 || sum <= most:
		case k == 0:
			best = tr.prices[0] - excess[0]
		case excess[k-1] <= 0:
			best, most = tr.prices[k]-(tr.prices[k]-tr.prices[k-1])*excess[k]/(excess[k]-excess[k-1]), sum
		}
	}
	return best
}

func (b *Bidder) curve(o *Outlook, battery bidding.Battery, rules bidding.Rules, sloped bool) *Curve {
	c, soc := &Curve{Start: o.Start, End: o.End}, battery.InitialSoCMWh
	if battery.CapacityMWh <= battery.MinSoCMWh {
		return c
	}
	tr, n := o.trials(b.valuationOf(battery)), mostSteps
	if rules.MaxSegments > 0 {
		n = min(n, max(rules.MaxSegments/2, 1))
	}
	buys, buying := tr.side(bidding.Buy, n, soc, sloped)
	sells, selling := tr.side(bidding.Sell, n, soc, sloped)
	switch mustMW := b.returning(o, battery); {
	case mustMW < 0:
		buys, sells = forced(buys, -mustMW, anyPrice, n), nil
	case mustMW > 0:
		buys, sells = nil, forced(sells, mustMW, -anyPrice, n)
	case rules.MaxSegments == 1: // the side that gains more, of those that the charge can follow
		hours := o.End.Sub(o.Start).Hours()
		canBuyMW := min((battery.CapacityMWh-soc)/hours, battery.ChargeMW)
		canSellMW := min((soc-battery.MinSoCMWh)/hours, battery.DischargeMW)
		if buying*canBuyMW*battery.DischargeMW > selling*canSellMW*battery.ChargeMW {
			sells = nil
		} else {
			buys = nil
		}
	}
	// Where stored energy is worth less than nothing, losses make the best buy price exceed the best sell price.
	// They meet half way.
	highestBuy, lowestSell := math.Inf(1), math.Inf(-1)
	if buys != nil && sells != nil && buys[0].Price >= sells[0].Price {
		lowestSell = (buys[0].Price + sells[0].Price) / 2
	}
	if sells = admitted(rules, sells, lowestSell); sells != nil {
		highestBuy = math.Nextafter(sells[0].Price, math.Inf(-1))
	}
	buys = admitted(rules, buys, highestBuy)
	slices.Reverse(buys)
	c.Steps = append(buys, sells...)
	return c
}

// returning returns the net sale in MW that brings a battery back within its bounds
// by the end of a period, or 0 if it is within them. The bounds leave the time to meet a later fall in capacity.
func (b *Bidder) returning(o *Outlook, battery bidding.Battery) float64 {
	own := b.battery
	own.Battery = battery
	length, soc := o.End.Sub(o.Start), battery.InitialSoCMWh
	within := min(max(soc, battery.MinSoCMWh), own.LimitsIn(o.Start, length).CapacityMWh)
	if b.own != nil {
		within = min(within, b.own[o.first+len(o.stages)-1].Most)
	}
	if math.Abs(within-soc) <= plant.Tolerance*battery.CapacityMWh {
		return 0
	}
	return own.Efficiency().Sold(within-soc) / length.Hours()
}

// forced moves the first MW of a side's steps to a price at which they always clear. At most n steps remain.
func forced(steps []Step, mw, price float64, n int) []Step {
	if len(steps) == 0 {
		return nil
	}
	first := Step{Side: steps[0].Side, Price: price, OpportunityCost: steps[0].OpportunityCost}
	var rest []Step
	for _, s := range steps {
		moved := min(s.MW, mw-first.MW)
		first.MW += moved
		if s.MW -= moved; s.MW > 0 && len(rest) < n-1 {
			rest = append(rest, s)
		}
	}
	return append([]Step{first}, rest...)
}

// admitted fits one side's steps to the rules. None clears before limit or the step ahead of it,
// steps of one price are joined, and those that the rules do not let go so far out are withdrawn.
func admitted(rules bidding.Rules, steps []Step, limit float64) (kept []Step) {
	for _, s := range steps {
		price, ok := rules.Admit(s.Side, sign(s.Side)*max(sign(s.Side)*s.Price, sign(s.Side)*limit))
		if !ok {
			break
		}
		if last := len(kept) - 1; last >= 0 && kept[last].Price == price {
			joined := &kept[last]
			joined.MW += s.MW
			joined.OpportunityCost += s.MW / joined.MW * (s.OpportunityCost - joined.OpportunityCost)
		} else {
			s.Price = price
			kept = append(kept, s)
		}
		limit = price
	}
	return kept
}
