package tablefile

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		separator            byte
		decimal, cells, want string
	}{
		{',', "", "1.234|-.5|2e3|+7", "[1.234 -0.5 2000 7]"},
		{',', "", "1,234|2.5|1,234,567.5", "[1234 2.5 1.2345675e+06]"},
		{';', "", "1.234|2,5|1,234|1 234,5|1,5E-1", "[1234 2.5 1.234 1234.5 0.15]"},
		{';', "", "1.234|0.125", "[1.234 0.125]"},
		{';', "comma", "1.234|1,234", "[1234 1.234]"},
		{';', "point", "1.234|1,234", "[1.234 1234]"},
		{',', "", "$5|-$5|$-5|($5.5)|5 €/MWh|5 USD|−5|5-|１２|1'234.5", "[5 -5 -5 -5.5 5 5 -5 -5 12 1234.5]"},
		{';', "", "1.234|950", "--decimal"},
		{',', "", "1,234|950", "--decimal"},
		{';', "", "1.5|2,5", `f:2: "2,5" has a decimal comma, but "1.5" on line 1`},
		{';', "point", "2,5", "does not fit --decimal point"},
		{',', "", "", "is blank"},
		{',', "", "NaN", "is not a number"},
		{',', "", "-Infinity", "is infinite"},
		{',', "", "1e999", "is infinite"},
		{',', "", "0x10", "is not a number"},
		{',', "", "1_000", "is not a number"},
		{',', "", "1.2.3", "is not a number"},
		{',', "", "--5", "is not a number"},
		{',', "", "(5", "is not a number"},
		{',', "", "5 kWh", "is not a number"},
	} {
		numbers := (&Table{Name: "f", Separator: c.separator}).Numbers(c.decimal)
		var values []float64
		var err error
		for i, cell := range strings.Split(c.cells, "|") {
			if err == nil {
				err = numbers.Append(i+1, cell)
			}
		}
		if err == nil {
			values, err = numbers.Values()
		}
		if got := fmt.Sprint(values, err); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.cells, got, c.want)
		}
	}
}

func FuzzNumbers(f *testing.F) {
	f.Add("($1,234.5)", 1.234)
	f.Fuzz(func(t *testing.T, cell string, value float64) {
		if point, comma := readings(cell); math.IsInf(point, 0) || math.IsInf(comma, 0) {
			t.Fatalf("%q is read as infinite", cell)
		}
		if Unescape(Escape(cell)) != cell {
			t.Fatalf("%q does not survive Escape", cell)
		}
		if point, _ := readings(fmt.Sprint(value)); value-value == 0 && point != value {
			t.Fatalf("%v reads back as %v", value, point)
		}
	})
}

func TestSuggest(t *testing.T) {
	names := []string{"NP-15", "ZP-26", "HB_NORTH", "North"}
	for misspelt, want := range map[string]string{"zp26": "ZP-26", "ZP-62": "ZP-26", "hb_nroth": "HB_NORTH", "Texas": "", "q": ""} {
		if got := Suggest(misspelt, names); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gives %q, want %q", misspelt, got, want)
		}
	}
}
