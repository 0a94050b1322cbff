package config

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

var update = flag.Bool("update", false, "rewrite the generated docs")

func load(t *testing.T, text string, set ...string) *Config {
	t.Helper()
	c, err := Load(Source{File: "my.yaml", Text: []byte(text), Set: set})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func resolved(t *testing.T, c *Config) string {
	t.Helper()
	text, err := c.Resolved()
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestErrorsNamePlaceAndRemedy(t *testing.T) {
	bomb := "a: &a [x,x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c < 'm'; c++ {
		bomb += fmt.Sprintf("%c: &%[1]c [%s]\n", c, strings.Repeat(fmt.Sprintf("*%c,", c-1), 10))
	}
	for _, c := range []struct{ text, set, want string }{
		{"risk:\n  theta: 1.2", "", "my.yaml:2: risk.theta is 1.2; it must be between 0 and 1"},
		{"risk:\n  alpha: 1", "", "risk.alpha is 1; it must be above 0 and below 1"},
		{"risk:\n  thetta: 1", "", `my.yaml:2: "risk.thetta" is not a key; did you mean risk.theta?`},
		{"theta: 1", "", "did you mean risk.theta?"},
		{"battery: {capacity: 1}", "", "did you mean battery.capacity_mwh?"},
		{"risk: {zzz: 1}", "", "choose from theta or alpha"},
		{"risk: {theta: .nan}", "", "it must be a number"},
		{"risk:\n  theta: 0,7", "", "decimal point"},
		{"risk: {theta: [1, 0.7]}", "", "list them under sweep"},
		{"risk: 3", "", "risk must hold keys"},
		{"- 1", "", "the config must hold keys"},
		{"risk: {theta: 1}\nrisk.theta: 0.5", "", "my.yaml:2: risk.theta is set again, after line 1"},
		{"risk:\n\ttheta: 1", "", "my.yaml:2: this line is indented with a tab"},
		{"title: a\n---\ntitle: b", "", "second document"},
		{"title: [", "", "not valid YAML"},
		{"# nothing", "", "is empty"},
		{"version: 2\nnew_key: 1", "", "has config version 2"},
		{"scenarios: {count: 1.5}", "", "it must be a whole number"},
		{"scenarios: {seed: 9007199254740993}", "", "below 2^53"},
		{"scenarios: {hours: 21-16}", "", "such as 16-21"},
		{"solve: {method: simplex}", "", "auto, lp, milp, schedule or sdp"},
		{"solve: {time_limit: 60}", "", "with its unit"},
		{"solve: {modes: 'charge:1,idle'}", "", "every mode a range"},
		{"battery: {round_trip_efficiency: 0.8, charge_efficiency: 0.95}", "", "contradicts"},
		{"rules: {preset: caiso, price_cap: -200}", "", "must be above the floor, -150"},
		{"prices: {download: true, node: X}", "", "needs prices.year"},
		{"prices: {files: 'a{year}.csv'}", "", "set prices.year"},
		{"prices: {files: '{node}.csv', node: ../x}", "", "cannot stand for {node}"},
		{"prices: {from: 2024-02-30}", "", "a date such as"},
		{"prices: {from: 2024-02-01, year: 2023}", "", "lies outside"},
		{"calibration: {mean: [1, 2], sigma: [1, 1], beta: 0}", "", "has 2 values"},
		{"calibration: {beta: 0}", "", "has no mean"},
		{"slurm: {account: 'a; rm'}", "", "it must be a name"},
		{"experiments: {../x: {}}", "", "use letters"},
		{"experiments: {a: , A: }", "", "letter case"},
		{"experiments: {a: {risk: {theta: 1}}}", "", "go under set: experiments.a.set.risk"},
		{"sweep: {output.figures: [svg]}", "", "belongs to the whole config"},
		{"sweep:\n  risk.theta:\n    - 1\n    - 2", "", "my.yaml:4: sweep.risk.theta is 2"},
		{"sweep: {risk.theta: [1, 1.0]}", "", "lists 1 twice"},
		{"sweep: {risk.theta: []}", "", "has no values"},
		{"sweep: {risk.theta: {from: 0}}", "", "or a range"},
		{"sweep: {risk.theta: {from: 0, to: 1, step: 0}}", "", "never reaches"},
		{"sweep: {scenarios.seed: {from: 0, to: 1e15}}", "", "the limit is 1000000"},
		{"sweep: {scenarios.seed: {from: 1, to: 9999}, scenarios.count: {from: 1, to: 9999}}", "", "99980001 points"},
		{"rules: {price_cap: 5}\nsweep:\n  rules.price_floor: [1, 9]", "", "my.yaml:3: rules.price_floor is 9"},
		{bomb, "", "aliases written out"},
		{"a: &a [*a]", "", "aliases written out"},
		{strings.Repeat("#", maxBytes+1), "", "larger than 1 MiB"},
		{"title: a", "risk.theta=2", "--set: risk.theta is 2"},
		{"title: a", "risk.theta", "write key=value"},
		{"experiments: {one: }", "experiments.two.title=x", "is not in the config; choose one"},
	} {
		source := Source{File: "my.yaml", Text: []byte(c.text)}
		if c.set != "" {
			source.Set = []string{c.set}
		}
		if _, err := Load(source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.70q: got %v, want %q", c.text, err, c.want)
		}
	}
}

const study = `# Étude
title: Étude
battery: {capacity_mwh: 40}
experiments:
  b:
    set: &shared {scenarios.hours: 16-21}
    sweep:
      risk.theta: {from: 0.1, to: 0.3, step: 0.1}
      scenarios: {kappa: [1, 1.5]}
  a:
    set: {<<: *shared, risk.alpha: 0.9}
    sweep: {scenarios.seed: {from: 1, to: 30}}
`

func TestSweep(t *testing.T) {
	c := load(t, study, "battery.capacity_mwh=50", "risk.theta=0.5")
	a, b := c.Experiments[0], c.Experiments[1]
	if p := a.Point(29); p.Scenarios.Seed != 30 || p.Scenarios.Hours != "16-21" || p.Risk != (Risk{0.5, 0.9}) || p.Battery.CapacityMWh != 50 {
		t.Errorf("last point of a is %+v", p)
	}
	if got, want := b.Label(5), "b[scenarios.kappa=1.5,risk.theta=0.3]"; b.Len() != 6 || got != want || b.Point(5).Risk.Theta != 0.3 {
		t.Errorf("last of %d points is %s, want %s", b.Len(), got, want)
	}
	if got := b.Label(1, "scenarios"); got != "b[scenarios.kappa=1]" {
		t.Errorf("label is %s", got)
	}
	if len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], "experiments.b.sweep.risk.theta") {
		t.Errorf("warnings are %q", c.Warnings)
	}
	c = load(t, study, "experiments.a=null", "experiments.b.sweep.scenarios.kappa=null", "experiments.b.sweep.risk.theta=1,0.7", "battery=")
	if e := c.Experiments[0]; len(c.Experiments) != 1 || e.Len() != 2 || e.Label(1) != "b[risk.theta=0.7]" || e.Base.Battery.CapacityMWh != 32 {
		t.Errorf("overrides gave\n%s", resolved(t, c))
	}
}

func TestResolvedLoadsAgain(t *testing.T) {
	want := resolved(t, load(t, study, "prices.node=123", "prices.files=/far/away/p.csv", "slurm.account=me"))
	if diff := cmp.Diff(want, resolved(t, load(t, want))); diff != "" {
		t.Error(diff)
	}
	if strings.Contains(want, "far") || strings.Contains(want, "slurm") || !strings.Contains(want, "{from: 1, to: 30, step: 1}") {
		t.Errorf("resolved config is\n%s", want)
	}
}

func TestSavedForms(t *testing.T) {
	want := resolved(t, load(t, study))
	forms := []string{"\uFEFF" + study, strings.ReplaceAll(study, "\n", "\r\n"), "---\n" + study + "---\n",
		"```yaml\n" + study + "```\n", strings.NewReplacer(": ", ":\u00a0", "  ", "\u00a0 ").Replace(study)}
	for _, encode := range []func(string) (string, error){
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String,
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String,
		charmap.Windows1252.NewEncoder().String,
	} {
		form, err := encode(study)
		if err != nil {
			t.Fatal(err)
		}
		forms = append(forms, form)
	}
	for i, form := range forms {
		c := load(t, form)
		if diff := cmp.Diff(want, resolved(t, c)); diff != "" || (c.Warnings != nil) != (i == len(forms)-1) {
			t.Errorf("form %d: %s%q", i, diff, c.Warnings)
		}
	}
}

func TestSides(t *testing.T) {
	for _, c := range []struct {
		modes             Sides
		first, n, minutes int
		want              string
	}{
		{"Both", 0, 2, 60, "[both both]"},
		{"charge*2, idle,discharge", 5, 4, 60, "[charge charge idle discharge]"},
		{"charge:9-10,discharge:12", 9, 4, 60, "[charge charge idle discharge]"},
		{"discharge:1h", 0, 5, 30, "[idle idle discharge discharge idle]"},
		{"both,both", 0, 3, 60, "has 2 modes for 3 intervals"},
		{"charge:0-3", 0, 3, 60, "the horizon has intervals 0 to 2"},
		{"charge:0-1,idle:1", 0, 3, 60, "gives interval 1 two modes"},
	} {
		modes, err := c.modes.Expand(c.first, c.n, c.minutes)
		if got := fmt.Sprint(modes, err); !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s, want %s", c.modes, got, c.want)
		}
	}
}

func TestPeriod(t *testing.T) {
	p := load(t, "prices: {year: 2024, season: winter, to: 2024-12-24}").Prices
	for date, want := range map[Date]bool{"2023-12-31": false, "2024-02-29": true, "2024-03-01": false, "2024-12-24": true, "2024-12-25": false} {
		if p.Includes(date.In(time.UTC)) != want {
			t.Errorf("Includes(%s) is not %v", date, want)
		}
	}
}

func TestFlags(t *testing.T) {
	file := filepath.Join(t.TempDir(), "my.yaml")
	if err := os.WriteFile(file, []byte("risk: {theta: 0.5, alpha: 0.8}\nrules: {preset: caiso}"), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := &cobra.Command{}
	flags := Bind(cmd, ModeScenarios)
	err := cmd.ParseFlags([]string{"--theta=-0", "--config", file, "--round-trip-efficiency=0.81", "--price-cap=2000", "--modes=charge,discharge", "--min-soc-mwh=2"})
	if err != nil {
		t.Fatal(err)
	}
	s, _, err := flags.Settings(Inputs{Mode: ModeScenarios})
	if err != nil {
		t.Fatal(err)
	}
	prices := [][]float64{{1, 2}}
	got, err := s.Problem(prices, nil, Horizon{})
	want := bidding.Problem{
		Clearing: bidding.ClearInterval,
		Prices:   prices, IntervalMinutes: 60, Modes: []bidding.Mode{bidding.Charge, bidding.Discharge}, SoC: bidding.EveryScenario, Alpha: 0.8,
		Battery: bidding.Battery{CapacityMWh: 32, MinSoCMWh: 2, InitialSoCMWh: 2, ChargeMW: 8, DischargeMW: 8, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9},
		Rules:   bidding.Rules{PriceFloor: new(-150.0), PriceCap: new(2000.0), PriceTick: 0.01, MaxSegments: 10},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" || math.Signbit(got.Theta) || s.Options().TimeLimit != time.Minute {
		t.Errorf("%v %s", err, diff)
	}
	if !s.Given("risk.alpha") || s.Given("solve.soc") {
		t.Error("Given does not tell set keys from defaults")
	}
	if err := cmd.ParseFlags([]string{"--alpha=7"}); err == nil || !strings.Contains(err.Error(), "--alpha is 7; it must be above 0") {
		t.Errorf("got %v", err)
	}
}

// Each default must be legal, and uncommenting it in the starter must change nothing.
func TestStarterShowsTheDefaults(t *testing.T) {
	starter := string(Starter(nil, ""))
	all := regexp.MustCompile(`(?m)^( +)# `).ReplaceAllString(starter, "$1")
	if diff := cmp.Diff(resolved(t, load(t, starter)), resolved(t, load(t, all))); diff != "" || all == starter {
		t.Error(diff)
	}
	for _, k := range configKeys.leaves {
		if k.doc == "" || !strings.Contains(all, k.name+":") || k.element().Kind() == reflect.Struct {
			t.Errorf("%s is not described", k.path)
		}
	}
}

func TestGeneratedDocsAreCurrent(t *testing.T) {
	schema, err := Schema()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]byte{"config.schema.json": schema, "config-reference.md": Reference()} {
		path := filepath.Join(testenv.Root(t), "docs", name)
		if *update {
			if err := os.WriteFile(path, want, 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
			t.Errorf("docs/%s is out of date; run `make generate` (%v)", name, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add([]byte(study), "risk.theta=1")
	f.Add(Starter([]string{"p.csv"}, "N"), "sweep.prices.year={from: 2020, to: 2022}")
	f.Fuzz(func(t *testing.T, text []byte, set string) {
		if c, err := Load(Source{File: "f.yaml", Text: text, Set: []string{set}}); err == nil {
			load(t, resolved(t, c))
		}
	})
}
