package backtest_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/market"
)

// month makes up hourly prices that are low at 6:00 and high at 18:00. Real ones come from market.Read.
func month() *market.Series {
	s := &market.Series{Zone: time.UTC, Interval: time.Hour}
	for hour := range 30 * 24 {
		s.Starts = append(s.Starts, time.Date(2024, time.June, 1, hour, 0, 0, 0, time.UTC))
		s.Prices = append(s.Prices, 40-30*math.Sin(2*math.Pi*float64(hour)/24))
	}
	return s
}

// A strategy of your own is a function from what is known at the gate to an offer.
func Example() {
	clockwork := backtest.Func("clockwork", backtest.DayAhead, func(_ context.Context, d backtest.Decision) (o backtest.Offer, _ error) {
		for t, start := range d.Starts {
			switch start.Hour() {
			case 4, 5, 6, 7:
				o.Bids = append(o.Bids, bidding.Bid{Interval: t, Side: bidding.Buy, Price: 25, QuantityMWh: 8})
			case 17, 18, 19:
				o.Bids = append(o.Bids, bidding.Bid{Interval: t, Side: bidding.Sell, Price: 50, QuantityMWh: 8})
			}
		}
		return o, nil
	})

	setup := backtest.NewSetup(bidding.PaperBattery(), month())
	result, err := backtest.Run(context.Background(), setup, backtest.Perfect,
		backtest.Bids(backtest.DefaultSettings()), clockwork)
	if err != nil {
		log.Fatal(err)
	}
	for i, s := range result.Summaries("bids", 0.95) {
		fmt.Printf("%-9s earns %.0f, %3.0f%% of perfect\n",
			result.Accounts[i].Strategy, s.Revenue, 100**s.ShareOfPerfect)
	}
	// Output:
	// perfect   earns 37265, 100% of perfect
	// bids      earns 37265, 100% of perfect
	// clockwork earns 30671,  82% of perfect
}

// A strategy can change a decision and pass it on to one of ours. This one bids as if wear cost 52 a MWh.
func ExampleFunc() {
	ours := backtest.Bids(backtest.DefaultSettings())
	careful := backtest.Func("careful", backtest.DayAhead, func(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
		d.Battery.CycleCost = 52
		return ours.Bid(ctx, d)
	})

	result, err := backtest.Run(context.Background(), backtest.NewSetup(bidding.PaperBattery(), month()), ours, careful)
	if err != nil {
		log.Fatal(err)
	}
	for _, a := range result.Accounts {
		fmt.Printf("%s sells %.1f MWh on the first day\n", a.Strategy, a.Ledger[0].SoldMWh)
	}
	// Output:
	// bids sells 29.5 MWh on the first day
	// careful sells 24.0 MWh on the first day
}
