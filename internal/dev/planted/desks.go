package planted

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
)

// This file has the honest bidders that work as trading desks do, from their own forecasts and rules of thumb.

// pastDays returns up to n past days, the latest first. Each has a price for every hour that is to be bid.
func pastDays(d backtest.Decision, n int) (days [][]float64) {
	for back := 1; back <= n; back++ {
		var day []float64
		for _, start := range d.Starts {
			i, found := slices.BinarySearchFunc(d.DayAheadPrices.Starts, start.AddDate(0, 0, -back), time.Time.Compare)
			if found {
				day = append(day, d.DayAheadPrices.Prices[i])
			}
		}
		if len(day) == len(d.Starts) {
			days = append(days, day)
		}
	}
	return days
}

// likeDays solves for the days of the last month that were most like yesterday, each moved to yesterday's mean.
func likeDays(count int, theta float64) bid {
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		days := pastDays(d, 30)
		if len(days) == 0 {
			return nil, nil
		}
		latest := slices.Clone(days[0])
		for _, day := range days {
			floats.AddConst(stat.Mean(latest, nil)-stat.Mean(day, nil), day)
		}
		distances, order := make([]float64, len(days)), make([]int, len(days))
		for i, day := range days {
			distances[i] = floats.Distance(day, latest, 1)
		}
		floats.ArgsortStable(distances, order)

		p := bidding.NewProblem(d.Battery, nil)
		floor, ceiling := float64(priceFloor), float64(priceCap)
		p.Clearing, p.Theta, p.Alpha = d.Clearing, theta, 0.75
		p.Rules = bidding.Rules{PriceFloor: &floor, PriceCap: &ceiling}
		for _, i := range order[:min(count, len(order))] {
			p.Prices = append(p.Prices, days[i])
		}
		result, err := bidding.Solve(ctx, p, bidding.Options{NodeLimit: 1})
		if err != nil {
			return nil, err
		}
		return result.Bids, nil
	}
}

// waterValues bids each hour's marginal value of stored energy, from a dynamic program over today's forecast and a
// usual tomorrow. Its curves start from the charge that it expects, and have a step for each level of charge.
// It takes prices to stray from the forecast by a share of their mean.
func waterValues(forecast func(backtest.Decision) []float64, doubt float64) bid {
	const levels = 32
	return func(_ context.Context, d backtest.Decision) (bids []bidding.Bid, _ error) {
		b, prices := d.Battery, slices.Concat(forecast(d), meanOfDays(7)(d))
		unit := (b.CapacityMWh - b.MinSoCMWh) / levels
		spread := doubt * math.Abs(stat.Mean(prices, nil))
		values := storedValues(b, prices, spread, levels)

		charge := b.InitialSoCMWh - b.MinSoCMWh
		for t := range d.Starts {
			level, after := min(max(int(math.Round(charge/unit)), 0), levels), values[t+1]
			var curve []bidding.Bid
			for l, left := level, b.ChargeMW; l < levels && left > 0; l++ {
				size, worth := min(unit/b.ChargeEfficiency, left), (after[l+1]-after[l])/unit
				curve = append(curve, bidding.Bid{Interval: t, Side: bidding.Buy, QuantityMWh: size,
					Price: math.Floor(worth * b.ChargeEfficiency)})
				left -= size
			}
			for l, left := level, b.DischargeMW; l > 0 && left > 0; l-- {
				size, worth := min(unit*b.DischargeEfficiency, left), (after[l]-after[l-1])/unit
				curve = append(curve, bidding.Bid{Interval: t, Side: bidding.Sell, QuantityMWh: size,
					Price: math.Ceil(worth/b.DischargeEfficiency + b.CycleCost)})
				left -= size
			}
			for _, step := range admissible(curve) {
				bids = append(bids, step)
				if step.Clears(prices[t]) && step.Side == bidding.Buy {
					charge += step.QuantityMWh * b.ChargeEfficiency
				} else if step.Clears(prices[t]) {
					charge -= step.QuantityMWh / b.DischargeEfficiency
				}
			}
		}
		return bids, nil
	}
}

// storedValues returns what each level of charge is worth as each hour begins, and as the last one ends.
// An hour's price is its forecast, or a spread above or below it, with equal chances.
func storedValues(b bidding.Battery, prices []float64, spread float64, levels int) [][]float64 {
	unit := (b.CapacityMWh - b.MinSoCMWh) / float64(levels)
	up := int(math.Round(b.ChargeMW * b.ChargeEfficiency / unit))
	down := int(math.Round(b.DischargeMW / b.DischargeEfficiency / unit))
	values := make([][]float64, len(prices)+1)
	values[len(prices)] = make([]float64, levels+1)
	for t, mean := range slices.Backward(prices) {
		values[t] = make([]float64, levels+1)
		for from := range values[t] {
			for _, price := range []float64{mean - spread, mean, mean + spread} {
				best := math.Inf(-1)
				for to := max(from-down, 0); to <= min(from+up, levels); to++ {
					drawn := float64(from-to) * unit
					pay := drawn * price / b.ChargeEfficiency
					if drawn > 0 {
						pay = drawn * b.DischargeEfficiency * (price - b.CycleCost)
					}
					best = max(best, pay+values[t+1][to])
				}
				values[t][from] += best / 3
			}
		}
	}
	return values
}

// admissible keeps steps within the floor and the cap, and each hour's bids below its offers.
func admissible(bids []bidding.Bid) []bidding.Bid {
	lowestOffer := map[int]float64{}
	for i, b := range bids {
		if b.Side != bidding.Sell {
			continue
		}
		bids[i].Price = min(max(b.Price, priceFloor+1), priceCap)
		if lowest, found := lowestOffer[b.Interval]; !found || bids[i].Price < lowest {
			lowestOffer[b.Interval] = bids[i].Price
		}
	}
	for i, b := range bids {
		if b.Side != bidding.Buy {
			continue
		}
		bids[i].Price = min(max(b.Price, priceFloor), priceCap)
		if lowest, found := lowestOffer[b.Interval]; found {
			bids[i].Price = min(bids[i].Price, lowest-1)
		}
	}
	return merged(bids)
}

// blended gives one forecast a weight, and another the rest.
func blended(first, second func(backtest.Decision) []float64, weight float64) func(backtest.Decision) []float64 {
	return func(d backtest.Decision) []float64 {
		forecast := first(d)
		floats.Scale(weight, forecast)
		floats.AddScaled(forecast, 1-weight, second(d))
		return forecast
	}
}

// limitOrders plans today and a usual tomorrow, and bids today's part at the prices where the round trip stops paying.
func limitOrders(forecast func(backtest.Decision) []float64) bid {
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		orders, err := plannedOrders(ctx, d.Battery, slices.Concat(forecast(d), meanOfDays(7)(d)))
		return slices.DeleteFunc(orders, func(b bidding.Bid) bool { return b.Interval >= len(d.Starts) }), err
	}
}

// plannedOrders returns the best trades for some prices. A sale asks what the plan's energy costs, and a purchase
// bids what it fetches. Neither is priced out at its own hour's forecast, nor by a small error in it.
func plannedOrders(ctx context.Context, b bidding.Battery, prices []float64) ([]bidding.Bid, error) {
	const slack = 0.15 // of an hour's forecast
	result, err := bidding.Solve(ctx, bidding.NewProblem(b, [][]float64{prices}),
		bidding.Options{Method: bidding.Schedule})
	if err != nil {
		return nil, err
	}
	roundTrip := b.ChargeEfficiency * b.DischargeEfficiency
	cost := slices.Min(prices)/roundTrip + b.CycleCost
	worth := (slices.Max(prices) - b.CycleCost) * roundTrip
	for i, order := range result.Bids {
		price := prices[order.Interval]
		if order.Side == bidding.Sell {
			result.Bids[i].Price = math.Floor(min(cost, price-slack*math.Abs(price)))
		} else {
			result.Bids[i].Price = math.Ceil(max(worth, price+slack*math.Abs(price)))
		}
	}
	return admissible(result.Bids), nil
}

// standingOrders repeats one day's orders for a week. They are planned from empty, on the mean of the days before
// the weekday of their renewal.
func standingOrders(renewal time.Weekday, days int) bid {
	return func(ctx context.Context, d backtest.Decision) ([]bidding.Bid, error) {
		age := int(d.Starts[0].Weekday()-renewal+7) % 7
		then := d
		then.DayAheadPrices = d.DayAheadPrices.Between(d.DayAheadPrices.Starts[0], d.Starts[0].AddDate(0, 0, -age))
		then.Battery.InitialSoCMWh = d.Battery.MinSoCMWh
		return plannedOrders(ctx, then.Battery, meanOfDays(days)(then))
	}
}

// refillLadder leaves the timing to the market. It splits its power into rungs, and values each rung's energy at a
// quantile of what a refill cost on the last days: the mean price of a day's four cheapest hours.
func refillLadder(rungs, days int) bid {
	return func(_ context.Context, d backtest.Decision) (bids []bidding.Bid, _ error) {
		var refills []float64
		for _, day := range pastDays(d, days) {
			slices.Sort(day)
			refills = append(refills, stat.Mean(day[:4], nil))
		}
		if len(refills) == 0 {
			return nil, nil
		}
		b, share := d.Battery, 1/float64(rungs)
		for rung := range rungs {
			place := (float64(rung) + 0.5) * share
			buy := quantileOf(refills, 0.5-place/2)
			refill := quantileOf(refills, 0.5+place/2)
			sell := refill/(b.ChargeEfficiency*b.DischargeEfficiency) + b.CycleCost
			for t := range d.Starts {
				bids = append(bids,
					bidding.Bid{Interval: t, Side: bidding.Buy, Price: buy, QuantityMWh: share * b.ChargeMW},
					bidding.Bid{Interval: t, Side: bidding.Sell, Price: sell, QuantityMWh: share * b.DischargeMW})
			}
		}
		return admissible(bids), nil
	}
}
