package cli

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/madeup"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
)

func init() { register(demoCommand) }

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Write made-up prices and bids to try the commands on",
		Long: `Write made-up prices for January to April 2024 into DIR (default made-up):
day-ahead.csv, real-time.csv, and reserves.csv with the products regup, regdown and spin.
The file predictors.csv has forecasts of the load and the solar power behind them,
and bids.csv the bids of three made-up batteries for March and April, to audit.

Their node is MADE-UP, so every table and figure from them says so. They show how
the commands work, and nothing about what a battery earns.`,
		Example: `  bidcurve demo
  bidcurve backtest made-up/day-ahead.csv --real-time-prices made-up/real-time.csv --design caiso --from 2024-03-01`,
		Args: cobra.MaximumNArgs(1),
	}
	seed := cmd.Flags().Uint64("seed", 1, "seed of the prices")
	const fewestMonths, mostMonths = 4, 120
	months := cmd.Flags().Int("months", fewestMonths, "how many months of prices to write, from January 2024")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *months < fewestMonths || *months > mostMonths {
			return usagef("--months is %d; it must be between %d and %d", *months, fewestMonths, mostMonths)
		}
		clock, err := market.ParseClock("America/Los_Angeles")
		if err != nil {
			return err
		}
		start := time.Date(2024, time.January, 1, 0, 0, 0, 0, clock)
		h, dir := madeup.New(start, start.AddDate(0, *months, 0), *seed), append(args, "made-up")[0]
		for i, series := range [][]*pricefile.Series{{h.DayAhead}, {h.RealTime}, h.Reserves} {
			path := filepath.Join(dir, []string{"day-ahead.csv", "real-time.csv", "reserves.csv"}[i])
			if err := writeMadeUp(path, series); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "wrote made-up prices to %s\n", path)
		}
		path := filepath.Join(dir, "predictors.csv")
		if err := writeUnlessThere(path, predictorTable(h)); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote made-up predictors to %s\n", path)
		path = filepath.Join(dir, "bids.csv")
		if err := writeMadeUpBids(path, start.AddDate(0, 2, 0), start.AddDate(0, 4, 0)); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote made-up bids to %s\n", path)
		return nil
	}
	return cmd
}

func writeMadeUpBids(path string, start, end time.Time) error {
	var text bytes.Buffer
	dated := bidfile.Dated{Resources: madeup.Bids(start, end)}
	if err := dated.Write(&text, path); err != nil {
		return err
	}
	return writeUnlessThere(path, text.Bytes())
}

func predictorTable(h madeup.History) []byte {
	text := []byte("interval_start_utc,made_up_load_mw,made_up_solar_mw\n")
	for i, start := range h.Load.Starts {
		text = fmt.Appendf(text, "%s,%g,%g\n", start.Format(time.RFC3339), h.Load.Prices[i], h.Solar.Prices[i])
	}
	return text
}

// writeMadeUp writes series under one header.
func writeMadeUp(path string, all []*pricefile.Series) error {
	var text []byte
	for _, series := range all {
		var own bytes.Buffer
		if err := pricefile.WriteCSV(&own, series); err != nil {
			return err
		}
		if text != nil {
			_, _ = own.ReadBytes('\n') // the header is there
		}
		text = append(text, own.Bytes()...)
	}
	return writeUnlessThere(path, text)
}

// writeUnlessThere never replaces a file with other content.
func writeUnlessThere(path string, text []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, text) {
		return nil
	}
	return createNew(path, text)
}
