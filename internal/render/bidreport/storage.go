package bidreport

import (
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

func (s *Setting) clearsByStorage() bool { return s.Problem.Clearing == bidding.ClearStorage }

// storageTable has a row for each interval, with its one step on each side and what the market is expected to take.
func (r *Report) storageTable(decimals int, rounding string) tabulate.Table {
	t := newTable("Bids", "Prices are "+r.perMWh()+". The market clears all intervals together within the state of charge, and takes any part of a step: "+
		"what counts is the spread, so a purchase may clear above its price. Each price is what energy left at the end is worth, after losses and wear, "+
		"and the market then earns the battery its best in every scenario. Bought, sold and stored are expected MWh."+rounding,
		slices.Concat([]string{"Buy price", "MWh", "Sell price", "MWh"}, flowHeadings[:3])...)
	for i := range r.Result.Intervals {
		t.Add(r.when(i, append(make([]string, 4), r.flow(&r.Result.Outcome, i).cells()[:3]...)...)...)
	}
	for _, s := range r.steps() {
		cells := t.Rows[s.Interval][map[bidding.Side]int{bidding.Buy: 2, bidding.Sell: 4}[s.Side]:]
		cells[0], cells[1] = s.Price.fixed(decimals), s.QuantityMWh.fixed(3)
	}
	return t
}

// expectedMW is how much of an award the market is expected to take. Only storage clearing may leave some.
func (r *Report) expectedMW(a bidding.Award) number {
	if !r.clearsByStorage() {
		return number(a.MW)
	}
	if i := slices.IndexFunc(r.Result.Cleared, func(c bidding.Award) bool { return c.Interval == a.Interval && c.Name == a.Name }); i >= 0 {
		return number(r.Result.Cleared[i].MW)
	}
	return 0
}
