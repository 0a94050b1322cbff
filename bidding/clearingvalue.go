package bidding

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

// clearByRecursion clears offers by storage at one path of prices, exactly and with no program.
// The offers must be able to keep the bounds. Of equally good trades it takes the least.
func (m *model) clearByRecursion(ctx context.Context, o offers, within bounds, prices []float64) (dispatch, error) {
	stages := make([]storage.Stage, len(prices))
	for t, price := range prices {
		stages[t] = storage.Stage{Gain: m.gain(o.steps[t], price), Least: within.minSoC(t), Most: within.maxSoC(t)}
	}
	trades, err := storage.NewRecursion(stages).Trades(ctx, m.Battery.InitialSoCMWh)
	if err != nil {
		return dispatch{}, err
	}
	d := dispatch{traded: make([][2]float64, len(prices)), worth: make([]float64, len(prices))}
	for t, trade := range trades {
		d.traded[t][buy] = max(-trade.Drawn, 0) / m.trade[buy].stored
		d.traded[t][sell] = max(trade.Drawn, 0) / -m.trade[sell].stored
		d.worth[t] = trade.Marginal
	}
	return d, nil
}

// gain returns the market's surplus from drawing energy in one interval, from buying every step to selling every step.
func (m *model) gain(steps [2][]Bid, price float64) piecewise.Function {
	idle := len(steps[buy])
	gain := make(piecewise.Function, idle+1+len(steps[sell]))
	for s, outward := range [2]int{buy: -1, sell: 1} {
		var p piecewise.Point
		for k, b := range steps[s] {
			p.X -= b.QuantityMWh * m.trade[s].stored
			p.Y += b.QuantityMWh * m.surplus(b, price)
			gain[idle+outward*(k+1)] = p
		}
	}
	return gain
}
