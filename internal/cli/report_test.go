package cli

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

const plantConfig = `title: Our plant
prices: {files: da.csv, timezone: America/Los_Angeles, from: 2023-11-04}
market: {design: caiso}
battery: {cycle_cost: 3, max_cycles_per_year: 200}
reserves: {reserve: ["regup,max_mw=2"], flat_reserve_price: 4}
backtest: {real_time_prices: rt.csv, strategies: [perfect, bids]}
experiments: {Backtest: {kind: backtest}}
`

func TestTheCommandAndAConfigGiveTheSamePage(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.write("c.yaml", plantConfig)
	var result struct {
		Strategies map[string]struct{ Revenue float64 }
	}
	d.decode("backtest --config c.yaml --report own.html", &result)
	d.run(0, "run c.yaml --out out")

	// Only a run writes files that the page could name.
	ran := regexp.MustCompile(`\n<p class="file">.*</p>`).ReplaceAllString(d.file("out/report.html"), "")
	if diff := cmp.Diff(ran, d.file("own.html")); diff != "" {
		t.Error(diff)
	}
	revenue := result.Strategies["bids"].Revenue
	d.holds(ran,
		fmt.Sprintf("The “bids” strategy earned %s", tabulate.Grouped(revenue, tabulate.MoneyDecimals(revenue))),
		"on 3 traded days", "Reserve: regup", "The warranty allows 1.6", "One more cycle would have earned")
}

func TestASweepsPageHasOneChart(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.write("c.yaml", plantConfig)
	d.run(0, "run c.yaml --out out --set sweep.battery.capacity_mwh=16,32,64")
	page := d.file("out/report.html")
	if charts := strings.Count(page, "<img"); charts != 1 {
		t.Errorf("the page has %d charts", charts)
	}
	d.holds(page, "In 3 cases of 3 traded days")
	d.holds(d.file("out/figures/Backtest-64-monthly.svg"), "Capacity (MWh) = 64")
}

func TestWarningsAboutGapsAreFolded(t *testing.T) {
	d := newDesk(t)
	d.writePrices("da.csv", ft.Without(ft.Prices("2023-06-01", 14, time.Hour, 1), "2023-06-10"))
	d.writePrices("rt.csv", ft.Without(ft.Prices("2023-06-01", 14, time.Hour, 2), "2023-06-12"))
	for _, trade := range []string{"day-ahead", "both"} {
		const line = "backtest da.csv --real-time-prices rt.csv --strategies schedule --report r.html --trade "
		_, warnings := d.run(0, line+trade+pacific)
		shown, folded, _ := strings.Cut(d.file("r.html"), "<details><summary>Some prices")
		count := strings.Count(warnings, "warning: ")
		if strings.Contains(shown, `class="callout warning"`) || count < 4 || strings.Count(folded, "<li>") != count {
			t.Errorf("with %s, these are not all folded:\n%s", trade, warnings)
		}
		d.holds(shown, "without trades")
	}
}

func TestReportIsCheckedBeforeAnyWork(t *testing.T) {
	d := newDesk(t)
	for flags, want := range map[string]string{"r.pdf": "must end in .html", "gone/r.html": "there is no folder gone"} {
		_, message := d.run(2, "backtest missing.csv --report "+flags)
		d.holds(message, want)
	}
}
