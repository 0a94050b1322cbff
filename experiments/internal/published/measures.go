package published

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// growthID names how many times Table 2's spread grows from its first row to its last.
const growthID = "table2/spread-growth"

// A trial is the observations of one seed.
type trial struct {
	design
	at map[point]Observation
}

// samples returns, by ID, the measure of each value and finding in each seed that has its points.
// An observation's Case is its simulation.
func (d design) samples(observations []Observation) map[string][]float64 {
	samples := map[string][]float64{}
	for _, seed := range groupBy(observations, func(o Observation) int { return o.Seed }) {
		t := trial{d, map[point]Observation{}}
		for _, o := range seed {
			t.at[point{o.Case, o.Start, o.Kappa, o.Theta}] = o
		}
		for id, measure := range t.measures() {
			samples[id] = append(samples[id], measure)
		}
	}
	return samples
}

// measures returns the measure of each value and finding of paper.yaml that the trial solved for.
func (t *trial) measures() map[string]float64 {
	m := map[string]float64{}
	t.measureSimulation1(m)
	t.measureSimulation2(m)
	neutral, averse := t.example(1), t.example(t.mostAverse())
	for _, at := range []point{neutral, averse} {
		m[revenueID("expected", at.kappa, at.start, at.theta)] = t.expected(at)
		m[revenueID("tail", at.kappa, at.start, at.theta)] = t.tail(at)
	}
	m["example-loss-is-small"] = t.lossPercent(averse)
	if _, all := t.at[t.example(t.Thetas[1])]; all {
		t.measureSimulation3(m)
	}
	return m
}

func (t *trial) measureSimulation1(m map[string]float64) {
	starts := t.table2Starts()
	points := t.grid(1, starts, 1)
	for _, at := range points {
		m[table2ID(at.kappa, at.start)] = t.opportunityValue(at)
	}
	calm, wild := t.Kappas[0], t.Kappas[len(t.Kappas)-1]
	kappaEffect := func(at point) float64 {
		return t.opportunityValue(withKappa(at, wild)) - t.opportunityValue(withKappa(at, calm))
	}
	m[growthID] = t.growth(t.Kappas, func(kappa, start float64) float64 { return t.opportunityValue(point{1, start, kappa, 1}) })
	m["value-never-rises-with-charge"] = slices.Max(rises(points, withStart, starts, t.opportunityValue))
	m["value-falls-sharply"] = -slices.Max(rises(points, withStart, starts, t.inSDs(t.opportunityValue, sellSD)))
	m["sell-price-falls-with-charge"] = slices.Max(rises(points, withStart, starts, t.sellPrice))
	m["scarce-value-rises-with-kappa"] = slices.Min(rises(t.grid(1, t.Simulation1Scarce, 1), withKappa, t.Kappas, t.opportunityValue))
	m["abundant-value-falls-with-kappa"] = slices.Max(rises(t.grid(1, t.Simulation1Abundant, 1), withKappa, t.Kappas, t.opportunityValue))
	m["kappa-effect-weakens-with-charge"] = slices.Max(rises(points, withStart, starts, kappaEffect))
}

func (t *trial) measureSimulation2(m map[string]float64) {
	starts := t.Simulation2Starts
	points := t.grid(2, starts, 1)
	m["neutral-fills"] = slices.Min(each(points, t.eveningPercent))
	m["neutral-empties"] = slices.Max(each(points, t.finalPercent))
	m["buy-price-falls-with-charge"] = -slices.Max(rises(points, withStart, starts, t.inSDs(t.buyPrice, buySD)))
	m["buy-price-turns-negative"] = slices.Max(each(t.grid(2, starts[len(starts)-1:], 1), t.buyPrice))
	m["scarce-buy-price-rises-with-kappa"] = slices.Min(rises(t.grid(2, t.Simulation2Scarce, 1), withKappa, t.Kappas, t.buyPrice))
	m["abundant-buy-price-falls-with-kappa"] = slices.Max(rises(t.grid(2, t.Simulation2Abundant, 1), withKappa, t.Kappas, t.buyPrice))
	m["sell-price-is-stable"] = slices.Max(each(points, func(at point) float64 {
		overStarts := along(at, withStart, starts)
		return 100 * extent(each(overStarts, t.sellPrice)) / extent(each(overStarts, t.buyPrice))
	}))
}

func (t *trial) measureSimulation3(m map[string]float64) {
	points, averse := t.grid(3, t.Simulation3Starts, t.Thetas...), t.grid(3, t.Simulation3Starts, t.mostAverse())
	m["averse-fills"] = slices.Min(each(points, t.eveningPercent))
	m["averse-empties"] = slices.Max(each(points, t.finalPercent))
	m["mean-trades-for-tail"] = max(
		slices.Max(rises(averse, withTheta, t.Thetas, t.expected)), -slices.Min(rises(averse, withTheta, t.Thetas, t.tail)))
	m["loss-is-modest"] = slices.Max(each(averse, t.lossPercent))
	m["tail-gain-is-large"] = slices.Min(each(averse, func(at point) float64 {
		return change(t.tail, at) / math.Abs(change(t.expected, at))
	}))
	least := func(measure func(point) float64, sd func(Observation) float64) float64 {
		return slices.Min(each(averse, func(at point) float64 { return change(t.inSDs(measure, sd), at) }))
	}
	m["sell-curves-are-layered"] = least(func(at point) float64 { return t.at[at].SellRange }, sellSD)
	m["buy-curves-are-layered"] = least(func(at point) float64 { return t.at[at].BuyRange }, buySD)
	m["sell-curves-reach-both-ways"] = min(
		least(func(at point) float64 { return -t.at[at].LowestSell }, sellSD), least(func(at point) float64 { return t.at[at].HighestSell }, sellSD))

	var curves, long int
	for _, o := range t.at {
		curves, long = curves+o.Curves, long+o.LongCurves
	}
	m["few-steps"] = 100 * float64(long) / float64(curves)
}

func (t *trial) expected(at point) float64         { return t.at[at].Expected }
func (t *trial) tail(at point) float64             { return t.at[at].Tail }
func (t *trial) buyPrice(at point) float64         { return t.at[at].BuyPrice }
func (t *trial) sellPrice(at point) float64        { return t.at[at].SellPrice }
func (t *trial) opportunityValue(at point) float64 { return t.at[at].OpportunityValue }
func (t *trial) eveningPercent(at point) float64   { return t.at[at].EveningPercent }
func (t *trial) finalPercent(at point) float64     { return t.at[at].FinalPercent }

func (t *trial) lossPercent(at point) float64 {
	return -100 * change(t.expected, at) / t.expected(withTheta(at, 1))
}

func buySD(o Observation) float64  { return o.BuySD }
func sellSD(o Observation) float64 { return o.SellSD }

// inSDs turns a price into a percentage of the standard deviation of the market's prices.
func (t *trial) inSDs(price func(point) float64, sd func(Observation) float64) func(point) float64 {
	return func(at point) float64 { return 100 * price(at) / sd(t.at[at]) }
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

// groupBy returns the items that share a key, in the order of the keys.
func groupBy[T any, K cmp.Ordered](items []T, key func(T) K) [][]T {
	groups := map[K][]T{}
	for _, item := range items {
		groups[key(item)] = append(groups[key(item)], item)
	}
	return each(slices.Sorted(maps.Keys(groups)), func(k K) []T { return groups[k] })
}

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
