package bidding

import (
	"context"
	"math"
	"slices"
	"sort"
)

const (
	// manyScenarios is the count from which a solve starts by solving every thinning-th scenario.
	manyScenarios = 5000
	thinning      = 10
)

// seed gives the master its first steps. They affect only how soon the optimum is found.
func (g *generator) seed(ctx context.Context) {
	var seeds []candidate
	switch {
	case len(g.weight) >= manyScenarios && g.Weights == nil:
		steps := g.thinnedSteps(ctx)
		for _, s := range steps {
			seeds = append(seeds, s.candidate)
		}
		if seeds = slices.Compact(seeds); steps != nil && g.canFocus() {
			for t, own := range g.byInterval(steps) {
				g.post(g.ledger, t, g.bids(own))
			}
			g.refocus()
		}
	case g.boundsMean() && g.unconstrained && len(g.Reserves) == 0: // the risk-neutral optimum
		if sol, err := (&merger{model: g.model}).relax(ctx, g.limits(), 0); err == nil {
			for _, s := range sol.steps {
				seeds = append(seeds, s.candidate)
			}
		}
	}
	if seeds == nil { // the steps that clear most often, which can follow any schedule
		for t, s := range g.everySide {
			seeds = append(seeds, g.widest(t, s))
		}
	}
	for _, c := range seeds {
		g.addStep(c)
	}
}

// thinnedSteps returns the steps that match the optimum for a small share of the scenarios.
func (m *model) thinnedSteps(ctx context.Context) (seeds []step) {
	p := m.Problem
	p.Prices = nil
	for w := 0; w < len(m.Prices); w += thinning {
		p.Prices = append(p.Prices, m.Prices[w])
	}
	thin := m.variant(p)
	g := thin.newGenerator(ctx)
	defer g.close()
	sol, err := g.relax(ctx, thin.limits(), math.Inf(-1))
	if err != nil {
		return nil // the full problem will meet the same fault, and report it
	}
	for _, s := range sol.steps {
		c := m.widest(s.t, s.side)
		if bids := m.intervals[s.t].bid; !thin.sure(s.candidate) {
			c.k = min(sort.SearchFloat64s(bids, thin.intervals[s.t].bid[s.k]), len(bids)-1)
		}
		seeds = append(seeds, step{c, s.mwh})
	}
	return seeds
}
