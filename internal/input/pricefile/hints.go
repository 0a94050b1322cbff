package pricefile

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// hasWord reports whether a column's name holds any of the words.
func hasWord(name, words string) bool { return find(tablefile.Words(name), words) >= 0 }

// clockWords maps the words in a time column's name to its clock. PST and its
// like are absent, since people write them for the clock with summer time too.
var clockWords = []struct{ words, zone string }{
	{"utc gmt", "UTC"}, {"cet cest mez mesz", europe}, {"eet eest", "Europe/Helsinki"}, {"wet", "Europe/Lisbon"},
	{"pacific ppt", pacific}, {"mountain mpt", "America/Denver"}, {"cpt", central}, {"eastern ept", eastern},
}

var (
	namedClock   = regexp.MustCompile(`(?i:UTC|GMT) ?[-+−]\d[\d:]*|(?:America|Europe|Australia|Asia|Africa|Pacific|US)/\w+`)
	centralClock = regexp.MustCompile(`(?i)central[ _]time`)
)

// clockOf returns the clock that a time column's name states, or nil.
func clockOf(name string) *time.Location {
	zone := namedClock.FindString(name)
	if zone == "" && centralClock.MatchString(name) {
		zone = central
	}
	for _, c := range clockWords {
		if zone == "" && hasWord(name, c.words) && !hasWord(name, "standard") {
			zone = c.zone
		}
	}
	clock, _ := timestamp.ParseClock(zone) // nil for none
	return clock
}

var (
	currencyName = regexp.MustCompile(`(?i)(?:^|[^a-z])(` + tablefile.Currencies + `)(?:[^a-z]|mwh|$)|[a-z](?-i:(` + tablefile.Currencies + `))`)
	energyUnit   = regexp.MustCompile(`(?i)(?:/|per|[$€£]|` + tablefile.Currencies + `)[ _]?[mk]wh`)
	perKWh       = regexp.MustCompile(`(?i)kwh`)
	// minorUnit matches hundredths of a currency for each kWh.
	minorUnit = regexp.MustCompile(`(?i)(?:^|[^\pL])(?:c|ct|cts|cents?|eurocents?|¢|p|pence|öre|øre|ore|snt|rp)\.?[ _]?(?:/|per)?[ _]?kwh`)
)

// currencyOf returns the currency that a column's name or unit states, or "".
// A dollar sign does not say which dollar.
func currencyOf(text string) string {
	switch m := currencyName.FindStringSubmatch(text); {
	case m != nil:
		return strings.ToUpper(m[1] + m[2])
	case strings.Contains(text, "€"):
		return "EUR"
	case strings.Contains(text, "£"):
		return "GBP"
	}
	return ""
}

// scaleOf returns the factor that turns a price in the unit that text states into one per MWh.
func scaleOf(text string) float64 {
	switch {
	case minorUnit.MatchString(text):
		return 10
	case perKWh.MatchString(text):
		return 1000
	}
	return 1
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

// zoneOfOffsets returns a clock that has the offset of each of the placed records, or nil.
func zoneOfOffsets(batches []*batch) *time.Location {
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
		return fixed
	}
	for _, name := range marketZones {
		if zone, err := timestamp.ParseClock(name); err == nil && fits(zone) {
			return zone
		}
	}
	return nil
}

var pandasZone = regexp.MustCompile(`"timezone": *"([^"]+)"`)

// clockOfMetadata returns the market's clock as we or pandas note it in a Parquet file, or nil.
func clockOfMetadata(metadata map[string]string) *time.Location {
	name := metadata["timezone"]
	if m := pandasZone.FindStringSubmatch(metadata["pandas"]); m != nil && m[1] != "UTC" {
		name = m[1]
	}
	clock, _ := timestamp.ParseClock(name) // nil for none
	return clock
}
