package stages

import (
	"path/filepath"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
)

// origin is where some points get their scenarios. Its exported fields belong in a task's parameters,
// and its nodes among the task's inputs.
type origin struct {
	Files []string          `json:"scenarios.file,omitempty"`
	Draws *provenance.Draws `json:"draws,omitempty"`

	calibrations, files []*pipeline.Node
}

func (e Experiment) origin(points []int) origin {
	var o origin
	for _, i := range points {
		point := e.Points[i]
		if point.Calibration != nil {
			o.calibrations = append(o.calibrations, point.Calibration)
			continue
		}
		o.Files = append(o.Files, filepath.Base(string(e.Point(i).Scenarios.File)))
		o.files = append(o.files, point.Scenarios)
	}
	o.Files = lists.Distinct(o.Files)
	o.files = lists.Distinct(o.files)
	o.calibrations = lists.Distinct(o.calibrations)

	if o.calibrations != nil && !e.Sweeps(sweep.CountKey) && !e.Sweeps(sweep.SeedKey) {
		shared := e.Point(points[0]).Scenarios
		o.Draws = &provenance.Draws{Count: shared.Count, Seed: shared.Seed}
	}
	return o
}

// calibrations holds the outputs of the estimate tasks that have a result.
type calibrations map[*pipeline.Node]*Calibration

// read returns the source of the points' prices, and their calibrations.
func (o origin) read(job *pipeline.Job) (provenance.Source, calibrations, error) {
	inputs := provenance.Inputs{Files: o.Files, Draws: o.Draws}
	found := calibrations{}
	for _, n := range o.calibrations {
		if !job.Has(n) {
			continue
		}
		c, err := ReadCalibration(job, n)
		if err != nil {
			return provenance.Source{}, nil, err
		}
		found[n] = &c
		inputs.Calibrations = append(inputs.Calibrations, c)
	}
	for _, n := range o.files {
		if !job.Has(n) {
			continue
		}
		f, err := job.Frame(n, scenariosFile)
		if err != nil {
			return provenance.Source{}, nil, err
		}
		inputs.FileCurrencies = append(inputs.FileCurrencies, f.Meta["currency"])
	}
	return inputs.Source(), found, nil
}
