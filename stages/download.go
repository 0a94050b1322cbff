package stages

import (
	"context"
	"errors"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Download is the ingest task of prices from OASIS. Its source files are the
// raw replies, which the cache keeps by request alone: a rebuilt program reads
// them again but does not fetch them again. Log is told how the download goes.
func Download(name string, s *config.Settings, cacheDir string, log func(line string)) (pipeline.Task, error) {
	p := s.Prices
	first, last := p.Span()
	request := oasis.Request{Node: p.Node, Market: p.Market, From: string(first), To: string(last), BaseURL: p.BaseURL, Cache: cacheDir, Progress: log}
	if err := request.Validate(); err != nil {
		return pipeline.Task{}, s.Errorf("prices.download", "cannot be asked for: %w", err)
	}
	return pipeline.Task{
		Stage: "ingest", Name: name, Variant: p.BaseURL,
		Params: map[string]config.Prices{"prices": {Download: true, Reading: p.Reading, AverageMinutes: p.AverageMinutes, Period: config.Period{From: first, To: last}}},
		Files:  func(ctx context.Context, offline bool) ([]string, error) { return fetch(ctx, request, offline) },
		Run: func(ctx context.Context, job *pipeline.Job) error {
			series, err := market.Read(ctx, job.Files, p.Options())
			if err != nil {
				return err
			}
			// A reply that was stored for another request may hold more days.
			series = series.Between(first.In(series.Zone), last.In(series.Zone).AddDate(0, 0, 1))
			return putPrices(job, series, p.AverageMinutes, "CAISO's OASIS")
		},
	}, nil
}

func fetch(ctx context.Context, request oasis.Request, offline bool) ([]string, error) {
	request.Offline = offline
	download, err := oasis.Fetch(ctx, request)
	if errors.Is(err, oasis.ErrNotStored) {
		return nil, pipeline.ErrNotFetched
	} else if err != nil {
		return nil, err
	}
	for _, warning := range download.Warnings {
		request.Progress("warning: " + warning)
	}
	return download.Files, nil
}
