package stages

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/pipeline"
)

const scenariosFile = "scenarios.parquet"

// Sample returns the scenarios of the settings' hours: those of their scenario file,
// or else draws from the calibration. It draws whole days, so that all windows share their draws.
// The prices of any reserves come with them.
func Sample(ctx context.Context, s *config.Settings, c Calibration) (all *bidfile.Scenarios, err error) {
	if file := s.Scenarios.File; file != "" {
		if all, err = bidfile.ReadScenarios(ctx, s.Path(string(file)), FileOptions(s)); err != nil {
			return nil, err
		}
		given := strings.ToUpper(s.Prices.Currency)
		if all.Currency = cmp.Or(all.Currency, given); given != "" && given != all.Currency {
			return nil, s.Errorf("prices.currency", "is %s, but the scenarios are in %s; bidcurve converts no currency", s.Prices.Currency, all.Currency)
		}
		all.IntervalMinutes = cmp.Or(all.IntervalMinutes, *cmp.Or(s.Solve.IntervalMinutes, new(60)))
	} else {
		all = &bidfile.Scenarios{IntervalMinutes: int(c.Interval.Minutes()), Currency: c.Currency}
		if all.Prices, err = c.Sample(s.Scenarios.Count, s.Scenarios.Kappa, uint64(s.Scenarios.Seed)); err != nil {
			return nil, err
		}
	}
	from, to, err := s.Window(config.Horizon{First: all.First, IntervalMinutes: all.IntervalMinutes}, len(all.Prices[0]))
	if err != nil {
		return nil, err
	}
	if err := addReservePrices(ctx, s, all, from-all.First, to-all.First); err != nil {
		return nil, err
	}
	for i, row := range all.Prices {
		all.Prices[i] = row[from-all.First : to-all.First]
	}
	all.First = from
	return all, nil
}

// FileOptions say how the settings read a scenario or bid file.
func FileOptions(s *config.Settings) bidfile.Options {
	return bidfile.Options{Decimal: s.Prices.Decimal, Encoding: s.Prices.Encoding, Sheet: s.Prices.Sheet}
}

// SampleTask is the task of [Sample]. Its calibration is nil for a scenario file.
// It writes the layout of such a file, which `bidcurve bid` reads too.
func SampleTask(name string, s *config.Settings, calibration *pipeline.Node) pipeline.Task {
	task := pipeline.Task{
		Stage: "sample", Name: name, Inputs: present(calibration),
		Run: func(ctx context.Context, job *pipeline.Job) error {
			c, err := ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			start := time.Now()
			scenarios, err := Sample(ctx, s, c)
			if err != nil {
				return err
			}
			job.Elapsed = time.Since(start)
			for _, warning := range scenarios.Warnings {
				job.Warn(withoutFolders(warning, job.Files))
			}
			frame := scenarios.Frame()
			if scenarios.ReservePrices != nil {
				text, _ := json.Marshal(scenarios.ReservePrices) // finite numbers
				frame.Meta[reservePricesKey] = string(text)
			}
			return job.PutFrame(scenariosFile, frame)
		},
	}
	params, files := map[string]any{"scenarios": s.Scenarios}, reserveFiles(s)
	if calibration == nil {
		files = append(files, s.Path(string(s.Scenarios.File)))
		params = map[string]any{"scenarios.hours": s.Scenarios.Hours, "solve.interval_minutes": s.Solve.IntervalMinutes, "prices.currency": s.Prices.Currency}
	}
	if len(s.Reserves.ReservePrices) > 0 {
		params["reserves.reserve"] = s.Reserves.Names()
	}
	if task.Params = params; files != nil {
		params["prices.decimal"], params["prices.encoding"], params["prices.sheet"] = s.Prices.Decimal, s.Prices.Encoding, s.Prices.Sheet
		task.Variant, task.Files = strings.Join(files, "\x00"), func(context.Context, bool) ([]string, error) { return files, nil }
	}
	return task
}

// ReadScenarios returns the output of a SampleTask.
func ReadScenarios(r Reader, n *pipeline.Node) (*bidfile.Scenarios, error) {
	f, err := r.Frame(n, scenariosFile)
	if err != nil {
		return nil, err
	}
	s, columns := &bidfile.Scenarios{Currency: f.Meta["currency"]}, make([][]float64, 0, len(f.Columns))
	for _, c := range f.Columns {
		switch values, ok := c.Values.([]float64); {
		case !ok:
			return nil, fmt.Errorf("column %s of %v holds no numbers", c.Name, n)
		case c.Name == "weight":
			s.Weights = values
		default:
			columns = append(columns, values)
		}
	}
	s.Prices = transpose(columns)
	if err := json.Unmarshal([]byte(cmp.Or(f.Meta[reservePricesKey], "null")), &s.ReservePrices); err != nil {
		return nil, err
	}
	_, err = fmt.Sscan(f.Meta["first_interval"]+" "+f.Meta["interval_minutes"], &s.First, &s.IntervalMinutes)
	return s, err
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
