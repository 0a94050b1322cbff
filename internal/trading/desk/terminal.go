package desk

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/market"
)

// This file says what the energy that is left at midnight is worth.

// The terminal value prices every MWh alike. One that is too high makes the battery sit out an evening's peak,
// which costs far more than one that is too low.
// So it is the worth of the last MWh to go in, on the worst of the recent days.
// The days of a storm are never the worst, so they count for nothing once one calm day has come.
const (
	terminalDays = 14
	// terminalShare is the part of the usable capacity, at its top, whose worth is measured.
	terminalShare = 0.1
)

// TerminalValue estimates the worth of each MWh left at the end of a market day, from the complete days before it.
// For each of those, it asks how much more foresight earns from a full battery than from one that is nearly full.
func (d *Desk) TerminalValue(ctx context.Context, b bidding.Battery, date time.Time) (float64, error) {
	days := d.Calendar.Complete
	known, _ := slices.BinarySearchFunc(days, date, func(day market.Day, date time.Time) int { return day.Date.Compare(date) })
	top := terminalShare * (b.CapacityMWh - b.MinSoCMWh)
	least := math.Inf(1)
	for _, day := range days[max(known-terminalDays, 0):known] {
		if !d.model.Learns(day.Date, date) {
			continue
		}
		priced, lacking := d.Priced(day)
		if lacking != "" || top <= 0 {
			continue
		}
		worth, err := d.worthOfTop(ctx, b, priced, top)
		if err != nil {
			return 0, err
		}
		least = min(least, worth/top)
	}
	if math.IsInf(least, 1) { // no day had all its prices
		return 0, nil
	}
	return math.Round(100*max(least, 0)) / 100, nil
}

// worthKey is all that decides a result of worthOfTop.
type worthKey struct {
	date      int64
	battery   bidding.Battery
	maxCycles float64
}

// worthOfTop returns what the top MWh of a full battery add to a past day's best revenue.
func (d *Desk) worthOfTop(ctx context.Context, b bidding.Battery, day foresight.Day, top float64) (float64, error) {
	key := worthKey{day.Date.Unix(), b, math.Inf(1)}
	key.battery.InitialSoCMWh, key.battery.MaxCycles = 0, nil
	if b.MaxCycles != nil {
		key.maxCycles = *b.MaxCycles
	}
	if kept, ok := d.worths.Load(key); ok {
		return kept.(float64), nil
	}
	battery := d.battery
	battery.Battery = b
	worth, err := foresight.Worth(ctx, battery, day, b.CapacityMWh-top)
	if err == nil {
		d.worths.Store(key, worth)
	}
	return worth, err
}

// reserveLookAhead was chosen on ERCOT's prices of 2024.
const reserveLookAhead = 6 * time.Hour

// lookAhead returns how far past midnight the problem of [Desk.Bids] reaches.
//
// An empty battery can sell no upward reserve, so with reserves the first MWh
// left at midnight are worth far more than the last.
// No one terminal value says that, so the problem looks ahead in its place.
func (d *Desk) lookAhead(b bidding.Battery, s Settings) time.Duration {
	chosen := d.forecast.LookAhead > 0 || s.TerminalValue != nil
	endsAtMidnight := d.Clearing == bidding.ClearStorage || d.forecast.Own != nil ||
		b.MaxCycles != nil || b.FinalSoCMWh > b.MinSoCMWh
	if len(d.Reserves) == 0 || chosen || endsAtMidnight {
		return d.forecast.LookAhead
	}
	return reserveLookAhead
}
