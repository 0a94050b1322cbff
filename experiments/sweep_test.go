package experiments_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

func TestEverySweepGetsAFigure(t *testing.T) {
	for name, c := range map[string]struct {
		experiment string
		figures    []string
		texts      []string // in the first figure
	}{
		"one point":     {"{}", []string{"e-bids.svg"}, []string{"Bid curves: e", "mean from &lt;our&gt; guess", "EUR/MWh"}},
		"lines":         {"{sweep: {risk.theta: [1, 0.5, 0.8], scenarios.kappa: [1, 2]}}", []string{"e.svg", "e-bids.svg"}, []string{">θ<", ">κ = 2<", ">0.8<"}},
		"bars":          {"{sweep: {solve.method: [auto, schedule, sdp]}}", []string{"e.svg", "e-bids.svg"}, []string{">Method<", ">sdp<"}},
		"mean of seeds": {"{sweep: {scenarios.seed: [1, 2, 3], risk.theta: [1, 0.5]}}", []string{"e.svg", "e-bids.svg"}, []string{"the mean over scenarios.seed"}},
		"seeds alone":   {"{sweep: {scenarios.seed: [1, 2, 3]}}", []string{"e.svg", "e-bids.svg"}, []string{"Percentile"}},
		"methods":       {"{kind: methods, sweep: {scenarios.count: [5, 10], solve.method: [lp, auto]}}", []string{"e.svg"}, []string{"Nonzeros", ">lp<"}},
		"given study":   {"{kind: study, sweep: {scenarios.kappa: [1, 2]}}", []string{"e.svg"}, []string{"Spread (EUR/MWh)"}},
		"no bids":       {"{kind: simulation1, set: {solve.modes: discharge}}", []string{"e.svg"}, []string{"No bids"}},
		"one risk":      {"{kind: simulation3, set: {scenarios.kappa: 0}}", []string{"e.svg"}, []string{"θ = 1, κ = 0"}},
		"other axes":    {"{kind: simulation2, sweep: {solve.soc: [expected, every-scenario]}}", []string{"e-expected.svg", "e-every-scenario.svg"}, []string{"e (Storage bounds = expected)"}},
		"names collide": {"{kind: scenarios, sweep: {calibration.mean_source: [../A b, a/b]}}", []string{"e-a-b.svg", "e-a-b-1.svg"}, []string{"mean from ../A b"}},
		"too many":      {"{kind: simulation1, sweep: {scenarios.seed: {from: 1, to: 201}}}", []string{"e.svg"}, []string{"Percentile"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.run(0, d.write("c.yaml", invented+"experiments: {e: "+c.experiment+"}"))
			d.contains(d.output("figures/"+c.figures[0]), c.texts...)
			d.outputs("figures/*", c.figures...)
			if got := strings.Count(d.output("report.html"), "<img "); got != len(c.figures) {
				t.Errorf("the report has %d figures, want %d", got, len(c.figures))
			}
		})
	}
}

func TestFormatsAreAsConfigured(t *testing.T) {
	d := newDesk(t)
	d.run(0, d.write("c.yaml", invented+"output: {figures: [pdf, png], tables: [tex]}"))
	d.outputs("figures/*", "main-bids.pdf", "main-bids.png")
	d.outputs("tables/*", "main-summary.csv", "main-results.tex", "main-duals.tex", "main-steps.tex")
	d.contains(d.output("report.html"), "<img ", "figures/main-bids.pdf, .png", "mean from &lt;our&gt; guess")
}

func TestALargeSweepIsSummedUp(t *testing.T) {
	d := newDesk(t)
	d.run(0, d.write("c.yaml", invented+"sweep: {scenarios.seed: {from: 1, to: 77}, battery.initial_soc_mwh: {from: 0, to: 12}}"))
	sum := 0.0
	for _, row := range d.table("main-summary") {
		sum += d.number(row["expected_revenue"])
	}
	if row := d.table("main-results")[0]; row["points"] != "1001" || math.Abs(d.number(row["mean"])-sum/1001) > 0.006 {
		t.Errorf("got %v, want a mean of %.2f over 1001 points", row, sum/1001)
	}
}

// steadyPrices returns January and February of 2024 at two nodes. Hour h of day d costs
// level + h + d mod 2, where the level is 10 in January and 30 in February, and double at the second node.
func steadyPrices() string {
	text := "time,=A1,B\n"
	for at := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC); at.Month() < 3; at = at.Add(time.Hour) {
		price := 20*int(at.Month()) - 10 + at.Hour() + at.Day()%2
		text += fmt.Sprintf("%s,%d,%d\n", at.Format(time.RFC3339), price, 2*price)
	}
	return text
}

func TestAStudyShowsWhatItHasWhenAPointFails(t *testing.T) {
	d := newDesk(t)
	d.write("prices.csv", steadyPrices())
	d.run(1, d.write("c.yaml", `
prices: {files: prices.csv, timezone: UTC}
solve: {soc: expected}
experiments: {e: {kind: study, sweep: {prices.node: ["=A1", B], prices.months: [1, 2, 3]}}}`))
	var got []string
	for _, row := range d.table("e-results") {
		got = append(got, strings.Join([]string{row["prices.node"], row["prices.months"], row["days"], row["mean_price"], row["spread"], row["status"]}, " "))
	}
	// 16 of January's 31 days are odd, and 15 of February's 29.
	want := `'=A1 1 31 22.02 23.00 optimal|'=A1 2 29 42.02 23.00 optimal|'=A1 3    failed|B 1 31 44.03 46.00 optimal|B 2 29 84.03 46.00 optimal|B 3    failed`
	if strings.Join(got, "|") != want {
		t.Errorf("got %q, want %q", got, want)
	}
	d.contains(d.output("figures/e.svg"), ">Month<", ">=A1<")
	d.contains(d.output("report.html"), "This report is incomplete", "fitted to B on 29 complete days from 2024-02-01 to 2024-02-29")
}

func TestThreeHubsOverFiveYears(t *testing.T) {
	d := newDesk(t)
	d.run(0, "hubs", "--prices", testenv.Shared(t, "data/eia")+"/caiso_lmp_da_hr_zones_{year}.csv")
	d.outputs("figures/*", "years.svg", "seasons.svg", "months.svg")
	rows := d.table("years-results")
	// The days and β of these two are among the reference cases.
	if a, b := rows[6], rows[14]; len(rows) != 15 || a["prices.node"]+a["prices.year"]+" "+a["days"]+" "+a["beta"] != "SP-152021 365 0.0426" || b["days"]+" "+b["beta"] != "347 0.0318" {
		t.Errorf("got %v", rows)
	}
}

func TestEstimateOfTooLittle(t *testing.T) {
	d := newDesk(t)
	prices := d.write("prices.csv", steadyPrices())
	_, stderr := d.command(1, "estimate", prices, "--node", "B", "--timezone", "UTC", "--to", "2024-01-02")
	d.contains(stderr, "too few complete days: there are 2")
	d.command(2, "estimate")
}

func TestEveryKindTakesAScenarioFile(t *testing.T) {
	d := newDesk(t)
	d.write("mine.csv", "weight,a,b,c\n3,10,50,90\n1,20,30,40\n")
	d.run(0, d.write("c.yaml", `
scenarios: {file: mine.csv}
experiments: {a: {kind: scenarios}, b: {kind: simulation2}, c: {kind: simulation3}, d: {kind: study, sweep: {risk.theta: [1, 0.5]}}}`))
	for _, name := range []string{"a", "b", "c", "d"} {
		d.contains(d.output("figures/"+name+".svg"), "Prices: The scenarios in mine.csv.")
	}
}
