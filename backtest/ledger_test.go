package backtest

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// settled books some hours' trades for a battery.
func settled(b bidding.Battery, trades ...trade) Entry {
	r, tr := &run{battery: plant.Battery{Battery: b}}, &trader{soc: b.InitialSoCMWh}
	e := Entry{Reserves: make([]float64, len(trades[0].reservePrices))}
	for _, x := range trades {
		x.order.Length = time.Hour
		x.position = r.withDeployed(x.order)
		r.settle(tr, &e, r.battery.Own(time.Time{}, 1, time.Hour)[0], x, 0)
	}
	return e
}

func TestSettlementByHand(t *testing.T) {
	b := bidding.Battery{
		CapacityMWh: 10, MinSoCMWh: 2, InitialSoCMWh: 6, ChargeMW: 8, DischargeMW: 8,
		ChargeEfficiency: 0.8, DischargeEfficiency: 0.5, CycleCost: 1,
	}
	e := settled(b,
		// 8 MWh clear at 20, and 5 fit. The other 3 are sold back at 15.
		trade{order: plant.Order{SoldMWh: -8}, price: 20, imbalancePrice: 15, penalty: 2},
		// 6 MWh clear at 100, and 4 can be delivered. The other 2 are bought back at 130.
		trade{order: plant.Order{SoldMWh: 6}, price: 100, imbalancePrice: 130, penalty: 2},
	)
	want := Entry{
		EndSoCMWh: 2, BoughtMWh: 8, SoldMWh: 6, ChargedMWh: 5, DischargedMWh: 4, UndeliveredMWh: 5,
		Market: 440, Imbalance: -215, Penalty: 10, Wear: 4, Reserves: []float64{},
	}
	if !reflect.DeepEqual(e, want) || e.Revenue() != 211 {
		t.Errorf("got %+v, want %+v", e, want)
	}
}

func TestReservesAreSettledByHand(t *testing.T) {
	b := bidding.Battery{
		CapacityMWh: 10, ChargeMW: 4, DischargeMW: 4, ChargeEfficiency: 0.8, DischargeEfficiency: 0.5, CycleCost: 1,
	}
	products := []bidding.Reserve{
		{Direction: bidding.Up, Hours: 1, Deployed: 0.25}, {Direction: bidding.Down, Hours: 1, Deployed: 0.5},
	}
	for name, c := range map[string]struct {
		soc, mwh                     float64
		mw, pay                      []float64
		endSoC, revenue, unbackedMWh float64
	}{
		// 0.5 MWh are sold and 1 is bought, at 20.
		"backed": {6, 0, []float64{2, 2}, []float64{20, 6}, 5.8, 26 - 10 - 0.5, 0},
		// Each MW needs 2 MWh behind it and draws 0.5, so 5 MWh back 2 MW.
		"short of charge": {5, 0, []float64{4, 0}, []float64{20, 0}, 4, 20 + 10 - 0.5, 2},
		// Selling 3 MW leaves 1.
		"short of power": {10, 3, []float64{3, 0}, []float64{10, 0}, 3.5, 10 + 65 - 3.25, 2},
		// A purchase frees power, and what is deployed makes room for it.
		"more than its power": {10, -1, []float64{4.25, 0}, []float64{42.5, 0}, 8.675, 42.5 + 1.25 - 1.0625, 0},
		"empty, so only down": {0, 0, []float64{2, 2}, []float64{0, 6}, 0.8, 6 - 20, 2},
	} {
		b.InitialSoCMWh = c.soc
		order := plant.Order{SoldMWh: c.mwh, Products: products, ReserveMW: c.mw}
		e := settled(b, trade{order: order, reservePrices: []float64{10, 3}, price: 20, imbalancePrice: 20})
		got, want := append(e.Reserves, e.EndSoCMWh, e.Revenue(), e.UnbackedMWh), append(c.pay, c.endSoC, c.revenue,
			c.unbackedMWh)
		if !slices.EqualFunc(got, want, within3Places) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

// With one cheap and one dear stretch that never change, the best revenue can be worked out by hand.
func TestRepeatingPricesAreForeseen(t *testing.T) {
	eta := math.Sqrt(0.85)
	earned := 32*eta*90 - 32/eta*10
	strategies := []Strategy{Perfect, PerfectDayAhead, Schedule(usual), Bids(usual), Paper(usual)}
	for i, s := range summarize(t, setupOf(twoLevels(20, 16)), strategies...) {
		got := []float64{
			s.Revenue, *s.PerKWYear, *s.ShareOfPerfect, s.TailRevenue, s.Cycles, s.ClearedMWh, s.UndeliveredMWh,
		}
		if want := []float64{13 * earned, 365 * earned / 8000, 1, earned, 13, 13 * 32 * (eta + 1/eta), 0}; !slices.EqualFunc(got, want, within3Places) {
			t.Errorf("%s: got %v, want %v", strategies[i].Name(), got, want)
		}
	}
}

func TestRealTimePricesSettleWhatIsNotDelivered(t *testing.T) {
	setup := setupOf(ft.Prices("2023-05-01", 20, time.Hour, 1))
	setup.Penalty = 5
	plain := mustRun(t, setup, Paper(usual)).Accounts[0].Ledger
	realTime := ft.Changed(ft.Prices("2023-05-01", 19, 15*time.Minute, 1), func(at time.Time, _ float64) float64 { return 70 + float64(at.Minute()) })
	setup.Market.RealTime = realTime
	r, undelivered := mustRun(t, setup, Paper(usual)), 0.0
	for i, e := range r.Accounts[0].Ledger {
		want := 92.5 * (e.BoughtMWh - e.ChargedMWh - e.SoldMWh + e.DischargedMWh)
		if i == len(plain)-1 {
			want = plain[i].Imbalance // the real-time prices have ended
		}
		if undelivered += e.UndeliveredMWh; math.Abs(e.Imbalance-want) > 1e-9 || e.Market != plain[i].Market {
			t.Errorf("day %d: imbalance is %v, want %v", i, e.Imbalance, want)
		}
	}
	if undelivered == 0 ||
		!strings.Contains(strings.Join(r.Warnings, "\n"), "24 of 312 intervals have no real-time price") {
		t.Errorf("%v MWh undelivered, and warnings %q", undelivered, r.Warnings)
	}

	inEuros, elsewhere := *realTime, *realTime
	inEuros.Currency, elsewhere.Node = "EUR", "OTHER"
	for want, series := range map[string]*market.Series{
		"cover none":      ft.Prices("2022-05-01", 3, time.Hour, 1),
		"does not divide": ft.Prices("2023-05-01", 20, 2*time.Hour, 1),
		"no currency":     &inEuros, "node OTHER, but the others are of TEST": &elsewhere,
	} {
		setup.Market.RealTime = series
		for _, setup.Trade = range []Markets{DayAhead, both, RealTime} {
			if _, err := Run(t.Context(), setup, Paper(usual)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestTwoSettlementsAreIndependent(t *testing.T) {
	setup := twoMarkets(15 * time.Minute)
	setup.Battery.CycleCost, setup.Battery.InitialSoCMWh = 4, 10
	in := func(trade Markets) *Result {
		setup.Trade = trade
		return mustRun(t, setup, Bids(usual))
	}
	twice, dayAhead, realTime := in(both), in(DayAhead), in(RealTime)
	for i, e := range twice.Accounts[0].Ledger {
		award, alone := dayAhead.Accounts[0].Ledger[i], realTime.Accounts[0].Ledger[i]
		sameBattery := e.EndSoCMWh == alone.EndSoCMWh && e.Wear == alone.Wear
		if !within3Places(e.DayAhead, award.Market) || !sameBattery || alone.DayAhead != 0 || e.UndeliveredMWh != 0 {
			t.Errorf("both markets give %+v, day-ahead %+v and real time %+v", e, award, alone)
		}
	}
	// Wear is in neither market's figure, but in the one that has always borne it.
	s := twice.Summaries("", 0.95)[0]
	if s.Wear <= 0 || !within3Places(*s.DayAhead+*s.RealTime-s.Wear, s.Revenue) ||
		!within3Places(*s.DayAhead+*s.RealTimeLessWear, s.Revenue) {
		t.Errorf("the parts of %v are %v, %v or %v, and %v",
			s.Revenue, *s.DayAhead, *s.RealTime, *s.RealTimeLessWear, s.Wear)
	}
}

func TestTailSplitsTheBoundaryDay(t *testing.T) {
	if got := tailMean([]float64{40, -10, 30, 20}, 0.375); got != 0 { // (−10 + 20/2) / 1.5
		t.Errorf("got %v", got)
	}
}
