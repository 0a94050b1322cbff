package bidfile

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestScenarioUnits(t *testing.T) {
	for _, text := range []string{
		"scenario,weight,t0 (ct/kWh),t1 (ct/kWh)\na,1,1,2",
		"weight,t0_eur_per_kwh,t1_eur_per_mwh\n1,0.01,20",
		"scenario,weight,t0,t1\n,,öre/kWh,öre/kWh\na,1,1,2",
		"Scenarios in p/kWh\nweight,t0,t1\n1,1,2",
		"Scenario (ct/kWh),weight,t0,t1\n7,1,1,2",
		"scenario,weight,t0,t1\nct/kWh,,,\na,1,1,2",
		"unit,weight,t0,t1\n$/kWh,1,0.01,0.02",
		`{"unit":"ct/kWh","scenarios":[{"weight":1,"t0":1,"t1":2}]}`,
	} {
		s, err := ReadScenarios(t.Context(), fileOf(t, text), Options{})
		if err != nil || len(s.Prices) != 1 || s.Prices[0][0] != 10 || s.Prices[0][1] != 20 || s.Weights[0] != 1 || len(s.Warnings) != 1 {
			t.Errorf("%q gives %+v, %v", text, s, err)
		}
	}
	if _, err := ReadScenarios(t.Context(), fileOf(t, "t0,t1\n$/MMBtu,$/MMBtu\n1,2"), Options{}); err == nil || !strings.Contains(err.Error(), "not understood") {
		t.Errorf("a price of gas gives %v", err)
	}
	if _, err := ReadScenarios(t.Context(), fileOf(t, "t0,t1\n$/kWh,\n1,2"), Options{}); err == nil || !strings.Contains(err.Error(), `"t1" states no unit`) {
		t.Errorf("a unit over one column gives %v", err)
	}
}

func TestBidUnits(t *testing.T) {
	for _, text := range []string{ // 2 MWh at 40, in half an hour
		"price (ct/kWh),quantity_kwh\n0,buy,4,2000",
		"PriceEurPerKWh,PowerKW\n0,buy,0.04,4000",
		"price,Quantity (MW)\n0,buy,40,4",
		"priceUSDperKWh,energy_wh\n0,buy,0.04,2000000",
		"Prices in ct/kWh and power in kW|price,power\n0,buy,4,4000",
		"Quantities in kWh|price,quantity\n0,buy,40,2000",
		"Bids of a 100 kW power bank|price,quantity\n0,buy,40,2",
		"price,kW\n0,buy,40,4000",
		"price,quantity\n,,ct/kWh,kW\n0,buy,4,4000",
		"price,quantity,unit\n0,buy,40,2000,kWh",
		"price,price_unit,quantity,quantity_unit\n0,buy,4,ct/kWh,0.002,GWh",
	} {
		header := strings.Index(text, "|") + 1 // after a title
		bids, err := ReadBids(t.Context(), fileOf(t, strings.Replace(text[:header], "|", "\n", 1)+"interval,side,"+text[header:]), Options{}, 1, 30)
		if err != nil || len(bids.Steps) != 1 || math.Abs(bids.Steps[0].Price-40)+math.Abs(bids.Steps[0].QuantityMWh-2) > 1e-12 {
			t.Errorf("%q gives %+v, %v", text, bids, err)
		}
	}
	for _, header := range []string{"price,quantity (therms)", "price (cents),quantity"} {
		if _, err := ReadBids(t.Context(), fileOf(t, "interval,side,"+header+"\n0,buy,1,1"), Options{}, 1, 30); err == nil || !strings.Contains(err.Error(), "not understood") {
			t.Errorf("%q gives %v", header, err)
		}
	}
}

func TestReservePricesByLongerNames(t *testing.T) {
	r, err := ReadReservePrices(t.Context(), fileOf(t, "Reg Up Price ($/kW),price_spin_usd_per_mw\n0.004,7"), Options{}, []string{"regup", "spin"})
	if err != nil || r.Prices[0][0] != 4 || r.Prices[1][0] != 7 {
		t.Errorf("got %+v, %v", r, err)
	}
}
