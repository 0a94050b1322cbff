package stages

import (
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/pipeline"
)

const ledgerFile = "ledger.parquet"

// BacktestInputs are the Ingest tasks that a backtest reads. Forecast and RealTime may be nil.
type BacktestInputs struct{ Prices, Forecast, RealTime *pipeline.Node }

type backtestParams struct {
	solveParams
	Period    config.Period    `json:"prices"`
	Scenarios config.Scenarios `json:"scenarios"`
	History   config.History   `json:"history"`
	Backtest  config.Backtest  `json:"backtest"`
	// Given holds what changes a backtest by being set at all.
	Given map[string]bool `json:"given"`
}

// ledgerRow is a row of the stage's output.
type ledgerRow struct {
	Date, Strategy string
	backtest.Entry
	Revenue float64
}

// BacktestReport is the output of Backtest. Its warnings are those of the task's artifact.
type BacktestReport struct {
	backtest.Report
	// Source names the files of the prices.
	Source string
}

// Backtest walks the strategies through the prices, and keeps their daily ledger.
func Backtest(name string, s *config.Settings, in BacktestInputs) pipeline.Task {
	params := &backtestParams{solveParams{s.Battery.Resolved(), s.Risk, s.Solve, s.Rules}, s.Prices.Period, s.Scenarios, s.History, s.Backtest, map[string]bool{
		"solve.soc": s.Given("solve.soc") && s.Backtest.RecedingHours > 0, "solve.node_limit": s.Given("solve.node_limit"), "prices.download": s.Prices.Download,
		"history.forecast": in.Forecast != nil, "backtest.real_time_prices": in.RealTime != nil,
	}}
	// A backtest never watches the clock, and files count by their content.
	params.Solve.TimeLimit, params.History.Forecast, params.Backtest.RealTimePrices = "", nil, nil
	nodes := []*pipeline.Node{in.Prices, in.Forecast, in.RealTime}
	return pipeline.Task{
		Stage: "backtest", Name: name, Params: params, Remote: true,
		Inputs: slices.DeleteFunc(slices.Clone(nodes), func(n *pipeline.Node) bool { return n == nil }),
		Run: func(ctx context.Context, job *pipeline.Job) (err error) {
			series := make([]Prices, len(nodes))
			for i, n := range nodes {
				if n == nil {
					continue
				}
				if series[i], err = ReadPrices(job, n); err != nil {
					return err
				}
			}
			prices, usersForecast, realTime := series[0], series[1], series[2]
			setup, err := s.Setup(prices.Series, usersForecast.Series)
			if err != nil {
				return err
			}
			report, err := s.RunBacktest(ctx, setup, realTime.Series, 1, nil)
			if err != nil {
				return err
			}
			for _, warning := range report.Warnings {
				job.Warnf("%s", warning)
			}
			return putBacktest(job, BacktestReport{*report, prices.Source})
		},
	}
}

// putBacktest stores the ledgers as a table, and the rest of the report as its description.
func putBacktest(job *pipeline.Job, r BacktestReport) error {
	var rows []ledgerRow
	for i, a := range r.Accounts {
		for _, e := range a.Ledger {
			rows = append(rows, ledgerRow{e.Day.Format(time.DateOnly), string(a.Strategy), e, e.Revenue()})
		}
		r.Accounts[i].Ledger = nil
	}
	return PutDescribed(job, ledgerFile, parquet.Of(rows), r)
}

// ReadBacktest returns the output of a Backtest task.
func ReadBacktest(r pipeline.Reader, n *pipeline.Node) (*BacktestReport, error) {
	report := &BacktestReport{}
	f, err := ReadDescribed(r, n, ledgerFile, report)
	if err != nil {
		return nil, err
	}
	rows, err := parquet.Rows[ledgerRow](f)
	if err != nil {
		return nil, err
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
