package backtest

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// This file trades in real time, and joins the two settlements.

// Dispatch is what Bids did in one real-time interval. Sales are positive.
type Dispatch struct {
	Start time.Time
	// DayAheadMWh is the interval's even share of the award. Without day-ahead prices, it and DayAheadPrice are 0.
	DayAheadPrice, DayAheadMWh  float64
	RealTimePrice, DeliveredMWh float64
	// SoCMWh is the charge at the interval's end.
	SoCMWh float64
	// UpMW and DownMW are the reserves that were backed, and ReserveRevenue their pay.
	// The energy that they deploy is a part of both DayAheadMWh and DeliveredMWh.
	UpMW, DownMW, DeployedUpMWh, DeployedDownMWh, ReserveRevenue float64
}

// Shown is one day of Bids in full.
type Shown struct {
	// Clock names the market's, as [market.ParseClock] takes it.
	Clock    string
	Curves   []*realtime.Curve
	Dispatch []Dispatch
}

// Start returns the day's first instant on the market's clock.
func (s *Shown) Start() time.Time {
	if clock, err := market.ParseClock(s.Clock); err == nil {
		return s.Curves[0].Start.In(clock)
	}
	return s.Curves[0].Start
}

// Doubts warns of prices that the files call day-ahead, but that the setup trades in real time.
func (s Setup) Doubts() []string {
	traded := s.RealTime
	if s.Trade == RealTimeBlind {
		traded = s.Prices
	}
	if s.Trade == DayAhead || !strings.HasPrefix(strings.ToUpper(traded.Market), "DA") {
		return nil
	}
	return []string{"the prices that are traded in real time are those of the market " + traded.Market + "; give the real-time market's with --real-time-prices"}
}

// Engine returns the engine that makes a setup's real-time curves.
// Without day-ahead prices, the user's forecast takes their place as its guide.
func (s Setup) Engine() (_ *realtime.Engine, err error) {
	if s, err = s.matched(); err != nil {
		return nil, err
	}
	own := realtime.Setup{RealTime: s.RealTime, DayAhead: s.Prices, Battery: s.Problem.Battery, Rules: s.Problem.Rules, Modes: s.Problem.Modes,
		Gate: s.Gate, Period: s.Period, Horizon: s.Horizon}
	if s.Trade == RealTimeBlind {
		own.RealTime, own.DayAhead = s.Prices, s.Forecast.Forecast
	}
	if len(s.Problem.Reserves)+len(s.Problem.Holds) > 0 {
		own.Reserved = func(start time.Time) realtime.Reserved { return s.reserved(start, own.RealTime.Interval) }
	}
	return realtime.New(own)
}

// curveMakers are the strategies that the engine can serve.
var curveMakers = map[Strategy]func(*realtime.Outlook, float64) *realtime.Curve{
	Bids: (*realtime.Outlook).Curve, Schedule: (*realtime.Outlook).Schedule, SDP: (*realtime.Outlook).Flat,
}

// trader is one strategy's battery in real time.
type trader struct {
	*Account
	soc float64
	// fixed holds the curves whose gates have closed and whose periods have not ended.
	fixed  []*realtime.Curve
	ledger []Entry
}

// calibrationQuantiles is how many quantiles stand for the engine's forecast when it is scored.
const calibrationQuantiles = 39

// dispatch trades the traders through the days together, since they share the engine's work.
// Before an interval is settled, it fixes every curve whose gate closes before that interval's end.
func (r *run) dispatch(ctx context.Context, traders []*trader) error {
	var starts []time.Time
	var prices []float64
	for _, d := range r.days {
		starts, prices = append(starts, d.realTime.Starts...), append(prices, d.realTime.Prices...)
	}
	interval, next := r.engine.RealTime.Interval, 0
	for _, d := range r.days {
		shown := &Shown{Clock: d.Date.Location().String()}
		for _, tr := range traders {
			tr.ledger = append(tr.ledger, r.newEntry(d.Date, tr.soc))
		}
		for t, start := range d.realTime.Starts {
			for next < len(starts) && starts[next].Add(-r.Gate).Before(start.Add(interval)) {
				o, err := r.engine.Outlook(ctx, starts[next])
				if err != nil {
					return err
				}
				for _, tr := range traders {
					tr.fix(o, r.Trial)
				}
				point := o.Means()
				r.result.Calibration.Add(&forecast.Scenarios{Paths: o.Quantiles(calibrationQuantiles), Point: point}, prices[next:next+len(point)])
				next += len(point)
			}
			for _, tr := range traders {
				if !tr.fixed[0].End.After(start) {
					tr.fixed = tr.fixed[1:]
				}
				curve, price := tr.fixed[0], d.realTime.Prices[t]
				entry := &tr.ledger[len(tr.ledger)-1]
				paid := entry.Reserve()
				delivered, duty := r.settle(entry, trade{start: start, length: interval, price: price, imbalancePrice: price,
					mwh: r.engine.Dispatch(curve, start, price, tr.soc), reserves: r.awards.at(start, r.Prices.Interval)})
				if tr.soc = entry.EndSoCMWh; tr.Strategy == Bids {
					shown.Curves = append(shown.Curves, curve)
					r.result.Dispatch = append(r.result.Dispatch, Dispatch{Start: start, RealTimePrice: price, DeliveredMWh: delivered + duty.SoldMWh - duty.BoughtMWh, SoCMWh: tr.soc,
						UpMW: duty.UpMW, DownMW: duty.DownMW, DeployedUpMWh: duty.SoldMWh, DeployedDownMWh: duty.BoughtMWh, ReserveRevenue: entry.Reserve() - paid})
				}
			}
		}
		if shown.Curves != nil && (r.Show == "" || r.Show == dateOf(d.Date)) {
			shown.Curves, r.result.Shown = slices.Compact(shown.Curves), shown
		}
		r.step()
	}
	return nil
}

// commit tells the engine of the reserves that Bids has sold. It looks at a day's only once they are published.
func (r *run) commit(awards []award) {
	for i, a := range awards {
		r.awards.starts, r.awards.sold = append(r.awards.starts, r.days[i].Starts...), append(r.awards.sold, a.reserves...)
	}
}

// fix makes the trader's curve for a period, from the charge that it expects by then.
func (tr *trader) fix(o *realtime.Outlook, trial Trial) {
	expected := o.Expect(tr.soc, tr.fixed)
	curve := curveMakers[tr.Strategy](o, expected)
	if tr.fixed = append(tr.fixed, curve); trial.observeCurve != nil {
		trial.observeCurve(curve, expected)
	}
}

// foresee returns the ledger of the best trades at the real-time prices of all the days. It has no reserves and keeps no holds.
func (r *run) foresee(ctx context.Context, soc float64) (ledger []Entry, err error) {
	var intervals []foresight.Interval
	for _, d := range r.days {
		intervals = append(intervals, r.intervalsOf(d.realTime, r.engine.RealTime.Interval)...)
	}
	b := r.Problem.Battery
	b.InitialSoCMWh = soc
	charges, err := foresight.Charges(ctx, b, intervals)
	if err != nil {
		return nil, err
	}
	free := r.Setup
	free.Problem.Holds = nil
	for _, d := range r.days {
		entry := r.newEntry(d.Date, soc)
		for t, price := range d.realTime.Prices {
			free.settle(&entry, trade{mwh: realtime.Delivered(b, entry.EndSoCMWh-charges[t]), price: price, imbalancePrice: price})
		}
		ledger, soc, charges = append(ledger, entry), entry.EndSoCMWh, charges[len(d.realTime.Prices):]
	}
	return ledger, nil
}

// settleTwice adds the day-ahead market to the days of Bids: its prices to the dispatch, and any awards to that and the ledger.
// An award is financial. It is paid at the day-ahead price, and only the difference from it trades in real time.
func (r *run) settleTwice(ledger []Entry, dispatch []Dispatch, awards []award) {
	parts := int(r.Prices.Interval / r.engine.RealTime.Interval)
	for i, d := range r.days {
		own := dispatch[:len(d.realTime.Prices)]
		dispatch = dispatch[len(own):]
		if awards != nil {
			ledger[i].Market = ledger[i].Reserve()
		}
		for t := range own {
			row, e := &own[t], &ledger[i]
			if row.DayAheadPrice = d.Prices[t/parts]; awards != nil {
				deployed := r.duty(awards[i].reserves[t/parts].mw, r.Prices.Interval.Hours())
				row.DayAheadMWh = (awards[i].mwh[t/parts] + deployed.SoldMWh - deployed.BoughtMWh) / float64(parts)
				e.Market += row.DayAheadPrice * row.DayAheadMWh
				e.Imbalance += row.RealTimePrice * (row.DeliveredMWh - row.DayAheadMWh)
				e.DayAhead = e.Market
			}
		}
	}
}
