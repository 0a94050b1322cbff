package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

// writeColumns writes series with the same times side by side, each under its node.
func (d desk) writeColumns(path string, all ...*market.Series) {
	text := "time"
	for _, s := range all {
		text += "," + s.Node
	}
	for i, start := range all[0].Starts {
		text += "\n" + start.Format(time.RFC3339)
		for _, s := range all {
			text += fmt.Sprint(",", s.Prices[i])
		}
	}
	d.write(path, text+"\n")
}

// valueAt runs a command that prints JSON, and returns the value under some keys.
func (d desk) valueAt(command string, keys ...string) (value any) {
	d.Helper()
	out, _ := d.run(0, command+" --json")
	d.must(json.Unmarshal([]byte(out), &value))
	for _, key := range keys {
		value = value.(map[string]any)[key]
	}
	if value == nil {
		d.Fatalf("%s prints no %v", command, keys)
	}
	return value
}

func TestPredictorsReachBidsBacktestsAndConfigs(t *testing.T) {
	d := newDesk(t)
	prices, wind := ft.Windy("2023-05-01", 40, time.Hour, 1)
	d.writePrices("p.csv", prices)
	d.writeColumns("wind.csv", wind)
	const backtest = "backtest p.csv --from 2023-06-01 --strategies schedule" + pacific
	plain := d.valueAt(backtest, "calibration", "mae").(float64)
	informed := d.valueAt(backtest+" --predictors wind.csv", "calibration", "mae").(float64)
	if informed > 0.7*plain {
		t.Errorf("the error is %g with wind and %g without", informed, plain)
	}

	const bid = "bid --prices p.csv --date 2023-06-05 --predictors wind.csv" + pacific
	bids := func() string { return fmt.Sprint(d.valueAt(bid, "bids"), d.valueAt(bid, "forecast")) }
	calmFrom := func(date string) {
		d.writeColumns("wind.csv", ft.Changed(wind, func(at time.Time, mw float64) float64 {
			if at.Before(ft.Date(date)) {
				return mw
			}
			return mw / 2
		}))
	}
	want := bids()
	if calmFrom("2023-06-06"); bids() != want {
		t.Error("a later day's predictor changed the bids")
	}
	if calmFrom("2023-06-05"); bids() == want {
		t.Error("the day's own predictor changed nothing")
	}

	d.write("c.yaml", `experiments: {mine: {kind: backtest}}
prices: {files: p.csv, from: 2023-06-01, timezone: America/Los_Angeles}
history: {predictors: "w*.csv"}
backtest: {strategies: [schedule]}
`)
	for _, from := range []string{"2023-06-03", "2024-01-01"} { // the second run must not take the first from the cache
		calmFrom(from)
		d.run(0, "run c.yaml --out out")
		mae := d.valueAt(backtest+" --predictors wind.csv", "calibration", "mae")
		d.holds(d.file("out/tables/mine-calibration.md"), fmt.Sprintf("%.2f", mae))
	}
}

func TestDoubtfulPredictorsAreNamed(t *testing.T) {
	d := newDesk(t)
	prices, wind := ft.Windy("2023-05-01", 20, time.Hour, 1)
	d.writePrices("p.csv", prices)
	d.writeColumns("both.csv", wind, prices)
	d.writeColumns("short.csv", ft.Without(wind, "2023-05-19", "2023-05-20"))
	d.writeColumns("today.csv", wind.Between(ft.Date("2023-05-20"), time.Time{}))
	const bid = "bid --prices p.csv --date 2023-05-20" + pacific
	for _, c := range []struct {
		code          int
		command, want string
	}{
		{0, bid + " --predictors both.csv", "TEST is left out, since it repeats the prices"},
		{0, bid + " --predictors short.csv",
			"on 2023-05-20 the predictors lack values of wind, so the forecast rests on prices alone"},
		{0, bid + " --predictors today.csv", "no values for the days before"},
		{0, "backtest p.csv --strategies schedule --predictors short.csv" + pacific,
			"2 days between 2023-05-19 and 2023-05-20: the predictors lack"},
		{1, bid + " --predictors p.csv", "only the prices themselves"},
		{1, bid + " --predictors both.csv --predictor sun", "sun"},
		{1, bid + " --predictor wind", "needs predictors"},
		{1, bid + " --predictors both.csv --source days", "unused by the source days"},
		{1, bid + " --predictors both.csv --forecast p.csv", "one or the other"},
		{2, bid + " --predictors both.csv --save-scenarios both.csv", "would replace an input"},
	} {
		_, messages := d.run(c.code, c.command)
		d.holds(messages, c.want)
	}
	sun := ft.Prices("2023-05-01", 20, 15*time.Minute, 2)
	sun.Node = "sun"
	d.writeColumns("sun.csv", sun)
	const twice = " --predictors both.csv --predictors sun.csv --predictor wind --predictor sun"
	if used := fmt.Sprint(d.valueAt(bid+twice, "predictors")); used != "[wind sun]" {
		t.Errorf("repeated flags choose %s", used)
	}
}

func TestBrokenHistoriesGetWarnings(t *testing.T) {
	d := newDesk(t)
	prices := ft.Prices("2023-05-01", 30, time.Hour, 1)
	d.writePrices("p.csv", prices)
	d.writePrices("zeros.csv", ft.Flat(prices, 0, "2023-05-27", "2023-05-28"))
	d.writePrices("high.csv", ft.Changed(prices, func(_ time.Time, price float64) float64 { return price + 30 }))
	const flat = "constant throughout 2 days between 2023-05-27 and 2023-05-28, last at 0"
	const naive = "worse than a naive one"
	for command, want := range map[string]string{
		"bid --prices zeros.csv --date 2023-05-29":                                    flat,
		"bid --prices p.csv --real-time-prices zeros.csv --at 2023-05-29T18:00-07:00": flat,
		"backtest zeros.csv --strategies schedule":                                    flat,
		"bid --prices p.csv --date 2023-05-29 --forecast high.csv":                    naive,
		"backtest p.csv --strategies schedule --forecast high.csv":                    naive,
	} {
		_, messages := d.run(0, command+pacific)
		d.holds(messages, want)
	}
	if _, messages := d.run(0, "bid --prices p.csv --date 2023-05-29"+pacific); strings.Contains(messages, "warning") {
		t.Errorf("a sound history gets %s", messages)
	}
}

func TestTheTerminalValueIgnoresStormsAndPlaceholders(t *testing.T) {
	d := newDesk(t)
	raised := func(_ time.Time, price float64) float64 { return price + 50 }
	prices := ft.Changed(ft.Prices("2023-05-01", 30, time.Hour, 1), raised)
	value := func(s *market.Series) float64 {
		d.writePrices("p.csv", s)
		return d.valueAt("bid --prices p.csv --date 2023-05-29 --design caiso"+pacific, "terminal_value").(float64)
	}
	days := []string{"2023-05-26", "2023-05-27"}
	want := value(ft.Without(prices, days...))
	zeros, storm := value(ft.Flat(prices, 0, days...)), value(ft.Storm(prices, days[0], 2, 900))
	if want <= 0 || zeros != want || math.Abs(storm/want-1) > 0.2 {
		t.Errorf("it is %g after zeros, %g after a storm, and %g without those days", zeros, storm, want)
	}
}

func TestSavedScenariosGiveTheSameRevenue(t *testing.T) {
	d := newDesk(t)
	d.writePrices("p.csv", ft.Prices("2023-10-20", 17, 30*time.Minute, 1))
	// The second day has 25 hours.
	for date, file := range map[string]string{"2023-11-04": "s.parquet", "2023-11-05": "s.csv"} {
		bid := "bid --prices p.csv --date " + date + pacific
		want := d.valueAt(bid+" --save-scenarios "+file+" --forecast-plot f.svg", "expected_revenue").(float64)
		d.holds(d.file("f.svg"), "Central 50%", "Central 90%", "Real price")
		bids, _ := d.run(0, bid+" --csv")
		d.write("bids.csv", bids)
		got := d.valueAt("evaluate bids.csv --scenarios "+file, "expected_revenue").(float64)
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: the bids earn %g on the saved scenarios, and %g on their own", date, got, want)
		}
		// Bids from a file need not hold at extreme prices, so they may earn more.
		if got := d.valueAt("bid --scenarios "+file, "expected_revenue").(float64); got < want-1e-6 {
			t.Errorf("%s: the best bids on the saved scenarios earn %g, under %g", date, got, want)
		}
	}
	d.run(0, "bid --prices p.csv --date 2023-11-06 --forecast-plot f.svg"+pacific)
	if strings.Contains(d.file("f.svg"), "Real price") {
		t.Error("the plot of a day without prices names them")
	}
	_, message := d.run(2, "bid --scenarios s.csv --save-scenarios t.csv")
	d.holds(message, "--date")
}
