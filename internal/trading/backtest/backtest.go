// Package backtest walks through a history of prices. On each day a strategy
// bids, the real prices clear its bids, and the battery carries its real charge
// into the next day.
//
// Only [Perfect] is ever handed a price that has not yet come. The other
// strategies see the history through package forecast alone.
package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// Setup is all that decides how the strategies bid.
type Setup struct {
	Prices *market.Series
	// Forecast says how scenarios are made. Its DaysAhead follows from Ahead and is ignored.
	Forecast forecast.Options
	// Problem holds the battery at the start, the rules and the objective. Its
	// Modes, unless nil, have one entry for each interval of a 24-hour day on the
	// wall clock. Its prices are ignored.
	Problem bidding.Problem
	// Options are those of the strategy Bids. Run ignores TimeLimit, so that it is repeatable.
	Options bidding.Options
	// Ahead is how far past midnight each day's problem reaches. With Receding, it is the whole horizon.
	Ahead time.Duration
	// Receding solves afresh at each interval, and acts on that interval alone.
	Receding bool
}

// Trial says which days and strategies are tried, and how trades are settled.
type Trial struct {
	// Includes selects days; nil selects all. Those at the start that have too
	// little history are passed over, unless Strict makes that an error.
	Includes   func(date time.Time) bool
	Strict     bool
	Strategies []Strategy
	// RealTime, unless nil, prices the energy that is not delivered, on which Penalty is due per MWh as well.
	RealTime *market.Series
	Penalty  float64
	// After, unless nil, is the result of the same strategies on earlier days. The batteries and the ledgers go on from it.
	After *Result
	// Jobs is the most strategies that run at once. It has no effect on the result.
	Jobs int
	// Progress, unless nil, hears of each day that a strategy finishes, one call at a time.
	Progress func(done, total int)

	// observe, unless nil, shows a test the bids of each decision and the start of their first interval.
	observe func(start time.Time, bids []bidding.Bid)
}

// Result is a finished backtest.
type Result struct {
	// Accounts are in the order of the trial's strategies. All cover the same days.
	Accounts    []Account
	Calibration forecast.Calibration
	Warnings    []string
}

// Account is what one strategy did.
type Account struct {
	Strategy Strategy
	Ledger   []Entry
	// Unproved counts the solves whose search stopped at its limit, with valid bids that may not be the best.
	Unproved int
}

// run is one backtest in progress.
type run struct {
	*bidder
	Trial
	days []market.Day
	// imbalance has the price of undelivered energy in each interval of days.
	imbalance [][]float64
	result    Result

	mutex sync.Mutex
	done  int
}

// Run tries the strategies on the days. If ctx ends first, it returns that error.
func Run(ctx context.Context, setup Setup, trial Trial) (*Result, error) {
	setup.Options.TimeLimit = 0
	b, err := newBidder(ctx, setup, trial.Strategies)
	if err != nil {
		return nil, err
	}
	r := &run{bidder: b, Trial: trial, result: *cmp.Or(trial.After, &Result{Accounts: make([]Account, len(trial.Strategies))})}
	if err := r.chooseDays(); err != nil {
		return nil, err
	}
	if err := r.priceImbalances(); err != nil {
		return nil, err
	}

	// No strategy cancels another, so that the error too is the same for any number of jobs.
	var group errgroup.Group
	group.SetLimit(max(trial.Jobs, 1))
	errs := make([]error, len(trial.Strategies)+1)
	for i, strategy := range slices.Backward(trial.Strategies) { // the slow ones tend to come last
		r.result.Accounts[i].Strategy = strategy
		group.Go(func() error { errs[i] = r.walk(ctx, &r.result.Accounts[i]); return nil })
	}
	group.Go(func() error { errs[len(errs)-1] = r.calibrate(ctx); return nil })
	_ = group.Wait() // the errors are in errs
	if ctx.Err() != nil {
		return nil, fmt.Errorf("the backtest was stopped: %w", ctx.Err())
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return nil, errs[i]
	}
	for _, a := range r.result.Accounts {
		if a.Strategy == Perfect && a.Unproved > 0 {
			r.warnf("%d of perfect's solves stopped before they were proved best; a higher node_limit may earn a little more", a.Unproved)
		}
	}
	return &r.result, nil
}

func (r *run) warnf(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

// chooseDays finds the days on which every strategy can bid, and reports the others.
func (r *run) chooseDays() error {
	included := func(date time.Time) bool { return r.Includes == nil || r.Includes(date) }
	calendar := r.Prices.Days(nil)
	var early, unforecast []time.Time
	var reason error
	for _, d := range calendar.Complete {
		if !included(d.Date) {
			continue
		}
		switch err := r.model.Check(d.Date); {
		case err == nil:
			r.days = append(r.days, d)
		case errors.Is(err, forecast.ErrNoForecast):
			unforecast, reason = append(unforecast, d.Date), err
		case r.Strict:
			return err
		default:
			early, reason = append(early, d.Date), err
		}
	}
	switch {
	case r.days == nil && reason != nil:
		return reason
	case calendar.Complete == nil:
		return errors.New("the prices hold no complete day")
	case r.days == nil:
		return fmt.Errorf("no complete day lies in the period asked for; the prices run from %s to %s",
			dateOf(calendar.Complete[0].Date), dateOf(calendar.Complete[len(calendar.Complete)-1].Date))
	}
	gaps := slices.DeleteFunc(slices.Concat(calendar.Missing, calendar.Incomplete), func(date time.Time) bool { return !included(date) })
	slices.SortFunc(gaps, time.Time.Compare)
	r.warnOfDays(early, "only as history, with too little before")
	r.warnOfDays(gaps, "not traded, for lack of some or all prices; the battery keeps its charge")
	r.warnOfDays(unforecast, "not traded, for lack of a forecast; the battery keeps its charge")
	return nil
}

func (r *run) warnOfDays(dates []time.Time, fate string) {
	switch len(dates) {
	case 0:
	case 1:
		r.warnf("1 day, %s: %s", dateOf(dates[0]), fate)
	default:
		r.warnf("%d days between %s and %s: %s", len(dates), dateOf(dates[0]), dateOf(dates[len(dates)-1]), fate)
	}
}

func dateOf(t time.Time) string { return t.Format(time.DateOnly) }

// priceImbalances takes the real-time price where there is one, and elsewhere the price that cleared the bids.
func (r *run) priceImbalances() error {
	realTime := &market.Series{}
	if r.RealTime != nil {
		if own, other := r.Prices.Currency, r.RealTime.Currency; own != "" && other != "" && own != other {
			return fmt.Errorf("the real-time prices are in %s, but the others are in %s; bidcurve converts no currency", other, own)
		}
		onClock := *r.RealTime
		onClock.Zone = r.Prices.Zone
		var err error
		if realTime, err = onClock.Average(r.Prices.Interval); err != nil {
			return fmt.Errorf("the real-time prices come every %g minutes, which does not divide the %g minutes of the bids; average the other prices with --average-minutes",
				r.RealTime.Interval.Minutes(), r.Prices.Interval.Minutes())
		}
	}
	lacking, total := 0, 0
	for _, d := range r.days {
		prices := slices.Clone(d.Prices)
		for t, start := range d.Starts {
			if i, ok := slices.BinarySearchFunc(realTime.Starts, start, time.Time.Compare); ok {
				prices[t] = realTime.Prices[i]
			} else {
				lacking++
			}
		}
		r.imbalance, total = append(r.imbalance, prices), total+len(prices)
	}
	switch {
	case r.RealTime == nil || lacking == 0:
	case lacking == total:
		return fmt.Errorf("the real-time prices cover none of the days from %s to %s; give a file for those days, or leave it out",
			dateOf(r.days[0].Date), dateOf(r.days[len(r.days)-1].Date))
	default:
		r.warnf("%d of %d intervals have no real-time price; energy not delivered in them is settled at the price that cleared it", lacking, total)
	}
	return nil
}

// walk trades one strategy through the days.
func (r *run) walk(ctx context.Context, a *Account) error {
	soc := r.Problem.Battery.InitialSoCMWh
	if n := len(a.Ledger); n > 0 {
		soc = a.Ledger[n-1].EndSoCMWh
	}
	for i, d := range r.days {
		entry := Entry{Day: d.Date, StartSoCMWh: soc, EndSoCMWh: soc}
		err := r.outlooks(a.Strategy, d, func(first int, s *forecast.Scenarios) error {
			result, err := r.plan(a.Strategy, s, entry.EndSoCMWh).solve(ctx)
			if err = cmp.Or(ctx.Err(), err); err != nil {
				return err
			}
			if result.Status == bidding.NodeLimit || result.Status == bidding.WithinGap {
				a.Unproved++
			}
			if r.observe != nil {
				r.observe(s.Starts[0], result.Bids)
			}
			for t := range s.InDay {
				entry.settle(r.Problem.Battery, bidsOf(result.Bids, t), d.Prices[first+t], r.imbalance[i][first+t], r.Penalty)
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("%s on %s: %w", a.Strategy, dateOf(d.Date), err)
		}
		a.Ledger, soc = append(a.Ledger, entry), entry.EndSoCMWh
		if r.Progress != nil {
			r.mutex.Lock()
			r.done++
			r.Progress(r.done, len(r.days)*len(r.Strategies))
			r.mutex.Unlock()
		}
	}
	return nil
}

// bidsOf returns one interval's part of bids that are ordered by interval.
func bidsOf(bids []bidding.Bid, t int) []bidding.Bid {
	at := func(t int) int {
		i, _ := slices.BinarySearchFunc(bids, t, func(b bidding.Bid, t int) int { return b.Interval - t })
		return i
	}
	return bids[at(t):at(t+1)]
}

// calibrate scores the scenarios of Bids on the intervals that they were acted on.
func (r *run) calibrate(ctx context.Context) error {
	for _, d := range r.days {
		err := r.outlooks(Bids, d, func(first int, s *forecast.Scenarios) error {
			r.result.Calibration.Add(s, d.Prices[first:first+s.InDay])
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}
