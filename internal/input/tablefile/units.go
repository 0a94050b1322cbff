package tablefile

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/unicode/norm"
)

// unit is what a text says of the unit of a price or a quantity. A part that it does not state is 0.
type unit struct {
	// parts is how many of the money make one of its currency: 100 for cents.
	parts float64
	// perMWh is how many of the energy make a MWh, or of the power a MW: 1000 for kWh and kW.
	perMWh float64
	power  bool
	// per says that the text has "/" or "per" before the energy, or before "unit", which leaves the energy to be stated elsewhere.
	per bool
}

// The words of a unit, in lower case.
const (
	// Subunits can mean nothing else. Short ones may be part of a name, so they count only right before the energy.
	subunits      = "cent cents eurocent eurocents centime centimes centavo centavos centimo centimos céntimos centesimi ¢ pence öre øre oere rappen grosz groszy paise paisa senttiä senti fillér kuruş"
	shortSubunits = "c ct cts p ore snt sent cént hal rp gr sen fen bani usc auc gbx ceur eurc cteur eurct eurocts"
	mainUnits     = "$ € £ ¥ ₹ ₩ ₺ ₱ 円 元 원 руб грн euro euros dollar dollars pound pounds kr kroner kronor zł zl kč ft lei rs yen won yuan currency"
	// otherMeasures are what other things than electricity are priced by, and factors what multiplies money.
	otherMeasures = "therm therms mmbtu btu gj mj tonne ton barrel bbl mcf kg kvah"
	factors       = "thousand thousands tsd million millions mio hundred hundreds hundredth hundredths tenth tenths 100 1000 000"
	connectors    = "/ per pro pr par por je"
	// priced are the words that a unit may be glued to, as in "pricecentperkwh".
	priced = "price preis pris prijs prix precio prezzo lmp rate cost value spot total quantity volume energy power prices tariff"
)

var (
	energies = map[string]float64{"": 1e6, "k": 1e3, "kilo": 1e3, "m": 1, "mega": 1, "g": 1e-3, "giga": 1e-3, "t": 1e-6}
	spelled  = regexp.MustCompile(`(?i)(kilo|mega|giga)watts?[ _-]?(h(?:ou)?rs?|stunden?)?|([kmg])w ?[·*.-]h\b`)
	// parted matches a unit that was taken for two words, as R's janitor makes "k_wh" of "kWh".
	parted  = regexp.MustCompile(`(?i)(^|[^\pL])([kmg])[ _.](w(?:hr?)?(?:[^\pL]|$))`)
	codePer = regexp.MustCompile(`([A-Z]{3})per`)
	// energyWord matches a word that ends in a unit of energy or power.
	energyWord = regexp.MustCompile(`^(.*?)(?:([kmgt]?)w(h)(?:rs?|s)?|([kmg])w)$`)
	// The pieces of a text: a word, up to a capital that starts the next; a number; any other mark.
	piece = regexp.MustCompile(`(?i:[kmg]wh(?:rs?)?)|[kK]W|\p{Lu}?\p{Ll}+|\p{Lu}+|\d+|[^\s_.]`)
)

// gluedMoney spells out the forms of money in which letter case or a sign matters, and energy in other scripts.
var gluedMoney = strings.NewReplacer("c€", " cent ", "€c/", " cent/", "cEUR", " cent ", "ctEUR", " cent ", "EURct", " cent ", "EURc/", " cent/", "USc/", " cent/",
	"GBp", " pence ", "C$", "$", "c$", " cent ", "k€", " keur ", "k$", " kusd ", "kEUR", " keur ", "per cent ", " percent ",
	"кВт", " kWh ", "МВт", " MWh ", "千瓦时", " kWh ", "兆瓦时", " MWh ")

func oneOf(word, words string) bool {
	for have := range strings.FieldsSeq(words) {
		if have == word {
			return true
		}
	}
	return false
}

// unitWords splits a text into lower-case words and marks, and takes run-together units apart.
func unitWords(text string) (words []string) {
	text = spelled.ReplaceAllStringFunc(parted.ReplaceAllString(norm.NFKC.String(text), "$1$2$3"), func(name string) string {
		m := spelled.FindStringSubmatch(name)
		return " " + strings.ToLower(name[:1]) + "w" + map[bool]string{true: "h"}[m[2]+m[3] != ""] + " "
	})
	text = gluedMoney.Replace(codePer.ReplaceAllString(text, "$1 per "))
	for _, word := range piece.FindAllString(acronymBreak.ReplaceAllString(text, "$1 $2"), -1) {
		word = strings.ToLower(word)
		m := energyWord.FindStringSubmatch(word)
		if m == nil || m[1] != "" && m[2]+m[4] == "" {
			words = append(words, unglue(word)...)
			continue
		}
		words = append(append(words, ungluePer(m[1])...), word[len(m[1]):])
	}
	return words
}

// ungluePer takes apart what stands before the energy in one word. After money, a "p" is "per", as in "ppkwh".
func ungluePer(word string) []string {
	if before, per := strings.CutSuffix(word, "per"); per {
		return append(unglue(before), "per")
	}
	endsInMoney := func(words []string) bool { return words != nil && moneyParts(words[len(words)-1]) > 0 }
	words := unglue(word)
	if before := unglue(strings.TrimSuffix(word, "p")); !endsInMoney(words) && endsInMoney(before) {
		return append(before, "per")
	}
	return words
}

func endsPriced(word string) bool {
	return slices.ContainsFunc(strings.Fields(priced), func(p string) bool { return strings.HasSuffix(word, p) })
}

// unglue splits the money off a word such as "spotpricect".
func unglue(word string) []string {
	for i := 2; i < len(word); i++ {
		if moneyParts(word[i:]) > 0 && endsPriced(strings.TrimSuffix(word[:i], "in")) {
			return []string{word[:i], word[i:]}
		}
	}
	if word == "" {
		return nil
	}
	return []string{word}
}

var knownCode = regexp.MustCompile(`^(?i:` + Currencies + `)$`)

// moneyParts returns how many of a unit of money make one of its currency, or 0 for another word.
func moneyParts(word string) float64 {
	switch {
	case oneOf(word, subunits), oneOf(word, shortSubunits):
		return 100
	case word == "mill", word == "mills":
		return 1000
	case oneOf(word, mainUnits), knownCode.MatchString(word):
		return 1
	case strings.HasPrefix(word, "k") && knownCode.MatchString(word[1:]):
		return 1e-3
	}
	return 0
}

var powerOfTen = regexp.MustCompile(`(?:^|[\s(\[x×*])(?:0[.,]0*1|10(?:\^|⁻|[²³])\S*|1[eE][-+]?\d+) `)

var errUnit = errors.New("the unit is not understood")

// parseUnit reads the unit in a column's name, a title or a cell.
func parseUnit(text string) (u unit, err error) {
	words := unitWords(text)
	word := func(i int) string { return Row{Cells: words}.Cell(i) }
	found, sub, tens := false, false, powerOfTen.MatchString(text)
	for i, w := range words {
		sub = sub || oneOf(w, subunits)
		before, per := i-1, oneOf(word(i-1), connectors)
		if per {
			before--
		}
		parts, m := moneyParts(word(before)), energyWord.FindStringSubmatch(w)
		if m == nil || m[1] != "" || m[2]+m[4] == "" && !per {
			switch {
			case per && oneOf(w, unitKeys) && (parts > 0 || before < 0 || oneOf(word(before), "( [") || endsPriced(word(before))):
				if !found {
					u = unit{parts: parts, per: true}
				}
			case per && (parts == 1 || oneOf(word(before), subunits+" ct")) && moneyParts(w) != 1, (per || parts > 0) && oneOf(w, otherMeasures):
				err = errUnit // money for each of something else
			}
			continue
		}
		if next := word(i + 1); (next == "-" || oneOf(next, connectors)) && oneOf(word(i+2), "day week month mo year yr a") {
			return u, errUnit // a price of capacity
		}
		if multiplied(words[:before+1], words[i+1:]) || parts > 0 && tens {
			return u, errUnit
		}
		one := unit{parts: parts, perMWh: energies[m[2]+m[4]], power: m[3] == "", per: per}
		opens := before <= 0 || oneOf(word(before-1), "( [")
		switch short := oneOf(word(before), shortSubunits+" mill mills"); {
		case one.perMWh == 1 && !per && oneOf(word(before), "ct cts") && endsPriced(word(before-1)):
			return u, errUnit // "price_ct_mwh" may be in cents, or of Connecticut
		case short && one.perMWh == 1 && (!opens && !endsPriced(word(before-1)) || !per):
			one.parts = 0 // "Zone C MWh"
		case parts == 1 && oneOf(word(before-1), "ct cts") && one.perMWh != 1:
			one.parts = 100 // "ct EUR/kWh"
		case parts > 0:
		case !per && isNumeral(word(before)) && (m[3] == "" || !strings.Contains(text, "_")):
			continue // a size: "a 100 kW battery"
		case per && one.perMWh != 1 && !endsPriced(word(before)) && !oneOf(word(before), "( [ ) ]") && before >= 0 && (opens && before > 0 || word(i-1) == "/"):
			if _, unknown := currency.ParseISO(word(before)); unknown != nil {
				return u, errUnit // it may be a currency or a hundredth of one
			}
			one.parts = 1
		}
		switch {
		case !found:
			one.parts = cmp.Or(one.parts, u.parts) // as in "p/unit (kWh)"
			u, found = one, true
		case !u.priced() && one.priced():
			u = one
		case one.priced() && (one.perMWh != u.perMWh || one.parts != u.parts && one.parts*u.parts > 0):
			return u, errUnit // two units
		}
	}
	switch {
	case u.priced():
		err = nil
	case !found && scaled(words):
		err = errUnit
	case !found && u.parts == 0 && slices.ContainsFunc(words, func(w string) bool { return moneyParts(w) == 1 && (len(w) > 2 || w == "$") }):
		u.parts = 1
	}
	if sub && (!found || u.perMWh != 1) || u.parts == 0 && u.perMWh != 1 && found && slices.Contains(words, "ct") || len(words) == 1 && oneOf(words[0], "ct cts") {
		u.parts = 100
	}
	if !found && shortInBrackets.MatchString(text) {
		u.parts = 100
	}
	return u, err
}

// multiplied reports whether the words before and after a price's energy give it a factor: "tenths of a cent", "mEUR", "millicents", ")*100".
func multiplied(before, after []string) bool {
	back, ahead := nearest(slices.Backward(before), "of a an"), nearest(slices.All(after), ") ]")
	money, milli := strings.CutPrefix(back[0], "milli")
	prefixed := milli || oneOf(back[1], factors+" milli") || back[1] == "m" && (back[2] == "" || oneOf(back[2], "( ["))
	return prefixed && moneyParts(money) > 0 || oneOf(ahead[0], "x × * /") && oneOf(ahead[1], factors+" 10")
}

// nearest returns the first three words that are not among those to skip.
func nearest(words iter.Seq2[int, string], skip string) (first [3]string) {
	n := 0
	for _, word := range words {
		if n == len(first) {
			break
		}
		if !oneOf(word, skip) {
			first[n], n = word, n+1
		}
	}
	return first
}

// scaled reports whether the brackets of a price hold only a multiple of money, or a share: "Price (k$)", "(thousand VND)", "(%)".
func scaled(words []string) bool {
	open := slices.IndexFunc(words, func(w string) bool { return oneOf(w, "( [") })
	if open < 0 || open > 0 && !endsPriced(words[open-1]) {
		return false
	}
	multiple := false
	for _, w := range words[open+1:] {
		switch _, unknown := currency.ParseISO(w); {
		case oneOf(w, ") ]"):
			return multiple
		case oneOf(w, factors+" % percent mill mills"), moneyParts(w) > 0 && moneyParts(w) < 1:
			multiple = true
		case moneyParts(w) == 0 && unknown != nil && !oneOf(w, "x × * ' in of"):
			return false
		}
	}
	return false
}

var shortInBrackets = regexp.MustCompile(`[(\[](?:c|ct|cts|p|ore|snt)[)\]]|_cts?$`)

func isNumeral(word string) bool { return word != "" && unicode.IsDigit(rune(word[0])) }

// priced reports whether the unit is that of a price, and not of a quantity.
func (u unit) priced() bool { return u.perMWh > 0 && (u.per || u.parts > 0) }

// lacksEnergy reports whether the unit is a subunit or "per unit", which are seldom per MWh, and names no energy.
func (u unit) lacksEnergy() bool { return u.perMWh == 0 && (u.per || u.parts > 1) }

// or completes a unit from one that was stated further from the numbers.
func (u unit) or(wider unit) (unit, bool) {
	if u.perMWh == 0 {
		fits := wider.perMWh == 0 || u.parts*wider.parts == 0 || u.parts == wider.parts
		return unit{parts: cmp.Or(u.parts, wider.parts), perMWh: wider.perMWh, per: u.per || wider.per}, fits
	}
	if u.parts == 0 && (wider.perMWh == 0 || wider.perMWh == u.perMWh) {
		u.parts = wider.parts
	}
	return u, true
}

// scale returns the factor that gives the currency per MWh.
func (u unit) scale() float64 { return cmp.Or(u.perMWh, 1) / cmp.Or(u.parts, 1) }

// CheckUnit returns an error unless text is empty or a value of --unit.
func CheckUnit(text string) error {
	if u, err := parseUnit(text); text != "" && (err != nil || u.perMWh == 0) {
		return fmt.Errorf("--unit is %q; it must be money per energy, such as EUR/MWh, $/kWh or ct/kWh", text)
	}
	return nil
}

// HasPriceUnit reports whether a name states money per energy, as "North (EUR/MWh)" does.
func HasPriceUnit(name string) bool {
	if !strings.ContainsAny(name, "wW") {
		return false
	}
	u, err := parseUnit(name)
	return err == nil && u.priced() && (!u.power || u.per)
}

// WithoutUnit is Key for a name whose unit may have no brackets: "price" for "price_ct_per_kwh".
func WithoutUnit(name string) string {
	return Key(strings.Join(slices.DeleteFunc(unitWords(Stem(name)), func(word string) bool {
		m := energyWord.FindStringSubmatch(word)
		return m != nil && m[1] == "" || moneyParts(word) > 0 || oneOf(word, connectors+" in")
	}), " "))
}

var currencyName = regexp.MustCompile(`(?i)(?:^|[^a-z])(` + Currencies + `)(?:[^a-z]|(?:per)?[mk]wh|o?cent|$)|[a-z](?-i:(` + Currencies + `))`)

// CurrencyOf returns the currency that a column's name or unit states, or "".
// A dollar sign does not say which dollar.
func CurrencyOf(text string) string {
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
