package stages

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/availability"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

// History holds all that bids are made from and settled at.
type History struct {
	// Prices are the day-ahead ones, or the real-time ones where those stand alone. The others may be empty.
	Prices, Forecast, RealTime Prices
	// Reserves has the prices of each product, unless those are flat.
	Reserves     []Prices
	Predictors   []*market.Series
	Availability availability.Spans
}

// readHistory gathers the settings' series, which read returns, and reads the
// predictors and the battery's availability.
func readHistory(
	ctx context.Context, s *config.Settings, read func(i int, source config.Series) (Prices, error),
) (h History, warnings []string, err error) {
	for i, source := range s.Series() {
		if s.Mode() == config.ModeAudit && !source.Settings.Prices.Given() {
			h.Prices = pricesInBids()
			continue
		}
		prices, err := read(i, source)
		if err != nil && source.Role != config.RolePrices {
			return h, nil, fmt.Errorf("%s: %w", source.Key, err)
		} else if err != nil {
			return h, nil, err
		}
		switch source.Role {
		case config.RolePrices:
			h.Prices = prices
		case config.RoleForecast:
			h.Forecast = prices
		case config.RoleRealTime:
			h.RealTime = prices
		case config.RoleReserve:
			h.Reserves = append(h.Reserves, prices)
		}
	}
	if h.Predictors, warnings, err = readPredictors(ctx, s, h); err != nil {
		return h, nil, err
	}
	if files := s.Paths(s.Battery.Availability); files != nil {
		var own []string
		h.Availability, own, err = availability.Read(ctx, files, pricefile.Options(s.Prices.Options()), h.Prices.Zone)
		warnings = append(warnings, own...)
	}
	return h, warnings, err
}

// cachedHistory is readHistory for a task, whose sources are the IngestTask of each series.
func cachedHistory(
	ctx context.Context, s *config.Settings, job *pipeline.Job, sources []*pipeline.Node,
) (History, []string, error) {
	return readHistory(ctx, s, func(i int, _ config.Series) (Prices, error) { return ReadPrices(job, sources[i]) })
}

// until returns the history for trading some days, which have intervals of
// one length and learn from the days before end.
func (h History) until(
	end time.Time, traded func(time.Time) bool, interval time.Duration,
) (_ History, warnings []string, err error) {
	clock := h.Prices.Zone
	before := func(t time.Time) bool { return t.Before(end) }
	onTraded := func(t time.Time) bool { return traded(t.In(clock)) }
	choose := func(prices *Prices, days pricefile.Days, interval time.Duration) {
		var own []string
		if err == nil {
			*prices, own, err = prices.at(days, interval)
		}
		warnings = append(warnings, own...)
	}
	const ownInterval = 0
	choose(&h.Prices, before, interval)
	choose(&h.Forecast, onTraded, interval)
	choose(&h.RealTime, onTraded, ownInterval)
	h.Reserves = slices.Clone(h.Reserves)
	for j := range h.Reserves {
		choose(&h.Reserves[j], before, ownInterval)
	}
	return h, warnings, err
}

// trading is how the settings bid from a history.
type trading struct {
	backtest.Setup
	settings backtest.Settings
}

// trading returns how the settings bid from the history.
// Modes and holds that number intervals count those of length numbered.
func (h History) trading(s *config.Settings, numbered time.Duration) (t trading, err error) {
	prices, own := h.Prices.Series, h.Forecast.Series
	if own != nil && own.Currency != "" && prices.Currency != "" && own.Currency != prices.Currency {
		return t, s.Errorf("history.forecast",
			"is in %s, but the prices are in %s; bidcurve converts no currency", own.Currency, prices.Currency)
	}
	if s.Solve.IntervalMinutes != nil { // which must then fit every day
		numbered = prices.Interval
	}
	numbered = max(numbered, time.Minute)
	daily, err := s.Problem([][]float64{make([]float64, day/numbered)}, nil,
		config.Horizon{IntervalMinutes: int(numbered.Minutes())})
	if err != nil {
		return t, err
	}
	t.settings = backtest.Settings{
		Theta: daily.Theta, Alpha: daily.Alpha, SoC: daily.SoC, TerminalValue: s.Market.TerminalValue,
		Options: s.Options(),
	}
	t.Setup = backtest.Setup{
		Market: h.market(s, daily), Trade: tradeOf(s), MaxCyclesPerYear: s.Battery.MaxCyclesPerYear,
		Penalty: s.Backtest.ImbalancePenalty,
		Forecast: backtest.Forecast{
			Source: s.History.Source, Window: *cmp.Or(s.History.WindowDays, new(0)), Own: own, Predictors: h.Predictors,
			Count: s.Scenarios.Count, Seed: uint64(s.Scenarios.Seed), Kappa: s.Scenarios.Kappa,
			LookAhead: time.Duration(s.History.LookAheadHours) * time.Hour,
			Horizon:   time.Duration(s.Backtest.RecedingHours) * time.Hour,
		},
	}
	t.Battery, err = h.battery(s, daily)
	return t, err
}

func tradeOf(s *config.Settings) backtest.Markets {
	switch {
	case s.Mode() == config.ModeBoth:
		return backtest.DayAhead | backtest.RealTime
	case s.InRealTime():
		return backtest.RealTime
	}
	return backtest.DayAhead
}

// market returns that of the history, with the rules of a day's problem.
func (h History) market(s *config.Settings, daily bidding.Problem) backtest.Market {
	m := backtest.Market{
		DayAhead: h.Prices.Series, RealTime: h.RealTime.Series,
		Clearing: daily.Clearing, Rules: daily.Rules, Reserves: daily.Reserves,
		Gate:   time.Duration(s.Market.GateMinutes) * time.Minute,
		Period: time.Duration(s.Market.CurveMinutes) * time.Minute,

		RealTimeRules:        new(s.RealTimeRules()),
		AdvisoryIntervals:    *cmp.Or(s.Market.AdvisoryIntervals, new(0)),
		ActualAdvisoryPrices: s.Market.AdvisoryPrices == "actual",
	}
	if s.InRealTime() && s.Blind() {
		m.DayAhead, m.RealTime = nil, h.Prices.Series
	} else if s.Backtest.RealTimeNode != "" && m.RealTime != nil { // the user vouches that it is the same node
		renamed := *m.RealTime
		renamed.Node = m.DayAhead.Node
		m.RealTime = &renamed
	}
	for _, own := range h.Reserves {
		m.ReservePrices = append(m.ReservePrices, own.Series)
	}
	return m
}

// battery puts the modes and holds of a day's problem on the wall clock.
func (h History) battery(s *config.Settings, daily bidding.Problem) (backtest.Battery, error) {
	b := backtest.Battery{Battery: daily.Battery, Availability: h.Availability.Lookup()}
	if slices.ContainsFunc(daily.Modes, func(m bidding.Mode) bool { return m != bidding.Both }) {
		b.Modes = daily.Modes
	}
	if daily.Holds == nil {
		return b, nil
	}
	daily.Reserves = nil
	if err := daily.Validate(); err != nil { // as for a hold past the day's end
		return b, s.Explain(err)
	}
	b.Holds = map[time.Duration]float64{}
	for _, hold := range daily.Holds {
		at := time.Duration(hold.Interval*daily.IntervalMinutes) * time.Minute % day
		if at%h.Prices.Interval != 0 {
			return b, s.Errorf("reserves.hold",
				"falls %v after midnight, inside one of the %g-minute intervals of some days; "+
					"name a time at which an interval ends on all of them", at, h.Prices.Interval.Minutes())
		}
		b.Holds[at] = max(b.Holds[at], hold.MWh)
	}
	return b, nil
}

// deskMarket returns the market as our own bidders take it.
func (t *trading) deskMarket() (desk.Market, error) { return desk.Market(t.Market).Matched() }
