package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(bidCommand) }

type bidFlags struct {
	*session
	prices, awards, fixedBids           []string
	scenarios, date, at, until, socAt   string
	plot, mps                           string
	saveScenarios, forecastPlot         string
	json, csv, points, intervals, duals bool
	mwTick                              float64
}

func bidCommand() *cobra.Command {
	f := &bidFlags{}
	cmd := &cobra.Command{
		Use:   "bid",
		Short: "Compute a battery's optimal bid curves",
		Long: `Compute a battery's optimal bid curves for a set of price scenarios, and explain
each step by its opportunity cost and risk premium. With --reserve and --hold it
also sells reserves and keeps a charge, and says what they add to each step.

A scenario file has a header and a row for each scenario: optional columns
"scenario" and "weight", and a column of prices for each interval. The battery
defaults to the paper's, empty. Ctrl-C prints the best bids found so far.

With --prices and --date, the scenarios are made from the days before that market
day, and the bids are those that "bidcurve backtest" tests under the name bids.
With --at, it prints that strategy's real-time curve for the period that starts
then, from what was known at its gate and the charge expected at its start;
--until adds the later periods. --soc-at lets both start from an earlier charge.
With --config, the bids are those that "bidcurve run" would solve for.`,
		Example: `  bidcurve sample --out scenarios.csv
  bidcurve bid --scenarios scenarios.csv --capacity-mwh 400 --charge-mw 100 --discharge-mw 100
  bidcurve bid --scenarios scenarios.csv --theta 0.7 --preset caiso --plot bids.svg --csv
  bidcurve bid --scenarios scenarios.csv --reserve name=regup,direction=up,hours=1,max_mw=4 --reserve-prices reserves.csv --hold 18=24
  bidcurve bid --prices history/ --node ZP-26 --date 2024-06-01 --initial-soc-mwh 8
  bidcurve bid --prices history/ --predictors load-and-wind.csv --date 2024-06-01 --forecast-plot forecast.svg
  bidcurve bid --prices day-ahead/ --real-time-prices real-time/ --design caiso --at 2024-06-01T18:00-07:00 --initial-soc-mwh 30
  bidcurve bid --prices history/ --date 2024-06-01 --initial-soc-mwh 8 --soc-at 2024-05-31T08:00-07:00 --awards today.csv --points
  bidcurve bid --config paper --theta 0.7 --fresh-scenarios 50000`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	addScenariosFlag(cmd, &f.scenarios)
	flags.StringArrayVar(&f.prices, "prices", nil, "price `FILE`, glob or folder with the days before --date (repeatable)")
	flags.StringVar(&f.date, "date", "", "the market `DAY` to bid for, as 2024-06-01")
	flags.StringVar(&f.at, "at", "", "the start `TIME` of a real-time curve, as 2024-06-01T18:00-07:00")
	flags.StringVar(&f.until, "until", "", "with --at, give the curve of every period that starts before this `TIME`")
	flags.StringVar(&f.socAt, "soc-at", "", "the `TIME` at which --initial-soc-mwh was measured; "+
		"the charge is projected from then to the start of --date or --at")
	flags.StringArrayVar(&f.awards, "awards", nil, "a bid `FILE` with the day-ahead bids and reserves that were sold, "+
		"by its dates (repeatable)")
	flags.StringArrayVar(&f.fixedBids, "fixed-bids", nil, "with --soc-at, a bid `FILE` of the real-time curves that are "+
		"already fixed, in place of ours; a later file revises an earlier one (repeatable)")
	flags.BoolVar(&f.points, "points", false, "print each curve as CSV with rising pairs of MW and price, "+
		"rounded for the market, and the summary on standard error")
	flags.Float64Var(&f.mwTick, "mw-tick", 0, "with --points, the `MW` that quantities are rounded down to a multiple of "+
		"(default 0.1 under --design ercot, else 0.01)")
	flags.BoolVar(&f.json, "json", false, "print the whole result as JSON")
	flags.BoolVar(&f.csv, "csv", false, "print the bids as CSV, and the summary on standard error")
	flags.BoolVar(&f.intervals, "intervals", false, "also print each interval's energy and its worth")
	flags.BoolVar(&f.duals, "duals", false, "also print each interval's duals, and both sides of the paper's Theorem 3.1")
	flags.StringVar(&f.plot, "plot", "", "draw the curves and the range of the charge in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.forecastPlot, "forecast-plot", "",
		"with --date, draw the forecast's bands and any real prices in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.saveScenarios, "save-scenarios", "",
		"with --date, write the day's scenarios to a .csv or .parquet `FILE` for --scenarios")
	flags.StringVar(&f.mps, "mps", "", "write the model to an MPS `FILE` for another solver")
	for _, table := range []string{"intervals", "duals"} {
		cmd.MarkFlagsMutuallyExclusive("json", "csv", "points", table)
	}
	f.session = bindSession(cmd, config.ModeScenarios|config.ModeDay|config.ModeCurve)
	leadWith(cmd, "scenarios", "prices", "node", "date", "at", "real-time-prices", "design", "capacity-mwh", "charge-mw", "discharge-mw", "initial-soc-mwh", "theta", "plot")
	return cmd
}

func addScenariosFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "scenarios", "", "`FILE` of price scenarios, with a row for each")
}

func (f *bidFlags) check(cmd *cobra.Command) error {
	_, badDate := time.Parse(time.DateOnly, f.date)
	switch {
	case f.scenarios != "" && (len(f.prices) > 0 || f.date != ""):
		return usagef("give either --scenarios, or --prices and --date")
	case f.date == "" && len(f.prices) > 0:
		return usagef("--prices needs --date, the market day to bid for, as 2024-06-01, or --at for a real-time curve")
	case f.until != "":
		return usagef("--until needs --at, the start of the first real-time curve")
	case f.date == "" && f.socAt != "":
		return usagef("--soc-at needs --date or --at; scenarios have no date, so --initial-soc-mwh is that at their start")
	case f.date == "" && cmd.Flags().Changed("real-time-prices"):
		return usagef("--real-time-prices needs --at, the start of a real-time curve, as 2024-06-01T18:00-07:00")
	case len(f.awards) > 0 && f.socAt == "":
		return usagef("--awards needs --at, or --soc-at to project the charge through them; " +
			"bidcurve evaluate scores a day's awards")
	case f.date != "" && badDate != nil:
		return usagef("--date is %q; it must be a date such as 2024-06-01", f.date)
	case f.date != "" && !f.settings.Prices.Given():
		return usagef("--date needs --prices, a file with the days before it")
	}
	return checkOutputs(f.inputs(),
		output{"--plot", f.plot, checkFigure},
		output{"--forecast-plot", f.forecastPlot, checkFigure},
		output{"--save-scenarios", f.saveScenarios, checkTable},
		output{"--mps", f.mps, checkOutput})
}

// mode returns the one that the flags choose.
func (f *bidFlags) mode() config.Mode {
	switch {
	case f.at != "":
		return config.ModeCurve
	case f.date != "", len(f.prices) > 0 && f.scenarios == "": // which lacks only its date
		return config.ModeDay
	}
	return config.ModeScenarios
}

// problem poses the problem of the market day, if there is one, and else that of the scenarios.
func (f *bidFlags) problem(ctx context.Context) (*stages.Posed, error) {
	position, err := f.position()
	if err != nil {
		return nil, err
	}
	if f.date == "" {
		return f.pose(ctx)
	}
	history, err := f.History(ctx, f.settings)
	if err != nil {
		return nil, err
	}
	date := config.Date(f.date)
	if err := checkMeasured(position, date.In(history.Prices.Zone)); err != nil {
		return nil, err
	}
	return stages.PoseDay(ctx, f.settings, history, date, position)
}

// inputs adds the files of the command's own flags to those of the settings.
func (f *bidFlags) inputs() []string { return slices.Concat(f.session.inputs(), f.awards, f.fixedBids) }

// checkPoints refuses a --mw-tick that would go unused, or that no market has.
func (f *bidFlags) checkPoints(cmd *cobra.Command) error {
	switch {
	case !cmd.Flags().Changed("mw-tick"):
	case !f.points:
		return usagef("--mw-tick rounds only the output of --points; give that too")
	case !(1e-6 <= f.mwTick && f.mwTick <= 100):
		return usagef("--mw-tick is %v; it must be between 0.000001 and 100", f.mwTick)
	}
	return nil
}

func (f *bidFlags) pointForm() bidreport.PointForm {
	form := bidreport.PointFormOf(f.settings.Market.Design)
	form.MWTick = cmp.Or(f.mwTick, form.MWTick)
	return form
}

func (f *bidFlags) run(cmd *cobra.Command, _ []string) error {
	in := config.Inputs{Mode: f.mode(), Prices: f.prices, Scenarios: f.scenarios, Measured: f.socAt != ""}
	if err := cmp.Or(f.checkPoints(cmd), f.start(in)); err != nil {
		return err
	}
	if f.saveScenarios+f.forecastPlot != "" && f.mode() != config.ModeDay {
		return usagef("--save-scenarios and --forecast-plot show a market day's forecast; give --prices and --date")
	}
	if f.at != "" {
		return f.runCurves(cmd)
	}
	if err := f.check(cmd); err != nil {
		return err
	}
	posed, err := f.problem(cmd.Context())
	if err != nil {
		return err
	}
	err = saveFile(f.mps, func(w io.Writer) error { return bidding.WriteMPS(w, posed.Problem, f.settings.Solve.Method) })
	if err != nil {
		return f.settings.Explain(err)
	}
	if err := f.saveForecast(posed); err != nil {
		return err
	}
	report, err := stages.Solve(cmd.Context(), posed)
	if err == nil {
		err = f.Validate(cmd.Context(), f.settings, report)
	}
	if err != nil {
		return err
	}
	warnings := slices.Concat(f.settings.Reserves.Warnings(), report.Warnings, report.Cautions())
	report.Warnings = slices.Concat(f.warnings, warnings)
	err = f.print(cmd, report)
	printWarnings(cmd, warnings...)
	if err == nil {
		about := figure.About{Title: "Bid curves", Currency: report.Currency, Source: tabulate.Count(len(report.Problem.Prices), "scenario") + ", " + report.Source + "."}
		err = saveFigure(f.plot, func() *figure.Figure { return report.Figure(about) })
	}
	if err == nil && report.Result.Status == bidding.Interrupted {
		err = errors.New("interrupted; the bids are valid, and the best that were found")
	}
	return err
}

// saveForecast writes the files that show a market day's scenarios.
func (f *bidFlags) saveForecast(posed *stages.Posed) error {
	if f.date == "" {
		return nil
	}
	scenarios := posed.Scenarios()
	about := figure.About{
		Title:    "Forecast",
		Currency: posed.Currency,
		Source:   tabulate.Count(len(scenarios.Prices), "scenario") + ", " + posed.Source + ".",
	}
	return errors.Join(
		saveScenarios(f.saveScenarios, scenarios),
		saveFigure(f.forecastPlot, func() *figure.Figure { return posed.ForecastFigure(about) }))
}

func (f *bidFlags) print(cmd *cobra.Command, report *bidreport.Report) error {
	switch {
	case f.json:
		return report.WriteJSON(cmd.OutOrStdout())
	case f.csv:
		defer fmt.Fprint(cmd.ErrOrStderr(), report.Summary())
		return report.WriteCSV(cmd.OutOrStdout())
	case f.points:
		defer fmt.Fprint(cmd.ErrOrStderr(), report.Summary())
		return report.WritePoints(cmd.OutOrStdout(), f.pointForm())
	}
	text := report.Text()
	if f.intervals {
		text += "\n" + report.IntervalText()
	}
	if f.duals {
		text += "\n" + string(report.DualTable().Text())
	}
	_, err := io.WriteString(cmd.OutOrStdout(), text)
	return err
}
