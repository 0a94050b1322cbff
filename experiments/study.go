package experiments

import (
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// showStudy sets nodes, years or seasons side by side: their fitted prices, and what bids on those earn.
func showStudy(_ *Plan, e *stages.Experiment) []pipeline.Task {
	return showSweep(e, sweep.Study, false)
}
