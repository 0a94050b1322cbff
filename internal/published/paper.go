// Package published compares bidcurve's results with the paper's.
//
// The paper's numbers and findings, and the known deviations from them, are in
// paper.yaml. They rest on a seed that is not published, so [Measure] repeats
// the three simulations for one seed after another, and [Compare] holds the
// paper against the spread of the outcomes. Measure reads only the design of
// the simulations from that file, never a published result.
package published

import (
	"bytes"
	_ "embed"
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
	Design     design
	Values     []value
	Findings   []finding
	Deviations []deviation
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
	IDs      []string
	Evidence string
}

var paper = sync.OnceValue(func() record {
	var r record
	decoder := yaml.NewDecoder(bytes.NewReader(paperYAML))
	decoder.KnownFields(true)
	if err := decoder.Decode(&r); err != nil {
		panic("published: paper.yaml: " + err.Error()) // it is embedded, and every test reads it
	}
	return r
})
