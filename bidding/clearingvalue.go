package bidding

import (
	"context"
	"slices"

	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

// recursion clears offers by storage, one path of prices at a time, exactly and with no search.
//
// Without reserves, an interval's surplus is a function of the energy that it draws. With them, it also depends on
// the charge that backs them, and each side of the interval is a small linear program.
type recursion struct {
	*model
	offers
	stages []storage.Stage
}

// newRecursion returns nil where only the literal program will do. The offers must be able to keep the model's bounds.
func (m *model) newRecursion(o offers) *recursion {
	if valueRecursion.lacks(&m.Problem) != "" || m.valueJumps() {
		return nil
	}
	r := &recursion{m, o, make([]storage.Stage, len(m.intervals))}
	for t := range r.stages {
		r.stages[t] = storage.Stage{Least: m.minSoC(t), Most: m.maxSoC(t)}
		if len(m.Reserves) > 0 {
			r.stages[t].Programs = []storage.Program{buy: r.program(t, buy), sell: r.program(t, sell)}
		}
	}
	return r
}

// valueJumps reports whether the value of the charge can be discontinuous. A reserve that is nearly all deployed
// draws more beside a purchase than any sale can, so a capacity that falls can rule out selling.
func (m *model) valueJumps() bool {
	roundTrip := m.Battery.ChargeEfficiency * m.Battery.DischargeEfficiency
	drains := func(r Reserve) bool { return r.Direction == Up && r.Deployed > roundTrip }
	return !slices.IsSorted(m.ceilings) && slices.ContainsFunc(m.Reserves, drains)
}

// program returns interval t's limits if it trades on one side. The activities are the MWh of
// that side's steps, and then the MW of each reserve. Their gains are left to setGains.
func (r *recursion) program(t int, s side) storage.Program {
	p := storage.Program{Activities: []storage.Activity{{Stored: r.trade[s].stored}}}
	for _, reserve := range r.Reserves {
		stored := r.deployed(&reserve) * r.trade[reserve.side()].stored
		p.Activities = append(p.Activities, storage.Activity{Stored: stored})
	}
	for _, of := range r.reserved() {
		power, backing := make([]float64, len(p.Activities)), make([]float64, len(p.Activities))
		power[0] = toward(of, s)
		sign := toward(buy, of) // of the charge, in the constraints that back these reserves
		for j, reserve := range r.Reserves {
			if reserve.side() == of {
				power[1+j], backing[1+j] = r.hours(), sign*r.backing(&reserve)
			}
		}
		room := func(end int) float64 {
			lower, upper := r.backed(t, of, end)
			return [2]float64{buy: upper, sell: -lower}[of]
		}
		p.Constraints = append(p.Constraints,
			storage.Constraint{Use: power, Most: r.power[t][of]},
			storage.Constraint{Use: backing, Start: sign, Most: room(t - 1)},
			storage.Constraint{Use: backing, End: sign, Most: room(t)})
	}
	return p
}

// setGains gives interval t the market's surplus at a price.
func (r *recursion) setGains(t int, price float64) {
	stage := &r.stages[t]
	if stage.Programs == nil {
		losses := storage.Efficiency{Charge: r.Battery.ChargeEfficiency, Discharge: r.Battery.DischargeEfficiency}
		stage.Gain = losses.Surplus(price, r.steps[t][buy], r.steps[t][sell])
	}
	for s, p := range stage.Programs {
		steps := append(p.Activities[0].Gain[:0], piecewise.Point{})
		for _, b := range r.steps[t][s] {
			steps = extended(steps, b.MWh, r.surplus(side(s), b, price))
		}
		p.Activities[0].Gain = steps
		for j, mw := range r.reserves.at(t) {
			reserve, own := &r.Reserves[j], &p.Activities[1+j]
			own.Gain = append(own.Gain[:0], piecewise.Point{})
			own.Gain = extended(own.Gain, min(mw, r.mostMW(reserve)), r.awardEarned(reserve, t, price))
		}
	}
}

// extended adds a piece to a function, unless it has no width.
func extended(f piecewise.Function, width, slope float64) piecewise.Function {
	last := f[len(f)-1]
	if last.X+width == last.X {
		return f
	}
	return append(f, piecewise.Point{X: last.X + width, Y: last.Y + width*slope})
}

// clear returns what the market takes at some prices. Of equally good trades it takes the least.
func (r *recursion) clear(ctx context.Context, prices []float64) (dispatch, error) {
	for t, price := range prices {
		r.setGains(t, price)
	}
	trades, err := storage.NewRecursion(r.stages).Trades(ctx, r.Battery.InitialSoCMWh)
	if err != nil {
		return dispatch{}, err
	}
	d := dispatch{traded: make([][2]float64, len(prices)), worth: make([]float64, len(prices))}
	for t, trade := range trades {
		d.worth[t] = trade.Marginal
		if trade.Levels != nil {
			d.traded[t][trade.Program] = trade.Levels[0]
			d.awards = append(d.awards, trade.Levels[1:])
			continue
		}
		d.traded[t][buy] = max(-trade.Drawn, 0) / r.trade[buy].stored
		d.traded[t][sell] = max(trade.Drawn, 0) / -r.trade[sell].stored
	}
	return d, nil
}
