package bidding

import (
	"cmp"
	"math"
	"slices"
)

// crowded is the bucket size above which insertion sort loses to the library's sort.
const crowded = 24

// sorter orders an interval's scenarios by price. Sorting is the largest part
// of a risk-neutral solve, and spreading prices over buckets first is several
// times faster than comparing them throughout.
type sorter struct{ bucket, next []int32 }

// sort fills order with the scenarios by rising price, ties in scenario order, and sorted with their prices.
func (s *sorter) sort(prices []float64, order []int32, sorted []float64) {
	low, high := extremes(prices)
	buckets := 2 * len(prices)
	scale := float64(buckets-1) / (high - low)
	if math.IsInf(scale, 0) {
		scale = 0
	}
	if s.bucket == nil {
		s.bucket, s.next = make([]int32, len(prices)), make([]int32, buckets+1)
	}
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

	if largest > crowded {
		from := int32(0)
		for _, to := range next[:buckets] {
			if to-from > crowded {
				slices.SortFunc(order[from:to], func(a, b int32) int { return cmp.Or(cmp.Compare(prices[a], prices[b]), int(a-b)) })
				for i := from; i < to; i++ {
					sorted[i] = prices[order[i]]
				}
			}
			from = to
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
