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

// agreeing invents samples that agree with the whole paper: each value has the published mean and an SD of 1.
func agreeing() map[string][]float64 {
	samples := map[string][]float64{}
	for seed := range Seeds {
		for _, v := range paper().Values {
			samples[v.ID] = append(samples[v.ID], v.Value+float64(seed%2*2-1)*math.Sqrt(1-1.0/Seeds))
		}
		for _, f := range paper().Findings {
			if f.Above != nil {
				samples[f.ID] = append(samples[f.ID], *f.Above+1)
			} else {
				samples[f.ID] = append(samples[f.ID], *f.Below-1)
			}
		}
	}
	return samples
}

// shifted moves one ID's measures in the first seeds.
func shifted(id string, by float64, seeds int) map[string][]float64 {
	samples := agreeing()
	for seed := range seeds {
		samples[id][seed] += by
	}
	return samples
}

// tablesAt returns a run's tables, with the values that a function gives.
func tablesAt(value func(id string) float64) (t Tables) {
	columns := func(keys ...string) []tabulate.Column {
		return each(keys, func(key string) tabulate.Column { return tabulate.Number(key, key) })
	}
	t.Table2.Columns = columns("kappa", "start_8_mwh", "start_16_mwh", "start_24_mwh", "start_32_mwh")
	for _, kappa := range []string{"1", "1.25", "1.5"} {
		t.Table2.Add(append([]string{kappa}, each([]string{"8", "16", "24", "32"}, func(start string) string { return cell(value("table2/" + kappa + "/" + start)) })...)...)
	}
	t.Revenues.Columns = columns(kappaKey, startKey, thetaKey, "expected_revenue", "tail_revenue", "tail_revenue_change")
	t.Revenues.Add("1", "4", "1", "0", "0", "0")
	for _, theta := range []string{"1", "0.7"} {
		t.Revenues.Add("1", "0", theta, cell(value("expected/"+theta)), cell(value("tail/"+theta)), "0")
	}
	return t
}

func tablesOf(samples map[string][]float64) Tables {
	return tablesAt(func(id string) float64 { return mean(samples[id]) })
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
		prices  Prices
		samples map[string][]float64
		listed  string
		verdict string
		count   int
		failure string
	}{
		"inputs are never a match":        {input, agreeing(), "", "not recomputed", 25, ""},
		"inputs must be the paper's":      {pricesAt("", 0, 0, 1), agreeing(), "", "MISMATCH", 1, "σ, hour 18 is 51.98"},
		"own node, same digits":           {own, agreeing(), "", "matches", 25, ""},
		"own node, one digit off":         {pricesAt("SLATE_7_N004", 2024, 366, 0.006), agreeing(), "", "MISMATCH", 1, "is 50.99"},
		"own node, another year":          {pricesAt("SLATE_7_N004", 2023, 365, 2), agreeing(), "", "other prices", 25, ""},
		"own node, one month":             {pricesAt("SLATE_7_N004", 2024, 31, 2), agreeing(), "", "other prices", 25, ""},
		"just inside 99%":                 {input, shifted(value, 2.58, Seeds), "", "consistent", 17, ""}, // t(0.995, 399) = 2.588
		"just outside 99%":                {input, shifted(value, 2.6, Seeds), "", "MISMATCH", 1, "the paper has -188.14"},
		"a listed mismatch":               {input, shifted(value, 3, Seeds), value, "known deviation", 1, ""},
		"within the noise of its size":    {input, shifted(value, 3.18, Seeds), value, "known deviation", 1, ""}, // 2.59 × √(2/400) = 0.183
		"beyond the noise of its size":    {input, shifted(value, 3.19, Seeds), value, "DEVIATION MOVED", 1, "of -3 has moved to -3.19"},
		"smaller than its size":           {input, shifted(value, 2.8, Seeds), value, "DEVIATION MOVED", 1, "has moved"},
		"the other way":                   {input, shifted(value, -3, Seeds), value, "DEVIATION MOVED", 1, "has moved"},
		"one seed larger on the own node": {own, shifted(value, 5, Seeds), value, "known deviation", 1, ""},
		"far larger on the own node":      {own, shifted(value, 17, Seeds), value, "DEVIATION MOVED", 1, "has moved"},
		"a listed mismatch has gone":      {input, agreeing(), value, "DEVIATION GONE", 1, "it has gone"},
		"gone on the paper's own node":    {own, agreeing(), value, "consistent", 17, ""},
		"unlisted on the own node":        {own, shifted(value, 3, Seeds), "", "MISMATCH", 1, "Tail revenue"},
		"a value on other prices":         {other, shifted(value, 30, Seeds), "", "differs", 1, ""},
		"a finding in most seeds":         {input, shifted(finding, 2, 199), "", "MISMATCH", 0, ""},
		"a finding in half the seeds":     {input, shifted(finding, 2, 200), "", "MISMATCH", 1, "true in 200 of 400"},
		"a finding without a measure":     {input, shifted(finding, math.NaN(), Seeds), "", "MISMATCH", 1, "true in 0 of 400"},
		"a finding on other prices":       {other, shifted(finding, 2, Seeds), "", "does not hold", 1, ""},
		"a law broken once, any prices":   {other, shifted(law, 2, 1), "", "MISMATCH", 1, "true in 399 of 400"},
	} {
		t.Run(name, func(t *testing.T) {
			r := paper()
			r.Deviations = []deviation{{Sizes: map[string]knownSize{c.listed: {Mean: -3, SD: 1}}, Evidence: "why"}}
			got, err := r.compare(c.prices, nil, c.samples, tablesOf(c.samples))
			if err != nil {
				t.Fatal(err)
			}
			if counts := verdicts(got.Calibration, got.Values, got.Findings); counts[c.verdict] != c.count {
				t.Errorf("the verdicts are %v, want %d of %q", counts, c.count, c.verdict)
			}
			if failures := strings.Join(got.Failures, "\n"); (failures == "") != (c.failure == "") || !strings.Contains(failures, c.failure) {
				t.Errorf("the failures are %q, want %q", failures, c.failure)
			}
			if shown := len(got.Deviations) > 0; shown != (c.verdict == "known deviation" || c.verdict == "DEVIATION MOVED") {
				t.Errorf("the deviations are %q", got.Deviations)
			}
		})
	}
}

// A sample that hardly varies does not make the listed size any more certain.
func TestAListedSizeKeepsItsOwnNoise(t *testing.T) {
	j, steady := judge{Comparison: &Comparison{Basis: StandIn}}, make([]float64, Seeds)
	for size, want := range map[float64]bool{3.12: true, 3.14: false} { // 2.59 × 1/√400 = 0.1295
		if got := j.sameSize(size, knownSize{Mean: 3, SD: 1}, steady); got != want {
			t.Errorf("a size of %v passes for 3: %v, want %v", size, got, want)
		}
	}
}

func TestTooFewSeedsAreRefused(t *testing.T) {
	if _, err := Compare(pricesAt("", 0, 0, 0), nil, nil, Tables{}); err == nil {
		t.Error("a comparison without seeds was accepted")
	}
}

func TestARunIsHeldToTheBands(t *testing.T) {
	r := paper()
	r.Deviations = nil
	for _, c := range []struct {
		id   string
		by   float64
		want string
	}{
		{"tail/0.7", 2.5, ""},
		{"tail/0.7", 2.7, "Tail revenue, θ = 0.7: this run has 535.84, outside our band of 533.14 ± 2.59"},
		{"table2/1.25/16", -2.7, "λ_opp, κ = 1.25, 16 MWh: this run has 60.62"},
		{"expected/1", math.NaN(), "Expected revenue, θ = 1: the tables of this run lack it"},
	} {
		own := tablesAt(func(id string) float64 { return printed()[id] + map[string]float64{c.id: c.by}[id] })
		got, err := r.compare(pricesAt("", 0, 0, 0), nil, agreeing(), own)
		if err != nil {
			t.Fatal(err)
		}
		if failures := strings.Join(got.Failures, "\n"); !strings.HasPrefix(failures, c.want) || len(got.Failures) != min(len(c.want), 1) {
			t.Errorf("the failures are %q, want %q", failures, c.want)
		}
	}
}

func TestBesideAddsThePublishedValues(t *testing.T) {
	own := tablesAt(func(string) float64 { return 1 })
	own.Revenues.Columns = append(own.Revenues.Columns, tabulate.Number("expected_revenue_change", ""))
	Beside(&own.Table2)
	Beside(&own.Revenues)
	for want, table := range map[string]tabulate.Table{
		"\n1.25,1.00,1.00,1.00,1.00,76.38,63.32,51.69,40.88\n":                                        own.Table2,
		"\n1,4,1,0,0,0,,,\n1,0,1,1.00,1.00,0,,2404.55,-188.14\n1,0,0.7,1.00,1.00,0,,2287.02,533.14\n": own.Revenues,
	} {
		if got := string(table.CSV()); !strings.Contains(got, want) {
			t.Errorf("%q is missing from\n%s", want, got)
		}
	}
}
