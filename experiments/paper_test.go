package experiments_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/experiments/internal/published"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// brief runs the paper with its longest study cut short.
var brief = []string{"paper", "--set", "experiments.study-out-of-sample={set: {validation.seeds: 2, validation.fresh_scenarios: 500}, sweep: {scenarios.count: [50, 200]}}"}

func TestThePaper(t *testing.T) {
	d := newDesk(t)
	if _, warnings := d.command(0, slices.Concat([]string{"run", "--cache", filepath.Join(d.dir, "cache"), "--out", filepath.Join(d.dir, "out")}, brief)...); warnings != "" {
		t.Errorf("the paper's own config warns:\n%s", warnings)
	}
	figures := []string{"published.svg", "scenarios.svg", "simulation1.svg", "simulation2.svg", "study-out-of-sample.svg", "study-table2.svg"}
	for _, start := range []int{0, 4, 8, 12, 16, 24} {
		figures = append(figures, fmt.Sprintf("simulation3-start%d.svg", start))
	}
	d.outputs("figures/*", figures...)
	for _, name := range figures {
		d.contains(d.output("figures/"+name), "standing in for the paper&#39;s unpublished mean.</desc>", "USD/MWh")
	}
	for _, name := range []string{"scenarios-table1", "simulation1-table2", "simulation3-revenues", "published-values"} {
		d.outputs("tables/"+name+".*", name+".csv", name+".md", name+".tex")
		d.contains(d.output("tables/"+name+".tex"), "ZP-26", `\label{tab:`+name+"}")
	}
	if a, b := d.table("simulation1-table2")[0]["published_start_8_mwh"], d.table("simulation3-revenues")[4]["published_tail_revenue"]; a != "68.37" || b != "533.14" {
		t.Errorf("the tables give %q and %q as published", a, b)
	}

	t.Run("the report", func(t *testing.T) {
		report := d.output("report.html")
		if verdict := strings.Index(report, "The check passes"); verdict < 0 || verdict > strings.Index(report, "<figure>") {
			t.Error("it does not open with the verdict")
		}
		for text, want := range map[string]int{
			"<figcaption>": len(figures), "A Gaussian process with": 1, "overfill or overdraw": 1, `id="warnings"`: 0, "A conjecture, made after the fact": 1,
		} {
			if got := strings.Count(report, text); got != want {
				t.Errorf("%q appears %d times, want %d", text, got, want)
			}
		}
	})
	t.Run("the check passes, and holds the committed results", func(t *testing.T) {
		d := desk{t, d.dir}
		results := filepath.Join(testenv.Root(t), "results")
		d.contains(d.check(0, "paper", "--results", results), "over 400 seeds", "not recomputed", "Known deviation: The first row of Table 2", "results lie within the same bands")
	})
	t.Run("a wrong table fails", func(t *testing.T) {
		d := desk{t, d.dir}
		d.must(os.CopyFS(filepath.Join(d.dir, "edited"), os.DirFS(filepath.Join(d.dir, "out"))))
		d.write("edited/tables/simulation1-table2.csv", strings.Replace(d.output("tables/simulation1-table2.csv"), "\n1.25,", "\n1.25,1", 1))
		d.contains(d.check(1, "paper", "--results", filepath.Join(d.dir, "edited")), "Failed: λ_opp, κ = 1.25, 8 MWh: the folder", "outside our band")
		d.contains(d.check(1, "paper", "--results", d.dir), "simulation1-table2.csv", "--results needs a folder")
	})
	t.Run("the conjecture has the errors that were computed independently", func(t *testing.T) {
		// Over 2,000 other seeds. The tolerance is about three standard errors of a cell's mean.
		for i, want := range []float64{4.36, 7.56, 5.13, 1.68} {
			if row := d.table("study-table2-readings")[i]; math.Abs(d.number(row["rms_error"])-want) > 0.4 {
				t.Errorf("got %v, want an error of %g", row, want)
			}
		}
	})
	t.Run("the studies' own configs need no more solves", func(t *testing.T) {
		for _, args := range [][]string{{"table2"}, {"out-of-sample", brief[1], brief[2]}} {
			if ran := (desk{t, d.dir}).run(0, args...); slices.ContainsFunc(ran, func(task string) bool { return strings.HasPrefix(task, "repeat/") }) {
				t.Errorf("%s ran %v", args[0], ran)
			}
		}
	})
	t.Run("one θ reruns only what depends on it", func(t *testing.T) {
		d := desk{t, d.dir}
		solves := 0
		for _, task := range d.run(0, append(brief, "--set", "experiments.simulation3.sweep.risk.theta=[1,0.95,0.9,0.85,0.7]")...) {
			if strings.HasPrefix(task, "solve/") && strings.Contains(task, "theta=0.85") {
				solves++
			} else if strings.HasPrefix(task, "solve/") || !strings.Contains(task, "/simulation3") && !strings.Contains(task, "/published") && task != "report/html" {
				t.Errorf("%s ran", task)
			}
		}
		if solves != 18 {
			t.Errorf("%d solves ran, want one for each of 6 starts and 3 κ", solves)
		}
		d.contains(d.output("report.html"), "these are not the paper&#39;s inputs", "risk.theta is 0.7, 0.85, 0.9, 0.95, 1")
	})
}

func TestWrongConfigsFailByName(t *testing.T) {
	d := newDesk(t)
	const one, two, three = "experiments.simulation1.", "experiments.simulation2.", "experiments.simulation3."
	for set, want := range map[string]string{
		one + "set.scenarios.hours=0-5":                         "in simulation1, scenarios.hours is 0-5, and the paper has 16-21",
		two + "set.solve.modes=discharge:9-14h,charge:16-21h":   "in simulation2, solve.modes is discharge:9-14h,charge:16-21h",
		three + "set.solve.modes=charge:9-15h,discharge:16-21h": "in simulation3, solve.modes is charge:9-15h",
		three + "set.solve.modes=both":                          "solve.modes is both:9-21h",
		one + "sweep.battery.initial_soc_mwh=[0,8,16,24]":       "battery.initial_soc_mwh is 0, 8, 16, 24, and the paper has 0, 8, 16, 24, 32",
		two + "sweep.scenarios.kappa=[1,1.2,1.5]":               "scenarios.kappa is 1, 1.2, 1.5",
		three + "sweep.risk.theta=[1,0.7]":                      "risk.theta is 0.7, 1,",
		two + "set.risk.theta=0.99":                             "in simulation2, risk.theta is 0.99, and the paper has 1",
		one + "set.calibration.beta=0.5":                        "in simulation1, calibration is its own",
		"risk.alpha=0.9":                                        "risk.alpha is 0.9, and the paper has 0.95",
		"battery.round_trip_efficiency=0.86":                    "battery.charge_efficiency is 0.927362",
		"battery.capacity_mwh=33":                               "battery.capacity_mwh is 33",
		"battery.charge_mw=7.9":                                 "battery.charge_mw is 7.9",
		"battery.cycle_cost=0.5":                                "battery.cycle_cost is 0.5, and the paper has 0",
		"battery.max_cycles=2":                                  "battery.max_cycles is 2, and the paper has none",
		"rules.preset=caiso":                                    "rules.preset is caiso",
		"rules.price_cap=1000":                                  "rules.price_cap is 1000",
		"solve.max_segments=10":                                 "solve.max_segments is 10",
		"solve.soc=every-scenario":                              "solve.soc is every-scenario, and the paper has expected",
		one + "set.solve.method=sdp":                            "solve.method is sdp",
		"market.terminal_value=5":                               "market.terminal_value is 5",
	} {
		d.contains(d.check(1, "paper", "--set", set), want, "MISMATCH", "these are not the paper's inputs")
	}
}

func TestOtherSpellingsOfTheInputsAgree(t *testing.T) {
	source, _ := config.Find("paper")
	source.Set = []string{
		"battery={round_trip_efficiency: null, charge_efficiency: 0.9219544457, discharge_efficiency: 0.9219544457}", "rules.preset=none", "solve.method=lp",
		"experiments.simulation2.set.solve.modes=charge*6,idle,discharge*6", "experiments.simulation1.sweep.scenarios.kappa=[1.5,1.25,1.0]", "scenarios.seed=7",
	}
	c, err := config.Load(source)
	if err != nil {
		t.Fatal(err)
	}
	if inputs := published.Inputs(c.Experiments); published.Differ(inputs) || len(inputs) < 15 {
		t.Errorf("got %v", inputs)
	}
}

func TestTheCheckSaysWhyItCannotCompare(t *testing.T) {
	d := newDesk(t)
	d.contains(d.check(1, "methods"), "no experiment of the kind simulation1")
	small := d.write("small.yaml", invented+"battery: {capacity_mwh: 20}\nexperiments: {a: {kind: simulation1}, b: {kind: simulation2}, c: {kind: simulation3}}")
	d.contains(d.check(1, small), "in a, b, c, battery.capacity_mwh is 20", "σ, hour 0 is 25.00")
	d.run(0, small, "--set", "solve.method=lp")
	d.contains(d.output("report.html"), "leaves out the comparison with the paper: it is quick only with")
}

func TestThePaperOnOtherPrices(t *testing.T) {
	d := newDesk(t)
	args := []string{"paper-prices", "--prices", testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2022.csv"), "--node", "NP-15", "--set", "scenarios.count=40"}
	d.run(0, args...)
	d.contains(d.output("figures/simulation2.svg"), "fitted to NP-15 DAM on 357 complete days from 2022-01-01 to 2022-12-31")
	d.contains(d.output("report.html"), "leaves out the days without prices")
	d.contains(d.check(0, args...), "other prices", "differs", "these prices cannot confirm the paper's numbers")
}

// The reference values were computed with pandas and SciPy.
func TestEstimateMatchesReferenceCases(t *testing.T) {
	type estimate struct {
		File, Node, Clock string
		Days              int
		Beta              float64
		Mean, Sigma       []float64
	}
	d := newDesk(t)
	text, err := os.ReadFile(testenv.Shared(t, "cases/estimate.json"))
	d.must(err)
	var cases []estimate
	d.must(json.Unmarshal(text, &cases))
	for _, want := range cases {
		args := []string{"estimate", testenv.Shared(t, "data/"+want.File), "--node", want.Node, "--clock", want.Clock}
		stdout, _ := d.command(0, append(args, "--json")...)
		var got estimate
		d.must(json.Unmarshal([]byte(stdout), &got))
		if got.Days != want.Days || math.Abs(got.Beta-want.Beta) > 1e-7 || !floats.EqualApprox(got.Mean, want.Mean, 1e-5) || !floats.EqualApprox(got.Sigma, want.Sigma, 1e-5) {
			t.Errorf("got %+v, want %+v", got, want)
		}
		stdout, _ = d.command(0, args...)
		d.contains(strings.Join(strings.Fields(stdout), " "), fmt.Sprintf("β = %.4f", want.Beta), fmt.Sprintf("18:00 %.2f %.2f", want.Mean[18], want.Sigma[18]))
	}

	// The stand-in mean is the first case's, untouched.
	text, _ = configs.Text("paper")
	c, err := config.Load(config.Source{File: "paper.yaml", Text: text})
	d.must(err)
	if !slices.Equal(c.Calibration.Mean, cases[0].Mean) {
		t.Errorf("the paper's config has the mean %v, want %v", c.Calibration.Mean, cases[0].Mean)
	}
}
