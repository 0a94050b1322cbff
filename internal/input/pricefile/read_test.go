package pricefile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// TestAnySpellingOfASeries writes stretches that hold a change of the clock with Go's own time formats.
func TestAnySpellingOfASeries(t *testing.T) {
	changes := map[string][]string{
		pacific: {"2025-03-09T10:00:00Z", "2025-11-02T09:00:00Z"}, "Europe/Berlin": {"2025-03-30T01:00:00Z", "2025-10-26T01:00:00Z"},
		"Australia/Adelaide": {"2025-04-05T16:30:00Z", "2025-10-04T16:30:00Z"},
	}
	layouts := [][2]string{
		{time.RFC3339}, {time.DateTime}, {"2006/01/02 15:04"}, {"2006-01-02 15:04:05.000-0700"}, {"2006-01-02 15:04 MST"}, {"20060102T150405"},
		{"02.01.2006 15:04"}, {"Mon, 02 Jan 2006 15:04"}, {"January 2, 2006 3:04 PM"}, {"2-Jan-06 15:04"}, {"1/2/06 3:04 pm", "mdy"}, {"2/1/2006 15:04", "dmy"},
	}
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.SampledFrom([]string{pacific, "Europe/Berlin", "Australia/Adelaide"}).Draw(rt, "zone")
		layout := rapid.SampledFrom(layouts).Draw(rt, "layout")
		interval := rapid.SampledFrom([]time.Duration{5, 15, 30, 60}).Draw(rt, "minutes") * time.Minute
		side := rapid.SampledFrom([]string{"start", "end"}).Draw(rt, "side")
		separator := rapid.SampledFrom([]string{",", ";", "\t"}).Draw(rt, "separator")
		mark := rapid.SampledFrom([]string{".", ","}).Draw(rt, "mark")
		change := must(time.Parse(time.RFC3339, rapid.SampledFrom(changes[name]).Draw(rt, "change")))
		zone := must(timestamp.ParseClock(name))
		var want Series
		var rows []string
		for start := change.Add(-8 * time.Hour); start.Before(change.Add(8 * time.Hour)); start = start.Add(interval) {
			price := float64(rapid.IntRange(-300, 300).Draw(rt, "price")) / 4
			want.Starts, want.Prices = append(want.Starts, start), append(want.Prices, price)
			written := map[string]time.Time{"start": start, "end": start.Add(interval)}[side].In(zone)
			rows = append(rows, fmt.Sprintf("%q%s%q\n", written.Format(layout[0]), separator, strings.Replace(fmt.Sprint(price), ".", mark, 1)))
		}
		if rapid.Bool().Draw(rt, "newest first") {
			slices.Reverse(rows)
		}
		text := "time" + separator + "price\n" + strings.Join(rows, "")
		got, err := ReadBytes(t.Context(), "p.csv", []byte(text), Options{Timezone: name, DateOrder: layout[1], Stamp: side})
		if err != nil {
			rt.Fatal(err)
		}
		if diff := cmp.Diff(want.Starts, got.Starts) + cmp.Diff(want.Prices, got.Prices); diff != "" || got.Interval != interval {
			rt.Fatalf("the interval is %v, and -want +got:\n%s", got.Interval, diff)
		}
	})
}

func TestOwnFilesRoundTrip(t *testing.T) {
	start := time.Date(2031, 5, 26, 0, 0, 0, 0, time.UTC)
	for _, zone := range []string{"UTC", "UTC+05:30", "Europe/Helsinki"} {
		want := &Series{
			Node: `=SUM(A1), "x"`, Market: "RTPD", Currency: "SEK", Zone: must(timestamp.ParseClock(zone)), Interval: 15 * time.Minute,
			Starts: []time.Time{start, start.Add(time.Hour)}, Prices: []float64{1.234, -math.Pi},
		}
		for format, write := range map[string]func(io.Writer, *Series) error{"CSV": WriteCSV, "Parquet": func(w io.Writer, s *Series) error { return Frame(s).Write(w) }} {
			var file bytes.Buffer
			if err := write(&file, want); err != nil {
				t.Fatal(err)
			}
			if format == "CSV" && !strings.Contains(file.String(), `"'=SUM`) {
				t.Errorf("a spreadsheet would run the node's name in %s", &file)
			}
			got := must(ReadBytes(t.Context(), "p", file.Bytes(), Options{}))
			if diff := cmp.Diff(want, got, cmp.Transformer("name", (*time.Location).String)); diff != "" {
				t.Errorf("%s in %s, -want +got:\n%s", format, zone, diff)
			}
		}
	}
}

func TestSeveralTablesMerge(t *testing.T) {
	dir := t.TempDir()
	var archive bytes.Buffer
	members := zip.NewWriter(&archive)
	fmt.Fprint(must(members.Create("readme.txt")), "These are prices.")
	fmt.Fprint(must(members.Create("13.csv")), "time,price\n13/05/2031 00:00,3")
	if err := members.Close(); err != nil {
		t.Fatal(err)
	}
	var files []string
	// The first file's dates are ambiguous alone, and the second's one row shows no interval.
	for i, text := range []string{"time,price\n12/05/2031 22:00,1\n12/05/2031 23:00,2", archive.String(), "when;price\n2031-05-12T23:00Z;2,0\n"} {
		files = append(files, filepath.Join(dir, fmt.Sprint(i)))
		if err := os.WriteFile(files[i], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := must(Read(t.Context(), files, inUTC))
	if got := brief(t, s); got != "05-12T22:00 60 [1 2 3]" || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "readme.txt") {
		t.Errorf("got %s with the warnings %q", got, s.Warnings)
	}
}

func TestWorkbookWithTypedDates(t *testing.T) {
	for _, date1904 := range []bool{false, true} {
		book := excelize.NewFile()
		must(book.NewSheet("Prices"))
		must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
		must(0, book.SetSheetRow("Sheet1", "A1", &[]any{"Notes", "none"}))
		must(0, book.SetSheetRow("Prices", "B3", &[]any{"Date", "Time", "Price"}))
		for hour := range 3 {
			must(0, book.SetSheetRow("Prices", fmt.Sprint("B", 4+hour), &[]any{time.Date(2031, 5, 26, 0, 0, 0, 0, time.UTC), float64(hour) / 24, 1.125 + float64(hour)}))
		}
		s := must(ReadBytes(t.Context(), "p.xlsx", must(book.WriteToBuffer()).Bytes(), inUTC))
		if got := brief(t, s); got != "05-26T00:00 60 [1.125 2.125 3.125]" {
			t.Errorf("with the 1904 system %v, got %s", date1904, got)
		}
	}
}

// longTable returns so many 5-minute intervals of so many nodes.
func longTable(intervals, nodes int) []byte {
	text := []byte("time,node,price\n")
	for i := range intervals {
		start := time.Unix(1_600_002_000+300*int64(i), 0).UTC().Format(time.RFC3339)
		for node := range nodes {
			text = fmt.Appendf(text, "%s,N%d,%d.25\n", start, node, i%97)
		}
	}
	return text
}

func TestOneNodeOfThousandsIsAllThatIsKept(t *testing.T) {
	text := longTable(200, 2000)
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	r := must(newReader(request{Options: Options{Node: "N1500", Timezone: "UTC"}}))
	before, held := heap(), int64(0)
	must(0, tablefile.WalkBytes(t.Context(), "p.csv", text, tablefile.Options{}, func(whole *tablefile.Table) error {
		err := r.visit(whole)
		held = heap() - before
		runtime.KeepAlive(whole)
		return err
	}))
	if s := must(r.history("p.csv")).Published; len(s.Prices) != 200 || held > int64(len(text))/8 {
		t.Errorf("kept %d prices and held %d bytes of a file of %d", len(s.Prices), held, len(text))
	}
}

func BenchmarkRead(b *testing.B) {
	for _, size := range [][2]int{{100_000, 1}, {1_000_000, 1}, {1000, 1000}} {
		b.Run(fmt.Sprintf("intervals=%d/nodes=%d", size[0], size[1]), func(b *testing.B) {
			text := longTable(size[0], size[1])
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				must(ReadBytes(b.Context(), "p.csv", text, Options{Node: "N0", Timezone: "UTC"}))
			}
		})
	}
}

// FuzzRead holds whatever is read to the promises of market.Series.
func FuzzRead(f *testing.F) {
	for _, c := range slices.Concat(readableCases(), refusals) {
		f.Add([]byte(c.text), c.options.Node, c.options.Timezone != "")
	}
	f.Fuzz(func(t *testing.T, data []byte, node string, zoned bool) {
		options := Options{Node: node}
		if zoned {
			options.Timezone = pacific
		}
		s, err := ReadBytes(t.Context(), "p.csv", data, options)
		if err != nil {
			return
		}
		if len(s.Starts) == 0 || len(s.Starts) != len(s.Prices) || s.Zone == nil || s.Interval <= 0 {
			t.Fatalf("got %+v", s)
		}
		for i, price := range s.Prices {
			if !(math.Abs(price) <= maxPrice) || i > 0 && (s.Starts[i].Sub(s.Starts[i-1]) < s.Interval || (s.Starts[i].Unix()-s.Starts[0].Unix())%int64(s.Interval.Seconds()) != 0) {
				t.Fatalf("interval %d of %+v", i, s)
			}
		}
	})
}
