package storage

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
)

const rounding = 1e-7

// wholeStages have every breakpoint and bound at a whole number, so some best trades are whole too.
// Their gains are of any shape, and their bounds can be kept from soc.
func wholeStages(rng *rand.Rand, n int, soc float64) []Stage {
	intervals := make([]Interval, n)
	for t := range intervals {
		intervals[t] = Interval{
			Rise: float64(rng.IntN(4)), Fall: float64(rng.IntN(4)),
			Least: float64(max(rng.IntN(12)-8, 0)), Most: float64(min(3+rng.IntN(20), 9)),
		}
	}
	Tighten(intervals)
	Relax(soc, intervals)
	stages := make([]Stage, n)
	for t, iv := range intervals {
		stages[t] = Stage{Least: iv.Least, Most: iv.Most}
		for u := -iv.Rise; u <= iv.Fall; u++ {
			gain := math.Round(4 * rng.NormFloat64()) // with many ties
			stages[t].Gain = append(stages[t].Gain, piecewise.Point{X: u, Y: gain})
		}
	}
	return stages
}

// bestWhole tries every whole trade from every whole charge that can be reached.
func bestWhole(stages []Stage, soc float64) float64 {
	earned := map[float64]float64{soc: 0}
	for _, stage := range stages {
		next := map[float64]float64{}
		for from, sum := range earned {
			for _, p := range stage.Gain {
				to := from - p.X
				if old, seen := next[to]; stage.Least <= to && to <= stage.Most && (!seen || sum+p.Y > old) {
					next[to] = sum + p.Y
				}
			}
		}
		earned = next
	}
	best := math.Inf(-1)
	for _, sum := range earned {
		best = max(best, sum)
	}
	return best
}

func TestRecursionEqualsBruteForce(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n, initial := 1+rng.IntN(12), float64(rng.IntN(10))
		if seed == 0 {
			n = 2*stride + 5
		}
		stages := wholeStages(rng, n, initial)
		trades, err := NewRecursion(stages).Trades(t.Context(), initial)
		if err != nil {
			t.Fatal(err)
		}
		soc, got := initial, 0.0
		for i, trade := range trades {
			soc -= trade.Drawn
			got += stages[i].Gain.At(trade.Drawn)
			if soc < stages[i].Least-rounding || soc > stages[i].Most+rounding {
				t.Fatalf("seed %d: interval %d ends with %v", seed, i, soc)
			}
		}
		want := bestWhole(stages, initial)
		if math.Abs(got-want) > rounding {
			t.Fatalf("seed %d: the trades earn %v, want %v", seed, got, want)
		}
		if more := bestWhole(stages, initial+1) - want; !math.IsInf(more, -1) {
			if got := NewRecursion(stages).Worth(initial, initial+1); math.Abs(got-more) > rounding {
				t.Fatalf("seed %d: one more MWh is worth %v, want %v", seed, got, more)
			}
		}
	}
}

// reserveStage buys or sells up to 1 MWh, and sells a reserve in each direction that needs power and backing.
func reserveStage(rng *rand.Rand, capacity float64) Stage {
	linear := func(most, gain, stored float64) Activity {
		return Activity{Gain: piecewise.Function{{}, {X: most, Y: most * gain}}, Stored: stored}
	}
	price, hours, deployed := 30*rng.NormFloat64(), 2*rng.Float64(), 0.3*float64(rng.IntN(2))
	up := linear(2, 20*rng.Float64()+deployed*price, -deployed/0.9)
	down := linear(2, 20*rng.Float64()-deployed*price, deployed*0.9)
	stage := Stage{Most: capacity}
	for i, trade := range []Activity{linear(1, -price, 0.9), linear(1, price, -1/0.9)} {
		sold := float64(2*i - 1)
		stage.Programs = append(stage.Programs, Program{
			Activities: []Activity{trade, up, down},
			Constraints: []Constraint{
				{Use: []float64{sold, 1, 0}, Most: 1},
				{Use: []float64{-sold, 0, 1}, Most: 1},
				{Use: []float64{0, hours, 0}, Start: -1},
				{Use: []float64{0, hours, 0}, End: -1},
				{Use: []float64{0, 0, hours}, Start: 1, Most: capacity},
				{Use: []float64{0, 0, hours}, End: 1, Most: capacity},
			},
		})
	}
	return stage
}

// wholeProgram writes one program for each stage as a single LP: maximize gains·x, with rows·x ≤ most and x ≥ 0.
func wholeProgram(stages []Stage, choice []int, soc float64) (gains []float64, rows [][]float64, most []float64) {
	const width = 3
	atMost := func(row []float64, bound float64) { rows, most = append(rows, row), append(most, bound) }
	zeros := func() []float64 { return make([]float64, width*len(stages)) }
	start := zeros() // the change in the charge so far
	for t, stage := range stages {
		p, end := stage.Programs[choice[t]], slices.Clone(start)
		for j, a := range p.Activities {
			gains = append(gains, a.Gain[1].Y/a.Gain[1].X)
			end[width*t+j] = a.Stored
			level := zeros()
			level[width*t+j] = 1
			atMost(level, a.Gain[1].X)
		}
		bounds := []Constraint{{End: 1, Most: stage.Most}, {End: -1, Most: -stage.Least}}
		for _, c := range slices.Concat(p.Constraints, bounds) {
			row := zeros()
			copy(row[width*t:], c.Use)
			floats.AddScaled(row, c.Start, start)
			floats.AddScaled(row, c.End, end)
			atMost(row, c.Most-(c.Start+c.End)*soc)
		}
		start = end
	}
	return gains, rows, most
}

// maximize solves such an LP with gonum. Doing nothing is feasible, so the slacks are a first basis.
func maximize(t *testing.T, gains []float64, rows [][]float64, most []float64) float64 {
	a := mat.NewDense(len(rows), len(gains)+len(rows), nil)
	var slacks []int
	for i, row := range rows {
		copy(a.RawRowView(i), row)
		slacks = append(slacks, len(gains)+i)
		a.Set(i, slacks[i], 1)
	}
	cost := make([]float64, len(gains)+len(rows))
	floats.SubTo(cost[:len(gains)], cost[:len(gains)], gains)
	least, _, err := lp.Simplex(cost, a, most, 1e-10, slacks)
	if err != nil {
		t.Fatal(err)
	}
	return -least
}

func TestProgramsEqualTheBestOfAllLPs(t *testing.T) {
	const n = 3
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 2))
		capacity := 0.5 + 3*rng.Float64()
		soc := capacity * rng.Float64()
		stages := make([]Stage, n)
		for i := range stages {
			stages[i] = reserveStage(rng, capacity)
		}
		want := math.Inf(-1)
		for sides := range 1 << n {
			gains, rows, most := wholeProgram(stages, []int{sides & 1, sides >> 1 & 1, sides >> 2}, soc)
			want = max(want, maximize(t, gains, rows, most))
		}

		trades, err := NewRecursion(stages).Trades(t.Context(), soc)
		if err != nil {
			t.Fatal(err)
		}
		var choice []int
		var levels []float64
		for _, trade := range trades {
			choice, levels = append(choice, trade.Program), append(levels, trade.Levels...)
		}
		gains, rows, most := wholeProgram(stages, choice, soc)
		for i, row := range rows {
			if floats.Dot(row, levels) > most[i]+rounding {
				t.Fatalf("seed %d: the levels %v break row %d", seed, levels, i)
			}
		}
		if got := floats.Dot(gains, levels); math.Abs(got-want) > rounding {
			t.Fatalf("seed %d: the trades earn %v, want %v", seed, got, want)
		}
	}
}
