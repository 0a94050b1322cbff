package bidfile

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bidcurve/bidcurve/bidding"
)

const datedHeader = "interval_start,side,price,quantity_mwh\n"

// datedCases map a file on a clock 8 hours behind UTC to its rows, or to a part of its error.
var datedCases = map[string]string{
	datedHeader + "2031-05-26T07:00:00Z,buy,-5.5,2":                                `"" 2 07:00 buy -5.5 2 MWh`,
	datedHeader + "2031-05-26 07:00,sell,5,2":                                      `"" 2 15:00 sell 5 2 MWh`,
	"interval_start_utc,side,price,power_kw\n2031-05-26 07:00,buy,5,500":           `"" 2 07:00 buy 5 0.5 MW`,
	"interval_start,side,price,quantity_mw\n2031-05-26T07:00Z,buy,5,3":             `"" 2 07:00 buy 5 3 MW`,
	"Offers\nStart;Side;Price (ct/kWh);Quantity (MW)\n26.05.2031 1:00;Offer;7,5;3": `"" 3 09:00 sell 75 3 MW`,
	"resource," + datedHeader + "b,2031-05-26,buy,1,2\na,2031-05-26,buy,3,4\nb,2031-05-26,sell,5,6": "" +
		`"b" 2 08:00 buy 1 2 MWh "b" 4 08:00 sell 5 6 MWh "a" 3 08:00 buy 3 4 MWh`,
	"interval_start,side,price,quantity_mwh,reserve,reserve_mw,terminal_value\n2031-05-26,reserve,,,spin,3,-7.5": "" +
		`"" 2 08:00 reserve 0 3 MW spin -7.5`,
	"interval_start,side,price,power_kw,product\n2031-05-26,reserve,,500,spin": `"" 2 08:00 reserve 0 0.5 MW spin`,

	"interval,side,price,quantity_mwh\n1,buy,5,2":     "f:1: the header lacks interval_start",
	datedHeader + "noon,buy,5,2":                      `f:2: "noon" is not a date and time`,
	datedHeader + "2031-05-26,hold,5,2":               `f:2: the side is "hold"`,
	datedHeader + "2031-05-26,buy,,2":                 "f:2: the price is blank",
	datedHeader + "2031-05-26,buy,5,-2":               "f:2: the quantity -2 is negative",
	datedHeader + "2031-05-26,reserve,5,2":            "f:2: an award needs its product",
	"resource," + datedHeader + ",2031-05-26,buy,1,2": "f:2: the resource is blank",
}

func TestReadDated(t *testing.T) {
	for text, want := range datedCases {
		d, err := ReadDated(t.Context(), saved(t, text), DatedOptions{Clock: time.FixedZone("west", -8*3600)})
		got := fmt.Sprint(err)
		if err == nil {
			got = describe(d)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q\ngives %s\nwant  %s", text, got, want)
		}
	}
}

func TestNumbersThatAreNotReadAreNamedOnce(t *testing.T) {
	text := "interval_start,side,price,quantity_mwh,power_mw,product\n" +
		strings.Repeat("2031-05-26,buy,5,3,8,\n2031-05-26,reserve,9,,2,spin\n", 2)
	d, err := ReadDated(t.Context(), saved(t, text), DatedOptions{Clock: time.UTC})
	if err != nil {
		t.Fatal(err)
	}
	if len(d.Warnings) != 2 || !strings.Contains(d.Warnings[0], "f:2: where a step has both") ||
		!strings.Contains(d.Warnings[1], "f:3: the price of a reserve") {
		t.Errorf("the warnings are %q", d.Warnings)
	}
}

func describe(d *Dated) string {
	var text strings.Builder
	for _, resource := range d.Resources {
		for _, row := range resource.Rows {
			unit := map[bool]string{true: "MW", false: "MWh"}[row.Power]
			fmt.Fprintln(&text, fmt.Sprintf("%q", resource.Name), row.Line, row.Start.Format("15:04"),
				row.Side, row.Price, row.Size, unit, row.Product)
			if row.TerminalValue != nil {
				fmt.Fprintln(&text, *row.TerminalValue)
			}
		}
	}
	return strings.Join(strings.Fields(text.String()), " ")
}

func TestDatedRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() float64 { return random.Float64() * math.Pow(10, float64(random.IntN(30)-20)) }
	for _, names := range [][]string{{""}, {"=1+1", `a "b", c`, "total", "007"}} {
		want := &Dated{Currency: "EUR"}
		for _, name := range names {
			resource := Resource{Name: name}
			for i := range 60 {
				row := Row{Side: bidding.Sell, Price: number() - number(), Size: number(), Power: i%3 == 0}
				row.Start = time.Date(2031, 11, 2, 0, 5*random.IntN(600), 0, 0, time.FixedZone("", -7*3600))
				if i%7 == 6 {
					row.Side, row.Price, row.Power, row.Product = Reserve, 0, true, "-spin"
				}
				if i%20 == 19 {
					value := -number()
					row.TerminalValue = &value
				}
				resource.Rows = append(resource.Rows, row)
			}
			want.Resources = append(want.Resources, resource)
		}
		for _, path := range []string{"bids.csv", "bids.parquet"} {
			text := written(t, func(w io.Writer) error { return want.Write(w, path) })
			if strings.Contains(text, "resource") != (names[0] != "") {
				t.Errorf("%s of %q has the wrong columns", path, names)
			}
			got, err := ReadDated(t.Context(), saved(t, text), DatedOptions{})
			diff := cmp.Diff(want, got, cmpopts.IgnoreFields(Row{}, "Line"), cmpopts.IgnoreFields(Dated{}, "Name"))
			if err != nil || diff != "" {
				t.Errorf("%s: %v; -want +got:\n%s", path, err, diff)
			}
		}
	}
}

func TestNoDatedBidsRoundTrip(t *testing.T) {
	for _, path := range []string{"bids.csv", "bids.parquet"} {
		text := written(t, func(w io.Writer) error { return (&Dated{}).Write(w, path) })
		got, err := ReadDated(t.Context(), saved(t, text), DatedOptions{})
		if err != nil || len(got.Resources) != 1 || len(got.Warnings) != 1 {
			t.Errorf("%s: got %+v, %v", path, got, err)
		}
	}
}
