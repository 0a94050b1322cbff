package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

func init() { register(backtestCommand) }

type backtestFlags struct {
	settings                  *config.Flags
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
	f.settings = config.Bind(cmd, slices.Concat(historyKeys, periodKeys, []string{"backtest", "battery", "risk", "rules",
		"solve.method", "solve.soc", "solve.modes", "solve.max_segments", "solve.interval_minutes", "solve.node_limit", "solve.gap"})...)
	nodes := flags.Lookup("node-limit")
	nodes.DefValue, nodes.Usage = "", nodes.Usage+"; without it, 20 for all but the daily solves of perfect and schedule"
	cmd.RunE = f.run
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, files []string) error {
	settings, err := f.settings.Settings()
	if err != nil {
		return err
	}
	if err := f.check(settings, files); err != nil {
		return err
	}
	setup, err := readHistory(cmd, settings, files)
	if err != nil {
		return err
	}
	realTime, err := readOther(cmd, "the real-time prices", settings.RealTimeSettings())
	if err != nil {
		return err
	}
	progress := newProgressLine(cmd.ErrOrStderr())
	report, err := settings.RunBacktest(cmd.Context(), setup, realTime, f.jobs, func(done, total int) { progress.show("days of all strategies", done, total) })
	progress.clear()
	if err != nil {
		return err
	}
	printWarnings(cmd, report.Warnings...)
	if err := f.print(cmd.OutOrStdout(), report); err != nil {
		return err
	}
	return f.save(report)
}

// check refuses bad outputs before any work is done.
func (f *backtestFlags) check(s *config.Settings, files []string) error {
	if f.jobs < 1 {
		return usagef("--jobs is %d; it must be at least 1", f.jobs)
	}
	inputs := historyFiles(s, files)
	for _, out := range [][2]string{{"--ledger", f.ledger}, {"--plot", f.plot}, {"--monthly-plot", f.monthlyPlot}} {
		flag, path := out[0], out[1]
		if err := checkOutput(flag, path, inputs...); err != nil {
			return err
		}
		if _, err := figure.FormatOf(path); err != nil && path != "" && flag != "--ledger" {
			return usagef("%s: %w", flag, err)
		}
	}
	if parquet, err := isParquet(f.ledger); parquet || err != nil {
		return usagef("--ledger %s must end in .csv", f.ledger)
	}
	if f.plot != "" && f.plot == f.monthlyPlot {
		return usagef("--plot and --monthly-plot are both %s; give each a file of its own", f.plot)
	}
	return nil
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

func (f *backtestFlags) print(w io.Writer, r *backtest.Report) error {
	if !f.json {
		_, err := fmt.Fprintf(w, "%s\n%s", r.SummaryTable().Text(), r.CalibrationTable().Text())
		return err
	}
	out := backtestJSON{Node: r.Node, Currency: r.Currency, Baseline: r.Baseline, Calibration: r.Calibration,
		Strategies: map[backtest.Strategy]backtest.Summary{}, Warnings: append([]string{}, r.Warnings...)}
	out.From, out.To, out.Days = r.Period()
	for i, a := range r.Accounts {
		out.Strategies[a.Strategy] = r.Summaries[i]
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

func (f *backtestFlags) save(r *backtest.Report) error {
	plot := func(path string, draw func() *figure.Figure) func() ([]byte, error) {
		format, _ := figure.FormatOf(path) // checked before the run
		return func() ([]byte, error) { return draw().Render(format) }
	}
	for _, out := range []struct {
		path    string
		content func() ([]byte, error)
	}{
		{f.ledger, func() ([]byte, error) { return r.LedgerTable().CSV(), nil }},
		{f.plot, plot(f.plot, r.Cumulative)},
		{f.monthlyPlot, plot(f.monthlyPlot, r.Monthly)},
	} {
		if out.path == "" {
			continue
		}
		err := saveFile(out.path, func(w io.Writer) error {
			content, err := out.content()
			if err == nil {
				_, err = w.Write(content)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
