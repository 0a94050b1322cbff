package stages

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// A source is what the prices of some points rest on.
type source struct {
	// calibrations holds those that have a result.
	calibrations map[*pipeline.Node]Calibration
	// sentences has one for each calibration or scenario file, and caption sums them up.
	sentences []string
	caption   string
	currency  string
}

// origin is what a source needs of the points' settings. It belongs in a task's parameters.
type origin struct {
	Files []string `json:"scenarios.file,omitempty"`
	// Draws gives the count and seed of the scenarios, where the points share them.
	Draws string `json:"draws,omitempty"`

	calibrations, files []*pipeline.Node
}

// origin returns that of n points, each given by its place among them.
func (e Experiment) origin(n int, point func(int) int) origin {
	var o origin
	for place := range n {
		i := point(place)
		if calibration := e.Points[i].Calibration; calibration == nil {
			o.Files, o.files = append(o.Files, filepath.Base(string(e.Point(i).Scenarios.File))), append(o.files, e.Points[i].Scenarios)
		} else if last := len(o.calibrations) - 1; last < 0 || o.calibrations[last] != calibration {
			o.calibrations = append(o.calibrations, calibration)
		}
	}
	o.Files, o.files, o.calibrations = Distinct(o.Files), Distinct(o.files), Distinct(o.calibrations)
	s := e.Point(point(0))
	if o.calibrations != nil && e.axis("scenarios.count") < 0 && e.axis(seedKey) < 0 {
		o.Draws = fmt.Sprintf("%d scenarios from seed %d. ", s.Scenarios.Count, s.Scenarios.Seed)
	}
	return o
}

// read returns the source, and notes it for the report.
func (o origin) read(job *pipeline.Job) (source, error) {
	s, err := o.source(job)
	if err == nil {
		err = PutNotes(job, Notes{Sources: s.sentences})
	}
	return s, err
}

func (o origin) source(job *pipeline.Job) (source, error) {
	s := source{calibrations: map[*pipeline.Node]Calibration{}}
	var currencies, nodes, dates []string
	for _, n := range o.calibrations {
		if !job.Has(n) {
			continue
		}
		c, err := ReadCalibration(job, n)
		if err != nil {
			return s, err
		}
		s.calibrations[n], s.sentences, currencies = c, append(s.sentences, Describe(c)), append(currencies, c.Currency)
		if !c.Given {
			nodes, dates = append(nodes, c.Node), append(dates, c.First, c.Last)
		}
	}
	for _, file := range o.Files {
		s.sentences = append(s.sentences, "The scenarios in "+file+".")
	}
	for _, n := range o.files {
		if job.Has(n) {
			f, err := job.Frame(n, scenariosFile)
			if err != nil {
				return s, err
			}
			currencies = append(currencies, f.Meta["currency"])
		}
	}
	s.sentences, currencies = Distinct(s.sentences), Distinct(currencies)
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
			cmp.Or(some(Distinct(nodes), 5), "one node"), slices.Min(dates), slices.Max(dates))
	default:
		s.caption = fmt.Sprintf("Prices: %d sources, which the report lists.", len(s.sentences))
	}
	s.caption = o.Draws + s.caption
	return s, nil
}

// Describe says in a sentence what a calibration rests on.
func Describe(c Calibration) string {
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
func some(names []string, shown int) string {
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// Money adds the currency to a heading.
func (s source) Money(heading string) string { return tabulate.Titled(heading, s.currency) }

// PerMWh adds the unit of a price to a heading.
func (s source) PerMWh(heading string) string {
	if s.currency == "" {
		return tabulate.Titled(heading, "per MWh")
	}
	return tabulate.Titled(heading, s.currency+"/MWh")
}
