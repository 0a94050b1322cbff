package cli

import (
	"strings"
	"testing"
)

func TestKeysWithoutEffectAreNamed(t *testing.T) {
	d := newDesk(t)
	d.twoMarkets()
	const at = "bid --prices da.csv --real-time-prices rt.csv --at 2023-11-05T18:00-08:00 "
	for line, want := range map[string]string{
		at + "--design caiso --kappa 1 --clearing storage": "",
		at + "--design caiso --terminal-value 5":           "--terminal-value has no effect on real-time curves",
		at + "--design ercot --look-ahead-hours 3":         "--look-ahead-hours has no effect on real-time curves",
		at + "--forecast da.csv":                           "--forecast has no effect on real-time curves",
		at + "--receding-hours 12":                         "--real-time-prices has no effect on real-time curves",

		"bid --prices da.csv --date 2023-11-05 --design caiso":   "",
		"bid --prices da.csv --date 2023-11-05 --gate-minutes 5": "--gate-minutes has no effect on a whole day's bids",
	} {
		_, warnings := d.run(0, line+pacific)
		if !strings.Contains(warnings, want) || strings.Contains(warnings, "has no effect") != (want != "") {
			t.Errorf("%s warns %q, want %q", line, warnings, want)
		}
	}
}
