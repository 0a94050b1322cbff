package timestamp

import (
	"slices"
	"strings"
)

// scanner consumes the parts of a stamp from the front of rest.
type scanner struct{ rest string }

func isDigit(b byte) bool  { return '0' <= b && b <= '9' }
func isLetter(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }

func (s *scanner) skip(set string) {
	for s.rest != "" && strings.IndexByte(set, s.rest[0]) >= 0 {
		s.rest = s.rest[1:]
	}
}

// char consumes one character of the set, and returns it or 0.
func (s *scanner) char(set string) byte {
	if s.rest == "" || strings.IndexByte(set, s.rest[0]) < 0 {
		return 0
	}
	b := s.rest[0]
	s.rest = s.rest[1:]
	return b
}

// startsWith reports whether what follows any spaces starts with one of a set of lower-case letters or marks, in either case.
func (s *scanner) startsWith(set string) bool {
	rest := strings.TrimLeft(s.rest, " ")
	return rest != "" && strings.IndexByte(set, rest[0]|0x20) >= 0
}

// word consumes w, in either case, and the spaces round it.
func (s *scanner) word(w string) bool {
	t := *s
	if t.skip(" "); len(t.rest) < len(w) || !strings.EqualFold(t.rest[:len(w)], w) {
		return false
	}
	s.rest = t.rest[len(w):]
	s.skip(" ")
	return true
}

// number consumes up to most digits, and returns their value and count.
func (s *scanner) number(most int) (value, digits int) {
	for digits < most && digits < len(s.rest) && isDigit(s.rest[digits]) {
		value = value*10 + int(s.rest[digits]-'0')
		digits++
	}
	s.rest = s.rest[digits:]
	return value, digits
}

func (s *scanner) letters() string {
	n := 0
	for n < len(s.rest) && (isLetter(s.rest[n]) || s.rest[n] >= 0x80) {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return strings.ToLower(word)
}

// The names of the months in English and German, and of the days in English.
var (
	months = [][]string{
		{"january", "januar"}, {"february", "februar"}, {"march", "märz", "mrz"}, {"april"}, {"may", "mai"}, {"june", "juni"},
		{"july", "juli"}, {"august"}, {"september"}, {"october", "oktober"}, {"november"}, {"december", "dezember"},
	}
	weekdays = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
)

// abbreviates reports whether word is at least three letters of one of the names.
func abbreviates(word string, names []string) bool {
	return len(word) >= 3 && slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, word) })
}

func (s *scanner) date(into *Stamp) bool {
	if t := *s; t.rest != "" && !isDigit(t.rest[0]) && abbreviates(t.letters(), weekdays) {
		*s = t
		s.skip(" ,.")
	}
	if t := *s; len(t.rest) >= len("20240131") {
		if value, digits := t.number(8); digits == 8 && value/10000 >= firstYear {
			*s, into.date = t, [3]int16{int16(value / 10000), int16(value / 100 % 100), int16(value % 100)}
			return true
		}
	}
	var values, digits [3]int
	named := -1 // the place of the month's name
	var marks [3]byte
	for i := range values {
		if i > 0 {
			marks[i] = s.char("-/., ")
			s.skip(" ,")
		}
		if values[i], digits[i] = s.number(4); digits[i] > 0 {
			if i < 2 && s.rest != "" && isLetter(s.rest[0]) {
				_ = s.word("st") || s.word("nd") || s.word("rd") || s.word("th")
			}
			continue
		}
		word := s.letters()
		values[i] = 1 + slices.IndexFunc(months, func(names []string) bool { return abbreviates(word, names) })
		if values[i] == 0 || named >= 0 || i == 2 {
			return false
		}
		named = i
	}
	if named < 0 && (marks[1] != marks[2] || marks[1] == 0 || marks[1] == ',' || marks[1] == ' ') {
		return false
	}
	switch {
	case digits[0] == 4 && values[0] < firstYear, digits[2] == 4 && values[2] < firstYear:
		return false
	case digits[0] == 4:
	case digits[2] != 2 && digits[2] != 4:
		return false
	case named == 0:
		values = [3]int{values[2], values[0], values[1]}
	case named == 1:
		values = [3]int{values[2], values[1], values[0]}
	default:
		into.Unordered, into.Dotted = true, marks[1] == '.'
	}
	into.date = [3]int16{int16(values[0]), int16(values[1]), int16(values[2])}
	return true
}

// clock consumes a time of day, and rounds it to the second.
func (s *scanner) clock(into *Stamp) bool {
	var parts [3]int
	var digits int
	if parts[0], digits = s.number(2); digits == 0 {
		return false
	}
	for i := 1; i < len(parts); i++ {
		t := *s
		t.char(":.")
		if parts[i], digits = t.number(2); digits != 2 {
			parts[i] = 0
			break
		}
		*s = t
	}
	roundUp := 0
	if digits == 2 && s.char(".,") != 0 {
		if tenths, _ := s.number(1); tenths >= 5 {
			roundUp = 1
		}
		s.skip("0123456789")
	}
	if s.startsWith("apu") {
		am := s.word("am") || s.word("a.m.")
		if pm := !am && (s.word("pm") || s.word("p.m.")); am || pm {
			if parts[0] > 12 {
				return false
			}
			if parts[0] %= 12; pm {
				parts[0] += 12
			}
		}
		s.word("uhr")
	}
	into.Timed, into.Seconds = true, int32(parts[0]*3600+parts[1]*60+parts[2]+roundUp)
	return parts[1] < 60 && parts[2] < 60 && into.Seconds <= secondsPerDay
}

// mark consumes what tells the two runs of a repeated hour apart: "*", "X" or "B" for
// the second, "A" for the first, or "DST", which publishers use for either.
func (s *scanner) mark(into *Stamp) {
	if !s.startsWith("*xbad") {
		return
	}
	t := *s
	t.skip(" ")
	if word := t.letters(); word == "" && t.char("*") != 0 || word == "x" || word == "b" {
		*s, into.Repeated = t, true
	} else if word == "a" || word == "dst" {
		*s = t
	}
}

// zone consumes what says a time's offset, if anything does: "Z", "-08:00", "UTC+1", "(CET)", "-0800 PST".
func (s *scanner) zone(into *Stamp) {
	if s.rest == "" || s.rest == "Z" { // most are
		into.Zoned, s.rest = s.rest != "", ""
		return
	}
	name := func() (offset int32, ok bool) {
		t := *s
		if t.skip(" ("); t.rest == "" || !isLetter(t.rest[0]) {
			return 0, false
		}
		if offset, ok = Abbreviation(t.letters()); ok {
			t.skip(")")
			*s = t
		}
		return offset, ok
	}
	into.Offset, into.Zoned = name()
	t := *s
	t.skip(" ")
	sign := t.char("+-")
	hours, digits := t.number(2)
	t.char(":")
	minutes, _ := t.number(2)
	// After a dash, a time one step later is the end of a range, and "01.02." starts a date.
	step := (int32(hours*3600+minutes*60) - into.Seconds + secondsPerDay) % secondsPerDay
	ranged := sign == '-' && (0 < step && step < 3600 && minutes%30 != 0 || strings.ContainsAny(t.rest, "./:-"))
	if sign == 0 || digits == 0 || hours > maxOffsetHours || minutes >= 60 || into.Offset != 0 || ranged && !into.Zoned {
		return
	}
	t.skip(")")
	*s = t
	name()
	if into.Zoned, into.Offset = true, int32(hours*3600+minutes*60); sign == '-' {
		into.Offset = -into.Offset
	}
}
