package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// How the regression learns. A strength is in observations of unit size.
const (
	// learningHalfLife is the age, in days, at which an observation counts half.
	learningHalfLife = 730
	// pooledStrength draws the shape's coefficients, over all hours, to their prior.
	pooledStrength = 30
	// hourStrength draws each hour's coefficients to the pooled ones.
	hourStrength  = 10
	levelStrength = 4
	// Beyond these misses, in scales, an observation's weight falls as in Huber's loss.
	shapeOutlier, levelOutlier = 0.15, 0.4
)

// ridge accumulates the normal equations of a weighted least-squares problem.
type ridge struct {
	xx *mat.SymDense
	xy *mat.VecDense
}

func newRidge(n int) ridge { return ridge{mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)} }

func (r ridge) add(weight float64, x []float64, y float64) {
	v := mat.NewVecDense(len(x), x)
	r.xx.SymRankOne(r.xx, weight, v)
	r.xy.AddScaledVec(r.xy, weight*y, v)
}

func (r ridge) age() {
	kept := decay(1, learningHalfLife)
	r.xx.ScaleSym(kept, r.xx)
	r.xy.ScaleVec(kept, r.xy)
}

// solve returns the coefficients that minimize the squared misses plus strength × their squared distance from prior.
func (r ridge) solve(prior []float64, strength float64) []float64 {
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

// regression is the built-in forecast. It predicts a day's level and its shape
// apart, since a battery lives on the shape, and learns from each day in turn.
type regression struct {
	level, pooled ridge
	hours         [24]ridge
}

// coefficients are a regression as fitted on the days so far.
type coefficients struct {
	level []float64
	hours [24][]float64
}

func newRegression() *regression {
	r := &regression{level: newRidge(len(levelPrior)), pooled: newRidge(len(shapePrior))}
	for h := range r.hours {
		r.hours[h] = newRidge(len(shapePrior))
	}
	return r
}

func (r *regression) fit() *coefficients {
	c := &coefficients{level: r.level.solve(levelPrior, levelStrength)}
	pooled := r.pooled.solve(shapePrior, pooledStrength)
	for h, hour := range r.hours {
		c.hours[h] = hour.solve(pooled, hourStrength)
	}
	return c
}

// predict returns a day's prices in the regressors' frame.
func (c *coefficients) predict(x regressors) []float64 {
	z := make([]float64, len(x.base))
	for s := range z {
		z[s] = x.base[s] + floats.Dot(c.hours[s*24/len(z)], x.shape[s])
	}
	floats.AddConst(floats.Dot(c.level, x.level)-stat.Mean(z, nil), z)
	return z
}

// learn adds a day, weighted by how far c, which has not seen it, missed.
func (r *regression) learn(c *coefficients, x regressors, actual pattern) {
	r.level.age()
	r.pooled.age()
	for _, hour := range r.hours {
		hour.age()
	}
	r.level.add(min(1, levelOutlier/math.Abs(actual.level-floats.Dot(c.level, x.level))), x.level, actual.level)
	for s, row := range x.shape {
		h, y := s*24/len(x.shape), actual.shape[s]-x.base[s]
		weight := min(1, shapeOutlier/math.Abs(y-floats.Dot(c.hours[h], row))) * 24 / float64(len(x.shape))
		r.pooled.add(weight, row, y)
		r.hours[h].add(weight, row, y)
	}
}
