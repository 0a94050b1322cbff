package realtime

import (
	"reflect"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

func TestTheStandInSeesNoPriceFromAfterTheGate(t *testing.T) {
	prices := ft.Prices("2023-09-28", 42, time.Hour, 1)
	// The gates lie just before a midnight, at the refit after it, and at that of the afternoon.
	// The clock goes back in between.
	for _, hour := range []time.Duration{0, 4, 16} {
		start := ft.Date("2023-11-05").Add(hour * time.Hour)
		curve := func(prices *market.Series) *Curve {
			o := outlookAt(t, Setup{RealTime: prices, Gate: time.Hour}, start)
			if !o.Guided() {
				t.Fatalf("no forecast guides the curve of %v", start)
			}
			return curveOf(o, paper(16), bidding.Rules{})
		}
		raised := func(from time.Time) *market.Series {
			return ft.Changed(prices, func(at time.Time, price float64) float64 {
				return map[bool]float64{true: price, false: 300 + price}[at.Before(from)]
			})
		}
		gate := start.Add(-time.Hour)
		want := curve(prices.Between(time.Time{}, gate))
		if got := curve(raised(gate)); !reflect.DeepEqual(got, want) {
			t.Errorf("later prices turn %+v into %+v", want, got)
		}
		if reflect.DeepEqual(curve(raised(gate.Add(-time.Hour))), want) {
			t.Errorf("the last price before %v changes nothing", gate)
		}
	}
}

// The habits of each time of day cannot tell a Sunday, so only the stand-in lets the engine expect its lower prices.
func TestWithoutDayAheadPricesTheWeekIsLearnt(t *testing.T) {
	const discount = 40
	prices := ft.Changed(ft.Prices("2023-05-01", 100, time.Hour, 1), func(at time.Time, price float64) float64 {
		return map[bool]float64{true: price - discount, false: price}[at.Weekday() == time.Sunday]
	})
	noon := func(date string) float64 { // as seen on the evening before
		return outlookAt(t, Setup{RealTime: prices, Gate: 16 * time.Hour}, ft.Date(date).Add(12*time.Hour)).Means()[0]
	}
	if friday, sunday := noon("2023-08-04"), noon("2023-08-06"); friday-sunday < discount/2 {
		t.Errorf("it expects %.1f on Friday and %.1f on Sunday", friday, sunday)
	}
}
