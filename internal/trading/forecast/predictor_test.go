package forecast

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

func predictorOf(name string, s *market.Series) Predictor {
	return Predictor{Name: name, Interval: s.Interval, Starts: s.Starts, Values: s.Prices}
}

func informedBy(series ...*market.Series) Options {
	o := options(Errors)
	for _, s := range series {
		o.Predictors = append(o.Predictors, predictorOf(s.Node, s))
	}
	return o
}

// scoreFrom scores the scenarios of every complete day from a date on.
func scoreFrom(t *testing.T, prices *market.Series, o Options, date string) (c Calibration) {
	t.Helper()
	m := model(t, prices, o)
	for _, d := range prices.Between(ft.Date(date), time.Time{}).Days(nil).Complete {
		s, err := m.Day(d.Date)
		if err != nil {
			t.Fatal(err)
		}
		c.Add(s, d.Prices)
	}
	return c
}

// Wind adds noise of size 20 to prices whose own has size 8,
// so the best forecast that knows it errs 0.37 times as much.
func TestWindThatMovesPricesIsLearned(t *testing.T) {
	for _, interval := range []time.Duration{time.Hour, 15 * time.Minute} {
		prices, wind := ft.Windy("2023-01-20", 130, interval, 1)
		plain := scoreFrom(t, prices, options(Errors), "2023-03-01")
		informed := scoreFrom(t, prices, informedBy(wind), "2023-03-01")
		if informed.MAE > 0.55*plain.MAE {
			t.Errorf("%v: the error is %g with wind and %g without", interval, informed.MAE, plain.MAE)
		}
		if math.Abs(informed.Coverage50-0.5) > 0.1 || math.Abs(informed.Coverage90-0.9) > 0.06 {
			t.Errorf("%v: %+v", interval, informed)
		}
	}
}

func TestPureNoiseCostsUnderOnePercent(t *testing.T) {
	prices := ft.Prices("2023-01-01", 240, time.Hour, 1)
	random := rand.New(rand.NewPCG(2, 0))
	noise := ft.Changed(prices, func(time.Time, float64) float64 { return random.NormFloat64() })
	plain := scoreFrom(t, prices, options(Errors), "2023-01-08")
	noisy := scoreFrom(t, prices, informedBy(noise), "2023-01-08")
	if noisy.MAE > 1.01*plain.MAE {
		t.Errorf("the error is %g with noise and %g without", noisy.MAE, plain.MAE)
	}
}

func TestNothingAfterTheDeadlineChangesTheScenarios(t *testing.T) {
	prices, wind := ft.Windy("2023-02-01", 50, time.Hour, 1)
	garbledFrom := func(s *market.Series, date time.Time) *market.Series {
		return ft.Changed(s, func(at time.Time, x float64) float64 {
			if at.Before(date) {
				return x
			}
			return 7 - 3*x
		})
	}
	for _, date := range []string{"2023-02-09", "2023-03-08", "2023-03-09", "2023-03-12"} {
		scenarios := func(prices, wind *market.Series) *Scenarios {
			o := informedBy(wind)
			o.DaysAhead = 1
			return scenariosOf(t, prices, o, date)
		}
		start := ft.Date(date)
		want := scenarios(prices, wind)
		if !reflect.DeepEqual(scenarios(garbledFrom(prices, start), garbledFrom(wind, AddDays(start, 1))), want) {
			t.Errorf("%s: later prices or predictors changed the scenarios", date)
		}
		if !reflect.DeepEqual(scenarios(prices.Between(time.Time{}, start), wind), want) {
			t.Errorf("%s: the scenarios differ where the prices end before the date", date)
		}
		if slices.Equal(scenarios(prices, garbledFrom(wind, start)).Point, want.Point) {
			t.Errorf("%s: the day's own predictors changed nothing", date)
		}
	}
}

func TestADayWithoutPredictorsFallsBackToPrices(t *testing.T) {
	const date = "2023-06-10"
	prices, wind := ft.Windy("2023-05-01", 45, time.Hour, 1)
	want := scenariosOf(t, prices, options(Errors), date)
	for name, lacking := range map[string]*market.Series{
		"absent":   ft.Without(wind, date),
		"zeros":    ft.Flat(wind, 0, date),
		"repeated": ft.Flat(wind, 5000, date),
	} {
		s := scenariosOf(t, prices, informedBy(lacking), date)
		named := slices.Equal(s.MissingPredictors, []string{"wind"})
		if s.Informed || !named || !reflect.DeepEqual(s.Paths, want.Paths) {
			t.Errorf("%s: informed is %v, with %v missing", name, s.Informed, s.MissingPredictors)
		}
	}
	other := ft.Without(ft.Prices("2023-05-01", 45, time.Hour, 9), date)
	s := scenariosOf(t, prices, informedBy(wind, other), date)
	if !s.Informed || !slices.Equal(s.MissingPredictors, []string{"TEST"}) {
		t.Errorf("one of two: informed is %v, with %v missing", s.Informed, s.MissingPredictors)
	}
}

func TestAPredictorsUnitAndIntervalDoNotMatter(t *testing.T) {
	prices, wind := ft.Windy("2023-05-01", 30, time.Hour, 1)
	want := scenariosOf(t, prices, informedBy(wind), "2023-05-30")
	gigawatts := &market.Series{Interval: 30 * time.Minute}
	for i, start := range wind.Starts {
		gigawatts.Starts = append(gigawatts.Starts, start, start.Add(30*time.Minute))
		gigawatts.Prices = append(gigawatts.Prices, wind.Prices[i]/1000+99, wind.Prices[i]/1000+101)
	}
	got := scenariosOf(t, prices, informedBy(gigawatts), "2023-05-30")
	if !floats.EqualApprox(got.Point, want.Point, 1e-6) {
		t.Errorf("got %v, want %v", got.Point, want.Point)
	}
}

func TestAStrayValueDoesNotSpoilTheWeeksAfterIt(t *testing.T) {
	prices, wind := ft.Windy("2023-05-01", 80, time.Hour, 1)
	stray := ft.Changed(wind, func(at time.Time, x float64) float64 {
		if at.Equal(ft.Date("2023-06-15")) {
			return -9999999
		}
		return x
	})
	clean := scoreFrom(t, prices, informedBy(wind), "2023-06-16")
	if got := scoreFrom(t, prices, informedBy(stray), "2023-06-16"); got.MAE > 1.05*clean.MAE {
		t.Errorf("the error is %g after it, and %g without", got.MAE, clean.MAE)
	}
}

func TestBadPredictorsAreRefused(t *testing.T) {
	prices, wind := ft.Windy("2023-05-01", 8, time.Hour, 1)
	good, two := predictorOf("wind", wind), wind.Starts[:2]
	with := func(interval time.Duration, starts []time.Time, values []float64) Options {
		return Options{Source: Errors, Predictors: []Predictor{{"x", interval, starts, values}}}
	}
	for want, o := range map[string]Options{
		"uses no predictors": {Source: Days, Predictors: []Predictor{good}},
		"one or the other":   {Source: Errors, Predictors: []Predictor{good}, Forecast: prices},
		"choose at most":     {Source: Errors, Predictors: slices.Repeat([]Predictor{good}, MaxPredictors+1)},
		"above 0":            with(0, two, []float64{1, 2}),
		"one value for each": with(time.Hour, two, []float64{1}),
		"must increase":      with(time.Hour, []time.Time{two[1], two[0]}, []float64{1, 2}),
		"is NaN":             with(time.Hour, two, []float64{1, math.NaN()}),
	} {
		if _, err := New(t.Context(), prices, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
