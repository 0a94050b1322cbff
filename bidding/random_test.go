package bidding

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var effort = flag.Int("effort", 1, "multiplies the number of random problems")

// forSeeds runs check on n seeded generators, and stops at the first failure.
func forSeeds(t *testing.T, n int, check func(t *testing.T, rng *rand.Rand)) {
	for seed := range n * *effort {
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, rand.New(rand.NewPCG(uint64(seed), 1))) }) && *effort == 1 {
			return
		}
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomProblem favours the edges: ties, negative prices, identical scenarios,
// unequal and zero weights, θ at 0 and 1, an empty or full battery, no losses.
func randomProblem(rng *rand.Rand, mostScenarios, mostIntervals int) Problem {
	n, intervals := 1+rng.IntN(mostScenarios), 1+rng.IntN(mostIntervals)
	level, spread, grain := pick(rng, 40., 40, 10, -15), pick(rng, 0., 5, 30, 30), pick(rng, 0., 0, 1, 10)
	mean := make([]float64, intervals)
	for t := range mean {
		mean[t] = level + 25*rng.NormFloat64()
	}
	prices := make([][]float64, n)
	for w := range prices {
		common := rng.NormFloat64()
		for _, price := range mean {
			if price += spread * (0.8*common + 0.6*rng.NormFloat64()); grain > 0 {
				price = grain * math.Round(price/grain)
			}
			prices[w] = append(prices[w], price)
		}
	}

	b := Battery{
		CapacityMWh: pick(rng, 4., 10, 32), MinSoCMWh: pick(rng, 0., 0, 1),
		ChargeMW: pick(rng, 8., 8, 3, 2.5), DischargeMW: pick(rng, 8., 8, 3, 5, 8, 8, 8, 0),
		ChargeEfficiency: pick(rng, 1, 0.92, 0.92, 0.7), DischargeEfficiency: pick(rng, 1, 0.92, 0.92, 0.8),
		CycleCost: pick(rng, 0., 0, 4),
	}
	b.InitialSoCMWh = pick(rng, b.MinSoCMWh, b.CapacityMWh, 1+3*rng.Float64())
	b.FinalSoCMWh = pick(rng, 0, 0, 0, 2, b.InitialSoCMWh)
	b.MaxCycles = pick(rng, nil, nil, nil, nil, new(0.4), new(0.0))
	p := NewProblem(b, prices)
	p.IntervalMinutes, p.SoC = pick(rng, 60, 60, 15), pick(rng, Expected, EveryScenario)
	p.Theta, p.Alpha = pick(rng, 1, 1, 0, 0.7, rng.Float64()), pick(rng, 0.95, 0.5, 0.8, 0.01, 0.999)
	if rng.IntN(2) == 0 {
		for range intervals {
			p.Modes = append(p.Modes, pick(rng, Both, Both, Charge, Discharge, Idle))
		}
	}
	if rng.IntN(3) == 0 {
		p.Weights = []float64{1}
		for range n - 1 {
			p.Weights = append(p.Weights, pick(rng, 1, 3, rng.Float64(), rng.Float64(), 0))
		}
	}
	if rng.IntN(4) == 0 {
		p.Rules = Rules{PriceTick: pick(rng, 0, 0.01, 5, 20), PriceFloor: pick(rng, nil, new(-150.0), new(-5.0)), PriceCap: pick(rng, nil, new(1000.0), new(45.0))}
	}
	p.TerminalValue = pick(rng, 0., 0, 0, 35, -10)
	if rng.IntN(3) == 0 {
		return withLimits(rng, p)
	}
	return p
}

// withLimits adds outages and derates, and sometimes a start below the minimum charge.
func withLimits(rng *rand.Rand, p Problem) Problem {
	b := &p.Battery
	share := func() float64 { return pick(rng, 1, 1, 1, 0, 0.5, rng.Float64()) }
	for range p.Prices[0] {
		p.Limits = append(p.Limits, Limits{b.ChargeMW * share(), b.DischargeMW * share(), b.CapacityMWh * share()})
	}
	b.InitialSoCMWh = pick(rng, b.InitialSoCMWh, b.InitialSoCMWh, 0)
	return p
}

// ownBounds returns the least and most charge at the end of each interval. A bound that
// trading at full power, in steps that clear in every scenario, cannot reach gives way to that trading.
func ownBounds(p Problem) (least, most []float64) {
	b, hours := p.Battery, float64(p.IntervalMinutes)/60
	floor, ceiling := p.Rules.span()
	charging, discharging := b.InitialSoCMWh, b.InitialSoCMWh
	for i := range p.Prices[0] {
		l, mode := p.limitsOf(i), p.mode(i)
		if (mode == Both || mode == Charge) && !slices.ContainsFunc(p.Prices, func(row []float64) bool { return row[i] > ceiling }) {
			charging += l.ChargeMW * hours * b.ChargeEfficiency
		}
		if (mode == Both || mode == Discharge) && !slices.ContainsFunc(p.Prices, func(row []float64) bool { return row[i] < floor }) {
			discharging -= l.DischargeMW * hours / b.DischargeEfficiency
		}
		least, most = append(least, min(b.MinSoCMWh, charging)), append(most, max(l.CapacityMWh, b.MinSoCMWh, discharging))
	}
	return least, most
}

// withHolds adds up to two holds, which may be out of reach.
func withHolds(rng *rand.Rand, p Problem) Problem {
	for range rng.IntN(3) {
		p.Holds = append(p.Holds, Hold{1 + rng.IntN(len(p.Prices[0])), pick(rng, 2, 4, 4*rng.Float64())})
	}
	return p
}

// withReserves adds one to three products, and often holds.
func withReserves(rng *rand.Rand, p Problem) Problem {
	for j := range 1 + rng.IntN(3) {
		r := Reserve{Name: fmt.Sprint("r", j), Direction: pick(rng, Up, Down), Hours: pick(rng, 1, 1, 0.5, 4, 0), Deployed: pick(rng, 0, 0, 0.15, 1), MaxMW: pick(rng, nil, nil, new(2.0), new(0.0))}
		level := pick(rng, 2., 10, 60)
		for range p.Prices[0] {
			r.Prices = append(r.Prices, level*pick(rng, 1, 2*rng.Float64(), 2*rng.Float64(), 0, -0.2))
		}
		p.Reserves = append(p.Reserves, r)
	}
	if rng.IntN(2) == 0 {
		return withHolds(rng, p)
	}
	return p
}

// rescale changes the units of energy and money.
func rescale(p Problem, energy, price float64) Problem {
	b := &p.Battery
	for _, v := range []*float64{&b.CapacityMWh, &b.MinSoCMWh, &b.InitialSoCMWh, &b.FinalSoCMWh, &b.ChargeMW, &b.DischargeMW} {
		*v *= energy
	}
	p.Limits = slices.Clone(p.Limits)
	for t, l := range p.Limits {
		p.Limits[t] = Limits{l.ChargeMW * energy, l.DischargeMW * energy, l.CapacityMWh * energy}
	}
	b.CycleCost, p.TerminalValue = b.CycleCost*price, p.TerminalValue*price
	p.Prices = slices.Clone(p.Prices)
	for w, row := range p.Prices {
		p.Prices[w] = slices.Clone(row)
		for t := range row {
			p.Prices[w][t] *= price
		}
	}
	return p
}

// solved returns a result that an independent clearing confirms, or nil if the duties and the cycle limit cannot all be met.
func solved(t *testing.T, p Problem, options Options) *Result {
	t.Helper()
	r, err := Solve(t.Context(), p, options)
	if setting, ok := errors.AsType[*SettingError](err); ok && slices.Contains([]string{"final_soc_mwh", "hold", "max_cycles"}, setting.Key) {
		return nil
	}
	if err != nil {
		t.Fatalf("%s: %v\n%+v", options.Method, err, p)
	}
	confirm(t, p, r)
	return r
}

// objectiveOf is the optimum, or −Inf for an infeasible problem.
func objectiveOf(t *testing.T, p Problem, method Method) float64 {
	t.Helper()
	r := solved(t, p, Options{Method: method, NodeLimit: 1 << 20})
	if r == nil {
		return math.Inf(-1)
	}
	if r.Status != Optimal || r.Gap != 0 {
		t.Fatalf("%s ended %s with gap %v", method, r.Status, r.Gap)
	}
	return r.Objective
}

// near fails unless got is within 1e-7 of want, relative to want plus a typical amount.
func near(t *testing.T, what string, got, want, typical float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= 1e-7*(typical+math.Abs(want)) && !math.IsInf(want, 0)) {
		t.Fatalf("%s is %.12g, want %.12g", what, got, want)
	}
}

// confirm clears a result's bids in the plainest way, and checks every limit and reported figure.
func confirm(t *testing.T, p Problem, r *Result) {
	t.Helper()
	b, weights := p.Battery, normalize(p.Weights, len(p.Prices))
	margin, hours := 1e-6*b.CapacityMWh, float64(p.IntervalMinutes)/60
	revenues, soc := make([]float64, len(weights)), slices.Repeat([]float64{b.InitialSoCMWh}, len(weights))
	var drawn, least, scale float64
	bounded := []float64{b.InitialSoCMWh}
	floors, ceilings := ownBounds(p)
	floorBefore, ceilingBefore := min(b.MinSoCMWh, b.InitialSoCMWh), b.InitialSoCMWh
	for i := range p.Prices[0] {
		l := p.limitsOf(i)
		own := slices.DeleteFunc(slices.Clone(r.Bids), func(b Bid) bool { return b.Interval != i })
		total := map[Side]float64{}
		for j, bid := range own {
			total[bid.Side] += bid.QuantityMWh
			if bid.QuantityMWh <= 0 || j > 0 && (own[j-1].Price >= bid.Price || own[j-1].Side == Sell && bid.Side == Buy) {
				t.Fatalf("interval %d has an empty, repeated or crossing step: %v", i, own)
			}
			if tick := p.Rules.PriceTick; tick > 0 && math.Abs(math.Remainder(bid.Price, tick)) > 1e-9 ||
				bid.Price < valueOr(p.Rules.PriceFloor, bid.Price) || bid.Price > valueOr(p.Rules.PriceCap, bid.Price) {
				t.Fatalf("%v breaks the price rules", bid)
			}
		}
		mode := p.mode(i)
		if total[Buy] > l.ChargeMW*hours+margin || total[Sell] > l.DischargeMW*hours+margin ||
			total[Buy] > 0 && (mode == Discharge || mode == Idle) || total[Sell] > 0 && (mode == Charge || mode == Idle) ||
			p.Rules.MaxSegments > 0 && len(own) > p.Rules.MaxSegments {
			t.Fatalf("interval %d in mode %s bids %v", i, mode, own)
		}
		var mw, backing [2]float64 // up, then down
		for _, a := range r.Awards {
			if a.Interval != i {
				continue
			}
			product := p.Reserves[slices.IndexFunc(p.Reserves, func(r Reserve) bool { return r.Name == a.Name })]
			if !(0 < a.MW && a.MW <= valueOr(product.MaxMW, a.MW)) {
				t.Fatalf("%v is empty or above its cap", a)
			}
			mwh, up := a.MW*hours*product.Deployed, product.Direction == Up
			if up {
				mw[0], backing[0] = mw[0]+a.MW, backing[0]+a.MW*product.Hours/b.DischargeEfficiency
				drawn += mwh / b.DischargeEfficiency
			} else {
				mw[1], backing[1] = mw[1]+a.MW, backing[1]+a.MW*product.Hours*b.ChargeEfficiency
			}
			for w, row := range p.Prices {
				if revenues[w] += a.MW * hours * product.Prices[i]; up {
					revenues[w], soc[w] = revenues[w]+mwh*(row[i]-b.CycleCost), soc[w]-mwh/b.DischargeEfficiency
				} else {
					revenues[w], soc[w] = revenues[w]-mwh*row[i], soc[w]+mwh*b.ChargeEfficiency
				}
			}
		}
		mean := 0.0
		for w, row := range p.Prices {
			scale = max(scale, max(math.Abs(row[i]), math.Abs(p.TerminalValue))*b.CapacityMWh/100)
			net := 0.0
			for _, bid := range own {
				if bid.Side == Buy && row[i] <= bid.Price {
					net -= bid.QuantityMWh
					revenues[w] -= bid.QuantityMWh * row[i]
					soc[w] += bid.QuantityMWh * b.ChargeEfficiency
				} else if bid.Side == Sell && row[i] >= bid.Price {
					net += bid.QuantityMWh
					revenues[w] += bid.QuantityMWh * (row[i] - b.CycleCost)
					soc[w] -= bid.QuantityMWh / b.DischargeEfficiency
					drawn += weights[w] * bid.QuantityMWh / b.DischargeEfficiency
				}
			}
			if net+mw[0]*hours > l.DischargeMW*hours+margin || mw[1]*hours-net > l.ChargeMW*hours+margin {
				t.Fatalf("interval %d leaves no power for %v MW of reserves in scenario %d", i, mw, w)
			}
			mean += weights[w] * soc[w]
		}
		near(t, "the expected charge", r.Intervals[i].ExpectedSoCMWh, mean, b.CapacityMWh)
		start := bounded
		if bounded = slices.Clone(soc); p.SoC == Expected {
			bounded = []float64{mean}
		}
		within := func(charges []float64, floor, ceiling float64) bool {
			return slices.Min(charges)-backing[0] >= floor-margin && slices.Max(charges)+backing[1] <= ceiling+margin
		}
		if !within(start, floorBefore, max(ceilingBefore, ceilings[i])) || !within(bounded, floors[i], ceilings[i]) {
			t.Fatalf("interval %d leaves the storage bounds: %v to %v with backing %v", i, start, bounded, backing)
		}
		floorBefore, ceilingBefore = floors[i], ceilings[i]
		least = slices.Min(bounded)
		for _, h := range p.Holds {
			if h.Interval == i+1 && h.MWh > b.MinSoCMWh && least < h.MWh-margin {
				t.Fatalf("%v is missed with %v MWh", h, least)
			}
		}
	}
	forced := b.InitialSoCMWh - slices.Min(ceilings)
	if b.FinalSoCMWh > b.MinSoCMWh && least < b.FinalSoCMWh-margin || b.MaxCycles != nil && drawn > max(*b.MaxCycles*(b.CapacityMWh-b.MinSoCMWh), forced)+margin {
		t.Fatalf("the bids end at %v MWh and draw %v MWh", least, drawn)
	}

	expected, tail := meanAndCVaR(revenues, weights, p.Alpha)
	near(t, "expected revenue", r.ExpectedRevenue, expected, scale)
	near(t, "tail revenue", r.TailRevenue, tail, scale)
	if r.Duals == nil || r.Duals.Gamma != nil { // all but sdp
		for w := range revenues {
			revenues[w] += p.TerminalValue * soc[w]
		}
		expected, tail = meanAndCVaR(revenues, weights, p.Alpha)
		near(t, "the objective", r.Objective, p.Theta*expected+(1-p.Theta)*tail, scale)
	}
}

// meanAndCVaR follows Rockafellar and Uryasev: the tail mean is the greatest v − E[(v − r)+]/(1 − α), reached at one of the revenues.
func meanAndCVaR(revenues, weights []float64, alpha float64) (mean, tail float64) {
	tail = math.Inf(-1)
	for i, v := range revenues {
		mean += weights[i] * v
		value := v
		for w, revenue := range revenues {
			value -= weights[w] * max(v-revenue, 0) / (1 - alpha)
		}
		tail = max(tail, value)
	}
	return mean, tail
}
