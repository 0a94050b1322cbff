package cli

import (
	"cmp"
	"fmt"
	"io"
	"time"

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

The files of CAISO OASIS, EIA, gridstatus, NYISO, PJM, ERCOT, MISO, SPP, ISO-NE,
ENTSO-E, SMARD and AEMO are known by their headers. Any other table of times and
prices is read too. Where a file is ambiguous, the error names the flag that
settles it.`,
		Example: `  bidcurve ingest caiso_lmp_da_hr_zones_2024.csv --node ZP-26
  bidcurve ingest meter.xlsx --timezone Europe/Berlin --date-order dmy
  bidcurve ingest downloads/ --node HB_NORTH --out north.parquet`,
	}
	out := addSeriesOutFlag(cmd)
	s := bindSession(cmd, config.ModeIngest)
	leadWith(cmd, "node", "from", "to", "out")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if err := s.startOnPrices(config.Inputs{Mode: config.ModeIngest, Prices: files}); err != nil {
			return err
		}
		return ingest(cmd, s, *out)
	}
	return cmd
}

func addSeriesOutFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("out", "", "write a .csv or .parquet `FILE` that also keeps the node, market, time zone and currency")
}

// ingest writes the session's prices, for the days of its period.
func ingest(cmd *cobra.Command, s *session, out string) error {
	parquet, err := isParquet(out)
	if err = cmp.Or(err, checkOutput("--out", out, s.inputs()...)); err != nil {
		return err
	}
	prices, err := s.Prices(cmd.Context(), s.settings)
	if err != nil {
		return err
	}
	prices, warnings, err := prices.On(s.settings.Prices.Includes)
	if err != nil {
		return err
	}
	s.Warn(warnings...)
	series, err := withinPeriod(prices.Series, s.settings.Prices.Period)
	if err != nil {
		return err
	}
	s.Warn(shortLastDay(series)...)
	fmt.Fprintln(cmd.ErrOrStderr(), describeSeries(series))
	stored := (*pricefile.Series)(series)
	if out == "" {
		return pricefile.WritePrices(cmd.OutOrStdout(), stored)
	}
	return saveFile(out, func(w io.Writer) error {
		if parquet {
			return pricefile.Frame(stored).Write(w)
		}
		return pricefile.WriteCSV(w, stored)
	})
}

// withinPeriod returns the intervals of the market days that the period holds.
func withinPeriod(series *market.Series, period config.Period) (*market.Series, error) {
	part := *series
	part.Starts, part.Prices = nil, nil
	for i, start := range series.Starts {
		if period.Includes(start.In(series.Zone)) {
			part.Starts, part.Prices = append(part.Starts, start), append(part.Prices, series.Prices[i])
		}
	}
	if len(part.Starts) == 0 {
		return nil, fmt.Errorf("no price lies in the days asked for; the files hold %s", describeSeries(series))
	}
	return &part, nil
}

// shortLastDay warns of a series that stops before the end of a market day, as a download that was cut off does.
func shortLastDay(s *market.Series) []string {
	last := s.Starts[len(s.Starts)-1].In(s.Zone)
	end := last.Add(s.Interval)
	if end.Day() != last.Day() {
		return nil
	}
	return []string{fmt.Sprintf("the last day, %s, has prices only until %s (%s); bids and backtests use whole days",
		last.Format(time.DateOnly), end.Format("15:04"), s.Zone)}
}

// describeSeries says in one line what a series holds.
func describeSeries(s *market.Series) string {
	text := fmt.Sprintf("%d prices of %g minutes", len(s.Prices), s.Interval.Minutes())
	for _, part := range [][2]string{{" at ", s.Node}, {" in the market ", s.Market}, {", in ", s.Currency}} {
		if part[1] != "" {
			text += part[0] + part[1]
		}
	}
	if len(s.Starts) == 0 {
		return text
	}
	date := func(i int) string { return s.Starts[i].In(s.Zone).Format(time.DateOnly) }
	return fmt.Sprintf("%s, from %s to %s (%s)", text, date(0), date(len(s.Starts)-1), s.Zone)
}
