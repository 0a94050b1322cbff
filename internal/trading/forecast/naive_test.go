package forecast

import (
	"math"
	"strings"
	"testing"
	"time"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// Prices rise by 1 a day, so the naive forecast errs by 7 on three days of the week and by 1 on four.
func TestRecentRecord(t *testing.T) {
	prices := ft.Changed(ft.Prices("2023-05-01", 30, time.Hour, 1), func(at time.Time, _ float64) float64 {
		return float64(at.Day() + at.Hour())
	})
	for bias, worse := range map[float64]bool{3: false, 4: true} {
		o := options(Errors)
		o.Forecast = ft.Changed(prices, func(_ time.Time, price float64) float64 { return price + bias })
		m := model(t, prices, o)
		var r Record
		for _, d := range prices.Days(nil).Complete[10:] {
			s, err := m.Day(d.Date)
			if err != nil {
				t.Fatal(err)
			}
			r.Add(s, d.Prices)
		}
		got := strings.Join(r.Last(14).Warnings(), "")
		if (got != "") != worse || worse && !strings.HasSuffix(got, "4.00 against 3.57") {
			t.Errorf("a forecast that is %g too high gets the warning %q", bias, got)
		}
		// The forecast does worst on the four days from Tuesday to Friday.
		if worst := r.Worst(4); worst[0].date.Weekday() != time.Tuesday || math.Abs(worst.excess()-(bias-1)) > 1e-9 {
			t.Errorf("the worst days are %v", worst)
		}
	}
}

// The differences are −2, 0, −1 and −1, with a mean of −1, a variance of 1/2 and a first autocovariance of −1/4.
func TestDieboldMariano(t *testing.T) {
	own, other := []float64{1, 3, 2, 4}, []float64{3, 3, 3, 5}
	for lags, statistic := range []float64{-math.Sqrt(8), -4} {
		want := math.Erfc(-statistic/math.Sqrt2) / 2
		if got, err := DieboldMariano(own, other, lags); err != nil || math.Abs(got-want) > 1e-12 {
			t.Errorf("%d lags: got %g, %v; want %g", lags, got, err, want)
		}
	}
}
