package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/market"
)

// Markets is a set of the markets for energy.
type Markets uint8

// The two markets. DayAhead | RealTime is both.
const (
	// DayAhead takes the bids for a whole day at 10:00 on the day before.
	DayAhead Markets = 1 << iota
	// RealTime takes a curve for each period, and dispatches the battery by it in every interval of that period.
	RealTime
)

// Has reports whether the set holds all of some markets.
func (m Markets) Has(others Markets) bool { return m&others == others }

// String returns "day-ahead", "real-time", "both" or "none".
func (m Markets) String() string {
	return [...]string{"none", "day-ahead", "real-time", "both"}[m&(DayAhead|RealTime)]
}

// Market is the true prices and the rules by which bids clear.
type Market struct {
	// DayAhead and RealTime are the prices of one node. Either may be nil.
	// The real-time prices also settle the day-ahead awards that are not
	// delivered; without them, the day-ahead prices do.
	// Without day-ahead prices, bids made once a day close at midnight and clear at the real-time prices.
	DayAhead, RealTime *market.Series
	// Clearing is that of the bids made once a day. Empty means bidding.ClearInterval.
	Clearing bidding.Clearing
	// Rules limit every bid curve, unless there are RealTimeRules for those of that market.
	Rules         bidding.Rules
	RealTimeRules *bidding.Rules
	// A real-time curve is fixed Gate before its period begins, and holds for Period, which at 0 is one interval.
	Gate, Period time.Duration
	// AdvisoryIntervals makes the real-time market look ahead, as CAISO's does. It clears the curves of each interval
	// and that many more by storage, and dispatches the first. It looks only as far as curves are fixed,
	// so a Gate of 0 then means that many intervals.
	AdvisoryIntervals int
	// It expects the current price plus the change in the day-ahead prices or,
	// with ActualAdvisoryPrices, the true ones.
	ActualAdvisoryPrices bool
	// Reserves are sold day-ahead. ReservePrices is empty or has a series for each.
	// A product without a series has its own Prices on every day, for equal parts of it; a single one is a flat price.
	Reserves      []bidding.Reserve
	ReservePrices []*market.Series
}

// Battery is the asset through time. All times of day are on the market's clock.
type Battery struct {
	// InitialSoCMWh is the charge as the first traded day begins. FinalSoCMWh and MaxCycles apply to each day's bids.
	bidding.Battery
	// Modes, unless nil, divide every day into equal parts, and say which sides may trade in each.
	Modes []bidding.Mode
	// Holds ask for a least charge in MWh at some times of every day, given as the time since midnight.
	Holds map[time.Duration]float64
	// Availability, unless nil, returns the least limits from start to end, as in an outage or a derate.
	// Those above the battery's own have no effect. They are known in advance. It must be safe for concurrent use.
	Availability func(start, end time.Time) bidding.Limits
}

// Forecast says how our forecast is made. All strategies share it.
type Forecast struct {
	// Source is "errors", "modelled-errors", "days" or "gaussian", as in the config key history.source.
	Source string
	// Window is how many past days the source uses; 0 means its default.
	// Count and Seed set the draws of one that samples.
	Window, Count int
	Seed          uint64
	// Kappa scales each scenario's distance from the point forecast.
	Kappa float64
	// Own, unless nil, replaces the built-in point forecast.
	Own *market.Series
	// Predictors inform the built-in forecast of the day-ahead prices. Each is a series in any unit, such as a forecast
	// of load, whose values for a day were known before that day's bids closed. Its Node is its name.
	Predictors []*market.Series
	// LookAhead is how far past midnight our daily problems reach.
	// Horizon is the least time that our real-time curves look beyond their period; 0 suits the battery.
	LookAhead, Horizon time.Duration
}

// Setup is all that a backtest's strategies have in common. [NewSetup] fills in the defaults.
type Setup struct {
	Market   Market
	Battery  Battery
	Forecast Forecast
	// Trade is the markets that are open.
	Trade Markets
	// MaxCyclesPerYear, unless nil, is a warranty. Each strategy's battery stops discharging once it has made that
	// many cycles, in proportion to the calendar days from the first traded day to the last.
	MaxCyclesPerYear *float64
	// Penalty is due on each MWh of a day-ahead award that is not delivered, by a
	// strategy that does not trade in real time.
	Penalty float64

	// Includes selects market days by their first instant; nil selects all. Earlier days serve as history.
	// Selected days with under a week before them are passed over, unless Strict makes that an error.
	Includes func(date time.Time) bool
	Strict   bool
	// After, unless nil, is the result of the same strategies on earlier days.
	// The batteries and the ledgers go on from it.
	After *Result

	// Jobs is the most strategies that run at once. It has no effect on the result.
	Jobs int
	// Progress, unless nil, hears of each day that a strategy finishes, one call at a time.
	Progress func(done, total int)
}

// NewSetup returns the setup of a battery that trades day-ahead, where each interval clears alone.
func NewSetup(battery bidding.Battery, dayAhead *market.Series) Setup {
	return Setup{
		Market:   Market{DayAhead: dayAhead},
		Battery:  Battery{Battery: battery},
		Forecast: Forecast{Source: "errors", Count: 200, Seed: 1, Kappa: 1},
		Trade:    DayAhead,
	}
}

// validate refuses what the parts of the setup do not check themselves.
func (s *Setup) validate() error {
	const minutesPerDay = 24 * 60
	switch clearing := s.Market.Clearing; {
	case s.Trade == 0 || !(DayAhead | RealTime).Has(s.Trade):
		return errors.New("no market is open; set Trade to DayAhead, RealTime or both")
	case s.Trade.Has(DayAhead) && s.Market.DayAhead == nil:
		return errors.New("trading day-ahead needs day-ahead prices")
	case clearing != "" && clearing != bidding.ClearInterval && clearing != bidding.ClearStorage:
		return fmt.Errorf("the clearing is %q; it must be interval or storage", clearing)
	case min(s.Market.Gate, s.Market.Period, s.Forecast.LookAhead, s.Forecast.Horizon) < 0:
		return errors.New("the gate, period, look-ahead and horizon must not be negative")
	case s.Battery.Modes != nil && (len(s.Battery.Modes) == 0 || minutesPerDay%len(s.Battery.Modes) != 0):
		return fmt.Errorf("the battery has %d modes; give a number that divides a day into whole minutes",
			len(s.Battery.Modes))
	case !isAmount(s.Penalty):
		return fmt.Errorf("the penalty is %v; it must be 0 or more", s.Penalty)
	case s.MaxCyclesPerYear != nil && !isAmount(*s.MaxCyclesPerYear):
		return fmt.Errorf("max_cycles_per_year is %v; it must be 0 or more", *s.MaxCyclesPerYear)
	}
	for at, mwh := range s.Battery.Holds {
		if at < 0 || at >= 24*time.Hour || !isAmount(mwh) || mwh > s.Battery.CapacityMWh {
			return fmt.Errorf("a hold asks for %v MWh at %v; it must lie within the capacity and the day", mwh, at)
		}
	}
	return cmp.Or(s.Market.checkWindow(), s.Battery.Validate())
}

// isAmount reports whether a number is finite and not negative.
func isAmount(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }
