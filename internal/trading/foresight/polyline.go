package foresight

import (
	"cmp"
	"math"
	"slices"
)

type point struct{ x, y float64 }

// polyline is a continuous piecewise linear function, as two or more points in the order of x.
type polyline []point

// between returns the height at x of the line through two points.
func between(a, b point, x float64) float64 {
	if b.x <= a.x {
		return b.y
	}
	return a.y + (b.y-a.y)*(x-a.x)/(b.x-a.x)
}

func (f polyline) at(x float64) float64 {
	i, _ := slices.BinarySearchFunc(f[1:len(f)-1], x, func(p point, x float64) int { return cmp.Compare(p.x, x) })
	return between(f[i], f[i+1], x)
}

// tilted returns f(x) + slope × x.
func (f polyline) tilted(slope float64) polyline {
	g := make(polyline, len(f))
	for i, p := range f {
		g[i] = point{p.x, p.y + slope*p.x}
	}
	return g
}

// toward returns, as a function of x, the height of f after going from x towards its point i, by between low ≤ 0 and high ≥ 0.
func (f polyline) toward(i int, low, high float64) polyline {
	first, last := f[0].x, f[len(f)-1].x
	g := append(make(polyline, 0, len(f)+3), point{first, f.at(min(f[i].x, first+high))})
	add := func(points polyline, move float64) {
		for _, p := range points {
			if x := p.x - move; g[len(g)-1].x < x && x < last {
				g = append(g, point{x, p.y})
			}
		}
	}
	add(f[:i+1], high)
	add(f[i:], low)
	return append(g, point{last, f.at(max(f[i].x, last+low))})
}

// upper returns the greater of two functions of one domain, or g if f is nil.
func upper(f, g polyline) polyline {
	if f == nil {
		return g
	}
	h := append(make(polyline, 0, len(f)+len(g)), point{f[0].x, max(f[0].y, g[0].y)})
	from, lead := f[0], f[0].y-g[0].y
	for i, j := 1, 1; i < len(f) && j < len(g); {
		x := min(f[i].x, g[j].x)
		own, other := between(f[i-1], f[i], x), between(g[j-1], g[j], x)
		if lead*(own-other) < 0 { // they cross
			share := lead / (lead - (own - other))
			h = append(h, point{from.x + share*(x-from.x), from.y + share*(own-from.y)})
		}
		h, from, lead = append(h, point{x, max(own, other)}), point{x, own}, own-other
		if f[i].x == x {
			i++
		}
		if g[j].x == x {
			j++
		}
	}
	return h
}

// tolerance is the height that rounding cannot reach.
func (f polyline) tolerance() (height float64) {
	const relative = 1e-11
	for _, p := range f {
		height = max(height, relative*math.Abs(p.y))
	}
	return height
}

// simplified drops the points that lie on a line with their neighbours, and lowers f to start at 0, in place.
func (f polyline) simplified() polyline {
	kept, tolerance, base := f[:1], f.tolerance(), f[0].y
	for i := 1; i < len(f); i++ {
		if i == len(f)-1 || math.Abs(f[i].y-between(kept[len(kept)-1], f[i+1], f[i].x)) > tolerance {
			kept = append(kept, f[i])
		}
	}
	for i := range kept {
		kept[i].y -= base
	}
	return kept
}
