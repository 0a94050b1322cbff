package bidding

import (
	"math"
	"slices"
)

// onTick returns n ticks, as the decimal number that a person would write.
func (r Rules) onTick(n float64) float64 {
	return math.Round(n*r.PriceTick*1e9)/1e9 + 0 // adding 0 turns −0 into 0
}

// roundUp returns the least multiple of the tick that is at least price.
func (r Rules) roundUp(price float64) float64 {
	if r.PriceTick == 0 || math.IsInf(price, 0) {
		return price
	}
	n := math.Round(price / r.PriceTick)
	if r.onTick(n) < price {
		n++
	}
	return r.onTick(n)
}

// roundDown returns the greatest multiple of the tick that is at most price.
func (r Rules) roundDown(price float64) float64 { return 0 - r.roundUp(-price) }

// span returns the lowest and highest allowed bid prices, which may be infinite.
func (r Rules) span() (low, high float64) {
	return r.roundUp(valueOr(r.PriceFloor, math.Inf(-1))), r.roundDown(valueOr(r.PriceCap, math.Inf(1)))
}

// candidates returns the allowed bid prices that matter for the sorted market
// prices: the nearest on either side of each. Any other allowed price clears
// in the same scenarios as one of these, and narrows the deadband.
func (r Rules) candidates(sorted []float64) []float64 {
	low, high := r.span()
	prices := make([]float64, 0, len(sorted))
	for _, price := range sorted {
		for _, bid := range [2]float64{r.roundDown(price), r.roundUp(price)} {
			bid = min(max(bid, low), high)
			if len(prices) == 0 || bid > prices[len(prices)-1] {
				prices = append(prices, bid)
			}
		}
	}
	return slices.Clip(prices)
}
