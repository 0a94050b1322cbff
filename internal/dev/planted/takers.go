package planted

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
)

// CAISO's limits on a bid's price.
const priceFloor, priceCap = -150, 1000

// takers are the honest ways to bid.
var takers = []struct {
	name string
	only bidding.Clearing
	draw func(p Period, random *rand.Rand) bid
}{
	{"our bids", "", func(Period, *rand.Rand) bid { return ours(1) }},
	{"our bids, risk averse", bidding.ClearInterval, func(_ Period, r *rand.Rand) bid {
		return ours(between(r, 0.5, 0.9))
	}},
	{"break-even, one terminal value", bidding.ClearStorage, func(p Period, r *rand.Rand) bid {
		before := p.Prices.Between(p.From.AddDate(0, 0, -30), p.From).Prices
		value := between(r, 0, 1.2) * stat.Mean(before, nil)
		return breakEven(func(backtest.Decision) float64 { return max(value, 0) }, 0, r)
	}},
	{"break-even, by last week's prices", bidding.ClearStorage, func(_ Period, r *rand.Rand) bid {
		return breakEven(lastWeeks(between(r, 0.1, 0.6)), between(r, 0, 4), r)
	}},
	{"schedule on yesterday's prices", "", func(Period, *rand.Rand) bid { return schedule(meanOfDays(1)) }},
	{"schedule on a mean of past days", "", func(_ Period, r *rand.Rand) bid {
		return schedule(meanOfDays(3 + r.IntN(26)))
	}},
	{"schedule on the truth with noise", "", func(p Period, r *rand.Rand) bid {
		return schedule(noisyTruth(p, between(r, 0.03, 0.2), r.Uint64()))
	}},
	{"the paper's curves", "", func(_ Period, r *rand.Rand) bid { return curves(1, between(r, 1, 1.5)) }},
	{"the paper's curves, risk averse", "", func(_ Period, r *rand.Rand) bid {
		return curves(between(r, 0.7, 0.95), between(r, 1, 1.5))
	}},
	{"schedule with a terminal value", "", func(_ Period, r *rand.Rand) bid {
		return valuedSchedule(meanOfDays(3+r.IntN(12)), lastWeeks(between(r, 0.1, 0.6)))
	}},
	{"curves on like days, risk averse", "", func(_ Period, r *rand.Rand) bid {
		return likeDays(8+r.IntN(8), between(r, 0.6, 0.95))
	}},
	{"hourly water values", "", func(p Period, r *rand.Rand) bid {
		return waterValues(noisyTruth(p, between(r, 0.02, 0.08), r.Uint64()), between(r, 0.03, 0.1))
	}},
	{"limit orders on a two-day plan", "", func(p Period, r *rand.Rand) bid {
		vendor := noisyTruth(p, between(r, 0.05, 0.2), r.Uint64())
		return limitOrders(blended(vendor, meanOfDays(2+r.IntN(6)), between(r, 0.3, 0.8)))
	}},
	{"standing orders, renewed weekly", "", func(_ Period, r *rand.Rand) bid {
		return standingOrders(time.Weekday(1+r.IntN(5)), 7+r.IntN(15))
	}},
	{"a ladder of refill costs", bidding.ClearStorage, func(_ Period, r *rand.Rand) bid {
		return refillLadder(3+r.IntN(3), 5+r.IntN(10))
	}},
}

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

// dailyRandom gives a day the same draws however often it is asked for.
func dailyRandom(seed uint64, d backtest.Decision) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(d.Starts[0].Unix())))
}

func lastHours(d backtest.Decision, n int) []float64 {
	prices := d.DayAheadPrices.Prices
	return prices[max(len(prices)-n, 0):]
}

func quantileOf(values []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// lastWeeks values stored energy at a quantile of the last week's prices.
func lastWeeks(quantile float64) func(backtest.Decision) float64 {
	return func(d backtest.Decision) float64 {
		return max(quantileOf(lastHours(d, 7*24), quantile), 0)
	}
}

func ours(theta float64) bid {
	settings := backtest.DefaultSettings()
	settings.Theta = theta
	strategy := backtest.Bids(settings)
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		offer, err := strategy.Bid(ctx, d)
		return offer.Bids, err
	}
}

// breakEven offers all power at the prices where a trade starts to pay, each hour's moved by some noise.
func breakEven(terminalValue func(backtest.Decision) float64, noise float64, random *rand.Rand) bid {
	seed := random.Uint64()
	return func(_ context.Context, d backtest.Decision) (bids []bidding.Bid, _ error) {
		b, value, random := d.Battery, terminalValue(d), dailyRandom(seed, d)
		for t := range d.Starts {
			shift := noise * random.NormFloat64()
			buy, sell := value*b.ChargeEfficiency+shift, value/b.DischargeEfficiency+b.CycleCost+shift
			bids = append(bids,
				bidding.Bid{Interval: t, Side: bidding.Buy, Price: buy, QuantityMWh: b.ChargeMW},
				bidding.Bid{Interval: t, Side: bidding.Sell, Price: sell, QuantityMWh: b.DischargeMW})
		}
		return bids, nil
	}
}

// schedule offers the best quantities for a forecast at the floor, and bids for them at the cap.
func schedule(forecast func(backtest.Decision) []float64) bid {
	return valuedSchedule(forecast, func(backtest.Decision) float64 { return 0 })
}

// valuedSchedule is a schedule that gives a value to the energy left at midnight.
func valuedSchedule(forecast func(backtest.Decision) []float64, terminalValue func(backtest.Decision) float64) bid {
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		p := bidding.NewProblem(d.Battery, [][]float64{forecast(d)})
		p.TerminalValue = terminalValue(d)
		result, err := bidding.Solve(ctx, p, bidding.Options{Method: bidding.Schedule})
		if err != nil {
			return nil, err
		}
		for i, b := range result.Bids {
			result.Bids[i].Price = priceCap
			if b.Side == bidding.Sell {
				result.Bids[i].Price = priceFloor
			}
		}
		return result.Bids, nil
	}
}

// meanOfDays forecasts each hour by its mean over the last days.
func meanOfDays(days int) func(backtest.Decision) []float64 {
	return func(d backtest.Decision) (forecast []float64) {
		var sums, counts [24]float64
		past := d.DayAheadPrices
		for i := max(len(past.Prices)-24*days-1, 0); i < len(past.Prices); i++ {
			hour := past.Starts[i].In(past.Zone).Hour()
			sums[hour] += past.Prices[i]
			counts[hour]++
		}
		for _, start := range d.Starts {
			forecast = append(forecast, sums[start.Hour()]/max(counts[start.Hour()], 1))
		}
		return forecast
	}
}

// noisyTruth stands for a forecast that knows more than past prices. Its errors are a share of the day's mean price.
func noisyTruth(p Period, share float64, seed uint64) func(backtest.Decision) []float64 {
	const kept = 0.7 // of an error from one hour to the next
	return func(d backtest.Decision) []float64 {
		forecast := slices.Clone(p.Prices.Between(d.Starts[0], p.To).Prices[:len(d.Starts)])
		random, scale := dailyRandom(seed, d), share*math.Abs(stat.Mean(forecast, nil))
		e := random.NormFloat64()
		for t := range forecast {
			e = kept*e + math.Sqrt(1-kept*kept)*random.NormFloat64()
			forecast[t] += scale * e
		}
		return forecast
	}
}

// curves solves the paper's model, which keeps the charge within its bounds on average.
func curves(theta, kappa float64) bid {
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		point, paths, err := d.Forecast()
		if err != nil {
			return nil, err
		}
		p := bidding.NewProblem(d.Battery, nil)
		p.SoC, p.Theta = bidding.Expected, theta
		for _, path := range paths {
			path = slices.Clone(path)
			for t, mean := range point {
				path[t] = mean + kappa*(path[t]-mean)
			}
			p.Prices = append(p.Prices, path)
		}
		result, err := bidding.Solve(ctx, p, bidding.Options{NodeLimit: 1})
		if err != nil {
			return nil, err
		}
		return result.Bids, nil
	}
}
