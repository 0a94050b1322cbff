package oasis

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

const (
	endpoint = "/SingleZip"
	// attempts at the default pace wait for 155 seconds in all.
	attempts = 6
	// maxWait caps a wait that the server asks for.
	maxWait = 10 * time.Minute
	// maxReplyBytes is hundreds of times a month of 5-minute prices.
	maxReplyBytes = 256 << 20
	// settling is how long after a period's end a gap in its prices may still be filled.
	settling = 7 * 24 * time.Hour
)

var (
	errThrottled = errors.New("OASIS refused the request under its acceptable use policy")
	errTooLong   = errors.New("OASIS refuses so long a period (error 1004)")
)

// passing marks a fault that may be gone at the next attempt.
type passing struct {
	error
	// wait is what the server asked for, if it did.
	wait time.Duration
}

func (p passing) Unwrap() error { return p.error }

// turn holds when this process's last request ended. Whoever takes it out may send the next one.
var turn = func() chan time.Time {
	c := make(chan time.Time, 1)
	c <- time.Time{}
	return c
}()

func (f *fetcher) query(w window) string {
	const layout = "20060102T15:04-0000"
	query := url.Values{
		"queryname":     {f.report.query},
		"version":       {f.report.version},
		"market_run_id": {f.report.run},
		"startdatetime": {w.from.UTC().Format(layout)},
		"enddatetime":   {w.to.UTC().Format(layout)},
		"resultformat":  {"6"},
	}
	if f.reserves() {
		query.Set("anc_type", "ALL")
		query.Set("anc_region", allRegions)
	} else {
		query.Set("node", f.Node)
	}
	return query.Encode()
}

// source is the base URL without any password, as it is stored and shown.
func (f *fetcher) source() string {
	base, _ := url.Parse(f.BaseURL) // newFetcher has parsed it
	base.User = nil
	return base.String()
}

// get asks for a window and returns its record and reply, which is nil if OASIS
// has no prices. It tries again after throttling, and if persistent, after any passing fault.
func (f *fetcher) get(ctx context.Context, w window, persistent bool) (record, []byte, error) {
	done := max(0, window{f.span.from, w.from}.days())
	what := f.Node + " " + f.Market
	if f.reserves() {
		what = f.subject()
	}
	f.progress("downloading %s, %s (%d of %d days done)", what, w, done, f.span.days())
	for attempt, wait := 1, f.Pace; ; attempt, wait = attempt+1, 2*wait {
		reply, err := f.send(ctx, w)
		var r record
		if err == nil {
			r, err = f.inspect(ctx, w, reply)
		}
		var fault passing
		switch {
		case ctx.Err() != nil:
			return r, nil, ctx.Err()
		case err == nil && r.Intervals > 0:
			return r, reply, nil
		case !errors.As(err, &fault), !persistent && !errors.Is(err, errThrottled):
			return r, nil, err
		case attempt == attempts:
			return r, nil, fmt.Errorf("%w (tried %d times)", err, attempts)
		}
		pause := min(max(wait, fault.wait), maxWait)
		f.progress("%v; trying again in %v", err, pause)
		if err := sleep(ctx, pause); err != nil {
			return r, nil, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// send makes one request, in its turn, and returns the body of a reply with status 200.
func (f *fetcher) send(ctx context.Context, w window) ([]byte, error) {
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case last := <-turn:
		defer func() { turn <- time.Now() }()
		if err := sleep(ctx, f.Pace-time.Since(last)); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, f.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, f.BaseURL+endpoint+"?"+f.query(w), nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "bidcurve")
	f.Requests++
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, f.unreachable(err)
	}
	defer response.Body.Close() //nolint:errcheck // only read
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	status := response.StatusCode
	switch {
	case err != nil:
		return nil, f.unreachable(err)
	case len(body) > maxReplyBytes:
		return nil, fmt.Errorf("the reply is larger than the limit of %d MiB", maxReplyBytes>>20)
	case status == http.StatusTooManyRequests, !isZip(body) && bytes.Contains(bytes.ToLower(body), []byte("acceptable use")):
		return nil, passing{errThrottled, retryAfter(response)}
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout:
		return nil, passing{fmt.Errorf("OASIS answered with status %d", status), retryAfter(response)}
	case status != http.StatusOK:
		return nil, fmt.Errorf("%s answered with status %d; check --base-url", f.source(), status)
	}
	return body, nil
}

func (f *fetcher) unreachable(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return passing{error: fmt.Errorf("OASIS timed out: no whole reply came within %v", f.Timeout)}
	}
	if wrapped := new(url.Error); errors.As(err, &wrapped) {
		err = wrapped.Err // without the long address
	}
	return passing{error: fmt.Errorf("the connection to %s failed: %w", f.source(), err)}
}

func retryAfter(response *http.Response) time.Duration {
	value := response.Header.Get("Retry-After")
	if when, err := http.ParseTime(value); err == nil {
		return time.Until(when)
	}
	seconds, _ := strconv.ParseInt(value, 10, 32) // 0 when absent
	return time.Duration(seconds) * time.Second
}

func isZip(body []byte) bool { return bytes.HasPrefix(body, []byte("PK")) }

// inspect reads a reply as ingest will, and returns the record that describes it.
func (f *fetcher) inspect(ctx context.Context, w window, reply []byte) (record, error) {
	r := record{Format: formatVersion, From: w.first(), To: w.last(), Source: f.source(), Query: f.query(w), Fetched: f.now.UTC().Truncate(time.Second), window: w}
	complete := true
	for _, part := range f.parts(pricefile.SystemRegion) {
		series, err := f.read(ctx, "the reply", reply, part)
		if refusal := new(tablefile.ReplyError); errors.As(err, &refusal) {
			return r, explain(refusal)
		}
		switch {
		case !isZip(reply):
			return r, passing{error: errors.New("the reply is not a zip file; it may be an error page")}
		case errors.Is(err, pricefile.ErrNoRows):
			return r, nil
		case err != nil:
			return r, passing{error: err}
		}
		r.prices = series
		inside := within(series, w)
		r.Intervals += len(inside.Starts)
		complete = complete && f.isComplete(inside, w)
	}
	r.Complete = complete
	return r, nil
}

// within returns the prices that start in a window.
func within(s *pricefile.Series, w window) *pricefile.Series {
	from, _ := slices.BinarySearchFunc(s.Starts, w.from, time.Time.Compare)
	to, _ := slices.BinarySearchFunc(s.Starts, w.to, time.Time.Compare)
	part := *s
	part.Starts, part.Prices = s.Starts[from:to], s.Prices[from:to]
	return &part
}

// isComplete reports whether asking again would bring no more prices than a window has.
func (f *fetcher) isComplete(s *pricefile.Series, w window) bool {
	n := len(s.Starts)
	if n == 0 {
		return false
	}
	whole := time.Duration(n)*s.Interval == w.to.Sub(w.from)
	reachesEnd := s.Starts[n-1].Add(s.Interval).Equal(w.to)
	over := !f.now.Before(w.to) || f.report.daysAhead > 0
	return whole && over || reachesEnd && f.now.Sub(w.to) > settling
}

// explain sorts OASIS's error codes. It returns nil for those that mean "no data".
func explain(refusal *tablefile.ReplyError) error {
	err := fmt.Errorf("OASIS answered with error %d, %q", refusal.Code, tablefile.Printable(refusal.Description))
	switch refusal.Code {
	case 1000, 1014:
		return nil
	case 1004:
		return errTooLong
	case 1003, 1006, 1007, 1008, 1009, 1010, 1012, 1013:
		return passing{error: err}
	case 1005, 1020:
		return fmt.Errorf("%w; OASIS may have changed its reports, so download the file from its site and use bidcurve ingest", err)
	}
	return err
}
