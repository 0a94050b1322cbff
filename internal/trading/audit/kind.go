package audit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
)

// This file chooses the kind of price taker that a battery is measured against. Honest bidders of different kinds
// earn very different shares of perfect foresight, and that difference is not withholding.

// Kind says how a price taker bids.
type Kind string

const (
	// BreakEven offers at its cost of wear and its terminal value, and leaves the timing to storage clearing.
	BreakEven Kind = "break-even"
	// Schedule chooses its hours by a forecast, and trades in them at nearly any price.
	Schedule Kind = "schedule"
	// Curves bids as the paper does: at its opportunity cost in each interval, keeping its charge in bounds on average.
	Curves Kind = "curves"
)

// fit returns the price taker that fits the days best, with the trades that the battery's are measured against.
// It returns nil if that needs a forecast and no day has one, for hindsight is no fair stand-in.
func (a *auditor) fit(ctx context.Context, days []*day) (*taker, error) {
	foreseen := slices.DeleteFunc(slices.Clone(days), func(d *day) bool { return d.band == nil })
	byStorage := a.Clearing == bidding.ClearStorage
	// Where awards are published, the curves are sloped or pooled, and cannot be cleared again.
	steps := days[0].curves[0].Published == nil
	switch {
	case len(foreseen) == 0 && !byStorage:
		return nil, nil
	case len(foreseen) == 0, byStorage && !steps:
		return a.fitValues(ctx, days, BreakEven)
	case !steps, fixesTiming(foreseen):
		return a.fitSchedule(ctx, foreseen)
	case byStorage && bidsFlat(foreseen):
		return a.fitValues(ctx, days, BreakEven)
	}
	return a.fitCurves(ctx, foreseen)
}

// fixesTiming reports whether the bids choose their own hours: most of what they offer within the band is awarded.
func fixesTiming(days []*day) bool {
	var offered, awarded float64
	for _, d := range days {
		for t, curve := range d.curves {
			awarded += math.Abs(d.awarded[t]) / d.length.Hours()
			offered += math.Abs(curve.SelfScheduleMW)
			for _, s := range slices.Concat(d.admittedSteps(t, bidding.Buy), d.admittedSteps(t, bidding.Sell)) {
				offered += s.MW
			}
		}
	}
	return 2*awarded > offered
}

// admittedSteps returns the segments of a side in an interval that are priced no further out than the band.
func (d *day) admittedSteps(t int, side bidding.Side) []bidrecord.Segment {
	return slices.DeleteFunc(slices.Clone(d.curves[t].Segments), func(s bidrecord.Segment) bool {
		return s.Side != side || sign(side)*(s.Price()-d.band.furthest(t, side)) > 0
	})
}

// fitSchedule returns the price taker whose trades are nearest to the battery's, by our forecast or a plain one.
func (a *auditor) fitSchedule(ctx context.Context, days []*day) (*taker, error) {
	for _, d := range days {
		d.feared, d.terminal = d.outlook.feared(d.sold, a.Alpha), d.scheduleTerminal
	}
	f, err := a.fitValues(ctx, days, Schedule)
	for i := 0; i < len(days) && err == nil; i++ {
		d := days[i]
		f.sold[i] = d.best(d.battery.InitialSoCMWh, d.generous(f.expected(d)), f.values(i))
	}
	return f, err
}

// admitted returns the mean price of a side's segments that the band admits, in each interval that has some.
func (d *day) admitted(side bidding.Side) (intervals []int, prices []float64) {
	for t := range d.curves {
		if offer, ok := meanOffer(bidrecord.Curve{Segments: d.admittedSteps(t, side)}, side); ok {
			intervals, prices = append(intervals, t), append(prices, offer.at(0.5))
		}
	}
	return intervals, prices
}

// bidsFlat reports whether the battery bids one price to buy all day, as a break-even bidder does. Its bids must
// mostly have one step, and vary less than half as much as the paper's.
// The offers are no guide, since those of a withholder rise in the evening too.
func bidsFlat(days []*day) bool {
	var curves, steps int
	var ownSpread, papersSpread float64
	for _, d := range days {
		intervals, own := d.admitted(bidding.Buy)
		if intervals == nil {
			continue
		}
		papers := make([]float64, len(intervals))
		for i, t := range intervals {
			for _, taker := range d.band.takers {
				papers[i] += taker.buy[t] / float64(len(d.band.takers))
			}
			steps += len(d.admittedSteps(t, bidding.Buy))
		}
		curves += len(intervals)
		ownSpread += spread(own)
		papersSpread += spread(papers)
	}
	return 2*steps <= 3*curves && 2*ownSpread <= papersSpread
}

// spread returns the range of the middle half of some prices, which a few odd ones do not move.
func spread(prices []float64) float64 {
	slices.Sort(prices)
	return stat.Quantile(0.75, stat.Empirical, prices, nil) - stat.Quantile(0.25, stat.Empirical, prices, nil)
}
