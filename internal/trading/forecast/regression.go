package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/trading/ridge"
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

// regression is the built-in forecast. It predicts a day's level and its shape
// apart, since a battery lives on the shape, and learns from each day in turn.
type regression struct {
	level, pooled ridge.Regression
	hours         [24]ridge.Regression
}

// coefficients are a regression as fitted on the days so far.
type coefficients struct {
	level []float64
	hours [24][]float64
}

func newRegression() *regression {
	r := &regression{level: ridge.New(len(levelPrior)), pooled: ridge.New(len(shapePrior))}
	for h := range r.hours {
		r.hours[h] = ridge.New(len(shapePrior))
	}
	return r
}

func (r *regression) fit() *coefficients {
	c := &coefficients{level: r.level.Solve(levelPrior, levelStrength)}
	pooled := r.pooled.Solve(shapePrior, pooledStrength)
	for h, hour := range r.hours {
		c.hours[h] = hour.Solve(pooled, hourStrength)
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
	kept := decay(1, learningHalfLife)
	r.level.Age(kept)
	r.pooled.Age(kept)
	for _, hour := range r.hours {
		hour.Age(kept)
	}
	r.level.Add(min(1, levelOutlier/math.Abs(actual.level-floats.Dot(c.level, x.level))), x.level, actual.level)
	for s, row := range x.shape {
		h, y := s*24/len(x.shape), actual.shape[s]-x.base[s]
		weight := min(1, shapeOutlier/math.Abs(y-floats.Dot(c.hours[h], row))) * 24 / float64(len(x.shape))
		r.pooled.Add(weight, row, y)
		r.hours[h].Add(weight, row, y)
	}
}
