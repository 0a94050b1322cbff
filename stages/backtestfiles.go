package stages

import (
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/pipeline"
)

// This file keeps a backtest in the cache.

const ledgerFile, dispatchFile = "ledger.parquet", "dispatch.parquet"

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
	earnings.Report
	// Source names the files of the prices.
	Source string
}

// putBacktest stores the ledgers and any dispatch of the focus as tables, and the
// rest of the report as the description of the first.
func putBacktest(job *pipeline.Job, r BacktestReport) error {
	var rows []ledgerRow
	focused := r.Dispatch()
	for i, a := range r.Accounts {
		for _, e := range a.Ledger {
			rows = append(rows, ledgerRow{e.Day.Format(time.DateOnly), a.Strategy, e, e.Revenue()})
		}
		r.Accounts[i].Ledger, r.Accounts[i].Dispatch = nil, nil
	}
	if focused != nil {
		dispatch := make([]dispatchRow, len(focused))
		for i, d := range focused {
			dispatch[i] = dispatchRow{d.Start.UTC().Format(time.RFC3339), d}
		}
		if err := job.PutFrame(dispatchFile, parquet.Of(dispatch)); err != nil {
			return err
		}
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
