package stages

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// flatDaysBack is how many of the days before a curve are searched for placeholders.
const flatDaysBack = 14

// Curve returns the real-time curve of the period that begins at start, as the backtest's strategy bids makes it.
// The battery's initial charge is that expected then. Awards names a bid file with the reserves that were sold, or is empty.
func Curve(ctx context.Context, s *config.Settings, h History, start time.Time, awards string) (*bidreport.Curve, error) {
	start = start.In(h.Prices.Zone)
	h, warnings, err := h.until(start, stretch{from: start.Add(-day), to: start}.holds, h.Prices.intervalOn(start))
	if err != nil {
		return nil, err
	}
	t, err := h.trading(s, h.Prices.Interval)
	if err != nil {
		return nil, err
	}
	m, err := t.deskMarket()
	if err != nil {
		return nil, err
	}
	battery, midnight := plant.Battery(t.Battery), forecast.AddDays(start, 0)
	duties, doubts, err := readDuties(ctx, s, &m, &battery, awards, midnight)
	if err != nil {
		return nil, err
	}
	engine, err := desk.NewEngine(m, battery.Battery, desk.Forecast(t.Forecast))
	if err != nil {
		return nil, err
	}
	outlook, err := engine.Outlook(ctx, start)
	if err != nil {
		return nil, err
	}
	w, err := newWarrantyOn(ctx, s, battery, m.Daily(), midnight, forecast.AddDays(midnight.Add(-m.Gate), 0))
	if err != nil {
		return nil, err
	}
	priced := w.Priced(battery.Battery)
	curve := engine.NewBidder(battery, duties).Curve(outlook, priced, m.CurveRules())
	curve.Steps = w.Within(&battery, curve)

	report := bidreport.NewCurve(outlook, curve, priced, h.Prices.Currency)
	report.Gate, report.Notes = outlook.Start.Add(-m.Gate), w.notes
	report.Warnings = slices.Concat(warnings, doubts, w.warnings, battery.StartWarnings(start, outlook.End.Sub(start)))
	describeCurve(report, engine, outlook)
	report.Warnings = slices.Concat(report.Warnings, m.Doubts(), m.FlatDays(forecast.AddDays(start, -flatDaysBack), outlook.Known))
	return report, nil
}

// readDuties returns those of each real-time interval, from a file of the reserves that were sold for two days from midnight on.
func readDuties(ctx context.Context, s *config.Settings, m *desk.Market, b *plant.Battery, path string, midnight time.Time) (
	duties func(start time.Time) plant.Duty, warnings []string, err error,
) {
	if path == "" {
		return nil, nil, nil
	}
	length := m.Daily().Interval
	intervals := int(forecast.AddDays(midnight, 2).Sub(midnight) / length)
	sold, err := bidfile.ReadBids(ctx, path, FileOptions(s), intervals, int(length.Minutes()))
	if err != nil {
		return nil, nil, err
	}
	if warnings = sold.Warnings; len(sold.Awards) == 0 {
		warnings = append(warnings, path+" holds no award of a reserve")
	}
	for _, a := range sold.Awards {
		if !slices.ContainsFunc(m.Reserves, func(r bidding.Reserve) bool { return r.Name == a.Name }) {
			return nil, nil, fmt.Errorf("%s: interval %d has an award of %q, an unknown product; define it with --reserve", path, a.Interval, a.Name)
		}
	}
	schedule := plant.NewSchedule(intervals, m.Reserves, sold.Awards)
	return func(start time.Time) plant.Duty {
		t := int(start.Sub(midnight) / length)
		if start.Before(midnight) || t >= intervals {
			return plant.Duty{}
		}
		return b.Duty(m.Reserves, schedule.ReserveMW[t], m.RealTime.Interval.Hours())
	}, warnings, nil
}

// describeCurve says what a curve's forecast rests on.
func describeCurve(report *bidreport.Curve, engine *realtime.Engine, outlook *realtime.Outlook) {
	const layout = "2006-01-02 15:04 MST"
	known := engine.RealTime.Between(time.Time{}, outlook.Known).Starts
	last := known[len(known)-1].Add(engine.RealTime.Interval).In(outlook.Start.Location())
	report.Source = tabulate.Titled("real-time prices", engine.RealTime.Node) + " until " + last.Format(layout)
	if last.Before(outlook.Known) {
		report.Warnings = append(report.Warnings, fmt.Sprintf(
			"the real-time prices end at %s, before the gate at %s; newer prices would give a better curve",
			last.Format(layout), report.Gate.Format(layout)))
	}
	switch {
	case engine.DayAhead == nil:
		report.Source += ", without day-ahead prices"
	case !outlook.Guided():
		report.Warnings = append(report.Warnings, "the day-ahead prices lack this period, so its forecast rests on real-time prices alone")
	}
}
