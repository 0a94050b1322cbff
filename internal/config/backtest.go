package config

import (
	"cmp"
	"slices"
)

// History is the section that says how a day's scenarios are made from the days before it.
type History struct {
	Source         string `json:"source" enum:"errors|modelled-errors|days|gaussian" doc:"A forecast plus its past errors, the forecast plus normal draws like them, past days as they were, or the paper's Gaussian process."`
	WindowDays     *int   `json:"window_days" range:"[7,3660]" doc:"Number of complete days that the source looks back. Without it, 120 for errors, 30 for days and 365 for gaussian."`
	Forecast       []Path `json:"forecast" doc:"Price files with your own forecast, for the day and for at least 6 days before it. They replace the built-in one."`
	ForecastColumn string `json:"forecast_column" doc:"Name of the column that holds the forecast, where its files have several."`
	LookAheadHours int    `json:"look_ahead_hours" range:"[0,138]" doc:"Hours after midnight that each day's problem includes. At 0, stored energy has no value at midnight."`
}

var defaultHistory = History{Source: "errors"}

// Backtest is the section that says which strategies walk through the history, and how they are settled.
type Backtest struct {
	Strategies       []string `json:"strategies" enum:"perfect|schedule|bids|paper|sdp" doc:"The strategies to compare. Without it, all."`
	Baseline         string   `json:"baseline" enum:"perfect|schedule|bids|paper|sdp" doc:"The strategy that the others' gains and confidence intervals refer to."`
	ImbalancePenalty float64  `json:"imbalance_penalty" range:"[0,1000000000]" doc:"Charge for each cleared MWh that the battery cannot deliver or absorb."`
	RealTimePrices   []Path   `json:"real_time_prices" doc:"Price files at which such energy is settled. Without them, it is the price that cleared it."`
	RealTimeMarket   string   `json:"real_time_market" doc:"The market to read from those files, where they hold several."`
	RecedingHours    int      `json:"receding_hours" range:"[0,48]" doc:"Bid in real time: solve this many hours ahead at each interval, and act on the first. At 0, bid once a day."`
}

var defaultBacktest = Backtest{Baseline: "schedule"}

func checkBacktest(s *Settings) error {
	h, b := s.History, s.Backtest
	switch {
	case s.onHistory && s.Scenarios.Hours != "":
		return s.Errorf("scenarios.hours", "does not apply to scenarios made from a history; choose hours with modes, as in both:9-21h")
	case s.onHistory && s.Scenarios.File != "":
		return s.Errorf("scenarios.file", "would go unused, since the scenarios come from the history; leave it out")
	case len(h.Forecast) > 0 && h.Source != "errors" && h.Source != "modelled-errors":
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
	case len(b.Strategies) > 0 && b.Baseline != defaultBacktest.Baseline && !slices.Contains(b.Strategies, b.Baseline):
		return s.Errorf("backtest.baseline", "is %s, which is not among the strategies; add it to them", b.Baseline)
	case s.SDPObstacle() != "" && (slices.Contains(b.Strategies, "sdp") || b.Baseline == "sdp"):
		return s.Errorf(s.SDPObstacle(), "cannot be kept by the strategy sdp; leave one of them out")
	}
	return nil
}

// SDPObstacle returns the key of a limit that the dynamic program's bids cannot keep, if one is set.
func (s *Settings) SDPObstacle() string {
	switch {
	case s.Battery.MaxCycles != nil:
		return "battery.max_cycles"
	case s.Battery.FinalSoCMWh > s.Battery.MinSoCMWh:
		return "battery.final_soc_mwh"
	}
	return ""
}

// A Series is the key that names some prices' files, and the settings that read them, which are nil if there are none.
type Series struct {
	Key      string
	Settings *Settings
}

// Series returns the prices, the user's forecast and the real-time prices. The last two are read as the first is.
func (s *Settings) Series() [3]Series {
	reading := func(files []Path, marketName, column string) *Settings {
		if len(files) == 0 {
			return nil
		}
		other := *s
		other.Prices.Files, other.Prices.Download, other.Prices.Market = files, false, marketName
		other.Prices.PriceColumn = cmp.Or(column, s.Prices.PriceColumn)
		return &other
	}
	return [...]Series{
		{"prices.files", s}, {"history.forecast", reading(s.History.Forecast, "", s.History.ForecastColumn)},
		{"backtest.real_time_prices", reading(s.Backtest.RealTimePrices, s.Backtest.RealTimeMarket, "")},
	}
}
