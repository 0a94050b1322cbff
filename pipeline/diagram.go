package pipeline

import (
	"fmt"
	"slices"
	"strings"
)

// diagram is a graph reduced to boxes and arrows.
type diagram struct {
	labels []string
	edges  [][2]int
}

func (g *Graph) diagram(tasks bool) diagram {
	var d diagram
	var counts []int
	box, drawn := make([]int, len(g.nodes)), map[[2]int]bool{}
	for i, n := range g.nodes {
		if tasks {
			box[i], d.labels = i, append(d.labels, n.String())
		} else {
			if box[i] = slices.Index(d.labels, n.stage); box[i] < 0 {
				box[i], d.labels, counts = len(d.labels), append(d.labels, n.stage), append(counts, 0)
			}
			counts[box[i]]++
		}
		for _, input := range n.inputs {
			if edge := [2]int{box[input.index], box[i]}; !drawn[edge] {
				drawn[edge], d.edges = true, append(d.edges, edge)
			}
		}
	}
	for i, count := range counts {
		d.labels[i] += fmt.Sprintf(" (%d)", count)
	}
	return d
}

var (
	mermaidText = strings.NewReplacer("#", "#35;", `"`, "#34;", "<", "#60;", ">", "#62;", "&", "#38;", "`", "#96;", "%", "#37;", "\n", " ", "\r", " ")
	dotText     = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", " ", "\r", " ")
)

// Mermaid returns a flowchart with a box for each stage, or with tasks a box for each task.
func (g *Graph) Mermaid(tasks bool) string {
	return "flowchart LR\n" + g.diagram(tasks).body("  n%d[\"%s\"]\n", "  n%d --> n%d\n", mermaidText)
}

// DOT is like Mermaid, in Graphviz's language.
func (g *Graph) DOT(tasks bool) string {
	return "digraph bidcurve {\n  rankdir=LR\n  node [shape=box]\n" + g.diagram(tasks).body("  n%d [label=\"%s\"]\n", "  n%d -> n%d\n", dotText) + "}\n"
}

func (d diagram) body(box, arrow string, escape *strings.Replacer) string {
	var text strings.Builder
	for i, label := range d.labels {
		fmt.Fprintf(&text, box, i, escape.Replace(label))
	}
	for _, edge := range d.edges {
		fmt.Fprintf(&text, arrow, edge[0], edge[1])
	}
	return text.String()
}
