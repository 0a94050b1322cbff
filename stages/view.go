package stages

import (
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
)

// A view is what a task has read of a group's points. Those that failed are left out.
type view struct {
	sweep.View
	sampled []sweep.Sampled
	solved  []sweep.Solved
}

// viewTask returns a task that reads the scenarios and solutions of a group's points.
func (e Experiment) viewTask(stage string, g Group, show func(*pipeline.Job, view) error) pipeline.Task {
	o := e.origin(g.points)
	inputs := slices.Clone(o.calibrations)
	var settings []any
	for _, i := range g.points {
		inputs = append(inputs, e.Points[i].Scenarios, e.Points[i].Solution)
		s := e.Point(i)
		settings = append(settings, e.Describe(i), e.AxisCells(i), s.Scenarios.Kappa, s.Battery.Resolved(), s.Risk,
			s.Solve.Modes, s.Solve.IntervalMinutes, s.Reserves.Reserve, s.Reserves.FlatReservePrice, s.Reserves.Hold)
	}
	params := map[string]any{"points": settings, "origin": o}
	return e.task(stage, g.name, params, inputs, func(job *pipeline.Job) error {
		source, fits, err := o.read(job)
		if err != nil {
			return err
		}
		if err := PutNotes(job, Notes{Sources: source.Sentences}); err != nil {
			return err
		}
		v := view{View: sweep.View{Grid: e.Grid, Source: source, Shared: g.label}}
		if v.sampled, err = e.readSampled(job, g.points, fits); err != nil {
			return err
		}
		if v.solved, err = e.readSolved(job, v.sampled); err != nil {
			return err
		}
		return show(job, v)
	})
}

// readSampled returns those of the points that have scenarios. Points that share them share the memory.
func (e Experiment) readSampled(job *pipeline.Job, points []int, fits calibrations) ([]sweep.Sampled, error) {
	var sampled []sweep.Sampled
	read := map[*pipeline.Node]*bidfile.Scenarios{}
	for _, i := range points {
		nodes := e.Points[i]
		if !job.Has(nodes.Scenarios) {
			continue
		}
		if read[nodes.Scenarios] == nil {
			scenarios, err := ReadScenarios(job, nodes.Scenarios)
			if err != nil {
				return nil, err
			}
			read[nodes.Scenarios] = scenarios
		}
		sampled = append(sampled, sweep.Sampled{
			Point:       i,
			Scenarios:   read[nodes.Scenarios],
			Calibration: fits[nodes.Calibration],
		})
	}
	return sampled, nil
}

// readSolved returns those of the points that have a result.
func (e Experiment) readSolved(job *pipeline.Job, points []sweep.Sampled) ([]sweep.Solved, error) {
	var solved []sweep.Solved
	for _, point := range points {
		solution := e.Points[point.Point].Solution
		if solution == nil || !job.Has(solution) {
			continue
		}
		posed, err := Pose(e.Point(point.Point), point.Scenarios)
		if err != nil {
			return nil, err
		}
		result, err := ReadSolution(job, solution)
		if err != nil {
			return nil, err
		}
		report := &bidreport.Report{Setting: posed.Setting, Result: result}
		solved = append(solved, sweep.Solved{Sampled: point, Report: report})
	}
	return solved, nil
}
