package e2e

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

// rows reads CSV into a map for each row.
func (f folder) rows(text string) (rows []map[string]string) {
	f.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	f.must(err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, key := range records[0] {
			row[key] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (f folder) near(what, text string, want, tolerance float64) {
	f.Helper()
	if got, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got-want) > tolerance {
		f.Errorf("%s is %q, want %v", what, text, want)
	}
}

// brief cuts the paper's longest study short.
const brief = "--set=experiments.study-out-of-sample={set: {validation.seeds: 2, validation.fresh_scenarios: 500}, sweep: {scenarios.count: [50, 200]}}"

func TestPaperIsRepeatable(t *testing.T) {
	f := newFolder(t)
	first := f.run("paper", brief, "--jobs=1", "--cache=one", "--out=a")
	f.run("paper", brief, "--jobs=4", "--cache=two", "--out=b")
	f.same("a", "b")
	f.same("one/v1/objects", "two/v1/objects")
	if again := f.run("paper", brief, "--cache=one", "--out=a"); again.Ran != 0 || again.Cached != first.Ran {
		t.Errorf("of %d tasks, a repeat ran %d and found %d", first.Ran, again.Ran, again.Cached)
	}
	changed := f.run("paper", brief, "--cache=one", "--out=a", "--set=experiments.simulation3.sweep.risk.theta=1,0.95,0.9,0.85,0.7")
	if n := len(changed.stage("solve")); n != 3*6 {
		t.Errorf("changing one θ ran %d solves, not one for each κ and starting charge", n)
	}
	for _, reason := range changed.Reasons {
		if !strings.Contains(reason.Task, "simulation3") && !strings.Contains(reason.Task, "published") && !strings.HasPrefix(reason.Task, "report/") {
			t.Errorf("changing one θ of Simulation 3 ran %s: %s", reason.Task, reason.Text)
		}
	}
}

// A sampled intermediate is a scenario file, and both `bid` and the pipeline get the sweep's result from it.
func TestIntermediatesAreInputs(t *testing.T) {
	f := newFolder(t)
	f.write("sweep.yaml", sweep(1))
	f.run("sweep.yaml", "--out=drawn")
	path := strings.TrimSpace(f.ok("show", "sweep.yaml", "sample", "--path"))
	var bid struct{ Objective float64 }
	f.must(json.Unmarshal([]byte(f.ok("bid", "--json", "--scenarios", path, "--soc=expected", "--theta=0.6", "--modes=charge:9-14,discharge:16-21")), &bid))
	f.near("the objective", f.rows(f.read("drawn/tables/main-summary.csv"))[2]["objective"], bid.Objective, 1e-4)

	fromFile := []string{"sweep.yaml", "--out=read", "--set=scenarios.file=" + path}
	fromFile = append(fromFile, "--set=sweep.scenarios.seed=null")
	f.run(fromFile...)
	f.near("the objective", f.rows(f.read("read/tables/main-summary.csv"))[2]["objective"], bid.Objective, 1e-4)
	f.fails("the scenarios start in hour 9", append([]string{"run", "--set=scenarios.hours=8-21"}, fromFile...)...)

	f.write("prices.csv", madeUpPrices())
	study := []string{"sweep.yaml", "--prices=prices.csv", "--set=prices.timezone=UTC"}
	f.run(study...)
	path = strings.TrimSpace(f.ok(append([]string{"show", "--path"}, append(study, "ingest")...)...))
	if f.ok("ingest", path) != f.ok("ingest", "prices.csv") {
		t.Error("the ingested prices differ from their file's")
	}
}

func TestDownloads(t *testing.T) {
	t.Setenv(oasis.PaceVariable, "1ms")
	f, server := newFolder(t), oasistest.New(t)
	study := []string{"paper-slate", "--set=prices.base_url=" + server.URL, "--set=experiments=null", "--set=prices.to=2024-03-20"}
	command := func(name string, args ...string) []string { return append(append([]string{name}, study...), args...) }
	requests := func(want int, when string) {
		t.Helper()
		if got := len(server.Requests()); got != want {
			t.Fatalf("%s, the server had %d requests, not %d", when, got, want)
		}
	}
	if plan := f.ok(command("run", "--dry-run")...); !strings.Contains(plan, "would run ingest/main: its files are not downloaded yet") {
		t.Errorf("the dry run said\n%s", plan)
	}
	f.ok(command("graph")...)
	f.ok(command("show")...)
	requests(0, "before any run")

	server.Fail(nil, oasistest.Error(1001))
	f.fails("a rerun continues from there", command("run")...)
	server.Fail(oasistest.Throttle(http.StatusOK))
	f.run(append(study, "--out=online")...)
	requests(3+2, "after three windows and two faults")
	if about := f.ok(command("show", "estimate")...); !strings.Contains(about, `"days":79`) {
		t.Errorf("80 days end an hour early on the fixed clock, which leaves 79, but the estimate is\n%s", about)
	}

	// A correction that fetch --force brings in reruns the study.
	server.Set(oasistest.Behaviour{Correction: 5})
	if o := f.run(study...); o.Ran != 0 {
		t.Errorf("a repeat ran %d tasks", o.Ran)
	}
	f.ok("fetch", "--force", "--node=SLATE_7_N004", "--from=2024-01-01", "--to=2024-03-20", "--base-url="+server.URL)
	if o := f.run(append(study, "--out=corrected")...); len(o.stage("solve")) != 1 {
		t.Errorf("corrected prices ran %v", o.Reasons)
	}

	// The downloads outlive the server, gc and a rebuild.
	server.Close()
	f.ok("cache", "gc", "--all")
	if runtime.GOOS == "linux" {
		f.program = f.path("bidcurve")
		f.must(writeRebuilt(f.program))
	}
	f.run(append(study, "--out=offline")...)
	f.same("corrected", "offline")
}

func TestPaperOnRealPrices(t *testing.T) {
	f := newFolder(t)
	file := testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_2024.csv")
	study := []string{"paper", brief, "--prices", file, "--node=ZP-26"}
	f.run(append(study, "--out=zp")...)
	if figures := f.glob("zp/figures/*.svg"); len(figures) < 9 || !strings.Contains(f.read("zp/report.html"), "caiso_lmp_da_hr_zones_2024.csv") {
		t.Errorf("the run wrote %v", figures)
	}
	// These were computed with pandas and SciPy.
	hour := f.rows(f.ok(append([]string{"show", "--csv"}, append(study, "estimate")...)...))[18]
	f.near("the mean of hour 18", hour["mean"], 63.92954, 1e-5)
	f.near("its sigma", hour["sigma"], 52.70736, 1e-5)
	f.near("beta", hour["beta"], 0.0318223, 1e-6)

	other := strings.Replace(f.ok("init", "-", "--from=paper-prices"), "files: prices.csv",
		"node: SP-15\n  year: 2022\n  files: "+strconv.Quote(strings.Replace(file, "2024", "{year}", 1)), 1)
	f.write("other.yaml", other)
	f.run("other.yaml", "--out=sp")
	report := f.read("sp/report.html")
	if len(f.glob("sp/figures/*.svg")) < 9 || !strings.Contains(report, "zones_2022.csv") ||
		f.read("sp/tables/simulation3-summary.csv") == f.read("zp/tables/simulation3-summary.csv") {
		t.Error("the second node and year did not get results of their own")
	}
}

func TestHubsOverFiveYears(t *testing.T) {
	f := newFolder(t)
	for year := 2020; year <= 2024; year++ {
		file := testenv.Shared(t, "data/eia/caiso_lmp_da_hr_zones_"+strconv.Itoa(year)+".csv")
		f.must(os.Symlink(file, f.path(filepath.Base(file))))
	}
	if n := len(f.run("hubs").stage("ingest")); n != 15 {
		t.Errorf("the files were read %d times, not once for each hub and year", n)
	}
	revenues := map[string]bool{}
	for _, row := range f.rows(f.read("out/hubs/tables/years-summary.csv")) {
		if row["status"] == "optimal" {
			revenues[row["expected_revenue"]] = true
		}
	}
	if len(revenues) != 15 || f.glob("out/hubs/figures/years*.svg") == nil {
		t.Errorf("15 points gave the revenues %v", revenues)
	}
}

func TestFetchOfReservePrices(t *testing.T) {
	t.Setenv(oasis.PaceVariable, "1ms")
	f, server := newFolder(t), oasistest.New(t)
	fetch := []string{"fetch", "--market=AS", "--from=2024-03-09", "--to=2024-03-10", "--base-url=" + server.URL}
	rows := f.rows(f.ok(fetch...))
	if len(rows) != 47 || len(server.Requests()) != 2 {
		t.Fatalf("%d requests gave %d rows", len(server.Requests()), len(rows))
	}
	first := time.Date(2024, 3, 9, 8, 0, 0, 0, time.UTC)
	system := oasistest.ReservePrice("NR", "AS_CAISO_EXP", first)
	f.near("the price of nonspin", rows[0]["nonspin"], system, 1e-9)

	for _, file := range []string{"south.csv", "south.parquet"} {
		f.ok(append(fetch, "--node=AS_CAISO_EXP,as_sp26", "--out="+file)...)
		saved := f.rows(f.ok("ingest", file, "--price-column=nonspin"))
		f.near("the sum of two regions", saved[0]["price"], system+oasistest.ReservePrice("NR", "AS_SP26", first), 1e-9)
	}
	f.fails("--node takes AS_CAISO, AS_CAISO_EXP", append(fetch, "--node=AS_SP62")...)
}

func TestIngestWarnsOfAShortLastDay(t *testing.T) {
	f := newFolder(t)
	f.write("p.csv", "time,price\n2031-05-25 22:00,1\n2031-05-25 23:00,2\n2031-05-26 00:00,3\n")
	ingest := []string{"ingest", "p.csv", "--timezone=Europe/Berlin"}
	f.says(f.wait(f.start(ingest...), 0), "the last day, 2031-05-26, has prices only until 01:00")
	if said := f.wait(f.start(append(ingest, "--to=2031-05-25")...), 0); strings.Contains(said.stderr.String(), "warning") {
		t.Errorf("a day that has its last price gives %s", &said.stderr)
	}
}

// A node and its days are all that a backtest in both markets with reserves needs. It earns what it does from files.
func TestDownloadsForAWholeBacktest(t *testing.T) {
	t.Setenv(oasis.PaceVariable, "1ms")
	f, server := newFolder(t), oasistest.New(t)
	const study = `market: {design: caiso, trade: both}
reserves: {reserve: ["regup,max_mw=2", "NR,max_mw=1"], reserve_region: [AS_CAISO_EXP, AS_SP26]}
backtest: {strategies: [perfect]}
experiments: {main: {kind: backtest}}
`
	f.write("files.yaml", study+"prices: {files: [DAM.csv]}")
	f.write("download.yaml", study+
		"prices: {download: true, node: SP-15, from: 2024-03-01, to: 2024-03-12, base_url: "+server.URL+"}")
	f.fails("which OASIS does not price", "run", "download.yaml", "--set=reserves.reserve=[\"rrs,direction=up,hours=1\"]")
	f.fails("a download takes RTPD", "run", "download.yaml", "--set=backtest.real_time_market=HASP")
	f.run("download.yaml", "--out=downloaded")
	const requests = 1 + 1 + 12 // day-ahead, real-time, and each day's reserves
	if got := len(server.Requests()); got != requests {
		t.Errorf("the server had %d requests, not %d", got, requests)
	}

	for market, node := range map[string]string{"DAM": "SP-15", "RTPD": "SP-15", "AS": "AS_CAISO_EXP,AS_SP26"} {
		f.ok("fetch", "--market="+market, "--node="+node, "--from=2024-03-01", "--to=2024-03-12",
			"--base-url="+server.URL, "--out="+market+".csv")
	}
	f.run("files.yaml", "--out=read", "--set=backtest.real_time_prices=[RTPD.csv]",
		"--set=reserves.reserve_prices=[AS.csv]", "--set=reserves.reserve_region=null")
	ledgers, err := filepath.Glob(filepath.Join(f.dir, "read/tables/*ledger*.csv"))
	if err != nil || len(ledgers) != 1 {
		t.Fatal(ledgers, err)
	}
	name := "/tables/" + filepath.Base(ledgers[0])
	if got, want := f.read("downloaded"+name), f.read("read"+name); got != want || !strings.Contains(got, "regup") {
		t.Errorf("the download gives\n%s\nand its files\n%s", got, want)
	}
}
