package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// stormDistance is how many times the ordinary distance a day may lie from the latest one and still count in full.
	stormDistance = 4
	// reserveStormDistance is the same for a reserve's prices, which vary more from day to day.
	reserveStormDistance = 6
	// largestMiss is the most that a day's errors count for, in multiples of the median day's.
	largestMiss = 4
)

// relevance gives each day a weight from 0 to 1, which is small for the days of a storm that has passed.
//
// A day's distance is the mean distance of its prices from the latest day's mean price. The ordinary distance is
// the lower quartile of these, or the latest day's own if that is more. If it is 10 and the reach is 4, a day
// at up to 40 has weight 1, one at 80 has 1/16, and one at 1,000 next to none. While prices stay high, the latest day
// is high too, so the days like it count in full, and the forecast follows a level that has moved.
func relevance(past []day, reach float64) []float64 {
	level := stat.Mean(past[len(past)-1].profile, nil)
	distances := make([]float64, len(past))
	for i, d := range past {
		distances[i] = meanDistance(d.profile, level)
	}
	quartile := slices.Sorted(slices.Values(distances))[len(past)/4]
	ordinary := max(quartile, distances[len(past)-1], leastScale*math.Abs(level))

	weights := slices.Repeat([]float64{1}, len(past))
	for i, distance := range distances {
		if limit := reach * ordinary; limit > 0 && distance > limit {
			weights[i] = math.Pow(limit/distance, 4)
		}
	}
	return weights
}

func meanDistance(values []float64, from float64) float64 {
	sum := 0.0
	for _, x := range values {
		sum += math.Abs(x - from)
	}
	return sum / float64(len(values))
}

// limitMisses scales each day's errors down to a size of at most largestMiss. A row has the errors of one forecast,
// for its date and each day ahead. A storm's first day would otherwise stand for one day in 120, and decide the
// scenarios' mean for months.
func limitMisses(rows [][]float64, perDay int) {
	for from := 0; from < len(rows[0]); from += perDay {
		sizes := sizesOf(rows, from, from+perDay)
		limit := largestMiss * median(sizes)
		for i, size := range sizes {
			if limit > 0 && size > limit {
				floats.Scale(limit/size, rows[i][from:from+perDay])
			}
		}
	}
}

// sizesOf returns the sum of each row's absolute values in some columns.
func sizesOf(rows [][]float64, from, until int) []float64 {
	sizes := make([]float64, len(rows))
	for i, row := range rows {
		sizes[i] = floats.Norm(row[from:until], 1)
	}
	return sizes
}
