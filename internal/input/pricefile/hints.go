package pricefile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// hasWord reports whether a column's name holds any of the words.
func hasWord(name, words string) bool { return find(tablefile.Words(name), words) >= 0 }

// timeVocabulary holds the words that are run together in the names of time columns, the longer of two alike first.
var timeVocabulary = regexp.MustCompile(`beginning|begin|starting|start|ending|end|timestamp|time|date|interval|period|hour|delivery|settlement|` +
	`local|utc|gmt|cest|cet|eest|eet|ept|cpt|mpt|ppt|pacific|eastern|from|to`)

var gluedUTC = regexp.MustCompile(`^(?:utc|gmt)(.*)|(.*)(?:utc|gmt)$`)

// timeWords returns the words of a time column's name, even of "UTCTIME" and "gmtintervalend".
func timeWords(name string) (words []string) {
	for _, word := range tablefile.Words(strings.ReplaceAll(name, "U.T.C", "UTC")) {
		if parts := timeVocabulary.FindAllString(word, -1); strings.Join(parts, "") == word {
			words = append(words, parts...)
		} else if m := gluedUTC.FindStringSubmatch(word); m != nil {
			words = append(words, m[1]+m[2], "utc")
		} else {
			words = append(words, word)
		}
	}
	return words
}

func hasTimeWord(name, words string) bool { return find(timeWords(name), words) >= 0 }

// clockWords maps the words in a time column's name to its clock. PST and its
// like are absent, since people write them for the clock with summer time too.
var clockWords = []struct{ words, zone string }{
	{"utc gmt z zulu universal greenwich", "UTC"}, {"cet cest mez mesz", europe}, {"eet eest", "Europe/Helsinki"}, {"wet", "Europe/Lisbon"},
	{"pacific ppt", pacific}, {"mountain mpt", "America/Denver"}, {"cpt", central}, {"eastern ept", eastern},
}

var (
	namedClock = regexp.MustCompile(`(?i:UTC|GMT) ?[-+−]\d[\d:]*|(?:America|Europe|Australia|Asia|Africa|Pacific|US)/\w+`)
	// titleClock matches a title's sentence on the clock of the table.
	titleClock     = regexp.MustCompile(`(?i)\b(?:time ?zone|zeitzone|tz|(?:times|timestamps?|hours)(?: are| is)?(?: given| shown)?(?: in)?|time(?: is)?(?: given| shown)? in)\b[ :=]*(\S+(?: (?:standard|time)\b)?)`)
	bracketedClock = regexp.MustCompile(`[(\[]([A-Z]{3,4}(?:[-+][\d:]+|/[A-Z]+)?)[)\]]`)
	centralClock   = regexp.MustCompile(`(?i)central[ _]time`)
	spelledSign    = regexp.MustCompile(`(?i)(utc|gmt)[ _]?(?:(plus)|minus)[ _]?`)
	// looseClock matches "Eastern Standard", and "(ET)".
	looseClock = regexp.MustCompile(`(?i:(e)astern|(c)entral|(m)ountain|(p)acific)[ _]?(?i:standard)|\(([ECMP])T\)`)
)

// clockOf returns the clock that a time column's name states, or nil.
func clockOf(name string) *time.Location {
	if m := spelledSign.FindStringSubmatch(name); m != nil {
		name = strings.Replace(name, m[0], map[bool]string{true: "UTC+", false: "UTC-"}[m[2] != ""], 1)
	}
	zone := namedClock.FindString(name)
	if zone == "" && centralClock.MatchString(name) {
		zone = central
	} else if zone == "" && hasWord(name, "gmt") && hasWord(name, "bst") {
		zone = "Europe/London"
	}
	for _, c := range clockWords {
		if zone == "" && hasTimeWord(name, c.words) && !hasWord(name, "standard") {
			zone = c.zone
		}
	}
	clock, _ := timestamp.ParseClock(zone) // nil for none
	return clock
}

// clockOfTitle returns the clock that a title gives the table's times, or else nil and the words in which it may name one.
func clockOfTitle(title string) (_ *time.Location, words []string) {
	stated := titleClock.FindAllStringSubmatch(title, -1)
	for line := range strings.Lines(title) {
		if !timeOfDay.MatchString(tablefile.Stem(line)) { // or the clock may be that of the export's time
			stated = append(stated, bracketedClock.FindAllStringSubmatch(line, -1)...)
		}
	}
	for _, m := range stated {
		if clock := clockOf(m[1]); clock != nil {
			return clock, nil
		}
		words = append(words, m[1])
	}
	return nil, words
}

// contradicts reports whether a time column's name or a title has an abbreviation, such as EST, that a clock never shows in a year.
func contradicts(name string, clock *time.Location, year int) bool {
	words := tablefile.Words(name)
	if m := looseClock.FindStringSubmatch(name); m != nil {
		words = append(words, strings.Join(m[1:], "")+"st")
	}
	january, winter := time.Date(year, time.January, 1, 0, 0, 0, 0, clock).Zone()
	july, summer := time.Date(year, time.July, 1, 0, 0, 0, 0, clock).Zone()
	named := false
	for _, word := range words {
		if offset, ok := timestamp.Abbreviation(word); ok && word != "west" {
			if strings.EqualFold(word, january) || strings.EqualFold(word, july) || winter == summer && winter == int(offset) {
				return false
			}
			named = true
		}
	}
	return named
}

// marketOf returns "DAM" where a title or a price column's name says day-ahead, and otherwise "".
func marketOf(text string) string {
	joined := strings.Join(tablefile.Words(text), "")
	if (strings.Contains(joined, "dayahead") || hasWord(text, "da dam")) && !strings.Contains(joined, "realtime") {
		return "DAM"
	}
	return ""
}

// caisoNode matches the forms of name that only CAISO gives its nodes.
var caisoNode = regexp.MustCompile(`-APND$|_\d_(?:N\d{3}|B\d+)$|_GNODE\d+$`)

// marketZones are the clocks that a file's changing offsets are matched against.
var marketZones = []string{
	pacific, "America/Denver", central, eastern, "Europe/London", europe, "Europe/Helsinki",
	"Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland",
}

// zoneOfOffsets returns a clock that has the offset of each of the placed records, or nil, and whether they all have one offset.
func zoneOfOffsets(batches []*batch) (_ *time.Location, single bool) {
	fits := func(zone *time.Location) bool {
		for _, b := range batches {
			if slices.ContainsFunc(b.records, func(r record) bool {
				_, before := time.Unix(r.start, 0).In(zone).Zone()
				_, after := time.Unix(r.start+int64(r.length), 0).In(zone).Zone()
				return r.at.Zoned && before != int(r.at.Offset) && after != int(r.at.Offset)
			}) {
				return false
			}
		}
		return true
	}
	if fixed := timestamp.Fixed(int(batches[0].records[0].at.Offset)); fits(fixed) {
		return fixed, true
	}
	for _, name := range marketZones {
		if zone, err := timestamp.ParseClock(name); err == nil && fits(zone) {
			return zone, false
		}
	}
	return nil, false
}

// clockOfMetadata returns the market's clock as a Parquet file notes it, for itself or for a column, or nil.
func clockOfMetadata(t *tablefile.Table) *time.Location {
	clock, _ := timestamp.ParseClock(cmp.Or(t.Zone, t.Metadata["timezone"])) // nil for none
	return clock
}
