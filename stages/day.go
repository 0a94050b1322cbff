package stages

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// PoseDay returns the problem of one market day, as the backtest's strategy bids poses it from the days before.
func PoseDay(ctx context.Context, s *config.Settings, h History, date config.Date, position Position) (*Posed, error) {
	start := date.In(h.Prices.Zone)
	h, warnings, err := h.until(start, stretch{from: start, to: start.AddDate(0, 0, 1)}.holds, h.Prices.intervalOn(start))
	if err != nil {
		return nil, err
	}
	t, err := h.trading(s, h.Prices.Interval)
	if err != nil {
		return nil, err
	}
	t.Market.DayAhead = t.Market.DayAhead.Between(time.Time{}, start)
	battery, m := plant.Battery(t.Battery), desk.Market(t.Market)
	bidder, err := desk.New(ctx, m, battery, desk.Forecast(t.Forecast))
	if err != nil {
		return nil, err
	}
	w, err := newWarrantyOn(ctx, s, battery, m.DayAhead, start, start)
	if err != nil {
		return nil, err
	}
	request := desk.Request{
		Date: start, Battery: battery.Battery, Warranty: w.Standing, Rules: m.Rules, Settings: desk.Settings(t.settings),
	}
	o := opening{socMWh: battery.InitialSoCMWh}
	switch {
	case position.Measured.IsZero():
	case m.RealTime != nil:
		o, err = openingByCurves(ctx, s, t, position, start)
	default:
		o, err = openingByAwards(ctx, s, bidder, request, position)
	}
	if err != nil {
		return nil, err
	}
	request.Battery.InitialSoCMWh = o.socMWh
	day, err := bidder.Day(ctx, request)
	if err != nil {
		return nil, err
	}
	setting := bidreport.Setting{
		Problem: day.Problem(), Starts: day.Scenarios.Starts, Currency: h.Prices.Currency, Measured: o.measured,
		Warnings: slices.Concat(warnings, w.warnings), Notes: w.notes,
	}
	for _, warning := range o.warnings {
		if !slices.Contains(setting.Warnings, warning) {
			setting.Warnings = append(setting.Warnings, warning)
		}
	}
	p := &Posed{setting, s, day, h.Prices.Series}
	describeDay(p, day, s.History, h.Prices.Node)
	describePredictors(p, day.Scenarios, h.Predictors)
	if w.Standing != nil {
		p.Extra["warranty"] = w.json()
	}
	return p, nil
}

// describeDay says what a day's scenarios rest on, and how such scenarios have fared.
func describeDay(p *Posed, day *desk.Day, h config.History, node string) {
	s, basis := day.Scenarios, day.Scenarios.Basis
	date, first, last := s.Starts[0].Format(time.DateOnly), basis.First.Format(time.DateOnly), basis.Last.Format(time.DateOnly)
	whose := "the built-in forecast"
	if len(h.Forecast) > 0 {
		whose = "your forecast"
	}
	p.Source = fmt.Sprintf("for %s, from %s the %d days from %s to %s", tabulate.Titled(date, node), map[forecast.Source]string{
		forecast.Errors: whose + " and its errors on", forecast.ModelledErrors: whose + " and a normal model of its errors on",
		forecast.Days: "the prices of", forecast.Gaussian: "a Gaussian process fitted on",
	}[forecast.Source(h.Source)], basis.Days, first, last)
	p.Extra = map[string]any{"date": date, "forecast": s.Point, "history": map[string]any{
		"source": h.Source, "from": first, "to": last, "days": basis.Days, "skipped_days": basis.Skipped, "stale_days": basis.Stale,
	}}

	p.Warnings = append(p.Warnings, day.Warnings...)
	if basis.Skipped > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the scenarios leave out %s with gaps or placeholders between %s and %s", tabulate.Count(basis.Skipped, "day"), first, last))
	}
	if basis.Stale > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the history ends on %s, %s before %s; newer prices would give better bids", last, tabulate.Count(basis.Stale+1, "day"), date))
	}
	for _, product := range p.Problem.Reserves {
		if until, ok := day.ReservesUntil[product.Name]; ok && until.Before(basis.Last) {
			p.Warnings = append(p.Warnings, fmt.Sprintf("the prices of %s end on %s; newer ones would give better bids", product.Name, until.Format(time.DateOnly)))
		}
	}
	if len(day.ReservesUntil) > 0 {
		p.Notes = append(p.Notes, "each reserve's price is forecast from its earlier days and the forecast of energy")
	}
	if c := day.Recent; day.RecentDays > 0 {
		p.Extra["calibration"] = c
		p.Notes = append(p.Notes, fmt.Sprintf("over the last %s, such scenarios held %.0f%% of the prices in their central 50%% and %.0f%% in their central 90%%; "+
			"their CRPS was %.2f, and the forecast's mean absolute error %.2f", tabulate.Count(day.RecentDays, "day"), 100*c.Coverage50, 100*c.Coverage90, c.CRPS, c.MAE))
	}
	if day.Ahead > 0 {
		p.Notes = append(p.Notes, fmt.Sprintf("the bids look %s past midnight; the revenues are the day's own", tabulate.Count(int(day.Ahead.Hours()), "hour")))
	}
	if rules := day.Problem().Rules; rules.PriceFloor == nil || rules.PriceCap == nil {
		p.Notes = append(p.Notes, "a step priced far beyond every scenario means any price; --price-floor and --price-cap, or --preset, put it at your market's limit")
	}
}
