package desk

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// Market has the fields of backtest.Market, which documents them.
type Market struct {
	DayAhead, RealTime   *market.Series
	Clearing             bidding.Clearing
	Rules                bidding.Rules
	RealTimeRules        *bidding.Rules
	Gate, Period         time.Duration
	AdvisoryIntervals    int
	ActualAdvisoryPrices bool
	Reserves             []bidding.Reserve
	ReservePrices        []*market.Series
}

// gateHour is the hour of the day before at which day-ahead bids close, as at CAISO and ERCOT.
const gateHour = 10

// Daily returns the prices that clear the bids made once a day: the day-ahead
// ones, or the real-time ones if those stand alone.
func (m *Market) Daily() *market.Series { return cmp.Or(m.DayAhead, m.RealTime) }

// DailyGate returns when the bids for a market day close. Without a day-ahead market, that is as the day begins.
func (m *Market) DailyGate(date time.Time) time.Time {
	if m.DayAhead == nil {
		return date
	}
	year, month, day := date.Date()
	return time.Date(year, month, day-1, gateHour, 0, 0, 0, date.Location())
}

// CurveRules returns the rules of real-time curves.
func (m *Market) CurveRules() bidding.Rules { return *cmp.Or(m.RealTimeRules, &m.Rules) }

// Matched returns the market with all its prices on one clock, or says how they do not match.
func (m Market) Matched() (Market, error) {
	if m.Daily() == nil {
		return m, errors.New("the market has no prices; give those of the day-ahead or the real-time market")
	}
	clock := cmp.Or(m.Daily().Zone, time.UTC)
	for _, series := range []**market.Series{&m.DayAhead, &m.RealTime} {
		if *series == nil {
			continue
		}
		own := **series
		if len(own.Starts) == 0 || len(own.Starts) != len(own.Prices) || own.Interval <= 0 {
			return m, errors.New("a series of prices is empty or malformed; " +
				"it needs an interval, and a price for each start")
		}
		own.Zone = clock
		*series = &own
	}
	if m.DayAhead == nil || m.RealTime == nil {
		return m, nil
	}
	own, other := m.DayAhead, m.RealTime
	switch {
	case differ(own.Currency, other.Currency):
		return m, fmt.Errorf("the real-time prices are in %s, but the others are in %s; bidcurve converts no currency",
			other.Currency, own.Currency)
	case differ(own.Node, other.Node):
		return m, fmt.Errorf("the real-time prices are of the node %s, but the others are of %s; "+
			"give files of one node, or if these are two names for it, say so with --real-time-node",
			other.Node, own.Node)
	case own.Interval%other.Interval != 0:
		return m, fmt.Errorf("the real-time prices come every %g minutes, "+
			"which does not divide the %g minutes of the bids; "+
			"see that the files are not swapped, or average the other prices with --average-minutes",
			other.Interval.Minutes(), own.Interval.Minutes())
	}
	return m, nil
}

// differ reports whether two names are both known, and not the same.
func differ(a, b string) bool { return a != "" && b != "" && !strings.EqualFold(a, b) }

// Doubts warns of real-time prices that their files call day-ahead.
func (m *Market) Doubts() []string {
	if m.RealTime == nil || !strings.HasPrefix(strings.ToUpper(m.RealTime.Market), "DA") {
		return nil
	}
	return []string{"the prices that are traded in real time are those of the market " + m.RealTime.Market +
		"; give the real-time market's with --real-time-prices"}
}

// NewEngine returns the engine behind a battery's real-time curves, in a market that has passed [Market.Matched].
// Without day-ahead prices, the user's own forecast takes their place as its guide.
func NewEngine(m Market, b bidding.Battery, f Forecast) (*realtime.Engine, error) {
	if m.RealTime == nil {
		return nil, errors.New("trading in real time needs real-time prices")
	}
	return realtime.New(realtime.Setup{
		RealTime: m.RealTime, DayAhead: cmp.Or(m.DayAhead, f.Own),
		Gate: m.Gate, Period: m.Period, Horizon: cmp.Or(f.Horizon, realtime.HorizonOf(b)),
	})
}
