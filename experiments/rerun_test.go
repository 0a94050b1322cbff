package experiments_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

// berlinQuarters returns ten days of quarter hours in euros, which peak in hour 18 on Berlin's clock.
// The paper's stand-in differs in all three: it is hourly, in dollars, and on California's clock.
func berlinQuarters() string {
	random := rand.New(rand.NewPCG(1, 2))
	start := time.Date(2024, 1, 8, 0, 0, 0, 0, time.FixedZone("", 3600))
	var text strings.Builder
	text.WriteString("time,price (EUR/MWh)\n")
	for day := range 10 {
		level := 20 * random.Float64()
		for quarter := range 96 {
			fromPeak := math.Abs(float64(quarter/4 - 18))
			price := level + 150/(1+fromPeak) + 10*random.Float64()
			at := start.Add(time.Duration(96*day+quarter) * 15 * time.Minute)
			fmt.Fprintf(&text, "%s,%.2f\n", at.Format(time.RFC3339), price)
		}
	}
	return text.String()
}

// tables returns the files of the latest run's tables, by their names.
func (d desk) tables() map[string]string {
	d.Helper()
	entries, err := os.ReadDir(filepath.Join(d.dir, "out", "tables"))
	d.must(err)
	files := map[string]string{}
	for _, entry := range entries {
		files[entry.Name()] = d.output("tables/" + entry.Name())
	}
	return files
}

func TestEveryWayToRerunThePaperGivesTheSameTables(t *testing.T) {
	d := newDesk(t)
	prices := d.write("prices.csv", berlinQuarters())
	copyOf := func(name string) string {
		text, _ := d.command(0, "init", "-", "--from", name)
		return d.write("my-"+name+".yaml", text)
	}
	// A stored copy of the config may name the clock of the stand-in.
	text, _ := d.command(0, "init", "-", "--from", "paper")
	withClock := d.write("clock.yaml", strings.Replace(text, "\ncalibration:\n", "\ncalibration:\n  clock: UTC-08:00\n", 1))

	// Each way is cut short alike. Other inputs than the paper's spare the comparison its 400 seeds.
	short := []string{"--set", "scenarios.count=10", "--set", "risk.alpha=0.8", "--set", "output.figures=[]"}
	sweeps := []string{"--set", "experiments.simulation3.sweep.battery.initial_soc_mwh=0"}
	table2 := []string{"--set", "experiments.study-table2.set.validation.seeds=2"}
	outOfSample := []string{"--set", "experiments.study-out-of-sample=" +
		"{set: {validation.seeds: 2, validation.fresh_scenarios: 50}, sweep: {scenarios.count: [10, 20]}}"}
	run := func(config string, flags ...[]string) map[string]string {
		args := append([]string{config}, short...)
		for _, more := range flags {
			args = append(args, more...)
		}
		d.run(0, args...)
		return d.tables()
	}
	onFile := []string{"--prices", prices}

	want := run("paper", onFile, sweeps, table2, outOfSample)
	d.contains(want["scenarios-table1.md"], "EUR/MWh", "10 complete days", "UTC+01:00")
	const caveat = "This study concerns only the paper&#39;s node, SLATE_7_N004 in 2024."
	d.contains(want["study-table2-readings.md"], "concerns only the paper's node")
	if report := d.output("report.html"); !strings.Contains(report, caveat) || strings.Contains(report, "outside our bands") {
		t.Error("the study of Table 2's labels passes a verdict on other prices")
	}
	hours := d.table("scenarios-table1")
	if len(hours) != 24 || d.number(hours[18]["mean"]) < 150 {
		t.Fatalf("the fit is not hourly, with its peak at 18:00: %v", hours)
	}

	for way, got := range map[string]map[string]string{
		"paper-prices, which make paper-figures runs": run("paper-prices", onFile, sweeps),
		"a copy of paper-prices beside the file":      run(copyOf("paper-prices"), sweeps),
		"a copy of paper that names a clock":          run(withClock, onFile, sweeps, table2, outOfSample),
		"table2":                                      run("table2", onFile, table2),
		"out-of-sample":                               run("out-of-sample", onFile, outOfSample),
	} {
		if len(got) == 0 {
			t.Errorf("%s writes no tables", way)
		}
		for name, text := range got {
			if text != want[name] {
				t.Errorf("%s gives another %s:\n%s\nwant\n%s", way, name, text, want[name])
			}
		}
	}
}

// Captions name the source of the prices, so only the numbers are compared.
func TestADownloadGivesTheTablesOfItsFile(t *testing.T) {
	t.Setenv(oasis.PaceVariable, "1ms")
	d, server := newDesk(t), oasistest.New(t)
	file := filepath.Join(d.dir, "slate.csv")
	d.command(0, "fetch", "--node", "SLATE_7_N004", "--from", "2024-01-01", "--to", "2024-01-10",
		"--base-url", server.URL, "--cache", filepath.Join(d.dir, "cache"), "--out", file)

	short := strings.Fields("--set prices.to=2024-01-10 --set scenarios.count=10 --set risk.alpha=0.8 " +
		"--set output.figures=[] --set output.tables=csv --set experiments.study-table2=null " +
		"--set experiments.simulation3.sweep.battery.initial_soc_mwh=0")
	d.run(0, append([]string{"paper-slate", "--set", "prices.base_url=" + server.URL}, short...)...)
	want := d.tables()
	d.run(0, append([]string{"paper", "--prices", file, "--set", "experiments.study-out-of-sample=null"}, short...)...)
	got := d.tables()
	for _, name := range []string{"scenarios-table1.csv", "simulation1-table2.csv", "simulation3-revenues.csv"} {
		if got[name] != want[name] || got[name] == "" {
			t.Errorf("the file gives another %s:\n%s\nwant\n%s", name, got[name], want[name])
		}
	}
}

func TestKappaScalesAScenarioFile(t *testing.T) {
	d := newDesk(t)
	// The weighted means are 20 and 60. At κ = 0 every scenario is that path, which earns 40. At κ = 1 the first
	// scenario earns 70 and the second is left out. At κ = 2 the first has the prices 0 and 100.
	d.write("s.csv", "weight,a,b\n3,10,80\n1,50,0\n")
	config := d.write("c.yaml", `
scenarios: {file: s.csv, scale_file: true}
battery: {capacity_mwh: 1, charge_mw: 1, discharge_mw: 1, round_trip_efficiency: 1}
solve: {modes: "charge,discharge"}
experiments:
  e: {kind: simulation2, sweep: {scenarios.kappa: [0, 1, 2]}}
`)
	d.run(0, config)
	for i, want := range []float64{40, 0.75 * 70, 0.75 * 100} {
		if got := d.number(d.table("e-summary")[i]["expected_revenue"]); got != want {
			t.Errorf("κ = %d earns %v, want %v", i, got, want)
		}
	}

	d.run(0, config, "--set", "scenarios.scale_file=false")
	d.contains(d.output("report.html"), "scenarios.kappa is swept", "unless scenarios.scale_file is true")
	if got := d.number(d.table("e-summary")[2]["expected_revenue"]); got != 0.75*70 {
		t.Errorf("without the setting, κ = 2 earns %v", got)
	}
}
