package realtime

import "math"

const (
	nKnots      = 16
	nTrends     = 5
	nConditions = 23
)

var (
	// knots are the deviations that the chain moves between. One between two knots counts as a mixture of them with the same mean.
	knots = row{-20, -6, -3, -1.7, -1, -0.5, -0.15, 0.2, 0.6, 1.2, 2.2, 4, 8, 20, 60, 250}
	// trends are the same for the trend, which is an average of ranks.
	trends = [nTrends]float64{-1.8, -0.6, 0, 0.7, 2.2}
)

const (
	// The trend mixes two averages of the ranks up to trendRank, with these half-lives in hours.
	quickHalfLife, steadyHalfLife, quickShare, trendRank = 0.2, 2, 0.35, 2.5
	// Fitted to the next price alone, the chain expects a trend to last longer than it does. So forecasts start
	// from trendTrust of it, and it fades with a further half-life of fadeHours.
	trendTrust, fadeHours = 0.85, 5
)

// row has a number for each knot.
type row = [nKnots]float64

// conditions describe an interval as it is seen when the model is refitted. Each is of about unit size.
type conditions [nConditions]float32

// transitions hold the probability of each next knot, by trend and knot.
type transitions [nTrends][nKnots]row

// rank draws in a deviation's tails.
func rank(deviation float64) float64 { return math.Asinh(deviation) }

// place is a value between two neighbours of a grid: share of the way from the one at index to the next.
type place struct {
	index int
	share float64
}

// locate places x on an increasing grid, or at its nearer end.
func locate(grid []float64, x float64) place {
	i := 0
	for i < len(grid)-2 && x > grid[i+1] {
		i++
	}
	return place{i, min(max((x-grid[i])/(grid[i+1]-grid[i]), 0), 1)}
}

func (p place) weights() [2]float64 { return [2]float64{1 - p.share, p.share} }

// in interpolates the values at a grid's points.
func (p place) in(values []float64) float64 {
	return values[p.index] + p.share*(values[p.index+1]-values[p.index])
}

// state is what the prices so far say about the next: the last deviation, and the two parts of the trend.
type state struct{ deviation, quick, steady float64 }

func (s state) trend() float64 { return s.steady + quickShare*(s.quick-s.steady) }

// chain is the Markov chain of the deviations.
type chain struct {
	*logit
	// quick and steady are the shares of a rank that enter each part of the trend.
	quick, steady float64
	// drift is where each trend goes after each knot.
	drift [nKnots][nTrends]place
}

func newChain(perHour int) *chain {
	kept := func(halfLife float64) float64 { return math.Exp2(-1 / (halfLife * float64(perHour))) }
	c := &chain{logit: newLogit(24 * perHour), quick: 1 - kept(quickHalfLife), steady: 1 - kept(steadyHalfLife)}
	for k, x := range knots {
		for l, trend := range trends {
			c.drift[k][l] = locate(trends[:], kept(fadeHours)*c.after(state{steady: trend}, x).steady)
		}
	}
	return c
}

// after returns the state that follows a deviation. A missing one, NaN, is taken to lie half way from the trend to 0.
func (c *chain) after(s state, deviation float64) state {
	if math.IsNaN(deviation) {
		deviation = math.Sinh(s.steady / 2)
	}
	r := min(max(rank(deviation), -trendRank), trendRank)
	return state{deviation, s.quick + c.quick*(r-s.quick), s.steady + c.steady*(r-s.steady)}
}

// chances are the probabilities of an interval's knot, by the trend before it.
type chances [nTrends]row

// total returns the probability of each knot.
func (c *chances) total() (p row) {
	for l := range c {
		for k, w := range &c[l] {
			p[k] += w
		}
	}
	return p
}

// spread returns the chances in each of the stages that follow a state.
func (c *chain) spread(s state, stages []stage) []chances {
	var last chances // by the trend after the interval
	from, trend := locate(knots[:], s.deviation), locate(trends[:], trendTrust*s.trend())
	for a, wa := range from.weights() {
		for b, wb := range trend.weights() {
			last[trend.index+b][from.index+a] = wa * wb
		}
	}
	out := make([]chances, len(stages))
	for t := range stages {
		now := &out[t]
		for l := range last {
			for k, w := range &last[l] {
				if w == 0 {
					continue
				}
				for to, p := range &stages[t].into[l][k] {
					now[l][to] += w * p
				}
			}
		}
		last = chances{}
		for l := range now {
			for k, w := range &now[l] {
				to := c.drift[k][l]
				last[to.index][k] += w * (1 - to.share)
				last[to.index+1][k] += w * to.share
			}
		}
	}
	return out
}
