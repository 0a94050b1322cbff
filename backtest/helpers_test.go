package backtest

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

const both = DayAhead | RealTime

var (
	usual = DefaultSettings()
	never = ft.Date("2030-01-01")
	// bidders are our strategies that do not see ahead.
	bidders = []Strategy{Schedule(usual), Bids(usual), Paper(usual), SDP(usual)}
)

func setupOf(prices *market.Series) Setup {
	s := NewSetup(bidding.PaperBattery(), prices)
	s.Forecast.Count = 20
	return s
}

// twoMarkets is CAISO's design, on days that include 5 November, when the clock goes back.
func twoMarkets(interval time.Duration) Setup {
	s := setupOf(ft.Prices("2023-10-27", 11, time.Hour, 1))
	s.Trade, s.Market.RealTime = both, ft.Prices("2023-10-27", 11, interval, 2)
	s.Market.Clearing, s.Market.Gate, s.Market.Period = bidding.ClearStorage, 75*time.Minute, time.Hour
	return s
}

// withReserves adds a product in each direction, priced at about a fifth of energy.
func withReserves(s Setup, from string, days int) Setup {
	s.Market.Reserves = []bidding.Reserve{
		{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.2},
		{Name: "down", Direction: bidding.Down, Hours: 0.5, Deployed: 0.1, MaxMW: new(3.0)},
	}
	s.Market.ReservePrices = nil
	for j := range s.Market.Reserves {
		own := ft.Changed(ft.Prices(from, days, time.Hour, uint64(7+j)), func(_ time.Time, p float64) float64 { return p / 5 })
		s.Market.ReservePrices = append(s.Market.ReservePrices, own)
	}
	return s
}

// twoLevels returns days whose price is 10 before an hour and 90 from then on, or the reverse for a negative hour.
func twoLevels(days, hour int) *market.Series {
	return ft.Changed(ft.Prices("2023-05-01", days, time.Hour, 1), func(at time.Time, _ float64) float64 {
		if at.Hour() < hour || hour < 0 && at.Hour() >= -hour {
			return 10
		}
		return 90
	})
}

// altered returns prices that differ in the intervals that start from one time until another.
func altered(s *market.Series, from, to time.Time) *market.Series {
	return ft.Changed(s, func(start time.Time, price float64) float64 {
		if !start.Before(from) && start.Before(to) {
			return 400 - 3*price
		}
		return price
	})
}

func mustRun(t testing.TB, setup Setup, strategies ...Strategy) *Result {
	t.Helper()
	r, err := Run(t.Context(), setup, strategies...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func summarize(t testing.TB, setup Setup, strategies ...Strategy) []Summary {
	t.Helper()
	return mustRun(t, setup, strategies...).Summaries("perfect", 0.95)
}

// watched shows each decision of a strategy, with its offer.
type watched struct {
	Strategy
	see func(Decision, Offer)
}

func (w watched) Bid(ctx context.Context, d Decision) (Offer, error) {
	o, err := w.Strategy.Bid(ctx, d)
	w.see(d, o)
	return o, err
}

// offerAt returns a strategy's offer for the decision that starts at a time, in a backtest of the days just before it.
func offerAt(t *testing.T, setup Setup, s Strategy, in Markets, start time.Time) Offer {
	t.Helper()
	if setup.Includes == nil {
		setup.Includes = func(date time.Time) bool { return !date.After(start) && start.Sub(date) < 30*time.Hour }
	}
	var found *Offer
	mustRun(t, setup, watched{s, func(d Decision, o Offer) {
		if d.Market == in && d.Starts[0].Equal(start) {
			found = &o
		}
	}})
	if found == nil {
		t.Fatalf("%s made no decision at %v", s.Name(), start)
	}
	return *found
}

// fixed returns the strategy that makes one offer at every decision.
func fixed(in Markets, o Offer) Strategy {
	return Func("fixed", in, func(context.Context, Decision) (Offer, error) { return o, nil })
}

// limited returns an availability with some limits from one time until another.
func limited(from, to time.Time, l bidding.Limits) func(start, end time.Time) bidding.Limits {
	return func(start, end time.Time) bidding.Limits {
		if start.Before(to) && end.After(from) {
			return l
		}
		return bidding.Limits{ChargeMW: math.Inf(1), DischargeMW: math.Inf(1), CapacityMWh: math.Inf(1)}
	}
}

func within3Places(x, y float64) bool { return math.Abs(x-y) < 1e-3 }
