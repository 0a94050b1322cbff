// Package serial gives confidence intervals for daily figures, whose good and bad days come in spells.
package serial

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// FewestDays is the shortest series that gets a confidence interval.
const FewestDays = 12

// MarginOfSum returns half the width of a 95% confidence interval on the sum of a serially correlated series.
//
// The days' own variance understates that of the sum. The equal-weighted cosine estimator projects the
// series on the ν slowest cosine waves. Those projections are nearly independent, each with the
// long-run variance, which makes the standardized sum Student's t with ν degrees of freedom.
func MarginOfSum(series []float64) (margin float64, ok bool) {
	if len(series) < FewestDays {
		return 0, false
	}
	n := float64(len(series))
	waves := math.Floor(0.4 * math.Cbrt(n*n))
	variance := 0.0
	for j := 1.0; j <= waves; j++ {
		projection := 0.0
		for t, x := range series {
			projection += x * math.Cos(math.Pi*j*(float64(t)+0.5)/n)
		}
		variance += 2 / n * projection * projection / waves
	}
	return distuv.StudentsT{Sigma: 1, Nu: waves}.Quantile(0.975) * math.Sqrt(n*variance), true
}
