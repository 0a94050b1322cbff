package audit

import (
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/serial"
)

// A day's best revenue is thin below this share of what a full battery's energy costs at the day's mean price.
const thinShare = 0.5

// judge fills in what the bids cost against a fitted price taker, and the verdict.
func (a *auditor) judge(r *Result, f *taker) {
	days := f.days
	regrets := make([]float64, len(days))
	var outputGap, output, stored float64
	for i, d := range days {
		regrets[i] = d.worth(f.sold[i], d.Prices, f.values(i)) - d.worth(d.sold, d.Prices, f.values(i))
		r.Daily = append(r.Daily, Daily{d.Date.Format(time.DateOnly), regrets[i], f.perfect[i]})
		stored += d.battery.UsableMWh() * priceLevel(d.Prices)
		output += soldMWh(f.sold[i])
		for t, mwh := range f.sold[i] {
			outputGap += max(mwh-max(d.sold[t], 0), 0)
		}
	}
	r.RegretDays, r.Fitted = len(days), a.fitted(f)
	r.Regret, r.PerfectRevenue = new(floats.Sum(regrets)), new(floats.Sum(f.perfect))
	r.RegretShare, r.RegretShareLow, r.RegretShareHigh = shareOf(regrets, f.perfect)
	r.thin = r.RegretShare != nil && *r.PerfectRevenue < thinShare*stored
	r.SellSplit, r.BuySplit = split(days, f.sold, bidding.Sell), split(days, f.sold, bidding.Buy)
	if r.OutputGapMWh = &outputGap; output > 0 {
		r.OutputGapShare = new(outputGap / output)
	}
	if a.realTime != nil {
		r.RealTime = a.inRealTime(days, f)
	}
	switch {
	case len(days) < FewestDays || r.RegretShareLow == nil:
	case *r.RegretShareLow > a.Tolerance:
		r.Verdict = Unexplained
	case *r.RegretShareHigh < a.Tolerance:
		r.Verdict = Consistent
	}
}

// shareOf returns the sum of some days' regrets over that of their revenues, and its 95% interval.
func shareOf(regrets, revenues []float64) (share, low, high *float64) {
	revenue := floats.Sum(revenues)
	if revenue <= 0 {
		return nil, nil, nil
	}
	share = new(floats.Sum(regrets) / revenue)
	if from, to, ok := serial.IntervalOfRatio(regrets, revenues); ok {
		low, high = new(min(from, *share)), new(max(to, *share))
	}
	return share, low, high
}

func (a *auditor) fitted(f *taker) *Fitted {
	fitted := &Fitted{Kind: f.kind, CycleCost: f.cycleCost, TerminalValue: stat.Mean(f.terminal, nil), AtEdge: []string{}}
	fitted.WarrantyPremium = f.premium
	note := func(name string, value float64, r Range) {
		if r.Low < r.High && (value == r.at(0) || value == r.at(1)) {
			fitted.AtEdge = append(fitted.AtEdge, name)
		}
	}
	if f.cycleCost > 0 { // no range could go further
		note("cycle_cost", f.cycleCost, f.wear)
	}
	if 2*max(f.pressed, -f.pressed) > len(f.terminal) {
		fitted.AtEdge = append(fitted.AtEdge, "terminal_value")
	}
	if f.kind == BreakEven {
		return fitted
	}
	if f.plainDays > 0 {
		fitted.ForecastDays = &f.plainDays
	}
	fitted.Theta = &f.theta
	if f.theta < 1 { // likewise
		note("theta", f.theta, a.Ranges.Theta)
	}
	if f.theta < 1 || f.kind == Curves {
		fitted.Kappa = &f.kappa
		note("kappa", f.kappa, a.Ranges.Kappa)
	}
	return fitted
}

// inRealTime returns the regret if the battery and the price taker both deliver the same in real time.
// An award then earns only the day-ahead price less the real-time one.
func (a *auditor) inRealTime(days []*day, f *taker) *RealTime {
	var regrets, revenues []float64
	for i, d := range days {
		later := a.realTime[d.Date.Unix()]
		if later == nil {
			continue
		}
		regret := 0.0
		for t, price := range d.Prices {
			regret += (price - later[t]) * (f.sold[i][t] - d.sold[t])
		}
		regrets, revenues = append(regrets, regret), append(revenues, f.perfect[i])
	}
	r := &RealTime{Days: len(regrets), Regret: floats.Sum(regrets)}
	r.RegretShare, r.RegretShareLow, r.RegretShareHigh = shareOf(regrets, revenues)
	return r
}
