package plant

import (
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// Schedule is what the battery is to do in each interval of a day.
type Schedule struct {
	// SoldMWh is the net sale, without the energy that reserves deploy.
	SoldMWh []float64
	// ReserveMW has a row for each interval, with the MW of each product. Without products, its rows are nil.
	ReserveMW [][]float64
}

// NewSchedule returns a schedule of n intervals with some awards and no trades.
// Each award must name one of the products.
func NewSchedule(n int, products []bidding.Reserve, awards []bidding.Award) Schedule {
	s := Schedule{SoldMWh: make([]float64, n), ReserveMW: make([][]float64, n)}
	for t := 0; t < n && len(products) > 0; t++ {
		s.ReserveMW[t] = make([]float64, len(products))
	}
	for _, a := range awards {
		j := slices.IndexFunc(products, func(r bidding.Reserve) bool { return r.Name == a.Name })
		s.ReserveMW[a.Interval][j] += a.MW
	}
	return s
}

// ScheduleOf returns the schedule that a problem of one scenario comes to,
// given its outcome and the awards that were taken.
func (b *Battery) ScheduleOf(p *bidding.Problem, o *bidding.Outcome, awards []bidding.Award) Schedule {
	s := NewSchedule(len(o.Intervals), p.Reserves, awards)
	for t, flow := range o.Intervals {
		deployed := b.Duty(p.Reserves, s.ReserveMW[t], float64(p.IntervalMinutes)/60)
		sold := flow.ExpectedSoldMWh - deployed.SoldMWh
		bought := flow.ExpectedBoughtMWh - deployed.BoughtMWh
		s.SoldMWh[t] = sold - bought
	}
	return s
}
