package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/stages"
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
one works offline. Days that CAISO may still correct, for two weeks, are asked for
again; a warning says what changed, and the earlier reply is kept.`,
		Example: `  bidcurve fetch --node SLATE_7_N004 --from 2024-01-01 --to 2024-12-31 --out slate.csv
  bidcurve fetch --node TH_SP15_GEN-APND --market RTM --from 2025-06-01 --to 2025-06-07`,
		Args: cobra.NoArgs,
	}
	out := addSeriesOutFlag(cmd)
	s := bindSession(cmd, []string{"prices.node", "prices.market", "prices.from", "prices.to", "prices.year", "prices.base_url"})
	cmd.Flags().BoolVar(&s.Downloads.Force, "force", false, "download again what is stored")
	cmd.Flags().DurationVar(&s.Downloads.Pace, "pace", 0, "least `TIME` between requests (default $"+oasis.PaceVariable+", or 5s)")
	cmd.Flags().DurationVar(&s.Downloads.Timeout, "timeout", 0, "most `TIME` for one request (default 3m)")
	leadWith(cmd, "node", "market", "from", "to", "year", "out")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.start(config.Inputs{}); err != nil {
			return err
		}
		prices := &s.settings.Prices
		if first, last := prices.Span(); prices.Node == "" || first == "" || last == "" {
			return usagef("a download needs --node, and either --from and --to, or --year")
		}
		prices.Files, prices.Download = nil, true
		if _, err := stages.Download(s.settings, s.Downloads); err != nil {
			return usageError{err}
		}
		err := ingest(cmd, s, *out)
		if err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; what was downloaded is kept, and the same command goes on from there")
		}
		return err
	}
	return cmd
}
