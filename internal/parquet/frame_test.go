package parquet

import (
	"bytes"
	"math"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

// roundTrip checks that f decodes to itself and encodes to the same bytes twice.
func roundTrip(t interface{ Fatal(...any) }, f Frame) Frame {
	data, err := f.Encode()
	if err != nil {
		t.Fatal(err)
	}
	got, err := Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	if again, err := got.Encode(); err != nil || !bytes.Equal(data, again) {
		t.Fatal("the bytes differ the second time", err)
	}
	if f.Len() < 1000 {
		if diff := cmp.Diff(f, got, cmpopts.EquateNaNs(), cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
	}
	return got
}

func column[T any](t *rapid.T, n int, g *rapid.Generator[T]) []T {
	return rapid.SliceOfN(g, n, n).Draw(t, "column")
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 20).Draw(t, "rows")
		number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(-1)}))
		roundTrip(t, Frame{Meta: map[string]string{"b": "", "a": "é"}, Columns: []Column{
			{"number", column(t, n, number)},
			{"whole", column(t, n, rapid.Int64())},
			{"some.text", column(t, n, rapid.String())},
			{"time", column(t, n, rapid.Map(rapid.Int64Range(-1e15, 4e15), time.UnixMicro))},
			{"numbers", column(t, n, rapid.SliceOf(number))},
			{"texts", column(t, n, rapid.SliceOf(rapid.String()))},
		}})
	})
}

// Columns this long span several pages, and have enough distinct values to upset a dictionary.
func TestLongColumns(t *testing.T) {
	numbers, texts := make([]float64, 300_000), make([]string, 300_000)
	for i := range numbers {
		numbers[i] = float64(i) / 7
		texts[i] = formatFloat(numbers[i])
	}
	flat := roundTrip(t, Frame{Columns: []Column{{"number", numbers}, {"text", texts}}})
	lists := roundTrip(t, Frame{Columns: []Column{{"numbers", [][]float64{numbers, nil, numbers[5:]}}}})
	got, err := Get[[]float64](lists, "numbers")
	if err != nil || len(got) != 3 || got[2][299_994] != numbers[299_999] || flat.Columns[1].Text(123_456) != texts[123_456] {
		t.Errorf("long columns changed (%v)", err)
	}
}

func TestRaggedFrameIsRefused(t *testing.T) {
	if _, err := (Frame{Columns: []Column{{"a", []int64{1}}, {"b", []int64{}}}}).Encode(); err == nil {
		t.Error("no error")
	}
}

type Extra struct{ GainMWh float64 }

type row struct {
	ExpectedSoCMWh float64
	Count          int
	Side           string
	Best           *float64
	*Extra
}

func TestRowsThroughABundle(t *testing.T) {
	want := []row{{1.5, 2, "buy", nil, &Extra{3}}, {0, -1, "", new(0.0), nil}}
	f := Of(want)
	if f.Columns[0].Name != "expected_soc_mwh" || f.Columns[4].Name != "gain_mwh" || f.Columns[3].Text(0) != "" {
		t.Errorf("frame is %v", f)
	}
	bundle, err := Bundle(Table{"none", Of[row](nil)}, Table{"rows", f})
	if err != nil {
		t.Fatal(err)
	}
	tables, err := Unbundle(roundTrip(t, bundle))
	if err != nil || len(tables) != 2 || tables[0].Len() != 0 {
		t.Fatal(tables, err)
	}
	got, err := Rows[row](tables[1].Frame)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	if _, err := Rows[struct{ Side float64 }](f); err == nil {
		t.Error("text was read as a number")
	}
}
