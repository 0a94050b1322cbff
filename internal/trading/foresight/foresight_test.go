package foresight

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

var midnight = time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC)

func dayOf(prices []float64) Day {
	return Day{Day: market.Day{Date: midnight, Prices: prices}, Interval: time.Hour}
}

// settle returns what a plan of one day earns and sells, and fails if it breaks a limit.
func settle(t rapid.TB, b plant.Battery, prices []float64, plan *Plan) (revenue, soldMWh float64) {
	soc := b.InitialSoCMWh
	for i, net := range plan.Days[0].SoldMWh {
		bought, sold := max(-net, 0), max(net, 0)
		soc += bought*b.ChargeEfficiency - sold/b.DischargeEfficiency
		l := b.LimitsIn(midnight.Add(time.Duration(i)*time.Hour), time.Hour)
		if max(b.MinSoCMWh-soc, soc-l.CapacityMWh, bought-l.ChargeMW, sold-l.DischargeMW) > 1e-9 {
			t.Fatalf("interval %d buys %v and sells %v, which leaves %v", i, bought, sold, soc)
		}
		revenue += prices[i]*net - b.CycleCost*sold
		soldMWh += sold
	}
	return revenue, soldMWh
}

func drawCase(t *rapid.T, lowest int) (plant.Battery, []float64) {
	of := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, name) }
	b := plant.Battery{Battery: bidding.Battery{
		CapacityMWh: 10, MinSoCMWh: of("least", 0, 3), InitialSoCMWh: of("start", 3, 4.4, 10),
		ChargeMW: of("in", 1.3, 4, 30), DischargeMW: of("out", 0.7, 4, 30),
		ChargeEfficiency: of("η in", 0.6, 0.9, 1), DischargeEfficiency: of("η out", 0.8, 1),
		CycleCost: of("wear", 0, 7),
	}}
	var prices []float64
	for _, n := range rapid.SliceOfN(rapid.IntRange(lowest, 60), 1, 14).Draw(t, "prices") {
		prices = append(prices, float64(n))
	}
	return b, prices
}

// solved returns the optimum by branch and bound.
func solved(t *rapid.T, b bidding.Battery, prices []float64) float64 {
	r, err := bidding.Solve(t.Context(), bidding.NewProblem(b, [][]float64{prices}),
		bidding.Options{Method: bidding.Schedule})
	if err != nil || r.Status != bidding.Optimal {
		t.Fatal(r, err)
	}
	return r.ExpectedRevenue
}

func TestItEarnsWhatBranchAndBoundDoes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		b, prices := drawCase(rt, -60)
		plan, err := WholePeriod(t.Context(), b, []Day{dayOf(prices)})
		if err != nil {
			rt.Fatal(err)
		}
		if got, _ := settle(rt, b, prices, plan); math.Abs(got-solved(rt, b.Battery, prices)) > 1e-4 {
			rt.Errorf("the trades earn %v, want %v", got, solved(rt, b.Battery, prices))
		}
		low, full := b.Battery, b.Battery
		low.InitialSoCMWh, full.InitialSoCMWh = 3.5, b.CapacityMWh
		want := solved(rt, full, prices) - solved(rt, low, prices)
		if got, err := Worth(t.Context(), b, dayOf(prices), 3.5); err != nil || math.Abs(got-want) > 1e-4 {
			rt.Errorf("a full battery is worth %v, %v, want %v", got, err, want)
		}
	})
}

// At prices that are not negative the problem is an LP, in which the budget is the solver's limit on cycles.
func TestABudgetEarnsWhatTheLPDoes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		b, prices := drawCase(rt, 0)
		limited := b.Battery
		limited.MaxCycles = new(rapid.SampledFrom([]float64{0, 0.33, 1.1, 50}).Draw(rt, "cycles"))
		allowed := *limited.MaxCycles * b.CycleMWh()
		plan, err := Within(t.Context(), WholePeriod, b, []Day{dayOf(prices)}, allowed)
		if err != nil {
			rt.Fatal(err)
		}
		want := solved(rt, limited, prices)
		if got, sold := settle(rt, b, prices, plan); math.Abs(got-want) > 1e-3 || sold > allowed+1e-9 {
			rt.Errorf("%v MWh of %v earn %v, want %v", sold, allowed, got, want)
		}
		const more = 0.01
		*limited.MaxCycles += more / b.CycleMWh()
		if gain := solved(rt, limited, prices) - want; gain > more*plan.Premium+1e-3 {
			rt.Errorf("%v MWh more earn %v, at a premium of %v", more, gain, plan.Premium)
		}
	})
}

func TestABudgetThatForcedSalesPassHasNoPremium(t *testing.T) {
	b := plant.Battery{
		Battery: bidding.Battery{CapacityMWh: 4, InitialSoCMWh: 4, ChargeMW: 4, DischargeMW: 4, ChargeEfficiency: 1,
			DischargeEfficiency: 1},
		Availability: func(_, _ time.Time) bidding.Limits {
			return bidding.Limits{ChargeMW: 4, DischargeMW: 4, CapacityMWh: 1}
		},
	}
	plan, err := Within(t.Context(), WholePeriod, b, []Day{dayOf([]float64{10, 50})}, 2)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(plan.soldMWh-3) > 1e-9 || plan.Premium != 0 {
		t.Errorf("%v MWh are sold at a premium of %v, want 3 at 0", plan.soldMWh, plan.Premium)
	}
}

func TestMarginsRankADaysSales(t *testing.T) {
	b := plant.Battery{
		Battery: bidding.Battery{CapacityMWh: 2, ChargeMW: 2, DischargeMW: 1, ChargeEfficiency: 1,
			DischargeEfficiency: 1, CycleCost: 1},
	}
	margins, err := Margins(t.Context(), b, dayOf([]float64{10, 50, 30, 15, 21}))
	slices.SortFunc(margins, func(a, b Margin) int { return int(b.PerMWh - a.PerMWh) })
	near := func(a, b Margin) bool { return math.Abs(a.SoldMWh-b.SoldMWh)+math.Abs(a.PerMWh-b.PerMWh) < 1e-9 }
	if want := []Margin{{1, 39}, {1, 19}, {1, 5}}; err != nil || !slices.EqualFunc(margins, want, near) {
		t.Errorf("got %v, %v, want %v", margins, err, want)
	}
}

func TestEnergyIsHeldForAsLongAsItPays(t *testing.T) {
	b := plant.Battery{
		Battery: bidding.Battery{CapacityMWh: 2, ChargeMW: 4, DischargeMW: 2, ChargeEfficiency: 0.5,
			DischargeEfficiency: 1},
	}
	prices := slices.Repeat([]float64{30}, 5000)
	prices[5], prices[4321] = 20, 100
	plan, err := WholePeriod(t.Context(), b, []Day{dayOf(prices)})
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := settle(t, b, prices, plan); math.Abs(got-(2*100-4*20)) > 1e-9 {
		t.Errorf("the trades earn %v", got)
	}
}
