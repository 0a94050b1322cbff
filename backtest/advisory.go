package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/storage"
	"github.com/bidcurve/bidcurve/internal/storage/piecewise"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// This file is a real-time market that looks ahead: storage clearing on a moving window.

// longestWindow keeps a window within the days whose day-ahead prices and awards are published.
const longestWindow = 8 * time.Hour

// impatience is the share of its surplus that a trade loses by coming one interval later. It settles ties for now.
// A curve and its expected prices are often the same throughout a window, and a trade could be put off for ever.
const impatience = 1e-6

// window returns how far the market looks beyond the interval that it dispatches.
func (m *Market) window() time.Duration {
	if m.RealTime == nil {
		return 0
	}
	return time.Duration(m.AdvisoryIntervals) * m.RealTime.Interval
}

// checkWindow refuses a look ahead that the market cannot make.
func (m *Market) checkWindow() error {
	switch {
	case m.AdvisoryIntervals < 0:
		return fmt.Errorf("advisory_intervals is %d; it must be 0 or more", m.AdvisoryIntervals)
	case m.AdvisoryIntervals == 0 || m.RealTime == nil || m.RealTime.Interval <= 0:
		return nil
	case m.AdvisoryIntervals > int(longestWindow/m.RealTime.Interval):
		return fmt.Errorf("advisory_intervals is %d; the market looks at most %g hours ahead, so it must be at most %d",
			m.AdvisoryIntervals, longestWindow.Hours(), longestWindow/m.RealTime.Interval)
	case m.DayAhead == nil && !m.ActualAdvisoryPrices:
		return errors.New("advisory_intervals needs day-ahead prices for the shape of the later ones; " +
			"give them, or set advisory_prices to actual")
	}
	return nil
}

// fitGate gives the market curves to look ahead with, and warns of what that changes or leaves short.
func (s *Setup) fitGate() (warnings []string) {
	m := &s.Market
	switch window := m.window(); {
	case !s.Trade.Has(RealTime) || window <= m.Gate:
		return nil
	case m.Gate == 0:
		m.Gate = window
		return []string{fmt.Sprintf("real-time curves are fixed %g minutes ahead, "+
			"since the market needs those of its advisory intervals", window.Minutes())}
	default:
		return []string{fmt.Sprintf("the advisory intervals reach %g minutes ahead, and the gate only %g; "+
			"the market looks no further than the last curve that it has", window.Minutes(), m.Gate.Minutes())}
	}
}

// lookAhead returns the net sale in the first interval of a window, if the market clears the whole window by storage.
// The window ends early where a curve has not been fixed or a price is missing.
func (r *run) lookAhead(ctx context.Context, tr *trader, now time.Time, price float64) (soldMWh float64, err error) {
	length, curves := r.desk.RealTime.Interval, tr.fixed
	var gains []piecewise.Function
	var intervals []storage.Interval
	for k, leeway := range tr.corridor[:min(1+r.Market.AdvisoryIntervals, len(tr.corridor))] {
		start := now.Add(time.Duration(k) * length)
		if !curves[0].End.After(start) {
			curves = curves[1:]
		}
		if len(curves) == 0 || curves[0].Start.After(start) || curves[0].Start.Add(-r.Market.Gate).After(now) {
			break
		}
		expected, ok := r.advisoryPrice(now, price, start)
		if !ok {
			break
		}
		gain := r.surplus(curves[0], expected, leeway)
		for i := range gain {
			gain[i].Y *= 1 - impatience*float64(k)
		}
		iv := leeway.Interval
		iv.Rise, iv.Fall = -gain[0].X, gain[len(gain)-1].X
		gains, intervals = append(gains, gain), append(intervals, iv)
	}

	storage.Relax(tr.soc, intervals) // where the curves cannot keep the corridor, the dispatch overrides them
	stages := make([]storage.Stage, len(gains))
	for k, iv := range intervals {
		stages[k] = storage.Stage{Gain: gains[k], Least: iv.Least, Most: iv.Most}
	}
	trades, err := storage.NewRecursion(stages).Trades(ctx, tr.soc)
	if err != nil {
		return 0, err
	}
	return r.battery.Efficiency().Sold(-trades[0].Drawn - tr.corridor[0].Deployed), nil
}

// advisoryPrice returns the price that the market expects for the interval that begins at start, given the price now.
func (r *run) advisoryPrice(now time.Time, price float64, start time.Time) (expected float64, ok bool) {
	if r.Market.ActualAdvisoryPrices {
		return desk.PriceAt(r.desk.RealTime, start)
	}
	from, _ := r.dayAheadPrice(now)
	to, ok := r.dayAheadPrice(start)
	return price + (to - from), ok
}

// dayAheadPrice returns that of the interval which holds a time, on a traded day.
func (r *run) dayAheadPrice(at time.Time) (price float64, ok bool) {
	i, ok := r.dayOf(at)
	if !ok {
		return 0, false
	}
	s := &r.days[i].daily
	return s.Prices[at.Sub(s.Date)/s.Interval], true
}

// surplus returns what the market gains from a curve at a price, by the energy that the interval draws.
// That is within the power that the leeway leaves free, and counts what reserves deploy.
func (r *run) surplus(c *realtime.Curve, price float64, l plant.Leeway) piecewise.Function {
	steps := map[bidding.Side][]storage.Step{}
	for _, s := range c.Steps {
		steps[s.Side] = append(steps[s.Side],
			storage.Step{Price: s.Price, MWh: s.MW * r.desk.RealTime.Interval.Hours()})
	}
	buys, sells := steps[bidding.Buy], steps[bidding.Sell]
	slices.SortFunc(buys, func(a, b storage.Step) int { return cmp.Compare(b.Price, a.Price) })
	slices.SortFunc(sells, func(a, b storage.Step) int { return cmp.Compare(a.Price, b.Price) })

	gain := r.battery.Efficiency().Surplus(price, buys, sells)
	for i := range gain {
		gain[i].X -= l.Deployed
	}
	if gain[0].X > l.Fall { // a reserve counts on a purchase that the curve does not offer
		return piecewise.Function{{X: l.Fall}}
	}
	if gain[len(gain)-1].X < -l.Rise { // or on a sale
		return piecewise.Function{{X: -l.Rise}}
	}
	return gain.Within(-l.Rise, l.Fall, piecewise.Tolerance{})
}
