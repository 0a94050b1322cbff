package desk

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

var usual = Forecast{Source: "errors", Kappa: 1}

func dayOf(t *testing.T, m Market, b plant.Battery, f Forecast, date string) (*Day, Request, *Desk) {
	t.Helper()
	d, err := New(t.Context(), m, b, f)
	if err != nil {
		t.Fatal(err)
	}
	r := Request{
		Date: ft.Date(date), Battery: b.Battery, Settings: Settings{Theta: 1, Alpha: 0.95, SoC: bidding.EveryScenario},
	}
	day, err := d.Day(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return day, r, d
}

func TestADayIsScoredWithoutItsLookAhead(t *testing.T) {
	b := plant.Battery{Battery: bidding.PaperBattery(), Modes: slices.Repeat([]bidding.Mode{bidding.Both}, 24)}
	b.InitialSoCMWh, b.Modes[19] = 11, bidding.Idle
	m := Market{DayAhead: ft.Prices("2023-02-20", 20, time.Hour, 3)} // which end the day before the clock goes forward
	for _, products := range [][]bidding.Reserve{nil, {{Name: "up", Direction: bidding.Up, Hours: 1, Prices: []float64{4}}}} {
		for _, ahead := range []time.Duration{0, 20 * time.Hour} {
			f := usual
			f.LookAhead, m.Reserves = ahead, products
			day, request, d := dayOf(t, m, b, f, "2023-03-12")
			p, result, err := day.Solve(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			plan, _ := d.Bids(t.Context(), request) // the day has just made it
			offer, err := plan.Offer(t.Context())
			if err != nil || len(offer.Bids) == 0 || !slices.Equal(result.Bids, offer.Bids) ||
				!slices.Equal(result.Awards, offer.Awards) {
				t.Errorf("looking %v ahead: the day bids %v, and a backtest %+v, %v", ahead, result.Bids, offer, err)
			}
			if len(result.Intervals) != 23 || len(result.Duals.Steps) != len(result.Bids) ||
				result.Violations != nil || p.Modes[18] != bidding.Idle {
				t.Errorf("looking %v ahead: %d intervals, modes %v, violations %v",
					ahead, len(result.Intervals), p.Modes, result.Violations)
			}
			if day.RecentDays != 13 || ahead == 0 && (day.Ahead == reserveLookAhead) != (products != nil) {
				t.Errorf("%d days are scored, and it looks %v ahead", day.RecentDays, day.Ahead)
			}
		}
	}
}

// The mornings are dear, so the last MWh of a full battery sells at 90, unless a limit on cycles keeps it in.
func TestTerminalValueByHand(t *testing.T) {
	m := Market{Clearing: bidding.ClearStorage}
	m.DayAhead = ft.Changed(ft.Prices("2023-05-01", 14, time.Hour, 1), func(at time.Time, _ float64) float64 {
		return float64(90 - 80*(at.Hour()/12))
	})
	for want, limit := range map[float64]*float64{90 * math.Sqrt(0.85): nil, 0: new(0.5)} {
		b := plant.Battery{Battery: bidding.PaperBattery()}
		b.MaxCycles = limit
		if day, _, _ := dayOf(t, m, b, usual, "2023-05-15"); math.Abs(day.Problem().TerminalValue-want) > 0.005 {
			t.Errorf("the terminal value is %v, want %v", day.Problem().TerminalValue, want)
		}
	}
}

func TestHoldsFollowTheWallClockAndReachBackPastMidnight(t *testing.T) {
	b := plant.Battery{
		Battery: bidding.PaperBattery(), Holds: map[time.Duration]float64{time.Hour: 30, 20 * time.Hour: 24},
	}
	day, _, _ := dayOf(t, Market{DayAhead: ft.Prices("2023-10-27", 9, time.Hour, 1)}, b, usual, "2023-11-05")
	want := []bidding.Hold{
		{Interval: 1, MWh: 30}, {Interval: 2, MWh: 30}, // 01:00 comes twice
		{Interval: 21, MWh: 24}, {Interval: 25, MWh: 30 - 8*b.ChargeEfficiency},
	}
	if got := day.Problem().Holds; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, _, err := day.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "hold") {
		t.Errorf("an empty battery reaches 30 MWh in an hour: %v", err)
	}
}

func TestPlacedStepsKeepTheirWorthAndHoldAtAnyPrice(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		of := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(rt, name) }
		path := func(most int) *rapid.Generator[[]float64] {
			return rapid.SliceOfN(rapid.Map(rapid.IntRange(-most, most), func(n int) float64 { return float64(n) / 2 }), 5, 5)
		}
		b := bidding.Battery{
			CapacityMWh: 10, MinSoCMWh: of("least", 0, 3), InitialSoCMWh: of("start", 3, 6.5, 10),
			CycleCost: of("wear", 0, 2, 20),
			ChargeMW:  of("in", 1, 6, 11), DischargeMW: of("out", 1, 6, 11), ChargeEfficiency: of("η in", 0.7, 1),
			DischargeEfficiency: of("η out", 0.8, 1),
		}
		p := bidding.NewProblem(b, rapid.SliceOfN(path(60), 2, 6).Draw(rt, "prices"))
		p.Theta = of("theta", 1, 0.3)
		p.Rules = rapid.SampledFrom([]bidding.Rules{
			{}, {}, {PriceTick: 0.01}, {PriceTick: 7}, {MaxSegments: 1},
			{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01, MaxSegments: 10},
		}).Draw(rt, "rules")
		addExtremes(&p)
		result, err := (&Plan{Problem: p, Options: bidding.Options{NodeLimit: 10}}).Solve(t.Context())
		if err != nil {
			rt.Fatal(err)
		}
		placed, err := bidding.Evaluate(p, result.Bids)
		if err != nil || placed.Violations != nil || !floats.EqualApprox(placed.Revenues, result.Revenues, 1e-9) {
			rt.Fatalf("the placed bids %v give %+v, %v; the solver's earn %v",
				result.Bids, placed, err, result.Revenues)
		}
		p.Prices, p.Weights = rapid.SliceOfN(path(300), 20, 20).Draw(rt, "unseen"), nil
		if unseen, err := bidding.Evaluate(p, result.Bids); err != nil || unseen.UndeliverableShare > 0 {
			rt.Fatalf("at unseen prices the bids %v give %+v, %v", result.Bids, unseen, err)
		}
	})
}
