// Package oasis downloads prices from CAISO's OASIS service and keeps the raw
// replies, so that a study reruns offline after OASIS has dropped its data.
package oasis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// DefaultBaseURL is CAISO's service.
const DefaultBaseURL = "https://oasis.caiso.com/oasisapi"

// PaceVariable names the environment variable that replaces the default of Request.Pace, such as "10s".
const PaceVariable = "BIDCURVE_OASIS_PACE"

const (
	// defaultPace is what CAISO's acceptable use policy asks for.
	defaultPace    = 5 * time.Second
	defaultTimeout = 3 * time.Minute
	// windowDays is the most days in one request. The stated limit is 31, but refusals are reported near it.
	windowDays = 30
	// maxDays is the most days in one Fetch. OASIS holds about 39 months.
	maxDays      = 30 * 366
	maxNodeBytes = 64
)

// Request says which prices to get, and where to keep them.
type Request struct {
	// Node is one OASIS node. EIA's names for the hubs, such as ZP-26, work too.
	// Reserve prices need none: a reply holds every product and region.
	Node string
	// Market is DAM (the default), RTPD, RTM or ReserveMarket, or a name such as "day-ahead" or "5-minute".
	Market string
	// From and To are the first and the last market day, as 2024-01-31.
	From, To string
	// BaseURL is the service's address. The default is DefaultBaseURL.
	BaseURL string
	// Cache is the cache folder. Replies go into its folder "downloads".
	Cache string
	// Force asks again for what is stored. A stored reply is never replaced by one with fewer prices.
	Force bool
	// Offline sends no request. It takes the stored replies as they are, and gives ErrNotStored if days are lacking.
	Offline bool
	// Pace is the least time between two requests of this process, and the first
	// wait after a fault, which doubles. The default is that of PaceVariable, or 5 seconds.
	Pace time.Duration
	// Timeout limits one request. The default is 3 minutes.
	Timeout time.Duration
	// Progress, if set, gets a line for each request and each wait after a fault.
	Progress func(line string)

	now time.Time // tests set it
}

// ErrNotStored is the error of an Offline request for days that were never downloaded.
var ErrNotStored = errors.New("these prices are not downloaded yet")

// Download is what a Fetch found.
type Download struct {
	// Files are the stored replies in time order, to be read with SpanOf. A reply that
	// was stored for another request may hold days outside this one.
	Files []string
	// Requests counts the requests that were sent. It is 0 when all was stored.
	Requests int
	Warnings []string
}

// report is an OASIS query for the prices of one market.
type report struct {
	query, version string
	// run is the market's name in the query.
	run string
	// daysAhead is how many days after today can have prices.
	daysAhead int
	// days is the most that one request is for.
	days int
}

var reports = map[string]report{
	"DAM":  {query: "PRC_LMP", version: "12", run: "DAM", daysAhead: 1, days: windowDays},
	"RTPD": {query: "PRC_RTPD_LMP", version: "3", run: "RTPD", days: windowDays},
	"RTM":  {query: "PRC_INTVL_LMP", version: "3", run: "RTM", days: windowDays},
	// Users report that a reply holds one day, whatever was asked for.
	ReserveMarket: {query: "PRC_AS", version: "12", run: "DAM", daysAhead: 1, days: 1},
}

// Clock is that of CAISO's market days.
var Clock, _ = timestamp.ParseClock("America/Los_Angeles") // the zone data is embedded

// window is a run of market days, from the start of the first to the end of the last.
type window struct{ from, to time.Time }

func parseWindow(first, last string) (window, error) {
	from, err := time.ParseInLocation(time.DateOnly, first, Clock)
	if err != nil {
		return window{}, fmt.Errorf("--from is %q; it must be a date such as 2024-01-31", first)
	}
	to, err := time.ParseInLocation(time.DateOnly, last, Clock)
	if err != nil {
		return window{}, fmt.Errorf("--to is %q; it must be a date such as 2024-01-31", last)
	}
	if to.Before(from) {
		return window{}, fmt.Errorf("--to %s is before --from %s", last, first)
	}
	return window{from, to.AddDate(0, 0, 1)}, nil
}

func (w window) first() string { return w.from.Format(time.DateOnly) }
func (w window) last() string  { return w.to.AddDate(0, 0, -1).Format(time.DateOnly) }
func (w window) days() int     { return int(w.to.Sub(w.from).Round(24*time.Hour) / (24 * time.Hour)) }

func (w window) String() string { return w.first() + " to " + w.last() }

// Validate returns an error that names the first field with an impossible value, as its flag.
func (r Request) Validate() error {
	_, err := newFetcher(r)
	return err
}

// fetcher is one Fetch under way. Its Request has its defaults filled in.
type fetcher struct {
	Request
	Download
	report report
	span   window
	// windowDays shrinks when OASIS refuses a window.
	windowDays int
	// gaveUp says that asking again for an unfinished period has failed, so the others are not tried.
	gaveUp bool
	// empty lists the windows without prices.
	empty []record
	// lacking holds the same windows and the stored ones without prices, joined where they touch.
	lacking []window
}

func newFetcher(r Request) (f *fetcher, err error) {
	r.Node, r.Market = pricefile.OASISNode(r.Node), pricefile.MarketName(cmp.Or(r.Market, "DAM"))
	if IsReserveMarket(r.Market) {
		r.Node, r.Market = allRegions, ReserveMarket
	}
	r.BaseURL = strings.TrimSuffix(strings.TrimRight(cmp.Or(r.BaseURL, DefaultBaseURL), "/"), endpoint)
	r.Timeout = cmp.Or(r.Timeout, defaultTimeout)
	if pace := os.Getenv(PaceVariable); pace != "" && r.Pace == 0 {
		if r.Pace, err = time.ParseDuration(pace); err != nil {
			return nil, fmt.Errorf("%s is %q; it must be a time such as 10s", PaceVariable, pace)
		}
	}
	r.Pace = cmp.Or(r.Pace, defaultPace)
	if r.now.IsZero() {
		r.now = time.Now()
	}
	f = &fetcher{Request: r, report: reports[r.Market], windowDays: reports[r.Market].days}
	if f.span, err = parseWindow(r.From, r.To); err != nil {
		return nil, err
	}
	base, err := url.Parse(r.BaseURL)
	switch {
	case r.Node == "" || len(r.Node) > maxNodeBytes || strings.ContainsFunc(r.Node, func(c rune) bool { return c == ',' || c < ' ' || c > '~' }):
		return nil, fmt.Errorf("--node is %q; it must be one OASIS node, such as TH_SP15_GEN-APND", r.Node)
	case f.report == report{}:
		return nil, fmt.Errorf("--market is %q; it must be DAM (day-ahead), RTPD (15-minute), RTM (5-minute) "+
			"or AS (day-ahead reserves)", r.Market)
	case err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" || base.RawQuery != "" || base.Fragment != "":
		return nil, fmt.Errorf("--base-url must be an address such as %s", DefaultBaseURL)
	case f.span.days() > maxDays:
		return nil, fmt.Errorf("--from and --to span %d days, and the limit is %d; OASIS keeps about 39 months", f.span.days(), maxDays)
	case r.Pace < 0 || r.Timeout < 0:
		return nil, errors.New("--pace and --timeout must not be negative")
	}
	return f, nil
}

// fetching is held during a Fetch. Each reserve's prices stand in the same replies, so the second to ask for
// them must find what the first has stored.
var fetching = semaphore.NewWeighted(1)

// Fetch returns the replies that hold the request's days. It downloads only the
// days that are not stored, so it resumes after an interruption and needs no
// network once it has succeeded. Days that were stored while CAISO could still
// correct them are asked for again, if OASIS can be reached.
func Fetch(ctx context.Context, request Request) (*Download, error) {
	f, err := newFetcher(request)
	if err != nil {
		return nil, err
	}
	if err := fetching.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer fetching.Release(1)
	year, month, day := f.now.In(Clock).Date()
	if horizon := time.Date(year, month, day+1+f.report.daysAhead, 0, 0, 0, 0, Clock); f.span.to.After(horizon) {
		if !f.span.from.Before(horizon) {
			return nil, fmt.Errorf("--from %s lies in the future, and OASIS has no %s prices for it yet", f.From, f.Market)
		}
		f.span.to = horizon
		f.warn("OASIS has no %s prices yet after %s", f.Market, f.span.last())
	}
	stored, err := f.records()
	if err != nil {
		return nil, err
	}
	for at := f.span.from; at.Before(f.span.to); {
		for len(stored) > 0 && !stored[0].window.to.After(at) {
			stored = stored[1:]
		}
		if len(stored) > 0 && !stored[0].window.from.After(at) {
			err, at = f.reuse(ctx, stored[0]), stored[0].window.to
		} else {
			end := f.span.to
			if len(stored) > 0 && stored[0].window.from.Before(end) {
				end = stored[0].window.from
			}
			at, err = f.download(ctx, window{at, end})
		}
		if err != nil {
			return nil, err
		}
	}
	if len(f.Files) == 0 {
		if f.reserves() {
			return nil, fmt.Errorf("OASIS has no reserve prices from %s%s", f.span, f.whyNone(f.span, ""))
		}
		return nil, fmt.Errorf("OASIS has no %s prices for %s from %s%s",
			f.Market, f.Node, f.span, f.whyNone(f.span, "; check the node's name"))
	}
	for _, w := range f.lacking {
		f.warn("OASIS has no %s for %s%s", f.subject(), w, f.whyNone(w, ""))
	}
	// These are noted only now, so that a misspelt node leaves nothing behind.
	for _, r := range f.empty {
		if err := f.save(&r, nil); err != nil {
			return nil, err
		}
	}
	return &f.Download, nil
}

// download gets the first days of a stretch that is not stored, and returns where they end.
func (f *fetcher) download(ctx context.Context, stretch window) (time.Time, error) {
	w := stretch
	if f.Offline {
		return w.from, ErrNotStored
	}
	if w.days() > f.windowDays {
		w.to = w.from.AddDate(0, 0, f.windowDays)
	}
	fresh, reply, err := f.get(ctx, w, true)
	if errors.Is(err, errTooLong) && w.days() > 1 {
		f.windowDays = w.days() / 2
		return w.from, nil
	}
	if err != nil {
		return w.from, fmt.Errorf("cannot download the %s for %s: %w; "+
			"what was downloaded is kept, and a rerun continues from there", f.subject(), w, err)
	}
	if reply == nil {
		f.empty = append(f.empty, fresh)
	} else if err := f.save(&fresh, reply); err != nil {
		return w.from, err
	}
	f.use(fresh)
	return w.to, nil
}

// reuse takes a stored window, after asking for it again if it is unfinished or provisional, or that is forced.
func (f *fetcher) reuse(ctx context.Context, old record) error {
	if !f.Offline && (f.Force || (!old.Complete || old.provisional()) && !f.gaveUp) {
		fresh, reply, err := f.get(ctx, old.window, f.Force)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && f.Force:
			return fmt.Errorf("cannot download the %s for %s again: %w; the stored reply is kept", f.subject(), old.window, err)
		case err != nil:
			f.gaveUp = true
			f.warn("could not ask OASIS again for %s, so the stored replies are used as they are: %v", old.window, err)
		case fresh.Intervals < old.Intervals:
			f.warn("OASIS now has %d prices for %s, so the stored reply, which has %d, is kept", fresh.Intervals, old.window, old.Intervals)
			if f.expired(old.window.from) { // no better reply will come
				old.Checked = fresh.Fetched
				if err := f.save(&old, nil); err != nil {
					return err
				}
			}
		case reply != nil:
			if old, err = f.renew(ctx, old, fresh, reply); err != nil {
				return err
			}
		}
	}
	f.use(old)
	return nil
}

func (f *fetcher) use(r record) {
	switch {
	case r.Reply == "":
		if last := len(f.lacking) - 1; last >= 0 && f.lacking[last].to.Equal(r.window.from) {
			f.lacking[last].to = r.window.to
		} else {
			f.lacking = append(f.lacking, r.window)
		}
		return
	case !r.Complete:
		f.warn("the prices for %s are unfinished, and will be asked for again next time", r.window)
	case r.provisional() && f.reserves(): // one warning serves for all days
		f.warn("CAISO may correct the reserve prices of the last %d days; they will be asked for again", correctingDays)
	case r.provisional():
		f.warn("CAISO may correct the prices for %s until %s; they will be asked for again until a reply is newer than that", r.window, r.window.final().Format(time.DateOnly))
	}
	if r.prices != nil && r.prices.Starts[0].After(r.window.from) && f.expired(r.window.from) {
		f.warn("OASIS has no %s before %s%s",
			f.subject(), r.prices.Starts[0].In(Clock).Format(time.DateOnly), f.whyNone(r.window, ""))
	}
	if r.Source != f.source() && r.Source != DefaultBaseURL {
		f.warn("stored replies from %s are used; --force downloads them again", r.Source)
	}
	f.Files = append(f.Files, f.path(r.Reply))
}

func (f *fetcher) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(f.Warnings, warning) {
		f.Warnings = append(f.Warnings, warning)
	}
}

func (f *fetcher) progress(format string, args ...any) {
	if f.Progress != nil {
		f.Progress(fmt.Sprintf(format, args...))
	}
}
