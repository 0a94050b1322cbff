package cli

import (
	"math"
	"testing"
)

func TestBidUnderStorageClearing(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	// The market cycles in the first scenario alone, for 90. A MWh left is worth 30, so in the second it buys at 20 and keeps it.
	const flags = deskBattery + " --design caiso --terminal-value 30"
	text, warnings := d.run(0, "bid --plot b.svg"+flags)
	d.holds(text, "Expected revenue 35.00", "Objective 50.00", "0 00:00 30.00 1.000 30.00 1.000 0.50 0.00 0.50", "1 01:00 30.00 1.000 30.00 1.000 0.50 0.50 0.50")
	d.holds(d.file("b.svg"), "Under storage clearing", "Offers to sell")
	bids, _ := d.run(0, "bid --csv"+flags)
	d.write("bids.csv", bids)
	if got := d.json("evaluate bids.csv" + flags); got.ExpectedRevenue != 35 || got.Regret != 0 || len(got.Violations) > 0 || warnings != "" {
		t.Errorf("got %+v, and the warnings %q", got, warnings)
	}
	text, warnings = d.run(0, "bid --price-cap 15"+flags)
	if d.holds(text, "Status moved to the market's tick, floor or cap; better bids could gain at most 5.00"); warnings != "" {
		t.Errorf("got the warnings %q", warnings)
	}

	d.write("c.yaml", "scenarios: {file: s.csv}\nmarket: {design: caiso, terminal_value: 30}\n"+
		"battery: {capacity_mwh: 1, charge_mw: 1, discharge_mw: 1, round_trip_efficiency: 1}\n")
	if got := d.ranObjective("c.yaml"); got != "50.0000" {
		t.Errorf("the pipeline's objective is %s", got)
	}
}

func TestDesignSuppliesProducts(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", "t0\n0\n")
	// A full battery of 1 MWh backs 1 MW for an hour, or a quarter of that for four.
	const flags = deskBattery + " --initial-soc-mwh 1 --flat-reserve-price 8 --reserve "
	for product, want := range map[string]float64{
		"nspin --design ercot": 2, "name=Non-Spin,max_mw=9 --design caiso": 8, "nonspin,hours=2 --design ercot": 4, "regdown --design caiso": 0,
	} {
		var got struct {
			Objective float64
			Reserves  []struct {
				ExpectedMW float64 `json:"expected_mw"`
			}
		}
		if d.decode("bid --modes idle"+flags+product, &got); math.Abs(got.Objective-want) > 1e-6 || want > 0 && math.Abs(8*got.Reserves[0].ExpectedMW-want) > 1e-6 {
			t.Errorf("%s gives %+v, want %v", product, got, want)
		}
	}
	_, message := d.run(1, "bid"+flags+"rrs --design caiso")
	d.holds(message, `"rrs", an unknown product`, "regup, regdown, spin or nonspin")
}

// With 1.5 MWh and 1 MW, a battery sells 1 MWh at 100 and the rest at 40. More energy would earn 40.
func TestEvaluateValuesStoredEnergyUnderStorageClearing(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", "t0,t1\n100,40\n")
	d.write("bids.csv", "interval,side,price,quantity_mwh\n0,sell,0,1\n")
	var got struct {
		Intervals []struct {
			Worth float64 `json:"opportunity_value"`
		}
	}
	d.decode("evaluate bids.csv --design caiso"+deskBattery+" --capacity-mwh 2 --initial-soc-mwh 1.5", &got)
	if len(got.Intervals) != 2 || got.Intervals[0].Worth != 40 || got.Intervals[1].Worth != 40 {
		t.Errorf("got %+v, want 40 in both hours, at which the last half MWh is sold", got)
	}
}
