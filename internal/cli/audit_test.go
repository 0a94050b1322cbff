package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

const demoAudit = "audit made-up/bids.csv --prices made-up/day-ahead.csv --design caiso --to 2024-03-16"

func (d desk) audited(line string) (report audit.Report) {
	d.Helper()
	d.decode(line+" --json", &report)
	return report
}

func TestAuditOfTheDemo(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	text, _ := d.run(0, demoAudit+" --real-time-prices made-up/real-time.csv"+
		" --plot a.svg --split-plot b.svg --regret-plot c.svg")
	d.holds(strings.Join(strings.Fields(text), " "), "consistent with a price taker. Cedar offered",
		"only financial", "An outage")
	if !strings.HasPrefix(text, "Aspen offered") || strings.Contains(strings.ToLower(text), "market power") {
		t.Error(text)
	}
	for _, file := range []string{"a.svg", "b.svg", "c.svg"} {
		d.holds(d.file(file), "Cedar", "MADE-UP")
	}

	const cedar = demoAudit + " --resource Cedar --theta 1 --kappa 1"
	plain := d.audited(cedar).Resources[0]
	d.write("derate.csv", "from,to,discharge_mw\n2024-03-01,2024-04-01,5.6\n")
	derated := d.audited(cedar + " --availability derate.csv").Resources[0]
	if *derated.RegretShare > *plain.RegretShare/10 {
		t.Errorf("a derate leaves a regret of %v, of %v", *derated.RegretShare, *plain.RegretShare)
	}
	informed := d.audited(cedar + " --predictors made-up/predictors.csv").Resources[0]
	if *informed.TakerSellGap == *plain.TakerSellGap {
		t.Error("predictors do not move the band")
	}
	if got := d.audited(cedar + " --cycle-cost 7").Ranges.CycleCost; got != (audit.Range{Low: 7, High: 7}) {
		t.Errorf("a given cost of wear has the range %v", got)
	}
}

// Our own bids give up much of the best revenue for a warranty or for reserves, which the audit must allow for.
func TestAuditOfOurOwnBids(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	const period = " --design caiso --from 2024-04-01 "
	for _, c := range []struct{ known, hidden string }{
		{"--max-cycles-per-year 200", ""},
		{"--reserve regup,max_mw=3,deployed=0.1 --reserve regdown,max_mw=2", " --reserve-prices made-up/reserves.csv"},
	} {
		d.run(0, "backtest made-up/day-ahead.csv --strategies bids --save-bids ours.csv"+period+c.known+c.hidden)
		r := d.audited("audit ours.csv --prices made-up/day-ahead.csv --theta 1" + period + c.known).Resources[0]
		if r.Verdict != audit.Consistent {
			t.Errorf("with %s, our bids are %s at %v", c.known, r.Verdict, *r.RegretShare)
		}
	}
}

func TestAuditChecksChargesAgainstTheSizeFromTheBids(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	d.write("large.csv", "interval_start,side,price,power_mw\n"+
		"2024-03-10 12:00,buy,10,100\n2024-03-10 19:00,sell,30,100\n")
	const large = "audit large.csv --prices made-up/day-ahead.csv --design caiso "
	for _, c := range []struct {
		flag     string
		capacity float64
	}{{"--initial-soc-mwh ", 400}, {"--final-soc-mwh ", 400}, {"--hold 20:00=", 400}, {"--min-soc-mwh ", 500}} {
		if got := d.audited(large + c.flag + "100").Resources[0].Battery.CapacityMWh; got != c.capacity {
			t.Errorf("with %s100 the capacity is %v, want %v", c.flag, got, c.capacity)
		}
		_, refusal := d.run(1, demoAudit+" "+c.flag+"100")
		d.holds(refusal, "Aspen: as a battery of 8 MW and 32 MWh", "--capacity-mwh")
	}
}

func TestAuditRefusals(t *testing.T) {
	d := newDesk(t)
	d.run(0, "demo")
	d.write("awards.csv", "interval_start,side,price,power_mw,reserve,reserve_mw\n2024-03-01 05:00,reserve,,,mine,2\n")
	for line, want := range map[string]string{
		"audit made-up/bids.csv":                           "give those of the day-ahead market with --prices",
		demoAudit + " --resource Ceder":                    "did you mean Cedar",
		demoAudit + " --theta-range 1,0.5":                 "the lowest and then the highest",
		demoAudit + " --capacity-mwh 9 --duration-hours 2": "give one of them",
		demoAudit + " awards.csv":                          `award of "mine" on 2024-03-01, an unknown product`,
	} {
		_, message := d.run(1, line)
		d.holds(message, want)
	}
}

// A run gives the command's answer, also from its resolved config, which spells out the battery's default size.
func TestAuditAsAnExperiment(t *testing.T) {
	d := newDesk(t)
	rows := "Delivery Date,Hour Ending,Resource Name,QSE submitted Curve-MW1,QSE submitted Curve-Price1," +
		"QSE submitted Curve-MW2,QSE submitted Curve-Price2,HSL,LSL,Awarded Quantity,Energy Settlement Point Price\n"
	for i := range 9 * 24 {
		rows += fmt.Sprintf("06/%02d/2031,%d,<b>,-50,0,50,900,50,-50,0,%d\n", 1+i/24, 1+i%24, 3*(i%24)+i%7)
	}
	d.write("esr.csv", rows)
	d.write("c.yaml", `audit: {bids: esr.csv}
experiments:
  one: {kind: audit}
  hours: {kind: audit, sweep: {audit.duration_hours: [1, 2, 3]}}
  kappa: {kind: fleet, sweep: {scenarios.kappa: [0, 1, 4]}}
`)
	r := d.audited("audit --config c.yaml").Resources[0]
	want := fmt.Sprintf("<b>,inconclusive,2,%.1f,,,%.0f,", 100**r.RegretShare, *r.Regret)
	d.run(0, "run c.yaml --out out")
	d.holds(d.file("out/tables/one-regret.csv"), want)
	d.holds(d.file("out/tables/hours-regret.csv"), "2,"+want)
	d.holds(d.file("out/tables/kappa.csv"), fmt.Sprintf("sell,9,,%.1f,", *r.SellGap), "over 4")
	d.holds(d.file("out/report.html"), "&lt;b&gt; offered", "A duration of 2 hours is assumed")

	d.write("again.yaml", d.file("out/resolved.yaml"))
	d.run(0, "run again.yaml --out again")
	d.holds(d.file("again/tables/one-regret.csv"), want)
}
