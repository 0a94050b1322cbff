package experiments

import (
	"fmt"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// addBacktest adds the stages of point i of an experiment of the kind backtest.
func (p *Plan) addBacktest(e *stages.Experiment, i int, s *config.Settings) (*pipeline.Node, error) {
	if !s.HasHistory() {
		return nil, fmt.Errorf("%s has no prices for the backtest %s; give --prices FILE, or set prices.files or prices.download", p.config.Name, e.Name)
	}
	if err := checkProblem(s); err != nil {
		return nil, err
	}
	nodes, err := p.addSeries(e, i, s)
	if err != nil {
		return nil, err
	}
	backtest := p.Graph.AddLazy(func() pipeline.Task { return stages.BacktestTask(e.Label(i), e.Point(i), nodes) })
	e.Points[i] = stages.Point{Prices: nodes[0], Backtest: backtest}
	return backtest, nil
}

// addSeries adds the ingest stage of each of point i's series. That of prices which are not given is nil.
func (p *Plan) addSeries(e *stages.Experiment, i int, s *config.Settings) (_ []*pipeline.Node, err error) {
	series := s.Series()
	nodes := make([]*pipeline.Node, len(series))
	for j, source := range series {
		if !source.Settings.Prices.Given() {
			continue
		}
		section, _, _ := strings.Cut(source.Key, ".")
		name := e.Label(i, "prices", section)
		if source.Role != config.RolePrices {
			name += ":" + source.Key
		}
		var energy *pipeline.Node
		if source.Role == config.RoleReserve {
			energy = nodes[0]
			name += ":" + source.Settings.Prices.Node
		}
		if nodes[j], err = p.addPrices(name, source.Key, source.Settings, energy); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// maxPlottedBacktests is the most points of a sweep that each get figures of their own.
const maxPlottedBacktests = 12

// showBacktest tells of one backtest in full, or compares several. Their own figures are then only files.
func showBacktest(p *Plan, e *stages.Experiment) []pipeline.Task {
	tasks := []pipeline.Task{e.BriefTask()}
	for _, g := range e.Groups() {
		p.Graph.Add(e.LedgerTask(g))
		if 1 < e.Len() && e.Len() <= maxPlottedBacktests {
			tasks = append(tasks, e.PlotBacktestTask(g))
		}
	}
	return tasks
}
