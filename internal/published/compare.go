package published

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/scenario"
)

const (
	// level is the probability with which a correct model's range holds a published value.
	level = 0.99
	// minYearShare is the share of its days that prices need in order to count as the paper's year.
	minYearShare = 0.9
	// sigmaDecimals and betaDecimals are the digits that the paper prints.
	sigmaDecimals, betaDecimals = 2, 4
)

// Prices says where a model came from.
type Prices struct {
	Model scenario.Model
	// Source is a sentence for captions.
	Source string
	// Days is the number of days that the model was fitted on, from First to
	// Last, at Node. It is 0 for a model that was given as input.
	Days        int
	First, Last time.Time
	Node        string
}

// Basis says how prices relate to the paper's, which decides what a comparison can demand of them.
type Basis string

const (
	// StandIn is a calibration given as input. Everything is judged but Table 1 and β, which only have to be the paper's.
	StandIn Basis = "stand-in"
	// PaperPrices are the paper's node and year. Everything is judged.
	PaperPrices Basis = "paper"
	// OtherPrices need not give the paper's numbers. Only what follows from the model is judged.
	OtherPrices Basis = "other"
)

func (r record) basis(p Prices) Basis {
	switch {
	case p.Days == 0:
		return StandIn
	case strings.EqualFold(p.Node, r.Prices.Node) && p.Model.Interval == time.Hour &&
		p.First.Year() == r.Prices.Year && p.Last.Year() == r.Prices.Year && float64(p.Days) >= minYearShare*float64(r.Prices.Days):
		return PaperPrices
	}
	return OtherPrices
}

// Comparison is the outcome of holding a model against the paper. It survives a round trip through JSON.
type Comparison struct {
	Basis Basis `json:"basis"`
	Seeds int   `json:"seeds"`
	// Summary is a few sentences on what was judged and how it came out.
	Summary []string `json:"summary"`
	// Failures has a line for each unlisted mismatch, and for each listed one that has gone.
	Failures []string `json:"failures"`
	// Deviations holds the evidence for each known deviation that showed.
	Deviations []string `json:"deviations"`

	Calibration tabulate.Table `json:"calibration"`
	Values      tabulate.Table `json:"values"`
	Findings    tabulate.Table `json:"findings"`
}

// Compare holds a model, and its observations over at least [MinSeeds] seeds, against the paper.
func Compare(prices Prices, observations []Observation) (*Comparison, error) {
	return paper().compare(prices, observations)
}

// A judge fills in a comparison.
type judge struct {
	record
	*Comparison
	prices  Prices
	samples map[string][]float64
}

func (r record) compare(prices Prices, observations []Observation) (*Comparison, error) {
	c := &Comparison{Basis: r.basis(prices), Failures: []string{}, Deviations: []string{}}
	j := judge{r, c, prices, map[string][]float64{}}
	for _, o := range observations {
		j.samples[o.ID] = append(j.samples[o.ID], o.Value)
	}
	if c.Seeds = len(j.samples[r.Values[0].ID]); c.Seeds < MinSeeds {
		return nil, fmt.Errorf("the comparison has %d seeds and needs at least %d", c.Seeds, MinSeeds)
	}
	c.Summary = []string{j.scope(), j.calibration(), j.values(), j.findings()}
	return c, nil
}

func (j judge) scope() string {
	paperPrices := fmt.Sprintf("%s in %d", j.Prices.Node, j.Prices.Year)
	switch j.Basis {
	case StandIn:
		return "The calibration is an input, and stands in for the paper's prices (" + paperPrices + ")."
	case PaperPrices:
		return fmt.Sprintf("The prices are the paper's (%s), with %d of its %d days. "+
			"The known deviations were found on stand-in prices, so here they may show or not.", paperPrices, j.prices.Days, j.Prices.Days)
	}
	return "The prices are not the paper's (" + paperPrices + "), so its numbers and findings need not hold, and are shown for reference. " +
		"The check fails only if a solve does not verify, or on a finding that the model implies for any prices."
}

// calibration compares Table 1 and β. Like values and findings, it returns a sentence for the summary.
func (j judge) calibration() string {
	t := &j.Calibration
	t.Title = "Table 1 and β against the paper"
	t.Caption = "σ is the standard deviation of each hour's price, per MWh, and β the decay of correlation per hour. " + j.prices.Source
	t.Columns = []tabulate.Column{
		tabulate.Label("quantity", "Quantity"), tabulate.Number("published", "Published"), tabulate.Number("ours", "Ours"), tabulate.Label("verdict", "Verdict"),
	}
	same := 0
	add := func(name string, published, ours float64, decimals int) {
		want, got := tabulate.Fixed(published, decimals), tabulate.Fixed(ours, decimals)
		verdict := map[Basis]string{StandIn: "not recomputed", PaperPrices: "matches", OtherPrices: "other prices"}[j.Basis]
		if got == want {
			same++
		} else if j.Basis != OtherPrices {
			verdict = "MISMATCH"
			j.Failures = append(j.Failures, fmt.Sprintf("%s is %s, and the paper has %s", name, got, want))
		}
		t.Add(name, want, got, verdict)
	}
	sigma := j.prices.Model.Sigma
	perHour := len(sigma) / len(j.Sigma)
	if perHour > 1 {
		t.Caption += " Ours is the mean σ of each hour's intervals."
	}
	for hour, published := range j.Sigma {
		add(fmt.Sprintf("σ, hour %d", hour), published, stat.Mean(sigma[hour*perHour:(hour+1)*perHour], nil), sigmaDecimals)
	}
	add("β", j.Beta, j.prices.Model.Beta, betaDecimals)

	switch j.Basis {
	case StandIn:
		return "Table 1 and β were inputs, so they are not recomputed."
	case PaperPrices:
		return fmt.Sprintf("Of the %d numbers of Table 1 and β, %d match to the printed digits.", len(t.Rows), same)
	}
	return "Table 1 and β are shown side by side."
}

// values asks of each published value whether it could be one more seed of ours, by Student's prediction interval.
func (j judge) values() string {
	t := &j.Comparison.Values
	n := float64(j.Seeds)
	limit := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+level)/2) * math.Sqrt(1+1/n)
	t.Title = "Table 2 and Simulation 3's revenues against the paper"
	t.Caption = fmt.Sprintf("Our mean and standard deviation (SD) over %d seeds. A published value is consistent at the %g%% level if it lies within %.2f SD of our mean. "+
		"λ_opp is per MWh, at the start of Simulation 1. The spread is λ_opp at 8 MWh less that at 32, and its growth is the ratio of κ = 1.5 to κ = 1. "+
		"Revenues are for an empty battery at κ = 1. %s", j.Seeds, 100*level, limit, j.prices.Source)
	t.Columns = []tabulate.Column{
		tabulate.Label("quantity", "Quantity"), tabulate.Number("published", "Published"), tabulate.Number("mean", "Our mean"),
		tabulate.Number("sd", "Our SD"), tabulate.Number("distance_sd", "Distance (SD)"), tabulate.Label("verdict", "Verdict"),
	}
	consistent := 0
	for _, v := range j.record.Values {
		mean, sd := stat.MeanStdDev(j.samples[v.ID], nil)
		distance := (v.Value - mean) / sd
		ok := math.Abs(distance) <= limit
		if ok {
			consistent++
		}
		detail := fmt.Sprintf("%s: the paper has %.2f, and ours is %.2f ± %.2f", v.Name, v.Value, mean, sd)
		t.Add(v.Name, cell(v.Value), cell(mean), cell(sd), cell(distance), j.verdict(v.ID, ok, j.Basis != OtherPrices, "consistent", "differs", detail))
	}
	return fmt.Sprintf("Of %d published values, %d are consistent with ours over %d seeds at the %g%% level.", len(t.Rows), consistent, j.Seeds, 100*level)
}

func (j judge) findings() string {
	t := &j.Comparison.Findings
	t.Title = "The paper's findings"
	t.Caption = "A finding holds if its measure meets the bound in most seeds, or in all seeds where the model implies it. " +
		"Where the paper gives no number, the bound is our reading of its words. " + j.prices.Source
	t.Columns = []tabulate.Column{
		tabulate.Label("finding", "Finding"), tabulate.Label("verdict", "Verdict"), tabulate.Number("seeds_true", "True in"), tabulate.Number("seeds", "Seeds"),
		tabulate.Number("median", "Median"), tabulate.Label("bound", "Bound"), tabulate.Label("measure", "Measure"),
	}
	holding := 0
	for _, f := range j.record.Findings {
		sample := slices.Sorted(slices.Values(j.samples[f.ID]))
		count := len(slices.DeleteFunc(slices.Clone(sample), func(x float64) bool { return !f.trueOf(x) }))
		ok := 2*count > len(sample) && (!f.Always || count == len(sample))
		if ok {
			holding++
		}
		median := math.NaN()
		if defined := slices.DeleteFunc(slices.Clone(sample), math.IsNaN); len(defined) > 0 {
			median = stat.Quantile(0.5, stat.Empirical, defined, nil)
		}
		bound := "> " + tabulate.Short(*cmp.Or(f.Above, f.Below))
		if f.Above == nil {
			bound = "<" + bound[1:]
		}
		detail := fmt.Sprintf("%s: true in %d of %d seeds", f.Name, count, len(sample))
		verdict := j.verdict(f.ID, ok, f.Always || j.Basis != OtherPrices, "holds", "does not hold", detail)
		t.Add(f.Name, verdict, fmt.Sprint(count), fmt.Sprint(len(sample)), cell(median), bound, f.Measure)
	}
	return fmt.Sprintf("Of %d findings, %d hold.", len(t.Rows), holding)
}

// verdict names the outcome of one value or finding, in the words for agreeing or not, and notes a failure or a known deviation.
func (j judge) verdict(id string, agrees, judged bool, yes, no, detail string) string {
	listed := slices.IndexFunc(j.record.Deviations, func(d deviation) bool { return slices.Contains(d.IDs, id) })
	switch {
	case agrees && listed >= 0 && j.Basis == StandIn:
		j.Failures = append(j.Failures, detail+"; it is listed as a known deviation, but it has gone")
		return "DEVIATION GONE"
	case agrees:
		return yes
	case !judged:
		return no
	case listed < 0:
		j.Failures = append(j.Failures, detail)
		return "MISMATCH"
	}
	if evidence := j.record.Deviations[listed].Evidence; !slices.Contains(j.Comparison.Deviations, evidence) {
		j.Comparison.Deviations = append(j.Comparison.Deviations, evidence)
	}
	return "known deviation"
}

// cell leaves a measure blank where it has no finite value.
func cell(x float64) string {
	if math.IsInf(x, 0) {
		return ""
	}
	return tabulate.Fixed(x, 2)
}

// Conclusion says in one sentence whether the check passed.
func (c *Comparison) Conclusion() string {
	switch {
	case len(c.Failures) > 0:
		return fmt.Sprintf("The check fails on %d of its comparisons.", len(c.Failures))
	case c.Basis == OtherPrices:
		return "The check passes, but these prices cannot confirm the paper's numbers."
	case len(c.Deviations) > 0:
		return "The check passes: every difference from the paper is a known deviation."
	}
	return "The check passes."
}

// Account returns the summary, the known deviations and the failures, as paragraphs.
func (c *Comparison) Account() []string {
	paragraphs := []string{strings.Join(c.Summary, " ")}
	for _, evidence := range c.Deviations {
		paragraphs = append(paragraphs, "Known deviation: "+evidence)
	}
	for _, failure := range c.Failures {
		paragraphs = append(paragraphs, "Failed: "+failure+".")
	}
	return paragraphs
}
