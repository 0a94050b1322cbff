// Package oasistest is a loopback server that behaves as CAISO's OASIS is described to, faults included.
package oasistest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// UnknownNode is the one node for which the server has no prices.
const UnknownNode = "NO_SUCH_NODE"

// Price returns the invented price that the server gives a node's interval: a daily shape, a level for the day, and noise.
func Price(node string, start time.Time) float64 {
	noise := func(n int64) float64 {
		hash := fnv.New64a()
		fmt.Fprint(hash, node, n)
		return rand.New(rand.NewPCG(hash.Sum64(), 0)).NormFloat64()
	}
	hour := float64(start.Unix()%86400) / 3600
	price := 40 + 25*math.Cos((hour-3)*math.Pi/12) + 8*noise((start.Unix()-8*3600)/86400) + 4*noise(start.Unix())
	return math.Round(price*1e5) / 1e5
}

// Behaviour is how the server answers, apart from its faults.
type Behaviour struct {
	// Oldest and Newest bound the times that have prices. A zero time is no bound.
	Oldest, Newest time.Time
	// Missing, if set, says which intervals lack a price.
	Missing func(start time.Time) bool
	// MaxDays is the longest request. The default is 31.
	MaxDays int
	// MinGap is the least time between requests that is not throttled.
	MinGap time.Duration
	// Correction is added to every price.
	Correction float64
	// Corrected, if set, limits the correction of reserve prices to one region and type, such as "AS_SP26 SR".
	Corrected string
}

// Server is a running stand-in for OASIS.
type Server struct {
	// URL is the base URL, and Close takes the server offline.
	URL   string
	Close func()

	mu        sync.Mutex
	behaviour Behaviour
	faults    []Fault
	requests  []url.Values
	last      time.Time
}

// New starts a server that stops with the test.
func New(t testing.TB) *Server {
	s := &Server{}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /oasisapi/SingleZip", s.serve)
	server := httptest.NewServer(mux)
	s.URL, s.Close = server.URL+"/oasisapi", server.Close
	t.Cleanup(server.Close)
	return s
}

// Set changes how the server answers.
func (s *Server) Set(b Behaviour) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behaviour = b
}

// Fail has the next requests meet the faults, one each. A nil fault is a sound reply.
func (s *Server) Fail(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = faults
}

// Requests returns the parameters of every request so far.
func (s *Server) Requests() []url.Values {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Fault answers a request in place of the sound reply.
type Fault func(w http.ResponseWriter, r *http.Request, sound []byte)

// Throttle is the page about the acceptable use policy, which comes with status 429 or 200.
func Throttle(status int) Fault {
	return Page(status, "<html><body><p>Acceptable Use Policy violation. Please retry your request after 5 seconds.</p></body></html>")
}

// Page is a reply with a status and a text.
func Page(status int, text string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ []byte) {
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	}
}

// Error is an error code, in XML inside a zip, with status 200.
func Error(code int) Fault { return Page(http.StatusOK, string(errorReply(code))) }

// Hang never answers.
func Hang(_ http.ResponseWriter, r *http.Request, _ []byte) { <-r.Context().Done() }

// Truncate sends half of the zip as if it were all.
func Truncate(w http.ResponseWriter, _ *http.Request, sound []byte) {
	_, _ = w.Write(sound[:len(sound)/2])
}

// Drop closes the connection in the middle of the reply.
func Drop(w http.ResponseWriter, r *http.Request, sound []byte) {
	w.Header().Set("Content-Length", fmt.Sprint(len(sound)))
	Truncate(w, r, sound)
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	b, fault := s.behaviour, Fault(nil)
	if len(s.faults) > 0 {
		fault, s.faults = s.faults[0], s.faults[1:]
	}
	if time.Since(s.last) < b.MinGap {
		fault = Throttle(http.StatusTooManyRequests)
	}
	s.requests, s.last = append(s.requests, r.URL.Query()), time.Now()
	s.mu.Unlock()
	if sound := b.reply(r.URL.Query()); fault != nil {
		fault(w, r, sound)
	} else {
		_, _ = w.Write(sound) // the client may have gone
	}
}

// reports holds each query's market, version and interval, and its columns, whose order differs.
var reports = map[string]struct {
	market, version string
	interval        time.Duration
	header, row     string
}{
	"PRC_LMP":       {"DAM", "12", time.Hour, "NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,MW,GROUP", "%[1]s,%[2]s,%[3]s,%[4]s,%.5[5]f,1"},
	"PRC_RTPD_LMP":  {"RTPD", "3", 15 * time.Minute, "NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,POS,PRC", "%[1]s,%[2]s,%[3]s,%[4]s,1,%.5[5]f"},
	"PRC_INTVL_LMP": {"RTM", "3", 5 * time.Minute, "VALUE,NODE,XML_DATA_ITEM,LMP_TYPE,MARKET_RUN_ID", "%.5[5]f,%[1]s,%[4]s,%[3]s,%[2]s"},
	"PRC_AS":        {market: "DAM", version: "12", interval: time.Hour, header: reserveHeader},
}

func (b Behaviour) reply(query url.Values) []byte {
	const layout = "20060102T15:04-0000"
	report, known := reports[query.Get("queryname")]
	from, fromErr := time.Parse(layout, query.Get("startdatetime"))
	to, toErr := time.Parse(layout, query.Get("enddatetime"))
	node := query.Get("node")
	reserves := report.header == reserveHeader
	addressed := node != ""
	if reserves {
		addressed = node == "" && query.Get("anc_type") == "ALL" && query.Get("anc_region") == "ALL"
	}
	if b.MaxDays == 0 {
		b.MaxDays = 31
	}
	switch {
	case !known:
		return errorReply(1005)
	case query.Get("version") != report.version:
		return errorReply(1020)
	case query.Get("market_run_id") != report.market || !addressed || query.Get("resultformat") != "6":
		return errorReply(1001)
	case fromErr != nil || toErr != nil || !to.After(from):
		return errorReply(1002)
	case to.Sub(from) > time.Duration(b.MaxDays)*24*time.Hour:
		return errorReply(1004)
	}
	if reserves {
		to = lastHourOfDay(from)
	}
	var rows []string
	// The interval after the window comes too, so it repeats in the next reply.
	for start := from; !start.After(to) && node != UnknownNode; start = start.Add(report.interval) {
		if start.Before(b.Oldest) || !b.Newest.IsZero() && !start.Before(b.Newest) || b.Missing != nil && b.Missing(start) {
			continue
		}
		const gmt = "2006-01-02T15:04:05-00:00,"
		times, price := start.Format(gmt)+start.Add(report.interval).Format(gmt), Price(node, start)+b.Correction
		if reserves {
			rows = append(rows, b.reserveRows(times, start)...)
			continue
		}
		rows = append(rows,
			times+fmt.Sprintf(report.row, node, report.market, "LMP", "LMP_PRC", price),
			times+fmt.Sprintf(report.row, node, report.market, "MCE", "LMP_ENE_PRC", price+1),
			times+fmt.Sprintf(report.row, node, report.market, "MCL", "LMP_LOSS_PRC", -1.0))
	}
	if len(rows) == 0 {
		return errorReply(1000)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	file := func(rows []string) string {
		return "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT," + report.header + "\n" + strings.Join(rows, "\n") + "\n"
	}
	return zipped(".csv", file(rows[:len(rows)/2]), file(rows[len(rows)/2:]))
}

func errorReply(code int) []byte {
	return zipped(".xml", fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<m:OASISReport xmlns:m="http://www.caiso.com/soa/OASISReport_v1.xsd"><m:MessagePayload><m:RTO>
<m:ERROR><m:ERR_CODE>%d</m:ERR_CODE><m:ERR_DESC>Refused by the test server</m:ERR_DESC></m:ERROR>
</m:RTO></m:MessagePayload></m:OASISReport>`, code))
}

func zipped(extension string, files ...string) []byte {
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	for i, content := range files {
		member, _ := archive.Create(fmt.Sprintf("part%d%s", i+1, extension)) // writing to memory cannot fail
		fmt.Fprint(member, content)
	}
	_ = archive.Close()
	return buffer.Bytes()
}
