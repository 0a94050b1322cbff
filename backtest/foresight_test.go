package backtest

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/input/madeup"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

func TestNoSettingOfABidderMovesForesight(t *testing.T) {
	yardsticks := []Strategy{Perfect, PerfectDayAhead, PerfectRealTime}
	want := summarize(t, twoMarkets(time.Hour), yardsticks...)
	for name, vary := range map[string]func(*Setup){
		"a cap":             func(s *Setup) { s.Market.Rules = bidding.Rules{PriceCap: new(20.0), PriceTick: 7, MaxSegments: 1} },
		"interval clearing": func(s *Setup) { s.Market.Clearing = bidding.ClearInterval },
		"a look-ahead":      func(s *Setup) { s.Forecast.LookAhead, s.Forecast.Kappa = 20*time.Hour, 3 },
		"a later gate":      func(s *Setup) { s.Market.Gate, s.Market.Period = 0, 0 },
	} {
		setup := twoMarkets(time.Hour)
		vary(&setup)
		r := mustRun(t, setup, yardsticks...)
		for i, s := range r.Summaries("perfect", 0.95) {
			if s.Revenue != want[i].Revenue {
				t.Errorf("%s moves %s from %v to %v", name, yardsticks[i].Name(), want[i].Revenue, s.Revenue)
			}
		}
		if warned := strings.Count(strings.Join(r.Warnings, "\n"), "passed the floor or cap"); (warned == 2) != (name == "a cap") {
			t.Errorf("with %s the warnings are %q", name, r.Warnings)
		}
	}
}

// The prices are dear in the morning and cheap in the evening, so only energy
// that is carried over midnight earns anything.
func TestWhoCarriesEnergyOverMidnight(t *testing.T) {
	valued := usual
	valued.TerminalValue = new(50.0)
	for name, c := range map[string]struct {
		strategy Strategy
		vary     func(*Setup)
		carries  bool
	}{
		"each day alone":    {Bids(usual), func(*Setup) {}, false},
		"perfect":           {Perfect, func(s *Setup) { s.Forecast.LookAhead = 12 * time.Hour }, false},
		"the whole period":  {PerfectDayAhead, func(*Setup) {}, true},
		"a look-ahead":      {Schedule(usual), func(s *Setup) { s.Forecast.LookAhead = 12 * time.Hour }, true},
		"a terminal value":  {Schedule(valued), func(*Setup) {}, true},
		"an estimated one":  {Bids(usual), func(s *Setup) { s.Market.Clearing = bidding.ClearStorage }, true},
		"real-time curves":  {Bids(usual), func(s *Setup) { s.Trade, s.Market = RealTime, Market{RealTime: s.Market.DayAhead} }, true},
		"perfect, if blind": {Perfect, func(s *Setup) { s.Trade, s.Market = RealTime, Market{RealTime: s.Market.DayAhead} }, true},
	} {
		setup := setupOf(twoLevels(20, -12))
		c.vary(&setup)
		e := mustRun(t, setup, c.strategy).Accounts[0].Ledger[5]
		if carried := e.EndSoCMWh == 32 && e.Revenue() > 2300; carried != c.carries || !carried && e.Revenue() != 0 {
			t.Errorf("%s: %+v", name, e)
		}
	}
}

func TestStorageClearingDeliversAllAndBidsEarnForesight(t *testing.T) {
	setup := setupOf(ft.Prices("2023-10-25", 16, time.Hour, 5))
	setup.Market.Clearing = bidding.ClearStorage
	averse := usual
	averse.Theta, averse.TerminalValue = 0.5, new(0.0)
	for _, s := range []Strategy{Schedule(averse), Bids(averse), Paper(averse), SDP(averse)} {
		own := summarize(t, setup, Perfect, s)[1]
		if share := *own.ShareOfPerfect; own.UndeliveredMWh > 0 || own.ClearedMWh == 0 || share > 1+1e-6 ||
			(share > 1-1e-6) != (s.Name() == "bids") {
			t.Errorf("%s earns %v of perfect, and leaves %v of %v MWh undelivered",
				s.Name(), share, own.UndeliveredMWh, own.ClearedMWh)
		}
	}

	setup = withReserves(setup, "2023-10-25", 16)
	if own := summarize(t, setup, Perfect, Bids(averse))[1]; math.Abs(*own.ShareOfPerfect-1) > 1e-4 ||
		*own.Reserve <= 0 {
		t.Errorf("with reserves the bids earn %v of perfect", *own.ShareOfPerfect)
	}
}

func TestTheBidsCarryADailyLimitOnCycles(t *testing.T) {
	setup := setupOf(ft.Prices("2023-05-01", 30, time.Hour, 5))
	setup.Market.Clearing, setup.Battery.MaxCycles = bidding.ClearStorage, new(0.5)
	r := mustRun(t, setup, Perfect, Schedule(usual), Bids(usual))
	for _, e := range r.Account("bids").Ledger {
		if cycles := e.DischargedMWh / setup.Battery.DischargeEfficiency / 32; cycles > 0.5+1e-6 {
			t.Errorf("%v makes %v cycles", e.Day, cycles)
		}
	}
	if s := r.Summaries("", 0.95); s[2].Revenue < 0.99*s[1].Revenue {
		t.Errorf("the bids earn %v, and the schedule %v", s[2].Revenue, s[1].Revenue)
	}
	// The market keeps no such limit for anyone else.
	var eager Offer
	for hour := range 24 {
		eager.Bids = append(eager.Bids,
			bidding.Bid{Interval: hour, Side: bidding.Buy, QuantityMWh: 8}, bidding.Bid{Interval: hour,
				Side: bidding.Sell, QuantityMWh: 8})
	}
	if s := summarize(t, setup, fixed(DayAhead, eager))[0]; s.Cycles < 23 {
		t.Errorf("bids without the limit make %v cycles in 23 days", s.Cycles)
	}
}

func TestOneScenarioBeyondTheCapDoesNotStopTrading(t *testing.T) {
	setup := setupOf(ft.Changed(ft.Prices("2023-05-01", 30, time.Hour, 1), func(at time.Time, price float64) float64 {
		if at.Day() == 3 {
			return price + 200
		}
		return price
	}))
	setup.Forecast.Source, setup.Market.Rules = "days", bidding.Rules{PriceCap: new(150.3), PriceTick: 0.5}
	if s := summarize(t, setup, Schedule(usual), Bids(usual)); s[1].Revenue < 0.97*s[0].Revenue ||
		s[1].UndeliveredMWh > 0 {
		t.Errorf("the schedule gives %+v, and the bids %+v", s[0], s[1])
	}
}

func readShared(t *testing.T, options market.ReadOptions, names ...string) *market.Series {
	t.Helper()
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = testenv.Shared(t, name)
	}
	s, err := market.Read(t.Context(), names, options)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestZP26In2024(t *testing.T) {
	const perfectRevenue = 544_602.57 // computed apart from this project
	setup := setupOf(readShared(t, market.ReadOptions{Node: "ZP-26"},
		"data/eia/caiso_lmp_da_hr_zones_2023.csv", "data/eia/caiso_lmp_da_hr_zones_2024.csv"))
	setup.Jobs, setup.Includes = 2, func(date time.Time) bool { return date.Year() == 2024 }
	r := mustRun(t, setup, Perfect, Bids(usual))
	s := r.Summaries("perfect", 0.95)
	if _, _, days := r.Period(); days != 347 || math.Abs(s[0].Revenue/perfectRevenue-1) > 1e-4 {
		t.Errorf("perfect earns %.2f over %d days, want %.2f over 347", s[0].Revenue, days, perfectRevenue)
	}
	if bids := s[1]; bids.Revenue < 0.97*perfectRevenue || bids.UndeliveredMWh >= 0.005*bids.ClearedMWh {
		t.Errorf("bids earns %.2f, and leaves %.1f of %.1f MWh undelivered",
			bids.Revenue, bids.UndeliveredMWh, bids.ClearedMWh)
	}
}

func TestForesightWithReservesOnRealPrices(t *testing.T) {
	const perfectRevenue = 174_269 // computed apart from this project
	read := func(node string) *market.Series {
		return readShared(t, market.ReadOptions{Node: node, Timezone: "UTC-08:00"}, "data/reserves/caiso_2020.csv")
	}
	b := bidding.Battery{
		CapacityMWh: 4, ChargeMW: 1, DischargeMW: 1, ChargeEfficiency: 0.85, DischargeEfficiency: 1, CycleCost: 2,
	}
	setup := NewSetup(b, read("DA Price"))
	setup.Market.ReservePrices = []*market.Series{read("regup"), read("regdown")}
	setup.Market.Reserves = []bidding.Reserve{
		{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.3},
		{Name: "down", Direction: bidding.Down, Hours: 1, Deployed: 0.15},
	}
	if s := summarize(t, setup, Perfect)[0]; math.Abs(s.Revenue-perfectRevenue) > 1 || *s.UnbackedMWh > 1e-3 {
		t.Errorf("perfect earns %.2f with %v MWh unbacked, want %d", s.Revenue, *s.UnbackedMWh, perfectRevenue)
	}
}

// A battery can always leave a part of itself empty.
// What it has left at the end earns nothing, so the revenues may differ a little.
func TestALongerBatteryEarnsNoLessInRealTime(t *testing.T) {
	history := madeup.New(ft.Date("2024-01-01"), ft.Date("2024-05-01"), 1)
	revenue := func(capacity float64) float64 {
		setup := setupOf((*market.Series)(history.DayAhead))
		setup.Trade, setup.Market.RealTime = RealTime, (*market.Series)(history.RealTime)
		setup.Includes = ft.Date("2024-03-31").Before
		setup.Battery.CapacityMWh = capacity
		return summarize(t, setup, Bids(usual))[0].Revenue
	}
	if day, days := revenue(192), revenue(800); days < 0.99*day {
		t.Errorf("192 MWh earn %v, and 800 MWh %v", day, days)
	}
}
