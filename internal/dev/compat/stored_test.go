package compat

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

const (
	solve = " --soc expected --theta 0.7"
	fetch = "fetch --node MADE_UP --from 2024-01-01 --to 2024-01-02 --cache cache --pace 1ms --base-url "
)

// readings are the commands that open what the release stored. Each must give the answer that the
// release gave: the whole of what it prints, one key of that, or one column of a table that it writes.
// Changing old to new in the file is the control, which must change the answer.
var readings = []struct{ file, command, answer, old, new string }{
	{"prices.csv", "ingest prices.csv", "", "T09:00:00Z,", "T09:00:00Z,1"},
	{"prices.parquet", "ingest prices.parquet", "", "PAR1", "PAR2"},
	{"scenarios.csv", "bid --json --scenarios scenarios.csv" + solve, "objective", "\n", "\n#"},
	{"scenarios.parquet", "bid --json --scenarios scenarios.parquet" + solve, "objective", "PAR1", "PAR2"},
	{"bids.csv", "evaluate bids.csv --json --scenarios scenarios.csv" + solve, "expected_revenue", ",sell,", ",buy,"},
	{"bids.json", "evaluate bids.json --json --scenarios scenarios.csv" + solve, "expected_revenue", `"quantity_mwh"`, `"gone"`},
	{"starter.yaml", "run starter.yaml --out new --set scenarios.count=10 --set solve.soc=expected", "new/tables/risk-summary.csv:objective", "history.csv", "gone.csv"},
	{"study.yaml", "run study.yaml --out new", "new/tables/main-summary.csv:objective", "alpha: 0.8", "alpha: 0.5"},
	{"out/resolved.yaml", "run out/resolved.yaml --out new", "new/tables/main-summary.csv:objective", "alpha: 0.8", "alpha: 0.5"},
}

// answer runs a reading. A failure is an answer too, which matches none of the release's.
func answer(t *testing.T, p program, command, where string) string {
	stdout, stderr, status := p(strings.Fields(command)...)
	if status != 0 {
		return "failed: " + stderr
	}
	if table, column, found := strings.Cut(where, ":"); found {
		rows, err := csv.NewReader(strings.NewReader(read(t, table))).ReadAll()
		must(t, err)
		var values []string
		for _, row := range rows[1:] {
			values = append(values, row[slices.Index(rows[0], column)])
		}
		return strings.Join(values, " ")
	}
	if where == "" {
		return stdout
	}
	var keys map[string]any
	must(t, json.Unmarshal([]byte(stdout), &keys))
	return fmt.Sprint(keys[where])
}

// agree compares two answers, and the numbers in them to what another processor would give.
func agree(a, b string) bool {
	return slices.EqualFunc(strings.Fields(a), strings.Fields(b), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		return a == b || errX == nil && errY == nil && math.Abs(x-y) <= 1e-6*math.Abs(x)
	})
}

func releasedAnswers(t *testing.T) (answers map[string]string) {
	must(t, json.Unmarshal([]byte(recorded(t, "answers.json")), &answers))
	return answers
}

func TestStoredFiles(t *testing.T) {
	answers := releasedAnswers(t)
	for _, r := range readings {
		t.Run(r.file, func(t *testing.T) {
			enter(t, "given", "release/stored")
			if got := answer(t, current, r.command, r.answer); !agree(got, answers[r.file]) {
				t.Fatalf("bidcurve %s gives\n%s\nand the release gave\n%s", r.command, got, answers[r.file])
			}
			write(t, r.file, strings.ReplaceAll(read(t, r.file), r.old, r.new))
			if agree(answer(t, current, r.command, r.answer), answers[r.file]) {
				t.Error("the control passed: the answer does not depend on the file")
			}
		})
	}
}

func TestStoredDownloads(t *testing.T) {
	enter(t, "release/stored")
	server, want := oasistest.New(t), releasedAnswers(t)["downloads"]
	server.Set(oasistest.Behaviour{Correction: 1})
	if got := answer(t, current, fetch+server.URL, ""); got != want || len(server.Requests()) > 0 {
		t.Fatalf("after %d requests, got\n%s\nwant\n%s", len(server.Requests()), got, want)
	}
	must(t, os.RemoveAll("cache/downloads"))
	if answer(t, current, fetch+server.URL, "") == want || len(server.Requests()) == 0 {
		t.Error("the control passed: the prices did not come from the stored replies")
	}
}

// By its list, a run replaces the release's outputs and removes those that it no longer writes.
func TestStoredOutputFolder(t *testing.T) {
	const rerun = "run study.yaml --out out --set output.bids=false --set risk.alpha=0.5"
	enter(t, "given", "release/stored")
	before := read(t, "out/tables/main-summary.csv")
	program(current).ok(t, rerun)
	if _, err := os.Stat("out/tables/main-bids.csv"); err == nil || read(t, "out/tables/main-summary.csv") == before {
		t.Error("the release's outputs were not replaced")
	}

	enter(t, "given", "release/stored")
	must(t, os.Remove("out/.bidcurve-outputs.json"))
	if _, _, status := current(strings.Fields(rerun)...); status == 0 {
		t.Error("the control passed: the list was not needed")
	}
}

func TestStoredCache(t *testing.T) {
	enter(t, "given", "release/stored")
	p, want := program(current), releasedAnswers(t)["study.yaml"]
	p.ok(t, "cache verify --cache cache")
	p.ok(t, "cache gc --dry-run --cache cache")
	p.ok(t, "run study.yaml --dry-run --cache cache")
	p.ok(t, "show study.yaml --cache cache")
	if got := answer(t, p, "run study.yaml --out new --cache cache", "new/tables/main-summary.csv:objective"); !agree(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
	p.ok(t, "cache gc --cache cache")
	p.ok(t, "cache verify --cache cache")

	enter(t, "release/stored")
	objects, err := filepath.Glob("cache/v1/objects/*/*")
	must(t, err)
	write(t, objects[0], "damaged")
	if _, _, status := current("cache", "verify", "--cache", "cache"); status == 0 {
		t.Error("the control passed: the release's cache was not read")
	}
}
