package stages

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Experiment is an experiment and its nodes. The tasks that its methods return
// make figures and tables. They run although some points failed, and show the rest.
type Experiment struct {
	*config.Experiment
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
	Prices, Calibration, Scenarios, Solution, Validation, Backtest *pipeline.Node
}

// Keys of the settings that the paper's figures lay out.
const (
	KappaKey = "scenarios.kappa"
	StartKey = "battery.initial_soc_mwh"
	ThetaKey = "risk.theta"
	seedKey  = "scenarios.seed"
)

// Heading is the experiment's title, or else its name.
func (e Experiment) Heading() string { return cmp.Or(e.Title, e.Name) }

// task returns a task that reads some points. Params holds what it needs of their settings.
func (e Experiment) task(stage, name string, params map[string]any, inputs []*pipeline.Node, run func(*pipeline.Job) error) pipeline.Task {
	params["name"], params["title"], params["kind"] = name, e.Heading(), e.Kind
	if e.Published != nil {
		params["published"] = true
	}
	if stage == "plot" {
		params["output.figures"] = e.Formats
	}
	return pipeline.Task{
		Stage: stage, Name: name, Params: params, Partial: true, Inputs: Distinct(present(inputs...)),
		Run: func(_ context.Context, job *pipeline.Job) error { return run(job) },
	}
}

// beside returns a table with the paper's values, if it has any.
func (e Experiment) beside(t tabulate.Table) tabulate.Table {
	if e.Published != nil {
		e.Published(&t)
	}
	return t
}

// AsInThePaper reports whether this is one of the paper's simulations, with only the expected charge
// bounded. Its bids then cannot always be delivered, which the report says once, and no warning does.
func (e Experiment) AsInThePaper() bool {
	return strings.HasPrefix(string(e.Kind), "simulation") && e.Point(0).Solve.SoC == bidding.Expected
}

// headings name the settings that are commonly swept. Others go by their key.
var headings = map[string]string{
	KappaKey: "κ", ThetaKey: "θ", StartKey: "Start (MWh)", seedKey: "Seed", "risk.alpha": "α",
	"scenarios.count": "Scenarios", "solve.method": "Method", "solve.soc": "Storage bounds",
	"prices.node": "Node", "prices.year": "Year", "prices.season": "Season", "prices.months": "Month",
	ReservePriceKey: "Reserve price", HoldKey: "Hold (MWh)",
	"battery.capacity_mwh": "Capacity (MWh)", "battery.round_trip_efficiency": "Round-trip efficiency",
}

func heading(axis config.Axis) string {
	if name, ok := headings[axis.Key]; ok {
		return name
	}
	return axis.Key
}

// setting says that an axis is at value i, as in "κ = 1.5". A value that speaks for itself stands alone.
func setting(axis config.Axis, i int) string {
	switch text := axis.Text(i); axis.Key {
	case "prices.node", "prices.year", "prices.season", "solve.method":
		return text
	case StartKey:
		return "starting at " + text + " MWh"
	default:
		return heading(axis) + " = " + text
	}
}

func numeric(axis config.Axis) bool {
	for i := range axis.Len() {
		if _, ok := axis.Number(i); !ok {
			return false
		}
	}
	return true
}

// axis returns the index in Axes of a key, or −1 if it is not swept.
func (e Experiment) axis(key string) int {
	return slices.IndexFunc(e.Axes, func(a config.Axis) bool { return a.Key == key })
}

// Figures counts the groups whose points differ only in some keys.
func (e Experiment) Figures(keys ...string) int {
	n := 1
	for _, axis := range e.Axes {
		if !slices.Contains(keys, axis.Key) {
			n *= axis.Len()
		}
	}
	return n
}

// AxisColumns are the columns that tell an experiment's points apart.
func (e Experiment) AxisColumns() []tabulate.Column {
	var columns []tabulate.Column
	for _, axis := range e.Axes {
		columns = append(columns, tabulate.Column{Key: axis.Key, Heading: heading(axis), Numeric: numeric(axis)})
	}
	return columns
}

// AxisCells are the cells of those columns for point i.
func (e Experiment) AxisCells(i int) []string {
	var cells []string
	for a, place := range e.Position(i) {
		cells = append(cells, e.Axes[a].Text(place))
	}
	return cells
}

// describe names point i by its settings, but for those of some keys.
func (e Experiment) describe(i int, except ...string) string {
	var parts []string
	for a, place := range e.Position(i) {
		if !slices.Contains(except, e.Axes[a].Key) {
			parts = append(parts, setting(e.Axes[a], place))
		}
	}
	return strings.Join(parts, ", ")
}

// A Group is the points of one figure.
type Group struct {
	// name is that of its file, and label gives the settings that its points share.
	name, label string
	points      []int
}

// notInNames matches what a file's name should not take from a setting.
var notInNames = regexp.MustCompile(`[^a-z0-9.]+`)

// maxNamePart keeps a file's name within what file systems allow.
const maxNamePart = 80

// Groups splits the points so that each group's differ only in some keys.
func (e Experiment) Groups(keys ...string) []Group {
	var groups []Group
	index, taken := map[string]int{}, map[string]bool{}
	for i := range e.Len() {
		var places []int
		var parts []string
		for a, place := range e.Position(i) {
			if axis := e.Axes[a]; !slices.Contains(keys, axis.Key) {
				places, parts = append(places, place), append(parts, namePart(axis, place))
			}
		}
		id := fmt.Sprint(places)
		if _, ok := index[id]; !ok {
			suffix := strings.Join(parts, "-")
			name := strings.TrimRight(e.Name+"-"+suffix[:min(len(suffix), maxNamePart)], "-")
			for taken[name] {
				name += fmt.Sprintf("-%d", len(groups))
			}
			index[id], taken[name] = len(groups), true
			groups = append(groups, Group{name: name, label: e.describe(i, keys...)})
		}
		groups[index[id]].points = append(groups[index[id]].points, i)
	}
	return groups
}

func namePart(axis config.Axis, i int) string {
	part := strings.Trim(notInNames.ReplaceAllString(strings.ToLower(axis.Text(i)), "-"), "-.")
	if axis.Key == StartKey {
		return "start" + part
	}
	return part
}
