package experiments

import (
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addConjecture repeats point i of a sweep that must cover both readings of Table 2.
func (p *Plan) addConjecture(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	kappas, starts := published.ConjectureGrid()
	lacks := func(key string, needed []float64) bool {
		return slices.ContainsFunc(needed, func(x float64) bool { return !slices.Contains(swept(e, key), x) })
	}
	if lacks(sweep.KappaKey, kappas) || lacks(sweep.StartKey, starts) {
		return nil, fmt.Errorf("the experiment %s is of the kind conjecture, so it must sweep %s over %v and %s over %v", e.Name, sweep.KappaKey, kappas, sweep.StartKey, starts)
	}
	return p.addRepeats(e, i, s)
}

// showConjecture sets the paper's Table 2 as printed beside a conjecture about its labels.
func showConjecture(p *Plan, e *stages.Experiment) []pipeline.Task {
	return p.showStudies(e, func(in studyInputs) (published.Study, error) {
		observations, err := readAll[published.Observation](in.job, observationsFile, in.repeats...)
		if err != nil {
			return published.Study{}, err
		}
		return published.Conjecture(in.prices, observations), nil
	}, sweep.KappaKey, sweep.StartKey)
}
