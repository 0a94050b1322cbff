package serial

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// resamples is how many periods the bootstrap draws.
const resamples = 4000

// IntervalOfRatio returns a 95% confidence interval on the sum of some days' parts over the sum of their wholes.
// It has none if the days are too few, or if too few of them have a whole above 0.
//
// A few days of high prices can make most of both sums, so the ratio is far from normal. The circular block
// bootstrap assumes no shape. It draws other periods from runs of the given days, and reads off their ratios.
// Its seed is fixed, so that a result repeats.
func IntervalOfRatio(parts, wholes []float64) (low, high float64, ok bool) {
	n := len(parts)
	if n < FewestDays {
		return 0, 0, false
	}
	run := int(math.Round(math.Cbrt(float64(n))))
	random := rand.New(rand.NewPCG(1, 1))
	var ratios []float64
	for range resamples {
		var part, whole float64
		day := 0
		for i := range n {
			if i%run == 0 {
				day = random.IntN(n)
			}
			part += parts[day]
			whole += wholes[day]
			day = (day + 1) % n
		}
		if whole > 0 {
			ratios = append(ratios, part/whole)
		}
	}
	// A period without a ratio could lie in either tail.
	outside := int(tail(float64(n)/float64(run))*resamples) - (resamples - len(ratios))
	if outside < 0 {
		return 0, 0, false
	}
	slices.Sort(ratios)
	return ratios[outside], ratios[len(ratios)-1-outside], true
}

// tail returns the share of the drawn ratios that lies beyond each end of the interval. A bootstrap of few runs is
// too narrow, just as a normal interval is beside Student's, so the share is below 2.5% to the same degree.
func tail(runs float64) float64 {
	t := distuv.StudentsT{Sigma: 1, Nu: runs - 1}.Quantile(0.025)
	return distuv.UnitNormal.CDF(t * math.Sqrt(runs/(runs-1)))
}
