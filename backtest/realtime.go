package backtest

import (
	"context"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// This file walks the strategies that have real-time curves through the gates of both markets.

// gates says which decisions are still to be made.
type gates struct {
	// day is the next to be bid day-ahead.
	day int
	// The next curve begins at interval t of curveDay.
	curveDay, t int
}

// walkIntervals trades some strategies through the days together.
// Before an interval is settled, it makes every decision whose gate closes before that interval's end.
func (r *run) walkIntervals(ctx context.Context, traders []*trader) error {
	var next gates
	for i := range r.days {
		s := &r.days[i].realTime
		for _, tr := range traders {
			r.openEntry(tr, i)
			tr.corridor = nil // the last day may lie before a gap
		}
		for t := range s.Starts {
			if err := r.decideBefore(ctx, traders, &next, s.start(t+1)); err != nil {
				return err
			}
			for _, tr := range traders {
				if err := r.tradeInterval(ctx, tr, i, t); err != nil {
					return err
				}
			}
		}
		for _, tr := range traders {
			r.closeEntry(tr, i)
		}
	}
	return nil
}

// decideBefore makes the decisions whose gates close before a time, in the order of their gates.
func (r *run) decideBefore(ctx context.Context, traders []*trader, next *gates, end time.Time) error {
	for {
		dayGate, curveGate := end, end
		if next.day < len(r.days) {
			dayGate = r.desk.DailyGate(r.days[next.day].daily.Date)
		}
		if next.curveDay < len(r.days) {
			curveGate = r.days[next.curveDay].realTime.start(next.t).Add(-r.Market.Gate)
		}
		var err error
		switch {
		case dayGate.Before(end) && !dayGate.After(curveGate):
			err = r.bidNextDay(ctx, traders, next)
		case curveGate.Before(end):
			err = r.bidNextCurve(ctx, traders, next)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (r *run) bidNextDay(ctx context.Context, traders []*trader, next *gates) error {
	for _, tr := range traders {
		if !tr.Markets.Has(DayAhead) {
			continue
		}
		if err := r.bidDay(ctx, tr, next.day); err != nil {
			return err
		}
	}
	next.day++
	return nil
}

func (r *run) bidNextCurve(ctx context.Context, traders []*trader, next *gates) error {
	s := &r.days[next.curveDay].realTime
	o, err := r.engine.Outlook(ctx, s.start(next.t))
	if err != nil {
		return err
	}
	for _, tr := range traders {
		d, err := r.curveDecision(ctx, tr, o, next.curveDay)
		if err != nil {
			return err
		}
		offer, err := r.ask(ctx, tr, d, next.curveDay)
		if err != nil {
			return err
		}
		tr.fixed = append(tr.fixed, realtime.CurveOf(o.Start, o.End, offer.Bids))
	}
	point := o.Means()
	r.result.score(&forecast.Scenarios{Paths: o.Quantiles(forecastQuantiles), Point: point},
		s.Prices[next.t:next.t+len(point)])
	if next.t += len(point); next.t == len(s.Starts) {
		next.curveDay, next.t = next.curveDay+1, 0
	}
	return nil
}

// curveDecision returns a trader's decision for the period of an outlook, which lies in day i.
func (r *run) curveDecision(ctx context.Context, tr *trader, o *realtime.Outlook, i int) (d Decision, err error) {
	gate, interval := o.Start.Add(-r.Market.Gate), r.desk.RealTime.Interval
	d = r.newDecision(RealTime, gate, tr.bidder.Expect(o, tr.soc, tr.fixed))
	d.Starts, d.Interval = []time.Time{o.Start}, o.End.Sub(o.Start)
	d.Limits = []bidding.Limits{r.battery.PowerIn(o.Start, d.Interval)}
	d.Rules, d.Clearing = r.desk.CurveRules(), bidding.ClearInterval
	d.bidder, d.outlook = tr.bidder, o
	if tr.awards != nil && o.Start.Before(realtime.Unpublished(gate)) {
		for start := o.Start; start.Before(o.End); start = start.Add(interval) {
			d.AwardMWh += within(r.awardAt(tr, start), start, interval).SoldMWh
		}
	}

	// The premium is set once a day, since each new one means valuing the stored energy anew.
	if tr.warranty == nil || tr.warrantyDay != i {
		if tr.warranty, err = r.standing(ctx, tr, i, forecast.AddDays(gate, 0)); err != nil {
			return d, err
		}
		tr.warrantyDay = i
	}
	if tr.warranty != nil {
		d.Warranty = new(*tr.warranty)
		d.Warranty.CyclesLeft = r.spendable(tr, i)
	}
	return d, nil
}

// within returns the even share of a day-ahead order that falls in one real-time interval.
func within(o plant.Order, start time.Time, length time.Duration) plant.Order {
	o.SoldMWh /= float64(o.Length / length)
	o.Start, o.Length = start, length
	return o
}

// dutiesOf returns the function that gives the duty of a trader's reserves in
// each real-time interval, or nil if there are none.
func (r *run) dutiesOf(tr *trader) func(start time.Time) plant.Duty {
	if len(r.Market.Reserves) == 0 {
		return nil
	}
	return func(start time.Time) plant.Duty {
		award := r.awardAt(tr, start)
		return r.battery.Duty(award.Products, award.ReserveMW, r.desk.RealTime.Interval.Hours())
	}
}

// tradeInterval dispatches a trader in interval t of day i, and settles that against its award.
func (r *run) tradeInterval(ctx context.Context, tr *trader, i, t int) error {
	daily, s := &r.days[i].daily, &r.days[i].realTime
	start := s.start(t)
	sold, err := r.dispatch(ctx, tr, i, t)
	if err != nil {
		return err
	}
	hour := int(start.Sub(daily.Date) / daily.Interval)
	award := within(r.awardAt(tr, start), start, s.Interval)
	row := Dispatch{Start: start, RealTimePrice: s.Prices[t]}
	if daily.dayAhead {
		row.DayAheadPrice = daily.Prices[hour]
	}

	x := trade{order: award, reservePrices: daily.reservePrices(hour), price: s.Prices[t], imbalancePrice: s.Prices[t]}
	// The real-time market knows the warranty, like any other limit.
	x.order.SoldMWh = r.withinBudget(tr, i, plant.Order{SoldMWh: sold}).SoldMWh
	if x.position = x.order.SoldMWh; tr.Markets.Has(DayAhead) {
		x.position, x.price, x.dayAhead = r.withDeployed(award), daily.Prices[hour], daily.dayAhead
		row.DayAheadMWh = x.position
	}
	entry := &tr.Ledger[len(tr.Ledger)-1]
	paid := entry.Reserve()
	delivery := r.settle(tr, entry, s.own[t], x, i)

	duty := delivery.Duty
	row.DeliveredMWh, row.SoCMWh = delivery.SoldMWh+duty.SoldMWh-duty.BoughtMWh, delivery.SoCMWh
	row.UpMW, row.DownMW, row.ReserveRevenue = duty.UpMW, duty.DownMW, entry.Reserve()-paid
	row.DeployedUpMWh, row.DeployedDownMWh = duty.SoldMWh, duty.BoughtMWh
	tr.Dispatch = append(tr.Dispatch, row)
	return nil
}
