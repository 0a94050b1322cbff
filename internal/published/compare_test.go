package published

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/scenario"
)

// agreeing invents observations that agree with the whole paper: each value has the published mean and an SD of 1.
func agreeing() []Observation {
	var observations []Observation
	for seed := range MinSeeds {
		for _, v := range paper().Values {
			observations = append(observations, Observation{seed, v.ID, v.Value + float64(seed%2*2-1)*math.Sqrt(1-1.0/MinSeeds)})
		}
		for _, f := range paper().Findings {
			if f.Above != nil {
				observations = append(observations, Observation{seed, f.ID, *f.Above + 1})
			} else {
				observations = append(observations, Observation{seed, f.ID, *f.Below - 1})
			}
		}
	}
	return observations
}

// shifted moves one ID's observations in the first seeds.
func shifted(id string, by float64, seeds int) []Observation {
	observations := agreeing()
	for i, o := range observations {
		if o.ID == id && o.Seed < seeds {
			observations[i].Value += by
		}
	}
	return observations
}

// pricesAt returns prices with the paper's σ and β, and one σ moved. An empty node makes them an input.
func pricesAt(node string, year, days int, sigmaShift float64) Prices {
	model := scenario.Model{Sigma: slices.Clone(paper().Sigma), Beta: paper().Beta, Interval: time.Hour}
	model.Sigma[18] += sigmaShift
	first := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
	return Prices{Model: model, Node: node, Days: days, First: first, Last: first.AddDate(0, 0, days-1)}
}

func verdicts(tables ...tabulate.Table) map[string]int {
	counts := map[string]int{}
	for _, t := range tables {
		column := slices.IndexFunc(t.Columns, func(c tabulate.Column) bool { return c.Key == "verdict" })
		for _, row := range t.Rows {
			counts[row[column]]++
		}
	}
	return counts
}

func TestVerdicts(t *testing.T) {
	const value, finding, law = "tail/1", "neutral-empties", "mean-trades-for-tail"
	input, own, other := pricesAt("", 0, 0, 0), pricesAt("slate_7_n004", 2024, 366, 0.004), pricesAt("ZP-26", 2024, 347, 2)
	for name, c := range map[string]struct {
		prices       Prices
		observations []Observation
		listed       string
		verdict      string
		count        int
		failure      string
	}{
		"inputs are never a match":      {input, agreeing(), "", "not recomputed", 25, ""},
		"inputs must be the paper's":    {pricesAt("", 0, 0, 1), agreeing(), "", "MISMATCH", 1, "σ, hour 18 is 51.98"},
		"own node, same digits":         {own, agreeing(), "", "matches", 25, ""},
		"own node, one digit off":       {pricesAt("SLATE_7_N004", 2024, 366, 0.006), agreeing(), "", "MISMATCH", 1, "is 50.99"},
		"own node, another year":        {pricesAt("SLATE_7_N004", 2023, 365, 2), agreeing(), "", "other prices", 25, ""},
		"own node, one month":           {pricesAt("SLATE_7_N004", 2024, 31, 2), agreeing(), "", "other prices", 25, ""},
		"just inside 99%":               {input, shifted(value, 2.58, MinSeeds), "", "consistent", 17, ""}, // t(0.995, 399) = 2.588
		"just outside 99%":              {input, shifted(value, 2.6, MinSeeds), "", "MISMATCH", 1, "the paper has -188.14"},
		"a listed mismatch":             {input, shifted(value, 3, MinSeeds), value, "known deviation", 1, ""},
		"a listed mismatch has gone":    {input, agreeing(), value, "DEVIATION GONE", 1, "it has gone"},
		"gone on the paper's own node":  {own, agreeing(), value, "consistent", 17, ""},
		"unlisted on the own node":      {own, shifted(value, 3, MinSeeds), "", "MISMATCH", 1, "Tail revenue"},
		"a value on other prices":       {other, shifted(value, 30, MinSeeds), "", "differs", 1, ""},
		"a finding in most seeds":       {input, shifted(finding, 2, 199), "", "MISMATCH", 0, ""},
		"a finding in half the seeds":   {input, shifted(finding, 2, 200), "", "MISMATCH", 1, "true in 200 of 400"},
		"a finding without a measure":   {input, shifted(finding, math.NaN(), MinSeeds), "", "MISMATCH", 1, "true in 0 of 400"},
		"a finding on other prices":     {other, shifted(finding, 2, MinSeeds), "", "does not hold", 1, ""},
		"a law broken once, any prices": {other, shifted(law, 2, 1), "", "MISMATCH", 1, "true in 399 of 400"},
	} {
		t.Run(name, func(t *testing.T) {
			r := paper()
			r.Deviations = []deviation{{IDs: []string{c.listed}, Evidence: "why"}}
			got, err := r.compare(c.prices, c.observations)
			if err != nil {
				t.Fatal(err)
			}
			if counts := verdicts(got.Calibration, got.Values, got.Findings); counts[c.verdict] != c.count {
				t.Errorf("the verdicts are %v, want %d of %q", counts, c.count, c.verdict)
			}
			if failures := strings.Join(got.Failures, "\n"); (failures == "") != (c.failure == "") || !strings.Contains(failures, c.failure) {
				t.Errorf("the failures are %q, want %q", failures, c.failure)
			}
			if shown := len(got.Deviations) > 0; shown != (c.verdict == "known deviation") {
				t.Errorf("the deviations are %q", got.Deviations)
			}
		})
	}
}

func TestTooFewSeedsAreRefused(t *testing.T) {
	if _, err := Compare(pricesAt("", 0, 0, 0), agreeing()[:100]); err == nil {
		t.Error("a comparison of a few seeds was accepted")
	}
}
