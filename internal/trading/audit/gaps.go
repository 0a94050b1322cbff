package audit

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
)

// This file says how high the offers are.

// mean is a running mean of ranges. A single number is a range without width.
type mean struct {
	sum   Range
	count int
}

func (m *mean) add(a, b float64) {
	m.sum.Low += min(a, b)
	m.sum.High += max(a, b)
	m.count++
}

// span returns nil if nothing was added, as do its kin.
func (m *mean) span() *Range {
	if m.count == 0 {
		return nil
	}
	return &Range{m.sum.Low / float64(m.count), m.sum.High / float64(m.count)}
}

func (m *mean) at(share float64) *float64 {
	if m.count == 0 {
		return nil
	}
	return new(m.span().at(share))
}

func (m *mean) middle() *float64 { return m.at(0.5) }

// meanOffer returns the mean of the lowest and of the highest prices of a side's segments, weighted by MW.
func meanOffer(c bidrecord.Curve, side bidding.Side) (offer Range, ok bool) {
	mw := 0.0
	for _, s := range c.Segments {
		if s.Side == side {
			mw += s.MW
			offer.Low += s.MW * s.Low
			offer.High += s.MW * s.High
		}
	}
	return Range{offer.Low / mw, offer.High / mw}, mw > 0
}

// sideMeans are those of one side of the market.
type sideMeans struct {
	gap, takerGap mean
	offer, band   [24]mean
}

func meansOf(days []*day, side bidding.Side) (m sideMeans) {
	for _, d := range days {
		for t, price := range d.Prices {
			hour := d.hour(t)
			offer, offered := meanOffer(d.curves[t], side)
			if offered {
				m.offer[hour].add(offer.Low, offer.High)
				m.gap.add(sign(side)*(offer.Low-price), sign(side)*(offer.High-price))
			}
			if d.band == nil {
				continue
			}
			asked := d.band.of(t, side)
			m.band[hour].add(asked.Low, asked.High)
			if offered {
				m.takerGap.add(sign(side)*(asked.Low-price), sign(side)*(asked.High-price))
			}
		}
	}
	return m
}

func (d *day) hour(t int) int { return d.Starts[t].In(d.Date.Location()).Hour() }

// mostCut is the share of published awards that the assumed battery may fail to deliver without a warning.
const mostCut = 0.1

// describe fills in all that needs no fitted price taker. Banded says that prices are known only by band.
func (r *Result) describe(days []*day, banded bool) {
	r.Days = len(days)
	r.First, r.Last = days[0].Date.Format(time.DateOnly), days[len(days)-1].Date.Format(time.DateOnly)
	r.PublishedAwards = days[0].curves[0].Published != nil

	var terminal, charge, discharge, capacity mean
	var prices [24]mean
	var awarded, cut float64
	for _, d := range days {
		terminal.add(d.terminal.Low, d.terminal.High)
		charge.add(d.battery.ChargeMW, d.battery.ChargeMW)
		discharge.add(d.battery.DischargeMW, d.battery.DischargeMW)
		capacity.add(d.battery.CapacityMWh, d.battery.CapacityMWh)
		r.HasReserves = r.HasReserves || d.reserves != nil
		r.Breaches += d.breaches
		if d.band != nil {
			r.BandDays++
		}
		if d.outlook != nil && d.outlook.lack != "" {
			r.uninformedDays++
		}
		offered, available := 0.0, 0.0
		for t, price := range d.Prices {
			prices[d.hour(t)].add(price, price)
			offered += d.curves[t].MW(bidding.Sell) + d.curves[t].MW(bidding.Buy)
			available += d.corridor[t].ChargeMW + d.corridor[t].DischargeMW
			awarded += math.Abs(d.awarded[t])
			cut += math.Abs(d.awarded[t] - d.sold[t])
		}
		if offered == 0 && available > 0 {
			r.DaysWithoutBids++
		}
	}
	r.TerminalRange = *terminal.span()
	r.awardsWereCut = r.PublishedAwards && cut > mostCut*awarded

	sell, buy := meansOf(days, bidding.Sell), meansOf(days, bidding.Buy)
	r.SellGap, r.TakerSellGap = sell.gap.middle(), sell.takerGap.span()
	r.BuyGap, r.TakerBuyGap = buy.gap.middle(), buy.takerGap.span()
	if banded {
		r.SellGapLow, r.SellGapHigh = sell.gap.at(0), sell.gap.at(1)
		r.BuyGapLow, r.BuyGapHigh = buy.gap.at(0), buy.gap.at(1)
		r.Battery.ChargeMW, r.Battery.DischargeMW = *charge.middle(), *discharge.middle()
		r.Battery.CapacityMWh = *capacity.middle()
	}
	for hour, price := range prices {
		if price.count > 0 {
			r.Hours = append(r.Hours, Hour{
				Hour: hour, Price: *price.middle(),
				Offer: sell.offer[hour].middle(), SellBand: sell.band[hour].span(),
				Bid: buy.offer[hour].middle(), BuyBand: buy.band[hour].span(),
			})
		}
	}
}

// split divides a side's gap. In the order of their prices, the MW that withheld energy are those
// from the battery's own trade up to the price taker's.
func split(days []*day, taken [][]float64, side bidding.Side) *Split {
	var total Split
	count := 0.0
	for i, d := range days {
		for t := 0; t < len(d.Prices) && d.band != nil; t++ {
			curve := d.curves[t]
			offer, offered := meanOffer(curve, side)
			if !offered {
				continue
			}
			mw := func(sold float64) float64 { return sign(side) * sold / d.length.Hours() }
			self := max(sign(side)*curve.SelfScheduleMW, 0)
			all := curve.MW(side) - self
			edge := d.band.furthest(t, side)
			beyond := excess(curve, side, edge, Range{0, all}) / all
			withheld := excess(curve, side, edge, Range{mw(d.sold[t]) - self, mw(taken[i][t]) - self}) / all
			total.Asked += sign(side)*(offer.at(0.5)-d.Prices[t]) - beyond
			total.Harmless += beyond - withheld
			total.Withheld += withheld
			count++
		}
	}
	if count == 0 {
		return nil
	}
	return &Split{total.Asked / count, total.Harmless / count, total.Withheld / count}
}

// excess sums by how much a side's prices lie beyond an edge, over a stretch of its MW, counted from the first
// to trade.
func excess(c bidrecord.Curve, side bidding.Side, edge float64, stretch Range) (total float64) {
	type line struct{ mw, first, last float64 }
	var lines []line
	for _, s := range c.Segments {
		if s.Side == side {
			a, b := sign(side)*(s.Low-edge), sign(side)*(s.High-edge)
			lines = append(lines, line{s.MW, min(a, b), max(a, b)})
		}
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.first+a.last, b.first+b.last) })
	start := 0.0
	for _, l := range lines {
		from, to := max(stretch.Low-start, 0), min(stretch.High-start, l.mw)
		start += l.mw
		if to <= from {
			continue
		}
		low, high := Range{l.first, l.last}.at(from/l.mw), Range{l.first, l.last}.at(to/l.mw)
		if low >= 0 {
			total += (to - from) * (low + high) / 2
		} else if high > 0 {
			total += (to - from) * high / (high - low) * high / 2
		}
	}
	return total
}
