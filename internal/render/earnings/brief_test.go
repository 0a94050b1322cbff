package earnings

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/report"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
)

// handMade has ten days, five in January and five in March, of a battery of 10 MWh and 1 MW without losses.
// Day i of "mine" earns 100 i day-ahead, of which 10 is for a reserve, loses 20 in real time and wears 30.
// So it nets 100 i − 50, and 4,000 in all. Foresight earns 500 a day. All money is multiplied by scale.
func handMade(scale float64, currency string) *Report {
	mine := backtest.Account{Strategy: "mine", Markets: backtest.DayAhead | backtest.RealTime}
	perfect := backtest.Account{Strategy: backtest.Perfect.Name(), Markets: backtest.DayAhead}
	for i := range 10 {
		date := time.Date(2024, time.Month(1+2*(i/5)), 1+i%5, 0, 0, 0, 0, time.UTC)
		pay := 100 * float64(i) * scale
		mine.Ledger = append(mine.Ledger, backtest.Entry{
			Day: date, Market: pay, DayAhead: pay, Reserves: []float64{10 * scale},
			Imbalance: -20 * scale, Wear: 30 * scale, DischargedMWh: 15,
		})
		perfect.Ledger = append(perfect.Ledger, backtest.Entry{
			Day: date, Market: 500 * scale, DayAhead: 500 * scale, Reserves: []float64{0},
		})
	}
	r := NewReport(&backtest.Result{
		Trade: mine.Markets, Products: []string{"spin"}, CycleBudget: new(15.0),
		Accounts: []backtest.Account{perfect, mine},
		Battery: bidding.Battery{
			CapacityMWh: 10, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1, CycleCost: 2,
		},
	}, "perfect", 0.9)
	r.Focus, r.Currency = "mine", currency
	r.Summaries[1].CycleValue = new(1234.0)
	return r
}

// sectionOf tells of some reports, as the points of an experiment "e" with the given sweep.
func sectionOf(t *testing.T, swept string, reports ...*Report) report.Brief {
	t.Helper()
	text := "experiments: {e: {kind: backtest, sweep: {" + swept + "}}}"
	c, err := config.Load(config.Source{File: "c.yaml", Text: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	var cases []Case
	for _, r := range reports {
		cases = append(cases, Case{Report: r, Source: "p.csv"})
	}
	b := Section(sweep.NewGrid(c.Experiments[0]), cases)
	if _, err := b.Part(); err != nil {
		t.Fatal(err)
	}
	return b
}

func wantTable(t *testing.T, b report.Brief, name, want string) {
	t.Helper()
	if diff := cmp.Diff(strings.TrimSpace(want), strings.TrimSpace(string(b.Tables[name].CSV()))); diff != "" {
		t.Errorf("%s: %s", name, diff)
	}
}

func wantText(t *testing.T, b report.Brief, sentences ...string) {
	t.Helper()
	text := b.Conclusion
	for _, topic := range b.Outline {
		text += "\n" + strings.Join(topic.Paragraphs, "\n")
	}
	for _, sentence := range sentences {
		if !strings.Contains(text, sentence) {
			t.Errorf("%q is not in:\n%s", sentence, text)
		}
	}
}

func TestBriefWorkedByHand(t *testing.T) {
	b := sectionOf(t, "", handMade(1, "EUR"))
	wantText(t, b,
		"The “mine” strategy earned 4,000 EUR, or 146.00 EUR per kW-year, on 10 traded days: "+
			"80% of what perfect foresight earns in the day-ahead market alone.",
		"That leaves 55 days without trades",
		"15.0 full cycles, or 1.50 per traded day. The warranty allows 15.0 in this period. "+
			"One more cycle would have earned 1,234 EUR",
		"lost money on 1 day, at worst 50.00 EUR on 2024-01-01. The best five days brought 81% of the revenue.",
	)
	wantTable(t, b, "e-sources", `
source,revenue,revenue_per_kw_year
Day-ahead energy,4400.00,160.60
Real-time energy,-200.00,-7.30
Reserve: spin,100.00,3.65
Wear,-300.00,-10.95
Total,4000.00,146.00`)
	wantTable(t, b, "e-months", `
month,traded_days,revenue,revenue_per_day,percent_of_foresight,cycles,day_ahead_energy,real_time_energy,reserves,wear
2024-01,5,750.00,150.00,30,7.5,950.00,-100.00,50.00,-150.00
2024-02,0,,,,,,,,
2024-03,5,3250.00,650.00,130,7.5,3450.00,-100.00,50.00,-150.00`)
	days := b.Tables["e-days"].Rows
	if len(days) != 10 || days[0][1] != "2024-01-01" || days[5][1] != "2024-03-05" || days[5][2] != "850.00" {
		t.Errorf("the worst and best days are %v", days)
	}
}

func TestBriefOfALossClaimsNoShares(t *testing.T) {
	b := sectionOf(t, "", handMade(-1, ""))
	if want := "The “mine” strategy lost 4,000, or 146.00 per kW-year, on 10 traded days."; b.Conclusion != want {
		t.Errorf("got %q, want %q", b.Conclusion, want)
	}
	wantText(t, b, "lost money on 9 days, at worst 850.00 on 2024-03-05.\n")
}

func TestASweepIsComparedInOneChartAndOneTable(t *testing.T) {
	b := sectionOf(t, "battery.capacity_mwh: [2, 4, 8]", handMade(2, "EUR"), nil, handMade(1, "EUR"))
	wantText(t, b,
		"In 2 cases of 10 traded days, the “mine” strategy earned 4,000 to 8,000 EUR, "+
			"or 146.00 to 292.00 EUR per kW-year: 80% of what",
		"The case “Capacity (MWh) = 2” earned most, and “Capacity (MWh) = 8” least.",
	)
	wantTable(t, b, "e-comparison",
		"battery.capacity_mwh,revenue,revenue_per_kw_year,percent_of_foresight,traded_days,"+
			`cycles,cycle_budget,cycle_value,wear,worst_day,best_five_days_percent
2,8000.00,292.00,80,10,15.0,15.0,1234.00,-600.00,-100.00,81
4,,,,,,,,,,
8,4000.00,146.00,80,10,15.0,15.0,1234.00,-300.00,-50.00,81`)
	if rows := b.Tables["e-months"].Rows; len(b.Figures) != 1 || len(rows) != 6 || rows[5][0] != "8" {
		t.Errorf("there are %d figures, and the months %v", len(b.Figures), rows)
	}
}

func TestCurrenciesAreNotCompared(t *testing.T) {
	b := sectionOf(t, "battery.capacity_mwh: [2, 4]", handMade(1, "EUR"), handMade(15000, "IDR"))
	wantText(t, b, "different currencies")
	if row := b.Tables["e-comparison"].Rows[1]; row[1] != "IDR" || b.Outline[0].Paragraphs != nil {
		t.Errorf("got the row %v and the paragraphs %q", row, b.Outline[0].Paragraphs)
	}
}
