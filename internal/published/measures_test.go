package published

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/scenario"
)

// duck returns the paper's battery on an invented day, cheap at noon and dear in the evening.
func duck(perHour, scenarios int) Setup {
	model := scenario.Model{Beta: 0.05, Interval: time.Hour / time.Duration(perHour)}
	for i := range 24 * perHour {
		model.Mean = append(model.Mean, 35-30*math.Sin(float64(i/perHour-8)*math.Pi/7))
		model.Sigma = append(model.Sigma, 20)
	}
	problem := bidding.NewProblem(bidding.PaperBattery(), nil)
	problem.SoC = bidding.Expected
	return Setup{Model: model, Scenarios: scenarios, Problem: problem}
}

func measure(t *testing.T, setup Setup, seed int) map[string]float64 {
	t.Helper()
	observations, err := Measure(t.Context(), setup, seed)
	if err != nil {
		t.Fatal(err)
	}
	measures := map[string]float64{}
	for _, o := range observations {
		measures[o.ID] = o.Value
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
	measures := measure(t, duck(1, 40), riskGridEvery)
	for _, id := range ids {
		if _, ok := measures[id]; !ok {
			t.Errorf("%s has no measure", id)
		}
	}
	if len(measures) != len(ids) {
		t.Errorf("%d measures for %d values and findings", len(measures), len(ids))
	}
	for _, d := range r.Deviations {
		if d.Evidence == "" || slices.ContainsFunc(d.IDs, func(id string) bool { return !slices.Contains(ids, id) }) {
			t.Errorf("the deviation %v lacks evidence or names an unknown ID", d.IDs)
		}
	}
}

// With many scenarios, Simulation 1 has a closed form: every hour sells at full
// power above one price, λ/η, set so that the battery is expected to end empty.
func TestTable2MatchesItsLargeSampleLimit(t *testing.T) {
	for _, perHour := range []int{1, 2} {
		setup := duck(perHour, 4000)
		measures, eta := measure(t, setup, 1), math.Sqrt(0.85)
		for id, c := range map[string]struct{ kappa, start float64 }{"table2/1/8": {1, 8}, "table2/1.5/32": {1.5, 32}} {
			drawn := func(price float64) (mwh float64) {
				for hour := 16; hour <= 21; hour++ {
					mwh += 8 / eta * distuv.Normal{Mu: setup.Model.Mean[hour*perHour], Sigma: 20 * c.kappa}.Survival(price)
				}
				return mwh
			}
			price := 0.0
			for drawn(price) > c.start {
				price += 0.01
			}
			const tolerance = 2 // about four standard errors of a quantile of 4,000 scenarios
			if got := measures[id]; math.Abs(got-eta*price) > tolerance {
				t.Errorf("%s at %d intervals an hour is %.2f, want %.2f", id, perHour, got, eta*price)
			}
		}
	}
}

// Flat, certain prices leave nothing to buy, and the findings about buying must then be false.
func TestFindingsAboutMissingBidsAreFalse(t *testing.T) {
	setup := duck(1, 3)
	setup.Model.Mean, setup.Model.Sigma = slices.Repeat([]float64{30}, 24), make([]float64, 24)
	measures := measure(t, setup, riskGridEvery)
	for _, f := range paper().Findings {
		if got := f.trueOf(measures[f.ID]); strings.Contains(f.ID, "buy") && got || f.Always && !got {
			t.Errorf("%s is %t, with a measure of %g", f.ID, got, measures[f.ID])
		}
	}
}

func TestMeasureReportsWhatStopsIt(t *testing.T) {
	short, small := duck(1, 5), duck(1, 5)
	short.Model.Mean = short.Model.Mean[:23]
	small.Problem.Battery.CapacityMWh = 20
	for want, setup := range map[string]Setup{"a day of 24 hours": short, "starting at 24 MWh": small} {
		if _, err := Measure(t.Context(), setup, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Measure(ctx, duck(1, 5), 1); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled measure gave %v", err)
	}
}
