package cli

import (
	"math"
	"strings"
	"testing"
	"time"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// changedMarket has ten days of hours, and from June 11 three of quarter hours.
func changedMarket(t *testing.T) desk {
	d := newDesk(t)
	d.writePrices("hours.csv", ft.Prices("2023-06-01", 10, time.Hour, 1))
	d.writePrices("quarters.csv", ft.Prices("2023-06-11", 3, 15*time.Minute, 1))
	d.write("both.csv", d.file("hours.csv")+strings.TrimPrefix(d.file("quarters.csv"), "time,price\n"))
	return d
}

const changedClock = " --timezone America/Los_Angeles"

func TestEachCommandTakesTheIntervalsOfItsDays(t *testing.T) {
	d := changedMarket(t)
	for line, want := range map[string]float64{
		"bid --prices both.csv --date 2023-06-10 --node-limit 1": 60, "bid --prices both.csv --date 2023-06-11 --node-limit 1": 15,
		"bid --prices both.csv --date 2023-06-14 --node-limit 1": 15, "bid --prices both.csv --date 2023-06-14 --node-limit 1 --average-minutes 30": 30,
		"estimate both.csv --clock UTC-07:00": 60, "estimate both.csv --clock UTC-07:00 --from 2023-06-11": 15,
	} {
		var got struct {
			Minutes float64 `json:"interval_minutes"`
		}
		if d.decode(line+changedClock, &got); got.Minutes != want {
			t.Errorf("%s has intervals of %v minutes, want %v", line, got.Minutes, want)
		}
	}
}

func TestBacktestAcrossAChangeOfIntervals(t *testing.T) {
	d := changedMarket(t)
	const flags = changedClock + " --strategies schedule,perfect --node-limit 1 --initial-soc-mwh 0"
	d.run(0, "backtest both.csv --ledger both-ledger.csv"+flags)
	d.run(0, "backtest hours.csv --ledger hours-ledger.csv"+flags)
	d.run(0, "backtest both.csv --ledger late-ledger.csv --from 2023-06-11"+flags)
	d.run(0, "backtest both.csv --ledger mean-ledger.csv --average-minutes 60"+flags)
	both, parts := d.ledger("both-ledger.csv"), 0
	for _, name := range []string{"hours-ledger.csv", "late-ledger.csv"} {
		for day, row := range d.ledger(name) { // the battery is empty each midnight, so the days stand alone
			if parts++; math.Abs(both[day]["revenue"]-row["revenue"]) > 1e-6 {
				t.Errorf("%s earns %v in the whole, and %v in %s", day, both[day]["revenue"], row["revenue"], name)
			}
		}
	}
	const day = "2023-06-12 perfect"
	if mean := d.ledger("mean-ledger.csv"); parts != len(both) || both[day]["revenue"] <= mean[day]["revenue"] {
		t.Errorf("%d of %d rows were compared; quarter hours earn %v and their means %v", parts, len(both), both[day], mean[day])
	}
}

func TestFaultsMatterOnlyOnNeededDays(t *testing.T) {
	d := changedMarket(t)
	d.write("p.csv", d.file("both.csv")+"2023-06-13T12:00:00-07:00,12345\n")
	d.write("c.yaml", "prices: {files: [p.csv], timezone: America/Los_Angeles}\ncalibration: {clock: UTC-07:00}\nscenarios: {count: 3}\nsolve: {node_limit: 1}")
	for line, status := range map[string]int{
		"ingest p.csv": 1, "ingest p.csv --to 2023-06-12": 0, "estimate p.csv": 1, "estimate p.csv --to 2023-06-10": 0,
		"bid --prices p.csv --node-limit 1 --date 2023-06-14": 1, "bid --prices p.csv --node-limit 1 --date 2023-06-13": 0,
		"backtest p.csv --strategies schedule": 1, "backtest p.csv --strategies schedule --to 2023-06-09": 0,
		"run c.yaml": 1, "run c.yaml --set prices.to=2023-06-10": 0,
	} {
		out, message := d.run(status, line+" --set prices.timezone=America/Los_Angeles")
		d.holds(out+message, "give different prices")
	}
}
