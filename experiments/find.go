package experiments

import (
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/pipeline"
)

// Find returns the tasks whose names hold all the words, in the graph's order.
// A task that several points share is found under the name of any of them, and a swept value by its label too.
func (p *Plan) Find(words []string) (found []*pipeline.Node) {
	nodes := p.Graph.Nodes()
	matched := map[*pipeline.Node]bool{}
	for _, n := range nodes {
		name := n.String()
		if len(words) == 1 && words[0] == name {
			return []*pipeline.Node{n}
		}
		matched[n] = matches(name, words)
	}
	for _, e := range p.experiments {
		for i, point := range e.Points {
			label := e.Label(i)
			for a, place := range e.Position(i) {
				if axis := e.Axes[a]; axis.Label(place) != "" {
					label += "," + axis.Key + "=" + axis.Label(place)
				}
			}
			for _, n := range []*pipeline.Node{point.Prices, point.Calibration, point.Scenarios, point.Solution, point.Backtest} {
				if n != nil && matches(n.Stage()+"/"+label, words) {
					matched[n] = true
				}
			}
		}
	}
	for _, n := range nodes {
		if matched[n] {
			found = append(found, n)
		}
	}
	return found
}

// matches compares whole parts of names, so that theta=0.9 does not find risk.theta=0.95.
func matches(name string, words []string) bool {
	split := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune("/[],", r) })
	}
	parts := split(name)
	for _, word := range split(strings.Join(words, ",")) {
		if !slices.ContainsFunc(parts, func(part string) bool {
			return part == word || strings.Contains(word, "=") && strings.HasSuffix(part, "."+word) || strings.HasSuffix(part, "="+word)
		}) {
			return false
		}
	}
	return true
}
