package compat

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/parquet"
)

// An output is what a command prints, in a format, or the file or folder that it writes.
// Its JSON keys and columns are promised. Without a command, it is a file that the one before wrote.
type output struct{ name, command string }

var firstOutputs = []output{
	{"ingest.csv", "ingest history.csv"},
	{"prices.parquet", "ingest history.csv --out prices.parquet"},
	{"prices.csv", "ingest history.csv --out prices.csv"},
	{"estimate.json", "estimate history.csv --json"},
	{"scenarios.csv", "sample --count 10 --hours 14-19 --out scenarios.csv"},
	{"scenarios.parquet", "sample --count 10 --hours 14-19 --out scenarios.parquet"},
	{"bid.json", "bid --scenarios scenarios.csv --theta 0.7 --soc expected --preset caiso --json"},
	{"bid.csv", "bid --scenarios scenarios.csv --theta 0.7 --soc expected --csv"},
	{"bid-date.json", "bid --prices history.csv --date 2024-01-12 --count 5 --json"},
	{"evaluate.json", "evaluate bid.csv --scenarios scenarios.csv --max-segments 1 --json"},
	{"backtest.json", "backtest history.csv --from 2024-01-11 --count 5 --json --ledger ledger.csv"},
	{"ledger.csv", ""},
	{"check.json", "check paper --set scenarios.count=10 --json"},
	{"dry-run.json", "run kinds.yaml --dry-run --json"},
	{"run.json", "run kinds.yaml --explain --json --out kinds"},
	{"kinds", ""},
	{"ingest.path", "show kinds.yaml ingest summary --path"},
	{"estimate.path", "show kinds.yaml estimate summary --path"},
	{"sample.path", "show kinds.yaml sample summary --path"},
	{"solve.path", "show kinds.yaml solve summary theta=0.7 --path"},
	{"solve-bids.csv", "show kinds.yaml solve summary theta=0.7 --table bids --csv"},
	{"summary.path", "show kinds.yaml analyze summary --table summary --path"},
	{"intervals.path", "show kinds.yaml analyze summary --table intervals --path"},
	{"bids.path", "show kinds.yaml analyze summary --table bids --path"},
	{"revenues.path", "show kinds.yaml analyze summary --table scenarios --path"},
}

const (
	withReserve = " --reserve name=spin,direction=up,hours=1,max_mw=2 --flat-reserve-price 20 --hold 3=4"
	withStorage = " --design caiso --terminal-value 30"
	curve       = "bid --prices history.csv --real-time-prices history.csv --design caiso --at 2024-01-12T18:00Z"
)

// marketOutputs are those of storage clearing, reserves, real time and validation.
var marketOutputs = []output{
	{"storage.json", "bid --scenarios scenarios.csv --json" + withStorage},
	{"storage.csv", "bid --scenarios scenarios.csv --csv" + withStorage},
	{"reserve.json", "bid --scenarios scenarios.csv --json" + withReserve},
	{"reserve.csv", "bid --scenarios scenarios.csv --csv" + withReserve},
	{"evaluate-reserve.json", "evaluate reserve.csv --scenarios scenarios.csv --json" + withReserve},
	{"fresh.json", "bid --config study.yaml --fresh-scenarios 10 --json"},
	{"curve.json", curve + " --json"},
	{"curve.csv", curve + " --csv"},
	{"markets.json", "backtest --config markets.yaml --json --ledger markets-ledger.csv --dispatch dispatch.csv"},
	{"markets-ledger.csv", ""},
	{"dispatch.csv", ""},
	{"markets", "run markets.yaml --out markets"},
	{"markets-ledger.path", "show markets.yaml backtest markets --table ledger --path"},
	{"markets-dispatch.path", "show markets.yaml backtest markets --table dispatch --path"},
	{"later-kinds", "run later-kinds.yaml --out later-kinds"},
	{"made-up", "demo"},
}

// outputsOf runs the commands and lists their files, keys and columns.
// The paper's run is read from the committed results of the source in root.
func outputsOf(t *testing.T, p program, root string, outputs []output) (all []string) {
	enter(t, "given")
	for _, o := range outputs {
		if o.command != "" {
			stdout, stderr, status := p(strings.Fields(o.command)...)
			// Ten scenarios are not the paper's, so the check may fail.
			if status != 0 && (status != 1 || o.name != "check.json") {
				t.Fatalf("bidcurve %s: exit status %d\n%s", o.command, status, stderr)
			}
			if _, err := os.Stat(o.name); err != nil {
				write(t, o.name, stdout)
			}
		}
		all = append(all, shapes(t, ".", o.name)...)
	}
	all = append(all, shapes(t, root, "results")...)
	slices.Sort(all)
	return slices.Compact(all)
}

// shapes lists the files at or below a name in a folder, with the keys or columns of each.
func shapes(t *testing.T, dir, name string) (all []string) {
	must(t, fs.WalkDir(os.DirFS(dir), name, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
			return err
		}
		all = append(all, path)
		for _, part := range shape(t, path, read(t, filepath.Join(dir, path))) {
			all = append(all, path+": "+part)
		}
		return nil
	}))
	return all
}

func shape(t *testing.T, name, content string) (parts []string) {
	switch filepath.Ext(name) {
	case ".json":
		var value any
		must(t, json.Unmarshal([]byte(content), &value))
		return jsonKeys("", value)[1:]
	case ".csv":
		reader := csv.NewReader(strings.NewReader(content))
		reader.Comment = '#'
		header, err := reader.Read()
		must(t, err)
		return header
	case ".path":
		return shape(t, ".parquet", read(t, lines(content)[0]))
	case ".parquet":
		frame, err := parquet.Decode([]byte(content))
		must(t, err)
		for _, column := range frame.Columns {
			parts = append(parts, fmt.Sprintf("%s %T", column.Name, column.Values))
		}
	}
	return parts
}

// jsonKeys lists the path of every value, with the type of those that are not null.
func jsonKeys(path string, value any) []string {
	keys := []string{path}
	switch value := value.(type) {
	case nil:
	case map[string]any:
		// These keys are the names of stages, which the config decides.
		if path == ".seconds" {
			break
		}
		for name, child := range value {
			keys = append(keys, jsonKeys(path+"."+name, child)...)
		}
	case []any:
		for _, child := range value {
			keys = append(keys, jsonKeys(path+"[]", child)...)
		}
	default:
		keys = append(keys, fmt.Sprintf("%s %T", path, value))
	}
	return keys
}

func TestOutputKeysAndColumns(t *testing.T) {
	now := outputsOf(t, current, testenv.Root(t), releases[len(releases)-1].outputs)
	forEachRelease(t, func(t *testing.T, r release) {
		for _, line := range lost(lines(r.recorded(t, "outputs.txt")), now) {
			t.Errorf("gone from the outputs: %s", line)
		}
	})
}

func TestOutputKeysAndColumnsControl(t *testing.T) {
	table := func(values any) string {
		data, err := parquet.Frame{Columns: []parquet.Column{{Name: "a", Values: values}}}.Encode()
		must(t, err)
		return string(data)
	}
	for _, c := range []struct{ name, then, now, want string }{
		{".json", `{"a":[{"b":1}]}`, `{"a":[{"b":2,"c":1}],"d":0}`, ""},
		{".json", `{"a":[{"b":1}]}`, `{"a":[{"c":1}]}`, ".a[].b,.a[].b float64"},
		{".json", `{"a":1}`, `{"a":"1"}`, ".a float64"},
		{".csv", "a,b\n", "a,c\n", "b"},
		{".parquet", table([]int64{1}), table([]float64{1}), "a []int64"},
	} {
		if got := strings.Join(lost(shape(t, c.name, c.then), shape(t, c.name, c.now)), ","); got != c.want {
			t.Errorf("%q to %q: lost %q, want %q", c.then, c.now, got, c.want)
		}
	}
}
