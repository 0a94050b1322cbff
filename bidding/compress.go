package bidding

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

const (
	// compressionTrials is how many ways of losing one step are solved before the best is kept.
	compressionTrials = 6
	// compressionBudget is the number of trials after which the remaining intervals just keep their largest steps.
	compressionBudget = 2000
)

// tooManySteps returns the steps of the first interval that has more than the rules allow.
func (m *model) tooManySteps(steps []step) []step {
	for _, own := range m.byInterval(steps) {
		if most := m.Rules.MaxSegments; most > 0 && len(own) > most {
			return own
		}
	}
	return nil
}

// compress cuts a solution to Rules.MaxSegments. Merging steps would upset the
// state of charge, so it only ever narrows an interval's choice of prices and
// solves the LP again, which keeps the bids feasible and lets all other steps
// adjust. It is greedy: it loses one step at a time, in the way that costs least.
func (m *model) compress(ctx context.Context, sol *relaxed) (*relaxed, error) {
	lp, err := m.newLP(ctx)
	if err != nil {
		return nil, err
	}
	defer lp.close()
	sol = &relaxed{steps: sol.steps, limits: m.finalSplit(sol)}
	for trials := 0; trials < compressionBudget && ctx.Err() == nil; {
		own := m.tooManySteps(sol.steps)
		if own == nil {
			return sol, nil
		}
		best := &relaxed{bound: math.Inf(-1)}
		for _, prices := range m.narrowings(own) {
			trials++
			limits := slices.Clone(sol.limits)
			limits[own[0].t].only = prices
			trial, err := m.within(ctx, lp, limits, best.bound)
			if err == nil && trial.bound > best.bound {
				best = trial
			} else if err != nil && ctx.Err() == nil && !errors.Is(err, linear.ErrInfeasible) {
				return nil, err
			}
		}
		if best.limits == nil {
			break
		}
		sol = best
	}

	ctx = context.WithoutCancel(ctx) // what is left is one small LP, and without it there are no valid bids
	var largest []step
	for _, own := range m.byInterval(sol.steps) {
		own = slices.Clone(own)
		slices.SortStableFunc(own, func(a, b step) int { return cmp.Compare(m.traded(b), m.traded(a)) })
		largest = append(largest, own[:min(len(own), m.Rules.MaxSegments)]...)
	}
	sol, err = m.over(ctx, lp, largest)
	if errors.Is(err, linear.ErrInfeasible) {
		if sol, err = m.quickSchedule(ctx); err == nil {
			return m.over(ctx, lp, sol.steps)
		}
	}
	return sol, err
}

// traded is the MWh that a step is expected to clear.
func (m *model) traded(s step) float64 {
	probability, _ := m.expect(s.candidate)
	return probability * s.mwh
}

// narrowings lists promising sets of prices with one fewer than an interval's
// steps: without a small step, or with two close ones replaced by a price between them.
func (m *model) narrowings(steps []step) [][]candidate {
	type option struct {
		prices []candidate
		moved  float64 // the expected MWh that clear differently
	}
	all := make([]candidate, len(steps))
	for i, s := range steps {
		all[i] = s.candidate
	}
	var options []option
	for i, s := range steps {
		drop := option{slices.Delete(slices.Clone(all), i, i+1), m.traded(s)}
		for _, j := range [2]int{i - 1, i + 1} {
			if j < 0 || j == len(steps) || steps[j].side != s.side {
				continue
			}
			other := steps[j]
			moved := math.Abs(m.traded(step{other.candidate, s.mwh}) - m.traded(s))
			drop.moved = min(drop.moved, moved)
			share := other.mwh / (s.mwh + other.mwh)
			if k := s.k + int(math.Round(share*float64(other.k-s.k))); j > i && s.k < k && k < other.k {
				options = append(options, option{slices.Replace(slices.Clone(all), i, j+1, candidate{s.t, s.side, k}), moved * share})
			}
		}
		options = append(options, drop)
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(a.moved, b.moved) })
	var sets [][]candidate
	for _, o := range options[:min(len(options), compressionTrials)] {
		sets = append(sets, o.prices)
	}
	return sets
}

// within solves the LP within limits, and tidies its steps.
func (m *model) within(ctx context.Context, lp relaxation, limits []limit, cutoff float64) (*relaxed, error) {
	sol, err := lp.relax(ctx, limits, cutoff)
	if err == nil {
		sol.steps, sol.limits = m.tidy(sol.steps), limits
	}
	return sol, err
}

// over finds the best quantities at the prices of steps that do not cross.
func (m *model) over(ctx context.Context, lp relaxation, steps []step) (*relaxed, error) {
	limits := m.limits()
	for t := range limits {
		limits[t].only = []candidate{}
	}
	for _, s := range steps {
		limits[s.t].only = append(limits[s.t].only, s.candidate)
	}
	return m.within(ctx, lp, limits, math.Inf(-1))
}
