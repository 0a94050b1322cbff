// Package published compares bidcurve's results with the paper's.
//
// The paper's inputs, numbers and findings, and the known deviations from them,
// are in paper.yaml. They rest on a seed that is not published, so the caller
// repeats a config's experiments over many seeds and [Observe]s each solve.
// [Compare] holds the paper against the spread of those observations, and
// [Conjecture], [OutOfSample] and [Elsewhere] ask how far it holds. Nothing here solves.
package published

import (
	"bytes"
	_ "embed"
	"fmt"
	"sync"

	"gopkg.in/yaml.v3"
)

//go:embed paper.yaml
var paperYAML []byte

// record is the content of paper.yaml.
type record struct {
	Prices struct {
		Node       string
		Year, Days int
	}
	Sigma      []float64
	Beta       float64
	Inputs     map[string]any
	Design     design
	Values     []value
	Findings   []finding
	Deviations []deviation

	ConjecturedKappas []float64 `yaml:"conjectured_kappas"`
}

type design struct {
	ChargeHours         [2]int `yaml:"charge_hours"`
	DischargeHours      [2]int `yaml:"discharge_hours"`
	Kappas, Thetas      []float64
	Simulation1Starts   []float64 `yaml:"simulation1_starts"`
	Simulation2Starts   []float64 `yaml:"simulation2_starts"`
	Simulation3Starts   []float64 `yaml:"simulation3_starts"`
	Simulation1Scarce   []float64 `yaml:"simulation1_scarce"`
	Simulation1Abundant []float64 `yaml:"simulation1_abundant"`
	Simulation2Scarce   []float64 `yaml:"simulation2_scarce"`
	Simulation2Abundant []float64 `yaml:"simulation2_abundant"`
}

// table2Starts are the columns of Table 2.
func (d design) table2Starts() []float64 { return d.Simulation1Starts[1:] }

func (d design) mostAverse() float64 { return d.Thetas[len(d.Thetas)-1] }

// A point is one solve of simulation 1, 2 or 3.
type point struct {
	simulation          int
	start, kappa, theta float64
}

// example is the point of Simulation 3 whose revenues the paper quotes, at a θ.
func (d design) example(theta float64) point {
	return point{3, d.Simulation3Starts[0], d.Kappas[0], theta}
}

// grid returns every combination of the starts and thetas with the design's kappas.
func (d design) grid(simulation int, starts []float64, thetas ...float64) []point {
	var points []point
	for _, kappa := range d.Kappas {
		for _, start := range starts {
			for _, theta := range thetas {
				points = append(points, point{simulation, start, kappa, theta})
			}
		}
	}
	return points
}

// table2ID names a cell of Table 2 among the values.
func table2ID(kappa, start float64) string { return fmt.Sprintf("table2/%g/%g", kappa, start) }

// revenueID names the "expected" or "tail" revenue of a point among the values. It is empty for a point that the paper does not quote.
func revenueID(kind string, kappa, start, theta float64) string {
	if paper().Design.example(theta) != (point{3, start, kappa, theta}) {
		return ""
	}
	return fmt.Sprintf("%s/%g", kind, theta)
}

// printed returns the published numbers by their IDs.
func printed() map[string]float64 {
	values := map[string]float64{}
	for _, v := range paper().Values {
		values[v.ID] = v.Value
	}
	return values
}

type value struct {
	ID, Name string
	Value    float64
}

// A finding is true of a seed whose measure lies beyond its one bound.
type finding struct {
	ID, Name, Measure string
	Above, Below      *float64
	Always            bool
}

// trueOf is false for NaN, the measure of a seed without the bids that the finding is about.
func (f finding) trueOf(measure float64) bool {
	return f.Above != nil && measure > *f.Above || f.Below != nil && measure < *f.Below
}

// A deviation explains why some values or findings do not reproduce.
type deviation struct {
	Sizes    map[string]knownSize
	Evidence string
}

// A knownSize is a deviation as it was measured: its mean and its standard deviation over the seeds.
type knownSize struct{ Mean, SD float64 }

var paper = sync.OnceValue(func() record {
	var r record
	decoder := yaml.NewDecoder(bytes.NewReader(paperYAML))
	decoder.KnownFields(true)
	if err := decoder.Decode(&r); err != nil {
		panic("published: paper.yaml: " + err.Error()) // it is embedded, and every test reads it
	}
	return r
})
