package timestamp

import (
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Order is the order of the numbers in a date.
type Order string

// The orders of a date.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Stamp is a date and time as written. Its date may still need an Order, and its time a clock.
type Stamp struct {
	// date is year, month and day, or the numbers as written when Unordered.
	date [3]int16
	// Unordered says that the date has no month name and does not start with a four-digit year.
	Unordered bool
	// Dotted says that the date is written 01.02.2024, which by custom has the day first.
	Dotted bool
	// Timed says that a time of day was written, and Zoned that an offset was.
	Timed, Zoned bool
	// Repeated says that a mark such as "02*" makes it the second of two times that a clock change gives one name.
	Repeated bool
	// Seconds is the time of day, up to 24:00.
	Seconds int32
	// Offset is the seconds ahead of UTC.
	Offset int32
}

// The years that a price can have. Anything else is taken for a misread.
const (
	firstYear = 1970
	lastYear  = 2199
)

// Midnight returns the start of the stamp's date, in seconds as if its clock
// were UTC. It fails if there is no such date. Only an Unordered stamp uses order.
func (s Stamp) Midnight(order Order) (int64, bool) {
	year, month, day := int(s.date[0]), int(s.date[1]), int(s.date[2])
	switch {
	case s.Unordered && order == DayFirst:
		year, day = day, year
	case s.Unordered && order == MonthFirst:
		year, month, day = day, year, month
	}
	if year < 100 {
		year = firstYear + (year+100-firstYear%100)%100
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date.Unix(), firstYear <= year && year <= lastYear && 1 <= month && month <= 12 && date.Day() == day
}

func (s Stamp) possible() bool {
	if year, month, day := s.date[0], s.date[1], s.date[2]; firstYear <= year && year <= lastYear && 1 <= month && month <= 12 && 1 <= day && day <= 28 {
		return true
	}
	for _, order := range [...]Order{DayFirst, MonthFirst, YearFirst} {
		if _, ok := s.Midnight(order); ok {
			return true
		}
	}
	return false
}

func fromUnix(seconds int64) Stamp {
	year, month, day := time.Unix(seconds, 0).UTC().Date()
	return Stamp{date: [3]int16{int16(year), int16(month), int16(day)}, Timed: true, Seconds: int32(seconds % secondsPerDay)}
}

// Parse reads a date with an optional time and offset, such as
// "2024-03-10T01:00-08:00", "3/10/24 1:00 AM" or "10 Mar 2024 01:00 (CET)".
// Where the text is a range, "10.03.2024 01:00 - 10.03.2024 02:00", it returns
// the start, and the end with Timed set.
func Parse(text string) (start, end Stamp, ok bool) {
	if strings.HasSuffix(text, "]") { // Java and RFC 9557 add the clock's name, "+02:00[Europe/Berlin]"; the offset settles the time
		if before, _, found := strings.Cut(text, "["); found {
			start, end, ok = Parse(before)
			return start, end, ok && start.Zoned
		}
	}
	s := scanner{rest: plain(text)}
	if !s.date(&start) || !start.possible() {
		return Stamp{}, Stamp{}, false
	}
	s.skip(" ,Tt_")
	if s.rest == "" {
		return start, end, true
	}
	if !isDigit(s.rest[0]) {
		s.word("at")
		s.word("-")
	}
	if !s.clock(&start) {
		return Stamp{}, Stamp{}, false
	}
	s.mark(&start)
	if s.zone(&start); s.rest == "" {
		return start, end, true
	}
	if s.word("-") || s.word("to") || s.word("/") {
		if whole := s; whole.date(&end) {
			s = whole
			s.skip(" ,Tt_")
		}
		if !s.clock(&end) {
			return Stamp{}, Stamp{}, false
		}
		s.mark(&end)
		s.zone(&end)
		s.mark(&start)
	}
	return start, end, s.rest == ""
}

// ParseTime reads a time of day such as "13:30" or "1:30 PM", or a range such as "13:00 - 14:00".
func ParseTime(text string) (start, end Stamp, ok bool) {
	s := scanner{rest: plain(text)}
	if !strings.ContainsAny(s.rest, ":-mM") || !s.clock(&start) {
		return Stamp{}, Stamp{}, false
	}
	s.mark(&start)
	if ranged := s; (ranged.word("-") || ranged.word("to")) && ranged.clock(&end) {
		if ranged.mark(&start); ranged.rest == "" {
			return start, end, true
		}
	}
	s.zone(&start)
	return start, Stamp{}, s.rest == ""
}

// Serial dates and Unix times are recognised from 1990 to 2099, which keeps them apart from each other and from most prices.
const (
	firstUnix = 631152000
	lastUnix  = 4102444800
	// unixSerial is a spreadsheet's number for 1970-01-01, and days1904 what the Mac's 1904 system lacks of it.
	unixSerial = 25569
	days1904   = 1462
)

// ParseNumber reads a spreadsheet's serial date, or a Unix time in seconds,
// milliseconds, microseconds or nanoseconds.
func ParseNumber(text string, date1904 bool) (Stamp, bool) {
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		return Stamp{}, false
	}
	days := value - unixSerial
	if date1904 {
		days += days1904
	}
	if seconds := days * secondsPerDay; firstUnix <= seconds && seconds < lastUnix {
		// Adding 1/24 down a column drifts, and text keeps few digits, so go to the nearest minute.
		s := fromUnix(int64(math.Round(seconds/60)) * 60)
		s.Timed = s.Seconds != 0
		return s, true
	}
	for range 4 {
		if firstUnix <= value && value < lastUnix {
			s := fromUnix(int64(math.Round(value)))
			s.Zoned = true
			return s, true
		}
		value /= 1000
	}
	return Stamp{}, false
}

var lookalikes = strings.NewReplacer("–", "-", "—", "-", "−", "-", "年", "-", "月", "-", "日", " ")

// plain returns text with the ASCII forms of its spaces, dashes and digits.
func plain(text string) string {
	for _, b := range []byte(text) {
		if b >= 0x80 {
			text = lookalikes.Replace(norm.NFKC.String(text))
			break
		}
	}
	return strings.TrimPrefix(text, "'")
}

// abbreviations are the zone names that stand beside a time, in hours ahead of UTC.
var abbreviations = map[string]float64{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
	"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	"awst": 8, "jst": 9, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}

// Abbreviation returns the seconds ahead of UTC that a name such as "EDT" stands for.
func Abbreviation(name string) (int32, bool) {
	hours, ok := abbreviations[strings.ToLower(name)]
	return int32(hours * 3600), ok
}
