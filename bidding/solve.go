package bidding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// Solve returns the best bids for the problem.
//
// Every result is verified before it is returned: the bids are cleared afresh
// against the scenarios and must keep every limit, and their duals must close
// the duality gap and satisfy the paper's Theorem 3.1. A failure is an error.
//
// When ctx ends or a limit in the options is reached, Solve still returns valid
// bids, with a Status that says so and the Gap that remains. Settings that are
// out of range, contradictory or too large for the method give a *SettingError.
// Under ClearStorage the bids take no search. A stop leaves them as they are, but their
// outcome is then that of the first scenarios alone, as many as Outcome.Revenues has.
//
// Solve uses one thread and is safe to call concurrently.
func Solve(ctx context.Context, p Problem, options Options) (*Result, error) {
	if err := cmp.Or(p.Validate(), options.validate(p)); err != nil {
		return nil, err
	}
	options.NodeLimit = cmp.Or(options.NodeLimit, DefaultNodeLimit)
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	m := newModel(p)
	result, err := m.solve(ctx, options)
	if errors.Is(err, linear.ErrInfeasible) {
		return nil, m.unreachable()
	} else if err != nil {
		return nil, err
	}
	result.Objective, result.Bound = result.Objective+p.initialWorth(), result.Bound+p.initialWorth()
	result.Gap = result.Bound - result.Objective
	return result, nil
}

func (m *model) solve(ctx context.Context, options Options) (*Result, error) {
	if err := m.checkReach(); err != nil {
		return nil, err
	}
	if m.Clearing == ClearStorage {
		return m.solveStorage(ctx, options)
	}
	switch options.Method {
	case Schedule:
		return m.solveSchedule(ctx, options)
	case SDP:
		return m.solveSDP(ctx)
	case MILP:
		return m.solveMILP(ctx, options)
	}
	return m.solveLP(ctx, options)
}

// newLP returns the fastest solver that enforces all of the model and takes any limits.
func (m *model) newLP(ctx context.Context) (relaxation, error) {
	if columnGeneration.lacks(&m.Problem) != "" {
		return m.newLiteral(context.WithoutCancel(ctx))
	}
	return m.newGenerator(ctx), nil
}

// solveLP searches for the best split, and compresses the bids if they have too many steps.
func (m *model) solveLP(ctx context.Context, options Options) (_ *Result, err error) {
	var lp relaxation
	switch {
	case options.Method == LP:
		if lp, err = m.newLiteral(ctx); err != nil && errors.Is(err, ctx.Err()) {
			return m.lastResort(ctx, math.Inf(1))
		}
	case m.Theta == 1 && m.boundsMean() && m.unconstrained && slopeMerging.lacks(&m.Problem) == "":
		lp = &merger{model: m}
	default:
		lp, err = m.newLP(ctx)
	}
	if err != nil {
		return nil, err
	}
	defer lp.close()
	s := &search{model: m, relaxation: lp, options: options}
	status, bound, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	if s.best == nil {
		return m.lastResort(ctx, bound)
	}

	sol, full := s.best, (*settlement)(nil)
	if m.tooManySteps(sol.steps) != nil {
		full = m.settle(m.bids(sol.steps), sol.awards)
		if sol, err = m.compress(ctx, sol); err != nil {
			return nil, err
		}
		if ctx.Err() != nil {
			status = stoppedBy(ctx)
		}
	}
	result, err := m.result(sol, status, bound)
	if err != nil {
		return nil, err
	}
	result.Nodes, result.Size = s.nodes, lp.size()
	if full != nil && full.Objective-result.Objective > m.tolerance(10*negligible, full.Objective) {
		result.CompressionLoss, result.CompressionRevenueLoss = full.Objective-result.Objective, full.ExpectedRevenue-result.ExpectedRevenue
		if status == Optimal {
			status = Compressed
		}
		result.conclude(status, bound)
	}
	return result, m.addLeastPrices(ctx, result, s.best.limits, options)
}

// result verifies and explains a solution.
func (m *model) result(sol *relaxed, status Status, bound float64) (*Result, error) {
	cleared := m.settle(m.bids(sol.steps), sol.awards)
	r, err := m.verified(cleared)
	if err != nil {
		return nil, err
	}
	if m.boundsMean() && !sol.leastLambda && sol.dual.worth == nil && len(m.Reserves) == 0 {
		m.settleLambda(sol, r.Intervals)
	}
	if r.Duals, err = m.explain(sol, cleared); err != nil {
		return nil, verificationFailed(err.Error())
	}
	r.conclude(status, bound)
	return r, nil
}

// verified returns cleared bids as a result, and fails if they break a limit.
func (m *model) verified(c *settlement) (*Result, error) {
	r := &Result{Bids: c.bids, Awards: m.list(c.awards), Outcome: c.Outcome}
	if r.Violations != nil {
		return nil, verificationFailed(strings.Join(r.Violations, "; "))
	}
	return r, nil
}

func verificationFailed(reason string) error {
	return fmt.Errorf("the solution failed verification: %s. Prices, weights or quantities of extremely different sizes can cause this; try another method", reason)
}

func (r *Result) conclude(status Status, bound float64) {
	if status == Optimal {
		bound = r.Objective
	}
	r.Status, r.Bound = status, max(bound, r.Objective)
	r.Gap = r.Bound - r.Objective
}

// lastResort returns a schedule, which is quick to find and valid in every
// scenario, for a solve that the clock stopped before it had any bids.
func (m *model) lastResort(ctx context.Context, bound float64) (*Result, error) {
	quick, err := m.quickSchedule(ctx)
	if errors.Is(err, linear.ErrInfeasible) || meanPathSchedule.lacks(&m.Problem) != "" {
		return nil, fmt.Errorf("stopped before any valid bids were found: %w", ctx.Err())
	} else if err != nil {
		return nil, err
	}
	r, err := m.verified(m.settle(m.bids(quick.steps), quick.awards))
	if err != nil {
		return nil, err
	}
	if idle := m.settle(nil, nil); r.Objective < idle.Objective && idle.Violations == nil {
		r = &Result{Outcome: idle.Outcome} // a schedule can have a tail that is worse than not bidding
	}
	r.conclude(stoppedBy(ctx), min(bound, m.looseBound()))
	return r, nil
}

// looseBound bounds the objective by the best expected revenue under no price rules, cycle limit or bounds on single scenarios.
func (m *model) looseBound() float64 {
	p := m.Problem
	p.Rules = Rules{}
	loose := m.variant(p)
	if len(p.Reserves) > 0 { // slope merging knows none, so drop the storage bounds as well
		loose.Theta = 1
		return loose.newPricer().sweep(loose.newMultipliers(), loose.limits(), func(int) {})
	}
	sol, err := (&merger{model: loose}).relax(context.Background(), loose.limits(), 0)
	if err != nil {
		return math.MaxFloat64
	}
	return sol.bound
}

// unreachable explains an infeasible problem. Not bidding at all meets each of the paper's limits but the final charge.
func (m *model) unreachable() error {
	if key := columnGeneration.lacks(&m.Problem); key != "" {
		return settingf(key, "cannot be met together with the other limits; loosen one of them")
	}
	if slices.ContainsFunc(m.Holds, func(h Hold) bool { return h.MWh > m.Battery.InitialSoCMWh }) {
		return settingf("hold", "and final_soc_mwh cannot all be reached within the modes, price_cap and max_segments; lower them, or loosen those limits")
	}
	if m.Battery.FinalSoCMWh <= m.Battery.MinSoCMWh {
		return settingf("max_cycles", "or max_segments keeps the bids from bringing the charge within its bounds; raise them")
	}
	return settingf("final_soc_mwh", "is %v, but no bids within price_cap and max_segments were found to reach it; lower it, or raise those limits", m.Battery.FinalSoCMWh)
}
