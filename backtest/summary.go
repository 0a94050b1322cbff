package backtest

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/serial"
)

// Summary is one strategy's result over all days. A figure that has no meaning for the run is nil.
type Summary struct {
	// Revenue is net of Wear, the cycle cost of all that was discharged.
	Revenue float64 `json:"revenue"`
	Wear    float64 `json:"wear"`
	// Revenue is DayAhead + RealTime − Wear, and RealTimeLessWear its last two terms.
	// They need the real-time market to be open.
	DayAhead         *float64 `json:"day_ahead_revenue,omitempty"`
	RealTime         *float64 `json:"real_time_before_wear,omitempty"`
	RealTimeLessWear *float64 `json:"real_time_revenue,omitempty"`
	// Reserve is the part of Revenue that pays for capacity, and ByProduct its parts. They need reserves.
	Reserve     *float64           `json:"reserve_revenue,omitempty"`
	ByProduct   map[string]float64 `json:"reserve_revenue_by_product,omitempty"`
	UnbackedMWh *float64           `json:"unbacked_reserve_mwh,omitempty"`
	// PerKWYear is the revenue per kW of discharge power and 365 traded days.
	PerKWYear *float64 `json:"revenue_per_kw_year"`
	// These are the revenue over that of each [Foresight] that ran.
	ShareOfPerfect  *float64 `json:"share_of_perfect"`
	ShareOfDayAhead *float64 `json:"share_of_perfect_day_ahead,omitempty"`
	ShareOfRealTime *float64 `json:"share_of_perfect_real_time,omitempty"`
	// TailRevenue is the mean daily revenue over the worst 1 − alpha of the days.
	TailRevenue float64 `json:"tail_daily_revenue"`
	WorstDay    float64 `json:"worst_daily_revenue"`
	// Cycles is the energy drawn from storage over the usable capacity.
	Cycles float64 `json:"cycles"`
	// CycleValue is what one more cycle of a warranty would have earned, net of
	// wear: the mean premium on a cycle's energy.
	// For foresight over the whole period that is exact.
	// It is nil for a strategy that did not price the warranty as ours do.
	CycleValue     *float64 `json:"cycle_value,omitempty"`
	ClearedMWh     float64  `json:"cleared_mwh"`
	UndeliveredMWh float64  `json:"undelivered_mwh"`
	// Gain is the revenue above the baseline's, and GainLow and GainHigh are its 95% confidence interval,
	// which allows for serial correlation and needs 12 days.
	Gain     *float64 `json:"gain"`
	GainLow  *float64 `json:"gain_low"`
	GainHigh *float64 `json:"gain_high"`
	Unproved int      `json:"unproved_solves"`
}

// Summaries returns one for each account. Gains are over the strategy named baseline, if that ran.
// The tail is the worst 1 − alpha of the days, for an alpha between 0 and 1.
func (r *Result) Summaries(baseline string, alpha float64) []Summary {
	const kWPerMW, daysPerYear = 1000, 365
	summaries := make([]Summary, len(r.Accounts))
	for i := range r.Accounts {
		a, s := &r.Accounts[i], &summaries[i]
		daily := a.revenues()
		if len(daily) == 0 {
			continue
		}
		s.Revenue, s.Wear = floats.Sum(daily), a.sum(func(e Entry) float64 { return e.Wear })
		s.TailRevenue, s.WorstDay = tailMean(daily, 1-alpha), slices.Min(daily)
		s.PerKWYear = ratio(s.Revenue, r.Battery.DischargeMW*kWPerMW*float64(len(daily))/daysPerYear)
		s.ShareOfPerfect = r.shareOf(Perfect, s.Revenue)
		s.ShareOfDayAhead = r.shareOf(PerfectDayAhead, s.Revenue)
		s.ShareOfRealTime = r.shareOf(PerfectRealTime, s.Revenue)
		s.ClearedMWh = a.sum(func(e Entry) float64 { return e.BoughtMWh + e.SoldMWh })
		s.UndeliveredMWh = a.sum(func(e Entry) float64 { return e.UndeliveredMWh })
		s.Cycles, s.Unproved = r.cycles(a), a.Unproved
		s.CycleValue = ratio(a.premiumSum*r.plant().CycleMWh(), float64(a.premiumDays))
		r.addSources(s, a)
		if base := r.Account(baseline); base != nil && base != a {
			floats.Sub(daily, base.revenues())
			s.Gain = new(floats.Sum(daily))
			if margin, ok := serial.MarginOfSum(daily); ok {
				s.GainLow, s.GainHigh = new(*s.Gain-margin), new(*s.Gain+margin)
			}
		}
	}
	return summaries
}

// addSources splits an account's revenue by market and by product.
func (r *Result) addSources(s *Summary, a *Account) {
	if r.Trade.Has(RealTime) {
		s.DayAhead = new(a.sum(func(e Entry) float64 { return e.DayAhead }))
		s.RealTime = new(a.sum(Entry.RealTime))
		s.RealTimeLessWear = new(*s.RealTime - s.Wear)
	}
	if r.Products == nil {
		return
	}
	s.Reserve = new(a.sum(Entry.Reserve))
	s.UnbackedMWh = new(a.sum(func(e Entry) float64 { return e.UnbackedMWh }))
	s.ByProduct = map[string]float64{}
	for j, name := range r.Products {
		s.ByProduct[name] = a.sum(func(e Entry) float64 { return e.Reserves[j] })
	}
}

func (r *Result) plant() *plant.Battery { return &plant.Battery{Battery: r.Battery} }

func (r *Result) cycles(a *Account) float64 {
	return r.plant().Cycles(a.sum(func(e Entry) float64 { return e.DischargedMWh }))
}

func (r *Result) shareOf(yardstick Foresight, revenue float64) *float64 {
	a := r.Account(yardstick.Name())
	if a == nil {
		return nil
	}
	return ratio(revenue, a.sum(Entry.Revenue))
}

// ratio is nil unless its divisor is positive.
func ratio(x, by float64) *float64 {
	if by <= 0 {
		return nil
	}
	return new(x / by)
}

func (a *Account) sum(of func(Entry) float64) (total float64) {
	for _, e := range a.Ledger {
		total += of(e)
	}
	return total
}

func (a *Account) revenues() []float64 {
	revenues := make([]float64, len(a.Ledger))
	for i, e := range a.Ledger {
		revenues[i] = e.Revenue()
	}
	return revenues
}

// tailMean is the mean of the lowest share of the values. The one on the boundary counts in part.
func tailMean(values []float64, share float64) float64 {
	size := share * float64(len(values))
	left, sum := size, 0.0
	for _, x := range slices.Sorted(slices.Values(values)) {
		part := min(left, 1)
		left -= part
		sum += part * x
	}
	return sum / size
}
