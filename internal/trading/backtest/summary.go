package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bidcurve/bidcurve/bidding"
)

// Summary is one strategy's result over all days. A figure that has no meaning for the run is nil.
type Summary struct {
	Revenue float64 `json:"revenue"`
	// DayAhead and RealTime sum to Revenue. They and ShareOfRealTime are left out unless the run trades in real time.
	DayAhead        *float64 `json:"day_ahead_revenue,omitempty"`
	RealTime        *float64 `json:"real_time_revenue,omitempty"`
	ShareOfRealTime *float64 `json:"share_of_perfect_real_time,omitempty"`
	// Reserve is the part of Revenue that pays for capacity, and ByProduct its parts. They are left out unless the run has reserves.
	Reserve     *float64           `json:"reserve_revenue,omitempty"`
	ByProduct   map[string]float64 `json:"reserve_revenue_by_product,omitempty"`
	UnbackedMWh *float64           `json:"unbacked_reserve_mwh,omitempty"`
	// PerKWYear is the revenue per kW of discharge power and 365 traded days.
	PerKWYear      *float64 `json:"revenue_per_kw_year"`
	ShareOfPerfect *float64 `json:"share_of_perfect"`
	// TailRevenue is the mean daily revenue over the worst 1 − alpha of the days.
	TailRevenue float64 `json:"tail_daily_revenue"`
	WorstDay    float64 `json:"worst_daily_revenue"`
	// Cycles is the energy drawn from storage over the usable capacity.
	Cycles         float64 `json:"cycles"`
	ClearedMWh     float64 `json:"cleared_mwh"`
	UndeliveredMWh float64 `json:"undelivered_mwh"`
	// Gain is the revenue above the baseline's, and GainLow and GainHigh are its 95% confidence interval.
	Gain     *float64 `json:"gain"`
	GainLow  *float64 `json:"gain_low"`
	GainHigh *float64 `json:"gain_high"`
	Unproved int      `json:"unproved_solves"`
}

// Account returns a strategy's account, or nil if it did not run.
func (r *Result) Account(strategy Strategy) *Account {
	if i := slices.IndexFunc(r.Accounts, func(a Account) bool { return a.Strategy == strategy }); i >= 0 {
		return &r.Accounts[i]
	}
	return nil
}

func (a *Account) revenues() []float64 {
	revenues := make([]float64, len(a.Ledger))
	for i, e := range a.Ledger {
		revenues[i] = e.Revenue()
	}
	return revenues
}

// summaries returns one summary for each of the result's accounts, with gains over the baseline if that ran.
func (r *Result) summaries(b bidding.Battery, alpha float64, baseline Strategy) []Summary {
	const kWPerMW, daysPerYear = 1000, 365
	ratio := func(x, by float64) *float64 {
		if by <= 0 {
			return nil
		}
		return new(x / by)
	}
	summaries := make([]Summary, len(r.Accounts))
	for i, a := range r.Accounts {
		daily := a.revenues()
		s := Summary{Revenue: floats.Sum(daily), TailRevenue: tailMean(daily, 1-alpha), WorstDay: slices.Min(daily), Unproved: a.Unproved}
		s.PerKWYear = ratio(s.Revenue, b.DischargeMW*kWPerMW*float64(len(daily))/daysPerYear)
		if perfect := r.Account(Perfect); perfect != nil {
			s.ShareOfPerfect = ratio(s.Revenue, floats.Sum(perfect.revenues()))
		}
		if perfect := r.Account(PerfectRealTime); perfect != nil {
			s.ShareOfRealTime = ratio(s.Revenue, floats.Sum(perfect.revenues()))
		}
		var dayAhead, realTime float64
		for _, e := range a.Ledger {
			dayAhead, realTime = dayAhead+e.DayAhead, realTime+e.RealTime()
			s.ClearedMWh += e.BoughtMWh + e.SoldMWh
			s.UndeliveredMWh += e.UndeliveredMWh()
			if usable := b.CapacityMWh - b.MinSoCMWh; usable > 0 {
				s.Cycles += e.DischargedMWh / b.DischargeEfficiency / usable
			}
		}
		if r.Trade != DayAhead {
			s.DayAhead, s.RealTime = new(dayAhead), new(realTime)
		}
		if r.Products != nil {
			s.Reserve, s.ByProduct, s.UnbackedMWh = new(0.0), map[string]float64{}, new(0.0)
			for _, e := range a.Ledger {
				*s.Reserve, *s.UnbackedMWh = *s.Reserve+e.Reserve(), *s.UnbackedMWh+e.UnbackedMWh
				for j, name := range r.Products {
					s.ByProduct[name] += e.Reserves[j]
				}
			}
		}
		if base := r.Account(baseline); base != nil && a.Strategy != baseline {
			floats.Sub(daily, base.revenues())
			s.Gain = new(floats.Sum(daily))
			if margin, ok := marginOfSum(daily); ok {
				s.GainLow, s.GainHigh = new(*s.Gain-margin), new(*s.Gain+margin)
			}
		}
		summaries[i] = s
	}
	return summaries
}

// tailMean is the mean of the lowest share of the values. The one on the boundary counts in part.
func tailMean(values []float64, share float64) float64 {
	size := share * float64(len(values))
	left, sum := size, 0.0
	for _, x := range slices.Sorted(slices.Values(values)) {
		part := min(left, 1)
		left, sum = left-part, sum+part*x
	}
	return sum / size
}

// fewestDays is the shortest run that gets a confidence interval. It gives two cosines.
const fewestDays = 12

// marginOfSum returns half the width of a 95% confidence interval on the sum of a serially correlated series.
//
// Good and bad days come in spells, so their own variance understates that of
// the sum. The equal-weighted cosine estimator projects the series on the ν
// slowest cosine waves. Those projections are nearly independent, each with the
// long-run variance, which makes the standardized sum Student's t with ν degrees of freedom.
func marginOfSum(series []float64) (margin float64, ok bool) {
	if len(series) < fewestDays {
		return 0, false
	}
	n := float64(len(series))
	waves, variance := math.Floor(0.4*math.Cbrt(n*n)), 0.0
	for j := 1.0; j <= waves; j++ {
		projection := 0.0
		for t, x := range series {
			projection += x * math.Cos(math.Pi*j*(float64(t)+0.5)/n)
		}
		variance += 2 / n * projection * projection / waves
	}
	return distuv.StudentsT{Sigma: 1, Nu: waves}.Quantile(0.975) * math.Sqrt(n*variance), true
}
