package serial

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// spells returns standard normal draws, each of which keeps a share of the one before.
func spells(random *rand.Rand, days int, kept float64) []float64 {
	draws := []float64{random.NormFloat64()}
	for len(draws) < days {
		draws = append(draws, kept*draws[len(draws)-1]+math.Sqrt(1-kept*kept)*random.NormFloat64())
	}
	return draws
}

// An owner gives up half its days whole, in spells, and the days' revenues are skewed and come in spells too.
func TestRatioIntervalCoversTheTruth(t *testing.T) {
	const runs, days, truth = 300, 60, 0.5
	random := rand.New(rand.NewPCG(1, 2))
	covered := 0.0
	for range runs {
		parts, wholes := spells(random, days, 0.4), spells(random, days, 0.6)
		for i := range days {
			wholes[i] = math.Exp(0.6 * wholes[i])
			parts[i] = wholes[i] * max(math.Copysign(1, parts[i]), 0)
		}
		if low, high, _ := IntervalOfRatio(parts, wholes); low <= truth && truth <= high {
			covered += 1.0 / runs
		}
	}
	t.Logf("the interval covers %.3f", covered)
	if covered < 0.91 || covered > 0.98 {
		t.Error("that is too far from 0.95")
	}
}

func TestRatioIntervalOfOddDays(t *testing.T) {
	ones, oneDay := slices.Repeat([]float64{1}, 20), append(make([]float64, 19), 1)
	if low, high, ok := IntervalOfRatio(ones, slices.Repeat([]float64{4}, 20)); !ok || low != 0.25 || high != 0.25 {
		t.Errorf("a steady quarter has the interval %v to %v", low, high)
	}
	if _, _, ok := IntervalOfRatio(oneDay, oneDay); ok {
		t.Error("one day with a revenue got an interval")
	}
	if _, _, ok := IntervalOfRatio(ones[:FewestDays-1], ones[:FewestDays-1]); ok {
		t.Error("too few days got an interval")
	}
}
