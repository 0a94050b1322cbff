package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

// twoMarkets writes da.csv and rt.csv, whose days from 3 to 6 November can be traded.
func (d desk) twoMarkets() (dayAhead, realTime *market.Series) {
	dayAhead, realTime = ft.Prices("2023-10-27", 11, time.Hour, 1), ft.Prices("2023-10-27", 11, 15*time.Minute, 2)
	d.writePrices("da.csv", dayAhead)
	d.writePrices("rt.csv", realTime)
	return dayAhead, realTime
}

type deskDispatch struct {
	start                                     time.Time
	dayAhead, award, realTime, delivered, soc float64
}

func (d desk) dispatch(name string) (rows []deskDispatch) {
	d.Helper()
	records, err := csv.NewReader(strings.NewReader(d.file(name))).ReadAll()
	if err != nil || strings.Join(records[0], ",") != "interval_start_utc,day_ahead_price,day_ahead_mwh,real_time_price,delivered_mwh,soc_mwh" {
		d.Fatal(records[0], err)
	}
	for _, record := range records[1:] {
		var row deskDispatch
		row.start, err = time.Parse(time.RFC3339, record[0])
		for i, x := range []*float64{&row.dayAhead, &row.award, &row.realTime, &row.delivered, &row.soc} {
			if err == nil {
				*x, err = strconv.ParseFloat(record[i+1], 64)
			}
		}
		if rows = append(rows, row); err != nil {
			d.Fatal(err)
		}
	}
	return rows
}

func TestDispatchSettledAfreshGivesTheRevenue(t *testing.T) {
	d := newDesk(t)
	dayAhead, realTime := d.twoMarkets()
	const battery = " --capacity-mwh 20 --min-soc-mwh 2 --initial-soc-mwh 7 --charge-mw 4 --discharge-mw 6 --charge-efficiency 0.9 --discharge-efficiency 0.8 --cycle-cost 3"
	for _, design := range []string{"--design caiso", "--design ercot", "--trade real-time --gate-minutes 30"} {
		var r deskBacktest
		d.decode("backtest da.csv --real-time-prices rt.csv --strategies perfect,bids --dispatch d.csv --ledger l.csv "+design+battery+pacific, &r)
		var paid, revenue, awarded float64
		soc, awardSoC, rows := 7.0, 7.0, d.dispatch("d.csv")
		for _, row := range rows {
			da, rt := dayAhead.Between(row.start.Truncate(time.Hour), time.Time{}).Prices[0], realTime.Between(row.start, time.Time{}).Prices[0]
			paid, awarded = paid+da*row.award, awarded+math.Abs(row.award)
			revenue += da*row.award + rt*(row.delivered-row.award) - 3*max(row.delivered, 0)
			soc -= max(row.delivered, 0)/0.8 + min(row.delivered, 0)*0.9
			awardSoC -= max(row.award, 0)/0.8 + min(row.award, 0)*0.9
			if row.dayAhead != da || row.realTime != rt || math.Abs(soc-row.soc) > 1e-6 || min(soc, awardSoC) < 2-1e-6 || max(soc, awardSoC) > 20+1e-6 ||
				max(row.delivered, row.award) > 6.0/4+1e-9 || min(row.delivered, row.award) < -4.0/4-1e-9 {
				t.Fatalf("%s: %+v, with a charge of %v, and of %v by the awards", design, row, soc, awardSoC)
			}
		}
		s, ledger := r.Strategies["bids"], 0.0
		for key, row := range d.ledger("l.csv") {
			if strings.HasSuffix(key, " bids") {
				ledger += row["real_time_revenue"]
			}
		}
		if len(rows) != 4*97 || math.Abs(revenue-s["revenue"]) > 1e-6 || math.Abs(paid-s["day_ahead_revenue"]) > 1e-6 || math.Abs(revenue-paid-s["real_time_revenue"]) > 1e-6 ||
			math.Abs(ledger-s["real_time_revenue"]) > 1e-4 || (awarded > 0) != strings.Contains(design, "design") || r.Strategies["perfect-real-time"]["revenue"] <= 0 {
			t.Errorf("%s: %d rows earn %v, %v of it day-ahead; the report is %v", design, len(rows), revenue, paid, r.Strategies)
		}
	}
}

func TestBidAtIsTheBacktestsCurve(t *testing.T) {
	d := newDesk(t)
	_, realTime := d.twoMarkets()
	const flags = " --design ercot --curve-minutes 60 --preset caiso" + pacific // without a gate, the charge expected is the real one
	d.run(0, "backtest da.csv --real-time-prices rt.csv --strategies bids --dispatch d.csv"+flags)
	rows, partial := d.dispatch("d.csv"), 0
	for i := 4; i < len(rows) && partial < 3; i += 4 {
		if power := math.Abs(rows[i].delivered) * 4; power < 0.1 || power > 7.9 || rows[i].soc == 0 || rows[i].soc == 32 {
			continue // an interval that clears some of the steps tells most
		}
		partial++
		d.writePrices("known.csv", realTime.Between(time.Time{}, rows[i].start))
		var curve struct {
			Bids []struct {
				bidding.Bid
				Quantity float64 `json:"quantity_mwh"`
			}
		}
		d.decode(fmt.Sprintf("bid --prices da.csv --real-time-prices known.csv --at %s --initial-soc-mwh %v", rows[i].start.Format("2006-01-02T15:04Z"), rows[i-1].soc)+flags, &curve)
		cleared := 0.0
		for _, b := range curve.Bids {
			if b.Clears(rows[i].realTime) {
				cleared += map[bidding.Side]float64{bidding.Buy: -1, bidding.Sell: 1}[b.Side] * b.Quantity / 4
			}
		}
		if math.Abs(cleared-rows[i].delivered) > 1e-9 {
			t.Errorf("%+v clears %v MWh for %+v", curve.Bids, cleared, rows[i])
		}
	}
	if partial < 3 {
		t.Errorf("only %d periods were compared", partial)
	}

	out, warnings := d.run(0, "bid --real-time-prices rt.csv --design caiso --at 2023-11-07T18:00-08:00 --plot c.svg"+pacific)
	d.holds(out, "2023-11-07 18:00 to 19:00 PST, fixed at 16:45 PST", "without day-ahead", "Opportunity")
	d.holds(warnings, "the real-time prices end at 2023-11-07 00:00 PST")
	d.holds(d.file("c.svg"), "Power sold (MW)")
	out, warnings = d.run(0, "bid --prices da.csv --real-time-prices rt.csv --at 2023-11-07T00:00-08:00 --csv"+pacific)
	d.holds(out, "interval,side,price,quantity_mwh", "0,sell,")
	d.holds(warnings, "the day-ahead prices lack this period")
}

func TestRealTimeRefusals(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.writePrices("old.csv", ft.Prices("2022-10-27", 11, 15*time.Minute, 2))
	for name, node := range map[string]string{"da": "HB_NORTH", "rt": "North"} {
		d.write(name+"-named.csv", strings.Replace(strings.ReplaceAll(d.file(name+".csv"), "\n", ","+node+"\n"), node, "node", 1))
	}
	for name, currency := range map[string]string{"da": "USD", "rt": "EUR"} {
		d.write(name+"-"+currency+".csv", strings.Replace(d.file(name+".csv"), "price", "price ("+currency+"/MWh)", 1))
	}
	const both, at = "backtest da.csv --real-time-prices rt.csv --design caiso ", "bid --prices da.csv --real-time-prices rt.csv --design caiso --at "
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{1, both + "--theta 0.5", "--theta is 0.5, but real-time curves are risk neutral"},
		{1, both + "--max-cycles 1", "cycle_cost"},
		{1, both + "--final-soc-mwh 8", "min_soc_mwh"},
		{1, both + "--look-ahead-hours 6", "terminal_value"},
		{1, both + "--curve-minutes 20", "multiple of the 15 minutes"},
		{1, both + "--curve-minutes 105", "must divide a day"},
		{1, both + "--trade real-time --strategies paper", "bids once a day"},
		{1, both + "--strategies bids --plot-day 2023-10-28 --day-plot d.svg", "2023-10-28 was not traded"},
		{2, both + "--dispatch l.csv --ledger l.csv", "a file of its own"},
		{2, both + "--dispatch rt.csv", "replace an input"},
		{2, "backtest da.csv --dispatch d.csv", "--real-time-prices"},
		{1, "backtest da.csv --trade both", "needs the day-ahead prices and real_time_prices"},
		{1, "backtest da.csv --strategies perfect-real-time", "needs trade"},
		{1, "backtest rt.csv --real-time-prices da.csv --design caiso", "swapped"},
		{1, "backtest da.csv --real-time-prices old.csv --design caiso", "run from 2022-10-27 to 2022-11-06, and cover none of the period"},
		{1, "backtest da-named.csv --real-time-prices rt-named.csv --design ercot", "of the node North, but the others are of HB_NORTH"},
		{1, "backtest da-named.csv --real-time-prices rt-named.csv --design ercot --node HB_NORTH", "--real-time-node takes North"},
		{1, "backtest --real-time-prices rt-named.csv --node HB_NORTH", "; --node takes North"},
		{1, "backtest da-USD.csv --real-time-prices rt-EUR.csv --design ercot", "the real-time prices are in EUR, but the others are in USD"},
		{0, "backtest da-named.csv --real-time-prices rt-named.csv --design ercot --real-time-node North --strategies perfect", "only as history"},
		{2, at + "2023-11-05T18:00", "offset from UTC"},
		{2, at + "2023-11-05T18:00-08:00 --date 2023-11-05", "--date does not apply"},
		{1, at + "2023-11-05T18:15-08:00", "no curve starts at 2023-11-05 18:15"},
		{1, at + "2023-10-30T18:00-07:00", "too little history"},
		{1, at + "2023-11-05T18:00-08:00 --theta 0.9", "--theta is 0.9"},
		{2, "bid --at 2023-11-05T18:00-08:00", "needs --real-time-prices"},
	} {
		_, errs := d.run(c.status, c.line+pacific)
		d.holds(errs, c.want)
	}
}

func TestRealTimeStageSweeps(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.write("c.yaml", `
prices: {files: da.csv, timezone: America/Los_Angeles}
market: {design: caiso}
backtest: {real_time_prices: rt.csv, strategies: [perfect, bids]}
experiments:
  where: {kind: backtest, sweep: {market.trade: [day-ahead, both]}}
`)
	d.run(0, "run c.yaml --cache cache --out out")
	out, _ := d.run(0, "backtest --config c.yaml --ledger l.csv --dispatch d.csv --day-plot day.svg")
	if d.file("out/tables/where-both-ledger.csv") != d.file("l.csv") || d.file("out/tables/where-both-dispatch.csv") != d.file("d.csv") {
		t.Error("the stage's ledger or dispatch differs from the command's")
	}
	d.holds(out, "baseline is perfect", "Day-ahead Real time")
	d.holds(d.file("day.svg"), "Monday 6 November 2023", "Award, dispatch (MW)")
	d.holds(d.file("out/tables/where.csv"), "day_ahead_revenue,real_time_revenue", "both,perfect-real-time,", "day-ahead,bids,")
	d.holds(d.file("out/report.html"), "Revenue by case", "Real time")
	d.holds(d.file("out/figures/where-both-day.svg"), "Time (America/Los_Angeles)")
	d.holds(d.file("out/figures/where-both-cumulative.svg"), "bids, real time")
}

func TestADayAheadStrategyEarnsExactlyNothingInRealTime(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	var r deskBacktest
	d.decode("backtest da.csv --real-time-prices rt.csv --design caiso"+pacific, &r)
	for _, name := range []string{"perfect", "schedule", "paper", "sdp"} {
		if s := r.Strategies[name]; s["real_time_revenue"] != 0 || s["day_ahead_revenue"] <= 0 {
			t.Errorf("%s gives %v", name, s)
		}
	}
}
