package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/scenario"
)

const (
	calibrationFile = "calibration.parquet"
	day             = 24 * time.Hour
)

// Calibration is a Gaussian process and what it rests on.
type Calibration = provenance.Calibration

// Estimate fits the Gaussian process to the prices. Without any, it returns the one that
// the settings give, so that later stages need not know where a calibration came from.
func Estimate(s *config.Settings, prices Prices) (c Calibration, warnings []string, err error) {
	if prices.Series != nil {
		fitted, err := fit(s, prices)
		return fitted.Calibration, fitted.warnings, err
	}
	given := s.Calibration
	if !given.Given() {
		return c, nil, ErrNoPrices
	}
	return Calibration{
		Model: scenario.Model{
			Mean:     given.Mean,
			Sigma:    given.Sigma,
			Beta:     *given.Beta,
			Interval: day / time.Duration(len(given.Mean)),
		},
		Given:       true,
		MeanSource:  given.MeanSource,
		SigmaSource: given.SigmaSource,
		BetaSource:  given.BetaSource,
		Currency:    strings.ToUpper(s.Prices.Currency),
	}, nil, nil
}

// EstimateTask is the task of [Estimate]. Its prices are nil for a given calibration.
func EstimateTask(name string, s *config.Settings, prices *pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "estimate", Name: name, Inputs: present(prices), Params: s.Params(config.StageEstimate),
		Run: func(_ context.Context, job *pipeline.Job) error {
			series, err := ReadPrices(job, prices)
			if err != nil {
				return err
			}
			c, warnings, err := Estimate(s, series)
			if err != nil {
				return err
			}
			job.Warn(warnings...)
			return putCalibration(job, c)
		},
	}
}

// fitted is a calibration with the days that it was fitted to. The warnings list the days left out.
type fitted struct {
	Calibration
	days     [][]float64
	warnings []string
}

// fit uses the complete 24-hour days of the settings' period.
func fit(s *config.Settings, prices Prices) (f fitted, err error) {
	period := s.Prices.Period
	if prices, f.warnings, err = prices.On(period.Includes); err != nil {
		return fitted{}, err
	}
	series := prices.Series
	if len(series.Starts) == 0 {
		return f, errors.New("there are no prices to estimate from")
	}
	clock := standardTime(series.Zone, series.Starts[0].Year())
	if name := s.Calibration.Clock; name != "" {
		if clock, err = market.ParseClock(string(name)); err != nil {
			return f, err
		}
	}
	f.Calibration = Calibration{
		Node:     series.Node,
		Market:   series.Market,
		Currency: series.Currency,
		Clock:    clock.String(),
		Source:   prices.Source,
	}

	calendar := series.Days(clock)
	var changed []time.Time
	for _, d := range calendar.Complete {
		if time.Duration(len(d.Prices))*series.Interval != day {
			changed = append(changed, d.Date)
		} else if period.Includes(d.Date) {
			f.days = append(f.days, d.Prices)
			f.Last = d.Date.Format(time.DateOnly)
			f.First = cmp.Or(f.First, f.Last)
		}
	}
	f.Days = len(f.days)
	f.leaveOut(withDaysOutside(calendar.Missing, series, period, clock), period, "without prices")
	f.leaveOut(calendar.Incomplete, period, "that lack some prices")
	f.leaveOut(changed, period, "on which the clock changes")

	f.Model, err = scenario.Fit(f.days, series.Interval)
	if errors.Is(err, scenario.ErrTooFewDays) {
		first := series.Starts[0].In(clock).Format(time.DateOnly)
		last := series.Starts[len(series.Starts)-1].In(clock).Format(time.DateOnly)
		err = fmt.Errorf("%w; the prices run from %s to %s, so add prices or widen the period", err, first, last)
	}
	return f, err
}

// leaveOut counts those of some days that lie in the period, and warns of them.
func (f *fitted) leaveOut(dates []time.Time, period config.Period, why string) {
	var listed []string
	for _, date := range dates {
		if period.Includes(date) {
			listed = append(listed, date.Format(time.DateOnly))
		}
	}
	if listed == nil {
		return
	}
	f.LeftOut += len(listed)
	name := strings.TrimSpace(f.Node + " estimate")
	warning := fmt.Sprintf("the %s leaves out the days %s (%s): %s", name, why, f.Clock, tabulate.Some(listed, 3))
	f.warnings = append(f.warnings, warning)
}

// standardTime returns the fixed clock that a zone keeps outside daylight saving.
func standardTime(zone *time.Location, year int) *time.Location {
	_, january := time.Date(year, time.January, 1, 0, 0, 0, 0, zone).Zone()
	_, july := time.Date(year, time.July, 1, 0, 0, 0, 0, zone).Zone()
	return timestamp.Fixed(min(january, july))
}

// withDaysOutside adds to the missing days those that the period asks for before the first price and after the last.
func withDaysOutside(missing []time.Time, series *market.Series, period config.Period, clock *time.Location) []time.Time {
	const farthest = 100 * 366 // days
	first, last := period.Span()
	start, end := series.Starts[0].In(clock), series.Starts[len(series.Starts)-1].In(clock)
	var before []time.Time
	for i := 1; first != "" && i < farthest && !start.AddDate(0, 0, -i).Before(first.In(clock)); i++ {
		before = append(before, start.AddDate(0, 0, -i))
	}
	for i := 1; i < farthest && config.Date(end.AddDate(0, 0, i).Format(time.DateOnly)) <= last; i++ {
		missing = append(missing, end.AddDate(0, 0, i))
	}
	slices.Reverse(before)
	return append(before, missing...)
}

// calibrationRow is one interval of the day. Beta is the same in every row.
type calibrationRow struct {
	Interval          int
	Mean, Sigma, Beta float64
}

func putCalibration(job *pipeline.Job, c Calibration) error {
	rows := make([]calibrationRow, len(c.Mean))
	for t := range rows {
		rows[t] = calibrationRow{t, c.Mean[t], c.Sigma[t], c.Beta}
	}
	return PutDescribed(job, calibrationFile, parquet.Of(rows), c)
}

// ReadCalibration returns the output of an EstimateTask, or nothing for nil.
func ReadCalibration(r Reader, n *pipeline.Node) (c Calibration, err error) {
	if n == nil {
		return c, nil
	}
	f, err := ReadDescribed(r, n, calibrationFile, &c)
	if err != nil {
		return c, err
	}
	rows, err := parquet.Rows[calibrationRow](f)
	for _, row := range rows {
		c.Mean = append(c.Mean, row.Mean)
		c.Sigma = append(c.Sigma, row.Sigma)
		c.Beta = row.Beta
		c.Interval = day / time.Duration(len(rows))
	}
	return c, err
}
