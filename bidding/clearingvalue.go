package bidding

import (
	"math"

	"github.com/bidcurve/bidcurve/bidding/internal/piecewise"
)

// recursion clears offers by storage exactly and with no program, by dynamic programming on
//
//	V_t(s) = max over u of g_t(u) + V_(t+1)(s − u),
//
// where g_t(u) is the market's surplus from drawing u MWh in interval t, or storing −u.
// All are piecewise linear. Where burning energy would pay, g_t is not concave, and then neither is V_t.
type recursion struct {
	*model
	offers
	tolerance    piecewise.Tolerance
	gains, value []piecewise.Function // by interval; value is at its end
	traded       [][2]float64
}

// roundingError is the share of the model's units below which the recursion takes two numbers for equal.
const roundingError = 1e-11

func newRecursion(m *model, o offers) *recursion {
	n := len(m.intervals)
	return &recursion{model: m, offers: o, gains: make([]piecewise.Function, n), value: make([]piecewise.Function, n), traded: make([][2]float64, n)}
}

// clear returns the dispatch at a path of prices. It lasts until the next call. Of equally good trades it takes the least.
func (r *recursion) clear(prices []float64) dispatch {
	n, capacity, scale := len(prices), r.Battery.CapacityMWh, 0.0
	for t, price := range prices {
		r.gains[t] = r.gain(t, price, r.gains[t][:0])
		for _, p := range r.gains[t] {
			scale = max(scale, math.Abs(p.Y))
		}
	}
	r.tolerance = piecewise.Tolerance{X: roundingError * capacity, Y: roundingError * scale}

	next := piecewise.Function{{X: r.Battery.MinSoCMWh}, {X: capacity}}
	for t := n - 1; t >= 0; t-- {
		r.value[t] = next.Within(r.minSoC(t), capacity, r.tolerance)
		next = piecewise.SupConvolve(r.value[t], r.gains[t], r.tolerance)
	}
	soc := r.Battery.InitialSoCMWh
	for t := range n {
		drawn := piecewise.BestSplit(r.value[t], r.gains[t], soc, r.tolerance)
		r.traded[t] = [2]float64{max(-drawn, 0) / r.trade[buy].stored, max(drawn, 0) / -r.trade[sell].stored}
		soc -= drawn
	}
	return dispatch{traded: r.traded}
}

// gain appends g_t to g, from buying every step to selling every step.
func (r *recursion) gain(t int, price float64, g piecewise.Function) piecewise.Function {
	buys := len(r.steps[t][buy])
	g = append(g, make(piecewise.Function, buys+1+len(r.steps[t][sell]))...)
	for s, steps := range r.steps[t] {
		var p piecewise.Point
		for k, b := range steps {
			p.X, p.Y = p.X-b.QuantityMWh*r.trade[s].stored, p.Y+b.QuantityMWh*r.surplus(b, price)
			g[buys+(2*s-1)*(k+1)] = p
		}
	}
	return g
}
