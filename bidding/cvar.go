package bidding

import "gonum.org/v1/gonum/floats"

func (m *model) meanAndTail(revenues []float64) (mean, tail float64) {
	tail, _ = m.tail(revenues, 1-m.Alpha)
	return floats.Dot(m.weight, revenues), tail
}

// gammaCap is the most extra weight that the tail can put on a scenario.
func (m *model) gammaCap(w int) float64 { return (1 - m.Theta) / (1 - m.Alpha) * m.weight[w] }

// tail returns the mean of the worst revenues that make up the given share of
// the probability, and the value at risk (VaR), at which that share ends. The
// scenarios at the VaR count with part of their weight. It takes linear time.
func (m *model) tail(revenues []float64, share float64) (mean, valueAtRisk float64) {
	open := make([]int32, 0, len(revenues)) // scenarios that may be in or out
	for w, weight := range m.weight {
		if weight > 0 {
			open = append(open, int32(w))
		}
	}
	left, sum := share, 0.0
	for seed := uint64(1); len(open) > 0; {
		seed = seed*6364136223846793005 + 1442695040888963407 // pivots that no price pattern can defeat
		valueAtRisk = revenues[open[(seed>>33)%uint64(len(open))]]
		var below, equal, belowSum float64
		lt, gt := 0, len(open)
		for i := 0; i < gt; {
			switch w := open[i]; {
			case revenues[w] < valueAtRisk:
				below, belowSum = below+m.weight[w], belowSum+m.weight[w]*revenues[w]
				open[lt], open[i] = w, open[lt]
				lt, i = lt+1, i+1
			case revenues[w] > valueAtRisk:
				gt--
				open[gt], open[i] = w, open[gt]
			default:
				equal, i = equal+m.weight[w], i+1
			}
		}
		if below >= left {
			open = open[:lt]
			continue
		}
		taken := min(equal, left-below)
		sum, left = sum+belowSum+taken*valueAtRisk, left-below-taken
		if open = open[gt:]; taken < equal || left <= 0 {
			break
		}
	}
	return (sum + left*valueAtRisk) / share, valueAtRisk
}
