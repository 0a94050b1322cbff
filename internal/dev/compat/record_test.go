package compat

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

var releaseDir = flag.String("source", "", "record a release from this folder, with its source and bin/bidcurve")

// TestRecord makes a release's folder in testdata. testdata/record.sh runs it for one of them.
func TestRecord(t *testing.T) {
	if *releaseDir == "" {
		t.Skip("testdata/record.sh runs this")
	}
	forEachRelease(t, record)
}

func record(t *testing.T, r release) {
	p := program(func(args ...string) (string, string, int) {
		var stdout, stderr bytes.Buffer
		command := exec.Command(filepath.Join(*releaseDir, "bin", "bidcurve"), args...)
		command.Stdout, command.Stderr = &stdout, &stderr
		if err := command.Run(); command.ProcessState == nil {
			t.Fatal(err)
		}
		return stdout.String(), stderr.String(), command.ProcessState.ExitCode()
	})
	dir := filepath.Join(testdata, r.commit)
	must(t, os.RemoveAll(dir))
	must(t, os.Mkdir(dir, 0o755))
	write(t, filepath.Join(dir, "flags.txt"), strings.Join(flagsOf(t, p, ""), "\n")+"\n")
	write(t, filepath.Join(dir, "outputs.txt"), strings.Join(outputsOf(t, p, *releaseDir, r.outputs), "\n")+"\n")
	write(t, filepath.Join(dir, "keys.json"), object(t, keysOf(t, p)))

	enter(t, "given")
	server := oasistest.New(t)
	answers := map[string]string{"downloads": p.ok(t, fetch+server.URL)}
	for _, format := range []string{"csv", "parquet"} {
		p.ok(t, fetch+server.URL+" --out prices."+format)
		p.ok(t, "sample --count 10 --hours 14-19 --out scenarios."+format)
	}
	for _, format := range []string{"csv", "json"} {
		write(t, "bids."+format, p.ok(t, "bid --scenarios scenarios.csv --"+format+solve))
	}
	p.ok(t, "init starter.yaml --prices history.csv")
	p.ok(t, "run study.yaml --out out --cache cache")
	for _, o := range r.stores {
		printed := p.ok(t, o.command)
		if _, err := os.Stat(o.name); err != nil {
			write(t, o.name, printed)
		}
	}
	must(t, os.RemoveAll(".bidcurve"))
	forgetFolder(t, "cache/v1/runs/study.json")
	must(t, os.CopyFS(filepath.Join(dir, "stored"), os.DirFS(".")))
	given, err := os.ReadDir(filepath.Join(testdata, "given"))
	must(t, err)
	for _, file := range given {
		must(t, os.Remove(filepath.Join(dir, "stored", file.Name())))
	}
	for _, c := range r.readings {
		enter(t, "given", r.stored())
		if answers[c.file] = answer(t, p, c.command, c.answer); strings.HasPrefix(answers[c.file], "failed") {
			t.Fatalf("bidcurve %s %s", c.command, answers[c.file])
		}
	}
	write(t, filepath.Join(dir, "answers.json"), object(t, answers))
}

// forgetFolder puts a made-up folder in place of the recording's own in a sealed file of the cache, and seals it again.
func forgetFolder(t *testing.T, path string) {
	var sealed struct{ Content json.RawMessage }
	must(t, json.Unmarshal([]byte(read(t, path)), &sealed))
	folder, err := os.Getwd()
	must(t, err)
	content := bytes.ReplaceAll(sealed.Content, []byte(folder), []byte("/made-up/study"))
	write(t, path, fmt.Sprintf(`{"sum":"%x","content":%s}`+"\n", sha256.Sum256(content), content))
}

// object writes JSON with a line for each key.
func object[T any](t *testing.T, values map[string]T) string {
	var members []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		value, err := json.Marshal(values[name])
		must(t, err)
		members = append(members, fmt.Sprintf("%q: %s", name, value))
	}
	return "{\n" + strings.Join(members, ",\n") + "\n}\n"
}
