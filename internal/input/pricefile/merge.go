package pricefile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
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
	// grid is the length of the market's intervals there, which the price's own may fall short of or exceed.
	grid  int32
	batch *batch
}

func (e entry) at() string { return e.batch.at(record{line: e.line}) }

// fault notes an error at a Unix time.
func (r *reader) fault(at int64, err error) {
	const quarterHour = 900 // no clock's midnight lies within one
	if at -= at % quarterHour; r.faults[at] == nil {
		r.faults[at] = err
	}
}

// merge places the batches and joins them.
func (r *reader) merge(source string) (*History, error) {
	entries, err := r.placeAll()
	if err != nil {
		return nil, err
	}
	h := &History{}
	s := &h.Published
	s.Node, s.Market = strings.TrimPrefix(cmp.Or(r.nodes.chosen, r.options.Node), "BZN|"), MarketName(cmp.Or(r.markets.chosen, r.options.Market))
	if len(entries) == 0 && len(r.faults) == 0 {
		return nil, fmt.Errorf("%s has times but no prices%s: every one is blank or marked as missing; "+
			"get the file again once they are published", source, prefixed(" for ", s.Node))
	}
	entries = r.even(r.distinct(entries))
	faults := slices.Sorted(maps.Keys(r.faults))
	if len(entries) == 0 && faults != nil {
		return nil, r.faults[faults[0]]
	} else if len(entries) == 0 {
		return nil, fmt.Errorf("%s has uneven times that cover no whole interval; add more rows", source)
	}
	r.batches = slices.DeleteFunc(r.batches, func(b *batch) bool { return len(b.records) == 0 })
	s.Zone = r.marketZone(s.Node)
	if s.Currency, err = r.currency(s.Node); err != nil {
		return nil, err
	}
	s.Starts, s.Prices = columnsOf(entries)
	s.Interval = time.Duration(entries[0].length) * time.Second
	for i := 1; i < len(entries); i++ {
		if entries[i].length != entries[i-1].length {
			h.Changes = append(h.Changes, Change{s.Starts[i], time.Duration(entries[i].length) * time.Second})
		}
	}
	lastDay := ""
	for _, at := range faults {
		if day := time.Unix(at, 0).In(s.Zone).Format(time.DateOnly); day != lastDay {
			lastDay, h.Faults = day, append(h.Faults, Fault{time.Unix(at, 0).UTC(), r.faults[at].Error()})
		}
	}
	return h, nil
}

// placeAll returns the prices of all batches with their UTC times.
func (r *reader) placeAll() ([]entry, error) {
	orders, err := r.dateOrders()
	if err != nil {
		return nil, err
	}
	for i, b := range r.batches {
		if !b.timed() && r.options.predictor == nil {
			return nil, fmt.Errorf("%s has dates but no times of day; get prices for intervals of 1 to 60 minutes, "+
				"or if it has hours, %s", b.name, r.options.nameColumn("hour"))
		}
		if err := b.writtenTimes(orders[i]); err != nil {
			return nil, err
		}
		if b.records[0].numbered && b.partsOfHour() == 0 {
			r.placer(b).countPeriods()
		}
		r.removeDrift(b)
	}
	if err := r.decideSides(); err != nil {
		return nil, err
	}
	for _, b := range r.batches {
		b.splitHours()
		if r.options.predictor == nil {
			continue
		}
		if err := r.placer(b).spread(); err != nil {
			return nil, err
		}
	}
	overall := sync.OnceValue(func() int64 { return step(timesOf(r.batches...)) })
	for _, b := range r.batches {
		if err := b.setLengths(overall); err != nil {
			return nil, err
		}
	}
	entries := make([]entry, 0, r.kept)
	for i, b := range r.batches {
		if err := r.placer(b).place(orders[i]); err != nil {
			return nil, err
		}
		var missing []record
		for _, rec := range b.records {
			if !b.within.holds(rec.start) {
				continue
			} else if !math.IsNaN(rec.price) {
				entries = append(entries, entry{rec.start, rec.price, rec.length, rec.line, cmp.Or(int32(rec.grid), rec.length), b})
			} else if rec.at.Seconds <= secondsPerDay && !rec.late {
				missing = append(missing, rec)
			}
		}
		if len(missing) > 0 {
			r.warn("%s: a price is missing; intervals without one are left out (%d in this table)", b.at(missing[0]), len(missing))
		}
	}
	return entries, nil
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// distinct sorts the entries and merges equal duplicates. Those that conflict are a fault, and are left out.
func (r *reader) distinct(entries []entry) []entry {
	slices.SortFunc(entries, func(a, b entry) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Or(cmp.Compare(a.batch.name, b.batch.name), cmp.Compare(a.line, b.line))
	})
	kept := entries[:min(1, len(entries))]
	for _, e := range entries[len(kept):] {
		switch last := &kept[len(kept)-1]; {
		case e.start >= last.start+int64(last.length):
			kept = append(kept, e)
		case math.IsNaN(last.price):
		case e.start != last.start || e.length != last.length:
			r.fault(e.start, fmt.Errorf("%s (%g minutes from %s) and %s (%g minutes from %s) overlap; read the prices of one market at a time",
				last.at(), float64(last.length)/60, utc(last.start), e.at(), float64(e.length)/60, utc(e.start)))
			last.price = math.NaN()
		case math.Abs(e.price-last.price) > samePrice*math.Abs(last.price):
			r.fault(e.start, fmt.Errorf("%s and %s give different prices, %v and %v, for %s; %s",
				last.at(), e.at(), last.price, e.price, utc(e.start), r.remedyForConflict(*last, e)))
			last.price = math.NaN()
		}
	}
	return slices.DeleteFunc(kept, func(e entry) bool { return math.IsNaN(e.price) })
}

// remedyForConflict says what to do about two prices for one interval.
func (r *reader) remedyForConflict(a, b entry) string {
	name := tablefile.Printable(b.batch.splitBy)
	split := name != "" && a.batch == b.batch
	switch borrowed := r.options.borrowed(); {
	case borrowed && split:
		return fmt.Sprintf("such rows differ in the column %q, so keep those of one value", name)
	case borrowed:
		return "remove one"
	case split:
		return fmt.Sprintf("such rows differ in the column %q, so choose among them with --node-column and %s, "+
			"or remove the others", name, r.options.flags.Node)
	}
	return "remove one, or if they are of different nodes, name the column that says so with --node-column"
}

func utc(unix int64) string { return time.Unix(unix, 0).UTC().Format(time.RFC3339) }

// even returns the price of each of the market's intervals. Uneven entries are
// weighted by time, and any other that is out of step with the intervals is a fault.
func (r *reader) even(entries []entry) []entry {
	usual := commonest(len(entries), func(i int) int64 { return int64(entries[i].grid) })
	longest, uneven := int64(0), false
	for i := range entries {
		e := &entries[i]
		// A row that states an odd start or end is a part of the usual intervals.
		if usual < secondsPerHour && slices.Contains(lengths, usual) && (!slices.Contains(lengths, int64(e.grid)) || int64(e.grid) < min(usual, 300) || e.start%60 != 0) {
			e.grid = int32(usual)
		}
		if uneven = uneven || e.grid != e.length; slices.Contains(lengths, int64(e.grid)) {
			longest = max(longest, int64(e.grid))
		}
	}
	origin := phaseOf(len(entries), longest, func(i int) (int64, int32) { return entries[i].start, entries[i].grid })
	entries = slices.DeleteFunc(entries, func(e entry) bool {
		switch {
		case !slices.Contains(lengths, int64(e.grid)):
			r.fault(e.start, fmt.Errorf("%s: the interval lasts %g minutes, which do not divide an hour; "+
				"mend its times, or remove it", e.at(), float64(e.length)/60))
		case (e.start-origin)%int64(e.grid) != 0 && (!uneven || e.grid == secondsPerHour):
			r.fault(e.start, fmt.Errorf("%s: %s is out of step with the %d-minute intervals of the other rows; mend or remove it", e.at(), utc(e.start), e.grid/60))
		default:
			return false
		}
		return true
	})
	if uneven {
		return onGrid(entries, origin)
	}
	return entries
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
	if r.options.usualClock != nil {
		return r.options.usualClock
	}
	zone, single := zoneOfOffsets(r.batches)
	if zone == nil || zone == time.UTC {
		r.warn("the market's clock is not stated, so its days are taken in UTC; --timezone sets another")
		return time.UTC
	}
	if single {
		r.warn("the market's clock is not stated and all times have one offset, so its days are taken in %s all year; if it has summer time, name it with --timezone, such as Europe/Berlin", zone)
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
