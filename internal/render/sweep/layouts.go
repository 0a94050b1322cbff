package sweep

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// A Layout says what the table and the chart of a sweep show.
type Layout struct {
	// Name ends the name of the table's file.
	Name string
	// title starts the table's title, and reading starts both captions.
	title, reading string
	// measures returns the columns of the table, and the panels of the chart.
	measures func(Overview) (columns, panels []measure)
	// cases makes each point a case of its own: the table lists all, and the chart has bars.
	cases bool
	// logarithmic puts the chart on logarithmic axes.
	logarithmic bool
}

// Results suits any sweep.
var Results = Layout{
	Name:  "results",
	title: "Results",
	measures: func(o Overview) (columns, panels []measure) {
		value := o.result("opportunity_value", o.Source.PerMWh("First λ_opp"), 2, func(s Summary) float64 {
			return tabulate.OrNaN(s.OpportunityValue)
		})
		columns = []measure{o.expected(), o.tail(), value, o.undeliverable(), o.mostSteps()}
		return columns, []measure{o.expected(), o.tail()}
	},
}

// Revenues shows what risk aversion does to the revenues.
var Revenues = Layout{
	Name:    "revenues",
	title:   "Expected and tail revenue",
	reading: "Each change is from the highest θ. ",
	measures: func(o Overview) (columns, panels []measure) {
		expected, tail := o.expected(), o.tail()
		columns = []measure{expected, o.change(expected), tail, o.change(tail), o.undeliverable(), o.mostSteps()}
		return columns, []measure{expected, tail}
	},
}

// Reserves shows how much of the revenue comes from reserves.
var Reserves = Layout{
	Name:  "results",
	title: "Results",
	measures: func(o Overview) (columns, panels []measure) {
		paid := o.result("reserve_revenue", o.Source.Money("Of which reserves"), 2, func(s Summary) float64 {
			return s.ReserveRevenue
		})
		columns = []measure{o.expected(), paid, o.tail(), o.undeliverable(), o.mostSteps()}
		return columns, []measure{o.expected(), paid}
	},
}

// Methods compares formulations by their objectives and the sizes of their programs.
var Methods = Layout{
	Name:        "results",
	title:       "Results",
	reading:     "The size is that of the largest program given to a solver; the fast path needs none at θ = 1. ",
	logarithmic: true,
	measures: func(o Overview) (columns, panels []measure) {
		nonzeros := o.result("nonzeros", "Nonzeros", 0, func(s Summary) float64 { return float64(s.Nonzeros) })
		columns = []measure{
			o.result("objective", o.Source.Money("Objective"), 2, func(s Summary) float64 { return s.Objective }),
			o.result("gap", "Gap to the bound", 2, func(s Summary) float64 { return s.Gap }),
			o.result("rows", "Rows", 0, func(s Summary) float64 { return float64(s.Rows) }),
			o.result("columns", "Columns", 0, func(s Summary) float64 { return float64(s.Columns) }),
			nonzeros,
			o.result("binaries", "Binaries", 0, func(s Summary) float64 { return float64(s.Binaries) }),
		}
		return columns, []measure{nonzeros}
	},
}

// Study sets nodes, years or seasons side by side: their fitted prices, and what bids on those earn.
var Study = Layout{
	Name:  "results",
	title: "Results",
	reading: "Revenues are for one day's bids on the fitted scenarios, not for real days. " +
		"The spread is the highest less the lowest price of the mean path. ",
	cases: true,
	measures: func(o Overview) (columns, panels []measure) {
		type fit = *provenance.Calibration
		perMWh := o.Source.PerMWh
		days := o.fitted("days", "Days", 0, func(c fit) float64 { return float64(c.Days) })
		mean := o.fitted("mean_price", perMWh("Mean price"), 2, func(c fit) float64 { return stat.Mean(c.Mean, nil) })
		spread := o.fitted("spread", perMWh("Spread"), 2, func(c fit) float64 {
			return slices.Max(c.Mean) - slices.Min(c.Mean)
		})
		sigma := o.fitted("sigma", perMWh("Mean σ"), 2, func(c fit) float64 { return stat.Mean(c.Sigma, nil) })
		beta := o.fitted("beta", "β (per hour)", 4, func(c fit) float64 { return c.Beta })
		columns = []measure{days, mean, spread, sigma, beta, o.expected(), o.tail(), o.undeliverable()}
		return columns, []measure{o.expected(), o.tail(), spread, sigma}
	},
}

func (o Overview) expected() measure {
	return o.result("expected_revenue", o.Source.Money("Expected revenue"), 2, func(s Summary) float64 {
		return s.ExpectedRevenue
	})
}

func (o Overview) tail() measure {
	return o.result("tail_revenue", o.Source.Money("Tail revenue"), 2, func(s Summary) float64 {
		return s.TailRevenue
	})
}

func (o Overview) undeliverable() measure {
	return o.result("undeliverable_percent", "Cannot deliver (% of scenarios)", 1, func(s Summary) float64 {
		return 100 * s.UndeliverableShare
	})
}

func (o Overview) mostSteps() measure {
	return o.result("most_steps", "Most steps", 0, func(s Summary) float64 { return float64(s.MostSteps) })
}
