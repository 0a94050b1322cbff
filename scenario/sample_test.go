package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ramp returns a model whose mean and sigma differ in every interval.
func ramp(intervals int, beta float64, interval time.Duration) Model {
	return Model{
		Mean:  floats.Span(make([]float64, intervals), -10, 80),
		Sigma: floats.Span(make([]float64, intervals), 5, 50),
		Beta:  beta, Interval: interval,
	}
}

func sample(t testing.TB, m Model, count int, kappa float64, seed uint64) [][]float64 {
	t.Helper()
	prices, err := m.Sample(count, kappa, seed)
	if err != nil {
		t.Fatal(err)
	}
	return prices
}

// The paper samples mean + L z, where L is the Cholesky factor of the covariance.
func TestSampleEqualsThePapersFormula(t *testing.T) {
	const intervals, kappa, seed = 24, 1.5, 3
	m := ramp(intervals, 0.1, 15*time.Minute)
	covariance := mat.NewSymDense(intervals, nil)
	for i := range intervals {
		for j := range i + 1 {
			covariance.SetSym(i, j, kappa*kappa*m.Sigma[i]*m.Sigma[j]*math.Exp(-m.Beta*float64(i-j)/4))
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		t.Fatal("the covariance is not positive definite")
	}
	var factor mat.TriDense
	cholesky.LTo(&factor)

	random := newRandom(seed)
	for i, got := range sample(t, m, 20, kappa, seed) {
		want := mat.NewVecDense(intervals, nil)
		for j := range intervals {
			want.SetVec(j, random.NormFloat64())
		}
		want.MulVec(&factor, want)
		want.AddVec(want, mat.NewVecDense(intervals, m.Mean))
		if !floats.EqualApprox(got, want.RawVector().Data, 1e-9) {
			t.Fatalf("scenario %d is %v, want %v", i, got, want.RawVector().Data)
		}
	}
}

func TestSampleSharesDraws(t *testing.T) {
	m := ramp(24, 0.03, time.Hour)
	base, more, wide, none := sample(t, m, 5, 1, 9), sample(t, m, 50, 1, 9), sample(t, m, 5, 2.5, 9), sample(t, m, 5, 0, 9)
	for i, row := range base {
		if !slices.Equal(row, more[i]) {
			t.Errorf("scenario %d depends on the count", i)
		}
		if !slices.Equal(none[i], m.Mean) {
			t.Errorf("scenario %d at kappa 0 is not the mean", i)
		}
		for j, price := range row {
			if math.Abs(wide[i][j]-m.Mean[j]-2.5*(price-m.Mean[j])) > 1e-9 {
				t.Fatalf("scenario %d, interval %d does not scale with kappa", i, j)
			}
		}
	}
	if slices.Equal(base[0], sample(t, m, 1, 1, 10)[0]) {
		t.Error("another seed gave the same scenario")
	}
}

func TestSampleRefusesBadSettings(t *testing.T) {
	good := ramp(2, 0.1, time.Hour)
	with := func(change func(*Model)) Model {
		m := ramp(2, 0.1, time.Hour)
		change(&m)
		return m
	}
	for want, c := range map[string]struct {
		m     Model
		count int
		kappa float64
	}{
		"count is 0":                {good, 0, 1},
		"between 1 and 125000000":   {good, math.MaxInt, 1},
		"kappa is -1":               {good, 1, -1},
		"kappa is NaN":              {good, 1, math.NaN()},
		"mean is empty":             {Model{Interval: time.Hour}, 1, 1},
		"interval is 0s":            {with(func(m *Model) { m.Interval = 0 }), 1, 1},
		"beta is -1":                {with(func(m *Model) { m.Beta = -1 }), 1, 1},
		"sigma has 1 values":        {with(func(m *Model) { m.Sigma = m.Sigma[:1] }), 1, 1},
		"sigma of interval 1 is -2": {with(func(m *Model) { m.Sigma[1] = -2 }), 1, 1},
		"mean of interval 0 is NaN": {with(func(m *Model) { m.Mean[0] = math.NaN() }), 1, 1},
	} {
		if _, err := c.m.Sample(c.count, c.kappa, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkSample(b *testing.B) {
	for _, size := range [][2]int{{200, 24}, {100_000, 24}, {200, 288}} {
		b.Run(fmt.Sprintf("scenarios=%d/intervals=%d", size[0], size[1]), func(b *testing.B) {
			m := ramp(size[1], 0.03, 24*time.Hour/time.Duration(size[1]))
			for b.Loop() {
				sample(b, m, size[0], 1, 1)
			}
		})
	}
}
