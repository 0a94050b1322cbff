package tablefile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// CheckDecimal returns an error unless mark is a value of --decimal.
func CheckDecimal(mark string) error {
	if mark != "" && mark != "point" && mark != "comma" {
		return fmt.Errorf("--decimal is %q; it must be point or comma", mark)
	}
	return nil
}

// Numbers collects the numbers of one table. Whether 1,234 is more or less than
// 2 depends on the table's other numbers, so the values come only at the end.
type Numbers struct {
	table   *Table
	decimal string
	// values hold each number as read with a decimal point, unless only a decimal comma fits it.
	values []float64
	// ifComma holds the other reading of the numbers that have two.
	ifComma []reading
	// The first cells that need a point, that need a comma, and that a reader could take either way.
	point, comma, doubt witness
}

type reading struct {
	index int
	value float64
}

type witness struct {
	line int
	cell string
}

func (w *witness) note(line int, cell string) {
	if w.cell == "" {
		*w = witness{line, cell}
	}
}

// Numbers returns an empty collection. Decimal is "point", "comma", or "" to go by the numbers.
func (t *Table) Numbers(decimal string) *Numbers { return &Numbers{table: t, decimal: decimal} }

// Append adds the number in a cell. Its error continues a sentence that names the cell: "is blank".
func (n *Numbers) Append(line int, cell string) error {
	point, comma := readings(cell)
	hasPoint, hasComma := !math.IsNaN(point), !math.IsNaN(comma)
	switch {
	case !hasPoint && !hasComma:
		return notNumber(cell)
	case n.decimal == "point" && !hasPoint, n.decimal == "comma" && !hasComma:
		return fmt.Errorf("does not fit --decimal %s (%q)", n.decimal, Printable(cell))
	case !hasComma:
		n.point.note(line, cell)
	case !hasPoint:
		n.comma.note(line, cell)
		point = comma
	case point != comma:
		n.ifComma = append(n.ifComma, reading{len(n.values), comma})
		// A point is a decimal point unless semicolons suggest a country where it groups thousands.
		if strings.Contains(cell, ",") || n.table.Separator == ';' {
			n.doubt.note(line, cell)
		}
	}
	n.values = append(n.values, point)
	return nil
}

// AppendMissing adds a NaN.
func (n *Numbers) AppendMissing() { n.values = append(n.values, math.NaN()) }

// Witness lets a cell that is not collected help to settle the decimal mark.
func (n *Numbers) Witness(line int, cell string) {
	switch point, comma := readings(cell); {
	case math.IsNaN(point) && !math.IsNaN(comma):
		n.comma.note(line, cell)
	case math.IsNaN(comma) && !math.IsNaN(point):
		n.point.note(line, cell)
	}
}

// Unsettled reports whether nothing has shown the decimal mark so far.
func (n *Numbers) Unsettled() bool {
	return n.decimal == "" && n.point.cell == "" && n.comma.cell == ""
}

// Values returns the numbers in the order in which they were added.
func (n *Numbers) Values() ([]float64, error) {
	switch {
	case n.decimal == "" && n.point.cell != "" && n.comma.cell != "":
		return nil, n.table.Errorf(n.comma.line, "%q has a decimal comma, but %q on line %d has a decimal point; write all numbers one way",
			n.comma.cell, n.point.cell, n.point.line)
	case n.Unsettled() && n.doubt.cell != "":
		return nil, n.table.Errorf(n.doubt.line, "%q may have a decimal mark or a thousands mark; say which mark is the decimal one with --decimal point or --decimal comma", n.doubt.cell)
	case n.decimal == "comma", n.decimal == "" && n.comma.cell != "":
		for _, other := range n.ifComma {
			n.values[other.index] = other.value
		}
	}
	return n.values, nil
}

func notNumber(cell string) error {
	folded := strings.TrimLeft(Fold(cell), "+-−")
	switch value, _ := strconv.ParseFloat(folded, 64); {
	case cell == "", cell == quotedBlank:
		return errors.New("is blank")
	case math.IsInf(value, 0), folded == "∞":
		return fmt.Errorf("is infinite (%q)", Printable(cell))
	}
	return fmt.Errorf("is not a number (%q)", Printable(cell))
}

// IsMissing reports whether a cell is blank or holds a mark for a missing value.
func IsMissing(cell string) bool {
	if cell != "" && isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "n/e", "nan", "null", "none", "<na>", `\n`, "missing",
		"#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?":
		return true
	}
	return false
}

// IsLeftOut reports whether a cell is missing by its writer's choice. A spreadsheet's error, such as #REF!, is not.
func IsLeftOut(cell string) bool { return IsMissing(cell) && !strings.HasPrefix(cell, "#") }

// IsNumber reports whether a cell holds a number, with either decimal mark.
func IsNumber(cell string) bool {
	point, comma := readings(cell)
	return !math.IsNaN(point) || !math.IsNaN(comma)
}

// Currencies is a pattern for the ISO 4217 codes that are recognised beside a number or in a header.
const Currencies = `USD|EUR|GBP|AUD|CAD|NZD|CHF|DKK|NOK|SEK|PLN|CZK|HUF|RON|BGN|UAH|JPY|CNY|INR|KRW|SGD|PHP|BRL|MXN|ZAR`

const money = `(?:US|AU|A|CA|C|NZ)?[$€£¥]|` + Currencies

var (
	// dressed matches a number with its sign and its unit: "-$5", "$-5", "($5)", "5 €/MWh".
	dressed = regexp.MustCompile(`^(?i)([-+(]?) ?(?:` + money + `)? ?([-+(]?)([\d.,' ]*\d[.]?(?:e[-+]?\d+)?) ?(?:` + money + `)? ?(?:/ ?MWh|MWh)?(\)?)$`)
	// A number with thousands marks, whose decimal mark is a point or a comma.
	groupedPoint = regexp.MustCompile(`^[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?$`)
	groupedComma = regexp.MustCompile(`^[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?$`)
	lookalikes   = strings.NewReplacer("−", "-", "–", "-", "’", "'")
)

// readings returns a cell's value if its decimal mark is a point, and if it is a comma. One that does not fit is NaN.
func readings(cell string) (point, comma float64) {
	if value, ok := bare(cell); ok { // the usual cases need no pattern
		switch dot := strings.IndexByte(cell, '.'); {
		case dot < 0:
			return value, value
		case len(cell)-dot != len(".000"):
			return value, math.NaN()
		}
	}
	point, comma = math.NaN(), math.NaN()
	if mark := strings.IndexByte(cell, ','); mark >= 0 && len(cell)-mark != len(",000") {
		if value, ok := bare(cell[:mark] + "." + cell[mark+1:]); ok {
			return point, value
		}
	}
	if !strings.ContainsFunc(cell, unicode.IsDigit) || strings.Contains(cell, ":") {
		return point, comma
	}
	cell = lookalikes.Replace(norm.NFKC.String(strings.TrimPrefix(cell, "'")))
	if unsigned, ok := strings.CutSuffix(cell, "-"); ok { // as accounting programs write it
		cell = "-" + unsigned
	}
	m := dressed.FindStringSubmatch(cell)
	if m == nil || m[1] != "" && m[2] != "" || (m[1]+m[2] == "(") != (m[4] == ")") {
		return point, comma
	}
	sign, digits := strings.Replace(m[1]+m[2], "(", "-", 1), strings.TrimSpace(m[3])
	read := func(grouped *regexp.Regexp, mark, other string) float64 {
		text := digits
		if grouped.MatchString(text) {
			for _, group := range []string{other, "'", " "} {
				text = strings.ReplaceAll(text, group, "")
			}
		}
		if value, ok := bare(sign + strings.Replace(text, mark, ".", 1)); ok && !strings.Contains(text, other) {
			return value
		}
		return math.NaN()
	}
	return read(groupedPoint, ".", ","), read(groupedComma, ",", ".")
}

// bare parses a finite decimal number, without the other forms that Go allows.
func bare(text string) (float64, bool) {
	for _, b := range []byte(text) {
		if !isDigit(b) && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// isNumeral reports whether a text starts with a digit.
func isNumeral(text string) bool { return text != "" && isDigit(text[0]) }
