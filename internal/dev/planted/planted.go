// Package planted makes the bids of batteries whose motives are known, to measure what an audit can tell.
package planted

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/guest"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/trading/serial"
	"github.com/bidcurve/bidcurve/market"
)

// Battery is the paper's battery in the hands of one owner.
type Battery struct {
	bidfile.Resource
	// Taker names the honest way to bid that it starts from, and Twist what it does to those bids, if anything.
	Taker, Twist string
	// Withholds says that the twist is meant to give up revenue.
	Withholds bool
	// Loss is the share of the honest bids' revenue that the twist gives up. It is NaN if they earn none.
	Loss float64
	// LeastShare is the lower end of the 95% interval on the true loss, as a share of perfect foresight's revenue.
	// It is what an audit would find if it knew the owner's honest bids and cost of wear.
	LeastShare float64
}

// Period is the days on which batteries are planted, in a market.
type Period struct {
	// Prices need a month of days before From. The period ends before To.
	Prices   *market.Series
	From, To time.Time
	Clearing bidding.Clearing
}

// mostWear is the highest cost of wear that an owner has.
const mostWear = 25

// bid is a way to make a day's bids.
type bid func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error)

// Plant returns, for each price taker of the period's clearing, its honest bids, the same with high but harmless
// prices, and a number of withholders. Each draws its own settings and strength.
func Plant(ctx context.Context, p Period, withholders int, random *rand.Rand) ([]Battery, error) {
	var all []Battery
	for _, taker := range takers {
		if taker.only != "" && taker.only != p.Clearing {
			continue
		}
		wear, honest := mostWear*random.Float64(), taker.draw(p, random)
		rows, revenues, err := p.trade(ctx, wear, honest)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", taker.name, err)
		}
		all = append(all, Battery{Resource: bidfile.Resource{Rows: rows}, Taker: taker.name})
		perfect, err := p.revenues(ctx, wear, backtest.Perfect)
		if err != nil {
			return nil, err
		}

		twists := []twist{harmless[random.IntN(len(harmless))]}
		for _, i := range random.Perm(len(withholdings))[:withholders] {
			twists = append(twists, withholdings[i])
		}
		for i, twist := range twists {
			rows, less, err := p.trade(ctx, wear, twist.on(honest, random))
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", taker.name, twist.name, err)
			}
			b := Battery{Resource: bidfile.Resource{Rows: rows}, Taker: taker.name, Twist: twist.name, Withholds: i > 0}
			lost := floats.SubTo(less, revenues, less)
			if b.Loss = floats.Sum(lost) / floats.Sum(revenues); floats.Sum(revenues) <= 0 {
				b.Loss = math.NaN()
			}
			b.LeastShare, _, _ = serial.IntervalOfRatio(lost, perfect)
			all = append(all, b)
		}
	}
	for i := range all {
		all[i].Name = fmt.Sprintf("%03d", i)
	}
	return all, nil
}

// trade backtests a way to bid, and returns its bids and each day's revenue.
func (p Period) trade(ctx context.Context, wear float64, way bid) (rows []bidfile.Row, revenues []float64, err error) {
	recorded := func(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
		bids, err := way(ctx, d)
		rows = append(rows, guest.Rows(d, backtest.Offer{Bids: bids})...)
		// A step without size keeps a day without bids on record.
		rows = append(rows, bidfile.Row{Start: d.Starts[0], Side: bidding.Sell})
		return backtest.Offer{Bids: bids}, err
	}
	revenues, err = p.revenues(ctx, wear, backtest.Func("planted", backtest.DayAhead, recorded))
	return rows, revenues, err
}

// revenues returns what a strategy earns on each day.
func (p Period) revenues(ctx context.Context, wear float64, strategy backtest.Strategy) (daily []float64, err error) {
	setup := backtest.NewSetup(bidding.PaperBattery(), p.Prices.Between(p.From.AddDate(0, 0, -historyDays), p.To))
	setup.Battery.CycleCost, setup.Market.Clearing = wear, p.Clearing
	setup.Forecast.Window = forecastWindow
	setup.Includes = func(date time.Time) bool { return !date.Before(p.From) }
	result, err := backtest.Run(ctx, setup, strategy)
	if err != nil {
		return nil, err
	}
	for _, entry := range result.Accounts[0].Ledger {
		daily = append(daily, entry.Revenue())
	}
	return daily, nil
}

// An owner's own model has a shorter history and window than the audit's, so that the two never agree exactly.
const historyDays, forecastWindow = 90, 45
