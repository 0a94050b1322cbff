// Package piecewise computes with continuous piecewise linear functions of one variable, concave or not.
package piecewise

import (
	"math"
	"sort"
)

// Point is a breakpoint.
type Point struct{ X, Y float64 }

// Function is defined from its first breakpoint to its last, which are in order of X. It has at least one,
// unless a method says otherwise.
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

// Slope returns the slope just above x or, from the last breakpoint on, just below that.
// A single point has the slope 0.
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
			part = part.Extend(p, tol)
		}
	}
	return part.Extend(Point{high, f.At(high)}, tol)
}

// Extend appends a point, unless it repeats the last. It drops the last if that lies on the line to the new one.
func (f Function) Extend(p Point, tol Tolerance) Function {
	switch n := len(f); {
	case n > 0 && p.X-f[n-1].X <= tol.X:
		return f
	case n > 1 && math.Abs(between(f[n-2], p, f[n-1].X)-f[n-1].Y) <= tol.Y:
		f = f[:n-1]
	}
	return append(f, p)
}

// ConcaveParts splits a function at its convex kinks.
func (f Function) ConcaveParts(tol Tolerance) (parts []Function) {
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
// For concave parts of f and g that is a merge of their slopes, and h is the greatest of all those.
func SupConvolve(f, g Function, tol Tolerance) (h Function) {
	parts := f.ConcaveParts(tol)
	for _, b := range g.ConcaveParts(tol) {
		var withB Function
		for _, a := range parts {
			withB = withB.Max(mergeSlopes(a, b), tol)
		}
		h = h.Max(withB, tol)
	}
	return h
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

// Max returns the greater of two functions at each x, in the memory of f, as append does. Either may be empty.
// Their domains must join up, and the result must be continuous.
func (f Function) Max(g Function, tol Tolerance) Function {
	if len(f) == 0 || len(g) == 0 {
		return append(f, g...)
	}
	untouched := len(f) - 1
	for untouched > 0 && f[untouched].X > g.first() {
		untouched--
	}
	var room [64]Point
	a, b := cursor{f: append(room[:0], f[untouched:]...)}, cursor{f: g}
	h := f[:untouched]

	var left Point     // of f, at the last x
	lead := math.NaN() // of f over g there, if both were defined
	for x := min(a.next(), b.next()); !math.IsInf(x, 1); x = min(a.next(), b.next()) {
		ya, turnsA := a.advance(x, tol)
		yb, turnsB := b.advance(x, tol)
		newLead := ya - yb
		if math.IsInf(newLead, 0) {
			newLead = math.NaN()
		}
		if lead*newLead < 0 {
			share := lead / (lead - newLead)
			h = h.Extend(Point{left.X + share*(x-left.X), left.Y + share*(ya-left.Y)}, tol)
		}
		if turnsA && ya >= yb-tol.Y || turnsB && yb >= ya-tol.Y {
			h = h.Extend(Point{x, max(ya, yb)}, tol)
		}
		left, lead = Point{x, ya}, newLead
	}
	return h
}

// cursor reads a function from left to right.
type cursor struct {
	f      Function
	passed int // breakpoints
}

// next returns the X of the next breakpoint, or +Inf.
func (c *cursor) next() float64 {
	if c.passed == len(c.f) {
		return math.Inf(1)
	}
	return c.f[c.passed].X
}

// advance moves to an x that is at most next. It returns the value there, or −Inf outside the domain,
// and whether x is a breakpoint.
func (c *cursor) advance(x float64, tol Tolerance) (y float64, turns bool) {
	switch {
	case c.next()-x <= tol.X:
		c.passed++
		return c.f[c.passed-1].Y, true
	case c.passed == 0 || c.passed == len(c.f):
		return math.Inf(-1), false
	}
	return between(c.f[c.passed-1], c.f[c.passed], x), false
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
