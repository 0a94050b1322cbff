package pricefile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// TestDispatchRunsAgainstEachSecond adds runs at any second round a change of the clock, and sums the price of each second.
func TestDispatchRunsAgainstEachSecond(t *testing.T) {
	const intervals, spring, autumn = 72, "2025-03-09T04:00:00Z", "2025-11-02T03:00:00Z"
	zone := must(timestamp.ParseClock(eastern))
	check := func(fatalf func(string, ...any), from string, extra []int) {
		start := must(time.Parse(time.RFC3339, from))
		var text strings.Builder
		text.WriteString("Time Stamp,Name,LBMP\n")
		want, held := make([]float64, intervals), 0
		for second := 1; second <= intervals*300; second++ {
			if held++; second%300 == 0 || slices.Contains(extra, second) {
				price := float64(second % 97)
				fmt.Fprintf(&text, "%s,ELM,%v\n", start.Add(time.Duration(second)*time.Second).In(zone).Format(time.DateTime), price)
				want[(second-1)/300], held = want[(second-1)/300]+price*float64(held)/300, 0
			}
		}
		got, err := ReadBytes(t.Context(), "p.csv", []byte(text.String()), Options{})
		if err != nil || len(got.Prices) != intervals || !got.Starts[0].Equal(start) {
			fatalf("got %+v, %v", got, err)
		}
		for i, price := range got.Prices {
			if math.Abs(price-want[i]) > 1e-9 {
				fatalf("the price at %v is %v, want %v", got.Starts[i], price, want[i])
			}
		}
	}
	check(t.Fatalf, autumn, []int{4*3600 + 1, 4*3600 + 2}) // right after the repeated hour, where they look like ends that are labels
	rapid.Check(t, func(rt *rapid.T) {
		check(rt.Fatalf, rapid.SampledFrom([]string{spring, autumn}).Draw(rt, "start"),
			rapid.SliceOfNDistinct(rapid.IntRange(301, intervals*300), 0, 12, func(second int) int { return second % 3600 }).Draw(rt, "runs"))
	})
}

// TestShorterIntervalsAmongGaps writes days of hours and then days of shorter intervals, with a tenth of the rows missing.
func TestShorterIntervalsAmongGaps(t *testing.T) {
	zone := must(timestamp.ParseClock(europe))
	rapid.Check(t, func(rt *rapid.T) {
		change := time.Date(2025, 10, rapid.IntRange(23, 28).Draw(rt, "day"), 0, 0, 0, 0, zone)
		short := rapid.SampledFrom([]time.Duration{5, 15, 30}).Draw(rt, "minutes") * time.Minute
		skip := rapid.IntRange(3, 9).Draw(rt, "skip")
		text, want := "time,price\n", map[time.Time]float64{}
		for i, at, length := 0, change.AddDate(0, 0, -2), time.Hour; at.Before(change.AddDate(0, 0, 2)); i, at = i+1, at.Add(length) {
			if !at.Before(change) {
				length = short
			}
			if i%10 == skip && at.Sub(change).Abs() > time.Hour {
				continue
			}
			text += fmt.Sprintf("%s,%d\n", at.Format(time.RFC3339), i)
			for part := time.Duration(0); part < length; part += short {
				want[at.Add(part).UTC()] = float64(i)
			}
		}
		got, err := ReadBytes(t.Context(), "p.csv", []byte(text), Options{Timezone: europe, From: change.Format(time.DateOnly)})
		if err != nil || got.Interval != short || len(got.Prices) != len(want) {
			rt.Fatalf("got %+v, %v", got, err)
		}
		for i, start := range got.Starts {
			if got.Prices[i] != want[start] {
				rt.Fatalf("the price at %v is %v, want %v", start, got.Prices[i], want[start])
			}
		}
	})
}
