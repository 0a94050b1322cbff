package cli

import (
	"math"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// A full 2 MWh battery of 1 MW, with energy at 10 and then 50 in the mean, and a reserve at 30 and then 20.
const (
	reserveBattery = " --scenarios s.csv --capacity-mwh 2 --initial-soc-mwh 2 --charge-mw 1 --discharge-mw 1 --round-trip-efficiency 1"
	spin           = " --reserve name=spin,direction=up,hours=1,max_mw=1 --reserve-prices r.csv"
)

func reserveDesk(t *testing.T) desk {
	d := newDesk(t)
	d.write("s.csv", "t0,t1\n8,40\n12,60\n")
	d.write("r.csv", "interval,Spin ($/MW),down\n0,30,-1\n1,20,-1\n")
	return d
}

func TestReservesWorkedByHand(t *testing.T) {
	d := reserveDesk(t)
	// The reserve beats energy in the first hour, by 30 to 10, and loses in the second, by 20 to 50.
	// Those energy prices are what its first MW would give up.
	text, warnings := d.run(0, "bid"+reserveBattery+spin)
	d.holds(text, "Expected revenue 80.00, of which 30.00 pays for reserve capacity", "0 00:00 1.000 10.00 1 01:00 0.000 50.00")
	if warnings != "" {
		t.Errorf("got the warnings %q", warnings)
	}
	// Holding 2 MWh to the end leaves only the reserve. A second product at a negative price is not sold.
	text, warnings = d.run(0, "bid --hold 02:00=2 --hold 1=1 --reserve name=down,direction=down,hours=0"+reserveBattery+spin)
	d.holds(text, "Expected revenue 50.00, of which 50.00", "There are no energy bids")
	d.holds(warnings, "no max_mw caps the reserve down")
}

func TestEvaluateReadsBackAwards(t *testing.T) {
	d := reserveDesk(t)
	for _, hold := range []string{"", " --hold 2=2"} {
		want := d.json("bid" + reserveBattery + spin + hold).Objective
		for _, format := range []string{"csv", "json"} {
			text, _ := d.run(0, "bid --"+format+reserveBattery+spin+hold)
			d.write("b."+format, text)
			if got := d.json("evaluate b." + format + reserveBattery + spin + hold); got.Objective != want || got.Regret != 0 {
				t.Errorf("%s%s: evaluate gives %+v, want the objective %v", format, hold, got, want)
			}
			_, message := d.run(1, "evaluate b."+format+reserveBattery)
			d.holds(message, `no product named "spin"`)
		}
	}
	d.write("b.csv", "interval;side;price;quantity_mwh;reserve;reserve_mw\n0;sell;0;0,5;;\n0;reserve;;;spin;0,750\n")
	text, _ := d.run(0, "evaluate b.csv"+reserveBattery+spin)
	d.holds(text, "Expected revenue 27.50", "sells 0.75 MW of upward reserve, but its bids leave 0.5 MW")
}

func TestBadReservesAreExplained(t *testing.T) {
	d := reserveDesk(t)
	d.write("blank.csv", "spin,x\n30,1\n,1\n")
	d.write("short.csv", "spin\n30\n")
	d.write("shuffled.csv", "interval,spin\n1,30\n0,20\n")
	const product = " --reserve name=spin,direction=up,hours=1"
	for _, c := range []struct {
		status      int
		flags, want string
	}{
		{1, product, "--reserve has no prices"},
		{1, " --reserve-prices r.csv", "--reserve-prices has no product"},
		{1, product + " --reserve-prices blank.csv", "blank.csv:3: the price of spin is blank"},
		{1, product + " --reserve-prices short.csv", "has 1 row in short.csv, but the scenarios have 2 intervals"},
		{1, product + " --reserve-prices shuffled.csv", "shuffled.csv:3: interval 0 follows 1"},
		{1, " --reserve name=spim,direction=up,hours=1 --reserve-prices r.csv", "r.csv:1: there is no column for the reserve spim"},
		{1, spin + product, "twice"},
		{1, spin + " --method sdp", "--reserve is more than method sdp can take"},
		{1, " --initial-soc-mwh 0 --hold 1=2", "--hold is 2 MWh at interval 1, but charging whenever the modes and limits allow reaches only 1 MWh"},
		{1, " --hold 00:30=1", "name the start or end of one"},
		{2, " --hold evening", "as in 18=24"},
		{1, " --reserve name=spin,direction=up", "give it a direction and hours"},
		{2, product + ",deployed=15", "deployed is 15; it must be between 0 and 1"},
	} {
		_, message := d.run(c.status, "bid"+reserveBattery+c.flags)
		d.holds(message, c.want)
	}
}

func TestRunSellsWhatBidDoes(t *testing.T) {
	d := reserveDesk(t)
	d.write("c.yaml", `scenarios: {file: s.csv}
battery: {capacity_mwh: 2, initial_soc_mwh: 2, charge_mw: 1, discharge_mw: 1, round_trip_efficiency: 1}
reserves: {reserve: [{name: spin, direction: up, hours: 1}], reserve_prices: r.csv}
output: {bids: true}`)
	_, warnings := d.run(0, "run c.yaml --out out")
	d.holds(warnings, "no max_mw caps the reserve spin")
	d.holds(d.file("out/tables/main-reserves.csv"), "0,spin,1.000000,10.000000, 1,spin,0.000000,50.000000,")
	d.write("again.yaml", d.file("out/resolved.yaml"))
	d.write("r.csv", "spin\n31\n20\n") // the cache must notice
	for _, config := range []string{"c.yaml", "again.yaml"} {
		if got := d.ranObjective(config); got != "81.0000" {
			t.Errorf("%s earns %s, want 81", config, got)
		}
	}
	if got := d.json("bid --config c.yaml --set scenarios.hours=1").Objective; got != 50 {
		t.Errorf("the second hour alone earns %v, want 50", got)
	}
}

func TestTheReservesConfigExplainsADuty(t *testing.T) {
	d := newDesk(t)
	d.run(0, "run reserves --out out --set scenarios.count=30")
	rows := strings.Fields(d.file("out/tables/duty-parts.csv"))
	first, last := strings.Split(rows[1], ","), strings.Split(rows[len(rows)-1], ",")
	if duty, _ := strconv.ParseFloat(last[5], 64); first[5] != "0.00" || duty < 10 {
		t.Errorf("the duty goes from %s to %s", first[5], last[5])
	}
	d.holds(d.file("out/figures/reserve.svg"), "Reserve value")
}

// GLPK's optimum of the file must be that of method milp, which is exact under a limit on steps.
func TestGLPKFindsTheOptimumOfTheMPSFile(t *testing.T) {
	glpsol := testenv.Tool(t, "glpsol")
	d := newDesk(t)
	d.write("s.csv", "t0,t1\n10,100\n50,20\n90,60\n")
	d.write("r.csv", "spin\n3\n9\n")
	flags := deskBattery + " --initial-soc-mwh 0.5"
	var optima []float64
	for _, more := range []string{"", " --max-segments 1", " --max-segments 1 --hold 1=0.25 --terminal-value 30" + spin} {
		want := d.json("bid --method milp" + flags + more).Objective
		d.run(0, "bid --mps m.mps"+flags+more)
		if out, err := exec.CommandContext(t.Context(), glpsol, "--freemps", "m.mps", "-o", "m.txt").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		got, _ := strconv.ParseFloat(regexp.MustCompile(`loss = (\S+)`).FindStringSubmatch(d.file("m.txt"))[1], 64)
		if optima = append(optima, want); math.Abs(got+want) > 1e-6 {
			t.Errorf("with%s GLPK finds %v, want %v", more, -got, want)
		}
	}
	if optima[1] >= optima[0]-1e-6 {
		t.Errorf("the limit on steps does not bind: %v", optima)
	}
}
