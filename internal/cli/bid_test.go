package cli

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

// desk runs command lines in a scratch folder.
type desk struct{ *testing.T }

func newDesk(t *testing.T) desk {
	t.Chdir(t.TempDir())
	return desk{t}
}

func (d desk) write(name, text string) {
	d.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		d.Fatal(err)
	}
}

func (d desk) run(status int, line string) (stdout, stderr string) {
	d.Helper()
	var out, errs strings.Builder
	if got := Main(strings.Fields(line), &out, &errs); got != status {
		d.Fatalf("%s: exit %d, want %d\n%s", line, got, status, &errs)
	}
	return out.String(), errs.String()
}

func (d desk) holds(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			d.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

type deskResult struct {
	Objective, Regret  float64
	ExpectedRevenue    float64 `json:"expected_revenue"`
	UndeliverableShare float64 `json:"undeliverable_share"`
	Currency, Status   string
	Violations         []string
	Bids               []struct{ Price float64 }
}

func (d desk) json(line string) (result deskResult) {
	d.Helper()
	out, _ := d.run(0, line+" --json")
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		d.Fatal(err)
	}
	return result
}

const (
	deskScenarios = "t0,t1\n10,100\n50,20\n"
	deskBattery   = " --scenarios s.csv --capacity-mwh 1 --charge-mw 1 --discharge-mw 1 --round-trip-efficiency 1"
)

func TestBidWorkedByHand(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	// Buy at 10 and sell at 100 in the first scenario, and stay out of the second: a mean of 45.
	text, warnings := d.run(0, "bid --currency eur --plot b.svg --mps b.mps"+deskBattery)
	d.holds(text, "0 00:00 buy 10.00 1.000 -1.000 50.0%", "1 01:00 sell 100.00 1.000 1.000 50.0%", "Expected revenue 45.00 EUR", "Status optimal")
	if warnings != "" {
		t.Errorf("got the warnings %q", warnings)
	}
	for name, want := range map[string]string{"b.svg": "EUR/MWh", "b.mps": "ENDATA"} {
		content, _ := os.ReadFile(name)
		d.holds(string(content), want)
	}

	// Always buying and selling earns 90 or −30, a mean of 30.
	d.write("always.csv", "interval,side,price,quantity_mwh\n0,buy,999,1\n1,sell,0,1\n")
	if got := d.json("evaluate always.csv" + deskBattery); got.ExpectedRevenue != 30 || math.Abs(got.Regret-15) > 1e-9 || len(got.Violations) > 0 {
		t.Errorf("got %+v", got)
	}
	d.write("short.csv", "interval,side,price,quantity_mwh\n1,sell,60,2\n")
	text, _ = d.run(0, "evaluate --bids short.csv"+deskBattery)
	d.holds(text, "Undeliverable 50%", "above the power limit", "flatters")
}

func TestSampleBidEvaluate(t *testing.T) {
	d := newDesk(t)
	for _, file := range []string{"s.csv", "s.parquet"} {
		d.run(0, "sample --count 30 --hours 9-21 --out "+file)
	}
	const settings = " --theta 0.7 --soc expected --preset caiso --max-segments 2 --modes charge:9-14,discharge:16-21"
	want := d.json("bid --scenarios s.parquet" + settings)
	bids, messages := d.run(0, "bid --csv --scenarios s.csv"+settings)
	d.write("bids.csv", bids)
	got := d.json("evaluate bids.csv --scenarios s.csv" + settings)
	if got.Objective != want.Objective || got.ExpectedRevenue != want.ExpectedRevenue || got.Regret != 0 || len(got.Violations) > 0 || want.Currency != "USD" {
		t.Errorf("bid gives %+v, and evaluate %+v", want, got)
	}
	d.holds(messages, "cannot deliver these bids", "--soc every-scenario")
	for _, bid := range want.Bids {
		if cents := bid.Price * 100; math.Abs(cents-math.Round(cents)) > 1e-6 || bid.Price < -150 || bid.Price > 1000 {
			t.Errorf("the price %v breaks CAISO's limits", bid.Price)
		}
	}
}

func TestBidTakesSettingsFromAConfig(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	d.write("c.yaml", "scenarios: {file: s.csv}\nbattery: {capacity_mwh: 2, round_trip_efficiency: 1}\n")
	for line, want := range map[string]float64{"bid --config c.yaml": 90, "bid --config c.yaml --capacity-mwh 1": 45} {
		if got := d.json(line); math.Abs(got.Objective-want) > 1e-9 {
			t.Errorf("%s gives %v, want %v", line, got.Objective, want)
		}
	}
}

func TestInterruptedBidPrintsValidBids(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	cmd := bidCommand()
	cmd.SilenceUsage = true
	cmd.SetOut(&out)
	cmd.SetErr(io.Discard)
	cmd.SetArgs(strings.Fields("--json --theta 0.5 --final-soc-mwh 1" + deskBattery))
	if err := cmd.ExecuteContext(ctx); err == nil {
		t.Error("an interrupted solve succeeded")
	}
	d.holds(out.String(), `"status": "interrupted"`)
	d.write("bids.json", out.String())
	if got := d.json("evaluate bids.json --final-soc-mwh 1" + deskBattery); len(got.Violations) > 0 {
		t.Errorf("the bids break limits: %q", got.Violations)
	}
}

func TestFetchIngestSample(t *testing.T) {
	d := newDesk(t)
	server := oasistest.New(t)
	fetch := "fetch --node ELM --market RTPD --from 2024-03-01 --to 2024-03-08 --pace 1ms --base-url " + server.URL
	first, progress := d.run(0, fetch)
	d.holds(progress, "downloading ELM RTPD", "768 prices of 15 minutes")
	d.holds(first, "interval_start_utc,price 2024-03-01T08:00:00Z,")
	server.Close()
	for _, file := range []string{"p.csv", "p.parquet"} {
		d.run(0, fetch+" --out "+file)
		again, about := d.run(0, "ingest "+file)
		if d.holds(about, "at ELM in the market RTPD, in USD", "America/Los_Angeles"); again != first {
			t.Errorf("%s does not hold what fetch printed", file)
		}
	}
	day, _ := d.run(0, "ingest p.csv --from 2024-03-02 --to 2024-03-02 --average-minutes 60")
	if lines := strings.Count(day, "\n"); lines != 1+24 {
		t.Errorf("one day has %d lines", lines)
	}
	scenarios, about := d.run(0, "sample p.parquet --count 3")
	d.holds(about, "3 scenarios of 96 × 15 minutes", "8 days")
	d.write("s.csv", scenarios)
	text, _ := d.run(0, "bid --scenarios s.csv")
	d.holds(text, "96 × 15 minutes")
}

func TestDeskErrors(t *testing.T) {
	d := newDesk(t)
	d.write("s.csv", deskScenarios)
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{2, "bid", "--scenarios"},
		{2, "bid --scenarios s.csv --prices s.csv", "either"},
		{0, "bid --scenarios s.csv --node ELM", "prices.node has no effect on a scenario file"},
		{2, "bid --scenarios s.csv --json --csv", "csv"},
		{2, "bid --scenarios s.csv --plot b.gif", "--plot"},
		{2, "bid --scenarios s.csv --plot none/b.svg", "no folder"},
		{2, "bid --scenarios s.csv --mps s.csv", "would replace an input"},
		{1, "bid --scenarios missing.csv", "missing.csv"},
		{2, "evaluate --scenarios s.csv", "bid file"},
		{2, "sample --out s.xlsx", ".parquet"},
		{0, "sample --node ELM", "price files"},
		{2, "ingest", "price file"},
		{2, "ingest s.csv --out s.csv", "would replace an input"},
		{1, "ingest s.csv", "no column of dates"},
	} {
		t.Run(c.line, func(t *testing.T) {
			_, message := desk{t}.run(c.status, c.line)
			desk{t}.holds(message, c.want)
		})
	}
}
