package audit

import (
	"context"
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
// A schedule has no prices that could bear out a high value, so its range ends sooner.
const terminalDays, lowQuantile, highQuantile, scheduleQuantile = 14, 0.1, 0.75, 0.5

// terminalRanges returns the plausible terminal values of the day at a place, and those of a schedule.
// The very first day goes by its own prices.
func (n *node) terminalRanges(place int) (all, ofSchedule Range) {
	var prices []float64
	for _, d := range n.days[max(place-terminalDays, 0):max(place, 1)] {
		prices = append(prices, d.Prices...)
	}
	slices.Sort(prices)
	upTo := func(high float64) Range {
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, prices, nil) }
		return Range{quantile(lowQuantile), quantile(high)}.with(0)
	}
	return upTo(highQuantile), upTo(scheduleQuantile)
}

// outlook is what a price taker knew of a day's prices.
type outlook struct {
	*forecast.Scenarios
	// plain has a forecast for each of plainDays.
	plain map[int][]float64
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
		o := &outlook{s, map[int][]float64{}, n.desk.Lack(s)}
		for _, days := range plainDays {
			o.plain[days] = n.plainForecast(date, days, s.Point)
		}
		return o, nil
	})
}

// plainDays are the spans of the plain forecasts that a price taker may use in place of ours.
var plainDays = []int{1, 7, 28}

// plainForecast returns the mean price at each time of a date's day, over some days before it.
// Ours stands in for a time that those lack, as when the clock has skipped it.
func (n *node) plainForecast(date time.Time, days int, ours []float64) []float64 {
	minuteOfDay := func(start time.Time) int { return forecast.SlotOf(start, date.Location(), time.Minute) }
	place, _ := n.place(date)
	past := map[int][]float64{}
	for _, d := range n.days[max(place-days, 0):place] {
		for t, start := range d.Starts {
			past[minuteOfDay(start)] = append(past[minuteOfDay(start)], d.Prices[t])
		}
	}
	plain := slices.Clone(ours)
	for t, start := range n.days[place].Starts {
		if prices := past[minuteOfDay(start)]; prices != nil {
			plain[t] = stat.Mean(prices, nil)
		}
	}
	return plain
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
