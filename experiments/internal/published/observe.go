package published

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
)

// marketStepLimit is the number of steps that the paper says a curve rarely exceeds.
const marketStepLimit = 10

// Observation is what the comparison and the studies keep of one solve. A number that it lacks is NaN.
type Observation struct {
	// Case tells apart the problems that are repeated together, in a way that each study states.
	Case, Seed, Scenarios int
	Kappa, Start, Theta   float64

	// The revenues are on the solve's own scenarios, and on fresh ones.
	Expected, Tail, FreshExpected, FreshTail float64
	// OpportunityValue is λ_opp in the first interval, and DischargeCost is λ_opp/η.
	OpportunityValue, DischargeCost float64
	// EveningPercent is the expected charge before the first interval that may sell, and FinalPercent that at the end.
	EveningPercent, FinalPercent float64
	// BuyPrice and SellPrice are means, weighted by quantity. BuyRange and SellRange are the mean range of prices within a curve.
	BuyPrice, SellPrice, BuyRange, SellRange, LowestSell, HighestSell float64
	// BuySD, SellSD and SellMean describe the market's prices, in the mean over the intervals that may buy or sell.
	BuySD, SellSD, SellMean   float64
	Steps, Curves, LongCurves int
}

// Layer is the extent of one curve.
type Layer struct {
	Scenarios int
	Theta     float64
	// Minute is the start of its interval in the day.
	Minute int
	Side   string
	// A tenth of the curve's quantity is priced below Low, and a tenth above High. SD is that of the market's price.
	Low, High, SD float64
}

// Observe measures a solved problem whose first interval has that number in the day. The caller adds the case, the seed, κ and the fresh revenues.
func Observe(p bidding.Problem, first int, r *bidding.Result) (Observation, []Layer) {
	nan := math.NaN()
	o := Observation{
		Scenarios: len(p.Prices), Start: p.Battery.InitialSoCMWh, Theta: p.Theta, Steps: len(r.Bids),
		Expected: r.ExpectedRevenue, Tail: r.TailRevenue, FreshExpected: nan, FreshTail: nan,
		OpportunityValue: nan, DischargeCost: nan, LowestSell: nan, HighestSell: nan,
		FinalPercent: 100 * r.Intervals[len(r.Intervals)-1].ExpectedSoCMWh / p.Battery.CapacityMWh,
	}
	if r.Duals != nil {
		o.OpportunityValue, o.DischargeCost = r.Duals.Intervals[0].OpportunityValue, r.Duals.Intervals[0].DischargeCost
	}
	o.EveningPercent = 100 * o.Start / p.Battery.CapacityMWh
	if t := slices.Index(p.Modes, bidding.Discharge); t > 0 {
		o.EveningPercent = 100 * r.Intervals[t-1].ExpectedSoCMWh / p.Battery.CapacityMWh
	}
	var layers []Layer
	column := make([]float64, len(p.Prices))
	for _, side := range []bidding.Side{bidding.Buy, bidding.Sell} {
		var prices, quantities, ranges, means, sds []float64
		for t := range r.Intervals {
			if p.Modes != nil && p.Modes[t] != bidding.Both && p.Modes[t] != map[bidding.Side]bidding.Mode{bidding.Buy: bidding.Charge, bidding.Sell: bidding.Discharge}[side] {
				continue
			}
			for w, row := range p.Prices {
				column[w] = row[t]
			}
			mean, sd := stat.PopMeanStdDev(column, p.Weights)
			means, sds = append(means, mean), append(sds, sd)
			from := len(prices)
			for _, b := range r.Bids {
				if b.Interval == t && b.Side == side {
					prices, quantities = append(prices, b.Price), append(quantities, b.QuantityMWh)
				}
			}
			curve, mwh := prices[from:], quantities[from:]
			if len(curve) == 0 {
				continue
			}
			if o.Curves++; len(curve) > marketStepLimit {
				o.LongCurves++
			}
			ranges = append(ranges, extent(curve))
			layers = append(layers, Layer{
				o.Scenarios, o.Theta, (first + t) * p.IntervalMinutes, string(side),
				stat.Quantile(0.1, stat.Empirical, curve, mwh), stat.Quantile(0.9, stat.Empirical, curve, mwh), sd,
			})
		}
		if side == bidding.Buy {
			o.BuyPrice, o.BuyRange, o.BuySD = stat.Mean(prices, quantities), mean(ranges), mean(sds)
			continue
		}
		o.SellPrice, o.SellRange, o.SellSD, o.SellMean = stat.Mean(prices, quantities), mean(ranges), mean(sds), mean(means)
		if len(prices) > 0 {
			o.LowestSell, o.HighestSell = slices.Min(prices), slices.Max(prices)
		}
	}
	return o, layers
}

// mean is NaN for no values, and so is median.
func mean(values []float64) float64 { return stat.Mean(values, nil) }

func median(values []float64) float64 { return quantile(0.5, values) }

// quantile passes over NaN.
func quantile(p float64, values []float64) float64 {
	if values = where(values, func(x float64) bool { return !math.IsNaN(x) }); len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return stat.Quantile(p, stat.Empirical, values, nil)
}
