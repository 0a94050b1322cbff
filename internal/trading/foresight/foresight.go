// Package foresight finds a battery's best trades at known prices, over any number of days.
package foresight

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// recursion returns that of a battery in a corridor without reserves, at a price for each of its intervals.
func recursion(b *plant.Battery, intervals []storage.Interval, prices []float64) storage.Recursion {
	stages := make([]storage.Stage, len(prices))
	points := make([]piecewise.Point, 0, 3*len(prices))
	for t, iv := range intervals {
		first := len(points)
		if iv.Rise > 0 {
			points = append(points, piecewise.Point{X: -iv.Rise, Y: prices[t] * b.Efficiency().Sold(iv.Rise)})
		}
		points = append(points, piecewise.Point{})
		if iv.Fall > 0 {
			points = append(points, piecewise.Point{X: iv.Fall,
				Y: (prices[t] - b.CycleCost) * b.Efficiency().Sold(-iv.Fall)})
		}
		stages[t] = storage.Stage{Gain: points[first:], Least: iv.Least, Most: iv.Most}
	}
	return storage.NewRecursion(stages)
}

// bestSales returns the best net sale in each interval, from the battery's initial charge.
// It comes as near as it can to a bound that is out of reach.
func bestSales(
	ctx context.Context, b *plant.Battery, intervals []storage.Interval, prices []float64,
) ([]float64, error) {
	storage.Relax(b.InitialSoCMWh, intervals)
	trades, err := recursion(b, intervals, prices).Trades(ctx, b.InitialSoCMWh)
	sales := make([]float64, len(trades))
	for t, trade := range trades {
		sales[t] = b.Efficiency().Sold(-trade.Drawn)
	}
	return sales, err
}

// Worth returns how much more a day earns from a full battery than from one that holds soc.
// The battery is whole on that day, and has no holds or final charge.
func Worth(ctx context.Context, b plant.Battery, d Day, soc float64) (float64, error) {
	b.Availability, b.Holds, b.FinalSoCMWh = nil, nil, 0
	if !needsSolver(&b, &d) {
		return recursion(&b, plant.Intervals(d.corridor(&b)), d.Prices).Worth(soc, b.CapacityMWh), nil
	}
	b.InitialSoCMWh = soc
	_, low, err := solve(ctx, &b, &d)
	if err != nil {
		return 0, err
	}
	b.InitialSoCMWh = b.CapacityMWh
	_, full, err := solve(ctx, &b, &d)
	if err != nil {
		return 0, err
	}
	return full.Objective - low.Objective, ctx.Err()
}
