package forecast

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// DieboldMariano tests whether one forecast is more accurate than another, from the loss of each on the same days,
// such as a day's mean absolute error. It returns the one-sided p-value: the chance of so large a lead for own,
// if its expected loss were the same as other's. A value near 0 favours own, and one near 1 other.
//
// The statistic is the mean difference in loss over its standard error, and is compared with the normal
// distribution. Differences up to lags days apart may be correlated, and have Newey and West's weights.
// With 0 lags the days count as independent.
func DieboldMariano(own, other []float64, lags int) (float64, error) {
	n := len(own)
	if len(other) != n {
		return 0, fmt.Errorf("one forecast has %d losses and the other %d; give both for the same days", n, len(other))
	}
	if lags < 0 || n < lags+2 {
		return 0, fmt.Errorf("there are %d days and %d lags; the lags must be from 0 to the days less 2", n, lags)
	}
	differences := floats.SubTo(make([]float64, n), own, other)
	mean := stat.Mean(differences, nil)
	if math.IsNaN(mean) || math.IsInf(mean, 0) {
		return 0, errors.New("a loss is not a finite number; leave that day out of both")
	}
	floats.AddConst(-mean, differences)
	variance := floats.Dot(differences, differences) / float64(n)
	for lag := 1; lag <= lags; lag++ {
		weight := 1 - float64(lag)/float64(lags+1)
		variance += 2 * weight * floats.Dot(differences[lag:], differences[:n-lag]) / float64(n)
	}
	if mean == 0 {
		return 0.5, nil
	}
	return distuv.UnitNormal.CDF(mean / math.Sqrt(variance/float64(n))), nil
}
