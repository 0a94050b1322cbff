package stages

import (
	"maps"
	"slices"

	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// PlotTask stores the first point's bid curves, and their analysis.
func (e Experiment) PlotTask() pipeline.Task {
	g := e.alone(0, e.Name+"-bids")
	return e.viewTask("plot", g, func(job *pipeline.Job, v view) error {
		if len(v.solved) == 0 {
			return nil
		}
		if err := PutFigure(job, g.name, v.BidFigure(v.solved[0]), e.Formats); err != nil {
			return err
		}
		return putAnalysis(job, v)
	})
}

// PlotScenariosTask stores a figure of a group's scenarios, and any calibration as the paper's Table 1.
func (e Experiment) PlotScenariosTask(g Group) pipeline.Task {
	return e.viewTask("plot", g, func(job *pipeline.Job, v view) error {
		if len(v.sampled) == 0 {
			return nil
		}
		if c := v.sampled[0].Calibration; c != nil {
			if err := PutTable(job, g.name+"-table1", v.Table1(c)); err != nil {
				return err
			}
		}
		return PutFigure(job, g.name, v.ScenarioFigure(v.sampled), e.Formats)
	})
}

// PlotSimulationTask stores a group's bids in one of the paper's layouts. With table2 it adds the paper's Table 2.
func (e Experiment) PlotSimulationTask(g Group, draw sweep.Drawing, table2 bool) pipeline.Task {
	return e.viewTask("plot", g, func(job *pipeline.Job, v view) error {
		if len(v.solved) == 0 {
			return nil
		}
		if table2 {
			if err := PutTable(job, g.name+"-table2", e.beside(v.Table2(v.solved))); err != nil {
				return err
			}
		}
		return PutFigure(job, g.name, v.Figure(draw, v.solved), e.Formats)
	})
}

// PlotObligationTask stores a group's bids as a reserve's price or a hold rises, and the parts of their sell price.
func (e Experiment) PlotObligationTask(g Group, draw sweep.Drawing) pipeline.Task {
	return e.viewTask("plot", g, func(job *pipeline.Job, v view) error {
		if len(v.solved) == 0 {
			return nil
		}
		if err := PutFigure(job, g.name, v.Figure(draw, v.solved), e.Formats); err != nil {
			return err
		}
		return PutTable(job, g.name+"-parts", v.PartsTable(v.solved))
	})
}

// PlotBacktestTask draws the revenue of a group's one backtest, to date and by month, and one of its days in real time.
func (e Experiment) PlotBacktestTask(g Group) pipeline.Task {
	node := e.Points[g.points[0]].Backtest
	return e.task("plot", g.name, map[string]any{"label": g.label}, []*pipeline.Node{node}, func(job *pipeline.Job) error {
		if !job.Has(node) {
			return nil
		}
		r, err := ReadBacktest(job, node)
		if err != nil {
			return err
		}
		figures := earnings.Figures(g.name, &r.Report)
		for _, f := range figures {
			f.Title = tabulate.Titled(f.Title, g.label)
		}
		return putFigures(job, figures, e.Formats)
	})
}

func putFigures(job *pipeline.Job, figures map[string]*figure.Figure, formats []string) error {
	for _, name := range slices.Sorted(maps.Keys(figures)) {
		if err := PutFigure(job, name, figures[name], formats); err != nil {
			return err
		}
	}
	return nil
}
