package config

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/backtest"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// History is the section that says how a day's scenarios are made from the days before it.
type History struct {
	Source         forecast.Source `json:"source" enum:"errors|modelled-errors|days|gaussian" doc:"A forecast plus its past errors, the forecast plus normal draws like them, past days as they were, or the paper's Gaussian process."`
	WindowDays     *int            `json:"window_days" range:"[7,3660]" doc:"Number of complete days that the source looks back. Without it, 120 for errors, 30 for days and 365 for gaussian."`
	Forecast       []Path          `json:"forecast" doc:"Price files with your own forecast, for the day and for at least 6 days before it. They replace the built-in one."`
	ForecastColumn string          `json:"forecast_column" doc:"Name of the column that holds the forecast, where its files have several."`
	LookAheadHours int             `json:"look_ahead_hours" range:"[0,138]" doc:"Hours after midnight that each day's problem includes. At 0, stored energy has no value at midnight."`
}

var defaultHistory = History{Source: forecast.Errors}

// Backtest is the section that says which strategies walk through the history, and how they are settled.
type Backtest struct {
	Strategies       []string `json:"strategies" enum:"perfect|schedule|bids|paper|sdp" doc:"The strategies to compare. Without it, all."`
	Baseline         string   `json:"baseline" enum:"perfect|schedule|bids|paper|sdp" doc:"The strategy that the others' gains and confidence intervals refer to."`
	ImbalancePenalty float64  `json:"imbalance_penalty" range:"[0,1000000000]" doc:"Charge for each cleared MWh that the battery cannot deliver or absorb."`
	RealTimePrices   []Path   `json:"real_time_prices" doc:"Price files at which such energy is settled. Without them, it is the price that cleared it."`
	RealTimeMarket   string   `json:"real_time_market" doc:"The market to read from those files, where they hold several."`
	RecedingHours    int      `json:"receding_hours" range:"[0,48]" doc:"Bid in real time: solve this many hours ahead at each interval, and act on the first. At 0, bid once a day."`
}

var defaultBacktest = Backtest{Baseline: string(backtest.Schedule)}

func checkBacktest(s *Settings) error {
	h, b := s.History, s.Backtest
	switch {
	case len(h.Forecast) > 0 && h.Source != forecast.Errors && h.Source != forecast.ModelledErrors:
		return s.Errorf("history.forecast", "would go unused by the source %s; choose errors or modelled-errors", h.Source)
	case h.ForecastColumn != "" && len(h.Forecast) == 0:
		return s.Errorf("history.forecast_column", "needs forecast, the files that hold that column")
	case b.RealTimeMarket != "" && len(b.RealTimePrices) == 0:
		return s.Errorf("backtest.real_time_market", "needs real_time_prices, the files that hold that market")
	case h.LookAheadHours > 0 && b.RecedingHours > 0:
		return s.Errorf("history.look_ahead_hours", "is for bids made once a day; receding_hours sets its own horizon, so leave one out")
	case s.Battery.MaxCycles != nil && h.LookAheadHours+b.RecedingHours > 0:
		return s.Errorf("battery.max_cycles", "limits one day, which a look-ahead or a receding horizon does not keep apart; use cycle_cost")
	case s.Battery.FinalSoCMWh > s.Battery.MinSoCMWh && b.RecedingHours > 0:
		return s.Errorf("battery.final_soc_mwh", "has no meaning for a receding horizon, whose end never comes; use min_soc_mwh")
	case len(b.Strategies) > 0 && s.Given("backtest.baseline") && !slices.Contains(b.Strategies, b.Baseline):
		return s.Errorf("backtest.baseline", "is %s, which is not among the strategies; add it to them", b.Baseline)
	case s.sdpObstacle() != "" && (slices.Contains(b.Strategies, string(backtest.SDP)) || b.Baseline == string(backtest.SDP)):
		return s.Errorf(s.sdpObstacle(), "cannot be kept by the strategy sdp; leave one of them out")
	}
	return nil
}

// sdpObstacle returns the key of a limit that the dynamic program's bids cannot keep, if one is set.
func (s *Settings) sdpObstacle() string {
	switch {
	case s.Battery.MaxCycles != nil:
		return "battery.max_cycles"
	case s.Battery.FinalSoCMWh > s.Battery.MinSoCMWh:
		return "battery.final_soc_mwh"
	}
	return ""
}

// ForecastSettings returns settings whose prices are the user's forecast, or nil if there is none.
func (s *Settings) ForecastSettings() *Settings {
	return s.reading(s.History.Forecast, "", cmp.Or(s.History.ForecastColumn, s.Prices.PriceColumn))
}

// RealTimeSettings returns settings whose prices are the real-time prices, or nil if there are none.
func (s *Settings) RealTimeSettings() *Settings {
	return s.reading(s.Backtest.RealTimePrices, s.Backtest.RealTimeMarket, s.Prices.PriceColumn)
}

// reading returns settings that read other files as the prices are read.
func (s *Settings) reading(files []Path, marketName, column string) *Settings {
	if len(files) == 0 {
		return nil
	}
	other := *s
	other.Prices.Files, other.Prices.Download, other.Prices.Market, other.Prices.PriceColumn = files, false, marketName, column
	return &other
}

// Setup returns how the settings bid from a history of prices. The user's forecast may be nil.
func (s *Settings) Setup(prices, usersForecast *market.Series) (backtest.Setup, error) {
	setup := backtest.Setup{
		Prices: prices, Options: s.Options(),
		Forecast: forecast.Options{
			Source: s.History.Source, Window: valueOr(s.History.WindowDays, 0), Forecast: usersForecast,
			Count: s.Scenarios.Count, Seed: uint64(s.Scenarios.Seed), Kappa: s.Scenarios.Kappa,
		},
		Ahead: time.Duration(s.History.LookAheadHours+s.Backtest.RecedingHours) * time.Hour, Receding: s.Backtest.RecedingHours > 0,
	}
	switch {
	case s.Scenarios.Hours != "":
		return setup, s.Errorf("scenarios.hours", "does not apply to scenarios made from a history; choose hours with modes, as in both:9-21h")
	case s.Scenarios.File != "":
		return setup, s.Errorf("scenarios.file", "would go unused, since the scenarios come from the history; leave it out")
	case usersForecast != nil && usersForecast.Currency != "" && prices.Currency != "" && usersForecast.Currency != prices.Currency:
		return setup, s.Errorf("history.forecast", "is in %s, but the prices are in %s; bidcurve converts no currency", usersForecast.Currency, prices.Currency)
	}
	if !s.Given("solve.node_limit") {
		setup.Options.NodeLimit = 0
	}
	minutes := max(int(prices.Interval.Minutes()), 1)
	var err error
	setup.Problem, err = s.Problem([][]float64{make([]float64, minutesPerDay/minutes)}, nil, Horizon{IntervalMinutes: minutes})
	if setup.Receding && !s.Given("solve.soc") {
		setup.Problem.SoC = bidding.Expected // later intervals will be bid again, from their real charge
	}
	return setup, err
}

// RunBacktest runs a setup on the settings' days, strategies and terms of settlement.
// The real-time prices and progress may be nil.
func (s *Settings) RunBacktest(ctx context.Context, setup backtest.Setup, realTime *market.Series, jobs int, progress func(done, total int)) (*backtest.Report, error) {
	trial := backtest.Trial{
		Includes: s.Prices.Includes, RealTime: realTime, Penalty: s.Backtest.ImbalancePenalty, Jobs: jobs, Progress: progress,
		Strict: s.Prices.From != "" && !s.Prices.Download, // a download starts at from, so its first days are the history
	}
	var warnings []string
	for _, strategy := range backtest.Strategies {
		switch chosen := s.Backtest.Strategies; {
		case len(chosen) > 0 && !slices.Contains(chosen, string(strategy)):
		case strategy == backtest.SDP && s.sdpObstacle() != "":
			warnings = append(warnings, "the strategy sdp is left out, since its bids cannot keep "+s.sdpObstacle())
		default:
			trial.Strategies = append(trial.Strategies, strategy)
		}
	}
	result, err := backtest.Run(ctx, setup, trial)
	if err != nil {
		return nil, s.Explain(err)
	}
	result.Warnings = append(warnings, result.Warnings...)
	return result.Report(setup, backtest.Strategy(s.Backtest.Baseline)), nil
}
