package backtest

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// This file is the market for the bids that are made once a day.

// walkDays trades a strategy that has no real-time curves. Its battery follows its awards.
func (r *run) walkDays(ctx context.Context, tr *trader) error {
	for i := range r.days {
		if err := r.bidDay(ctx, tr, i); err != nil {
			return err
		}
		s := tr.session(i)
		entry := r.openEntry(tr, i)
		for t, own := range s.own {
			order := s.order(tr.awards[i], t)
			r.settle(tr, entry, own, trade{
				order: order, reservePrices: s.reservePrices(t),
				position: r.withDeployed(order), price: s.Prices[t], dayAhead: s.dayAhead,
				imbalancePrice: s.imbalance[t], penalty: r.Penalty,
			}, i)
		}
		r.closeEntry(tr, i)
	}
	return nil
}

// bidDay asks a trader for the bids of day i, and adds what the market takes of them to its awards.
func (r *run) bidDay(ctx context.Context, tr *trader, i int) error {
	s := tr.session(i)
	if tr.bidder == nil {
		tr.awardSoC = tr.soc
	}
	d, err := r.dayDecision(ctx, tr, i)
	if err != nil {
		return err
	}
	offer, err := r.ask(ctx, tr, d, i)
	if err != nil {
		return err
	}
	award, err := r.clearDay(s, offer, tr.awardSoC)
	if err != nil {
		return fmt.Errorf("%s on %s: %w", tr.Strategy, dateOf(s.Date), err)
	}
	tr.awards = append(tr.awards, award)
	if tr.bidder != nil { // the award is financial, so the next one starts where a battery that followed it would be
		for t, own := range s.own {
			tr.awardSoC = r.battery.Deliver(own, tr.awardSoC, s.order(award, t)).SoCMWh
		}
	}
	return nil
}

func (r *run) dayDecision(ctx context.Context, tr *trader, i int) (d Decision, err error) {
	s := tr.session(i)
	d = r.newDecision(DayAhead, r.desk.DailyGate(s.Date), tr.awardSoC)
	d.Interval, d.Rules, d.Clearing = s.Interval, r.Market.Rules, cmp.Or(r.Market.Clearing, bidding.ClearInterval)
	for t := range s.Starts {
		d.Starts = append(d.Starts, s.start(t))
		d.Limits = append(d.Limits, r.battery.PowerIn(s.start(t), s.Interval))
	}
	for _, product := range s.Reserves {
		product.Prices = nil
		d.Reserves = append(d.Reserves, product)
	}
	d.desk = r.desk
	if tr.foresee != nil {
		d.foreseen, err = r.foreseen(tr, i)
		return d, err
	}
	d.Warranty, err = r.standing(ctx, tr, i, s.Date)
	return d, err
}

// clearDay returns what the market takes of an offer, from a battery that says it starts at soc.
func (r *run) clearDay(s *session, o Offer, soc float64) (plant.Schedule, error) {
	if o.schedule != nil {
		return *o.schedule, nil
	}
	auction := plant.Auction{
		First: s.Date, Length: s.Interval, Prices: s.Prices, Reserves: s.Reserves, Clearing: r.Market.Clearing,
	}
	offer := plant.Offer{Bids: o.Bids, Reserves: o.Reserves, TerminalValue: o.TerminalValue}
	return r.battery.Clear(auction, offer, soc)
}

// awardAt returns the order that a trader was awarded for the day-ahead interval that holds a time.
// It is empty if there is none yet.
func (r *run) awardAt(tr *trader, at time.Time) plant.Order {
	i, ok := r.dayOf(at)
	if !ok || i >= len(tr.awards) {
		return plant.Order{Length: r.desk.Daily().Interval}
	}
	s := &r.days[i].daily
	return s.order(tr.awards[i], int(at.Sub(s.Date)/s.Interval))
}

// withDeployed returns an order's net sale with the energy that its reserves deploy.
func (r *run) withDeployed(o plant.Order) float64 {
	duty := r.battery.Duty(o.Products, o.ReserveMW, o.Length.Hours())
	return o.SoldMWh + duty.SoldMWh - duty.BoughtMWh
}
