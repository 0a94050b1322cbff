package stages

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// flatDaysBack is how many of the days before a curve are searched for placeholders.
const flatDaysBack = 14

// Curves returns the real-time curves of the periods from the one that begins at start, as the backtest's strategy
// bids makes them. They are those that begin before until, or only the first if that is zero.
func Curves(
	ctx context.Context, s *config.Settings, h History, start, until time.Time, position Position,
) (*bidreport.Curves, error) {
	start = start.In(h.Prices.Zone)
	measured := cmp.Or(position.Measured, start).In(h.Prices.Zone)
	needed := stretch{from: measured.Add(-day), to: cmp.Or(until, start)}
	h, warnings, err := h.until(start, needed.holds, h.Prices.intervalOn(start))
	if err != nil {
		return nil, err
	}
	t, err := h.trading(s, h.Prices.Interval)
	if err != nil {
		return nil, err
	}
	d, err := newCurveDesk(ctx, s, t, position, start)
	if err != nil {
		return nil, err
	}
	if err := d.fixBefore(ctx, start); err != nil {
		return nil, err
	}
	report := &bidreport.Curves{}
	if !position.Measured.IsZero() {
		report.Measured = d.measurement()
	}
	for at := start; len(report.Curves) == 0 || at.Before(until); {
		outlook, err := d.engine.Outlook(ctx, at)
		if err != nil {
			return nil, err
		}
		curve, battery, err := d.ours(ctx, outlook)
		if err != nil {
			return nil, err
		}
		d.projection.Fix(outlook, curve)
		report.Curves = append(report.Curves, d.describe(outlook, curve, battery, at.Equal(start)))
		at = outlook.End
	}
	lastGate := report.Curves[len(report.Curves)-1].Gate
	flatDays := d.market.FlatDays(forecast.AddDays(start, -flatDaysBack), lastGate)
	report.Warnings = slices.Concat(warnings, d.warnings, d.missingAwards(lastGate), d.market.Doubts(), flatDays)
	return report, nil
}

// curveDesk makes real-time curves in time order, and carries the battery's charge through them.
type curveDesk struct {
	settings   *config.Settings
	market     desk.Market
	battery    plant.Battery
	engine     *realtime.Engine
	bidder     *realtime.Bidder
	projection *realtime.Projection
	// measured is when the battery had its initial charge.
	measured time.Time
	// It is now as late as the last real-time price, and as a measurement that the user dated.
	// The day-ahead prices from awaited on are then still to come.
	now, awaited time.Time
	// pricedUntil is the end of the last real-time price.
	pricedUntil time.Time

	awards awards
	given  map[int64][]placedRow
	// fixedGiven and fixedOurs count the curves before the bids that are asked for, by where they came from.
	fixedGiven, fixedOurs int
	// warranty is that of the day that begins at warrantyDay.
	warranty    warrantyOn
	warrantyDay time.Time
	warnings    []string
}

// newCurveDesk prepares the curves that lead up to some bids, which begin at start.
func newCurveDesk(
	ctx context.Context, s *config.Settings, t trading, position Position, start time.Time,
) (d *curveDesk, err error) {
	d = &curveDesk{settings: s, battery: plant.Battery(t.Battery)}
	d.measured = cmp.Or(position.Measured, start).In(start.Location())
	if d.market, err = t.deskMarket(); err != nil {
		return nil, err
	}
	if d.engine, err = desk.NewEngine(d.market, d.battery.Battery, desk.Forecast(t.Forecast)); err != nil {
		return nil, err
	}
	if err := d.engine.Check(start); err != nil {
		return nil, err
	}
	prices := d.engine.RealTime
	d.now = prices.Starts[len(prices.Starts)-1].Add(prices.Interval).In(start.Location())
	d.pricedUntil = d.now
	if position.Measured.After(d.now) {
		d.now = d.measured
	}
	d.awaited = d.engine.Await(d.now)
	var ofAwards, ofCurves []string
	if d.awards, ofAwards, err = readAwards(ctx, s, &d.market, position.Awards, undatedDay(s, start)); err != nil {
		return nil, err
	}
	if d.given, ofCurves, err = readFixedCurves(ctx, s, &d.market, position.Curves, d.engine.Period); err != nil {
		return nil, err
	}
	d.warnings = slices.Concat(ofAwards, ofCurves)
	d.bidder = d.engine.NewBidder(d.battery, d.awards.duties(&d.battery))
	d.projection = d.bidder.Project(d.measured, d.battery.InitialSoCMWh)
	return d, nil
}

// undatedDay returns the day that a file of awards is taken to be for if it has no dates:
// that of a curve, or the one before a whole day's bids.
func undatedDay(s *config.Settings, start time.Time) time.Time {
	if s.Mode() == config.ModeDay {
		return forecast.AddDays(start, -1)
	}
	return forecast.AddDays(start, 0)
}

func (d *curveDesk) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(d.warnings, warning) {
			d.warnings = append(d.warnings, warning)
		}
	}
}

// fixBefore fixes the curves from the measurement up to a period's start: those that were given, or else ours.
func (d *curveDesk) fixBefore(ctx context.Context, start time.Time) error {
	for at := d.engine.PeriodStart(d.measured); at.Before(start); {
		outlook, err := d.engine.Outlook(ctx, at)
		if err != nil {
			return err
		}
		curve, err := d.givenCurve(outlook)
		if curve != nil {
			d.fixedGiven++
		} else if err == nil {
			curve, _, err = d.ours(ctx, outlook)
			d.fixedOurs++
		}
		if err != nil {
			return err
		}
		d.projection.Fix(outlook, curve)
		at = outlook.End
	}
	if len(d.given) > 0 && d.fixedOurs > 0 {
		d.warn(fmt.Sprintf("the files of --fixed-bids lack %d of the %s since the measurement, "+
			"so ours stand in for them",
			d.fixedOurs, tabulate.Count(d.fixedOurs+d.fixedGiven, "curve")))
	}
	return nil
}

// givenCurve returns the curve that the files give for an outlook's period, or nil.
func (d *curveDesk) givenCurve(o *realtime.Outlook) (*realtime.Curve, error) {
	for at := o.Start.Add(time.Minute); at.Before(o.End); at = at.Add(time.Minute) {
		if rows := d.given[at.Unix()]; rows != nil {
			return nil, rows[0].errorf("no curve starts at %s; they hold for %g minutes each, unless --curve-minutes "+
				"says otherwise", at.Format(timeLayout), d.engine.Period.Minutes())
		}
	}
	var bids []bidding.Bid
	for _, row := range d.given[o.Start.Unix()] {
		bids = append(bids, bidding.Bid{Side: row.Side, Price: row.Price, QuantityMWh: row.MWh(o.End.Sub(o.Start))})
	}
	if bids == nil {
		return nil, nil
	}
	return realtime.CurveOf(o.Start, o.End, bids), nil
}

// ours returns our curve for an outlook's period, and the battery that it was made for:
// one with the charge that is expected then, and a warranty's premium.
func (d *curveDesk) ours(ctx context.Context, o *realtime.Outlook) (_ *realtime.Curve, b bidding.Battery, err error) {
	if midnight := forecast.AddDays(o.Start, 0); !midnight.Equal(d.warrantyDay) {
		known := forecast.AddDays(midnight.Add(-d.market.Gate), 0)
		if d.warranty, err = newWarrantyOn(ctx, d.settings, d.battery, d.market.Daily(), midnight, known); err != nil {
			return nil, b, err
		}
		d.warrantyDay = midnight
		d.warn(d.warranty.warnings...)
	}
	b = d.warranty.Priced(d.battery.Battery)
	b.InitialSoCMWh = d.projection.Expect(o)
	curve := d.bidder.Curve(o, b, d.market.CurveRules())
	curve.Steps = d.warranty.Within(&d.battery, curve)
	return curve, b, nil
}

// pricesEnd returns the end of the last real-time price before a time, which must have some.
func (d *curveDesk) pricesEnd(before time.Time) time.Time {
	known := d.engine.RealTime.Between(time.Time{}, before)
	return known.Starts[len(known.Starts)-1].Add(known.Interval).In(d.measured.Location())
}

// describe explains a curve, and says what its forecast rests on. What is worth a warning is mostly so for the first.
func (d *curveDesk) describe(o *realtime.Outlook, c *realtime.Curve, b bidding.Battery, first bool) *bidreport.Curve {
	prices, last := d.engine.RealTime, d.pricesEnd(o.Known)
	report := bidreport.NewCurve(o, c, b, prices.Currency)
	report.Problem.Rules, report.Notes = d.market.CurveRules(), d.warranty.notes
	report.Gate = o.Start.Add(-d.market.Gate)
	report.Provisional = d.pricedUntil.Before(o.Known)
	report.Source = tabulate.Titled("real-time prices", prices.Node) + " until " + last.Format(timeLayout)
	if first {
		battery := d.battery
		battery.InitialSoCMWh = b.InitialSoCMWh
		d.warn(battery.StartWarnings(o.Start, o.End.Sub(o.Start))...)
	}
	if first && last.Before(o.Known) {
		d.warn(fmt.Sprintf("the real-time prices end at %s, before the gate at %s; "+
			"newer prices would give a better curve",
			last.Format(timeLayout), report.Gate.Format(timeLayout)))
	}
	switch {
	case d.engine.DayAhead == nil:
		report.Source += ", without day-ahead prices"
	case !o.Start.Before(d.awaited):
		d.warn(fmt.Sprintf("the day-ahead prices from %s on are not published yet, so those of the day before stand in",
			d.awaited.Format(time.DateOnly)))
	case !o.Guided():
		d.warn(fmt.Sprintf("the day-ahead prices lack this period, or others of %s, "+
			"so the forecast rests on real-time prices alone",
			o.Start.Format(time.DateOnly)))
	}
	return report
}

// missingAwards warns of the days whose awards were published by a gate, or by now if that is earlier.
func (d *curveDesk) missingAwards(gate time.Time) []string {
	if d.now.Before(gate) {
		gate = d.now
	}
	return d.awards.missing(d.measured, realtime.Unpublished(gate))
}

// measurement says which curves the charge was carried through.
func (d *curveDesk) measurement() *bidreport.Measurement {
	m := &bidreport.Measurement{At: d.measured, SoCMWh: d.battery.InitialSoCMWh}
	ours := tabulate.Count(d.fixedOurs, "real-time curve") + " of ours"
	given := tabulate.Count(d.fixedGiven, "given curve")
	switch {
	case d.fixedOurs > 0 && d.fixedGiven > 0:
		m.Through = given + " and " + ours
	case d.fixedGiven > 0:
		m.Through = given
	case d.fixedOurs > 0:
		m.Through = ours
	}
	return m
}
