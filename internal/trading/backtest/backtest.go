// Package backtest walks through a history of prices. A strategy bids, the
// real prices clear its bids, and the battery carries its real charge on.
//
// Only [Perfect] and [PerfectRealTime] are ever handed a price that has not yet come.
// The other strategies see the history through the packages forecast and realtime alone.
package backtest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// Trade says where the battery trades.
type Trade int

const (
	// DayAhead bids once a day, at the setup's Prices.
	DayAhead Trade = iota
	// Both does too, and then Bids trades against its award in real time. The others follow their awards as far as they can.
	Both
	// RealTime trades at the setup's RealTime prices alone. Its Prices guide the forecast, and are those of Perfect.
	RealTime
	// RealTimeBlind has no day-ahead prices: the setup's Prices are the real-time ones.
	RealTimeBlind
)

// Setup is all that decides how the strategies bid.
type Setup struct {
	Trade  Trade
	Prices *market.Series
	// RealTime, unless nil, prices the energy that is not delivered. Both and RealTime need it, and trade at it.
	RealTime *market.Series
	// ReservePrices has a series for each of the problem's reserves. If it is nil, their own prices are those of every 24-hour day.
	ReservePrices []*market.Series
	// Forecast says how scenarios are made. Its DaysAhead follows from Ahead and is ignored.
	Forecast forecast.Options
	// Problem holds the battery at the start, the rules, the clearing and the objective. Its
	// Modes, unless nil, have one entry for each interval of a 24-hour day on the
	// wall clock, and its Holds count those intervals. Its prices are ignored.
	Problem bidding.Problem
	// EstimateTerminal lets Bids take its terminal value under storage clearing from the days before, and not from Problem,
	// and with reserves under interval clearing look past midnight.
	EstimateTerminal bool
	// Options are those of the strategy Bids. Run ignores TimeLimit, so that it is repeatable.
	Options bidding.Options
	// Ahead is how far past midnight each day's problem reaches.
	Ahead time.Duration
	// Gate, Period and Horizon are those of the real-time curves, as in [realtime.Setup].
	Gate, Period, Horizon time.Duration

	// awards, unless nil, are the reserves for which the real-time curves leave power and charge free.
	awards *commitments
}

// Trial says which days and strategies are tried, and how trades are settled.
type Trial struct {
	// Includes selects days; nil selects all. Those at the start that have too
	// little history are passed over, unless Strict makes that an error.
	Includes func(date time.Time) bool
	Strict   bool
	// Strategies may hold PerfectRealTime only if the battery trades in real time.
	Strategies []Strategy
	// Penalty is due on each MWh that is not delivered.
	Penalty float64
	// Show is the date, as 2024-06-01, of the result's Shown day. If it is empty, that is the last.
	Show string
	// After, unless nil, is the result of the same strategies on earlier days. The batteries and the ledgers go on from it.
	After *Result
	// Jobs is the most strategies that run at once. It has no effect on the result.
	Jobs int
	// Progress, unless nil, hears of each day that a strategy finishes in a market, one call at a time.
	Progress func(done, total int)

	// observe and observeCurve, unless nil, show a test each day's bids, and each curve with the charge that it expects.
	observe      func(date time.Time, result *bidding.Result)
	observeCurve func(c *realtime.Curve, soc float64)
}

// Result is a finished backtest.
type Result struct {
	Trade Trade
	// Products names the reserves.
	Products []string
	// Accounts are in the order of the trial's strategies. All cover the same days.
	Accounts []Account
	// Calibration scores the daily scenarios or, if AtGates, the forecasts behind the real-time curves.
	Calibration forecast.Calibration
	AtGates     bool
	// Dispatch and Shown are nil unless Bids traded in real time. Shown also is if its day was not traded.
	Dispatch []Dispatch
	Shown    *Shown
	Warnings []string
}

// Account is what one strategy did.
type Account struct {
	Strategy Strategy
	Ledger   []Entry
	// Unproved counts the solves whose search stopped at its limit, with valid bids that may not be the best.
	Unproved int

	// awardSoC is the charge at which the last day's award ended.
	awardSoC float64
}

// run is one backtest in progress.
type run struct {
	*bidder
	Trial
	// engine is nil unless the battery trades in real time.
	engine *realtime.Engine
	days   []tradedDay
	result Result

	mutex       sync.Mutex
	done, total int
}

// Run tries the strategies on the days. If ctx ends first, it returns that error.
func Run(ctx context.Context, setup Setup, trial Trial) (*Result, error) {
	r, err := newRun(ctx, setup, trial)
	if err != nil {
		return nil, err
	}
	if err := r.trade(ctx); ctx.Err() != nil {
		return nil, fmt.Errorf("the backtest was stopped: %w", ctx.Err())
	} else if err != nil {
		return nil, err
	}
	if a := r.result.Account(Perfect); a != nil && a.Unproved > 0 {
		r.warnf("%d of perfect's solves stopped before they were proved best; a higher node_limit may earn a little more", a.Unproved)
	}
	r.warnOfDuties()
	if shown := r.result.Shown; shown != nil {
		shown.Dispatch = slices.DeleteFunc(slices.Clone(r.result.Dispatch), func(d Dispatch) bool {
			return d.Start.Before(shown.Curves[0].Start) || !d.Start.Before(shown.Curves[len(shown.Curves)-1].End)
		})
	}
	return &r.result, nil
}

func newRun(ctx context.Context, setup Setup, trial Trial) (r *run, err error) {
	if setup, err = setup.matched(); err != nil {
		return nil, err
	}
	setup.Options.TimeLimit, setup.Options.LeastPrices = 0, false
	r = &run{Trial: trial, result: *cmp.Or(trial.After, &Result{Trade: setup.Trade})}
	if trial.After == nil {
		r.result.Warnings = setup.Doubts()
		for _, product := range setup.Problem.Reserves {
			r.result.Products = append(r.result.Products, product.Name)
		}
		for _, strategy := range trial.Strategies {
			r.result.Accounts = append(r.result.Accounts, Account{Strategy: strategy, awardSoC: setup.Problem.Battery.InitialSoCMWh})
		}
	}
	if setup.awards = new(commitments); setup.Trade != DayAhead {
		if r.engine, err = setup.Engine(); err != nil {
			return nil, err
		}
	}
	if r.bidder, err = newBidder(ctx, setup, trial.Strategies); err != nil {
		return nil, err
	}
	if err := r.chooseDays(); err != nil {
		return nil, err
	}
	return r, r.priceImbalances()
}

func (r *run) warnf(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

// step counts a finished day.
func (r *run) step() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.done++; r.Progress != nil {
		r.Progress(r.done, r.total)
	}
}

// soc returns an account's real charge after the days in its ledger.
func (r *run) soc(a *Account) float64 {
	if n := len(a.Ledger); n > 0 {
		return a.Ledger[n-1].EndSoCMWh
	}
	return r.Problem.Battery.InitialSoCMWh
}

// trade fills in the accounts. The dispatch depends on no award but those of reserves, so without them the two are made side by side.
func (r *run) trade(ctx context.Context) error {
	var jobs []func() error
	var traders []*trader
	var foreseers []*Account
	var awards []award
	beforeDispatch := func() error { return nil }
	for i := range slices.Backward(r.result.Accounts) { // the slow ones tend to come last
		a := &r.result.Accounts[i]
		curves := r.Trade == Both && a.Strategy == Bids || r.Trade > Both && curveMakers[a.Strategy] != nil
		if curves {
			traders = append(traders, &trader{Account: a, soc: r.soc(a)})
		}
		switch {
		case a.Strategy == PerfectRealTime || a.Strategy == Perfect && r.Trade == RealTimeBlind:
			foreseers = append(foreseers, a)
		case !curves:
			r.total += len(r.days)
			jobs = append(jobs, func() error {
				ledger, _, err := r.walk(ctx, a)
				a.Ledger = append(a.Ledger, ledger...)
				return err
			})
		case r.Trade == Both:
			r.total += len(r.days)
			job := func() (err error) { _, awards, err = r.walk(ctx, a); return err }
			if r.Problem.Reserves == nil {
				jobs = append(jobs, job)
			} else {
				beforeDispatch = func() error { err := job(); r.commit(awards); return err }
			}
		}
	}
	if foreseers != nil {
		jobs = append(jobs, func() error {
			ledger, err := r.foresee(ctx, r.soc(foreseers[0]))
			for _, a := range foreseers {
				a.Ledger = append(a.Ledger, ledger...)
			}
			return err
		})
	}
	earlier := len(r.result.Dispatch)
	if r.result.AtGates = traders != nil; traders == nil {
		jobs = append(jobs, func() error { return r.calibrate(ctx) })
	} else {
		r.total += len(r.days)
		jobs = slices.Insert(jobs, 0, func() error {
			if err := beforeDispatch(); err != nil {
				return err
			}
			return r.dispatch(ctx, traders)
		})
	}
	if err := runAll(jobs, r.Jobs); err != nil {
		return err
	}
	for _, tr := range traders {
		if tr.Strategy == Bids && r.Trade != RealTimeBlind {
			r.settleTwice(tr.ledger, r.result.Dispatch[earlier:], awards)
		}
		tr.Ledger = append(tr.Ledger, tr.ledger...)
	}
	return nil
}

// runAll runs some jobs at a time. None cancels another, so that the error too is the same for any number.
func runAll(jobs []func() error, most int) error {
	var group errgroup.Group
	group.SetLimit(max(most, 1))
	errs := make([]error, len(jobs))
	for i, job := range jobs {
		group.Go(func() error { errs[len(jobs)-1-i] = job(); return nil })
	}
	_ = group.Wait() // the errors are in errs
	return cmp.Or(errs...)
}
