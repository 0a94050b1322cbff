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
	// Seeds is the number of seeds that a comparison rests on. It puts the spread within about 4%.
	Seeds = 400
	// level is the probability with which a correct model's range holds a published value.
	level = 0.99
	// minYearShare is the share of its days that prices need in order to count as the paper's year.
	minYearShare = 0.9
	// sigmaDecimals and betaDecimals are the digits that the paper prints.
	sigmaDecimals, betaDecimals = 2, 4
)

// Units is what figures and tables say of their prices.
type Units struct {
	// Source is a sentence for captions. Currency may be empty.
	Source, Currency string
}

func (u Units) money(name string) string { return name + " (" + cmp.Or(u.Currency, "currency") + ")" }

func (u Units) perMWh(name string) string {
	return name + " (" + cmp.Or(u.Currency, "currency") + "/MWh)"
}

// Prices says where a model came from.
type Prices struct {
	Model scenario.Model
	Units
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

	Inputs      tabulate.Table `json:"inputs"`
	Calibration tabulate.Table `json:"calibration"`
	Values      tabulate.Table `json:"values"`
	Findings    tabulate.Table `json:"findings"`
	// Bands holds our spread for each published value, by its ID. It is empty if the inputs differ.
	Bands map[string]Band `json:"bands"`
}

// Band is the mean and the standard deviation of a value over the seeds.
type Band struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
}

func bandOf(sample []float64) Band {
	mean, sd := stat.MeanStdDev(sample, nil)
	return Band{mean, sd}
}

// distance is in standard deviations. A band without width holds only its own value, at the printed precision.
func (b Band) distance(x float64) float64 { return (x - b.Mean) / max(b.SD, 0.005) }

// reach is the distance within which one more seed falls, by Student's prediction interval for that many seeds.
func reach(seeds int) float64 {
	n := float64(max(seeds, 2))
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+level)/2) * math.Sqrt(1+1/n)
}

// Compare holds a config against the paper: its inputs, its observations over
// [Seeds] seeds, and the tables of its own run. If the inputs differ, the rest is not read.
func Compare(prices Prices, inputs []Input, observations []Observation, own Tables) (*Comparison, error) {
	return paper().compare(prices, inputs, paper().Design.samples(observations), own)
}

// A judge fills in a comparison.
type judge struct {
	record
	*Comparison
	prices  Prices
	samples map[string][]float64
}

func (r record) compare(prices Prices, inputs []Input, samples map[string][]float64, own Tables) (*Comparison, error) {
	c := &Comparison{Basis: r.basis(prices), Failures: []string{}, Deviations: []string{}, Bands: map[string]Band{}}
	j := judge{r, c, prices, samples}
	c.Summary = []string{j.inputs(inputs), j.scope(), j.calibration()}
	if Differ(inputs) {
		j.samples = nil
	} else if c.Seeds = len(samples[r.Values[0].ID]); c.Seeds < Seeds {
		return nil, fmt.Errorf("the comparison has %d seeds and needs at least %d", c.Seeds, Seeds)
	}
	if values, findings := j.values(own.values()), j.findings(); c.Seeds > 0 {
		c.Summary = append(c.Summary, values, findings)
		c.Hold("this run", own)
	}
	return c, nil
}

// inputs lists the inputs. Like calibration, values and findings, it returns a sentence for the summary.
func (j judge) inputs(inputs []Input) string {
	t := &j.Comparison.Inputs
	t.Title = "Inputs against the paper"
	t.Caption = "What the paper states, and any cost, limit or rule that it lacks."
	t.Columns = []tabulate.Column{
		tabulate.Label("experiment", "Experiment"), tabulate.Label("input", "Input"),
		tabulate.Label("published", "Published"), tabulate.Label("ours", "Ours"), tabulate.Label("verdict", "Verdict"),
	}
	for _, in := range inputs {
		verdict := "same"
		if in.Ours != in.Published {
			verdict = "MISMATCH"
			j.Failures = append(j.Failures, fmt.Sprintf("in %s, %s is %s, and the paper has %s", in.Experiments, in.Key, in.Ours, in.Published))
		}
		t.Add(in.Experiments, in.Key, in.Published, in.Ours, verdict)
	}
	if Differ(inputs) {
		return "The config's inputs are not the paper's, so its results were not compared."
	}
	return "The battery, hours, modes, starts, κ, θ and α are the paper's, and no cost or rule is added."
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

// calibration compares Table 1 and β.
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
		if j.Basis == StandIn {
			j.Failures = append(j.Failures, fmt.Sprintf("calibration.mean has %d intervals, and the paper has %d", len(sigma), len(j.Sigma)))
		}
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

// values asks of each published value whether it could be one more seed of ours.
func (j judge) values(own map[string]float64) string {
	t, limit := &j.Comparison.Values, reach(Seeds)
	t.Title = "Table 2 and Simulation 3's revenues against the paper"
	t.Caption = fmt.Sprintf("Our mean and standard deviation (SD) over %d seeds. A value is consistent at the %g%% level if it lies within %.2f SD of our mean. "+
		"λ_opp is per MWh, at the start of Simulation 1. The spread is λ_opp at 8 MWh less that at 32, and its growth is the ratio of κ = 1.5 to κ = 1. "+
		"Revenues are for an empty battery at κ = 1. %s", Seeds, 100*level, limit, j.prices.Source)
	t.Columns = []tabulate.Column{
		tabulate.Label("quantity", "Quantity"), tabulate.Number("published", "Published"), tabulate.Number("mean", "Our mean"),
		tabulate.Number("sd", "Our SD"), tabulate.Number("distance_sd", "Distance (SD)"), tabulate.Label("verdict", "Verdict"),
		tabulate.Number("run", "This run"), tabulate.Number("run_distance_sd", "Its distance (SD)"),
	}
	consistent := 0
	for _, v := range j.record.Values {
		if j.samples == nil {
			t.Add(v.Name, cell(v.Value), "", "", "", notCompared)
			continue
		}
		b := bandOf(j.samples[v.ID])
		if finite(b.Mean) && finite(b.SD) {
			j.Bands[v.ID] = b
		}
		ok := math.Abs(b.distance(v.Value)) <= limit
		if ok {
			consistent++
		}
		detail := fmt.Sprintf("%s: the paper has %.2f, and ours is %.2f ± %.2f", v.Name, v.Value, b.Mean, b.SD)
		verdict := j.verdict(v.ID, v.Value, ok, j.Basis != OtherPrices, "consistent", "differs", detail)
		t.Add(v.Name, cell(v.Value), cell(b.Mean), cell(b.SD), cell(b.distance(v.Value)), verdict, cell(own[v.ID]), cell(b.distance(own[v.ID])))
	}
	return fmt.Sprintf("Of %d published values, %d are consistent with ours over %d seeds at the %g%% level.", len(t.Rows), consistent, j.Seeds, 100*level)
}

const notCompared = "not compared"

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
		sample := j.samples[f.ID]
		count := len(where(sample, f.trueOf))
		ok := 2*count > len(sample) && (!f.Always || count == len(sample))
		if ok {
			holding++
		}
		limit := *cmp.Or(f.Above, f.Below)
		bound := "> " + tabulate.Short(limit)
		if f.Above == nil {
			bound = "<" + bound[1:]
		}
		if j.samples == nil {
			t.Add(f.Name, notCompared, "", "", "", bound, f.Measure)
			continue
		}
		detail := fmt.Sprintf("%s: true in %d of %d seeds", f.Name, count, len(sample))
		verdict := j.verdict(f.ID, limit, ok, f.Always || j.Basis != OtherPrices, "holds", "does not hold", detail)
		t.Add(f.Name, verdict, fmt.Sprint(count), fmt.Sprint(len(sample)), cell(median(sample)), bound, f.Measure)
	}
	return fmt.Sprintf("Of %d findings, %d hold.", len(t.Rows), holding)
}

// verdict names the outcome of one value or finding, in the words for agreeing or not, and notes a failure or a known deviation.
func (j judge) verdict(id string, published float64, agrees, judged bool, yes, no, detail string) string {
	listed := slices.IndexFunc(j.record.Deviations, func(d deviation) bool { _, ok := d.Sizes[id]; return ok })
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
	if size, known := published-bandOf(j.samples[id]).Mean, j.record.Deviations[listed].Sizes[id]; !j.sameSize(size, known, j.samples[id]) {
		j.Failures = append(j.Failures, fmt.Sprintf("%s; its known deviation of %.4g has moved to %.4g", detail, known.Mean, size))
		return "DEVIATION MOVED"
	}
	return "known deviation"
}

// sameSize reports whether a deviation is the listed one. On the stand-in it may differ as the means of two
// sets of seeds do. On the paper's own prices it may be smaller, or larger by the reach of one seed.
func (j judge) sameSize(size float64, known knownSize, sample []float64) bool {
	n, sd := len(sample), bandOf(sample).SD
	if j.Basis == StandIn {
		return math.Abs(size-known.Mean) <= reach(n)*math.Hypot(sd, known.SD)/math.Sqrt(float64(n))
	}
	return size*known.Mean > 0 && math.Abs(size) <= math.Abs(known.Mean)+reach(n)*sd
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// cell leaves a measure blank where it has no finite value.
func cell(x float64) string {
	if !finite(x) {
		return ""
	}
	return tabulate.Fixed(x, 2)
}
