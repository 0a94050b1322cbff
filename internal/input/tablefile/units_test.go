package tablefile

import (
	"math"
	"strings"
	"testing"
)

// refused stands for the scale of a text whose unit is not understood.
const refused = 0

// scales holds texts by the factor that turns their prices into the currency per MWh.
var scales = map[float64][]string{
	1: {
		"Price", "LMP CT ($/MWh)", "CT LMP per MWh", "LMP CT - per MWh", "CENT LMP ($/MWh)", "LMP (CT)",
		"Zone C per MWh", "Node 100 - EUR/MWh", "Price (2020 $/MWh)", "Price incl. 2 ct/kWh fee (EUR/MWh)",
		"price_eur_mwh_day_ahead", "EUR/MWh - Day ahead", "Reg Up (EUR/MW/h)", "Price for a 100 kW battery",
	},
	10: {
		"Price per kWh (cents)", "Price per kWh in cents", "Price per kWh (p)", "price_kwh_ct", "price-p-kwh",
		"Euro-Cent/kWh", "ct EUR/kWh", "Price incl. VAT 25% ct/kWh", "Zone 2 ct/kWh net", "Price p/unit (kWh)",
	},
	1000: {"Price incl. 2 cent fee (EUR/kWh)", "zone_1_kwh", "SE3 kWh", "Spot price, net per kWh"},
	0.01: {"Price ct/MWh", "Price per MWh (cents)"},
	refused: {
		"LMP CT per MWh", "LMP CT/MWh", "lmp_ct_per_mwh", "Price in cents (EUR/kWh)", "Price incl. 2 ct/kWh fee",
		"Price per kWh incl. 2 cent fee", "Price (EUR/MWh) (ct/kWh)", "Price in ct", "Preis inkl. MwSt (cents)",
		"EUR/MW/year", "$/MW-day", "10³ EUR/MWh", "EUR/kWh x100",
	},
}

func scaleOf(text string) float64 {
	u, err := parseUnit(text)
	if err != nil || u.lacksEnergy() {
		return refused
	}
	return u.scale()
}

func TestUnitGrammar(t *testing.T) {
	for want, texts := range scales {
		for _, text := range texts {
			if got := scaleOf(text); got != want {
				t.Errorf("%q has the scale %g, want %g", text, got, want)
			}
		}
	}
}

// FuzzUnit checks that no name changes what a whole unit after it means. The most that a name can do is to have
// the column refused.
func FuzzUnit(f *testing.F) {
	for _, texts := range scales {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, name string) {
		if power := math.Log10(scaleOf(name)); scaleOf(name) != refused && math.Abs(power-math.Round(power)) > 1e-9 {
			t.Errorf("%q has the scale %g, which is no power of ten", name, scaleOf(name))
		}
		if key := WithoutUnit(name); strings.ContainsAny(key, " /") {
			t.Errorf("%q has the key %q", name, key)
		}
		for unit, want := range map[string]float64{"EUR/MWh": 1, "ct/kWh": 10, "$ per kWh": 1000} {
			text := name + " (" + unit + ")"
			if got := scaleOf(text); got != want && got != refused {
				t.Errorf("%q has the scale %g, want %g or a refusal", text, got, want)
			}
		}
	})
}
