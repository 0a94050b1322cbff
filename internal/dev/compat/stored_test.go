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

// A reading is a command that opens what a release stored. It must give the answer that the
// release gave: the whole of what it prints, one key of that, or one column of a table that it writes.
// Changing old to new in the file is the control, which must change the answer.
type reading struct{ file, command, answer, old, new string }

var firstReadings = []reading{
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

// marketStores write the files of marketReadings.
var marketStores = []output{
	{"storage.csv", "bid --scenarios scenarios.csv --csv" + withStorage},
	{"storage.json", "bid --scenarios scenarios.csv --json" + withStorage},
	{"awards.csv", "bid --scenarios scenarios.csv --csv" + withReserve},
	{"awards.json", "bid --scenarios scenarios.csv --json" + withReserve},
	{"markets", "run markets.yaml --out markets"},
}

const evaluate = "evaluate --json --scenarios scenarios.csv "

var marketReadings = []reading{
	{"storage.csv", evaluate + "storage.csv" + withStorage, "expected_revenue", ",sell,", ",buy,"},
	{"storage.json", evaluate + "storage.json" + withStorage, "expected_revenue", `"quantity_mwh"`, `"gone"`},
	{"awards.csv", evaluate + "awards.csv" + withReserve, "expected_revenue", ",spin,", ",gone,"},
	{"awards.json", evaluate + "awards.json" + withReserve, "expected_revenue", `"spin"`, `"gone"`},
	// What a strategy earns may improve, so the answer is the number of days.
	{"markets/resolved.yaml", "backtest --json --config markets/resolved.yaml history.csv " +
		"--real-time-prices history.csv --set reserves.reserve_prices=history.csv", "days", "2024-01-11", "2024-01-12"},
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

func (r release) answers(t *testing.T) (answers map[string]string) {
	must(t, json.Unmarshal([]byte(r.recorded(t, "answers.json")), &answers))
	return answers
}

func TestStoredFiles(t *testing.T) { forEachRelease(t, testStoredFiles) }

func testStoredFiles(t *testing.T, r release) {
	answers := r.answers(t)
	for _, c := range r.readings {
		t.Run(c.file, func(t *testing.T) {
			enter(t, "given", r.stored())
			if got := answer(t, current, c.command, c.answer); !agree(got, answers[c.file]) {
				t.Fatalf("bidcurve %s gives\n%s\nand the release gave\n%s", c.command, got, answers[c.file])
			}
			write(t, c.file, strings.ReplaceAll(read(t, c.file), c.old, c.new))
			if agree(answer(t, current, c.command, c.answer), answers[c.file]) {
				t.Error("the control passed: the answer does not depend on the file")
			}
		})
	}
}

func TestStoredDownloads(t *testing.T) { forEachRelease(t, testStoredDownloads) }

func testStoredDownloads(t *testing.T, r release) {
	enter(t, r.stored())
	server, want := oasistest.New(t), r.answers(t)["downloads"]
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
func TestStoredOutputFolder(t *testing.T) { forEachRelease(t, testStoredOutputFolder) }

func testStoredOutputFolder(t *testing.T, r release) {
	const rerun = "run study.yaml --out out --set output.bids=false --set risk.alpha=0.5"
	enter(t, "given", r.stored())
	before := read(t, "out/tables/main-summary.csv")
	program(current).ok(t, rerun)
	if _, err := os.Stat("out/tables/main-bids.csv"); err == nil || read(t, "out/tables/main-summary.csv") == before {
		t.Error("the release's outputs were not replaced")
	}

	enter(t, "given", r.stored())
	must(t, os.Remove("out/.bidcurve-outputs.json"))
	if _, _, status := current(strings.Fields(rerun)...); status == 0 {
		t.Error("the control passed: the list was not needed")
	}
}

func TestStoredCache(t *testing.T) { forEachRelease(t, testStoredCache) }

func testStoredCache(t *testing.T, r release) {
	enter(t, "given", r.stored())
	p, want := program(current), r.answers(t)["study.yaml"]
	p.ok(t, "cache verify --cache cache")
	p.ok(t, "cache gc --dry-run --cache cache")
	p.ok(t, "run study.yaml --dry-run --cache cache")
	p.ok(t, "show study.yaml --cache cache")
	if got := answer(t, p, "run study.yaml --out new --cache cache", "new/tables/main-summary.csv:objective"); !agree(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
	p.ok(t, "cache gc --cache cache")
	p.ok(t, "cache verify --cache cache")

	enter(t, r.stored())
	objects, err := filepath.Glob("cache/v1/objects/*/*")
	must(t, err)
	write(t, objects[0], "damaged")
	if _, _, status := current("cache", "verify", "--cache", "cache"); status == 0 {
		t.Error("the control passed: the release's cache was not read")
	}
}
