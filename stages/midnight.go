package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
)

// This file carries a measured charge forward to the start of the day that is bid for.

// opening is the charge that is expected as a market day begins.
type opening struct {
	socMWh   float64
	measured *bidreport.Measurement
	warnings []string
}

// openingByCurves is for a battery that trades in real time. It uses no price from after the day-ahead gate,
// unless the charge was measured later than that.
func openingByCurves(
	ctx context.Context, s *config.Settings, t trading, position Position, start time.Time,
) (o opening, err error) {
	if s.Battery.MaxCycles != nil {
		return o, s.Errorf("battery.max_cycles", "limits one day, which real-time curves do not keep apart; "+
			"use cycle_cost, or project the charge through the awards with --trade day-ahead")
	}
	known := (*desk.Market)(&t.Market).DailyGate(start)
	if position.Measured.After(known) {
		known = position.Measured
	}
	prices := t.Market.RealTime
	t.Market.RealTime = prices.Between(time.Time{}, known.Add(1-prices.Interval))
	d, err := newCurveDesk(ctx, s, t, position, start)
	if err != nil {
		return o, err
	}
	if err := d.fixBefore(ctx, start); err != nil {
		return o, err
	}
	if d.measured.Sub(d.pricedUntil) >= prices.Interval {
		d.warn(fmt.Sprintf("the real-time prices end at %s, before the charge was measured; "+
			"newer ones would project it better", d.pricedUntil.Format(timeLayout)))
	}
	warnings := slices.Concat(d.warnings, d.awards.missing(d.measured, start), d.market.Doubts())
	return opening{d.projection.At(start, known), d.measurement(), warnings}, nil
}

// openingByAwards is for a battery that follows its day-ahead awards. The request is that of the day to be bid for.
func openingByAwards(
	ctx context.Context, s *config.Settings, bidder *desk.Desk, r desk.Request, position Position,
) (o opening, err error) {
	start := r.Date
	if len(position.Curves) > 0 {
		return o, errors.New("--fixed-bids gives real-time curves, but the battery trades day-ahead alone; " +
			"give --real-time-prices and --trade both, or give day-ahead bids with --awards")
	}
	given, warnings, err := readAwards(ctx, s, &bidder.Market, position.Awards, undatedDay(s, start))
	if err != nil {
		return o, err
	}
	at := position.Measured.In(start.Location())
	o = opening{measured: &bidreport.Measurement{At: at, SoCMWh: r.Battery.InitialSoCMWh}, warnings: warnings}
	var through []string
	for ; at.Before(start); at = forecast.AddDays(at, 1) {
		r.Date = forecast.AddDays(at, 0)
		date, offer := at.Format(time.DateOnly), given.on(at)
		if r.Battery.InitialSoCMWh, err = bidder.Follow(ctx, r, at, offer); err != nil {
			return o, err
		}
		if offer != nil {
			through = append(through, "the awards for "+date)
			continue
		}
		through = append(through, "our own bids for "+date)
		o.warnings = append(o.warnings, fmt.Sprintf("the awards for %s are due, but no file of --awards has that day, "+
			"so they are taken to be those of our own bids", date))
	}
	o.socMWh, o.measured.Through = r.Battery.InitialSoCMWh, strings.Join(through, " and ")
	return o, nil
}
