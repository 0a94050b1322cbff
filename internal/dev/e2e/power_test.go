package e2e

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// What catches a fault, in the words of docs/reproduction.md. Each is the first in this order that does.
const (
	byThePaper  = "The published numbers"
	bySize      = "The size of a known deviation"
	byResults   = "Only `results/`"
	byNothing   = "Nothing"
	faultSwitch = "BIDCURVE_FAULT"
)

// faults are planted in the model's own source, where an expression gives way to a wrong one.
var faults = []struct{ name, file, at, right, wrong string }{
	{"losses on selling only", "bidding/trade.go", "stored: ", "b.ChargeEfficiency", "1"},
	{"losses on buying only", "bidding/trade.go", "stored: -1 / ", "b.DischargeEfficiency", "1"},
	{"the power limit taken before losses", "bidding/limits.go", "sell: ", "l.DischargeMW", "l.DischargeMW * p.Battery.DischargeEfficiency"},
	{"the wrong tail, of size α", "bidding/model.go", "&model{Problem: ", "p", "func() Problem { q := p; q.Alpha = 1 - q.Alpha; return q }()"},
	{"a tail of 6%", "bidding/model.go", "&model{Problem: ", "p", "func() Problem { q := p; q.Alpha -= 0.01; return q }()"},
	{"κ on the variance", "scenario/sample.go", "m.Mean[t] + ", "kappa", "math.Sqrt(kappa)"},
	{"hours off by one", "stages/sample.go", "= ", "row[from:to]", "row[from+1 : to+1]"},
	{"independent hours", "scenario/sample.go", "decay := ", "m.Beta", "100"},
	{"β a tenth too large", "scenario/sample.go", "decay := ", "m.Beta", "m.Beta * 1.1"},
}

// buildWithFaults builds a program in which an environment variable picks a fault. The checkout stays as it is.
func buildWithFaults(f folder) string {
	root, sources := folder{f.T, testenv.Root(f), "go"}, map[string]string{}
	for _, fault := range faults {
		if sources[fault.file] == "" {
			sources[fault.file] = root.read(fault.file)
		}
		if n := strings.Count(root.read(fault.file), fault.at+fault.right); n != 1 {
			f.Fatalf("%s holds %q %d times; say where the fault %q now belongs", fault.file, fault.at+fault.right, n, fault.name)
		}
		// A second fault at one place wraps the first one's choice.
		right := fault.right
		if _, rest, found := strings.Cut(sources[fault.file], fault.at+"/*"+fault.right+"*/"); found {
			right, _, _ = strings.Cut(rest, "/*end*/")
			sources[fault.file] = strings.Replace(sources[fault.file], "/*"+fault.right+"*/"+right+"/*end*/", fault.right, 1)
		}
		sources[fault.file] = strings.Replace(sources[fault.file], fault.at+fault.right,
			fmt.Sprintf("%s/*%s*/planted(%q, %s, %s)/*end*/", fault.at, fault.right, fault.name, right, fault.wrong), 1)
		pkg := filepath.Dir(fault.file)
		sources[pkg+"/planted.go"] = fmt.Sprintf(`package %s
import "os"
var plantedFault = os.Getenv(%q)
func planted[T any](name string, right, wrong T) T { if plantedFault == name { return wrong }; return right }`, pkg, faultSwitch)
	}
	replace := map[string]string{}
	for file, source := range sources {
		name := strings.ReplaceAll(file, "/", "-")
		f.write(name, source)
		replace[root.path(file)] = f.path(name)
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	f.must(err)
	f.write("overlay.json", string(overlay))
	root.ok("build", "-trimpath", "-buildvcs=false", "-overlay", f.path("overlay.json"), "-o", f.path("faulty"), "./cmd/bidcurve")
	return f.path("faulty")
}

// caughtBy runs the check with a fault.
func caughtBy(f folder, fault string) string {
	p := f.command("check", "paper", "--json")
	p.Env = append(os.Environ(), faultSwitch+"="+fault)
	failure := p.Run()
	var c struct {
		Failures         []string
		Values, Findings struct{ Rows [][]string }
	}
	if err := json.Unmarshal(p.stdout.Bytes(), &c); err != nil || (failure != nil) != (len(c.Failures) > 0) {
		f.Fatalf("the check did not reach a verdict: %v, %v\n%s", failure, err, &p.stderr)
	}
	f.Log(strings.Join(c.Failures, "\n"))
	committed, err := csv.NewReader(strings.NewReader(folder{f.T, testenv.Root(f), ""}.read("results/tables/published-values.csv"))).ReadAll()
	f.must(err)
	switch {
	case slices.Contains(slices.Concat(slices.Concat(c.Values.Rows, c.Findings.Rows)...), "MISMATCH"):
		return byThePaper
	case failure != nil:
		return bySize
	case !samePrinted(fmt.Sprint(committed[1:]), fmt.Sprint(c.Values.Rows)):
		return byResults
	}
	return byNothing
}

// TestPower plants faults in the model, and holds the manual to what catches each.
func TestPower(t *testing.T) {
	onlyThrough(t, "check-power")
	program, manual := buildWithFaults(newFolder(t)), folder{t, testenv.Root(t), ""}.read("docs/reproduction.md")
	if got := caughtBy(folder{t, t.TempDir(), program}, ""); got != byNothing {
		t.Fatalf("without a fault, this finds one: %s", got)
	}
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			got := caughtBy(folder{t, t.TempDir(), program}, fault.name)
			_, row, _ := strings.Cut(manual, "| "+got+" |")
			if row, _, _ = strings.Cut(row, "\n"); !strings.Contains(strings.ToLower(row), strings.ToLower(fault.name)) {
				t.Errorf("docs/reproduction.md does not list it under: %s", got)
			}
		})
	}
}
