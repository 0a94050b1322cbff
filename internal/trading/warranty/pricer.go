package warranty

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// A whole year of days sets the premium, so that cycles are saved for the best season. But a year's days are half a
// year old on average, so the premium follows a part of the growth in daily revenue since the year before.
// These were chosen on CAISO's prices of 2021 and 2022, and on three years each of five other markets before 2017.
const (
	// growthDays is how many recent days are compared with those a year before.
	growthDays = 120
	// growthPower is the exponent with which their ratio scales the premium.
	growthPower = 0.3
)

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
	return &Pricer{
		battery: b, days: prices.Days(nil).Complete, interval: prices.Interval, margins: map[int][]foresight.Margin{},
	}
}

// Standing prices the cycles that are left for some days, from the complete days that start before known.
func (p *Pricer) Standing(ctx context.Context, known time.Time, cyclesLeft float64, daysLeft int) (*Standing, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	end := p.before(known)
	first := max(end-DaysPerYear, 0)
	oldest := min(first, p.before(known.AddDate(-1, 0, -growthDays)))
	for i := oldest; i < end; i++ {
		if _, ok := p.margins[i]; ok {
			continue
		}
		margins, err := foresight.Margins(ctx, p.battery, foresight.Day{Day: p.days[i], Interval: p.interval})
		if err != nil {
			return nil, err
		}
		p.margins[i] = margins
	}
	s := &Standing{CyclesLeft: max(cyclesLeft, 0), DaysLeft: daysLeft}
	if daysLeft == 0 { // a cycle that cannot be made is worth nothing
		return s, nil
	}
	perDay := s.CyclesLeft / float64(daysLeft)
	s.Premium = rounded(p.premiumOn(first, end, perDay) * math.Pow(p.growth(known), growthPower))
	return s, nil
}

// before counts the days that start before a time.
func (p *Pricer) before(t time.Time) int {
	n, _ := slices.BinarySearchFunc(p.days, t, func(d market.Day, t time.Time) int { return d.Date.Compare(t) })
	return n
}

// premiumOn returns the premium at which the days from first up to end would have made some cycles a day.
func (p *Pricer) premiumOn(first, end int, perDay float64) float64 {
	var margins []foresight.Margin
	for i := first; i < end; i++ {
		margins = append(margins, p.margins[i]...)
	}
	slices.SortFunc(margins, func(a, b foresight.Margin) int { return cmp.Compare(b.PerMWh, a.PerMWh) })
	allowedMWh := perDay * float64(end-first) * p.battery.CycleMWh()
	for _, m := range margins {
		if allowedMWh -= m.SoldMWh; allowedMWh < 0 {
			return m.PerMWh
		}
	}
	return 0
}

// growth returns the geometric mean of each recent day's revenue over that of the day a year before.
// A day without such a ratio counts as 1.
func (p *Pricer) growth(known time.Time) float64 {
	sum := 0.0
	for i := p.before(known.AddDate(0, 0, -growthDays)); i < p.before(known); i++ {
		date := p.days[i].Date.AddDate(-1, 0, 0)
		j := p.before(date)
		if now, then := p.revenue(i), p.revenue(j); p.days[j].Date.Equal(date) && now > 0 && then > 0 {
			sum += math.Log(now / then)
		}
	}
	return math.Exp(sum / growthDays)
}

func (p *Pricer) revenue(i int) (sum float64) {
	for _, m := range p.margins[i] {
		sum += m.SoldMWh * m.PerMWh
	}
	return sum
}

// rounded keeps two digits, so that the premium, and all that is worked out from it, changes only now and then.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64) // it was just written
	return x
}
