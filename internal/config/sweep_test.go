package config

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestLabelsSurviveResolving(t *testing.T) {
	c := load(t, `
reserves: {flat_reserve_price: 1}
sweep:
  prices.months: [{label: "Winter: mild", value: [12, 1]}, {label: 2024, value: null}, 6]
  reserves.reserve: [{label: "null", value: {name: a, direction: up, hours: 1}}, {name: b, direction: up, hours: 1}]
`, "sweep.risk.theta=[{label: Averse, value: 0.5}]")
	want := resolved(t, c)
	again := load(t, want)
	if diff := cmp.Diff(want, resolved(t, again)); diff != "" {
		t.Error(diff)
	}
	var labels []string
	for _, axis := range again.Experiments[0].Axes {
		for i := range axis.Len() {
			labels = append(labels, axis.Label(i))
		}
	}
	if diff := cmp.Diff([]string{"Winter: mild", "2024", "", "Averse", "null", ""}, labels); diff != "" {
		t.Error(diff)
	}
	if first := again.Experiments[0].given(0); first.Risk.Theta != 0.5 || len(first.Prices.Months) != 2 {
		t.Errorf("the first point has θ = %g and the months %v", first.Risk.Theta, first.Prices.Months)
	}
}

func TestBadLabelsAreRefused(t *testing.T) {
	tooLong := "[{value: 1, label: " + strings.Repeat("x", maxLabelLength+1) + "}]"
	for values, want := range map[string]string{
		"[{label: a}]":              "give just those two keys",
		"[{value: 1}]":              "give just those two keys",
		"[{label: a, b, value: 1}]": "quote text that holds a comma",
		"[{label: '', value: 1}]":   "text of 1 to 60 characters",
		"[{label: [a], value: 1}]":  "text of 1 to 60 characters",
		tooLong:                     "text of 1 to 60 characters",
		"[{label: a, value: 2}]":    "is 2; it must be between 0 and 1",
		"[{label: a, value: 1}, {label: a, value: 0}]": `calls two values "a"`,
		"[{label: 1, value: 0}, 1]":                    "calls two values 1",
		"[{label: a, value: 1}, {label: b, value: 1}]": "lists 1 twice",
		"{label: a, value: 1}":                         "takes labels only in a list",
	} {
		_, err := Load(Source{File: "my.yaml", Text: []byte("sweep: {risk.theta: " + values + "}")})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "my.yaml:1: sweep.") {
			t.Errorf("%s: got %v, want %q", values, err, want)
		}
	}
}
