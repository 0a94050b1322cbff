package stages

import (
	"context"
	"errors"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/pipeline"
)

func notYet(context.Context, *pipeline.Job) error {
	return errors.New("this source has not landed yet")
}

// ScenarioFile stands in until internal/bidfile lands.
func ScenarioFile(name string, _ *config.Settings) pipeline.Task {
	return pipeline.Task{Stage: "sample", Name: name, Run: notYet}
}
