package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
)

// History is the section that says how a day's scenarios are made from the days before it.
type History struct {
	Source         string   `json:"source" enum:"errors|modelled-errors|days|gaussian" modes:"daily audit" doc:"A forecast plus its past errors, the forecast plus normal draws like them, past days as they were, or the paper's Gaussian process."`
	WindowDays     *int     `json:"window_days" range:"[7,3660]" modes:"daily audit" doc:"Number of complete days that the source looks back. Without it, 120 for errors, 30 for days and 365 for gaussian."`
	Forecast       []Path   `json:"forecast" modes:"history audit" needs:"forecast" doc:"Price files with your own forecast, for the day and for at least 6 days before it. They replace the built-in one."`
	ForecastColumn string   `json:"forecast_column" modes:"history audit" needs:"forecast" doc:"Name of the column that holds the forecast, where its files have several."`
	Predictors     []Path   `json:"predictors" repeat:"true" modes:"daily audit" doc:"Files of series that were known before bids closed, such as forecasts of load, wind and solar, or fuel prices. They inform the built-in forecast, and take any form of a price file."`
	Predictor      []string `json:"predictor" repeat:"true" modes:"daily audit" doc:"Names of the series to take from those files. Without it, all."`
	LookAheadHours int      `json:"look_ahead_hours" range:"[0,138]" doc:"Hours after midnight that each day's problem includes. At 0, terminal_value says what stored energy is worth at midnight."`
}

var defaultHistory = History{Source: "errors"}

// Backtest is the section that says which strategies walk through the history, and how they are settled.
type Backtest struct {
	Strategies       []string `json:"strategies" enum:"perfect|perfect-day-ahead|perfect-real-time|schedule|bids|paper|sdp" doc:"Our strategies to compare. Without it, all that apply. Trading in real time adds perfect-real-time."`
	Bids             []Path   `json:"bids" doc:"Files of day-ahead bids, with the columns interval_start, side, price and quantity_mwh or power_mw. Each adds a strategy, or one for each name in its column resource."`
	RealTimeBids     []Path   `json:"real_time_bids" modes:"real-time both" doc:"Such files of real-time curves. A name that also has day-ahead bids trades in both markets; mine.real-time.csv goes with mine.csv."`
	Baseline         string   `json:"baseline" doc:"The strategy that the others' gains and confidence intervals refer to. Trading in both markets makes the default perfect."`
	Focus            string   `json:"focus" doc:"The strategy whose dispatch, bids and sources of revenue are shown. Without it, bids if that runs, and else the first of yours."`
	ImbalancePenalty float64  `json:"imbalance_penalty" range:"[0,1e9]" needs:"awards" doc:"Charge for each cleared MWh that the battery cannot deliver or absorb. A trade that a real-time curve makes pays none."`
	RealTimePrices   []Path   `json:"real_time_prices" modes:"history audit" needs:"projected-curves real-time-prices" doc:"Price files of the real-time market. They also settle energy that is not delivered, which without them is settled at the price that cleared it."`
	RealTimeMarket   string   `json:"real_time_market" modes:"history audit" needs:"projected-curves real-time-prices" doc:"The market to read from those files, where they hold several. Without files, the one that prices.download gets: RTPD, the default, or RTM."`
	RealTimeNode     string   `json:"real_time_node" modes:"history audit" needs:"projected-curves real-time-prices" doc:"The node's name in those files, where it differs from that in the day-ahead files."`
	RecedingHours    int      `json:"receding_hours" range:"[0,48]" modes:"curve backtest" doc:"Value stored energy at least this many hours beyond each real-time curve; 0 suits the battery. Above 0, a backtest that would trade day-ahead trades its prices in real time instead."`
	PlotDay          Date     `json:"plot_day" modes:"real-time both" doc:"The day whose real-time curves and dispatch are plotted. Without it, the last."`
}

var defaultBacktest = Backtest{Baseline: "schedule"}

func (s *Settings) usualBaseline() string {
	if s.Market.Trade == "both" {
		return "perfect"
	}
	return defaultBacktest.Baseline
}

// ChoseBaseline reports whether the baseline is not the usual one. It must then be among the strategies.
func (s *Settings) ChoseBaseline() bool { return s.Backtest.Baseline != s.usualBaseline() }

func checkBacktest(s *Settings) error {
	h, b := s.History, s.Backtest
	switch {
	case s.onHistory() && s.Scenarios.Hours != "":
		return s.Errorf("scenarios.hours", "does not apply to scenarios made from a history; choose hours with modes, as in both:9-21h")
	case s.onHistory() && s.Scenarios.File != "":
		return s.Errorf("scenarios.file", "would go unused, since the scenarios come from the history; leave it out")
	case len(h.Forecast) > 0 && h.Source != "errors" && h.Source != "modelled-errors":
		return s.Errorf("history.forecast", "would go unused by the source %s; choose errors or modelled-errors", h.Source)
	case h.ForecastColumn != "" && len(h.Forecast) == 0:
		return s.Errorf("history.forecast_column", "needs forecast, the files that hold that column")
	case len(h.Predictors) > 0 && h.Source != "errors" && h.Source != "modelled-errors":
		return s.Errorf("history.predictors", "would go unused by the source %s; choose errors or modelled-errors", h.Source)
	case len(h.Predictors) > 0 && len(h.Forecast) > 0:
		return s.Errorf("history.predictors", "inform the built-in forecast, which forecast replaces; give one or the other")
	case len(h.Predictor) > 0 && len(h.Predictors) == 0:
		return s.Errorf("history.predictor", "needs predictors, the files that hold those series")
	case b.RealTimeMarket != "" && !s.hasRealTimePrices():
		return s.Errorf("backtest.real_time_market", "needs real_time_prices, the files that hold that market")
	case b.RealTimeNode != "" && !s.hasRealTimePrices():
		return s.Errorf("backtest.real_time_node", "needs real_time_prices, the files that hold that node")
	case s.Battery.MaxCycles != nil && h.LookAheadHours > 0:
		return s.Errorf("battery.max_cycles", "limits one day, which a look-ahead does not keep apart; use cycle_cost")
	case s.onHistory() && h.LookAheadHours > 0 && s.Market.Clearing == "storage":
		return s.Errorf("history.look_ahead_hours", "does not apply to storage clearing, which ends at midnight; terminal_value stands for the hours after it")
	}
	return nil
}

// checkTrading refuses what the mode's way of trading cannot do. Without prices there is a plainer thing to say.
func checkTrading(s *Settings) (err error) {
	switch {
	case !s.HasHistory():
	case s.mode == ModeCurve:
		err = s.CheckRealTime()
	case s.mode.In(ModeBacktest):
		_, _, err = s.Strategies()
	}
	return err
}

// HasHistory reports whether the settings name prices of either market.
func (s *Settings) HasHistory() bool { return s.Prices.Given() || len(s.Backtest.RealTimePrices) > 0 }

// InRealTime reports whether real-time curves are made.
func (s *Settings) InRealTime() bool { return s.mode.In(ModeCurve | ModeRealTime | ModeBoth) }

// Blind reports whether real-time curves have no day-ahead prices, since the first of the [Settings.Series] is the real-time market's.
func (s *Settings) Blind() bool {
	return !s.hasRealTimePrices() || !s.Prices.Given() || s.Market.Trade == "day-ahead" && s.Backtest.RecedingHours > 0
}

// CheckRealTime refuses the settings that real-time curves cannot keep.
func (s *Settings) CheckRealTime() error {
	switch minutes := s.Market.CurveMinutes; {
	case s.Market.Trade == "both" && s.Blind():
		return s.Errorf("market.trade", "is both, which needs the day-ahead prices and real_time_prices")
	case minutes > 0 && minutesPerDay%minutes != 0:
		return s.Errorf("market.curve_minutes", "is %d; it must divide a day, as 15 and 60 do", minutes)
	case s.Risk.Theta < 1:
		return s.Errorf("risk.theta", "is %v, but real-time curves are risk neutral; set it to 1, or trade day-ahead alone", s.Risk.Theta)
	case s.Battery.MaxCycles != nil:
		return s.Errorf("battery.max_cycles", "limits one day, which real-time curves do not keep apart; use cycle_cost")
	case s.Battery.FinalSoCMWh > s.Battery.MinSoCMWh:
		return s.Errorf("battery.final_soc_mwh", "has no meaning for real-time curves, whose end never comes; use min_soc_mwh")
	case len(s.Reserves.Reserve) > 0 && s.Market.Trade != "both":
		return s.Errorf("reserves.reserve", "is sold in the day-ahead market; give its prices and set trade to both, or leave the reserve out")
	case s.History.LookAheadHours > 0 && s.Market.Trade != "both":
		return s.Errorf("history.look_ahead_hours", "is for bids made once a day; receding_hours sets the horizon in real time")
	}
	return nil
}

// obstacle says why a strategy cannot run, or returns "" if it can.
func (s *Settings) obstacle(strategy string) string {
	switch {
	case strategy == "perfect-real-time" && !s.InRealTime():
		return "needs trade to be real-time or both"
	case strategy == "perfect-day-ahead" && s.InRealTime() && s.Blind():
		return "needs day-ahead prices"
	case strategy == "perfect-day-ahead" && len(s.Reserves.Reserve) > 0:
		return "sells no reserves"
	case (strategy == "sdp" || strategy == "perfect-day-ahead") && s.Battery.MaxCycles != nil:
		return "cannot keep battery.max_cycles"
	case strategy == "sdp" && s.Battery.FinalSoCMWh > s.Battery.MinSoCMWh:
		return "cannot keep battery.final_soc_mwh"
	case strategy == "sdp" && len(s.Reserves.Reserve)+len(s.Reserves.Hold) > 0:
		return "takes no reserves or holds"
	case strategy == "paper" && s.InRealTime() && s.Market.Trade != "both" && (!s.Blind() || s.Market.GateMinutes+s.Market.CurveMinutes > 0):
		return "bids once a day, so in real time alone it takes no day-ahead prices, gate_minutes or curve_minutes"
	}
	return ""
}

// runs reports whether a backtest has a strategy that runs unless others are named.
func (s *Settings) runs(strategy string) bool {
	named := s.Backtest.Strategies
	chosen := len(named) == 0 || slices.Contains(named, strategy)
	return s.mode.In(ModeBacktest) && chosen && s.obstacle(strategy) == ""
}

// Strategies returns those that a backtest runs, and warns of any that a limit on the battery rules out.
// It fails if the settings cannot be backtested.
func (s *Settings) Strategies() (chosen, warnings []string, err error) {
	b := s.Backtest
	if s.InRealTime() {
		if err := s.CheckRealTime(); err != nil {
			return nil, nil, err
		}
	} else if b.PlotDay != "" {
		return nil, nil, s.Errorf("backtest.plot_day", "needs trade to be real-time or both")
	} else if len(b.RealTimeBids) > 0 {
		return nil, nil, s.Errorf("backtest.real_time_bids", "needs real-time prices, and trade to be real-time or both")
	}
	for _, name := range settingKeys.byPath["backtest.strategies"].enum {
		named, obstacle := slices.Contains(b.Strategies, name), s.obstacle(name)
		switch {
		case obstacle != "" && named:
			return nil, nil, s.Errorf("backtest.strategies", "has %s, which %s; leave one of them out", name, obstacle)
		case obstacle != "" && name == b.Baseline:
			return nil, nil, s.Errorf("backtest.baseline", "is %s, which %s; choose another", name, obstacle)
		case obstacle == "" && (named || len(b.Strategies) == 0 || name == "perfect-real-time"):
			chosen = append(chosen, name)
		case name == "sdp" && len(b.Strategies) == 0:
			warnings = append(warnings, "the strategy sdp is left out, since it "+obstacle)
		}
	}
	if s.ChoseBaseline() && !slices.Contains(chosen, b.Baseline) && !s.hasGuests() {
		return nil, nil, s.Errorf("backtest.baseline", "is %s, which is not among the strategies (%s); choose one of them, or add it",
			quote(b.Baseline), strings.Join(chosen, ", "))
	}
	return chosen, warnings, nil
}

// hasGuests reports whether files or a program add strategies, whose names only they know.
func (s *Settings) hasGuests() bool {
	return s.program || len(s.Backtest.Bids)+len(s.Backtest.RealTimeBids) > 0
}

// PlainFiles returns those that a backtest reads besides its [Settings.Series].
func (s *Settings) PlainFiles() []string {
	predictors, _ := market.Files(s.PredictorFiles()) // reading them reports a missing one
	return append(s.Paths(slices.Concat(s.Battery.Availability, s.Backtest.Bids, s.Backtest.RealTimeBids)), predictors...)
}

// NumbersIntervals reports whether the modes or a hold number intervals, and so depend on their length.
func (s *Settings) NumbersIntervals() bool {
	runs, _ := s.Solve.Modes.parse() // checked when it was read
	numbered := func(r sideRun) bool { return !r.hours && (len(runs) > 1 || !r.single) }
	untimed := func(h Hold) bool { return !strings.Contains(string(h), ":") }
	return slices.ContainsFunc(runs, numbered) || slices.ContainsFunc(s.Reserves.Hold, untimed)
}

// ChoosingFlags returns the flags that choose among the nodes and markets in the files of a [Series].
func (s *Settings) ChoosingFlags() pricefile.Flags { return s.choosing }

// Reserve returns the product that the settings of a [Series] read, or nil if they read prices of energy.
func (s *Settings) Reserve() *pricefile.Reserve { return s.reserve }

// Role says what a [Series] is for.
type Role int

// The roles. Real-time prices that stand alone have RolePrices.
const (
	RolePrices Role = iota
	RoleForecast
	RoleRealTime
	RoleReserve
)

// A Series is the key that names some prices' files, and the settings that read them.
type Series struct {
	Role     Role
	Key      string
	Settings *Settings
}

// Series returns the prices, and then any of the user's forecast, the real-time prices and those of each reserve.
// All are read as the first is, but that a reserve has its own name and unit.
func (s *Settings) Series() []Series {
	reading := func(files []Path, marketName, node, column string) *Settings {
		other := *s
		other.Prices.Files, other.Prices.Download, other.Prices.Market = files, false, marketName
		other.Prices.Node, other.Prices.PriceColumn = cmp.Or(node, s.Prices.Node), cmp.Or(column, s.Prices.PriceColumn)
		return &other
	}
	all := []Series{{RolePrices, "prices.files", s}}
	if h := s.History; len(h.Forecast) > 0 {
		all = append(all, Series{RoleForecast, "history.forecast", reading(h.Forecast, "", "", h.ForecastColumn)})
	}
	if b := s.Backtest; len(b.RealTimePrices) > 0 {
		const key = "backtest.real_time_prices"
		own := reading(b.RealTimePrices, b.RealTimeMarket, b.RealTimeNode, "")
		if s.Prices.Given() || s.mode == ModeAudit {
			own.choosing = pricefile.Flags{Node: "--real-time-node", Market: "--real-time-market"}
			all = append(all, Series{RoleRealTime, key, own})
		} else {
			all[0] = Series{RolePrices, key, own}
		}
	} else if s.downloadsRealTime() {
		own := s.downloading(cmp.Or(b.RealTimeMarket, "RTPD"), b.RealTimeNode)
		all = append(all, Series{RoleRealTime, "backtest.real_time_prices", own})
	}
	for _, name := range s.Reserves.Names() {
		if len(s.Reserves.ReservePrices) > 0 && s.onHistory() || s.downloadsReserves() {
			own := reading(s.Reserves.ReservePrices, "", name, "")
			if s.downloadsReserves() {
				own = s.downloading(oasis.ReserveMarket, name)
			}
			own.Prices.PriceColumn, own.Prices.Unit, own.Prices.AverageMinutes = "", "", nil
			own.reserve = &pricefile.Reserve{Name: name, Regions: s.Reserves.ReserveRegion, RegionFlag: "--reserve-region"}
			all = append(all, Series{RoleReserve, "reserves.reserve_prices", own})
		}
	}
	return all
}
