package audit

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// day is one market day of one battery. Its trades are net sales in MWh, without what reserves deploy.
type day struct {
	market.Day
	length time.Duration
	curves []bidrecord.Curve
	// battery has the day's size and, once it is replayed, its starting charge.
	battery plant.Battery
	// reserves are the awards on record. ReserveMW has what the market took of each of their products in each interval.
	reserves  []bidding.Award
	products  []bidding.Reserve
	reserveMW [][]float64

	// terminal has the plausible terminal values, and scheduleTerminal those of a price taker of the kind Schedule.
	terminal, scheduleTerminal Range
	// outlook and band are nil without a forecast.
	outlook *outlook
	band    *band

	// awarded is what the bids cleared, and sold what the battery delivered of that.
	awarded, sold []float64
	// feared is the mean of the scenarios in which those trades earn least.
	feared []float64
	// corridor is what a price taker may do with the same duties. It holds all that the battery did.
	corridor []plant.Leeway
	// breaches counts the intervals in which that made it wider than the duties allow.
	breaches int
}

// daysOf returns a resource's days that lie in the period and have their prices. It notes their battery in r.
func (a *auditor) daysOf(resource *bidrecord.Resource, at *node, r *Result) (days []*day, err error) {
	var battery plant.Battery
	var size Size
	grows := a.record.Layout == bidrecord.StorageReport
	for i, bids := range resource.Days {
		if a.Includes != nil && !a.Includes(bids.Date) {
			continue
		}
		place, priced := at.place(bids.Date)
		if !priced {
			r.unpricedDays++
			continue
		}
		if grows {
			battery, size, err = a.sized(resource.Days[i : i+1])
		} else if days == nil {
			battery, size, err = a.sized(resource.Days)
		}
		if err != nil {
			return nil, err
		}
		d := &day{
			Day: at.days[place], length: a.record.Length, curves: bids.Curves,
			battery: withDeclaredPower(battery, bids, a.record.Length),
		}
		if given := a.Ranges.TerminalValue; given != nil {
			d.terminal, d.scheduleTerminal = *given, *given
		} else {
			d.terminal, d.scheduleTerminal = at.terminalRanges(place)
		}
		if d.outlook, err = at.outlook(d.Date); err != nil {
			return nil, err
		}
		if err := d.findReserves(a.Products); err != nil {
			return nil, err
		}
		days = append(days, d)
		r.Battery = size
	}
	return days, nil
}

// firstCall is a price of reserves at which storage clearing takes all of them that the battery can back.
const firstCall = 1e5

// findReserves gives the day its awards, and those of the known products that they name.
func (d *day) findReserves(known []bidding.Reserve) error {
	for t, curve := range d.curves {
		for _, award := range curve.Reserves {
			named := func(p bidding.Reserve) bool { return strings.EqualFold(p.Name, award.Product) }
			j := slices.IndexFunc(known, named)
			if j < 0 {
				return fmt.Errorf("it has an award of %q on %s, an unknown product; define it with --reserve, "+
					"or choose a --design that has it", tablefile.Printable(award.Product), d.Date.Format(time.DateOnly))
			}
			if product := known[j]; !slices.ContainsFunc(d.products, named) {
				product.MaxMW, product.Prices = nil, slices.Repeat([]float64{firstCall}, len(d.curves))
				d.products = append(d.products, product)
			}
			d.reserves = append(d.reserves, bidding.Award{Interval: t, Name: known[j].Name, MW: award.MW})
		}
	}
	return nil
}

// replay trades the bids day after day, each from the charge that the last one left unless that is published.
func replay(days []*day, clearing bidding.Clearing) (err error) {
	soc := days[0].battery.InitialSoCMWh
	for _, d := range days {
		b, first := &d.battery, d.curves[0].Published
		if first != nil && first.SoCMWh != nil {
			soc = *first.SoCMWh - b.Efficiency().Stored(first.SoldMW*d.length.Hours())
		}
		b.InitialSoCMWh = min(max(soc, 0), b.CapacityMWh)

		award := plant.NewSchedule(len(d.curves), d.products, d.reserves)
		if first != nil {
			for t, curve := range d.curves {
				award.SoldMWh[t] = curve.Published.SoldMW * d.length.Hours()
			}
		} else if award, err = d.clear(d.curves, clearing); err != nil {
			return fmt.Errorf("on %s: %w", d.Date.Format(time.DateOnly), err)
		}
		d.awarded, d.reserveMW = award.SoldMWh, award.ReserveMW

		d.corridor = b.Corridor(d.Date, len(d.curves), d.length, d.duty)
		last := &d.corridor[len(d.corridor)-1]
		last.Least = min(max(last.Least, b.FinalSoCMWh), last.Most)
		soc = d.deliver()
	}
	return nil
}

func (d *day) duty(start time.Time) plant.Duty {
	t := int(start.Sub(d.Date) / d.length)
	if t >= len(d.reserveMW) {
		return plant.Duty{}
	}
	return d.battery.Duty(d.products, d.reserveMW[t], d.length.Hours())
}

// anyPrice is that of a self-schedule.
const anyPrice = 1e7

// clear returns what the market takes of some curves. Their segments must be steps.
func (d *day) clear(curves []bidrecord.Curve, clearing bidding.Clearing) (plant.Schedule, error) {
	var bids []bidding.Bid
	hours := d.length.Hours()
	for t, curve := range curves {
		for _, s := range curve.Segments {
			bids = append(bids, bidding.Bid{Interval: t, Side: s.Side, Price: s.Price(), QuantityMWh: s.MW * hours})
		}
		if mwh := curve.SelfScheduleMW * hours; mwh > 0 {
			bids = append(bids, bidding.Bid{Interval: t, Side: bidding.Sell, Price: -anyPrice, QuantityMWh: mwh})
		} else if mwh < 0 {
			bids = append(bids, bidding.Bid{Interval: t, Side: bidding.Buy, Price: anyPrice, QuantityMWh: -mwh})
		}
	}
	auction := plant.Auction{First: d.Date, Length: d.length, Prices: d.Prices, Reserves: d.products, Clearing: clearing}
	return d.battery.Clear(auction, plant.Offer{Bids: bids, Reserves: d.reserves}, d.battery.InitialSoCMWh)
}

// deliver makes good what the battery can of its award, and returns the charge that is left.
// It widens the corridor wherever the battery left it, since a price taker may do whatever the battery did.
func (d *day) deliver() (soc float64) {
	b, hours := &d.battery, d.length.Hours()
	soc = b.InitialSoCMWh
	for t, own := range b.Own(d.Date, len(d.curves), d.length) {
		delivery := b.Deliver(own, soc, plant.Order{
			Start: d.Date.Add(time.Duration(t) * d.length), Length: d.length,
			SoldMWh: d.awarded[t], Products: d.products, ReserveMW: d.reserveMW[t],
		})
		d.sold = append(d.sold, delivery.SoldMWh)

		l := &d.corridor[t]
		excess := max(l.Least-delivery.SoCMWh, delivery.SoCMWh-l.Most)
		excess = max(excess, delivery.SoldMWh-hours*l.DischargeMW, -delivery.SoldMWh-hours*l.ChargeMW)
		if excess > plant.Tolerance*b.CapacityMWh {
			d.breaches++
		}
		l.Deployed = delivery.SoCMWh - soc - b.Efficiency().Stored(delivery.SoldMWh)
		l.ChargeMW = max(l.ChargeMW, -delivery.SoldMWh/hours)
		l.DischargeMW = max(l.DischargeMW, delivery.SoldMWh/hours)
		l.Rise = l.Deployed + b.Efficiency().Stored(-l.ChargeMW*hours)
		l.Fall = -l.Deployed - b.Efficiency().Stored(l.DischargeMW*hours)
		soc = delivery.SoCMWh
		l.Least, l.Most = min(l.Least, soc), max(l.Most, soc)
	}
	return soc
}
