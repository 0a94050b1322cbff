package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/scenario"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(sampleCommand) }

type sampleFlags struct {
	out, cache string
	prices     []string
}

func sampleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sample [PRICES...]",
		Short: "Draw price scenarios and write a scenario file",
		Long: `Draw days of prices from the paper's Gaussian process, and print them as a
scenario file for bid and evaluate.

The process is fitted to the price files, or is that of --config. With neither,
it is the calibration of the built-in config "paper", which needs no data.`,
		Example: `  bidcurve sample --out scenarios.csv
  bidcurve sample --count 1000 --kappa 1.5 --hours 16-21 --out evening.parquet
  bidcurve sample caiso_lmp_da_hr_zones_2024.csv --node SP-15 --season summer`,
	}
	f := &sampleFlags{}
	cmd.Flags().StringVar(&f.out, "out", "", "write a .csv or .parquet `FILE`")
	cmd.Flags().StringArrayVar(&f.prices, "prices", nil, "price `FILE`, glob or folder, in place of PRICES (repeatable)")
	addCacheFlag(cmd, &f.cache)
	keys := []string{"scenarios.count", "scenarios.seed", "scenarios.kappa", "scenarios.hours", "calibration.clock"}
	flags := config.Bind(cmd, slices.Concat(keys, readingKeys, periodKeys)...)
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		f.prices = append(f.prices, files...)
		settings, err := flags.Settings()
		if err != nil {
			return err
		}
		return f.run(cmd, settings)
	}
	return cmd
}

func (f *sampleFlags) run(cmd *cobra.Command, settings *config.Settings) error {
	parquet, err := isParquet(f.out)
	if err != nil {
		return err
	}
	inputs, _ := market.Files(slices.Concat(f.prices, settings.PriceFiles())) // readPrices reports a missing one
	if err := checkOutput("--out", f.out, inputs...); err != nil {
		return err
	}
	c, source, err := f.calibrate(cmd, settings)
	if err != nil {
		return err
	}
	drawn, err := draw(c.Model, settings)
	if err != nil {
		return err
	}
	drawn.Currency = c.Currency
	fmt.Fprintf(cmd.ErrOrStderr(), "%s of %d × %d minutes, drawn from %s\n", countOf(len(drawn.Prices), "scenario"), len(drawn.Prices[0]), drawn.IntervalMinutes, source)
	switch {
	case f.out == "":
		return drawn.WriteCSV(cmd.OutOrStdout())
	case parquet:
		return saveFile(f.out, drawn.WriteParquet)
	}
	return saveFile(f.out, drawn.WriteCSV)
}

// calibrate returns the process to draw from, and a few words on what it rests on.
func (f *sampleFlags) calibrate(cmd *cobra.Command, settings *config.Settings) (c stages.Calibration, source string, err error) {
	var series *market.Series
	switch {
	case len(f.prices) > 0 || len(settings.Prices.Files) > 0:
		series, err = readPrices(cmd, settings, f.prices)
	case settings.Prices.Download:
		if series, err = downloadPrices(cmd, settings.Prices, oasis.Request{Cache: f.cache}); err == nil {
			series, err = averaged(series, settings)
		}
	default:
		return givenCalibration(settings)
	}
	if err != nil {
		return c, "", err
	}
	c, warnings, err := stages.Calibrate(series, settings.Prices.Period, settings.Calibration.Clock)
	printWarnings(cmd, warnings...)
	return c, fmt.Sprintf("a fit to %s, %s to %s (%s)", countOf(c.Days, "day"), c.First, c.Last, c.Clock), err
}

// givenCalibration returns the config's calibration, or else the paper's.
func givenCalibration(settings *config.Settings) (c stages.Calibration, source string, err error) {
	for _, key := range slices.Concat(readingKeys, periodKeys) {
		if key != "prices.currency" && settings.Given(key) {
			return c, "", usageError{settings.Errorf(key, "applies to price files, and none is given")}
		}
	}
	source = "the config's calibration"
	if !settings.Calibration.Given() {
		text, _ := configs.Text("paper")
		paper, err := config.Load(config.Source{File: "paper.yaml", Text: text})
		if err != nil {
			return c, "", err
		}
		settings, source = &paper.Settings, "the paper's calibration, with a stand-in for its unpublished mean"
	}
	return stages.Calibration{Model: givenModel(settings.Calibration), Currency: strings.ToUpper(settings.Prices.Currency)}, source, nil
}

func givenModel(c config.Calibration) scenario.Model {
	return scenario.Model{Mean: c.Mean, Sigma: c.Sigma, Beta: *c.Beta, Interval: time.Duration(c.IntervalMinutes()) * time.Minute}
}

// draw returns the scenarios that the pipeline's sample stage gives for the settings.
func draw(model scenario.Model, settings *config.Settings) (bidfile.Scenarios, error) {
	drawn, err := stages.Draw(model, settings)
	return bidfile.Scenarios{Prices: drawn.Prices, First: drawn.First, IntervalMinutes: drawn.IntervalMinutes}, err
}
