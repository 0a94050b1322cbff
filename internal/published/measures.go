package published

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
)

// marketStepLimit is the number of steps that the paper says a curve rarely exceeds.
const marketStepLimit = 10

// measures returns the measure of each value and finding of paper.yaml that the trial solved for.
func (t *trial) measures() map[string]float64 {
	m := map[string]float64{}
	t.measureSimulation1(m)
	t.measureSimulation2(m)
	neutral, averse := t.example(1), t.example(t.mostAverse())
	for _, at := range []point{neutral, averse} {
		m[fmt.Sprintf("expected/%g", at.theta)] = t.expected(at)
		m[fmt.Sprintf("tail/%g", at.theta)] = t.tail(at)
	}
	m["example-loss-is-small"] = t.lossPercent(averse)
	if t.riskGrid {
		t.measureSimulation3(m)
	}
	return m
}

func (t *trial) measureSimulation1(m map[string]float64) {
	starts := t.Simulation1Starts
	points := t.grid(true, starts, 1)
	for _, at := range points {
		m[fmt.Sprintf("table2/%g/%g", at.kappa, at.start)] = t.opportunityValue(at)
	}
	calm, wild := t.Kappas[0], t.Kappas[len(t.Kappas)-1]
	spread := func(kappa float64) float64 {
		return t.opportunityValue(point{true, starts[0], kappa, 1}) - t.opportunityValue(point{true, starts[len(starts)-1], kappa, 1})
	}
	kappaEffect := func(at point) float64 {
		return t.opportunityValue(withKappa(at, wild)) - t.opportunityValue(withKappa(at, calm))
	}
	m["table2/spread-growth"] = spread(wild) / spread(calm)
	m["value-never-rises-with-charge"] = slices.Max(rises(points, withStart, starts, t.opportunityValue))
	m["sell-price-falls-with-charge"] = slices.Max(rises(points, withStart, starts, t.sellPrice))
	m["scarce-value-rises-with-kappa"] = slices.Min(rises(t.grid(true, t.Simulation1Scarce, 1), withKappa, t.Kappas, t.opportunityValue))
	m["abundant-value-falls-with-kappa"] = slices.Max(rises(t.grid(true, t.Simulation1Abundant, 1), withKappa, t.Kappas, t.opportunityValue))
	m["kappa-effect-weakens-with-charge"] = slices.Max(rises(points, withStart, starts, kappaEffect))
}

func (t *trial) measureSimulation2(m map[string]float64) {
	starts := t.Simulation2Starts
	points := t.grid(false, starts, 1)
	m["neutral-fills"] = slices.Min(each(points, t.eveningPercent))
	m["neutral-empties"] = slices.Max(each(points, t.finalPercent))
	m["buy-price-falls-with-charge"] = slices.Max(rises(points, withStart, starts, t.buyPrice))
	m["buy-price-turns-negative"] = slices.Max(each(t.grid(false, starts[len(starts)-1:], 1), t.buyPrice))
	m["scarce-buy-price-rises-with-kappa"] = slices.Min(rises(t.grid(false, t.Simulation2Scarce, 1), withKappa, t.Kappas, t.buyPrice))
	m["abundant-buy-price-falls-with-kappa"] = slices.Max(rises(t.grid(false, t.Simulation2Abundant, 1), withKappa, t.Kappas, t.buyPrice))
	m["sell-price-is-stable"] = slices.Max(each(points, func(at point) float64 {
		overStarts := along(at, withStart, starts)
		return 100 * extent(each(overStarts, t.sellPrice)) / extent(each(overStarts, t.buyPrice))
	}))
}

func (t *trial) measureSimulation3(m map[string]float64) {
	points, averse := t.grid(false, t.Simulation3Starts, t.Thetas...), t.grid(false, t.Simulation3Starts, t.mostAverse())
	m["averse-fills"] = slices.Min(each(points, t.eveningPercent))
	m["averse-empties"] = slices.Max(each(points, t.finalPercent))
	m["mean-trades-for-tail"] = max(
		slices.Max(rises(averse, withTheta, t.Thetas, t.expected)), -slices.Min(rises(averse, withTheta, t.Thetas, t.tail)))
	m["loss-is-modest"] = slices.Max(each(averse, t.lossPercent))
	m["tail-gain-is-large"] = slices.Min(each(averse, func(at point) float64 {
		return change(t.tail, at) / math.Abs(change(t.expected, at))
	}))
	for id, side := range map[string]bidding.Side{"sell-curves-are-layered": bidding.Sell, "buy-curves-are-layered": bidding.Buy} {
		layering := func(at point) float64 { return stat.Mean(each(t.curves(at, side), extent), nil) }
		m[id] = slices.Min(each(averse, func(at point) float64 { return change(layering, at) }))
	}
	m["sell-curves-reach-both-ways"] = slices.Min(each(averse, func(at point) float64 {
		before, after := slices.Concat(t.curves(withTheta(at, 1), bidding.Sell)...), slices.Concat(t.curves(at, bidding.Sell)...)
		if len(before) == 0 || len(after) == 0 {
			return math.NaN()
		}
		return min(slices.Min(before)-slices.Min(after), slices.Max(after)-slices.Max(before))
	}))

	var curves, long float64
	for at := range t.results {
		for _, curve := range slices.Concat(t.curves(at, bidding.Buy), t.curves(at, bidding.Sell)) {
			if curves++; len(curve) > marketStepLimit {
				long++
			}
		}
	}
	m["few-steps"] = 100 * long / curves
}

func (t *trial) expected(at point) float64  { return t.results[at].ExpectedRevenue }
func (t *trial) tail(at point) float64      { return t.results[at].TailRevenue }
func (t *trial) buyPrice(at point) float64  { return t.meanPrice(at, bidding.Buy) }
func (t *trial) sellPrice(at point) float64 { return t.meanPrice(at, bidding.Sell) }

func (t *trial) opportunityValue(at point) float64 {
	return t.results[at].Duals.Intervals[0].OpportunityValue
}

func (t *trial) lossPercent(at point) float64 {
	return -100 * change(t.expected, at) / t.expected(withTheta(at, 1))
}

func (t *trial) eveningPercent(at point) float64 {
	return 100 * t.results[at].Intervals[t.eveningStart-1].ExpectedSoCMWh / t.capacity
}

func (t *trial) finalPercent(at point) float64 {
	flows := t.results[at].Intervals
	return 100 * flows[len(flows)-1].ExpectedSoCMWh / t.capacity
}

// meanPrice is the mean price of a side's steps, weighted by quantity. It is NaN where there are none.
func (t *trial) meanPrice(at point, side bidding.Side) float64 {
	var prices, quantities []float64
	for _, b := range t.results[at].Bids {
		if b.Side == side {
			prices, quantities = append(prices, b.Price), append(quantities, b.QuantityMWh)
		}
	}
	return stat.Mean(prices, quantities)
}

// curves returns the prices of each interval that bids on a side.
func (t *trial) curves(at point, side bidding.Side) [][]float64 {
	curves := make([][]float64, len(t.results[at].Intervals))
	for _, b := range t.results[at].Bids {
		if b.Side == side {
			curves[b.Interval] = append(curves[b.Interval], b.Price)
		}
	}
	return slices.DeleteFunc(curves, func(prices []float64) bool { return prices == nil })
}

func withStart(at point, start float64) point { at.start = start; return at }
func withKappa(at point, kappa float64) point { at.kappa = kappa; return at }
func withTheta(at point, theta float64) point { at.theta = theta; return at }

// along returns the point with one setting at each of its values.
func along(at point, with func(point, float64) point, values []float64) []point {
	return each(values, func(v float64) point { return with(at, v) })
}

// rises returns how a measure changes from each value of a setting to the next, starting from each of the points.
func rises(points []point, with func(point, float64) point, values []float64, measure func(point) float64) []float64 {
	var steps []float64
	for _, at := range points {
		line := each(along(at, with, values), measure)
		for i := range line[1:] {
			steps = append(steps, line[i+1]-line[i])
		}
	}
	return steps
}

// change is what risk aversion adds to a measure: its value at the point less that at θ = 1.
func change(measure func(point) float64, at point) float64 {
	return measure(at) - measure(withTheta(at, 1))
}

func extent(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

func each[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}
