package experiments

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showStudy sets nodes, years or seasons side by side: their fitted prices, and what bids on those earn.
func showStudy(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, studyLayout, false)
}

var studyLayout = stages.Layout{
	Reading: "Revenues are for one day's bids on the fitted scenarios, not for real days. The spread is the highest less the lowest price of the mean path. ",
	Cases:   true,
	Measures: func(o stages.Overview) (columns, panels []stages.Measure) {
		type model = stages.Calibration
		spread := o.Fitted("spread", o.PerMWh("Spread"), 2, func(c model) float64 { return slices.Max(c.Mean) - slices.Min(c.Mean) })
		sigma := o.Fitted("sigma", o.PerMWh("Mean σ"), 2, func(c model) float64 { return stat.Mean(c.Sigma, nil) })
		return []stages.Measure{
			o.Fitted("days", "Days", 0, func(c model) float64 { return float64(c.Days) }),
			o.Fitted("mean_price", o.PerMWh("Mean price"), 2, func(c model) float64 { return stat.Mean(c.Mean, nil) }),
			spread, sigma, o.Fitted("beta", "β (per hour)", 4, func(c model) float64 { return c.Beta }), expected(o), tail(o), undeliverable(o),
		}, []stages.Measure{expected(o), tail(o), spread, sigma}
	},
}
