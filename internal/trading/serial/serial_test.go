package serial

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestIntervalAllowsForSerialCorrelation(t *testing.T) {
	const runs, days = 1000, 350
	random := rand.New(rand.NewPCG(1, 2))
	for _, kept := range []float64{0, 0.7} {
		covered, naive := 0.0, 0.0
		for range runs {
			series, x := make([]float64, days), 0.0
			for i := range series {
				x = kept*x + random.NormFloat64()
				series[i] = 3 + x
			}
			miss := math.Abs(floats.Sum(series) - 3*days)
			if margin, _ := MarginOfSum(series); miss <= margin {
				covered += 1.0 / runs
			}
			if miss <= 1.96*math.Sqrt(days/(1-kept*kept)) {
				naive += 1.0 / runs
			}
		}
		if covered < 0.92 || covered > 0.975 || kept > 0 && naive > 0.7 {
			t.Errorf("at a correlation of %v the interval covers %.3f, and one for independent days %.3f",
				kept, covered, naive)
		}
	}
	if _, ok := MarginOfSum(slices.Repeat([]float64{1}, FewestDays-1)); ok {
		t.Error("too few days got an interval")
	}
}
