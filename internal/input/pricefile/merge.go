package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// samePrice is how far two prices of one interval may lie apart and still be
// one, as a share of their size. It allows for the digits that a spreadsheet drops.
const samePrice = 1e-12

// entry is a placed price.
type entry struct {
	start        int64
	price        float64
	length, line int32
	batch        *batch
}

func (e entry) at() string { return e.batch.at(record{line: e.line}) }

// merge places the batches and joins them into a series.
func (r *reader) merge(source string) (*Series, error) {
	orders, err := r.dateOrders()
	if err != nil {
		return nil, err
	}
	for i, b := range r.batches {
		if err := b.writtenTimes(orders[i]); err != nil {
			return nil, err
		}
	}
	overall := sync.OnceValue(func() int64 { return step(r.batches...) })
	for _, b := range r.batches {
		if err := b.setLengths(overall); err != nil {
			return nil, err
		}
	}
	entries := make([]entry, 0, r.kept)
	for _, b := range r.batches {
		if err := r.place(b); err != nil {
			return nil, err
		}
		var missing []record
		for _, rec := range b.records {
			if !math.IsNaN(rec.price) {
				entries = append(entries, entry{rec.start, rec.price, rec.length, rec.line, b})
			} else if rec.at.Seconds <= secondsPerDay {
				missing = append(missing, rec)
			}
		}
		if len(missing) > 0 {
			r.warn("%s: a price is missing; intervals without one are left out (%d in this table)", b.at(missing[0]), len(missing))
		}
	}
	s := &Series{
		Node:   strings.TrimPrefix(cmp.Or(r.nodes.chosen, r.options.Node), "BZN|"),
		Market: MarketName(cmp.Or(r.markets.chosen, r.options.Market)),
	}
	if len(entries) == 0 {
		return nil, fmt.Errorf("%s has times but no prices%s: every one is blank or marked as missing", source, prefixed(" for ", s.Node))
	}
	r.batches = slices.DeleteFunc(r.batches, func(b *batch) bool { return len(b.records) == 0 })
	s.Zone = r.marketZone(s.Node)
	if s.Currency, err = r.currency(s.Node); err != nil {
		return nil, err
	}
	if entries, err = distinct(entries); err != nil {
		return nil, err
	}
	return s, r.fill(s, entries)
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// distinct sorts the entries, merges equal duplicates and refuses conflicting ones.
func distinct(entries []entry) ([]entry, error) {
	slices.SortFunc(entries, func(a, b entry) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Or(cmp.Compare(a.batch.name, b.batch.name), cmp.Compare(a.line, b.line))
	})
	kept := entries[:1]
	for _, e := range entries[1:] {
		switch last := kept[len(kept)-1]; {
		case e.start >= last.start+int64(last.length):
			kept = append(kept, e)
		case e.start != last.start || e.length != last.length:
			return nil, fmt.Errorf("%s (%d minutes from %s) and %s (%d minutes from %s) overlap; read evenly spaced prices of one market at a time",
				last.at(), last.length/60, utc(last.start), e.at(), e.length/60, utc(e.start))
		case math.Abs(e.price-last.price) > samePrice*math.Abs(last.price):
			return nil, fmt.Errorf("%s and %s give different prices, %v and %v, for %s; remove one, or if they are of different nodes, name the column that says so with --node-column",
				last.at(), e.at(), last.price, e.price, utc(e.start))
		}
	}
	return kept, nil
}

func utc(unix int64) string { return time.Unix(unix, 0).UTC().Format(time.RFC3339) }

// fill sets the series' intervals. Where a market has changed their length, the
// shorter ones are averaged to the longest.
func (r *reader) fill(s *Series, entries []entry) error {
	longest := slices.MaxFunc(entries, func(a, b entry) int { return cmp.Compare(a.length, b.length) })
	length := int64(longest.length)
	if secondsPerHour%length != 0 {
		return fmt.Errorf("%s: the interval lasts %d minutes; bidcurve needs intervals that divide an hour", longest.at(), length/60)
	}
	s.Interval = time.Duration(length) * time.Second
	s.Starts, s.Prices = make([]time.Time, 0, len(entries)), make([]float64, 0, len(entries))
	into := func(e entry) int64 { return ((e.start-longest.start)%length + length) % length }
	if i := slices.IndexFunc(entries, func(e entry) bool { return into(e)+int64(e.length) > length }); i >= 0 {
		return fmt.Errorf("%s: %s is out of step with the %d-minute intervals of %s; the times must be evenly spaced", entries[i].at(), utc(entries[i].start), length/60, longest.at())
	}
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.length < longest.length }); i >= 0 {
		r.warn("%s has %d-minute prices and %s has %d-minute prices; the shorter were averaged, and left out where a part is missing",
			entries[i].at(), entries[i].length/60, longest.at(), length/60)
	}
	for i := 0; i < len(entries); {
		start, covered, mean := entries[i].start-into(entries[i]), int64(0), 0.0
		for ; i < len(entries) && entries[i].start < start+length; i++ {
			covered += int64(entries[i].length)
			mean += float64(entries[i].price * (float64(entries[i].length) / float64(length)))
		}
		if covered == length {
			s.Starts, s.Prices = append(s.Starts, time.Unix(start, 0).UTC()), append(s.Prices, mean)
		}
	}
	return nil
}

// marketZone returns the clock of the market's day, from the first source that states it.
func (r *reader) marketZone(node string) *time.Location {
	if r.timezone != nil {
		return r.timezone
	}
	for _, b := range r.batches {
		if b.marketClock != nil {
			return b.marketClock
		}
	}
	if caisoNode.MatchString(OASISNode(node)) {
		zone, _ := timestamp.ParseClock(pacific)
		return zone
	}
	zone := cmp.Or(zoneOfOffsets(r.batches), time.UTC)
	if zone == time.UTC {
		r.warn("the market's clock is not stated, so its days are taken in UTC; --timezone sets another")
	}
	return zone
}

// currency returns the one that the files state, or else that of the options, or else the market's.
func (r *reader) currency(node string) (string, error) {
	var stated *batch
	given, usual := strings.ToUpper(r.options.Currency), ""
	if caisoNode.MatchString(OASISNode(node)) {
		usual = "USD"
	}
	for _, b := range r.batches {
		usual = cmp.Or(usual, b.layout.currency)
		switch {
		case b.currency == "":
		case given != "" && b.currency != given:
			return "", fmt.Errorf("%s has prices in %s, and --currency is %s; bidcurve converts no currency, so leave the flag out", b.name, b.currency, given)
		case stated != nil && b.currency != stated.currency:
			return "", fmt.Errorf("%s has prices in %s and %s in %s; read files of one currency", stated.name, stated.currency, b.name, b.currency)
		default:
			stated = b
		}
	}
	if stated != nil {
		return stated.currency, nil
	}
	return cmp.Or(given, usual), nil
}
