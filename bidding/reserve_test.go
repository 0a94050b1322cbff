package bidding

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestReservesAutoEqualsLiteralLP(t *testing.T) {
	sold := 0
	forSeeds(t, 400, func(t *testing.T, rng *rand.Rand) {
		p := withReserves(rng, randomProblem(rng, 10, 6))
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
		p.Rules.MaxSegments = 1
		if r := solved(t, p, Options{}); r != nil && r.Awards != nil {
			sold++
		}
	})
	if sold < 100 {
		t.Errorf("only %d problems sold a reserve", sold)
	}
}

func TestReservesInLargeTailsEqualLiteralLP(t *testing.T) {
	forSeeds(t, 8, func(t *testing.T, rng *rand.Rand) {
		p := withReserves(rng, oneSided(rng, randomProblem(rng, 250, 4)))
		p.Theta, p.Alpha = pick(rng, 0, 0.7), pick(rng, 0.01, 0.5)
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
	})
}

// Batteries and prices of very different sizes, and products at the ends of their ranges, must still pass verification.
func TestLopsidedReserves(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		energy, price := pick(rng, 1, 0.005/8, 1000./8), pick(rng, 1, 250, 1./4000)
		p := withReserves(rng, randomProblem(rng, pick(rng, 1, 30), pick(rng, 4, 12)))
		p = rescale(p, energy, price)
		p.Rules = Rules{}
		for i := range p.Holds {
			p.Holds[i].MWh *= energy
		}
		for j := range p.Reserves {
			r := &p.Reserves[j]
			r.Hours, r.Deployed, r.MaxMW = pick(rng, r.Hours, r.Hours, 0.01, 100), pick(rng, r.Deployed, r.Deployed, 1e-4), pick(rng, nil, new(2*energy))
			r.Prices[0] = pick(rng, r.Prices[0], 9000)
			floats.Scale(price, r.Prices)
		}
		solved(t, p, Options{NodeLimit: 30, LeastPrices: true})
	})
}

func TestReservesMILPEqualsAuto(t *testing.T) {
	forSeeds(t, 40, func(t *testing.T, rng *rand.Rand) {
		p := withReserves(rng, randomProblem(rng, 3, 3))
		near(t, "the objective", objectiveOf(t, p, MILP), objectiveOf(t, p, Auto), typicalRevenue)
	})
}

func TestReservesScheduleEqualsTheLPOfTheMeanPath(t *testing.T) {
	forSeeds(t, 60, func(t *testing.T, rng *rand.Rand) {
		p := withReserves(rng, randomProblem(rng, 5, 5))
		p.Theta, p.Rules = 1, Rules{}
		near(t, "the objective", objectiveOf(t, p, Schedule), objectiveOf(t, newModel(p).meanPath().Problem, LP), typicalRevenue)
	})
}

func TestHoldsEqualBruteForce(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := withHolds(rng, randomProblem(rng, 3, 3))
		p.Rules = Rules{}
		near(t, "the objective", objectiveOf(t, p, Auto), bruteForce(t, p), typicalRevenue)
	})
}

// Just under its least price a reserve adds nothing to the objective, and just over it some is sold.
func TestLeastPricesAreThresholds(t *testing.T) {
	finite := 0
	forSeeds(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := withReserves(rng, oneSided(rng, randomProblem(rng, 6, 5)))
		r := solved(t, p, Options{LeastPrices: true})
		if r == nil {
			return
		}
		i, j := rng.IntN(len(p.Prices[0])), rng.IntN(len(p.Reserves))
		soldAt := func(price float64) bool {
			p.Reserves[j].Prices[i] = price
			return slices.ContainsFunc(solved(t, p, Options{Method: LP}).Awards, func(a Award) bool { return a.Interval == i && a.Name == p.Reserves[j].Name })
		}
		switch least := r.Duals.LeastPrices[i*len(p.Reserves)+j].Price; {
		case math.IsInf(least, 1):
			if soldAt(1e4) {
				t.Fatal("it has no least price, yet sells")
			}
		case math.IsInf(least, -1):
			if !soldAt(-1e4) {
				t.Fatal("it should sell at any price")
			}
		default:
			if finite++; soldAt(least-0.01) || !soldAt(least+0.01) {
				t.Fatalf("%v is not the threshold of reserve %d in interval %d\n%+v", least, j, i, p)
			}
		}
	})
	if finite < 50 {
		t.Errorf("only %d least prices were finite", finite)
	}
}

func lossless(capacity, initial float64, prices ...float64) Problem {
	return NewProblem(Battery{CapacityMWh: capacity, InitialSoCMWh: initial, ChargeMW: 2, DischargeMW: 2, ChargeEfficiency: 1, DischargeEfficiency: 1}, [][]float64{prices})
}

func TestStepsAreExplainedByReservesDutiesAndTerminalValue(t *testing.T) {
	// The last MWh sold displaces a MW of reserve at 12, and would be worth 38 if kept.
	power := lossless(10, 5, 50)
	power.TerminalValue, power.Reserves = 38, []Reserve{{Name: "up", Direction: Up, MaxMW: new(1.5), Prices: []float64{20}}}
	// A MWh sold at 50 takes the backing of half a MW at 60 that a second interval pays, and could be sold there at 20.
	backing := lossless(10, 3, 50, 20)
	backing.Modes, backing.Reserves = []Mode{Discharge, Idle}, []Reserve{{Name: "up", Direction: Up, Hours: 2, MaxMW: new(1.0), Prices: []float64{0, 200}}}
	// Energy bought at 30 for a duty is worth 10 afterwards.
	duty := lossless(10, 0, 30, 10)
	duty.Holds = []Hold{{1, 1}}
	// The battery fills at 5 with or without the duty, so the duty explains nothing of that purchase.
	full := lossless(1, 0, 5, 30, 10)
	full.Holds = []Hold{{2, 1}}
	for name, c := range map[string]struct {
		p    Problem
		want StepValue
	}{
		"power":   {power, StepValue{OpportunityCost: 38, ReserveValue: 12}},
		"backing": {backing, StepValue{ReserveValue: 50}},
		"full":    {full, StepValue{OpportunityCost: 5}},
		"duty":    {duty, StepValue{OpportunityCost: 10, Duty: 20}},
	} {
		for _, method := range []Method{Auto, LP} {
			got := solved(t, c.p, Options{Method: method}).Duals.Steps[0]
			near(t, name+": opportunity cost", got.OpportunityCost, c.want.OpportunityCost, 1)
			near(t, name+": reserve value", got.ReserveValue, c.want.ReserveValue, 1)
			near(t, name+": duty", got.Duty, c.want.Duty, 1)
		}
	}
}

func TestUnsoldReservesExplainNothing(t *testing.T) {
	p := day(10, 24, 50)
	p.Reserves = []Reserve{{Name: "up", Direction: Up, Hours: 1, Prices: slices.Repeat([]float64{-1}, 24)}}
	r := solved(t, p, Options{})
	if r.Awards != nil || slices.ContainsFunc(r.Duals.Steps, func(v StepValue) bool { return v.ReserveValue != 0 }) {
		t.Errorf("a reserve at a negative price has awards %v or a value in %+v", r.Awards, r.Duals.Steps)
	}
}

func TestBadReservesAndHoldsNameTheirKey(t *testing.T) {
	for name, c := range map[string]struct {
		key   string
		spoil func(*Problem, *Options)
	}{
		"no name":        {"reserve", func(p *Problem, _ *Options) { p.Reserves[0].Name = "" }},
		"twice":          {"reserve", func(p *Problem, _ *Options) { p.Reserves = append(p.Reserves, p.Reserves[0]) }},
		"sideways":       {"reserve", func(p *Problem, _ *Options) { p.Reserves[0].Direction = "left" }},
		"a percentage":   {"reserve", func(p *Problem, _ *Options) { p.Reserves[0].Deployed = 15 }},
		"few prices":     {"reserve_prices", func(p *Problem, _ *Options) { p.Reserves[0].Prices = nil }},
		"a missing one":  {"reserve_prices", func(p *Problem, _ *Options) { p.Reserves[0].Prices[1] = math.NaN() }},
		"sdp's reserves": {"reserve", func(_ *Problem, o *Options) { o.Method = SDP }},
		"sdp's holds":    {"hold", func(p *Problem, o *Options) { p.Reserves, p.Holds, o.Method = nil, []Hold{{1, 1}}, SDP }},
		"after the end":  {"hold", func(p *Problem, _ *Options) { p.Holds = []Hold{{3, 1}} }},
		"overfull":       {"hold", func(p *Problem, _ *Options) { p.Holds = []Hold{{2, 11}} }},
		"too soon":       {"hold", func(p *Problem, _ *Options) { p.Holds = []Hold{{1, 3}} }},
		"at the start":   {"hold", func(p *Problem, _ *Options) { p.Holds = []Hold{{0, 1}} }},
		"capped out":     {"hold", func(p *Problem, _ *Options) { p.Holds, p.Rules.PriceCap = []Hold{{1, 1}}, new(0.0) }},
		"terminal value": {"terminal_value", func(p *Problem, _ *Options) { p.TerminalValue = math.NaN() }},
	} {
		p, options := lossless(10, 0, 30, 10), Options{}
		p.Reserves = []Reserve{{Name: "up", Direction: Up, Hours: 1, Prices: []float64{5, 5}}}
		c.spoil(&p, &options)
		_, err := Solve(t.Context(), p, options)
		if setting, ok := errors.AsType[*SettingError](err); !ok || setting.Key != c.key {
			t.Errorf("%s: error is %v, want one about %s", name, err, c.key)
		}
	}
}

func TestEvaluateNamesWhatAwardsLack(t *testing.T) {
	p := lossless(10, 3, 50, 50)
	p.Reserves = []Reserve{{Name: "up", Direction: Up, Hours: 2, MaxMW: new(1.8), Prices: []float64{5, 7}}}
	p.Holds = []Hold{{1, 2.5}}
	for want, c := range map[string]struct {
		sold, mw float64
	}{"max_mw": {0, 1.9}, "leave 0.5 MW": {1.5, 0.6}, "backing": {0, 1.6}, "hold": {1, 0}} {
		o, err := EvaluateWithAwards(p, []Bid{{0, Sell, 0, c.sold}}, []Award{{0, "up", c.mw}})
		if err != nil || !strings.Contains(strings.Join(o.Violations, "\n"), want) {
			t.Fatalf("no violation mentions %q: %+v, %v", want, o, err)
		}
		near(t, "reserve revenue", o.ReserveRevenue, 5*c.mw, 1)
	}
	for _, bad := range []Award{{0, "spin", 1}, {2, "up", 1}, {0, "up", -1}} {
		if _, err := EvaluateWithAwards(p, nil, []Award{bad}); err == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}
