package stages

import (
	"errors"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/internal/render/earnings"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Plot draws the bid curves of a solved problem against its scenarios, above the range of the charge.
func Plot(about figure.About, r *bidreport.Report) *figure.Figure {
	var start time.Time
	if len(r.Starts) > 0 {
		start = r.Starts[0]
	}
	return figure.Bids(about, runOf(r), start)
}

func runOf(r *bidreport.Report) figure.Run {
	return figure.Run{Problem: r.Problem, Result: r.Result, StartHour: float64(r.First*r.Problem.IntervalMinutes) / 60}
}

// PlotTask is the task of [Plot], for the first point. It adds that point's analysis.
func (e Experiment) PlotTask() pipeline.Task {
	return e.viewTask("plot", e.Name+"-bids", []int{0}, func(v view) error {
		r, err := v.solved(0)
		if err != nil || r == nil {
			return err
		}
		about := v.about(e.describe(0))
		about.Title = "Bid curves: " + about.Title
		return errors.Join(PutFigure(v.job, e.Name+"-bids", Plot(about, r), e.Formats), v.putAnalysis(r, e.describe(0)))
	})
}

// PlotScenariosTask draws a group's scenarios, with a panel for each κ. It adds their calibration, as the paper's Table 1.
func (e Experiment) PlotScenariosTask(g Group) pipeline.Task {
	return e.viewTask("plot", g.name, g.points, func(v view) (err error) {
		var samples []figure.Sample
		var in *bidfile.Scenarios
		for _, i := range g.points {
			if scenarios := e.Points[i].Scenarios; v.job.Has(scenarios) {
				if in, err = ReadScenarios(v.job, scenarios); err != nil {
					return err
				}
				samples = append(samples, figure.Sample{Kappa: e.Point(i).Scenarios.Kappa, Prices: in.Prices, Weights: in.Weights})
			}
		}
		if samples == nil {
			return nil
		}
		day := figure.Day{StartHour: float64(in.First*in.IntervalMinutes) / 60, Interval: time.Duration(in.IntervalMinutes) * time.Minute}
		if c, ok := v.calibrations[e.Points[g.points[0]].Calibration]; ok {
			day.Mean = c.Mean[in.First : in.First+len(in.Prices[0])]
			t := CalibrationTable(c)
			t.Title = tabulate.Titled(t.Title+", as in the paper's Table 1", g.label)
			err = PutTable(v.job, g.name+"-table1", t)
		}
		return errors.Join(err, PutFigure(v.job, g.name, figure.Scenarios(v.about(g.label), day, samples), e.Formats))
	})
}

// PlotSimulationTask draws a group's bids in one of the paper's layouts. With table2 it adds the paper's Table 2.
func (e Experiment) PlotSimulationTask(g Group, draw func(figure.About, []figure.Run) *figure.Figure, table2 bool) pipeline.Task {
	return e.viewTask("plot", g.name, g.points, func(v view) error {
		runs, err := v.runs(g.points...)
		if err != nil || len(runs) == 0 {
			return err
		}
		if table2 {
			err = PutTable(v.job, g.name+"-table2", e.beside(v.table2(g, runs)))
		}
		return errors.Join(err, PutFigure(v.job, g.name, draw(v.about(g.label), runs), e.Formats))
	})
}

// PlotSweepTask charts the measures of every point.
func (e Experiment) PlotSweepTask(layout Layout) pipeline.Task {
	return e.overviewTask("plot", e.Name, func(o Overview) error { return PutFigure(o.job, e.Name, o.chart(layout), e.Formats) })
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
		put := func(name string, f *figure.Figure) error {
			f.Title = tabulate.Titled(f.Title, g.label)
			return PutFigure(job, g.name+"-"+name, f, e.Formats)
		}
		err = errors.Join(put("cumulative", earnings.Cumulative(&r.Report)), put("monthly", earnings.Monthly(&r.Report)))
		if r.Shown != nil {
			err = errors.Join(err, put("day", earnings.Day(&r.Report)))
		}
		return err
	})
}
