package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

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
	json                                         bool
	jobs                                         int
	ledger, dispatch, plot, monthlyPlot, dayPlot string
}

func backtestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backtest FILE...",
		Short: "Show what each way of bidding would have earned on real prices",
		Long: `Walk through a history of prices. Each day, bid from the days before it, clear the
bids against the real prices, and carry the battery's real charge into the next day.

  perfect            each day solved with its true prices
  perfect-real-time  the whole period solved with its true real-time prices
  schedule           quantities only, on the point forecast
  bids               the bids of "bidcurve bid --date" and the curves of "bid --at"
  paper              the paper's Gaussian process and expected charge
  sdp                the dynamic program's bids

With a market's --design and --real-time-prices, bids trades in both markets.
With --reserve and --reserve-prices, perfect, schedule and bids also sell reserves.
Days before --from serve as history. At least 7 are needed.`,
		Example: `  bidcurve backtest 2023.csv 2024.csv --node ZP-26 --from 2024-01-01
  bidcurve backtest day-ahead/ --real-time-prices real-time/ --design caiso --day-plot day.svg
  bidcurve backtest day-ahead/ --real-time-prices real-time/ --trade real-time --dispatch dispatch.csv
  bidcurve backtest day-ahead/ --design caiso --reserve regup,max_mw=2 --reserve-prices reserves/ --plot revenue.svg
  bidcurve backtest prices/ --imbalance-penalty 20 --ledger days.csv --plot revenue.svg`,
	}
	f, flags := &backtestFlags{}, cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "most strategies to run at once")
	flags.StringVar(&f.ledger, "ledger", "", "write each day's energy and money to a CSV `FILE`")
	flags.StringVar(&f.plot, "plot", "", "plot cumulative revenue in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.monthlyPlot, "monthly-plot", "", "plot monthly revenue in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.dispatch, "dispatch", "", "write each real-time interval of bids to a CSV `FILE`")
	flags.StringVar(&f.dayPlot, "day-plot", "", "plot the prices, curves, award, dispatch and charge of --plot-day in a .svg, .pdf or .png `FILE`")
	f.session = bindSession(cmd, config.ModeBacktest)
	flags.Lookup("node-limit").DefValue = "" // its description gives the default
	leadWith(cmd, "node", "from", "to", "design", "real-time-prices", "strategies", "capacity-mwh", "charge-mw", "discharge-mw", "cycle-cost", "plot")
	cmd.RunE = f.run
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.start(config.Inputs{Mode: config.ModeBacktest, Prices: files}); err != nil {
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
	progress.log = cmd.ErrOrStderr()
	report, err := stages.Backtest(cmd.Context(), f.settings, history, f.jobs, func(done, total int) { progress.show("days of all strategies", done, total) })
	if err != nil {
		progress.clear()
		return err
	}
	printWarnings(cmd, report.Warnings...)
	if f.dayPlot != "" && report.Shown == nil {
		err, f.dayPlot = fmt.Errorf("--day-plot: %s was not traded; choose another --plot-day", f.settings.Backtest.PlotDay), ""
	}
	return errors.Join(err,
		f.print(cmd, report),
		saveFile(f.ledger, func(w io.Writer) error { _, err := w.Write(earnings.LedgerTable(report).CSV()); return err }),
		saveFile(f.dispatch, func(w io.Writer) error { _, err := w.Write(earnings.DispatchTable(report).CSV()); return err }),
		saveFigure(f.dayPlot, func() *figure.Figure { return earnings.Day(report) }),
		saveFigure(f.plot, func() *figure.Figure { return earnings.Cumulative(report) }),
		saveFigure(f.monthlyPlot, func() *figure.Figure { return earnings.Monthly(report) }),
	)
}

// check refuses bad outputs before any work is done.
func (f *backtestFlags) check() error {
	strategies, _, err := f.settings.Strategies()
	switch {
	case !f.settings.HasHistory():
		return usagef("name at least one price file")
	case f.jobs < 1:
		return usagef("--jobs is %d; it must be at least 1", f.jobs)
	case err != nil:
		return err
	case f.dispatch+f.dayPlot != "" && (!f.settings.InRealTime() || !slices.Contains(strategies, string(backtest.Bids))):
		return usagef("--dispatch and --day-plot show the strategy bids in real time; run it, with --real-time-prices and a --design or --trade")
	}
	inputs, flagOf := f.inputs(), map[string]string{}
	for _, out := range []struct {
		flag, path string
		check      func(flag, path string, inputs ...string) error
	}{
		{"--ledger", f.ledger, checkCSV}, {"--dispatch", f.dispatch, checkCSV},
		{"--plot", f.plot, checkFigure}, {"--monthly-plot", f.monthlyPlot, checkFigure}, {"--day-plot", f.dayPlot, checkFigure},
	} {
		if other := flagOf[out.path]; other != "" && out.path != "" {
			return usagef("%s and %s are both %s; give each a file of its own", other, out.flag, out.path)
		}
		flagOf[out.path], err = out.flag, errors.Join(err, out.check(out.flag, out.path, inputs...))
	}
	return err
}

// checkCSV is checkOutput for a table that is written only as CSV.
func checkCSV(flag, path string, inputs ...string) error {
	if parquet, err := isParquet(path); parquet || err != nil {
		return usagef("%s %s must end in .csv", flag, path)
	}
	return checkOutput(flag, path, inputs...)
}

// backtestJSON is the output of backtest --json.
type backtestJSON struct {
	Node       string                                 `json:"node"`
	Currency   string                                 `json:"currency"`
	From       string                                 `json:"from"`
	To         string                                 `json:"to"`
	Days       int                                    `json:"days"`
	Baseline   backtest.Strategy                      `json:"baseline"`
	Strategies map[backtest.Strategy]backtest.Summary `json:"strategies"`
	// ByProduct splits each strategy's reserve_revenue. It stands apart, so that a strategy's entry holds numbers alone.
	ByProduct   map[backtest.Strategy]map[string]float64 `json:"reserve_revenue_by_product,omitempty"`
	Calibration forecast.Calibration                     `json:"calibration"`
	Warnings    []string                                 `json:"warnings"`
}

func (f *backtestFlags) print(cmd *cobra.Command, r *backtest.Report) error {
	if !f.json {
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s", earnings.SummaryTable(r, earnings.Split{}.With(r)).Text(), earnings.CalibrationTable(r).Text())
		return err
	}
	out := backtestJSON{Node: r.Node, Currency: r.Currency, Baseline: r.Baseline, Calibration: r.Calibration,
		Strategies: map[backtest.Strategy]backtest.Summary{}, ByProduct: map[backtest.Strategy]map[string]float64{}, Warnings: append([]string{}, r.Warnings...)}
	out.From, out.To, out.Days = r.Period()
	for i, a := range r.Accounts {
		s := r.Summaries[i]
		if s.ByProduct != nil {
			out.ByProduct[a.Strategy], s.ByProduct = s.ByProduct, nil
		}
		out.Strategies[a.Strategy] = s
	}
	return printJSON(cmd, out)
}
