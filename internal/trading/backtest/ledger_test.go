package backtest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

func TestSettlementByHand(t *testing.T) {
	b := bidding.Battery{CapacityMWh: 10, MinSoCMWh: 2, ChargeEfficiency: 0.8, DischargeEfficiency: 0.5, CycleCost: 1}
	e, s := Entry{StartSoCMWh: 6, EndSoCMWh: 6}, Setup{Problem: bidding.Problem{Battery: b}}
	// 8 MWh clear at 20, and 5 fit. The other 3 are sold back at 15.
	s.settle(&e, trade{mwh: -8, price: 20, imbalancePrice: 15, penalty: 2})
	// 6 MWh clear at 100, and 4 can be delivered. The other 2 are bought back at 130.
	s.settle(&e, trade{mwh: 6, price: 100, imbalancePrice: 130, penalty: 2})
	want := Entry{StartSoCMWh: 6, EndSoCMWh: 2, BoughtMWh: 8, SoldMWh: 6, ChargedMWh: 5, DischargedMWh: 4, Market: 440, Imbalance: -215, Penalty: 10, Wear: 4}
	if !reflect.DeepEqual(e, want) || e.Revenue() != 211 || e.UndeliveredMWh() != 5 {
		t.Errorf("got %+v, want %+v", e, want)
	}
}

func drawBattery(t *rapid.T) bidding.Battery {
	share := func(name string) float64 { return rapid.SampledFrom([]float64{0, 0.1, 0.5, 1}).Draw(t, name) }
	size := rapid.SampledFrom([]float64{0.01, 32, 4000}).Draw(t, "capacity")
	b := bidding.Battery{
		CapacityMWh: size, MinSoCMWh: size * share("least") / 2, ChargeMW: size * (0.1 + share("in")), DischargeMW: size * (0.1 + share("out")),
		ChargeEfficiency: 1 - share("loss in")/3, DischargeEfficiency: 1 - share("loss out")/3, CycleCost: 20 * share("wear"),
	}
	b.InitialSoCMWh = min(b.MinSoCMWh+(size-b.MinSoCMWh)*share("start"), size)
	return b
}

func drawRules(t *rapid.T) bidding.Rules {
	return rapid.SampledFrom([]bidding.Rules{
		{}, {}, {PriceTick: 0.01}, {PriceTick: 7}, {MaxSegments: 1}, {PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01, MaxSegments: 10},
	}).Draw(t, "rules")
}

// The test keeps books of its own, from the bids alone: it pays for what the
// battery really moved, and adds the spread and the penalty on the rest.
func TestLedgerBalances(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		seed, lower := rapid.Uint64().Draw(rt, "seed"), rapid.SampledFrom([]float64{0, 25}).Draw(rt, "lower")
		prices := ft.Changed(ft.Prices("2023-10-28", 11, time.Hour, seed), func(_ time.Time, p float64) float64 { return math.Round(p - lower) })
		setup, strategy := setupOf(ft.Without(prices, "2023-11-06")), rapid.SampledFrom(daily).Draw(rt, "strategy")
		b := drawBattery(rt)
		setup.Problem.Battery, setup.Problem.Rules = b, drawRules(rt)
		setup.Problem.SoC = rapid.SampledFrom([]bidding.SoC{bidding.EveryScenario, bidding.Expected}).Draw(rt, "soc")
		setup.Problem.Theta = rapid.SampledFrom([]float64{1, 0.5}).Draw(rt, "theta")
		setup.Forecast.Source = rapid.SampledFrom([]forecast.Source{forecast.Errors, forecast.ModelledErrors, forecast.Days, forecast.Gaussian}).Draw(rt, "source")
		setup.Ahead, setup.Options.NodeLimit = rapid.SampledFrom([]time.Duration{0, 6 * time.Hour}).Draw(rt, "ahead"), 3
		setup.RealTime = prices
		trial := Trial{Strategies: []Strategy{strategy}, Penalty: rapid.SampledFrom([]float64{0, 15}).Draw(rt, "penalty")}
		if rapid.Bool().Draw(rt, "real time") {
			setup.RealTime = ft.Prices("2023-10-28", 11, time.Hour, seed+1)
		}

		soc, money, missed := b.InitialSoCMWh, 0.0, 0.0
		trial.observe = func(start time.Time, made *bidding.Result) {
			end := forecast.AddDays(start, 1)
			for t, price := range prices.Between(start, end).Prices {
				sold := 0.0
				for _, bid := range made.Bids {
					if bid.Interval == t && bid.Clears(price) {
						sold += map[bidding.Side]float64{bidding.Sell: 1, bidding.Buy: -1}[bid.Side] * bid.QuantityMWh
					}
				}
				if sold > b.DischargeMW*(1+1e-6) || -sold > b.ChargeMW*(1+1e-6) {
					rt.Errorf("%v MWh clear, beyond the power limit", sold)
				}
				moved := min(max(sold, (soc-b.CapacityMWh)/b.ChargeEfficiency), (soc-b.MinSoCMWh)*b.DischargeEfficiency)
				soc -= max(moved, 0)/b.DischargeEfficiency + min(moved, 0)*b.ChargeEfficiency
				money += moved*price + (sold-moved)*(price-setup.RealTime.Between(start, end).Prices[t]) - math.Abs(sold-moved)*trial.Penalty - max(moved, 0)*b.CycleCost
				missed += math.Abs(sold - moved)
			}
		}
		r, err := Run(t.Context(), setup, trial)
		if err != nil {
			rt.Fatal(err)
		}
		near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-6*b.CapacityMWh }
		carried := b.InitialSoCMWh
		for _, e := range r.Accounts[0].Ledger {
			if e.StartSoCMWh != carried || e.EndSoCMWh < b.MinSoCMWh || e.EndSoCMWh > b.CapacityMWh || e.ChargedMWh > e.BoughtMWh || e.DischargedMWh > e.SoldMWh ||
				!near(e.EndSoCMWh, e.StartSoCMWh+e.ChargedMWh*b.ChargeEfficiency-e.DischargedMWh/b.DischargeEfficiency) {
				rt.Fatalf("energy does not balance from %v MWh: %+v", carried, e)
			}
			carried = e.EndSoCMWh
		}
		s := r.Report(setup, Schedule).Summaries[0]
		if !near(carried, soc) || !near(s.Revenue/100, money/100) || !near(s.UndeliveredMWh, missed) {
			rt.Fatalf("the ledger has %v MWh left, %v earned and %v undelivered; the bids give %v, %v and %v", carried, s.Revenue, s.UndeliveredMWh, soc, money, missed)
		}
		promised := strategy == Perfect || strategy == Schedule || strategy == Bids && setup.Problem.SoC == bidding.EveryScenario
		if promised && !near(missed, 0) {
			rt.Fatalf("%s left %v MWh undelivered", strategy, missed)
		}
	})
}

func TestPlacedStepsKeepTheirWorthAndHoldAtAnyPrice(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		path := func(most int) *rapid.Generator[[]float64] {
			return rapid.SliceOfN(rapid.Map(rapid.IntRange(-most, most), func(n int) float64 { return float64(n) / 2 }), 5, 5)
		}
		p := bidding.NewProblem(drawBattery(rt), rapid.SliceOfN(path(60), 2, 6).Draw(rt, "prices"))
		p.Rules, p.Theta = drawRules(rt), rapid.SampledFrom([]float64{1, 0.3}).Draw(rt, "theta")
		addExtremes(&p)
		result, err := plan{problem: p, options: bidding.Options{NodeLimit: 10}}.solve(t.Context())
		if err != nil {
			rt.Fatal(err)
		}
		placed, err := bidding.Evaluate(p, result.Bids)
		if err != nil || placed.Violations != nil || !floats.EqualApprox(placed.Revenues, result.Revenues, 1e-9) {
			rt.Fatalf("the placed bids %v give %+v, %v; the solver's earn %v", result.Bids, placed, err, result.Revenues)
		}
		p.Prices, p.Weights = rapid.SliceOfN(path(300), 20, 20).Draw(rt, "unseen"), nil
		if unseen, err := bidding.Evaluate(p, result.Bids); err != nil || unseen.UndeliverableShare > 0 {
			rt.Fatalf("at unseen prices the bids %v give %+v, %v", result.Bids, unseen, err)
		}
	})
}

func TestTailSplitsTheBoundaryDay(t *testing.T) {
	if got := tailMean([]float64{40, -10, 30, 20}, 0.375); got != 0 { // (−10 + 20/2) / 1.5
		t.Errorf("got %v", got)
	}
}

func TestIntervalAllowsForSerialCorrelation(t *testing.T) {
	const runs, days = 1000, 350
	random := rand.New(rand.NewPCG(1, 2))
	for _, kept := range []float64{0, 0.7} {
		covered, naive := 0.0, 0.0
		for range runs {
			series, x := make([]float64, days), 0.0
			for i := range series {
				x = kept*x + random.NormFloat64()
				series[i] = 3 + x
			}
			miss := math.Abs(floats.Sum(series) - 3*days)
			if margin, _ := marginOfSum(series); miss <= margin {
				covered += 1.0 / runs
			}
			if miss <= 1.96*math.Sqrt(days/(1-kept*kept)) {
				naive += 1.0 / runs
			}
		}
		if covered < 0.92 || covered > 0.975 || kept > 0 && naive > 0.7 {
			t.Errorf("at a correlation of %v the interval covers %.3f, and one for independent days %.3f", kept, covered, naive)
		}
	}
	if _, ok := marginOfSum(slices.Repeat([]float64{1}, fewestDays-1)); ok {
		t.Error("too few days got an interval")
	}
}
