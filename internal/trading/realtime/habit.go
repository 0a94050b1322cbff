package realtime

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The half-lives of a habit, in days.
const fastHalfLife, slowHalfLife, longHalfLife = 2.5, 14, 120

// average is an exponentially weighted mean, which is 0 before its first value.
type average struct{ value, weight float64 }

// add takes in x. The half-life counts values.
func (a *average) add(x, halfLife float64) {
	a.weight = a.weight*(1-math.Ln2/(halfLife+math.Ln2/2)) + 1
	a.value += (x - a.value) / a.weight
}

// habit is a quantity's average at each slot of the day, over the last days, weeks and months.
type habit struct{ fast, slow, long []average }

func newHabit(slots int) habit {
	return habit{make([]average, slots), make([]average, slots), make([]average, slots)}
}

func (h habit) add(slot int, x float64) {
	h.fast[slot].add(x, fastHalfLife)
	h.slow[slot].add(x, slowHalfLife)
	h.long[slot].add(x, longHalfLife)
}

// smoothed averages each slot with those less than reach slots away, the nearer ones counting more.
// A slot with none of them known takes the mean of all that are.
func smoothed(slots []average, reach int) []float64 {
	out, n := make([]float64, len(slots)), len(slots)
	var all average
	for _, a := range slots {
		if a.weight > 0 {
			all.add(a.value, math.Inf(1))
		}
	}
	for s := range out {
		var sum, weight float64
		for d := 1 - reach; d < reach; d++ {
			a := slots[(s+d+n)%n]
			w := float64(reach-max(d, -d)) * a.weight
			sum, weight = sum+w*a.value, weight+w
		}
		if out[s] = all.value; weight > 0 {
			out[s] = sum / weight
		}
	}
	return out
}

// detail returns what smoothing takes from the slots: the pattern within the hour.
func detail(slots []average, reach int) []float64 {
	own := smoothed(slots, 1)
	floats.Sub(own, smoothed(slots, reach))
	return own
}
