package stages

import (
	"context"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/market"
)

// A field that is added to bidding.Result and not to the tables fails this test.
func TestResultsSurviveTheirTables(t *testing.T) {
	prices := [][]float64{{-5, 10, 80}, {20, 3, 41}, {7, 55, 60}}
	var want []*bidding.Result
	for _, method := range []bidding.Method{bidding.Auto, bidding.LP, bidding.MILP, bidding.Schedule, bidding.SDP} {
		p := bidding.NewProblem(bidding.PaperBattery(), prices)
		p.SoC, p.Rules.MaxSegments, p.Modes = bidding.Expected, 1, []bidding.Mode{bidding.Charge, bidding.Both, bidding.Discharge}
		if method == bidding.Auto {
			p.Theta = 0.5
		}
		result, err := bidding.Solve(context.Background(), p, bidding.Options{Method: method})
		if err != nil {
			t.Fatal(err)
		}
		want = append(want, result)
	}
	stored := bidding.NewProblem(bidding.PaperBattery(), prices)
	stored.Clearing, stored.Reserves = bidding.ClearStorage, []bidding.Reserve{{Name: "up", Direction: bidding.Up, Hours: 1, Prices: []float64{9, 30, 0}}}
	cleared, err := bidding.Solve(context.Background(), stored, bidding.Options{})
	if want = append(want, cleared); err != nil || len(cleared.Cleared) == 0 {
		t.Fatal(cleared, err)
	}
	withoutDuals, withoutBids := *want[0], *want[0]
	withoutDuals.Duals, withoutBids.Duals, withoutBids.Bids = nil, nil, nil
	want = append(want, nil, &withoutDuals, &withoutBids)

	for _, results := range [][]*bidding.Result{want, {nil}, {&withoutBids}} {
		bundle, err := parquet.Bundle(tablesOf(results...).frames()...)
		if err != nil {
			t.Fatal(err)
		}
		tables, err := parquet.Unbundle(bundle)
		if err != nil {
			t.Fatal(err)
		}
		got, err := resultsOf(tables)
		if diff := cmp.Diff(results, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Error(err, diff)
		}
	}
}

func TestFitReportsTheDaysLeftOut(t *testing.T) {
	zone, err := market.ParseClock("America/Los_Angeles")
	if err != nil {
		t.Fatal(err)
	}
	// 5 to 14 March 2024 on standard time, without the 7th and an hour of the 12th. Each price is its day's date.
	series := &market.Series{Zone: zone, Interval: time.Hour}
	for hour := range 10 * 24 {
		if date := 5 + hour/24; date != 7 && hour != 7*24+5 {
			series.Starts = append(series.Starts, time.Date(2024, 3, 5, 8+hour, 0, 0, 0, time.UTC))
			series.Prices = append(series.Prices, float64(date))
		}
	}
	estimate := func(period config.Period, clock config.Clock) (Calibration, []string, error) {
		s := config.Defaults()
		s.Prices.Period = period
		s.Calibration.Clock = clock
		var prices Prices
		prices.Series = series
		return Estimate(&s, prices)
	}
	c, warnings, err := estimate(config.Period{From: "2024-03-04", To: "2024-03-13"}, "")
	if want := (5 + 6 + 8 + 9 + 10 + 11 + 13) / 7.0; err != nil || c.Clock != "UTC-08:00" || c.Days != 7 || c.LeftOut != 3 || !cmp.Equal(c.Mean[0], want, cmpopts.EquateApprox(1e-12, 0)) {
		t.Errorf("got %+v, %v", c, err)
	}
	if len(warnings) != 2 || !strings.HasSuffix(warnings[0], ": 2024-03-04, 2024-03-07") || !strings.HasSuffix(warnings[1], ": 2024-03-12") {
		t.Errorf("warnings are %q", warnings)
	}
	if _, warnings, _ = estimate(config.Period{}, "America/Los_Angeles"); !strings.Contains(strings.Join(warnings, "\n"), "clock changes (America/Los_Angeles): 2024-03-10") {
		t.Errorf("warnings are %q", warnings)
	}
	if _, _, err = estimate(config.Period{Season: "summer"}, ""); err == nil || !strings.Contains(err.Error(), "from 2024-03-05 to 2024-03-14") {
		t.Errorf("got %v", err)
	}
}
