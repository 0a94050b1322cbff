package earnings

import (
	"fmt"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// DispatchTable has a row for each real-time interval of the focus. Its numbers read back exactly.
// Without day-ahead prices, their column is empty.
func DispatchTable(r *Report) tabulate.Table {
	t := tabulate.Table{Title: "Dispatch", Columns: []tabulate.Column{tabulate.Label("interval_start_utc", "interval_start_utc")}}
	keys := []string{"day_ahead_price", "day_ahead_mwh", "real_time_price", "delivered_mwh", "soc_mwh"}
	if r.Products != nil {
		keys = append(keys, "reserve_up_mw", "reserve_down_mw", "deployed_up_mwh", "deployed_down_mwh", "reserve_revenue")
	}
	for _, key := range keys {
		t.Columns = append(t.Columns, tabulate.Number(key, key))
	}
	exact := func(x float64) string { return tabulate.Short(x + 0) } // adding 0 drops the sign of −0
	for _, d := range r.Dispatch() {
		price := exact(d.DayAheadPrice)
		if !r.Priced.Has(backtest.DayAhead) {
			price = ""
		}
		t.Add([]string{d.Start.UTC().Format(time.RFC3339), price, exact(d.DayAheadMWh), exact(d.RealTimePrice), exact(d.DeliveredMWh), exact(d.SoCMWh),
			exact(d.UpMW), exact(d.DownMW), exact(d.DeployedUpMWh), exact(d.DeployedDownMWh), exact(d.ReserveRevenue)}[:len(t.Columns)]...)
	}
	return t
}

// Day plots the report's Shown day, which it must have.
func Day(r *Report) *figure.Figure {
	shown, account := r.Shown, r.Account(r.Focus)
	awarded := account.Markets.Has(backtest.DayAhead)
	d := figure.Trading{Start: shown.start(), Interval: shown.Dispatch[1].Start.Sub(shown.Dispatch[0].Start)}
	var dayAhead, realTime, wear float64
	for _, row := range shown.Dispatch {
		d.RealTimePrices, d.SoCMWh = append(d.RealTimePrices, row.RealTimePrice), append(d.SoCMWh, row.SoCMWh)
		d.DispatchMW = append(d.DispatchMW, row.DeliveredMWh/d.Interval.Hours())
		if r.Priced.Has(backtest.DayAhead) {
			d.DayAheadPrices = append(d.DayAheadPrices, row.DayAheadPrice)
		}
		if awarded {
			d.AwardMW = append(d.AwardMW, row.DayAheadMWh/d.Interval.Hours())
		}
	}
	for _, e := range account.Ledger {
		if e.Day.Format(time.DateOnly) == d.Start.Format(time.DateOnly) {
			dayAhead, realTime, wear = e.DayAhead, e.RealTime(), e.Wear
			d.Curves.Problem.Battery = r.Battery
			d.Curves.Problem.Battery.InitialSoCMWh = e.StartSoCMWh
		}
	}

	// A change of the clock can make periods unequal, so each is drawn in slots of a length that divides them all.
	slot := time.Duration(0)
	for _, c := range shown.Curves {
		for rest := c.End.Sub(c.Start); rest > 0; {
			slot, rest = rest, slot%rest
		}
	}
	d.Curves.Problem.IntervalMinutes, d.Curves.Result = int(slot.Minutes()), &bidding.Result{}
	for _, c := range shown.Curves {
		for t := c.Start; t.Before(c.End); t = t.Add(slot) {
			for _, s := range c.Steps {
				bid := bidding.Bid{Interval: int(t.Sub(d.Start) / slot), Side: s.Side, Price: s.Price, QuantityMWh: s.MW * slot.Hours()}
				d.Curves.Result.Bids = append(d.Curves.Result.Bids, bid)
			}
		}
	}
	money := func(amount float64) string { return strings.TrimSpace(tabulate.Fixed(amount, 0) + " " + r.Currency) }
	source := fmt.Sprintf("The day earned %s in real time.", money(realTime))
	if awarded {
		source = fmt.Sprintf("The day earned %s day-ahead and %s in real time.", money(dayAhead), money(realTime))
	}
	if wear > 0 {
		source += " Wear cost " + money(wear) + "."
	}
	return figure.TradingDay(figure.About{Title: tabulate.Titled("One day of "+r.Focus, r.Node), Currency: r.Currency, Source: source}, d)
}
