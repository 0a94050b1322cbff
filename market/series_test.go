package market_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/market"
)

func clock(t testing.TB, name string) *time.Location {
	t.Helper()
	zone, err := market.ParseClock(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// counting returns n intervals whose prices count from 0, but for those that skip lists.
func counting(from time.Time, interval time.Duration, n int, skip func(int) bool) *market.Series {
	s := &market.Series{Zone: from.Location(), Interval: interval}
	for i := range n {
		if skip == nil || !skip(i) {
			s.Starts, s.Prices = append(s.Starts, from.Add(time.Duration(i)*interval).UTC()), append(s.Prices, float64(i))
		}
	}
	return s
}

func TestParseClock(t *testing.T) {
	july := time.Date(2024, 7, 1, 0, 0, 0, 0, time.UTC)
	for name, hours := range map[string]float64{"UTC-08:00": -8, "utc+5:30": 5.5, "-0800": -8, "GMT+1": 1, "UTC−03": -3, "utc": 0, "America/Los_Angeles": -7} {
		for _, zone := range []*time.Location{clock(t, name), clock(t, clock(t, name).String())} {
			if _, offset := july.In(zone).Zone(); float64(offset) != hours*3600 {
				t.Errorf("%s as %s is %d seconds ahead, want %v hours", name, zone, offset, hours)
			}
		}
	}
	for _, name := range []string{"", "Local", "UTC+15", "UTC-08:75", "Pacific", "America"} {
		if _, err := market.ParseClock(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestDaysFollowTheClock(t *testing.T) {
	// Santiago changes its clock at midnight.
	for name, want := range map[string]map[string]int{
		"America/Los_Angeles": {"03-10": 23, "11-03": 25}, "America/Santiago": {"04-06": 25, "09-08": 23}, "UTC-08:00": {},
	} {
		calendar := counting(time.Date(2024, 1, 1, 0, 0, 0, 0, clock(t, name)), time.Hour, 366*24, nil).Days(nil)
		odd := map[string]int{}
		for _, day := range calendar.Complete {
			if len(day.Prices) != 24 {
				odd[day.Date.Format("01-02")] = len(day.Prices)
			}
		}
		if len(calendar.Complete) != 366 || !cmp.Equal(odd, want) {
			t.Errorf("%s has %d complete days, of which %v are odd; want 366 and %v", name, len(calendar.Complete), odd, want)
		}
	}
}

func TestGapsAreReportedAndNeverFilled(t *testing.T) {
	s := counting(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), time.Hour, 5*24, func(i int) bool { return i == 30 || i/24 == 3 })
	calendar := s.Days(nil)
	got := fmt.Sprint(len(calendar.Complete), calendar.Complete[2].Prices[0], calendar.Incomplete, calendar.Missing)
	if want := "3 96 [2024-01-02 00:00:00 +0000 UTC] [2024-01-04 00:00:00 +0000 UTC]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	want := "no price for 25 of 120 intervals, in 2 gaps (UTC): 2024-01-02 06:00 to 2024-01-02 07:00, 2024-01-04 00:00 to 2024-01-05 00:00"
	if got := s.GapSummary(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := s.Between(s.Starts[2], s.Starts[4]).Prices; !cmp.Equal(got, []float64{2, 3}) {
		t.Errorf("Between gives %v", got)
	}
	if got := s.Between(s.Starts[4], s.Starts[2]); len(got.Prices) > 0 || got.Days(nil).Complete != nil {
		t.Errorf("a reversed span gives %v", got.Prices)
	}
}

func TestAverage(t *testing.T) {
	s := counting(time.Date(2024, 1, 1, 0, 0, 0, 0, clock(t, "UTC+09:30")), 15*time.Minute, 12, func(i int) bool { return i == 5 })
	hourly, err := s.Average(time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	if !cmp.Equal(hourly.Prices, []float64{1.5, 9.5}) || !hourly.Starts[0].Equal(s.Starts[0]) || len(hourly.Warnings) != 1 {
		t.Errorf("got %+v", hourly)
	}
	for _, minutes := range []time.Duration{0, 5, 20, 45, 120} {
		if _, err := s.Average(minutes * time.Minute); err == nil {
			t.Errorf("averaged to %d minutes", minutes)
		}
	}
}

func TestFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "prices [new]")
	for _, name := range []string{"b.csv", "a.CSV", "sub/c.zip", "notes.pdf", ".hidden.csv", "~$open.xlsx", ".git/d.csv", "none/e.pdf"} {
		write(t, dir, name, "")
	}
	t.Chdir(dir)
	files, err := market.Files([]string{"b.csv", ".", "sub/*.zip"})
	if want := []string{"a.CSV", "b.csv", filepath.Join("sub", "c.zip")}; err != nil || !cmp.Equal(files, want) {
		t.Errorf("got %q, %v; want %q", files, err, want)
	}
	if files, err := market.Files([]string{dir}); len(files) != 3 {
		t.Errorf("a folder with brackets gives %q, %v", files, err)
	}
	for _, path := range []string{"missing.csv", "*.parquet", "none"} {
		if _, err := market.Files([]string{"b.csv", path}); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("%s gives %v", path, err)
		}
	}
}

func write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
