package backtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

const quarterHour = 15 * time.Minute

// advisorySetup trades 4 to 6 November in real time. The second day has 25 hours.
func advisorySetup(intervals int) Setup {
	battery := bidding.PaperBattery()
	battery.CapacityMWh, battery.InitialSoCMWh = 6, 2
	s := NewSetup(battery, ft.Prices("2023-10-27", 11, time.Hour, 1))
	s.Market.RealTime = ft.Prices("2023-10-27", 11, quarterHour, 2)
	s.Market.Gate, s.Market.Period, s.Market.AdvisoryIntervals = 75*time.Minute, time.Hour, intervals
	s.Trade = RealTime
	s.Includes = func(date time.Time) bool { return date.Month() == time.November && date.Day() >= 4 }
	return s
}

// anyCurve has up to two steps on each side, in no order, that depend only on the hour.
func anyCurve(hour time.Time) (bids []bidding.Bid) {
	rng := rand.New(rand.NewPCG(uint64(hour.Unix()), 1))
	split := 60 * rng.Float64()
	for range 2 {
		bids = append(bids,
			bidding.Bid{Side: bidding.Sell, Price: split + 20*rng.Float64(), QuantityMWh: 2 * float64(rng.IntN(3))},
			bidding.Bid{Side: bidding.Buy, Price: split - 20*rng.Float64(), QuantityMWh: 2 * float64(rng.IntN(3))})
	}
	return bids
}

var anyCurves = Func("any", RealTime, func(_ context.Context, d Decision) (Offer, error) {
	return Offer{Bids: anyCurve(d.Starts[0])}, nil
})

func runAdvisory(t *testing.T, s Setup, strategies ...Strategy) *Result {
	t.Helper()
	r, err := Run(t.Context(), s, strategies...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Each dispatch must begin a best clearing of its window, as the public bidding.Evaluate finds it.
func TestAdvisoryDispatchIsStorageClearingOfTheWindow(t *testing.T) {
	for _, actual := range []bool{false, true} {
		s := advisorySetup(5)
		s.Market.ActualAdvisoryPrices = actual
		rows := runAdvisory(t, s, anyCurves).Accounts[0].Dispatch
		battery, changed := s.Battery.Battery, 0
		for i, row := range rows {
			var prices []float64
			var bids []bidding.Bid
			for k, later := range rows[i:min(i+6, len(rows))] {
				prices = append(prices, row.RealTimePrice+later.DayAheadPrice-row.DayAheadPrice)
				if actual {
					prices[k] = later.RealTimePrice
				}
				// Raising every step's surplus in the earlier intervals a little settles ties for them.
				for _, b := range anyCurve(later.Start.Truncate(time.Hour)) {
					b.Price = prices[k] + (b.Price-prices[k])*(1-impatience*float64(k))
					b.Interval, b.QuantityMWh = k, b.QuantityMWh/4
					bids = append(bids, b)
				}
			}
			p := bidding.NewProblem(battery, [][]float64{prices})
			p.IntervalMinutes, p.Clearing = 15, bidding.ClearStorage
			o, err := bidding.Evaluate(p, bids)
			if err != nil {
				t.Fatal(err)
			}
			want := o.Intervals[0].ExpectedSoldMWh - o.Intervals[0].ExpectedBoughtMWh
			if math.Abs(row.DeliveredMWh-want) > 1e-6 {
				t.Fatalf("at %v the battery sells %v MWh, want %v", row.Start, row.DeliveredMWh, want)
			}
			p.Prices = [][]float64{prices[:1]}
			alone, err := bidding.Evaluate(p, bids[:4])
			if err == nil && math.Abs(alone.Intervals[0].ExpectedSoCMWh-row.SoCMWh) > 0.1 {
				changed++
			}
			battery.InitialSoCMWh = row.SoCMWh
		}
		if changed == 0 {
			t.Error("looking ahead never changed a dispatch")
		}
	}
}

func TestAdvisoryDispatchByHand(t *testing.T) {
	offer := Func("offer", RealTime, func(context.Context, Decision) (Offer, error) {
		return Offer{Bids: []bidding.Bid{{Side: bidding.Sell, Price: 50, QuantityMWh: 1}}}, nil
	})
	// The battery holds one interval's sale. The day begins with these prices, and the day-ahead ones are flat.
	prices := []float64{60, 70, 65, 90}
	for _, c := range []struct {
		intervals int
		gate      time.Duration
		actual    bool
		want      float64
	}{
		{0, 0, true, 60}, {1, 0, true, 70}, {2, 0, true, 90},
		{2, quarterHour, true, 70}, // the curve of the second advisory interval is not yet fixed
		{2, 0, false, 60},          // a tie goes to the current interval
	} {
		s := advisorySetup(c.intervals)
		s.Battery.Battery = bidding.Battery{
			CapacityMWh: 1, InitialSoCMWh: 1, ChargeMW: 4, DischargeMW: 4, ChargeEfficiency: 1, DischargeEfficiency: 1,
		}
		m := &s.Market
		m.Gate, m.Period, m.ActualAdvisoryPrices = c.gate, 0, c.actual
		first := time.Date(2023, time.November, 4, 0, 0, 0, 0, ft.Clock)
		clear(m.DayAhead.Prices[slices.IndexFunc(m.DayAhead.Starts, first.Equal):])
		traded := m.RealTime.Prices[slices.IndexFunc(m.RealTime.Starts, first.Equal):]
		clear(traded)
		copy(traded, prices)
		if got := runAdvisory(t, s, offer).Summaries("", 0.5)[0].Revenue; math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%+v earns %v", c, got)
		}
	}
}

func TestAdvisoryDispatchSeesNoLaterPrice(t *testing.T) {
	s := advisorySetup(7)
	before := runAdvisory(t, s, Bids(DefaultSettings())).Accounts[0].Dispatch
	const kept = 130
	later := s.Market.RealTime.Prices[slices.IndexFunc(s.Market.RealTime.Starts, before[kept].Start.Equal):]
	for i := range later {
		later[i] += 300
	}
	after := runAdvisory(t, s, Bids(DefaultSettings())).Accounts[0].Dispatch
	if !slices.Equal(before[:kept], after[:kept]) {
		t.Error("a later price changed a dispatch")
	}
}

func TestAdvisoryDispatchKeepsDutiesAndLeavesForesight(t *testing.T) {
	var revenues [2][]Summary
	for i, intervals := range []int{0, 5} {
		s := advisorySetup(intervals)
		s.Trade, s.Market.Clearing, s.Battery.CapacityMWh = DayAhead|RealTime, bidding.ClearStorage, 16
		s.Market.Reserves = []bidding.Reserve{
			{Name: "up", Direction: bidding.Up, Hours: 0.5, Deployed: 0.2, Prices: []float64{9}},
			{Name: "down", Direction: bidding.Down, Hours: 0.5, Deployed: 0.1, Prices: []float64{6}},
		}
		s.Battery.Holds = map[time.Duration]float64{20 * time.Hour: 8}
		derated := func(start time.Time) bool { return start.In(ft.Clock).Hour()/3 == 4 }
		s.Battery.Availability = func(start, _ time.Time) bidding.Limits {
			if derated(start) {
				return bidding.Limits{ChargeMW: 3, DischargeMW: 2, CapacityMWh: 9}
			}
			return bidding.Limits{ChargeMW: 8, DischargeMW: 8, CapacityMWh: 16}
		}
		r := runAdvisory(t, s, Perfect, PerfectRealTime, Bids(DefaultSettings()))
		revenues[i] = r.Summaries("", 0.5)
		if own := revenues[i][2]; *own.UnbackedMWh > 1e-4 || *own.Reserve <= 0 {
			t.Errorf("with %d intervals, reserves earn %v and lack %v MWh", intervals, *own.Reserve, *own.UnbackedMWh)
		}
		for _, row := range r.Account("bids").Dispatch {
			missed := row.Start.Add(quarterHour).In(ft.Clock).Format("15:04") == "20:00" && row.SoCMWh < 8-1e-6
			passed := row.SoCMWh > 9+1e-6 || row.DeliveredMWh > 2./4+1e-6 || row.DeliveredMWh < -3./4-1e-6
			if missed || derated(row.Start) && passed {
				t.Fatalf("with %d intervals, %+v misses the hold or passes a limit", intervals, row)
			}
		}
	}
	for i, moves := range []bool{false, false, true} {
		if plain, advised := revenues[0][i].Revenue, revenues[1][i].Revenue; (plain != advised) != moves {
			t.Errorf("strategy %d earns %v, and with advisory intervals %v", i, plain, advised)
		}
	}
}

func TestAdvisoryRefusals(t *testing.T) {
	for want, change := range map[string]func(*Market){
		"0 or more":              func(m *Market) { m.AdvisoryIntervals = -1 },
		"at most 32":             func(m *Market) { m.AdvisoryIntervals = 33 },
		"needs day-ahead prices": func(m *Market) { m.DayAhead = nil },
	} {
		s := advisorySetup(5)
		change(&s.Market)
		if _, err := Run(t.Context(), s, anyCurves); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
