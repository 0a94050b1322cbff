// Package e2e tests the pipeline through the program itself, as real processes:
// the rules of invalidation, crashes, damage, Slurm, installation and real prices.
package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/bidcurve/bidcurve/internal/cli"
)

// TestMain puts this test binary on PATH as bidcurve.
func TestMain(m *testing.M) {
	// The race detector would otherwise wait a second at every exit.
	if err := os.Setenv("GORACE", "atexit_sleep_ms=0"); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){"bidcurve": func() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }})
}

// onlyThrough skips a test that has a make target of its own, unless that target runs it.
func onlyThrough(t *testing.T, target string) {
	t.Helper()
	if os.Getenv("BIDCURVE_EXTRA_TEST") != t.Name() {
		t.Skipf("`make %s` runs this test", target)
	}
}

// folder is a working folder in which to run the program.
type folder struct {
	*testing.T
	dir, program string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir(), "bidcurve"} }

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) write(name, text string) {
	f.Helper()
	f.must(os.WriteFile(f.path(name), []byte(text), 0o644))
}

func (f folder) read(name string) string {
	f.Helper()
	data, err := os.ReadFile(f.path(name))
	f.must(err)
	return string(data)
}

// process is a command and what it prints.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (f folder) command(args ...string) *process {
	p := &process{Cmd: exec.Command(f.program, args...)}
	p.Dir, p.Stdout, p.Stderr = f.dir, &p.stdout, &p.stderr
	return p
}

func (f folder) start(args ...string) *process {
	f.Helper()
	p := f.command(args...)
	f.must(p.Start())
	f.Cleanup(func() { _ = p.Process.Kill() })
	return p
}

// wait checks a process's exit status.
func (f folder) wait(p *process, status int) *process {
	f.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		f.Fatalf("%v: got %v, want exit status %d\n%s%s", p.Args, err, status, &p.stdout, &p.stderr)
	}
	return p
}

// ok runs a command that must succeed and returns its standard output.
func (f folder) ok(args ...string) string {
	f.Helper()
	return f.wait(f.start(args...), 0).stdout.String()
}

// fails runs a command that must exit with 1 and say something.
func (f folder) fails(want string, args ...string) {
	f.Helper()
	f.says(f.wait(f.start(args...), 1), want)
}

func (f folder) says(p *process, want string) {
	f.Helper()
	if got := p.stdout.String() + p.stderr.String(); !strings.Contains(got, want) {
		f.Fatalf("%v did not say %q:\n%s", p.Args, want, got)
	}
}

type outcome struct {
	Ran, Cached, Failed int
	Reasons             []struct{ Task, Text string }
}

// stage returns the tasks of a stage that ran.
func (o outcome) stage(name string) (tasks []string) {
	for _, reason := range o.Reasons {
		if strings.HasPrefix(reason.Task, name+"/") {
			tasks = append(tasks, reason.Task)
		}
	}
	return tasks
}

func (f folder) run(args ...string) (o outcome) {
	f.Helper()
	f.must(json.Unmarshal([]byte(f.ok(append([]string{"run", "--json", "--explain"}, args...)...)), &o))
	return o
}

// tree returns the content of every file under a folder, which need not exist.
func (f folder) tree(name string) map[string]string {
	f.Helper()
	files, root := map[string]string{}, os.DirFS(f.path(name))
	err := fs.WalkDir(root, ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := fs.ReadFile(root, path)
		files[path] = string(data)
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		f.must(err)
	}
	return files
}

// same checks that two folders hold the same files, byte for byte.
func (f folder) same(a, b string) {
	f.Helper()
	one, other := f.tree(a), f.tree(b)
	if len(one) == 0 || len(one) != len(other) {
		f.Fatalf("%s holds %v, but %s holds %v", a, slices.Sorted(maps.Keys(one)), b, slices.Sorted(maps.Keys(other)))
	}
	for name, content := range one {
		if other[name] != content {
			f.Fatalf("%s differs between %s and %s", name, a, b)
		}
	}
}

func (f folder) glob(pattern string) []string {
	f.Helper()
	paths, err := filepath.Glob(f.path(pattern))
	f.must(err)
	return paths
}

// until waits for something that another process does.
func (f folder) until(what string, happened func() bool) {
	f.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.Fatalf("gave up waiting until %s", what)
		}
	}
}

// madeUpPrice is a duck curve with some noise, for an hour counted from the start of 2024 in UTC.
func madeUpPrice(hour int) float64 {
	return math.Round(100*(40+30*math.Cos(float64(hour%24-3)*math.Pi/12)+9*math.Sin(float64(hour/24))+5*math.Sin(float64(hour*hour)))) / 100
}

// madeUpPrices returns 20 days of prices as a plain table.
func madeUpPrices() string {
	text := "interval_start_utc,price\n"
	for hour := range 20 * 24 {
		text += fmt.Sprintf("%s,%.2f\n", time.Date(2024, 1, 1, hour, 0, 0, 0, time.UTC).Format(time.RFC3339), madeUpPrice(hour))
	}
	return text
}

// givenCalibration starts a config that needs no files.
var givenCalibration = `
calibration:
  mean: [40, 38, 37, 38, 41, 44, 38, 25, 12, 8, 6, 5, 5, 6, 10, 20, 36, 54, 64, 56, 50, 46, 43, 41]
  sigma: [` + strings.Repeat("25, ", 23) + `25]
  beta: 0.03
scenarios: {hours: 9-21}
solve: {soc: expected, modes: "charge:9-14,discharge:16-21"}
output: {bids: true}
`

// sweep returns a config with three solves for each seed.
func sweep(seeds int) string {
	return givenCalibration + fmt.Sprintf("sweep:\n  scenarios.seed: {from: 1, to: %d}\n  risk.theta: [1, 0.8, 0.6]\n", seeds)
}

// endless is a config whose last solve takes hours, after three that take no time.
var endless = givenCalibration + `
experiments:
  a: {sweep: {risk.theta: [1, 0.8, 0.6]}}
  b: {set: {risk.theta: 0.7, scenarios.count: 40, solve.method: milp, solve.max_segments: 4, solve.time_limit: 0, solve.node_limit: 2000000000}}
`
