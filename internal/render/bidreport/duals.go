package bidreport

import (
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// DualTable lists each interval's multipliers, and both sides of Theorem 3.1. Without duals it has no rows.
func (r *Report) DualTable() tabulate.Table {
	table := tabulate.Table{
		Title:   "Duals by interval",
		Caption: r.dualCaption(),
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"),
			tabulate.Number("expected_soc_mwh", "Charge"),
			tabulate.Number("opportunity_value", "λ_opp"),
			tabulate.Number("mu_lower", "μ lower"),
			tabulate.Number("mu_upper", "μ upper"),
			tabulate.Number("charge_value", "EMOV"),
			tabulate.Number("best_buy_cost", "CEMC"),
			tabulate.Number("nu_buy", "ν buy"),
			tabulate.Number("discharge_cost", "EMOC"),
			tabulate.Number("best_sell_value", "CEMV"),
			tabulate.Number("nu_sell", "ν sell"),
		},
	}
	if r.Result.Duals == nil {
		return table
	}
	for t, d := range r.Result.Duals.Intervals {
		row := []string{r.Clock(t)}
		row = tabulate.Cents(row, r.Result.Intervals[t].ExpectedSoCMWh, d.OpportunityValue, d.MuLower, d.MuUpper)
		row = tabulate.Cents(row, d.ChargeValue, tabulate.OrNaN(d.BestBuyCost), d.NuBuy)
		row = tabulate.Cents(row, d.DischargeCost, tabulate.OrNaN(d.BestSellValue), d.NuSell)
		table.Add(row...)
	}
	return table
}

func (r *Report) dualCaption() string {
	const legend = "μ prices the storage bounds and ν the power limits. " +
		"Charge is expected, in MWh at the interval's end."
	switch {
	case r.Problem.Clearing == bidding.ClearStorage:
		return tabulate.PerMWh("The worth of stored energy", r.Currency) +
			". Under storage clearing λ_opp is the terminal value, " +
			"and μ and ν are left at 0, since the market keeps the bounds."
	case r.Problem.SoC == bidding.EveryScenario:
		return tabulate.PerMWh("Multipliers, summed over the scenarios", r.Currency) +
			". Each scenario has a λ_opp of its own, " +
			"so Theorem 3.1 holds step by step, and not between these columns. " + legend
	}
	return tabulate.PerMWh("Theorem 3.1", r.Currency) +
		": an interval bids its full power to sell where its best CEMV exceeds EMOC, " +
		"and to buy where its best CEMC is below EMOV. " + legend
}

// StepTable lists the parts of each step's price. Without duals it has no rows.
func (r *Report) StepTable() tabulate.Table {
	table := tabulate.Table{
		Title: "Bid steps",
		Caption: tabulate.PerMWh("Each step's price", r.Currency) +
			", the chance that it clears, the mean market price when it does, and two parts of that price: " +
			"the opportunity cost of the stored energy, and the premium that risk aversion asks.",
		Columns: []tabulate.Column{
			tabulate.Label("start", "Start"),
			tabulate.Label("side", "Side"),
			tabulate.Number("price", "Price"),
			tabulate.Number("quantity_mwh", "MWh"),
			tabulate.Number("clears_percent", "Clears (%)"),
			tabulate.Number("mean_price", "Mean price"),
			tabulate.Number("opportunity_cost", "Opportunity cost"),
			tabulate.Number("risk_premium", "Risk premium"),
		},
	}
	if r.Obliged() {
		table.Caption += " Reserve value and duty are what reserves and holds add to the opportunity cost."
		table.Columns = append(table.Columns,
			tabulate.Number("reserve_value", "Reserve value"),
			tabulate.Number("duty", "Duty"),
		)
	}
	if r.Result.Duals == nil {
		return table
	}
	for i, step := range r.Result.Duals.Steps {
		bid := r.Result.Bids[i]
		row := []string{r.Clock(bid.Interval), string(bid.Side)}
		row = tabulate.Cents(row, bid.Price, bid.QuantityMWh)
		row = tabulate.Cents(row, 100*step.Probability, step.MeanPrice, step.OpportunityCost, step.RiskPremium)
		if r.Obliged() {
			row = tabulate.Cents(row, step.ReserveValue, step.Duty)
		}
		table.Add(row...)
	}
	return table
}
