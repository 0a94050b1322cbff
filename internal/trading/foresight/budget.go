package foresight

import (
	"context"
	"math"

	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// This file finds what a limit on the energy sold is worth. The best revenue is a concave function of that limit.
// A premium on each MWh sold picks the plan at which the function has that slope.

const (
	// revenueTolerance is the share of the revenue by which a plan may fall short of the best within its budget.
	revenueTolerance = 1e-7
	// mostTrials bounds each search for a premium. Ten or so are usual.
	mostTrials = 60
	// finestMargin is the share of a cycle below which [Margins] does not tell sales apart.
	finestMargin = 0.05
)

// search is a planner at work on one battery and some days.
type search struct {
	planner Planner
	battery plant.Battery
	days    []Day
}

// at returns the best plan if each MWh sold costs a premium. Its revenue does not bear the premium.
func (s *search) at(ctx context.Context, premium float64) (*Plan, error) {
	b := s.battery
	b.CycleCost += premium
	plan, err := s.planner(ctx, b, s.days)
	if err != nil {
		return nil, err
	}
	plan.Premium = premium
	plan.revenue += premium * plan.soldMWh
	return plan, nil
}

// slope returns what each MWh earns that the plan more sells beyond the plan less.
func slope(less, more *Plan) float64 {
	return max((more.revenue-less.revenue)/(more.soldMWh-less.soldMWh), 0)
}

// between returns a plan that sells an amount between those of two, and earns more than their mixture.
// It is nil if there is none.
func (s *search) between(ctx context.Context, less, more *Plan) (*Plan, error) {
	premium := slope(less, more)
	plan, err := s.at(ctx, premium)
	if err != nil {
		return nil, err
	}
	gain := plan.revenue - less.revenue - premium*(plan.soldMWh-less.soldMWh)
	inside := less.soldMWh < plan.soldMWh && plan.soldMWh < more.soldMWh
	if !inside || gain <= revenueTolerance*math.Abs(more.revenue) {
		return nil, nil
	}
	return plan, nil
}

// below raises the premium from a plan's own until at most soldMWh are sold, or
// the holds and limits let it fall no further.
func (s *search) below(ctx context.Context, plan *Plan, soldMWh float64) (_ *Plan, err error) {
	const factor, mostPremium = 4, 1e8
	premium := max(math.Abs(plan.revenue)/plan.soldMWh, 1e-3)
	for ; plan.soldMWh > soldMWh && premium < mostPremium; premium *= factor {
		if plan, err = s.at(ctx, premium); err != nil {
			return nil, err
		}
	}
	return plan, nil
}

// Within returns a planner's best plan that sells at most soldMWh in all, or
// as little as the battery's limits force it to.
func Within(ctx context.Context, planner Planner, b plant.Battery, days []Day, soldMWh float64) (*Plan, error) {
	s := search{planner, b, days}
	more, err := s.at(ctx, 0)
	if err != nil || more.soldMWh <= soldMWh {
		return more, err
	}
	less, err := s.below(ctx, more, soldMWh)
	if err != nil {
		return nil, err
	}
	if less.soldMWh > soldMWh {
		less.Premium = 0 // forced sales would use up a slightly larger budget too
		return less, nil
	}
	for range mostTrials {
		plan, err := s.between(ctx, less, more)
		if err != nil {
			return nil, err
		}
		if plan == nil {
			break
		}
		if plan.soldMWh <= soldMWh {
			less = plan
		} else {
			more = plan
		}
	}
	mixed := less.mix(&b, more, (soldMWh-less.soldMWh)/(more.soldMWh-less.soldMWh))
	mixed.Premium = slope(less, more)
	return mixed, nil
}

// Margin is a part of a day's best sales, and what each of its MWh earns over the battery's cycle cost.
type Margin struct{ SoldMWh, PerMWh float64 }

// Margins ranks the sales of a day without reserves. A premium above a margin's PerMWh stops that part from being sold.
func Margins(ctx context.Context, b plant.Battery, d Day) (margins []Margin, err error) {
	s := search{WholePeriod, b, []Day{d}}
	all, err := s.at(ctx, 0)
	if err != nil || all.soldMWh == 0 {
		return nil, err
	}
	none, err := s.below(ctx, all, 0)
	if err != nil {
		return nil, err
	}
	for spans := [][2]*Plan{{none, all}}; len(spans) > 0; spans = spans[1:] {
		less, more := spans[0][0], spans[0][1]
		sold := more.soldMWh - less.soldMWh
		var middle *Plan
		if sold > finestMargin*b.CycleMWh() {
			if middle, err = s.between(ctx, less, more); err != nil {
				return nil, err
			}
		}
		if middle != nil {
			spans = append(spans, [2]*Plan{less, middle}, [2]*Plan{middle, more})
		} else if sold > 0 {
			margins = append(margins, Margin{sold, slope(less, more)})
		}
	}
	return margins, nil
}
