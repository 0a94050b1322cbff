package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/pipeline"
)

const ledgerFile, dispatchFile = "ledger.parquet", "dispatch.parquet"

// History holds the series that bids are made from and settled at, in the order of [config.Settings.Series]. The second and third may be empty.
type History []Prices

// firstReserve is the place in a History of the first reserve's prices.
const firstReserve = 3

// tradeOf returns where the settings trade, given that they do so in real time.
func tradeOf(s *config.Settings) backtest.Trade {
	switch {
	case s.Blind():
		return backtest.RealTimeBlind
	case s.Market.Trade == "both":
		return backtest.Both
	}
	return backtest.RealTime
}

// setup returns how the settings bid from the history.
func (h History) setup(s *config.Settings, trade backtest.Trade) (setup backtest.Setup, err error) {
	prices, usersForecast := h[0].Series, h[1].Series
	if usersForecast != nil && usersForecast.Currency != "" && prices.Currency != "" && usersForecast.Currency != prices.Currency {
		return setup, s.Errorf("history.forecast", "is in %s, but the prices are in %s; bidcurve converts no currency", usersForecast.Currency, prices.Currency)
	}
	setup = backtest.Setup{
		Trade: trade, Prices: prices, RealTime: h[2].Series, Options: s.Options(), EstimateTerminal: s.Market.TerminalValue == nil,
		Forecast: forecast.Options{
			Source: forecast.Source(s.History.Source), Window: *cmp.Or(s.History.WindowDays, new(0)), Forecast: usersForecast,
			Count: s.Scenarios.Count, Seed: uint64(s.Scenarios.Seed), Kappa: s.Scenarios.Kappa,
		},
		Ahead: time.Duration(s.History.LookAheadHours) * time.Hour, Horizon: time.Duration(s.Backtest.RecedingHours) * time.Hour,
		Gate: time.Duration(s.Market.GateMinutes) * time.Minute, Period: time.Duration(s.Market.CurveMinutes) * time.Minute,
	}
	if s.Backtest.RealTimeNode != "" && setup.RealTime != nil { // the user vouches that it is the same node
		renamed := *setup.RealTime
		renamed.Node, setup.RealTime = prices.Node, &renamed
	}
	for _, own := range h[firstReserve:] {
		setup.ReservePrices = append(setup.ReservePrices, own.Series)
	}
	interval := max(prices.Interval, time.Minute)
	setup.Problem, err = s.Problem([][]float64{make([]float64, day/interval)}, nil, config.Horizon{IntervalMinutes: int(interval.Minutes())})
	if daily := setup.Problem; err == nil && daily.Holds != nil { // a day's own problem would never come to a hold past its end
		daily.Reserves = nil
		err = s.Explain(daily.Validate())
	}
	return setup, err
}

// Backtest walks the settings' strategies through their days of the history, jobs at a time. Progress may be nil.
// Each day is bid in its own intervals, so where the market changed their length, one run goes on from another.
func Backtest(ctx context.Context, s *config.Settings, h History, jobs int, progress func(done, total int)) (*backtest.Report, error) {
	trial := backtest.Trial{
		Penalty: s.Backtest.ImbalancePenalty, Show: string(s.Backtest.PlotDay), Jobs: jobs, Progress: progress,
		Strict: s.Prices.From != "" && !s.Prices.Download, // a download starts at from, so its first days are the history
	}
	strategies, warnings, err := s.Strategies()
	if err != nil {
		return nil, err
	}
	for _, name := range strategies {
		trial.Strategies = append(trial.Strategies, backtest.Strategy(name))
	}
	trade := backtest.DayAhead
	if s.InRealTime() {
		trade = tradeOf(s)
	}
	var setup backtest.Setup
	stretches := h[0].stretches(s.Prices.Period)
	for i, days := range stretches {
		trial.Includes = func(date time.Time) bool { return s.Prices.Includes(date) && days.holds(date) }
		own, chosen, err := h.until(days.to, trial.Includes, days.interval)
		if err != nil {
			return nil, err
		}
		if setup, err = own.setup(s, trade); err != nil {
			return nil, err
		}
		warnings = append(warnings, chosen...)
		result, err := backtest.Run(ctx, setup, trial)
		if errors.Is(err, forecast.ErrShortHistory) && !trial.Strict && i+1 < len(stretches) {
			continue // these days are only the history of the next
		} else if err != nil {
			return nil, s.Explain(err)
		}
		trial.After = result
	}
	if trial.Show != "" && trial.After.Shown == nil {
		warnings = append(warnings, "there is no plot of "+trial.Show+", since the strategy bids did not trade on that day")
	}
	trial.After.Warnings = slices.Concat(s.Reserves.Warnings(), warnings, trial.After.Warnings)
	return trial.After.Report(setup, backtest.Strategy(s.Backtest.Baseline)), nil
}

// BacktestTask is the task of [Backtest]. It reads the IngestTask of each of the [config.Settings.Series] that there is, and keeps the daily ledger.
func BacktestTask(name string, s *config.Settings, sources []*pipeline.Node) pipeline.Task {
	params := s.Params(config.StageEstimate, config.StageSample, config.StageSolve, config.StageBacktest)
	return pipeline.Task{
		Stage: "backtest", Name: name, Params: params, Inputs: present(sources...), Remote: true,
		Run: func(ctx context.Context, job *pipeline.Job) (err error) {
			h := make(History, len(sources))
			for i, n := range sources {
				if h[i], err = ReadPrices(job, n); err != nil {
					return err
				}
			}
			report, err := Backtest(ctx, s, h, 1, nil)
			if err != nil {
				return err
			}
			job.Warn(report.Warnings...)
			return putBacktest(job, BacktestReport{*report, h[0].Source})
		},
	}
}

// ledgerRow is a row of the stage's output.
type ledgerRow struct {
	Date, Strategy string
	backtest.Entry
	Revenue float64
}

// dispatchRow is a row of its dispatch.
type dispatchRow struct {
	IntervalStartUTC string
	backtest.Dispatch
}

// BacktestReport is the output of a BacktestTask.
type BacktestReport struct {
	backtest.Report
	// Source names the files of the prices.
	Source string
}

// putBacktest stores the ledgers and any dispatch as tables, and the rest of the report as the description of the first.
func putBacktest(job *pipeline.Job, r BacktestReport) error {
	var rows []ledgerRow
	for i, a := range r.Accounts {
		for _, e := range a.Ledger {
			rows = append(rows, ledgerRow{e.Day.Format(time.DateOnly), string(a.Strategy), e, e.Revenue()})
		}
		r.Accounts[i].Ledger = nil
	}
	if r.Dispatch != nil {
		dispatch := make([]dispatchRow, len(r.Dispatch))
		for i, d := range r.Dispatch {
			dispatch[i] = dispatchRow{d.Start.UTC().Format(time.RFC3339), d}
		}
		if err := job.PutFrame(dispatchFile, parquet.Of(dispatch)); err != nil {
			return err
		}
		r.Dispatch = nil
	}
	ledger := parquet.Of(rows)
	for j := range r.Products {
		pay := make([]float64, len(rows))
		for i, row := range rows {
			pay[i] = row.Reserves[j]
		}
		ledger.Add(productColumn(j), pay)
	}
	return PutDescribed(job, ledgerFile, ledger, r)
}

func productColumn(j int) string { return fmt.Sprint("reserve_", j) }

// readDispatch returns the dispatch of a BacktestTask that has one.
func readDispatch(r Reader, n *pipeline.Node) ([]backtest.Dispatch, error) {
	f, err := r.Frame(n, dispatchFile)
	if err != nil {
		return nil, err
	}
	rows, err := parquet.Rows[dispatchRow](f)
	dispatch := make([]backtest.Dispatch, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		dispatch[i] = rows[i].Dispatch
		dispatch[i].Start, err = time.Parse(time.RFC3339, rows[i].IntervalStartUTC)
	}
	return dispatch, err
}

// ReadBacktest returns the output of a BacktestTask, without its dispatch.
func ReadBacktest(r Reader, n *pipeline.Node) (*BacktestReport, error) {
	report := &BacktestReport{}
	f, err := ReadDescribed(r, n, ledgerFile, report)
	if err != nil {
		return nil, err
	}
	rows, err := parquet.Rows[ledgerRow](f)
	if err != nil {
		return nil, err
	}
	for j := range report.Products {
		pay, err := parquet.Get[float64](f, productColumn(j))
		if err != nil {
			return nil, err
		}
		for i := range rows {
			rows[i].Reserves = append(rows[i].Reserves, pay[i])
		}
	}
	days := len(rows) / len(report.Accounts)
	for i, row := range rows {
		if row.Day, err = time.Parse(time.DateOnly, row.Date); err != nil {
			return nil, err
		}
		a := &report.Accounts[i/days]
		a.Ledger = append(a.Ledger, row.Entry)
	}
	return report, nil
}
