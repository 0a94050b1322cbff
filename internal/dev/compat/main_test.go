// Package compat holds the program to its first release: what was written against that release
// keeps working, and what it stored still opens. testdata/record.sh makes testdata/release.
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

// release is the commit of the first release, which defines format 1.
const release = "ecc962c"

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
func recorded(t *testing.T, name string) string {
	t.Helper()
	return read(t, filepath.Join(testdata, "release", name))
}

func lines(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

// lost returns the lines of the release that are no longer there.
func lost(then, now []string) []string {
	return slices.DeleteFunc(slices.Clone(then), func(line string) bool { return slices.Contains(now, line) })
}
