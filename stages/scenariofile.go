package stages

import (
	"cmp"
	"context"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/pipeline"
)

// ScenarioFile is the sample task of scenarios that come from a file.
func ScenarioFile(name string, s *config.Settings) pipeline.Task {
	path := s.Path(string(s.Scenarios.File))
	options := bidfile.Options{Decimal: s.Prices.Decimal, Encoding: s.Prices.Encoding, Sheet: s.Prices.Sheet}
	return pipeline.Task{
		Stage: "sample", Name: name, Variant: path,
		Params: map[string]any{
			"scenarios.hours": s.Scenarios.Hours, "solve.interval_minutes": s.Solve.IntervalMinutes,
			"prices.decimal": options.Decimal, "prices.encoding": options.Encoding, "prices.sheet": options.Sheet,
		},
		Files: func(context.Context, bool) ([]string, error) { return []string{path}, nil },
		Run: func(ctx context.Context, job *pipeline.Job) error {
			file, err := bidfile.ReadScenarios(ctx, path, options)
			if err != nil {
				return err
			}
			for _, warning := range file.Warnings {
				job.Warnf("%s", withoutFolders(warning, job.Files))
			}
			minutes := cmp.Or(file.IntervalMinutes, *cmp.Or(s.Solve.IntervalMinutes, new(60)))
			kept, err := window(Scenarios{file.Prices, file.Weights, config.Horizon{First: file.First, IntervalMinutes: minutes}}, s)
			if err != nil {
				return err
			}
			return putScenarios(job, kept)
		},
	}
}
