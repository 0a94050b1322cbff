package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// What makes a past hour like one that is to be forecast. It counts half at an age of analogHalfLife days, or at
// analogHours from that time of day, and a quarter if its balance differs by analogBalance scales.
const analogHalfLife, analogHours, analogBalance = 5, 6, 1

// analogDays is how far back they are sought.
const analogDays = 28

// analogs reads a day's prices off the recent supply curve: each hour gets the mean price of the past hours that are
// like it, moved by the difference in balance. The slices have an entry for each past day, oldest first.
func analogs(prices, balances []*hours, relevance []float64, balance *hours) (estimate hours) {
	var byClock, total hours
	for apart := range byClock {
		byClock[apart] = bell(float64(min(apart, 24-apart)) / analogHours)
	}
	latest := len(prices) - 1
	for i := max(len(prices)-analogDays, 0); i <= latest; i++ {
		byAge := relevance[i] * decay(latest-i, analogHalfLife)
		for past, price := range prices[i] {
			for h := range estimate {
				difference := balance[h] - balances[i][past]
				byBalance := bell(difference / analogBalance)
				weight := byAge * byClock[max(h-past, past-h)] * byBalance * byBalance
				estimate[h] += weight * (price + difference)
				total[h] += weight
			}
		}
	}
	floats.AddConst(math.SmallestNonzeroFloat64, total[:])
	floats.Div(estimate[:], total[:])
	return estimate
}

// bell is 1 at 0 and a half at ±1. Its tails are heavy, so some hour is always near enough.
func bell(x float64) float64 { return 1 / (1 + x*x) }
