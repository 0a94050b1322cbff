package stages

import (
	"context"
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// Curve returns the real-time curve of the period that begins at start, as the backtest's strategy bids makes it.
// The battery's initial charge is that expected then. Awards names a bid file with the reserves that were sold, or is empty.
func Curve(ctx context.Context, s *config.Settings, h History, start time.Time, awards string) (*bidreport.Curve, error) {
	if err := s.CheckRealTime(); err != nil {
		return nil, err
	}
	h, warnings, err := h.until(start, stretch{from: start.Add(-day), to: start}.holds, h[0].intervalOn(start))
	if err != nil {
		return nil, err
	}
	setup, err := h.setup(s, tradeOf(s))
	if err != nil {
		return nil, err
	}
	if awards != "" {
		midnight := forecast.AddDays(start.In(h[0].Zone), 0)
		intervals := int(forecast.AddDays(midnight, 2).Sub(midnight) / h[0].Interval)
		sold, err := bidfile.ReadBids(ctx, awards, FileOptions(s), intervals, int(h[0].Interval.Minutes()))
		if err != nil {
			return nil, err
		}
		if warnings = append(warnings, sold.Warnings...); len(sold.Awards) == 0 {
			warnings = append(warnings, awards+" holds no award of a reserve")
		}
		if err := setup.Award(midnight, intervals, sold.Awards); err != nil {
			return nil, fmt.Errorf("%s: %w", awards, err)
		}
	}
	engine, err := setup.Engine()
	if err != nil {
		return nil, err
	}
	outlook, err := engine.Outlook(ctx, start)
	if err != nil {
		return nil, err
	}
	report := bidreport.NewCurve(outlook, outlook.Curve(setup.Problem.Battery.InitialSoCMWh), setup.Problem.Battery, h[0].Currency)
	report.Gate = outlook.Start.Add(-setup.Gate)

	const layout = "2006-01-02 15:04 MST"
	known := engine.RealTime.Between(time.Time{}, outlook.Known).Starts
	last := known[len(known)-1].Add(engine.RealTime.Interval).In(outlook.Start.Location())
	report.Source = tabulate.Titled("real-time prices", engine.RealTime.Node) + " until " + last.Format(layout)
	if last.Before(outlook.Known) {
		warnings = append(warnings, fmt.Sprintf("the real-time prices end at %s, before the gate at %s; newer prices would give a better curve", last.Format(layout), report.Gate.Format(layout)))
	}
	switch {
	case engine.DayAhead == nil:
		report.Source += ", without day-ahead prices"
	case !outlook.Guided():
		warnings = append(warnings, "the day-ahead prices lack this period, so its forecast rests on real-time prices alone")
	}
	report.Warnings = append(warnings, setup.Doubts()...)
	return report, nil
}
