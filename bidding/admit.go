package bidding

import (
	"fmt"
	"math"
)

// Admit moves a step's price within the floor and cap and onto a tick, so that it clears no more often than before.
// It reports false if the rules have no such price, as for a sale above the cap.
func (r Rules) Admit(side Side, price float64) (admitted float64, ok bool) {
	low, high := r.span()
	if side == Sell {
		admitted = max(r.roundUp(price), low)
	} else {
		admitted = min(r.roundDown(price), high)
	}
	return admitted, low <= admitted && admitted <= high
}

// Breach is one way in which a curve breaks a market's rules.
type Breach struct {
	// Step is the place in the curve of a step that is at fault.
	Step int
	// Reason continues a sentence about the curve, as in "has 12 steps, above max_segments (10)".
	Reason string
}

// Breaches returns how the steps of one interval, in any order, break the rules.
// Besides the floor, cap, tick and count, a curve's prices must not fall from buying to selling.
func (r Rules) Breaches(curve []Bid, clearing Clearing) (found []Breach) {
	report := func(step int, format string, args ...any) {
		found = append(found, Breach{step, fmt.Sprintf(format, args...)})
	}
	low, high := r.span()
	highestBuy, lowestSell := -1, -1
	for i, b := range curve {
		if b.Price < low || b.Price > high {
			report(i, "bids %v, outside the price floor and cap (%v to %v)", b.Price, low, high)
		} else if !r.nearTick(b.Price) {
			report(i, "bids %v, which is not a multiple of price_tick (%v)", b.Price, r.PriceTick)
		}
		if b.Side == Buy && (highestBuy < 0 || b.Price > curve[highestBuy].Price) {
			highestBuy = i
		}
		if b.Side == Sell && (lowestSell < 0 || b.Price < curve[lowestSell].Price) {
			lowestSell = i
		}
	}
	if highestBuy >= 0 && lowestSell >= 0 {
		buyPrice, sellPrice := curve[highestBuy].Price, curve[lowestSell].Price
		// At equal prices both sides would clear, unless the market itself chooses one.
		if buyPrice > sellPrice || buyPrice == sellPrice && clearing != ClearStorage {
			report(max(highestBuy, lowestSell), "buys at %v and sells at %v; every buy price must be below every sell price", buyPrice, sellPrice)
		}
	}
	if r.MaxSegments > 0 && len(curve) > r.MaxSegments {
		report(r.MaxSegments, "has %d steps, above max_segments (%d)", len(curve), r.MaxSegments)
	}
	return found
}

// nearTick reports whether a price is a multiple of the tick, but for the last digits that another program's arithmetic leaves.
func (r Rules) nearTick(price float64) bool {
	if r.PriceTick == 0 {
		return true
	}
	const lastDigits = 1e-12
	return math.Abs(price-r.PriceTick*math.Round(price/r.PriceTick)) <= lastDigits*math.Abs(price) || r.roundUp(price) == price
}
