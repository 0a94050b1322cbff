package cli

import (
	"strings"
	"testing"
)

func TestDemoWritesALabelledHistory(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	d.run(0, "demo") // the same files again
	for file, want := range map[string]string{
		"day-ahead.csv":               "2903 prices of 60 minutes at MADE-UP in the market DAM, in USD, from 2024-01-01 to 2024-04-30",
		"real-time.csv":               "11612 prices of 15 minutes at MADE-UP",
		"reserves.csv --node regdown": "2903 prices of 60 minutes at regdown in the market MADE-UP",
	} {
		_, about := d.run(0, "ingest made-up/"+file)
		if d.holds(about, want); strings.Contains(about, "warning") {
			t.Errorf("%s: %s", file, about)
		}
	}
	curve, _ := d.run(0, "bid --real-time-prices made-up/real-time.csv --at 2024-01-10T18:00-08:00 --plot curve.svg")
	d.holds(curve, "USD/MWh, from real-time prices (MADE-UP)")
	d.holds(d.file("curve.svg"), "Price (USD/MWh)", "MADE-UP")
	bids, _ := d.run(0, "bid --prices made-up/day-ahead.csv --design caiso --date 2024-01-10")
	d.holds(bids, "2024-01-10 (MADE-UP)")
	d.run(0, "run two-markets --set prices.from=2024-01-10 --set prices.to=2024-01-11 --out out")
	d.holds(d.file("out/tables/markets.csv"), "day-ahead,bids,", "both,bids,")
	_, message := d.run(1, "demo --seed 2")
	d.holds(message, "day-ahead.csv exists")
}

func TestCAISOPricesPointToTheDesign(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	const bid = "bid --prices made-up/day-ahead.csv --date 2024-01-20"
	for flags, want := range map[string]bool{"": true, " --design paper": false, " --clearing interval": false, " --timezone America/Chicago": false} {
		if _, notes := d.run(0, bid+flags); strings.Contains(notes, "--design caiso") != want {
			t.Errorf("with %q, bid says %q", flags, notes)
		}
	}
}
