package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// kindsOfExperiment are those that the config's schema admits.
func kindsOfExperiment(t *testing.T) []string {
	var schema struct {
		Properties struct {
			Experiments struct {
				AdditionalProperties struct {
					Properties struct {
						Kind struct{ AnyOf []struct{ Enum []string } }
					}
				}
			}
		}
	}
	text, err := config.Schema()
	if err != nil || json.Unmarshal(text, &schema) != nil {
		t.Fatal(err)
	}
	return schema.Properties.Experiments.AdditionalProperties.Properties.Kind.AnyOf[0].Enum
}

func TestResolvedConfigGivesTheSameBytes(t *testing.T) {
	const prices = "prices: {files: p.csv, timezone: America/Los_Angeles}\nscenarios: {count: 12}\n"
	configs := map[string]string{
		"receding":       prices + "backtest: {receding_hours: 3, strategies: [perfect, bids]}\nexperiments: {a: {kind: backtest}}",
		"receding swept": prices + "backtest: {strategies: [bids]}\nexperiments: {a: {kind: backtest, sweep: {backtest.receding_hours: [0, 3]}}}",
		"mixed":          prices + "backtest: {receding_hours: 3, strategies: [bids]}\nexperiments: {a: {kind: backtest}, b: {set: {solve.modes: 'charge:9-14,discharge:16-21'}}}",
		"default again":  prices + "solve: {node_limit: 1}\nbacktest: {strategies: [bids]}\nexperiments: {a: {kind: backtest, set: {solve.node_limit: null}}}",
	}
	for _, kind := range kindsOfExperiment(t) {
		configs[kind] = prices + "solve: {modes: 'charge:9-14,discharge:16-21'}\nexperiments: {a: {kind: " + kind + ", sweep: {scenarios.kappa: [1, 1.5]}}}"
	}
	const study = prices + "solve: {soc: expected, modes: 'charge:9-14,discharge:16-21'}\nvalidation: {seeds: 2, fresh_scenarios: 30}\n"
	for _, kind := range []string{"audit", "fleet"} {
		configs[kind] = "audit: {bids: bids.csv}\n" + configs[kind]
	}
	configs["validated"] = study
	configs["conjecture"] = study + "experiments: {a: {kind: conjecture, sweep: {scenarios.kappa: [0.5, 0.75, 1, 1.25, 1.5], battery.initial_soc_mwh: [8, 16, 24, 32]}}}"
	configs["out-of-sample"] = study + "experiments: {a: {kind: out-of-sample, sweep: {scenarios.count: [5, 10], risk.theta: [1, 0.7]}}}"
	for name, text := range configs {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.writePrices("p.csv", ft.Prices("2023-06-01", 10, time.Hour, 1))
			d.must(writeMadeUpBids("bids.csv", ft.Date("2023-06-09"), ft.Date("2023-06-11")))
			d.write("c.yaml", text)
			var first, second struct {
				Outputs []string
				Ran     int
			}
			d.decode("run c.yaml --out one", &first)
			d.write("again.yaml", d.file("one/resolved.yaml"))
			d.decode("run again.yaml --out two", &second)
			if second.Ran != 0 || len(first.Outputs) < 4 || len(first.Outputs) != len(second.Outputs) {
				t.Fatalf("the config gives %+v, and its resolved form %+v", first, second)
			}
			for _, file := range first.Outputs {
				if d.file("one/"+file) != d.file("two/"+file) {
					t.Errorf("%s differs", file)
				}
			}
			if name == "backtest" {
				d.holds(d.file("again.yaml"), "node_limit: 20 ")
			}
		})
	}
}

// ranObjective runs a config of one point, and returns its objective as the summary prints it.
func (d desk) ranObjective(config string) string {
	d.Helper()
	d.run(0, "run "+config+" --out out")
	return strings.Split(strings.Fields(d.file("out/tables/main-summary.csv"))[1], ",")[1]
}

func TestBidSolvesWhatRunDoes(t *testing.T) {
	d := newDesk(t)
	d.writePrices("p.csv", ft.Prices("2023-06-01", 10, time.Hour, 1))
	d.run(0, "sample --count 20 --hours 9-21 --out late.csv")
	d.run(0, "init given.yaml")
	d.write("window.yaml", "scenarios: {file: late.csv, hours: 16-21}\nbattery: {initial_soc_mwh: 16}")
	d.write("prices.yaml", "prices: {files: p.csv, timezone: UTC, from: 2023-06-03}\nscenarios: {count: 20, hours: 9-21}")
	for _, config := range []string{"window.yaml", "prices.yaml", "given.yaml --set experiments=null --set scenarios.count=20"} {
		if got, want := fmt.Sprintf("%.4f", d.json("bid --config "+config).Objective), d.ranObjective(config); got != want || got == "0.0000" {
			t.Errorf("%s: bid earns %s, and run %s", config, got, want)
		}
	}
	for _, command := range []string{"run window.yaml", "bid --config window.yaml"} {
		_, message := d.run(1, command+" --set scenarios.hours=8-12")
		d.holds(message, "the scenarios start in hour 9")
	}
}

func TestScenariosKeepTheirCurrency(t *testing.T) {
	d := newDesk(t)
	d.run(0, "sample --count 5 --hours 16-21 --out usd.parquet")
	d.write("c.yaml", "scenarios: {file: usd.parquet}")
	for _, command := range []string{"run c.yaml", "bid --config c.yaml"} {
		_, message := d.run(1, command+" --set prices.currency=EUR")
		d.holds(message, "prices.currency is EUR, but the scenarios are in USD")
	}
	d.run(0, "run c.yaml --out out")
	d.holds(d.file("out/tables/main-results.md"), "Expected revenue (USD)")
}

func TestSweepOfAnUnusedKeyWarns(t *testing.T) {
	d := newDesk(t)
	d.writePrices("p.csv", ft.Prices("2023-06-01", 10, time.Hour, 1))
	for _, c := range []struct{ kind, used, unused string }{
		{"summary", "risk.theta: [1, 0.5]", "backtest.imbalance_penalty: [0, 5]"},
		{"summary", "scenarios.seed: [1, 2, 3]", "history.window_days: [8, 9]"},
		{"scenarios", "scenarios.kappa: [1, 2]", "battery.capacity_mwh: [8, 16]"},
		{"backtest", "backtest.imbalance_penalty: [0, 5]", "calibration.clock: [UTC, UTC+01:00]"},
		{"backtest", "prices.months: [6, 7]", "solve.time_limit: [1s, 2s]"},
	} {
		d.write("c.yaml", fmt.Sprintf("prices: {files: p.csv}\nexperiments:\n  a:\n    kind: %s\n    sweep:\n      %s\n      %s\n", c.kind, c.used, c.unused))
		key, _, _ := strings.Cut(c.unused, ":")
		if _, warnings := d.run(0, "run c.yaml --dry-run"); strings.Count(warnings, "is swept") != 1 || !strings.Contains(warnings, "a: "+key+" is swept") {
			t.Errorf("%+v: got %q", c, warnings)
		}
	}
	if _, err := os.Stat(config.DefaultCache); err == nil {
		t.Error("finding the unused keys took a run")
	}
}

func TestHelpGroupsFlags(t *testing.T) {
	help, _ := desk{t}.run(0, "backtest --help")
	at := 0
	for _, part := range []string{"Common:", "--node", "--capacity-mwh", "Input and output:", "--ledger", "Battery:", "--min-soc-mwh", "Reading files:", "--encoding"} {
		i := strings.Index(help[at:], "\n"+part) + 1
		if part[0] == '-' {
			i = strings.Index(help[at:], "  "+part+" ")
		}
		if at += i; i <= 0 {
			t.Fatalf("%s is out of place in\n%s", part, help)
		}
	}
}

func TestBidLeadsWithTheAnswer(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	short, _ := d.run(0, "bid"+deskBattery)
	if revenue, curves := strings.Index(short, "Expected revenue"), strings.Index(short, "Running MW"); revenue < 0 || curves < revenue || strings.Contains(short, "Stored") {
		t.Errorf("bid prints\n%s", short)
	}
	long, _ := d.run(0, "bid --intervals --duals"+deskBattery)
	d.holds(strings.TrimPrefix(long, short), "Intervals", "Stored", "Duals by interval", "EMOC")
	for flags, caption := range map[string]string{"--soc expected": "Theorem 3.1", "--soc every-scenario": "Multipliers, summed", "--clearing storage": "The worth of stored energy"} {
		text, _ := d.run(0, "bid --duals"+deskBattery+" "+flags)
		d.holds(text, "Duals by interval "+caption)
	}
}
