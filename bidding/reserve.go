package bidding

import (
	"fmt"
	"math"
	"slices"
)

// Direction says which way a reserve moves the battery's output when it is called.
type Direction string

const (
	// Up reserves stand ready to sell more or buy less.
	Up Direction = "up"
	// Down reserves stand ready to buy more or sell less.
	Down Direction = "down"
)

// Reserve is a product that pays for standing ready, such as regulation. The
// battery offers q MW of it in each interval of Δ hours, at any price and in any Mode.
// For Up, with Down its mirror image:
//
//	power     net MW sold + Σ q ≤ DischargeMW, in every scenario
//	backing   s − Σ Hours × q / η_d ≥ MinSoCMWh at both ends of the interval, in the sense of Problem.SoC
//	energy    Δ × Deployed × q is sold at the energy price, and drawn and worn like any sale
//	payment   Δ × price × q
type Reserve struct {
	Name      string
	Direction Direction
	// Hours is how long the state of charge must be able to sustain an award.
	Hours float64
	// Deployed is the share of an award that is called as energy, from 0 to 1.
	Deployed float64
	// MaxMW caps the award of each interval. Nil means no cap.
	MaxMW *float64
	// Prices has one entry per interval, in currency per MW and hour.
	Prices []float64
}

// Award is the capacity of one reserve that is sold in one interval.
type Award struct {
	Interval int
	Name     string
	MW       float64
}

// Hold is a duty to have at least MWh stored at the start of an interval, in
// the sense of Problem.SoC. One past the last interval means the end of the horizon.
type Hold struct {
	Interval int
	MWh      float64
}

// side is the side on which a reserve trades when it is called.
func (r *Reserve) side() side { return side(oneIf(r.Direction == Up)) }

// awards holds MW by interval, then by reserve. Nil means none.
type awards [][]float64

func (m *model) newAwards() (a awards) {
	for t := 0; t < len(m.intervals) && len(m.Reserves) > 0; t++ {
		a = append(a, make([]float64, len(m.Reserves)))
	}
	return a
}

// at returns the awards of interval t, which may lie outside the horizon.
func (a awards) at(t int) []float64 {
	if t < 0 || t >= len(a) {
		return nil
	}
	return a[t]
}

// list writes the awards that are not zero.
func (m *model) list(a awards) (list []Award) {
	for t, own := range a {
		for j, mw := range own {
			if mw > 0 {
				list = append(list, Award{t, m.Reserves[j].Name, mw})
			}
		}
	}
	return list
}

// awardsOf is the inverse of list. Awards of one reserve and interval add up.
func (m *model) awardsOf(list []Award) (awards, error) {
	a := m.newAwards()
	for i, award := range list {
		j := slices.IndexFunc(m.Reserves, func(r Reserve) bool { return r.Name == award.Name })
		switch {
		case j < 0:
			return nil, settingf("reserve", "defines no product named %q, which award %d sells; define it, with its prices", award.Name, i+1)
		case award.Interval < 0 || award.Interval >= len(a):
			return nil, fmt.Errorf("award %d is for interval %d, but the scenarios have intervals 0 to %d", i+1, award.Interval, len(a)-1)
		case !(0 <= award.MW && award.MW <= maxMagnitude):
			return nil, fmt.Errorf("award %d is %v MW; it must be between 0 and 1e9", i+1, award.MW)
		}
		a[award.Interval][j] += award.MW
	}
	return a, nil
}

// mostMW bounds an award. Without a cap it is well beyond what the power allows, so that it never binds.
func (m *model) mostMW(r *Reserve) float64 {
	return min(valueOr(r.MaxMW, math.Inf(1)), 2*(m.Battery.ChargeMW+m.Battery.DischargeMW)+m.energyUnit)
}

// roundAward turns a solver's value into MW, without its rounding error.
func (m *model) roundAward(r *Reserve, mw float64) float64 {
	return min(mw, m.mostMW(r)) * float64(oneIf(mw > negligible*m.energyUnit))
}

// deployed is the MWh that one MW of a reserve trades in an interval.
func (m *model) deployed(r *Reserve) float64 { return m.hours() * r.Deployed }

// backing is the change in the state of charge if one MW of a reserve is called for all its hours.
func (m *model) backing(r *Reserve) float64 { return r.Hours * m.trade[r.side()].stored }

// awardEarned is the revenue of one MW of a reserve in interval t, at an energy price.
func (m *model) awardEarned(r *Reserve, t int, price float64) float64 {
	return m.hours()*r.Prices[t] + m.deployed(r)*m.trade[r.side()].earned(price)
}

// called returns, for each side, one interval's MW of awards and their backing.
func (m *model) called(own []float64) (mw, backing [2]float64) {
	for j, q := range own {
		r := &m.Reserves[j]
		mw[r.side()] += q
		backing[r.side()] += q * m.backing(r)
	}
	return mw, backing
}

// reserved lists the sides that have a reserve.
func (m *model) reserved() (sides []side) {
	for s := range sideNames {
		if slices.ContainsFunc(m.Reserves, func(r Reserve) bool { return r.side() == side(s) }) {
			sides = append(sides, side(s))
		}
	}
	return sides
}

// backed returns the range that the state of charge must keep, at the end of interval end, when
// the reserves on one side of interval t are called. End is t, or t − 1 for the start of t.
func (m *model) backed(t int, s side, end int) (lower, upper float64) {
	switch {
	case s == sell:
		return m.floor(end), math.Inf(1)
	case end < 0:
		return math.Inf(-1), max(m.Battery.InitialSoCMWh, m.maxSoC(t))
	}
	return math.Inf(-1), max(m.maxSoC(end), m.maxSoC(t))
}

// extreme is the place in an interval's order at which a curve trades most
// toward a side. Power that is left there is left in every scenario.
func (iv *interval) extreme(s side) int { return int(s) * (len(iv.order) - 1) }

// toward is 1 if a trade on side s uses the power that reserves on side of need, and −1 if it frees it.
func toward(of, s side) float64 { return float64(2*oneIf(of == s) - 1) }

// postAwards adds interval t's awards to the ledger, and returns the MWh that they deploy on each side.
func (m *model) postAwards(l ledger, t int, own []float64) (traded [2]float64) {
	for j, mw := range own {
		if r := &m.Reserves[j]; mw > 0 {
			traded[r.side()] += mw * m.deployed(r)
			for w := range l.revenue {
				l.revenue[w] += mw * m.awardEarned(r, t, m.Prices[w][t])
			}
		}
	}
	for w, stored := 0, m.stores(traded); stored != 0 && w < len(l.soc); w++ {
		l.soc[w] += stored
	}
	return traded
}

var directions = [2]Direction{buy: Down, sell: Up}

// reserveViolations names the first interval in which awards pass their cap, lack power or lack backing.
func (m *model) reserveViolations(c *settlement) []string {
	margin, bids := slack*m.energyUnit, c.bids
	for t, own := range c.awards {
		var curve []Bid
		curve, bids = leading(bids, t)
		for j, mw := range own {
			if r := &m.Reserves[j]; r.MaxMW != nil && mw > *r.MaxMW+margin {
				return []string{fmt.Sprintf("interval %d sells %.6g MW of %s, above its max_mw (%v)", t, mw, r.Name, *r.MaxMW)}
			}
		}
		mw, backing := m.called(own)
		for _, s := range m.reserved() {
			left := m.power[t][s]
			for _, b := range curve {
				if iv := &m.intervals[t]; b.Clears(iv.price[iv.extreme(s)]) {
					left -= toward(s, b.side()) * b.QuantityMWh
				}
			}
			if mw[s] > 0 && mw[s]*m.hours() > left+margin {
				return []string{fmt.Sprintf("interval %d sells %.6g MW of %sward reserve, but its bids leave %.6g MW", t, mw[s], directions[s], left/m.hours())}
			}
			for _, end := range [2]int{t - 1, t} {
				lower, upper := m.backed(t, s, end)
				if low, high := m.socRange(&c.Outcome, end); backing[s] != 0 && (low+backing[s] < lower-margin || high+backing[s] > upper+margin) {
					return []string{fmt.Sprintf("interval %d sells %sward reserve that needs %.6g MWh of backing, but has %.6g MWh",
						t, directions[s], math.Abs(backing[s]), min(low-lower, upper-high))}
				}
			}
		}
	}
	return nil
}

// holdViolations names each hold that is missed.
func (m *model) holdViolations(c *settlement) (found []string) {
	for _, h := range m.Holds {
		if low, _ := m.socRange(&c.Outcome, h.Interval-1); h.MWh > m.Battery.MinSoCMWh && low < h.MWh-slack*m.energyUnit {
			found = append(found, fmt.Sprintf("interval %d starts with %.6g MWh, below its hold of %v MWh", h.Interval, low, h.MWh))
		}
	}
	return found
}
