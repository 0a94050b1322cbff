package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(fetchCommand) }

func fetchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fetch --node NODE --from DATE --to DATE",
		Short: "Download a node's prices from CAISO's OASIS",
		Long: `Download a node's day-ahead (DAM), 15-minute (RTPD) or 5-minute (RTM) prices from
CAISO's OASIS, and print them as ingest does. Both dates are included.

--market AS gets the day-ahead prices of reserves, with a column for each product.
It needs no --node, and prints those of the whole system, AS_CAISO_EXP. To add up
the regions that a battery lies in, name them: --node AS_CAISO_EXP,AS_SP26_EXP.

The raw replies are kept in the folder "downloads" of the cache. Only days that
are not stored are asked for, so an interrupted download resumes, and a finished
one works offline. Days that CAISO may still correct, for two weeks, are asked for
again; a warning says what changed, and the earlier reply is kept.`,
		Example: `  bidcurve fetch --node SLATE_7_N004 --from 2024-01-01 --to 2024-12-31 --out slate.csv
  bidcurve fetch --node TH_SP15_GEN-APND --market RTM --from 2025-06-01 --to 2025-06-07
  bidcurve fetch --market AS --year 2024 --out reserves.csv`,
		Args: cobra.NoArgs,
	}
	out := addSeriesOutFlag(cmd)
	s := bindSession(cmd, config.ModeFetch)
	cmd.Flags().BoolVar(&s.Downloads.Force, "force", false, "download again what is stored")
	cmd.Flags().DurationVar(&s.Downloads.Pace, "pace", 0, "least `TIME` between requests (default $"+oasis.PaceVariable+", or 5s)")
	cmd.Flags().DurationVar(&s.Downloads.Timeout, "timeout", 0, "most `TIME` for one request (default 3m)")
	leadWith(cmd, "node", "market", "from", "to", "year", "out")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.start(config.Inputs{Mode: config.ModeFetch}); err != nil {
			return err
		}
		prices := &s.settings.Prices
		reserves := oasis.IsReserveMarket(prices.Market)
		if first, last := prices.Span(); prices.Node == "" && !reserves || first == "" || last == "" {
			return usagef("a download needs --node, and either --from and --to, or --year")
		}
		prices.Download = true
		request, err := stages.Download(s.settings, s.Downloads)
		if err != nil {
			return usageError{err}
		}
		if reserves {
			err = fetchReserves(cmd, s, request, *out)
		} else {
			err = ingest(cmd, s, *out)
		}
		if err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; what was downloaded is kept, and the same command goes on from there")
		}
		return err
	}
	return cmd
}

// fetchReserves writes the prices of CAISO's reserves, in the regions that the request's node names.
func fetchReserves(cmd *cobra.Command, s *session, request oasis.Request, out string) error {
	parquet, err := isParquet(out)
	if err = cmp.Or(err, checkOutput("--out", out)); err != nil {
		return err
	}
	regions, err := oasis.ParseRegions(request.Node)
	if err != nil {
		return usageError{fmt.Errorf("--node: %w", err)}
	}
	download, err := oasis.Fetch(cmd.Context(), request)
	if err != nil {
		return err
	}
	s.Warn(download.Warnings...)
	table := pricefile.ReserveTable{Region: strings.Join(regions, "+")}
	for _, product := range oasis.Products {
		reserve := pricefile.Reserve{Name: product, Regions: regions, RegionFlag: "--node"}
		history, err := pricefile.ReadReserve(cmd.Context(), download.Files, pricefile.Options{}, oasis.SpanOf, reserve)
		if err != nil {
			return err
		}
		series, err := history.Series(nil, 0)
		if err != nil {
			return err
		}
		s.Warn(series.Warnings...)
		about := market.Series(*series)
		if gaps := about.GapSummary(); gaps != "" {
			s.Warn(product + ": " + gaps)
		}
		about.Node = table.Region
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", product, describeSeries(&about))
		table.Products = append(table.Products, series)
	}
	if out == "" {
		return table.WriteCSV(cmd.OutOrStdout())
	}
	return saveFile(out, func(w io.Writer) error {
		if parquet {
			return table.Frame().Write(w)
		}
		return table.WriteCSV(w)
	})
}
