package bidfile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

func saved(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// scenarioCases map a file to its prices, weights, first interval, minutes and warnings, or to a part of its error.
var scenarioCases = map[string]string{
	"t0\n5":               "[[5]] [] 0 0 []",
	"weight,t0\n1,5\n3,6": "[[5] [6]] [1 3] 0 0 []",
	"t0,Probability,Scenario,t1\n1,25%,mean,2":        "[[1 2]] [0.25] 0 0 []",
	",0,1,2\n0,7,5,6\n1,1,2,3":                        "[[7 5 6] [1 2 3]] [] 0 0 []",
	"0,1\n1,2\n0,1":                                   "[[1 2] [0 1]] [] 0 0 []",
	"scenario,1,2,3\na,7,5,6":                         "[[7 5 6]] [] 0 0 []",
	"night,noon,evening\n1,2,3":                       "[[1 2 3]] [] 0 0 []",
	"Study 7\nRows;2\nt0;t1;t2\n€;€;€\n1,5;2;1.003\n": "[[1.5 2 1003]] [] 0 0 []",
	"date,h22,h23,h0\n2031-05-26,1,2,3":               "[[1 2 3]] [] 0 0 []",
	"16:00,16:15,16:30\n1,2,3":                        "[[1 2 3]] [] 64 15 []",
	"2031-05-26 23:30,2031-05-27 00:00\n1,2":          "[[1 2]] [] 0 30 []",
	"t0,t1\n1,2\nt0,t1\n3,4":                          "[[1 2] [3 4]] [] 0 0 []",
	"t2,t1,t0\n3,2,1":                                 "[[1 2 3]] [] 0 0 [f: the intervals' columns are out of order",
	"t0,t1,t3\n1,2,3":                                 "[[1 2 3]] [] 0 0 [f: the intervals' names skip",
	"wieght,t0,t1,note\n1,2,3,x":                      "[[2 3]] [] 0 0 [f: ignored the columns that are neither intervals nor the weight: wieght, note",
	"scenario,t0\na,1\nTotal,1":                       "[[1]] [] 0 0 [f:3: skipped a row of totals",

	"t0,t1\n1,2\n3,":                   `f:3: the price in column "t1" is blank`,
	"t0,t1\nNaN,NaN\n3,4":              `f:2: the price in column "t0" is not a number ("NaN")`,
	"t0,t1\nx,y\n3,4":                  `f:2: the price in column "t0" is not a number`,
	"a,b\n1,nan":                       `f:2: the price in column "b" is not a number`,
	"t0,t1\n1,-inf":                    `f:2: the price in column "t1" is infinite`,
	"t0\n1\n\"\"\n3":                   `f:3: the price in column "t0" is blank`,
	"t0,t1,t2\n1,2\n3,4":               "f:2: the row is ragged",
	"t0,t1\n1,2\n3,4,5":                "f:3: the row is ragged",
	"t0,t1,\n1,2,3":                    "column 3 has numbers but no name",
	"weight,t0\n1,5\n-1,6":             "f:3: the weight -1 is negative",
	"weight,t0\n,5":                    `f:2: the weight in column "weight" is blank`,
	"weight,t0\n0,5":                   "every weight is 0",
	"10.5,20\n30,40":                   "f:1: there is no header",
	"scenario,interval,price\n0,0,5":   "pivot it",
	"t0,t1\n":                          "no scenarios",
	"t0,bidcurve_format\n1,2":          "use a newer bidcurve",
	"weight,probability,t0\n1,1,5":     "two columns of weights",
	"scenario,weight\nlow,1\nhigh,2\n": "no columns of prices",
	"":                                 "is empty",
}

func TestReadScenarios(t *testing.T) {
	for text, want := range scenarioCases {
		path := saved(t, text)
		s, err := ReadScenarios(t.Context(), path, Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.Prices, s.Weights, s.First, s.IntervalMinutes, s.Warnings)
		}
		if got = strings.ReplaceAll(got, path, "f"); !strings.Contains(got, want) {
			t.Errorf("%q\ngives %s\nwant  %s", text, got, want)
		}
	}
}

func TestScenariosRoundTrip(t *testing.T) {
	want := &Scenarios{Prices: [][]float64{{math.Pi, 1.234}, {-1e-9, 1234}}, Weights: []float64{1.0 / 3, 0}, First: 64, IntervalMinutes: 15}
	for _, write := range []func(io.Writer) error{want.WriteCSV, func(w io.Writer) error { return want.Frame().Write(w) }} {
		got, err := ReadScenarios(t.Context(), saved(t, written(t, write)), Options{})
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%v; -want +got:\n%s", err, diff)
		}
		want.Currency = "EUR" // which only Parquet keeps
	}
}

// bidCases map a file to its bids for four half hours, or to a part of its error.
var bidCases = map[string]string{
	"interval,side,price,quantity_mwh\n1,buy,-5.5,2":                       "[{1 buy -5.5 2}]",
	"Offers\nQuantity (MW);Price ($/MWh);Side;Interval\n3;7,5;Discharge;3": "[{3 sell 7.5 1.5}]",
	`[{"interval": 0, "side": "sell", "price": 1.234, "quantity_mwh": 2}]`: "[{0 sell 1.234 2}]",
	`{"bids": []}`:                       "[]",
	"interval,side,price,quantity_mwh\n": "[]",

	"date,interval,side,price,mwh\n2031-05-26,1,buy,5,2\n2031-05-27,2,buy,5,2":           "[{1 buy 5 2} {2 buy 5 2}]",
	"date,interval,side,price,mwh\n2031-05-26,1,buy,5,2\n2031-05-27,1,buy,5,2":           "f:3: interval 1 is on 2031-05-27 here",
	"start,interval,side,price,mwh\n5/26/2031 1:00,1,buy,5,2\n5/27/2031 1:00,1,sell,5,2": "use backtest --bids",
	"interval_start,side,price,mwh\n2031-05-26 01:00,buy,5,2":                            "go to backtest --bids",

	"interval,price,quantity_mwh\n1,2,3":             "f:1: the header lacks side",
	"interval,side,price,quantity_mwh\n4,buy,5,2":    "f:2: the interval is 4, but those of the scenarios are numbered from 0 to 3",
	"interval,side,price,quantity_mwh\n0.5,buy,5,2":  "f:2: the interval is 0.5",
	"interval,side,price,quantity_mwh\n1,hold,5,2":   `f:2: the side is "hold"`,
	"interval,side,price,quantity_mwh\n1,buy,,2":     "f:2: the price is blank",
	"interval,side,price,quantity_mwh\n1,buy,5,-2":   "f:2: the quantity -2 is negative",
	"interval,side,price,quantity_mwh\n1,buy,5,2,25": "f:2: the row is ragged",
	`{"bidcurve_format": 2, "bids": []}`:             "use a newer bidcurve",
	"":                                               "is empty",
}

func TestReadBids(t *testing.T) {
	for text, want := range bidCases {
		bids, err := ReadBids(t.Context(), saved(t, text), Options{}, 4, 30)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(bids.Steps)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q\ngives %s\nwant  %s", text, got, want)
		}
	}
}

// FuzzRead checks that whatever is read is rectangular, finite and within the horizon.
func FuzzRead(f *testing.F) {
	for _, cases := range []map[string]string{scenarioCases, bidCases} {
		for text := range cases {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = tablefile.WalkBytes(t.Context(), "f", data, tablefile.Options{List: "bids"}, func(file *tablefile.Table) error {
			s, err := readScenarios(file, Options{})
			for i := 0; err == nil && i < len(s.Prices); i++ {
				if row := s.Prices[i]; len(row) == 0 || len(row) != len(s.Prices[0]) || row[0]-row[0] != 0 || s.Weights != nil && !(s.Weights[i] >= 0) {
					t.Fatalf("got %+v", s)
				}
			}
			return err
		})
		_ = tablefile.WalkBytes(t.Context(), "f", data, tablefile.Options{List: "bids"}, func(file *tablefile.Table) error {
			bids, err := readBids(file, Options{}, 4, 1)
			for i := 0; err == nil && i < len(bids.Steps); i++ {
				if b := bids.Steps[i]; b.Interval < 0 || b.Interval > 3 || !(b.QuantityMWh >= 0) || b.Price-b.Price != 0 {
					t.Fatalf("got %+v", b)
				}
			}
			return err
		})
	})
}
