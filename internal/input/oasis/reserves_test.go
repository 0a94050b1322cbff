package oasis

import (
	"math"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// fetchSpin fetches reserve prices in so many requests, and reads those of spinning reserve in the regions.
func fetchSpin(t *testing.T, r Request, requests int, regions ...string) (*Download, pricefile.Series) {
	t.Helper()
	r.Market = "as"
	got, err := Fetch(t.Context(), r)
	if err != nil || got.Requests != requests {
		t.Fatalf("got %+v, %v; want %d requests", got, err, requests)
	}
	reserve := pricefile.Reserve{Name: "spin", Regions: regions}
	h, err := pricefile.ReadReserve(t.Context(), got.Files, pricefile.Options{Node: r.Node}, SpanOf, reserve)
	if err != nil || h.Faults != nil {
		t.Fatal(h, err)
	}
	return got, h.Published
}

func TestReservesComeDayByDay(t *testing.T) {
	server, r := setup(t, "2024-11-02", "2024-11-04")
	_, system := fetchSpin(t, r, 3)
	wantText(t, system.Warnings, "the prices of spin are those of AS_CAISO_EXP")

	server.Close()
	r.Node = "" // the stored replies serve every node
	_, south := fetchSpin(t, r, 0, "AS_CAISO_EXP", "AS_SP26")
	if len(system.Prices) != 73 || len(south.Prices) != 73 {
		t.Fatalf("three days, one of them long, have %d and %d prices", len(system.Prices), len(south.Prices))
	}
	for i, start := range system.Starts {
		want := oasistest.ReservePrice("SR", "AS_CAISO_EXP", start)
		more := oasistest.ReservePrice("SR", "AS_SP26", start)
		if math.Abs(system.Prices[i]-want)+math.Abs(south.Prices[i]-want-more) > 1e-9 {
			t.Fatalf("at %v got %v and %v, want %v and %v more", start, system.Prices[i], south.Prices[i], want, more)
		}
	}
}

func TestCorrectionOfOneRegionsReserve(t *testing.T) {
	server, r := setup(t, "2024-12-28", "2024-12-29")
	first, before := fetchSpin(t, r, 2, "AS_SP26")
	if len(first.Warnings) != 1 {
		t.Errorf("two days that may be corrected give the warnings %q", first.Warnings)
	}
	server.Set(oasistest.Behaviour{Correction: 2, Corrected: "AS_SP26 SR"})
	got, after := fetchSpin(t, r, 2, "AS_SP26")
	wantText(t, got.Warnings, "for spin in AS_SP26, 24 of 24 changed")
	if change := after.Prices[0] - before.Prices[0]; math.Abs(change-2) > 1e-9 {
		t.Errorf("the price changed by %v", change)
	}
}

func TestDaysWithoutReservePricesShareAWarning(t *testing.T) {
	server, r := setup(t, "2024-05-01", "2024-05-04")
	server.Set(oasistest.Behaviour{Missing: func(start time.Time) bool { return start.Before(day(5, 4)) }})
	got, _ := fetchSpin(t, r, 4)
	wantText(t, got.Warnings, "OASIS has no reserve prices for 2024-05-01 to 2024-05-03")
}
