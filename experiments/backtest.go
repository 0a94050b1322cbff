package experiments

import (
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addBacktest adds the stages of point i of an experiment of the kind backtest.
func (p *Plan) addBacktest(e *Experiment, i int, s *config.Settings) (err error) {
	if !s.Prices.Given() {
		return fmt.Errorf("%s has no prices for the backtest %s; give --prices FILE, or set prices.files or prices.download", p.Config.Name, e.Name)
	}
	if err := checkProblem(s); err != nil {
		return err
	}
	if minutes, known := dayMinutes(s); known || s.Scenarios.Hours != "" || s.Scenarios.File != "" {
		if _, err := s.Setup(&market.Series{Interval: time.Duration(minutes) * time.Minute}, nil); err != nil {
			return err
		}
	}
	if err := p.addPrices(e, i, s); err != nil {
		return err
	}
	in := stages.BacktestInputs{Prices: e.Points[i].Prices}
	if in.Forecast, err = p.addOtherPrices(e.Label(i, "prices", "history"), s, "history.forecast", s.ForecastSettings()); err != nil {
		return err
	}
	if in.RealTime, err = p.addOtherPrices(e.Label(i, "prices", "backtest"), s, "backtest.real_time_prices", s.RealTimeSettings()); err != nil {
		return err
	}
	e.Points[i].Backtest = p.Graph.AddLazy(func() pipeline.Task { return stages.Backtest(e.Label(i), e.Point(i), in) })
	return nil
}

// addOtherPrices adds the ingest stage of the files that a key names, if other, their settings, is not nil.
func (p *Plan) addOtherPrices(label string, s *config.Settings, key string, other *config.Settings) (*pipeline.Node, error) {
	if other == nil {
		return nil, nil
	}
	if _, err := market.Files(other.PriceFiles()); err != nil {
		return nil, s.Errorf(key, "leads to no prices: %w", err)
	}
	return p.Graph.Add(stages.Ingest(label+":"+key, other)), nil
}

// backtests returns the backtest of each point.
func (e *Experiment) backtests() []*pipeline.Node {
	nodes := make([]*pipeline.Node, len(e.Points))
	for i, point := range e.Points {
		nodes[i] = point.Backtest
	}
	return nodes
}
