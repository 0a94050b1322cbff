package realtime

import (
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

// crpsFrom scores the forecasts made two hours ahead, from July on, a week after the storm.
func crpsFrom(t *testing.T, realTime, dayAhead *market.Series) float64 {
	t.Helper()
	e, err := New(Setup{RealTime: realTime, DayAhead: dayAhead, Gate: 2 * time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	var c forecast.Calibration
	scored := realTime.Between(ft.Date("2023-07-01"), time.Time{})
	for i, start := range scored.Starts {
		o, err := e.Outlook(t.Context(), start)
		if err != nil {
			t.Fatal(err)
		}
		c.Add(&forecast.Scenarios{Paths: o.Quantiles(19), Point: o.Means()}, scored.Prices[i:i+1])
	}
	return c.CRPS
}

func TestBrokenHistoriesAreForgotten(t *testing.T) {
	realTime, dayAhead := ft.Prices("2023-06-01", 35, time.Hour, 3), ft.Prices("2023-06-01", 35, time.Hour, 4)
	storm := func(s *market.Series) *market.Series { return ft.Storm(s, "2023-06-19", 5, 9000) }
	zeros := func(s *market.Series) *market.Series { return ft.Flat(s, 0, "2023-06-28", "2023-06-29") }
	guided, alone := crpsFrom(t, realTime, dayAhead), crpsFrom(t, realTime, nil)
	for name, ratio := range map[string]float64{
		"a storm in both markets": crpsFrom(t, storm(realTime), storm(dayAhead)) / guided,
		"a storm in real time":    crpsFrom(t, storm(realTime), nil) / alone,
		"zeros in real time":      crpsFrom(t, zeros(realTime), dayAhead) / guided,
		"zeros a day ahead":       crpsFrom(t, realTime, zeros(dayAhead)) / guided,
	} {
		if ratio > 1.15 {
			t.Errorf("after %s the score is %.2f times as bad", name, ratio)
		}
	}
}

func TestScreenDropsOnlyDayLongRunsAmongOrdinaryPrices(t *testing.T) {
	for _, c := range []struct{ ordinary, run, want int }{
		{ordinary: 100, run: 22, want: 123},
		{ordinary: 100, run: 48, want: 102}, // the first of a run is not known to be one
		{ordinary: 0, run: 48, want: 49},
	} {
		var s screen
		learned := 0
		pass := func(price float64) { s.pass(observation{price: price}, 1, func(*observation) { learned++ }) }
		for i := range c.ordinary {
			pass(float64(i + 1))
		}
		for range c.run {
			pass(0)
		}
		if pass(7); learned != c.want {
			t.Errorf("%+v: learned %d", c, learned)
		}
	}
}
