package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

const pacific = " --timezone America/Los_Angeles"

func (d desk) writePrices(name string, s *market.Series) {
	d.Helper()
	text := "time,price\n"
	for i, start := range s.Starts {
		text += fmt.Sprintf("%s,%v\n", start.Format(time.RFC3339), s.Prices[i])
	}
	d.write(name, text)
}

func (d desk) decode(line string, into any) {
	d.Helper()
	out, _ := d.run(0, line+" --json")
	if err := json.Unmarshal([]byte(out), into); err != nil {
		d.Fatal(err)
	}
}

func (d desk) file(name string) string {
	d.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		d.Fatal(err)
	}
	return string(text)
}

// ledger reads a ledger's numbers by "date strategy" and column.
func (d desk) ledger(name string) map[string]map[string]float64 {
	d.Helper()
	records, err := csv.NewReader(strings.NewReader(d.file(name))).ReadAll()
	if err != nil {
		d.Fatal(err)
	}
	rows := map[string]map[string]float64{}
	for _, record := range records[1:] {
		row := map[string]float64{}
		for i, key := range records[0][2:] {
			if row[key], err = strconv.ParseFloat(record[i+2], 64); err != nil {
				d.Fatal(err)
			}
		}
		rows[record[0]+" "+record[1]] = row
	}
	return rows
}

type deskBacktest struct {
	Days       int
	Strategies map[string]map[string]float64
}

func TestBacktestCommand(t *testing.T) {
	d, prices := newDesk(t), ft.Without(ft.Prices("2023-10-15", 30, time.Hour, 1), "2023-11-01")
	d.writePrices("p.csv", prices)
	var plain, penalized deskBacktest
	d.decode("backtest p.csv --from 2023-10-25 --to 2023-11-10 --ledger l.csv --plot c.svg --monthly-plot m.pdf"+pacific, &plain)
	d.decode("backtest p.csv --from 2023-10-25 --to 2023-11-10 --imbalance-penalty 10 --real-time-prices p.csv"+pacific, &penalized)
	if plain.Days != 16 || len(plain.Strategies) != 6 || plain.Strategies["paper"]["undelivered_mwh"] == 0 {
		t.Fatalf("got %+v", plain)
	}
	sums := map[string]float64{}
	for key, row := range d.ledger("l.csv") {
		sums[strings.Fields(key)[1]] += row["revenue"]
	}
	for name, s := range plain.Strategies {
		if math.Abs(sums[name]-s["revenue"]) > 1e-3 || math.Abs(s["revenue"]-10*s["undelivered_mwh"]-penalized.Strategies[name]["revenue"]) > 1e-6 || s["cleared_mwh"] <= 0 {
			t.Errorf("%s: %v, with a ledger of %v, and with a penalty %v", name, s, sums[name], penalized.Strategies[name])
		}
	}
	d.holds(d.file("c.svg"), "Cumulative revenue", "16 days from 2023-10-25 to 2023-11-10")
	d.holds(d.file("m.pdf")[:5], "%PDF")

	out, warnings := d.run(0, "backtest p.csv --max-cycles 0.5 --baseline perfect"+pacific)
	d.holds(out, "22 days from 2023-10-22", "baseline is perfect", "CRPS")
	d.holds(warnings, "sdp is left out", "7 days between 2023-10-15 and 2023-10-21", "1 day, 2023-11-01")

	// A forecast that is never wrong earns what perfect foresight does.
	var informed deskBacktest
	d.decode("backtest p.csv --forecast p.csv --strategies perfect,schedule,bids"+pacific, &informed)
	for _, name := range []string{"schedule", "bids"} {
		if s := informed.Strategies[name]; math.Abs(s["share_of_perfect"]-1) > 1e-6 {
			t.Errorf("%s earns %v of perfect with the true prices as its forecast", name, s["share_of_perfect"])
		}
	}
}

func TestBacktestRefusals(t *testing.T) {
	d := newDesk(t)
	d.writePrices("p.csv", ft.Prices("2023-10-15", 10, time.Hour, 1))
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{2, "backtest", "price file"},
		{2, "backtest p.csv --ledger p.csv", "replace an input"},
		{2, "backtest p.csv --plot x.gif", ".svg"},
		{2, "backtest p.csv --strategies bids,luck", "luck"},
		{2, "backtest p.csv --imbalance-penalty -1", "--imbalance-penalty"},
		{1, "backtest p.csv --from 2023-10-16", "too little history"},
		{1, "backtest p.csv --year 2024", "no complete day lies in the period"},
		{1, "backtest p.csv --forecast none.csv", "none.csv: file does not exist"},
		{1, "backtest p.csv --strategies bids --baseline paper", "not among the strategies"},
		{1, "backtest p.csv --look-ahead-hours 6 --max-cycles 1", "cycle_cost"},
		{1, "backtest p.csv --method sdp --theta 0.5", "--theta is 0.5"},
		{2, "bid --prices p.csv", "needs --date"},
		{2, "bid --prices p.csv --date 2023-10-25 --mps p.csv", "replace an input"},
		{2, "bid --date 2023-10-25", "needs --prices"},
		{2, "bid --prices p.csv --date 25/10/2023", "such as 2024-06-01"},
		{1, "bid --prices p.csv --date 2023-10-20", "has 5 complete days"},
		{1, "bid --prices p.csv --date 2023-10-25 --forecast p.csv", "lacks some or all of 2023-10-25"},
	} {
		_, errs := d.run(c.status, c.line+pacific)
		d.holds(errs, c.want)
	}
}

func TestBidFromHistoryIsTheBacktestsStrategy(t *testing.T) {
	d, prices, date := newDesk(t), ft.Prices("2023-10-10", 28, time.Hour, 4), ft.Date("2023-11-05")
	d.writePrices("all.csv", prices)
	d.writePrices("before.csv", prices.Between(time.Time{}, date))
	for _, flags := range []string{"", " --preset caiso --theta 0.6 --modes both*20,idle,both*3", " --look-ahead-hours 20 --source modelled-errors --count 30"} {
		flags += " --initial-soc-mwh 5" + pacific
		d.run(0, "backtest all.csv --from 2023-11-05 --strategies bids --ledger l.csv"+flags)
		var day struct {
			Scenarios int
			Intervals []struct{ Start string }
			Bids      []struct {
				bidding.Bid
				Quantity float64 `json:"quantity_mwh"`
			}
		}
		d.decode("bid --prices before.csv --date 2023-11-05 --plot b.svg --mps b.mps"+flags, &day)
		if len(day.Intervals) != 25 || day.Intervals[2].Start != "2023-11-05T01:00:00-08:00" || day.Scenarios != 25 && day.Scenarios != 30 {
			t.Fatalf("%s: got %+v", flags, day)
		}
		earned, actual := 0.0, prices.Between(date, time.Time{}).Prices
		for _, b := range day.Bids {
			if price := actual[b.Interval]; b.Clears(price) {
				earned += map[bidding.Side]float64{bidding.Buy: -1, bidding.Sell: 1}[b.Side] * b.Quantity * price
			}
		}
		if want := d.ledger("l.csv")["2023-11-05 bids"]["market"]; want == 0 || math.Abs(earned-want) > 1e-5 {
			t.Errorf("%s: the bids earn %v, and the backtest's %v", flags, earned, want)
		}
	}
	out, warnings := d.run(0, "bid --prices before.csv --date 2023-11-08"+pacific)
	d.holds(out, "built-in forecast", "CRPS", "100000.00")
	d.holds(warnings, "the history ends on 2023-11-04, 4 days before 2023-11-08")
}

func TestBacktestStage(t *testing.T) {
	d := newDesk(t)
	d.writePrices("p.csv", ft.Prices("2023-10-15", 22, time.Hour, 1))
	d.writePrices("rt.csv", ft.Prices("2023-10-15", 22, 15*time.Minute, 2))
	d.write("c.yaml", `
prices: {files: p.csv, timezone: America/Los_Angeles}
backtest: {real_time_prices: rt.csv, strategies: [perfect, bids, paper]}
experiments:
  wear:
    kind: backtest
    sweep: {battery.cycle_cost: [0, 10]}
`)
	backtests := func(flags string) (n int) {
		var plan struct{ Reasons []struct{ Task string } }
		d.decode("run c.yaml --cache cache --out out --dry-run"+flags, &plan)
		for _, reason := range plan.Reasons {
			if strings.HasPrefix(reason.Task, "backtest/") {
				n++
			}
		}
		return n
	}
	d.run(0, "run c.yaml --cache cache --out out")
	d.run(0, "backtest --config c.yaml --cycle-cost 10 --ledger l.csv")
	if d.file("out/tables/wear-10-ledger.csv") != d.file("l.csv") {
		t.Error("the stage's ledger differs from the command's")
	}
	d.holds(d.file("out/tables/wear.csv"), "battery.cycle_cost,strategy,revenue", "10,paper,")
	d.holds(d.file("out/report.html"), "Revenue by case", "Month by month", "How good the forecast was")
	for flags, want := range map[string]int{
		"": 0, " --set solve.time_limit=1s": 0, " --set experiments.wear.sweep.battery.cycle_cost=[0,20]": 1,
		" --set backtest.imbalance_penalty=1": 2, " --set solve.node_limit=20000": 2, " --set history.window_days=9": 2,
	} {
		if got := backtests(flags); got != want {
			t.Errorf("with %q, %d backtests would run, want %d", flags, got, want)
		}
	}
}
