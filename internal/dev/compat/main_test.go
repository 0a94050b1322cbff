// Package compat holds the program to its releases: what was written against one keeps working, and what it stored
// still opens. testdata/record.sh makes the folder of each in testdata.
package compat

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	_ "time/tzdata"

	"github.com/bidcurve/bidcurve/internal/cli"
)

// A release is a commit whose promises hold. Its lists say what is tried of it.
type release struct {
	commit string
	// packages are those that another module could import from it.
	packages []string
	outputs  []output
	// stores are the commands that write the files of the readings, beyond those that every release has.
	stores   []output
	readings []reading
}

// releases are in their order. Each has the outputs of those before it.
var releases = []release{
	{
		commit:   "ecc962c",
		packages: []string{"./bidding", "./configs", "./market", "./scenario"},
		outputs:  firstOutputs,
		readings: firstReadings,
	},
	{
		commit:   "a71a0f9",
		packages: []string{"./bidding", "./configs", "./experiments", "./market", "./pipeline", "./scenario"},
		outputs:  slices.Concat(firstOutputs, marketOutputs),
		stores:   marketStores,
		readings: slices.Concat(firstReadings, marketReadings),
	},
}

func forEachRelease(t *testing.T, test func(*testing.T, release)) {
	for _, r := range releases {
		t.Run(r.commit, func(t *testing.T) { test(t, r) })
	}
}

// stored is the folder of testdata with the files that the release wrote.
func (r release) stored() string { return filepath.Join(r.commit, "stored") }

// testdata is absolute, since the tests change the working folder.
var testdata, _ = filepath.Abs("testdata")

// program runs a command line in the working folder.
type program func(args ...string) (stdout, stderr string, status int)

// current is the program of this commit.
func current(args ...string) (string, string, int) {
	var stdout, stderr bytes.Buffer
	status := cli.Main(args, &stdout, &stderr)
	return stdout.String(), stderr.String(), status
}

// ok runs a command that must succeed, and returns its standard output.
func (p program) ok(t *testing.T, line string) string {
	t.Helper()
	stdout, stderr, status := p(strings.Fields(line)...)
	if status != 0 {
		t.Fatalf("bidcurve %s: exit status %d\n%s%s", line, status, stdout, stderr)
	}
	return stdout
}

// enter moves to a new folder that holds a copy of some folders of testdata.
func enter(t *testing.T, folders ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, folder := range folders {
		must(t, os.CopyFS(".", os.DirFS(filepath.Join(testdata, folder))))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o644))
}

// recorded returns a file that describes the release.
func (r release) recorded(t *testing.T, name string) string {
	t.Helper()
	return read(t, filepath.Join(testdata, r.commit, name))
}

func lines(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

// lost returns the lines of the release that are no longer there.
func lost(then, now []string) []string {
	return slices.DeleteFunc(slices.Clone(then), func(line string) bool { return slices.Contains(now, line) })
}
