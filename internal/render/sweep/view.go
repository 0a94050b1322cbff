package sweep

import (
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// A View shows a few points in full.
type View struct {
	Grid
	Source provenance.Source
	// Shared describes the settings that the points share. It follows each title.
	Shared string
}

// Sampled is a point with its scenarios.
type Sampled struct {
	Point     int
	Scenarios *bidfile.Scenarios
	// Calibration is nil for scenarios from a file.
	Calibration *provenance.Calibration
}

// Solved is a point with its result.
type Solved struct {
	Sampled
	Report *bidreport.Report
}

// Drawing lays out the bids of several points in one figure, as [figure.ByCharge] does.
type Drawing func(figure.About, []figure.Run) *figure.Figure

func (v View) about() figure.About {
	return figure.About{
		Title:    tabulate.Titled(v.Heading(), v.Shared),
		Source:   v.Source.Caption,
		Currency: v.Source.Currency,
	}
}

// calibratedMean returns the calibration's mean in the hours of the scenarios, or nil for scenarios from a file.
func (s Sampled) calibratedMean() []float64 {
	if s.Calibration == nil {
		return nil
	}
	first := s.Scenarios.First
	return s.Calibration.Mean[first : first+len(s.Scenarios.Prices[0])]
}

// ScenarioFigure draws a panel of scenarios for each point. The points differ only in κ.
func (v View) ScenarioFigure(points []Sampled) *figure.Figure {
	var samples []figure.Sample
	for _, p := range points {
		samples = append(samples, figure.Sample{
			Kappa:   v.Point(p.Point).Scenarios.Kappa,
			Prices:  p.Scenarios.Prices,
			Weights: p.Scenarios.Weights,
		})
	}
	scenarios := points[0].Scenarios
	day := figure.Day{
		StartHour: float64(scenarios.First*scenarios.IntervalMinutes) / 60,
		Interval:  time.Duration(scenarios.IntervalMinutes) * time.Minute,
		Mean:      points[0].calibratedMean(),
	}
	return figure.Scenarios(v.about(), day, samples)
}

// Table1 lists a calibration, as the paper's Table 1 does.
func (v View) Table1(c *provenance.Calibration) tabulate.Table {
	t := c.Table()
	t.Title = tabulate.Titled(t.Title+", as in the paper's Table 1", v.Shared)
	return t
}

// BidFigure draws one point's bid curves.
func (v View) BidFigure(point Solved) *figure.Figure {
	about := v.about()
	about.Title = "Bid curves: " + about.Title
	return point.Report.Figure(about)
}

// NamedTable is a table, and the end of its file's name.
type NamedTable struct {
	Name string
	tabulate.Table
}

// Analysis returns one point's duals, steps and any reserve awards. A result without duals has no tables.
func (v View) Analysis(point Solved) []NamedTable {
	r := point.Report
	if r.Result.Duals == nil {
		return nil
	}
	tables := []NamedTable{{"duals", r.DualTable()}, {"steps", r.StepTable()}}
	if len(r.Problem.Reserves) > 0 {
		tables = append(tables, NamedTable{"awards", r.ReserveTable()})
	}
	for i := range tables {
		tables[i].Title = tabulate.Titled(tables[i].Title, v.Shared)
		tables[i].Caption += " " + v.Source.Caption
	}
	return tables
}

// Figure draws the bids of several points.
func (v View) Figure(draw Drawing, points []Solved) *figure.Figure {
	runs := make([]figure.Run, len(points))
	for i, point := range points {
		runs[i] = v.run(point)
	}
	return draw(v.about(), runs)
}

func (v View) run(point Solved) figure.Run {
	run := point.Report.Run()
	run.Kappa = v.Point(point.Point).Scenarios.Kappa
	run.Mean = point.calibratedMean()
	if run.Mean == nil {
		run.Mean = figure.MeanPrices(run.Problem.Prices, run.Problem.Weights)
	}
	return run
}

// Table2 lists λ_opp by κ and starting charge. As in the paper's Table 2, a battery
// that starts at its minimum is left out, because its λ_opp is not unique.
func (v View) Table2(points []Solved) tabulate.Table {
	type place struct{ kappa, start float64 }
	cells := map[place]string{}
	var kappas, starts []float64
	for _, point := range points {
		battery := point.Report.Problem.Battery
		duals := point.Report.Result.Duals
		if battery.InitialSoCMWh <= battery.MinSoCMWh || duals == nil {
			continue
		}
		at := place{v.Point(point.Point).Scenarios.Kappa, battery.InitialSoCMWh}
		cells[at] = tabulate.Fixed(duals.Intervals[0].OpportunityValue, 2)
		kappas = append(kappas, at.kappa)
		starts = append(starts, at.start)
	}
	kappas = lists.Distinct(kappas)
	starts = lists.Distinct(starts)

	t := tabulate.Table{
		Title:   tabulate.Titled("λ_opp by uncertainty and starting charge, as in the paper's Table 2", v.Shared),
		Caption: v.Source.PerMWh("The value of one more stored MWh in the first interval") + ". " + v.Source.Caption,
		Columns: []tabulate.Column{tabulate.Number("kappa", "κ")},
	}
	for _, start := range starts {
		mwh := tabulate.Short(start)
		t.Columns = append(t.Columns, tabulate.Number("start_"+mwh+"_mwh", mwh+" MWh"))
	}
	for _, kappa := range kappas {
		row := []string{tabulate.Short(kappa)}
		for _, start := range starts {
			row = append(row, cells[place{kappa, start}])
		}
		t.Add(row...)
	}
	return t
}

// PartsTable splits each point's sell price at the peak into its parts.
func (v View) PartsTable(points []Solved) tabulate.Table {
	t := tabulate.Table{
		Title: tabulate.Titled("The parts of the sell price at the peak", v.Shared),
		Caption: v.Source.PerMWh("Means over the sell steps of the interval with the highest mean price") +
			". The last six columns sum to the market price when a step clears. " + v.Source.Caption,
		Columns: append(v.AxisColumns(),
			tabulate.Number("price", "Sell price"),
			tabulate.Number("mean_price", "Market price"),
			tabulate.Number("opportunity_cost", "Opportunity cost"),
			tabulate.Number("reserve_value", "Reserve value"),
			tabulate.Number("duty", "Duty"),
			tabulate.Number("wear_cost", "Wear"),
			tabulate.Number("risk_premium", "Risk premium"),
			tabulate.Number("margin", "Margin"),
		),
	}
	for _, point := range points {
		run := v.run(point)
		peak := floats.MaxIdx(run.Mean)
		price, p := run.Parts(peak, bidding.Sell)
		row := tabulate.Cents(v.AxisCells(point.Point), price, p.MeanPrice)
		t.Add(tabulate.Cents(row, p.OpportunityCost, p.ReserveValue, p.Duty, p.WearCost, p.RiskPremium, p.Margin)...)
	}
	return t
}
