package backtest

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

// The dispatch is checked afresh against the formulas of the manual.
func TestRealTimeKeepsAwardsBackedAndHoldsHeld(t *testing.T) {
	const tolerance, heldMWh = 1e-4, 20
	rapid.Check(t, func(rt *rapid.T) {
		setup := withReserves(twoMarkets(30*time.Minute), "2023-10-27", 11)
		setup.Market.Clearing = rapid.SampledFrom([]bidding.Clearing{bidding.ClearInterval,
			bidding.ClearStorage}).Draw(rt, "clearing")
		b, up, down := &setup.Battery, &setup.Market.Reserves[0], &setup.Market.Reserves[1]
		b.MinSoCMWh, b.InitialSoCMWh = 2, rapid.Float64Range(20, 32).Draw(rt, "charge")
		up.Hours = rapid.SampledFrom([]float64{0.5, 4}).Draw(rt, "hours")
		down.Deployed = rapid.SampledFrom([]float64{0, 0.6}).Draw(rt, "deployed")
		hour := rapid.SampledFrom([]int{1, 19, 0}).Draw(rt, "hold")
		b.Holds = map[time.Duration]float64{time.Duration(hour) * time.Hour: heldMWh}
		setup.Includes = func(d time.Time) bool { return d.Day() == 4 || d.Day() == 5 }
		quick := usual
		quick.TerminalValue = new(20.0)
		r := mustRun(t, setup, Bids(quick))

		soc, paid := b.InitialSoCMWh, 0.0
		for _, d := range r.Accounts[0].Dispatch {
			mw := 2 * (d.DeliveredMWh - d.DeployedUpMWh + d.DeployedDownMWh)
			excess := max(mw+d.UpMW-8, -mw+d.DownMW-8, d.DownMW-3)
			excess = max(excess, 2+up.Hours*d.UpMW/b.DischargeEfficiency-min(soc, d.SoCMWh))
			excess = max(excess, max(soc, d.SoCMWh)+0.5*d.DownMW*b.ChargeEfficiency-32)
			if end := d.Start.Add(30 * time.Minute); end.Hour() == hour && end.Minute() == 0 {
				excess = max(excess, heldMWh-d.SoCMWh)
			}
			if excess > tolerance {
				rt.Fatalf("from %v MWh, %+v breaks a limit", soc, d)
			}
			for j, mw := range []float64{d.UpMW, d.DownMW} {
				paid += mw / 2 * setup.Market.ReservePrices[j].Between(d.Start.Truncate(time.Hour),
					time.Time{}).Prices[0]
			}
			soc = d.SoCMWh
		}
		if s := r.Summaries("", 0.95)[0]; math.Abs(*s.Reserve-paid) > 1e-6 || paid < 100 ||
			*s.UnbackedMWh > tolerance || len(r.Warnings) > 0 {
			rt.Errorf("reserves earn %v, but the summary is %+v with %q", paid, s, r.Warnings)
		}
	})
}

func TestAHoldOutOfReachIsMissedOnce(t *testing.T) {
	setup := setupOf(ft.Prices("2023-10-27", 11, time.Hour, 1))
	setup.Battery.Holds = map[time.Duration]float64{time.Hour: 30, 20 * time.Hour: 24}
	r := mustRun(t, setup, Perfect, Bids(usual))
	if want := []string{"1 day, 2023-11-03: perfect missed a hold", "1 day, 2023-11-03: bids missed a hold"}; !slices.Equal(r.Warnings[1:], want) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestAFlatReservePriceHoldsOnEveryDay(t *testing.T) {
	setup := setupOf(ft.Prices("2023-10-27", 11, time.Hour, 1))
	setup.Battery.InitialSoCMWh, setup.Battery.Modes = 16, []bidding.Mode{bidding.Idle}
	setup.Market.Reserves = []bidding.Reserve{
		{Name: "up", Direction: bidding.Up, Hours: 1, MaxMW: new(3.0), Prices: []float64{5}},
	}
	for _, s := range summarize(t, setup, Perfect, Bids(usual)) {
		if want := 3.0 * 5 * (4*24 + 1); !within3Places(*s.Reserve, want) {
			t.Errorf("the reserve earns %v, want %v", *s.Reserve, want)
		}
	}
}

func TestReservePricesThatDoNotFit(t *testing.T) {
	base := func() Setup {
		return withReserves(setupOf(ft.Prices("2023-10-27", 11, 30*time.Minute, 1)), "2023-10-27", 11)
	}
	setup := base()
	prices := setup.Market.ReservePrices
	prices[0] = ft.Changed(prices[0], func(_ time.Time, price float64) float64 { return price - 1000 })
	prices[1] = ft.Without(prices[1], "2023-11-04")
	r := mustRun(t, setup, Schedule(usual))
	if s := r.Summaries("", 0.95)[0]; s.ByProduct["up"] != 0 || s.ByProduct["down"] <= 0 ||
		!slices.Contains(r.Warnings, "1 day, 2023-11-04: not traded, for lack of some or all prices of down; "+
			"the battery keeps its charge") {
		t.Errorf("got %+v, with %q", s, r.Warnings)
	}
	for want, vary := range map[string]func(own *market.Series){
		"the prices of down are in EUR":            func(own *market.Series) { own.Currency = "EUR" },
		"the prices of down lack some or all of":   func(own *market.Series) { *own = *ft.Prices("2022-01-01", 11, time.Hour, 1) },
		"the prices of down: too little history":   func(own *market.Series) { *own = *own.Between(ft.Date("2023-11-03"), time.Time{}) },
		"the prices of down: 20-minute prices can": func(own *market.Series) { *own = *ft.Prices("2023-10-27", 11, 20*time.Minute, 1) },
	} {
		setup := base()
		vary(setup.Market.ReservePrices[1])
		if _, err := Run(t.Context(), setup, Schedule(usual)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// On the ninth the battery can hold only half, and on the tenth it is out. So three days earn one and a half cycles.
func TestAnOutageAndADerateByHand(t *testing.T) {
	eta := math.Sqrt(0.85)
	cycle := 32*eta*90 - 32/eta*10
	derate := limited(ft.Date("2023-05-09"), ft.Date("2023-05-10"),
		bidding.Limits{ChargeMW: 8, DischargeMW: 8, CapacityMWh: 16})
	for _, clearing := range []bidding.Clearing{bidding.ClearInterval, bidding.ClearStorage} {
		setup := setupOf(twoLevels(10, 16))
		setup.Market.Clearing = clearing
		setup.Battery.Availability = func(start, end time.Time) bidding.Limits {
			if start.Day() == 10 {
				return bidding.Limits{CapacityMWh: 32}
			}
			return derate(start, end)
		}
		plain := usual
		plain.TerminalValue = new(0.0)
		for i, s := range summarize(t, setup, Perfect, PerfectDayAhead, Schedule(plain), Bids(plain), Paper(plain)) {
			if !within3Places(s.Revenue, 1.5*cycle) || s.UndeliveredMWh > 0 {
				t.Errorf("%s clearing, strategy %d: %v earned and %v MWh undelivered, want %v",
					clearing, i, s.Revenue, s.UndeliveredMWh, 1.5*cycle)
			}
		}
	}
}

func TestOnlyStorageClearingKnowsOfAnOutage(t *testing.T) {
	seller := fixed(DayAhead, Offer{Bids: []bidding.Bid{{Interval: 20, Side: bidding.Sell, QuantityMWh: 8}}})
	for clearing, want := range map[bidding.Clearing]float64{bidding.ClearInterval: 5, bidding.ClearStorage: 0} {
		setup := setupOf(twoLevels(8, 16))
		setup.Market.Clearing, setup.Battery.InitialSoCMWh = clearing, 32
		setup.Battery.Availability = limited(time.Time{}, never, bidding.Limits{DischargeMW: 3, CapacityMWh: 32})
		if s := summarize(t, setup, seller)[0]; !within3Places(s.UndeliveredMWh, want) ||
			!within3Places(s.Revenue, 3*90) {
			t.Errorf("%s clearing leaves %v MWh undelivered, and pays %v", clearing, s.UndeliveredMWh, s.Revenue)
		}
	}
}

// Every cycle earns the same here, so a warranty of 20 days' half cycles earns ten
// of them, and one more would earn as much again.
func TestAWarrantyByHand(t *testing.T) {
	eta := math.Sqrt(0.85)
	cycle := 32*eta*90 - 32/eta*10
	setup := setupOf(ft.Without(twoLevels(27, 16), "2023-05-15"))
	setup.MaxCyclesPerYear = new(365.0 / 2)
	r := mustRun(t, setup, Perfect, PerfectDayAhead, Schedule(usual), Bids(usual))
	for i, s := range r.Summaries("", 0.95) {
		if *r.CycleBudget != 10 || !within3Places(s.Cycles, 10) || !within3Places(s.Revenue, 10*cycle) ||
			s.UndeliveredMWh > 1e-6 {
			t.Errorf("%s earns %v by %v cycles, want %v", r.Accounts[i].Strategy, s.Revenue, s.Cycles, 10*cycle)
		}
		if i < 2 && !within3Places(*s.CycleValue, cycle) {
			t.Errorf("one more cycle is worth %v to %s, want %v", *s.CycleValue, r.Accounts[i].Strategy, cycle)
		}
	}
}

func TestEveryStrategyReturnsFromBelowItsMinimumAtOnce(t *testing.T) {
	setup := setupOf(ft.Prices("2023-05-01", 8, time.Hour, 1))
	setup.Battery.MinSoCMWh, setup.Battery.InitialSoCMWh, setup.Battery.ChargeMW = 8, 3, 32
	setup.Market.Rules.MaxSegments = 2
	for _, s := range []Strategy{Schedule(usual), Bids(usual), SDP(usual)} {
		stored := 0.0
		mustRun(t, setup, watched{s, func(d Decision, o Offer) {
			point, _, _ := d.Forecast() // the strategy has just used it
			for _, b := range o.Bids {
				if b.Interval == 0 && b.Side == bidding.Buy && b.Clears(point[0]) {
					stored += b.QuantityMWh * setup.Battery.ChargeEfficiency
				}
			}
		}})
		if stored < 5-1e-6 {
			t.Errorf("%s stores %v MWh in the first hour, and lacks 5", s.Name(), stored)
		}
	}
}
