package audit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
)

// This file finds what the paper's price taker would have asked.

// bandScenarios is how many of a day's scenarios the paper's model is solved on.
const bandScenarios = 40

// corner puts each setting at the low end of its range, 0, or at the high end, 1.
type corner struct{ cycleCost, terminal, theta, kappa float64 }

// corners are half of the 16, in which any three settings still take all their combinations.
var corners = []corner{
	{0, 0, 1, 0}, {0, 1, 1, 1}, {1, 0, 1, 1}, {1, 1, 1, 0},
	{0, 0, 0, 1}, {0, 1, 0, 0}, {1, 0, 0, 0}, {1, 1, 0, 1},
}

// band is the prices that price takers at the corners ask in each interval of a day.
type band struct {
	sell, buy []Range
	// takers has the prices of the paper's model at each corner.
	takers []asked
}

// asked is one price taker's price in each interval.
type asked struct{ sell, buy []float64 }

func (a asked) of(side bidding.Side) []float64 {
	if side == bidding.Buy {
		return a.buy
	}
	return a.sell
}

// bandKey is all that a band depends on within a node. A battery's size is no part of it.
type bandKey struct {
	date    int64
	battery bidding.Limits
}

// unitBattery returns a whole and empty battery of the same proportions, whose greater power is 1 MW.
// Its figures are rounded, so that batteries which differ only in size share it.
func unitBattery(b bidding.Battery) bidding.Battery {
	power := max(b.ChargeMW, b.DischargeMW)
	share := func(x float64) float64 { return float64(float32(x / power)) }
	return bidding.Battery{
		CapacityMWh: share(b.CapacityMWh - b.MinSoCMWh), ChargeMW: share(b.ChargeMW), DischargeMW: share(b.DischargeMW),
		ChargeEfficiency: b.ChargeEfficiency, DischargeEfficiency: b.DischargeEfficiency,
	}
}

func (a *auditor) addBands(ctx context.Context, at *node, days []*day) error {
	return a.inParallel(ctx, len(days), func(i int) (err error) {
		d := days[i]
		if d.battery.ChargeMW+d.battery.DischargeMW == 0 {
			d.outlook = nil
		}
		if d.outlook == nil {
			return nil
		}
		b := unitBattery(d.battery.Battery)
		key := bandKey{d.Date.Unix(), b.Limits()}
		d.band, err = once(&at.bands, key, func() (*band, error) { return a.newBand(ctx, d, b) })
		return err
	})
}

func (a *auditor) newBand(ctx context.Context, d *day, b bidding.Battery) (*band, error) {
	empty := slices.Repeat([]Range{{math.Inf(1), math.Inf(-1)}}, len(d.Prices))
	all := &band{sell: empty, buy: slices.Clone(empty)}
	solved := map[corner]asked{}
	for _, c := range corners {
		s := a.settingsAt(c, d)
		if _, ok := solved[s]; !ok {
			own, err := a.ask(ctx, d, b, s)
			if err != nil {
				return nil, err
			}
			solved[s] = own
		}
		all.takers = append(all.takers, solved[s])
		for t := range d.Prices {
			all.widen(t, solved[s].sell[t], solved[s].buy[t])
			if a.Clearing == bidding.ClearStorage { // a price taker may as well ask its break-even prices
				all.widen(t, s.terminal/b.DischargeEfficiency+s.cycleCost, s.terminal*b.ChargeEfficiency)
			}
		}
	}
	return all, nil
}

func (all *band) widen(t int, sell, buy float64) {
	all.sell[t], all.buy[t] = all.sell[t].with(sell), all.buy[t].with(buy)
}

// settingsAt returns the values that a corner stands for on a day.
func (a *auditor) settingsAt(c corner, d *day) corner {
	r := a.Ranges
	return corner{r.CycleCost.at(c.cycleCost), d.terminal.at(c.terminal), r.Theta.at(c.theta), r.Kappa.at(c.kappa)}
}

// ask solves the paper's model for a day, a battery and some settings. On each side the price taker asks the mean
// price of its steps, weighted by MW, or its opportunity cost where it has none.
func (a *auditor) ask(ctx context.Context, d *day, b bidding.Battery, s corner) (own asked, err error) {
	b.CycleCost = s.cycleCost
	p := bidding.NewProblem(b, d.outlook.scenarios(bandScenarios, s.kappa))
	p.IntervalMinutes, p.SoC = int(d.length.Minutes()), bidding.Expected
	p.TerminalValue, p.Theta, p.Alpha = s.terminal, s.theta, a.Alpha
	for t := 0; t < len(d.Prices) && d.battery.Modes != nil; t++ {
		p.Modes = append(p.Modes, d.battery.ModeIn(d.Date.Add(time.Duration(t)*d.length), d.length))
	}
	result, err := bidding.Solve(ctx, p, bidding.Options{NodeLimit: 1})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return own, fmt.Errorf("the price taker of %s: %w", d.Date.Format(time.DateOnly), err)
	}

	curves := make([]bidrecord.Curve, len(d.Prices))
	for _, bid := range result.Bids {
		step := bidrecord.Segment{Side: bid.Side, MW: bid.QuantityMWh, Low: bid.Price, High: bid.Price}
		curves[bid.Interval].Segments = append(curves[bid.Interval].Segments, step)
	}
	for t, duals := range result.Duals.Intervals {
		sell, buy := duals.DischargeCost+s.cycleCost, duals.ChargeValue
		if offer, ok := meanOffer(curves[t], bidding.Sell); ok {
			sell = offer.Low
		}
		if bid, ok := meanOffer(curves[t], bidding.Buy); ok {
			buy = bid.Low
		}
		own.sell, own.buy = append(own.sell, sell), append(own.buy, buy)
	}
	return own, nil
}

// sign is that of a side's net sale.
func sign(side bidding.Side) float64 {
	if side == bidding.Buy {
		return -1
	}
	return 1
}

// of returns the band of one side in an interval.
func (all *band) of(t int, side bidding.Side) Range {
	if side == bidding.Buy {
		return all.buy[t]
	}
	return all.sell[t]
}

// furthest returns the highest price that a price taker asks in an interval, or the lowest that it bids.
func (all *band) furthest(t int, side bidding.Side) float64 {
	if side == bidding.Buy {
		return all.buy[t].Low
	}
	return all.sell[t].High
}
