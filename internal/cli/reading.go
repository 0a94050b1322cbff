package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/market"
)

// readingKeys are the settings that say how to read price files, for config.Bind.
var readingKeys = []string{
	"prices.node", "prices.market", "prices.timezone", "prices.time_column", "prices.hour_column", "prices.price_column",
	"prices.node_column", "prices.date_order", "prices.stamp", "prices.decimal", "prices.encoding", "prices.sheet",
	"prices.currency", "prices.average_minutes",
}

// periodKeys are the settings that select days, for config.Bind.
var periodKeys = []string{"prices.from", "prices.to", "prices.year", "prices.months", "prices.season"}

// readPrices reads the files, or those of the settings if none are given, as
// readingKeys say. It prints the series' warnings, and keeps all of its days.
func readPrices(cmd *cobra.Command, settings *config.Settings, files []string) (*market.Series, error) {
	if len(files) == 0 {
		files = settings.PriceFiles()
	}
	if len(files) == 0 {
		return nil, usagef("name at least one price file")
	}
	options := settings.Prices.Options()
	if err := options.Validate(); err != nil {
		return nil, usageError{err}
	}
	series, err := market.Read(cmd.Context(), files, options)
	if cmd.Context().Err() != nil {
		return nil, errors.New("interrupted while reading the prices")
	}
	if err != nil {
		return nil, err
	}
	if series, err = averaged(series, settings); err != nil {
		return nil, err
	}
	printWarnings(cmd, series.Warnings...)
	return series, nil
}

func averaged(series *market.Series, settings *config.Settings) (*market.Series, error) {
	if minutes := settings.Prices.AverageMinutes; minutes != nil {
		return series.Average(time.Duration(*minutes) * time.Minute)
	}
	return series, nil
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

func printWarnings(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning)
	}
}
