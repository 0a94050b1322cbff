package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/bidding"
)

// printedCurves is the JSON of bid --at, with or without --until, and of bid --date.
type printedCurves struct {
	SoCMWh  float64 `json:"initial_soc_mwh"`
	Periods []struct {
		Status string
		SoCMWh float64 `json:"initial_soc_mwh"`
	}
	Bids []struct {
		Interval int
		Side     bidding.Side
		Price    float64
		MWh      float64 `json:"quantity_mwh"`
	}
	Warnings []string
}

func (d desk) curves(line string) (c printedCurves) {
	d.Helper()
	d.decode(line+pacific, &c)
	return c
}

// sellMW returns the power that one period's curve offers for sale, if it lasts an hour.
func (c printedCurves) sellMW(period int) (mw float64) {
	for _, b := range c.Bids {
		if b.Interval == period && b.Side == bidding.Sell {
			mw += b.MWh
		}
	}
	return mw
}

const inBothMarkets = "bid --prices da.csv --real-time-prices rt.csv --design caiso "

// Through a day, bid makes the very curves that a backtest does. So it does from a charge that is measured later,
// given the curves that were fixed.
func TestAProjectedChargeGivesTheBacktestsCurves(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.run(0, "backtest da.csv --real-time-prices rt.csv --design caiso --strategies bids --from 2023-11-06 "+
		"--initial-soc-mwh 16 --dispatch d.csv"+pacific)
	const day = inBothMarkets + "--initial-soc-mwh 16 --at 2023-11-06T00:00-08:00 --until 2023-11-07T00:00-08:00"
	rows, curves, compared := d.dispatch("d.csv"), d.curves(day), 0
	for i, row := range rows {
		cleared := 0.0
		for _, b := range curves.Bids {
			if b.Interval == i/4 && (bidding.Bid{Side: b.Side, Price: b.Price}).Clears(row.realTime) {
				cleared += map[bidding.Side]float64{bidding.Buy: -1, bidding.Sell: 1}[b.Side] * b.MWh / 4
			}
		}
		if row.soc == 0 || row.soc == 32 {
			continue // the charge cut the dispatch
		}
		if compared++; math.Abs(cleared-row.delivered) > 1e-9 {
			t.Errorf("the curve clears %v MWh for %+v", cleared, row)
		}
	}
	if compared < 24 {
		t.Errorf("only %d intervals were compared", compared)
	}

	out, _ := d.run(0, day+" --csv"+pacific)
	d.write("fixed.csv", out)
	for _, i := range []int{4*9 + 1, 4*16 + 3} { // the second is at the gate
		got := d.curves(inBothMarkets + "--at 2023-11-06T18:00-08:00 --fixed-bids fixed.csv " +
			fmt.Sprintf("--soc-at %s --initial-soc-mwh %v", rows[i].start.Format(time.RFC3339), rows[i-1].soc))
		if want := curves.Periods[18].SoCMWh; math.Abs(got.SoCMWh-want) > 1e-9 {
			t.Errorf("from %v the charge expected is %v, not %v", rows[i].start, got.SoCMWh, want)
		}
	}
}

func TestCurvesUntilALaterTime(t *testing.T) {
	d := newDesk(t)
	_, realTime := d.twoMarkets()
	const measured = "--initial-soc-mwh 10 --soc-at 2023-11-06T08:05-08:00 "
	const span = "--at 2023-11-06T09:00-08:00 --until 2023-11-06T13:00-08:00"
	whole := d.curves(inBothMarkets + measured + span)
	one := d.curves(inBothMarkets + measured + "--at 2023-11-06T12:00-08:00")
	last := whole.Bids[len(whole.Bids)-len(one.Bids):]
	if len(whole.Periods) != 4 || whole.Periods[3].SoCMWh != one.SoCMWh || last[0].Price != one.Bids[0].Price {
		t.Errorf("the last of %+v is not the curve %+v", whole, one)
	}

	// At 08:45 the gates of 09:00 and 10:00 have closed. No later price may have shaped those curves.
	d.writePrices("rt.csv", realTime.Between(time.Time{}, time.Date(2023, 11, 6, 16, 45, 0, 0, time.UTC)))
	morning := d.curves(inBothMarkets + measured + span)
	for i, want := range []string{"final", "final", "provisional", "provisional"} {
		got := morning.Periods[i]
		if got.Status != want || (got.SoCMWh == whole.Periods[i].SoCMWh) != (want == "final") {
			t.Errorf("period %d is %+v, and with all prices %+v", i, got, whole.Periods[i])
		}
	}

	// What --until writes is what --fixed-bids reads.
	next := d.curves(inBothMarkets + measured + "--at 2023-11-06T13:00-08:00")
	for _, format := range []string{"csv", "json"} {
		out, _ := d.run(0, inBothMarkets+measured+"--at 2023-11-06T09:00-08:00 --until 2023-11-06T13:00-08:00"+
			" --"+format+pacific)
		d.write("fixed."+format, out)
		given := d.curves(inBothMarkets + measured + "--at 2023-11-06T13:00-08:00 --fixed-bids fixed." + format)
		d.holds(strings.Join(given.Warnings, "\n"), "lack 1 of the 5 curves")
		if math.Abs(given.SoCMWh-next.SoCMWh) > 1e-9 {
			t.Errorf("through our curves as %s the charge is %v, not %v", format, given.SoCMWh, next.SoCMWh)
		}
	}
	out, _ := d.run(0, inBothMarkets+measured+span+" --points"+pacific)
	d.holds(out, "date,hour_ending,status,product,mw_1,price_1", "2023-11-06,13,provisional,energy,-8.00,")
}

// Tomorrow's day-ahead prices are not out in the morning, so today's stand in for them.
func TestCurvesBeyondThePublishedDay(t *testing.T) {
	d := newDesk(t)
	dayAhead, realTime := d.twoMarkets()
	d.writePrices("da.csv", dayAhead.Between(time.Time{}, time.Date(2023, 11, 6, 8, 0, 0, 0, time.UTC)))
	d.writePrices("rt.csv", realTime.Between(time.Time{}, time.Date(2023, 11, 5, 16, 0, 0, 0, time.UTC)))
	got := d.curves(inBothMarkets + "--at 2023-11-05T23:00-08:00 --until 2023-11-06T02:00-08:00")
	said := strings.Join(got.Warnings, "\n")
	if d.holds(said, "from 2023-11-06 on are not published yet"); strings.Contains(said, "lack") {
		t.Error(said)
	}
}

func TestTheChargeAtMidnight(t *testing.T) {
	d := newDesk(t)
	_, realTime := d.twoMarkets()
	const lossless = "bid --prices da.csv --date 2023-11-06 --round-trip-efficiency 1 --initial-soc-mwh 10 "
	// At 08:30 the first sale is over, and half of the first purchase is left. The second does not clear.
	d.write("awards.csv", `interval_start,side,price,power_mw
2023-11-05 07:00,sell,-9999,8
2023-11-05 08:00,buy,9999,4
2023-11-05 12:00,buy,-9999,8
2023-11-05 18:00,sell,-9999,5
`)
	for _, flags := range []string{"", "--clearing storage --terminal-value 30 "} {
		got := d.curves(lossless + flags + "--soc-at 2023-11-05T08:30-08:00 --awards awards.csv")
		if math.Abs(got.SoCMWh-(10+2-5)) > 1e-9 {
			t.Errorf("with %q the day begins with %v MWh", flags, got.SoCMWh)
		}
		plain := d.curves(lossless + flags + fmt.Sprint("--initial-soc-mwh ", got.SoCMWh))
		if diff := cmp.Diff(plain.Bids, got.Bids); diff != "" {
			t.Errorf("the bids are not those for that charge:\n%s", diff)
		}
	}

	// Our own bids lead where the backtest's do, here through the day of 25 hours.
	for _, design := range []string{"paper --terminal-value 55", "caiso --terminal-value 44"} {
		d.run(0, "backtest da.csv --strategies bids --from 2023-11-05 --to 2023-11-05 --initial-soc-mwh 20 "+
			"--ledger l.csv --design "+design+pacific)
		got := d.curves("bid --prices da.csv --date 2023-11-06 --initial-soc-mwh 20 " +
			"--soc-at 2023-11-05T00:00-07:00 --design " + design)
		d.holds(strings.Join(got.Warnings, "\n"), "the awards for 2023-11-05 are due")
		ledger, err := csv.NewReader(strings.NewReader(d.file("l.csv"))).ReadAll()
		d.must(err)
		want := ledger[1][slices.Index(ledger[0], "end_soc_mwh")]
		if fmt.Sprintf("%.6f", got.SoCMWh) != want || got.SoCMWh == 0 || got.SoCMWh == 32 {
			t.Errorf("under %s the day begins with %v MWh; want %s, and neither bound", design, got.SoCMWh, want)
		}
	}

	// In both markets the charge follows the real-time curves, and no price after the day-ahead gate counts.
	const both = inBothMarkets + "--date 2023-11-06 --initial-soc-mwh 10 --soc-at 2023-11-05T08:30-08:00"
	all := d.curves(both)
	for hour, same := range map[int]bool{18: true, 17: false} {
		d.writePrices("rt.csv", realTime.Between(time.Time{}, time.Date(2023, 11, 5, hour, 0, 0, 0, time.UTC)))
		if got := d.curves(both); (got.SoCMWh == all.SoCMWh) != same {
			t.Errorf("prices until %d:00 UTC give %v MWh, and all %v", hour, got.SoCMWh, all.SoCMWh)
		}
	}
}

func TestAwardsGoByTheirDates(t *testing.T) {
	d := reserveHistory(t)
	const header = "interval_start,side,price,quantity_mwh,reserve,reserve_mw\n"
	d.write("today.csv", header+"2023-11-05 23:00,reserve,,,RU,3\n")
	d.write("tomorrow.csv", "date,interval,side,price,quantity_mwh,reserve,reserve_mw\n2023-11-06,0,reserve,,,regup,1\n")
	d.write("tomorrow.json", `{"date": "2023-11-06", "bids": [], "reserves": [{"interval": 0, "name": "regup", "mw": 1}]}`)
	const at = "bid --prices da.csv --real-time-prices rt.csv --initial-soc-mwh 16 " +
		"--at 2023-11-05T23:00-08:00 --until 2023-11-06T01:00-08:00" + regulation
	for files, want := range map[string]struct {
		today, tomorrow float64
		missing         string
	}{
		"today.csv --awards tomorrow.csv":  {5, 7, ""},
		"tomorrow.json --awards today.csv": {5, 7, ""},
		"today.csv":                        {5, 8, "2023-11-06"},
		"tomorrow.csv":                     {8, 7, "2023-11-05"},
	} {
		got := d.curves(at + " --awards " + files)
		if math.Abs(got.sellMW(0)-want.today)+math.Abs(got.sellMW(1)-want.tomorrow) > 1e-9 {
			t.Errorf("with %s the curves sell %v and %v MW", files, got.sellMW(0), got.sellMW(1))
		}
		_, said, _ := strings.Cut(strings.Join(got.Warnings, "\n"), "the awards for ")
		if !strings.HasPrefix(said, want.missing) || (said == "") != (want.missing == "") {
			t.Errorf("with %s the warnings are %q", files, got.Warnings)
		}
	}
	_, said := d.run(1, at+" --awards tomorrow.csv --awards tomorrow.json"+pacific)
	d.holds(said, "tomorrow.csv has an award for 2023-11-06 00:00 PST too")
}

func TestBadMorningsAreExplained(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.write("odd.csv", "interval_start,side,price,power_mw\n2023-11-05 08:15,sell,1,1\n")
	d.write("undated.csv", "interval,side,price,power_mw\n0,sell,1,1\n")
	const at, day = inBothMarkets + "--at 2023-11-05T12:00-08:00 ", "bid --prices da.csv --date 2023-11-06 "
	const measured = "--soc-at 2023-11-05T08:00-08:00 "
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{2, at + "--soc-at 2023-11-05T12:30-08:00", "--soc-at is after the bids begin"},
		{2, day + "--soc-at 2023-11-01T12:30-08:00", "give a newer measurement"},
		{2, day + "--soc-at 08:00", "offset from UTC"},
		{2, at + "--until 2023-11-05T12:00-08:00", "it must be after --at"},
		{2, at + "--until 2023-11-05T14:00-08:00 --plot c.svg", "--plot draws one curve"},
		{2, day + "--until 2023-11-05T14:00-08:00", "--until needs --at"},
		{2, at + "--fixed-bids odd.csv", "--fixed-bids needs --soc-at"},
		{2, day + "--awards odd.csv", "--awards needs --at, or --soc-at"},
		{2, "bid --config paper " + measured, "--soc-at needs --date or --at"},
		{2, day + "--mw-tick 1", "only the output of --points"},
		{2, day + "--points --mw-tick 0", "it must be between"},
		{1, at + measured + "--fixed-bids odd.csv", "odd.csv:2: no curve starts at 2023-11-05 08:15"},
		{1, at + measured + "--fixed-bids undated.csv", "undated.csv has no dates"},
		{1, day + measured + "--fixed-bids odd.csv", "the battery trades day-ahead alone"},
		{1, day + measured + "--awards odd.csv", "odd.csv:2: no day-ahead interval starts at"},
		{1, inBothMarkets + measured + "--date 2023-11-06 --max-cycles 1", "--trade day-ahead"},
		{0, day + measured + "--awards undated.csv", "counted from the start of 2023-11-05"},
		{0, day + measured + "--real-time-prices rt.csv", "--trade both let it follow real-time curves"},
		{1, "bid --prices da.csv --date 2023-11-08 --soc-at 2023-11-07T08:00-08:00",
			"prices of 2023-11-07 are incomplete"},
	} {
		_, said := d.run(c.status, c.line+pacific)
		d.holds(said, c.want)
	}
}
