package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(backtestCommand) }

type backtestFlags struct {
	*session
	json                      bool
	jobs                      int
	ledger, plot, monthlyPlot string
}

func backtestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backtest FILE...",
		Short: "Show what each way of bidding would have earned on real prices",
		Long: `Walk through a history of prices. Each day, bid from the days before it, clear the
bids against the real prices, and carry the battery's real charge into the next day.

  perfect   each day solved with its true prices
  schedule  quantities only, on the point forecast
  bids      the bids of "bidcurve bid --prices", on the same forecast
  paper     the paper's Gaussian process and expected charge
  sdp       the dynamic program's bids

Days before --from serve as history. At least 7 are needed.`,
		Example: `  bidcurve backtest 2023.csv 2024.csv --node ZP-26 --from 2024-01-01
  bidcurve backtest prices/ --imbalance-penalty 20 --ledger days.csv --plot revenue.svg
  bidcurve backtest real_time.csv --receding-hours 12 --strategies perfect,schedule,bids`,
	}
	f, flags := &backtestFlags{}, cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "most strategies to run at once")
	flags.StringVar(&f.ledger, "ledger", "", "write each day's energy and money to a CSV `FILE`")
	flags.StringVar(&f.plot, "plot", "", "plot cumulative revenue in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.monthlyPlot, "monthly-plot", "", "plot monthly revenue in a .svg, .pdf or .png `FILE`")
	f.session = bindSession(cmd, historyKeys, periodKeys, []string{"backtest", "battery", "risk", "market", "rules",
		"solve.method", "solve.soc", "solve.modes", "solve.max_segments", "solve.interval_minutes", "solve.node_limit", "solve.gap"})
	flags.Lookup("node-limit").DefValue = "" // its description gives the default
	leadWith(cmd, "node", "from", "to", "design", "real-time-prices", "strategies", "capacity-mwh", "charge-mw", "discharge-mw", "cycle-cost", "plot")
	cmd.RunE = f.run
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.startOnPrices(config.Inputs{Prices: files, OnHistory: true}); err != nil {
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	history, err := f.History(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	progress := newProgressLine(cmd.ErrOrStderr())
	report, err := stages.Backtest(cmd.Context(), f.settings, history, f.jobs, func(done, total int) { progress.show("days of all strategies", done, total) })
	if err != nil {
		progress.clear()
		return err
	}
	printWarnings(cmd, report.Warnings...)
	return errors.Join(
		f.print(cmd, report),
		saveFile(f.ledger, func(w io.Writer) error { _, err := w.Write(earnings.LedgerTable(report).CSV()); return err }),
		saveFigure(f.plot, func() *figure.Figure { return earnings.Cumulative(report) }),
		saveFigure(f.monthlyPlot, func() *figure.Figure { return earnings.Monthly(report) }),
	)
}

// check refuses bad outputs before any work is done.
func (f *backtestFlags) check() error {
	switch parquet, err := isParquet(f.ledger); {
	case f.jobs < 1:
		return usagef("--jobs is %d; it must be at least 1", f.jobs)
	case parquet || err != nil:
		return usagef("--ledger %s must end in .csv", f.ledger)
	case f.plot != "" && f.plot == f.monthlyPlot:
		return usagef("--plot and --monthly-plot are both %s; give each a file of its own", f.plot)
	}
	inputs := f.inputs()
	return errors.Join(checkOutput("--ledger", f.ledger, inputs...), checkFigure("--plot", f.plot, inputs...), checkFigure("--monthly-plot", f.monthlyPlot, inputs...))
}

// backtestJSON is the output of backtest --json.
type backtestJSON struct {
	Node        string                                 `json:"node"`
	Currency    string                                 `json:"currency"`
	From        string                                 `json:"from"`
	To          string                                 `json:"to"`
	Days        int                                    `json:"days"`
	Baseline    backtest.Strategy                      `json:"baseline"`
	Strategies  map[backtest.Strategy]backtest.Summary `json:"strategies"`
	Calibration forecast.Calibration                   `json:"calibration"`
	Warnings    []string                               `json:"warnings"`
}

func (f *backtestFlags) print(cmd *cobra.Command, r *backtest.Report) error {
	if !f.json {
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s", earnings.SummaryTable(r).Text(), earnings.CalibrationTable(r).Text())
		return err
	}
	out := backtestJSON{Node: r.Node, Currency: r.Currency, Baseline: r.Baseline, Calibration: r.Calibration,
		Strategies: map[backtest.Strategy]backtest.Summary{}, Warnings: append([]string{}, r.Warnings...)}
	out.From, out.To, out.Days = r.Period()
	for i, a := range r.Accounts {
		out.Strategies[a.Strategy] = r.Summaries[i]
	}
	return printJSON(cmd, out)
}
