// Package scenario fits a Gaussian process to days of electricity prices and
// samples price scenarios from it, as in section 4 of Yinjun-Wang and Udell,
// "Battery Bidding under Price Uncertainty in Wholesale Electricity Markets"
// (arXiv:2606.14050).
//
// At uncertainty level κ, a day's prices are normal with mean m and covariance
//
//	Σ_tu = κ² σ_t σ_u exp(−β |t − u|)
//
// where |t − u| is in hours, so β means the same at every interval length.
// [Fit] estimates m, σ and β, and [Model.Sample] draws scenarios.
package scenario

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// maxMagnitude bounds prices, standard deviations and κ. It is far above any
// market's prices in any currency, and keeps their products and squares finite.
const maxMagnitude = 1e15

// Model is a Gaussian process over the intervals of a day. Get one from [Fit],
// or fill in the fields from a published calibration.
type Model struct {
	// Mean and Sigma are the mean and the standard deviation of each interval's price.
	Mean, Sigma []float64
	// Beta is the rate, per hour, at which the correlation of two prices decays
	// with the time between them. At 0 all intervals move together.
	Beta float64
	// Interval is the length of an interval.
	Interval time.Duration
}

// Validate reports the first field that does not describe a Gaussian process.
func (m Model) Validate() error {
	if err := validateInterval(m.Interval); err != nil {
		return err
	}
	switch {
	case len(m.Mean) == 0:
		return errors.New("mean is empty; it needs one price per interval")
	case len(m.Sigma) != len(m.Mean):
		return fmt.Errorf("sigma has %d values and mean has %d; each needs one per interval", len(m.Sigma), len(m.Mean))
	case !inRange(m.Beta, 0):
		return fmt.Errorf("beta is %g; it must be between 0 and %g", m.Beta, maxMagnitude)
	}
	for t, mean := range m.Mean {
		if !inRange(mean, -maxMagnitude) {
			return fmt.Errorf("mean of interval %d is %g; it must be a number within ±%g", t, mean, maxMagnitude)
		}
		if !inRange(m.Sigma[t], 0) {
			return fmt.Errorf("sigma of interval %d is %g; it must be between 0 and %g", t, m.Sigma[t], maxMagnitude)
		}
	}
	return nil
}

func validateInterval(interval time.Duration) error {
	if interval <= 0 {
		return fmt.Errorf("interval is %v; it must be positive", interval)
	}
	return nil
}

// inRange reports whether x lies between least and maxMagnitude. NaN does not.
func inRange(x, least float64) bool { return x >= least && math.Abs(x) <= maxMagnitude }
