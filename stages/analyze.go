package stages

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Analyze reads a solved problem's duals. One table holds each interval's multipliers
// and both sides of Theorem 3.1, and the other the parts of each step's price. Without duals they have no rows.
func Analyze(r *bidreport.Report) (intervals, steps tabulate.Table) {
	const legend = "μ prices the storage bounds and ν the power limits. Charge is expected, in MWh at the interval's end."
	duals, units := cmp.Or(r.Result.Duals, &bidding.Duals{}), source{currency: r.Currency}
	intervals = tabulate.Table{
		Title:   "Duals by interval",
		Caption: units.PerMWh("Theorem 3.1") + ": an interval bids its full power to sell where its best CEMV exceeds EMOC, and to buy where its best CEMC is below EMOV. " + legend,
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"), tabulate.Number("expected_soc_mwh", "Charge"), tabulate.Number("opportunity_value", "λ_opp"),
			tabulate.Number("mu_lower", "μ lower"), tabulate.Number("mu_upper", "μ upper"),
			tabulate.Number("charge_value", "EMOV"), tabulate.Number("best_buy_cost", "CEMC"), tabulate.Number("nu_buy", "ν buy"),
			tabulate.Number("discharge_cost", "EMOC"), tabulate.Number("best_sell_value", "CEMV"), tabulate.Number("nu_sell", "ν sell"),
		},
	}
	if p := r.Problem; p.Clearing == bidding.ClearStorage {
		intervals.Caption = units.PerMWh("The worth of stored energy") + ". Under storage clearing λ_opp is the terminal value, and μ and ν are left at 0, since the market keeps the bounds."
	} else if p.SoC == bidding.EveryScenario {
		intervals.Caption = units.PerMWh("Multipliers, summed over the scenarios") + ". Each scenario has a λ_opp of its own, so Theorem 3.1 holds step by step, and not between these columns. " + legend
	}
	for t, d := range duals.Intervals {
		intervals.Add(cents([]string{r.Clock(t)}, r.Result.Intervals[t].ExpectedSoCMWh, d.OpportunityValue, d.MuLower, d.MuUpper,
			d.ChargeValue, tabulate.OrNaN(d.BestBuyCost), d.NuBuy, d.DischargeCost, tabulate.OrNaN(d.BestSellValue), d.NuSell)...)
	}

	steps = tabulate.Table{
		Title: "Bid steps",
		Caption: units.PerMWh("Each step's price") + ", the chance that it clears, the mean market price when it does, and two parts of that price: " +
			"the opportunity cost of the stored energy, and the premium that risk aversion asks.",
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"), tabulate.Label("side", "Side"), tabulate.Number("price", "Price"), tabulate.Number("quantity_mwh", "MWh"),
			tabulate.Number("clears_percent", "Clears (%)"), tabulate.Number("mean_price", "Mean price"),
			tabulate.Number("opportunity_cost", "Opportunity cost"), tabulate.Number("risk_premium", "Risk premium"),
		},
	}
	if r.Obliged() {
		steps.Caption += " Reserve value and duty are what reserves and holds add to the opportunity cost."
		steps.Columns = append(steps.Columns, tabulate.Number("reserve_value", "Reserve value"), tabulate.Number("duty", "Duty"))
	}
	for i, s := range duals.Steps {
		b := r.Result.Bids[i]
		steps.Add(cents([]string{r.Clock(b.Interval), string(b.Side)}, b.Price, b.QuantityMWh, 100*s.Probability, s.MeanPrice, s.OpportunityCost, s.RiskPremium, s.ReserveValue, s.Duty)[:len(steps.Columns)]...)
	}
	return intervals, steps
}

// AnalyzeTask is the task of [Analyze], for the first point at the lowest θ.
func (e Experiment) AnalyzeTask() pipeline.Task {
	i := slices.MinFunc(e.Groups(ThetaKey)[0].points, func(i, j int) int { return cmp.Compare(e.Point(i).Risk.Theta, e.Point(j).Risk.Theta) })
	return e.viewTask("table", e.Name+"-duals", []int{i}, func(v view) error {
		r, err := v.solved(i)
		if err != nil || r == nil {
			return err
		}
		return v.putAnalysis(r, e.describe(i))
	})
}

func (v view) putAnalysis(r *bidreport.Report, label string) error {
	if r.Result.Duals == nil {
		return nil
	}
	put := func(name string, t tabulate.Table) error {
		t.Title, t.Caption = tabulate.Titled(t.Title, label), t.Caption+" "+v.caption
		return PutTable(v.job, v.Name+name, t)
	}
	intervals, steps := Analyze(r)
	err := errors.Join(put("-duals", intervals), put("-steps", steps))
	if len(r.Problem.Reserves) > 0 {
		err = errors.Join(err, put("-awards", r.ReserveTable()))
	}
	return err
}

// table2 leaves out a battery that starts at its minimum, as the paper does: its λ_opp is not unique.
func (v view) table2(g Group, runs []figure.Run) tabulate.Table {
	t := tabulate.Table{
		Title:   tabulate.Titled("λ_opp by uncertainty and starting charge, as in the paper's Table 2", g.label),
		Caption: v.PerMWh("The value of one more stored MWh in the first interval") + ". " + v.caption,
		Columns: []tabulate.Column{tabulate.Number("kappa", "κ")},
	}
	var kappas, starts []float64
	cells := map[[2]float64]string{}
	for _, r := range runs {
		if b := r.Problem.Battery; b.InitialSoCMWh > b.MinSoCMWh && r.Result.Duals != nil {
			kappas, starts = append(kappas, r.Kappa), append(starts, b.InitialSoCMWh)
			cells[[2]float64{r.Kappa, b.InitialSoCMWh}] = tabulate.Fixed(r.Result.Duals.Intervals[0].OpportunityValue, 2)
		}
	}
	starts = Distinct(starts)
	for _, start := range starts {
		t.Columns = append(t.Columns, tabulate.Number("start_"+tabulate.Short(start)+"_mwh", tabulate.Short(start)+" MWh"))
	}
	for _, kappa := range Distinct(kappas) {
		row := []string{tabulate.Short(kappa)}
		for _, start := range starts {
			row = append(row, cells[[2]float64{kappa, start}])
		}
		t.Add(row...)
	}
	return t
}

// cents appends values to a row, with two decimals.
func cents(row []string, values ...float64) []string {
	for _, value := range values {
		row = append(row, tabulate.Fixed(value, 2))
	}
	return row
}
