package availability

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

var pacific, _ = timestamp.ParseClock("America/Los_Angeles")

func readText(t testing.TB, text string) (Spans, []string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(t.Context(), []string{file}, pricefile.Options{}, pacific)
}

// show writes each span as its times in UTC and its three limits.
func show(spans Spans) string {
	var texts []string
	for _, s := range spans {
		text := strings.ReplaceAll(s.From.Format("01-02T15:04 ")+s.To.Format("01-02T15:04"), "01-01T00:00", "open")
		for kind := range limitCount {
			if limit := *s.limit(kind); limit == nil {
				text += " -"
			} else {
				text += fmt.Sprint(" ", *limit)
			}
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

var readable = []struct{ name, text, want, warning string }{
	{name: "spans", text: "from,to,charge_mw,discharge_mw,capacity_mwh,reason\n" +
		"2031-05-26T01:00Z,2031-05-26T05:00Z,0,0,,fire drill\n2031-05-26,2031-05-28,,4.5,20,racks\nTotal,,0,4.5,20,",
		want: "05-26T01:00 05-26T05:00 0 0 -; 05-26T07:00 05-28T07:00 - 4.5 20"},
	{name: "open ends", text: "from,to,capacity_mwh\n2031-05-26,,30\n,2031-05-20,0",
		want: "05-26T07:00 open - - 30; open 05-20T07:00 - - 0"},
	{name: "units, a title and decimal commas", want: "05-26T00:00 05-26T02:00 - 1.5 20",
		text: "Planned outages\nStart (UTC);End (UTC);Max discharge (kW);Capacity\n;;;MWh\n" +
			"26.05.2031 00:00;26.05.2031 02:00;1500,0;20"},
	{name: "the end shows the order of the dates", text: "from,to,charge\n06/05/2031,13/05/2031,1",
		want: "05-06T07:00 05-13T07:00 1 - -"},
	{name: "a row for each interval", want: "05-26T07:00 05-26T07:30 1 - -; 05-26T07:45 05-26T08:00 2 3 -",
		text: "time,charge_mw,discharge_mw\n" +
			"2031-05-26 00:00,1,\n2031-05-26 00:15,1,\n2031-05-26 00:30,,\n2031-05-26 00:45,2,3"},
	{name: "hours ending, through the repeated hour",
		text: "date,hour ending,charge_kw\n2024-11-03,1,1000\n2024-11-03,2,1000\n2024-11-03,2*,2000\n2024-11-03,3,2000",
		want: "11-03T07:00 11-03T09:00 1 - -; 11-03T09:00 11-03T11:00 2 - -"},
	{name: "a row for each day", text: "date,capacity_mwh\n2024-03-09,31\n2024-03-10,30",
		want: "03-09T08:00 03-10T08:00 - - 31; 03-10T08:00 03-11T07:00 - - 30"},
	{name: "two rows for one time", text: "time,charge_mw\n2031-05-26 00:00,1\n2031-05-26 00:00,2\n2031-05-26 01:00,",
		want: "05-26T07:00 05-26T08:00 1 - -; 05-26T07:00 05-26T08:00 2 - -"},
	{name: "rows with a gap", warning: "a.csv:3: the row holds for 60 minutes",
		text: "time,charge_mw\n2031-05-26 00:00,1\n2031-05-26 01:00,1\n2031-05-26 05:00,",
		want: "05-26T07:00 05-26T09:00 1 - -"},
	{name: "rows far apart", text: "time,charge_mw\n2031-05-26 00:00,0\n2031-05-26 06:00,",
		want: "05-26T07:00 05-26T13:00 0 - -", warning: "holds for 6 hours"},
	{name: "another quantity", text: "from,to,charge_mw,solar_mw\n2031-05-26,2031-05-27,1,9",
		want: "05-26T07:00 05-27T07:00 1 - -", warning: "no limits: solar_mw"},
	{name: "no rows", text: "from,to,charge_mw\n", warning: "sets no limits"},
}

func TestRead(t *testing.T) {
	for _, c := range readable {
		spans, warnings, err := readText(t, c.text)
		said := strings.Join(warnings, "\n")
		if err != nil || show(spans) != c.want || !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
			t.Errorf("%s: got %s, %q, %v\nwant %s, %q", c.name, show(spans), said, err, c.want, c.warning)
		}
	}
}

func TestRefusals(t *testing.T) {
	const day = "\n2031-05-26,2031-05-27,"
	for text, want := range map[string]string{
		"from,to,mw" + day + "1":                                "a.csv has no column charge_mw",
		"from,to,charge_mw,dischage_mw" + day + "1,1":           "(did you mean discharge_mw?)",
		"from,to,charge_mw,capacity_pct" + day + "1,90":         `a.csv:1: the column "capacity_pct" is no limit`,
		"from,to,Capacity (%)" + day + "90":                     "is not understood",
		"from,to,capacity_mw" + day + "9":                       "a.csv:2: capacity_mw is a power",
		"from,to,charge_mwh" + day + "9":                        "a.csv:2: charge_mwh is an energy",
		"from,to,charge_mw,charge_kw" + day + "1,1":             "mean the same",
		"from,to,charge_mw" + day + "-2":                        "a.csv:2: charge_mw is negative",
		"from,to,charge_mw" + day + "half":                      "a.csv:2: charge_mw is not a number",
		"from,to,charge_mw" + day + "#DIV/0!":                   "a.csv:2: charge_mw is not a number",
		"from,to,charge_mw\n2031-05-26,#REF!,0":                 `a.csv:2: "#REF!" is not a date and time`,
		"from,to,charge_mw" + day + "1,5":                       "a.csv:2: the row is ragged",
		"from (UTC),to (CET),charge_mw" + day + "1":             "two clocks",
		"from,to,charge_mw,battery" + day + "1,A" + day + "1,B": "a.csv:3: the battery changes from A to B",
		"from,to,charge_mw\n2031-05-26,2031-05-26,1":            "a.csv:2: the row does not end after it starts",
		"from,to,charge_mw\n,,1":                                "a.csv:2: the row has neither from nor to",
		"date,from,to,charge_mw\n2031-05-26,08:00,17:00,1":      `a.csv:2: "08:00" is not a date and time`,
		"from,to,charge_mw\n2024-11-03 01:30,2024-11-04,1":      "write each time with its offset",
		"time,charge_mw\n2031-05-26 00:00,1":                    "in the columns from and to",
	} {
		if spans, _, err := readText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %s, %v\nwant %s", text, show(spans), err, want)
		}
	}
}

func TestLookupIsTheLeastOverOverlappingSpans(t *testing.T) {
	origin := time.Date(2031, 5, 26, 0, 0, 0, 0, time.UTC)
	rapid.Check(t, func(t *rapid.T) {
		interval := func() (from, to time.Time) {
			from = origin.Add(time.Duration(rapid.IntRange(0, 20).Draw(t, "from")) * time.Hour)
			return from, from.Add(time.Duration(rapid.IntRange(1, 9).Draw(t, "hours")) * time.Hour)
		}
		start, end := interval()
		want := [limitCount]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
		spans := make(Spans, rapid.IntRange(1, 12).Draw(t, "spans"))
		for i := range spans {
			s := &spans[i]
			s.From, s.To = interval()
			switch rapid.IntRange(0, 5).Draw(t, "open side") {
			case 1:
				s.From = time.Time{}
			case 2:
				s.To = time.Time{}
			}
			kind, value := rapid.IntRange(0, 2).Draw(t, "kind"), float64(rapid.IntRange(0, 9).Draw(t, "value"))
			*s.limit(kind) = &value
			if s.From.Before(end) && (s.To.IsZero() || s.To.After(start)) {
				want[kind] = min(want[kind], value)
			}
		}
		var stored Spans
		if text, err := json.Marshal(spans); err != nil || json.Unmarshal(text, &stored) != nil {
			t.Fatal(err)
		}
		got := stored.Lookup()(start, end)
		if got != (bidding.Limits{ChargeMW: want[charge], DischargeMW: want[discharge], CapacityMWh: want[capacity]}) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spans, _, _ := readText(t, text)
		if _, err := json.Marshal(spans); err != nil {
			t.Fatal(err)
		}
		for _, s := range spans {
			if from, to := s.bounds(); to <= from {
				t.Fatalf("the span %s is empty", show(Spans{s}))
			}
		}
	})
}

// BenchmarkYear reads a row for every 5 minutes of a year, and looks each of them up.
func BenchmarkYear(b *testing.B) {
	const step = 5 * time.Minute
	first := time.Date(2031, 1, 1, 0, 0, 0, 0, pacific)
	last := first.AddDate(1, 0, 0)
	text := []byte("time,charge_mw,discharge_mw\n")
	for at := first; at.Before(last); at = at.Add(step) {
		text = fmt.Appendf(text, "%s,%d,%d\n", at.Format(time.DateTime), at.Minute(), at.Hour())
	}
	var spans Spans
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			spans, _, _ = readText(b, string(text))
		}
	})
	b.Run("lookup", func(b *testing.B) {
		for b.Loop() {
			lookup := spans.Lookup()
			for at := first; at.Before(last); at = at.Add(step) {
				if got := lookup(at, at.Add(step)); got.ChargeMW != float64(at.Minute()) {
					b.Fatalf("at %v got %v", at, got)
				}
			}
		}
	})
}
