package cli

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// guestDesk has both markets for 4 to 6 November, after a week of history.
func guestDesk(t *testing.T) (d desk, backtest string) {
	d = newDesk(t)
	d.writePrices("da.csv", ft.Prices("2023-10-28", 10, time.Hour, 1))
	d.writePrices("rt.csv", ft.Prices("2023-10-28", 10, 15*time.Minute, 2))
	return d, "backtest da.csv --real-time-prices rt.csv --design caiso" + pacific
}

func TestSavedBidsAreReadBackByFlagsAndConfigs(t *testing.T) {
	d, backtest := guestDesk(t)
	d.run(0, backtest+" --save-bids mine.parquet --save-real-time-bids mine.real-time.csv --dispatch ours.csv")
	d.write("other.csv", "resource,interval_start,side,price,power_mw\n=elm,2023-11-04 "+
		"11:00,buy,900,8\n=elm,2023-11-04 19:00,sell,0,4\n")
	var got deskBacktest
	d.decode(backtest+" --bids mine.parquet --bids other.csv --real-time-bids mine.real-time.csv --baseline mine"+
		" --focus mine --dispatch theirs.csv --ledger l.csv --plot c.svg --day-plot d.svg", &got)
	if s := got.Strategies; s["mine"]["revenue"] != s["bids"]["revenue"] || s["=elm"]["cycles"] == 0 ||
		d.file("ours.csv") != d.file("theirs.csv") {
		t.Errorf("got %v", s)
	}
	d.holds(d.file("l.csv"), "2023-11-04,mine,", "2023-11-04,'=elm,")
	d.holds(d.file("c.svg")+d.file("d.svg"), "=elm", "mine, real time", "One day of mine")

	d.write("c.yaml", `prices: {files: da.csv, timezone: America/Los_Angeles}
market: {design: caiso}
backtest: {real_time_prices: rt.csv, strategies: [perfect], bids: mine.parquet, real_time_bids: mine.real-time.csv}
experiments: {own: {kind: backtest}}
`)
	d.run(0, "run c.yaml --out out")
	d.holds(d.file("out/tables/own.csv"), fmt.Sprintf("mine,%.2f,", got.Strategies["bids"]["revenue"]))
	d.write("mine.real-time.csv", "interval_start,side,price,power_mw\n2023-11-04 19:00,sell,2000.5,1\n")
	_, refusal := d.run(1, "run c.yaml --out out") // so the file's content is in the task's key
	d.holds(refusal, "mine.real-time.csv:2")
}

func TestGuestsAreRefusedOrWarnedOfByName(t *testing.T) {
	d, backtest := guestDesk(t)
	d.write("early.csv", "interval_start,side,price,power_mw\n2023-10-29 19:00,sell,0,1\n")
	_, warnings := d.run(0, backtest+" --strategies perfect --bids early.csv")
	d.holds(warnings, "the bids of early for 1 day were left out", "early made no bid on any traded day")
	for flags, want := range map[string]string{
		" --bids early.csv --baseline nobody":                                    "not among the strategies",
		" --baseline nobody":                                                     "not among the strategies",
		" --focus perfect":                                                       "not among the strategies that bid",
		" --real-time-bids early.csv --trade day-ahead":                          "trade to be real-time or both",
		" --trade real-time --save-bids out.csv":                                 "--save-bids writes",
		" --strategy-timeout 5s":                                                 "give --strategy-command",
		" --bids early.csv --save-bids early.csv":                                "would replace an input",
		" --set backtest.strategy_command=true":                                  "strategy_command",
		" --strategies perfect-day-ahead --reserve regup --flat-reserve-price 1": "sells no reserves",
	} {
		var errs strings.Builder
		if status := Main(strings.Fields(backtest+flags), &errs, &errs); status == 0 ||
			!strings.Contains(errs.String(), want) {
			t.Errorf("%s gives %d and %s, want %q", flags, status, &errs, want)
		}
	}
}

func TestThePythonExampleBidsInEveryMode(t *testing.T) {
	testenv.Tool(t, "python3")
	example := filepath.Join(testenv.Root(t), "examples", "threshold.py")
	d, backtest := guestDesk(t)
	t.Setenv("EXAMPLE", example)
	d.write("mine.sh", `exec python3 "$EXAMPLE"`)
	for _, line := range []string{backtest, backtest + " --trade real-time", "backtest rt.csv --trade real-time" + pacific, "backtest da.csv" + pacific} {
		var out, errs strings.Builder
		args := append(strings.Fields(line+" --strategies perfect --ledger l.csv"), "--strategy-command", "sh mine.sh")
		if status := Main(args, &out, &errs); status != 0 ||
			d.ledger("l.csv")["2023-11-06 command"]["charged_mwh"] == 0 {
			t.Errorf("%s gives %d\n%s%s", line, status, &out, &errs)
		}
	}
}

func TestNumberedModesAndHoldsKeepTheirTimesOfDay(t *testing.T) {
	d := newDesk(t)
	d.writePrices("hours.csv", ft.Prices("2023-05-01", 10, time.Hour, 1))
	d.writePrices("quarters.csv", ft.Prices("2023-05-11", 3, 15*time.Minute, 1))
	const backtest = "backtest hours.csv quarters.csv --strategies perfect,bids" + pacific
	_, warnings := d.run(0, backtest+" --modes charge:9-14,discharge:16-21 --hold 20=16 --ledger numbered.csv")
	d.run(0, backtest+" --modes charge:9-14h,discharge:16-21h --hold 20:00=16 --ledger timed.csv")
	d.holds(warnings, "keep their times of day from 2023-05-11 on")
	if d.file("numbered.csv") != d.file("timed.csv") || d.ledger("timed.csv")["2023-05-12 bids"]["revenue"] <= 0 {
		t.Errorf("by number:\n%s\nby time:\n%s", d.file("numbered.csv"), d.file("timed.csv"))
	}
}

func TestBidKeepsAnOutageAndAWarranty(t *testing.T) {
	d, backtest := guestDesk(t)
	d.write("out.csv", "from,to,discharge_mw\n2023-11-06 18:00,2023-11-06 20:00,0\n")
	type bids struct {
		Bids []struct {
			Interval int
			Side     string
			Price    float64
		}
		Warranty struct{ Premium float64 }
	}
	sales := func(flags string) (b bids, prices map[int]float64) {
		d.decode("bid --prices da.csv --design caiso --terminal-value 0 --initial-soc-mwh 16"+pacific+flags, &b)
		prices = map[int]float64{}
		for _, step := range b.Bids {
			if step.Side == "sell" {
				prices[step.Interval] = step.Price
			}
		}
		return b, prices
	}
	const day, curve = " --date 2023-11-06", " --real-time-prices rt.csv --at 2023-11-06T19:00-08:00"
	if _, prices := sales(day + " --availability out.csv"); len(prices) != 22 {
		t.Errorf("with two hours out, the day's offers are %v", prices)
	}
	b, prices := sales(day + " --max-cycles-per-year 200 --cycles-used 180")
	if b.Warranty.Premium <= 0 || math.Abs(prices[19]-b.Warranty.Premium) > 0.011 {
		t.Errorf("a premium of %v gives the offers %v", b.Warranty.Premium, prices)
	}
	for _, flags := range []string{curve + " --availability out.csv", curve + " --max-cycles-per-year 9 --cycles-used 9", day + " --max-cycles-per-year 9 --cycles-used 10"} {
		if _, prices := sales(flags); len(prices) != 0 {
			t.Errorf("%s offers %v", flags, prices)
		}
	}
	_, warnings := d.run(0, backtest+" --min-soc-mwh 4 --initial-soc-mwh 1")
	d.holds(warnings, "starts at 1 MWh, below its minimum of 4")
}

func TestFilesThatMissTheirMarkAreWarnedOf(t *testing.T) {
	d, backtest := guestDesk(t)
	const (
		curve  = "interval_start,side,price,power_mw\n2023-11-04 19:00,sell,0,1\n"
		limits = "from,to,discharge_mw\n"
		hourly = "bid only in the first interval of an hour"
		idle   = "no limit of battery.availability"
	)
	for _, c := range []struct {
		flags, file, warning string
		want                 bool
	}{
		{" --curve-minutes 15 --real-time-bids", curve, hourly, true},
		{" --curve-minutes 15 --real-time-bids", curve + "2023-11-04 19:15,sell,0,1\n", hourly, false},
		{" --real-time-bids", curve, hourly, false},
		{" --availability", limits + "2022-11-04,2022-11-06,0\n", idle, true},
		{" --availability", limits + "2023-11-04,2023-11-06,4000\n", idle, true},
		{" --availability", limits + "2023-11-06 23:00,,0\n", idle, false},
	} {
		d.write("f.csv", c.file)
		_, warnings := d.run(0, backtest+" --strategies perfect"+c.flags+" f.csv")
		if strings.Contains(warnings, c.warning) != c.want {
			t.Errorf("%s with %q warns %q", c.flags, c.file, warnings)
		}
	}
}

func TestAMissingDateIsTheOnlyComplaint(t *testing.T) {
	d, _ := guestDesk(t)
	_, messages := d.run(2, "bid --prices da.csv --max-cycles-per-year 200"+pacific)
	if !strings.Contains(messages, "needs --date") || strings.Contains(messages, "warning") {
		t.Errorf("got %s", messages)
	}
}
