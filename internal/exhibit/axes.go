package exhibit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// headings name the settings that are commonly swept. Others go by their key.
var headings = map[string]string{
	kappaKey: "κ", thetaKey: "θ", startKey: "Start (MWh)", seedKey: "Seed", "risk.alpha": "α",
	"scenarios.count": "Scenarios", "solve.method": "Method", "solve.soc": "Storage bounds",
	"prices.node": "Node", "prices.year": "Year", "prices.season": "Season", "prices.months": "Month",
	"battery.capacity_mwh": "Capacity (MWh)", "battery.round_trip_efficiency": "Round-trip efficiency",
}

func heading(axis config.Axis) string {
	if name, ok := headings[axis.Key]; ok {
		return name
	}
	return axis.Key
}

// valueText is value i of an axis, without the brackets of a list.
func valueText(axis config.Axis, i int) string {
	text := axis.Text(i)
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		return text[1 : len(text)-1]
	}
	return text
}

// setting says that an axis is at value i, as in "κ = 1.5". A value that speaks for itself stands alone.
func setting(axis config.Axis, i int) string {
	switch text := valueText(axis, i); axis.Key {
	case "prices.node", "prices.year", "prices.season", "solve.method":
		return text
	case startKey:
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

// combinations counts those of some keys' swept values.
func (e Experiment) combinations(keys []string) int {
	n := 1
	for _, key := range keys {
		if a := e.axis(key); a >= 0 {
			n *= e.Axes[a].Len()
		}
	}
	return n
}

// axisColumns are the columns that tell an experiment's points apart, and axisCells are their cells for point i.
func (e Experiment) axisColumns() []tabulate.Column {
	var columns []tabulate.Column
	for _, axis := range e.Axes {
		columns = append(columns, tabulate.Column{Key: axis.Key, Heading: heading(axis), Numeric: numeric(axis)})
	}
	return columns
}

func (e Experiment) axisCells(i int) []string {
	var cells []string
	for a, place := range e.Position(i) {
		cells = append(cells, valueText(e.Axes[a], place))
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

// A group is the points of one figure.
type group struct {
	// name is that of its file, and label gives the settings that its points share.
	name, label string
	points      []int
}

// notInNames matches what a file's name should not take from a setting.
var notInNames = regexp.MustCompile(`[^a-z0-9.]+`)

// maxNamePart keeps a file's name within what file systems allow.
const maxNamePart = 80

// groups splits the points so that each group's differ only in some keys.
func (e Experiment) groups(keys []string) []group {
	var groups []group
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
			groups = append(groups, group{name: name, label: e.describe(i, keys...)})
		}
		groups[index[id]].points = append(groups[index[id]].points, i)
	}
	return groups
}

func namePart(axis config.Axis, i int) string {
	part := strings.Trim(notInNames.ReplaceAllString(strings.ToLower(axis.Text(i)), "-"), "-.")
	if axis.Key == startKey {
		return "start" + part
	}
	return part
}

// titled adds a label to a title.
func titled(title, label string) string {
	if label == "" {
		return title
	}
	return title + " (" + label + ")"
}
