package bidding

import (
	"context"
	"fmt"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
)

// clearLiteral clears offers by storage in the model's one scenario, as a program that takes
// any constraint. It is the battery's own program, with each step's price in place of its cost.
func (m *model) clearLiteral(ctx context.Context, o offers) (dispatch, error) {
	p := m.newProgram(false)
	for t, s := range m.everySide {
		p.offered[t][s] = columns{len(p.Cost), len(p.Cost) + len(o.steps[t][s])}
		for k, b := range o.steps[t][s] {
			price := m.Prices[0][t]
			gain := m.surplus(s, b, price) - m.trade[s].earned(price)
			p.column(gain/p.price, 0, b.MWh/p.energy, string(sideNames[s]), t, k)
		}
	}
	p.cleared = func(t int, s side, _ int) columns { return p.offered[t][s] }
	p.formulate()
	for t, own := range p.q {
		for j, column := range own {
			p.Upper[column] = min(p.Upper[column], o.reserves.at(t)[j]/p.energy)
		}
	}

	// Buying and selling at once pays only at some negative prices, so the LP is tried first.
	d, err := p.dispatch(ctx)
	overlaps := false
	for t := 0; err == nil && t < len(d.traded); t++ {
		overlaps = overlaps || min(d.traded[t][buy], d.traded[t][sell]) > 0
	}
	if !overlaps {
		return d, err
	}
	if err := p.chooseSides(ctx); err != nil {
		return d, err
	}
	return p.dispatch(ctx)
}

// chooseSides finds the side on which each interval is best traded, and closes the other.
func (p *program) chooseSides(ctx context.Context) error {
	lp := p.Program
	binaries := make([]int, len(p.intervals))
	for t := range p.intervals {
		buyPower, sellPower := p.power[t][buy]/p.energy, p.power[t][sell]/p.energy
		binaries[t] = p.binary("buys", t)
		p.atMost(0, "may_buy", t).addAll(1, p.offered[t][buy]).add(-buyPower, binaries[t])
		p.atMost(sellPower, "may_sell", t).addAll(1, p.offered[t][sell]).add(sellPower, binaries[t])
	}
	solver := highs.New()
	defer solver.Close()
	solver.Set("mip_rel_gap", negligible)
	solver.Set("mip_abs_gap", negligible)
	solver.Set("mip_feasibility_tolerance", negligible)
	solver.Load(&p.Program)
	search, err := solver.Search(ctx)
	if err != nil {
		return err
	}
	if !search.Finished {
		return fmt.Errorf("the market's program was not solved: %w", context.Cause(ctx))
	}
	p.Program = lp
	for t, binary := range binaries {
		closed := p.offered[t][oneIf(search.Values[binary] > 0.5)]
		clear(p.Upper[closed.from:closed.to])
	}
	return nil
}

// dispatch solves the LP of clearLiteral.
func (p *program) dispatch(ctx context.Context) (dispatch, error) {
	solver := highs.New()
	defer solver.Close()
	solver.Load(&p.Program)
	values, duals, err := solver.Solve(ctx)
	if err != nil {
		return dispatch{}, err
	}
	n := len(p.intervals)
	d := dispatch{traded: make([][2]float64, n), awards: p.newAwards(), worth: make([]float64, n)}
	for t, s := range p.everySide {
		for _, x := range values[p.offered[t][s].from:p.offered[t][s].to] {
			d.traded[t][s] += x * p.energy * float64(oneIf(x > 10*negligible))
		}
	}
	for t := range d.worth {
		d.worth[t] = -duals[p.rows[label("balance", t)]] * p.price
	}
	for t, own := range d.awards {
		for j := range own {
			own[j] = p.roundAward(&p.Reserves[j], values[p.q[t][j]]*p.energy)
		}
	}
	return d, nil
}
