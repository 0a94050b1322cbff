package config

import (
	"errors"
	"regexp"
	"strconv"
)

// Calibration is the section that gives the Gaussian process or says how to estimate it.
type Calibration struct {
	Clock       Clock     `json:"clock" modes:"estimate draws" needs:"prices" flag:"estimate sample" doc:"Clock whose days are used to estimate, such as UTC-08:00. Without it, the market's standard time all year."`
	Mean        []float64 `json:"mean" doc:"Mean price of each interval of the day."`
	MeanSource  string    `json:"mean_source" doc:"Where the mean comes from, for captions."`
	Sigma       []float64 `json:"sigma" range:"[0,)" doc:"Standard deviation of each interval's price."`
	SigmaSource string    `json:"sigma_source" doc:"Where sigma comes from."`
	Beta        *float64  `json:"beta" range:"[0,)" doc:"Decay of the correlation between two prices, per hour between them."`
	BetaSource  string    `json:"beta_source" doc:"Where beta comes from."`
}

// Given reports whether the calibration is an input, and not estimated from prices.
func (c Calibration) Given() bool { return len(c.Mean) > 0 }

const minutesPerDay = 24 * 60

// IntervalMinutes returns the length of an interval of a given calibration.
func (c Calibration) IntervalMinutes() int { return minutesPerDay / len(c.Mean) }

func checkCalibration(s *Settings) error {
	const together = "; give mean, sigma and beta together, or none of them to estimate all from prices"
	c := s.Calibration
	switch n := len(c.Mean); {
	case n == 0 && len(c.Sigma) > 0:
		return s.Errorf("calibration.sigma", "has no mean"+together)
	case n == 0 && c.Beta != nil:
		return s.Errorf("calibration.beta", "has no mean"+together)
	case n == 0:
		return nil
	case len(c.Sigma) == 0 || c.Beta == nil:
		return s.Errorf("calibration.mean", "lacks sigma or beta"+together)
	case n%24 != 0 || 60%(n/24) != 0 || n > minutesPerDay/5:
		return s.Errorf("calibration.mean", "has %d values; it needs one for each interval of a day, such as 24, 96 or 288", n)
	case len(c.Sigma) != n:
		return s.Errorf("calibration.sigma", "has %d values; it needs %d, as the mean has", len(c.Sigma), n)
	case s.Prices.Given():
		return s.Errorf("calibration.mean", "is given, so the prices would go unused; remove one of them, or use --prices, which replaces the calibration")
	}
	return nil
}

// Scenarios is the section that says which prices a solve may meet.
type Scenarios struct {
	Count int     `json:"count" range:"[1,1000000]" modes:"draws daily audit" needs:"draws" doc:"Number of equally likely scenarios to draw."`
	Seed  int     `json:"seed" range:"[0,)" modes:"draws daily real-time audit" needs:"seed" doc:"Seed of the draws. Points with one seed share them, whatever their kappa and hours."`
	Kappa float64 `json:"kappa" range:"[0,)" modes:"draws daily -insights audit" needs:"spread one-kappa" doc:"Level of uncertainty: it scales every standard deviation."`
	Hours Hours   `json:"hours" doc:"The hours of the day to bid in, both ends included: 16-21 is 16:00 to 22:00. Without it, all."`
	File  Path    `json:"file" modes:"plot scenarios evaluate" flag:"none" doc:"A CSV or Parquet file of scenarios, used in place of draws."`

	ScaleFile *bool `json:"scale_file" modes:"plot scenarios evaluate" needs:"scenario-file" doc:"Let kappa scale the scenario file: each price moves to kappa times its distance from its interval's mean."`
}

var defaultScenarios = Scenarios{Count: 200, Seed: 1, Kappa: 1}

// ScalesFile reports whether kappa applies to a scenario file.
func (s Scenarios) ScalesFile() bool { return valueOr(s.ScaleFile, false) }

// Hours is a window of the day, such as "16-21". The empty window is the whole horizon.
type Hours string

var hoursPattern = regexp.MustCompile(`^(\d{1,3})(?: *[-–] *(\d{1,3}))?$`)

// span returns the first hour and the one after the last, or zeros if h is malformed.
func (h Hours) span() (from, to int) {
	parts := hoursPattern.FindStringSubmatch(string(h))
	if parts == nil {
		return 0, 0
	}
	from, _ = strconv.Atoi(parts[1])
	last, err := strconv.Atoi(parts[2])
	if err != nil {
		last = from
	}
	return from, last + 1
}

func (h Hours) check() error {
	if from, to := h.span(); from >= to {
		return errors.New("it must be a first and a last hour, such as 16-21")
	}
	return nil
}

// Window returns the intervals of the day that scenarios.hours keeps of a horizon's n, from up to but not including to.
func (s *Settings) Window(horizon Horizon, n int) (from, to int, err error) {
	const key = "scenarios.hours"
	h, first, minutes := s.Scenarios.Hours, horizon.First, horizon.IntervalMinutes
	if h == "" {
		return first, first + n, nil
	}
	from, to = h.span()
	switch {
	case 60%minutes != 0:
		return 0, 0, s.Errorf(key, "cannot select among %d-minute intervals, which do not divide an hour; leave it out", minutes)
	case from*60 < first*minutes:
		return 0, 0, s.Errorf(key, "is %s, but the scenarios start in hour %d", h, first*minutes/60)
	case to*60 > (first+n)*minutes:
		return 0, 0, s.Errorf(key, "is %s, but the scenarios end with hour %d", h, ((first+n)*minutes-1)/60)
	}
	return from * 60 / minutes, to * 60 / minutes, nil
}
