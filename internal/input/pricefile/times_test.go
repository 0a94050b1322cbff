package pricefile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// readTimes returns the cells' instants as one text, or the error.
func readTimes(name string, o Options, fallback *time.Location, cells []string) string {
	times := must(NewTimes(&tablefile.Table{Name: "b.csv"}, name, o, fallback))
	for i, cell := range cells {
		if err := times.Append(i+2, cell); err != nil {
			return err.Error()
		}
	}
	instants, err := times.Instants()
	if err != nil {
		return err.Error()
	}
	var texts []string
	for _, instant := range instants {
		texts = append(texts, instant.Format("01-02T15Z07"))
	}
	return strings.Join(texts, " ")
}

func TestTimes(t *testing.T) {
	west := must(timestamp.ParseClock(pacific))
	for _, c := range []struct {
		name        string
		options     Options
		fallback    *time.Location
		cells, want string
	}{
		{"time", Options{}, west, "2031-05-26 01:00|2031-05-26 00:00|2031-05-26 01:00", "05-26T08Z 05-26T07Z 05-26T08Z"},
		{"time", inUTC, west, "2031-05-26 01:00", "05-26T01Z"},
		{"time (CET)", inUTC, west, "2031-05-26 03:00", "05-26T01Z"},
		{"time", Options{}, nil, "2024-11-03 01:00-08:00", "11-03T09Z"},
		{"time", inUTC, nil, "05/06/2031 01:00|13/06/2031 01:00", "06-05T01Z 06-13T01Z"},
		{"time", inUTC, nil, "05/06/2031 01:00", "--date-order dmy"},
		{"time", Options{}, nil, "2031-05-26 01:00", "b.csv:2: the time has no time zone"},
		{"time (EST)", Options{}, west, "2031-05-26 01:00", "names another clock"},
		{"time", Options{}, west, "2024-11-03 01:00", "repeats 2024-11-03 01:00; write each time with its offset"},
		{"time", Options{}, west, "2024-03-10 02:00", "b.csv:2: the clock of America/Los_Angeles skips"},
		{"time", inUTC, nil, "2031-05-26 01:00|soon", `b.csv:3: "soon" is not a date`},
	} {
		if got := readTimes(c.name, c.options, c.fallback, strings.Split(c.cells, "|")); !strings.Contains(got, c.want) {
			t.Errorf("%s under %q: got %s, want %s", c.cells, c.name, got, c.want)
		}
	}
}

func TestMessagesNameTheCallersFlags(t *testing.T) {
	flags := Flags{Node: "--real-time-node", Market: "--real-time-market"}
	for text, want := range map[string]string{
		"time,node,price\n2031-05-26T00:00Z,ELM,1\n2031-05-26T00:00Z,OAK,2":   flags.Node,
		"time,market,price\n2031-05-26T00:00Z,DAM,1\n2031-05-26T00:00Z,RTM,2": flags.Market,
	} {
		file := filepath.Join(t.TempDir(), "p.csv")
		must(0, os.WriteFile(file, []byte(text), 0o600))
		_, err := ReadHistoryAs(t.Context(), []string{file}, Options{}, nil, flags)
		if err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v, want the flag %s", err, want)
		}
	}
}
