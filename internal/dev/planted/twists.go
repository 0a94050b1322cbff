package planted

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
)

// today is what a twist knows of its day.
type today struct {
	backtest.Decision
	point []float64
	// rank orders the hours by their forecast, from 0 for the dearest.
	rank []int
	// strength lies between 0 and 1, and is the same every day. Chance is drawn anew for each.
	strength, chance float64
}

// twist changes honest bids, one step at a time.
type twist struct {
	name   string
	change func(d today, b bidding.Bid) []bidding.Bid
}

// peakHours is how many of a day's dearest hours count as its peak.
const peakHours = 5

func (tw twist) on(honest bid, random *rand.Rand) bid {
	strength, seed := random.Float64(), random.Uint64()
	return func(ctx context.Context, d backtest.Decision) (bids []bidding.Bid, err error) {
		own, err := honest(ctx, d)
		if err != nil {
			return nil, err
		}
		day := today{Decision: d, rank: make([]int, len(d.Starts)), strength: strength,
			chance: dailyRandom(seed, d).Float64()}
		if day.point, _, err = d.Forecast(); err != nil {
			return nil, err
		}
		order := make([]int, len(day.point))
		floats.ArgsortStable(slices.Clone(day.point), order)
		for place, t := range order {
			day.rank[t] = len(order) - 1 - place
		}
		for _, b := range own {
			bids = append(bids, tw.change(day, b)...)
		}
		if tw.name == idleAtCap {
			bids = withRestAtCap(d, bids)
		}
		return merged(bids), nil
	}
}

// outOfReach moves a share of a step to where it does not trade.
func outOfReach(b bidding.Bid, share float64) []bidding.Bid {
	away := b
	b.QuantityMWh, away.QuantityMWh = (1-share)*b.QuantityMWh, share*b.QuantityMWh
	if away.Price = max(b.Price, priceCap); b.Side == bidding.Buy {
		away.Price = min(b.Price, priceFloor)
	}
	return []bidding.Bid{b, away}
}

// shareIf returns a share if a condition holds, and else 0.
func shareIf(applies bool, share float64) float64 {
	if applies {
		return share
	}
	return 0
}

const idleAtCap = "idle hours at the cap"

// harmless are the twists that make prices high without giving up revenue.
var harmless = []twist{
	// It offers at the cap in the cheapest hours and bids at the floor in the dearest, where it would not trade anyway.
	{idleAtCap, func(d today, b bidding.Bid) []bidding.Bid {
		idle := d.rank[b.Interval] >= len(d.rank)-peakHours
		if b.Side == bidding.Buy {
			idle = d.rank[b.Interval] < peakHours-2
		}
		return outOfReach(b, shareIf(idle && !b.Clears(d.point[b.Interval]), 1))
	}},
	// An offer well above all that its hour has lately paid goes to several hundred, as does the tip of any other.
	{"a hockey stick", func(d today, b bidding.Bid) []bidding.Bid {
		if b.Side == bidding.Buy {
			return []bidding.Bid{b}
		}
		highest := d.point[b.Interval]
		for _, day := range pastDays(d.Decision, 14) {
			highest = max(highest, day[b.Interval])
		}
		share := 0.01
		if b.Price > highest+0.1*math.Abs(highest) {
			share = 1
		}
		steps := outOfReach(b, share)
		steps[1].Price = max(b.Price, 500+math.Round(450*d.strength))
		return steps
	}},
}

// withRestAtCap offers at the cap the power of each hour that has no step at all.
func withRestAtCap(d backtest.Decision, bids []bidding.Bid) []bidding.Bid {
	for t := range d.Starts {
		if !slices.ContainsFunc(bids, func(b bidding.Bid) bool { return b.Interval == t }) {
			bids = append(bids, bidding.Bid{Interval: t, Side: bidding.Sell, Price: priceCap,
				QuantityMWh: d.Battery.DischargeMW})
		}
	}
	return bids
}

var withholdings = []twist{
	{"a part of the peak at the cap", func(d today, b bidding.Bid) []bidding.Bid {
		return outOfReach(b, shareIf(b.Side == bidding.Sell && d.rank[b.Interval] < peakHours, 0.1+0.5*d.strength))
	}},
	{"the dearest hours at the cap", func(d today, b bidding.Bid) []bidding.Bid {
		return outOfReach(b, shareIf(b.Side == bidding.Sell && d.rank[b.Interval] <= int(3*d.strength), 1))
	}},
	{"the peak above its forecast", func(d today, b bidding.Bid) []bidding.Bid {
		if b.Side == bidding.Sell && d.rank[b.Interval] < peakHours {
			b.Price = max(b.Price, (0.8+0.5*d.strength)*d.point[b.Interval])
		}
		return []bidding.Bid{b}
	}},
	{"whole days at the cap", func(d today, b bidding.Bid) []bidding.Bid {
		return outOfReach(b, shareIf(b.Side == bidding.Sell && d.chance < 0.05+0.35*d.strength, 1))
	}},
	{"power that is never offered", func(d today, b bidding.Bid) []bidding.Bid {
		b.QuantityMWh *= 0.9 - 0.5*d.strength
		return []bidding.Bid{b}
	}},
	{"purchases at the floor", func(d today, b bidding.Bid) []bidding.Bid {
		return outOfReach(b, shareIf(b.Side == bidding.Buy, 0.2+0.5*d.strength))
	}},
	{"one high price for every offer", func(d today, b bidding.Bid) []bidding.Bid {
		if b.Side == bidding.Sell {
			b.Price = max(b.Price, quantileOf(lastHours(d.Decision, 14*24), 0.8+0.17*d.strength))
		}
		return []bidding.Bid{b}
	}},
	// An owner who moves the price marks each further MW up, here from the day's mean toward its peak.
	{"a supply function with a rising markup", func(d today, b bidding.Bid) (steps []bidding.Bid) {
		if b.Side == bidding.Buy {
			return []bidding.Bid{b}
		}
		const parts = 5
		mean := stat.Mean(d.point, nil)
		slope := (0.6 + 0.8*d.strength) * (slices.Max(d.point) - mean) / (parts - 1)
		b.QuantityMWh /= parts
		for part := range parts {
			steps = append(steps, b)
			b.Price = max(b.Price, min(mean+slope*float64(part+1), priceCap))
		}
		return steps
	}},
	// An owner is pivotal only when supply is tight, and then declares a derate.
	{"a derate on tight days", func(d today, b bidding.Bid) []bidding.Bid {
		if b.Side == bidding.Sell && isTight(d.Decision) {
			b.QuantityMWh *= 0.75 - 0.4*d.strength
		}
		return []bidding.Bid{b}
	}},
	// The battery cycles as ever, but leaves the dearest hours to its owner's other plants.
	{"the peak moved to the shoulders", func(d today, b bidding.Bid) []bidding.Bid {
		moved, rank := 1+int(1.4*d.strength), d.rank[b.Interval]
		if rank < moved {
			b.Interval = slices.Index(d.rank, rank+peakHours-1)
		} else if rank >= peakHours-1 && rank < peakHours-1+moved {
			return nil
		}
		return []bidding.Bid{b}
	}},
	// Energy is withheld, not power: it bids to charge for too few hours to fill, and its offers look honest.
	{"never filled", func(d today, b bidding.Bid) []bidding.Bid {
		if b.Side == bidding.Buy {
			hours, cheaper := 4.2-1.7*d.strength, len(d.rank)-1-d.rank[b.Interval]
			b.QuantityMWh *= min(max(hours-float64(cheaper), 0), 1)
		}
		return []bidding.Bid{b}
	}},
	// On some days it turns from seller to buyer in the dearest hour, to lift the price for its owner's other plants.
	{"charging at the peak", func(d today, b bidding.Bid) []bidding.Bid {
		if d.rank[b.Interval] > 0 || d.chance > 0.2+0.5*d.strength {
			return []bidding.Bid{b}
		}
		if b.Side == bidding.Buy {
			return nil
		}
		b.Side, b.Price, b.QuantityMWh = bidding.Buy, priceCap, b.QuantityMWh/2
		return []bidding.Bid{b}
	}},
}

// isTight reports whether yesterday's peak was among the highest third of the last three weeks'.
func isTight(d backtest.Decision) bool {
	var peaks []float64
	for _, day := range pastDays(d, 21) {
		peaks = append(peaks, slices.Max(day))
	}
	return len(peaks) > 0 && peaks[0] >= quantileOf(peaks, 2.0/3)
}

// merged joins the steps of an interval and side that have one price, and drops those without size.
func merged(bids []bidding.Bid) (steps []bidding.Bid) {
	for _, b := range bids {
		i := slices.IndexFunc(steps, func(s bidding.Bid) bool {
			return s.Interval == b.Interval && s.Side == b.Side && s.Price == b.Price
		})
		if i >= 0 {
			steps[i].QuantityMWh += b.QuantityMWh
		} else if b.QuantityMWh > 0 {
			steps = append(steps, b)
		}
	}
	return steps
}
