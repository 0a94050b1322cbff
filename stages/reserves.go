package stages

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Keys of the settings that the figures of reserves and duties lay out.
const (
	ReservePriceKey = "reserves.flat_reserve_price"
	HoldKey         = "reserves.hold"
)

// Sweeps reports whether a key is swept.
func (e Experiment) Sweeps(key string) bool { return e.axis(key) >= 0 }

// sellsReserves reports whether any point does.
func (e Experiment) sellsReserves() bool {
	return len(e.Base.Reserves.Reserve) > 0 || e.Sweeps("reserves.reserve")
}

// PlotObligationTask draws a group's bids as a reserve's price or a hold rises, and adds the parts of their sell price as a table.
func (e Experiment) PlotObligationTask(g Group, draw func(figure.About, []figure.Run) *figure.Figure) pipeline.Task {
	return e.viewTask("plot", g.name, g.points, func(v view) error {
		t := tabulate.Table{
			Title: tabulate.Titled("The parts of the sell price at the peak", g.label),
			Caption: v.PerMWh("Means over the sell steps of the interval with the highest mean price") +
				". The last six columns sum to the market price when a step clears. " + v.caption,
			Columns: append(e.AxisColumns(), tabulate.Number("price", "Sell price"), tabulate.Number("mean_price", "Market price"),
				tabulate.Number("opportunity_cost", "Opportunity cost"), tabulate.Number("reserve_value", "Reserve value"), tabulate.Number("duty", "Duty"),
				tabulate.Number("wear_cost", "Wear"), tabulate.Number("risk_premium", "Risk premium"), tabulate.Number("margin", "Margin")),
		}
		var all []figure.Run
		for _, i := range g.points {
			runs, err := v.runs(i)
			if err != nil {
				return err
			}
			for _, r := range runs {
				price, p := r.Parts(floats.MaxIdx(r.Mean), bidding.Sell)
				t.Add(cents(e.AxisCells(i), price, p.MeanPrice, p.OpportunityCost, p.ReserveValue, p.Duty, p.WearCost, p.RiskPremium, p.Margin)...)
				all = append(all, r)
			}
		}
		if all == nil {
			return nil
		}
		return errors.Join(PutFigure(v.job, g.name, draw(v.about(g.label), all), e.Formats), PutTable(v.job, g.name+"-parts", t))
	})
}
