package bidding

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/storage"
)

// Limits are what the battery can do in one interval, as in an outage or a derate. None exceeds the Battery's own.
type Limits struct {
	ChargeMW, DischargeMW float64
	// CapacityMWh holds at the end of the interval. Values below Battery.MinSoCMWh count as that.
	CapacityMWh float64
}

// Limits returns those of an interval in which the whole battery is available.
func (b Battery) Limits() Limits {
	return Limits{ChargeMW: b.ChargeMW, DischargeMW: b.DischargeMW, CapacityMWh: b.CapacityMWh}
}

func (p *Problem) limitsOf(t int) Limits {
	if p.Limits == nil {
		return p.Battery.Limits()
	}
	return p.Limits[t]
}

// powers returns the most MWh that each side of each interval can trade, whatever its mode.
func (p *Problem) powers() [][2]float64 {
	powers := make([][2]float64, len(p.Prices[0]))
	for t := range powers {
		l := p.limitsOf(t)
		powers[t] = [2]float64{buy: l.ChargeMW * p.hours(), sell: l.DischargeMW * p.hours()}
	}
	return powers
}

// bounds are those of the state of charge at the start of each interval, and at the end of the last.
type bounds struct {
	// floors and ceilings are the battery's own. They are wider where it starts too far outside them to return in time.
	floors, ceilings []float64
	// duties are the floors, raised by the holds and the final charge.
	duties []float64
}

// hasBounds reports whether the least and most charge at the end of each interval are those of other.
func (b *bounds) hasBounds(other bounds) bool {
	return slices.Equal(b.duties[1:], other.duties[1:]) && slices.Equal(b.ceilings, other.ceilings)
}

// floor is the battery's least state of charge at the end of interval t, from −1.
func (b *bounds) floor(t int) float64 { return b.floors[t+1] }

// minSoC is floor with the holds and the final charge.
func (b *bounds) minSoC(t int) float64 { return b.duties[t+1] }

// maxSoC is the most state of charge at the end of interval t, from −1.
func (b *bounds) maxSoC(t int) float64 { return b.ceilings[t+1] }

// unheld is minSoC without the holds.
func (m *model) unheld(t int) float64 {
	if t == len(m.intervals)-1 && m.Battery.FinalSoCMWh > m.Battery.MinSoCMWh {
		return m.Battery.FinalSoCMWh
	}
	return m.floor(t)
}

// setBounds derives the bounds from the battery, its limits and its duties.
// Only a step that is sure to clear can bring the battery back within them.
func (m *model) setBounds() {
	b, n := m.Battery, len(m.intervals)
	own := make([]storage.Interval, n)
	for t := range own {
		own[t].Least = b.MinSoCMWh
		own[t].Most = max(m.limitsOf(t).CapacityMWh, b.MinSoCMWh)
		in, out := m.reach(t)
		if in > 0 && m.canForce(t, buy) {
			own[t].Rise = in
		}
		if out > 0 && m.canForce(t, sell) {
			own[t].Fall = out
		}
	}
	storage.Relax(b.InitialSoCMWh, own)

	m.floors, m.ceilings = make([]float64, n+1), make([]float64, n+1)
	m.floors[0], m.ceilings[0] = min(b.MinSoCMWh, b.InitialSoCMWh), b.CapacityMWh
	for t, iv := range own {
		m.floors[t+1], m.ceilings[t+1] = iv.Least, iv.Most
	}
	m.duties = slices.Clone(m.floors)
	m.duties[n] = m.unheld(n - 1)
	for _, h := range m.Holds {
		if h.MWh > b.MinSoCMWh {
			m.duties[h.Interval] = max(m.duties[h.Interval], h.MWh)
		}
	}
}

// canForce reports whether some step on a side of interval t trades in every scenario.
func (m *model) canForce(t int, s side) bool {
	return m.Clearing == ClearStorage || m.sure(m.widest(t, s))
}

// reachable returns the bounds, with their duties, widened to what can be reached if each interval stores and draws at most so much.
func (m *model) reachable(most func(t int) (in, out float64)) bounds {
	own := make([]storage.Interval, len(m.intervals))
	for t := range own {
		own[t].Least, own[t].Most = m.minSoC(t), m.maxSoC(t)
		own[t].Rise, own[t].Fall = most(t)
	}
	storage.Relax(m.Battery.InitialSoCMWh, own)

	wide := bounds{slices.Clone(m.floors), slices.Clone(m.ceilings), slices.Clone(m.duties)}
	wide.duties[0] = min(wide.duties[0], m.Battery.InitialSoCMWh)
	for t, iv := range own {
		wide.floors[t+1] = min(wide.floors[t+1], iv.Least)
		wide.duties[t+1], wide.ceilings[t+1] = iv.Least, iv.Most
	}
	return wide
}

// checkReach refuses a hold or a final charge that charging at full power cannot reach.
func (m *model) checkReach() error {
	const reason = "but charging whenever the modes and limits allow reaches only %.6g MWh; lower it, or allow more charging"
	if len(m.Holds) == 0 && m.Battery.FinalSoCMWh <= m.Battery.MinSoCMWh {
		return nil
	}
	absorbs := slices.ContainsFunc(m.Reserves, func(r Reserve) bool { return r.Direction == Down && r.Deployed > 0 })
	wide := m.reachable(func(t int) (in, out float64) {
		in, out = m.reach(t)
		if absorbs { // a reserve is sold in any mode
			in = m.power[t][buy] * m.trade[buy].stored
		}
		return in, out
	})
	margin := negligible * m.energyUnit
	for t := -1; t < len(m.intervals); t++ {
		switch most := wide.minSoC(t); {
		case most < m.unheld(t)-margin:
			return settingf("final_soc_mwh", "is %v, "+reason, m.unheld(t), most)
		case most < m.minSoC(t)-margin:
			return settingf("hold", "is %v MWh at interval %d, "+reason, m.minSoC(t), t+1, most)
		}
	}
	return nil
}

// drawLimit is the most energy that may be drawn under Battery.MaxCycles. What a falling capacity forces out is always allowed.
func (m *model) drawLimit() float64 {
	b := m.Battery
	forced := b.InitialSoCMWh - slices.Min(m.ceilings)
	return max(*b.MaxCycles*(b.CapacityMWh-b.MinSoCMWh), forced)
}

func (p Problem) validateLimits() error {
	if p.Limits != nil && len(p.Limits) != len(p.Prices[0]) {
		return settingf("limits", "have %d entries; give one for each of the %d intervals", len(p.Limits), len(p.Prices[0]))
	}
	for t, l := range p.Limits {
		const want = "between 0 and the battery's own"
		err := firstOutside(
			span{"charge_mw", l.ChargeMW, 0, p.Battery.ChargeMW, want},
			span{"discharge_mw", l.DischargeMW, 0, p.Battery.DischargeMW, want},
			span{"capacity_mwh", l.CapacityMWh, 0, p.Battery.CapacityMWh, want},
		)
		if err != nil {
			return settingf("limits", "of interval %d: %v", t, err)
		}
	}
	return nil
}
