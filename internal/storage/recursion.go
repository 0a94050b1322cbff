package storage

import (
	"context"
	"math"

	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

// Stage is one interval of a [Recursion].
type Stage struct {
	// Gain is what drawing u MWh from storage earns, for every u that the interval allows. A negative u is stored.
	Gain piecewise.Function
	// Programs stand in for Gain where what an interval can do depends on its charge, as with reserves.
	// The interval follows one of them. Where one stops being feasible as the charge rises or
	// falls, another must earn as much, unless none is feasible beyond.
	Programs []Program
	// Least and Most bound the charge at the interval's end.
	Least, Most float64
}

// Recursion finds the best trades at known prices exactly, by dynamic programming on
//
//	V_t(s) = max over u of gain_t(u) + V_(t+1)(s − u),
//
// where V_t(s) is the most that the intervals from t on earn from a charge of s. Energy that is left at the end is
// worth nothing. All these functions are piecewise linear. An interval may buy or sell but not both, so where
// losses pay, as at negative prices, they are not concave, and the problem is no LP.
//
// Some trades must be able to keep all the bounds; see [Relax].
type Recursion struct {
	stages    []Stage
	tolerance piecewise.Tolerance
	solver    *tableau // of the stages' programs
}

// roundingError is the share of the largest charge, or gain, below which two of them count as equal.
const roundingError = 1e-11

// NewRecursion returns the recursion over one or more stages.
func NewRecursion(stages []Stage) Recursion {
	r := Recursion{stages: stages}
	for _, stage := range stages {
		r.tolerance.X = max(r.tolerance.X, roundingError*stage.Most)
		r.allowFor(stage.Gain)
		for _, program := range stage.Programs {
			for _, activity := range program.Activities {
				r.allowFor(activity.Gain)
			}
		}
	}
	r.solver = &tableau{tolerance: r.tolerance}
	return r
}

func (r *Recursion) allowFor(gain piecewise.Function) {
	for _, p := range gain {
		r.tolerance.Y = max(r.tolerance.Y, roundingError*math.Abs(p.Y))
	}
}

// last returns the value of the charge at the end of the last interval.
func (r Recursion) last() piecewise.Function {
	stage := r.stages[len(r.stages)-1]
	worthless := piecewise.Function{{X: 0}, {X: stage.Most + 1}}
	return worthless.Within(stage.Least, stage.Most, r.tolerance)
}

// before returns V_t, from the value of the charge at the end of interval t.
func (r Recursion) before(t int, after piecewise.Function) piecewise.Function {
	if programs := r.stages[t].Programs; programs != nil {
		return r.solver.value(programs, after)
	}
	return piecewise.SupConvolve(after, r.stages[t].Gain, r.tolerance)
}

// best returns the trade of interval t that attains V_t at a charge.
func (r Recursion) best(t int, start, after piecewise.Function, soc float64) (trade Trade) {
	if programs := r.stages[t].Programs; programs != nil {
		trade = r.solver.best(programs, after, min(max(soc, start[0].X), start[len(start)-1].X))
	} else {
		trade.Drawn = piecewise.BestSplit(after, r.stages[t].Gain, soc, r.tolerance)
	}
	trade.Marginal = start.Slope(soc, r.tolerance)
	return trade
}

// atEndOf returns the value of the charge at the end of interval t, from V_(t+1).
// Only differences in it matter, so it is lowered to start at 0, which keeps a long horizon exact.
func (r Recursion) atEndOf(t int, next piecewise.Function) piecewise.Function {
	value := next.Within(r.stages[t].Least, r.stages[t].Most, r.tolerance)
	base := value[0].Y
	for i := range value {
		value[i].Y -= base
	}
	return value
}

// Worth returns how much more the intervals earn from a charge of high than from one of low.
func (r Recursion) Worth(low, high float64) float64 {
	value := r.last()
	for t := len(r.stages) - 1; t > 0; t-- {
		value = r.atEndOf(t-1, r.before(t, value))
	}
	value = r.before(0, value)
	return value.At(high) - value.At(low)
}

// Trade is the best that can be done in one interval.
type Trade struct {
	// Drawn is the MWh taken from storage. It is negative for a purchase.
	Drawn float64
	// Marginal is what one more MWh at the interval's start would add to the gains.
	Marginal float64
	// Program is the one that a stage with programs follows, and Levels are those of its activities.
	Program int
	Levels  []float64
}

// stride is how many intervals share one stored value. The others are computed twice, which bounds the memory.
const stride = 512

// Trades returns the best trades from a charge. Of equally good ones it takes the least.
// It fails if ctx ends, but finishes a horizon of one stride even then. Programs can also give [ErrPrecision].
func (r Recursion) Trades(ctx context.Context, soc float64) ([]Trade, error) {
	n := len(r.stages)
	strides := (n + stride - 1) / stride
	endOfStride := make([]piecewise.Function, strides)
	endOfStride[strides-1] = r.last()
	for i := strides - 1; i > 0; i-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		starts, _ := r.values(i*stride, endOfStride[i])
		endOfStride[i-1] = r.atEndOf(i*stride-1, starts[0])
	}

	trades := make([]Trade, 0, n)
	for i := range strides {
		if i > 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		starts, ends := r.values(i*stride, endOfStride[i])
		for j := range starts {
			trade := r.best(i*stride+j, starts[j], ends[j], soc)
			trades = append(trades, trade)
			soc -= trade.Drawn
		}
	}
	if r.solver.failed {
		return nil, ErrPrecision
	}
	return trades, nil
}

// values returns the value of the charge at the start and at the end of each
// interval of the stride that begins at first.
func (r Recursion) values(first int, last piecewise.Function) (starts, ends []piecewise.Function) {
	n := min(stride, len(r.stages)-first)
	starts, ends = make([]piecewise.Function, n), make([]piecewise.Function, n)
	ends[n-1] = last
	for j := n - 1; j >= 0; j-- {
		starts[j] = r.before(first+j, ends[j])
		if j > 0 {
			ends[j-1] = r.atEndOf(first+j-1, starts[j])
		}
	}
	return starts, ends
}
