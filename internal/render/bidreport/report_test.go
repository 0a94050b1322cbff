package bidreport

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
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

func solved(t *testing.T) *Report {
	t.Helper()
	p := bidding.NewProblem(bidding.PaperBattery(), [][]float64{{math.Pi, 50.123456789, 20}, {math.E * 10, 10, 90}, {-4.0 / 3, 70, 1.0 / 7}})
	p.SoC, p.Theta, p.IntervalMinutes = bidding.Expected, 0.6, 15
	result, err := bidding.Solve(t.Context(), p, bidding.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &Report{Setting: Setting{Problem: p, Currency: "EUR"}, Result: result}
}

func TestWrittenBidsReadBackExactly(t *testing.T) {
	r := solved(t)
	for _, write := range []func(io.Writer) error{r.WriteCSV, r.WriteJSON} {
		bids, err := bidfile.ReadBids(t.Context(), saved(t, written(t, write)), bidfile.Options{}, 3, 15)
		if err != nil || len(bids.Steps) == 0 || !cmp.Equal(bids.Steps, r.Result.Bids) {
			t.Errorf("got %v, %v; want %v", bids, err, r.Result.Bids)
		}
	}
}

func TestRunningPower(t *testing.T) {
	r := solved(t)
	r.Result.Duals, r.Result.Bids = nil, nil
	for i, side := range []bidding.Side{bidding.Buy, bidding.Buy, bidding.Sell, bidding.Sell, bidding.Sell} {
		r.Result.Bids = append(r.Result.Bids, bidding.Bid{Interval: i / 4, Side: side, Price: float64(i), QuantityMWh: float64(i+1) / 4})
	}
	var got []number
	for _, s := range r.steps() {
		got = append(got, s.RunningMW)
	}
	if want := []number{-3, -2, 3, 7, 5}; !cmp.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyAProvedResultIsCalledOptimal(t *testing.T) {
	r := solved(t)
	if text := r.Text(); !strings.Contains(text, "optimal") {
		t.Errorf("an optimal result reads:\n%s", text)
	}
	r.Result.Duals = nil
	for _, status := range []bidding.Status{bidding.Compressed, bidding.WithinGap, bidding.NodeLimit, bidding.TimeLimit, bidding.Interrupted} {
		for gap, want := range map[float64]string{12.5: "12.50 EUR", math.Inf(1): "not known"} {
			r.Result.Status, r.Result.Gap = status, gap
			text, record := r.Text(), written(t, r.WriteJSON)
			if strings.Contains(text+record, "optimal") || strings.Contains(text, "NaN") || !strings.Contains(strings.Join(strings.Fields(text), " "), want) || !json.Valid([]byte(record)) {
				t.Errorf("%s reads:\n%s%s", status, text, record)
			}
		}
	}
}
