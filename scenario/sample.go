package scenario

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
)

// maxPrices limits the scenarios times the intervals of one sample to 2 GB. It
// admits 100,000 scenarios of a week in 5-minute intervals.
const maxPrices = 250_000_000

// Sample draws count equally likely scenarios at uncertainty level kappa, with
// one row per scenario and one column per interval. At kappa 1 the prices vary
// as the model says, and at 0 every row is the mean.
//
// The normal draws depend only on the seed and the number of intervals. So
// scenario i is the same whatever the count, and its distance from the mean is
// proportional to kappa.
//
// The exponential kernel makes the standardized prices a first-order
// autoregression. Running it equals multiplying the draws by the covariance's
// Cholesky factor, in time linear in the number of intervals.
func (m Model) Sample(count int, kappa float64, seed uint64) ([][]float64, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	intervals := len(m.Mean)
	if most := maxPrices / intervals; count < 1 || count > most {
		return nil, fmt.Errorf("the scenario count is %d; with %d intervals it must be between 1 and %d", count, intervals, most)
	}
	if !inRange(kappa, 0) {
		return nil, fmt.Errorf("kappa is %g; it must be between 0 and %g", kappa, maxMagnitude)
	}

	decay := m.Beta * m.Interval.Hours()
	kept, fresh := math.Exp(-decay), math.Sqrt(-math.Expm1(-2*decay))
	random := newRandom(seed)
	prices := make([]float64, count*intervals)
	scenarios := make([][]float64, count)
	for i := range scenarios {
		row := prices[i*intervals : (i+1)*intervals : (i+1)*intervals]
		z := random.NormFloat64()
		for t := range row {
			if t > 0 {
				z = kept*z + fresh*random.NormFloat64()
			}
			row[t] = m.Mean[t] + kappa*m.Sigma[t]*z
		}
		scenarios[i] = row
	}
	return scenarios, nil
}

// newRandom returns the stream of a seed. ChaCha8 gives unrelated streams even for consecutive seeds.
func newRandom(seed uint64) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	return rand.New(rand.NewChaCha8(key))
}
