package backtest

import (
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// This file finds and forecasts the prices of reserves.

// reserveMarket is one product's prices, in the intervals of the bids, and their forecast.
type reserveMarket struct {
	prices *market.Series
	model  forecast.Reserve
}

func newReserveMarkets(s Setup, energy *forecast.Model) ([]reserveMarket, error) {
	markets := make([]reserveMarket, len(s.ReservePrices))
	for j, own := range s.ReservePrices {
		m, name := &markets[j], s.Problem.Reserves[j].Name
		if own.Currency != "" && s.Prices.Currency != "" && own.Currency != s.Prices.Currency {
			return nil, fmt.Errorf("the prices of %s are in %s, but those of energy are in %s; bidcurve converts no currency", name, own.Currency, s.Prices.Currency)
		}
		var err error
		if m.prices, err = inIntervalsOf(s.Prices, *own); err != nil {
			return nil, fmt.Errorf("the prices of %s: %w", name, err)
		}
		m.model = forecast.NewReserve(energy, m.prices)
	}
	return markets, nil
}

// inIntervalsOf puts prices per MW and hour on another series' clock and intervals. A longer interval's price holds throughout it.
func inIntervalsOf(other *market.Series, own market.Series) (*market.Series, error) {
	if own.Zone = other.Zone; own.Interval%other.Interval != 0 {
		return own.Average(other.Interval)
	}
	parts := own
	parts.Interval, parts.Starts, parts.Prices = other.Interval, nil, nil
	for i, start := range own.Starts {
		for since := time.Duration(0); since < own.Interval; since += other.Interval {
			parts.Starts, parts.Prices = append(parts.Starts, start.Add(since)), append(parts.Prices, own.Prices[i])
		}
	}
	return &parts, nil
}

// priceAt returns the price of the interval that begins at start, if a series has it.
func priceAt(s *market.Series, start time.Time) (float64, bool) {
	if i, ok := slices.BinarySearchFunc(s.Starts, start, time.Time.Compare); ok {
		return s.Prices[i], true
	}
	return 0, false
}

// unpriced returns a product that lacks some of a day's prices, or "".
func (b *bidder) unpriced(d market.Day) string {
	for j, m := range b.reserves {
		if slices.ContainsFunc(d.Starts, func(start time.Time) bool { _, ok := priceAt(m.prices, start); return !ok }) {
			return b.Problem.Reserves[j].Name
		}
	}
	return ""
}

// check returns the reason why a date has no forecast of energy or of a reserve, or nil if it has all.
func (b *bidder) check(date time.Time) error {
	if err := b.model.Check(date); err != nil {
		return err
	}
	for j, m := range b.reserves {
		if _, err := m.model.Check(date); err != nil {
			return fmt.Errorf("the prices of %s: %w", b.Problem.Reserves[j].Name, err)
		}
	}
	return nil
}

// products returns the reserves with their forecast prices in the intervals of some scenarios or, with foresight, their true ones as far as those go.
func (b *bidder) products(s *forecast.Scenarios, foresight bool) []bidding.Reserve {
	products := slices.Clone(b.Problem.Reserves)
	for j, product := range products {
		prices := make([]float64, len(s.Starts))
		if products[j].Prices = prices; b.reserves == nil {
			for t, slot := range s.Slots {
				prices[t] = product.Prices[slot]
			}
			continue
		}
		var expected []float64 // a past day that is fully priced may have too few days before it for a forecast
		for t, start := range s.Starts {
			price, known := priceAt(b.reserves[j].prices, start)
			if !known || !foresight {
				if expected == nil {
					expected = b.reserves[j].model.Day(s)
				}
				price = expected[t]
			}
			prices[t] = price
		}
	}
	return products
}
