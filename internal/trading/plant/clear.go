package plant

import (
	"cmp"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Auction is a market's run over the intervals from First to the end of a market day.
type Auction struct {
	First  time.Time
	Length time.Duration
	Prices []float64
	// Reserves have their prices in the same intervals.
	Reserves []bidding.Reserve
	Clearing bidding.Clearing
}

// Offer is what a battery puts to an auction. Its intervals count from the auction's first.
type Offer struct {
	Bids          []bidding.Bid
	Reserves      []bidding.Award
	TerminalValue float64
}

// Clear returns what an auction takes of an offer, from a battery that says it starts at soc.
func (b Battery) Clear(a Auction, o Offer, soc float64) (Schedule, error) {
	if a.Clearing == bidding.ClearStorage {
		return b.clearByStorage(a, o, soc)
	}
	award := NewSchedule(len(a.Prices), a.Reserves, o.Reserves)
	for _, bid := range o.Bids {
		switch {
		case !bid.Clears(a.Prices[bid.Interval]):
		case bid.Side == bidding.Sell:
			award.SoldMWh[bid.Interval] += bid.QuantityMWh
		default:
			award.SoldMWh[bid.Interval] -= bid.QuantityMWh
		}
	}
	return award, nil
}

// clearByStorage clears all intervals together. The market keeps the battery's bounds,
// limits and holds, which its owner states. It knows of no limit on cycles.
func (b Battery) clearByStorage(a Auction, o Offer, soc float64) (Schedule, error) {
	n := len(a.Prices)
	b.InitialSoCMWh, b.MaxCycles = soc, nil
	p := b.Pose(a.First, n, n, a.Length)
	b.WithinReach(&p, a.First, n)
	p.Prices, p.Reserves = [][]float64{a.Prices}, a.Reserves
	p.Clearing, p.TerminalValue = bidding.ClearStorage, o.TerminalValue
	outcome, err := bidding.EvaluateWithAwards(p, b.withinPower(a, o.Bids), o.Reserves)
	if err != nil {
		return Schedule{}, err
	}
	return b.ScheduleOf(&p, outcome, outcome.Cleared), nil
}

// withinPower cuts each side of each curve to the power that the battery has then, from the step that would clear last.
func (b *Battery) withinPower(a Auction, bids []bidding.Bid) []bidding.Bid {
	keenness := func(bid bidding.Bid) float64 {
		if bid.Side == bidding.Sell {
			return -bid.Price
		}
		return bid.Price
	}
	bids = slices.Clone(bids)
	slices.SortStableFunc(bids, func(x, y bidding.Bid) int { return cmp.Compare(keenness(y), keenness(x)) })
	left := make([]bidding.Limits, len(a.Prices))
	for t := range left {
		left[t] = b.PowerIn(a.First.Add(time.Duration(t)*a.Length), a.Length)
	}
	for i, bid := range bids {
		mw := &left[bid.Interval].ChargeMW
		if bid.Side == bidding.Sell {
			mw = &left[bid.Interval].DischargeMW
		}
		bids[i].QuantityMWh = min(bid.QuantityMWh, max(*mw, 0)*a.Length.Hours())
		*mw -= bids[i].QuantityMWh / a.Length.Hours()
	}
	return slices.DeleteFunc(bids, func(bid bidding.Bid) bool { return bid.QuantityMWh == 0 })
}

// After returns the charge at the end of an auction's day, if the battery delivers what it can of an offer's award.
// It has soc at a time in the auction's first interval.
func (b *Battery) After(a Auction, o Offer, at time.Time, soc float64) (float64, error) {
	award, err := b.Clear(a, o, soc)
	if err != nil {
		return 0, err
	}
	for t, own := range b.Own(a.First, len(a.Prices), a.Length) {
		start := a.First.Add(time.Duration(t) * a.Length)
		share := ShareAfter(at, start, a.Length)
		soc = b.Deliver(own.Part(share), soc, Order{
			Start: start, Length: time.Duration(share * float64(a.Length)),
			SoldMWh: share * award.SoldMWh[t], Products: a.Reserves, ReserveMW: award.ReserveMW[t],
		}).SoCMWh
	}
	return soc, nil
}

// ShareAfter returns the share of an interval that is left at a time.
func ShareAfter(at, start time.Time, length time.Duration) float64 {
	return min(max(start.Add(length).Sub(at).Seconds()/length.Seconds(), 0), 1)
}

// Part returns the leeway in a share of its interval.
func (l Leeway) Part(share float64) Leeway {
	l.Rise *= share
	l.Fall *= share
	l.Deployed *= share
	return l
}
