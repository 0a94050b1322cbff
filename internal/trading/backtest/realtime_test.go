package backtest

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// twoMarkets is CAISO's design, on days that include 5 November, when the clock goes back.
func twoMarkets(interval time.Duration) Setup {
	s := setupOf(ft.Prices("2023-10-27", 11, time.Hour, 1))
	s.Trade, s.RealTime, s.Gate, s.Period = Both, ft.Prices("2023-10-27", 11, interval, 2), 75*time.Minute, time.Hour
	s.Problem.Clearing, s.EstimateTerminal = bidding.ClearStorage, true
	return s
}

// curvesAt returns the curves that a backtest of two days makes for a period, with the charges that they expect.
func curvesAt(t *testing.T, setup Setup, start time.Time, strategies ...Strategy) (curves []realtime.Curve, socs []float64) {
	t.Helper()
	mustRun(t, setup, Trial{Strategies: strategies, Includes: func(date time.Time) bool { return !date.After(start) && start.Sub(date) < 30*time.Hour },
		observeCurve: func(c *realtime.Curve, soc float64) {
			if c.Start.Equal(start) {
				curves, socs = append(curves, *c), append(socs, soc)
			}
		}})
	if len(curves) != len(strategies) {
		t.Fatalf("%d curves start at %v", len(curves), start)
	}
	return curves, socs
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

func TestNoCurveSeesAPriceFromAfterItsGate(t *testing.T) {
	date, never := ft.Date("2023-11-05"), ft.Date("2030-01-01")
	for name, c := range map[string]struct {
		interval, gate, period, start time.Duration
		trade                         Trade
	}{
		"CAISO":                     {15 * time.Minute, 75 * time.Minute, time.Hour, 19 * time.Hour, Both},
		"a gate before midnight":    {15 * time.Minute, 75 * time.Minute, time.Hour, time.Hour, Both},
		"a gate within an interval": {time.Hour, 75 * time.Minute, time.Hour, 2 * time.Hour, RealTime},
		"no gate, at a refit":       {30 * time.Minute, 0, 0, 15 * time.Hour, RealTime},
		"no day-ahead prices":       {time.Hour, 0, 0, 18 * time.Hour, RealTimeBlind},
	} {
		t.Run(name, func(t *testing.T) {
			setup, start, strategies := twoMarkets(c.interval), date.Add(c.start), []Strategy{Schedule, Bids, SDP}
			setup.Trade, setup.Gate, setup.Period = c.trade, c.gate, c.period
			if c.trade == Both {
				strategies = []Strategy{Bids}
			}
			with := func(from, to time.Time) []realtime.Curve {
				other := setup
				if other.RealTime = altered(setup.RealTime, from, to); c.trade == RealTimeBlind {
					other.Prices, other.RealTime = other.RealTime, nil
				}
				curves, _ := curvesAt(t, other, start, strategies...)
				return curves
			}
			open := start.Add(-c.gate).Truncate(c.interval) // the first interval that has not ended by the gate
			want := with(never, never)
			if got := with(open, never); !reflect.DeepEqual(got, want) {
				t.Errorf("later prices turn %+v into %+v", want, got)
			}
			if reflect.DeepEqual(with(open.Add(-c.interval), open), want) {
				t.Error("the last price before the gate changes nothing")
			}
		})
	}
}

func TestNoCurveSeesADayAheadPriceBeforeItsPublication(t *testing.T) {
	today, tomorrow, later := ft.Date("2023-11-04"), ft.Date("2023-11-05"), ft.Date("2023-11-06")
	for _, c := range []struct {
		hour    time.Duration
		from    time.Time
		matters bool
	}{
		{14, tomorrow, false}, // the gate is at 12:45
		{14, today.Add(17 * time.Hour), true},
		{22, tomorrow, true},
		{22, later, false},
	} {
		setup, start := twoMarkets(time.Hour), today.Add(c.hour*time.Hour)
		setup.Horizon = 48 * time.Hour
		want, _ := curvesAt(t, setup, start, Bids)
		setup.Prices = altered(setup.Prices, c.from, ft.Date("2030-01-01"))
		if got, _ := curvesAt(t, setup, start, Bids); reflect.DeepEqual(got, want) == c.matters {
			t.Errorf("for the curve of %v, the prices from %v mattering is %v", start, c.from, !c.matters)
		}
	}
}

func TestAnEngineAloneGivesTheBacktestsCurve(t *testing.T) {
	setup, start := twoMarkets(15*time.Minute), ft.Date("2023-11-05").Add(2*time.Hour)
	want, socs := curvesAt(t, setup, start, Bids)
	setup.RealTime, setup.Prices = setup.RealTime.Between(time.Time{}, start.Add(-setup.Gate)), setup.Prices.Between(time.Time{}, ft.Date("2023-11-06"))
	engine, err := setup.Engine()
	if err != nil {
		t.Fatal(err)
	}
	if o, err := engine.Outlook(t.Context(), start); err != nil || !reflect.DeepEqual(*o.Curve(socs[0]), want[0]) {
		t.Errorf("got %+v, %v, want %+v", o.Curve(socs[0]), err, want[0])
	}
}

func TestTwoSettlementsAreIndependent(t *testing.T) {
	setup := twoMarkets(15 * time.Minute)
	setup.Problem.Battery.CycleCost, setup.Problem.Battery.InitialSoCMWh = 4, 10
	report := func(trade Trade, jobs int, strategies ...Strategy) *Report {
		setup.Trade = trade
		return mustRun(t, setup, Trial{Strategies: strategies, Jobs: jobs}).Report(setup, Perfect)
	}
	both, dayAhead, realTime := report(Both, 1, Strategies...), report(DayAhead, 1, Bids), report(RealTime, 1, PerfectRealTime, Bids)
	if !reflect.DeepEqual(both, report(Both, 4, Strategies...)) {
		t.Error("the number of jobs matters")
	}
	for i, e := range both.Account(Bids).Ledger {
		award, alone := dayAhead.Accounts[0].Ledger[i], realTime.Account(Bids).Ledger[i]
		if math.Abs(e.DayAhead-award.Market) > 1e-6 || e.EndSoCMWh != alone.EndSoCMWh || e.Wear != alone.Wear || alone.DayAhead != 0 || e.UndeliveredMWh() != 0 {
			t.Errorf("both markets give %+v, day-ahead %+v and real time %+v", e, award, alone)
		}
	}
	if best, bids := realTime.Summaries[0], realTime.Summaries[1]; *bids.ShareOfRealTime >= 1 || *bids.ShareOfRealTime < 0.6 || best.Revenue != both.Summaries[1].Revenue {
		t.Errorf("foresight earns %v, and bids %v", best.Revenue, bids.Revenue)
	}
}

func TestDaysWithoutRealTimePricesAreNotTraded(t *testing.T) {
	setup := twoMarkets(15 * time.Minute)
	setup.RealTime = ft.Changed(setup.RealTime, func(at time.Time, price float64) float64 {
		return map[bool]float64{true: math.NaN(), false: price}[at.Day() == 4 && at.Hour() == 23]
	})
	r := mustRun(t, setup, Trial{Strategies: []Strategy{Bids}, Show: "2023-11-05"})
	ledger := r.Accounts[0].Ledger
	if len(ledger) != 3 || ledger[1].StartSoCMWh != ledger[0].EndSoCMWh || len(r.Dispatch) != 4*(24+25+24) || len(r.Shown.Curves) != 25 || len(r.Shown.Dispatch) != 100 ||
		!slices.Contains(r.Warnings, "1 day, 2023-11-04: not traded, for lack of some or all real-time prices; the battery keeps its charge") {
		t.Errorf("the ledger is %+v, and the warnings %q", ledger, r.Warnings)
	}
}
