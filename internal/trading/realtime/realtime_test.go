package realtime

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// paper is the paper's battery at a charge.
func paper(soc float64) bidding.Battery {
	b := bidding.PaperBattery()
	b.InitialSoCMWh = soc
	return b
}

func curveOf(o *Outlook, b bidding.Battery, rules bidding.Rules) *Curve {
	return o.engine.NewBidder(plant.Battery{Battery: b}, nil).Curve(o, b, rules)
}

func outlookAt(t *testing.T, s Setup, start time.Time) *Outlook {
	t.Helper()
	s.Horizon = HorizonOf(paper(0))
	e, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	o, err := e.Outlook(t.Context(), start)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// The test runs the textbook recursion on total values, trying every whole trade, and takes its differences.
func TestMarginalValuesAreThoseOfTheFullRecursion(t *testing.T) {
	const charge, discharge, wear, last = 3, 5, 4, 28
	random := rand.New(rand.NewPCG(1, 2))
	const nCells = 2 * cellBlock
	chain, v := newChain(1), &valuation{hours: 1, cells: nCells}
	v.battery = bidding.Battery{CapacityMWh: nCells, ChargeEfficiency: 0.75, DischargeEfficiency: 0.5, CycleCost: wear}
	stages := make([]stage, 7)
	for i := range stages {
		st := &stages[i]
		st.point = &point{centre: 25 + 60*random.Float64(), scale: 1}
		v.corridor = append(v.corridor, plant.Leeway{ChargeMW: charge / 0.75, DischargeMW: discharge * 0.5})
		v.corridor[i].Most = nCells
		for l := range st.into {
			for k := range st.into[l] {
				p := st.into[l][k][:]
				for to := range p {
					p[to] = random.ExpFloat64()
				}
				floats.Scale(1/floats.Sum(p), p)
			}
		}
	}
	v.solve(chain, stages, last)

	var after [nTrends][nKnots][nCells + 1]float64
	for l := range after {
		for k := range after[l] {
			floats.Span(after[l][k][:], 0, last*nCells)
		}
	}
	for i := len(stages) - 1; i >= 0; i-- {
		var before [nTrends][nKnots][nCells + 1]float64
		for l := range trends {
			for k, x := range knots {
				to, price := chain.drift[k][l], stages[i].price(x)
				total := func(s int) float64 { return (1-to.share)*after[to.index][k][s] + to.share*after[to.index+1][k][s] }
				for s := range nCells + 1 {
					if s < nCells && math.Abs(total(s+1)-total(s)-v.at(i, l, k)[s]) > 1e-9 {
						t.Fatalf("stage %d, trend %d, knot %d, cell %d: got %v, want %v",
							i, l, k, s, v.at(i, l, k)[s], total(s+1)-total(s))
					}
					best := math.Inf(-1)
					for next := max(s-discharge, 0); next <= min(s+charge, nCells); next++ {
						best = max(best, total(next)-price*float64(max(next-s, 0))/0.75+(price-wear)*float64(max(s-next,
							0))*0.5)
					}
					for from := range knots {
						before[l][from][s] += stages[i].into[l][from][k] * best
					}
				}
			}
		}
		after = before
	}
}

// The made-up prices are a known shape plus an autoregression, so the true forecast is known.
func TestForecastLearnsAKnownProcess(t *testing.T) {
	prices := ft.Prices("2023-06-01", 50, time.Hour, 3)
	e, err := New(Setup{RealTime: prices})
	if err != nil {
		t.Fatal(err)
	}
	var c forecast.Calibration
	for i := 30 * 24; i < len(prices.Prices); i++ {
		o, err := e.Outlook(t.Context(), prices.Starts[i])
		if err != nil {
			t.Fatal(err)
		}
		c.Add(&forecast.Scenarios{Paths: o.Quantiles(39), Point: o.Means()}, prices.Prices[i:i+1])
	}
	// The next price's own noise has a mean size of 3.4, and the distance from the
	// shape one of 6.4, before the weekends' lower peak.
	if c.MAE < 3.2 || c.MAE > 5.5 || c.Coverage90 < 0.85 || c.Coverage90 > 0.98 {
		t.Errorf("got %+v", c)
	}
}

func TestCurvesKeepTheRulesAtAnyPrices(t *testing.T) {
	shapes := map[string]func(at time.Time, p float64) float64{
		"usual":    func(_ time.Time, p float64) float64 { return p },
		"zero":     func(time.Time, float64) float64 { return 0 },
		"flat":     func(time.Time, float64) float64 { return 40 },
		"negative": func(_ time.Time, p float64) float64 { return p - 120 },
		"huge":     func(_ time.Time, p float64) float64 { return p * 1e6 },
		"spikes":   func(at time.Time, p float64) float64 { return p * math.Pow(1000, float64(at.Day()%2*(at.Hour()/22))) },
		"waking":   func(at time.Time, p float64) float64 { return p * float64(at.Day()/11) },
		"gaps": func(at time.Time, p float64) float64 {
			return map[bool]float64{true: math.NaN(), false: p}[at.Hour() == 3 || at.Day() == 11 && at.Hour() > 5]
		},
	}
	for name, shape := range shapes {
		for _, interval := range []time.Duration{5 * time.Minute, 15 * time.Minute, time.Hour} {
			if interval == 5*time.Minute && name != "usual" && name != "gaps" {
				continue // for speed
			}
			s := Setup{
				RealTime: ft.Changed(ft.Prices("2023-03-03", 10, interval, 1), shape), Period: 2 * time.Hour,
				Gate: 20 * time.Minute,
			}
			b := paper(0)
			if b.CycleCost = 3; interval < time.Hour {
				s.DayAhead = ft.Changed(ft.Prices("2023-03-03", 11, time.Hour, 2), shape)
			}
			o := outlookAt(t, s, ft.Date("2023-03-12").Add(2*time.Hour)) // 03:00, since the clock skips an hour
			if o.End.Sub(o.Start) != time.Hour {
				t.Fatalf("the period runs from %v to %v", o.Start, o.End)
			}
			rapid.Check(t, func(rt *rapid.T) {
				rules := rapid.SampledFrom([]bidding.Rules{{}, {PriceTick: 7}, {MaxSegments: 1}, {MaxSegments: 5},
					{PriceFloor: new(30.1), PriceCap: new(44.0), PriceTick: 0.5},
					{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01,
						MaxSegments: 10}}).Draw(rt, "rules")
				b.InitialSoCMWh = rapid.Float64Range(0, 32).Draw(rt, "soc")
				c, p := curveOf(o, b, rules), bidding.NewProblem(b, [][]float64{{0}})
				var bids []bidding.Bid
				for i, step := range c.Steps {
					chance, mean := o.Clearing(step)
					if !(chance >= 0 && chance <= 1) || sign(step.Side)*(mean-step.Price) < -1e-6 ||
						math.IsNaN(step.OpportunityCost) || i > 0 && step.Price <= c.Steps[i-1].Price {
						rt.Fatalf("%s, %v: step %d of %+v clears with %v at %v",
							name, interval, i, c.Steps, chance, mean)
					}
					bids = append(bids, bidding.Bid{Side: step.Side, Price: step.Price, QuantityMWh: step.MW})
				}
				p.Rules, p.Battery.InitialSoCMWh = rules, 16
				if outcome, err := bidding.Evaluate(p, bids); err != nil || outcome.Violations != nil ||
					rules.PriceCap == nil && bids == nil {
					rt.Fatalf("%s, %v: %+v gives %+v, %v", name, interval, c.Steps, outcome, err)
				}
			})
		}
	}
}

func TestStepsArePricedAtTheirOpportunityCost(t *testing.T) {
	s := Setup{RealTime: ft.Prices("2023-06-01", 25, 15*time.Minute, 1), Period: time.Hour}
	b := paper(16)
	b.CycleCost = 5
	o := outlookAt(t, s, ft.Date("2023-06-22").Add(16*time.Hour))
	c, flat := curveOf(o, b, bidding.Rules{}), o.engine.NewBidder(plant.Battery{Battery: b}, nil).Flat(o, b,
		bidding.Rules{})
	for _, step := range c.Steps {
		if want := step.OpportunityCost + max(sign(step.Side), 0)*5; math.Abs(step.Price-want) > 1e-9 {
			t.Errorf("%+v is not priced at %v", step, want)
		}
	}
	// A high price foretells high prices, so the sloped curve asks for more before it sells in full.
	if last := 2*mostSteps - 1; len(c.Steps) <= last || len(flat.Steps) <= last ||
		c.Steps[last].Price <= flat.Steps[last].Price || math.Abs(c.Clear(1e4)-8) > 1e-9 || math.Abs(c.Clear(-1e4)+8) > 1e-9 {
		t.Errorf("the curve is %+v, and the flat one %+v", c.Steps, flat.Steps)
	}
	b.InitialSoCMWh = 30
	if fuller := curveOf(o, b, bidding.Rules{}); fuller.Steps[0].Price >= c.Steps[0].Price {
		t.Errorf("a fuller battery bids %+v", fuller.Steps)
	}
}

func TestEarlierQuestionsDoNotMatter(t *testing.T) {
	s, start := Setup{RealTime: ft.Prices("2023-06-01", 12, time.Hour, 1)}, ft.Date("2023-06-11").Add(7*time.Hour)
	asked := outlookAt(t, s, start.Add(-50*time.Hour)).engine
	o, err := asked.Outlook(t.Context(), start)
	if err != nil {
		t.Fatal(err)
	}
	got, want := curveOf(o, paper(9), bidding.Rules{}), curveOf(outlookAt(t, s, start), paper(9), bidding.Rules{})
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for want, at := range map[string]time.Time{"was asked for after": start.Add(-time.Hour), "no curve starts at": start.Add(time.Minute),
		"has 5.0 days": ft.Date("2023-06-06"), "has 0.0 days": ft.Date("2020-01-01"), "over a " +
			"year": ft.Date("2025-01-01")} {
		if _, err := asked.Outlook(t.Context(), at); err == nil || !strings.Contains(err.Error(), want) ||
			strings.HasPrefix(want, "has") && !errors.Is(err, forecast.ErrShortHistory) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCurvesLeaveThePowerOfDutiesAndModes(t *testing.T) {
	duty := func(start time.Time) (d plant.Duty) {
		if start.Hour() >= 17 {
			d = plant.Duty{UpMW: 3, DownMW: 1, StoredMWh: 12, RoomMWh: 4}
		}
		return d
	}
	b := plant.Battery{
		Battery: paper(16), Modes: []bidding.Mode{bidding.Idle, bidding.Both, bidding.Both, bidding.Both},
	}
	for hour, want := range map[time.Duration][2]float64{3: {0, 0}, 12: {-8, 8}, 18: {-7, 5}} {
		o := outlookAt(t, Setup{RealTime: ft.Prices("2023-06-01", 12, time.Hour, 1)},
			ft.Date("2023-06-10").Add(hour*time.Hour))
		c := o.engine.NewBidder(b, duty).Curve(o, b.Battery, bidding.Rules{})
		if got := [2]float64{c.Clear(-1e6), c.Clear(1e6)}; !floats.EqualApprox(got[:], want[:], 1e-9) {
			t.Errorf("at %d:00 the curve spans %v MW, want %v", hour, got, want)
		}
	}
}

func TestACurveOutOfBoundsReturnsAtAnyPrice(t *testing.T) {
	o := outlookAt(t, Setup{RealTime: ft.Prices("2023-06-01", 12, time.Hour, 1)},
		ft.Date("2023-06-10").Add(18*time.Hour))
	low := paper(1)
	low.MinSoCMWh = 4
	if c := curveOf(o, low, bidding.Rules{}); math.Abs(c.Clear(1e6)+3/low.ChargeEfficiency) > 1e-9 ||
		math.Abs(c.Clear(-1e6)+8) > 1e-9 {
		t.Errorf("3 MWh below its minimum, the battery bids %+v", c.Steps)
	}
	high := plant.Battery{Battery: paper(32), Availability: func(_, _ time.Time) bidding.Limits {
		return bidding.Limits{ChargeMW: 8, DischargeMW: 8, CapacityMWh: 10}
	}}
	if c := o.engine.NewBidder(high, nil).Curve(o, high.Battery, bidding.Rules{}); math.Abs(c.Clear(-1e6)-8) > 1e-9 {
		t.Errorf("22 MWh above its capacity, the battery bids %+v", c.Steps)
	}
}

func TestACurveSellsInTimeForAFallInCapacity(t *testing.T) {
	start := ft.Date("2023-06-10").Add(12 * time.Hour)
	o := outlookAt(t, Setup{RealTime: ft.Prices("2023-06-01", 12, time.Hour, 1)}, start)
	b := plant.Battery{Battery: paper(21), Availability: func(from, _ time.Time) bidding.Limits {
		if from.After(start) {
			return bidding.Limits{ChargeMW: 8, DischargeMW: 8, CapacityMWh: 10}
		}
		return bidding.Limits{ChargeMW: 8, DischargeMW: 8, CapacityMWh: 32}
	}}
	// Of the sale that draws 11 MWh, the next hour can make only 8 MWh.
	want := 11*b.DischargeEfficiency - 8
	if c := o.engine.NewBidder(b, nil).Curve(o, b.Battery, bidding.Rules{}); math.Abs(c.Clear(-1e6)-want) > 1e-9 {
		t.Errorf("the battery bids %+v, want a sale of %v MW at any price", c.Steps, want)
	}
}
