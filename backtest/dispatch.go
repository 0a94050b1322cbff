package backtest

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// This file is the real-time market.

// dispatch returns the net sale that the market asks of a trader in interval t of day i.
// The curve clears at the interval's price, alone or together with those of the advisory intervals.
// The market then keeps the battery within its corridor:
// its limits, its holds, and the backing of the reserves that it has sold.
func (r *run) dispatch(ctx context.Context, tr *trader, i, t int) (soldMWh float64, err error) {
	s := &r.days[i].realTime
	start := s.start(t)
	for !tr.fixed[0].End.After(start) {
		tr.fixed = tr.fixed[1:]
	}
	if unpublished := realtime.Unpublished(start); len(tr.corridor) == 0 || !unpublished.Equal(tr.unpublished) {
		tr.corridor = realtime.Corridor(&r.battery, start, 1, s.Interval, r.dutiesOf(tr))
		tr.unpublished = unpublished
	}
	cleared := tr.fixed[0].Clear(s.Prices[t]) * s.Interval.Hours()
	if r.Market.AdvisoryIntervals > 0 {
		if cleared, err = r.lookAhead(ctx, tr, start, s.Prices[t]); err != nil {
			return 0, err
		}
	}
	soldMWh, _ = r.battery.Follow(tr.corridor[0], tr.soc, cleared)
	tr.corridor = tr.corridor[1:]
	return soldMWh, nil
}
