package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// marketRules are written out here from each market's own, and not taken from the program.
type marketRules struct {
	floor, dayAheadCap, realTimeCap float64
	cents                           bool
	// points returns how many a curve of some steps takes.
	points     func(steps int) int
	mostPoints int
}

var rulesOfDesigns = map[string]marketRules{
	"caiso": {-150, 1000, 1000, true, func(steps int) int { return steps + 1 }, 11},
	"ercot": {-250, 5000, 2000, false, func(steps int) int { return 2 * steps }, 10},
}

// curvesIn returns the prices of each side of each curve in a CSV file of bids.
func (d desk) curvesIn(text string) map[string]map[string][]float64 {
	d.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	d.must(err)
	curves := map[string]map[string][]float64{}
	for _, row := range rows[1:] {
		cell := func(name string) string {
			if i := slices.Index(rows[0], name); i >= 0 {
				return row[i]
			}
			return ""
		}
		if cell("side") == "reserve" {
			continue
		}
		price, err := strconv.ParseFloat(cell("price"), 64)
		d.must(err)
		key := cell("resource") + cell("interval") + cell("start") + cell("interval_start")
		if curves[key] == nil {
			curves[key] = map[string][]float64{}
		}
		curves[key][cell("side")] = append(curves[key][cell("side")], price)
	}
	return curves
}

// breach says how a curve breaks the rules, or returns "".
func (m marketRules) breach(curve map[string][]float64, priceCap float64) string {
	buys, sells := curve["buy"], curve["sell"]
	for _, price := range slices.Concat(buys, sells) {
		if price < m.floor || price > priceCap || m.cents && math.Abs(100*price-math.Round(100*price)) > 1e-6 {
			return fmt.Sprint("the price ", price)
		}
	}
	switch points := m.points(len(buys) + len(sells)); {
	case points > m.mostPoints:
		return fmt.Sprint(points, " points")
	case buys != nil && sells != nil && slices.Max(buys) > slices.Min(sells):
		return "prices that fall"
	}
	return ""
}

// The prices pass every floor and cap, and are uncertain enough that the best curves would have many steps.
func TestEveryDesignKeepsItsRules(t *testing.T) {
	d := newDesk(t)
	for name, interval := range map[string]time.Duration{"da.csv": time.Hour, "rt.csv": 30 * time.Minute} {
		s := ft.Prices("2023-06-01", 10, interval, uint64(len(name))+uint64(interval.Minutes()))
		for i, price := range s.Prices {
			s.Prices[i] = 90 * (price - 15)
		}
		d.writePrices(name, s)
	}
	d.run(0, "sample --prices da.csv --count 60 --out s.csv"+pacific)

	const scenarios = "bid --scenarios s.csv --csv --initial-soc-mwh 16 --node-limit 5 "
	const day = "bid --prices da.csv --date 2023-06-11 --csv" + pacific
	const curve = "bid --prices da.csv --real-time-prices rt.csv --at 2023-06-10T18:00-07:00 --csv" + pacific
	const backtest = "backtest da.csv --real-time-prices rt.csv" + pacific
	const reserve = " --reserve regup,max_mw=2 --flat-reserve-price 400 --hold 20:00=20"
	dayAhead := []string{
		scenarios + "--theta 0.3 --alpha 0.6", scenarios + "--terminal-value 9000",
		scenarios + "--soc expected" + reserve,
		day, day + " --theta 0.5 --look-ahead-hours 6 --clearing interval", day + reserve,
	}
	realTime := []string{curve + " --initial-soc-mwh 2", curve + " --initial-soc-mwh 30"}
	for _, strategy := range []string{"bids", "schedule", "sdp", "paper"} {
		own := backtest + " --strategies " + strategy + " --focus " + strategy
		dayAhead = append(dayAhead, own+" --trade day-ahead --save-bids saved.csv")
		if strategy != "paper" {
			realTime = append(realTime, own+" --trade real-time --save-real-time-bids saved.csv")
		}
	}
	const both = backtest + " --trade both --strategies bids --advisory-intervals 2" + reserve
	dayAhead = append(dayAhead, both+" --save-bids saved.csv")
	realTime = append(realTime, both+" --save-real-time-bids saved.csv")

	for design, rules := range rulesOfDesigns {
		byCap := map[*float64][]string{&rules.dayAheadCap: dayAhead, &rules.realTimeCap: realTime}
		for priceCap, commands := range byCap {
			reached := false
			for _, command := range commands {
				text, _ := d.run(0, command+" --design "+design)
				if strings.Contains(command, "saved.csv") {
					text = d.file("saved.csv")
				}
				for key, c := range d.curvesIn(text) {
					if breach := rules.breach(c, *priceCap); breach != "" {
						t.Fatalf("%s --design %s: the curve %s has %s: %v", command, design, key, breach, c)
					}
					reached = reached || slices.Contains(c["buy"], *priceCap)
				}
			}
			if !reached {
				t.Errorf("no bid under %s reached the cap of %v", design, *priceCap)
			}
		}
	}
}
