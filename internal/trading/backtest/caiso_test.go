package backtest

import (
	"math"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/market"
)

func TestZP26In2024(t *testing.T) {
	const perfectRevenue = 544_602.57 // computed apart from this project
	files := []string{testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2023.csv"), testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2024.csv")}
	prices, err := market.Read(t.Context(), files, market.ReadOptions{Node: "ZP-26"})
	if err != nil {
		t.Fatal(err)
	}
	setup := setupOf(prices)
	r := mustRun(t, setup, Trial{Strategies: []Strategy{Perfect, Bids}, Jobs: 2, Includes: func(date time.Time) bool { return date.Year() == 2024 }}).Report(setup, Perfect)
	perfect, bids := r.Summaries[0], r.Summaries[1]
	if _, _, days := r.Period(); days != 347 || math.Abs(perfect.Revenue/perfectRevenue-1) > 1e-4 {
		t.Errorf("perfect earns %.2f over %d days, want %.2f over 347", perfect.Revenue, days, perfectRevenue)
	}
	if bids.Revenue < 0.97*perfectRevenue || bids.UndeliveredMWh >= 0.005*bids.ClearedMWh {
		t.Errorf("bids earns %.2f, and leaves %.1f of %.1f MWh undelivered", bids.Revenue, bids.UndeliveredMWh, bids.ClearedMWh)
	}
	t.Logf("perfect earns %.2f and bids %.2f", perfect.Revenue, bids.Revenue)
}
