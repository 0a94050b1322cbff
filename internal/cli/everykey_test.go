package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

// A trial gives a key a value. With holds the other settings that let it act, as KEY=VALUE parted by spaces.
type trial struct{ key, value, with string }

// Settings that several trials need. SERVER and CORRECTED stand for loopback servers with different prices.
const (
	withDownload = "prices.files=null prices.download=true prices.node=ELM prices.base_url=SERVER " +
		"prices.from=2023-05-30 prices.to=2023-06-10 backtest.real_time_prices=null"
	withCalibration = "prices.files=null prices.timezone=null backtest.real_time_prices=null " +
		"calibration.mean=RISING calibration.sigma=RISING calibration.beta=0.1"
	withReserve = "market.design=ercot reserves.reserve=regup reserves.flat_reserve_price=30"
	withRegions = "market.design=ercot reserves.reserve=regup reserves.reserve_prices=regions.csv " +
		"reserves.reserve_region=ELM"
)

// trials must have a row for each key. A key that acts only beside another has a second row, without that.
var trials = []trial{
	{"prices.files", "other.csv", ""},
	{"prices.download", "true", ""},
	{"prices.base_url", "CORRECTED", withDownload},
	{"prices.base_url", "CORRECTED", ""},
	{"prices.node", "OAK", "prices.files=nodes.csv prices.node=ELM"},
	{"prices.market", "RTM", withDownload},
	{"prices.timezone", "America/New_York", ""},
	{"prices.time_column", "later", "prices.files=columns.csv prices.time_column=time prices.price_column=price"},
	{"prices.hour_column", "gone", ""},
	{"prices.price_column", "double", "prices.files=columns.csv prices.time_column=time prices.price_column=price"},
	{"prices.node_column", "gone", ""},
	{"prices.date_order", "mdy", "prices.files=dated.csv prices.date_order=dmy"},
	{"prices.stamp", "end", ""},
	{"prices.decimal", "comma", ""},
	{"prices.encoding", "gone", ""},
	{"prices.sheet", "gone", "prices.files=book.xlsx scenarios.file=null"},
	{"prices.currency", "EUR", ""},
	{"prices.unit", "ct/kWh", ""},
	{"prices.average_minutes", "60", "prices.files=rt.csv"},
	{"prices.from", "2023-06-09", ""},
	{"prices.to", "2023-06-08", ""},
	{"prices.year", "2022", ""},
	{"prices.months", "7", ""},
	{"prices.season", "winter", ""},

	{"calibration.clock", "UTC", ""},
	{"calibration.mean", "FALLING", withCalibration},
	{"calibration.sigma", "FALLING", withCalibration},
	{"calibration.beta", "2", withCalibration},
	{"calibration.mean_source", "mine", ""},
	{"calibration.sigma_source", "mine", ""},
	{"calibration.beta_source", "mine", ""},

	{"scenarios.count", "7", "history.source=gaussian"},
	{"scenarios.count", "7", ""},
	{"scenarios.seed", "9", "history.source=modelled-errors"},
	{"scenarios.seed", "9", ""},
	{"scenarios.kappa", "3", "scenarios.scale_file=true"},
	{"scenarios.kappa", "3", ""},
	{"scenarios.hours", "9-21", ""},
	{"scenarios.file", "more.csv", ""},
	{"scenarios.scale_file", "true", "scenarios.kappa=3"},

	{"battery.capacity_mwh", "20", ""},
	{"battery.min_soc_mwh", "6", ""},
	{"battery.initial_soc_mwh", "30", ""},
	{"battery.final_soc_mwh", "20", ""},
	{"battery.charge_mw", "3", ""},
	{"battery.discharge_mw", "3", ""},
	{"battery.round_trip_efficiency", "0.6", ""},
	{"battery.charge_efficiency", "0.6", ""},
	{"battery.discharge_efficiency", "0.6", ""},
	{"battery.cycle_cost", "5", ""},
	{"battery.max_cycles", "0.2", ""},
	{"battery.availability", "derate.csv", ""},
	{"battery.max_cycles_per_year", "50", ""},
	{"battery.cycles_used", "45", "battery.max_cycles_per_year=50"},
	{"battery.cycles_used", "45", ""},
	{"battery.warranty_from", "2020-06-20", "battery.max_cycles_per_year=50 battery.cycles_used=20"},
	{"battery.warranty_from", "2020-06-20", ""},

	{"risk.theta", "0", ""},
	{"risk.alpha", "0.1", ""},

	{"solve.method", "schedule", ""},
	{"solve.soc", "expected", ""},
	{"solve.soc", "expected", "market.clearing=storage"},
	{"solve.modes", "idle", ""},
	{"solve.max_segments", "1", "solve.modes=both market.clearing=storage"},
	{"solve.interval_minutes", "5", ""},
	{"solve.node_limit", "3000000000", ""},
	{"solve.gap", "0.9", ""},
	{"solve.time_limit", "1ns", ""},

	{"market.design", "caiso", ""},
	{"market.clearing", "storage", ""},
	{"market.trade", "real-time", "market.trade=day-ahead"},
	{"market.gate_minutes", "180", ""},
	{"market.curve_minutes", "120", ""},
	{"market.advisory_intervals", "5", ""},
	{"market.advisory_prices", "actual", "market.advisory_intervals=5"},
	{"market.advisory_prices", "actual", ""},
	{"market.terminal_value", "70", ""},

	{"rules.preset", "caiso", "prices.unit=EUR/kWh scenarios.kappa=20 scenarios.scale_file=true"},
	{"rules.price_floor", "90", ""},
	{"rules.price_cap", "5", ""},
	{"rules.real_time_price_cap", "5", ""},
	{"rules.price_tick", "25", ""},

	{"reserves.reserve", "regdown", withReserve},
	{"reserves.reserve_prices", "gone.csv", "market.design=ercot reserves.reserve=regup"},
	{"reserves.reserve_region", "OAK", withRegions},
	{"reserves.reserve_region", "OAK", ""},
	{"reserves.flat_reserve_price", "3", withReserve},
	{"reserves.hold", "21:00=30", ""},
	{"reserves.least_prices", "false", withReserve},
	{"reserves.least_prices", "false", ""},

	{"history.source", "days", ""},
	{"history.window_days", "7", ""},
	{"history.forecast", "other.csv", ""},
	{"history.forecast_column", "double",
		"history.forecast=columns.csv history.forecast_column=price prices.time_column=time"},
	{"history.predictors", "other.csv", ""},
	{"history.predictor", "OAK", "prices.files=rt.csv history.predictors=nodes.csv"},
	{"history.look_ahead_hours", "12", "solve.modes=both"},

	{"backtest.strategies", "schedule", ""},
	{"backtest.baseline", "bids", ""},
	{"backtest.bids", "mine.csv", ""},
	{"backtest.real_time_bids", "mine.csv", ""},
	{"backtest.focus", "nobody", ""},
	{"backtest.imbalance_penalty", "50", "backtest.strategies=bids,sdp"},
	{"backtest.imbalance_penalty", "50", "solve.soc=expected"},
	{"backtest.real_time_prices", "other.csv", "solve.soc=expected"},
	{"backtest.real_time_market", "RTM",
		"backtest.real_time_prices=markets.csv backtest.real_time_market=RTPD solve.soc=expected"},
	{"backtest.real_time_node", "OAK",
		"backtest.real_time_prices=nodes.csv backtest.real_time_node=ELM solve.soc=expected"},
	{"backtest.receding_hours", "1", ""},
	{"backtest.plot_day", "2023-01-01", ""},

	{"audit.bids", "mine.csv", ""},
	{"audit.resource", "Cedar", ""},
	{"audit.tolerance", "0.5", ""},
	{"audit.cycle_cost_range", "30,40", ""},
	{"audit.terminal_value_range", "50,60", ""},
	{"audit.theta_range", "0.1,0.2", ""},
	{"audit.kappa_range", "3,4", ""},
	{"audit.duration_hours", "2", ""},
	{"audit.infer", "charge_mw", "audit.duration_hours=2"},

	{"validation.fresh_scenarios", "20", ""},
	{"validation.seeds", "3", ""},
}

// everyMode holds a command line in each mode. The kinds of experiment are in [everyKind].
var everyMode = map[string]string{
	"ingest": "ingest --out out.parquet",
	"fetch": "fetch --out out.parquet --set prices.node=ELM --set prices.base_url=SERVER " +
		"--set prices.market=RTPD --set prices.from=2023-06-08 --set prices.to=2023-06-10",
	"estimate":       "estimate --json",
	"sample":         "sample --out out.parquet",
	"scenario-file":  "bid --json --set scenarios.file=scenarios.csv",
	"drawn":          "bid --json",
	"evaluate-file":  "evaluate bids.csv --json --set scenarios.file=scenarios.csv",
	"evaluate-drawn": "evaluate bids.csv --json",
	"day":            "bid --json --date 2023-06-10",
	"curve":          "bid --json --at 2023-06-10T13:00-07:00",
	"day-ahead":      "backtest --json",
	"real-time":      "backtest --json --set market.trade=real-time",
	"both":           "backtest --json --set market.trade=both",
	"audit":          "audit three.csv --json",
}

// everyKeyConfig is small, so that thousands of runs are quick.
const everyKeyConfig = `prices: {files: da.csv, timezone: America/Los_Angeles}
scenarios: {count: 5}
battery: {initial_soc_mwh: 12}
solve: {modes: "charge:6-14h,discharge:15-23h"}
backtest: {real_time_prices: rt.csv, strategies: [bids]}
`

// keyDesk has the files that the trials name.
type keyDesk struct {
	desk
	fill    *strings.Replacer
	results map[string]outcome
}

func newKeyDesk(t *testing.T) keyDesk {
	d := newDesk(t)
	t.Setenv(oasis.PaceVariable, "1ms")
	prices := func(interval time.Duration, seed uint64) *market.Series {
		return ft.Prices("2023-06-01", 10, interval, seed)
	}
	da, other := prices(time.Hour, 1), prices(time.Hour, 3)
	d.writePrices("da.csv", da)
	d.writePrices("other.csv", other)
	d.writePrices("rt.csv", prices(30*time.Minute, 2))

	nodes, markets := "time,node,price\n", "time,market,price\n"
	columns, dated := "time,later,price,double\n", "time,price\n"
	book := excelize.NewFile()
	for i, start := range da.Starts {
		at, later := start.Format(time.RFC3339), start.Add(time.Hour).Format(time.RFC3339)
		nodes += fmt.Sprintf("%s,ELM,%v\n%[1]s,OAK,%[3]v\n", at, da.Prices[i], other.Prices[i])
		markets += fmt.Sprintf("%s,RTPD,%v\n%[1]s,RTM,%[3]v\n", at, da.Prices[i], other.Prices[i])
		columns += fmt.Sprintf("%s,%s,%v,%v\n", at, later, da.Prices[i], 2*da.Prices[i])
		dated += fmt.Sprintf("%s,%v\n", start.In(ft.Clock).Format("02/01/2006 15:04"), da.Prices[i])
		d.must(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{at, da.Prices[i]}))
	}
	d.must(book.SetSheetRow("Sheet1", "A1", &[]any{"time", "price"}))
	d.must(book.SaveAs("book.xlsx"))
	for name, text := range map[string]string{
		"nodes.csv": nodes, "markets.csv": markets, "columns.csv": columns, "dated.csv": dated,
		"c.yaml":     everyKeyConfig,
		"derate.csv": "from,to,charge_mw,discharge_mw\n2023-06-01,2023-07-01,2,2\n",
		"mine.csv":   "interval_start,side,price,quantity_mwh\n2023-06-09T19:00-07:00,sell,0,2\n",
		"bids.csv":   "interval,side,price,quantity_mwh\n11,buy,10,8\n12,sell,30,4\n",
	} {
		d.write(name, text)
	}
	d.must(writeMadeUpBids("three.csv", ft.Date("2023-06-08"), ft.Date("2023-06-11")))
	d.write("regions.csv", strings.Replace(nodes, "node,price", "region,regup", 1))
	d.run(0, "sample --config c.yaml --out scenarios.csv")
	d.run(0, "sample --config c.yaml --out more.csv --count 6")

	rising := make([]string, 24)
	for hour := range rising {
		rising[hour] = fmt.Sprint(10 + 3*hour)
	}
	falling := slices.Clone(rising)
	slices.Reverse(falling)
	corrected := oasistest.New(t)
	corrected.Set(oasistest.Behaviour{Correction: 1})
	fill := strings.NewReplacer("SERVER", oasistest.New(t).URL, "CORRECTED", corrected.URL,
		"RISING", strings.Join(rising, ","), "FALLING", strings.Join(falling, ","))
	return keyDesk{d, fill, map[string]outcome{}}
}

func (d desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

// outcome is what a command printed.
type outcome struct {
	result, messages string
	// unused says that a warning named the last setting, and the command was ended.
	refused, unused bool
}

// unsteady matches the parts of a result that would differ without any effect on it.
var unsteady = regexp.MustCompile(`(?s)"(seconds|solve_seconds)": [^,\n]*|"warnings": \[(\]|.*?\n *\])`)

// try runs a command with some settings, unless it has done so before.
// Once a warning names the key of the last setting as unused, there is nothing more to learn, and the command is ended.
func (d keyDesk) try(command string, settings ...string) outcome {
	args, errs := strings.Fields(d.fill.Replace(command)), &listener{}
	for setting := range strings.FieldsSeq(d.fill.Replace(strings.Join(settings, " "))) {
		args = append(args, "--set", setting)
	}
	if len(settings) > 1 {
		errs.key, _, _ = strings.Cut(settings[len(settings)-1], "=")
	}
	line := strings.Join(args, " ")
	if known, ok := d.results[line]; ok {
		return known
	}
	var out strings.Builder
	var status int
	var run sync.WaitGroup
	run.Go(func() { status = Main(args, &out, errs) })
	run.Wait()
	if errs.named {
		return outcome{unused: true}
	}
	written, _ := os.ReadFile("out.parquet") // by a few of the commands
	result := unsteady.ReplaceAllString(out.String(), "") + string(written)
	d.results[line] = outcome{result: result, messages: errs.text.String(), refused: status != 0}
	d.must(errors.Join(os.RemoveAll("out.parquet"), os.RemoveAll(config.DefaultCache)))
	return d.results[line]
}

// A listener is a command's standard error. It ends the command's goroutine when its key, if any, is said to have
// no effect, which happens before any work starts.
type listener struct {
	key   string
	text  strings.Builder
	named bool
}

func (l *listener) Write(line []byte) (int, error) {
	if l.key != "" && (outcome{messages: string(line)}).warnsOf(l.key) {
		l.named = true
		runtime.Goexit()
	}
	return l.text.Write(line)
}

// warnsOf reports whether a warning says that a key has no effect.
func (o outcome) warnsOf(key string) bool {
	for line := range strings.Lines(o.messages) {
		subjects, _, idle := strings.Cut(line, " no effect")
		words := strings.FieldsFunc(subjects, func(r rune) bool { return r == ' ' || r == ',' })
		if idle && slices.Contains(words, "warning:") && slices.Contains(words, key) {
			return true
		}
	}
	return false
}

// names reports whether a warning or a refusal names a trial's key, its flag or its value.
func (o outcome) names(tr trial) bool {
	_, name, _ := strings.Cut(tr.key, ".")
	_, refusal, _ := strings.Cut(o.messages, "bidcurve: ")
	inRefusal := func(word string) bool { return strings.Contains(refusal, word) }
	ofValue := regexp.MustCompile(`warning: .* ` + regexp.QuoteMeta(tr.value) + `, since`)
	return o.warnsOf(tr.key) || ofValue.MatchString(o.messages) ||
		slices.ContainsFunc([]string{name, strings.ReplaceAll(name, "_", "-"), tr.value}, inRefusal)
}

func TestEveryKeyHasATrial(t *testing.T) {
	var schema struct {
		Defs struct {
			Set struct{ Properties map[string]any }
		} `json:"$defs"`
	}
	text, err := config.Schema()
	if err != nil || json.Unmarshal(text, &schema) != nil || len(schema.Defs.Set.Properties) == 0 {
		t.Fatal("the schema lists no settings: ", err)
	}
	for key := range schema.Defs.Set.Properties {
		if !slices.ContainsFunc(trials, func(tr trial) bool { return tr.key == key }) {
			t.Errorf("%s has no row in trials", key)
		}
	}
}

func TestEveryKeyActsOrIsNamed(t *testing.T) {
	d := newKeyDesk(t)
	tried, used := map[string]int{}, map[string]bool{}
	for _, mode := range slices.Sorted(maps.Keys(everyMode)) {
		command := everyMode[mode] + " --config c.yaml"
		t.Run(mode, func(t *testing.T) {
			if plain := d.try(command); plain.refused {
				t.Fatal(plain.messages)
			}
			for _, tr := range trials {
				t.Run(tr.key, func(t *testing.T) {
					tried[tr.key]++
					after := d.try(command, tr.with, tr.key+"="+tr.value)
					if after.unused || after.warnsOf(tr.key) {
						return
					}
					switch before := d.try(command, tr.with); {
					case after.names(tr), !before.refused && after.result != before.result:
						used[tr.key] = true
					case before.refused: // the other settings do not go with this mode
					case tr.key == "solve.gap": // these problems are solved before any gap could stop the search
					default:
						t.Errorf("%s=%s is ignored in silence by %s with %q", tr.key, tr.value, command, tr.with)
					}
				})
			}
		})
	}
	for key, modes := range tried {
		if modes >= len(everyMode) && !used[key] && !slices.Contains(onlyInTasks, key) {
			t.Errorf("no trial shows that %s is ever used", key)
		}
	}
}

// onlyInTasks are the keys that change no result of these commands.
// They are for captions, experiments or hard problems.
var onlyInTasks = []string{
	"validation.seeds", "solve.gap", "calibration.mean_source", "calibration.sigma_source", "calibration.beta_source",
}

// everyKind holds an experiment in each mode that experiments have.
var everyKind = map[string]string{
	"plot":      "kind: scenarios",
	"plot-file": "kind: scenarios, set: {scenarios.file: scenarios.csv}",
	"drawn":     "kind: summary",
	"file":      "kind: summary, set: {scenarios.file: scenarios.csv}",
	"insights":  "kind: insights",
	"day-ahead": "kind: backtest",
	"real-time": "kind: backtest, set: {market.trade: real-time}",
	"both":      "kind: backtest, set: {market.trade: both}",
	"audit":     "kind: audit, set: {audit.bids: three.csv}",
	"seeds": "kind: out-of-sample, set: {validation.fresh_scenarios: 5}, " +
		"sweep: {scenarios.count: [2, 3], risk.theta: [1, 0.5]}",
}

// A key must reach the parameters of a task, or a stale result would be taken from the cache. One that is said to
// have no effect must reach none. So of two experiments that differ in the key, the second has work of its own or not.
func TestEveryKeyReachesATaskOrIsNamed(t *testing.T) {
	d := newKeyDesk(t)
	for _, kind := range slices.Sorted(maps.Keys(everyKind)) {
		t.Run(kind, func(t *testing.T) {
			text := fmt.Sprintf("%sexperiments: {a: {%s}, b: {%[2]s}}", everyKeyConfig, everyKind[kind])
			if own, _, err := d.planSecond(text, ""); own || err != nil {
				t.Fatal("equal experiments do not share their work: ", err)
			}
			for _, tr := range trials {
				if strings.Contains(everyKind[kind], tr.key) {
					continue
				}
				own, warnings, err := d.planSecond(text, tr.with+" experiments.b.set."+tr.key+"="+tr.value)
				if named := strings.Contains(warnings, "warning: b: "+tr.key); err == nil && named == own {
					t.Errorf("%s=%s with %q: being named and reaching a task are both %v",
						tr.key, tr.value, tr.with, own)
				}
			}
		})
	}
}

// workOfSecond matches the tasks that the experiment b does not share, but for those that only show results.
var workOfSecond = regexp.MustCompile(`^(ingest|estimate|sample|solve|validate|repeat|backtest|audit)/b\b`)

// planSecond plans a config with some settings, and reports whether its experiment b has work of its own.
func (d keyDesk) planSecond(text, settings string) (own bool, warnings string, err error) {
	var log strings.Builder
	source := config.Source{File: "c.yaml", Text: []byte(text), Set: strings.Fields(d.fill.Replace(settings))}
	plan, err := experiments.Open(source, config.DefaultCache, &log)
	if err != nil {
		return false, "", err
	}
	isOwn := func(n *pipeline.Node) bool { return workOfSecond.MatchString(n.String()) }
	return slices.ContainsFunc(plan.Graph.Nodes(), isOwn), log.String(), nil
}
