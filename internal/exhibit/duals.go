package exhibit

import (
	"math"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// bidsTask shows the first point in full: its bid curves, its steps and its duals.
func (e Experiment) bidsTask() pipeline.Task {
	return e.viewTask("plot", e.Name+"-bids", []int{0}, func(v view) error {
		runs, err := v.runs(0)
		if err != nil || len(runs) == 0 {
			return err
		}
		about := v.about(e.describe(0))
		about.Title = "Bid curves: " + about.Title
		if err := stages.PutFigure(v.job, e.Name+"-bids", figure.Bids(about, runs[0], time.Time{}), e.Formats); err != nil {
			return err
		}
		return v.putDuals(runs[0], e.describe(0))
	})
}

// putDuals adds a table of a run's intervals and one of its steps, if it has duals.
func (v view) putDuals(r figure.Run, label string) error {
	duals := r.Result.Duals
	if duals == nil {
		return nil
	}
	start := func(interval int) string {
		return clockTime(int(math.Round(r.StartHour*60)) + interval*r.Problem.IntervalMinutes)
	}
	intervals := tabulate.Table{
		Title: titled("Duals by interval", label),
		Caption: v.perMWh("Theorem 3.1") + ": an interval bids its full power to sell where its best CEMV exceeds EMOC, and to buy where its best CEMC is below EMOV. " +
			"μ prices the storage bounds and ν the power limits. Charge is expected, in MWh at the interval's end. " + v.caption,
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"), tabulate.Number("expected_soc_mwh", "Charge"), tabulate.Number("opportunity_value", "λ_opp"),
			tabulate.Number("mu_lower", "μ lower"), tabulate.Number("mu_upper", "μ upper"),
			tabulate.Number("charge_value", "EMOV"), tabulate.Number("best_buy_cost", "CEMC"), tabulate.Number("nu_buy", "ν buy"),
			tabulate.Number("discharge_cost", "EMOC"), tabulate.Number("best_sell_value", "CEMV"), tabulate.Number("nu_sell", "ν sell"),
		},
	}
	for t, d := range duals.Intervals {
		intervals.Add(cents([]string{start(t)}, r.Result.Intervals[t].ExpectedSoCMWh, d.OpportunityValue, d.MuLower, d.MuUpper,
			d.ChargeValue, orNaN(d.BestBuyCost), d.NuBuy, d.DischargeCost, orNaN(d.BestSellValue), d.NuSell)...)
	}

	steps := tabulate.Table{
		Title: titled("Bid steps", label),
		Caption: v.perMWh("Each step's price") + ", the chance that it clears, the mean market price when it does, and two parts of that price: " +
			"the opportunity cost of the stored energy, and the premium that risk aversion asks. " + v.caption,
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"), tabulate.Label("side", "Side"), tabulate.Number("price", "Price"), tabulate.Number("quantity_mwh", "MWh"),
			tabulate.Number("clears_percent", "Clears (%)"), tabulate.Number("mean_price", "Mean price"),
			tabulate.Number("opportunity_cost", "Opportunity cost"), tabulate.Number("risk_premium", "Risk premium"),
		},
	}
	for i, s := range duals.Steps {
		b := r.Result.Bids[i]
		steps.Add(cents([]string{start(b.Interval), string(b.Side)}, b.Price, b.QuantityMWh, 100*s.Probability, s.MeanPrice, s.OpportunityCost, s.RiskPremium)...)
	}
	if err := stages.PutTable(v.job, v.Name+"-duals", intervals); err != nil {
		return err
	}
	return stages.PutTable(v.job, v.Name+"-steps", steps)
}

// cents appends values to a row, with two decimals.
func cents(row []string, values ...float64) []string {
	for _, value := range values {
		row = append(row, tabulate.Fixed(value, 2))
	}
	return row
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}
