package bidding

import (
	"math"
	"slices"
)

// valueRange is the range of λ_opp over which an interval's bids stay optimal,
// and the expected state of charge at the interval's end.
type valueRange struct{ least, most, soc float64 }

// leastLambda returns the least path of λ_opp that fits the ranges, which is
// the worth of one more stored MWh. λ_opp may fall after an interval only if it
// ends at its minimum, and rise only if it ends full. Where a full battery has no
// room for one more MWh, no least value exists, and the path takes the next
// interval's value or the greatest that fits.
func (m *model) leastLambda(fits []valueRange) []float64 {
	margin := negligible * (m.energyUnit + m.Battery.CapacityMWh)
	mayFall := func(t int) bool { return fits[t].soc <= m.minSoC(t)+margin }
	mayRise := func(t int) bool { return fits[t].soc >= m.maxSoC(t)-margin }

	lambda := make([]float64, len(fits)+1) // stored energy is worth nothing after the end
	for t, f := range slices.Backward(fits) {
		if lambda[t] = f.least; !mayRise(t) {
			lambda[t] = max(f.least, lambda[t+1])
		}
	}
	most := make([]float64, len(fits))
	for t, f := range fits {
		most[t] = f.most
		if t > 0 && !mayFall(t-1) {
			lambda[t] = max(lambda[t], lambda[t-1])
		}
		if t > 0 && !mayRise(t-1) {
			most[t] = min(most[t], most[t-1])
		}
		if !math.IsInf(lambda[t], -1) {
			most[t] = lambda[t] // it is settled, and caps what follows
		}
	}
	for t := range slices.Backward(fits) {
		if math.IsInf(lambda[t], -1) {
			lambda[t] = min(most[t], lambda[t+1])
		}
	}
	return lambda
}

// settleLambda replaces an LP's choice of λ_opp, which is arbitrary at a kink,
// with the least one that fits its other multipliers.
func (m *model) settleLambda(sol *relaxed, flows []Flow) {
	groups := m.byInterval(sol.steps)
	limits := slices.Clone(sol.limits)
	for t := range limits {
		lowest, _ := splitRange(limits[t], groups[t])
		limits[t].sellFrom, limits[t].buyBelow = max(lowest, limits[t].sellFrom), min(lowest, limits[t].buyBelow)
	}
	fits := make([]valueRange, len(limits))
	cumulative := make([]float64, len(m.weight)+1)
	p := m.newPricer()
	p.sweep(sol.dual, limits, func(t int) {
		for i, weight := range m.intervals[t].weight {
			cumulative[i+1] = cumulative[i] + weight
		}
		// energy is the expected MWh that a side's full power stores at a candidate.
		energy := func(c candidate) float64 {
			from, to := m.clearing(c)
			return (cumulative[to] - cumulative[from]) * m.power[t][c.side] * m.trade[c.side].stored
		}
		// λ_opp can fall until some offer that stores less catches up with the bids.
		fall := math.Inf(1)
		for s, gains := range p.gain {
			var ownGain, ownEnergy float64
			for _, o := range groups[t] {
				if share := o.mwh / m.power[t][o.side]; o.side == side(s) {
					ownGain, ownEnergy = ownGain+share*gains[o.k], ownEnergy+share*energy(o.candidate)
				}
			}
			rival := func(gain, energy float64) {
				if less := ownEnergy - energy; less > negligible*m.energyUnit && ownGain-gain < fall*less {
					fall = (ownGain - gain) / less
				}
			}
			rival(0, 0)
			for k, gain := range gains {
				if !math.IsInf(gain, -1) {
					rival(gain, energy(candidate{t, side(s), k}))
				}
			}
		}
		if fall < slack*m.priceUnit {
			fall = 0
		}
		fits[t] = valueRange{sol.dual.lambda[t] - fall, sol.dual.lambda[t], flows[t].ExpectedSoCMWh}
	})
	for t, lambda := range m.leastLambda(fits)[:len(fits)] {
		sol.dual.lambda[t] = min(lambda, fits[t].most)
	}
}
