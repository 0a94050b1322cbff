package bidding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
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
	}
	return result, err
}

func (m *model) solve(ctx context.Context, options Options) (*Result, error) {
	most := m.Battery.InitialSoCMWh
	for t := range m.intervals {
		in, _ := m.reach(t)
		most += in
	}
	if most < m.Battery.FinalSoCMWh-negligible*m.energyUnit {
		return nil, settingf("final_soc_mwh", "is %v, but charging whenever the modes allow reaches only %.6g MWh; lower it, or allow more charging", m.Battery.FinalSoCMWh, most)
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
		return m.newLiteral()
	}
	return m.newGenerator(ctx), nil
}

// solveLP searches for the best split, and compresses the bids if they have too many steps.
func (m *model) solveLP(ctx context.Context, options Options) (_ *Result, err error) {
	var lp relaxation
	switch {
	case options.Method == LP:
		lp, err = m.newLiteral()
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

	sol, full := s.best, (*Outcome)(nil)
	if m.tooManySteps(sol.steps) != nil {
		full = new(m.outcome(m.bids(sol.steps)))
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
	return result, nil
}

// result verifies and explains a solution.
func (m *model) result(sol *relaxed, status Status, bound float64) (*Result, error) {
	r, err := m.verified(m.bids(sol.steps))
	if err != nil {
		return nil, err
	}
	if m.boundsMean() && !sol.leastLambda && sol.dual.worth == nil {
		m.settleLambda(sol, r.Intervals)
	}
	if r.Duals, err = m.explain(sol, &r.Outcome); err != nil {
		return nil, verificationFailed(err.Error())
	}
	r.conclude(status, bound)
	return r, nil
}

// verified clears bids, and fails if they break a limit.
func (m *model) verified(bids []Bid) (*Result, error) {
	r := &Result{Bids: bids, Outcome: m.outcome(bids)}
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
	steps, err := m.quickSchedule(ctx)
	if errors.Is(err, linear.ErrInfeasible) || meanPathSchedule.lacks(&m.Problem) != "" {
		return nil, fmt.Errorf("stopped before any valid bids were found: %w", ctx.Err())
	} else if err != nil {
		return nil, err
	}
	r, err := m.verified(m.bids(steps))
	if err != nil {
		return nil, err
	}
	if idle := m.outcome(nil); r.Objective < idle.Objective && idle.Violations == nil {
		r = &Result{Outcome: idle} // a schedule can have a tail that is worse than not bidding
	}
	r.conclude(stoppedBy(ctx), min(bound, m.looseBound()))
	return r, nil
}

// looseBound bounds the objective by the best expected revenue under no price rules, cycle limit or bounds on single scenarios.
func (m *model) looseBound() float64 {
	p := m.Problem
	p.Rules = Rules{}
	loose := newModel(p)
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
	return settingf("final_soc_mwh", "is %v, but no bids within price_cap and max_segments were found to reach it; lower it, or raise those limits", m.Battery.FinalSoCMWh)
}
