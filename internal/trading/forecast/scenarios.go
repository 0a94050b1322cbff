package forecast

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/scenario"
)

// Scenarios are equally likely price paths from the start of a market day.
type Scenarios struct {
	Starts []time.Time
	// Slots gives each interval's place in its day on the wall clock, which runs 0 to 23 for hours.
	Slots []int
	// Paths has a row for each scenario. Point, the point forecast, is their mean.
	Paths [][]float64
	Point []float64
	// InDay counts the intervals of the day itself. Any others lie ahead of it.
	InDay int
	// Basis describes the days that the scenarios rest on.
	Basis Basis
	// Informed says that predictors had a part in the forecast. Otherwise it rests on prices alone.
	Informed bool
	// MissingPredictors names those without values for the day. If others have them, these count as usual.
	MissingPredictors []string

	// naive has the naive forecast of each slot, or is nil.
	naive []float64
}

// Basis is the window of history behind a set of scenarios.
type Basis struct {
	First, Last time.Time
	// Days counts the complete days used, and Skipped the others from First to Last, placeholders included.
	Days, Skipped int
	// Stale counts the days without complete prices, and the placeholders, between Last and the date.
	Stale int
}

// Day returns the scenarios of the market day that has date's year, month and day.
func (m *Model) Day(date time.Time) (*Scenarios, error) {
	date = AddDays(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, m.clock), 0)
	if err := m.Check(date); err != nil {
		return nil, err
	}
	d := newDay(date)
	history := m.history(d.number)
	s := &Scenarios{naive: naive(history, d)}

	var grid [][]float64 // a row for each scenario, with the slots of one day after another
	var err error
	window := recent(history, m.options.Window)
	switch m.options.Source {
	case Days:
		grid = m.pastDays(window, history)
	case Gaussian:
		grid, err = m.gaussian(window, d)
	default:
		var misses []miss
		misses, window = m.latestMisses(history, m.options.Window)
		grid, s.Informed = m.aroundForecast(misses, history, d)
		if m.informer != nil {
			s.MissingPredictors = m.informer.missing(d, history)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the scenarios of %s: %w", date.Format(time.DateOnly), err)
	}
	first, last := window[0], window[len(window)-1]
	s.Basis = Basis{
		First:   first.date,
		Last:    last.date,
		Days:    len(window),
		Skipped: last.number - first.number + 1 - len(window),
		Stale:   d.number - last.number - 1,
	}
	m.layOut(s, grid, d)
	return s, nil
}

// layOut moves scenarios from the grid to the real intervals, centres them on the user's forecast, if any,
// and applies Kappa.
func (m *Model) layOut(s *Scenarios, grid [][]float64, d day) {
	var columns []int
	var given []float64
	perDay := int(24 * time.Hour / m.interval)
	for lead := range len(grid[0]) / perDay {
		for t, end := AddDays(d.date, lead), AddDays(d.date, lead+1); t.Before(end); t = t.Add(m.interval) {
			slot := SlotOf(t, m.clock, m.interval)
			s.Starts, s.Slots, columns = append(s.Starts, t), append(s.Slots, slot), append(columns, lead*perDay+slot)
		}
		given = append(given, m.given[d.number+lead].Prices...)
		if lead == 0 {
			s.InDay = len(columns)
		}
	}
	for _, row := range grid {
		path := make([]float64, len(columns))
		for t, column := range columns {
			path[t] = row[column]
		}
		s.Paths = append(s.Paths, path)
	}
	mean := meanOf(s.Paths)
	if s.Point = given; given == nil {
		s.Point = mean
	}
	if given == nil && m.options.Kappa == 1 {
		return
	}
	for _, path := range s.Paths {
		for t := range path {
			path[t] = s.Point[t] + m.options.Kappa*(path[t]-mean[t])
		}
	}
}

func meanOf(rows [][]float64) []float64 {
	mean := make([]float64, len(rows[0]))
	for _, row := range rows {
		floats.Add(mean, row)
	}
	floats.Scale(1/float64(len(rows)), mean)
	return mean
}

// joined strings together one past day's values and those of the days ahead of it.
// A day without values, or that is not in the history, repeats the one before.
func joined(number, leads int, history []day, values func(lead int, d day) []float64) (row []float64) {
	var latest []float64
	for lead := range leads {
		if i, ok := find(history, number+lead); ok && values(lead, history[i]) != nil {
			latest = values(lead, history[i])
		}
		row = append(row, latest...)
	}
	return row
}

func (m *Model) pastDays(window, history []day) (grid [][]float64) {
	profile := func(_ int, d day) []float64 { return d.profile }
	for _, d := range window {
		grid = append(grid, joined(d.number, m.options.DaysAhead+1, history, profile))
	}
	return grid
}

// seed gives each date its own draws.
func (m *Model) seed(date day) uint64 {
	return rand.NewPCG(m.options.Seed, uint64(date.number)).Uint64()
}

func (m *Model) gaussian(window []day, date day) ([][]float64, error) {
	profiles := make([][]float64, len(window))
	for i, d := range window {
		profiles[i] = d.profile
	}
	process, err := scenario.Fit(profiles, m.interval)
	if err != nil {
		return nil, err
	}
	leads := m.options.DaysAhead + 1
	process.Mean, process.Sigma = slices.Repeat(process.Mean, leads), slices.Repeat(process.Sigma, leads)
	return process.Sample(m.options.Count, 1, m.seed(date))
}

// The size expected of a day's errors lies volatilityShare of the way from the
// window's mean to the recent one, which has a half-life of volatilityHalfLife days.
const volatilityShare, volatilityHalfLife = 0.5, 5

// errorsNow turns past errors, a row for each day, into those to expect now. Each row is scaled from the size of
// the errors in its own week to their size now, and their bias is removed. The first perDay columns set a row's size.
func errorsNow(rows [][]float64, perDay int) {
	limitMisses(rows, perDay)
	sizes := sizesOf(rows, 0, perDay)
	usual := stat.Mean(sizes, nil)
	lately := usual
	expected := func() float64 { return usual + volatilityShare*(lately-usual) }
	for i, row := range rows {
		if usual > 0 {
			floats.Scale(1/expected(), row)
		}
		lately = sizes[i] + decay(1, volatilityHalfLife)*(lately-sizes[i])
	}
	bias := meanOf(rows)
	for _, row := range rows {
		floats.Sub(row, bias)
		floats.Scale(expected(), row)
	}
}

// aroundForecast adds past errors to the date's forecast, and says whether predictors had a part in it.
// A forecast from prices alone takes the errors of such forecasts, which are larger.
func (m *Model) aroundForecast(misses []miss, history []day, date day) (grid [][]float64, informed bool) {
	o := newOutlook(history, date)
	byLead, informed := m.predict(o, date)
	for _, e := range misses {
		errs := e.byLead
		if informed && e.informed != nil {
			errs = e.informed
		}
		ofLead := func(lead int, _ day) []float64 { return errs[lead] }
		grid = append(grid, joined(e.number, len(byLead), history, ofLead))
	}
	errorsNow(grid, len(byLead[0]))

	forecast := slices.Concat(byLead...)
	if m.options.Source == ModelledErrors {
		grid = normalDraws(grid, m.options.Count, m.seed(date))
	}
	for _, row := range grid {
		for t := range row {
			row[t] = o.from(forecast[t] + row[t])
		}
	}
	return grid, informed
}

// normalDraws samples the normal distribution with the covariance of centred
// rows, as random sums of them. The draws come in opposite pairs, which keeps their mean near 0.
func normalDraws(rows [][]float64, count int, seed uint64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	draws := make([][]float64, count)
	for i := range draws {
		draws[i] = make([]float64, len(rows[0]))
		if i%2 == 1 {
			floats.ScaleTo(draws[i], -1, draws[i-1])
			continue
		}
		for _, row := range rows {
			floats.AddScaled(draws[i], random.NormFloat64()/math.Sqrt(float64(len(rows)-1)), row)
		}
	}
	return draws
}

// Head returns the scenarios' first n intervals, or all if they have fewer. It shares their prices.
func (s *Scenarios) Head(n int) *Scenarios {
	n = min(n, len(s.Starts))
	head := *s
	head.Starts, head.Slots, head.Point, head.InDay = s.Starts[:n], s.Slots[:n], s.Point[:n], min(s.InDay, n)
	head.Paths = make([][]float64, len(s.Paths))
	for w, path := range s.Paths {
		head.Paths[w] = path[:n]
	}
	return &head
}
