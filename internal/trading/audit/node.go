package audit

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// node is the prices of one place, and what could be known of them beforehand. Its batteries share it.
type node struct {
	days []market.Day
	// desk is nil if the prices are too few for any forecast.
	desk *desk.Desk
	// outlooks and bands keep what has been worked out, by date and by bandKey.
	outlooks, bands sync.Map
}

func (a *auditor) newNode(ctx context.Context, prices *market.Series) (*node, error) {
	n := &node{days: prices.Days(nil).Complete}
	if len(n.days) <= forecast.MinDays {
		return n, nil
	}
	var err error
	n.desk, err = desk.New(ctx, desk.Market{DayAhead: prices}, a.Battery, a.Forecast)
	return n, err
}

// once returns the value that a map keeps under a key. The first to ask for it works it out.
func once[T any](kept *sync.Map, key any, work func() (T, error)) (T, error) {
	get, _ := kept.LoadOrStore(key, sync.OnceValues(work))
	return get.(func() (T, error))()
}

// place returns that of a date among the complete days.
func (n *node) place(date time.Time) (int, bool) {
	return slices.BinarySearchFunc(n.days, date, func(d market.Day, date time.Time) int { return d.Date.Compare(date) })
}

// A plausible terminal value lies between two quantiles of the prices of the last terminalDays, or is 0.
// Energy left at midnight replaces a cheap purchase or makes an ordinary sale. It cannot be worth the evening's peak.
const terminalDays, lowQuantile, highQuantile = 14, 0.1, 0.75

// terminalRange returns the plausible terminal values of the day at a place. The very first day goes by its own
// prices.
func (n *node) terminalRange(place int) Range {
	var prices []float64
	for _, d := range n.days[max(place-terminalDays, 0):max(place, 1)] {
		prices = append(prices, d.Prices...)
	}
	slices.Sort(prices)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, prices, nil) }
	return Range{quantile(lowQuantile), quantile(highQuantile)}.with(0)
}

// outlook is what a price taker knew of a day's prices.
type outlook struct {
	*forecast.Scenarios
	// doubt is the mean size of each interval's error, less the error in the day's level, which moves no trade.
	doubt []float64
	// lack says what the forecast lacks of the predictors, if anything.
	lack string
}

func (n *node) foresees(date time.Time) bool { return n.desk != nil && n.desk.Check(date) == nil }

// outlook returns nil for a date that has no forecast.
func (n *node) outlook(date time.Time) (*outlook, error) {
	if !n.foresees(date) {
		return nil, nil
	}
	return once(&n.outlooks, date.Unix(), func() (*outlook, error) {
		s, err := n.desk.Scenarios(date)
		if err != nil {
			return nil, err
		}
		o := &outlook{s, make([]float64, len(s.Point)), n.desk.Lack(s)}
		errs := make([]float64, len(s.Point))
		for _, path := range s.Paths {
			floats.SubTo(errs, path, s.Point)
			level := stat.Mean(errs, nil)
			for t, e := range errs {
				o.doubt[t] += math.Abs(e-level) / float64(len(s.Paths))
			}
		}
		return o, nil
	})
}

// feared returns the mean prices of the scenarios in which some trades earn least: the worst 1 − alpha of them.
func (o *outlook) feared(sold []float64, alpha float64) []float64 {
	revenues, order := make([]float64, len(o.Paths)), make([]int, len(o.Paths))
	for w, path := range o.Paths {
		revenues[w] = floats.Dot(path, sold)
	}
	floats.ArgsortStable(revenues, order)
	if revenues[0] == revenues[len(revenues)-1] {
		return o.Point
	}
	tail, mean := (1-alpha)*float64(len(order)), make([]float64, len(sold))
	for rank := 0; float64(rank) < tail; rank++ {
		floats.AddScaled(mean, min(tail-float64(rank), 1)/tail, o.Paths[order[rank]])
	}
	return mean
}

// scenarios returns at most count of the outlook's, at kappa times their distance from the forecast, which
// stays their mean.
func (o *outlook) scenarios(count int, kappa float64) [][]float64 {
	paths := make([][]float64, min(count, len(o.Paths)))
	mean := make([]float64, len(o.Point))
	for w := range paths {
		paths[w] = slices.Clone(o.Paths[w*len(o.Paths)/len(paths)])
		floats.AddScaled(mean, 1/float64(len(paths)), paths[w])
	}
	for _, path := range paths {
		for t := range path {
			path[t] = o.Point[t] + kappa*(path[t]-mean[t])
		}
	}
	return paths
}
