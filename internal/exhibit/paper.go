package exhibit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// paperTask draws one of the paper's figures, and with it Table 1 or Table 2 where the kind has one.
func (e Experiment) paperTask(g group) pipeline.Task {
	return e.viewTask("plot", g.name, g.points, func(v view) error {
		if e.Kind == "scenarios" {
			return v.scenarios(g)
		}
		runs, err := v.runs(g.points...)
		if err != nil || len(runs) == 0 {
			return err
		}
		draw := figure.ByCharge
		switch e.Kind {
		case "simulation1":
			if err := stages.PutTable(v.job, g.name+"-table2", v.table2(g, runs)); err != nil {
				return err
			}
		case "simulation3":
			draw = figure.ByRisk
		}
		return stages.PutFigure(v.job, g.name, draw(v.about(g.label), runs), e.Formats)
	})
}

func (v view) scenarios(g group) error {
	var samples []figure.Sample
	var in stages.Scenarios
	for _, i := range g.points {
		if _, scenarios, _ := v.Nodes(i); v.job.Input(scenarios) != nil {
			var err error
			if in, err = stages.ReadScenarios(v.job, scenarios); err != nil {
				return err
			}
			samples = append(samples, figure.Sample{Kappa: v.Point(i).Scenarios.Kappa, Prices: in.Prices, Weights: in.Weights})
		}
	}
	if samples == nil {
		return nil
	}
	minutes := cmp.Or(in.IntervalMinutes, 60)
	if given := v.Point(g.points[0]).Solve.IntervalMinutes; given != nil && in.IntervalMinutes == 0 {
		minutes = *given
	}
	day := figure.Day{StartHour: float64(in.First*minutes) / 60, Interval: time.Duration(minutes) * time.Minute}
	calibration, _, _ := v.Nodes(g.points[0])
	if c, ok := v.calibrations[calibration]; ok {
		day.Mean = c.Mean[in.First : in.First+len(in.Prices[0])]
		t := CalibrationTable(c)
		t.Title = titled(t.Title+", as in the paper's Table 1", g.label)
		if err := stages.PutTable(v.job, g.name+"-table1", t); err != nil {
			return err
		}
	}
	return stages.PutFigure(v.job, g.name, figure.Scenarios(v.about(g.label), day, samples), v.Formats)
}

// CalibrationTable lists the mean and σ of each interval, with β in its caption.
func CalibrationTable(c stages.Calibration) tabulate.Table {
	units := source{currency: c.Currency}
	t := tabulate.Table{
		Title:   "Mean and standard deviation of prices",
		Caption: fmt.Sprintf("The correlation of two prices decays with the time between them at β = %.4f per hour. Prices: %s", c.Beta, Describe(c)),
		Columns: []tabulate.Column{tabulate.Label("start", "Start"), tabulate.Number("mean", units.perMWh("Mean")), tabulate.Number("sigma", units.perMWh("σ"))},
	}
	for i, mean := range c.Mean {
		t.Add(clockTime(i*int(c.Interval.Minutes())), tabulate.Fixed(mean, 2), tabulate.Fixed(c.Sigma[i], 2))
	}
	return t
}

func clockTime(minutes int) string { return fmt.Sprintf("%02d:%02d", minutes/60, minutes%60) }

// table2 leaves out a battery that starts at its minimum, as the paper does: its λ_opp is not unique.
func (v view) table2(g group, runs []figure.Run) tabulate.Table {
	t := tabulate.Table{
		Title:   titled("λ_opp by uncertainty and starting charge, as in the paper's Table 2", g.label),
		Caption: v.perMWh("The value of one more stored MWh in the first interval") + ". " + v.caption,
		Columns: []tabulate.Column{tabulate.Number("kappa", "κ")},
	}
	var kappas, starts []float64
	cells := map[[2]float64]string{}
	for _, r := range runs {
		if b := r.Problem.Battery; b.InitialSoCMWh > b.MinSoCMWh && r.Result.Duals != nil {
			kappas, starts = append(kappas, r.Kappa), append(starts, b.InitialSoCMWh)
			cells[[2]float64{r.Kappa, b.InitialSoCMWh}] = tabulate.Fixed(r.Result.Duals.Intervals[0].OpportunityValue, 2)
		}
	}
	starts = stages.Distinct(starts)
	for _, start := range starts {
		t.Columns = append(t.Columns, tabulate.Number("start_"+tabulate.Short(start)+"_mwh", tabulate.Short(start)+" MWh"))
	}
	for _, kappa := range stages.Distinct(kappas) {
		row := []string{tabulate.Short(kappa)}
		for _, start := range starts {
			row = append(row, cells[[2]float64{kappa, start}])
		}
		t.Add(row...)
	}
	return t
}

// example is the point whose duals are shown: the first, but at the lowest θ.
func (e Experiment) example() int {
	first := e.groups([]string{thetaKey})[0].points
	return slices.MinFunc(first, func(i, j int) int { return cmp.Compare(e.Point(i).Risk.Theta, e.Point(j).Risk.Theta) })
}

func (e Experiment) dualsTask() pipeline.Task {
	i := e.example()
	return e.viewTask("table", e.Name+"-duals", []int{i}, func(v view) error {
		runs, err := v.runs(i)
		if err != nil || len(runs) == 0 {
			return err
		}
		return v.putDuals(runs[0], e.describe(i))
	})
}
