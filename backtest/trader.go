package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// trader is one strategy with its battery and its account.
type trader struct {
	*Account
	strategy Strategy
	// soc is the battery's real charge, and cycles are those that it has made.
	soc, cycles float64
	// session returns the market in which the trader schedules day i.
	session func(i int) *session
	// awards are those of the days that it has bid for so far, and premiums what a warranty added to their bids.
	awards   []plant.Schedule
	premiums map[int]float64

	// foresee is nil but for a yardstick.
	foresee func() (*foresight.Plan, error)

	// bidder is nil unless the trader makes real-time curves.
	bidder *realtime.Bidder
	// fixed holds the curves whose gates have closed and whose periods have not ended.
	fixed []*realtime.Curve
	// corridor is what the dispatch keeps from now on, as far as it is known until the time unpublished moves.
	corridor    []plant.Leeway
	unpublished time.Time
	// warranty is the standing of the curves of day warrantyDay.
	warranty    *Warranty
	warrantyDay int
}

// newTrader returns the trader that continues an account. An error continues a sentence about the strategy.
func (r *run) newTrader(ctx context.Context, s Strategy, a *Account) (*trader, error) {
	tr := &trader{Account: a, strategy: s, soc: r.Battery.InitialSoCMWh, premiums: map[int]float64{}}
	for _, e := range a.Ledger {
		tr.soc = e.EndSoCMWh
		tr.cycles += r.battery.Cycles(e.DischargedMWh)
	}
	tr.session = func(i int) *session { return &r.days[i].daily }

	a.Markets = s.Trades(r.Trade)
	if a.Markets == 0 || !(r.Trade | DayAhead).Has(a.Markets) {
		return nil, errors.New("bids in no market that is open, or in one that is not; " +
			"the open ones are " + r.Trade.String())
	}
	if yardstick, ok := s.(seer); ok {
		v, err := r.viewOf(yardstick.foresight())
		if err != nil {
			return nil, err
		}
		if a.Markets = DayAhead; v.realTime && r.engine == nil {
			return nil, errors.New("needs the real-time market to be open")
		} else if v.realTime {
			a.Markets = RealTime
			tr.session = func(i int) *session { return &r.days[i].realTime }
		}
		tr.foresee = r.foreseer(ctx, tr, v)
	} else if a.Markets.Has(RealTime) {
		tr.bidder = r.engine.NewBidder(r.battery, r.dutiesOf(tr))
	}
	return tr, nil
}

// newDecision returns the part of a decision that both markets share.
func (r *run) newDecision(in Markets, gate time.Time, soc float64) Decision {
	d := Decision{Market: in, Gate: gate, Battery: r.Battery.Battery}
	d.Battery.InitialSoCMWh = soc
	if prices := r.desk.DayAhead; prices != nil {
		d.DayAheadPrices = startingBefore(prices, realtime.Unpublished(gate))
	}
	if prices := r.desk.RealTime; prices != nil {
		d.RealTimePrices = startingBefore(prices, gate.Add(time.Nanosecond-prices.Interval))
	}
	return d
}

// startingBefore returns the first part of a series, through which nothing of the rest can be reached.
func startingBefore(s *market.Series, end time.Time) *market.Series {
	head := s.Between(time.Time{}, end) // whose slices have no capacity beyond their length
	head.Warnings = nil
	return head
}

// ask returns a strategy's offer for a decision about day i, if the market accepts it.
func (r *run) ask(ctx context.Context, tr *trader, d Decision, i int) (Offer, error) {
	o, err := tr.strategy.Bid(ctx, d)
	if err = cmp.Or(ctx.Err(), err); err == nil {
		err = d.Check(o)
	}
	if err != nil {
		return o, fmt.Errorf("%s on %s: %w", tr.Strategy, dateOf(d.Starts[0]), err)
	}
	if o.unproved {
		tr.Unproved++
	}
	if o.premium != nil {
		tr.premiums[i] = *o.premium
	}
	return o, nil
}

func dateOf(t time.Time) string { return t.Format(time.DateOnly) }
