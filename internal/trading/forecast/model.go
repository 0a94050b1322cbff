// Package forecast builds price scenarios for a market day from the days before it alone.
//
// [New] walks through a history once. Before each day it forecasts that day,
// and only then learns from it, so the errors that it records are those of a
// forecast that had not seen the answer. [Model.Day] then gives any date's
// scenarios, and reads nothing that was learnt on or after that date.
package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

// Source is a way to make scenarios.
type Source string

const (
	// Errors adds each of the window's forecast errors to the forecast.
	Errors Source = "errors"
	// ModelledErrors adds normal draws with the covariance of those errors.
	ModelledErrors Source = "modelled-errors"
	// Days takes the window's days as they were.
	Days Source = "days"
	// Gaussian samples the paper's Gaussian process, fitted on the window.
	Gaussian Source = "gaussian"
)

// defaultWindows holds each source's window, in complete days.
var defaultWindows = map[Source]int{Errors: 120, ModelledErrors: 120, Days: 30, Gaussian: 365}

// MinDays is the fewest complete days that must precede a date.
const MinDays = 7

// maxPrices limits the scenarios times the intervals of one date.
const maxPrices = 50_000_000

var (
	// ErrShortHistory is wrapped by the error for a date with fewer than MinDays complete days before it.
	ErrShortHistory = errors.New("too little history")
	// ErrNoForecast is wrapped by the error for a date that the user's forecast does not cover.
	ErrNoForecast = errors.New("no forecast")
)

// Options say how scenarios are made.
type Options struct {
	Source Source
	// Window is how many of the latest complete days are used; 0 means the source's default.
	Window int
	// Count and Seed set the draws of Gaussian and ModelledErrors. Each date has draws of its own.
	Count int
	Seed  uint64
	// Kappa scales every scenario's distance from the forecast.
	Kappa float64
	// DaysAhead extends the scenarios by that many days after the date.
	DaysAhead int
	// Forecast, unless nil, replaces the built-in forecast of Errors and ModelledErrors.
	Forecast *market.Series
}

// Model makes scenarios from one history. It is safe for concurrent use.
type Model struct {
	options  Options
	clock    *time.Location
	interval time.Duration
	days     []day // the complete ones, in order

	// fits[i] is the regression as fitted on days[:i].
	fits []*coefficients
	// given holds the complete days of the user's forecast, by number.
	given map[int]market.Day
	// misses are in the order of their days.
	misses []miss
}

// miss is the error of one forecast, in the frame of its date.
type miss struct {
	number int
	// byLead has the errors for the date and each day ahead, or nil for a day without prices.
	byLead [][]float64
}

// New prepares the scenarios of every date that follows enough of the prices.
func New(ctx context.Context, prices *market.Series, options Options) (*Model, error) {
	if err := options.validate(prices); err != nil {
		return nil, err
	}
	options.Window = cmp.Or(options.Window, defaultWindows[options.Source])
	m := &Model{options: options, clock: cmp.Or(prices.Zone, time.UTC), interval: prices.Interval}
	for _, d := range prices.Days(m.clock).Complete {
		m.days = append(m.days, onGrid(d, m.interval))
	}
	if options.Forecast != nil {
		m.given = map[int]market.Day{}
		for _, d := range options.Forecast.Days(m.clock).Complete {
			m.given[newDay(d.Date).number] = d
		}
	}
	if !options.Source.usesForecast() {
		return m, nil
	}
	return m, m.walk(ctx)
}

func (s Source) usesForecast() bool { return s == Errors || s == ModelledErrors }

// CheckInterval refuses a length of interval that cannot be bid.
func CheckInterval(interval time.Duration) error {
	if interval < 5*time.Minute || time.Hour%interval != 0 || interval%time.Minute != 0 {
		return fmt.Errorf("the prices come every %g minutes; bids need intervals of 5 to 60 minutes that divide an hour, so average finer prices with --average-minutes", interval.Minutes())
	}
	return nil
}

func (o Options) validate(prices *market.Series) error {
	if err := CheckInterval(prices.Interval); err != nil {
		return err
	}
	switch {
	case defaultWindows[o.Source] == 0:
		return fmt.Errorf("the source of scenarios is %q; it must be errors, modelled-errors, days or gaussian", o.Source)
	case o.Window != 0 && o.Window < MinDays:
		return fmt.Errorf("the window is %d days; it must be at least %d", o.Window, MinDays)
	case (o.Source == Gaussian || o.Source == ModelledErrors) && (o.Count < 1 || o.Count > maxPrices/((o.DaysAhead+1)*int(25*time.Hour/prices.Interval))):
		return fmt.Errorf("the scenario count is %d; it must be at least 1, and give at most %d prices", o.Count, maxPrices)
	case o.Forecast == nil:
		return nil
	case !o.Source.usesForecast():
		return fmt.Errorf("source %s uses no forecast; choose errors or modelled-errors, or leave the forecast out", o.Source)
	case o.Forecast.Interval != prices.Interval:
		return fmt.Errorf("the forecast comes every %g minutes and the prices every %g; give both at one length", o.Forecast.Interval.Minutes(), prices.Interval.Minutes())
	}
	return nil
}

// walk forecasts each day from those before it, records the error, and then learns from the day.
func (m *Model) walk(ctx context.Context) error {
	r := newRegression()
	for i, d := range m.days {
		if err := ctx.Err(); err != nil {
			return err
		}
		if m.given == nil {
			m.fits = append(m.fits, r.fit())
		}
		if i == 0 {
			continue
		}
		o := newOutlook(m.days[:i], d)
		if forecast := m.predict(o, i, d); forecast != nil {
			m.misses = append(m.misses, m.missOf(o.frame, forecast, d.number))
		}
		if m.given == nil {
			r.learn(m.fits[i], o.regressors(d), o.patternOf(d))
		}
	}
	m.fits = append(m.fits, r.fit())
	return nil
}

// predict forecasts a date and the days ahead of it, in the outlook's frame,
// from the first known days. It stops where the user's forecast does.
func (m *Model) predict(o *outlook, known int, date day) (byLead [][]float64) {
	for lead := range m.options.DaysAhead + 1 {
		if m.given == nil {
			target := newDay(AddDays(date.date, lead))
			z := m.fits[known].predict(o.regressors(target))
			byLead, o = append(byLead, z), o.with(target, z)
			continue
		}
		given, ok := m.given[date.number+lead]
		if !ok {
			break
		}
		z := onGrid(given, m.interval).profile
		for s, price := range z {
			z[s] = o.to(price)
		}
		byLead = append(byLead, z)
	}
	return byLead
}

// missOf turns a forecast into its errors.
func (m *Model) missOf(f frame, forecast [][]float64, number int) miss {
	byLead := make([][]float64, m.options.DaysAhead+1)
	for lead, z := range forecast {
		if i, ok := m.find(number + lead); ok {
			for s, price := range m.days[i].profile {
				z[s] = f.to(price) - z[s]
			}
			byLead[lead] = z
		}
	}
	return miss{number, byLead}
}

// find returns how many complete days precede a day, and whether it is complete itself.
func (m *Model) find(number int) (int, bool) {
	return slices.BinarySearchFunc(m.days, number, func(d day, n int) int { return d.number - n })
}

// missesBefore returns the errors of the forecasts for the days before one.
func (m *Model) missesBefore(number int) []miss {
	i, _ := slices.BinarySearchFunc(m.misses, number, func(e miss, n int) int { return e.number - n })
	return m.misses[:i]
}

// Check returns the reason why a date has no scenarios, or nil if it has.
func (m *Model) Check(date time.Time) error {
	d, name := newDay(date), date.Format(time.DateOnly)
	if known, _ := m.find(d.number); known < MinDays {
		return fmt.Errorf("%w: %s has %d complete days of prices before it, and needs %d; add earlier prices or choose a later date",
			ErrShortHistory, name, known, MinDays)
	}
	if m.given == nil {
		return nil
	}
	if _, ok := m.given[d.number]; !ok {
		return fmt.Errorf("%w: the forecast lacks some or all of %s; add that day to it", ErrNoForecast, name)
	}
	if n := len(m.missesBefore(d.number)); n < MinDays-1 {
		return fmt.Errorf("%w: before %s, %d days have both prices and a forecast, and its errors need %d; add the forecasts that were made for earlier days",
			ErrShortHistory, name, n, MinDays-1)
	}
	return nil
}
