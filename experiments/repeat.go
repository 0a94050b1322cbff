package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

const (
	observationsFile = "observations.parquet"
	layersFile       = "layers.parquet"
)

// repeat adds the task that solves some settings for each seed, and keeps an observation of each solve.
// With fresh scenarios it also keeps the layers of the curves. Adding it again returns the same node.
func (p *Plan) repeat(name string, s *config.Settings, calibration *pipeline.Node, seeds stages.Seeds) *pipeline.Node {
	return p.Graph.Add(stages.Drawing(s, pipeline.Task{
		Stage: "repeat", Name: name, Inputs: []*pipeline.Node{calibration}, Params: stages.RepeatParams(s, seeds),
		Run: func(ctx context.Context, job *pipeline.Job) error {
			c, err := stages.ReadCalibration(job, calibration)
			if err != nil {
				return err
			}
			var observations []published.Observation
			var layers []published.Layer
			err = stages.Repeat(ctx, s, c, seeds, func(seed int, r *bidreport.Report, fresh *bidreport.Fresh) {
				o, curves := published.Observe(r.Problem, r.First, r.Result)
				if o.Seed, o.Kappa = seed, s.Scenarios.Kappa; fresh != nil {
					o.FreshExpected, o.FreshTail, layers = fresh.ExpectedRevenue, fresh.TailRevenue, append(layers, curves...)
				}
				observations = append(observations, o)
			})
			if err == nil && s.Validation.FreshScenarios > 0 {
				err = job.PutFrame(layersFile, parquet.Of(layers))
			}
			return errors.Join(err, job.PutFrame(observationsFile, parquet.Of(observations)))
		},
	}))
}

func seedsOf(s *config.Settings) stages.Seeds {
	return stages.Seeds{First: s.Scenarios.Seed, Count: s.Validation.Seeds, Step: 1}
}

// addRepeats adds the stages that solve point i for each of its seeds.
func (p *Plan) addRepeats(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	if err := p.addCalibration(e, i, s); err != nil {
		return nil, err
	}
	if err := checkProblem(s); err != nil {
		return nil, err
	}
	return p.repeat(e.Label(i), s, e.Points[i].Calibration, seedsOf(s)), nil
}

// readAll returns the rows of a file that each of some tasks wrote.
func readAll[T any](r stages.Reader, file string, nodes ...*pipeline.Node) (all []T, err error) {
	for _, n := range nodes {
		f, err := r.Frame(n, file)
		if err != nil {
			return nil, err
		}
		rows, err := parquet.Rows[T](f)
		if err != nil {
			return nil, err
		}
		all = append(all, rows...)
	}
	return all, nil
}

// readCases returns the observations of some tasks, each with its task's case.
func readCases(r stages.Reader, nodes []*pipeline.Node, caseOf func(task int) int) (all []published.Observation, err error) {
	for i, n := range nodes {
		observations, err := readAll[published.Observation](r, observationsFile, n)
		if err != nil {
			return nil, err
		}
		for _, o := range observations {
			o.Case = caseOf(i)
			all = append(all, o)
		}
	}
	return all, nil
}

// studyInputs are what a study has of a group's points. The settings and the prices are those of the first.
type studyInputs struct {
	job      *pipeline.Job
	repeats  []*pipeline.Node
	settings *config.Settings
	prices   published.Prices
}

// A study makes something of the repeats of a group's points.
type study func(studyInputs) (published.Study, error)

// showStudies makes a study for each combination of the swept keys that it does not lay out.
func (p *Plan) showStudies(e *stages.Experiment, of study, laidOut ...string) (tasks []pipeline.Task) {
	for _, g := range p.figures(e, laidOut...) {
		var repeats []*pipeline.Node
		for _, i := range g.Points() {
			s := e.Point(i)
			repeats = append(repeats, p.repeat(e.Label(i), s, e.Points[i].Calibration, seedsOf(s)))
		}
		first := e.Point(g.Points()[0])
		params := map[string]any{"validation": first.Validation}
		tasks = append(tasks, e.StudyTask(g, params, repeats, func(job *pipeline.Job, source provenance.Source) error {
			if slices.ContainsFunc(repeats, func(n *pipeline.Node) bool { return !job.Has(n) }) {
				return nil
			}
			c, err := stages.ReadCalibration(job, e.Points[g.Points()[0]].Calibration)
			if err != nil {
				return err
			}
			made, err := of(studyInputs{job, lists.Distinct(repeats), first, pricesOf(c)})
			if err != nil {
				return err
			}
			return putStudy(job, e, g, source, made)
		}))
	}
	return tasks
}

// pricesOf returns a calibration as the comparison with the paper takes it.
func pricesOf(c stages.Calibration) published.Prices {
	return published.Prices{
		Model: c.Model,
		Units: published.Units{Source: c.Caption(), Currency: c.Currency},
		Node:  c.Node,
		Days:  c.Days,
		First: config.Date(c.First).In(time.UTC),
		Last:  config.Date(c.Last).In(time.UTC),
	}
}

func putStudy(job *pipeline.Job, e *stages.Experiment, g stages.Group, source provenance.Source, s published.Study) error {
	notes := stages.Notes{Sources: source.Sentences, Conclusion: s.Conclusion, Paragraphs: s.Paragraphs}
	if g.Label() != "" { // a section has one conclusion, and this is one study of several
		notes.Conclusion = ""
		notes.Paragraphs = slices.Insert(s.Paragraphs, 0, fmt.Sprintf("%s: %s", g.Label(), s.Conclusion))
	}
	s.Figure.Title = tabulate.Titled(s.Figure.Title, g.Label())
	errs := []error{stages.PutNotes(job, notes), stages.PutFigure(job, g.Name(), s.Figure, e.Formats)}
	for _, t := range s.Tables {
		t.Title = tabulate.Titled(t.Title, g.Label())
		errs = append(errs, stages.PutTable(job, g.Name()+"-"+t.Name, t.Table))
	}
	return errors.Join(errs...)
}

// swept returns the numbers that an experiment sweeps a key over.
func swept(e *stages.Experiment, key string) (values []float64) {
	for _, axis := range e.Axes {
		for i := 0; axis.Key == key && i < axis.Len(); i++ {
			if x, ok := axis.Number(i); ok {
				values = append(values, x)
			}
		}
	}
	return lists.Distinct(values)
}
