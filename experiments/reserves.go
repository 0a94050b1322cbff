package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showReserves lays out bids by the flat reserve price, or else by the charge to hold, with the parts of their sell price.
func showReserves(p *Plan, e *stages.Experiment) (tasks []pipeline.Task) {
	across, draw := stages.ReservePriceKey, figure.ByReservePrice
	if !e.Sweeps(across) {
		across, draw = stages.HoldKey, figure.ByDuty
	}
	if !e.Sweeps(across) {
		return showSweep(e, reservesLayout, true)
	}
	for _, g := range p.figures(e, across) {
		tasks = append(tasks, e.PlotObligationTask(g, draw))
	}
	return append(tasks, e.TableTask(reservesLayout))
}

var reservesLayout = stages.Layout{Measures: func(o stages.Overview) (columns, panels []stages.Measure) {
	paid := o.Result("reserve_revenue", o.Money("Of which reserves"), 2, func(s stages.Summary) float64 { return s.ReserveRevenue })
	return []stages.Measure{expected(o), paid, tail(o), undeliverable(o), mostSteps(o)}, []stages.Measure{expected(o), paid}
}}
