package stages

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/pipeline"
)

const scenariosFile = "scenarios.parquet"

// Sample returns the scenarios of the settings' hours: those of their scenario file,
// or else draws from the calibration. It draws whole days, so that all windows share their draws.
// The prices of any reserves come with them.
func Sample(ctx context.Context, s *config.Settings, c Calibration) (*bidfile.Scenarios, error) {
	if s.Scenarios.File != "" {
		return readScenarioFile(ctx, s)
	}
	draws, err := c.Sample(s.Scenarios.Count, s.Scenarios.Kappa, uint64(s.Scenarios.Seed))
	if err != nil {
		return nil, err
	}
	return cutToHours(ctx, s, wholeDays(c, draws))
}

// wholeDays returns rows of prices as scenarios, in a calibration's intervals and currency.
func wholeDays(c Calibration, prices [][]float64) *bidfile.Scenarios {
	return &bidfile.Scenarios{Prices: prices, IntervalMinutes: int(c.Interval.Minutes()), Currency: c.Currency}
}

func readScenarioFile(ctx context.Context, s *config.Settings) (*bidfile.Scenarios, error) {
	all, err := bidfile.ReadScenarios(ctx, s.Path(string(s.Scenarios.File)), FileOptions(s))
	if err != nil {
		return nil, err
	}
	given := strings.ToUpper(s.Prices.Currency)
	all.Currency = cmp.Or(all.Currency, given)
	if given != "" && given != all.Currency {
		return nil, s.Errorf("prices.currency", "is %s, but the scenarios are in %s; bidcurve converts no currency",
			s.Prices.Currency, all.Currency)
	}
	all.IntervalMinutes = cmp.Or(all.IntervalMinutes, *cmp.Or(s.Solve.IntervalMinutes, new(60)))
	if s.Scenarios.ScalesFile() {
		all.Prices = scaleAroundMean(all.Prices, all.Weights, s.Scenarios.Kappa)
	}
	return cutToHours(ctx, s, all)
}

// scaleAroundMean returns scenarios whose prices lie κ times as far from their interval's mean.
// That keeps the means and correlations, and multiplies each standard deviation by κ. Nil weights are equal.
func scaleAroundMean(scenarios [][]float64, weights []float64, kappa float64) [][]float64 {
	intervals := transpose(scenarios)
	for _, prices := range intervals {
		mean := stat.Mean(prices, weights)
		for i, price := range prices {
			prices[i] = price + (kappa-1)*(price-mean) // in this form, κ = 1 changes no digit
		}
	}
	return transpose(intervals)
}

// cutToHours keeps the intervals of scenarios.hours, and adds the prices of any reserves in them.
func cutToHours(ctx context.Context, s *config.Settings, all *bidfile.Scenarios) (*bidfile.Scenarios, error) {
	horizon := config.Horizon{First: all.First, IntervalMinutes: all.IntervalMinutes}
	first, end, err := s.Window(horizon, len(all.Prices[0]))
	if err != nil {
		return nil, err
	}
	from, to := first-all.First, end-all.First // the columns to keep
	if err := addReservePrices(ctx, s, all, from, to); err != nil {
		return nil, err
	}
	for i, row := range all.Prices {
		all.Prices[i] = row[from:to]
	}
	all.First = first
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
			warnWithoutFolders(job, scenarios.Warnings)
			frame := scenarios.Frame()
			if scenarios.ReservePrices != nil {
				text, _ := json.Marshal(scenarios.ReservePrices) // finite numbers
				frame.Meta[reservePricesKey] = string(text)
			}
			return job.PutFrame(scenariosFile, frame)
		},
	}
	params := s.Params(config.StageSample)
	files := reserveFiles(s)
	if files != nil { // whose columns the products choose
		params["reserves.reserve"] = s.Reserves.Names()
	}
	if calibration == nil {
		files = append(files, s.Path(string(s.Scenarios.File)))
	}
	if files != nil {
		task.Variant = strings.Join(files, "\x00")
		task.Files = func(context.Context, bool) ([]string, error) { return files, nil }
	}
	task.Params = params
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
