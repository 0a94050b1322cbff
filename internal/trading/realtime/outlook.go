package realtime

import (
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
)

// Outlook is the forecast from one period's gate to its end.
type Outlook struct {
	// The period runs from Start to End. The prices before Known had come by its gate.
	Start, End, Known time.Time

	engine *Engine
	// The stages and their chances begin at Known, and the first waiting of them lie before the period.
	stages  []stage
	chances []chances
	waiting int
	// first is the place of the first of them among the engine's stages.
	first int
}

// Means returns the expected price of each of the period's intervals.
func (o *Outlook) Means() (means []float64) {
	for t := o.waiting; t < len(o.stages); t++ {
		p := o.chances[t].total()
		means = append(means, o.stages[t].price(floats.Dot(p[:], knots[:])))
	}
	return means
}

// edges part the knots' shares of the deviations. Each knot's probability is spread evenly between its two.
var edges = func() (edges [nKnots + 1]float64) {
	for k := range edges {
		edges[k] = (knots[max(k-1, 0)] + knots[min(k, nKnots-1)]) / 2
	}
	return edges
}()

// Quantiles returns n rows with a price for each of the period's intervals. Row k holds the quantiles (k+1)/(n+1).
func (o *Outlook) Quantiles(n int) [][]float64 {
	rows := make([][]float64, n)
	for t := o.waiting; t < len(o.stages); t++ {
		var below [len(edges)]float64
		p := o.chances[t].total()
		floats.CumSum(below[1:], p[:])
		for k := range rows {
			rows[k] = append(rows[k], o.stages[t].price(locate(below[:], float64(k+1)/float64(n+1)).in(edges[:])))
		}
	}
	return rows
}

// Clearing returns the probability that a step clears in one of the period's
// intervals, taken at random, and the mean price when it does.
// That is the step's own price if it is never expected to.
func (o *Outlook) Clearing(s Step) (probability, meanPrice float64) {
	for t := o.waiting; t < len(o.stages); t++ {
		st := &o.stages[t]
		for k, p := range o.chances[t].total() {
			low, high := st.price(edges[k]), st.price(edges[k+1])
			from, to := max(low, s.Price), high
			if s.Side == bidding.Buy {
				from, to = low, min(high, s.Price)
			}
			p *= max(to-from, 0) / (high - low)
			probability, meanPrice = probability+p, meanPrice+p*(from+to)/2
		}
	}
	if probability == 0 {
		return 0, s.Price
	}
	return min(probability/float64(len(o.stages)-o.waiting), 1), meanPrice / probability
}

// Guided reports whether the forecast of the period's first interval had a day-ahead price, or the stand-in for one.
func (o *Outlook) Guided() bool { return o.stages[o.waiting].fit == o.engine.centres.informed }
