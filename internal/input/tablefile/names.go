package tablefile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Fold returns a value in the form in which it is compared: without regard to
// letter case, Unicode form, repeated spaces or a closing period.
func Fold(value string) string {
	return strings.TrimSuffix(strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(Unescape(value)))), " "), ".")
}

var brackets = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]`)

// Stem returns a column's name without its remarks in brackets, such as a unit.
func Stem(name string) string {
	return strings.Join(strings.Fields(brackets.ReplaceAllString(norm.NFKC.String(name), " ")), " ")
}

// Key returns a column's name in the form in which it is looked up: the
// lower-case letters and digits of its stem. "Price ($/MWh)" becomes "price".
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, Stem(name))
}

// Where one word of a name ends and the next begins: "intervalStart", "timeCET", and "UTCTime".
var (
	wordBreak    = regexp.MustCompile(`(\p{Ll})(\p{Lu}\pL)`)
	acronymBreak = regexp.MustCompile(`(\p{Lu}{2})(\p{Lu}\p{Ll}{2})`)
)

// Words returns the runs of letters and digits in a name, in lower case. It also splits at capitals.
func Words(name string) []string {
	name = acronymBreak.ReplaceAllString(wordBreak.ReplaceAllString(norm.NFKC.String(name), "$1 $2"), "$1 $2")
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

var (
	indexKey = regexp.MustCompile(`^(?:|index|idx|id|row|rowid|no|nr|unnamed\d+|level\d|indexlevel\d)$`)
	totalKey = regexp.MustCompile(`^(?:(?:grand|sub)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|median|min|minimum|max|maximum|count)$`)
)

// IsIndex reports whether a column's name is that of a row counter, as pandas and R write one.
func IsIndex(name string) bool {
	return indexKey.MatchString(Key(name)) && (Key(name) != "" || len(Words(name)) == 0)
}

// IsTotal reports whether a cell labels a row or column of totals.
func IsTotal(cell string) bool { return totalKey.MatchString(Key(cell)) }

// formulaStarts are the characters that make a spreadsheet run a cell as a formula.
const formulaStarts = "=+-@\t\r"

// Escape returns text that a spreadsheet will show and not run. Unescape undoes it.
func Escape(text string) string {
	if bare := strings.TrimLeft(text, "'"); bare != "" && strings.IndexByte(formulaStarts, bare[0]) >= 0 {
		return "'" + text
	}
	return text
}

// Unescape removes the apostrophe that Escape adds.
func Unescape(cell string) string {
	if strings.HasPrefix(cell, "'") && Escape(cell) != cell {
		return cell[1:]
	}
	return cell
}

// shownRunes and shownNames are how much of a file's text a message repeats.
const (
	shownRunes = 120
	shownNames = 20
)

// Printable returns a file's text fit for a message: short, and without the control codes that a terminal would obey.
func Printable(text string) string {
	var out []rune
	for _, r := range text {
		if len(out) == shownRunes {
			return string(out) + "…"
		}
		if unicode.IsControl(r) {
			r = unicode.ReplacementChar
		}
		out = append(out, r)
	}
	return string(out)
}

// List joins the first few names for a message.
func List(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), shownNames)] {
		if name == "" {
			name = "(blank)"
		}
		shown = append(shown, Printable(name))
	}
	if len(names) > shownNames {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-shownNames)
	}
	return strings.Join(shown, ", ")
}

// Suggest returns " (did you mean NAME?)" for the name nearest to a misspelt one, or "" when none is near.
func Suggest(misspelt string, names []string) string {
	letters := func(name string) string { return strings.Join(Words(Printable(name)), "") }
	want := letters(misspelt)
	best, least := "", len(want)/4+2
	for _, name := range names {
		have := letters(name)
		edits := Distance(want, have)
		if want != "" && strings.Contains(have, want) {
			edits = min(edits, 1)
		}
		if edits < least && edits*2 <= len(want) {
			best, least = name, edits
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %s?)", Printable(best))
}

// Distance counts the insertions, deletions and substitutions that turn a into b.
func Distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
