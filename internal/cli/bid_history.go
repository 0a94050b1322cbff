package cli

import (
	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
)

// historyKeys are the settings that bid binds for this source of scenarios, beyond biddingKeys.
var historyKeys = append([]string{"history", "scenarios.count", "scenarios.seed", "scenarios.kappa"}, readingKeys...)

// historyHelp and historyExample end the help of bid.
const (
	historyHelp    = ""
	historyExample = ""
)

// historySource builds one market day's scenarios from the days before it.
type historySource struct {
	files []string
	date  string
}

// bindHistory adds the source's own flags. It runs before config.Bind.
func bindHistory(cmd *cobra.Command) *historySource {
	h := &historySource{}
	cmd.Flags().StringArrayVar(&h.files, "prices", nil, "price `FILE`, glob or folder with the days before --date (repeatable)")
	cmd.Flags().StringVar(&h.date, "date", "", "the market `DAY` to bid for, as 2024-06-01")
	return h
}

// given reports whether the user asked for this source.
func (h *historySource) given() bool { return len(h.files) > 0 || h.date != "" }

// load returns the day's scenarios. It may change the settings before bid makes its problem from them.
func (h *historySource) load(cmd *cobra.Command, settings *config.Settings) (*bidInput, error) {
	if _, err := readPrices(cmd, settings, h.files); err != nil {
		return nil, err
	}
	return nil, usagef("bids from a history of prices have not landed yet")
}
