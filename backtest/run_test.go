package backtest

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

func TestDaysLeftOutAreReported(t *testing.T) {
	setup := setupOf(ft.Without(ft.Prices("2023-05-01", 15, time.Hour, 1), "2023-05-10", "2023-05-12"))
	r := mustRun(t, setup, Perfect)
	if first, last, days := r.Period(); first.Day() != 8 || last.Day() != 15 || days != 6 ||
		!strings.HasPrefix(r.Warnings[0], "7 days between 2023-05-01 and 2023-05-07") ||
		!strings.HasPrefix(r.Warnings[1], "2 days between 2023-05-10 and 2023-05-12") {
		t.Errorf("%d days from %s to %s, and warnings %q", days, first, last, r.Warnings)
	}
	setup.Strict = true
	if _, err := Run(t.Context(), setup, Perfect); !errors.Is(err, forecast.ErrShortHistory) {
		t.Errorf("a strict start without history gave %v", err)
	}
	setup.Includes = func(time.Time) bool { return false }
	if _, err := Run(t.Context(), setup, Perfect); err == nil ||
		!strings.Contains(err.Error(), "from 2023-05-01 to 2023-05-15") {
		t.Errorf("an empty period gave %v", err)
	}
}

func TestDaysWithoutRealTimePricesAreNotTraded(t *testing.T) {
	setup := twoMarkets(15 * time.Minute)
	setup.Market.RealTime = ft.Changed(setup.Market.RealTime, func(at time.Time, price float64) float64 {
		if at.Day() == 4 && at.Hour() == 23 {
			return math.NaN()
		}
		return price
	})
	r := mustRun(t, setup, Bids(usual))
	a := r.Accounts[0]
	if len(a.Ledger) != 3 || a.Ledger[1].StartSoCMWh != a.Ledger[0].EndSoCMWh || len(a.Dispatch) != 4*(24+25+24) ||
		!slices.Contains(r.Warnings, "1 day, 2023-11-04: not traded, for lack of some or all real-time prices; "+
			"the battery keeps its charge") {
		t.Errorf("the ledger is %+v, and the warnings %q", a.Ledger, r.Warnings)
	}
}

func TestJobsDoNotMatterAndStoppingIsPrompt(t *testing.T) {
	setup, calls := twoMarkets(time.Hour), 0
	setup.MaxCyclesPerYear = new(300.0)
	all := append([]Strategy{Perfect, PerfectDayAhead, PerfectRealTime}, bidders...)
	one := mustRun(t, setup, all...)
	setup.Jobs = 6
	setup.Progress = func(done, total int) {
		if calls++; done != calls || total != 4*len(all) {
			t.Errorf("call %d reports %d of %d", calls, done, total)
		}
	}
	if many := mustRun(t, setup, all...); !reflect.DeepEqual(one, many) || calls != 4*len(all) {
		t.Errorf("the results differ, or %d days were reported", calls)
	}

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	setup.Jobs, calls = 1, 0
	setup.Progress = func(int, int) { calls++; stop() }
	if r, err := Run(ctx, setup, all...); r != nil || !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("got %v after %d days", err, calls)
	}
}

func TestARunGoesOnFromAnother(t *testing.T) {
	setup := setupOf(ft.Prices("2023-05-01", 12, time.Hour, 1))
	setup.Market.Clearing = bidding.ClearStorage
	whole, split := mustRun(t, setup, Perfect, Bids(usual)), ft.Date("2023-05-10")
	setup.Includes = split.After
	first := mustRun(t, setup, Perfect, Bids(usual))
	setup.After, setup.Includes = first, func(date time.Time) bool { return !date.Before(split) }
	if joined := mustRun(t, setup, Perfect, Bids(usual)); !reflect.DeepEqual(joined.Accounts, whole.Accounts) ||
		len(first.Accounts[0].Ledger) != 2 {
		t.Errorf("in two parts the accounts are %+v, and in one %+v", joined.Accounts, whole.Accounts)
	}
	if _, err := Run(t.Context(), setup, Bids(usual), Perfect); err == nil {
		t.Error("it went on with other strategies")
	}
}

func TestBadSetupsAreRefused(t *testing.T) {
	for want, vary := range map[string]func(s *Setup){
		"no market is open":       func(s *Setup) { s.Trade = 0 },
		"needs day-ahead prices":  func(s *Setup) { s.Market.DayAhead = nil },
		"needs real-time prices":  func(s *Setup) { s.Trade = both },
		"has no prices; give tho": func(s *Setup) { s.Trade, s.Market.DayAhead = RealTime, nil },
		"empty or malformed":      func(s *Setup) { s.Market.RealTime = &market.Series{} },
		"clearing is":             func(s *Setup) { s.Market.Clearing = "nodal" },
		"7 modes":                 func(s *Setup) { s.Battery.Modes = make([]bidding.Mode, 7) },
		"a hold asks":             func(s *Setup) { s.Battery.Holds = map[time.Duration]float64{time.Hour: 99} },
		"max_cycles_per_year":     func(s *Setup) { s.MaxCyclesPerYear = new(math.NaN()) },
		"capacity_mwh":            func(s *Setup) { s.Battery = Battery{} },
		"source":                  func(s *Setup) { s.Forecast = Forecast{} },
		"reserve up has no price": func(s *Setup) { s.Market.Reserves = []bidding.Reserve{{Name: "up", Direction: bidding.Up}} },
		"1 series of reserve":     func(s *Setup) { s.Market.ReservePrices = []*market.Series{nil} },
	} {
		setup := setupOf(twoLevels(9, 16))
		vary(&setup)
		if _, err := Run(t.Context(), setup, Bids(usual)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, strategies := range map[string][]Strategy{
		"at least one strategy": nil, "empty or taken": {Perfect, Perfect},
		"no kind of foresight":                {Foresight("psychic")},
		"bids in no market that is open":      {fixed(RealTime, Offer{})},
		"perfect-real-time bids in no market": {PerfectRealTime},
	} {
		if _, err := Run(t.Context(), setupOf(twoLevels(9, 16)), strategies...); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Bids(usual).Bid(t.Context(), Decision{}); !errors.Is(err, errNotFromRun) {
		t.Errorf("a decision made by hand gave %v", err)
	}
}

func TestOffersThatBreakARuleAreRefused(t *testing.T) {
	setup := withReserves(setupOf(twoLevels(9, 16)), "2023-05-01", 9)
	setup.Market.Rules = bidding.Rules{PriceCap: new(100.0), PriceTick: 0.5, MaxSegments: 3}
	step := func(side bidding.Side, price, mwh float64) bidding.Bid {
		return bidding.Bid{Interval: 3, Side: side, Price: price, QuantityMWh: mwh}
	}
	fine := step(bidding.Sell, 50, 5)
	for want, second := range map[string]bidding.Bid{
		"intervals are 0 to 23": {Interval: 24}, "must be buy or sell": step("hold", 1, 1),
		"price NaN":   step(bidding.Buy, math.NaN(), 1),
		"quantity -1": step(bidding.Buy, 1, -1), "cap": step(bidding.Sell, 101, 1), "tick": step(bidding.Sell, 50.2, 1),
		"would sell 9 MW, above discharge_mw (8)": step(bidding.Sell, 60, 4),
		"2023-05-08 03:00 PDT":                    step(bidding.Buy, 70, 1),
	} {
		_, err := Run(t.Context(), setup, fixed(DayAhead, Offer{Bids: []bidding.Bid{fine, second}}))
		if breach, ok := errors.AsType[*RuleError](err); !ok || breach.Bid != 1 ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q of the second step", err, want)
		}
	}
	for want, award := range map[string]bidding.Award{"unknown product": {Name: "sideways"}, "above its max_mw": {Name: "down", MW: 4}} {
		_, err := Run(t.Context(), setup, fixed(DayAhead, Offer{Reserves: []bidding.Award{award}}))
		if breach, ok := errors.AsType[*RuleError](err); !ok || breach.Reserve != 0 ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
