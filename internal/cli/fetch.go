package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/market"
)

func init() { register(fetchCommand) }

func fetchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fetch --node NODE --from DATE --to DATE",
		Short: "Download a node's prices from CAISO's OASIS",
		Long: `Download a node's day-ahead (DAM), 15-minute (RTPD) or 5-minute (RTM) prices from
CAISO's OASIS, and print them as ingest does. Both dates are included.

The raw replies are kept in the folder "downloads" of the cache. Only days that
are not stored are asked for, so an interrupted download resumes, and a finished
one works offline.`,
		Example: `  bidcurve fetch --node SLATE_7_N004 --from 2024-01-01 --to 2024-12-31 --out slate.csv
  bidcurve fetch --node TH_SP15_GEN-APND --market RTM --from 2025-06-01 --to 2025-06-07`,
		Args: cobra.NoArgs,
	}
	var request oasis.Request
	addCacheFlag(cmd, &request.Cache)
	cmd.Flags().BoolVar(&request.Force, "force", false, "download again what is stored")
	cmd.Flags().DurationVar(&request.Pace, "pace", 0, "least `TIME` between requests (default $"+oasis.PaceVariable+", or 5s)")
	cmd.Flags().DurationVar(&request.Timeout, "timeout", 0, "most `TIME` for one request (default 3m)")
	out := bindSeriesOutput(cmd)
	flags := config.Bind(cmd, "prices.node", "prices.market", "prices.from", "prices.to", "prices.year", "prices.base_url")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings, err := flags.Settings()
		if err != nil {
			return err
		}
		if err := out.check(nil); err != nil {
			return err
		}
		series, err := downloadPrices(cmd, settings.Prices, request)
		if err != nil {
			return err
		}
		return out.write(cmd, series)
	}
	return cmd
}

// downloadPrices completes the request from the settings, and returns the prices of their period.
func downloadPrices(cmd *cobra.Command, prices config.Prices, request oasis.Request) (*market.Series, error) {
	first, last := prices.Span()
	if prices.Node == "" || first == "" || last == "" {
		return nil, usagef("a download needs --node, and either --from and --to, or --year")
	}
	request.Node, request.Market, request.BaseURL = prices.Node, prices.Market, prices.BaseURL
	request.From, request.To = string(first), string(last)
	request.Progress = func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), line) }
	if err := request.Validate(); err != nil {
		return nil, usageError{err}
	}
	download, err := oasis.Fetch(cmd.Context(), request)
	if cmd.Context().Err() != nil {
		return nil, errors.New("interrupted; what was downloaded is kept, and the same command goes on from there")
	}
	if err != nil {
		return nil, err
	}
	printWarnings(cmd, download.Warnings...)
	series, err := market.Read(cmd.Context(), download.Files, market.ReadOptions{Node: prices.Node})
	if err != nil {
		return nil, err
	}
	if gaps := series.Between(first.In(series.Zone), last.In(series.Zone).AddDate(0, 0, 1)).GapSummary(); gaps != "" {
		printWarnings(cmd, gaps)
	}
	return withinPeriod(series, prices.Period)
}
