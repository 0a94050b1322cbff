// Package stages defines the pipeline's tasks: ingest, estimate, sample, solve,
// analyze, and those that make figures and tables.
//
// Each stage has a file with a function that returns its task, and one that
// reads its output back. A task's parameters are named as in the config, so
// that the reason for a rerun names the key that changed.
package stages

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

const pricesFile = "prices.parquet"

// Ingest reads one node's prices from files. It keeps every day: later stages choose among them.
func Ingest(name string, s *config.Settings) pipeline.Task {
	p, paths := s.Prices, s.PriceFiles()
	return pipeline.Task{
		Stage: "ingest", Name: name, Variant: strings.Join(paths, "\x00"),
		Params: map[string]config.Prices{"prices": {Reading: p.Reading, AverageMinutes: p.AverageMinutes}},
		Files:  func(context.Context, bool) ([]string, error) { return market.Files(paths) },
		Run: func(ctx context.Context, job *pipeline.Job) error {
			series, err := market.Read(ctx, job.Files, p.Options())
			if err != nil {
				return err
			}
			return putPrices(job, series, p.AverageMinutes, describeFiles(job.Files))
		},
	}
}

func putPrices(job *pipeline.Job, series *market.Series, averageMinutes *int, source string) (err error) {
	if averageMinutes != nil {
		if series, err = series.Average(time.Duration(*averageMinutes) * time.Minute); err != nil {
			return err
		}
	}
	for _, warning := range series.Warnings {
		job.Warnf("%s%s", strings.TrimPrefix(series.Node+", ", ", "), source+": "+withoutFolders(warning, job.Files))
	}
	return job.PutFrame(pricesFile, parquet.Frame{
		Columns: []parquet.Column{{Name: "interval_start_utc", Values: series.Starts}, {Name: "price", Values: series.Prices}},
		Meta: map[string]string{
			"node": series.Node, "market": series.Market, "currency": series.Currency, "timezone": series.Zone.String(),
			"interval_seconds": strconv.Itoa(int(series.Interval.Seconds())), "source": source,
		},
	})
}

// withoutFolders keeps a message that is stored in the cache from depending on where its files lie.
func withoutFolders(message string, paths []string) string {
	for _, path := range paths {
		message = strings.ReplaceAll(message, path, filepath.Base(path))
	}
	return message
}

func describeFiles(paths []string) string {
	first, last := filepath.Base(paths[0]), filepath.Base(paths[len(paths)-1])
	switch len(paths) {
	case 1:
		return first
	case 2:
		return first + " and " + last
	}
	return strconv.Itoa(len(paths)) + " files, " + first + " to " + last
}

// Prices is the output of Ingest. Its warnings are those of the task's artifact.
type Prices struct {
	*market.Series
	// Source names the files, without their folders.
	Source string
}

// ReadPrices returns the output of an Ingest task. Its slices are shared and must not be changed.
func ReadPrices(r pipeline.Reader, n *pipeline.Node) (Prices, error) {
	f, err := r.Frame(n, pricesFile)
	if err != nil {
		return Prices{}, err
	}
	starts, err1 := parquet.Get[time.Time](f, "interval_start_utc")
	prices, err2 := parquet.Get[float64](f, "price")
	zone, err3 := market.ParseClock(f.Meta["timezone"])
	seconds, err4 := strconv.Atoi(f.Meta["interval_seconds"])
	series := &market.Series{Node: f.Meta["node"], Market: f.Meta["market"], Currency: f.Meta["currency"],
		Zone: zone, Interval: time.Duration(seconds) * time.Second, Starts: starts, Prices: prices}
	return Prices{series, f.Meta["source"]}, errors.Join(err1, err2, err3, err4)
}
