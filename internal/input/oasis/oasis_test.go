package oasis

import (
	"context"
	"errors"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/market"
)

const node = "TEST_7_N001"

func day(month time.Month, d int) time.Time { return time.Date(2024, month, d, 0, 0, 0, 0, Clock) }

// setup returns a loopback server and a request to it.
func setup(t *testing.T, from, to string) (*oasistest.Server, Request) {
	server := oasistest.New(t)
	return server, Request{Node: node, From: from, To: to, BaseURL: server.URL, Cache: t.TempDir(), Pace: time.Millisecond, now: day(12, 31)}
}

// fetch checks how many requests a Fetch sends, and that its days hold so many of the server's prices.
func fetch(t *testing.T, r Request, requests, prices int, correction float64) *Download {
	t.Helper()
	got, err := Fetch(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	history, err := pricefile.ReadHistory(t.Context(), got.Files, pricefile.Options{Node: r.Node}, SpanOf)
	if err != nil || history.Faults != nil {
		t.Fatal(history, err)
	}
	series := (*market.Series)(&history.Published)
	w, _ := parseWindow(r.From, r.To)
	if series = series.Between(w.from, w.to); got.Requests != requests || len(series.Prices) != prices {
		t.Fatalf("%d requests gave %d prices, want %d and %d; warnings %q", got.Requests, len(series.Prices), requests, prices, got.Warnings)
	}
	for i, start := range series.Starts {
		if want := oasistest.Price(series.Node, start) + correction; math.Abs(series.Prices[i]-want) > 1e-9 {
			t.Fatalf("the price at %v is %v, want %v", start, series.Prices[i], want)
		}
	}
	return got
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	text := ""
	switch got := got.(type) {
	case error:
		text = got.Error()
	case []string:
		text = strings.Join(got, "\n")
	}
	if !strings.Contains(text, want) {
		t.Fatalf("got %q, want it to hold %q", text, want)
	}
}

func stored(r Request, extension string) []string {
	files, _ := filepath.Glob(filepath.Join(r.Cache, "downloads", "oasis", "*", "*", "*"+extension))
	return files
}

func TestYearThenOffline(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-12-31")
	r.now = r.now.AddDate(0, 1, 0)
	fetch(t, r, 13, 8784, 0)
	if first := server.Requests()[0]; first.Get("startdatetime") != "20240101T08:00-0000" || first.Get("enddatetime") != "20240131T08:00-0000" {
		t.Errorf("the first request is %v", first)
	}
	server.Close()
	fetch(t, r, 0, 8784, 0)
	r.From, r.To = "2024-11-03", "2024-11-03"
	fetch(t, r, 0, 25, 0)
}

func TestMarkets(t *testing.T) {
	for name, prices := range map[string]int{"day-ahead": 23, "rtpd": 23 * 4, "5-minute": 23 * 12} {
		server, r := setup(t, "2024-03-10", "2024-03-10")
		r.Market, r.Node = name, "zp-26"
		fetch(t, r, 1, prices, 0)
		if got := server.Requests()[0].Get("node"); got != "TH_ZP26_GEN-APND" {
			t.Errorf("asked for the node %q", got)
		}
	}
}

func TestOnlyNewDaysAreAskedFor(t *testing.T) {
	_, r := setup(t, "2024-01-10", "2024-01-12")
	fetch(t, r, 1, 72, 0)
	r.From, r.To = "2024-01-05", "2024-01-14"
	fetch(t, r, 2, 240, 0)
}

func TestPassingFaultsAreRetried(t *testing.T) {
	for name, fault := range map[string]oasistest.Fault{
		"throttled with 429": oasistest.Throttle(429), "throttled with 200": oasistest.Throttle(200),
		"status 503": oasistest.Page(503, "down"), "another page": oasistest.Page(200, "<html>Maintenance</html>"), "empty body": oasistest.Page(200, ""),
		"error 1003": oasistest.Error(1003), "error 1012": oasistest.Error(1012),
		"hang": oasistest.Hang, "half a zip": oasistest.Truncate, "dropped connection": oasistest.Drop,
	} {
		t.Run(name, func(t *testing.T) {
			server, r := setup(t, "2024-01-01", "2024-01-01")
			if name == "hang" {
				r.Timeout = time.Second
			}
			var lines []string
			r.Progress = func(line string) { lines = append(lines, line) }
			server.Fail(fault)
			fetch(t, r, 2, 24, 0)
			wantText(t, lines, "trying again")
		})
	}
}

func TestLastingFaultsStoreNothing(t *testing.T) {
	throttle := oasistest.Throttle(200)
	for want, faults := range map[string][]oasistest.Fault{
		"acceptable use policy (tried 6 times)": {throttle, throttle, throttle, throttle, throttle, throttle},
		"error 1001":                            {oasistest.Error(1001)},
		"changed its reports":                   {oasistest.Error(1020)},
		"check the node's name":                 {oasistest.Error(1000)},
		"so long a period":                      {oasistest.Error(1004)},
		"status 404; check --base-url":          {oasistest.Page(404, "")},
	} {
		server, r := setup(t, "2024-01-01", "2024-01-01")
		server.Fail(faults...)
		_, err := Fetch(t.Context(), r)
		wantText(t, err, want)
		if len(server.Requests()) != len(faults) || len(stored(r, "")) > 0 {
			t.Errorf("%s: sent %d requests and stored %q", want, len(server.Requests()), stored(r, ""))
		}
	}
}

func TestPaceAvoidsThrottling(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-02-29")
	server.Set(oasistest.Behaviour{MinGap: 200 * time.Millisecond})
	r.Pace = 200 * time.Millisecond
	fetch(t, r, 2, 60*24, 0)
}

func TestRetryAfterSetsTheWait(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-01-01")
	server.Fail(func(w http.ResponseWriter, _ *http.Request, _ []byte) {
		w.Header().Set("Retry-After", "90")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	r.Progress = func(line string) {
		if strings.HasSuffix(line, "trying again in 1m30s") {
			cancel()
		}
	}
	if _, err := Fetch(ctx, r); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption during the wait", err)
	}
}

func TestWindowShrinks(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-01-30")
	server.Set(oasistest.Behaviour{MaxDays: 10})
	fetch(t, r, 2+5, 30*24, 0) // 30 and 15 days are refused, and 7 are not
}

func TestResume(t *testing.T) {
	server, r := setup(t, "2024-04-01", "2024-06-29")
	ctx, cancel := context.WithCancel(t.Context())
	server.Fail(nil, func(w http.ResponseWriter, request *http.Request, sound []byte) {
		cancel()
		oasistest.Hang(w, request, sound)
	})
	if _, err := Fetch(ctx, r); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption", err)
	}
	fetch(t, r, 2, 90*24, 0)
}

func TestUnfinishedPeriodIsAskedForAgain(t *testing.T) {
	server, r := setup(t, "2024-06-01", "2024-06-30")
	r.Market, r.now = "RTPD", day(6, 2).Add(6*time.Hour)
	server.Set(oasistest.Behaviour{Newest: r.now})
	wantText(t, fetch(t, r, 1, 30*4, 0).Warnings, "unfinished")

	server.Fail(oasistest.Page(503, ""))
	wantText(t, fetch(t, r, 1, 30*4, 0).Warnings, "could not ask OASIS again")

	r.now, r.To = day(6, 4), "2024-06-03"
	server.Set(oasistest.Behaviour{Newest: r.now})
	fetch(t, r, 2, 72*4, 0)
	r.now = day(7, 1)
	fetch(t, r, 2, 72*4, 0)
	fetch(t, r, 0, 72*4, 0)
}

func TestCorrections(t *testing.T) {
	server, r := setup(t, "2024-06-01", "2024-06-02")
	r.now = day(6, 4)
	first := fetch(t, r, 1, 48, 0)
	wantText(t, first.Warnings, "may correct the prices for 2024-06-01 to 2024-06-02 until 2024-06-17")
	if again := fetch(t, r, 1, 48, 0); !slices.Equal(again.Files, first.Files) || len(stored(r, ".zip")) != 1 {
		t.Errorf("the same prices gave %q, and %q is stored", again.Files, stored(r, ".zip"))
	}

	r.now = day(6, 16)
	server.Set(oasistest.Behaviour{Correction: 2})
	corrected := fetch(t, r, 1, 48, 2)
	wantText(t, corrected.Warnings, "since 2024-06-04: 48 of 48 changed, the most from ")
	wantText(t, corrected.Warnings, "kept as "+first.Files[0])
	if old, err := market.Read(t.Context(), first.Files, market.ReadOptions{}); err != nil || old.Prices[0] != oasistest.Price(node, old.Starts[0]) {
		t.Errorf("the earlier reply gives %v, %v", old, err)
	}

	r.now = day(6, 17)
	server.Fail(oasistest.Page(503, ""))
	wantText(t, fetch(t, r, 1, 48, 2).Warnings, "could not ask OASIS again")
	if last := fetch(t, r, 1, 48, 2); last.Warnings != nil {
		t.Errorf("final prices have the warnings %q", last.Warnings)
	}
	fetch(t, r, 0, 48, 2)
}

func TestCorrectionBesideAFinalReply(t *testing.T) {
	server, r := setup(t, "2024-05-01", "2024-05-30")
	r.now = day(6, 14)
	fetch(t, r, 1, 30*24, 0) // it holds the first hour of May 31 too
	server.Set(oasistest.Behaviour{Correction: 2})
	r.To = "2024-05-31"
	got, err := Fetch(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	h, err := pricefile.ReadHistory(t.Context(), got.Files, pricefile.Options{}, SpanOf)
	if err != nil || h.Faults != nil || math.Abs(h.Published.Prices[30*24]-oasistest.Price(node, day(5, 31))-2) > 1e-9 {
		t.Errorf("got %v, %v", h, err)
	}
}

func TestExpiredDaysNameTheArchive(t *testing.T) {
	const archive = "oasis-bulk.caiso.com"
	server, r := setup(t, "2024-06-01", "2024-06-02")
	r.now = day(6, 4)
	fetch(t, r, 1, 48, 0)
	r.now = r.now.AddDate(4, 0, 0)
	server.Set(oasistest.Behaviour{Oldest: day(8, 11)})
	wantText(t, fetch(t, r, 1, 48, 0).Warnings, "is kept")
	fetch(t, r, 0, 48, 0)

	r.From, r.To = "2024-07-01", "2024-07-02"
	_, err := Fetch(t.Context(), r)
	wantText(t, err, archive)
	r.From, r.To = "2024-08-01", "2024-08-12"
	wantText(t, fetch(t, r, 1, 48, 0).Warnings, "before 2024-08-11; it keeps prices for about 39 months, and older ones, from 2016, are in CAISO's bulk archive at "+archive)
}

func TestGaps(t *testing.T) {
	server, r := setup(t, "2024-06-01", "2024-06-02")
	server.Set(oasistest.Behaviour{Missing: day(6, 2).Equal})
	r.now = day(6, 4)
	fetch(t, r, 1, 47, 0)
	r.now = day(7, 1)
	fetch(t, r, 1, 47, 0) // the gap was recent, and might have been filled
	fetch(t, r, 0, 47, 0)
}

func TestDaysThatOASISHasDropped(t *testing.T) {
	server, r := setup(t, "2024-04-01", "2024-05-30")
	server.Set(oasistest.Behaviour{Oldest: day(5, 11)})
	wantText(t, fetch(t, r, 2, 20*24, 0).Warnings, "no DAM prices of "+node+" for 2024-04-01 to 2024-04-30")
	server.Fail(oasistest.Page(503, ""))
	fetch(t, r, 1, 20*24, 0)
}

func TestForce(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-01-02")
	fetch(t, r, 1, 48, 0)
	server.Set(oasistest.Behaviour{Correction: 2})
	fetch(t, r, 0, 48, 0)
	r.Force = true
	fetch(t, r, 1, 48, 2)
	if replies := stored(r, ".zip"); len(replies) != 2 {
		t.Errorf("stored %q, want the reply and the one that it corrects", replies)
	}
	server.Set(oasistest.Behaviour{Oldest: day(6, 1)})
	wantText(t, fetch(t, r, 1, 48, 2).Warnings, "is kept")
}

func TestDamageAndNewerFormat(t *testing.T) {
	_, r := setup(t, "2024-01-01", "2024-01-01")
	fetch(t, r, 1, 24, 0)
	overwrite := func(extension, text string) {
		if err := os.WriteFile(stored(r, extension)[0], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, extension := range []string{".zip", ".json"} {
		overwrite(extension, "{}")
		wantText(t, fetch(t, r, 1, 24, 0).Warnings, "damaged")
	}
	overwrite(".json", `{"format": 2}`)
	_, err := Fetch(t.Context(), r)
	wantText(t, err, "use a newer bidcurve")
}

func TestNodeStaysText(t *testing.T) {
	server, r := setup(t, "2024-01-01", "2024-01-01")
	r.Node = "../A B&VERSION=1"
	fetch(t, r, 1, 24, 0)
	if got := server.Requests()[0].Get("node"); got != r.Node || len(stored(r, ".zip")) != 1 {
		t.Errorf("asked for %q and stored %q", got, stored(r, ".zip"))
	}
}

func TestBadRequests(t *testing.T) {
	for want, change := range map[string]func(*Request){
		"--node":     func(r *Request) { r.Node = "A,B" },
		"--market":   func(r *Request) { r.Market = "weekly" },
		"--from is":  func(r *Request) { r.From = "1/2/2024" },
		"before":     func(r *Request) { r.To = "2023-12-31" },
		"the limit":  func(r *Request) { r.To = "2400-01-01" },
		"--base-url": func(r *Request) { r.BaseURL += "?a=b" },
		"future":     func(r *Request) { r.From, r.To = "2025-01-02", "2025-01-03" },
	} {
		server, r := setup(t, "2024-01-01", "2024-01-01")
		change(&r)
		_, err := Fetch(t.Context(), r)
		if wantText(t, err, want); len(server.Requests()) > 0 {
			t.Errorf("%s: a request was sent", want)
		}
	}
}
