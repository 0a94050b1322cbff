package provenance

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/scenario"
)

// Calibration is a Gaussian process and what it rests on.
type Calibration struct {
	scenario.Model `json:"-"`
	// Given says that the config holds the model. Its sources are then as the config states them.
	Given       bool   `json:"given"`
	MeanSource  string `json:"mean_source,omitempty"`
	SigmaSource string `json:"sigma_source,omitempty"`
	BetaSource  string `json:"beta_source,omitempty"`

	Node     string `json:"node,omitempty"`
	Market   string `json:"market,omitempty"`
	Currency string `json:"currency,omitempty"`
	Clock    string `json:"clock,omitempty"`
	// Source names the price files.
	Source string `json:"source,omitempty"`
	// Days counts the complete days used, from the date First to Last. LeftOut counts the period's other days.
	Days    int    `json:"days,omitempty"`
	LeftOut int    `json:"left_out,omitempty"`
	First   string `json:"first,omitempty"`
	Last    string `json:"last,omitempty"`
}

// Basis says in a few words what the calibration rests on.
func (c Calibration) Basis() string {
	if c.Given {
		return "the config's calibration"
	}
	return fmt.Sprintf("a fit to %d days, %s to %s (%s)", c.Days, c.First, c.Last, c.Clock)
}

// Sentence says in full what the calibration rests on.
func (c Calibration) Sentence() string {
	if c.Given {
		const unstated = "the config"
		mean := cmp.Or(c.MeanSource, unstated)
		sigma := cmp.Or(c.SigmaSource, unstated)
		beta := cmp.Or(c.BetaSource, unstated)
		if sigma == beta {
			return fmt.Sprintf("A Gaussian process with σ and β from %s, and its mean from %s.", sigma, mean)
		}
		return fmt.Sprintf("A Gaussian process with σ from %s, β from %s, and its mean from %s.", sigma, beta, mean)
	}
	prices := cmp.Or(strings.TrimSpace(c.Node+" "+c.Market), "the prices")
	text := fmt.Sprintf("A Gaussian process fitted to %s on %d complete days from %s to %s (%s)",
		prices, c.Days, c.First, c.Last, c.Clock)
	if c.Source != "" {
		text += ", read from " + c.Source
	}
	return text + "."
}

// Caption is the sentence as it ends the caption of a figure or table.
func (c Calibration) Caption() string { return lead + c.Sentence() }

// Table lists the mean and σ of each interval, with β in its caption.
func (c Calibration) Table() tabulate.Table {
	decay := fmt.Sprintf("The correlation of two prices decays with the time between them at β = %.4f per hour.", c.Beta)
	t := tabulate.Table{
		Title:   "Mean and standard deviation of prices",
		Caption: decay + " " + c.Caption(),
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"),
			tabulate.Number("mean", tabulate.PerMWh("Mean", c.Currency)),
			tabulate.Number("sigma", tabulate.PerMWh("σ", c.Currency)),
		},
	}
	for i, mean := range c.Mean {
		start := tabulate.TimeOfDay(i * int(c.Interval.Minutes()))
		t.Add(tabulate.Cents([]string{start}, mean, c.Sigma[i])...)
	}
	return t
}
