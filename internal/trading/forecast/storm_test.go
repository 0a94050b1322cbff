package forecast

import (
	"math"
	"reflect"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

func TestScenariosRecoverWithinAWeekOfAStorm(t *testing.T) {
	calm, wind := ft.Windy("2023-04-01", 85, time.Hour, 1)
	for name, o := range map[string]Options{"prices alone": options(Errors), "with wind": informedBy(wind)} {
		want := scoreFrom(t, calm, o, "2023-05-27")
		for _, top := range []float64{1000, 9000, -1000} {
			got := scoreFrom(t, ft.Storm(calm, "2023-05-15", 5, top), o, "2023-05-27")
			if got.MAE > 1.15*want.MAE || got.CRPS > 1.15*want.CRPS {
				t.Errorf("%s, after days near %g: got %+v, and without them %+v", name, top, got, want)
			}
		}
	}
}

func TestALevelThatHasMovedIsFollowed(t *testing.T) {
	base := ft.Prices("2023-04-01", 70, time.Hour, 1)
	for _, factor := range []float64{8, 0.125} {
		moved := ft.Changed(base, func(at time.Time, price float64) float64 {
			if at.Before(ft.Date("2023-05-25")) {
				return price
			}
			return factor * price
		})
		old := stat.Mean(scenariosOf(t, base, options(Errors), "2023-05-31").Point, nil)
		want := factor * old
		got := stat.Mean(scenariosOf(t, moved, options(Errors), "2023-05-31").Point, nil)
		if math.Abs(got-want) > 0.2*math.Abs(old-want) {
			t.Errorf("six days after prices moved %g-fold, the forecast's mean is %g; want about %g", factor, got, want)
		}
	}
}

func TestPlaceholdersCountAsMissingDays(t *testing.T) {
	prices, wind := ft.Windy("2023-05-01", 30, time.Hour, 1)
	days := []string{"2023-05-01", "2023-05-12", "2023-05-29", "2023-05-30"}
	for _, o := range []Options{options(Errors), options(Days), options(Gaussian), informedBy(wind)} {
		o.DaysAhead = 1
		want := scenariosOf(t, ft.Without(prices, days[1:]...), o, "2023-05-31")
		for _, price := range []float64{0, 42} {
			got := scenariosOf(t, ft.Flat(prices, price, days[1:]...), o, "2023-05-31")
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s learns from days at %g", o.Source, price)
			}
		}
	}
	flat := ft.Flat(prices, 0, days...)
	if got := FlatDays(flat); len(got) != len(days) || !got[1].Date.Equal(ft.Date(days[1])) {
		t.Errorf("%d days are flat, want %d", len(got), len(days))
	}
	if !reflect.DeepEqual(WithoutFlatDays(flat), ft.Without(prices, days...)) {
		t.Error("other days than the flat ones were dropped")
	}
}

func TestReserveForecastForgetsStormsAndPlaceholders(t *testing.T) {
	energy := ft.Prices("2023-04-01", 60, time.Hour, 1)
	reserve := ft.Changed(energy, func(_ time.Time, price float64) float64 { return 5 + max(price-40, 0)/2 })
	forecast := func(energy, reserve *market.Series) []float64 {
		m := model(t, energy, options(Errors))
		s, err := m.Day(ft.Date("2023-05-24"))
		if err != nil {
			t.Fatal(err)
		}
		return NewReserve(m, reserve).Day(s)
	}
	storm := func(s *market.Series) *market.Series { return ft.Storm(s, "2023-05-12", 5, 5000) }
	want := forecast(energy, reserve)
	for name, got := range map[string][]float64{
		"a storm in both":        forecast(storm(energy), storm(reserve)),
		"a storm in the reserve": forecast(energy, storm(reserve)),
		"two days of zeros":      forecast(energy, ft.Flat(reserve, 0, "2023-05-22", "2023-05-23")),
	} {
		if share := floats.Distance(got, want, 1) / floats.Sum(want); share > 0.15 {
			t.Errorf("%s moves the forecast by %.0f%%", name, 100*share)
		}
	}
}

func TestTheDayAheadRecoversToo(t *testing.T) {
	calm, o := ft.Prices("2023-04-01", 60, time.Hour, 1), options(Errors)
	o.DaysAhead = 1
	want := scenariosOf(t, calm, o, "2023-05-27").Point[24:]
	got := scenariosOf(t, ft.Storm(calm, "2023-05-15", 5, 9000), o, "2023-05-27").Point[24:]
	if distance := floats.Distance(got, want, 1) / 24; distance > 3 {
		t.Errorf("a week after a storm the forecast of the second day is off by %g", distance)
	}
}
