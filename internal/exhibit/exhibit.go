// Package exhibit defines the tasks that turn an experiment's results into
// figures and tables, and those that compare a model with the paper.
//
// The tasks store what they make with stages.PutFigure and stages.PutTable,
// from where stages.Export and stages.Report take it. They all run although
// some points failed, and show the rest.
package exhibit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

// Experiment is an experiment and its nodes.
type Experiment struct {
	*config.Experiment
	// Nodes returns those of point i. A stage that the point does not need is nil.
	Nodes func(i int) (calibration, scenarios, solution *pipeline.Node)
	// Analyses hold the results of all points, in order.
	Analyses []*pipeline.Node
	// Formats are those of output.figures.
	Formats []string
}

// Keys of the settings that the paper's figures lay out.
const (
	kappaKey = "scenarios.kappa"
	startKey = "battery.initial_soc_mwh"
	thetaKey = "risk.theta"
	seedKey  = "scenarios.seed"
)

// maxFigures is the most figures of one experiment. A kind draws one for each
// combination of the swept settings that its figure does not lay out.
const maxFigures = 200

// Tasks returns the tasks that make the figures and tables of the experiment's
// kind. If that would be too many figures, it returns fewer tasks and a warning.
func (e Experiment) Tasks() (tasks []pipeline.Task, warning string) {
	laidOut := map[config.Kind][]string{
		"scenarios": {kappaKey}, "simulation1": {kappaKey, startKey}, "simulation2": {kappaKey, startKey}, "simulation3": {kappaKey, thetaKey},
	}[e.Kind]
	if laidOut == nil {
		return e.sweepTasks(), ""
	}
	if count := e.Len() / e.combinations(laidOut); count > maxFigures {
		warning = fmt.Sprintf("%s: the kind %s would draw %d figures, and the limit is %d, so they are left out; split the sweep", e.Name, e.Kind, count, maxFigures)
		if e.Analyses != nil {
			tasks = e.sweepTasks()
		}
		return tasks, warning
	}
	for _, g := range e.groups(laidOut) {
		tasks = append(tasks, e.paperTask(g))
	}
	switch e.Kind {
	case "simulation1":
		tasks = append(tasks, e.resultsTask())
	case "simulation2", "simulation3":
		tasks = append(tasks, e.resultsTask(), e.dualsTask())
	}
	return tasks, ""
}

// Heading is the experiment's title, or else its name.
func (e Experiment) Heading() string { return cmp.Or(e.Title, e.Name) }

// task returns a task that reads some points. Params holds what it needs of their settings.
func (e Experiment) task(stage, name string, params map[string]any, inputs []*pipeline.Node, run func(*pipeline.Job) error) pipeline.Task {
	params["name"], params["title"], params["kind"] = name, e.Heading(), e.Kind
	if stage == "plot" {
		params["output.figures"] = e.Formats
	}
	return pipeline.Task{
		Stage: stage, Name: name, Params: params, Partial: true,
		Inputs: stages.Distinct(slices.DeleteFunc(inputs, func(n *pipeline.Node) bool { return n == nil })),
		Run:    func(_ context.Context, job *pipeline.Job) error { return run(job) },
	}
}
