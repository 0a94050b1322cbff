package bidding

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// day returns n scenarios of a day with cheap middays and dear evenings.
func day(n, intervals int, level float64) Problem {
	rng := rand.New(rand.NewPCG(7, 7))
	prices := make([][]float64, n)
	for w := range prices {
		shock := rng.NormFloat64()
		for t := range intervals {
			shock = 0.95*shock + 0.3*rng.NormFloat64()
			prices[w] = append(prices[w], level+30*math.Cos(2*math.Pi*(float64(t)/float64(intervals)-0.9))+25*shock)
		}
	}
	p := NewProblem(PaperBattery(), prices)
	p.IntervalMinutes = min(60, 24*60/intervals)
	return p
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	for name, c := range map[string]struct {
		key   string
		spoil func(*Problem, *Options)
	}{
		"no capacity":        {"capacity_mwh", func(p *Problem, _ *Options) { p.Battery.CapacityMWh = 0 }},
		"overfull":           {"initial_soc_mwh", func(p *Problem, _ *Options) { p.Battery.InitialSoCMWh = 33 }},
		"too few limits":     {"limits", func(p *Problem, _ *Options) { p.Limits = []Limits{} }},
		"NaN power":          {"charge_mw", func(p *Problem, _ *Options) { p.Battery.ChargeMW = math.NaN() }},
		"a percentage":       {"discharge_efficiency", func(p *Problem, _ *Options) { p.Battery.DischargeEfficiency = 92 }},
		"out of reach":       {"final_soc_mwh", func(p *Problem, _ *Options) { p.Battery.FinalSoCMWh = 30 }},
		"capped out":         {"final_soc_mwh", func(p *Problem, _ *Options) { p.Battery.FinalSoCMWh, p.Rules.PriceCap = 5, new(-500.0) }},
		"theta":              {"theta", func(p *Problem, _ *Options) { p.Theta = 1.2 }},
		"alpha":              {"alpha", func(p *Problem, _ *Options) { p.Alpha = 1 }},
		"no scenarios":       {"prices", func(p *Problem, _ *Options) { p.Prices = nil }},
		"ragged":             {"prices", func(p *Problem, _ *Options) { p.Prices[1] = p.Prices[1][:2] }},
		"infinite price":     {"prices", func(p *Problem, _ *Options) { p.Prices[1][1] = math.Inf(1) }},
		"over a week":        {"prices", func(p *Problem, _ *Options) { p.Prices = [][]float64{make([]float64, 170)} }},
		"negative weight":    {"weights", func(p *Problem, _ *Options) { p.Weights = []float64{2, -1} }},
		"zero weights":       {"weights", func(p *Problem, _ *Options) { p.Weights = []float64{0, 0} }},
		"few modes":          {"modes", func(p *Problem, _ *Options) { p.Modes = []Mode{Both} }},
		"floor above cap":    {"price_cap", func(p *Problem, _ *Options) { p.Rules = Rules{PriceFloor: new(5.0), PriceCap: new(4.0)} }},
		"unknown method":     {"method", func(_ *Problem, o *Options) { o.Method = "gurobi" }},
		"a cautious sdp":     {"theta", func(p *Problem, o *Options) { p.Theta, o.Method = 0.5, SDP }},
		"sdp's cycles":       {"max_cycles", func(p *Problem, o *Options) { p.Battery.MaxCycles, o.Method = new(1.0), SDP }},
		"too large for lp":   {"method", func(p *Problem, o *Options) { *p, o.Method = day(3000, 24, 40), LP }},
		"too large for milp": {"method", func(p *Problem, o *Options) { *p, o.Method = day(200, 24, 40), MILP }},
	} {
		p, options := day(2, 3, 40), Options{}
		c.spoil(&p, &options)
		_, err := Solve(t.Context(), p, options)
		if setting, ok := errors.AsType[*SettingError](err); !ok || setting.Key != c.key {
			t.Errorf("%s: error is %v, want one about %s", name, err, c.key)
		}
	}
	if err := WriteMPS(io.Discard, day(2, 3, 40), SDP); err == nil {
		t.Error("sdp was written as MPS")
	}
}

func TestVerificationRejectsWrongSolutions(t *testing.T) {
	p := day(40, 12, 50)
	p.SoC, p.Theta = Expected, 0.7
	for name, c := range map[string]struct {
		want  string
		spoil func(*relaxed)
	}{
		"nothing wrong":  {"", func(*relaxed) {}},
		"too much power": {"power limit", func(s *relaxed) { s.steps[0].mwh += 8 }},
		"too little":     {"Theorem 3.1", func(s *relaxed) { s.steps = nil }},
		"a wrong λ":      {"Theorem 3.1|duality gap", func(s *relaxed) { s.dual.lambda[3], s.leastLambda = s.dual.lambda[3]+5, true }},
		"γ misplaced":    {"Theorem 3.1|duality gap", func(s *relaxed) { slices.Reverse(s.dual.gamma) }},
		"no purchases": {"outside 0 to 32", func(s *relaxed) {
			s.steps = slices.DeleteFunc(s.steps, func(s step) bool { return s.side == buy })
		}},
	} {
		m := newModel(p)
		g := m.newGenerator(t.Context())
		s := &search{model: m, relaxation: g, options: Options{NodeLimit: 1000}}
		if _, _, err := s.run(t.Context()); err != nil {
			t.Fatal(err)
		}
		g.close()
		c.spoil(s.best)
		_, err := m.result(s.best, Optimal, 0)
		if (err == nil) != (c.want == "") || err != nil && !slices.ContainsFunc(strings.Split(c.want, "|"), func(want string) bool { return strings.Contains(err.Error(), want) }) {
			t.Errorf("%s: error is %v, want %q", name, err, c.want)
		}
	}

	m := newModel(NewProblem(PaperBattery(), [][]float64{{1}, {2}, {3}, {4}}))
	m.Theta, m.Alpha = 0.5, 0.5 // each cap is 0.25
	for _, gamma := range [][]float64{{0.5, 0, 0, 0}, {0.25, 0.1, 0, 0}, {0, 0.25, 0.25, 0}} {
		if m.checkGamma(gamma, []float64{1, 2, 3, 4}, 1e-6) == nil {
			t.Errorf("γ = %v passed", gamma)
		}
	}
}

func TestEvaluateNamesEachViolation(t *testing.T) {
	p := NewProblem(PaperBattery(), [][]float64{{10, 50}, {30, 70}})
	p.Modes, p.Battery.FinalSoCMWh, p.Battery.MaxCycles = []Mode{Both, Idle}, 1, new(0.1)
	p.Rules = Rules{PriceCap: new(100.0), PriceTick: 1, MaxSegments: 1}
	o, err := Evaluate(p, []Bid{{1, Sell, 60, 8}, {0, Buy, 200, 9}, {0, Sell, 20.5, 8}})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"floor and cap", "price_tick", "power limit", "mode idle", "below every sell", "max_segments", "outside 0 to 32", "final_soc_mwh", "max_cycles"} {
		if !strings.Contains(strings.Join(o.Violations, "\n"), want) {
			t.Errorf("no violation mentions %q: %q", want, o.Violations)
		}
	}
	if want := []float64{-90, -270 + 240 + 560}; !slices.Equal(o.Revenues, want) || o.UndeliverableShare != 0.5 {
		t.Errorf("revenues are %v with %v undeliverable, want %v with 0.5", o.Revenues, o.UndeliverableShare, want)
	}
	for _, bad := range []Bid{{2, Buy, 1, 1}, {0, "hold", 1, 1}, {0, Buy, math.NaN(), 1}, {0, Buy, 1, -1}} {
		if _, err := Evaluate(p, []Bid{bad}); err == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}

func TestSureStepsGoToTheFloorAndCap(t *testing.T) {
	p := NewProblem(PaperBattery(), [][]float64{{10, 50}, {12, 70}})
	p.Rules = Rules{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01}
	if r := solved(t, p, Options{}); len(r.Bids) != 2 || r.Bids[0].Price != 1000 || r.Bids[1].Price != -150 {
		t.Errorf("bids are %v, want one buy at the cap and one sell at the floor", r.Bids)
	}
}

// These solves would take hours. The test passes only if the limit ends them.
func TestTimeLimitEndsLongSolves(t *testing.T) {
	for method, p := range map[Method]Problem{Auto: day(50, 288, -20), LP: day(100, 24, -20), MILP: day(30, 24, 40)} {
		if method == MILP {
			p.Rules.MaxSegments, p.SoC = 3, Expected
		}
		r := solved(t, p, Options{Method: method, TimeLimit: 300 * time.Millisecond, NodeLimit: math.MaxInt32})
		if r.Status != TimeLimit || r.Status.Repeatable() || r.Gap <= 0 || math.IsInf(r.Gap, 0) {
			t.Errorf("%s ended %s with gap %v", method, r.Status, r.Gap)
		}
	}
}

func TestConcurrentSolvesRepeatExactly(t *testing.T) {
	p := day(20, 8, 20)
	p.Theta = 0.6
	for _, method := range []Method{Auto, LP} {
		want := solved(t, p, Options{Method: method})
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() {
				if r, err := Solve(context.Background(), p, Options{Method: method}); err != nil || !slices.Equal(r.Bids, want.Bids) {
					t.Errorf("%s gave other bids, or %v", method, err)
				}
			})
		}
		group.Wait()
	}
}

// A day of quarter hours is solved by HiGHS in place of the dense simplex, and outgrows the dynamic program's exact cells.
func TestLongHorizons(t *testing.T) {
	p := day(10, 96, 70)
	for _, p.SoC = range []SoC{Expected, EveryScenario} {
		p.Theta = 0.7
		p = oneSided(rand.New(rand.NewPCG(1, 1)), p)
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
	}

	// With one scenario and positive prices, the dynamic program is the deterministic one.
	p = day(1, 288, 150)
	p.Battery.ChargeMW = 7.31
	want := objectiveOf(t, p, Auto)
	if got := objectiveOf(t, p, SDP); got > want+1e-6 || got < want*(1-1e-3) {
		t.Errorf("the dynamic program's value is %v, want just under %v", got, want)
	}
}
