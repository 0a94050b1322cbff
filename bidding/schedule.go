package bidding

import (
	"context"
)

// meanPath returns the paper's deterministic baseline: the problem whose one
// scenario is the mean path. A schedule must trade in every scenario, so an
// interval loses any side that the price floor or cap would keep from clearing.
func (m *model) meanPath() *model {
	p := m.Problem
	path := m.meanPrices()
	p.Prices, p.Weights, p.Theta, p.SoC, p.Rules = [][]float64{path}, nil, 1, Expected, Rules{}
	p.Modes = make([]Mode, len(path))
	for t := range path {
		sure := func(s side) int { return oneIf(m.allows(t, s) && m.sure(m.widest(t, s))) }
		p.Modes[t] = [2][2]Mode{{Idle, Discharge}, {Charge, Both}}[sure(buy)][sure(sell)]
	}
	return m.variant(p)
}

// schedule solves the mean path, and returns its result and its quantities as
// steps that clear in every scenario. With one scenario, the search for the best
// split is branch and bound on the baseline's binary of each interval.
func (m *model) schedule(ctx context.Context, options Options) (*Result, *relaxed, error) {
	mean := m.meanPath()
	options.Method = Auto
	// The first valid schedule takes a few relaxations at most, and is wanted even after ctx ends.
	if ctx.Err() != nil {
		ctx, options.NodeLimit = context.WithoutCancel(ctx), 1
	}
	result, err := mean.solveLP(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	steps := make([]step, len(result.Bids))
	for i, b := range result.Bids {
		steps[i] = step{m.widest(b.Interval, b.side()), b.QuantityMWh}
	}
	awards, err := m.awardsOf(result.Awards)
	return result, &relaxed{steps: steps, awards: awards}, err
}

// quickSchedule returns the first valid schedule found, whether or not ctx has ended.
func (m *model) quickSchedule(ctx context.Context) (*relaxed, error) {
	_, sol, err := m.schedule(context.WithoutCancel(ctx), Options{NodeLimit: 1})
	return sol, err
}

func (m *model) solveSchedule(ctx context.Context, options Options) (*Result, error) {
	mean, sol, err := m.schedule(ctx, options)
	if err != nil {
		return nil, err
	}
	r, err := m.verified(m.settle(m.bids(sol.steps), sol.awards))
	if err != nil {
		return nil, err
	}
	status := mean.Status
	if status != Optimal && ctx.Err() != nil {
		status = stoppedBy(ctx)
	}
	r.conclude(status, mean.Bound)
	r.Nodes, r.Size, r.Duals = mean.Nodes, mean.Size, mean.Duals
	if r.Duals != nil {
		r.Duals.Gamma, r.Duals.Kappa = make([]float64, len(m.weight)), m.weight
	}
	return r, nil
}
