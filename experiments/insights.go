package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addInsights adds the solves that test the paper's insights on the prices of point i.
func (p *Plan) addInsights(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	if !s.Prices.Given() {
		return nil, fmt.Errorf("the experiment %s is of the kind insights, which needs real days; give --prices FILE, or set prices.files or prices.download", e.Name)
	}
	if err := p.addCalibration(e, i, s); err != nil {
		return nil, err
	}
	if err := checkProblem(s); err != nil {
		return nil, err
	}
	gaussian, _, err := p.insightTasks(e, i)
	if err != nil {
		return nil, err
	}
	return gaussian[len(gaussian)-1], nil
}

// insightTasks returns a task for each case on the Gaussian process, and one for them all on the real days.
func (p *Plan) insightTasks(e *stages.Experiment, i int) (gaussian []*pipeline.Node, days *pipeline.Node, err error) {
	s, prices := e.Point(i), e.Points[i].Prices
	cases, err := published.InsightCases(s)
	if err != nil {
		return nil, nil, err
	}
	params := s.Params(config.StageEstimate)
	for j, c := range cases {
		gaussian = append(gaussian, p.repeat(fmt.Sprintf("%s/%d", e.Label(i), j+1), c, e.Points[i].Calibration, seedsOf(s)))
		params[fmt.Sprint("case ", j+1)] = stages.RepeatParams(c, stages.Seeds{})
	}
	return gaussian, p.Graph.Add(stages.Drawing(s, pipeline.Task{
		Stage: "repeat", Name: e.Label(i) + "/days", Inputs: []*pipeline.Node{prices}, Params: params,
		Run: func(ctx context.Context, job *pipeline.Job) error {
			series, err := stages.ReadPrices(job, prices)
			if err != nil {
				return err
			}
			observations := make([]published.Observation, len(cases))
			for j, c := range cases {
				r, err := stages.SolveOnDays(ctx, c, series)
				if err != nil {
					return err
				}
				observations[j], _ = published.Observe(r.Problem, r.First, r.Result)
				observations[j].Case, observations[j].Kappa = j, c.Scenarios.Kappa
			}
			return job.PutFrame(observationsFile, parquet.Of(observations))
		},
	})), nil
}

// showInsights says which of the paper's three insights hold at each point.
func showInsights(p *Plan, e *stages.Experiment) []pipeline.Task {
	var keys []string
	for _, axis := range e.Axes {
		keys = append(keys, axis.Key)
	}
	all, axes := e.Groups(keys...)[0], e.AxisColumns()
	tasks, cells := make([][]*pipeline.Node, e.Len()), make([][]string, e.Len())
	for i := range tasks {
		gaussian, days, _ := p.insightTasks(e, i) // addInsights has reported any error
		if tasks[i], cells[i] = append(gaussian, days), e.AxisCells(i); keys == nil {
			axes, cells[i] = []tabulate.Column{tabulate.Label("experiment", "Experiment")}, []string{e.Name}
		}
	}
	params := map[string]any{"axes": axes, "points": cells}
	return []pipeline.Task{e.StudyTask(all, params, slices.Concat(tasks...), func(job *pipeline.Job, source provenance.Source) error {
		places := make([]published.Place, len(tasks))
		for i, nodes := range tasks {
			if places[i].Cells = cells[i]; slices.ContainsFunc(nodes, func(n *pipeline.Node) bool { return !job.Has(n) }) {
				continue
			}
			var errs [2]error
			places[i].Gaussian, errs[0] = readCases(job, nodes[:len(nodes)-1], func(task int) int { return task })
			places[i].Days, errs[1] = readAll[published.Observation](job, observationsFile, nodes[len(nodes)-1])
			if err := errors.Join(errs[:]...); err != nil {
				return err
			}
		}
		units := published.Units{Source: source.Caption, Currency: source.Currency}
		return putStudy(job, e, all, source, published.Elsewhere(units, axes, places))
	})}
}
