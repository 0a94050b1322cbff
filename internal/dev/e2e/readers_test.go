package e2e

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/parquet"
)

// withNode returns testdata/node as a folder in which to run node.
func withNode(t *testing.T) folder {
	dir, err := filepath.Abs("testdata/node")
	f := folder{t, dir, testenv.Tool(t, "node")}
	f.must(err)
	if f.glob("node_modules/hyparquet") == nil && os.Getenv("BIDCURVE_REQUIRE_ALL") != "1" {
		t.Skipf("this test needs `npm install --no-package-lock` in %s", dir)
	}
	return f
}

// Every value of every intermediate must be the same in a Parquet reader that shares no code with ours.
func TestParquetInHyparquet(t *testing.T) {
	node, f := withNode(t), newFolder(t)
	f.write("prices.csv", madeUpPrices())
	f.write("study.yaml", "prices: {files: prices.csv, timezone: UTC}\nscenarios: {count: 9}\nsweep: {solve.soc: [expected, every-scenario]}")
	f.run("study.yaml")
	paths := f.glob(".bidcurve/v1/objects/*/*.parquet")
	var theirs map[string][]map[string]any
	f.must(json.Unmarshal([]byte(node.ok(append([]string{"parquet.js"}, paths...)...)), &theirs))

	kinds := map[reflect.Type]bool{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		f.must(err)
		table, err := parquet.Decode(data)
		f.must(err)
		ours := make([]map[string]any, table.Len())
		for i := range ours {
			ours[i] = map[string]any{}
			for _, c := range table.Columns {
				ours[i][c.Name], kinds[reflect.TypeOf(c.Values)] = asJSON(reflect.ValueOf(c.Values).Index(i)), true
			}
		}
		if diff := cmp.Diff(ours, theirs[path], cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s:\n%s", path, diff)
		}
	}
	if len(kinds) != 6 {
		t.Errorf("only these kinds of column were compared: %v", kinds)
	}
}

// asJSON returns a value as it is after JavaScript's JSON.stringify.
func asJSON(value reflect.Value) any {
	switch v := value.Interface().(type) {
	case float64:
		if math.IsNaN(v) {
			return nil
		}
	case int64:
		return float64(v)
	case time.Time:
		return v.Format("2006-01-02T15:04:05.000Z")
	case []float64, []string:
		list := make([]any, value.Len())
		for i := range list {
			list[i] = asJSON(value.Index(i))
		}
		return list
	}
	return value.Interface()
}

func TestSchemaInAjv(t *testing.T) {
	node, f := withNode(t), newFolder(t)
	f.write("schema.json", f.ok("schema"))
	var texts []string
	for _, name := range append(configs.Names(), "") {
		texts = append(texts, f.ok("init", "-", "--from="+name))
	}
	valid := len(texts)
	texts = append(texts, "risk: {theta: 1.2}", "risk: {thetta: 1}", "experiments: {a: {sweep: {solve.method: [simplex]}}}")
	args := []string{"schema.js", f.path("schema.json")}
	for i, text := range texts {
		f.write(strconv.Itoa(i), text)
		args = append(args, f.path(strconv.Itoa(i)))
	}
	verdicts := strings.Split(node.ok(args...), "\n")
	for i, text := range texts {
		if want := map[bool]string{true: "valid", false: "invalid"}[i < valid]; !strings.HasPrefix(verdicts[i], want) {
			t.Errorf("%.100s is %s", text, verdicts[i])
		}
	}
}

func TestJustfileHasTheMakefilesTargets(t *testing.T) {
	just := folder{t, testenv.Root(t), withNode(t).path("node_modules/.bin/just")}
	targets := strings.Fields(regexp.MustCompile(`TARGETS := (.*)`).FindStringSubmatch(just.read("Makefile"))[1])
	slices.Sort(targets)
	if diff := cmp.Diff(targets, strings.Fields(just.ok("--summary"))); diff != "" {
		t.Error(diff)
	}
	plan := just.wait(just.start(append([]string{"--dry-run"}, targets...)...), 0)
	for _, target := range targets {
		just.says(plan, "sh scripts/task "+target+"\n")
	}
}

var subcommand = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)

func TestEveryCommandHasAnExample(t *testing.T) {
	f, seen := newFolder(t), 0
	var visit func(words ...string)
	visit = func(words ...string) {
		help := f.ok(append(words, "--help")...)
		if seen++; !strings.Contains(help, "Examples:\n  bidcurve") {
			t.Errorf("bidcurve %v has no example", words)
		}
		_, list, _ := strings.Cut(help, "Available Commands:")
		for _, match := range subcommand.FindAllStringSubmatch(list, -1) {
			if name := match[1]; name != "help" && name != "completion" {
				visit(append(slices.Clip(words), name)...)
			}
		}
	}
	if visit(); seen < 10 {
		t.Errorf("found only %d commands", seen)
	}
}
