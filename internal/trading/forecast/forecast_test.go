package forecast

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/scenario"
)

var sources = []Source{Errors, ModelledErrors, Days, Gaussian}

func options(source Source) Options { return Options{Source: source, Count: 40, Kappa: 1, Seed: 1} }

func model(t *testing.T, prices *market.Series, o Options) *Model {
	t.Helper()
	m, err := New(t.Context(), prices, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func scenariosOf(t *testing.T, prices *market.Series, o Options, date string) *Scenarios {
	t.Helper()
	s, err := model(t, prices, o).Day(ft.Date(date))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestDaysOfEveryLength(t *testing.T) {
	for date, hours := range map[string]int{"2023-03-12": 23, "2023-03-13": 24, "2023-11-05": 25, "2023-11-06": 24} {
		for _, interval := range []time.Duration{time.Hour, 15 * time.Minute} {
			prices := ft.Prices(ft.Date(date).AddDate(0, 0, -12).Format(time.DateOnly), 12, interval, 1)
			for _, source := range sources {
				s, n := scenariosOf(t, prices, options(source), date), hours*int(time.Hour/interval)
				if s.InDay != n || len(s.Paths[0]) != n || !s.Starts[0].Equal(ft.Date(date)) || !s.Starts[n-1].Add(interval).Equal(AddDays(s.Starts[0], 1)) {
					t.Fatalf("%s, %s: %d intervals from %v, want %d", date, source, s.InDay, s.Starts[0], n)
				}
				if peak := s.Starts[floats.MaxIdx(s.Point)].Hour(); peak < 17 || peak > 20 {
					t.Errorf("%s, %s: the forecast peaks at %d o'clock", date, source, peak)
				}
				if !floats.EqualApprox(s.Point, meanOf(s.Paths), 1e-9) {
					t.Errorf("%s, %s: the point forecast is not the scenarios' mean", date, source)
				}
			}
		}
	}
}

func TestClocksThatSkipMidnightOrHalfAnHour(t *testing.T) {
	for zone, date := range map[string]string{"America/Santiago": "2023-09-03", "America/Havana": "2023-11-05", "Australia/Lord_Howe": "2023-10-01"} {
		prices := ft.Prices("2023-08-15", 90, 30*time.Minute, 1)
		prices.Zone, _ = market.ParseClock(zone)
		s := scenariosOf(t, prices, options(Errors), date)
		days := prices.Days(nil).Complete
		want := days[slices.IndexFunc(days, func(d market.Day) bool { return d.Date.Format(time.DateOnly) == date })]
		if len(want.Starts) == 48 || !slices.EqualFunc(s.Starts, want.Starts, time.Time.Equal) {
			t.Errorf("%s: got %d intervals from %v, want %d from %v", zone, len(s.Starts), s.Starts[0], len(want.Starts), want.Date)
		}
	}
}

func TestPastDaysAreAsTheyWere(t *testing.T) {
	prices := ft.Without(ft.Prices("2023-05-01", 20, time.Hour, 1), "2023-05-12", "2023-05-17")
	o := options(Days)
	o.Window = 7
	s := scenariosOf(t, prices, o, "2023-05-18")
	for i, date := range []int{9, 10, 11, 13, 14, 15, 16} {
		from := ft.Date("2023-05-01").AddDate(0, 0, date-1)
		if !slices.Equal(s.Paths[i], prices.Between(from, AddDays(from, 1)).Prices) {
			t.Errorf("scenario %d is not May %d", i, date)
		}
	}
	if b := s.Basis; b.Days != 7 || b.Skipped != 1 || b.Stale != 1 || b.First.Day() != 9 || b.Last.Day() != 16 {
		t.Errorf("basis is %+v", b)
	}
}

func TestGaussianIsThePapersFitOnTheWindow(t *testing.T) {
	prices, o := ft.Prices("2023-05-01", 30, time.Hour, 1), options(Gaussian)
	o.Window, o.Count, o.Kappa = 10, 4000, 1.5
	s := scenariosOf(t, prices, o, "2023-05-21")
	want, err := scenario.Fit(slices.Collect(slices.Chunk(prices.Prices[10*24:20*24], 24)), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	for hour := range 24 {
		var column []float64
		for _, path := range s.Paths {
			column = append(column, path[hour])
		}
		if mean, sigma := stat.MeanStdDev(column, nil); math.Abs(mean-want.Mean[hour]) > 0.07*want.Sigma[hour] || math.Abs(sigma/want.Sigma[hour]-1.5) > 0.07 {
			t.Errorf("hour %d has mean %g and sigma %g; the fit has %g and %g", hour, mean, sigma, want.Mean[hour], want.Sigma[hour])
		}
	}
}

func TestBuiltInForecastIsCalibratedAndBeatsPastDays(t *testing.T) {
	prices := ft.Prices("2023-01-01", 260, time.Hour, 2)
	scores := map[Source]Calibration{}
	for _, source := range []Source{Errors, ModelledErrors, Days} {
		m, c := model(t, prices, options(source)), Calibration{}
		for _, d := range prices.Days(nil).Complete[60:] {
			s, err := m.Day(d.Date)
			if err != nil {
				t.Fatal(err)
			}
			c.Add(s, d.Prices)
		}
		if scores[source] = c; math.Abs(c.Coverage50-0.5) > 0.06 || math.Abs(c.Coverage90-0.9) > 0.04 {
			t.Errorf("%s: %+v", source, c)
		}
	}
	// Past days know neither the day of the week nor where the noise stood at midnight.
	if scores[Errors].CRPS > 0.95*scores[Days].CRPS || scores[Errors].MAE > 0.95*scores[Days].MAE {
		t.Errorf("errors score %+v, and past days %+v", scores[Errors], scores[Days])
	}
}

func TestUsersForecast(t *testing.T) {
	prices, o := ft.Prices("2023-10-25", 14, time.Hour, 1), options(Errors)
	o.Forecast = prices // which is never wrong, even in the repeated hour
	s, day := scenariosOf(t, prices, o, "2023-11-05"), prices.Between(ft.Date("2023-11-05"), ft.Date("2023-11-06"))
	if !slices.Equal(s.Point, day.Prices) || !floats.EqualApprox(s.Paths[3], day.Prices, 1e-9) {
		t.Errorf("got %v around %v, want %v", s.Paths[3], s.Point, day.Prices)
	}

	o.Forecast = ft.Prices("2023-10-25", 14, time.Hour, 2)
	s = scenariosOf(t, prices, o, "2023-11-06")
	if want := o.Forecast.Between(ft.Date("2023-11-06"), ft.Date("2023-11-07")).Prices; !floats.EqualApprox(meanOf(s.Paths), want, 1e-9) || floats.EqualApprox(s.Paths[0], want, 0.01) {
		t.Error("the scenarios do not spread around the forecast")
	}
	if err := model(t, prices, o).Check(ft.Date("2023-11-08")); !errors.Is(err, ErrNoForecast) {
		t.Errorf("a day past the forecast gave %v", err)
	}
	o.Forecast = o.Forecast.Between(ft.Date("2023-11-03"), time.Time{})
	if err := model(t, prices, o).Check(ft.Date("2023-11-06")); !errors.Is(err, ErrShortHistory) {
		t.Errorf("three past forecasts gave %v", err)
	}
}

func TestRefusals(t *testing.T) {
	prices := ft.Prices("2023-05-01", 8, time.Hour, 1)
	m := model(t, prices, options(Errors))
	if _, err := m.Day(ft.Date("2023-05-07")); !errors.Is(err, ErrShortHistory) || m.Check(ft.Date("2023-05-08")) != nil {
		t.Errorf("six days of history gave %v, and seven %v", err, m.Check(ft.Date("2023-05-08")))
	}
	for want, o := range map[string]Options{
		"source of scenarios": {Source: "tea leaves"},
		"window":              {Source: Days, Window: 3},
		"scenario count":      {Source: Gaussian, Count: 3_000_000},
		"uses no forecast":    {Source: Days, Forecast: prices},
		"one length":          {Source: Errors, Forecast: ft.Prices("2023-05-01", 8, 30*time.Minute, 1)},
	} {
		if _, err := New(t.Context(), prices, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
	for _, interval := range []time.Duration{0, time.Minute, 45 * time.Minute, 24 * time.Hour} {
		if _, err := New(t.Context(), &market.Series{Interval: interval}, options(Errors)); err == nil {
			t.Errorf("intervals of %v were accepted", interval)
		}
	}
}

func TestFlatAndWildPricesStayFinite(t *testing.T) {
	base := ft.Prices("2023-05-01", 30, time.Hour, 1)
	for name, change := range map[string]func(time.Time, float64) float64{
		"zero":     func(time.Time, float64) float64 { return 0 },
		"flat":     func(time.Time, float64) float64 { return 40 },
		"negative": func(_ time.Time, p float64) float64 { return p - 300 },
		"spikes": func(at time.Time, p float64) float64 {
			return p * math.Pow(1000, float64(at.Day()/14*(at.Hour()/23))/2)
		},
		"waking": func(at time.Time, p float64) float64 { return p * float64(at.Day()/25) },
	} {
		prices := ft.Changed(base, change)
		for _, source := range sources {
			s := scenariosOf(t, prices, options(source), "2023-05-31")
			if all := slices.Concat(s.Paths...); floats.HasNaN(all) || floats.Norm(all, math.Inf(1)) > 1e8 {
				t.Errorf("%s, %s: prices reach %g", name, source, floats.Norm(all, math.Inf(1)))
			}
			if flat := prices.Prices[0]; (name == "zero" || name == "flat") && math.Abs(s.Point[19]-flat) > 1e-9 {
				t.Errorf("%s, %s: the forecast is %g", name, source, s.Point[19])
			}
		}
	}
}

func TestCRPSMatchesItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values, price := rapid.SliceOfN(rapid.Float64Range(-100, 100), 1, 20).Draw(t, "values"), rapid.Float64Range(-200, 200).Draw(t, "price")
		// The integral of the squared distance between the scenarios' distribution function and the price's.
		edges, want := slices.Sorted(slices.Values(append(slices.Clone(values), price))), 0.0
		for i, x := range edges[:len(edges)-1] {
			distance := float64(floats.Count(func(v float64) bool { return v <= x }, values)) / float64(len(values))
			if price <= x {
				distance--
			}
			want += distance * distance * (edges[i+1] - x)
		}
		if got := crps(slices.Sorted(slices.Values(values)), price); math.Abs(got-want) > 1e-9 {
			t.Fatalf("got %g, want %g", got, want)
		}
	})
}
