// Package audit asks of a battery's bids over many days whether a price taker would have made them.
//
// How high an offer is says little, because an offer that would not have traded anyway costs nothing. So the audit
// measures regret: how much more a price taker would have earned, with the same battery and from the same charge
// each morning. Nobody can observe an owner's cost of wear, terminal value or attitude to risk. The audit fits them,
// within stated ranges, to the trades that the bids made.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// Range is the plausible values of a setting that cannot be observed.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

func (r Range) at(share float64) float64 { return r.Low + share*(r.High-r.Low) }

func (r Range) nearest(x float64) float64 { return min(max(x, r.Low), r.High) }

func (r Range) with(x float64) Range { return Range{min(r.Low, x), max(r.High, x)} }

func (r Range) upTo(x float64) Range { return Range{r.Low, max(r.High, x)} }

// Ranges are those of a price taker's settings.
type Ranges struct {
	CycleCost Range `json:"cycle_cost"`
	// TerminalValue is nil if it follows the prices of the days before.
	TerminalValue *Range `json:"terminal_value"`
	Theta         Range  `json:"theta"`
	Kappa         Range  `json:"kappa"`
}

// Setup is all that an audit needs beside the bids.
type Setup struct {
	// Prices are the day-ahead ones. They may be nil if the record holds each battery's own. RealTime may be nil.
	Prices, RealTime *market.Series
	// Includes selects market days by their first instant; nil selects all. Earlier prices serve as history.
	Includes func(date time.Time) bool
	Clearing bidding.Clearing

	// Battery stands for every resource, once Sizing has sized it. Its cycle cost is ignored.
	Battery plant.Battery
	Sizing  Sizing
	// MaxCyclesPerYear, unless nil, is a warranty.
	MaxCyclesPerYear *float64
	// Products define the reserves that the record's awards name.
	Products []bidding.Reserve

	Ranges Ranges
	// Forecast makes a price taker's scenarios. Its Kappa is ignored.
	Forecast desk.Forecast
	// Alpha sets the tail that a price taker with θ below 1 fears.
	Alpha float64
	// Tolerance is the regret, as a share of perfect foresight's revenue, that needs no explanation.
	Tolerance float64

	// Jobs is how many goroutines work at once. It does not change the result.
	Jobs int
	// Progress, unless nil, hears of each resource that is done, one call at a time.
	Progress func(done, total int)
}

// auditor audits the resources of one record.
type auditor struct {
	Setup
	record *bidrecord.Record
	// shared is the node of Setup.Prices, or nil.
	shared *node
	// realTime holds the mean real-time prices of the record's intervals, by the Unix time of their day.
	realTime map[int64][]float64
}

// Run audits each resource of a record.
func Run(ctx context.Context, record *bidrecord.Record, s Setup) (*Report, error) {
	a, err := newAuditor(ctx, record, s)
	if err != nil {
		return nil, err
	}
	results := make([]*Result, len(record.Resources))
	finished := s.counter(len(results))
	err = a.inParallel(ctx, len(results), func(i int) (err error) {
		defer finished()
		resource := record.Resources[i]
		if results[i], err = a.audit(ctx, resource); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%s: %w", tablefile.Printable(resource.Name), err)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return a.report(results)
}

// counter returns a function that reports one more resource as done.
func (s *Setup) counter(total int) func() {
	var lock sync.Mutex
	done := 0
	return func() {
		lock.Lock()
		defer lock.Unlock()
		if done++; s.Progress != nil {
			s.Progress(done, total)
		}
	}
}

func newAuditor(ctx context.Context, record *bidrecord.Record, s Setup) (a *auditor, err error) {
	s.Forecast.Kappa, s.Battery.CycleCost = 1, 0
	a = &auditor{Setup: s, record: record}
	if s.Prices == nil && record.Layout != bidrecord.Disclosure {
		return nil, fmt.Errorf("%s hold no prices; give those of the day-ahead market with --prices", record.Layout)
	}
	if s.Prices != nil {
		prices, err := a.matched(s.Prices, "prices")
		if err != nil {
			return nil, err
		}
		if a.shared, err = a.newNode(ctx, prices); err != nil {
			return nil, err
		}
	}
	if s.RealTime != nil {
		prices, err := a.matched(s.RealTime, "real-time prices")
		if err != nil {
			return nil, err
		}
		a.realTime = map[int64][]float64{}
		for _, d := range prices.Days(nil).Complete {
			a.realTime[d.Date.Unix()] = d.Prices
		}
	}
	return a, nil
}

// matched returns prices on the clock and the intervals of the bids.
func (a *auditor) matched(prices *market.Series, what string) (*market.Series, error) {
	if own := a.record.Currency; own != "" && prices.Currency != "" && prices.Currency != own {
		return nil, fmt.Errorf("the %s are in %s, but the bids are in %s; bidcurve converts no currency", what,
			prices.Currency, own)
	}
	local := *prices
	local.Zone = a.record.Clock
	if a.record.Length%local.Interval != 0 {
		return nil, fmt.Errorf("the %s come every %g minutes, which does not divide the %g minutes of the bids; "+
			"see that the files are not swapped", what, local.Interval.Minutes(), a.record.Length.Minutes())
	}
	return local.Average(a.record.Length)
}

// inParallel calls work for 0 to n − 1, and returns the error of the first that failed.
func (a *auditor) inParallel(ctx context.Context, n int, work func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(max(a.Jobs, 1))
	errs := make([]error, n)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			errs[i] = work(i)
			return nil
		})
	}
	_ = group.Wait() // errs holds the errors, in an order that does not depend on timing
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// audit returns the result of one resource. It has no days if none of the resource's lies in the period with
// its prices.
func (a *auditor) audit(ctx context.Context, resource *bidrecord.Resource) (*Result, error) {
	r, at := &Result{Name: resource.Name, Verdict: Inconclusive}, a.shared
	if at == nil {
		var err error
		if at, err = a.newNode(ctx, a.ownPrices(resource)); err != nil {
			return nil, err
		}
	}
	days, err := a.daysOf(resource, at, r)
	if err != nil || len(days) == 0 {
		return r, err
	}
	if err := replay(days, a.Clearing); err != nil {
		return nil, err
	}
	if err := a.addBands(ctx, at, days); err != nil {
		return nil, err
	}
	f, err := a.fit(ctx, days)
	if err != nil {
		return nil, err
	}
	r.describe(days, a.record.Layout == bidrecord.StorageReport)
	if f != nil {
		a.judge(r, f)
	}
	return r, nil
}

// ownPrices returns those that the record has for a resource's node.
func (a *auditor) ownPrices(resource *bidrecord.Resource) *market.Series {
	prices := &market.Series{Currency: a.record.Currency, Zone: a.record.Clock, Interval: a.record.Length}
	for _, d := range resource.Days {
		for t, curve := range d.Curves {
			if curve.Published != nil && curve.Published.Price != nil {
				prices.Starts = append(prices.Starts, d.Date.Add(time.Duration(t)*prices.Interval).UTC())
				prices.Prices = append(prices.Prices, *curve.Published.Price)
			}
		}
	}
	return prices
}

// report lists the results that have days, and counts in warnings all that was left out.
func (a *auditor) report(results []*Result) (*Report, error) {
	report := &Report{
		Layout: string(a.record.Layout), Currency: a.record.Currency, Clearing: a.Clearing,
		Ranges: a.Ranges, MaxCyclesPerYear: a.MaxCyclesPerYear,
		Tolerance: a.Tolerance, Warnings: slices.Clone(a.record.Warnings),
	}
	if a.Prices != nil {
		report.Node, report.Currency = a.Prices.Node, cmp.Or(report.Currency, a.Prices.Currency)
	}
	if a.shared != nil && a.shared.desk != nil {
		report.Warnings = append(report.Warnings, a.shared.desk.FlatDays(a.period())...)
	}
	var absent, idle, cut, breaching, thin []string
	var unpriced, unforecast, uninformed int
	for _, r := range results {
		unpriced += r.unpricedDays
		if r.Days == 0 {
			absent = append(absent, r.Name)
			continue
		}
		report.Resources = append(report.Resources, r)
		unforecast += r.Days - r.BandDays
		uninformed += r.uninformedDays
		if r.DaysWithoutBids > 0 {
			idle = append(idle, fmt.Sprintf("%s (%d)", r.Name, r.DaysWithoutBids))
		}
		if r.Breaches > 0 {
			breaching = append(breaching, fmt.Sprintf("%s (%d)", r.Name, r.Breaches))
		}
		if r.thin {
			thin = append(thin, r.Name)
		}
		if r.awardsWereCut {
			cut = append(cut, r.Name)
		}
	}
	if len(report.Resources) == 0 {
		return nil, errors.New("no day of the period has both bids and all its prices; " + a.spans())
	}
	warn := func(count int, format string, args ...any) {
		if count > 0 {
			report.Warnings = append(report.Warnings, fmt.Sprintf(format, append([]any{count}, args...)...))
		}
	}
	warn(unpriced, "left out the days of a battery that lack some of their prices (%d)")
	warn(len(absent), "left out the batteries without a day to audit (%d): %s", tablefile.List(absent))
	warn(unforecast, "some days of a battery (%d) have no forecast, which needs %d earlier days of prices; "+
		"they have no band, and no regret against a price taker that forecasts", forecast.MinDays)
	warn(uninformed, "some days of a battery (%d) are forecast without all the predictors")
	warn(len(idle), "some batteries (%d) have days without bids, which count as withheld unless --availability "+
		"makes them an outage: %s", tablefile.List(idle))
	warn(len(breaching), "some batteries (%d) have intervals in which their trades miss a hold or the final charge, or "+
		"leave too little for their reserves; the price taker may do the same there: %s", tablefile.List(breaching))
	warn(len(thin), "some batteries (%d) had little to earn, so that small errors make a large share; "+
		"judge their regret in money too: %s", tablefile.List(thin))
	warn(len(cut), "some batteries (%d) could not deliver much of their published awards at the size that was "+
		"assumed; raise --duration-hours if it is too low: %s", tablefile.List(cut))
	return report, nil
}

// period returns the start of the first day on record, and the end of the last.
func (a *auditor) period() (from, until time.Time) {
	var dates []time.Time
	for _, resource := range a.record.Resources {
		dates = append(dates, resource.Days[0].Date, resource.Days[len(resource.Days)-1].Date)
	}
	return slices.MinFunc(dates, time.Time.Compare), forecast.AddDays(slices.MaxFunc(dates, time.Time.Compare), 1)
}

// spans says which days the bids and the prices cover.
func (a *auditor) spans() string {
	from, until := a.period()
	text := fmt.Sprintf("the bids run from %s to %s", from.Format(time.DateOnly),
		until.Add(-time.Second).Format(time.DateOnly))
	if a.shared != nil && len(a.shared.days) > 0 {
		first, last := a.shared.days[0].Date, a.shared.days[len(a.shared.days)-1].Date
		text += fmt.Sprintf(", and the prices from %s to %s", first.Format(time.DateOnly), last.Format(time.DateOnly))
	}
	return text
}
