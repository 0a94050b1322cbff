package warranty

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

var lossless = plant.Battery{
	Battery: bidding.Battery{CapacityMWh: 4, ChargeMW: 4, DischargeMW: 4, ChargeEfficiency: 1, DischargeEfficiency: 1},
}

// pricerOf has one cycle on each day from 2021, whose spread a function gives.
func pricerOf(days int, spread func(at time.Time) float64) *Pricer {
	return NewPricer(lossless, ft.Changed(ft.Prices("2021-01-01", days, time.Hour, 1), func(at time.Time, _ float64) float64 {
		return 10 + spread(at)*float64(at.Hour()/12)
	}))
}

func TestThePremiumStopsTheDaysThatTheBudgetCannotAfford(t *testing.T) {
	p := pricerOf(20, func(at time.Time) float64 { return float64(at.Day()) })
	// The first ten days have spreads of 1 to 10. The later ones are not known yet.
	for cyclesLeft, want := range map[float64]float64{0: 10, 35: 7, 95: 1, 200: 0} {
		if s, err := p.Standing(t.Context(), ft.Date("2021-01-11"), cyclesLeft, 100); err != nil || s.Premium != want {
			t.Errorf("%v cycles for 100 days give %+v, %v, want a premium of %v", cyclesLeft, s, err, want)
		}
	}
}

func TestWithoutADayToTradeThereIsNoPremium(t *testing.T) {
	p := pricerOf(20, func(time.Time) float64 { return 30 })
	if s, err := p.Standing(t.Context(), ft.Date("2021-01-11"), 0.5, 0); err != nil || s.Premium != 0 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestThePremiumFollowsGrowth(t *testing.T) {
	p := pricerOf(550, func(at time.Time) float64 { return 20 * float64(at.Year()-2020) })
	// Half of the last year had a spread of 20, and the recent days have twice that of a year before.
	s, err := p.Standing(t.Context(), ft.Date("2022-07-01"), 80, 100)
	if want := math.Round(20 * math.Pow(2, growthPower)); err != nil || s.Premium != want {
		t.Errorf("got %+v, %v, want a premium of %v", s, err, want)
	}
}

func TestRestsCountOutagesAndFallsInCapacity(t *testing.T) {
	b := lossless
	b.Availability = func(start, _ time.Time) bidding.Limits {
		return map[int]bidding.Limits{1: b.Limits(), 2: {CapacityMWh: 4},
			3: {DischargeMW: 4, CapacityMWh: 3}}[max(start.Day()%31, 1)]
	}
	got := Rests(&b, []time.Time{ft.Date("2021-01-01"), ft.Date("2021-01-02"), ft.Date("2021-01-03")}, time.Hour)
	if want := []Rest{{2, 0.25}, {1, 0.25}, {1, 0.25}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
