package experiments

import (
	"errors"
	"fmt"

	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addOutOfSample repeats and validates point i of a sweep over the scenario count and θ.
func (p *Plan) addOutOfSample(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	if len(swept(e, sweep.CountKey)) < 2 || len(swept(e, sweep.ThetaKey)) < 2 || s.Validation.FreshScenarios == 0 {
		return nil, fmt.Errorf("the experiment %s is of the kind out-of-sample, so it must set validation.fresh_scenarios, and sweep %s and %s over two values or more",
			e.Name, sweep.CountKey, sweep.ThetaKey)
	}
	return p.addRepeats(e, i, s)
}

// showOutOfSample shows what bids earn on fresh scenarios, as their own grow in number.
func showOutOfSample(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showStudies(e, func(in studyInputs) (published.Study, error) {
		observations, err := readAll[published.Observation](in.job, observationsFile, in.repeats...)
		layers, failure := readAll[published.Layer](in.job, layersFile, in.repeats...)
		if err = errors.Join(err, failure); err != nil {
			return published.Study{}, err
		}
		return published.OutOfSample(in.prices.Units, in.settings.Validation.FreshScenarios, observations, layers), nil
	}, sweep.CountKey, sweep.ThetaKey)
}
