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
type Calibration struct {
	scenario.Model `json:"-"`
	// Given says that the config holds the model. Its sources are then as the config states them.
	Given       bool   `json:"given"`
	MeanSource  string `json:"mean_source,omitempty"`
	SigmaSource string `json:"sigma_source,omitempty"`
	BetaSource  string `json:"beta_source,omitempty"`

	Node     string `json:"node,omitempty"`
	Market   string `json:"market,omitempty"`
	Currency string `json:"currency,omitempty"`
	Clock    string `json:"clock,omitempty"`
	// Source names the price files.
	Source string `json:"source,omitempty"`
	// Days counts the complete days used, from the date First to Last. LeftOut counts the period's other days.
	Days    int    `json:"days,omitempty"`
	LeftOut int    `json:"left_out,omitempty"`
	First   string `json:"first,omitempty"`
	Last    string `json:"last,omitempty"`

	days [][]float64 // those that were fitted; a task does not store them
}

// Basis says in a few words what the calibration rests on.
func (c Calibration) Basis() string {
	if c.Given {
		return "the config's calibration"
	}
	return fmt.Sprintf("a fit to %d days, %s to %s (%s)", c.Days, c.First, c.Last, c.Clock)
}

// Estimate fits the Gaussian process to the prices. Without any, it returns the one that
// the settings give, so that later stages need not know where a calibration came from.
func Estimate(s *config.Settings, prices Prices) (c Calibration, warnings []string, err error) {
	given := s.Calibration
	switch {
	case prices.Series != nil:
		if prices, warnings, err = prices.On(s.Prices.Includes); err != nil {
			return c, nil, err
		}
		c, leftOut, err := fit(prices.Series, s.Prices.Period, given.Clock)
		c.Source = prices.Source
		return c, append(warnings, leftOut...), err
	case !given.Given():
		return c, nil, ErrNoPrices
	}
	return Calibration{
		Model: scenario.Model{Mean: given.Mean, Sigma: given.Sigma, Beta: *given.Beta, Interval: day / time.Duration(len(given.Mean))},
		Given: true, MeanSource: given.MeanSource, SigmaSource: given.SigmaSource, BetaSource: given.BetaSource,
		Currency: strings.ToUpper(s.Prices.Currency),
	}, nil, nil
}

// EstimateTask is the task of [Estimate]. Its prices are nil for a given calibration.
func EstimateTask(name string, s *config.Settings, prices *pipeline.Node) pipeline.Task {
	params := map[string]any{"prices": s.Prices.Period, "calibration.clock": s.Calibration.Clock}
	if given := s.Calibration; prices == nil {
		given.Clock = ""
		params = map[string]any{"calibration": given, "prices.currency": s.Prices.Currency}
	}
	return pipeline.Task{
		Stage: "estimate", Name: name, Inputs: present(prices), Params: params,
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

// fit uses a period's complete 24-hour days. An empty clock stands for the
// market's standard time. The warnings list the days left out.
func fit(series *market.Series, period config.Period, clockName config.Clock) (c Calibration, warnings []string, err error) {
	if len(series.Starts) == 0 {
		return c, nil, errors.New("there are no prices to estimate from")
	}
	clock := standardTime(series.Zone, series.Starts[0].Year())
	if clockName != "" {
		if clock, err = market.ParseClock(string(clockName)); err != nil {
			return c, nil, err
		}
	}
	c = Calibration{Node: series.Node, Market: series.Market, Currency: series.Currency, Clock: clock.String()}
	calendar := series.Days(clock)
	var days [][]float64
	var changed []time.Time
	for _, d := range calendar.Complete {
		if time.Duration(len(d.Prices))*series.Interval != day {
			changed = append(changed, d.Date)
		} else if period.Includes(d.Date) {
			days, c.Last = append(days, d.Prices), d.Date.Format(time.DateOnly)
			c.First = cmp.Or(c.First, c.Last)
		}
	}
	c.Days, c.days = len(days), days
	label := strings.TrimSpace(series.Node + " estimate")
	leaveOut := func(dates []time.Time, why string) {
		var listed []string
		for _, date := range dates {
			if period.Includes(date) {
				listed = append(listed, date.Format(time.DateOnly))
			}
		}
		if c.LeftOut += len(listed); listed != nil {
			warnings = append(warnings, fmt.Sprintf("the %s leaves out the days %s (%s): %s", label, why, clock, some(listed, 3)))
		}
	}
	leaveOut(withDaysOutside(calendar.Missing, series, period, clock), "without prices")
	leaveOut(calendar.Incomplete, "that lack some prices")
	leaveOut(changed, "on which the clock changes")

	if c.Model, err = scenario.Fit(days, series.Interval); errors.Is(err, scenario.ErrTooFewDays) {
		first, last := series.Starts[0].In(clock), series.Starts[len(series.Starts)-1].In(clock)
		err = fmt.Errorf("%w; the prices run from %s to %s, so add prices or widen the period", err, first.Format(time.DateOnly), last.Format(time.DateOnly))
	}
	return c, warnings, err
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
		c.Mean, c.Sigma, c.Beta, c.Interval = append(c.Mean, row.Mean), append(c.Sigma, row.Sigma), row.Beta, day/time.Duration(len(rows))
	}
	return c, err
}

// CalibrationTable lists the mean and σ of each interval, with β in its caption.
func CalibrationTable(c Calibration) tabulate.Table {
	units := source{currency: c.Currency}
	t := tabulate.Table{
		Title:   "Mean and standard deviation of prices",
		Caption: fmt.Sprintf("The correlation of two prices decays with the time between them at β = %.4f per hour. Prices: %s", c.Beta, Describe(c)),
		Columns: []tabulate.Column{tabulate.Label("start", "Start"), tabulate.Number("mean", units.PerMWh("Mean")), tabulate.Number("sigma", units.PerMWh("σ"))},
	}
	for i, mean := range c.Mean {
		t.Add(tabulate.TimeOfDay(i*int(c.Interval.Minutes())), tabulate.Fixed(mean, 2), tabulate.Fixed(c.Sigma[i], 2))
	}
	return t
}
