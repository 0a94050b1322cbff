package stages

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
)

// ErrNoPrices is the error of settings that name no source of prices.
var ErrNoPrices = errors.New("has no prices; give --prices FILE, or set prices.files, prices.download, a calibration or scenarios.file")

// Chain runs a stage and those before it in memory, as a command does.
type Chain struct {
	// Downloads holds the cache, the pace and the progress of any download.
	Downloads oasis.Request
	Warn      func(warnings ...string)
}

// Prices ingests the settings' files or download.
func (c Chain) Prices(ctx context.Context, s *config.Settings) (Prices, error) {
	return c.ingest(ctx, s, Prices{})
}

func (c Chain) ingest(ctx context.Context, s *config.Settings, energy Prices) (Prices, error) {
	files, err := locate(ctx, s, c.Downloads)
	if err != nil {
		return Prices{}, err
	}
	prices, err := Ingest(ctx, s, files, energy)
	if err == nil {
		c.Warn(prices.Warnings...)
	}
	return prices, err
}

// Calibration estimates the Gaussian process, unless the settings give it.
func (c Chain) Calibration(ctx context.Context, s *config.Settings) (Calibration, error) {
	var prices Prices
	var err error
	if s.Prices.Given() {
		if prices, err = c.Prices(ctx, s); err != nil {
			return Calibration{}, err
		}
	}
	calibration, warnings, err := Estimate(s, prices)
	c.Warn(warnings...)
	return calibration, err
}

// Scenarios reads the settings' scenario file, or else draws from their calibration.
// The source says which, as in "from days.csv".
func (c Chain) Scenarios(ctx context.Context, s *config.Settings) (scenarios *bidfile.Scenarios, source string, err error) {
	var calibration Calibration
	if source = "from " + filepath.Base(string(s.Scenarios.File)); s.Scenarios.File == "" {
		if calibration, err = c.Calibration(ctx, s); err != nil {
			return nil, "", err
		}
		source = "drawn from " + calibration.Basis()
	}
	if scenarios, err = Sample(ctx, s, calibration); err == nil {
		c.Warn(scenarios.Warnings...)
	}
	return scenarios, source, err
}

// History ingests the prices and all else that the settings' bids are made from.
func (c Chain) History(ctx context.Context, s *config.Settings) (History, error) {
	var energy Prices
	h, warnings, err := readHistory(ctx, s, func(_ int, source config.Series) (Prices, error) {
		prices, err := c.ingest(ctx, source.Settings, energy)
		if source.Role == config.RolePrices {
			energy = prices
		}
		return prices, err
	})
	c.Warn(warnings...)
	return h, err
}
