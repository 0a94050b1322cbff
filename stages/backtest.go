package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/guest"
	"github.com/bidcurve/bidcurve/internal/input/availability"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/pipeline"
)

// BacktestOptions are what a command adds to the settings. All may be left out.
type BacktestOptions struct {
	Jobs     int
	Progress func(done, total int)
	// Watch is shown each offer of the lineup's focus.
	Watch guest.Watcher
}

// Backtest walks a lineup through the settings' days of the history.
// Each day is bid in its own intervals, so where the market changed their length, one run goes on from another.
func Backtest(
	ctx context.Context, s *config.Settings, h History, lineup *Lineup, o BacktestOptions,
) (*earnings.Report, error) {
	shown := &earnings.Shown{Date: string(s.Backtest.PlotDay)}
	see := func(d backtest.Decision, offer backtest.Offer) {
		shown.Add(d, offer)
		if o.Watch != nil {
			o.Watch(d, offer)
		}
	}
	warnings := slices.Concat(s.Reserves.Warnings(), lineup.Warnings)
	var result *backtest.Result
	var numbered time.Duration
	stretches := h.Prices.stretches(s.Prices.Period)
	for i, days := range stretches {
		includes := func(date time.Time) bool { return s.Prices.Includes(date) && days.holds(date) }
		own, chosen, err := h.until(days.to, includes, days.interval)
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, chosen...)
		if result == nil {
			numbered = own.Prices.Interval
		} else if s.NumbersIntervals() {
			warnings = append(warnings, fmt.Sprintf("modes and holds number the %g-minute intervals of the first "+
				"traded day, and keep their times of day from %s on",
				numbered.Minutes(), days.from.Format(time.DateOnly)))
		}
		t, err := own.trading(s, numbered)
		if err != nil {
			return nil, err
		}
		t.Includes, t.After, t.Jobs, t.Progress = includes, result, o.Jobs, o.Progress
		t.Strict = s.Prices.From != "" && !s.Prices.Download // a download starts at from, so its first days are the history
		next, err := backtest.Run(ctx, t.Setup, lineup.watched(t.settings, see)...)
		if errors.Is(err, forecast.ErrShortHistory) && !t.Strict && i+1 < len(stretches) {
			continue // these days are only the history of the next
		} else if err != nil {
			return nil, s.Explain(err)
		}
		if first, _, _ := next.Period(); result == nil {
			warnings = append(warnings, (*plant.Battery)(&t.Battery).StartWarnings(first, numbered)...)
		}
		result = next
	}

	report := earnings.NewReport(result, s.Backtest.Baseline, s.Risk.Alpha)
	report.Node, report.Currency = h.Prices.Node, h.Prices.Currency
	if report.SetFocus(lineup.Focus, shown); s.Backtest.PlotDay != "" && report.Shown == nil {
		warnings = append(warnings, fmt.Sprintf("there is no plot of %s, "+
			"since no curves of the strategy in focus traded on it", s.Backtest.PlotDay))
	}
	if h.Availability != nil && !limitsBind(h.Availability, result) {
		warnings = append(warnings, "no limit of battery.availability "+
			"is below the battery's own on the traded days; check its dates and units")
	}
	report.Warnings = slices.Concat(warnings, result.Warnings, lineup.untraded(h.Prices.Zone))
	return report, nil
}

// limitsBind reports whether some limit is below the battery's own, at some time in a backtest's period.
func limitsBind(spans availability.Spans, result *backtest.Result) bool {
	first, last, _ := result.Period()
	least, own := spans.Lookup()(first, last.AddDate(0, 0, 1)), result.Battery
	return least.ChargeMW < own.ChargeMW || least.DischargeMW < own.DischargeMW || least.CapacityMWh < own.CapacityMWh
}

// BacktestTask is the task of [Backtest].
// It reads the IngestTask of each of the [config.Settings.Series], and keeps the daily ledger.
func BacktestTask(name string, s *config.Settings, sources []*pipeline.Node) pipeline.Task {
	params := s.Params(config.StageEstimate, config.StageSample, config.StageSolve, config.StageBacktest)
	task := pipeline.Task{
		Stage: "backtest", Name: name, Params: params, Inputs: sources, Remote: true,
		Run: func(ctx context.Context, job *pipeline.Job) error {
			h, warnings, err := cachedHistory(ctx, s, job, sources)
			if err != nil {
				return err
			}
			lineup, err := NewLineup(ctx, s, h, nil)
			if err != nil {
				return err
			}
			report, err := Backtest(ctx, s, h, lineup, BacktestOptions{})
			if err != nil {
				return err
			}
			report.Warnings = warnWithoutFolders(job, append(warnings, report.Warnings...))
			return putBacktest(job, BacktestReport{*report, h.Prices.Source})
		},
	}
	if files := s.PlainFiles(); files != nil {
		params["files"] = baseNames(files) // which name strategies
		params["reading"] = s.Prices.Options()
		task.Variant = strings.Join(files, "\x00")
		task.Files = func(context.Context, bool) ([]string, error) { return files, nil }
	}
	return task
}
