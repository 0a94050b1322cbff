package forecast

import (
	"math"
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
		r, err := model(t, prices, o).Recent(ft.Date("2023-05-29"))
		if err != nil {
			t.Fatal(err)
		}
		if r.Days != RecentDays || math.Abs(r.MAE-bias)+math.Abs(r.NaiveMAE-25.0/7) > 1e-9 || r.Worse() != worse {
			t.Errorf("a forecast that is %g too high has the record %+v", bias, r)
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
