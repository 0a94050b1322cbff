package bidding

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
)

// maxBinaries is the size of the largest conceptual MILP that is written out. HiGHS finishes only far smaller ones.
const maxBinaries = 500_000

// conceptual is the paper's conceptual MILP. Each step has a quantity and a
// price that are both variables, and a binary for each scenario that says
// whether it clears.
//
// Prices are measured by rank among the interval's candidates. Clearing depends
// only on order, so this changes nothing, but a strict inequality becomes a gap
// of 1 and not an ε that two close prices could fall within.
type conceptual struct {
	*program
	slots [][2][]slot
}

// slot holds the columns of one step.
type slot struct{ used, quantity, price int }

// segments is the paper's N for interval t. Without a limit it is the number of candidates, which cannot bind.
func (m *model) segments(t int) int {
	n := len(m.intervals[t].bid)
	return min(n, cmp.Or(m.Rules.MaxSegments, n))
}

func (m *model) writeConceptual(ctx context.Context, forFile bool) (*conceptual, error) {
	c := &conceptual{program: m.newProgram(forFile), slots: make([][2][]slot, len(m.intervals))}
	c.stopped = ctx.Done()
	binaries := 0
	for t := range m.everySide {
		binaries += m.segments(t) * (len(m.weight) + m.segments(t))
	}
	if binaries > maxBinaries {
		return nil, settingf("method", "milp would need about %d binaries, above the limit of %d; set max_segments, use fewer scenarios, or use method auto", binaries, maxBinaries)
	}

	first := make([][2]int, len(m.intervals)) // of the columns of cleared quantity, by scenario and then step
	for t, s := range m.everySide {
		if first[t][s] = c.addSide(t, s); c.unwanted() {
			return c, nil
		}
	}
	for t, slots := range c.slots {
		if len(slots[buy]) == 0 || len(slots[sell]) == 0 {
			continue
		}
		count := c.atMost(float64(m.segments(t)), "segments", t)
		for n := range slots[buy] {
			count.add(1, slots[buy][n].used).add(1, slots[sell][n].used)
		}
		span := float64(len(m.intervals[t].bid))
		for i, b := range slots[buy] {
			for j, s := range slots[sell] {
				c.atMost(2*span-1, "deadband", t, i, j).add(1, b.price).add(-1, s.price).add(span, b.used).add(span, s.used)
			}
		}
	}
	c.cleared = func(t int, s side, w int) columns {
		return columns{first[t][s] + w*m.segments(t), first[t][s] + (w+1)*m.segments(t)}
	}
	c.formulate()
	return c, nil
}

// addSide adds the steps of one side of an interval, and returns the first column of their cleared quantities.
func (c *conceptual) addSide(t int, s side) int {
	m, name := c.model, string(sideNames[s])
	power, span := m.power[t][s]/c.energy, float64(len(m.intervals[t].bid))
	slots := make([]slot, m.segments(t))
	c.slots[t][s], c.offered[t][s] = slots, columns{len(c.Cost), len(c.Cost) + len(slots)}
	for n := range slots {
		slots[n].quantity = c.column(0, 0, power, name, t, n)
	}
	for n := range slots {
		slots[n].used, slots[n].price = c.binary(name+"_used", t, n), c.column(0, 0, span-1, name+"_rank", t, n)
		c.atMost(0, name+"_if_used", t, n).add(1, slots[n].quantity).add(-power, slots[n].used)
		if n > 0 {
			c.atMost(0, name+"_order", t, n).add(1, slots[n-1].price).add(-1, slots[n].price)
		}
	}

	first := len(c.Cost)
	for w := range m.weight {
		for n := range slots {
			c.column(0, 0, power, name+"_cleared", t, n, w)
		}
	}
	for w := range m.weight {
		// A buy step clears from the edge's rank up, and a sell step from it down.
		sign, edge := -m.trade[s].sign, float64(m.lastToClear(t, s, w))
		for n, slot := range slots {
			clears, cleared := c.binary(name+"_clears", t, n, w), first+w*len(slots)+n
			c.row(sign*edge-span, sign*edge-1, name+"_clearing", t, n, w).add(sign, slot.price).add(-span, clears)
			// cleared = clears × quantity
			c.atMost(0, name+"_if_clears", t, n, w).add(1, cleared).add(-power, clears)
			c.atMost(0, name+"_at_most", t, n, w).add(1, cleared).add(-1, slot.quantity)
			c.atMost(power, name+"_at_least", t, n, w).add(1, slot.quantity).add(-1, cleared).add(power, clears)
		}
	}
	return first
}

func (m *model) solveMILP(ctx context.Context, options Options) (*Result, error) {
	c, err := m.writeConceptual(ctx, false) // if ctx ends meanwhile, HiGHS never sees the part that was written
	if err != nil {
		return nil, err
	}
	solver := highs.New()
	defer solver.Close()
	solver.Set("mip_rel_gap", max(options.Gap, 10*negligible))
	solver.Set("mip_abs_gap", 10*negligible)
	solver.Set("mip_feasibility_tolerance", 10*negligible)
	solver.Set("mip_max_nodes", options.NodeLimit)
	solver.Load(&c.Program)
	found, err := solver.Search(ctx)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	bound := math.Inf(1)
	if err == nil && c.binaries > 0 {
		bound = found.Bound * c.energy * c.price
	}
	if found.Values == nil && ctx.Err() != nil {
		result, err := m.lastResort(ctx, bound)
		if err == nil {
			result.Nodes, result.Size = found.Nodes, c.size()
		}
		return result, err
	}
	bound = min(bound, m.looseBound())
	steps := c.steps(found.Values)
	if found.Values == nil {
		quick, err := m.quickSchedule(ctx)
		if err != nil {
			return nil, err
		}
		steps = quick.steps
	}

	// The LP over the chosen prices removes the MILP's tolerances from the quantities, and has duals.
	lp, err := m.newLP(ctx)
	if err != nil {
		return nil, err
	}
	defer lp.close()
	sol, err := m.over(context.WithoutCancel(ctx), lp, steps)
	if err != nil {
		return nil, err
	}
	status := Optimal
	switch proved := bound-sol.bound <= m.tolerance(slack, bound); {
	case found.Finished && !proved && options.Gap > 0:
		status = WithinGap
	case found.Finished && math.Abs(found.Objective*c.energy*c.price-sol.bound) > m.tolerance(slack, bound):
		return nil, verificationFailed("the MILP's prices do not earn its objective")
	case !found.Finished && ctx.Err() != nil:
		status = stoppedBy(ctx)
	case !found.Finished:
		status = NodeLimit
	}
	result, err := m.result(sol, status, bound)
	if err != nil {
		return nil, err
	}
	result.Nodes, result.Size = found.Nodes, c.size()
	return result, m.addLeastPrices(ctx, result, m.limits(), options)
}

// steps reads the used steps of a solution.
func (c *conceptual) steps(values []float64) (steps []step) {
	for t, s := range c.everySide {
		for _, slot := range c.slots[t][s] {
			if values != nil && values[slot.used] > 0.5 {
				// Rounding a rank down changes neither its clearing nor its order.
				steps = append(steps, step{candidate{t, s, int(values[slot.price] + 0.01)}, values[slot.quantity] * c.energy})
			}
		}
	}
	return steps
}
