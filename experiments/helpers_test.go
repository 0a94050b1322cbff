package experiments_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/cli"
)

// A desk is a folder with a cache and the outputs of the latest run. The tests use it as a user would, through the command line.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk { return desk{t, t.TempDir()} }

func (d desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

// write adds a file and returns its path.
func (d desk) write(name, text string) string {
	d.Helper()
	path := filepath.Join(d.dir, name)
	d.must(os.WriteFile(path, []byte(text), 0o644))
	return path
}

// command expects an exit status, and returns standard output and standard error.
func (d desk) command(status int, args ...string) (stdout, stderr string) {
	d.Helper()
	var out, errs bytes.Buffer
	if got := cli.Main(args, &out, &errs); got != status {
		d.Fatalf("%v exits with %d, want %d\n%s%s", args, got, status, &out, &errs)
	}
	return out.String(), errs.String()
}

func (d desk) check(status int, args ...string) string {
	d.Helper()
	stdout, stderr := d.command(status, append([]string{"check", "--cache", filepath.Join(d.dir, "cache")}, args...)...)
	return strings.Join(strings.Fields(stdout+stderr), " ")
}

// run returns the names of the tasks that ran.
func (d desk) run(status int, args ...string) (ran []string) {
	d.Helper()
	stdout, _ := d.command(status, append([]string{"run", "--json", "--explain", "--cache", filepath.Join(d.dir, "cache"), "--out", filepath.Join(d.dir, "out")}, args...)...)
	var outcome struct{ Reasons []struct{ Task string } }
	d.must(json.Unmarshal([]byte(stdout), &outcome))
	for _, reason := range outcome.Reasons {
		ran = append(ran, reason.Task)
	}
	return ran
}

func (d desk) output(name string) string {
	d.Helper()
	text, err := os.ReadFile(filepath.Join(d.dir, "out", name))
	d.must(err)
	return string(text)
}

// outputs expects exactly these files to match a pattern.
func (d desk) outputs(pattern string, want ...string) {
	d.Helper()
	paths, err := filepath.Glob(filepath.Join(d.dir, "out", pattern))
	d.must(err)
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}
	if slices.Sort(want); !slices.Equal(paths, want) {
		d.Errorf("%s matches %v, want %v", pattern, paths, want)
	}
}

func (d desk) contains(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.Errorf("%q is missing from %.600q", part, text)
		}
	}
}

// table returns the rows of a CSV table, each by its columns' keys.
func (d desk) table(name string) []map[string]string {
	d.Helper()
	records, err := csv.NewReader(strings.NewReader(d.output("tables/" + name + ".csv"))).ReadAll()
	d.must(err)
	rows := make([]map[string]string, len(records)-1)
	for i := range rows {
		rows[i] = map[string]string{}
		for j, key := range records[0] {
			rows[i][key] = records[i+1][j]
		}
	}
	return rows
}

func (d desk) number(cell string) float64 {
	d.Helper()
	x, err := strconv.ParseFloat(cell, 64)
	d.must(err)
	return x
}

// invented starts a small config that needs no files.
var invented = `
calibration:
  mean: [40, 38, 37, 38, 41, 44, 38, 25, 12, 8, 6, 5, 5, 6, 10, 20, 36, 54, 64, 56, 50, 46, 43, 41]
  mean_source: <our> guess
  sigma: [` + strings.Repeat("25, ", 23) + `25]
  beta: 0.03
prices: {currency: EUR}
scenarios: {hours: 9-21, count: 10}
solve: {soc: expected, modes: "charge:9-14,discharge:16-21"}
`
