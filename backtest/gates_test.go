package backtest

import (
	"context"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

// These tests hold every strategy but foresight to what was published by its gate.

func TestBidsNeverSeeTheirOwnPricesOrLaterOnes(t *testing.T) {
	prices := ft.Without(ft.Prices("2023-10-20", 20, time.Hour, 1), "2023-10-29")
	for name, vary := range map[string]func(*Setup){
		"default":         func(*Setup) {},
		"modelled errors": func(s *Setup) { s.Forecast.Source, s.Forecast.LookAhead = "modelled-errors", 10*time.Hour },
		"past days":       func(s *Setup) { s.Forecast.Source, s.Forecast.LookAhead = "days", 30*time.Hour },
		"gaussian":        func(s *Setup) { s.Forecast.Source = "gaussian" },
		"look-ahead":      func(s *Setup) { s.Forecast.LookAhead = 30 * time.Hour },
		"own forecast":    func(s *Setup) { s.Forecast.Own = ft.Prices("2023-10-20", 20, time.Hour, 2) },
		"storage":         func(s *Setup) { s.Market.Clearing = bidding.ClearStorage },
		"warranty":        func(s *Setup) { s.Market.Clearing, s.MaxCyclesPerYear = bidding.ClearStorage, new(200.0) },
	} {
		t.Run(name, func(t *testing.T) {
			setup, at := setupOf(prices), ft.Date("2023-11-05")
			vary(&setup)
			for _, s := range bidders {
				with := func(from, to time.Time) []bidding.Bid {
					other := setup
					other.Market.DayAhead = altered(prices, from, to)
					return offerAt(t, other, s, DayAhead, at).Bids
				}
				want := with(never, never)
				if !slices.Equal(want, with(at, never)) {
					t.Errorf("%s saw the prices that it bids for, or later ones", s.Name())
				}
				// The comparison can fail: earlier prices do matter, unless the forecast is the user's.
				if setup.Forecast.Own == nil && slices.Equal(want, with(time.Time{}, at)) {
					t.Errorf("%s ignores the history", s.Name())
				}
			}
		})
	}
}

func TestNoCurveSeesAPriceFromAfterItsGate(t *testing.T) {
	for name, c := range map[string]struct {
		interval, gate, period, start time.Duration
		trade                         Markets
		blind                         bool
	}{
		"CAISO":                     {15 * time.Minute, 75 * time.Minute, time.Hour, 19 * time.Hour, both, false},
		"a gate before midnight":    {15 * time.Minute, 75 * time.Minute, time.Hour, time.Hour, both, false},
		"a gate within an interval": {time.Hour, 75 * time.Minute, time.Hour, 2 * time.Hour, RealTime, false},
		"no gate, at a refit":       {30 * time.Minute, 0, 0, 15 * time.Hour, RealTime, false},
		"no day-ahead prices":       {time.Hour, 0, 0, 18 * time.Hour, RealTime, true},
		"no day-ahead, at midnight": {time.Hour, 2 * time.Hour, 0, 0, RealTime, true},
	} {
		t.Run(name, func(t *testing.T) {
			setup, start := twoMarkets(c.interval), ft.Date("2023-11-05").Add(c.start)
			setup.Trade, setup.Market.Gate, setup.Market.Period = c.trade, c.gate, c.period
			if c.blind {
				setup.Market.DayAhead, setup.MaxCyclesPerYear = nil, new(400.0)
			}
			with := func(from, to time.Time) []bidding.Bid {
				other := setup
				other.Market.RealTime = altered(setup.Market.RealTime, from, to)
				return offerAt(t, other, Bids(usual), RealTime, start).Bids
			}
			open := start.Add(-c.gate).Truncate(c.interval) // the first interval that has not ended by the gate
			want := with(never, never)
			if got := with(open, never); !slices.Equal(got, want) {
				t.Errorf("later prices turn %+v into %+v", want, got)
			}
			if slices.Equal(with(open.Add(-c.interval), open), want) {
				t.Error("the last price before the gate changes nothing")
			}
		})
	}
}

func TestNoCurveSeesADayAheadPriceOrAwardBeforeItsPublication(t *testing.T) {
	today, tomorrow, later := ft.Date("2023-11-04"), ft.Date("2023-11-05"), ft.Date("2023-11-06")
	energy := func(s *Setup, from time.Time) { s.Market.DayAhead = altered(s.Market.DayAhead, from, never) }
	reserve := func(s *Setup, from time.Time) {
		unpaid := func(start time.Time, price float64) float64 {
			if start.Before(from) {
				return price
			}
			return -price
		}
		s.Market.ReservePrices = []*market.Series{
			ft.Changed(s.Market.ReservePrices[0], unpaid), s.Market.ReservePrices[1],
		}
	}
	for i, c := range []struct {
		hour    time.Duration
		change  func(*Setup, time.Time)
		from    time.Time
		matters bool
	}{
		{14, energy, tomorrow, false}, // the gate is at 12:45
		{14, energy, today.Add(17 * time.Hour), true},
		{22, energy, tomorrow, true},
		{22, energy, later, false},
		{14, reserve, tomorrow, false},
		{22, reserve, tomorrow, true},
	} {
		setup, start := withReserves(twoMarkets(time.Hour), "2023-10-27", 11), today.Add(c.hour*time.Hour)
		setup.Forecast.Horizon = 48 * time.Hour
		setup.Includes = func(date time.Time) bool { return !date.Before(today) }
		want := offerAt(t, setup, Bids(usual), RealTime, start).Bids
		c.change(&setup, c.from)
		if got := offerAt(t, setup, Bids(usual), RealTime, start).Bids; slices.Equal(got, want) == c.matters {
			t.Errorf("case %d: for the curve of %v, the prices from %v mattering is %v", i, start, c.from, !c.matters)
		}
	}
}

func TestReserveOffersNeverSeeTheirOwnPricesOrLaterOnes(t *testing.T) {
	setup := withReserves(setupOf(ft.Prices("2023-10-25", 14, time.Hour, 1)), "2023-10-25", 14)
	at := ft.Date("2023-11-05")
	setup.Includes = at.Equal
	for _, s := range []Strategy{Schedule(usual), Bids(usual)} {
		with := func(from, to time.Time) []bidding.Award {
			other := setup
			other.Market.ReservePrices = []*market.Series{
				altered(setup.Market.ReservePrices[0], from, to), setup.Market.ReservePrices[1],
			}
			return offerAt(t, other, s, DayAhead, at).Reserves
		}
		if want := with(at, at); want == nil || !slices.Equal(want, with(at, never)) ||
			slices.Equal(want, with(at.AddDate(0, 0, -1), at)) {
			t.Errorf("%s: its %d awards depend on later prices, or not on earlier ones", s.Name(), len(want))
		}
	}
}

func TestDecisionsComeInOrderWithAllThatWasPublished(t *testing.T) {
	setup := twoMarkets(15 * time.Minute)
	var last time.Time
	count := map[Markets]int{}
	mustRun(t, setup, Func("reader", both, func(_ context.Context, d Decision) (Offer, error) {
		end := func(s *market.Series) time.Time { return s.Starts[:cap(s.Starts)][cap(s.Prices)-1].Add(s.Interval) }
		year, month, day := d.Gate.Date()
		published := time.Date(year, month, day+1, 0, 0, 0, 0, ft.Clock)
		if d.Gate.Hour() >= 14 && day < 6 || d.Gate.Hour() >= 14 && month == time.October {
			published = published.AddDate(0, 0, 1)
		}
		if d.Gate.Before(last) || !end(d.RealTimePrices).Equal(d.Gate) || !end(d.DayAheadPrices).Equal(published) {
			t.Errorf("after %v, the gate at %v shows prices until %v and %v",
				last, d.Gate, end(d.DayAheadPrices), end(d.RealTimePrices))
		}
		if point, scenarios, err := d.Forecast(); err != nil || len(point) != len(d.Starts) ||
			len(scenarios[0]) != len(d.Starts) {
			t.Errorf("the forecast of %v is %v, %v", d.Starts, point, err)
		}
		last = d.Gate
		count[d.Market]++
		return Offer{}, nil
	}))
	if want := map[Markets]int{DayAhead: 4, RealTime: 4*24 + 1}; !reflect.DeepEqual(count, want) {
		t.Errorf("the decisions were %v, want %v", count, want)
	}
}

func TestOnlyForesightIsHandedLaterPrices(t *testing.T) {
	setup := setupOf(twoLevels(9, 16))
	if _, err := Run(t.Context(), setup, Func("thief", DayAhead, Perfect.Bid)); err == nil {
		t.Error("a function got the later prices by calling foresight")
	}
	type declared struct{ Foresight }
	if s := summarize(t, setup, declared{Perfect}); s[0].Revenue <= 0 {
		t.Errorf("a type that embeds foresight earns %v", s[0].Revenue)
	}
}
