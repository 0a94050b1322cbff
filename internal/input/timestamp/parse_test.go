package timestamp

import (
	"testing"
	"time"
)

// show writes a stamp as ISO 8601, with the day first where its order is open.
func show(s Stamp) string {
	midnight, _ := s.Midnight(DayFirst)
	text := time.Unix(midnight+int64(s.Seconds), 0).UTC().Format("2006-01-02T15:04:05")
	if s.Zoned {
		text += " " + Fixed(int(s.Offset)).String()
	}
	return text
}

var spellings = map[string]string{
	"2031-05-06":                            "2031-05-06T00:00:00",
	"2031-05-06T07:00:00-00:00":             "2031-05-06T07:00:00 UTC",
	"2031-05-06 07:00-08:00":                "2031-05-06T07:00:00 UTC-08:00",
	"2031-05-06 07:00:00+05:45":             "2031-05-06T07:00:00 UTC+05:45",
	"2031-05-06 07:00:00 -0700 PDT":         "2031-05-06T07:00:00 UTC-07:00",
	"2031-05-06 07:00 (UTC+2)":              "2031-05-06T07:00:00 UTC+02:00",
	"2031-05-06 06:59:59.9996":              "2031-05-06T07:00:00",
	"2031-05-06 24:00":                      "2031-05-07T00:00:00",
	"20310506T07:00-0000":                   "2031-05-06T07:00:00 UTC",
	"203105060715":                          "2031-05-06T07:15:00",
	"6/5/31 12:00\u202fAM":                  "2031-05-06T00:00:00",
	"6/5/2031, 12:30 p.m.":                  "2031-05-06T12:30:00",
	"6. Mai 2031 07.30 Uhr":                 "2031-05-06T07:30:00",
	"Tuesday, May 6th, 2031 at 7 PM":        "2031-05-06T19:00:00",
	"06MAY2031 07:00":                       "2031-05-06T07:00:00",
	"2031年5月6日 07:00":                       "2031-05-06T07:00:00",
	"06.05.2031 07:00 - 06.05.2031 08:00":   "2031-05-06T07:00:00",
	"06.05.2031 07:00-06.05.2031 08:00":     "2031-05-06T07:00:00",
	"06/05/2031 07:00:00 (CEST) – 08:00:00": "2031-05-06T07:00:00 UTC+02:00",
	"2031-05-06T07:00Z/2031-05-06T08:00Z":   "2031-05-06T07:00:00 UTC",
	"2031-02-30":                            "",
	"13/13/2031":                            "",
	"2031-05-06 25:00":                      "",
	"2031-05-06 13:00 PM":                   "",
	"2031-05-06 07:60":                      "",
	"2031-05-06 07:00 Mars":                 "",
	"1.234.567":                             "",
	"45.5":                                  "",
	"0001-01-01T00:00:00Z":                  "",
}

func TestParse(t *testing.T) {
	for text, want := range spellings {
		got := ""
		if start, _, ok := Parse(text); ok {
			got = show(start)
		}
		if got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

// TestInstants goes back from every half hour of a year as three clocks show it.
func TestInstants(t *testing.T) {
	for _, name := range []string{"America/Los_Angeles", "Australia/Lord_Howe", "America/Santiago"} {
		clock, err := ParseClock(name)
		if err != nil {
			t.Fatal(err)
		}
		const from, to = 1704067200, 1735689600
		shown := map[int64][]int64{}
		for unix := int64(from - secondsPerDay); unix < to+secondsPerDay; unix += 1800 {
			_, offset := time.Unix(unix, 0).In(clock).Zone()
			shown[unix+int64(offset)] = append(shown[unix+int64(offset)], unix)
		}
		for wall := int64(from); wall < to; wall += 1800 {
			want := shown[wall]
			if first, last, n := Instants(wall, clock); n != len(want) || n > 0 && (first != want[0] || last != want[n-1]) {
				t.Fatalf("%s shows %d at %v, but got %d, %d and %d", name, wall, want, first, last, n)
			}
		}
	}
}

// FuzzParse checks that an accepted stamp reads the same in its ISO form.
func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ParseTime(text)
		ParseNumber(text, false)
		start, _, ok := Parse(text)
		if _, exists := start.Midnight(DayFirst); !ok || !exists || start.Seconds == secondsPerDay {
			return
		}
		if again, _, ok := Parse(show(start)); !ok || show(again) != show(start) {
			t.Fatalf("%q gives %s, and that gives %s", text, show(start), show(again))
		}
	})
}
