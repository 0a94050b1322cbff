package experiments_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// One hour's sell step at p earns 8 × E[price; price ≥ p] on fresh draws, which a normal price gives in closed form.
func TestFreshScenariosGiveTheTrueExpectation(t *testing.T) {
	d := newDesk(t)
	config := d.write("c.yaml", strings.NewReplacer("hours: 9-21", "hours: 18", `"charge:9-14,discharge:16-21"`, "discharge").Replace(invented)+
		"battery: {initial_soc_mwh: 4}\nvalidation: {fresh_scenarios: 100000}\n")
	stdout, _ := d.command(0, "bid", "--config", config, "--json")
	var got struct {
		Bids []struct {
			Price    float64
			Quantity float64 `json:"quantity_mwh"`
		}
		Fresh struct {
			Scenarios int
			Expected  float64 `json:"expected_revenue"`
		}
	}
	d.must(json.Unmarshal([]byte(stdout), &got))
	want, price := 0.0, distuv.Normal{Mu: 64, Sigma: 25}
	for _, b := range got.Bids {
		want += b.Quantity * (price.Mu*price.Survival(b.Price) + price.Sigma*price.Sigma*price.Prob(b.Price))
	}
	const tolerance = 4.5 // four standard errors
	if got.Fresh.Scenarios != 100000 || want == 0 || math.Abs(got.Fresh.Expected-want) > tolerance {
		t.Errorf("got %+v, want an expected revenue of %.2f", got, want)
	}
	d.run(0, config)
	if row := d.table("main-validation")[0]; row["fresh_expected_revenue"] != fmt.Sprintf("%.2f", got.Fresh.Expected) {
		t.Errorf("bid gives %+v, and run %v", got.Fresh, row)
	}
	// As many fresh scenarios as the bids' own are still other scenarios.
	d.run(0, config, "--set", "sweep.validation.fresh_scenarios=[0,10]")
	if rows := d.table("main-validation"); rows[0]["fresh_expected_revenue"] != "" || rows[1]["fresh_expected_revenue"] == rows[1]["expected_revenue"] {
		t.Errorf("got %v", rows)
	}
	stdout, _ = d.command(0, "bid", "--config", config, "--fresh-scenarios", "50")
	d.contains(stdout, "on 50 fresh scenarios the expected revenue is")
}

// The study's means must be those of a plain sweep over the same seeds.
func TestOutOfSampleAgreesWithASweep(t *testing.T) {
	d := newDesk(t)
	d.run(0, d.write("c.yaml", invented+`validation: {fresh_scenarios: 2000, seeds: 3}
sweep: {scenarios.count: [20, 200], risk.theta: [1, 0.7]}
experiments: {study: {kind: out-of-sample}, plain: {sweep: {scenarios.seed: [1, 2, 3]}}}`))
	rows := d.table("study-revenues")
	for _, row := range rows {
		for _, key := range []string{"tail_revenue", "fresh_tail_revenue", "expected_revenue", "fresh_expected_revenue"} {
			want := 0.0
			for _, point := range d.table("plain-validation") {
				if point["scenarios.count"] == row["scenarios"] && point["risk.theta"] == row["theta"] {
					want += d.number(point[key]) / 3
				}
			}
			if math.Abs(d.number(row[key])-want) > 0.51 {
				t.Errorf("%s of %v should be %.2f", key, row, want)
			}
		}
	}
	if len(rows) != 4 || len(d.table("study-layers")) != 12 {
		t.Errorf("got %v and %v", rows, d.table("study-layers"))
	}
	d.contains(d.output("report.html"), "At 20 scenarios and θ = 0.7, the tail revenue is", "It takes more than 20 scenarios")
}

// days returns a price file in which hour h of day d has a price.
func days(count int, price func(d, h int) float64) string {
	text := "interval_start_utc,price\n"
	for i := range 24 * count {
		text += fmt.Sprintf("%s,%g\n", time.Date(2024, 1, 1, i, 0, 0, 0, time.UTC).Format(time.RFC3339), price(i/24, i%24))
	}
	return text
}

// Every evening costs 40 to 49, but for one of 540. Without losses, a battery with 8 of the 48 MWh
// that it could sell offers them on the dearest sixth of the days, and a full one on two thirds.
// On the real days those all but one lie below the mean, so a greater κ lowers λ_opp at both starts.
func TestAnInsightCanFailOnRealDaysAlone(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", days(20, func(day, hour int) float64 {
		switch {
		case hour < 16:
			return float64(day % 3)
		case day == 19:
			return 540
		}
		return 40 + float64(day)/2
	}))
	config := d.write("c.yaml", `prices: {files: p.csv}
battery: {round_trip_efficiency: 1}
scenarios: {hours: 9-21}
solve: {soc: expected, modes: "charge:9-14h,discharge:16-21h"}
experiments: {a: {kind: insights, sweep: {prices.months: [1, 2]}}}`)
	d.run(1, config)
	rows := d.table("a-insights")
	for key, want := range map[string]string{"withholding_gaussian": "holds", "withholding_days": "no", "uncertainty_gaussian": "holds", "uncertainty_days": "no"} {
		if rows[0][key] != want || rows[1][key] != "failed" {
			t.Errorf("%s is %s and %s, want %s and failed", key, rows[0][key], rows[1][key], want)
		}
	}
	// The mean is 69.275. The marginal days are the 4th and the 14th dearest, at 48 and 43, and κ adds half their distance from it.
	if row := d.table("a-effects")[1]; math.Abs(d.number(row["kappa_scarce"])-(48-69.275)/2) > 0.01 || math.Abs(d.number(row["kappa_abundant"])-(43-69.275)/2) > 0.01 {
		t.Errorf("got %v", row)
	}
}

func TestElsewhereOnRealPrices(t *testing.T) {
	d := newDesk(t)
	files := strings.Replace(testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2020.csv"), "2020", "{year}", 1)
	d.run(0, "elsewhere", "--prices", files, "--set", "validation.seeds=3")
	var against []string
	for _, row := range d.table("elsewhere-insights") {
		for key, verdict := range row {
			if !strings.HasPrefix(key, "prices.") && verdict != "holds" {
				against = append(against, row["prices.node"]+" "+row["prices.year"]+" "+key)
			}
		}
	}
	if got, want := strings.Join(against, ", "), "SP-15 2020 uncertainty_days"; got != want || len(d.table("elsewhere-insights")) != 15 {
		t.Errorf("the insights fail at %q, and the manual says %q", got, want)
	}
}

func TestStudiesSayWhatTheyNeed(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", days(5, func(day, hour int) float64 { return float64(day * hour) }))
	file := d.write("s.csv", "t0,t1\n1,2\n3,4\n")
	for text, want := range map[string]string{
		invented + "experiments: {a: {kind: conjecture}}":             "must sweep scenarios.kappa over [0.5 0.75 1 1.25 1.5]",
		invented + "experiments: {a: {kind: out-of-sample}}":          "must set validation.fresh_scenarios",
		invented + "experiments: {a: {kind: insights}}":               "needs real days",
		"prices: {files: p.csv}\nexperiments: {a: {kind: insights}}":  "solve.modes needs hours that charge and then hours that discharge",
		"scenarios: {file: s.csv}\nvalidation: {fresh_scenarios: 10}": "c.yaml:2: validation.fresh_scenarios needs drawn scenarios",
	} {
		_, message := d.command(1, "run", d.write("c.yaml", text), "--cache", filepath.Join(d.dir, "cache"), "--dry-run")
		d.contains(message, want)
	}
	_, message := d.command(1, "bid", "--scenarios", file, "--fresh-scenarios", "10")
	d.contains(message, "bidcurve evaluate")
}

// Prices without any spread or uncertainty leave no bids to measure.
func TestStudiesOfFlatPrices(t *testing.T) {
	d := newDesk(t)
	d.run(0, d.write("c.yaml", `calibration: {mean: [`+strings.Repeat("30, ", 23)+`30], sigma: [`+strings.Repeat("0, ", 23)+`0], beta: 1}
solve: {soc: expected}
scenarios: {hours: 16-21, count: 3}
validation: {seeds: 2}
experiments:
  a: {kind: out-of-sample, set: {validation.fresh_scenarios: 5}, sweep: {scenarios.count: [2, 3], risk.theta: [1, 0.5], risk.alpha: [0.5, 0.9]}}
  b: {kind: conjecture, sweep: {scenarios.kappa: [0.5, 0.75, 1, 1.25, 1.5], battery.initial_soc_mwh: [8, 16, 24, 32]}}`))
	d.outputs("figures/*", "a-0.5.svg", "a-0.9.svg", "b.svg")
	d.contains(d.output("report.html"), "α = 0.9: At 2 scenarios", "adds nothing to the tail", "no curve is layered", "Table 2 lies outside our bands")
}

func TestRepeatsAndValidationFollowAFileOfReservePrices(t *testing.T) {
	d := newDesk(t)
	config := d.write("c.yaml", invented+`reserves: {reserve: ["name=up,direction=up,hours=1"], reserve_prices: r.csv}
validation: {fresh_scenarios: 50, seeds: 2}
experiments: {a: {}, b: {kind: out-of-sample, sweep: {scenarios.count: [5, 10], risk.theta: [1, 0.7]}}}`)
	var fresh [2][2]float64
	for i, price := range []string{"1\n", "500\n"} {
		d.write("r.csv", "up\n"+strings.Repeat(price, 13))
		d.run(0, config)
		fresh[i] = [2]float64{d.number(d.table("a-validation")[0]["fresh_expected_revenue"]), d.number(d.table("b-revenues")[0]["fresh_expected_revenue"])}
	}
	if fresh[1][0] < 5*fresh[0][0] || fresh[1][1] < 5*fresh[0][1] {
		t.Errorf("reserves at 1 and at 500 earn %v", fresh)
	}
}
