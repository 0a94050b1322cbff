package backtest

import (
	"context"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/internal/trading/warranty"
)

// Settings steer our strategies' daily bids. Their real-time curves are risk neutral, and need none.
type Settings struct {
	// Theta, Alpha and SoC are as in a bidding.Problem.
	Theta, Alpha float64
	SoC          bidding.SoC
	// TerminalValue is the worth of each MWh left at midnight. If it is nil, [Bids] estimates it
	// under storage clearing, and looks past midnight where it sells reserves. Otherwise it is then 0.
	TerminalValue *float64
	// Options.TimeLimit is ignored, so that a backtest repeats.
	Options bidding.Options
}

// DefaultSettings are those of the command "bidcurve backtest".
func DefaultSettings() Settings {
	const nodeLimit = 20 // more seldom changes a day's bids, and can take long on a day of negative prices
	return Settings{Theta: 1, Alpha: 0.95, SoC: bidding.EveryScenario, Options: bidding.Options{NodeLimit: nodeLimit}}
}

// Bids returns the strategy that solves for our scenarios day-ahead, and bids sloped curves in real time.
// It is the only one of ours that trades in both markets at once.
func Bids(s Settings) Strategy {
	return &ours{name: "bids", settings: s, trades: allOpen, plan: (*desk.Desk).Bids, curve: (*realtime.Bidder).Curve}
}

// Schedule returns the strategy that offers the best quantities for our point forecast, at any price.
func Schedule(s Settings) Strategy {
	return &ours{
		name: "schedule", settings: s, trades: firstOpen, plan: (*desk.Desk).Schedule,
		curve: (*realtime.Bidder).Schedule,
	}
}

// Paper returns the paper's recipe, which bids once a day:
// its Gaussian process, its hours, bounds on the expected charge alone, and no reserves.
func Paper(s Settings) Strategy {
	return &ours{name: "paper", settings: s, trades: func(Markets) Markets { return DayAhead }, plan: (*desk.Desk).Paper}
}

// SDP returns the strategy of a dynamic program that takes the intervals' prices to be independent.
// Day-ahead it takes no reserves, holds, final charge or daily limit on cycles.
func SDP(s Settings) Strategy {
	return &ours{name: "sdp", settings: s, trades: firstOpen, plan: (*desk.Desk).SDP, curve: (*realtime.Bidder).Flat}
}

func allOpen(open Markets) Markets { return open }

func firstOpen(open Markets) Markets {
	if open.Has(DayAhead) {
		return DayAhead
	}
	return open
}

// ours is one of our strategies that do not see ahead.
type ours struct {
	name     string
	settings Settings
	trades   func(open Markets) Markets
	plan     desk.Planner
	// curve is nil for a strategy that has no real-time curves.
	curve func(*realtime.Bidder, *realtime.Outlook, bidding.Battery, bidding.Rules) *realtime.Curve
}

func (s *ours) Name() string                { return s.name }
func (s *ours) Trades(open Markets) Markets { return s.trades(open) }

func (s *ours) Bid(ctx context.Context, d Decision) (o Offer, err error) {
	standing := (*warranty.Standing)(d.Warranty)
	if standing != nil {
		o.premium = new(standing.Premium)
	}
	if d.outlook != nil {
		if err := d.Battery.Validate(); err != nil || s.curve == nil {
			return o, err
		}
		curve := s.curve(d.bidder, d.outlook, standing.Priced(d.Battery), d.Rules)
		curve.Steps = standing.Within(&plant.Battery{Battery: d.Battery}, curve)
		o.Bids = curve.Bids()
		return o, nil
	}
	if d.desk == nil || len(d.Starts) == 0 {
		return o, errNotFromRun
	}

	request := desk.Request{
		Date: d.Starts[0], Battery: d.Battery, Warranty: standing, Rules: d.Rules,
		Settings: desk.Settings(s.settings), Lenient: true,
	}
	request.Options.TimeLimit, request.Options.LeastPrices = 0, false
	plan, err := s.plan(d.desk, ctx, request)
	if err != nil {
		return o, err
	}
	result, err := plan.Offer(ctx)
	if err != nil {
		return o, err
	}
	o.Bids, o.Reserves, o.TerminalValue = result.Bids, result.Awards, plan.Problem.TerminalValue
	o.unproved = result.Status == bidding.NodeLimit || result.Status == bidding.WithinGap
	return o, nil
}
