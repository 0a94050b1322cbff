package audit

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
)

const ownersWear = 6

// solvedBids returns the bids of an owner who solves each of some days from empty, with a cost of wear.
func solvedBids(t *testing.T, days []market.Day, pose func(i int) bidding.Problem) (rows []bidfile.Row) {
	t.Helper()
	for i, d := range days {
		p := pose(i)
		p.Battery.CycleCost = ownersWear
		result, err := bidding.Solve(t.Context(), p, bidding.Options{NodeLimit: 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range result.Bids {
			start := d.Starts[b.Interval]
			rows = append(rows, bidfile.Row{Start: start, Side: b.Side, Price: b.Price, Size: b.QuantityMWh})
		}
	}
	return rows
}

// summer returns a setup under interval clearing, and its days. The first history days come before the bids.
func summer(history, days int) (Setup, []market.Day) {
	s := usualSetup(0)
	s.Prices, s.Clearing = ft.Prices("2023-06-01", history+days, time.Hour, 1), bidding.ClearInterval
	return s, s.Prices.Days(nil).Complete
}

func auditOf(t *testing.T, rows []bidfile.Row, s Setup) *Result {
	t.Helper()
	return run(t, recordOf(t, []bidfile.Resource{{Name: "a", Rows: rows}}), s).Resources[0]
}

func TestAScheduleOnYesterdaysPricesIsRecognized(t *testing.T) {
	const history = 14
	s, days := summer(history, 21)
	rows := solvedBids(t, days[history:], func(i int) bidding.Problem {
		return bidding.NewProblem(bidding.PaperBattery(), [][]float64{days[history+i-1].Prices})
	})
	for i, row := range rows {
		rows[i].Price = -1000 * sign(row.Side)
	}
	r := auditOf(t, rows, s)
	if f := r.Fitted; f.Kind != Schedule || f.ForecastDays == nil || *f.ForecastDays != 1 || *r.RegretShare > 1e-3 {
		t.Errorf("got %+v at %v", f, *r.RegretShare)
	}

	// Three quarters of each trade earn three quarters of the revenue, and no forecast explains that.
	for i := range rows {
		rows[i].Size *= 0.75
	}
	if r := auditOf(t, rows, s); r.Verdict != Unexplained || *r.RegretShare < 0.15 || *r.RegretShare > 0.3 {
		t.Errorf("a quarter withheld is %s at %v", r.Verdict, *r.RegretShare)
	}
}

func TestPlainForecastsGoByTheClock(t *testing.T) {
	// A price is its day of the month, and a hundredth of its hour. On 12 March the clock skips 02:00.
	prices := ft.Changed(ft.Prices("2023-03-01", 14, time.Hour, 1), func(start time.Time, _ float64) float64 {
		return float64(start.In(ft.Clock).Day()) + float64(start.In(ft.Clock).Hour())/100
	})
	n, ours := &node{days: prices.Days(nil).Complete}, slices.Repeat([]float64{-1}, 24)
	yesterday := n.plainForecast(ft.Date("2023-03-13"), 1, ours)
	near(t, "the skipped hour", yesterday[2], -1)
	near(t, "the hour after it", yesterday[3], 12.03)
	near(t, "the short day's third hour", n.plainForecast(ft.Date("2023-03-12"), 7, ours[:23])[2], 8.03)
	near(t, "a span longer than the history", n.plainForecast(ft.Date("2023-03-04"), 28, ours)[0], 2)
}

func TestCurvesShowTheirWearAndTheirMarkup(t *testing.T) {
	const history = 28
	s, days := summer(history, 21)
	s.Clearing = bidding.ClearStorage
	rows := solvedBids(t, days[history:], func(i int) bidding.Problem {
		p := bidding.NewProblem(bidding.PaperBattery(), nil)
		p.SoC = bidding.Expected
		for _, d := range days[i : history+i] {
			p.Prices = append(p.Prices, d.Prices)
		}
		return p
	})
	r := auditOf(t, rows, s)
	if f := r.Fitted; f.Kind != Curves || f.CycleCost < ownersWear || f.CycleCost > ownersWear+3 ||
		r.Verdict == Unexplained {
		t.Errorf("honest curves are %s at %v, by %+v", r.Verdict, *r.RegretShare, f)
	}

	for i, row := range rows {
		if hour := row.Start.In(ft.Clock).Hour(); row.Side == bidding.Sell && 18 <= hour && hour <= 20 {
			rows[i].Price += 60
		}
	}
	marked := auditOf(t, rows, s)
	if marked.Fitted.CycleCost > ownersWear+3 || marked.Verdict != Unexplained {
		t.Errorf("a markup in the evening is %s at %v, by %+v", marked.Verdict, *marked.RegretShare, marked.Fitted)
	}

	// A price taker with few cycles to spend would have asked more too.
	s.MaxCyclesPerYear = new(20.0)
	if r := auditOf(t, rows, s); r.Fitted.WarrantyPremium <= 0 || *r.Regret > *marked.Regret/2 {
		t.Errorf("with a warranty the regret is %v of %v, by %+v", *r.Regret, *marked.Regret, r.Fitted)
	}
}

func TestAllPowerAtAPrice(t *testing.T) {
	step := func(side bidding.Side, mw, price float64) bidrecord.Segment {
		return bidrecord.Segment{Side: side, MW: mw, Low: price, High: price}
	}
	curve := bidrecord.Curve{SelfScheduleMW: 1, Segments: []bidrecord.Segment{
		step(bidding.Buy, 2, 10), step(bidding.Buy, 3, 45), step(bidding.Sell, 2, 30), step(bidding.Sell, 1, 900),
	}}
	want := []bidrecord.Segment{step(bidding.Buy, 2, 10), step(bidding.Sell, 2, 30), step(bidding.Sell, 5, 40)}
	if diff := cmp.Diff(want, withAllPowerAt(curve, bidding.Sell, 8, 40).Segments); diff != "" {
		t.Error(diff)
	}
}

func TestALadderIsNoBreakEvenBid(t *testing.T) {
	s, resources := usualSetup(14), madeUp(14, honest)
	if kind := auditOf(t, resources[0].Rows, s).Fitted.Kind; kind != BreakEven {
		t.Errorf("one price is of the kind %s", kind)
	}
	var ladder []bidfile.Row
	for _, row := range resources[0].Rows {
		row.Size /= 2
		rung := row
		rung.Price += 2 * sign(row.Side)
		ladder = append(ladder, row, rung)
	}
	if kind := auditOf(t, ladder, s).Fitted.Kind; kind != Curves {
		t.Errorf("two prices are of the kind %s", kind)
	}
}

func TestATakerKeepsTheDailyLimitOnCycles(t *testing.T) {
	d := &day{Day: market.Day{Date: first}, length: time.Hour, sold: []float64{2, 0, 0}}
	d.battery.Battery = bidding.Battery{
		CapacityMWh: 32, InitialSoCMWh: 32, ChargeMW: 8, DischargeMW: 8, ChargeEfficiency: 1, DischargeEfficiency: 1,
		MaxCycles: new(0.375),
	}
	d.corridor = d.battery.Corridor(first, 3, time.Hour, nil)
	if diff := cmp.Diff([]float64{8, 4, 0}, d.follow([]float64{8, 8, 8})); diff != "" {
		t.Error(diff)
	}
}
