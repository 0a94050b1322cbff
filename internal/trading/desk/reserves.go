package desk

import (
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// This file finds and forecasts the prices of reserves.

// reserveMarket is one product with its prices.
type reserveMarket struct {
	bidding.Reserve
	// history has the prices in the intervals of the bids, and model forecasts them.
	// Without a history, the product's own prices are those of every day.
	history *market.Series
	model   forecast.Reserve
}

func newReserveMarkets(m *Market, energy *forecast.Model) ([]reserveMarket, error) {
	if n := len(m.ReservePrices); n != 0 && n != len(m.Reserves) {
		return nil, fmt.Errorf("there are %d series of reserve prices for %d products; give one for each, or none",
			n, len(m.Reserves))
	}
	markets := make([]reserveMarket, len(m.Reserves))
	for j, product := range m.Reserves {
		if err := product.Validate(); err != nil {
			return nil, err
		}
		markets[j].Reserve = product
		if len(m.ReservePrices) == 0 || m.ReservePrices[j] == nil {
			if len(product.Prices) == 0 {
				return nil, fmt.Errorf("the reserve %s has no prices; give it a series, or prices of its own",
					product.Name)
			}
			continue
		}
		own := m.ReservePrices[j]
		if differ(own.Currency, m.Daily().Currency) {
			return nil, fmt.Errorf("the prices of %s are in %s, but those of energy are in %s; "+
				"bidcurve converts no currency",
				product.Name, own.Currency, m.Daily().Currency)
		}
		history, err := inIntervalsOf(m.Daily(), *own)
		if err != nil {
			return nil, fmt.Errorf("the prices of %s: %w", product.Name, err)
		}
		markets[j].history, markets[j].model = history, forecast.NewReserve(energy, history)
	}
	return markets, nil
}

// inIntervalsOf puts prices per MW and hour on another series' clock and intervals.
// A longer interval's price holds throughout it.
func inIntervalsOf(other *market.Series, own market.Series) (*market.Series, error) {
	own.Zone = other.Zone
	if own.Interval%other.Interval != 0 {
		return own.Average(other.Interval)
	}
	parts := own
	parts.Interval, parts.Starts, parts.Prices = other.Interval, nil, nil
	for i, start := range own.Starts {
		for since := time.Duration(0); since < own.Interval; since += other.Interval {
			parts.Starts = append(parts.Starts, start.Add(since))
			parts.Prices = append(parts.Prices, own.Prices[i])
		}
	}
	return &parts, nil
}

// PriceAt returns the price of the interval that begins at start, if a series has it.
func PriceAt(s *market.Series, start time.Time) (float64, bool) {
	if i, ok := slices.BinarySearchFunc(s.Starts, start, time.Time.Compare); ok {
		return s.Prices[i], true
	}
	return 0, false
}

// pricesAt returns the product's true prices in some intervals, or nil if one is missing.
func (m *reserveMarket) pricesAt(starts []time.Time, clock *time.Location) []float64 {
	prices := make([]float64, len(starts))
	for t, start := range starts {
		if m.history == nil {
			part := plant.TimeOfDay(start.In(clock)) * time.Duration(len(m.Prices)) / (24 * time.Hour)
			prices[t] = m.Prices[part]
			continue
		}
		var known bool
		if prices[t], known = PriceAt(m.history, start); !known {
			return nil
		}
	}
	return prices
}

// Priced returns one of the calendar's days with the true prices of the reserves.
// If a product lacks some of them, it returns that product's name instead.
func (d *Desk) Priced(day market.Day) (priced foresight.Day, lacking string) {
	priced = foresight.Day{Day: day, Interval: d.Daily().Interval}
	for _, m := range d.reserves {
		product := m.Reserve
		if product.Prices = m.pricesAt(day.Starts, day.Date.Location()); product.Prices == nil {
			return priced, product.Name
		}
		priced.Reserves = append(priced.Reserves, product)
	}
	return priced, ""
}

// ExpectedReserves returns the products with their forecast prices in the intervals of some scenarios.
func (d *Desk) ExpectedReserves(s *forecast.Scenarios) (products []bidding.Reserve) {
	for _, m := range d.reserves {
		product := m.Reserve
		if m.history == nil {
			product.Prices = m.pricesAt(s.Starts, d.Daily().Zone)
		} else {
			product.Prices = m.model.Day(s)
		}
		products = append(products, product)
	}
	return products
}

// reservesUntil returns, by name, the last day behind the forecast of each product that has a history.
func (d *Desk) reservesUntil(date time.Time) (map[string]time.Time, error) {
	until := map[string]time.Time{}
	for _, m := range d.reserves {
		if m.history == nil {
			continue
		}
		last, err := m.model.Check(date)
		if err != nil {
			return nil, fmt.Errorf("the prices of %s: %w", m.Name, err)
		}
		until[m.Name] = last
	}
	return until, nil
}
