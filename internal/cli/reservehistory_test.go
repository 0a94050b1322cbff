package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

const regulation = " --design caiso --reserve regup,max_mw=3,deployed=0.1 --reserve regdown,max_mw=2"

// reserveHistory writes both markets, and as.csv with the prices of regulation per kW.
func reserveHistory(t *testing.T) desk {
	d := newDesk(t)
	d.twoMarkets()
	var text strings.Builder
	text.WriteString("time,Reg Up Price ($/kW),Reg Down Price ($/kW)\n")
	prices := ft.Prices("2023-10-27", 11, time.Hour, 5)
	for i, start := range prices.Starts {
		fmt.Fprintf(&text, "%s,%v,0.004\n", start.Format(time.RFC3339), math.Abs(prices.Prices[i])/5000)
	}
	d.write("as.csv", text.String())
	return d
}

func TestBacktestSplitsRevenueByProduct(t *testing.T) {
	d := reserveHistory(t)
	var r struct {
		deskBacktest
		ByProduct map[string]map[string]float64 `json:"reserve_revenue_by_product"`
	}
	d.decode("backtest da.csv --real-time-prices rt.csv --reserve-prices as.csv --hold 20:00=16 --ledger l.csv --plot p.svg"+regulation+pacific, &r)
	sums := map[string]float64{}
	for key, row := range d.ledger("l.csv") {
		if sums[strings.Fields(key)[1]] += row["reserve_revenue_regup"]; math.Abs(row["market"]+row["imbalance"]-row["revenue"]) > 1e-4 || row["unbacked_reserve_mwh"] > 1e-3 {
			t.Errorf("%s: %v", key, row)
		}
	}
	const mostDown = 2 * 4 * (3*24 + 25) // MW × price × hours
	for name, s := range r.Strategies {
		up, down := r.ByProduct[name]["regup"], r.ByProduct[name]["regdown"]
		if sells := name != "paper" && name != "perfect-real-time"; math.Abs(up+down-s["reserve_revenue"]) > 1e-6 || math.Abs(up-sums[name]) > 1e-3 ||
			(up > 0) != sells || (down > mostDown/2) != sells || down > mostDown+1e-6 {
			t.Errorf("%s: %v and %v of %v, with a ledger of %v", name, up, down, s, sums[name])
		}
	}
	d.holds(d.file("p.svg"), "bids, regup", "bids, energy")

	d.write("c.yaml", `
version: 1
prices: {files: da.csv, timezone: America/Los_Angeles}
market: {design: caiso}
backtest: {real_time_prices: rt.csv}
reserves: {reserve: ["regup,max_mw=3,deployed=0.1", "regdown,max_mw=2"], reserve_prices: as.csv, hold: "20:00=16"}
experiments: {year: {kind: backtest}}
`)
	d.run(0, "run c.yaml --out out")
	if d.file("out/tables/year-ledger.csv") != d.file("l.csv") {
		t.Error("the pipeline's ledger is not the command's")
	}
	d.holds(d.file("out/tables/year.csv"), "reserve_revenue_regdown", fmt.Sprintf("%.2f", r.ByProduct["bids"]["regup"]))
}

func TestACurveLeavesTheDaysAwardsFree(t *testing.T) {
	d := reserveHistory(t)
	bids, _ := d.run(0, "bid --prices da.csv --date 2023-11-06 --reserve-prices as.csv --csv"+regulation+pacific)
	d.write("day.csv", bids)
	var curve struct {
		Bids []struct {
			Side string
			MW   float64 `json:"quantity_mwh"` // for an hour
		}
	}
	d.decode("bid --prices da.csv --real-time-prices rt.csv --at 2023-11-06T18:00-08:00 --initial-soc-mwh 16 --awards day.csv"+regulation+pacific, &curve)
	mw := map[string]float64{}
	for _, s := range curve.Bids {
		mw[s.Side] += s.MW
	}
	if math.Abs(mw["sell"]-5) > 1e-6 || math.Abs(mw["buy"]-6) > 1e-6 {
		t.Errorf("the curve trades %v MW, want 8 less 3 up and 2 down", mw)
	}
}

func TestBadReservesOnAHistoryAreExplained(t *testing.T) {
	d := reserveHistory(t)
	d.write("spin.csv", "interval,side,price,quantity_mwh,reserve,reserve_mw\n18,reserve,,,spin,2\n")
	const at = "bid --prices da.csv --real-time-prices rt.csv --at 2023-11-06T18:00-08:00"
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{1, "backtest da.csv --design caiso --reserve spin --reserve-prices as.csv", `no product "spin"; --reserve takes Reg Down, Reg Up`},
		{2, "backtest da.csv --reserve regup,max_mw=-1", `bidcurve: --reserve is "regup,max_mw=-1"`},
		{1, "backtest da.csv --design caiso --reserve rrs --reserve-prices as.csv", "an unknown product"},
		{1, "backtest da.csv" + regulation, "has no prices"},
		{1, "backtest da.csv --hold 25=1", "it must be between 0 and 24"},
		{1, "backtest da.csv --hold 18=40", "capacity"},
		{1, "backtest da.csv --hold 18=4 --strategies sdp", "takes no reserves or holds"},
		{1, "backtest da.csv --real-time-prices rt.csv --trade real-time --reserve-prices as.csv" + regulation, "is sold in the day-ahead market"},
		{1, "bid --prices da.csv --date 2023-11-06 --hold 01:00=30", "--hold"},
		{2, at + regulation, "give both or neither"},
		{1, at + regulation + " --awards spin.csv", `"spin", an unknown product`},
	} {
		_, stderr := d.run(c.status, c.line+pacific)
		d.holds(stderr, c.want)
	}
}
