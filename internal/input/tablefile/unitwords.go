package tablefile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file splits a text into the tokens that the grammar of units is written in.

// tokenKind is the part that a token can play in a unit.
type tokenKind int

const (
	edge          tokenKind = iota // a bracket, a comma, or either end of the text
	plainWord                      // any word that is none of the others
	priceWord                      // "price", "LMP"
	numeral                        // "2", "7.5"
	factor                         // "thousand", "100", "%"
	currencyWord                   // "EUR", "$", "k€"
	subunit                        // "cents", "øre", which can mean nothing else
	shortSubunit                   // "ct", "p", which may also be part of a name
	perWord                        // "/", "per"
	energyWord                     // "kWh"
	powerWord                      // "MW"
	unnamedEnergy                  // the "unit" of "p/unit"
	otherMeasure                   // "therm", by which other things than electricity are priced
)

// token is a word, number or mark of a text.
type token struct {
	kind tokenKind
	// text is in lower case, and capitals says that it was written all in upper case.
	text     string
	capitals bool
	// size is how many of a money make one of its currency, or how many of an energy make a MWh.
	size float64
	// joined says that an underscore stands before it, as in a name written for programs.
	joined bool
}

func (t token) is(kinds ...tokenKind) bool { return slices.Contains(kinds, t.kind) }

func (t token) opensBracket() bool { return t.text == "(" || t.text == "[" }

func (t token) isMoney() bool { return t.is(currencyWord, subunit, shortSubunit) }

const (
	unitKeys = "unit units uom unitofmeasure measureunit measurementunit einheit enhet enhed eenheid unité unidad"
	// priced are the words that a unit may be glued to, as in "pricecentperkwh".
	priced = "price preis pris prijs prix precio prezzo lmp rate cost value spot total quantity volume energy power " +
		"prices tariff"
	currencyWords = "$ € £ ¥ ₹ ₩ ₺ ₱ 円 元 원 руб грн euro euros dollar dollars pound pounds kr kroner kronor " +
		"zł zl kč ft lei rs yen won yuan currency"
	subunits = "cent cents eurocent eurocents centime centimes centavo centavos centimo centimos céntimos centesimi " +
		"¢ pence öre øre oere rappen grosz groszy paise paisa senttiä senti fillér kuruş"
	shortSubunits = "c ct cts p ore snt sent cént hal rp gr sen fen bani usc auc gbx ceur eurc cteur eurct eurocts"
	factors       = "thousand thousands tsd million millions mio hundred hundreds hundredth hundredths " +
		"tenth tenths milli % percent"
)

// vocabulary holds the token of every word that has a part in units.
var vocabulary = func() map[string]token {
	known := map[string]token{}
	add := func(kind tokenKind, size float64, words string) {
		for word := range strings.FieldsSeq(words) {
			known[word] = token{kind: kind, text: word, size: size}
		}
	}
	add(edge, 0, "( ) [ ] , ;")
	add(perWord, 0, "/ per pro pr par por je")
	add(factor, 0, factors)
	add(unnamedEnergy, 0, unitKeys)
	add(otherMeasure, 0, "therm therms mmbtu btu gj mj tonne ton barrel bbl mcf kg kvah")
	add(currencyWord, 1, currencyWords)
	add(subunit, 100, subunits)
	add(shortSubunit, 100, shortSubunits)
	add(shortSubunit, 1000, "mill mills")
	for code := range strings.SplitSeq(strings.ToLower(Currencies), "|") {
		add(currencyWord, 1, code)
		add(currencyWord, 1e-3, "k"+code)
	}
	for prefix, size := range map[string]float64{"": 1e6, "k": 1e3, "m": 1, "g": 1e-3, "t": 1e-6} {
		for _, ending := range []string{"wh", "whr", "whrs", "whs"} {
			add(energyWord, size, prefix+ending)
		}
	}
	add(powerWord, 1e3, "kw")
	add(powerWord, 1, "mw")
	add(powerWord, 1e-3, "gw")
	return known
}()

var (
	// spelled matches "kilowatt-hours" and "kW·h".
	spelled = regexp.MustCompile(`(?i)(?:kilo|mega|giga)watts?[ _-]?(h(?:ou)?rs?|stunden?)?|[kmg]w ?[·*.-](h)\b`)
	// parted matches a unit that was taken for two words, as R's janitor makes "k_wh" of "kWh".
	parted  = regexp.MustCompile(`(?i)(^|[^\pL])([kmg])[ _.](w(?:hr?)?(?:[^\pL]|$))`)
	codePer = regexp.MustCompile(`([A-Z]{3})per`)
	// respelled spells out the money in which letter case or a sign matters, and energy in other scripts.
	// A dash between spaces ends a clause, and German VAT is no megawatt.
	respelled = strings.NewReplacer(
		"c€", " cent ", "€c/", " cent/", "cEUR", " cent ", "ctEUR", " cent ", "EURct", " cent ", "EURc/", " cent/",
		"USc/", " cent/", "GBp", " pence ", "C$", "$", "c$", " cent ", "k€", " keur ", "k$", " kusd ", "kEUR", " keur ",
		"per cent ", " percent ", "кВт", " kWh ", "МВт", " MWh ", "千瓦时", " kWh ", "兆瓦时", " MWh ",
		" - ", " ; ", "MwSt", " vat ")
	// superscripts keeps 10³ from becoming 103 when the text is normalised.
	superscripts = strings.NewReplacer("10²", "10^2", "10³", "10^3", "10⁻", "10^-")

	// piece matches a word, up to a capital that starts the next; a number; or a mark other than a separator.
	piece = regexp.MustCompile(`(?i:[kmg]wh(?:rs?)?)|[kK]W|\p{Lu}?\p{Ll}+|\p{Lu}+|` +
		`10\^[-−]?\d+|\b1[eE][-+]?\d+|\d+(?:[.,]\d+)?|[^\s_.'-]`)
	powerOfTen = regexp.MustCompile(`^(?:1[.,]?000|100|000|0[.,]0*1|10\^.*|1e.*)$`)
	// gluedEnergy splits a word such as "centperkwh" before its energy.
	gluedEnergy = regexp.MustCompile(`^(.+?)([kmgt]wh(?:rs?|s)?|[kmg]w)$`)
)

// tokensOf splits a text into tokens, and takes run-together units apart.
func tokensOf(text string) (tokens []token) {
	text = norm.NFKC.String(superscripts.Replace(text))
	text = spelled.ReplaceAllStringFunc(parted.ReplaceAllString(text, "$1$2$3"), abbreviate)
	text = respelled.Replace(codePer.ReplaceAllString(text, "$1 per "))
	text = acronymBreak.ReplaceAllString(text, "$1 $2")
	for _, at := range piece.FindAllStringIndex(text, -1) {
		written := text[at[0]:at[1]]
		for _, word := range unglue(strings.ToLower(written)) {
			t := classify(word)
			t.capitals = written == strings.ToUpper(written)
			t.joined = strings.HasSuffix(text[:at[0]], "_")
			if isDigit(word[0]) && at[0] > 0 && isLabelLetter(text[at[0]-1]) {
				t.kind = plainWord // the 3 of SE3
			}
			tokens = append(tokens, t)
		}
	}
	return tokens
}

// isLabelLetter reports whether digits after a character belong to a name. After an x, they are a factor.
func isLabelLetter(b byte) bool { return b < unicode.MaxASCII && unicode.IsLetter(rune(b)) && b != 'x' }

// abbreviate returns " kwh " or " kw " for a match of spelled.
func abbreviate(name string) string {
	short := strings.ToLower(name[:1]) + "w"
	if m := spelled.FindStringSubmatch(name); m[1]+m[2] != "" {
		short += "h"
	}
	return " " + short + " "
}

func classify(word string) token {
	if t, ok := vocabulary[word]; ok {
		return t
	}
	kind := plainWord
	switch {
	case powerOfTen.MatchString(word):
		kind = factor
	case isDigit(word[0]):
		kind = numeral
	case endsPriced(word):
		kind = priceWord
	}
	return token{kind: kind, text: word}
}

// unglue takes apart a word such as "spotpricectperkwh".
func unglue(word string) []string {
	if _, known := vocabulary[word]; known {
		return []string{word}
	}
	m := gluedEnergy.FindStringSubmatch(word)
	if m == nil {
		return unglueMoney(word)
	}
	front, energy := m[1], m[2]
	if before, found := strings.CutSuffix(front, "per"); found {
		return append(unglueMoney(before), "per", energy)
	}
	// After money, a "p" is "per", as in "ppkwh".
	before := unglueMoney(strings.TrimSuffix(front, "p"))
	if !endsInMoney(unglueMoney(front)) && endsInMoney(before) {
		return append(before, "per", energy)
	}
	return append(unglueMoney(front), energy)
}

func endsInMoney(words []string) bool {
	return words != nil && vocabulary[words[len(words)-1]].isMoney()
}

// unglueMoney splits the money off a word such as "spotpricect" or "millicents".
func unglueMoney(word string) []string {
	for i := range word {
		front, back := word[:i], word[i:]
		if vocabulary[back].isMoney() && (front == "milli" || endsPriced(strings.TrimSuffix(front, "in"))) {
			return []string{front, back}
		}
	}
	if word == "" {
		return nil
	}
	return []string{word}
}

func endsPriced(word string) bool {
	for ending := range strings.FieldsSeq(priced) {
		if strings.HasSuffix(word, ending) {
			return true
		}
	}
	return false
}

func oneOf(word, words string) bool {
	for have := range strings.FieldsSeq(words) {
		if have == word {
			return true
		}
	}
	return false
}
