// Package warranty keeps a budget of cycles by pricing it into the bids.
//
// A premium on each MWh sold stops the trades that earn less than it. Each day's premium is the one that,
// on the days before, would have used cycles at the rate that the rest of the budget allows.
package warranty

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
	"github.com/bidcurve/bidcurve/market"
)

// DaysPerYear turns a yearly budget into that of a period.
const DaysPerYear = 365

// Window is how many past days set the premium.
var Window = 90

// Standing has the fields of backtest.Warranty, which documents them.
type Standing struct {
	CyclesLeft float64
	DaysLeft   int
	Premium    float64
}

// Priced returns a battery whose cycle cost bears the premium.
func (s *Standing) Priced(b bidding.Battery) bidding.Battery {
	if s != nil {
		b.CycleCost += s.Premium
	}
	return b
}

// Capped returns a battery that cannot use more than the cycles left in a horizon.
// It has no such limit while its power alone keeps it within them.
func (s *Standing) Capped(b bidding.Battery, horizon time.Duration) bidding.Battery {
	own := plant.Battery{Battery: b}
	if s == nil || s.CyclesLeft >= own.Cycles(b.DischargeMW*horizon.Hours()) {
		return b
	}
	if b.MaxCycles == nil || s.CyclesLeft < *b.MaxCycles {
		b.MaxCycles = new(s.CyclesLeft)
	}
	return b
}

// Pricer sets a battery's premiums from a history. It is safe for concurrent use.
type Pricer struct {
	battery  plant.Battery
	days     []market.Day
	interval time.Duration

	mutex sync.Mutex
	// margins are those of each of the days, once they have been needed.
	margins map[int][]foresight.Margin
}

// NewPricer returns the pricer of a battery, which it takes to have been whole on every past day.
func NewPricer(b plant.Battery, prices *market.Series) *Pricer {
	b.Availability, b.Holds = nil, nil
	b.InitialSoCMWh, b.FinalSoCMWh = b.MinSoCMWh, 0
	return &Pricer{battery: b, days: prices.Days(nil).Complete, interval: prices.Interval, margins: map[int][]foresight.Margin{}}
}

// Standing prices the cycles that are left for some days, from the complete days that start before known.
func (p *Pricer) Standing(ctx context.Context, known time.Time, cyclesLeft float64, daysLeft int) (*Standing, error) {
	end, _ := slices.BinarySearchFunc(p.days, known, func(d market.Day, t time.Time) int { return d.Date.Compare(t) })
	first := max(end-Window, 0)
	var margins []foresight.Margin
	for i := first; i < end; i++ {
		own, err := p.marginsOf(ctx, i)
		if err != nil {
			return nil, err
		}
		margins = append(margins, own...)
	}
	slices.SortFunc(margins, func(a, b foresight.Margin) int { return cmp.Compare(b.PerMWh, a.PerMWh) })

	s := &Standing{CyclesLeft: max(cyclesLeft, 0), DaysLeft: daysLeft}
	allowedMWh := s.CyclesLeft / float64(max(daysLeft, 1)) * float64(end-first) * p.battery.CycleMWh()
	for _, m := range margins {
		if allowedMWh -= m.SoldMWh; allowedMWh < 0 {
			s.Premium = rounded(m.PerMWh)
			break
		}
	}
	return s, nil
}

// rounded keeps two digits, so that the premium, and all that is worked out from it, changes only now and then.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64) // it was just written
	return x
}

func (p *Pricer) marginsOf(ctx context.Context, i int) ([]foresight.Margin, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if margins, ok := p.margins[i]; ok {
		return margins, nil
	}
	margins, err := foresight.Margins(ctx, p.battery, foresight.Day{Day: p.days[i], Interval: p.interval})
	if err == nil {
		p.margins[i] = margins
	}
	return margins, err
}

// Within returns a real-time curve's steps, without the dearest sales that the cycles left could not deliver.
func (s *Standing) Within(b *plant.Battery, c *realtime.Curve) (steps []realtime.Step) {
	if s == nil {
		return c.Steps
	}
	leftMW := s.CyclesLeft * b.CycleMWh() / c.End.Sub(c.Start).Hours()
	for _, step := range c.Steps {
		if step.Side == bidding.Sell {
			step.MW = min(step.MW, leftMW)
			leftMW -= step.MW
		}
		if step.MW > 0 {
			steps = append(steps, step)
		}
	}
	return steps
}
