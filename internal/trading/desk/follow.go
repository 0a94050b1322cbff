package desk

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Follow returns the charge at the end of a request's day, if the battery follows its day-ahead award. The request's
// initial charge is that at a time in the day. The award is what the day's true prices take of an offer.
// Without an offer it is that of [Desk.Bids], made as if the day had begun with that charge.
func (d *Desk) Follow(ctx context.Context, r Request, at time.Time, offer *plant.Offer) (float64, error) {
	length := d.Daily().Interval
	end := forecast.AddDays(r.Date, 1)
	first := int(at.Sub(r.Date) / length)
	auction := plant.Auction{First: r.Date.Add(time.Duration(first) * length), Length: length, Clearing: d.Clearing}
	auction.Prices = d.Daily().Between(auction.First, end).Prices
	if len(auction.Prices) < int(end.Sub(auction.First)/length) {
		return 0, fmt.Errorf("the prices of %s are incomplete, so the charge cannot be followed through its bids; "+
			"add them, or leave out --soc-at", r.Date.Format(time.DateOnly))
	}
	if err := d.Check(r.Date); err != nil {
		return 0, err
	}
	r.Lenient, r.Options.LeastPrices = true, false
	plan, err := d.Bids(ctx, r)
	if err != nil {
		return 0, err
	}
	if offer == nil {
		result, err := plan.Offer(ctx)
		if err != nil {
			return 0, err
		}
		offer = &plant.Offer{Bids: result.Bids, Reserves: result.Awards}
	}
	rest := restOf(*offer, first)
	if rest.TerminalValue == 0 {
		rest.TerminalValue = plan.Problem.TerminalValue
	}
	for _, product := range d.reservesOn(r.Date, plan) {
		product.Prices = product.Prices[first:plan.Scenarios.InDay]
		auction.Reserves = append(auction.Reserves, product)
	}
	return d.battery.After(auction, rest, at, r.Battery.InitialSoCMWh)
}

// reservesOn returns the products with a day's true prices, or else with those that its plan expects.
func (d *Desk) reservesOn(date time.Time, plan *Plan) []bidding.Reserve {
	for _, day := range d.Daily().Between(date, forecast.AddDays(date, 1)).Days(nil).Complete {
		if priced, lacking := d.Priced(day); lacking == "" {
			return priced.Reserves
		}
	}
	return plan.Problem.Reserves
}

// restOf returns the part of an offer from one interval on, which becomes its first.
func restOf(o plant.Offer, first int) plant.Offer {
	o.Bids = slices.DeleteFunc(slices.Clone(o.Bids), func(b bidding.Bid) bool { return b.Interval < first })
	for i := range o.Bids {
		o.Bids[i].Interval -= first
	}
	o.Reserves = slices.DeleteFunc(slices.Clone(o.Reserves), func(a bidding.Award) bool { return a.Interval < first })
	for i := range o.Reserves {
		o.Reserves[i].Interval -= first
	}
	return o
}
