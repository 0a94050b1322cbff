package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
)

func init() { register(ingestCommand) }

func ingestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ingest FILE...",
		Short: "Read price files and print one node's prices",
		Long: `Read price files, glob patterns or folders, and print one node's prices as CSV
in time order, with the columns interval_start_utc and price.

The files of CAISO OASIS, EIA, gridstatus, NYISO, PJM, ERCOT, MISO, ENTSO-E, SMARD
and AEMO are known by their headers. Any other table of times and prices is read
too. Where a file is ambiguous, the error names the flag that settles it.`,
		Example: `  bidcurve ingest caiso_lmp_da_hr_zones_2024.csv --node ZP-26
  bidcurve ingest meter.xlsx --timezone Europe/Berlin --date-order dmy
  bidcurve ingest downloads/ --node HB_NORTH --out north.parquet`,
	}
	out := bindSeriesOutput(cmd)
	flags := config.Bind(cmd, slices.Concat(readingKeys, periodKeys)...)
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		settings, err := flags.Settings()
		if err != nil {
			return err
		}
		inputs, _ := market.Files(slices.Concat(files, settings.PriceFiles())) // readPrices reports a missing one
		if err := out.check(inputs); err != nil {
			return err
		}
		series, err := readPrices(cmd, settings, files)
		if err != nil {
			return err
		}
		if series, err = withinPeriod(series, settings.Prices.Period); err != nil {
			return err
		}
		return out.write(cmd, series)
	}
	return cmd
}

// seriesOutput is where a command puts a series.
type seriesOutput struct {
	path    string
	parquet bool
}

func bindSeriesOutput(cmd *cobra.Command) *seriesOutput {
	out := &seriesOutput{}
	cmd.Flags().StringVar(&out.path, "out", "", "write a .csv or .parquet `FILE` that also keeps the node, market, time zone and currency")
	return out
}

func (o *seriesOutput) check(inputs []string) (err error) {
	if o.parquet, err = isParquet(o.path); err != nil {
		return err
	}
	return checkOutput("--out", o.path, inputs...)
}

func (o *seriesOutput) write(cmd *cobra.Command, series *market.Series) error {
	fmt.Fprintln(cmd.ErrOrStderr(), describeSeries(series))
	stored := (*pricefile.Series)(series)
	if o.path == "" {
		return pricefile.WritePrices(cmd.OutOrStdout(), stored)
	}
	return saveFile(o.path, func(w io.Writer) error {
		if o.parquet {
			return pricefile.WriteParquet(w, stored)
		}
		return pricefile.WriteCSV(w, stored)
	})
}
