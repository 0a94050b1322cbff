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

// daily are the strategies that bid once a day.
var daily = []Strategy{Perfect, Schedule, Bids, Paper, SDP}

func setupOf(prices *market.Series) Setup {
	return Setup{Prices: prices, Problem: bidding.NewProblem(bidding.PaperBattery(), nil), Forecast: forecast.Options{Source: forecast.Errors, Count: 20, Kappa: 1}}
}

func mustRun(t *testing.T, setup Setup, trial Trial) *Result {
	t.Helper()
	r, err := Run(t.Context(), setup, trial)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// bidsAt returns the bids that a backtest clears for the decision that starts at a time.
func bidsAt(t *testing.T, setup Setup, strategy Strategy, at time.Time) (bids []bidding.Bid) {
	t.Helper()
	trial := Trial{Strategies: []Strategy{strategy}, Includes: func(date time.Time) bool { return !date.After(at) && at.Sub(date) < 60*time.Hour }}
	found := false
	trial.observe = func(start time.Time, made *bidding.Result) {
		if start.Equal(at) {
			bids, found = slices.Clone(made.Bids), true
		}
	}
	if mustRun(t, setup, trial); !found {
		t.Fatalf("%s made no decision at %v", strategy, at)
	}
	return bids
}

func TestBidsNeverSeeTheirOwnPricesOrLaterOnes(t *testing.T) {
	prices := ft.Without(ft.Prices("2023-10-20", 20, time.Hour, 1), "2023-10-29")
	for name, vary := range map[string]func(*Setup){
		"default":         func(*Setup) {},
		"modelled errors": func(s *Setup) { s.Forecast.Source, s.Ahead = forecast.ModelledErrors, 10*time.Hour },
		"past days":       func(s *Setup) { s.Forecast.Source, s.Ahead = forecast.Days, 30*time.Hour },
		"gaussian":        func(s *Setup) { s.Forecast.Source = forecast.Gaussian },
		"look-ahead":      func(s *Setup) { s.Ahead = 30 * time.Hour },
		"user's forecast": func(s *Setup) { s.Forecast.Forecast, s.Ahead = ft.Prices("2023-10-20", 20, time.Hour, 2), 12*time.Hour },
		"storage":         func(s *Setup) { s.Problem.Clearing, s.EstimateTerminal = bidding.ClearStorage, true },
	} {
		t.Run(name, func(t *testing.T) {
			setup, at := setupOf(prices), ft.Date("2023-11-05")
			vary(&setup)
			bidsWith := func(strategy Strategy, changed func(start time.Time) bool) []bidding.Bid {
				other := setup
				other.Prices = ft.Changed(prices, func(start time.Time, price float64) float64 {
					if changed(start) {
						return 400 - 3*price
					}
					return price
				})
				return bidsAt(t, other, strategy, at)
			}
			for _, strategy := range daily {
				want := bidsAt(t, setup, strategy, at)
				if same := slices.Equal(want, bidsWith(strategy, func(start time.Time) bool { return !start.Before(at) })); same == (strategy == Perfect) {
					t.Errorf("%s: with later prices changed, the bids being the same is %v", strategy, same)
				}
				if strategy == Perfect {
					continue
				}
				if !slices.Equal(want, bidsWith(strategy, at.Equal)) {
					t.Errorf("%s saw the first price that it bids for", strategy)
				}
				// The comparison can fail: earlier prices do matter, unless the forecast is the user's.
				if setup.Forecast.Forecast == nil && slices.Equal(want, bidsWith(strategy, at.After)) {
					t.Errorf("%s ignores the history", strategy)
				}
			}
		})
	}
}

func TestDayGivesTheBacktestsBids(t *testing.T) {
	prices, date := ft.Prices("2023-02-20", 25, time.Hour, 3), ft.Date("2023-03-12")
	for _, ahead := range []time.Duration{0, 20 * time.Hour} {
		setup := setupOf(prices)
		setup.Ahead, setup.Problem.Battery.InitialSoCMWh = ahead, 11
		setup.Problem.Modes = slices.Repeat([]bidding.Mode{bidding.Both}, 24)
		setup.Problem.Modes[19] = bidding.Idle
		var want []bidding.Bid
		mustRun(t, setup, Trial{Strategies: []Strategy{Bids}, Includes: date.Equal, observe: func(_ time.Time, r *bidding.Result) { want = slices.Clone(r.Bids) }})
		want = slices.DeleteFunc(want, func(b bidding.Bid) bool { return b.Interval >= 23 })

		setup.Prices = prices.Between(time.Time{}, date) // the file ends the day before
		day, err := NewDay(t.Context(), setup, date)
		if err != nil {
			t.Fatal(err)
		}
		p, result, err := day.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if len(want) == 0 || !slices.Equal(result.Bids, want) {
			t.Errorf("looking %v ahead: got %v, want %v", ahead, result.Bids, want)
		}
		if len(result.Intervals) != 23 || len(result.Duals.Steps) != len(want) || result.Violations != nil || p.Modes[18] != bidding.Idle || day.RecentDays != 13 {
			t.Errorf("looking %v ahead: %d intervals, modes %v, violations %v, %d days scored", ahead, len(result.Intervals), p.Modes, result.Violations, day.RecentDays)
		}
	}
}

// With one cheap and one dear stretch that never change, the best revenue can be worked out by hand.
func TestRepeatingPricesAreForeseen(t *testing.T) {
	prices := ft.Changed(ft.Prices("2023-05-01", 20, time.Hour, 1), func(at time.Time, _ float64) float64 {
		return map[bool]float64{true: 10, false: 90}[at.Hour() < 16]
	})
	setup, eta := setupOf(prices), math.Sqrt(0.85)
	earned := 32*eta*90 - 32/eta*10
	report := mustRun(t, setup, Trial{Strategies: daily}).Report(setup, Schedule)
	for i, s := range report.Summaries {
		if daily[i] == SDP {
			continue // which is indifferent at its break-even prices
		}
		got := []float64{s.Revenue, *s.PerKWYear, *s.ShareOfPerfect, s.TailRevenue, s.Cycles, s.ClearedMWh, s.UndeliveredMWh}
		for j, want := range []float64{13 * earned, 365 * earned / 8000, 1, earned, 13, 13 * 32 * (eta + 1/eta), 0} {
			if math.Abs(got[j]-want) > 1e-6 {
				t.Errorf("%s: figure %d is %v, want %v", daily[i], j, got[j], want)
			}
		}
	}
}

func TestLookAheadCarriesEnergyOverMidnight(t *testing.T) {
	prices := ft.Changed(ft.Prices("2023-05-01", 20, time.Hour, 1), func(at time.Time, _ float64) float64 {
		return map[bool]float64{true: 90, false: 10}[at.Hour() < 12]
	})
	setup, trial := setupOf(prices), Trial{Strategies: []Strategy{Perfect, Schedule, Bids}}
	short := mustRun(t, setup, trial)
	for name, vary := range map[string]func(*Setup){
		"look-ahead": func(s *Setup) { s.Ahead = 12 * time.Hour },
		"real time":  func(s *Setup) { s.Trade = RealTimeBlind },
		"storage":    func(s *Setup) { s.Problem.Clearing, s.Problem.TerminalValue = bidding.ClearStorage, 50 },
	} {
		varied := setup
		vary(&varied)
		for i, a := range mustRun(t, varied, trial).Accounts {
			if e := a.Ledger[5]; short.Accounts[i].Ledger[5].Revenue() != 0 || e.EndSoCMWh != 32 || e.Revenue() < 2300 {
				t.Errorf("%s, %s: %+v", a.Strategy, name, e)
			}
		}
	}

	// The last MWh of a full battery sells at 90 in the morning. Bids alone is told so.
	setup.Problem.Clearing, setup.EstimateTerminal = bidding.ClearStorage, true
	day, err := NewDay(t.Context(), setup, ft.Date("2023-05-15"))
	if err != nil || math.Abs(day.Problem().TerminalValue-90*math.Sqrt(0.85)) > 0.005 {
		t.Fatalf("the terminal value is %v, %v", day.Problem().TerminalValue, err)
	}
	if a := mustRun(t, setup, trial).Accounts; a[0].Ledger[5].EndSoCMWh != 0 || a[2].Ledger[5].EndSoCMWh != 32 {
		t.Errorf("perfect has %+v, and bids %+v", a[0].Ledger[5], a[2].Ledger[5])
	}
}

func TestStorageClearingDeliversAllAndBidsEarnForesight(t *testing.T) {
	setup := setupOf(ft.Prices("2023-10-25", 16, time.Hour, 5))
	setup.Problem.Clearing, setup.Problem.Theta = bidding.ClearStorage, 0.5
	s := mustRun(t, setup, Trial{Strategies: daily}).Report(setup, Perfect).Summaries
	for i, own := range s {
		if share := *own.ShareOfPerfect; own.UndeliveredMWh > 0 || own.ClearedMWh == 0 || share > 1+1e-6 || (share > 1-1e-6) != (daily[i] == Perfect || daily[i] == Bids) {
			t.Errorf("%s earns %v of perfect, and leaves %v of %v MWh undelivered", daily[i], share, own.UndeliveredMWh, own.ClearedMWh)
		}
	}
}

func TestRealTimePricesSettleWhatIsNotDelivered(t *testing.T) {
	setup := setupOf(ft.Prices("2023-05-01", 20, time.Hour, 1))
	realTime := ft.Changed(ft.Prices("2023-05-01", 19, 15*time.Minute, 1), func(at time.Time, _ float64) float64 { return 70 + float64(at.Minute()) })
	trial := Trial{Strategies: []Strategy{Paper}, Penalty: 5}
	plain := mustRun(t, setup, trial).Accounts[0].Ledger
	setup.RealTime = realTime
	r, undelivered := mustRun(t, setup, trial), 0.0
	for i, e := range r.Accounts[0].Ledger {
		want := 92.5 * (e.BoughtMWh - e.ChargedMWh - e.SoldMWh + e.DischargedMWh)
		if i == len(plain)-1 {
			want = plain[i].Imbalance // the real-time prices have ended
		}
		if undelivered += e.UndeliveredMWh(); math.Abs(e.Imbalance-want) > 1e-9 || e.Market != plain[i].Market {
			t.Errorf("day %d: imbalance is %v, want %v", i, e.Imbalance, want)
		}
	}
	if undelivered == 0 || !strings.Contains(strings.Join(r.Warnings, "\n"), "24 of 312 intervals have no real-time price") {
		t.Errorf("%v MWh undelivered, and warnings %q", undelivered, r.Warnings)
	}

	inEuros, elsewhere := *realTime, *realTime
	inEuros.Currency, elsewhere.Node = "EUR", "OTHER"
	for want, series := range map[string]*market.Series{
		"cover none": ft.Prices("2022-05-01", 3, time.Hour, 1), "does not divide": ft.Prices("2023-05-01", 20, 2*time.Hour, 1), "no currency": &inEuros,
		"node OTHER, but the others are of TEST": &elsewhere,
	} {
		setup.RealTime = series
		for _, setup.Trade = range []Trade{DayAhead, Both, RealTime} {
			if _, err := Run(t.Context(), setup, trial); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestDaysLeftOutAreReported(t *testing.T) {
	setup := setupOf(ft.Without(ft.Prices("2023-05-01", 15, time.Hour, 1), "2023-05-10", "2023-05-12"))
	trial := Trial{Strategies: []Strategy{Schedule}}
	r := mustRun(t, setup, trial)
	if first, last, days := r.Period(); first != "2023-05-08" || last != "2023-05-15" || days != 6 ||
		!strings.HasPrefix(r.Warnings[0], "7 days between 2023-05-01 and 2023-05-07") || !strings.HasPrefix(r.Warnings[1], "2 days between 2023-05-10 and 2023-05-12") {
		t.Errorf("%d days from %s to %s, and warnings %q", days, first, last, r.Warnings)
	}
	trial.Strict = true
	if _, err := Run(t.Context(), setup, trial); !errors.Is(err, forecast.ErrShortHistory) {
		t.Errorf("a strict start without history gave %v", err)
	}
	trial.Includes = func(time.Time) bool { return false }
	if _, err := Run(t.Context(), setup, trial); err == nil || !strings.Contains(err.Error(), "from 2023-05-01 to 2023-05-15") {
		t.Errorf("an empty period gave %v", err)
	}
}

func TestJobsDoNotMatterAndStoppingIsPrompt(t *testing.T) {
	setup, calls := setupOf(ft.Prices("2023-05-01", 20, time.Hour, 1)), 0
	one := mustRun(t, setup, Trial{Strategies: daily, Jobs: 1})
	many := mustRun(t, setup, Trial{Strategies: daily, Jobs: 6, Progress: func(done, total int) {
		if calls++; done != calls || total != 65 {
			t.Errorf("call %d reports %d of %d", calls, done, total)
		}
	}})
	if !reflect.DeepEqual(one, many) || calls != 65 {
		t.Errorf("the results differ, or %d days were reported", calls)
	}

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	calls = 0
	r, err := Run(ctx, setup, Trial{Strategies: daily, Progress: func(int, int) { calls++; stop() }})
	if r != nil || !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("got %v after %d days", err, calls)
	}
}

func TestOneScenarioBeyondTheCapDoesNotStopTrading(t *testing.T) {
	prices := ft.Changed(ft.Prices("2023-05-01", 30, time.Hour, 1), func(at time.Time, price float64) float64 {
		if at.Day() == 3 {
			return price + 200
		}
		return price
	})
	setup := setupOf(prices)
	setup.Forecast.Source, setup.Problem.Rules = forecast.Days, bidding.Rules{PriceCap: new(150.3), PriceTick: 0.5}
	s := mustRun(t, setup, Trial{Strategies: []Strategy{Schedule, Bids}}).Report(setup, Schedule).Summaries
	if s[1].Revenue < 0.97*s[0].Revenue || s[1].UndeliveredMWh > 0 {
		t.Errorf("the schedule gives %+v, and the bids %+v", s[0], s[1])
	}
}
