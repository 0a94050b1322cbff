package bidding

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bidcurve/bidcurve/bidding/internal/highs"
)

const typicalRevenue = 100 // of a random problem

func TestAutoEqualsBruteForce(t *testing.T) {
	forSeeds(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 3, 3)
		p.Rules = Rules{}
		near(t, "the objective", objectiveOf(t, p, Auto), bruteForce(t, p), typicalRevenue)
	})
}

func TestAutoEqualsLiteralLP(t *testing.T) {
	forSeeds(t, 600, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 12, 6)
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
	})
}

func TestSlopeMergingEqualsLiteralLP(t *testing.T) {
	forSeeds(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 10, 8)
		p.Theta, p.SoC, p.Rules, p.Battery.MaxCycles = 1, Expected, Rules{}, nil
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
	})
}

// oneSided gives each interval a single side, so that a large problem needs no search.
func oneSided(rng *rand.Rand, p Problem) Problem {
	p.Modes = nil
	for range p.Prices[0] {
		p.Modes = append(p.Modes, pick(rng, Charge, Discharge, Charge, Discharge, Idle))
	}
	return p
}

// Tails of more than smallTail scenarios are solved in buckets.
func TestLargeTailsEqualLiteralLP(t *testing.T) {
	forSeeds(t, 25, func(t *testing.T, rng *rand.Rand) {
		p := oneSided(rng, randomProblem(rng, 300, 6))
		p.Theta, p.Alpha = pick(rng, 0, 0.7), pick(rng, 0.01, 0.5)
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), typicalRevenue)
	})
}

// Large masters go to HiGHS, so it must give what the dense simplex gives.
func TestMasterSolversAgree(t *testing.T) {
	forSeeds(t, 100, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 12, 6)
		want := objectiveOf(t, p, Auto)
		m := newModel(p)
		g := m.newGenerator(t.Context())
		defer g.close()
		g.moveToHiGHS()
		_, got, err := (&search{model: m, relaxation: g, options: Options{NodeLimit: 1 << 20}}).run(t.Context())
		if err != nil {
			got = math.Inf(-1)
		}
		near(t, "the objective", got+p.initialWorth(), want, typicalRevenue)
	})
}

// A 5 kW battery, a 1 GW one, and prices near 10,000 or 0.01 give the same bids in other units.
func TestBadScaling(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 10, 6)
		p.Rules = Rules{}
		energy, price := pick(rng, 0.005/8, 1000./8), pick(rng, 1, 250, 1./4000)
		want := objectiveOf(t, p, LP)
		for _, method := range []Method{Auto, LP} {
			near(t, string(method), objectiveOf(t, rescale(p, energy, price), method)/energy/price, want, typicalRevenue)
		}
	})
}

func TestPriceSpikes(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 12, 6)
		for range 2 {
			row := pick(rng, p.Prices...)
			row[rng.IntN(len(row))] = pick(rng, 10000., 9000, -1000)
		}
		near(t, "the objective", objectiveOf(t, p, Auto), objectiveOf(t, p, LP), 10*typicalRevenue)
	})
}

func TestMILPEqualsAutoWhenItsCapIsSlack(t *testing.T) {
	forSeeds(t, 60, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 3, 3)
		near(t, "the objective", objectiveOf(t, p, MILP), objectiveOf(t, p, Auto), typicalRevenue)
	})
}

func TestCompressionLiesBetweenNothingAndTheMILP(t *testing.T) {
	forSeeds(t, 60, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 5, 3)
		p.Rules.MaxSegments = 1 + rng.IntN(2)
		r, exact := solved(t, p, Options{}), objectiveOf(t, p, MILP)
		if r != nil && (r.Objective > exact+1e-5 || r.Bound < exact-1e-5) {
			t.Fatalf("compressed to %v with bound %v, but the MILP earns %v", r.Objective, r.Bound, exact)
		}
	})
}

func TestCompressionReportsItsLoss(t *testing.T) {
	compressed := 0
	forSeeds(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 12, 6)
		p.Rules.PriceCap = nil
		full := solved(t, p, Options{})
		p.Rules.MaxSegments = 1 + rng.IntN(2)
		r := solved(t, p, Options{})
		if (r == nil) != (full == nil) {
			t.Fatal("the step limit changed feasibility")
		}
		if r != nil && r.Status == Compressed {
			compressed++
			near(t, "the revenue given up", r.CompressionRevenueLoss, full.ExpectedRevenue-r.ExpectedRevenue, typicalRevenue)
		}
		if r != nil {
			near(t, "the loss", r.CompressionLoss, full.Objective-r.Objective, typicalRevenue+math.Abs(full.Objective))
		}
	})
	if compressed == 0 {
		t.Error("no problem needed compression")
	}
}

func TestScheduleEqualsBruteForceOnTheMeanPath(t *testing.T) {
	forSeeds(t, 100, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 5, 4)
		p.Theta, p.Rules = 1, Rules{}
		mean := p
		mean.Prices, mean.Weights = [][]float64{make([]float64, len(p.Prices[0]))}, nil
		for w, weight := range normalize(p.Weights, len(p.Prices)) {
			for i, price := range p.Prices[w] {
				mean.Prices[0][i] += weight * price
			}
		}
		near(t, "the objective", objectiveOf(t, p, Schedule), bruteForce(t, mean), typicalRevenue)
	})
}

func TestSDPEqualsTheScenarioTree(t *testing.T) {
	forSeeds(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 4, 4)
		p.Theta, p.Battery.MaxCycles = 1, nil
		if p.Rules.MaxSegments = rng.IntN(3); p.Battery.FinalSoCMWh > 0 || p.Limits != nil {
			p.SoC, p.Rules = Expected, Rules{PriceTick: p.Rules.PriceTick}
		}
		for _, row := range p.Prices {
			for i := 0; i < len(row) && p.Limits != nil; i++ {
				row[i] = 1 + math.Abs(row[i]) // the tree never sells at a negative price, even if the capacity falls
			}
		}
		near(t, "the value", objectiveOf(t, p, SDP), treeValue(t, p), typicalRevenue)
	})
}

// λ_opp is the slope of the objective in the initial charge, to the right of any kink.
func TestOpportunityValueIsTheWorthOfMoreCharge(t *testing.T) {
	forSeeds(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := oneSided(rng, randomProblem(rng, 10, 6))
		p.Theta, p.SoC, p.Battery.MaxCycles = 1, Expected, nil
		const extra = 1e-5
		more := p
		more.Battery.InitialSoCMWh += extra
		floors, ceilings := ownBounds(p)
		if least, most := ownBounds(more); !slices.Equal(floors, least) || !slices.Equal(ceilings, most) {
			return // the bounds themselves give way to the charge
		}
		for _, method := range []Method{Auto, LP} {
			if r := solved(t, p, Options{Method: method}); r != nil && more.Validate() == nil {
				slope := (objectiveOf(t, more, Auto) - objectiveOf(t, p, Auto)) / extra
				near(t, "λ_opp of "+string(method), r.Duals.Intervals[0].OpportunityValue, slope, 1e4)
			}
		}
	})
}

// Buying at −30 and −20 just fills the battery, so one more MWh forgoes being paid 20. The price of −10 has no weight.
func TestAScenarioOfNoWeightLeavesTheOpportunityValue(t *testing.T) {
	p := NewProblem(Battery{CapacityMWh: 1, ChargeMW: 1, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}, [][]float64{{-30}, {-20}, {-10}})
	p.Weights, p.Modes, p.SoC = []float64{1, 1, 0}, []Mode{Charge}, Expected
	for _, method := range []Method{Auto, LP} {
		near(t, "λ_opp of "+string(method), solved(t, p, Options{Method: method}).Duals.Intervals[0].OpportunityValue, -20, 1)
	}
}

func TestStepValuesAddUp(t *testing.T) {
	forSeeds(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 10, 6)
		if rng.IntN(2) == 0 {
			p = withReserves(rng, p)
		}
		r := solved(t, p, Options{Method: pick(rng, Auto, LP)})
		for i := 0; r != nil && i < len(r.Bids); i++ {
			v := r.Duals.Steps[i]
			want := v.OpportunityCost + v.ReserveValue + v.Duty + v.WearCost + v.RiskPremium + v.Margin
			if r.Bids[i].Side == Buy {
				want = v.OpportunityCost + v.ReserveValue + v.Duty - v.RiskPremium - v.Margin
			}
			near(t, "the mean price", v.MeanPrice*v.Probability, want*v.Probability, 1000)
			if p.Theta == 1 {
				near(t, "the risk premium", v.RiskPremium, 0, 1)
			}
		}
	})
}

func TestStoppedSearchesReturnValidBidsAndTrueBounds(t *testing.T) {
	stopped := map[Status]int{}
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 6, 6)
		p.Rules = Rules{MaxSegments: rng.IntN(2) * 6}
		if rng.IntN(3) == 0 {
			p = withReserves(rng, p)
		}
		best := objectiveOf(t, p, Auto)
		if math.IsInf(best, -1) {
			return
		}
		results := []*Result{solved(t, p, Options{NodeLimit: 2}), solved(t, p, Options{Gap: 0.2})}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		for _, method := range []Method{Auto, LP, MILP} {
			r, err := Solve(cancelled, p, Options{Method: method})
			if err != nil {
				t.Fatal(method, err)
			}
			confirm(t, p, r)
			results = append(results, r)
		}
		for _, r := range results {
			stopped[r.Status]++
			if r.Objective > best+1e-5 || r.Bound < best-1e-5 || r.Gap != r.Bound-r.Objective {
				t.Fatalf("%s: objective %v, bound %v and gap %v do not bracket %v", r.Status, r.Objective, r.Bound, r.Gap, best)
			}
		}
	})
	if stopped[NodeLimit] == 0 || stopped[WithinGap] == 0 || stopped[Interrupted] == 0 {
		t.Errorf("some ways of stopping never occurred: %v", stopped)
	}
}

func TestMPSFilesHaveTheSameOptimum(t *testing.T) {
	forSeeds(t, 60, func(t *testing.T, rng *rand.Rand) {
		p, method := randomProblem(rng, 4, 3), pick(rng, Auto, Auto, MILP, Schedule)
		if method == Schedule {
			p.Theta = 1
		}
		if rng.IntN(2) == 0 {
			p = withReserves(rng, p)
		}
		want, path := objectiveOf(t, p, method), filepath.Join(t.TempDir(), "model.mps")
		file, err := os.Create(path)
		if err != nil {
			t.Fatal(err)
		}
		if err := WriteMPS(file, p, method); err != nil || file.Close() != nil {
			t.Fatal(err)
		}
		solver := highs.New()
		defer solver.Close()
		solver.Set("mip_rel_gap", 0)
		solver.Set("mip_feasibility_tolerance", 1e-9)
		solver.Read(path)
		found, err := solver.Search(t.Context())
		if err != nil {
			found.Objective = math.Inf(1)
		}
		near(t, "the file's optimum", -found.Objective, want, typicalRevenue)
	})
}

func TestEvaluateAgreesWithSolve(t *testing.T) {
	forSeeds(t, 100, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 10, 6)
		if rng.IntN(2) == 0 {
			p = withReserves(rng, p)
		}
		r := solved(t, p, Options{})
		if r == nil {
			return
		}
		bids := slices.Clone(r.Bids)
		rng.Shuffle(len(bids), func(i, j int) { bids[i], bids[j] = bids[j], bids[i] })
		o, err := EvaluateWithAwards(p, bids, r.Awards)
		if err != nil || o.Violations != nil {
			t.Fatal(err, o.Violations)
		}
		near(t, "the objective", o.Objective, r.Objective, 1)
	})
}

func TestSorterIsAStableSort(t *testing.T) {
	forSeeds(t, 100, func(t *testing.T, rng *rand.Rand) {
		prices, want := make([]float64, 1+rng.IntN(300)), []int32(nil)
		spike, size := pick(rng, 1, 1e6), pick(rng, 1, 1e-320)
		for w := range prices {
			prices[w], want = size*pick(rng, rng.NormFloat64(), 0, spike*rng.Float64()), append(want, int32(w))
		}
		slices.SortStableFunc(want, func(a, b int32) int {
			if prices[a] < prices[b] {
				return -1
			}
			return 0
		})
		got := make([]int32, len(prices))
		if new(sorter).sort(prices, got, make([]float64, len(prices))); !slices.Equal(got, want) {
			t.Fatalf("order is %v, want %v", got, want)
		}
	})
}

// Parts of one problem can differ in size by many orders. Every solve must still pass its verification.
func TestLopsidedProblems(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, pick(rng, 5, 40, 300), pick(rng, 4, 24))
		b := &p.Battery
		switch rng.IntN(9) {
		case 0:
			b.CapacityMWh *= 1e5
		case 1:
			b.ChargeMW, b.DischargeMW = b.ChargeMW*1e3, b.DischargeMW*1e3
		case 2:
			b.ChargeMW /= 1e3
		case 3:
			b.MinSoCMWh, b.InitialSoCMWh = b.CapacityMWh, b.CapacityMWh
		case 4:
			b.ChargeEfficiency, b.CycleCost = 0.05, pick(rng, 0, 1e6)
		case 5:
			p.Alpha = pick(rng, 1e-9, 1-1e-6, 1-1e-12)
		case 6:
			p.Weights = nil
			for range p.Prices {
				p.Weights = append(p.Weights, math.Pow(10, -9*rng.Float64()))
			}
		case 7:
			row := pick(rng, p.Prices...)
			row[rng.IntN(len(row))] = pick(rng, 1e6, -1e5)
		case 8:
			p.Theta = pick(rng, 1e-9, 1-1e-9, 1-1e-5)
		}
		if p.Limits != nil { // of the battery as it now is
			p.Limits = nil
			p = withLimits(rng, p)
		}
		p.Rules.MaxSegments = pick(rng, 0, 0, 0, 3)
		solved(t, p, Options{NodeLimit: 50})
	})
}

// The literal LP cannot reach the sizes at which a solve starts from a thinned
// sample. Repeating each scenario can, and leaves the optimum as it is.
func TestRepeatingScenariosChangesNothing(t *testing.T) {
	forSeeds(t, 12, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 30, 6)
		p.Weights, p.Theta = nil, pick(rng, 0, 0.7)
		many := p
		many.Prices = slices.Repeat(p.Prices, manyScenarios/len(p.Prices)+1)
		want := objectiveOf(t, p, LP)
		if r, err := Solve(t.Context(), many, Options{}); err == nil {
			near(t, "the objective", r.Objective, want, typicalRevenue)
		} else if !math.IsInf(want, -1) {
			t.Fatal(err)
		}
	})
}
