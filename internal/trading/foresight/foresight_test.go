package foresight

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
)

// revenue settles the charges, and fails if they break a limit.
func revenue(t rapid.TB, b bidding.Battery, intervals []Interval, charges []float64) (sum float64) {
	soc := b.InitialSoCMWh
	for i, iv := range intervals {
		bought, sold := max(charges[i]-soc, 0)/b.ChargeEfficiency, max(soc-charges[i], 0)*b.DischargeEfficiency
		if soc = charges[i]; soc < b.MinSoCMWh || soc > b.CapacityMWh || bought > iv.BuyMWh+1e-9 || sold > iv.SellMWh+1e-9 {
			t.Fatalf("interval %d buys %v and sells %v, which leaves %v", i, bought, sold, soc)
		}
		sum += iv.Price*(sold-bought) - b.CycleCost*sold
	}
	return sum
}

func TestItEarnsWhatBranchAndBoundDoes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		of := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(rt, name) }
		b := bidding.Battery{CapacityMWh: 10, MinSoCMWh: of("least", 0, 3), InitialSoCMWh: of("start", 3, 4.4, 10), ChargeMW: of("in", 1.3, 4, 30),
			DischargeMW: of("out", 0.7, 4, 30), ChargeEfficiency: of("η in", 0.6, 0.9, 1), DischargeEfficiency: of("η out", 0.8, 1), CycleCost: of("wear", 0, 7)}
		var prices []float64
		var intervals []Interval
		for _, n := range rapid.SliceOfN(rapid.IntRange(-60, 60), 1, 14).Draw(rt, "prices") {
			prices, intervals = append(prices, float64(n)), append(intervals, Interval{float64(n), b.ChargeMW, b.DischargeMW})
		}
		best := func(soc float64) float64 {
			p := bidding.NewProblem(b, [][]float64{prices})
			p.Battery.InitialSoCMWh = soc
			r, err := bidding.Solve(t.Context(), p, bidding.Options{Method: bidding.Schedule})
			if err != nil || r.Status != bidding.Optimal {
				rt.Fatal(r, err)
			}
			return r.ExpectedRevenue
		}
		charges, _ := Charges(t.Context(), b, intervals)
		if got, want := revenue(rt, b, intervals, charges), best(b.InitialSoCMWh); math.Abs(got-want) > 1e-4 {
			rt.Errorf("the trades earn %v, want %v", got, want)
		}
		if got, want := Worth(b, intervals, 3.5), best(b.CapacityMWh)-best(3.5); math.Abs(got-want) > 1e-4 {
			rt.Errorf("a full battery is worth %v, want %v", got, want)
		}
	})
}

func TestEnergyIsHeldAcrossStrides(t *testing.T) {
	b := bidding.Battery{CapacityMWh: 2, ChargeEfficiency: 0.5, DischargeEfficiency: 1}
	intervals := make([]Interval, 3*stride+7)
	for i := range intervals {
		intervals[i] = Interval{Price: 30, BuyMWh: 4, SellMWh: 2}
	}
	intervals[5].Price, intervals[2*stride].Price = 20, 100
	charges, _ := Charges(t.Context(), b, intervals)
	if got := revenue(t, b, intervals, charges); math.Abs(got-(2*100-4*20)) > 1e-9 {
		t.Errorf("the trades earn %v", got)
	}
}
