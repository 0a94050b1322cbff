package backtest

import (
	"context"
	"errors"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// Strategy is a way to bid. [Run] asks it for one decision at a time, in the order of their gates.
// Different strategies may be asked at once.
type Strategy interface {
	// Name labels the strategy's account. No two in a run may share one.
	Name() string
	// Trades returns the markets in which the strategy bids, given those that are open. It may bid day-ahead
	// even where that market is not open, to serve as a yardstick.
	//
	// One that bids only day-ahead follows its awards as far as the battery can. For one that bids in both,
	// an award is financial: it is paid the day-ahead price, and the difference from it trades in real time.
	Trades(open Markets) Markets
	// Bid makes one decision. An error ends the run.
	Bid(ctx context.Context, d Decision) (Offer, error)
}

// Func returns the strategy that bids by a function, in those of some markets that are open.
func Func(name string, in Markets, bid func(ctx context.Context, d Decision) (Offer, error)) Strategy {
	return function{name, in, bid}
}

type function struct {
	name string
	in   Markets
	bid  func(context.Context, Decision) (Offer, error)
}

func (f function) Name() string                                       { return f.name }
func (f function) Trades(open Markets) Markets                        { return f.in & open }
func (f function) Bid(ctx context.Context, d Decision) (Offer, error) { return f.bid(ctx, d) }

// Decision is what a strategy knows at a gate.
// It is valid until Bid returns, and its slices and series must not be changed.
// A strategy that calls one of ours may first change its own copy's Battery and Rules.
type Decision struct {
	// Market is DayAhead or RealTime, and Gate the time at which its bids close.
	Market Markets
	Gate   time.Time
	// Starts are the intervals to bid for, on the market's clock, and Interval is their length.
	// Day-ahead they are a market day. In real time there is one, which lasts for the curve's whole period.
	Starts   []time.Time
	Interval time.Duration

	// Battery has as its InitialSoCMWh the charge expected at the first start. Day-ahead, that is where the last
	// day's award ends. In real time, it is the charge at the gate, moved on through the curves already fixed.
	Battery bidding.Battery
	// Limits are those of each interval. A side that the battery's mode closes has no power.
	Limits []bidding.Limits
	// Warranty is nil without one.
	Warranty *Warranty

	Rules    bidding.Rules
	Clearing bidding.Clearing
	// Reserves are the products that can be offered, without their prices. In real time there are none.
	Reserves []bidding.Reserve
	// AwardMWh is, in real time, the net sale that the strategy was awarded
	// day-ahead for the period, once that is published.
	AwardMWh float64

	// DayAheadPrices and RealTimePrices are all that were published by the gate. Each is nil if the market has none.
	// A day's day-ahead prices count as published at 14:00 on the day before,
	// and a real-time price when its interval ends.
	DayAheadPrices, RealTimePrices *market.Series

	// desk makes our daily bids. In real time, the bidder makes our curves from the outlook instead.
	desk    *desk.Desk
	bidder  *realtime.Bidder
	outlook *realtime.Outlook
	// foreseen is handed to Foresight alone.
	foreseen *Offer
}

// Warranty is where a battery stands with its budget of cycles.
type Warranty struct {
	// CyclesLeft must last for DaysLeft days, the decision's own included.
	CyclesLeft float64
	DaysLeft   int
	// Premium is what our strategies add to the cycle cost of each MWh sold, so that they do.
	// Over the last year, it would have used cycles at the rate that is left.
	Premium float64
}

var errNotFromRun = errors.New("the decision did not come from backtest.Run; pass on a copy of one that did")

// forecastQuantiles is how many quantiles stand for a real-time forecast.
const forecastQuantiles = 39

// Forecast returns our point forecast of each interval's price, and equally likely scenarios around it, a row each.
func (d Decision) Forecast() (point []float64, scenarios [][]float64, err error) {
	switch {
	case d.outlook != nil:
		for _, quantiles := range d.outlook.Quantiles(forecastQuantiles) {
			scenarios = append(scenarios, []float64{stat.Mean(quantiles, nil)})
		}
		return []float64{stat.Mean(d.outlook.Means(), nil)}, scenarios, nil
	case d.desk == nil || len(d.Starts) == 0:
		return nil, nil, errNotFromRun
	}
	s, err := d.desk.Scenarios(d.Starts[0])
	if err != nil {
		return nil, nil, err
	}
	return s.Point, s.Paths, nil
}

// Offer is a strategy's answer to a decision. The zero value bids nothing.
type Offer struct {
	// Bids, in any order, count the decision's intervals from 0.
	Bids []bidding.Bid
	// Reserves are offered at any price. Storage clearing takes the part of them that suits the trades.
	Reserves []bidding.Award
	// TerminalValue is the worth of a stored MWh, by which storage clearing prices the energy that reserves deploy.
	TerminalValue float64

	// schedule, unless nil, is what Foresight does without asking the market.
	schedule *plant.Schedule
	// unproved marks a search that stopped at its limit.
	unproved bool
	// premium is that of a warranty, if the offer bears one.
	premium *float64
}
