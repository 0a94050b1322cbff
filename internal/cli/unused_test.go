package cli

import (
	"strings"
	"testing"
)

func TestKeysWithoutEffectAreNamed(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	const at = "bid --prices da.csv --real-time-prices rt.csv --at 2023-11-05T18:00-08:00 "
	const backtest = "backtest da.csv --real-time-prices rt.csv --strategies bids --from 2023-11-06 "
	for line, want := range map[string]string{
		at + "--design caiso --kappa 1 --clearing storage": "",
		at + "--design caiso --terminal-value 5":           "terminal_value has no effect on real-time curves",
		at + "--design ercot --look-ahead-hours 3":         "look_ahead_hours has no effect on real-time curves",
		at + "--forecast da.csv":                           "forecast has no effect on real-time curves",
		at + "--receding-hours 12":                         "real_time_prices has no effect on real-time curves",

		"bid --prices da.csv --date 2023-11-05 --design caiso":   "",
		"bid --prices da.csv --date 2023-11-05 --gate-minutes 5": "gate_minutes has no effect on a whole day's bids",

		backtest + "--design caiso --terminal-value 5 --gate-minutes 30": "",
		backtest + "--design caiso --trade day-ahead":                    "",
		backtest + "--imbalance-penalty 5":                               "",
		backtest + "--design caiso --imbalance-penalty 5":                "imbalance_penalty has no effect on real-time curves",
		backtest + "--trade real-time --source days":                     "source has no effect on real-time curves",
		backtest + "--curve-minutes 60":                                  "curve_minutes has no effect while the battery trades day-ahead alone",
	} {
		_, warnings := d.run(0, line+pacific)
		if !strings.Contains(warnings, want) || strings.Contains(warnings, "has no effect") != (want != "") {
			t.Errorf("%s warns %q, want %q", line, warnings, want)
		}
	}
}

func TestKeysThatNoPointUsesAreNamed(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	d.write("c.yaml", `prices: {files: da.csv, timezone: America/Los_Angeles, from: 2023-11-06}
market: {gate_minutes: 30}
validation: {seeds: 3}
backtest: {real_time_prices: rt.csv, strategies: [bids]}
experiments:
  some: {kind: backtest, set: {market.curve_minutes: 60}, sweep: {market.trade: [day-ahead, both]}}
  none: {kind: backtest, set: {market.curve_minutes: 60, solve.time_limit: 1s}}
`)
	_, warnings := d.run(0, "run c.yaml --dry-run")
	want := `warning: none: solve.time_limit and market.curve_minutes have no effect while the battery trades day-ahead alone
warning: validation.seeds has no effect while the battery trades day-ahead alone
`
	if warnings != want {
		t.Errorf("it warns %q, want %q", warnings, want)
	}
}
