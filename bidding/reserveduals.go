package bidding

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// reserveDual holds the multipliers of one interval's reserves on one side.
type reserveDual struct {
	power float64 // ρ, per MWh of the interval's power
	// backing is β, per MWh of state of charge, summed over both ends and all scenarios.
	backing float64
	// room is the same sum of β times the distance from the initial state of charge to its bound.
	room float64
}

// addBacking records the dual of a row that backs interval t's awards with the state of charge at the end of interval end.
func (m *model) addBacking(d *multipliers, t int, s side, end, scenario int, mu float64) {
	if mu*toward(sell, s) <= 0 {
		return
	}
	lower, upper := m.backed(t, s, end)
	initial := m.Battery.InitialSoCMWh
	d.reserve[t][s].backing += math.Abs(mu)
	d.reserve[t][s].room += math.Abs(mu) * min(initial-lower, upper-initial)
	if end >= 0 {
		d.bounds[end] = append(d.bounds[end], socBound{scenario: scenario, mu: mu, backing: true, backs: t})
	}
}

// awardGain is what one MW of a reserve in the interval at hand adds to the Lagrangian.
func (p *pricer) awardGain(t int, r *Reserve) float64 {
	gain, lambda := p.Theta*p.awardEarned(r, t, p.meanPrice[t]), p.lambda+p.dual.cycle*float64(r.side())
	for _, w := range p.tail {
		gain += p.dual.gamma[w] * p.awardEarned(r, t, p.Prices[w][t])
	}
	for _, b := range p.later {
		lambda += b.mu
	}
	dual := p.dual.reserve[t][r.side()]
	return gain + lambda*p.deployed(r)*p.trade[r.side()].stored - dual.power*p.hours() - dual.backing*math.Abs(p.backing(r))
}

// reserveTerm is the term of the interval at hand's reserves in the Lagrangian.
// It closes the duality gap only if each award that gains is at its cap, and each that loses is 0.
func (p *pricer) reserveTerm(t int) (term float64) {
	for s, dual := range p.dual.reserve[t] {
		term += dual.power*p.power[t][s] + dual.room
	}
	for j := range p.Reserves {
		term += max(p.awardGain(t, &p.Reserves[j]), 0) * p.mostMW(&p.Reserves[j])
	}
	return term
}

// idlePower is the part of ρ that is really ν. Where a side sells no reserve, the two are duals of the same limit.
func (m *model) idlePower(sol *relaxed, t int, s side) float64 {
	if mw, _ := m.called(sol.awards.at(t)); mw[s] > 0 || sol.dual.reserve == nil {
		return 0
	}
	return sol.dual.reserve[t][s].power
}

// obligation is the part of a stored MWh's worth that comes from reserves and from holds.
type obligation struct{ reserve, duty float64 }

// cut applies a plain storage bound that binds earlier. A battery that is full
// on the way cannot carry more energy to a later need, nor an empty one more room.
func (o *obligation) cut(mu float64) {
	for _, part := range []*float64{&o.duty, &o.reserve} {
		if *part*mu < 0 {
			cancelled := math.Copysign(min(math.Abs(*part), math.Abs(mu)), mu)
			*part, mu = *part+cancelled, mu-cancelled
		}
	}
}

// obligations returns those of each bounded path in interval from.
func (m *model) obligations(sol *relaxed, from int) map[int]obligation {
	paths, dual := map[int]obligation{}, sol.dual
	for t := len(m.intervals) - 1; t >= from; t-- {
		for _, b := range append(slices.Clip(dual.bounds[t]), socBound{scenario: expectation, mu: dual.lambda[t] - dual.lambda[t+1]}) {
			o := paths[b.scenario]
			switch _, backing := m.called(sol.awards.at(b.backs)); {
			case b.backing && backing[oneIf(b.mu > 0)] != 0:
				o.reserve += b.mu
			case !b.backing && b.mu > 0 && m.minSoC(t) > m.unheld(t):
				o.duty += b.mu
			default:
				o.cut(b.mu)
			}
			paths[b.scenario] = o
		}
	}
	return paths
}

// attribute moves what reserves and holds ask of a step out of its opportunity cost, and adds the price of the power that it uses.
func (m *model) attribute(sol *relaxed, c candidate, v *StepValue) {
	if v.Probability == 0 {
		return
	}
	iv, dual, paths := &m.intervals[c.t], sol.dual, m.obligations(sol, c.t)
	for _, w := range slices.Sorted(maps.Keys(paths)) {
		mwh := math.Abs(m.trade[c.side].stored)
		if w != expectation {
			mwh *= float64(oneIf(m.clears(c, m.Prices[w][c.t]))) / v.Probability
		}
		v.ReserveValue, v.Duty = v.ReserveValue+mwh*paths[w].reserve, v.Duty+mwh*paths[w].duty
	}
	v.OpportunityCost -= v.ReserveValue + v.Duty
	if dual.worth != nil {
		return // the opportunity cost holds the price of the power too
	}
	for _, s := range m.reserved() {
		if m.clears(c, iv.price[iv.extreme(s)]) {
			idle := m.idlePower(sol, c.t, s) * float64(oneIf(s == c.side))
			v.Margin += idle / v.Probability
			v.ReserveValue += m.trade[s].sign * (dual.reserve[c.t][s].power - idle) / v.Probability
		}
	}
}

// probeSize is the award, in energy units, whose cost stands for that of the first MW.
const probeSize = 1e-5

// leastPrices returns the least price at which each reserve is worth selling in
// each interval: the cost of its first MW, when everything else adjusts. The
// optimum's duals do not say this. They price the last MW of an award, and are
// not unique where there is none. So each award in turn is held at a sliver.
// Bids that then cross are rounded to a split, not searched, and the price is an
// estimate that is kept on the side of the actual price which the awards show.
func (m *model) leastPrices(ctx context.Context, limits []limit, sold awards) (prices []LeastPrice, err error) {
	g := m.newGenerator(ctx)
	defer g.close()
	for t, own := range sold {
		free := slices.Clone(limits)
		free[t] = m.limits()[t]
		for j, mw := range own {
			price, err := g.leastPrice(ctx, t, j, free)
			if err != nil {
				return nil, err
			}
			switch actual := m.Reserves[j].Prices[t]; {
			case mw == 0:
				price = max(price, actual)
			case math.IsInf(price, 1): // a sliver is too little, since a hold needs the deployed energy
				price = math.Inf(-1)
			default:
				price = min(price, actual)
			}
			prices = append(prices, LeastPrice{t, m.Reserves[j].Name, price})
		}
	}
	return prices, nil
}

func (g *generator) leastPrice(ctx context.Context, t, j int, limits []limit) (float64, error) {
	r, award := &g.Reserves[j], g.awards[t][j]
	// A bounty makes the master take the sliver if it can, and leaves it feasible if it cannot.
	probe, most := *award, award.upper
	probe.cost, probe.upper, probe.spent = award.cost+g.prohibitive*(g.hours()+r.Hours)/2, min(probeSize, most), false
	g.setUpper(award, 0)
	g.addColumn(&probe)
	g.awards[t][j], g.probing = &probe, true
	defer func() {
		g.awards[t][j], probe.spent = award, true
		g.setUpper(&probe, 0)
		g.setUpper(award, most)
	}()
	for {
		sol, err := g.within(ctx, g, limits, math.Inf(-1))
		if errors.Is(err, linear.ErrInfeasible) || err == nil && probe.value <= probe.upper/2 {
			return math.Inf(1), nil
		} else if err != nil {
			return 0, err
		}
		if crossings := g.crossings(sol.steps); crossings != nil {
			limits = g.uncrossed(sol, crossings)
			continue
		}
		gain := award.cost
		for _, row := range g.rows {
			gain -= row.dual * g.entry(row, award)
		}
		return r.Prices[t] - gain*g.priceUnit/g.hours(), nil
	}
}

// addLeastPrices completes a result's duals, if the options ask for it. The clock may leave them out, and the status then says so.
func (m *model) addLeastPrices(ctx context.Context, r *Result, limits []limit, options Options) (err error) {
	if !options.LeastPrices || len(m.Reserves) == 0 || columnGeneration.lacks(&m.Problem) != "" {
		return nil
	}
	sold, _ := m.awardsOf(r.Awards) // they are the model's own
	if r.Duals.LeastPrices, err = m.leastPrices(ctx, limits, sold); err != nil && ctx.Err() != nil {
		r.Status, err = stoppedBy(ctx), nil
	}
	return err
}
