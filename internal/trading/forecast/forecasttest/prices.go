// Package forecasttest invents histories of prices for tests.
package forecasttest

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

// Clock changes on 2023-03-12 and 2023-11-05.
var Clock, _ = market.ParseClock("America/Los_Angeles")

// Date returns the start of a day, such as "2023-03-01", on Clock.
func Date(text string) time.Time {
	date, err := time.ParseInLocation(time.DateOnly, text, Clock)
	if err != nil {
		panic(err)
	}
	return date
}

// Prices returns some days of prices with a midday trough that is at times
// negative, an evening peak that is lower at weekends, and correlated noise.
func Prices(first string, days int, interval time.Duration, seed uint64) *market.Series {
	s := &market.Series{Node: "TEST", Currency: "USD", Zone: Clock, Interval: interval}
	random, noise, kept := rand.New(rand.NewPCG(seed, 0)), 0.0, math.Exp(-interval.Hours()/6)
	for t := Date(first); t.Before(Date(first).AddDate(0, 0, days)); t = t.Add(interval) {
		hour, peak := float64(t.Hour())+float64(t.Minute())/60, 50.0
		if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
			peak = 15
		}
		bump := func(at, width float64) float64 { return math.Exp(-(hour - at) * (hour - at) / (width * width)) }
		noise = kept*noise + 8*math.Sqrt(1-kept*kept)*random.NormFloat64()
		s.Starts, s.Prices = append(s.Starts, t.UTC()), append(s.Prices, 35-32*bump(12, 3)+peak*bump(19, 2)+noise)
	}
	return s
}

// Changed returns a copy of s with each price passed through change. A NaN removes its interval.
func Changed(s *market.Series, change func(start time.Time, price float64) float64) *market.Series {
	out := *s
	out.Starts, out.Prices = nil, nil
	for i, start := range s.Starts {
		if price := change(start.In(s.Zone), s.Prices[i]); !math.IsNaN(price) {
			out.Starts, out.Prices = append(out.Starts, start), append(out.Prices, price)
		}
	}
	return &out
}

// Without returns a copy of s that lacks some days.
func Without(s *market.Series, days ...string) *market.Series {
	return Changed(s, func(start time.Time, price float64) float64 {
		if slices.Contains(days, start.Format(time.DateOnly)) {
			return math.NaN()
		}
		return price
	})
}

// Flat returns a copy of s with one price throughout some days.
func Flat(s *market.Series, flat float64, days ...string) *market.Series {
	return Changed(s, func(start time.Time, price float64) float64 {
		if slices.Contains(days, start.Format(time.DateOnly)) {
			return flat
		}
		return price
	})
}

// Storm returns a copy of s whose prices swing between half of top and top for some days.
func Storm(s *market.Series, first string, days int, top float64) *market.Series {
	return Changed(s, func(start time.Time, price float64) float64 {
		hours := start.Sub(Date(first)).Hours()
		if hours < 0 || hours >= float64(24*days) {
			return price
		}
		return top * (0.75 + 0.25*math.Sin(hours/3))
	})
}

// Windy returns Prices that also fall by 1 for each 100 MW of wind, and that wind,
// whose standard deviation is 2,000 MW.
func Windy(first string, days int, interval time.Duration, seed uint64) (prices, wind *market.Series) {
	const mean, deviation = 8000, 2000
	prices = Prices(first, days, interval, seed)
	random, gust, kept := rand.New(rand.NewPCG(seed, 1)), 0.0, math.Exp(-interval.Hours()/12)
	wind = Changed(prices, func(time.Time, float64) float64 {
		gust = kept*gust + deviation*math.Sqrt(1-kept*kept)*random.NormFloat64()
		return mean + gust
	})
	wind.Node = "wind"
	for i, mw := range wind.Prices {
		prices.Prices[i] += (mean - mw) / 100
	}
	return prices, wind
}
