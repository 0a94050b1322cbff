package backtest

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// This file says what awards of reserves, and holds, ask of the battery.

// standby is the capacity that is sold in one interval: the MW of each product, and its price per MW and hour.
type standby struct{ mw, prices []float64 }

// duty returns what the MW of each product ask of the battery for some hours.
func (s *Setup) duty(mw []float64, hours float64) (r realtime.Reserved) {
	b := s.Problem.Battery
	for j, mw := range mw {
		product := s.Problem.Reserves[j]
		if backing, deployed := product.Hours*mw, hours*product.Deployed*mw; product.Direction == bidding.Up {
			r.UpMW, r.StoredMWh, r.SoldMWh = r.UpMW+mw, r.StoredMWh+backing/b.DischargeEfficiency, r.SoldMWh+deployed
		} else {
			r.DownMW, r.RoomMWh, r.BoughtMWh = r.DownMW+mw, r.RoomMWh+backing*b.ChargeEfficiency, r.BoughtMWh+deployed
		}
	}
	return r
}

// leeway is the share of the capacity by which a solver's tolerance may leave a duty short.
const leeway = 1e-6

// backs reports whether the battery, from a charge, has the power and the energy for both a net sale and a duty.
func backs(b bidding.Battery, soc, mwh, hours float64, r realtime.Reserved) bool {
	after := soc - realtime.Drawn(b, mwh) - r.Drawn(b)
	return max(mwh+hours*(r.UpMW-b.DischargeMW), -mwh+hours*(r.DownMW-b.ChargeMW),
		b.MinSoCMWh+r.StoredMWh-min(soc, after), max(soc, after)+r.RoomMWh-b.CapacityMWh) <= leeway*b.CapacityMWh
}

// deliver returns as much of a net sale and of the awards beside it as the battery can make good.
// If it cannot do all, energy comes first, and then each direction's awards shrink in proportion.
func (s *Setup) deliver(soc, mwh, hours float64, awarded []float64) (delivered float64, backed []float64) {
	b := s.Problem.Battery
	if awarded != nil && backs(b, soc, mwh, hours, s.duty(awarded, hours)) {
		return mwh, awarded
	}
	if delivered = deliverable(b, soc, mwh); awarded == nil {
		return delivered, nil
	}
	backed = make([]float64, len(awarded))
	for _, direction := range []bidding.Direction{bidding.Down, bidding.Up} {
		fits := func(share float64) bool {
			for j, product := range s.Problem.Reserves {
				if product.Direction == direction {
					backed[j] = share * awarded[j]
				}
			}
			return backs(b, soc, delivered, hours, s.duty(backed, hours))
		}
		low, high := 0.0, 1.0
		for share := high; high-low > dust; share = (low + high) / 2 {
			if fits(share) {
				low = share
			} else {
				high = share
			}
		}
		fits(low)
	}
	return delivered, backed
}

// held returns the least charge at the end of the interval that begins at start. Holds follow the wall clock, every day.
func (s *Setup) held(start time.Time, length time.Duration) (mwh float64) {
	const minutesPerDay = 24 * 60
	minute := func(t time.Time) int { t = t.In(cmp.Or(s.Prices.Zone, time.UTC)); return 60*t.Hour() + t.Minute() }
	for _, h := range s.Problem.Holds {
		// The two differ where the clock jumps.
		if at := h.Interval * s.minutes() % minutesPerDay; at == minute(start.Add(length)) || at == (minute(start)+int(length.Minutes()))%minutesPerDay {
			mwh = max(mwh, h.MWh)
		}
	}
	return mwh
}

func (s *Setup) minutes() int { return int(s.Prices.Interval.Minutes()) }

// storable returns the most that one interval can add to the charge.
func (s *Setup) storable(start time.Time) float64 {
	mw, _ := realtime.Power(s.Problem.Battery, s.Problem.Modes, start)
	return -realtime.Drawn(s.Problem.Battery, -mw*s.Prices.Interval.Hours())
}

// holds returns those in the intervals of some scenarios. The day also ends with enough charge to reach the next day's.
func (s *Setup) holds(in *forecast.Scenarios) (holds []bidding.Hold) {
	if s.Problem.Holds == nil {
		return nil
	}
	least, length := make([]float64, len(in.Starts)+1), s.Prices.Interval
	for t, start := range in.Starts {
		least[t+1] = s.held(start, length)
	}
	for _, h := range s.Problem.Holds {
		if h.Interval == 0 {
			least[0] = max(least[0], h.MWh)
		}
	}
	stored := 0.0
	for start, end := forecast.AddDays(in.Starts[0], 1), forecast.AddDays(in.Starts[0], 2); start.Before(end); start = start.Add(length) {
		stored += s.storable(start)
		least[in.InDay] = max(least[in.InDay], s.held(start, length)-stored)
	}
	for t, mwh := range least {
		if mwh > 0 {
			holds = append(holds, bidding.Hold{Interval: t, MWh: mwh})
		}
	}
	return holds
}

// withinReach lowers a problem's holds to what charging at full power would store, so that a backtest goes on after one is missed.
func (s *Setup) withinReach(p *bidding.Problem, starts []time.Time) {
	for i, h := range p.Holds {
		most := p.Battery.InitialSoCMWh
		for _, start := range starts[:h.Interval] {
			most += s.storable(start)
		}
		p.Holds[i].MWh = min(h.MWh, most)
	}
}

// commitments are the reserves that the day-ahead market has taken, by the start of their interval.
type commitments struct {
	starts []time.Time
	sold   []standby
}

// at returns what is sold in the day-ahead interval that holds a time.
func (a *commitments) at(t time.Time, length time.Duration) standby {
	i, exact := slices.BinarySearchFunc(a.starts, t, time.Time.Compare)
	if !exact {
		i--
	}
	if i < 0 || t.Sub(a.starts[i]) >= length {
		return standby{}
	}
	return a.sold[i]
}

// standbys lays out the awards of some intervals, or returns empty ones if there are no products. Each award must name one of the products.
func standbys(products []bidding.Reserve, awards []bidding.Award, intervals int) []standby {
	sold := make([]standby, intervals)
	for t := range sold {
		for _, product := range products {
			sold[t].mw = append(sold[t].mw, 0)
			if t < len(product.Prices) {
				sold[t].prices = append(sold[t].prices, product.Prices[t])
			}
		}
	}
	for _, a := range awards {
		sold[a.Interval].mw[slices.IndexFunc(products, func(r bidding.Reserve) bool { return r.Name == a.Name })] += a.MW
	}
	return sold
}

// Award tells the setup's real-time curves of the reserves that are sold in some intervals from midnight on.
func (s *Setup) Award(midnight time.Time, intervals int, awards []bidding.Award) error {
	for _, a := range awards {
		if !slices.ContainsFunc(s.Problem.Reserves, func(r bidding.Reserve) bool { return r.Name == a.Name }) {
			return fmt.Errorf("interval %d has an award of %q, an unknown product; define it with --reserve", a.Interval, a.Name)
		}
	}
	s.awards = &commitments{sold: standbys(s.Problem.Reserves, awards, intervals)}
	for t := range intervals {
		s.awards.starts = append(s.awards.starts, midnight.Add(time.Duration(t)*s.Prices.Interval))
	}
	return nil
}

// reserved returns the duties of a real-time interval.
func (s *Setup) reserved(start time.Time, length time.Duration) (r realtime.Reserved) {
	if s.awards != nil {
		r = s.duty(s.awards.at(start, s.Prices.Interval).mw, length.Hours())
	}
	r.HeldMWh = s.held(start, length)
	return r
}
