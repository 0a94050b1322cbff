package backtest

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// The terminal value is the least that the top terminalShare of the battery was worth on the last terminalDays.
// It prices every MWh alike, and one that is too high makes the battery sit out an evening's peak, which costs far more than one that is too low.
const terminalDays, terminalShare = 14, 0.1

// terminalValue estimates the worth of each MWh left at the end of a market day from the complete days before it:
// how much more each of them would have earned, with foresight, from a full battery than from one that is nearly so.
func (b *bidder) terminalValue(ctx context.Context, date time.Time) (float64, error) {
	known, _ := slices.BinarySearchFunc(b.calendar.Complete, date, func(d market.Day, date time.Time) int { return d.Date.Compare(date) })
	battery, least := b.Problem.Battery, math.Inf(1)
	top := terminalShare * (battery.CapacityMWh - battery.MinSoCMWh)
	if known == 0 || top <= 0 {
		return 0, nil
	}
	for _, d := range b.calendar.Complete[max(known-terminalDays, 0):known] {
		worth, err := b.worthOfTop(ctx, d, top)
		if err != nil {
			return 0, err
		}
		least = min(least, worth/top)
	}
	if math.IsInf(least, 1) { // no day had the prices of every reserve
		return 0, nil
	}
	return math.Round(100*max(least, 0)) / 100, nil
}

// worthOfTop returns what the top MWh of a full battery add to a past day's best revenue.
// They take the room of downward reserves, so with reserves it takes two solves, and is kept.
func (b *bidder) worthOfTop(ctx context.Context, d market.Day, top float64) (worth float64, err error) {
	battery := b.Problem.Battery
	if len(b.Problem.Reserves) == 0 {
		return foresight.Worth(battery, b.intervalsOf(d, b.Prices.Interval), battery.CapacityMWh-top), nil
	}
	if b.unpriced(d) != "" {
		return math.Inf(1), nil
	}
	if kept, ok := b.worths.Load(d.Date); ok {
		return kept.(float64), nil
	}
	day := &forecast.Scenarios{Starts: d.Starts, Point: d.Prices, Paths: [][]float64{d.Prices}, InDay: len(d.Starts)}
	for _, start := range d.Starts {
		hour, minute, _ := start.In(d.Date.Location()).Clock()
		day.Slots = append(day.Slots, (60*hour+minute)/b.minutes())
	}
	for i, soc := range []float64{battery.CapacityMWh - top, battery.CapacityMWh} {
		p := b.problem(day, soc, true)
		p.Clearing, p.Theta, p.Holds, p.Battery.FinalSoCMWh = bidding.ClearInterval, 1, nil, 0
		result, err := bidding.Solve(ctx, p, bidding.Options{Method: bidding.Schedule})
		if err != nil {
			return 0, err
		}
		worth += float64(2*i-1) * result.Objective
	}
	b.worths.Store(d.Date, worth)
	return worth, nil
}

// intervalsOf returns a day's prices with what the power and the modes let the battery trade at each.
func (s *Setup) intervalsOf(d market.Day, length time.Duration) []foresight.Interval {
	intervals := make([]foresight.Interval, len(d.Prices))
	for t, price := range d.Prices {
		buy, sell := realtime.Power(s.Problem.Battery, s.Problem.Modes, d.Starts[t].In(d.Date.Location()))
		intervals[t] = foresight.Interval{Price: price, BuyMWh: buy * length.Hours(), SellMWh: sell * length.Hours()}
	}
	return intervals
}

// reserveLookAhead was chosen on ERCOT's prices of 2024.
const reserveLookAhead = 6 * time.Hour

// ahead returns how far past midnight a strategy's problem reaches.
//
// An empty battery can sell no upward reserve, so with reserves the first MWh left at midnight are worth far more than the last.
// No one terminal value says that, so Bids looks ahead in its place, unless the user's limits or forecast end with the day.
func (s *Setup) ahead(strategy Strategy) time.Duration {
	p, b := &s.Problem, s.Problem.Battery
	if strategy != Bids || s.Ahead > 0 || !s.EstimateTerminal || len(p.Reserves) == 0 || p.Clearing == bidding.ClearStorage ||
		b.MaxCycles != nil || b.FinalSoCMWh > b.MinSoCMWh || s.Forecast.Forecast != nil {
		return s.Ahead
	}
	return reserveLookAhead
}
