package published

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/scenario"
	"github.com/bidcurve/bidcurve/stages"
)

// duck is an invented day, cheap at noon and dear in the evening.
func duck() scenario.Model {
	model := scenario.Model{Beta: 0.05, Interval: time.Hour}
	for hour := range 24 {
		model.Mean, model.Sigma = append(model.Mean, 35-30*math.Sin(float64(hour-8)*math.Pi/7)), append(model.Sigma, 20)
	}
	return model
}

// measure solves the points of the config paper on a model, and returns the measures of that one seed.
func measure(t *testing.T, model scenario.Model, scenarios int) map[string]float64 {
	t.Helper()
	source, _ := config.Find("paper")
	c, err := config.Load(source)
	if err != nil {
		t.Fatal(err)
	}
	var observations []Observation
	for _, e := range c.Experiments {
		for i := 0; i < e.Len() && Simulation(e) > 0 && err == nil; i++ {
			s := e.Point(i)
			if s.Scenarios.Count = scenarios; scenarios > 200 && !Repeated(Simulation(e), s) {
				continue
			}
			err = stages.Repeat(t.Context(), s, stages.Calibration{Model: model}, stages.Seeds{First: 1, Count: 1}, func(_ int, r *bidreport.Report, _ *bidreport.Fresh) {
				o, _ := Observe(r.Problem, r.First, r.Result)
				o.Case, o.Kappa = Simulation(e), s.Scenarios.Kappa
				observations = append(observations, o)
			})
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	measures := map[string]float64{}
	for id, sample := range paper().Design.samples(observations) {
		measures[id] = sample[0]
	}
	return measures
}

func TestTheDataFileAndTheMeasuresNameTheSameThings(t *testing.T) {
	r := paper()
	ids := each(r.Values, func(v value) string { return v.ID })
	for _, f := range r.Findings {
		if ids = append(ids, f.ID); (f.Above == nil) == (f.Below == nil) {
			t.Errorf("%s needs exactly one bound", f.ID)
		}
	}
	measures := measure(t, duck(), 40)
	for _, id := range ids {
		if _, ok := measures[id]; !ok {
			t.Errorf("%s has no measure", id)
		}
	}
	if len(measures) != len(ids) {
		t.Errorf("%d measures for %d values and findings", len(measures), len(ids))
	}
	for _, d := range r.Deviations {
		if d.Evidence == "" || slices.ContainsFunc(slices.Collect(maps.Keys(d.Sizes)), func(id string) bool { return !slices.Contains(ids, id) }) {
			t.Errorf("the deviation %v lacks evidence or names an unknown ID", slices.Collect(maps.Keys(d.Sizes)))
		}
	}
}

// With many scenarios, Simulation 1 has a closed form: every hour sells at full
// power above one price, λ/η, set so that the battery is expected to end empty.
func TestTable2MatchesItsLargeSampleLimit(t *testing.T) {
	measures, eta := measure(t, duck(), 4000), math.Sqrt(0.85)
	for id, c := range map[string]struct{ kappa, start float64 }{"table2/1/8": {1, 8}, "table2/1.5/32": {1.5, 32}} {
		drawn := func(price float64) (mwh float64) {
			for _, mean := range duck().Mean[16:22] {
				mwh += 8 / eta * distuv.Normal{Mu: mean, Sigma: 20 * c.kappa}.Survival(price)
			}
			return mwh
		}
		price := 0.0
		for drawn(price) > c.start {
			price += 0.01
		}
		const tolerance = 2 // about four standard errors of a quantile of 4,000 scenarios
		if got := measures[id]; math.Abs(got-eta*price) > tolerance {
			t.Errorf("%s is %.2f, want %.2f", id, got, eta*price)
		}
	}
}

// Flat, certain prices leave nothing to buy, and the findings about buying must then be false.
func TestFindingsAboutMissingBidsAreFalse(t *testing.T) {
	measures := measure(t, scenario.Model{Mean: slices.Repeat([]float64{30}, 24), Sigma: make([]float64, 24), Interval: time.Hour}, 3)
	for _, f := range paper().Findings {
		if got := f.trueOf(measures[f.ID]); strings.Contains(f.ID, "buy") && got || f.Always && !got {
			t.Errorf("%s is %t, with a measure of %g", f.ID, got, measures[f.ID])
		}
	}
}

func TestObserve(t *testing.T) {
	p := bidding.NewProblem(bidding.PaperBattery(), [][]float64{{0, 50, 70}, {20, 90, 110}})
	p.Modes = []bidding.Mode{bidding.Charge, bidding.Discharge, bidding.Discharge}
	r := &bidding.Result{Bids: []bidding.Bid{
		{Interval: 0, Side: bidding.Buy, Price: 5, QuantityMWh: 8},
		{Interval: 1, Side: bidding.Sell, Price: 10, QuantityMWh: 0.5}, {Interval: 1, Side: bidding.Sell, Price: 20, QuantityMWh: 3.5},
		{Interval: 1, Side: bidding.Sell, Price: 60, QuantityMWh: 4}, {Interval: 2, Side: bidding.Sell, Price: 80, QuantityMWh: 2},
	}}
	r.Intervals = []bidding.Flow{{ExpectedSoCMWh: 16}, {ExpectedSoCMWh: 12}, {ExpectedSoCMWh: 8}}
	o, layers := Observe(p, 15, r)
	got := []float64{o.EveningPercent, o.FinalPercent, o.BuyPrice, o.SellPrice, o.SellRange, o.LowestSell, o.HighestSell, o.BuySD, o.SellSD, o.SellMean}
	if want := []float64{50, 25, 5, 47.5, 25, 10, 80, 10, 20, 80}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if want := (Layer{Scenarios: 2, Theta: 1, Minute: 16 * 60, Side: "sell", Low: 20, High: 60, SD: 20}); len(layers) != 3 || layers[1] != want {
		t.Errorf("got %+v, want %+v as the second of three", layers, want)
	}
}
