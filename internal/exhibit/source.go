package exhibit

import (
	"cmp"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// A source is what the prices of some points rest on.
type source struct {
	// calibrations holds those that have a result.
	calibrations map[*pipeline.Node]stages.Calibration
	// sentences has one for each calibration or scenario file, and caption sums them up.
	sentences []string
	caption   string
	currency  string
}

// origin is what a source needs of the points' settings. It belongs in a task's parameters.
type origin struct {
	Files    []string `json:"scenarios.file,omitempty"`
	Currency string   `json:"prices.currency,omitempty"`
	// Draws gives the count and seed of the scenarios, where the points share them.
	Draws string `json:"draws,omitempty"`

	calibrations []*pipeline.Node
}

func (e Experiment) origin(points iter.Seq[int]) origin {
	var o origin
	first := -1
	for i := range points {
		if first < 0 {
			first = i
		}
		if calibration, _, _ := e.Nodes(i); calibration == nil {
			o.Files = append(o.Files, filepath.Base(string(e.Point(i).Scenarios.File)))
		} else if last := len(o.calibrations) - 1; last < 0 || o.calibrations[last] != calibration {
			o.calibrations = append(o.calibrations, calibration)
		}
	}
	o.Files, o.calibrations = stages.Distinct(o.Files), stages.Distinct(o.calibrations)
	s := e.Point(first)
	o.Currency = s.Prices.Currency
	if o.calibrations != nil && e.axis("scenarios.count") < 0 && e.axis(seedKey) < 0 {
		o.Draws = fmt.Sprintf("%d scenarios from seed %d. ", s.Scenarios.Count, s.Scenarios.Seed)
	}
	return o
}

// all yields the number of every point.
func (e Experiment) all(yield func(int) bool) {
	for i := 0; i < e.Len() && yield(i); i++ {
	}
}

func (o origin) read(job *pipeline.Job) (source, error) {
	s := source{calibrations: map[*pipeline.Node]stages.Calibration{}}
	var currencies, nodes, dates []string
	for _, n := range o.calibrations {
		if job.Input(n) == nil {
			continue
		}
		c, err := stages.ReadCalibration(job, n)
		if err != nil {
			return s, err
		}
		s.calibrations[n], s.sentences, currencies = c, append(s.sentences, Describe(c)), append(currencies, c.Currency)
		if !c.Given {
			nodes, dates = append(nodes, c.Node), append(dates, c.First, c.Last)
		}
	}
	for _, file := range o.Files {
		s.sentences, currencies = append(s.sentences, "The scenarios in "+file+"."), append(currencies, o.Currency)
	}
	s.sentences, currencies = stages.Distinct(s.sentences), stages.Distinct(currencies)
	if len(currencies) > 1 {
		s.currency = "each market's currency"
	} else {
		s.currency = strings.Join(currencies, "")
	}

	switch {
	case len(s.sentences) == 1:
		s.caption = "Prices: " + s.sentences[0]
	case len(dates) > 0 && len(nodes) == len(s.calibrations) && o.Files == nil:
		s.caption = fmt.Sprintf("Prices: Gaussian processes fitted at %s, on complete days between %s and %s. The report lists the days and files of each.",
			some(stages.Distinct(nodes)), slices.Min(dates), slices.Max(dates))
	default:
		s.caption = fmt.Sprintf("Prices: %d sources, which the report lists.", len(s.sentences))
	}
	s.caption = o.Draws + s.caption
	return s, nil
}

// Describe says in a sentence what a calibration rests on.
func Describe(c stages.Calibration) string {
	if c.Given {
		const unstated = "the config"
		mean, sigma, beta := cmp.Or(c.MeanSource, unstated), cmp.Or(c.SigmaSource, unstated), cmp.Or(c.BetaSource, unstated)
		if sigma == beta {
			return fmt.Sprintf("A Gaussian process with σ and β from %s, and its mean from %s.", sigma, mean)
		}
		return fmt.Sprintf("A Gaussian process with σ from %s, β from %s, and its mean from %s.", sigma, beta, mean)
	}
	text := fmt.Sprintf("A Gaussian process fitted to %s on %d complete days from %s to %s (%s)",
		cmp.Or(strings.TrimSpace(c.Node+" "+c.Market), "the prices"), c.Days, c.First, c.Last, c.Clock)
	if c.Source != "" {
		text += ", read from " + c.Source
	}
	return text + "."
}

// some lists the first few names, and counts the rest.
func some(names []string) string {
	const shown = 5
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return cmp.Or(strings.Join(names, ", "), "one node")
}

// money and perMWh add a unit to a heading.
func (s source) money(heading string) string { return titled(heading, s.currency) }

func (s source) perMWh(heading string) string {
	if s.currency == "" {
		return titled(heading, "per MWh")
	}
	return titled(heading, s.currency+"/MWh")
}
