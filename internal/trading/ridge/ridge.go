// Package ridge fits weighted least squares one observation at a time, with a pull towards prior coefficients.
package ridge

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Regression accumulates the normal equations.
type Regression struct {
	xx *mat.SymDense
	xy *mat.VecDense
}

// New returns a regression on n regressors, without observations.
func New(n int) Regression { return Regression{mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)} }

// Add records an observation.
func (r Regression) Add(weight float64, x []float64, y float64) {
	v := blas64.Vector{N: len(x), Data: x, Inc: 1}
	blas64.Syr(weight, v, r.xx.RawSymmetric())
	blas64.Axpy(weight*y, v, r.xy.RawVector())
}

// Age multiplies the weight of all observations so far by kept.
func (r Regression) Age(kept float64) {
	r.xx.ScaleSym(kept, r.xx)
	r.xy.ScaleVec(kept, r.xy)
}

// Solve returns the coefficients that minimize the squared misses plus strength × their squared distance from prior.
func (r Regression) Solve(prior []float64, strength float64) []float64 {
	n := len(prior)
	a, b := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	a.CopySym(r.xx)
	for i := range n {
		a.SetSym(i, i, a.At(i, i)+strength)
	}
	b.AddScaledVec(r.xy, strength, mat.NewVecDense(n, prior))
	var factor mat.Cholesky
	if !factor.Factorize(a) || factor.SolveVecTo(b, b) != nil {
		return prior
	}
	return b.RawVector().Data
}
