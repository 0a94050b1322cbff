package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/stages"
)

// readingKeys are the settings that say how to read price files.
var readingKeys = []string{
	"prices.node", "prices.market", "prices.timezone", "prices.time_column", "prices.hour_column", "prices.price_column",
	"prices.node_column", "prices.date_order", "prices.stamp", "prices.decimal", "prices.encoding", "prices.sheet",
	"prices.currency", "prices.unit", "prices.average_minutes",
}

// periodKeys are the settings that select days.
var periodKeys = []string{"prices.from", "prices.to", "prices.year", "prices.months", "prices.season"}

// biddingKeys are the settings of a bidding problem and of reading its files.
var biddingKeys = []string{"battery", "risk", "solve", "market.design", "market.clearing", "market.terminal_value", "rules", "prices.currency", "prices.decimal", "prices.encoding", "prices.sheet"}

// historyKeys are the settings that read a history of prices and make a day's scenarios from it.
var historyKeys = slices.Concat(readingKeys, []string{"history", "scenarios.count", "scenarios.seed", "scenarios.kappa"})

// A session is what a command needs to run stages: its settings, and a chain that prints and keeps the warnings.
type session struct {
	stages.Chain
	settings *config.Settings
	flags    *config.Flags
	warnings []string
}

// bindSession gives a command --cache, and the flags of some keys and sections.
func bindSession(cmd *cobra.Command, keys ...[]string) *session {
	s := &session{}
	addCacheFlag(cmd, &s.Downloads.Cache)
	s.flags = config.Bind(cmd, slices.Concat(keys...)...)
	s.Downloads.Progress = func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), line) }
	s.Warn = func(warnings ...string) {
		for _, warning := range warnings {
			if !slices.Contains(s.warnings, warning) { // as when one file holds several series
				s.warnings = append(s.warnings, warning)
				printWarnings(cmd, warning)
			}
		}
	}
	return s
}

// start reads the settings, once the command runs.
func (s *session) start(in config.Inputs) (err error) {
	if s.settings, err = s.flags.Settings(in); err != nil {
		return err
	}
	if err := s.settings.Prices.Options().Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

// startOnPrices is start for a command that has no work without prices.
func (s *session) startOnPrices(in config.Inputs) error {
	err := s.start(in)
	if err == nil && !s.settings.Prices.Given() {
		return usagef("name at least one price file")
	}
	return err
}

// pose returns the problem that the settings pose for their scenarios.
func (s *session) pose(ctx context.Context) (*stages.Posed, error) {
	scenarios, source, err := s.Scenarios(ctx, s.settings)
	if errors.Is(err, stages.ErrNoPrices) {
		return nil, usagef("there are no scenarios; give a file with --scenarios, such as one that bidcurve sample writes")
	} else if err != nil {
		return nil, err
	}
	posed, err := stages.Pose(s.settings, scenarios)
	posed.Source = source
	return posed, err
}

// inputs lists the files that the settings read, for checkOutput.
func (s *session) inputs() []string {
	files := []string{s.settings.Path(string(s.settings.Scenarios.File))}
	for _, path := range s.settings.Reserves.ReservePrices {
		files = append(files, s.settings.Path(string(path)))
	}
	for _, source := range s.settings.Series() {
		if source.Settings != nil {
			found, _ := market.Files(source.Settings.PriceFiles()) // reading reports a missing one
			files = append(files, found...)
		}
	}
	return files
}

func printWarnings(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning)
	}
}
