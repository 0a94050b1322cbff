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

// A session is what a command needs to run stages: its settings, and a chain that prints and keeps the warnings.
type session struct {
	stages.Chain
	settings *config.Settings
	flags    *config.Flags
	warnings []string
}

// bindSession gives a command --cache, and the flags of the keys that its modes use.
func bindSession(cmd *cobra.Command, modes config.Mode) *session {
	s := &session{}
	addCacheFlag(cmd, &s.Downloads.Cache)
	s.flags = config.Bind(cmd, modes)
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
func (s *session) start(in config.Inputs) error {
	settings, unused, err := s.flags.Settings(in)
	if err != nil {
		return err
	}
	s.settings = settings
	s.Warn(unused...)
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
	files := append(s.settings.Paths(s.settings.Reserves.ReservePrices), s.settings.Path(string(s.settings.Scenarios.File)))
	for _, source := range s.settings.Series() {
		found, _ := market.Files(source.Settings.PriceFiles()) // reading reports a missing one
		files = append(files, found...)
	}
	return append(files, s.settings.PlainFiles()...)
}

func printWarnings(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning)
	}
}
