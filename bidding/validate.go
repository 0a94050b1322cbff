package bidding

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Limits on a problem, all well above real use.
const (
	maxHorizonMinutes = (7*24 + 1) * 60 // a week with a 25-hour day
	maxScenarios      = 1_000_000
	maxPrices         = 30_000_000 // scenarios × intervals
	maxMagnitude      = 1e9        // of any price, energy or power
	minEfficiency     = 0.01
	minTick           = 1e-6
)

// SettingError reports a setting that is out of range or contradicts another.
type SettingError struct {
	// Key is the setting's name in a config file, such as "initial_soc_mwh".
	Key string
	// Reason continues the sentence that starts with Key.
	Reason string
}

func (e *SettingError) Error() string { return e.Key + " " + e.Reason }

func settingf(key, format string, args ...any) error {
	return &SettingError{key, fmt.Sprintf(format, args...)}
}

// span is the legal range of a setting.
type span struct {
	key              string
	value, low, high float64
	want             string
}

func firstOutside(spans ...span) error {
	for _, s := range spans {
		if !(s.low <= s.value && s.value <= s.high) {
			return settingf(s.key, "is %v; it must be %s", s.value, s.want)
		}
	}
	return nil
}

// Validate returns a *SettingError for the first setting that is out of range.
func (b Battery) Validate() error {
	const nonNegative, efficiency = "between 0 and 1e9", "between 0.01 and 1"
	capacity := fmt.Sprintf("capacity_mwh (%v)", b.CapacityMWh)
	return firstOutside(
		span{"capacity_mwh", b.CapacityMWh, 1 / maxMagnitude, maxMagnitude, "above 0 and at most 1e9"},
		span{"min_soc_mwh", b.MinSoCMWh, 0, b.CapacityMWh, "between 0 and " + capacity},
		span{"initial_soc_mwh", b.InitialSoCMWh, 0, b.CapacityMWh, "between 0 and " + capacity},
		span{"final_soc_mwh", b.FinalSoCMWh, 0, b.CapacityMWh, "between 0 and " + capacity},
		span{"charge_mw", b.ChargeMW, 0, maxMagnitude, nonNegative},
		span{"discharge_mw", b.DischargeMW, 0, maxMagnitude, nonNegative},
		span{"charge_efficiency", b.ChargeEfficiency, minEfficiency, 1, efficiency},
		span{"discharge_efficiency", b.DischargeEfficiency, minEfficiency, 1, efficiency},
		span{"cycle_cost", b.CycleCost, 0, maxMagnitude, nonNegative},
		span{"max_cycles", valueOr(b.MaxCycles, 0), 0, maxMagnitude, nonNegative},
	)
}

func valueOr(p *float64, otherwise float64) float64 {
	if p == nil {
		return otherwise
	}
	return *p
}

// Validate returns a *SettingError for the first setting or price that is out of range.
func (p Problem) Validate() error {
	if c := p.Clearing; c != "" && c != ClearInterval && c != ClearStorage {
		return settingf("clearing", "is %q; it must be interval or storage", c)
	}
	if err := p.Battery.Validate(); err != nil {
		return err
	}
	if err := firstOutside(
		span{"theta", p.Theta, 0, 1, "between 0 and 1"},
		span{"alpha", p.Alpha, math.SmallestNonzeroFloat64, math.Nextafter(1, 0), "above 0 and below 1"},
		span{"interval_minutes", float64(p.IntervalMinutes), 5, 60, "between 5 and 60"},
		span{"terminal_value", p.TerminalValue, -maxMagnitude, maxMagnitude, "between -1e9 and 1e9"},
	); err != nil {
		return err
	}
	if p.SoC != Expected && p.SoC != EveryScenario {
		return settingf("soc", "is %q; it must be %s or %s", p.SoC, Expected, EveryScenario)
	}
	if err := p.Rules.validate(); err != nil {
		return err
	}
	if err := p.validatePrices(); err != nil {
		return err
	}
	if p.Modes != nil && len(p.Modes) != len(p.Prices[0]) {
		return settingf("modes", "has %d entries; give one for each of the %d intervals", len(p.Modes), len(p.Prices[0]))
	}
	for t, mode := range p.Modes {
		if !slices.Contains([]Mode{Both, Charge, Discharge, Idle}, mode) {
			return settingf("modes", "is %q in interval %d; it must be charge, discharge, idle or both", mode, t)
		}
	}
	return cmp.Or(p.validateWeights(), p.validateLimits(), p.validateReserves())
}

func (r Rules) validate() error {
	const price = "between -1e9 and 1e9"
	if err := firstOutside(
		span{"price_floor", valueOr(r.PriceFloor, 0), -maxMagnitude, maxMagnitude, price},
		span{"price_cap", valueOr(r.PriceCap, 0), -maxMagnitude, maxMagnitude, price},
		span{"max_segments", float64(r.MaxSegments), 0, maxMagnitude, "0 for no limit, or more"},
	); err != nil {
		return err
	}
	if r.PriceTick != 0 && !(minTick <= r.PriceTick && r.PriceTick <= maxMagnitude) {
		return settingf("price_tick", "is %v; it must be 0 for none, or between 1e-6 and 1e9", r.PriceTick)
	}
	if low, high := r.span(); low > high {
		return settingf("price_cap", "is %v, which leaves no bid price at or above price_floor (%v); widen the range", *r.PriceCap, *r.PriceFloor)
	}
	return nil
}

func (p Problem) validatePrices() error {
	if len(p.Prices) == 0 || len(p.Prices[0]) == 0 {
		return settingf("prices", "are empty; give at least one scenario of one interval")
	}
	n, intervals := len(p.Prices), len(p.Prices[0])
	if intervals*p.IntervalMinutes > maxHorizonMinutes {
		return settingf("prices", "cover %d intervals of %d minutes, but the limit is a week; shorten the horizon or set interval_minutes", intervals, p.IntervalMinutes)
	}
	if n > maxScenarios || n*intervals > maxPrices {
		return settingf("prices", "hold %d scenarios of %d intervals, but the limit is %d scenarios and %d prices; use fewer scenarios", n, intervals, maxScenarios, maxPrices)
	}
	for w, row := range p.Prices {
		if len(row) != intervals {
			return settingf("prices", "have %d intervals in scenario %d but %d in scenario 0; give every scenario the same number", len(row), w, intervals)
		}
		for t, price := range row {
			if !(math.Abs(price) <= maxMagnitude) {
				return settingf("prices", "hold %v in scenario %d, interval %d; a price must be between -1e9 and 1e9", price, w, t)
			}
		}
	}
	return nil
}

func (p Problem) validateWeights() error {
	if p.Weights == nil {
		return nil
	}
	if len(p.Weights) != len(p.Prices) {
		return settingf("weights", "have %d entries; give one for each of the %d scenarios", len(p.Weights), len(p.Prices))
	}
	sum := 0.0
	for w, weight := range p.Weights {
		if !(weight >= 0) || math.IsInf(weight, 1) {
			return settingf("weights", "hold %v for scenario %d; a weight must be finite and not negative", weight, w)
		}
		sum += weight
	}
	if sum == 0 || math.IsInf(sum, 1) {
		return settingf("weights", "sum to %v; their sum must be finite and above 0", sum)
	}
	return nil
}

// validate checks the options, and that the problem's settings have a meaning for the method.
func (o Options) validate(p Problem) error {
	if err := firstOutside(
		span{"node_limit", float64(o.NodeLimit), 0, math.MaxInt32, "0 for the default, or up to 2147483647"},
		span{"time_limit", o.TimeLimit.Seconds(), 0, math.Inf(1), "0 for none, or more"},
		span{"gap", o.Gap, 0, 1, "between 0 and 1"},
	); err != nil {
		return err
	}
	switch o.Method {
	case "", Auto, LP, MILP:
	case Schedule, SDP:
		if p.Clearing == ClearStorage {
			return settingf("method", "is %s, which bids for interval clearing; use auto, or make its bids with clearing interval and evaluate them with storage", o.Method)
		}
		if p.Theta != 1 {
			return settingf("theta", "is %v, but method %s is risk neutral; set theta to 1 or use method auto", p.Theta, o.Method)
		}
		if key := map[Method]fastPath{Schedule: meanPathSchedule, SDP: dynamicProgram}[o.Method].lacks(&p); key != "" {
			return settingf(key, "is more than method %s can take; leave it out, or use method auto", o.Method)
		}
	default:
		return settingf("method", "is %q; it must be auto, lp, milp, schedule or sdp", o.Method)
	}
	return nil
}

// Limits on the reserves of a problem, well above real use.
const (
	maxReserves   = 32
	maxNameLength = 100
)

func (p Problem) validateReserves() error {
	if len(p.Reserves) > maxReserves {
		return settingf("reserve", "defines %d products, but the limit is %d; merge some", len(p.Reserves), maxReserves)
	}
	intervals := len(p.Prices[0])
	for j, r := range p.Reserves {
		if slices.ContainsFunc(p.Reserves[:j], func(other Reserve) bool { return other.Name == r.Name }) {
			return settingf("reserve", "defines %q twice; give each product its own name", r.Name)
		}
		if err := r.Validate(); err != nil {
			return err
		}
		if len(r.Prices) != intervals {
			return settingf("reserve_prices", "hold %d prices of %q; give one for each of the %d intervals", len(r.Prices), r.Name, intervals)
		}
		if t := slices.IndexFunc(r.Prices, func(price float64) bool { return !(math.Abs(price) <= maxMagnitude) }); t >= 0 {
			return settingf("reserve_prices", "hold %v for %q in interval %d; a price must be between -1e9 and 1e9", r.Prices[t], r.Name, t)
		}
	}
	for _, h := range p.Holds {
		switch b := p.Battery; {
		case h.Interval < 0 || h.Interval > intervals:
			return settingf("hold", "names interval %d; it must be between 0 and %d, which is the end", h.Interval, intervals)
		case !(0 <= h.MWh && h.MWh <= b.CapacityMWh):
			return settingf("hold", "is %v MWh at interval %d; it must be between 0 and capacity_mwh (%v)", h.MWh, h.Interval, b.CapacityMWh)
		}
	}
	return nil
}

// Validate returns a *SettingError if the product's definition is out of range. Problem.Validate checks its prices.
func (r Reserve) Validate() error {
	switch {
	case r.Name == "" || len(r.Name) > maxNameLength:
		return settingf("reserve", "has a product whose name has %d bytes; give it a name of 1 to %d", len(r.Name), maxNameLength)
	case r.Direction != Up && r.Direction != Down:
		return settingf("reserve", "%q has direction %q; it must be up or down", r.Name, r.Direction)
	}
	err := firstOutside(
		span{"hours", r.Hours, 0, maxHorizonMinutes / 60, "between 0 and 169"},
		span{"deployed", r.Deployed, 0, 1, "between 0 and 1"},
		span{"max_mw", valueOr(r.MaxMW, 0), 0, maxMagnitude, "between 0 and 1e9"},
	)
	if err != nil {
		return settingf("reserve", "%q: %v", r.Name, err)
	}
	return nil
}
