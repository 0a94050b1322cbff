package bidding

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
)

func closeTo(got, want float64) bool { return math.Abs(got-want) <= 1e-6*(1+math.Abs(want)) }

func TestStorageClearingByHand(t *testing.T) {
	battery := Battery{CapacityMWh: 1, ChargeMW: 1, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	for name, c := range map[string]struct {
		initial, final float64
		prices         []float64
		bids           []Bid
		want           float64
		violations     int
	}{
		"an empty battery sells nothing":        {0, 0, []float64{80}, []Bid{{0, Sell, 5, 1}}, 0, 0},
		"a buy step clears above its price":     {0, 0, []float64{25, 90}, []Bid{{0, Buy, 10, 1}, {1, Sell, 50, 1}}, 65, 0},
		"a spread that is too small does not":   {0, 0, []float64{25, 60}, []Bid{{0, Buy, 10, 1}, {1, Sell, 50, 1}}, 0, 0},
		"the larger surplus gets the energy":    {1, 0, []float64{70, 40}, []Bid{{0, Sell, 65, 1}, {1, Sell, 10, 1}}, 40, 0},
		"the final charge forces a purchase":    {0, 0.5, []float64{30, 20}, []Bid{{0, Buy, 0, 1}, {1, Buy, 0, 1}}, -10, 0},
		"one that is out of reach is reported":  {0, 1, []float64{30}, []Bid{{0, Buy, 0, 0.25}}, -7.5, 1},
		"crossed steps never both clear":        {0.5, 0, []float64{30}, []Bid{{0, Buy, 50, 0.5}, {0, Sell, 0, 0.5}}, 15, 1},
		"a trade that gains nothing stays out":  {1, 0, []float64{30}, []Bid{{0, Sell, 30, 1}}, 0, 0},
		"steps beyond the power limit are cut ": {1, 0, []float64{30}, []Bid{{0, Sell, 0, 3}}, 30, 1},
	} {
		p := NewProblem(battery, [][]float64{c.prices})
		p.Clearing, p.Battery.InitialSoCMWh, p.Battery.FinalSoCMWh = ClearStorage, c.initial, c.final
		if got, err := Evaluate(p, c.bids); err != nil || !closeTo(got.ExpectedRevenue, c.want) || len(got.Violations) != c.violations {
			t.Errorf("%s: got %+v, %v; want a revenue of %v", name, got, err, c.want)
		}
	}
}

// The recursion and HiGHS must find the same surplus for any curves.
func TestRecursionClearsAsTheProgramDoes(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := withHolds(rng, randomProblem(rng, 1, 14))
		if rng.IntN(3) > 0 {
			p = withReserves(rng, p)
		}
		p.Battery.MaxCycles, p.Modes = nil, nil
		if p.Validate() != nil {
			return
		}
		var bids []Bid
		for t := range p.Prices[0] {
			for range rng.IntN(5) {
				bids = append(bids, Bid{t, pick(rng, Buy, Sell), pick(rng, 0, 20, 40*rng.NormFloat64()), pick(rng, 8, 2, 4*rng.Float64())})
			}
		}
		slices.SortStableFunc(bids, byIntervalAndPrice)
		m := newModel(p)
		reserves := m.newAwards()
		for _, own := range reserves {
			for j := range own {
				own[j] = pick(rng, 0, 1.5, 20, 20)
			}
		}
		o := m.newOffers(bids, reserves)
		var surplus [2]float64
		for i := range surplus {
			d, err := m.clearer(o, i == 1)(t.Context(), p.Prices[0])
			if err != nil {
				t.Fatal(err)
			}
			soc, least := p.Battery.InitialSoCMWh, m.reachableBy(o)
			for at, traded := range d.traded {
				for j, mw := range d.awards.at(at) {
					r := &p.Reserves[j]
					surplus[i] += mw * m.awardEarned(r, at, p.Prices[0][at])
					soc += mw * m.deployed(r) * m.trade[r.side()].stored
				}
				if soc += m.stores(traded); min(traded[buy], traded[sell]) > 0 || soc < least.minSoC(at)-1e-6 || soc > least.maxSoC(at)+1e-6 {
					t.Fatalf("way %d trades %v in interval %d, and ends it with %v", i, traded, at, soc)
				}
				for s, left := range traded {
					for _, b := range o.steps[at][s] {
						surplus[i] += min(left, b.MWh) * m.surplus(side(s), b, p.Prices[0][at])
						left -= min(left, b.MWh)
					}
					if left > 1e-6 {
						t.Fatalf("way %d trades %v MWh more than interval %d offers", i, left, at)
					}
				}
			}
		}
		if !closeTo(surplus[0], surplus[1]) {
			t.Errorf("the recursion finds a surplus of %v, and the program %v", surplus[0], surplus[1])
		}
	})
}

// Under storage clearing the best bids earn, in each scenario, what interval clearing earns with that scenario alone.
func TestStorageBidsEarnPerfectForesight(t *testing.T) {
	forSeeds(t, 120, func(t *testing.T, rng *rand.Rand) {
		p := withHolds(rng, randomProblem(rng, 3, 8))
		p.Rules, p.Clearing, p.Battery.MaxCycles, p.TerminalValue = Rules{}, ClearStorage, nil, max(p.TerminalValue, 0)
		for j := range pick(rng, 0, 0, 1, 2) {
			r := Reserve{Name: string(rune('a' + j)), Direction: pick(rng, Up, Down), Hours: pick(rng, 0.5, 1), Deployed: pick(rng, 0, 0.2), MaxMW: pick(rng, nil, new(2.0))}
			for range p.Prices[0] {
				r.Prices = append(r.Prices, 15*rng.Float64())
			}
			p.Reserves = append(p.Reserves, r)
		}
		got, failure := Solve(t.Context(), p, Options{Method: pick(rng, Auto, Auto, LP)})
		var values []float64
		for _, path := range p.Prices {
			alone := p
			alone.Prices, alone.Weights, alone.Clearing = [][]float64{path}, nil, ClearInterval
			want, err := Solve(t.Context(), alone, Options{})
			if (err == nil) != (failure == nil) {
				t.Fatalf("storage clearing gives %v, and foresight %v", failure, err)
			} else if err != nil {
				return
			}
			values = append(values, want.Objective)
		}
		mean, tail := newModel(p).meanAndTail(values)
		if want := p.Theta*mean + (1-p.Theta)*tail; !closeTo(got.Objective, want) || got.Status != Optimal || got.UndeliverableShare != 0 {
			t.Errorf("got %v (%s), want %v", got.Objective, got.Status, want)
		}
		if again, err := EvaluateWithAwards(p, got.Bids, got.Awards); err != nil || !closeTo(again.Objective, got.Objective) || again.Violations != nil {
			t.Errorf("the bids score %+v, %v; want %v", again, err, got.Objective)
		}
		for i, v := range got.Duals.Steps {
			if sign := 2*float64(got.Bids[i].side()) - 1; !closeTo(v.MeanPrice, v.OpportunityCost+v.WearCost+sign*v.Margin) {
				t.Errorf("the parts of %+v do not add up", v)
			}
		}
	})
}

// The market knows no cycle limit, so the bids must keep it alone, at prices that they have never seen.
func TestStorageBidsCarryTheCycleLimit(t *testing.T) {
	limited := 0
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 3, 8)
		p.Clearing, p.Limits, p.Battery.FinalSoCMWh = ClearStorage, nil, 0
		p.Battery.MaxCycles = new(rng.Float64())
		if rng.IntN(3) == 0 {
			p = withReserves(rng, p)
			p.Holds = nil
		}
		r, err := Solve(t.Context(), p, Options{})
		if err != nil {
			t.Fatal(err)
		}
		limited += oneIf(r.Status == CycleLimited)

		foresight := 0.0
		for w, weight := range normalize(p.Weights, len(p.Prices)) {
			alone := p
			alone.Prices, alone.Weights, alone.Clearing, alone.Rules = p.Prices[w:w+1], nil, ClearInterval, Rules{}
			foresight += weight * objectiveOf(t, alone, LP)
		}
		exact := len(p.Prices) == 1 && p.Rules == Rules{} && p.TerminalValue >= 0
		if r.Objective > foresight+1e-4 || p.Theta == 1 && r.Bound < foresight-1e-4 || exact && !closeTo(r.Objective, foresight) {
			t.Errorf("the bids earn %v with a bound of %v, and foresight within the limit %v", r.Objective, r.Bound, foresight)
		}

		unseen := p
		unseen.Prices, unseen.Weights, unseen.Battery.MaxCycles = [][]float64{make([]float64, len(p.Prices[0]))}, nil, nil
		for i := range unseen.Prices[0] {
			unseen.Prices[0][i] = pick(rng, -100., 900)
		}
		if o, err := EvaluateWithAwards(unseen, r.Bids, r.Awards); err != nil || o.Cycles > *p.Battery.MaxCycles+1e-6 {
			t.Errorf("at a limit of %v cycles, unseen prices give %+v, %v", *p.Battery.MaxCycles, o, err)
		}
	})
	if limited == 0 {
		t.Error("the limit never cost anything")
	}
}

func TestANegativeTerminalValueDoesNotCrossTheBids(t *testing.T) {
	p := NewProblem(Battery{CapacityMWh: 1, ChargeMW: 1, DischargeMW: 1, ChargeEfficiency: 0.5, DischargeEfficiency: 0.5}, [][]float64{{30}})
	p.Clearing, p.TerminalValue = ClearStorage, -20
	// Alone, buying would start to pay at −10 and selling at −40.
	if r, err := Solve(t.Context(), p, Options{}); err != nil || r.Bids[0].Price != -25 || r.Bids[1].Price != -25 {
		t.Errorf("got %+v, %v", r, err)
	}
}

// One more MWh in the first hour saves buying it. One more in the second sells in the cheaper of the last two.
func TestStorageClearingGivesTheWorthOfStoredEnergy(t *testing.T) {
	b := Battery{CapacityMWh: 3, ChargeMW: 4, DischargeMW: 2, ChargeEfficiency: 1, DischargeEfficiency: 1}
	p := NewProblem(b, [][]float64{{10, 90, 50}, {20, 70, 80}})
	p.Clearing = ClearStorage
	for _, method := range []Method{Auto, LP} {
		r, err := Solve(t.Context(), p, Options{Method: method})
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range []float64{15, 60} {
			near(t, "λ_opp of "+string(method), r.Duals.Intervals[i].OpportunityValue, want, 1)
		}
	}
}

func TestStorageBidsKeepTheRules(t *testing.T) {
	p := NewProblem(PaperBattery(), [][]float64{{39, 39, 39, 39, 39}})
	p.Clearing, p.TerminalValue, p.Rules = ClearStorage, 50, Rules{PriceTick: 0.01}
	r, err := Solve(t.Context(), p, Options{})
	if err != nil || r.Status != Optimal || r.Bids[0].Price != 46.09 || r.Bids[1].Price != 54.24 {
		t.Fatalf("got %+v, %v", r, err)
	}
	// At a cap of 30 nothing is bought, though each stored MWh would gain 50 − 39/η.
	p.Rules.PriceCap = new(30.0)
	if r, err = Solve(t.Context(), p, Options{}); err != nil || r.Status != Rounded || !closeTo(r.Gap, 32*(50-39/math.Sqrt(0.85))) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestStorageClearingRefusals(t *testing.T) {
	for key, change := range map[string]func(*Problem) error{
		"clearing": func(p *Problem) error { p.Clearing = "daily"; return p.Validate() },
		"method":   func(p *Problem) error { _, err := Solve(t.Context(), *p, Options{Method: SDP}); return err },
		"max_segments": func(p *Problem) error {
			p.Rules.MaxSegments = 1
			_, err := Solve(t.Context(), *p, Options{})
			return err
		},
		"final_soc_mwh": func(p *Problem) error {
			p.Battery.FinalSoCMWh = 30
			_, err := Solve(t.Context(), *p, Options{})
			return err
		},
	} {
		p := NewProblem(PaperBattery(), [][]float64{{10, 50}})
		p.Clearing = ClearStorage
		if setting := new(SettingError); !errors.As(change(&p), &setting) || setting.Key != key {
			t.Errorf("%s: got %v", key, setting)
		}
	}
	p := NewProblem(PaperBattery(), [][]float64{{10, 50}})
	if p.Clearing = ClearStorage; WriteMPS(io.Discard, p, Auto) == nil {
		t.Error("the MPS file is not refused")
	}
}

// A stop leaves the bids as they are, and their outcome is that of a problem with the first scenarios alone.
func TestStoppedStorageClearingGivesTheBids(t *testing.T) {
	p := day(2*alwaysCleared/24, 24, 40)
	p.Clearing, p.Theta, p.TerminalValue, p.Rules = ClearStorage, 0.7, 33, Rules{PriceTick: 5}
	p.Reserves = []Reserve{{Name: "up", Direction: Up, Hours: 1, Deployed: 0.1, Prices: slices.Repeat([]float64{5}, 24)}}
	for w := range p.Prices {
		p.Weights = append(p.Weights, float64(w%3))
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for _, method := range []Method{Auto, LP} {
		got, err := Solve(stopped, p, Options{Method: method})
		if err != nil || got.Status != Interrupted || len(got.Revenues) == len(p.Prices) {
			t.Fatalf("%s gives %+v, %v", method, got, err)
		}
		first := p
		first.Prices, first.Weights = p.Prices[:len(got.Revenues)], p.Weights[:len(got.Revenues)]
		want, err := Solve(t.Context(), first, Options{})
		if err != nil {
			t.Fatal(err)
		}
		want.Status = Interrupted
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-9, 1e-9)); diff != "" {
			t.Errorf("%s differs from a solve of its %d scenarios:\n%s", method, len(got.Revenues), diff)
		}
	}
}

func BenchmarkStorageClearing(b *testing.B) {
	for _, intervals := range []int{24, 288} {
		rng, prices := rand.New(rand.NewPCG(1, 1)), make([][]float64, 20)
		for w := range prices {
			for t := range intervals {
				prices[w] = append(prices[w], 20+45*math.Cos(2*math.Pi*float64(t)/float64(intervals))+8*rng.NormFloat64())
			}
		}
		p := NewProblem(PaperBattery(), prices)
		p.Clearing, p.IntervalMinutes = ClearStorage, 24*60/intervals
		b.Run(label("intervals", intervals), func(b *testing.B) {
			for b.Loop() {
				if _, err := Solve(b.Context(), p, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// A day of short intervals with reserves and negative prices would gain from buying and selling at once nearly
// everywhere. The recursion must hold its precision, and the LP on its sides must reach its bound with no branching.
func TestOnePathNeedsNoBranching(t *testing.T) {
	forSeeds(t, 12, func(t *testing.T, rng *rand.Rand) {
		path := make([]float64, 96)
		for i := range path {
			path[i] = 10 + 45*math.Cos(2*math.Pi*float64(i)/96) + 15*rng.NormFloat64()
		}
		p := NewProblem(PaperBattery(), [][]float64{path})
		p.IntervalMinutes = pick(rng, 5, 15)
		p = withReserves(rng, p)
		p.Holds = nil
		f := newModel(p).foresee(t.Context(), 0)
		r, err := Solve(t.Context(), p, Options{NodeLimit: 20})
		if err != nil || f == nil || r.Status != Optimal || !closeTo(r.Objective, f.bound) {
			t.Errorf("got %+v, %v; the recursion gives %+v", r, err, f)
		}
	})
}

// The recursion's bound ends the search, so it must be right for a battery of any size, in any currency.
func TestOnePathEqualsTheSearchAtAnyScale(t *testing.T) {
	forSeeds(t, 100, func(t *testing.T, rng *rand.Rand) {
		energy, price := pick(rng, 1, 0.005/8, 1000./8), pick(rng, 1, 250, 1./4000)
		p := withReserves(rng, randomProblem(rng, 1, 10))
		p.Rules, p.Holds = Rules{}, nil
		p = rescale(p, energy, price)
		for j := range p.Reserves {
			r := &p.Reserves[j]
			r.Hours, r.Deployed = pick(rng, r.Hours, r.Hours, 0.01, 100), pick(rng, r.Deployed, r.Deployed, 1e-4)
			r.MaxMW = pick(rng, nil, new(2*energy))
			r.Prices[0] = pick(rng, r.Prices[0], 9000)
			floats.Scale(price, r.Prices)
		}
		got, failure := Solve(t.Context(), p, Options{})
		want, err := Solve(t.Context(), p, Options{Method: LP})
		if (err == nil) != (failure == nil) {
			t.Fatalf("auto gives %v, and lp %v", failure, err)
		}
		if err == nil && math.Abs(got.Objective-want.Objective) > newModel(p).tolerance(slack, want.Objective) {
			t.Errorf("auto gives %v, and lp %v", got.Objective, want.Objective)
		}
	})
}
