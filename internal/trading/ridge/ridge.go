// Package ridge fits weighted least squares one observation at a time, with a pull towards prior coefficients.
package ridge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Regression accumulates the normal equations of one target, or of several that have the same regressors and weights.
type Regression struct {
	// xx is the lower triangle of their matrix, row by row, and xy has a right side for each target.
	xx triangle
	xy [][]float64
}

// triangle holds the rows of a lower triangular matrix, one after another.
type triangle []float64

func (t triangle) row(i int) []float64 { return t[i*(i+1)/2 : (i+1)*(i+2)/2] }

// New returns a regression of one target on n regressors, without observations.
func New(n int) Regression { return NewMany(n, 1) }

// NewMany is New for several targets, which share most of the work.
func NewMany(n, targets int) Regression {
	r := Regression{xx: make(triangle, n*(n+1)/2)}
	for range targets {
		r.xy = append(r.xy, make([]float64, n))
	}
	return r
}

// Add records an observation, with a value of each target.
func (r Regression) Add(weight float64, x []float64, y ...float64) {
	for i := range x {
		floats.AddScaled(r.xx.row(i), weight*x[i], x[:i+1])
	}
	for target, xy := range r.xy {
		floats.AddScaled(xy, weight*y[target], x)
	}
}

// Clone returns a regression with the same observations.
func (r Regression) Clone() Regression {
	clone := Regression{xx: slices.Clone(r.xx)}
	for _, xy := range r.xy {
		clone.xy = append(clone.xy, slices.Clone(xy))
	}
	return clone
}

// Merge records all the observations of another regression, with their weights multiplied by share.
func (r Regression) Merge(share float64, other Regression) {
	floats.AddScaled(r.xx, share, other.xx)
	for target, xy := range r.xy {
		floats.AddScaled(xy, share, other.xy[target])
	}
}

// Age multiplies the weight of all observations so far by kept.
func (r Regression) Age(kept float64) {
	floats.Scale(kept, r.xx)
	for _, xy := range r.xy {
		floats.Scale(kept, xy)
	}
}

// Solve returns the coefficients that minimize the squared misses plus strength × their squared distance from prior.
// The strength must be above 0, and a nil prior is all zeros. If the observations overflow, the result is the prior.
func (r Regression) Solve(prior []float64, strength float64) []float64 {
	return r.SolveMany(prior, strength)[0]
}

// SolveMany is Solve for each target.
func (r Regression) SolveMany(prior []float64, strength float64) [][]float64 {
	if prior == nil {
		prior = make([]float64, len(r.xy[0]))
	}
	factor := r.cholesky(strength)
	solutions := make([][]float64, len(r.xy))
	for target, xy := range r.xy {
		b := slices.Clone(xy)
		floats.AddScaled(b, strength, prior)
		factor.solve(b)
		if sum := floats.Sum(b); math.IsNaN(sum) || math.IsInf(sum, 0) {
			copy(b, prior)
		}
		solutions[target] = b
	}
	return solutions
}

// cholesky returns the L for which LLᵀ = xx + strength × I.
// Gonum's also estimates the condition number, which at these sizes takes longer than the factor itself.
func (r Regression) cholesky(strength float64) triangle {
	factor := slices.Clone(r.xx)
	for i := range r.xy[0] {
		row := factor.row(i)
		for j := range i {
			above := factor.row(j)
			row[j] = (row[j] - floats.Dot(row[:j], above[:j])) / above[j]
		}
		row[i] = math.Sqrt(row[i] + strength - floats.Dot(row[:i], row[:i]))
	}
	return factor
}

// solve replaces b with the x for which LLᵀx = b.
func (t triangle) solve(b []float64) {
	for i := range b {
		row := t.row(i)
		b[i] = (b[i] - floats.Dot(row[:i], b[:i])) / row[i]
	}
	for i := len(b) - 1; i >= 0; i-- {
		row := t.row(i)
		b[i] /= row[i]
		floats.AddScaled(b[:i], -b[i], row[:i])
	}
}
