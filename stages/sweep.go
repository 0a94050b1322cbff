package stages

import (
	"context"
	"fmt"

	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Experiment is an experiment and its nodes. The tasks that its methods return
// store figures and tables. They run although some points failed, and show the rest.
type Experiment struct {
	sweep.Grid
	// Points has the nodes of each point. Point(i) returns the settings of Points[i].
	Points []Point
	// Analyses hold the results of all points, in order.
	Analyses []*pipeline.Node
	// Formats are those of output.figures.
	Formats []string
	// Published, for an experiment with the paper's inputs, adds the paper's values to a table that has room for them.
	Published func(*tabulate.Table)
}

// Point is the nodes of one point of a sweep. Points share the nodes that they
// have in common. A stage that the point does not need is nil.
type Point struct {
	Prices, Calibration, Scenarios, Solution, Validation, Backtest, Audit *pipeline.Node
}

// task returns a task that reads some points. Params holds what it needs of their settings.
func (e Experiment) task(
	stage, name string, params map[string]any, inputs []*pipeline.Node, run func(*pipeline.Job) error,
) pipeline.Task {
	params["name"] = name
	params["title"] = e.Heading()
	params["kind"] = e.Kind
	if e.Published != nil {
		params["published"] = true
	}
	if stage == "plot" {
		params["output.figures"] = e.Formats
	}
	return pipeline.Task{
		Stage:   stage,
		Name:    name,
		Params:  params,
		Partial: true,
		Inputs:  lists.Distinct(present(inputs...)),
		Run:     func(_ context.Context, job *pipeline.Job) error { return run(job) },
	}
}

// beside returns a table with the paper's values, if it has any.
func (e Experiment) beside(t tabulate.Table) tabulate.Table {
	if e.Published != nil {
		e.Published(&t)
	}
	return t
}

// A Group is the points that one task shows, as in one figure.
type Group struct {
	name, label string
	points      []int
}

// Name is that of the group's files.
func (g Group) Name() string { return g.name }

// Label gives the settings that the group's points share, and is empty if it has them all.
func (g Group) Label() string { return g.label }

// Points are the numbers of the group's points.
func (g Group) Points() []int { return g.points }

// Groups splits the points so that each group's differ only in some keys. No two groups have the same name.
func (e Experiment) Groups(keys ...string) []Group {
	var groups []Group
	taken := map[string]bool{}
	for number, points := range e.Split(keys...) {
		name := e.FileName(points[0], keys...)
		for taken[name] {
			name += fmt.Sprintf("-%d", number)
		}
		taken[name] = true
		groups = append(groups, Group{name: name, label: e.Describe(points[0], keys...), points: points})
	}
	return groups
}

// alone returns point i as a group of a name.
func (e Experiment) alone(i int, name string) Group {
	return Group{name: name, label: e.Describe(i), points: []int{i}}
}
