package stages

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/scenario"
)

const (
	scenariosFile = "scenarios.parquet"
	weightColumn  = "weight"
)

// Scenarios are prices with a row for each scenario and a column for each interval of the horizon.
type Scenarios struct {
	Prices [][]float64
	// Weights is nil for equally likely scenarios.
	Weights []float64
	config.Horizon
}

// Sample draws scenarios from a calibration.
func Sample(name string, s *config.Settings, calibration *pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "sample", Name: name, Inputs: []*pipeline.Node{calibration},
		Params: map[string]config.Scenarios{"scenarios": s.Scenarios},
		Run: func(_ context.Context, job *pipeline.Job) error {
			c, err := ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			start := time.Now()
			drawn, err := Draw(c.Model, s)
			if err != nil {
				return err
			}
			job.Elapsed = time.Since(start)
			return putScenarios(job, drawn)
		},
	}
}

// Draw samples whole days and then keeps the configured hours, so that all windows share their draws.
func Draw(model scenario.Model, s *config.Settings) (Scenarios, error) {
	prices, err := model.Sample(s.Scenarios.Count, s.Scenarios.Kappa, uint64(s.Scenarios.Seed))
	if err != nil {
		return Scenarios{}, err
	}
	return window(Scenarios{Prices: prices, Horizon: config.Horizon{IntervalMinutes: int(model.Interval.Minutes())}}, s)
}

// window keeps the configured hours.
func window(all Scenarios, s *config.Settings) (Scenarios, error) {
	if s.Scenarios.Hours == "" {
		return all, nil
	}
	from, to, err := s.Scenarios.Hours.Intervals(all.First+len(all.Prices[0]), all.IntervalMinutes)
	if err == nil && from < all.First {
		err = fmt.Errorf("is %s, but the scenarios start in hour %d", s.Scenarios.Hours, all.First*all.IntervalMinutes/60)
	}
	if err != nil {
		return all, s.Errorf("scenarios.hours", "%w", err)
	}
	for i, row := range all.Prices {
		all.Prices[i] = row[from-all.First : to-all.First]
	}
	all.First = from
	return all, nil
}

// putScenarios writes the layout of a scenario file, which `bidcurve bid` reads too.
func putScenarios(job *pipeline.Job, s Scenarios) error {
	f := parquet.Frame{Meta: map[string]string{"first_interval": strconv.Itoa(s.First), "interval_minutes": strconv.Itoa(s.IntervalMinutes)}}
	if s.Weights != nil {
		f.Add(weightColumn, s.Weights)
	}
	for t, column := range transpose(s.Prices) {
		f.Add("t"+strconv.Itoa(s.First+t), column)
	}
	return job.PutFrame(scenariosFile, f)
}

// ReadScenarios returns the output of a sample task.
func ReadScenarios(r pipeline.Reader, n *pipeline.Node) (s Scenarios, err error) {
	f, err := r.Frame(n, scenariosFile)
	if err != nil {
		return s, err
	}
	columns := make([][]float64, 0, len(f.Columns))
	for _, c := range f.Columns {
		switch values, ok := c.Values.([]float64); {
		case !ok:
			return s, fmt.Errorf("column %s of %v holds no numbers", c.Name, n)
		case c.Name == weightColumn:
			s.Weights = values
		default:
			columns = append(columns, values)
		}
	}
	s.Prices = transpose(columns)
	s.IntervalMinutes, err = strconv.Atoi(f.Meta["interval_minutes"])
	first, failure := strconv.Atoi(f.Meta["first_interval"])
	s.First = first
	return s, errors.Join(err, failure)
}

// transpose turns a matrix that has at least one row.
func transpose(rows [][]float64) [][]float64 {
	n, columns := len(rows), make([][]float64, len(rows[0]))
	all := make([]float64, n*len(columns))
	for j := range columns {
		columns[j] = all[j*n : (j+1)*n : (j+1)*n]
		for i, row := range rows {
			columns[j][i] = row[j]
		}
	}
	return columns
}
