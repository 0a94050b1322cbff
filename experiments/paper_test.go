package experiments_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/published"
	"github.com/bidcurve/bidcurve/scenario"
)

func TestThePaper(t *testing.T) {
	d := newDesk(t)
	d.run(0, "paper")
	figures := []string{"scenarios.svg", "simulation1.svg", "simulation2.svg"}
	for _, start := range []int{0, 4, 8, 12, 16, 24} {
		figures = append(figures, fmt.Sprintf("simulation3-start%d.svg", start))
	}
	d.outputs("figures/*", figures...)
	for _, name := range figures {
		d.contains(d.output("figures/"+name), "standing in for the paper&#39;s unpublished mean.</desc>", "USD/MWh")
	}
	for _, name := range []string{"scenarios-table1", "simulation1-table2", "simulation3-revenues", "published-values"} {
		d.outputs("tables/"+name+".*", name+".csv", name+".md", name+".tex")
		d.contains(d.output("tables/"+name+".tex"), "ZP-26")
	}
	d.contains(d.output("report.html"), "every difference from the paper is a known deviation", "overfill or overdraw", "round_trip_efficiency: 0.85")

	t.Run("the check passes", func(t *testing.T) {
		d := desk{t, d.dir}
		d.contains(d.check(0, "paper"), "over 400 seeds", "not recomputed", "Known deviation: The first row of Table 2")
	})
	t.Run("the config runs the design that the check repeats", func(t *testing.T) { sameDesign(desk{t, d.dir}) })
	t.Run("one θ reruns only what depends on it", func(t *testing.T) {
		d := desk{t, d.dir}
		solves := 0
		for _, task := range d.run(0, "paper", "--set", "experiments.simulation3.sweep.risk.theta=[1,0.95,0.9,0.85,0.7]") {
			if strings.HasPrefix(task, "solve/") && strings.Contains(task, "theta=0.85") {
				solves++
			} else if strings.HasPrefix(task, "solve/") || !strings.Contains(task, "/simulation3") && task != "report/html" {
				t.Errorf("%s ran", task)
			}
		}
		if solves != 18 {
			t.Errorf("%d solves ran, want one for each of 6 starts and 3 κ", solves)
		}
	})
}

// sameDesign holds the tables of the run against the check's own solves for the same seed.
func sameDesign(d desk) {
	text, _ := configs.Text("paper")
	c, err := config.Load(config.Source{File: "paper.yaml", Text: text})
	d.must(err)
	model := scenario.Model{Mean: c.Calibration.Mean, Sigma: c.Calibration.Sigma, Beta: *c.Calibration.Beta, Interval: time.Hour}
	problem := bidding.NewProblem(bidding.PaperBattery(), nil)
	problem.SoC = bidding.Expected
	observations, err := published.Measure(d.Context(), published.Setup{Model: model, Scenarios: 200, Problem: problem}, c.Scenarios.Seed)
	d.must(err)

	cells := map[string]string{}
	for _, row := range d.table("simulation1-table2") {
		for _, start := range []string{"8", "16", "24", "32"} {
			cells["table2/"+row["kappa"]+"/"+start] = row["start_"+start+"_mwh"]
		}
	}
	revenues := d.table("simulation3-revenues")
	for _, row := range []map[string]string{revenues[0], revenues[4]} {
		cells["expected/"+row["risk.theta"]], cells["tail/"+row["risk.theta"]] = row["expected_revenue"], row["tail_revenue"]
	}
	observations = slices.DeleteFunc(observations, func(o published.Observation) bool { return cells[o.ID] == "" })
	if len(observations) != 16 {
		d.Fatalf("the tables hold %d of the 16 published values", len(observations))
	}
	for _, o := range observations {
		if want := fmt.Sprintf("%.2f", o.Value); cells[o.ID] != want {
			d.Errorf("%s is %s in the run and %s in the check", o.ID, cells[o.ID], want)
		}
	}
	if gain := d.number(cells["tail/0.7"]) - d.number(cells["tail/1"]); math.Abs(gain-d.number(revenues[4]["tail_revenue_change"])) > 0.011 {
		d.Errorf("the tail gains %.2f, but the table says %s", gain, revenues[4]["tail_revenue_change"])
	}
}

// A battery without losses is a near miss, and so a harder case than a model with a gross fault.
func TestTheCheckFailsForAWrongModel(t *testing.T) {
	d := newDesk(t)
	d.contains(d.check(1, "paper", "--set", "battery.round_trip_efficiency=1"), "MISMATCH", "Failed: Expected revenue", "The check fails")
}

func TestTheCheckSaysWhyItCannotCompare(t *testing.T) {
	d := newDesk(t)
	d.contains(d.check(1, "methods"), "no experiment of the kind simulation1")
	small := d.write("small.yaml", invented+"battery: {capacity_mwh: 20}\nexperiments: {a: {kind: simulation1}, b: {kind: simulation2}, c: {kind: simulation3}}")
	d.contains(d.check(1, small), "start at 0 to 32 MWh, and the battery holds 0 to 20")
	d.run(0, small, "--set", "battery.capacity_mwh=32", "--set", "solve.method=lp")
	d.contains(d.output("report.html"), "leaves out the comparison with the paper: it is quick only with")
}

func TestThePaperOnOtherPrices(t *testing.T) {
	d := newDesk(t)
	args := []string{"paper", "--prices", testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2022.csv"), "--node", "NP-15", "--set", "scenarios.count=40"}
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
