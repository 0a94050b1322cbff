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

	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// run is one backtest in progress.
type run struct {
	Setup
	battery plant.Battery
	desk    *desk.Desk
	// engine is nil unless the real-time market is open.
	engine *realtime.Engine
	days   []tradedDay
	// budget is nil without a warranty.
	budget *budget
	plans  map[view]func() (*foresight.Plan, error)
	result *Result
	// record and lacking are what review has found. The second has the days with each lack of predictors.
	record  forecast.Record
	lacking map[string][]time.Time

	mutex       sync.Mutex
	done, total int
}

// Run walks the strategies through the days of a setup, each with a battery of its own.
// Days that lack some of their prices are not traded, and the result's warnings say so.
func Run(ctx context.Context, setup Setup, strategies ...Strategy) (*Result, error) {
	r, err := newRun(ctx, setup)
	if err == nil {
		err = r.trade(ctx, strategies)
	}
	if ctx.Err() != nil {
		return nil, fmt.Errorf("the backtest was stopped: %w", ctx.Err())
	}
	if err != nil {
		return nil, err
	}
	r.warnOfForecast()
	r.warnOfAccounts()
	return r.result, nil
}

func newRun(ctx context.Context, setup Setup) (*run, error) {
	if err := setup.validate(); err != nil {
		return nil, err
	}
	warnings := setup.fitGate()
	m, err := desk.Market(setup.Market).Matched()
	if err != nil {
		return nil, err
	}
	r := &run{Setup: setup, battery: plant.Battery(setup.Battery), plans: map[view]func() (*foresight.Plan, error){}}
	r.result = newResult(&setup, &m)
	if setup.After == nil {
		r.result.Warnings = append(r.result.Warnings, warnings...)
	}

	daily := desk.Forecast(setup.Forecast)
	if setup.Trade.Has(RealTime) {
		if r.engine, err = desk.NewEngine(m, setup.Battery.Battery, daily); err != nil {
			return nil, err
		}
	}
	if !setup.Trade.Has(DayAhead) { // none of our strategies then needs a daily forecast, so the plainest will do
		daily = desk.Forecast{Source: string(forecast.Days), Window: forecast.MinDays, Kappa: 1, Seed: daily.Seed}
	}
	if r.desk, err = desk.New(ctx, m, r.battery, daily); err != nil {
		return nil, err
	}
	if err := r.chooseDays(); err != nil {
		return nil, err
	}
	r.warnOfPrices()
	r.setBudget()
	return r, r.priceImbalances()
}

// trade fills in the accounts.
// Those with real-time curves go through the days together, since they share the engine's work.
func (r *run) trade(ctx context.Context, strategies []Strategy) error {
	traders, err := r.newTraders(ctx, strategies)
	if err != nil {
		return err
	}
	var jobs []func() error
	var inRealTime []*trader
	for _, tr := range traders {
		if tr.bidder != nil {
			inRealTime = append(inRealTime, tr)
		} else {
			jobs = append(jobs, func() error { return r.walkDays(ctx, tr) })
		}
	}
	r.total = len(traders) * len(r.days)
	r.result.AtGates = inRealTime != nil
	if inRealTime != nil {
		jobs = append(jobs, func() error { return r.walkIntervals(ctx, inRealTime) })
	}
	if inRealTime == nil || r.Trade.Has(DayAhead) {
		jobs = slices.Insert(jobs, 0, func() error { return r.review(ctx) })
	}
	return runAll(jobs, r.Jobs)
}

// runAll runs some jobs at a time, from the last, which tend to be the slow ones.
// None cancels another, so that the error too is the same for any number.
func runAll(jobs []func() error, most int) error {
	var group errgroup.Group
	group.SetLimit(max(most, 1))
	errs := make([]error, len(jobs))
	for i, job := range slices.Backward(jobs) {
		group.Go(func() error {
			errs[i] = job()
			return nil
		})
	}
	_ = group.Wait() // the errors are in errs
	return cmp.Or(errs...)
}

// newTraders opens or continues an account for each strategy.
func (r *run) newTraders(ctx context.Context, strategies []Strategy) ([]*trader, error) {
	if len(strategies) == 0 || slices.Contains(strategies, nil) {
		return nil, errors.New("a backtest needs at least one strategy, and none may be nil")
	}
	var names []string
	for _, s := range strategies {
		if s.Name() == "" || slices.Contains(names, s.Name()) {
			return nil, fmt.Errorf("the name %q is empty or taken; give each strategy its own", s.Name())
		}
		names = append(names, s.Name())
		if r.After == nil {
			r.result.Accounts = append(r.result.Accounts,
				Account{Strategy: s.Name(), awardSoC: r.Battery.InitialSoCMWh})
		}
	}
	if !slices.EqualFunc(r.result.Accounts, names, func(a Account, name string) bool { return a.Strategy == name }) {
		return nil, errors.New("the result to go on from is of other strategies; give the same ones, in the same order")
	}
	traders := make([]*trader, len(strategies))
	for i, s := range strategies {
		var err error
		if traders[i], err = r.newTrader(ctx, s, &r.result.Accounts[i]); err != nil {
			return nil, fmt.Errorf("the strategy %s %w", s.Name(), err)
		}
	}
	return traders, nil
}

// step counts a day that a strategy has finished.
func (r *run) step() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.done++
	if r.Progress != nil {
		r.Progress(r.done, r.total)
	}
}
