package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/market"
)

// readHistory reads the prices and the user's forecast, if any.
func readHistory(cmd *cobra.Command, s *config.Settings, files []string) (backtest.Setup, error) {
	prices, err := readPrices(cmd, s, files)
	if err != nil {
		return backtest.Setup{}, err
	}
	usersForecast, err := readOther(cmd, "the forecast", s.ForecastSettings())
	if err != nil {
		return backtest.Setup{}, err
	}
	return s.Setup(prices, usersForecast)
}

// readOther reads a second series, or returns nil if it has no settings.
func readOther(cmd *cobra.Command, name string, s *config.Settings) (*market.Series, error) {
	if s == nil {
		return nil, nil
	}
	series, err := readPrices(cmd, s, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return series, nil
}

// historyFiles lists the files that a command on a history reads, for checkOutput.
func historyFiles(s *config.Settings, paths []string) (files []string) {
	paths = slices.Clone(paths)
	for _, source := range []*config.Settings{s, s.ForecastSettings(), s.RealTimeSettings()} {
		if source != nil {
			paths = append(paths, source.PriceFiles()...)
		}
	}
	for _, path := range paths {
		found, _ := market.Files([]string{path}) // reading reports a missing one
		files = append(files, found...)
	}
	return files
}
