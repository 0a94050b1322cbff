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
			p.column((m.surplus(b, price)-m.trade[s].earned(price))/p.price, 0, b.QuantityMWh/p.energy, string(b.Side), t, k)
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
	for t := range m.intervals {
		buys := p.binary("buys", t)
		p.atMost(0, "may_buy", t).addAll(1, p.offered[t][buy]).add(-m.trade[buy].power/p.energy, buys)
		p.atMost(m.trade[sell].power/p.energy, "may_sell", t).addAll(1, p.offered[t][sell]).add(m.trade[sell].power/p.energy, buys)
	}
	return p.dispatch(ctx)
}

// dispatch solves a program of clearLiteral.
func (p *program) dispatch(ctx context.Context) (d dispatch, err error) {
	solver := highs.New()
	defer solver.Close()
	solver.Set("mip_rel_gap", negligible)
	solver.Set("mip_abs_gap", negligible)
	solver.Set("mip_feasibility_tolerance", negligible)
	solver.Load(&p.Program)
	var values []float64
	if p.binaries == 0 {
		values, _, err = solver.Solve(ctx)
	} else {
		var search highs.Search
		if search, err = solver.Search(ctx); err == nil && !search.Finished {
			err = fmt.Errorf("the market's program was not solved: %w", context.Cause(ctx))
		}
		values = search.Values
	}
	if err != nil {
		return d, err
	}
	d = dispatch{make([][2]float64, len(p.intervals)), p.newAwards()}
	for t, s := range p.everySide {
		for _, x := range values[p.offered[t][s].from:p.offered[t][s].to] {
			d.traded[t][s] += x * p.energy * float64(oneIf(x > 10*negligible))
		}
	}
	for t, own := range d.awards {
		for j := range own {
			own[j] = p.roundAward(&p.Reserves[j], values[p.q[t][j]]*p.energy)
		}
	}
	return d, nil
}
