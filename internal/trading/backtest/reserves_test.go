package backtest

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// withReserves adds a product in each direction, priced at about a fifth of energy.
func withReserves(s Setup, from string, days int) Setup {
	s.Problem.Reserves = []bidding.Reserve{
		{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.2},
		{Name: "down", Direction: bidding.Down, Hours: 0.5, Deployed: 0.1, MaxMW: new(3.0)},
	}
	s.ReservePrices, s.EstimateTerminal = nil, true
	for j := range s.Problem.Reserves {
		s.ReservePrices = append(s.ReservePrices, ft.Changed(ft.Prices(from, days, time.Hour, uint64(7+j)), func(_ time.Time, price float64) float64 { return price / 5 }))
	}
	return s
}

func TestReservesAreSettledByHand(t *testing.T) {
	s := Setup{Problem: bidding.Problem{
		Battery:  bidding.Battery{CapacityMWh: 10, ChargeMW: 4, DischargeMW: 4, ChargeEfficiency: 0.8, DischargeEfficiency: 0.5, CycleCost: 1},
		Reserves: []bidding.Reserve{{Direction: bidding.Up, Hours: 1, Deployed: 0.25}, {Direction: bidding.Down, Hours: 1, Deployed: 0.5}},
	}}
	for name, c := range map[string]struct {
		soc, mwh                     float64
		mw, pay                      []float64
		endSoC, revenue, unbackedMWh float64
	}{
		// 0.5 MWh are sold and 1 is bought, at 20.
		"backed": {6, 0, []float64{2, 2}, []float64{20, 6}, 5.8, 26 - 10 - 0.5, 0},
		// Each MW needs 2 MWh behind it and draws 0.5, so 5 MWh back 2 MW.
		"short of charge": {5, 0, []float64{4, 0}, []float64{20, 0}, 4, 20 + 10 - 0.5, 2},
		// Selling 3 MW leaves 1.
		"short of power": {10, 3, []float64{3, 0}, []float64{10, 0}, 3.5, 10 + 65 - 3.25, 2},
		// A purchase frees power, and what is deployed makes room for it.
		"more than its power": {10, -1, []float64{4.25, 0}, []float64{42.5, 0}, 8.675, 42.5 + 1.25 - 1.0625, 0},
		"empty, so only down": {0, 0, []float64{2, 2}, []float64{0, 6}, 0.8, 6 - 20, 2},
	} {
		e := s.newEntry(time.Time{}, c.soc)
		s.settle(&e, trade{length: time.Hour, mwh: c.mwh, reserves: standby{c.mw, []float64{10, 3}}, price: 20, imbalancePrice: 20})
		got, want := append(e.Reserves, e.EndSoCMWh, e.Revenue(), e.UnbackedMWh), append(c.pay, c.endSoC, c.revenue, c.unbackedMWh)
		if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) < 1e-3 }) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestAwardsNeverSeeTheirOwnPricesOrLaterOnes(t *testing.T) {
	setup, at := withReserves(setupOf(ft.Prices("2023-10-25", 14, time.Hour, 1)), "2023-10-25", 14), ft.Date("2023-11-05")
	awardsWith := func(strategy Strategy, from, to time.Time) (awards []bidding.Award) {
		other := setup
		other.ReservePrices = []*market.Series{altered(setup.ReservePrices[0], from, to), setup.ReservePrices[1]}
		mustRun(t, other, Trial{Strategies: []Strategy{strategy}, Includes: at.Equal, observe: func(_ time.Time, r *bidding.Result) { awards = slices.Clone(r.Awards) }})
		return awards
	}
	for _, strategy := range []Strategy{Perfect, Schedule, Bids} {
		want := awardsWith(strategy, at, at)
		if same := slices.Equal(want, awardsWith(strategy, at, ft.Date("2030-01-01"))); same == (strategy == Perfect) || want == nil {
			t.Errorf("%s: with later prices changed, its %d awards being the same is %v", strategy, len(want), same)
		}
		if same := slices.Equal(want, awardsWith(strategy, at.AddDate(0, 0, -1), at)); same != (strategy == Perfect) {
			t.Errorf("%s: with the day before changed, the awards being the same is %v", strategy, same)
		}
	}

	day, err := NewDay(t.Context(), setup, at)
	if err != nil {
		t.Fatal(err)
	}
	want := slices.DeleteFunc(awardsWith(Bids, at, at), func(a bidding.Award) bool { return a.Interval >= 25 })
	if _, r, err := day.Solve(t.Context()); err != nil || !slices.Equal(r.Awards, want) || r.Violations != nil || day.Ahead != reserveLookAhead {
		t.Errorf("the day alone gives %+v, %v, want %v", r, err, want)
	}
}

func TestNoCurveSeesAnAwardBeforeItsPublication(t *testing.T) {
	setup := withReserves(twoMarkets(time.Hour), "2023-10-27", 11)
	setup.Horizon = 48 * time.Hour
	other := setup
	other.ReservePrices = []*market.Series{ft.Changed(setup.ReservePrices[0], func(start time.Time, price float64) float64 {
		return price * map[bool]float64{true: 1, false: -1}[start.Before(ft.Date("2023-11-05"))]
	}), setup.ReservePrices[1]}
	for hour, matters := range map[time.Duration]bool{14: false, 22: true} {
		curves := func(s Setup) (steps []any) {
			start := ft.Date("2023-11-04").Add(hour * time.Hour)
			mustRun(t, s, Trial{Strategies: []Strategy{Bids}, Includes: func(d time.Time) bool { return d.Day() == 4 || d.Day() == 5 }, observeCurve: func(c *realtime.Curve, _ float64) {
				if c.Start.Equal(start) {
					steps = append(steps, c.Steps)
				}
			}})
			return steps
		}
		if want := curves(setup); want == nil || reflect.DeepEqual(curves(other), want) == matters {
			t.Errorf("at %d:00, the next day's awards mattering is %v", hour, !matters)
		}
	}
}

// The dispatch is settled afresh from the formulas of the manual.
func TestRealTimeKeepsAwardsBackedAndHoldsHeld(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		setup := withReserves(twoMarkets(30*time.Minute), "2023-10-27", 11)
		setup.Problem.Clearing = rapid.SampledFrom([]bidding.Clearing{bidding.ClearInterval, bidding.ClearStorage}).Draw(rt, "clearing")
		b, up, down := &setup.Problem.Battery, &setup.Problem.Reserves[0], &setup.Problem.Reserves[1]
		b.MinSoCMWh, b.InitialSoCMWh, b.CycleCost = 2, rapid.Float64Range(20, 32).Draw(rt, "charge"), 3
		up.Hours, down.Deployed = rapid.SampledFrom([]float64{0.5, 4}).Draw(rt, "hours"), rapid.SampledFrom([]float64{0, 0.6}).Draw(rt, "deployed")
		hold := bidding.Hold{Interval: rapid.SampledFrom([]int{1, 19, 24}).Draw(rt, "hold"), MWh: 20}
		setup.Problem.Holds = []bidding.Hold{hold}
		r := mustRun(t, setup, Trial{Strategies: []Strategy{Bids}, Includes: func(d time.Time) bool { return d.Day() == 4 || d.Day() == 5 }})

		const tolerance = 1e-4
		soc, money, paid := b.InitialSoCMWh, 0.0, 0.0
		for _, d := range r.Dispatch {
			own := d.DeliveredMWh - d.DeployedUpMWh + d.DeployedDownMWh
			sold, bought := max(own, 0)+d.DeployedUpMWh, max(-own, 0)+d.DeployedDownMWh
			after := soc + bought*b.ChargeEfficiency - sold/b.DischargeEfficiency
			end := d.Start.Add(30 * time.Minute).In(setup.Prices.Zone)
			if math.Abs(after-d.SoCMWh) > tolerance || 2*own+d.UpMW > 8+tolerance || -2*own+d.DownMW > 8+tolerance || d.DownMW > 3+tolerance ||
				min(soc, after)-up.Hours*d.UpMW/b.DischargeEfficiency < 2-tolerance || max(soc, after)+0.5*d.DownMW*b.ChargeEfficiency > 32+tolerance ||
				end.Hour() == hold.Interval%24 && end.Minute() == 0 && after < hold.MWh-tolerance {
				rt.Fatalf("from %v MWh, %+v breaks a limit", soc, d)
			}
			for j, mw := range []float64{d.UpMW, d.DownMW} {
				paid += mw / 2 * setup.ReservePrices[j].Between(d.Start.Truncate(time.Hour), time.Time{}).Prices[0]
			}
			soc, money = d.SoCMWh, money+d.DayAheadPrice*d.DayAheadMWh+d.RealTimePrice*(d.DeliveredMWh-d.DayAheadMWh)-3*sold
		}
		s := r.Report(setup, Perfect).Summaries[0]
		if math.Abs(s.Revenue-money-paid) > 1e-6 || math.Abs(*s.Reserve-paid) > 1e-6 || paid < 100 || *s.UnbackedMWh > tolerance || len(r.Warnings) > 0 {
			rt.Errorf("%v for energy and %v for reserves, but the summary is %+v with %q", money, paid, s, r.Warnings)
		}
	})
}

func TestHoldsFollowTheWallClockAndReachBackPastMidnight(t *testing.T) {
	setup := setupOf(ft.Prices("2023-10-27", 11, time.Hour, 1))
	setup.Problem.Holds = []bidding.Hold{{Interval: 1, MWh: 30}, {Interval: 20, MWh: 24}}
	day, err := NewDay(t.Context(), setup, ft.Date("2023-11-05"))
	if err != nil {
		t.Fatal(err)
	}
	// 01:00 comes twice.
	want := []bidding.Hold{{Interval: 1, MWh: 30}, {Interval: 2, MWh: 30}, {Interval: 21, MWh: 24}, {Interval: 25, MWh: 30 - 8*setup.Problem.Battery.ChargeEfficiency}}
	if got := day.Problem().Holds; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, _, err := day.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "hold") {
		t.Errorf("an empty battery reaches 30 MWh in an hour: %v", err)
	}
	r := mustRun(t, setup, Trial{Strategies: []Strategy{Perfect, Bids}})
	if want := []string{"1 day, 2023-11-03: perfect missed a hold", "1 day, 2023-11-03: bids missed a hold"}; !slices.Equal(r.Warnings[1:], want) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestReservePricesThatDoNotFit(t *testing.T) {
	base := func() Setup {
		return withReserves(setupOf(ft.Prices("2023-10-27", 11, 30*time.Minute, 1)), "2023-10-27", 11)
	}
	setup := base()
	setup.ReservePrices[0] = ft.Changed(setup.ReservePrices[0], func(time.Time, float64) float64 { return -1000 })
	setup.ReservePrices[1] = ft.Without(setup.ReservePrices[1], "2023-11-04")
	r := mustRun(t, setup, Trial{Strategies: []Strategy{Schedule}})
	if s := r.Report(setup, Perfect).Summaries[0]; s.ByProduct["up"] != 0 || s.ByProduct["down"] <= 0 ||
		!slices.Contains(r.Warnings, "1 day, 2023-11-04: not traded, for lack of some or all prices of down; the battery keeps its charge") {
		t.Errorf("got %+v, with %q", s, r.Warnings)
	}
	for want, vary := range map[string]func(own *market.Series){
		"the prices of down are in EUR":            func(own *market.Series) { own.Currency = "EUR" },
		"the prices of down lack some or all of":   func(own *market.Series) { *own = *ft.Prices("2022-01-01", 11, time.Hour, 1) },
		"the prices of down: too little history":   func(own *market.Series) { *own = *own.Between(ft.Date("2023-11-03"), time.Time{}) },
		"the prices of down: 20-minute prices can": func(own *market.Series) { *own = *ft.Prices("2023-10-27", 11, 20*time.Minute, 1) },
	} {
		setup := base()
		setup.Prices.Currency, setup.ReservePrices[0].Currency, setup.ReservePrices[1].Currency = "USD", "", ""
		vary(setup.ReservePrices[1])
		if _, err := Run(t.Context(), setup, Trial{Strategies: []Strategy{Schedule}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The market then maximizes the battery's own objective, so from the same charge it can do no worse than foresight with that terminal value.
func TestStorageClearingWithReservesEarnsForesight(t *testing.T) {
	setup, date := withReserves(setupOf(ft.Prices("2023-10-27", 8, time.Hour, 1)), "2023-10-27", 8), ft.Date("2023-11-03")
	setup.Problem.Clearing = bidding.ClearStorage
	day, err := NewDay(t.Context(), setup, date)
	if err != nil {
		t.Fatal(err)
	}
	v := day.Problem().TerminalValue
	got := mustRun(t, setup, Trial{Strategies: []Strategy{Bids}}).Accounts[0].Ledger[0]
	setup.Problem.Clearing, setup.Problem.TerminalValue, setup.EstimateTerminal = bidding.ClearInterval, v, false
	want := mustRun(t, setup, Trial{Strategies: []Strategy{Perfect}}).Accounts[0].Ledger[0]
	if v <= 0 || math.Abs(got.Revenue()+v*got.EndSoCMWh-want.Revenue()-v*want.EndSoCMWh) > 1e-3 {
		t.Errorf("at a terminal value of %v, got %+v, want %+v", v, got, want)
	}
}

func TestForesightWithReservesOnRealPrices(t *testing.T) {
	const perfectRevenue = 174_269 // computed apart from this project
	read := func(node string) *market.Series {
		s, err := market.Read(t.Context(), []string{testenv.Shared(t, "data/reserves/caiso_2020.csv")}, market.ReadOptions{Node: node, Timezone: "UTC-08:00"})
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	setup := setupOf(read("DA Price"))
	setup.ReservePrices = []*market.Series{read("regup"), read("regdown")}
	setup.Problem.Battery = bidding.Battery{CapacityMWh: 4, ChargeMW: 1, DischargeMW: 1, ChargeEfficiency: 0.85, DischargeEfficiency: 1, CycleCost: 2}
	setup.Problem.Reserves = []bidding.Reserve{{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.3}, {Name: "down", Direction: bidding.Down, Hours: 1, Deployed: 0.15}}
	s := mustRun(t, setup, Trial{Strategies: []Strategy{Perfect}}).Report(setup, Perfect).Summaries[0]
	if math.Abs(s.Revenue-perfectRevenue) > 1 || *s.UnbackedMWh > 1e-3 {
		t.Errorf("perfect earns %.2f with %v MWh unbacked, want %d", s.Revenue, *s.UnbackedMWh, perfectRevenue)
	}
}
