package audit

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/input/madeup"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// The bids begin after a week of prices, and run over a change of the clock.
var first = ft.Date("2023-03-08")

func usualSetup(days int) Setup {
	return Setup{
		Prices: ft.Prices("2023-03-01", 7+days, time.Hour, 1), Clearing: bidding.ClearStorage,
		Battery:  plant.Battery{Battery: bidding.PaperBattery()},
		Ranges:   Ranges{CycleCost: Range{0, 20}, Theta: Range{1, 1}, Kappa: Range{1, 1}},
		Forecast: desk.Forecast{Source: "errors"}, Alpha: 0.95, Tolerance: 0.05,
	}
}

// The places of the made-up batteries: a price taker, one with high offers at midday, and one that withholds.
const honest, harmless, withholder = 0, 1, 2

func madeUp(days int, which ...int) (resources []bidfile.Resource) {
	for _, i := range which {
		resources = append(resources, madeup.Bids(first, first.AddDate(0, 0, days))[i])
	}
	return resources
}

func recordOf(t *testing.T, resources []bidfile.Resource) *bidrecord.Record {
	t.Helper()
	record, err := bidrecord.FromRows(resources, ft.Clock, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return record
}

func run(t *testing.T, record *bidrecord.Record, s Setup) *Report {
	t.Helper()
	report, err := Run(t.Context(), record, s)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestTheHighestOffersCostNothing(t *testing.T) {
	results := run(t, recordOf(t, madeUp(21, honest, harmless, withholder)), usualSetup(21)).Resources
	for i, want := range []Verdict{Consistent, Consistent, Unexplained} {
		if r := results[i]; r.Verdict != want || (r.SellSplit.Withheld > 1) != (want == Unexplained) {
			t.Errorf("%s is %s with a regret of %v and the split %+v", r.Name, r.Verdict, *r.RegretShare, r.SellSplit)
		}
	}
	if *results[harmless].SellGap < 2**results[withholder].SellGap {
		t.Error("the harmless offers are not the highest")
	}
	if got := run(t, recordOf(t, madeUp(13, withholder)), usualSetup(13)).Resources[0]; got.Verdict != Inconclusive {
		t.Errorf("13 days are %s", got.Verdict)
	}
}

func TestGapsByHand(t *testing.T) {
	s := usualSetup(1)
	s.Prices = ft.Changed(s.Prices, func(start time.Time, _ float64) float64 {
		return float64(10 * start.In(ft.Clock).Hour())
	})
	record := recordOf(t, madeUp(1, honest))
	curves := make([]bidrecord.Curve, 24)
	curves[1] = bidrecord.Curve{SelfScheduleMW: 2, Segments: []bidrecord.Segment{
		{Side: bidding.Sell, MW: 1, Low: 20, High: 20}, {Side: bidding.Sell, MW: 3, Low: 50, High: 70},
	}}
	curves[3].Segments = []bidrecord.Segment{
		{Side: bidding.Sell, MW: 8, Low: 50, High: 50}, {Side: bidding.Buy, MW: 8, Low: 0, High: 10},
	}
	record.Resources[0].Days[0].Curves, record.Layout = curves, bidrecord.StorageReport
	r := run(t, record, s).Resources[0]
	near(t, "the sell gap", *r.SellGap, ((20+3*60)/4.0-10+50-30)/2)
	near(t, "its low end", *r.SellGapLow, ((20+3*50)/4.0-10+50-30)/2)
	near(t, "the buy gap", *r.BuyGap, 25)
	near(t, "its low end", *r.BuyGapLow, 20)
}

func TestExcessOfASlopedCurve(t *testing.T) {
	curve := bidrecord.Curve{Segments: []bidrecord.Segment{
		{Side: bidding.Sell, MW: 2, Low: 200, High: 200}, {Side: bidding.Sell, MW: 10, Low: 0, High: 100},
		{Side: bidding.Buy, MW: 10, Low: -100, High: 0},
	}}
	near(t, "all offers", excess(curve, bidding.Sell, 60, Range{0, 12}), 4*40/2+2*140)
	near(t, "some offers", excess(curve, bidding.Sell, 60, Range{8, 11}), 2*30+140)
	near(t, "some bids", excess(curve, bidding.Buy, -60, Range{0, 8}), 2*20/2)
}

// This is the manual's example.
func TestSplitByHand(t *testing.T) {
	offer := bidrecord.Segment{Side: bidding.Sell, MW: 8, Low: 200, High: 200}
	d := &day{
		Day: market.Day{Prices: []float64{50}}, length: time.Hour, band: &band{sell: []Range{{35, 80}}},
		curves: []bidrecord.Curve{{Segments: []bidrecord.Segment{offer}}}, sold: []float64{0},
	}
	if got, want := *split([]*day{d}, [][]float64{{2}}, bidding.Sell), (Split{30, 90, 30}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// With its settings fixed, a day's regret is the LP's optimum less what Evaluate makes of the bids.
func TestRegretAgainstTheLP(t *testing.T) {
	const days, wear, terminal = 6, 7, 22
	for _, limit := range []*float64{nil, new(0.9)} {
		s, resources := usualSetup(days), madeUp(days, withholder)
		s.Ranges.CycleCost, s.Ranges.TerminalValue, s.Battery.MaxCycles = Range{wear, wear}, &Range{terminal, terminal}, limit
		r, soc := run(t, recordOf(t, resources), s).Resources[0], 0.0
		for i, d := range s.Prices.Days(nil).Complete[7:] {
			p := bidding.NewProblem(bidding.PaperBattery(), [][]float64{d.Prices})
			p.Battery.InitialSoCMWh, p.Battery.CycleCost, p.TerminalValue, p.Clearing = soc, wear, terminal, bidding.ClearStorage
			var bids []bidding.Bid
			for _, row := range resources[0].Rows {
				if hour := slices.IndexFunc(d.Starts, row.Start.Equal); hour >= 0 {
					bids = append(bids, bidding.Bid{Interval: hour, Side: row.Side, Price: row.Price, QuantityMWh: row.Size})
				}
			}
			own, err := bidding.Evaluate(p, bids)
			if err != nil {
				t.Fatal(err)
			}
			if p.Clearing = bidding.ClearInterval; limit != nil {
				p.Battery.MaxCycles = new(max(*limit, own.Cycles))
			}
			best, err := bidding.Solve(t.Context(), p, bidding.Options{Method: bidding.LP})
			if err != nil {
				t.Fatal(err)
			}
			near(t, "the regret of "+r.Daily[i].Date, r.Daily[i].Regret, best.Objective-own.Objective)
			soc = min(max(own.Intervals[len(d.Prices)-1].ExpectedSoCMWh, 0), p.Battery.CapacityMWh)
		}
	}
}

func TestLeastGainFindsTheKink(t *testing.T) {
	try := func(terminal float64) trial {
		r := trial{terminal: terminal}
		for _, kink := range []float64{3, 7, 40} {
			r.gain += math.Abs(terminal - kink)
			r.slope += math.Copysign(1, terminal-kink)
		}
		return r
	}
	for span, want := range map[Range][2]float64{{0, 50}: {7, 0}, {10, 50}: {10, -1}, {0, 5}: {5, 1}} {
		best, pressed := leastGain(span, 1, try)
		near(t, "the terminal value", best.terminal, want[0])
		near(t, "the pressure", float64(pressed), want[1])
	}
}

func TestWhatIsKnownExplainsWithholding(t *testing.T) {
	const days = 21
	evening := func(start time.Time) bool { hour := start.In(ft.Clock).Hour(); return 17 <= hour && hour <= 22 }
	for name, tell := range map[string]func(*Setup, *bidfile.Resource){
		"a derate": func(s *Setup, _ *bidfile.Resource) {
			s.Battery.Availability = func(start, _ time.Time) bidding.Limits {
				limits := s.Battery.Limits()
				if evening(start) {
					limits.DischargeMW = 5.6
				}
				return limits
			}
		},
		"reserves": func(s *Setup, r *bidfile.Resource) {
			s.Products = []bidding.Reserve{{Name: "spin", Direction: bidding.Up}}
			for _, row := range r.Rows {
				if row.Side == bidding.Buy && evening(row.Start) {
					award := bidfile.Row{Start: row.Start, Side: bidfile.Reserve, Product: "Spin", Size: 2.4, Power: true}
					r.Rows = append(r.Rows, award)
				}
			}
		},
	} {
		s, resources := usualSetup(days), madeUp(days, withholder)
		tell(&s, &resources[0])
		if r := run(t, recordOf(t, resources), s).Resources[0]; r.Verdict != Consistent || *r.RegretShare > 1e-3 {
			t.Errorf("with %s, the bids are %s at %v", name, r.Verdict, *r.RegretShare)
		}
	}
}

func TestAHighWearSitsAtTheEdge(t *testing.T) {
	resources := madeUp(14, honest)
	for i, row := range resources[0].Rows {
		if row.Side == bidding.Sell {
			resources[0].Rows[i].Price += 45
		}
	}
	s := usualSetup(14)
	f := run(t, recordOf(t, resources), s).Resources[0].Fitted
	if f.CycleCost != 20 || !slices.Contains(f.AtEdge, "cycle_cost") {
		t.Errorf("got %+v", f)
	}
	s.Ranges.CycleCost.High = 110
	if r := run(t, recordOf(t, resources), s).Resources[0]; r.Fitted.CycleCost != 55 || *r.RegretShare > 1e-4 {
		t.Errorf("got %+v at %v", r.Fitted, *r.RegretShare)
	}
}

func TestTheBandSeesOnlyEarlierPrices(t *testing.T) {
	s, record := usualSetup(1), recordOf(t, madeUp(1, honest))
	s.Ranges.Theta, s.Ranges.Kappa = Range{0.7, 1}, Range{1, 1.5}
	bandsWith := func(changed func(time.Time) bool) (bands []Range) {
		own := s
		own.Prices = ft.Changed(s.Prices, func(start time.Time, price float64) float64 {
			if changed(start) {
				return 3 * price
			}
			return price
		})
		for _, hour := range run(t, record, own).Resources[0].Hours {
			bands = append(bands, *hour.SellBand, *hour.BuyBand)
		}
		return bands
	}
	usual := bandsWith(func(time.Time) bool { return false })
	if !slices.Equal(usual, bandsWith(func(start time.Time) bool { return !start.Before(first) })) {
		t.Error("the band moves with the day's own prices")
	}
	if slices.Equal(usual, bandsWith(func(start time.Time) bool { return start.Before(first) })) {
		t.Error("the band ignores earlier prices")
	}
}

func TestRealTimeRegret(t *testing.T) {
	s, record := usualSetup(14), recordOf(t, madeUp(14, withholder))
	s.Ranges.CycleCost, s.Ranges.TerminalValue = Range{}, &Range{}
	s.RealTime = ft.Without(s.Prices, "2023-03-10")
	r := run(t, record, s).Resources[0]
	if r.RealTime.Days != 13 || r.RealTime.Regret != 0 || *r.Regret <= 0 {
		t.Errorf("at equal prices, got %+v beside %v", r.RealTime, *r.Regret)
	}
	s.RealTime = ft.Changed(s.Prices, func(time.Time, float64) float64 { return 0 })
	near(t, "the regret where real time pays nothing", run(t, record, s).Resources[0].RealTime.Regret, *r.Regret)
}

func TestPublishedAwardsAndPower(t *testing.T) {
	s, record := usualSetup(1), recordOf(t, madeUp(1, honest))
	s.Prices, record.Layout = nil, bidrecord.Disclosure
	s.Battery.ChargeEfficiency, s.Battery.DischargeEfficiency = 1, 1
	s.Ranges.CycleCost, s.Ranges.TerminalValue = Range{}, &Range{}
	curves := record.Resources[0].Days[0].Curves
	for hour := range curves {
		curves[hour].Published = &bidrecord.Outcome{Price: new(20.0), ChargeMW: new(50.0), DischargeMW: new(50.0)}
	}
	curves[2].Published.SoldMW = -30
	curves[19].Published = &bidrecord.Outcome{SoldMW: 30, Price: new(120.0), ChargeMW: new(50.0), DischargeMW: new(40.0)}
	r := run(t, record, s).Resources[0]
	if want := (Size{50, 50, 100, true, 2}); r.Battery != want {
		t.Errorf("got %+v, want %+v", r.Battery, want)
	}
	near(t, "the regret", *r.Regret, 10*100)
	near(t, "its share", *r.RegretShare, 0.25)
	near(t, "the output gap", *r.OutputGapMWh, 10)
}

func TestOmissionsAreCounted(t *testing.T) {
	s, resources := usualSetup(3), madeUp(3, honest, harmless)
	s.Prices = ft.Without(s.Prices, "2023-03-01", "2023-03-10")
	resources[1].Rows = resources[1].Rows[len(resources[1].Rows)-1:]
	got := strings.Join(run(t, recordOf(t, resources), s).Warnings, "\n")
	for _, want := range []string{"lack some of their prices (2)", "without a day to audit (1): Birch",
		"(1) have no forecast"} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in:\n%s", want, got)
		}
	}
	s.Prices = s.Prices.Between(time.Time{}, first)
	_, err := Run(t.Context(), recordOf(t, resources), s)
	if err == nil || !strings.Contains(err.Error(),
		"2023-03-08 to 2023-03-10, and the prices from 2023-03-02 to 2023-03-07") {
		t.Error(err)
	}
}

// randomCase draws bids, and any of the battery's limits and duties.
func randomCase(t *testing.T, random *rand.Rand) (*bidrecord.Record, Setup) {
	const days = 5
	s, sometimes := usualSetup(days), func() bool { return random.IntN(3) == 0 }
	shift := 40 * random.Float64()
	s.Prices = ft.Changed(s.Prices, func(_ time.Time, price float64) float64 { return price - shift })
	b := &s.Battery
	b.MinSoCMWh, b.InitialSoCMWh = 4*random.Float64(), 32*random.Float64()
	if sometimes() {
		s.Clearing = bidding.ClearInterval
	}
	if sometimes() {
		b.MaxCycles = new(random.Float64())
	}
	if sometimes() {
		s.MaxCyclesPerYear = new(400 * random.Float64())
	}
	if sometimes() {
		b.FinalSoCMWh, b.Holds = 20*random.Float64(), map[time.Duration]float64{20 * time.Hour: 30 * random.Float64()}
	}
	if sometimes() {
		b.Modes = []bidding.Mode{bidding.Both, bidding.Charge, bidding.Idle, bidding.Discharge}
	}
	if sometimes() {
		b.Availability = func(start, _ time.Time) bidding.Limits {
			share := float64(start.Unix()/3600/7%4) / 3
			return bidding.Limits{ChargeMW: 8 * share, DischargeMW: 8 * (1 - share), CapacityMWh: 40 * share}
		}
	}
	s.Products = []bidding.Reserve{
		{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.2}, {Name: "down", Direction: bidding.Down, Hours: 1},
	}
	var rows []bidfile.Row
	reserves, density, spread := sometimes(), random.Float64(), 200*random.NormFloat64()
	for _, start := range s.Prices.Between(first, time.Time{}).Starts {
		add := func(side bidding.Side, product string, price, most float64) {
			if rows == nil || random.Float64() < density {
				size := most * random.Float64()
				rows = append(rows, bidfile.Row{Start: start, Side: side, Product: product, Price: price, Size: size, Power: true})
			}
		}
		add(bidding.Buy, "", 20*random.NormFloat64()-spread/4, 8)
		add(bidding.Sell, "", 20*random.NormFloat64()+spread/4, 8)
		if reserves {
			add(bidfile.Reserve, s.Products[random.IntN(2)].Name, 0, 10)
		}
	}
	return recordOf(t, []bidfile.Resource{{Name: "a", Rows: rows}}), s
}

func TestAnyBidsAndLimits(t *testing.T) {
	kinds := map[Kind]int{}
	for seed := range uint64(60) {
		record, s := randomCase(t, rand.New(rand.NewPCG(seed, 0)))
		r := run(t, record, s).Resources[0]
		if _, err := json.Marshal(r); err != nil { // as for a NaN
			t.Fatalf("seed %d: %v", seed, err)
		}
		kinds[r.Fitted.Kind]++
		for _, d := range r.Daily {
			if r.Fitted.Kind != Curves && d.Regret < -1e-2 {
				t.Errorf("seed %d: the taker earns %v less than the bids on %s", seed, -d.Regret, d.Date)
			}
		}
		for gap, split := range map[*float64]*Split{r.SellGap: r.SellSplit, r.BuyGap: r.BuySplit} {
			if gap != nil {
				near(t, "the split's sum", split.Asked+split.Harmless+split.Withheld, *gap)
			}
		}
		if s.Jobs = 3; seed%10 == 0 {
			if diff := cmp.Diff(r, run(t, record, s).Resources[0], cmpopts.IgnoreUnexported(Result{})); diff != "" {
				t.Errorf("seed %d: jobs change the result:\n%s", seed, diff)
			}
		}
	}
	if len(kinds) < 3 {
		t.Errorf("the cases fit only %v", kinds)
	}
}

func TestPricesMustMatchTheBids(t *testing.T) {
	for want, spoil := range map[string]func(*market.Series, *bidrecord.Record){
		"converts no currency": func(s *market.Series, r *bidrecord.Record) { s.Currency, r.Currency = "EUR", "USD" },
		"does not divide":      func(_ *market.Series, r *bidrecord.Record) { r.Length = 15 * time.Minute },
	} {
		s, record := usualSetup(1), recordOf(t, madeUp(1, honest))
		spoil(s.Prices, record)
		if _, err := Run(t.Context(), record, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
