// Package piecewise computes with continuous piecewise linear functions of one variable, concave or not.
package piecewise

import (
	"math"
	"slices"
	"sort"
)

// Point is a breakpoint.
type Point struct{ X, Y float64 }

// Function is defined from its first breakpoint to its last, which are in order of X. It has at least one.
type Function []Point

// Tolerance holds the differences that count as rounding error.
type Tolerance struct{ X, Y float64 }

func (f Function) first() float64 { return f[0].X }
func (f Function) last() float64  { return f[len(f)-1].X }

// At returns the value at x, or at the nearer end if x lies outside.
func (f Function) At(x float64) float64 {
	i := sort.Search(len(f), func(i int) bool { return f[i].X >= x })
	if i == 0 || i == len(f) {
		return f[min(i, len(f)-1)].Y
	}
	return between(f[i-1], f[i], x)
}

// Slope returns the slope just above x or, from the last breakpoint on, just below that. A single point has the slope 0.
func (f Function) Slope(x float64, tol Tolerance) float64 {
	for i := 1; i < len(f); i++ {
		if width := f[i].X - f[i-1].X; width > tol.X && (f[i].X > x+tol.X || i == len(f)-1) {
			return (f[i].Y - f[i-1].Y) / width
		}
	}
	return 0
}

func between(a, b Point, x float64) float64 { return a.Y + (b.Y-a.Y)*(x-a.X)/(b.X-a.X) }

// Within returns the function on the part of its domain from low to high, which must meet it.
func (f Function) Within(low, high float64, tol Tolerance) Function {
	high = min(high, f.last())
	low = min(max(low, f.first()), high)
	part := append(make(Function, 0, len(f)), Point{low, f.At(low)})
	for _, p := range f {
		if low < p.X && p.X < high {
			part = part.extend(p, tol)
		}
	}
	return part.extend(Point{high, f.At(high)}, tol)
}

// extend appends a point, unless it repeats the last. It drops the last if that lies on the line to the new one.
func (f Function) extend(p Point, tol Tolerance) Function {
	switch n := len(f); {
	case n > 0 && p.X-f[n-1].X <= tol.X:
		return f
	case n > 1 && math.Abs(between(f[n-2], p, f[n-1].X)-f[n-1].Y) <= tol.Y:
		f = f[:n-1]
	}
	return append(f, p)
}

// concaveParts splits a function at its convex kinks.
func (f Function) concaveParts(tol Tolerance) (parts []Function) {
	f = f.Within(f.first(), f.last(), tol)
	from := 0
	for i := 1; i+1 < len(f); i++ {
		if f[i].Y < between(f[i-1], f[i+1], f[i].X) {
			parts, from = append(parts, f[from:i+1]), i
		}
	}
	return append(parts, f[from:])
}

// SupConvolve returns h(x) = max over u of f(x − u) + g(u).
// For concave parts of f and g that is a merge of their slopes, and h is the upper envelope of all those.
func SupConvolve(f, g Function, tol Tolerance) Function {
	var merged []Function
	others := g.concaveParts(tol)
	for _, a := range f.concaveParts(tol) {
		for _, b := range others {
			merged = append(merged, mergeSlopes(a, b))
		}
	}
	if len(merged) == 1 {
		return merged[0]
	}
	return envelope(merged, tol)
}

func mergeSlopes(a, b Function) Function {
	h := make(Function, 0, len(a)+len(b)-1)
	for {
		h = append(h, Point{a[0].X + b[0].X, a[0].Y + b[0].Y})
		switch {
		case len(a) == 1 && len(b) == 1:
			return h
		case len(b) == 1 || len(a) > 1 && (a[1].Y-a[0].Y)*(b[1].X-b[0].X) >= (b[1].Y-b[0].Y)*(a[1].X-a[0].X):
			a = a[1:]
		default:
			b = b[1:]
		}
	}
}

// envelope returns the greatest of some functions at each x. Their domains must join up.
func envelope(all []Function, tol Tolerance) (h Function) {
	var xs []float64
	for _, f := range all {
		for _, p := range f {
			xs = append(xs, p.X)
		}
	}
	slices.Sort(xs)
	// Between two neighbours in xs, each function is a line, given by its values at both ends.
	var lines [][2]float64
	left := xs[0]
	for _, right := range xs {
		if right-left <= tol.X {
			continue
		}
		lines = lines[:0]
		for _, f := range all {
			if middle := (left + right) / 2; f.first() <= middle && middle <= f.last() {
				lines = append(lines, [2]float64{f.At(left), f.At(right)})
			}
		}
		h, left = h.extendByLines(lines, left, right, tol), right
	}
	return h
}

// extendByLines appends the upper envelope of some lines. It starts on the highest, and changes to each that overtakes it.
func (f Function) extendByLines(lines [][2]float64, left, right float64, tol Tolerance) Function {
	if len(lines) == 0 { // a gap no wider than rounding
		return f
	}
	top := lines[0]
	for _, l := range lines {
		if l[0] > top[0] {
			top = l
		}
	}
	f = f.extend(Point{left, top[0]}, tol)
	for {
		share, next := 1.0, top
		for _, l := range lines {
			if lead, lag := max(top[0]-l[0], 0), l[1]-top[1]; lag > tol.Y && lead/(lead+lag) < share {
				share, next = lead/(lead+lag), l
			}
		}
		if f = f.extend(Point{left + share*(right-left), top[0] + share*(top[1]-top[0])}, tol); next == top {
			return f
		}
		top = next
	}
}

// BestSplit returns the u that attains SupConvolve(f, g) at x. Of equally good ones it returns that nearest to 0.
func BestSplit(f, g Function, x float64, tol Tolerance) (u float64) {
	low, high, best := max(g.first(), x-f.last()), min(g.last(), x-f.first()), math.Inf(-1)
	try := func(v float64) {
		v = min(max(v, low), high)
		value := g.At(v) + f.At(x-v)
		if value > best+tol.Y || value >= best-tol.Y && math.Abs(v) < math.Abs(u) {
			u, best = v, max(best, value)
		}
	}
	for _, p := range g {
		try(p.X)
	}
	for _, p := range f {
		try(x - p.X)
	}
	if math.Abs(u) <= tol.X {
		return 0
	}
	return u
}
