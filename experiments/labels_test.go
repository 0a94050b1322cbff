package experiments_test

import (
	"path/filepath"
	"strings"
	"testing"
)

const labelledFiles = `
sweep:
  scenarios.file:
    - {label: "Heavy tails, 50% <wide>", value: t3.csv}
    - {label: Normal, value: gauss.csv}
experiments:
  e: {sweep: {risk.theta: [1, 0.8, 0.5]}}
  each: {kind: simulation2}
`

func TestLabelsNameThePoints(t *testing.T) {
	d := newDesk(t)
	d.write("t3.csv", "a,b\n10,90\n20,300\n")
	d.write("gauss.csv", "a,b\n10,50\n20,60\n")
	config := d.write("c.yaml", labelledFiles)
	d.run(0, config)

	d.outputs("figures/each*", "each-heavy-tails-50-wide.svg", "each-normal.svg")
	chart := d.output("figures/e.svg")
	d.contains(chart, ">Normal<", ">Heavy tails, 50% &lt;wide&gt;<")
	table := d.output("tables/e-results.tex")
	d.contains(table, `Heavy tails, 50\%`)
	if strings.Contains(chart+table, ".csv") {
		t.Error("the chart or the table names a file that has a label")
	}
	if row := d.table("e-summary")[3]; row["scenarios.file"] != "gauss.csv" || row["scenarios.file.label"] != "Normal" {
		t.Errorf("the summary has %v", row)
	}
	d.contains(d.output("resolved.yaml"), "{label: Normal, value: gauss.csv}")
	found, _ := d.command(0, "show", config, "--cache", filepath.Join(d.dir, "cache"), "solve", "Normal", "theta=0.5")
	d.contains(found, "solve/e[scenarios.file=gauss.csv,risk.theta=0.5]")

	d.write("c.yaml", strings.Replace(labelledFiles, "Normal", "Thin", 1))
	for _, task := range d.run(0, config) {
		if strings.HasPrefix(task, "solve/") {
			t.Errorf("a new label reran %s", task)
		}
	}
	for _, name := range []string{"figures/e.svg", "figures/each-thin.svg", "tables/e-results.md", "tables/e-summary.csv"} {
		d.contains(d.output(name), "Thin")
	}
}

func TestALabelledNumberKeepsItsColumn(t *testing.T) {
	d := newDesk(t)
	d.run(0, d.write("c.yaml", invented+"sweep: {risk.theta: [{label: Neutral, value: 1}, 0.5]}"))
	d.contains(d.output("tables/main-results.csv"), "risk.theta,risk.theta.label,", "\n1,Neutral,", "\n0.5,0.5,")
	d.contains(d.output("figures/main.svg"), ">Neutral<", ">0.5<")
}
