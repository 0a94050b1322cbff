// Package forecast builds price scenarios for a market day from the days before it alone.
//
// [New] walks through a history once. Before each day it forecasts that day,
// and only then learns from it, so the errors that it records are those of a
// forecast that had not seen the answer. [Model.Day] then gives any date's
// scenarios, and reads nothing that was learnt on or after that date.
//
// The forecast from prices alone is in features.go and regression.go. Predictors correct it through informer.go,
// whose regressors are in terms.go. What is kept out of the history is in storm.go and placeholder.go.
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
	// Predictors inform the built-in forecast of Errors and ModelledErrors. A date's scenarios use their values
	// up to the end of that date, and none for the days ahead of it.
	Predictors []Predictor
}

// Model makes scenarios from one history. It is safe for concurrent use.
type Model struct {
	options  Options
	clock    *time.Location
	interval time.Duration
	// days are the complete ones, in order, and ordinary those of them that are not flat.
	days, ordinary []day

	// fits[i] is the regression as fitted on days[:i].
	fits []*coefficients
	// informer corrects that regression by the predictors. It is nil if there are none.
	informer *informer
	// informed keeps its forecasts of the complete days, by number.
	informed map[int][]float64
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
	// informed has the same for the forecast with predictors. It is nil for a date without them.
	informed [][]float64
}

// New prepares the scenarios of every date that follows enough of the prices.
func New(ctx context.Context, prices *market.Series, options Options) (*Model, error) {
	if err := options.validate(prices); err != nil {
		return nil, err
	}
	options.Window = cmp.Or(options.Window, defaultWindows[options.Source])
	m := &Model{options: options, clock: cmp.Or(prices.Zone, time.UTC), interval: prices.Interval}
	for _, d := range prices.Days(m.clock).Complete {
		laid := onGrid(d, m.interval)
		m.days = append(m.days, laid)
		if !IsFlat(d.Prices) {
			m.ordinary = append(m.ordinary, laid)
		}
	}
	if len(options.Predictors) > 0 {
		m.informer = newInformer(options.Predictors)
		m.informed = map[int][]float64{}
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
		return fmt.Errorf("the prices come every %g minutes; bids need intervals of 5 to 60 minutes that divide "+
			"an hour, so average finer prices with --average-minutes", interval.Minutes())
	}
	return nil
}

func (o Options) validate(prices *market.Series) error {
	if err := CheckInterval(prices.Interval); err != nil {
		return err
	}
	if err := o.validatePredictors(); err != nil {
		return err
	}
	drawn := o.Source == Gaussian || o.Source == ModelledErrors
	longestPath := (o.DaysAhead + 1) * int(25*time.Hour/prices.Interval)
	switch {
	case defaultWindows[o.Source] == 0:
		return fmt.Errorf("the source of scenarios is %q; it must be errors, modelled-errors, days or gaussian",
			o.Source)
	case o.Window != 0 && o.Window < MinDays:
		return fmt.Errorf("the window is %d days; it must be at least %d", o.Window, MinDays)
	case drawn && (o.Count < 1 || o.Count > maxPrices/longestPath):
		return fmt.Errorf("the scenario count is %d; it must be at least 1, and give at most %d prices",
			o.Count, maxPrices)
	case o.Forecast == nil:
		return nil
	case !o.Source.usesForecast():
		return fmt.Errorf("source %s uses no forecast; choose errors or modelled-errors, or leave the forecast out",
			o.Source)
	case o.Forecast.Interval != prices.Interval:
		return fmt.Errorf("the forecast comes every %g minutes and the prices every %g; give both at one length",
			o.Forecast.Interval.Minutes(), prices.Interval.Minutes())
	}
	return nil
}

func (o Options) validatePredictors() error {
	switch {
	case len(o.Predictors) == 0:
		return nil
	case len(o.Predictors) > MaxPredictors:
		return fmt.Errorf("there are %d predictors; choose at most %d", len(o.Predictors), MaxPredictors)
	case o.Source == Days || o.Source == Gaussian:
		return fmt.Errorf("source %s uses no predictors; choose errors or modelled-errors, or leave them out", o.Source)
	case o.Forecast != nil:
		return errors.New("predictors feed the built-in forecast, which your own replaces; give one or the other")
	}
	for _, p := range o.Predictors {
		if err := p.validate(); err != nil {
			return err
		}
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
		history := m.history(d.number)
		if m.informer != nil {
			m.informer.record(d, history)
		}
		if len(history) == 0 {
			continue
		}
		o := newOutlook(history, d)
		_, learn := find(m.history(d.number+1), d.number)
		if m.given != nil {
			if forecast := m.usersForecast(o, d); forecast != nil {
				m.misses = append(m.misses, miss{number: d.number, byLead: m.errorsOf(forecast, o.frame, d)})
			}
			continue
		}
		x := o.regressors(d)
		plain := m.fits[i].predict(x)
		e := miss{number: d.number, byLead: m.errorsOf(m.extend(o, d, plain), o.frame, d)}
		if m.informer != nil {
			if informed, in := m.informer.predict(o, d, plain); informed != nil {
				m.informed[d.number] = informed
				e.informed = m.errorsOf(m.extend(o, d, informed), o.frame, d)
				if learn {
					m.informer.learn(d, in)
				}
			}
		}
		m.misses = append(m.misses, e)
		if learn {
			r.learn(m.fits[i], x, o.patternOf(d))
		}
	}
	m.fits = append(m.fits, r.fit())
	return nil
}

// fitFor returns the regression as fitted on the days before a date.
func (m *Model) fitFor(date day) *coefficients { return m.fits[len(before(m.days, date.number))] }

// predict forecasts a date and the days ahead of it, in the outlook's frame, and says whether predictors had a part.
func (m *Model) predict(o *outlook, date day) (byLead [][]float64, informed bool) {
	if m.given != nil {
		return m.usersForecast(o, date), false
	}
	if z, ok := m.informed[date.number]; ok {
		return m.extend(o, date, z), true
	}
	z := m.fitFor(date).predict(o.regressors(date))
	if m.informer != nil {
		if corrected, _ := m.informer.predict(o, date, z); corrected != nil {
			return m.extend(o, date, corrected), true
		}
	}
	return m.extend(o, date, z), false
}

// extend follows a date's forecast with those of the days ahead. Each takes the ones before it to have come true.
func (m *Model) extend(o *outlook, date day, z []float64) [][]float64 {
	fit := m.fitFor(date)
	byLead := [][]float64{z}
	for range m.options.DaysAhead {
		o = o.with(date, z)
		date = newDay(AddDays(date.date, 1))
		z = fit.predict(o.regressors(date))
		byLead = append(byLead, z)
	}
	return byLead
}

// usersForecast returns the user's forecast of a date and the days ahead, as far as it goes, in the outlook's frame.
func (m *Model) usersForecast(o *outlook, date day) (byLead [][]float64) {
	for lead := range m.options.DaysAhead + 1 {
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

// errorsOf returns the errors of the forecast for a date and each day ahead, or nil for a day without prices.
func (m *Model) errorsOf(forecast [][]float64, f frame, date day) [][]float64 {
	byLead := make([][]float64, m.options.DaysAhead+1)
	for lead, z := range forecast {
		if i, ok := find(m.days, date.number+lead); ok {
			byLead[lead] = make([]float64, len(z))
			for s, price := range m.days[i].profile {
				byLead[lead][s] = f.to(price) - z[s]
			}
		}
	}
	return byLead
}

// latestMisses returns the errors of the forecasts for the last n days of a history that have one, and those days.
func (m *Model) latestMisses(history []day, n int) (misses []miss, days []day) {
	for _, d := range slices.Backward(history) {
		if len(misses) == n {
			break
		}
		if i, ok := slices.BinarySearchFunc(m.misses, d.number, func(e miss, n int) int { return e.number - n }); ok {
			misses = append(misses, m.misses[i])
			days = append(days, d)
		}
	}
	slices.Reverse(misses)
	slices.Reverse(days)
	return misses, days
}

// Check returns the reason why a date has no scenarios, or nil if it has.
func (m *Model) Check(date time.Time) error {
	d, name := newDay(date), date.Format(time.DateOnly)
	if known := len(before(m.days, d.number)); known < MinDays {
		return fmt.Errorf("%w: %s has %d complete days of prices before it, and needs %d; "+
			"add earlier prices or choose a later date",
			ErrShortHistory, name, known, MinDays)
	}
	if m.given == nil {
		return nil
	}
	if _, ok := m.given[d.number]; !ok {
		return fmt.Errorf("%w: the forecast lacks some or all of %s; add that day to it", ErrNoForecast, name)
	}
	if misses, _ := m.latestMisses(m.history(d.number), MinDays); len(misses) < MinDays-1 {
		return fmt.Errorf("%w: before %s, %d days have both prices and a forecast, and its errors need %d; "+
			"add the forecasts that were made for earlier days",
			ErrShortHistory, name, len(misses), MinDays-1)
	}
	return nil
}
