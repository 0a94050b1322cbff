package bidding

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// The oracles share no code with the solvers, and formulate the problems differently.

func optimum(t *testing.T, program *linear.Program) float64 {
	t.Helper()
	solver := highs.New()
	defer solver.Close()
	solver.Load(program)
	values, _, err := solver.Solve(t.Context())
	if errors.Is(err, linear.ErrInfeasible) {
		return math.Inf(-1)
	} else if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for j, cost := range program.Cost {
		sum += cost * values[j]
	}
	return sum
}

func addRow(program *linear.Program, lower, upper float64, entries map[int]float64) {
	program.AddRow(lower, upper)
	for j := range program.Cost {
		program.Entries.Add(j, entries[j])
	}
}

// bruteForce tries every combination of splits, for a problem with no price rules.
func bruteForce(t *testing.T, p Problem, splits ...float64) float64 {
	if len(splits) == len(p.Prices[0]) {
		return bestForSplits(t, p, splits)
	}
	best := bruteForce(t, p, append(splits, math.Inf(1))...)
	for _, row := range p.Prices {
		best = max(best, bruteForce(t, p, append(splits, row[len(splits)])...))
	}
	return best
}

// bestForSplits has no steps. It chooses what each scenario trades, buying only
// below the split, with the one condition that a bid curve imposes: a higher
// price never buys more or sells less.
func bestForSplits(t *testing.T, p Problem, splits []float64) float64 {
	b, weights, hours, inf := p.Battery, normalize(p.Weights, len(p.Prices)), float64(p.IntervalMinutes)/60, math.Inf(1)
	var program linear.Program
	revenues, stored := make([]map[int]float64, len(weights)), make([]map[int]float64, len(weights))
	for w := range weights {
		revenues[w], stored[w] = map[int]float64{}, map[int]float64{}
	}
	meanStored, drawn := map[int]float64{}, map[int]float64{}
	floors, ceilings := ownBounds(p)
	for i, split := range splits {
		first := len(program.Cost)
		for w, row := range p.Prices {
			lower, upper, earned, rate := 0.0, 0.0, row[i], -b.ChargeEfficiency // the column is MWh sold, net
			if mode := p.mode(i); row[i] < split && (mode == Both || mode == Charge) {
				lower = -p.limitsOf(i).ChargeMW * hours
			} else if row[i] >= split && (mode == Both || mode == Discharge) {
				upper, earned, rate = p.limitsOf(i).DischargeMW*hours, row[i]-b.CycleCost, -1/b.DischargeEfficiency
				drawn[first+w] = -rate * weights[w]
			}
			earned += p.TerminalValue * rate
			j := program.AddColumn(p.Theta*weights[w]*earned, lower, upper, false)
			revenues[w][j], stored[w][j], meanStored[j] = earned, rate, rate*weights[w]
		}
		for w, row := range p.Prices {
			for v, other := range p.Prices {
				if v != w && row[i] <= other[i] {
					addRow(&program, 0, inf, map[int]float64{first + v: 1, first + w: -1})
				}
			}
		}
		bounded, floor := stored, floors[i]
		if p.SoC == Expected {
			bounded = []map[int]float64{meanStored}
		}
		if i == len(splits)-1 && b.FinalSoCMWh > b.MinSoCMWh {
			floor = b.FinalSoCMWh
		}
		for _, h := range p.Holds {
			if h.Interval == i+1 && h.MWh > b.MinSoCMWh {
				floor = max(floor, h.MWh)
			}
		}
		if floor > ceilings[i] {
			return -inf
		}
		for _, entries := range bounded {
			addRow(&program, floor-b.InitialSoCMWh, ceilings[i]-b.InitialSoCMWh, entries)
		}
	}
	if b.MaxCycles != nil {
		addRow(&program, -inf, max(*b.MaxCycles*(b.CapacityMWh-b.MinSoCMWh), b.InitialSoCMWh-slices.Min(ceilings)), drawn)
	}
	v := program.AddColumn(1-p.Theta, -inf, inf, false)
	for w, entries := range revenues {
		entries[v], entries[program.AddColumn(-(1-p.Theta)/(1-p.Alpha)*weights[w], 0, inf, false)] = -1, 1
		addRow(&program, 0, inf, entries)
	}
	return optimum(t, &program) + p.TerminalValue*b.InitialSoCMWh
}

// treeValue is the dynamic program written as one LP, with a decision for every history of prices.
func treeValue(t *testing.T, p Problem) float64 {
	b, weights, hours := p.Battery, normalize(p.Weights, len(p.Prices)), float64(p.IntervalMinutes)/60
	var program linear.Program
	floors, ceilings := ownBounds(p)
	if b.FinalSoCMWh > ceilings[len(ceilings)-1] {
		return math.Inf(-1)
	}
	var grow func(i, before int, chance float64)
	grow = func(i, before int, chance float64) {
		for w := 0; w < len(weights) && i < len(p.Prices[0]); w++ {
			price, mode, floor := p.Prices[w][i], p.mode(i), floors[i]
			var in, out float64
			if slices.Contains([]Mode{Both, Charge}, mode) {
				in = p.limitsOf(i).ChargeMW * hours
			}
			if slices.Contains([]Mode{Both, Discharge}, mode) && price > 0 {
				out = p.limitsOf(i).DischargeMW * hours
			}
			left := 0.0
			if i == len(p.Prices[0])-1 {
				left = chance * weights[w] * p.TerminalValue
			}
			if i == len(p.Prices[0])-1 && b.FinalSoCMWh > b.MinSoCMWh {
				floor = b.FinalSoCMWh
			}
			bought := program.AddColumn(-chance*weights[w]*price, 0, in, false)
			sold := program.AddColumn(chance*weights[w]*(price-b.CycleCost), 0, out, false)
			soc := program.AddColumn(left, floor, ceilings[i], false)
			addRow(&program, 0, 0, map[int]float64{before: 1, bought: b.ChargeEfficiency, sold: -1 / b.DischargeEfficiency, soc: -1})
			grow(i+1, soc, chance*weights[w])
		}
	}
	grow(0, program.AddColumn(0, b.InitialSoCMWh, b.InitialSoCMWh, false), 1)
	return optimum(t, &program)
}
