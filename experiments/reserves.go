package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showReserves lays out bids by the flat reserve price, or else by the charge to hold, with the parts of their sell price.
func showReserves(p *Plan, e *stages.Experiment) (tasks []pipeline.Task) {
	across, draw := sweep.ReservePriceKey, figure.ByReservePrice
	if !e.Sweeps(across) {
		across, draw = sweep.HoldKey, figure.ByDuty
	}
	if !e.Sweeps(across) {
		return showSweep(e, sweep.Reserves, true)
	}
	for _, g := range p.figures(e, across) {
		tasks = append(tasks, e.PlotObligationTask(g, draw))
	}
	return append(tasks, e.TableTask(sweep.Reserves))
}
