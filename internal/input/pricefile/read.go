// Package pricefile turns tables of prices into one node's series.
//
// Each table goes through three steps. Its header gives a plan of which column
// means what, helped by a layout where the publisher is known. Its rows are
// streamed, and those of the chosen node are kept as a batch with their times as
// written. When all tables are in, the times are placed on the UTC axis and the
// batches merged into a History, from which a caller takes the days that it needs.
package pricefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Options has the fields of market.ReadOptions, which documents them.
type Options struct {
	Node, Market, Timezone                          string
	TimeColumn, HourColumn, PriceColumn, NodeColumn string
	DateOrder, Stamp, Decimal, Encoding, Sheet      string
	Currency, Unit, From, To                        string
}

// Series has the fields of market.Series, which documents them.
type Series struct {
	Node, Market, Currency string
	Zone                   *time.Location
	Interval               time.Duration
	Starts                 []time.Time
	Prices                 []float64
	Warnings               []string
}

var currencyCode = regexp.MustCompile(`^[A-Za-z]{3}$`)

// Check returns an error that names the first option with an impossible value.
func (o Options) Check() error {
	if o.Timezone != "" {
		if _, err := timestamp.ParseClock(o.Timezone); err != nil {
			return fmt.Errorf("--timezone: %w", err)
		}
	}
	switch {
	case !slices.Contains([]timestamp.Order{"", timestamp.DayFirst, timestamp.MonthFirst, timestamp.YearFirst}, timestamp.Order(o.DateOrder)):
		return fmt.Errorf("--date-order is %q; it must be dmy, mdy or ymd", o.DateOrder)
	case o.Stamp != "" && o.Stamp != "start" && o.Stamp != "end":
		return fmt.Errorf("--stamp is %q; it must be start or end", o.Stamp)
	case o.Currency != "" && !currencyCode.MatchString(o.Currency):
		return fmt.Errorf("--currency is %q; it must be a three-letter code such as USD or EUR", o.Currency)
	}
	for _, date := range [][2]string{{"--from", o.From}, {"--to", o.To}} {
		if _, err := time.Parse(time.DateOnly, date[1]); err != nil && date[1] != "" {
			return fmt.Errorf("%s is %q; it must be a date such as 2024-01-31", date[0], date[1])
		}
	}
	return cmp.Or(tablefile.CheckDecimal(o.Decimal), tablefile.CheckUnit(o.Unit), tablefile.CheckEncoding(o.Encoding))
}

// needs reports whether a day lies between From and To.
func (o Options) needs(day time.Time) bool {
	date := day.Format(time.DateOnly)
	return date >= o.From && (o.To == "" || date <= o.To)
}

func (o Options) table() tablefile.Options {
	return tablefile.Options{Encoding: o.Encoding, Sheet: o.Sheet, Section: "RRP"}
}

// Span holds the intervals that start from one time and before another. The zero value holds all.
type Span struct{ From, To time.Time }

// Within returns the part of the span that lies from one time and before another.
func (s Span) Within(from, to time.Time) Span {
	if s.From.Before(from) {
		s.From = from
	}
	if s.To.IsZero() || s.To.After(to) {
		s.To = to
	}
	return s
}

func (s Span) holds(unix int64) bool {
	return s.To.IsZero() || s.From.Unix() <= unix && unix < s.To.Unix()
}

// maxKept is the most rows of one node, about a century of 5-minute prices.
const maxKept = 10_000_000

// reader gathers the batches of one series.
type reader struct {
	options        request
	timezone       *time.Location // from options, or nil
	nodes, markets *choice
	regions        *choice // of reserve prices
	batches        []*batch
	kept           int
	warnings       []string
	unsaid         int // warnings past maxWarnings
	// skipped holds why tables had no prices. That is an error if none has any.
	skipped []error
	guessed bool
	// nodePartition is the key of the folders that name the nodes, if any do.
	nodePartition string
	// span is that of the file being read.
	span Span
	// faults holds the first fault of each quarter hour that has any, by its Unix time.
	faults map[int64]error
}

// noPrices is the error for a table that is about something else, such as a workbook's sheet of notes.
type noPrices struct{ error }

func (e noPrices) Unwrap() error { return e.error }

// Read merges one node's prices from the files, for the days that the options need.
func Read(ctx context.Context, files []string, options Options) (*Series, error) {
	h, err := ReadHistory(ctx, files, options, nil)
	if err != nil {
		return nil, err
	}
	return h.Series(options.needs, 0)
}

// ReadHistory is Read for a caller that chooses its days later. SpanOf, unless nil, gives the times that each file speaks for.
func ReadHistory(ctx context.Context, files []string, options Options, spanOf func(file string) Span) (*History, error) {
	return ReadHistoryAs(ctx, files, options, spanOf, Flags{})
}

// ReadHistoryAs is ReadHistory for files whose node and market are chosen by other flags than the usual ones.
func ReadHistoryAs(
	ctx context.Context, files []string, options Options, spanOf func(file string) Span, flags Flags,
) (*History, error) {
	return readFiles(ctx, files, request{Options: options, flags: flags}, spanOf)
}

// ReadBytes is Read for one file that is in memory.
func ReadBytes(ctx context.Context, name string, data []byte, options Options) (*Series, error) {
	return readBytes(ctx, name, data, request{Options: options})
}

func readFiles(ctx context.Context, files []string, o request, spanOf func(file string) Span) (*History, error) {
	return read(o, describeFiles(files), func(r *reader) error {
		r.nodePartition = nodePartition(files, o.Options)
		return r.walk(ctx, files, spanOf)
	})
}

func readBytes(ctx context.Context, name string, data []byte, o request) (*Series, error) {
	h, err := read(o, name, func(r *reader) error { return tablefile.WalkBytes(ctx, name, data, o.table(), r.visit) })
	if err != nil {
		return nil, err
	}
	return h.Series(o.needs, 0)
}

// describeFiles names the files as the subject of a message.
func describeFiles(files []string) string {
	if len(files) > 1 {
		return fmt.Sprintf("the set of %d files", len(files))
	}
	return strings.Join(files, "")
}

// read has walk show a reader all tables. It does so a second time if the first showed several regions or markets,
// and one of them is the default.
func read(o request, source string, walk func(*reader) error) (*History, error) {
	r, err := newReader(o)
	if err != nil {
		return nil, err
	}
	if err := walk(r); err != nil {
		return nil, err
	}
	region, market := r.regions.among(o.energyNode, SystemRegion), ""
	if o.borrowed() {
		market = r.markets.among("DAM")
	}
	if region+market != "" {
		o.region, o.Market = cmp.Or(region, o.region), cmp.Or(market, o.Market)
		r, _ = newReader(o) // the options were checked
		r.regions.defaulted = region != ""
		if err := walk(r); err != nil {
			return nil, err
		}
	}
	return r.history(source)
}

func newReader(o request) (*reader, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if !o.borrowed() {
		o.flags = Flags{Node: cmp.Or(o.flags.Node, "--node"), Market: cmp.Or(o.flags.Market, "--market")}
	}
	r := &reader{
		options: o,
		faults:  map[int64]error{},
		nodes:   newChoice(o.noun(), o.flags.Node, o.Node, nodeKey),
		markets: newChoice("market", o.flags.Market, o.Market, marketKey),
		regions: newChoice("region", o.regionFlag, o.region, nodeKey),
	}
	if o.spellings != nil {
		r.nodes = newChoice(o.noun(), o.flags.Node, o.Node, o.productKey)
	}
	r.timezone, _ = timestamp.ParseClock(o.Timezone) // nil when none was given
	return r, nil
}

func (r *reader) walk(ctx context.Context, files []string, spanOf func(file string) Span) error {
	for _, file := range files {
		if spanOf != nil {
			r.span = spanOf(file)
		}
		if err := tablefile.Walk(ctx, file, r.options.table(), r.visit); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) visit(t *tablefile.Table) error {
	if series := r.options.predictor; series != nil {
		if _, has := series.columns[t.Name]; !has {
			return nil
		}
	}
	p, err := newPlan(t, r.options, r.nodePartition)
	if errors.As(err, new(noPrices)) && (t.Part || errors.Is(err, ErrNoRows) || strings.HasSuffix(strings.ToLower(t.Name), ".txt")) {
		r.skipped = append(r.skipped, err)
		return nil
	}
	if err != nil {
		return err
	}
	b, err := r.scan(t, p)
	if err != nil {
		return err
	}
	if t.Guessed && !r.guessed {
		r.guessed = true
		r.warn("%s is not UTF-8 and was read as Windows-1252; if its names look wrong, give --encoding", t.Name)
	}
	if len(b.records) > 0 {
		r.batches = append(r.batches, b)
		for _, note := range p.notes {
			r.warn("%s: %s", t.Name, note)
		}
	}
	return nil
}

// maxWarnings keeps a folder of like files from repeating one warning for pages.
const maxWarnings = 10

func (r *reader) warn(format string, args ...any) {
	if len(r.warnings) < maxWarnings {
		r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
	} else {
		r.unsaid++
	}
}

// history finishes the reading. Source names the files, as the subject of a message.
func (r *reader) history(source string) (*History, error) {
	for _, c := range []*choice{r.nodes, r.regions, r.markets} {
		if err := c.check(source, len(r.batches) > 0); err != nil {
			if r.guessed {
				err = fmt.Errorf("%w; the text is not UTF-8, so if these names look wrong, give --encoding", err)
			}
			return nil, err
		}
	}
	if len(r.batches) == 0 {
		if len(r.skipped) > 0 {
			return nil, r.skipped[0]
		}
		return nil, fmt.Errorf("%s holds no prices; give a file that has a table of times and prices", source)
	}
	if r.options.summed && !r.regions.found {
		return nil, fmt.Errorf("%s names no regions, so there are none to add up; name at most one", source)
	}
	for _, err := range r.skipped {
		r.warn("skipped: %v", err)
	}
	h, err := r.merge(source)
	if err != nil {
		return nil, err
	}
	if r.options.spellings != nil {
		h.Published.Node = r.options.Node
	}
	r.noteRegion(h.Published.Node)
	if h.Published.Warnings = r.warnings; r.unsaid > 0 {
		h.Published.Warnings = append(r.warnings, fmt.Sprintf("and %d more warnings", r.unsaid))
	}
	return h, nil
}
