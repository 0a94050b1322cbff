package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/guest"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(backtestCommand) }

type backtestFlags struct {
	*session
	json    bool
	jobs    int
	command string
	timeout time.Duration

	report, ledger, dispatch, plot, monthlyPlot, dayPlot string
	// saved has the files for the bids of each market, and rows what the focus has bid there.
	saved map[backtest.Markets]*string
	rows  map[backtest.Markets][]bidfile.Row
}

func backtestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backtest FILE...",
		Short: "Show what each way of bidding would have earned on real prices",
		Long: `Walk through a history of prices. Each day, bid from the days before it, clear the
bids against the real prices, and carry the battery's real charge into the next day.

  perfect            each day solved with its true prices
  perfect-day-ahead  the whole period solved with its true day-ahead prices
  perfect-real-time  the whole period solved with its true real-time prices
  schedule           quantities only, on the point forecast
  bids               the bids of "bidcurve bid --date" and the curves of "bid --at"
  paper              the paper's Gaussian process and expected charge
  sdp                the dynamic program's bids

Add your own with --bids, --real-time-bids or --strategy-command.
With a market's --design and --real-time-prices, bids trades in both markets.
With --reserve and --reserve-prices, perfect, schedule and bids also sell reserves.
Days before --from serve as history. At least 7 are needed.`,
		Example: `  bidcurve backtest 2023.csv 2024.csv --node ZP-26 --from 2024-01-01
  bidcurve backtest day-ahead/ --real-time-prices real-time/ --design caiso --day-plot day.svg
  bidcurve backtest day-ahead/ --bids mine.csv --strategy-command 'python3 mine.py' --baseline bids
  bidcurve backtest day-ahead/ --availability outages.csv --max-cycles-per-year 250 --report report.html
  bidcurve backtest day-ahead/ --real-time-prices real-time/ --trade real-time --dispatch dispatch.csv
  bidcurve backtest day-ahead/ --design caiso --reserve regup,max_mw=2 --reserve-prices reserves/ --plot revenue.svg`,
	}
	f, flags := &backtestFlags{rows: map[backtest.Markets][]bidfile.Row{}}, cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "most strategies to run at once")
	flags.StringVar(&f.command, "strategy-command",
		"", "a shell `COMMAND` that bids as the strategy command: a line of JSON in and out for each decision")
	flags.DurationVar(&f.timeout, "strategy-timeout",
		time.Minute, "most `TIME` that --strategy-command may take for one answer")
	flags.StringVar(&f.report, "report", "", "write a page for the battery's owner to an HTML `FILE`")
	flags.StringVar(&f.ledger, "ledger", "", "write each day's energy and money to a CSV `FILE`")
	flags.StringVar(&f.plot, "plot", "", "plot cumulative revenue in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.monthlyPlot, "monthly-plot", "", "plot monthly revenue in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.dispatch, "dispatch",
		"", "write each real-time interval of bids, or of --focus, to a CSV `FILE`")
	flags.StringVar(&f.dayPlot, "day-plot",
		"", "plot the prices, curves, award, dispatch and charge of --plot-day in a .svg, .pdf or .png `FILE`")
	f.saved = map[backtest.Markets]*string{
		backtest.DayAhead: flags.String("save-bids",
			"", "write the day-ahead bids of bids, or of --focus, to a .csv or .parquet `FILE` for --bids"),
		backtest.RealTime: flags.String("save-real-time-bids",
			"", "write its real-time curves to such a `FILE` for --real-time-bids"),
	}
	f.session = bindSession(cmd, config.ModeBacktest)
	flags.Lookup("node-limit").DefValue = "" // its description gives the default
	leadWith(cmd, "node", "from", "to", "design", "real-time-prices", "strategies", "bids", "strategy-command",
		"capacity-mwh", "charge-mw", "discharge-mw", "cycle-cost", "report", "plot")
	cmd.RunE = f.run
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.start(config.Inputs{Mode: config.ModeBacktest, Prices: files, Program: f.command != ""}); err != nil {
		return err
	}
	if err := f.check(cmd); err != nil {
		return err
	}
	history, err := f.History(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	report, err := f.walkWithProgram(cmd, history)
	if err != nil {
		return err
	}
	printWarnings(cmd, report.Warnings...)
	if f.dayPlot != "" && report.Shown == nil {
		err = fmt.Errorf("--day-plot: %s was not traded; choose another --plot-day", f.settings.Backtest.PlotDay)
		f.dayPlot = ""
	}
	return errors.Join(err,
		f.print(cmd, report),
		f.saveReport(report, history.Prices.Source),
		saveTable(f.ledger, earnings.LedgerTable, report),
		saveTable(f.dispatch, earnings.DispatchTable, report),
		f.saveBids(backtest.DayAhead, report.Currency),
		f.saveBids(backtest.RealTime, report.Currency),
		saveFigure(f.dayPlot, func() *figure.Figure { return earnings.Day(report) }),
		saveFigure(f.plot, func() *figure.Figure { return earnings.Cumulative(report) }),
		saveFigure(f.monthlyPlot, func() *figure.Figure { return earnings.Monthly(report) }),
	)
}

// walkWithProgram runs the backtest beside the program of --strategy-command, if there is one.
func (f *backtestFlags) walkWithProgram(cmd *cobra.Command, history stages.History) (*earnings.Report, error) {
	if f.command == "" {
		return f.walk(cmd, history, nil)
	}
	program, err := guest.Start(f.command, f.timeout, cmd.ErrOrStderr())
	if err != nil {
		return nil, err
	}
	report, err := f.walk(cmd, history, program)
	if err != nil {
		program.Kill()
		return nil, err
	}
	warnings, err := program.Close()
	report.Warnings = append(report.Warnings, warnings...)
	return report, err
}

func (f *backtestFlags) walk(
	cmd *cobra.Command, history stages.History, program backtest.Strategy,
) (*earnings.Report, error) {
	lineup, err := stages.NewLineup(cmd.Context(), f.settings, history, program)
	if err != nil {
		return nil, err
	}
	if f.dispatch+f.dayPlot+*f.saved[backtest.RealTime] != "" && !lineup.FocusTrades.Has(backtest.RealTime) {
		return nil, usagef("--dispatch, --day-plot and --save-real-time-bids show the strategy bids, " +
			"or that of --focus, in real time; " +
			"run it, with --real-time-prices and a --design or --trade")
	}
	if *f.saved[backtest.DayAhead] != "" && !lineup.FocusTrades.Has(backtest.DayAhead) {
		return nil, usagef("--save-bids writes the day-ahead bids of the strategy bids, or of --focus; " +
			"run it, in the day-ahead market")
	}
	progress := newProgressLine(cmd.ErrOrStderr())
	progress.log = cmd.ErrOrStderr()
	report, err := stages.Backtest(cmd.Context(), f.settings, history, lineup, stages.BacktestOptions{
		Jobs:     f.jobs,
		Progress: func(done, total int) { progress.show("days of all strategies", done, total) },
		Watch: func(d backtest.Decision, o backtest.Offer) {
			if *f.saved[d.Market] != "" {
				f.rows[d.Market] = append(f.rows[d.Market], guest.Rows(d, o)...)
			}
		},
	})
	if err != nil {
		progress.clear()
	}
	return report, err
}

func (f *backtestFlags) saveReport(r *earnings.Report, source string) error {
	return saveFile(f.report, func(w io.Writer) error {
		page, err := stages.BacktestPage(f.flags.AsBacktest(), r, source, slices.Concat(f.warnings, r.Warnings))
		if err == nil {
			_, err = w.Write(page)
		}
		return err
	})
}

func saveTable(path string, table func(*earnings.Report) tabulate.Table, report *earnings.Report) error {
	return saveFile(path, func(w io.Writer) error {
		_, err := w.Write(table(report).CSV())
		return err
	})
}

func (f *backtestFlags) saveBids(in backtest.Markets, currency string) error {
	bids := &bidfile.Dated{Resources: []bidfile.Resource{{Rows: f.rows[in]}}, Currency: currency}
	return saveFile(*f.saved[in], func(w io.Writer) error { return bids.Write(w, *f.saved[in]) })
}

// check refuses bad flags and outputs before any work is done.
func (f *backtestFlags) check(cmd *cobra.Command) error {
	switch {
	case !f.settings.HasHistory():
		return usagef("name at least one price file")
	case f.jobs < 1:
		return usagef("--jobs is %d; it must be at least 1", f.jobs)
	case f.command == "" && (cmd.Flags().Changed("strategy-command") || cmd.Flags().Changed("strategy-timeout")):
		return usagef("give --strategy-command a command line, such as 'python3 mine.py', " +
			"or leave it and --strategy-timeout out")
	case f.timeout <= 0:
		return usagef("--strategy-timeout is %v; it must be above 0, as in 90s", f.timeout)
	}
	return checkOutputs(f.inputs(),
		output{"--report", f.report, checkHTML},
		output{"--ledger", f.ledger, checkCSV},
		output{"--dispatch", f.dispatch, checkCSV},
		output{"--save-bids", *f.saved[backtest.DayAhead], checkTable},
		output{"--save-real-time-bids", *f.saved[backtest.RealTime], checkTable},
		output{"--plot", f.plot, checkFigure},
		output{"--monthly-plot", f.monthlyPlot, checkFigure},
		output{"--day-plot", f.dayPlot, checkFigure},
	)
}

// checkHTML is checkOutput for a page.
func checkHTML(flag, path string, inputs ...string) error {
	if extension := strings.ToLower(filepath.Ext(path)); path != "" && extension != ".html" && extension != ".htm" {
		return usagef("%s %s must end in .html", flag, path)
	}
	return checkOutput(flag, path, inputs...)
}

// checkCSV is checkOutput for a table that is written only as CSV.
func checkCSV(flag, path string, inputs ...string) error {
	if parquet, err := isParquet(path); parquet || err != nil {
		return usagef("%s %s must end in .csv", flag, path)
	}
	return checkOutput(flag, path, inputs...)
}

// checkTable is checkOutput for a table that is written as CSV or Parquet.
func checkTable(flag, path string, inputs ...string) error {
	if _, err := isParquet(path); err != nil {
		return usagef("%s %s must end in .csv or .parquet", flag, path)
	}
	return checkOutput(flag, path, inputs...)
}

func (f *backtestFlags) print(cmd *cobra.Command, r *earnings.Report) error {
	if f.json {
		return printJSON(cmd, earnings.NewJSON(r))
	}
	summary := earnings.SummaryTable(r, earnings.Split{}.With(r))
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s", summary.Text(), earnings.CalibrationTable(r).Text())
	return err
}
