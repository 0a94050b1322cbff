package bidding

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Weights that are given, though equal, keep a solve from thinning and from its focus.
func TestFocusFindsTheSameOptimum(t *testing.T) {
	forSeeds(t, 8, func(t *testing.T, rng *rand.Rand) {
		// Cheap hours to charge in and then dear ones, with any battery and rules.
		p := randomProblem(rng, 1, 1)
		mean, grain := []float64{5, 12, 20, 70, 90, 60}, pick(rng, 1e-9, 1e-9, 0.5)
		p.Prices, p.Weights, p.Modes = nil, nil, []Mode{Charge, Charge, pick(rng, Idle, Both), Discharge, Discharge, Discharge}
		p.Limits = nil
		p.SoC, p.Theta, p.Alpha = Expected, pick(rng, 0.7, 0.9), pick(rng, 0.95, 0.9)
		p.Battery.FinalSoCMWh, p.Battery.MaxCycles, p.Battery.DischargeMW = 0, pick(rng, nil, new(0.4)), 8
		for range manyScenarios {
			row, common := slices.Clone(mean), rng.NormFloat64()
			for t := range row {
				row[t] = grain * math.Round((row[t]+20*common+15*rng.NormFloat64())/grain)
			}
			p.Prices = append(p.Prices, row)
		}
		got, failure := Solve(t.Context(), p, Options{})
		if failure == nil && newModel(p).newGenerator(t.Context()).focus == nil {
			t.Error("the solve has no focus")
		}
		p.Weights = slices.Repeat([]float64{1}, manyScenarios)
		want, err := Solve(t.Context(), p, Options{})
		if err != nil || failure != nil {
			t.Fatal(err, failure)
		}
		if !closeTo(got.Objective, want.Objective) {
			t.Errorf("with a focus the objective is %v, and without %v", got.Objective, want.Objective)
		}
	})
}

func TestSortOfManyPrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, draw := range []func() float64{rng.NormFloat64, func() float64 { return float64(rng.IntN(50)) }, func() float64 { return 1 / rng.Float64() }} {
		n := cached + 1
		prices, want, order, sorted := make([]float64, n), make([]int32, n), make([]int32, n), make([]float64, n)
		for w := range prices {
			prices[w], want[w] = draw(), int32(w)
		}
		slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(prices[a], prices[b]) })
		if new(sorter).sort(prices, order, sorted); !slices.Equal(order, want) || !slices.IsSorted(sorted) || sorted[7] != prices[want[7]] {
			t.Error("the order differs from the library's")
		}
	}
}
