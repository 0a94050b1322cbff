package guest

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// twoMarkets trades 4 to 6 November. The clock goes back on the 5th.
func twoMarkets() backtest.Setup {
	s := backtest.NewSetup(bidding.PaperBattery(), ft.Prices("2023-10-28", 10, time.Hour, 1))
	s.Trade, s.Market.RealTime = backtest.DayAhead|backtest.RealTime, ft.Prices("2023-10-28", 10, 15*time.Minute, 2)
	s.Market.Clearing, s.Market.Gate, s.Market.Period = bidding.ClearStorage, 75*time.Minute, time.Hour
	s.Market.Rules = bidding.Rules{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01, MaxSegments: 10}
	return s
}

func tableOf(t *testing.T, name, text string, in backtest.Markets) *Table {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	dated, err := bidfile.ReadDated(t.Context(), path, bidfile.DatedOptions{Clock: ft.Clock})
	if err != nil {
		t.Fatal(err)
	}
	return &Table{dated, path, in}
}

func TestSavedBidsEarnTheSame(t *testing.T) {
	for _, clearing := range []bidding.Clearing{bidding.ClearInterval, bidding.ClearStorage} {
		setup := twoMarkets()
		setup.Market.Clearing, setup.Battery.CycleCost = clearing, 3
		setup.Market.Reserves = []bidding.Reserve{
			{Name: "up", Direction: bidding.Up, Hours: 1, Deployed: 0.3, Prices: []float64{4, 9}},
		}
		rows := map[backtest.Markets][]bidfile.Row{}
		ours := Watch(backtest.Bids(backtest.DefaultSettings()), func(d backtest.Decision, o backtest.Offer) {
			rows[d.Market] = append(rows[d.Market], Rows(d, o)...)
		})
		want, err := backtest.Run(t.Context(), setup, ours)
		if err != nil {
			t.Fatal(err)
		}
		var tables []*Table
		for in, name := range map[backtest.Markets]string{backtest.DayAhead: "mine.csv", backtest.RealTime: "mine.real-time.csv"} {
			var text strings.Builder
			if err := (&bidfile.Dated{Resources: []bidfile.Resource{{Rows: rows[in]}}}).Write(&text, name); err != nil {
				t.Fatal(err)
			}
			tables = append(tables, tableOf(t, name, text.String(), in))
		}
		files, _, err := Files(tables, nil)
		if err != nil || len(files) != 1 || files[0].Name() != "mine" {
			t.Fatal(files, err)
		}
		got, err := backtest.Run(t.Context(), setup, files[0])
		if err != nil || !reflect.DeepEqual(got.Accounts[0].Ledger, want.Accounts[0].Ledger) ||
			want.Accounts[0].Ledger[0].Reserve() == 0 {
			t.Errorf("under %s clearing the files give %+v, %v, want %+v", clearing, got, err, want.Accounts[0].Ledger)
		}
	}
}

func TestFilesAreNamedAndJoined(t *testing.T) {
	const header = "resource,interval_start,side,price,power_mw\n"
	plain := func(name string) *Table {
		return tableOf(t, name, "interval_start,side,price,power_mw\n2023-11-04 19:00,sell,0,1\n", backtest.DayAhead)
	}
	files, warnings, err := Files([]*Table{
		tableOf(t, "4.csv", header+"elm,2023-11-04 19:00,sell,0,1\noak,2023-11-04 19:00,sell,0,1\n", backtest.DayAhead),
		tableOf(t, "9.csv", header+"elm,2023-11-09 19:00,sell,0,1\n", backtest.DayAhead),
		plain("bids.csv"),
	}, []string{"bids"})
	if err != nil || len(files) != 3 || files[0].Name() != "elm" || files[2].Name() != "bids (bids.csv)" ||
		len(warnings) != 1 {
		t.Fatal(files, warnings, err)
	}
	if _, err := backtest.Run(t.Context(), twoMarkets(), files[0]); err != nil ||
		!slices.Equal(files[0].Untaken(ft.Clock), []string{"2023-11-09"}) {
		t.Errorf("%v, and the days left out are %v", err, files[0].Untaken(ft.Clock))
	}
	if _, _, err := Files([]*Table{plain("a.csv"), plain("a.csv")}, nil); err == nil ||
		!strings.Contains(err.Error(), "both bid as a") {
		t.Errorf("two files of one name and interval gave %v", err)
	}
}

func TestABadRowGivesItsLine(t *testing.T) {
	const start = "interval_start,side,price,power_mw\n2023-11-04 19:00,sell,50,5\n"
	grid := Grid{ft.Date("2023-10-28"), ft.Date("2023-11-07"), 15 * time.Minute}
	for row, want := range map[string]string{
		"2023-11-04 19:00,sell,1001,1": "floor and cap",
		"2023-11-04 19:00,sell,60,4":   "above discharge_mw",
		"2023-11-04 19:15,sell,60,1":   "bids are for 60 minutes each",
		"2023-11-04 19:07,sell,60,1":   "come every 15 minutes",
		"2023-11-07 00:00,sell,60,1":   "prices run from",
	} {
		files, _, err := Files([]*Table{tableOf(t, "mine.csv", start+row+"\n", backtest.RealTime)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err = files[0].CheckTimes(map[backtest.Markets]Grid{backtest.RealTime: grid}); err == nil {
			_, err = backtest.Run(t.Context(), twoMarkets(), files[0])
		}
		if err == nil || !strings.Contains(err.Error(), "mine.csv:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want line 3 and %q", row, err, want)
		}
	}
}

// runCommand backtests a command line, and returns the first of its errors.
func runCommand(t *testing.T, line string, timeout time.Duration) (warnings []string, err error) {
	t.Helper()
	c, err := Start(line, timeout, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := backtest.Run(t.Context(), twoMarkets(), c); err != nil {
		c.Kill()
		return nil, err
	}
	return c.Close()
}

const idle = `while read -r line; do echo '{"bids": []}'; done`

func TestAProgramIsSentEachPriceOnceItIsPublished(t *testing.T) {
	t.Chdir(t.TempDir())
	if warnings, err := runCommand(t, "tee lines | "+idle, time.Minute); err != nil || warnings != nil {
		t.Fatal(warnings, err)
	}
	text, err := os.ReadFile("lines")
	if err != nil {
		t.Fatal(err)
	}
	var dayAhead, realTime []float64
	lines := bufio.NewScanner(strings.NewReader(string(text)))
	for lines.Buffer(nil, len(text)); lines.Scan(); {
		type price struct {
			Start time.Time
			Price float64
		}
		var q struct {
			Gate     time.Time
			Starts   []time.Time
			Forecast []float64
			Prices   map[string][]price
		}
		if err := json.Unmarshal(lines.Bytes(), &q); err != nil || len(q.Forecast) != len(q.Starts) ||
			!q.Gate.Before(q.Starts[0]) {
			t.Fatalf("%v: %s", err, lines.Text())
		}
		for _, p := range q.Prices["real_time"] {
			if realTime = append(realTime, p.Price); p.Start.Add(15 * time.Minute).After(q.Gate) {
				t.Errorf("the real-time price of %v was sent for the gate at %v", p.Start, q.Gate)
			}
		}
		for _, p := range q.Prices["day_ahead"] {
			year, month, day := p.Start.In(ft.Clock).Date()
			if dayAhead = append(dayAhead, p.Price); time.Date(year, month, day-1, 14, 0, 0, 0, ft.Clock).After(q.Gate) {
				t.Errorf("the day-ahead price of %v was sent for the gate at %v", p.Start, q.Gate)
			}
		}
	}
	m := twoMarkets().Market
	// The last gate is at 21:45, nine intervals before the end.
	if !slices.Equal(dayAhead, m.DayAhead.Prices) ||
		!slices.Equal(realTime, m.RealTime.Prices[:len(m.RealTime.Prices)-9]) {
		t.Errorf("%d day-ahead and %d real-time prices were sent", len(dayAhead), len(realTime))
	}
}

func TestAProgramsFaultEndsTheRunWithItsDayAndCause(t *testing.T) {
	answer := func(text string) string { return "read -r line; echo '" + text + "'; sleep 60" }
	for line, want := range map[string]string{
		"exit 3":                       "ended without an answer (exit status 3)",
		"no-such-program-here":         "exit status 127",
		"sleep 60":                     "no answer within 300ms",
		"read -r line; sleep 60":       "no answer within 300ms",
		answer("hello"):                `answered "hello"`,
		answer("{}"):                   `no list of "bids"`,
		answer(`{"bids": 3}`):          `"bids" cannot be a JSON number`,
		answer(`{"bids": []} {}`):      "more follows",
		answer(`{"bids": [{"mw":1}]}`): `unknown field "mw"`,
		answer(`{"bids": [{"interval": 0, "side": "sell", "price": 1}]}`):                     "bid 1 lacks",
		answer(`{"bids": [{"interval": 24, "side": "sell", "price": 1, "quantity_mwh": 1}]}`): "intervals are 0 to 23",
	} {
		timeout := time.Minute
		if strings.Contains(want, "within") {
			timeout = 300 * time.Millisecond
		}
		if _, err := runCommand(t, line, timeout); err == nil ||
			!strings.Contains(err.Error(), "command on 2023-11-04: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", line, err, want)
		}
	}
	if _, err := runCommand(t, `echo '{"bids": []}'; `+idle, time.Minute); err == nil ||
		!strings.Contains(err.Error(), "more lines") {
		t.Errorf("an answer too many gives %v", err)
	}
	if warnings, err := runCommand(t, idle+"; exit 1", time.Minute); err != nil || len(warnings) != 1 {
		t.Errorf("a failure after the last answer gives %q, %v", warnings, err)
	}
}
