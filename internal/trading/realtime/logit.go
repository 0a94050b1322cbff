package realtime

import (
	"math"
	"math/rand/v2"
)

const (
	// A bend has a weight for each of the shapes, and then one for the distance in rank from the last knot.
	nShapes, nBends = 5, nShapes + 1

	// AdaGrad's rates, for the weights by knot or trend, by both, and by condition.
	mainRate, pairRate, conditionRate = 0.1, 0.005, 0.008
	// For each day of prices, training replays this many past moves, but no more than passes times all that there are.
	replays, passes = 700, 3
	// memoryDays is the mean age of a replayed move in a long history.
	memoryDays = 365
	// averageDays is the time over which the weights are averaged for use, which takes out the noise of the steps.
	averageDays = 20
	// mostLogit bounds a term of the log odds, so that no product of odds overflows.
	mostLogit = 50
)

// ranks are those of the knots. The shapes shift a distribution over them, widen it, and add spikes up, down and far up.
var ranks, shapes = func() (ranks row, shapes [nShapes]row) {
	for k, x := range knots {
		r := rank(x)
		ranks[k] = r
		for j, y := range [nShapes]float64{min(max(r, -1.5), 1.5), min(math.Abs(r), 1.5), max(min(r, 3)-1.2, 0), max(-r-1.2, 0), max(r-3, 0) / 2} {
			shapes[j][k] = y
		}
	}
	return ranks, shapes
}()

// weight is a parameter as training has it now, its sum of squared gradients, and its recent mean.
type weight struct{ value, squares, mean float64 }

// climb takes a step of AdaGrad.
func (w *weight) climb(gradient, rate float64) {
	w.squares += gradient * gradient
	w.value += rate * gradient / math.Sqrt(w.squares+1)
}

// move is one observed transition.
type move struct {
	from, trend, to place
	conditions      conditions
}

// logit is a multinomial logit for the chain's transitions. The log odds of going from knot k and trend l to knot j are
//
//	byKnot[k][j] + byTrend[l][j] + Σ_b bend[b] × shape_b(j),    bend = byPair[k][l] + Σ_i condition_i × byCondition[i].
type logit struct {
	byKnot      [nKnots][nKnots]weight
	byTrend     [nTrends][nKnots]weight
	byPair      [nKnots][nTrends][nBends]weight
	byCondition [nConditions][nBends]weight

	perDay float64
	// Training has seen the first trained of the moves.
	moves   []move
	trained int
	random  *rand.Rand
}

// newLogit starts from deviations that are small, stay near the last one and lean towards the trend.
func newLogit(perDay int) *logit {
	m := &logit{perDay: float64(perDay), random: rand.New(rand.NewPCG(0, 0))}
	for k := range knots {
		for to, r := range ranks {
			m.byKnot[k][to].value = -1.2 * math.Abs(r)
		}
		for l, trend := range trends {
			m.byPair[k][l][0].value = trend
		}
	}
	m.byCondition[0][nShapes].value = -1.8
	m.average(1)
	return m
}

// average moves each weight's mean some share of the way to its value.
func (m *logit) average(share float64) {
	all := func(weights []weight) {
		for i := range weights {
			weights[i].mean += share * (weights[i].value - weights[i].mean)
		}
	}
	for k := range knots {
		all(m.byKnot[k][:])
		for l := range trends {
			all(m.byPair[k][l][:])
		}
	}
	for l := range trends {
		all(m.byTrend[l][:])
	}
	for i := range m.byCondition {
		all(m.byCondition[i][:])
	}
}

func (m *logit) record(from state, to float64, given conditions) {
	m.moves = append(m.moves, move{locate(knots[:], from.deviation), locate(trends[:], from.trend()), locate(knots[:], to), given})
}

// train replays past moves, the recent ones more often, in proportion to how many are new.
func (m *logit) train() {
	n, days := float64(len(m.moves)), float64(len(m.moves)-m.trained)/m.perDay
	if days == 0 {
		return
	}
	memory := memoryDays * m.perDay
	reach := 1 - math.Exp(-n/memory)
	for range int(days * min(replays, passes*n)) {
		age := -memory * math.Log(1-reach*m.random.Float64())
		m.step(&m.moves[max(len(m.moves)-1-int(age), 0)])
	}
	m.average(min(1, days/min(averageDays, n/m.perDay/4)))
	m.trained = len(m.moves)
}

func oddsOf(logOdds float64) float64 { return math.Exp(min(max(logOdds, -mostLogit), mostLogit)) }

// shaped returns a bend's part in the log odds of a knot, without that of the distance.
func shaped(bend *[nBends]float64, knot int) (sum float64) {
	for j := range shapes {
		sum += bend[j] * shapes[j][knot]
	}
	return sum
}

// step moves the weights up the gradient of one move's log likelihood. The weights of a state between knots are interpolated.
func (m *logit) step(seen *move) {
	var bend, slope [nBends]float64
	var odds, distance, miss row
	for i, x := range seen.conditions {
		for j := range bend {
			bend[j] += float64(x) * m.byCondition[i][j].value
		}
	}
	from, trend := seen.from.weights(), seen.trend.weights()
	for a := range 2 {
		k, l := seen.from.index+a, seen.trend.index+a
		for to := range odds {
			odds[to] += from[a]*m.byKnot[k][to].value + trend[a]*m.byTrend[l][to].value
			distance[to] += from[a] * math.Abs(ranks[to]-ranks[k])
		}
		for b := range 2 {
			for j := range bend {
				bend[j] += from[a] * trend[b] * m.byPair[k][seen.trend.index+b][j].value
			}
		}
	}
	total := 0.0
	for to := range odds {
		odds[to] = oddsOf(odds[to] + shaped(&bend, to) + bend[nShapes]*distance[to])
		total += odds[to]
	}

	miss[seen.to.index], miss[seen.to.index+1] = 1-seen.to.share, seen.to.share
	for to := range miss {
		miss[to] -= odds[to] / total
		slope[nShapes] += miss[to] * distance[to]
		for j := range shapes {
			slope[j] += miss[to] * shapes[j][to]
		}
	}
	for a := range 2 {
		k, l := seen.from.index+a, seen.trend.index+a
		for to, g := range miss {
			m.byKnot[k][to].climb(from[a]*g, mainRate)
			m.byTrend[l][to].climb(trend[a]*g, mainRate)
		}
		for b := range 2 {
			for j, g := range slope {
				m.byPair[k][seen.trend.index+b][j].climb(from[a]*trend[b]*g, pairRate)
			}
		}
	}
	for i, x := range seen.conditions {
		for j, g := range slope {
			m.byCondition[i][j].climb(float64(x)*g, conditionRate)
		}
	}
}

// odds returns the factor of the transitions that is the same in all conditions.
func (m *logit) odds() *transitions {
	var odds transitions
	for l := range trends {
		for k := range knots {
			var bend [nBends]float64
			for j, w := range m.byPair[k][l] {
				bend[j] = w.mean
			}
			for to := range knots {
				odds[l][k][to] = oddsOf(m.byKnot[k][to].mean + m.byTrend[l][to].mean + shaped(&bend, to) + bend[nShapes]*math.Abs(ranks[to]-ranks[k]))
			}
		}
	}
	return &odds
}

// transitions sets out to those into an interval.
func (m *logit) transitions(out, odds *transitions, given *conditions) {
	var bend [nBends]float64
	for i, x := range given {
		for j := range bend {
			bend[j] += float64(x) * m.byCondition[i][j].mean
		}
	}
	// The factor for a distance in rank is that of its upper end over that of its lower.
	var tilt, upper, lower row
	for to := range tilt {
		tilt[to], upper[to] = oddsOf(shaped(&bend, to)), oddsOf(bend[nShapes]*ranks[to])
		lower[to] = 1 / upper[to]
	}
	for k := range knots {
		var factor row
		for to := range factor {
			factor[to] = tilt[to] * upper[max(to, k)] * lower[min(to, k)]
		}
		for l := range trends {
			p, base, total := &out[l][k], &odds[l][k], 0.0
			for to := range p {
				p[to] = base[to] * factor[to]
				total += p[to]
			}
			scale := 1 / total
			for to := range p {
				p[to] *= scale
			}
		}
	}
}
