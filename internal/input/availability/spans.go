// Package availability reads the limits that a battery has at times, such as outages and derates, and looks them up.
package availability

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Span limits the battery from one time until just before another. A limit that is nil is the battery's own.
type Span struct {
	// A zero From or To leaves that side open.
	From        time.Time `json:"from,omitzero"`
	To          time.Time `json:"to,omitzero"`
	ChargeMW    *float64  `json:"charge_mw,omitempty"`
	DischargeMW *float64  `json:"discharge_mw,omitempty"`
	CapacityMWh *float64  `json:"capacity_mwh,omitempty"`
}

// The three limits, by their places in an array.
const (
	charge = iota
	discharge
	capacity
	limitCount
)

func (s *Span) limit(kind int) **float64 {
	return [limitCount]**float64{&s.ChargeMW, &s.DischargeMW, &s.CapacityMWh}[kind]
}

func (s *Span) sameLimits(other *Span) bool {
	for kind := range limitCount {
		a, b := *s.limit(kind), *other.limit(kind)
		if (a == nil) != (b == nil) || a != nil && *a != *b {
			return false
		}
	}
	return true
}

// bounds returns the span's Unix times.
func (s *Span) bounds() (from, to int64) {
	from, to = math.MinInt64, math.MaxInt64
	if !s.From.IsZero() {
		from = s.From.Unix()
	}
	if !s.To.IsZero() {
		to = s.To.Unix()
	}
	return from, to
}

// Spans are in any order, and may overlap.
type Spans []Span

// Lookup returns a function that gives the least of each limit over the spans that overlap an interval, or +Inf
// where none has that limit. It takes logarithmic time, and is safe for concurrent use. Without spans it is nil.
func (spans Spans) Lookup() func(start, end time.Time) bidding.Limits {
	if len(spans) == 0 {
		return nil
	}
	// The edges cut time into steps, in each of which the limits are constant. Step i starts at edges[i].
	edges := []int64{math.MinInt64}
	for i := range spans {
		from, to := spans[i].bounds()
		edges = append(edges, from, to)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	var least [limitCount][]float64
	for kind := range least {
		least[kind] = spans.leastInSteps(kind, edges)
	}
	return func(start, end time.Time) bidding.Limits {
		first, _ := slices.BinarySearch(edges, start.Unix()+1)
		first--
		last := first + 1
		for last < len(edges) && edges[last] < end.Unix() {
			last++
		}
		return bidding.Limits{
			ChargeMW:    slices.Min(least[charge][first:last]),
			DischargeMW: slices.Min(least[discharge][first:last]),
			CapacityMWh: slices.Min(least[capacity][first:last]),
		}
	}
}

// leastInSteps returns one limit's least value in each step. The spans take their turns from the lowest value up,
// and each sets the steps that are still unset. So every step is set once, however many spans overlap in it.
func (spans Spans) leastInSteps(kind int, edges []int64) []float64 {
	var limiting []*Span
	for i := range spans {
		if *spans[i].limit(kind) != nil {
			limiting = append(limiting, &spans[i])
		}
	}
	value := func(s *Span) float64 { return **s.limit(kind) }
	slices.SortFunc(limiting, func(a, b *Span) int { return cmp.Compare(value(a), value(b)) })

	// next leads from a step towards the first unset one at or after it.
	next := make([]int, len(edges))
	for i := range next {
		next[i] = i
	}
	firstUnset := func(i int) int {
		for next[i] != i {
			next[i] = next[next[i]]
			i = next[i]
		}
		return i
	}
	least := slices.Repeat([]float64{math.Inf(1)}, len(edges))
	for _, s := range limiting {
		from, to := s.bounds()
		first, _ := slices.BinarySearch(edges, from)
		for i := firstUnset(first); edges[i] < to; i = firstUnset(i) {
			least[i] = value(s)
			next[i] = i + 1
		}
	}
	return least
}
