package bidding

import (
	"cmp"
	"math"
	"slices"
)

// crowded is the bucket size above which insertion sort loses to the library's sort.
const crowded = 24

// More than cached prices are first spread into cachedParts, each of which fits the processor's cache.
const cached, cachedParts = 1 << 17, 256

// sorter orders an interval's scenarios by price. Sorting is the largest part
// of a risk-neutral solve, and spreading prices over buckets first is several
// times faster than comparing them throughout.
type sorter struct {
	bucket, next []int32
	largest      int32 // the size of the latest spread's fullest bucket
}

// sort fills order with the scenarios by rising price, ties in scenario order, and sorted with their prices.
func (s *sorter) sort(prices []float64, order []int32, sorted []float64) {
	if len(prices) <= cached {
		s.sortFew(prices, order, sorted)
		return
	}
	var part []float64
	var scenarios []int32
	from := int32(0)
	for _, to := range slices.Clone(s.spread(prices, order, sorted, cachedParts)) {
		if part, scenarios = append(part[:0], sorted[from:to]...), append(scenarios[:0], order[from:to]...); to > from {
			s.sortFew(part, order[from:to], sorted[from:to])
		}
		for ; from < to; from++ {
			order[from] = scenarios[order[from]]
		}
	}
}

// spread is sort by bucket alone. It returns the end of each bucket, which lasts until the next call.
func (s *sorter) spread(prices []float64, order []int32, sorted []float64, buckets int) []int32 {
	low, high := extremes(prices)
	scale := float64(buckets-1) / (high - low)
	if math.IsInf(scale, 0) {
		scale = 0
	}
	s.bucket, s.next = slices.Grow(s.bucket[:0], len(prices))[:len(prices)], slices.Grow(s.next[:0], buckets+1)[:buckets+1]
	bucket, next := s.bucket, s.next
	clear(next)
	for w, p := range prices {
		bucket[w] = int32((p - low) * scale)
		next[bucket[w]+1]++
	}
	var total, largest int32
	for b, size := range next {
		total, largest = total+size, max(largest, size)
		next[b] = total
	}
	for w, b := range bucket {
		order[next[b]], sorted[next[b]] = int32(w), prices[w]
		next[b]++
	}
	s.largest = largest
	return next[:buckets]
}

func (s *sorter) sortFew(prices []float64, order []int32, sorted []float64) {
	ends, from := s.spread(prices, order, sorted, 2*len(prices)), int32(0)
	for i := 0; s.largest > crowded && i < len(ends); from, i = ends[i], i+1 {
		if to := ends[i]; to-from > crowded {
			slices.SortFunc(order[from:to], func(a, b int32) int { return cmp.Or(cmp.Compare(prices[a], prices[b]), int(a-b)) })
			for i := from; i < to; i++ {
				sorted[i] = prices[order[i]]
			}
		}
	}
	for i := 1; i < len(sorted); i++ {
		p, w, j := sorted[i], order[i], i
		for ; j > 0 && sorted[j-1] > p; j-- {
			sorted[j], order[j] = sorted[j-1], order[j-1]
		}
		sorted[j], order[j] = p, w
	}
}
