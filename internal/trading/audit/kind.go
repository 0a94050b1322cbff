package audit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	case byStorage && !followsBand(foreseen):
		return a.fitValues(ctx, days, BreakEven)
	}
	f := a.nearestCurves(foreseen)
	return f, a.tradeWithinBand(f)
}

// fixesTiming reports whether the bids choose their own hours: most of what they offer within the band is awarded.
func fixesTiming(days []*day) bool {
	var offered, awarded float64
	for _, d := range days {
		for t, curve := range d.curves {
			awarded += math.Abs(d.awarded[t]) / d.length.Hours()
			offered += math.Abs(curve.SelfScheduleMW)
			for _, s := range curve.Segments {
				if d.band.admits(t, s) {
					offered += s.MW
				}
			}
		}
	}
	return 2*awarded > offered
}

// admits reports whether a segment is priced no further out than the band.
func (all *band) admits(t int, s bidrecord.Segment) bool {
	return sign(s.Side)*(s.Price()-all.furthest(t, s.Side)) <= 0
}

// fitSchedule returns the price taker whose trades are nearest to the battery's, of those whose forecast is near ours.
func (a *auditor) fitSchedule(ctx context.Context, days []*day) (*taker, error) {
	for _, d := range days {
		d.feared = d.outlook.feared(d.sold, a.Alpha)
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
	for t, curve := range d.curves {
		var mw, sum float64
		for _, s := range curve.Segments {
			if s.Side == side && d.band.admits(t, s) {
				mw += s.MW
				sum += s.MW * s.Price()
			}
		}
		if mw > 0 {
			intervals, prices = append(intervals, t), append(prices, sum/mw)
		}
	}
	return intervals, prices
}

// leastCorrelation is that of prices which follow the band.
const leastCorrelation = 0.25

// followsBand reports whether the bids to buy rise and fall within the day as the paper's do. Break-even ones
// are flat.
// The offers are no guide, since those of a withholder rise in the evening too.
func followsBand(days []*day) bool {
	var own, papers []float64
	for _, d := range days {
		intervals, prices := d.admitted(bidding.Buy)
		asked := make([]float64, len(intervals))
		for i, t := range intervals {
			for _, taker := range d.band.takers {
				asked[i] += taker.buy[t]
			}
		}
		floats.AddConst(-stat.Mean(prices, nil), prices)
		floats.AddConst(-stat.Mean(asked, nil), asked)
		own, papers = append(own, prices...), append(papers, asked...)
	}
	const cent = 0.01
	return floats.Norm(own, math.Inf(1)) > cent && stat.Correlation(own, papers, nil) > leastCorrelation
}

// nearestCurves returns the paper's price taker that fits the battery's prices within the band. Its bid to buy shows
// what stored energy is worth to it, and its offer adds the cost of wear. θ and κ are those of the nearest corner.
func (a *auditor) nearestCurves(days []*day) *taker {
	f := &taker{kind: Curves, days: days, wear: a.Ranges.CycleCost}
	distances := make([]float64, len(corners))
	var wears []float64
	for _, d := range days {
		hoursBid, bids := d.admitted(bidding.Buy)
		hoursOffered, offers := d.admitted(bidding.Sell)
		for c, taker := range d.band.takers {
			for i, t := range hoursBid {
				distances[c] += math.Abs(bids[i] - taker.buy[t])
			}
			for i, t := range hoursOffered {
				distances[c] += math.Abs(offers[i] - taker.sell[t])
			}
		}
		e, worth := d.battery.Efficiency(), d.terminal.at(0.5)
		for i, t := range hoursBid {
			if j := slices.Index(hoursOffered, t); j >= 0 {
				wears = append(wears, offers[j]-bids[i]/e.Charge/e.Discharge)
			}
		}
		if bids != nil {
			worth = d.terminal.nearest(stat.Mean(bids, nil) / e.Charge)
		}
		f.terminal = append(f.terminal, worth)
	}
	f.corner = floats.MinIdx(distances)
	s := a.settingsAt(corners[f.corner], days[0])
	f.cycleCost, f.theta, f.kappa = s.cycleCost, s.theta, s.kappa
	if slices.Sort(wears); wears != nil {
		f.cycleCost = a.Ranges.CycleCost.nearest(wears[len(wears)/2])
	}
	return f
}

// tradeWithinBand gives a taker the trades of the battery's own bids, once they offer all its power within the band.
func (a *auditor) tradeWithinBand(f *taker) error {
	for _, d := range f.days {
		curves := slices.Clone(d.curves)
		bids, offers := d.usualPrices(bidding.Buy, f.corner), d.usualPrices(bidding.Sell, f.corner)
		for t := range curves {
			curves[t].Segments = append(d.withinBand(t, bidding.Buy, bids[t]), d.withinBand(t, bidding.Sell, offers[t])...)
		}
		award, err := d.clear(curves, a.Clearing)
		if err != nil {
			return err
		}
		sold, soc := award.SoldMWh, d.battery.InitialSoCMWh
		for t, l := range d.corridor {
			sold[t], soc = d.battery.Follow(l, soc, sold[t])
		}
		f.sold = append(f.sold, sold)
	}
	f.perfect = f.foresight()
	return nil
}

// usualPrices returns what the battery would ask on a side in an interval where it asks nothing within the band:
// the further of its prices in the nearest intervals before and after, or without any, that of a corner.
func (d *day) usualPrices(side bidding.Side, corner int) []float64 {
	intervals, own := d.admitted(side)
	if intervals == nil {
		return d.band.takers[corner].of(side)
	}
	prices := make([]float64, len(d.curves))
	for t := range prices {
		next, _ := slices.BinarySearch(intervals, t)
		before, after := own[max(next-1, 0)], own[min(next, len(own)-1)]
		prices[t] = sign(side) * max(sign(side)*before, sign(side)*after)
	}
	return prices
}

// withinBand returns the segments of a side that the band admits. All other power joins the furthest of them,
// or if there is none, stands at a usual price.
func (d *day) withinBand(t int, side bidding.Side, usual float64) (segments []bidrecord.Segment) {
	power := d.corridor[t].DischargeMW
	if side == bidding.Buy {
		power = d.corridor[t].ChargeMW
	}
	rest := bidrecord.Segment{Side: side, MW: power - max(sign(side)*d.curves[t].SelfScheduleMW, 0)}
	rest.Low = usual
	for _, s := range d.curves[t].Segments {
		if s.Side != side || !d.band.admits(t, s) {
			continue
		}
		if segments == nil || sign(side)*(s.Price()-rest.Low) > 0 {
			rest.Low = s.Price()
		}
		segments = append(segments, s)
		rest.MW -= s.MW
	}
	if rest.High = rest.Low; rest.MW > 0 {
		segments = append(segments, rest)
	}
	return segments
}
