package audit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/warranty"
)

// This file fits a price taker's settings to a battery's trades.

// guess is the settings of a price taker that hold for the whole period.
type guess struct {
	cycleCost, theta, kappa float64
	// plainDays is the span of its plain forecast, or 0 if it uses ours.
	plainDays int
}

// taker is a price taker that is fitted to some days.
type taker struct {
	guess
	kind Kind
	days []*day
	// premium is the part of the cycle cost that only a warranty explains.
	premium float64
	// wear is the range that the cycle cost was sought in.
	wear Range
	// terminal has each day's terminal value. Pressed counts the days on which a value above its range would fit
	// better, less those on which one below it would.
	terminal []float64
	pressed  int
	// sold has each day's trades, and perfect the revenue of foresight at this cost of wear.
	sold    [][]float64
	perfect []float64
	// misfit is what the taker expects to gain over the battery's trades, as a share of that revenue.
	misfit float64
}

// newTaker returns a price taker with some settings, whose cost of wear was sought in a range.
func (a *auditor) newTaker(kind Kind, days []*day, wear Range, g guess) *taker {
	return &taker{guess: g, kind: kind, days: days, wear: wear, premium: max(g.cycleCost-a.Ranges.CycleCost.High, 0)}
}

func (f *taker) values(i int) values { return values{f.cycleCost, f.terminal[i]} }

// terminalBlock is how many days share a terminal value, and terminalTrials bounds the search for it.
const terminalBlock, terminalTrials = 7, 8

// betterFit is the least fall in the misfit that counts.
const betterFit = 1e-6

// fitValues returns the price taker whose costs and values leave it least to gain over the battery's trades.
// One of the kind BreakEven weighs them at the true prices, and one of the kind Schedule at those that it expects.
func (a *auditor) fitValues(ctx context.Context, days []*day, kind Kind) (*taker, error) {
	warranted, err := a.warrantedWear(ctx, days)
	if err != nil {
		return nil, err
	}
	wear := a.Ranges.CycleCost.upTo(warranted)
	var best *taker
	tried := map[guess]bool{}
	perfectAt := map[float64][]float64{} // by the cost of wear, since no other setting moves foresight
	try := func(g guess) {
		if tried[g] || best != nil && ctx.Err() != nil {
			return
		}
		tried[g] = true
		f := a.newTaker(kind, days, wear, g)
		if perfectAt[g.cycleCost] == nil {
			perfectAt[g.cycleCost] = f.foresight()
		}
		f.perfect = perfectAt[g.cycleCost]
		f.fitTerminal()
		if best == nil || f.misfit < best.misfit-betterFit {
			best = f
		}
	}
	theta, kappa := a.Ranges.Theta, a.Ranges.Kappa
	tryWears := func(plainDays int) {
		for _, share := range []float64{0.5, 0.25, 0.75, 0, 1} { // of equal fits, one in the middle wins
			try(guess{wear.at(share), theta.High, kappa.Low, plainDays})
		}
	}

	// The settings are sought one after another: the forecast, then the cost of wear, then the attitude to risk.
	tryWears(0)
	if kind == Schedule {
		for _, days := range plainDays {
			try(guess{best.cycleCost, theta.High, kappa.Low, days})
		}
		tryWears(best.plainDays)
	}
	for _, share := range []float64{1.0 / 8, 1.0 / 16} {
		around, step := best.cycleCost, share*(wear.High-wear.Low)
		try(guess{wear.nearest(around - step), theta.High, kappa.Low, best.plainDays})
		try(guess{wear.nearest(around + step), theta.High, kappa.Low, best.plainDays})
	}
	if kind == Schedule && theta.Low < 1 {
		for _, share := range []float64{2.0 / 3, 1.0 / 3, 0} {
			try(guess{best.cycleCost, theta.at(share), kappa.Low, best.plainDays})
		}
		try(guess{best.cycleCost, theta.Low, kappa.High, best.plainDays})
	}
	return best, ctx.Err()
}

// warrantedWear returns the cost of wear at which foresight would just keep a warranty, or 0 without one.
func (a *auditor) warrantedWear(ctx context.Context, days []*day) (float64, error) {
	if a.MaxCyclesPerYear == nil {
		return 0, nil
	}
	b, all := days[0].battery, make([]foresight.Day, len(days))
	b.Availability = a.Battery.Availability // without what was declared for the first day alone
	for i, d := range days {
		all[i] = foresight.Day{Day: d.Day, Interval: d.length}
	}
	cycles := *a.MaxCyclesPerYear * float64(len(days)) / warranty.DaysPerYear
	plan, err := foresight.Within(ctx, foresight.WholePeriod, b, all, cycles*b.CycleMWh())
	if err != nil {
		return 0, err
	}
	return plan.Premium, nil
}

// expected returns the prices at which the taker weighs a small change to the battery's trades of a day.
func (f *taker) expected(d *day) []float64 {
	if f.kind != Schedule {
		return d.Prices
	}
	prices := slices.Clone(d.outlook.Point)
	if f.plainDays > 0 {
		copy(prices, d.outlook.plain[f.plainDays])
	}
	for t, mean := range d.outlook.Point {
		prices[t] += (1 - f.theta) * f.kappa * (d.feared[t] - mean)
	}
	return prices
}

// trial is what a price taker with one terminal value gains over the battery in a block of days.
type trial struct {
	terminal float64
	// slope is how the gain moves with the terminal value: the MWh that the taker has stored, less the battery's.
	gain, slope float64
	sold        [][]float64
}

// fitTerminal gives each block of days the terminal value at which the taker gains least over the battery.
func (f *taker) fitTerminal() {
	gain := 0.0
	for block := range slices.Chunk(f.days, terminalBlock) {
		span := block[0].terminal
		prices := make([][]float64, len(block))
		for i, d := range block {
			span = span.with(d.terminal.Low).with(d.terminal.High)
			prices[i] = f.expected(d)
		}
		highest := span.High
		if f.kind == BreakEven {
			span.High = min(span.High, max(span.Low, revealed(block)))
		}
		best, pressed := leastGain(span, block[0].battery.CapacityMWh, func(terminal float64) trial {
			v, result := values{f.cycleCost, terminal}, trial{terminal: terminal}
			for i, d := range block {
				sold := d.best(d.battery.InitialSoCMWh, sureOf(prices[i]), v)
				result.gain += d.worth(sold, prices[i], v) - d.worth(d.sold, prices[i], v)
				result.slope += d.stored(sold) - d.stored(d.sold)
				result.sold = append(result.sold, sold)
			}
			return result
		})
		gain += best.gain
		if pressed < 0 || span.High == highest {
			f.pressed += pressed * len(block)
		}
		f.sold = append(f.sold, best.sold...)
		f.terminal = append(f.terminal, slices.Repeat([]float64{best.terminal}, len(block))...)
	}
	f.misfit = math.Inf(1)
	if revenue := floats.Sum(f.perfect); revenue > 0 {
		f.misfit = gain / revenue
	}
}

// revealed returns the highest terminal value that fits some days' bids to buy. An owner who valued stored energy
// more would bid more for it, and so cannot plead that value for a high offer.
func revealed(days []*day) float64 {
	highest := math.Inf(-1)
	for _, d := range days {
		for _, curve := range d.curves {
			if curve.SelfScheduleMW < 0 {
				return math.Inf(1)
			}
			for _, s := range curve.Segments {
				if s.Side == bidding.Buy {
					highest = max(highest, s.High/d.battery.ChargeEfficiency)
				}
			}
		}
	}
	return highest
}

// leastGain minimizes a gain, which is convex and piecewise linear, by trying where its tangents cross.
// Pressed is 1 if a value above the span would do better, −1 if one below it would, and otherwise 0.
func leastGain(span Range, capacityMWh float64, try func(terminal float64) trial) (best trial, pressed int) {
	flat := 1e-6 * capacityMWh
	best = try(span.at(0.5))
	if math.Abs(best.slope) <= flat || span.Low == span.High {
		return best, 0
	}
	low, high := best, best
	if best.slope > 0 {
		if low = try(span.Low); low.slope > flat {
			return low, -1
		}
	} else if high = try(span.High); high.slope < -flat {
		return high, 1
	}
	for range terminalTrials {
		if best = low; high.gain < low.gain {
			best = high
		}
		crossing := (high.gain - low.gain + low.slope*low.terminal - high.slope*high.terminal) / (low.slope - high.slope)
		bound := low.gain + low.slope*(crossing-low.terminal)
		if !(best.gain-bound > 1e-3*best.gain+flat) {
			break
		}
		if next := try(min(max(crossing, low.terminal), high.terminal)); next.slope > 0 {
			high = next
		} else {
			low = next
		}
	}
	if high.gain < low.gain {
		return high, 0
	}
	return low, 0
}
