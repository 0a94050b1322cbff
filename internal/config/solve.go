package config

import (
	"errors"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
)

// Risk is the section that sets the objective.
type Risk struct {
	Theta float64 `json:"theta" range:"[0,1]" modes:"bids -insights audit" needs:"one-theta" doc:"Weight of expected revenue against tail revenue; 1 is risk neutral."`
	Alpha float64 `json:"alpha" range:"(0,1)" modes:"bids -curve audit" doc:"The tail is the worst 1 − alpha of the probability."`
}

var defaultRisk = Risk{Theta: 1, Alpha: 0.95}

// Solve is the section that chooses a formulation and limits its search.
type Solve struct {
	Method          bidding.Method `json:"method" enum:"auto|lp|milp|schedule|sdp" modes:"solves daily" doc:"The fastest exact way, the paper's dense LP, its conceptual MILP, its quantity-only baseline, or its dynamic program."`
	SoC             bidding.SoC    `json:"soc" enum:"every-scenario|expected" modes:"solves daily" needs:"interval-clearing" doc:"Hold the storage bounds in every scenario, or only in expectation as the paper does."`
	Modes           Sides          `json:"modes" modes:"bids audit" doc:"The sides that each interval bids on: charge, discharge, idle or both. Give one for all, one each (charge*6,idle,discharge*6), or ranges (charge:9-14,discharge:16-21), outside which intervals are idle."`
	MaxSegments     *int           `json:"max_segments" range:"[1,)" doc:"Most steps in one interval, buy and sell together."`
	IntervalMinutes *int           `json:"interval_minutes" range:"[5,60]" modes:"plot bids" stage:"sample solve" doc:"Length of an interval. Without it, that of the prices, or 60 for a scenario file."`
	NodeLimit       int            `json:"node_limit" range:"[1,)" modes:"bids -curve" needs:"daily-solve" doc:"Most nodes of a branch-and-bound search. For bids from a history the default is 20, and a daily schedule gets at least 20000."`
	Gap             float64        `json:"gap" range:"[0,1)" modes:"bids -curve" needs:"daily-solve" doc:"Stop a search once no bids can be better by more than this share of the objective."`
	TimeLimit       Duration       `json:"time_limit" modes:"solves day" stage:"none" doc:"Most time for one solve, such as 90s or 5m; 0 means no limit. A result that it cuts short is not cached."`
}

var defaultSolve = Solve{Method: bidding.Auto, SoC: bidding.EveryScenario, Modes: "both", NodeLimit: bidding.DefaultNodeLimit, TimeLimit: "60s"}

// Rules is the section of a market's limits on bids.
type Rules struct {
	Preset           string   `json:"preset" enum:"none|caiso|ercot" doc:"A market's usual limits, which the other keys override. caiso is a floor of −150, a cap of 1000, a tick of 0.01 and 10 steps. ercot is a floor of −250, a cap of 5000, or 2000 in real time, and 5 steps."`
	PriceFloor       *float64 `json:"price_floor" doc:"Lowest bid price."`
	PriceCap         *float64 `json:"price_cap" doc:"Highest bid price."`
	RealTimePriceCap *float64 `json:"real_time_price_cap" modes:"curve real-time both" doc:"Highest bid price of a real-time curve. Without it, price_cap, or the preset's cap for real time if that is lower."`
	PriceTick        *float64 `json:"price_tick" range:"[0,)" doc:"Every bid price is a multiple of this."`
}

// A preset is a market's limits on a curve. docs/markets.md gives their sources.
type preset struct {
	bidding.Rules
	realTimeCap *float64 // nil if the day-ahead one holds
}

var presets = map[string]preset{
	"caiso": {Rules: bidding.Rules{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01, MaxSegments: 10}},
	// ERCOT takes ten points and joins them by straight lines, so each step needs two.
	"ercot": {bidding.Rules{PriceFloor: new(-250.0), PriceCap: new(5000.0), MaxSegments: 5}, new(2000.0)},
}

func (s *Settings) rules() bidding.Rules {
	rules := presets[s.Rules.Preset].Rules
	if s.Rules.PriceFloor != nil {
		rules.PriceFloor = s.Rules.PriceFloor
	}
	if s.Rules.PriceCap != nil {
		rules.PriceCap = s.Rules.PriceCap
	}
	rules.PriceTick = valueOr(s.Rules.PriceTick, rules.PriceTick)
	rules.MaxSegments = valueOr(s.Solve.MaxSegments, rules.MaxSegments)
	return rules
}

// RealTimeRules returns the limits of a real-time curve.
func (s *Settings) RealTimeRules() bidding.Rules {
	rules := s.rules()
	if s.Rules.RealTimePriceCap != nil {
		rules.PriceCap = s.Rules.RealTimePriceCap
	} else if usual := presets[s.Rules.Preset].realTimeCap; usual != nil && *usual < *rules.PriceCap {
		rules.PriceCap = usual
	}
	return rules
}

func checkRules(s *Settings) error {
	if err := s.checkSpan(s.rules(), "rules.price_cap"); err != nil || !s.InRealTime() {
		return err
	}
	return s.checkSpan(s.RealTimeRules(), "rules.real_time_price_cap")
}

// checkSpan refuses a floor that is not below a cap.
func (s *Settings) checkSpan(rules bidding.Rules, capKey string) error {
	switch {
	case rules.PriceFloor == nil || rules.PriceCap == nil || *rules.PriceFloor < *rules.PriceCap:
		return nil
	case s.Rules.PriceFloor == nil:
		return s.Errorf(capKey, "is %v; it must be above the floor, %v", *rules.PriceCap, *rules.PriceFloor)
	default:
		return s.Errorf("rules.price_floor", "is %v; it must be below the cap, %v", *rules.PriceFloor, *rules.PriceCap)
	}
}

// Horizon places the columns of a set of scenarios in the day.
type Horizon struct {
	// First is the number of the first column's interval, counted from 0 at the start of the day.
	First int
	// IntervalMinutes is the length of an interval, or 0 where the scenarios do not say.
	IntervalMinutes int
}

// Problem returns the problem that the settings pose for scenarios, which have
// a row each. Weights may be nil. Pass the errors of bidding.Solve through [Settings.Explain].
func (s *Settings) Problem(prices [][]float64, weights []float64, horizon Horizon) (bidding.Problem, error) {
	p := bidding.NewProblem(s.battery(), prices)
	p.Weights, p.SoC, p.Rules, p.Theta, p.Alpha = weights, s.Solve.SoC, s.rules(), s.Risk.Theta, s.Risk.Alpha
	p.Clearing, p.TerminalValue = bidding.Clearing(s.Market.Clearing), valueOr(s.Market.TerminalValue, 0)
	if horizon.IntervalMinutes != 0 {
		p.IntervalMinutes = horizon.IntervalMinutes
	}
	p.IntervalMinutes = valueOr(s.Solve.IntervalMinutes, p.IntervalMinutes)
	if horizon.IntervalMinutes != 0 && p.IntervalMinutes != horizon.IntervalMinutes {
		return p, s.Errorf("solve.interval_minutes", "is %d, but the prices come every %d minutes; leave it out", p.IntervalMinutes, horizon.IntervalMinutes)
	}
	if len(prices) == 0 {
		return p, errors.New("there are no scenarios")
	}
	var err error
	if p.Modes, err = s.Solve.Modes.Expand(horizon.First, len(prices[0]), p.IntervalMinutes); err != nil {
		return p, s.Errorf("solve.modes", "%w", err)
	}
	err = s.addReserves(&p, horizon.First)
	return p, err
}

// Options returns how the settings ask for a problem to be solved.
func (s *Settings) Options() bidding.Options {
	return bidding.Options{
		Method: s.Solve.Method, NodeLimit: s.Solve.NodeLimit, Gap: s.Solve.Gap, TimeLimit: s.Solve.TimeLimit.Value(),
		LeastPrices: s.Reserves.LeastPrices && s.mode.In(settingKeys.byPath["reserves.least_prices"].modes),
	}
}

// Duration is a length of time, such as "90s" or "1h30m".
type Duration string

// Value returns the length. An empty Duration has none.
func (d Duration) Value() time.Duration {
	value, _ := time.ParseDuration(string(d)) // checked when it was read
	return value
}

func (d Duration) check() error {
	if value, err := time.ParseDuration(string(d)); err != nil || value < 0 {
		return errors.New("it must be a length of time with its unit, such as 90s, 5m or 1h30m")
	}
	return nil
}
