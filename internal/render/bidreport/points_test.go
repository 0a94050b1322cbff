package bidreport

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/market"
)

func reportOf(minutes, intervals int, bids ...bidding.Bid) *Report {
	r := &Report{Result: &bidding.Result{Bids: bids}}
	r.Problem.IntervalMinutes = minutes
	r.Result.Intervals = slices.Grow(r.Result.Intervals, intervals)[:intervals]
	return r
}

func TestPointsInEachMarketsForm(t *testing.T) {
	clock, _ := market.ParseClock("America/Los_Angeles")
	first := time.Date(2024, 11, 3, 8, 0, 0, 0, time.UTC).In(clock) // 01:00, which the clock then repeats
	r := reportOf(60, 2,
		bidding.Bid{Side: bidding.Buy, Price: 10.129, QuantityMWh: 2.999},
		bidding.Bid{Side: bidding.Buy, Price: 20, QuantityMWh: 4.99999999},
		bidding.Bid{Side: bidding.Sell, Price: 30.001, QuantityMWh: 1},
		bidding.Bid{Side: bidding.Sell, Price: 30.009, QuantityMWh: 2.26},
		bidding.Bid{Side: bidding.Sell, Price: 50, QuantityMWh: 0.001},
	)
	r.Starts = []time.Time{first, first.Add(time.Hour)}
	r.Result.Awards = []bidding.Award{{Interval: 1, Name: "regup", MW: 2.349}}
	for design, want := range map[string]string{
		"caiso": `date,hour_ending,product,mw_1,price_1,mw_2,price_2,mw_3,price_3,mw_4,price_4
2024-11-03,2,energy,-7.99,10.12,-5.00,20.00,0.00,30.01,3.26,30.01
2024-11-03,25,energy,,,,,,,,
2024-11-03,25,regup,2.34,,,,,,,
`,
		"ercot": `date,hour_ending,product,mw_1,price_1,mw_2,price_2,mw_3,price_3,mw_4,price_4,mw_5,price_5,mw_6,price_6
2024-11-03,2,energy,-7.9,10.12,-5.0,10.12,-5.0,20.00,0.0,20.00,0.0,30.01,3.2,30.01
2024-11-03,2*,energy,,,,,,,,,,,,
2024-11-03,2*,regup,2.3,,,,,,,,,,,
`,
	} {
		var got strings.Builder
		if err := r.WritePoints(&got, PointFormOf(design)); err != nil || got.String() != want {
			t.Errorf("%s: got %v and\n%swant\n%s", design, err, &got, want)
		}
	}
}

// At any price within the market's limits, the points trade what the bids do, less at most a tick.
func TestPointsClearAsTheBidsDo(t *testing.T) {
	rules := bidding.Rules{PriceFloor: new(-10.0), PriceCap: new(10.0)}
	rapid.Check(t, func(t *rapid.T) {
		prices := rapid.SliceOfNDistinct(rapid.IntRange(-1200, 1200), 1, 10, rapid.ID).Draw(t, "cents")
		slices.Sort(prices)
		buys := rapid.IntRange(0, len(prices)).Draw(t, "buys")
		price := float64(rapid.IntRange(-1000, 999).Draw(t, "price"))/100 + 0.005
		var bids []bidding.Bid
		want := 0.0
		for i, cents := range prices {
			mw := rapid.Float64Range(0.001, 3).Draw(t, "MW")
			bid := bidding.Bid{Side: bidding.Sell, Price: float64(cents) / 100, QuantityMWh: mw / 4}
			if i < buys {
				bid.Side, mw = bidding.Buy, -mw
			}
			if bids = append(bids, bid); bid.Clears(price) {
				want += mw
			}
		}
		form := PointForm{MWTick: 0.1}
		points := form.points(reportOf(15, 1, bids...).steps(), 15, rules)
		got := 0.0
		for i, p := range points {
			if math.Abs(p.price) > 10 || i > 0 && (p.mw <= points[i-1].mw || p.price < points[i-1].price) {
				t.Fatalf("the points %v fall, or pass a limit", points)
			}
			if i == 0 || points[i-1].price < price {
				got = p.mw
			}
		}
		if math.Abs(got-want) > form.MWTick || math.Abs(got) > math.Abs(want)+1e-4 {
			t.Fatalf("at %v the points %v trade %v MW, and the bids %v", price, points, got, want)
		}
	})
}
