package stages

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// readPredictors returns the settings' predictors, but for any that is one of a history's prices.
func readPredictors(ctx context.Context, s *config.Settings, h History) (
	all []*market.Series, warnings []string, err error,
) {
	if len(s.History.Predictors) == 0 {
		return nil, nil, nil
	}
	files, err := market.Files(s.PredictorFiles())
	if err != nil {
		return nil, nil, fmt.Errorf("history.predictors: %w", err)
	}
	options := pricefile.Options(s.Prices.Options())
	read, err := pricefile.ReadPredictors(ctx, files, options, s.History.Predictor, h.Prices.Zone)
	if err != nil {
		return nil, nil, fmt.Errorf("history.predictors: %w", err)
	}
	for _, p := range read {
		if h.holds(p) {
			warnings = append(warnings, "the predictor "+p.Name+" is left out, since it repeats the prices")
			continue
		}
		series := newPrices(p.History, "").Series
		all = append(all, series)
		warnings = append(warnings, series.Warnings...)
		for _, fault := range p.Faults {
			warnings = append(warnings, "the predictor "+p.Name+" is left out on one day: "+fault.Message)
		}
	}
	switch {
	case len(all) == 0:
		err = s.Errorf("history.predictors", "holds only the prices themselves, which were not known "+
			"before bids closed; give series such as a forecast of load")
	case len(all) > forecast.MaxPredictors:
		err = s.Errorf("history.predictors", "holds %d series; choose at most %d with predictor",
			len(all), forecast.MaxPredictors)
	}
	return all, warnings, err
}

// holds reports whether a predictor is one of the history's series of prices, as published or as averaged.
func (h History) holds(p pricefile.Predictor) bool {
	for _, prices := range append([]Prices{h.Prices, h.RealTime}, h.Reserves...) {
		if prices.Series == nil {
			continue
		}
		compared := p
		if mean, err := averaged(*p.History, prices.Interval); err == nil {
			compared.History = mean
		}
		if compared.Repeats((*pricefile.Series)(prices.Series)) {
			return true
		}
	}
	return false
}

// describePredictors names those that had a part in a day's scenarios.
func describePredictors(p *Posed, s *forecast.Scenarios, all []*market.Series) {
	if !s.Informed {
		return
	}
	var names []string
	for _, series := range all {
		if !slices.Contains(s.MissingPredictors, series.Node) {
			names = append(names, series.Node)
		}
	}
	p.Extra["predictors"] = names
	p.Notes = append(p.Notes, "the forecast uses the predictors "+strings.Join(names, ", "))
}
