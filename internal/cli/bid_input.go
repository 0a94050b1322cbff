package cli

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/market"
)

// biddingKeys are the settings of a bidding problem and of reading its files, for config.Bind.
var biddingKeys = []string{"battery", "risk", "solve", "rules", "prices.currency", "prices.decimal", "prices.encoding", "prices.sheet"}

// bidInput is the scenarios to bid on, from any source.
type bidInput struct {
	// Scenarios' warnings are printed by pose.
	bidfile.Scenarios
	// Starts are the intervals' start times on the market's clock, or nil where the scenarios have no date.
	Starts []time.Time
	// Source says where the scenarios come from, as in "from days.csv".
	Source string
	// Notes are sentences for the readable report, and Extra further keys for the JSON.
	Notes []string
	Extra map[string]any
	// Adjust, if set, changes the problem that the settings pose.
	Adjust func(*bidding.Problem)
	// Solve, if set, solves that problem, and returns the part of it that the result describes.
	Solve func(context.Context) (bidding.Problem, *bidding.Result, error)
}

func fileOptions(settings *config.Settings) (bidfile.Options, error) {
	p := settings.Prices
	if err := (market.ReadOptions{Decimal: p.Decimal, Encoding: p.Encoding, Currency: p.Currency}).Validate(); err != nil {
		return bidfile.Options{}, usageError{err}
	}
	return bidfile.Options{Decimal: p.Decimal, Encoding: p.Encoding, Sheet: p.Sheet}, nil
}

// loadScenarios reads a scenario file, or else the one that the config names, or else draws from the config's calibration.
func loadScenarios(cmd *cobra.Command, settings *config.Settings, path string) (*bidInput, error) {
	options, err := fileOptions(settings)
	if err != nil {
		return nil, err
	}
	if path == "" && settings.Scenarios.File != "" {
		path = settings.Path(string(settings.Scenarios.File))
	}
	if path == "" && settings.Calibration.Given() {
		drawn, err := draw(givenModel(settings.Calibration), settings)
		return &bidInput{Scenarios: drawn, Source: "drawn from the config's calibration"}, err
	}
	if path == "" {
		return nil, usagef("there are no scenarios; give a file with --scenarios, such as one that bidcurve sample writes")
	}
	s, err := bidfile.ReadScenarios(cmd.Context(), path, options)
	if err != nil {
		return nil, err
	}
	if hours := settings.Scenarios.Hours; hours != "" {
		minutes := cmp.Or(s.IntervalMinutes, *cmp.Or(settings.Solve.IntervalMinutes, new(60)))
		if s.First > 0 {
			return nil, settings.Errorf("scenarios.hours", "cannot select from %s, which does not start at midnight; leave it out", path)
		}
		from, to, err := hours.Intervals(len(s.Prices[0]), minutes)
		if err != nil {
			return nil, settings.Errorf("scenarios.hours", "%w", err)
		}
		for i, row := range s.Prices {
			s.Prices[i] = row[from:to]
		}
		s.First = from
	}
	return &bidInput{Scenarios: *s, Source: "from " + filepath.Base(path)}, nil
}

// pose returns the problem that the settings pose for the scenarios, and prints their warnings.
func (in *bidInput) pose(cmd *cobra.Command, settings *config.Settings) (bidfile.Setting, error) {
	printWarnings(cmd, in.Warnings...)
	setting := bidfile.Setting{
		First: in.First, Starts: in.Starts, Source: in.Source, Warnings: slices.Clip(in.Warnings), Notes: in.Notes, Extra: in.Extra,
		Currency: cmp.Or(in.Currency, strings.ToUpper(settings.Prices.Currency)),
	}
	if given := settings.Prices.Currency; given != "" && !strings.EqualFold(given, setting.Currency) {
		return setting, settings.Errorf("prices.currency", "is %s, but the scenarios are in %s; bidcurve converts no currency", given, in.Currency)
	}
	var err error
	if setting.Problem, err = settings.Problem(in.Prices, in.Weights, config.Horizon{First: in.First, IntervalMinutes: in.IntervalMinutes}); err != nil {
		return setting, err
	}
	if in.Adjust != nil {
		in.Adjust(&setting.Problem)
	}
	return setting, settings.Explain(setting.Problem.Validate())
}
