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

// This file fits a price taker of the kind Curves. Such bids earn far less than foresight even when they are honest,
// and how much less depends on the bidder's forecast. So the taker keeps the battery's own bids, and changes them only
// where the paper's model expects to trade and the battery holds back.

// fitCurves returns the paper's price taker that fits the battery's prices.
func (a *auditor) fitCurves(ctx context.Context, days []*day) (*taker, error) {
	warranted, err := a.warrantedWear(ctx, days)
	if err != nil {
		return nil, err
	}
	wear, nearest := a.Ranges.CycleCost.upTo(warranted), a.settingsAt(nearestCorner(days), days[0])
	g := guess{cycleCost: wear.nearest(max(revealedWear(days), warranted)), theta: nearest.theta, kappa: nearest.kappa}
	f := a.newTaker(Curves, days, wear, g)
	for _, d := range days {
		terminal := d.terminal.nearest(d.storedValue())
		b := unitBattery(d.battery.Battery)
		full := (d.battery.InitialSoCMWh - d.battery.MinSoCMWh) / d.battery.UsableMWh()
		if full > 0 {
			b.InitialSoCMWh = full * b.CapacityMWh
		}
		papers, err := a.ask(ctx, d, b, corner{f.cycleCost, terminal, f.theta, f.kappa})
		if err != nil {
			return nil, err
		}
		award, err := d.clear(d.released(papers), a.Clearing)
		if err != nil {
			return nil, err
		}
		f.terminal, f.sold = append(f.terminal, terminal), append(f.sold, d.follow(award.SoldMWh))
	}
	f.perfect = f.foresight()
	return f, nil
}

// revealedWear returns the cost of wear that the battery's own prices show, or +Inf if they show none.
// A bid to buy says what stored energy is worth to its owner, and the offer of the same interval adds the wear.
// A markup adds to that in some intervals, so the lower quartile is taken.
func revealedWear(days []*day) float64 {
	var wears []float64
	for _, d := range days {
		e := d.battery.Efficiency()
		intervals, bids := d.admitted(bidding.Buy)
		for i, t := range intervals {
			offer := math.Inf(1)
			for _, s := range d.curves[t].Segments {
				if s.Side == bidding.Sell {
					offer = min(offer, s.Price())
				}
			}
			if !math.IsInf(offer, 1) {
				wears = append(wears, offer-bids[i]/e.Charge/e.Discharge)
			}
		}
	}
	if wears == nil {
		return math.Inf(1)
	}
	slices.Sort(wears)
	return stat.Quantile(0.25, stat.Empirical, wears, nil)
}

// storedValue returns what a stored MWh is worth by the day's bids to buy, or without any, a middling terminal value.
func (d *day) storedValue() float64 {
	_, bids := d.admitted(bidding.Buy)
	if bids == nil {
		return d.terminal.at(0.5)
	}
	return stat.Mean(bids, nil) / d.battery.ChargeEfficiency
}

// nearestCorner returns the corner whose prices are nearest to those of the battery that the band admits.
func nearestCorner(days []*day) corner {
	distances := make([]float64, len(corners))
	for _, d := range days {
		for _, side := range []bidding.Side{bidding.Buy, bidding.Sell} {
			intervals, own := d.admitted(side)
			for c, taker := range d.band.takers {
				for i, t := range intervals {
					distances[c] += math.Abs(own[i] - taker.of(side)[t])
				}
			}
		}
	}
	return corners[floats.MinIdx(distances)]
}

// released returns the battery's curves with nothing held back: wherever the forecast would clear the paper's price,
// all the power stands at that price or a keener one.
func (d *day) released(papers asked) []bidrecord.Curve {
	curves := slices.Clone(d.curves)
	for t, l := range d.corridor {
		for _, side := range []bidding.Side{bidding.Buy, bidding.Sell} {
			price, power := papers.of(side)[t], l.DischargeMW
			if side == bidding.Buy {
				power = l.ChargeMW
			}
			if sign(side)*(d.outlook.Point[t]-price) >= 0 {
				curves[t] = withAllPowerAt(curves[t], side, power, price)
			}
		}
	}
	return curves
}

// withAllPowerAt returns a curve that has all the power of a side at a price or a keener one.
// Steps of the other side go if they would trade against it.
func withAllPowerAt(c bidrecord.Curve, side bidding.Side, power, price float64) bidrecord.Curve {
	c.Segments = slices.DeleteFunc(slices.Clone(c.Segments), func(s bidrecord.Segment) bool {
		return sign(side)*(s.Price()-price) > 0
	})
	if rest := power - c.MW(side); rest > 0 {
		c.Segments = append(c.Segments, bidrecord.Segment{Side: side, MW: rest, Low: price, High: price})
	}
	return c
}

// follow returns what a price taker delivers of an award, within the day's corridor and its limit on cycles.
func (d *day) follow(awarded []float64) (sold []float64) {
	soc, left := d.battery.InitialSoCMWh, d.mostSoldMWh()
	for t, l := range d.corridor {
		var mwh float64
		mwh, soc = d.battery.Follow(l, soc, min(awarded[t], max(left, 0)))
		left -= max(mwh, 0)
		sold = append(sold, mwh)
	}
	return sold
}
