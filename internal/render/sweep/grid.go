// Package sweep makes the tables, charts and captions of an experiment's points.
//
//	grid.go      A [Grid] names the points and their settings.
//	overview.go  An [Overview] has a few numbers of every point. A [Layout] of layouts.go chooses among them.
//	table.go     The overview as a table, and chart.go as a chart.
//	view.go      A [View] shows a few points in full, as the paper's figures do.
//	summary.go   The CSV files that list every point.
package sweep

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Keys of the settings that figures lay out.
const (
	KappaKey        = "scenarios.kappa"
	CountKey        = "scenarios.count"
	SeedKey         = "scenarios.seed"
	StartKey        = "battery.initial_soc_mwh"
	ThetaKey        = "risk.theta"
	ReservePriceKey = "reserves.flat_reserve_price"
	HoldKey         = "reserves.hold"
)

// Grid is an experiment's points: one for each combination of the values on its axes.
type Grid struct {
	*config.Experiment
	// shown are the axes' columns in a table for people, and listed those in the summary's CSV files.
	shown, listed []axisColumn
}

// NewGrid returns the grid of an experiment.
func NewGrid(e *config.Experiment) Grid {
	g := Grid{Experiment: e}
	g.shown = g.axisColumns(false)
	g.listed = g.axisColumns(true)
	return g
}

// Heading is the experiment's title, or else its name.
func (g Grid) Heading() string { return cmp.Or(g.Title, g.Name) }

// Sweeps reports whether a key is swept.
func (g Grid) Sweeps(key string) bool {
	return slices.ContainsFunc(g.Axes, func(a config.Axis) bool { return a.Key == key })
}

// SellsReserves reports whether any point does.
func (g Grid) SellsReserves() bool {
	return len(g.Base.Reserves.Reserve) > 0 || g.Sweeps("reserves.reserve")
}

// Figures counts the sets that [Grid.Split] would return.
func (g Grid) Figures(keys ...string) int {
	n := 1
	for _, axis := range g.Axes {
		if !slices.Contains(keys, axis.Key) {
			n *= axis.Len()
		}
	}
	return n
}

// Split deals the points out to sets, so that the points of a set differ only in some keys.
func (g Grid) Split(keys ...string) [][]int {
	sets := make([][]int, g.Figures(keys...))
	for i := range g.Len() {
		set := 0
		for a, place := range g.Position(i) {
			if axis := g.Axes[a]; !slices.Contains(keys, axis.Key) {
				set = set*axis.Len() + place
			}
		}
		sets[set] = append(sets[set], i)
	}
	return sets
}

// LabelKey is the key of the column that holds an axis's labels.
func LabelKey(axis config.Axis) string { return axis.Key + ".label" }

// An axisColumn shows the values of an axis, or their labels.
type axisColumn struct {
	tabulate.Column
	axis int
	cell func(place int) string
}

// axisColumns returns the columns that tell the points apart.
// A label replaces a value such as a file's name, unless all values are asked for. A number stays beside its label.
func (g Grid) axisColumns(allValues bool) []axisColumn {
	var columns []axisColumn
	for a, axis := range g.Axes {
		numeric := Numeric(axis)
		if allValues || numeric || !axis.Labelled() {
			values := tabulate.Column{Key: axis.Key, Heading: heading(axis), Numeric: numeric}
			columns = append(columns, axisColumn{values, a, axis.Text})
		}
		if axis.Labelled() {
			labels := tabulate.Label(LabelKey(axis), labelHeading(axis))
			columns = append(columns, axisColumn{labels, a, axis.Name})
		}
	}
	return columns
}

func headerOf(columns []axisColumn) (header []tabulate.Column) {
	for _, c := range columns {
		header = append(header, c.Column)
	}
	return header
}

func (g Grid) cellsOf(columns []axisColumn, i int) (cells []string) {
	position := g.Position(i)
	for _, c := range columns {
		cells = append(cells, c.cell(position[c.axis]))
	}
	return cells
}

// AxisColumns are the columns that tell an experiment's points apart.
func (g Grid) AxisColumns() []tabulate.Column { return headerOf(g.shown) }

// AxisCells are the cells of those columns for point i.
func (g Grid) AxisCells(i int) []string { return g.cellsOf(g.shown, i) }

// AppendRows adds the table of point i to that of all points, behind the cells that name the point.
func (g Grid) AppendRows(all *tabulate.Table, own tabulate.Table, i int) {
	all.Title, all.Caption = own.Title, own.Caption
	all.Columns = slices.Concat(g.AxisColumns(), own.Columns)
	for _, row := range own.Rows {
		all.Add(slices.Concat(g.AxisCells(i), row)...)
	}
}

// Describe names point i by its settings, but for those of some keys, as in "κ = 1.5, θ = 0.7".
func (g Grid) Describe(i int, except ...string) string {
	var parts []string
	for a, place := range g.Position(i) {
		if axis := g.Axes[a]; !slices.Contains(except, axis.Key) {
			parts = append(parts, setting(axis, place))
		}
	}
	return strings.Join(parts, ", ")
}

// maxSuffix keeps a file's name within what file systems allow.
const maxSuffix = 80

// FileName is [Grid.Describe] for the name of a file, as in "simulation3-start8". Two points may get the same.
func (g Grid) FileName(i int, except ...string) string {
	var parts []string
	for a, place := range g.Position(i) {
		if axis := g.Axes[a]; !slices.Contains(except, axis.Key) {
			parts = append(parts, namePart(axis, place))
		}
	}
	suffix := strings.Join(parts, "-")
	suffix = suffix[:min(len(suffix), maxSuffix)]
	return strings.TrimRight(g.Name+"-"+suffix, "-")
}

func namePart(axis config.Axis, i int) string {
	if label := slug(axis.Label(i)); label != "" {
		return label
	}
	if axis.Key == StartKey {
		return "start" + slug(axis.Text(i))
	}
	return slug(axis.Text(i))
}

// notInNames matches what a file's name should not take from a setting.
var notInNames = regexp.MustCompile(`[^a-z0-9.]+`)

func slug(text string) string {
	return strings.Trim(notInNames.ReplaceAllString(strings.ToLower(text), "-"), "-.")
}

// headings name the settings that are commonly swept. Others go by their key.
var headings = map[string]string{
	KappaKey:                        "κ",
	CountKey:                        "Scenarios",
	SeedKey:                         "Seed",
	StartKey:                        "Start (MWh)",
	ThetaKey:                        "θ",
	ReservePriceKey:                 "Reserve price",
	HoldKey:                         "Hold (MWh)",
	"risk.alpha":                    "α",
	"solve.method":                  "Method",
	"solve.soc":                     "Storage bounds",
	"audit.duration_hours":          "Duration (h)",
	"prices.node":                   "Node",
	"prices.year":                   "Year",
	"prices.season":                 "Season",
	"prices.months":                 "Month",
	"battery.capacity_mwh":          "Capacity (MWh)",
	"battery.round_trip_efficiency": "Round-trip efficiency",
	"battery.charge_mw":             "Charge (MW)",
	"battery.discharge_mw":          "Discharge (MW)",
	"battery.cycle_cost":            "Cycle cost",
	"battery.max_cycles_per_year":   "Cycles a year",
	"market.design":                 "Design",
	"market.trade":                  "Markets",
	"market.gate_minutes":           "Gate (minutes)",
}

func heading(axis config.Axis) string { return cmp.Or(headings[axis.Key], axis.Key) }

// labelHeading stands over an axis's labels. A number's heading, with its unit, would not suit them.
func labelHeading(axis config.Axis) string {
	if name, ok := headings[axis.Key]; ok && !Numeric(axis) {
		return name
	}
	return "Case"
}

// setting says that an axis is at value i, as in "κ = 1.5". A label, or a value that speaks for itself, stands alone.
func setting(axis config.Axis, i int) string {
	if label := axis.Label(i); label != "" {
		return label
	}
	text := axis.Text(i)
	switch axis.Key {
	case "prices.node", "prices.year", "prices.season", "solve.method":
		return text
	case StartKey:
		return "starting at " + text + " MWh"
	}
	return heading(axis) + " = " + text
}

// Numeric reports whether all values of an axis are numbers.
func Numeric(axis config.Axis) bool {
	for i := range axis.Len() {
		if _, ok := axis.Number(i); !ok {
			return false
		}
	}
	return true
}
