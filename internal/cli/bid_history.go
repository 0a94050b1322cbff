package cli

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// historyKeys are the settings that read a history of prices and make a day's scenarios from it, for config.Bind.
var historyKeys = slices.Concat(readingKeys, []string{"history", "scenarios.count", "scenarios.seed", "scenarios.kappa"})

// historyHelp and historyExample end the help of bid.
const (
	historyHelp = `

With --prices and --date, the scenarios are made from the days before that market
day, and the bids are those that "bidcurve backtest" tests under the name bids.
As there, --node-limit is then 20 unless it is given.`
	historyExample = `
  bidcurve bid --prices history/ --node ZP-26 --date 2024-06-01 --initial-soc-mwh 8`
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
	if h.date == "" {
		return nil, usagef("--prices needs --date, the market day to bid for, as 2024-06-01")
	}
	if _, err := time.Parse(time.DateOnly, h.date); err != nil {
		return nil, usagef("--date is %q; it must be a date such as 2024-06-01", h.date)
	}
	if len(h.files) == 0 && len(settings.Prices.Files) == 0 {
		return nil, usagef("--date needs --prices, a file with the days before it")
	}
	if settings.Backtest.RecedingHours > 0 {
		return nil, settings.Errorf("backtest.receding_hours", "does not apply to a whole day's bids; set it to 0")
	}
	setup, err := readHistory(cmd, settings, h.files)
	if err != nil {
		return nil, err
	}
	day, err := backtest.NewDay(cmd.Context(), setup, config.Date(h.date).In(setup.Prices.Zone))
	if err != nil {
		return nil, err
	}
	settings.Solve.Modes = "" // the day's problem has them already, on a clock that may skip or repeat an hour

	s := day.Scenarios
	in := &bidInput{
		Scenarios: bidfile.Scenarios{Prices: s.Paths, IntervalMinutes: day.Problem().IntervalMinutes, Currency: setup.Prices.Currency},
		Starts:    s.Starts,
		Adjust:    func(p *bidding.Problem) { *p = day.Problem() },
		Solve:     day.Solve,
	}
	describeDay(in, day, settings)
	return in, nil
}

// describeDay says what a day's scenarios rest on, and how such scenarios have fared.
func describeDay(in *bidInput, day *backtest.Day, settings *config.Settings) {
	s, basis, h := day.Scenarios, day.Scenarios.Basis, settings.History
	date, first, last := s.Starts[0].Format(time.DateOnly), basis.First.Format(time.DateOnly), basis.Last.Format(time.DateOnly)
	whose := "the built-in forecast"
	if len(h.Forecast) > 0 {
		whose = "your forecast"
	}
	in.Source = fmt.Sprintf("for %s, from %s the %d days from %s to %s", date, map[forecast.Source]string{
		forecast.Errors: whose + " and its errors on", forecast.ModelledErrors: whose + " and a normal model of its errors on",
		forecast.Days: "the prices of", forecast.Gaussian: "a Gaussian process fitted on",
	}[h.Source], basis.Days, first, last)
	in.Extra = map[string]any{"date": date, "forecast": s.Point, "history": map[string]any{
		"source": h.Source, "from": first, "to": last, "days": basis.Days, "skipped_days": basis.Skipped, "stale_days": basis.Stale,
	}}

	if basis.Skipped > 0 {
		in.Warnings = append(in.Warnings, fmt.Sprintf("the scenarios leave out %s with gaps between %s and %s", countOf(basis.Skipped, "day"), first, last))
	}
	if basis.Stale > 0 {
		in.Warnings = append(in.Warnings, fmt.Sprintf("the history ends on %s, %s before %s; newer prices would give better bids", last, countOf(basis.Stale+1, "day"), date))
	}
	if c := day.Recent; day.RecentDays > 0 {
		in.Extra["calibration"] = c
		in.Notes = append(in.Notes, fmt.Sprintf("over the last %s, such scenarios held %.0f%% of the prices in their central 50%% and %.0f%% in their central 90%%; "+
			"their CRPS was %.2f, and the forecast's mean absolute error %.2f", countOf(day.RecentDays, "day"), 100*c.Coverage50, 100*c.Coverage90, c.CRPS, c.MAE))
	}
	if h.LookAheadHours > 0 {
		in.Notes = append(in.Notes, fmt.Sprintf("the bids look %s past midnight; the revenues are the day's own", countOf(h.LookAheadHours, "hour")))
	}
	if rules := day.Problem().Rules; rules.PriceFloor == nil || rules.PriceCap == nil {
		in.Notes = append(in.Notes, "a step priced far beyond every scenario means any price; --price-floor and --price-cap, or --preset, put it at your market's limit")
	}
}
