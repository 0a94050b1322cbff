package experiments

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

const (
	comparisonFile = "comparison.parquet"
	// maxQuickScenarios is the most scenarios at which the comparison's 16,000 solves take seconds.
	maxQuickScenarios = 500
	// riskGridStep says that only every tenth seed solves all of Simulation 3.
	riskGridStep = 10
)

// Check compares the config with the paper. Unless results is empty, the
// tables that a run wrote to that folder are held to the same bands.
func (p *Plan) Check(ctx context.Context, results string, progress func(stage string, done, total int)) (c *published.Comparison, err error) {
	sims, err := p.simulations()
	if err != nil {
		return nil, fmt.Errorf("%s cannot be compared with the paper: %w", p.config.Name, err)
	}
	var stored published.Tables
	if results != "" {
		stored, err = sims.tables(func(_ int, name string) (tabulate.Table, error) {
			return readCSV(ctx, filepath.Join(results, "tables", name+".csv"))
		})
		if err != nil {
			return nil, fmt.Errorf("%w; --results needs a folder that a run of %s wrote, with its tables as CSV", err, p.config.Name)
		}
	}
	node := p.addComparison(sims)
	run, err := p.run(ctx, pipeline.Options{Targets: []*pipeline.Node{node}, Progress: progress})
	if err == nil {
		_, err = stages.ReadDescribed(run, node, comparisonFile, &c)
	}
	if err == nil && results != "" {
		c.Hold("the folder "+results, stored)
	}
	return c, err
}

// readCSV reads a table that a run wrote, or that a spreadsheet saved again.
func readCSV(ctx context.Context, path string) (t tabulate.Table, err error) {
	err = tablefile.Walk(ctx, path, tablefile.Options{}, func(file *tablefile.Table) error {
		for row, err := range file.Rows(0) {
			if err != nil {
				return err
			}
			if t.Columns != nil {
				t.Add(slices.Clone(row.Cells)...)
				continue
			}
			for _, key := range row.Cells {
				t.Columns = append(t.Columns, tabulate.Column{Key: strings.ToLower(strings.TrimSpace(key))})
			}
		}
		return nil
	})
	return t, err
}

// simulations are a config's first experiments of the kinds simulation1, simulation2 and simulation3.
type simulations [3]*stages.Experiment

// simulations returns them, or says why the config cannot be compared.
func (p *Plan) simulations() (sims simulations, err error) {
	for n := range sims {
		i := slices.IndexFunc(p.experiments, func(e *stages.Experiment) bool { return published.Simulation(e.Experiment) == n+1 })
		if i < 0 {
			return simulations{}, fmt.Errorf("it has no experiment of the kind simulation%d; use the config paper, or a copy of it", n+1)
		}
		sims[n] = p.experiments[i]
	}
	if slices.ContainsFunc(sims[:], func(e *stages.Experiment) bool { return e.Points[0].Calibration == nil }) {
		return sims, errors.New("its scenarios come from a file, which cannot be drawn again for each seed; give prices or a calibration")
	}
	return sims, nil
}

// compared is the group of an experiment's points that are compared: those at the first value of any axis that the paper lacks.
func compared(e *stages.Experiment) stages.Group {
	return e.Groups(sweep.KappaKey, sweep.StartKey, sweep.ThetaKey)[0]
}

// tables reads Table 2 and then the revenues, by the names of their files.
func (sims simulations) tables(read func(i int, name string) (tabulate.Table, error)) (t published.Tables, err error) {
	if t.Table2, err = read(0, sims.table2Group().Name()+"-table2"); err == nil {
		t.Revenues, err = read(1, sims[2].Name+"-"+sweep.Revenues.Name)
	}
	return t, err
}

func (sims simulations) table2Group() stages.Group {
	return sims[0].Groups(sweep.KappaKey, sweep.StartKey)[0]
}

// addComparison adds the task that holds the config against the paper. If its inputs are the paper's, that takes the
// repeats of its own points, and the tasks of its own Table 2 and revenues. A mismatch is a warning, and fails no task.
func (p *Plan) addComparison(sims simulations) *pipeline.Node {
	inputs, calibration := published.Inputs(p.config.Experiments), sims[2].Points[0].Calibration
	for _, e := range sims[:2] {
		if e.Points[0].Calibration != calibration {
			inputs = append(inputs, published.Input{Experiments: e.Name, Key: "calibration", Published: "that of " + sims[2].Name, Ours: "its own"})
		}
	}
	var repeats, own []*pipeline.Node
	var cases []int
	if !published.Differ(inputs) {
		for n, e := range sims {
			for _, i := range compared(e).Points() {
				s, seeds := e.Point(i), stages.Seeds{First: 1, Count: published.Seeds, Step: 1}
				if s.Validation.FreshScenarios = 0; !published.Repeated(n+1, s) {
					seeds = stages.Seeds{First: riskGridStep, Count: published.Seeds / riskGridStep, Step: riskGridStep}
				}
				repeats, cases = append(repeats, p.repeat(e.Label(i), s, calibration, seeds)), append(cases, n+1)
			}
		}
		own = p.addAll([]pipeline.Task{table2Task(sims[0], sims.table2Group()), sims[2].TableTask(sweep.Revenues)})
	}
	formats := p.config.Output.Figures
	return p.Graph.Add(pipeline.Task{
		Stage: "compare", Name: "published", Inputs: lists.Distinct(slices.Concat([]*pipeline.Node{calibration}, repeats, own)),
		Params: map[string]any{"inputs": inputs, "output.figures": formats},
		Run: func(_ context.Context, job *pipeline.Job) error {
			c, err := stages.ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			observations, err := readCases(job, repeats, func(task int) int { return cases[task] })
			var tables published.Tables
			if err == nil && own != nil {
				tables, err = sims.tables(func(i int, name string) (tabulate.Table, error) { return stages.ReadTable(job, own[i], name) })
			}
			if err != nil {
				return err
			}
			prices := pricesOf(c)
			comparison, err := published.Compare(prices, inputs, observations, tables)
			if err == nil && len(comparison.Bands) > 0 {
				err = stages.PutFigure(job, "published", comparison.Figure(prices.Units, tables), formats)
			}
			if err != nil {
				return err
			}
			return putComparison(job, comparison)
		},
	})
}

func putComparison(job *pipeline.Job, c *published.Comparison) error {
	failed := len(c.Failures) > 0
	if failed {
		job.Warn("the check against the paper fails: " + c.Failures[0])
	}
	return errors.Join(
		stages.PutNotes(job, stages.Notes{Conclusion: c.Conclusion(), Failed: failed, Paragraphs: c.Account()}),
		stages.PutTable(job, "published-values", c.Values),
		stages.PutTable(job, "published-findings", c.Findings),
		stages.PutTable(job, "published-inputs", c.Inputs),
		stages.PutTable(job, "published-calibration", c.Calibration),
		stages.PutDescribed(job, comparisonFile, parquet.Frame{Columns: []parquet.Column{{Name: "failure", Values: slices.Clone(c.Failures)}}}, c),
	)
}

// quickComparison returns the comparison that a run includes, or nil. Where it
// could take minutes or hours, it is left to the check command, with a warning.
func (p *Plan) quickComparison() *pipeline.Node {
	sims, err := p.simulations()
	if sims[0] == nil {
		return nil
	}
	if err == nil && slices.ContainsFunc(sims[:], func(e *stages.Experiment) bool {
		s := e.Point(0)
		return s.Solve.Method == bidding.LP || s.Scenarios.Count > maxQuickScenarios
	}) {
		err = fmt.Errorf("it is quick only with solve.method: auto and up to %d scenarios; `bidcurve check` makes it", maxQuickScenarios)
	}
	if err != nil {
		p.warnf("the run leaves out the comparison with the paper: %v", err)
		return nil
	}
	return p.addComparison(sims)
}
