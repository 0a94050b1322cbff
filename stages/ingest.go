package stages

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

const pricesFile = "prices.parquet"

// Prices are one node's prices. A stage takes those that it needs with [Prices.On].
type Prices struct {
	*market.Series
	// Source names the files, without their folders.
	Source string
	// published is nil unless the intervals change or some days have faults, which Series averages and leaves out.
	published *pricefile.History
}

func newPrices(h *pricefile.History, source string) Prices {
	sound := *h
	sound.Faults = nil
	series, _ := sound.Series(nil, 0) // only a fault is an error
	series.Warnings = h.Published.Warnings
	if h.Changes == nil && h.Faults == nil {
		h = nil
	}
	return Prices{(*market.Series)(series), source, h}
}

// Ingest reads one node's prices from the settings' files or, for a download,
// from its stored replies. Of files it keeps every day: later stages choose among them.
// Energy is used only for a reserve's prices, which take its node and clock unless they have their own.
func Ingest(ctx context.Context, s *config.Settings, files []string, energy Prices) (Prices, error) {
	p, source := s.Prices, describeFiles(files)
	var spanOf func(string) pricefile.Span
	if first, last := p.Span(); p.Download {
		source = "CAISO's OASIS"
		spanOf = func(reply string) pricefile.Span {
			return oasis.SpanOf(reply).Within(first.In(oasis.Clock), last.In(oasis.Clock).AddDate(0, 0, 1))
		}
	}
	h, err := readSeries(ctx, s, files, spanOf, energy)
	if err != nil {
		return Prices{}, err
	}
	prices := newPrices(h, source)
	if gaps := prices.GapSummary(); gaps != "" && (h.Changes == nil || p.AverageMinutes != nil) { // or else they depend on the days
		h.Published.Warnings = append(h.Published.Warnings, gaps)
	}
	if p.AverageMinutes != nil {
		if h, err = averaged(*h, time.Duration(*p.AverageMinutes)*time.Minute); err != nil {
			return Prices{}, err
		}
		return newPrices(h, source), nil
	}
	prices.Warnings = h.Published.Warnings
	return prices, nil
}

func readSeries(
	ctx context.Context, s *config.Settings, files []string, spanOf func(string) pricefile.Span, energy Prices,
) (*pricefile.History, error) {
	options := pricefile.Options(s.Prices.Options())
	if s.Reserve() == nil {
		return pricefile.ReadHistoryAs(ctx, files, options, spanOf, s.ChoosingFlags())
	}
	reserve := *s.Reserve()
	options.Node, reserve.Clock = energy.Node, energy.Zone
	return pricefile.ReadReserve(ctx, files, options, spanOf, reserve)
}

// averaged returns a history whose intervals all have one length.
func averaged(h pricefile.History, interval time.Duration) (*pricefile.History, error) {
	faults := h.Faults
	h.Faults = nil
	shortest, _ := h.Intervals(nil)
	series, _ := h.Series(nil, max(interval, shortest)) // only a fault is an error
	mean, err := (*market.Series)(series).Average(interval)
	if err != nil {
		return nil, err
	}
	return &pricefile.History{Published: pricefile.Series(*mean), Faults: faults}, nil
}

// Download completes a request to OASIS from the settings.
func Download(s *config.Settings, request oasis.Request) (oasis.Request, error) {
	first, last := s.Prices.Span()
	request.Node, request.Market, request.BaseURL = s.Prices.Node, s.Prices.Market, s.Prices.BaseURL
	request.From, request.To = string(first), string(last)
	return request, request.Validate()
}

// locate lists the settings' price files. For a download those are the raw replies, which it fetches if they are not stored.
func locate(ctx context.Context, s *config.Settings, request oasis.Request) ([]string, error) {
	if !s.Prices.Download {
		return market.Files(s.PriceFiles())
	}
	request, err := Download(s, request)
	if err != nil {
		return nil, err
	}
	download, err := oasis.Fetch(ctx, request)
	if err != nil {
		return nil, err
	}
	for _, warning := range download.Warnings {
		request.Progress("warning: " + warning)
	}
	return download.Files, nil
}

// IngestTask is the task of [Ingest]. The cache keeps a download's replies by
// request alone, so a rebuilt program reads them again but does not fetch them again.
// Energy is nil unless the settings read a reserve's prices.
func IngestTask(name string, s *config.Settings, downloads oasis.Request, energy *pipeline.Node) pipeline.Task {
	params := s.Params(config.StageIngest)
	if reserve := s.Reserve(); reserve != nil {
		params["reserves.reserve_region"] = strings.Join(reserve.Regions, "+")
	}
	variant := strings.Join(s.PriceFiles(), "\x00")
	if s.Prices.Download { // which holds only the days that were asked for
		params["prices.from"], params["prices.to"] = s.Prices.Span()
		variant = s.Prices.BaseURL
	}
	return pipeline.Task{
		Stage: "ingest", Name: name, Variant: variant, Params: params, Inputs: present(energy),
		Files: func(ctx context.Context, offline bool) ([]string, error) {
			request := downloads
			request.Offline = offline
			files, err := locate(ctx, s, request)
			if errors.Is(err, oasis.ErrNotStored) {
				return nil, pipeline.ErrNotFetched
			}
			return files, err
		},
		Run: func(ctx context.Context, job *pipeline.Job) error {
			energyPrices, err := ReadPrices(job, energy)
			if err != nil {
				return err
			}
			prices, err := Ingest(ctx, s, job.Files, energyPrices)
			if err != nil {
				return err
			}
			for _, warning := range prices.Warnings {
				job.Warn(fmt.Sprintf("%s%s: %s", strings.TrimPrefix(prices.Node+", ", ", "), prices.Source, withoutFolders(warning, job.Files)))
			}
			return putPrices(job, prices)
		},
	}
}

// irregularities are what a stored series says beyond its prices.
type irregularities struct {
	Changes []pricefile.Change
	Faults  []pricefile.Fault
}

func putPrices(job *pipeline.Job, p Prices) error {
	h := cmp.Or(p.published, &pricefile.History{Published: pricefile.Series(*p.Series)})
	f := pricefile.Frame(&h.Published)
	f.Meta["source"] = p.Source
	if p.published != nil {
		for i, fault := range h.Faults {
			h.Faults[i].Message = withoutFolders(fault.Message, job.Files)
		}
		text, err := json.Marshal(irregularities{h.Changes, h.Faults})
		if err != nil {
			return err
		}
		f.Meta["irregularities"] = string(text)
	}
	return job.PutFrame(pricesFile, f)
}

// warnWithoutFolders gives a job some warnings, and returns them, without the folders of its files.
func warnWithoutFolders(job *pipeline.Job, warnings []string) []string {
	warnings = slices.Clone(warnings)
	for i, warning := range warnings {
		warnings[i] = withoutFolders(warning, job.Files)
	}
	job.Warn(warnings...)
	return warnings
}

// baseNames returns the names of some files without their folders.
func baseNames(files []string) (names []string) {
	for _, file := range files {
		names = append(names, filepath.Base(file))
	}
	return names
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

// ReadPrices returns the output of an IngestTask, without its warnings, or nothing for nil. Its slices must not be changed.
func ReadPrices(r Reader, n *pipeline.Node) (Prices, error) {
	if n == nil {
		return Prices{}, nil
	}
	f, err := r.Frame(n, pricesFile)
	if err != nil {
		return Prices{}, err
	}
	starts, err1 := parquet.Get[time.Time](f, "interval_start_utc")
	prices, err2 := parquet.Get[float64](f, "price")
	zone, err3 := market.ParseClock(f.Meta["timezone"])
	seconds, err4 := strconv.Atoi(f.Meta["interval_seconds"])
	series := pricefile.Series{Node: f.Meta["node"], Market: f.Meta["market"], Currency: f.Meta["currency"],
		Zone: zone, Interval: time.Duration(seconds) * time.Second, Starts: starts, Prices: prices}
	var odd irregularities
	if err := errors.Join(err1, err2, err3, err4, json.Unmarshal([]byte(cmp.Or(f.Meta["irregularities"], "{}")), &odd)); err != nil {
		return Prices{}, err
	}
	return newPrices(&pricefile.History{Published: series, Changes: odd.Changes, Faults: odd.Faults}, f.Meta["source"]), nil
}
