package ridge

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The answer is that of gonum's QR on the weighted rows, with one more row for the pull on each coefficient.
func TestSolveMatchesLeastSquares(t *testing.T) {
	const n, rows, strength, kept, share = 6, 20, 3.0, 0.5, 0.7
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int) (x []float64) {
		for range n {
			x = append(x, random.NormFloat64())
		}
		return x
	}
	aged, merged := NewMany(n, 2), NewMany(n, 2)
	a, b := mat.NewDense(rows+n, n, nil), mat.NewDense(rows+n, 2, nil)
	for i := range rows {
		x, y, weight := draw(n), draw(2), random.Float64()
		[]Regression{aged, merged}[i%2].Add(weight, x, y...)
		root := math.Sqrt(weight * []float64{kept, share}[i%2])
		a.SetRow(i, floats.ScaleTo(x, root, x))
		b.SetRow(i, floats.ScaleTo(y, root, y))
	}
	prior := draw(n)
	for j, p := range prior {
		a.Set(rows+j, j, math.Sqrt(strength))
		b.SetRow(rows+j, slices.Repeat([]float64{math.Sqrt(strength) * p}, 2))
	}
	var want mat.Dense
	if err := want.Solve(a, b); err != nil {
		t.Fatal(err)
	}

	aged.Age(kept)
	r := aged.Clone()
	aged.Age(0) // which must not reach the clone
	r.Merge(share, merged)
	for target, got := range r.SolveMany(prior, strength) {
		if want := mat.Col(nil, target, &want); !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("target %d: got %v, want %v", target, got, want)
		}
	}
}

func TestOverflowGivesThePrior(t *testing.T) {
	r, prior := New(2), []float64{1, 2}
	r.Add(1, []float64{1e200, 1e200}, 1e200)
	if got := r.Solve(prior, 1); !slices.Equal(got, prior) {
		t.Errorf("got %v", got)
	}
}
