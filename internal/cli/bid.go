package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/figure"
)

func init() { register(bidCommand) }

type bidFlags struct {
	scenarios, plot, mps string
	json, csv            bool
	history              *historySource
}

func bidCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bid",
		Short: "Compute a battery's optimal bid curves",
		Long: `Compute a battery's optimal bid curves for a set of price scenarios, and explain
each step by its opportunity cost and risk premium.

A scenario file has a header and a row for each scenario: optional columns
"scenario" and "weight", and a column of prices for each interval. The battery
defaults to the paper's, empty. Ctrl-C prints the best bids found so far.` + historyHelp,
		Example: `  bidcurve sample --out scenarios.csv
  bidcurve bid --scenarios scenarios.csv --capacity-mwh 400 --charge-mw 100 --discharge-mw 100
  bidcurve bid --scenarios scenarios.csv --theta 0.7 --preset caiso --plot bids.svg --csv` + historyExample,
		Args: cobra.NoArgs,
	}
	f := &bidFlags{history: bindHistory(cmd)}
	addScenariosFlag(cmd, &f.scenarios)
	cmd.Flags().BoolVar(&f.json, "json", false, "print the whole result as JSON")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print the bids as CSV, and the summary on standard error")
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw the curves and the range of the charge in a .svg, .pdf or .png `FILE`")
	cmd.Flags().StringVar(&f.mps, "mps", "", "write the model to an MPS `FILE` for another solver")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	flags := config.Bind(cmd, slices.Concat(biddingKeys, historyKeys)...)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings, err := flags.Settings()
		if err != nil {
			return err
		}
		return f.run(cmd, settings)
	}
	return cmd
}

func addScenariosFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "scenarios", "", "CSV or Parquet `FILE` of price scenarios")
}

func (f *bidFlags) check(cmd *cobra.Command, settings *config.Settings) error {
	if f.scenarios != "" && f.history.given() {
		return usagef("give either --scenarios, or --prices and --date")
	}
	if name := historyFlagGiven(cmd); f.scenarios != "" && name != "" {
		return usagef("--%s has no effect on a scenario file; leave it out", name)
	}
	if _, err := figure.FormatOf(f.plot); f.plot != "" && err != nil {
		return usagef("--plot: %w", err)
	}
	inputs := append(historyFiles(settings, f.history.files), f.scenarios)
	return errors.Join(checkOutput("--plot", f.plot, inputs...), checkOutput("--mps", f.mps, inputs...))
}

// historyFlagGiven returns the name of a flag that was given and that only historyKeys bind, or "".
func historyFlagGiven(cmd *cobra.Command) (name string) {
	shared, history := &cobra.Command{}, &cobra.Command{}
	config.Bind(shared, biddingKeys...)
	config.Bind(history, historyKeys...)
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if history.Flags().Lookup(flag.Name) != nil && shared.Flags().Lookup(flag.Name) == nil {
			name = flag.Name
		}
	})
	return name
}

func (f *bidFlags) load(cmd *cobra.Command, settings *config.Settings) (*bidInput, error) {
	if f.history.given() {
		return f.history.load(cmd, settings)
	}
	return loadScenarios(cmd, settings, f.scenarios)
}

func (f *bidFlags) run(cmd *cobra.Command, settings *config.Settings) error {
	if err := f.check(cmd, settings); err != nil {
		return err
	}
	input, err := f.load(cmd, settings)
	if err != nil {
		return err
	}
	report := bidfile.Report{Method: settings.Solve.Method}
	if report.Setting, err = input.pose(cmd, settings); err != nil {
		return err
	}
	if f.mps != "" {
		if err := saveFile(f.mps, func(w io.Writer) error { return bidding.WriteMPS(w, report.Problem, report.Method) }); err != nil {
			return settings.Explain(err)
		}
	}
	start := time.Now()
	if input.Solve != nil {
		report.Problem, report.Result, err = input.Solve(cmd.Context())
	} else {
		report.Result, err = bidding.Solve(cmd.Context(), report.Problem, settings.Options())
	}
	if err != nil {
		return settings.Explain(err)
	}
	report.Seconds = time.Since(start).Seconds()
	cautions := report.Cautions()
	report.Warnings = append(report.Warnings, cautions...)

	switch out := cmd.OutOrStdout(); {
	case f.json:
		err = report.WriteJSON(out)
	case f.csv:
		err = report.WriteCSV(out)
		fmt.Fprint(cmd.ErrOrStderr(), report.Summary())
	default:
		err = report.WriteText(out)
	}
	printWarnings(cmd, cautions...)
	if err == nil && f.plot != "" {
		err = plotBids(f.plot, &report)
	}
	if err == nil && report.Result.Status == bidding.Interrupted {
		err = errors.New("interrupted; the bids are valid, and the best that were found")
	}
	return err
}

func plotBids(path string, report *bidfile.Report) error {
	format, err := figure.FormatOf(path)
	if err != nil {
		return err
	}
	about := figure.About{
		Title: "Bid curves", Currency: report.Currency,
		Source: fmt.Sprintf("%s, %s.", countOf(len(report.Problem.Prices), "scenario"), report.Source),
	}
	run := figure.Run{Problem: report.Problem, Result: report.Result, StartHour: float64(report.First*report.Problem.IntervalMinutes) / 60}
	var start time.Time
	if len(report.Starts) > 0 {
		start = report.Starts[0]
	}
	return saveFile(path, func(w io.Writer) error {
		picture, err := figure.Bids(about, run, start).Render(format)
		if err == nil {
			_, err = w.Write(picture)
		}
		return err
	})
}
