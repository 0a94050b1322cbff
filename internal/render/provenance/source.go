// Package provenance says which prices a figure or table rests on.
package provenance

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// lead starts the last sentence of a caption, which names the source of prices.
const lead = "Prices: "

// maxNodes is the most nodes that a caption names.
const maxNodes = 5

// Inputs are what gave some points of a sweep their scenarios.
type Inputs struct {
	Calibrations []Calibration
	// Draws is nil unless all points draw the same number of scenarios from the same seed.
	Draws *Draws
	// Files are the names of the scenario files, and FileCurrencies the currencies of those that could be read.
	Files          []string
	FileCurrencies []string
}

// Draws says how scenarios are drawn from a calibration.
type Draws struct {
	Count int `json:"count"`
	Seed  int `json:"seed"`
}

// Source is what figures and tables say of their prices.
type Source struct {
	// Sentences has one for each calibration or scenario file, for the top of the report.
	Sentences []string
	// Caption sums them up, for the end of a caption.
	Caption string
	// Currency is empty if it is not known.
	Currency string
}

// Source describes the inputs.
func (in Inputs) Source() Source {
	var sentences []string
	for _, c := range in.Calibrations {
		sentences = append(sentences, c.Sentence())
	}
	for _, file := range in.Files {
		sentences = append(sentences, "The scenarios in "+file+".")
	}
	sentences = lists.Distinct(sentences)

	caption := lead + in.sumUp(sentences)
	if in.Draws != nil {
		caption = fmt.Sprintf("%d scenarios from seed %d. %s", in.Draws.Count, in.Draws.Seed, caption)
	}
	return Source{Sentences: sentences, Caption: caption, Currency: in.currency()}
}

func (in Inputs) sumUp(sentences []string) string {
	if len(sentences) == 1 {
		return sentences[0]
	}
	anyGiven := slices.ContainsFunc(in.Calibrations, func(c Calibration) bool { return c.Given })
	if anyGiven || len(in.Calibrations) == 0 || len(in.Files) > 0 {
		return fmt.Sprintf("%d sources, which the report lists.", len(sentences))
	}
	var nodes, dates []string
	for _, c := range in.Calibrations {
		nodes = append(nodes, c.Node)
		dates = append(dates, c.First, c.Last)
	}
	where := cmp.Or(tabulate.Some(lists.Distinct(nodes), maxNodes), "one node")
	return fmt.Sprintf("Gaussian processes fitted at %s, on complete days between %s and %s. "+
		"The report lists the days and files of each.", where, slices.Min(dates), slices.Max(dates))
}

func (in Inputs) currency() string {
	currencies := slices.Clone(in.FileCurrencies)
	for _, c := range in.Calibrations {
		currencies = append(currencies, c.Currency)
	}
	switch currencies = lists.Distinct(currencies); len(currencies) {
	case 0:
		return ""
	case 1:
		return currencies[0]
	}
	return "each market's currency"
}

// Money adds the currency to a heading.
func (s Source) Money(heading string) string { return tabulate.Titled(heading, s.Currency) }

// PerMWh adds the unit of a price to a heading.
func (s Source) PerMWh(heading string) string { return tabulate.PerMWh(heading, s.Currency) }

// WithoutSource returns the part of a caption that comes before its source of prices.
func WithoutSource(caption string) string {
	before, _, _ := strings.Cut(caption, lead)
	return before
}

// WithoutSentence returns a caption without one source of prices. Any other source stays.
func WithoutSentence(caption, sentence string) string {
	return strings.Replace(caption, lead+sentence, "", 1)
}
