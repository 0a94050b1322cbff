package tablefile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

// The grammar of a unit is money over energy:
//
//	unit  = [money] [per] energy      "EUR/MWh", "ct_kwh", "per kWh", "MW"
//	      | [money] per "unit"        "p/unit", whose energy must be stated elsewhere
//	money = currency | subunit | currency subunit | subunit currency
//
// The words around a unit are the column's name, and change nothing. A text is not understood where they would:
// where a factor or a period touches the unit, where two units differ, or where money is per something else.
// A unit without money takes it from the rest of the text, as in "Price per kWh (cents)".

// unit is what a text says of the unit of a price or a quantity. A part that it does not state is 0.
type unit struct {
	// parts is how many of the money make one of its currency: 100 for cents.
	parts float64
	// perMWh is how many of the energy make a MWh, or of the power a MW: 1000 for kWh and kW.
	perMWh float64
	power  bool
	// per says that the text has "/" or "per" before the energy, or before "unit".
	per bool
}

var errUnit = errors.New("the unit is not understood")

// phrase is the tokens of a text. Those of a unit are blanked out once it is read.
type phrase []token

// at returns a token, or an edge beyond either end.
func (p phrase) at(i int) token {
	if i < 0 || i >= len(p) {
		return token{}
	}
	return p[i]
}

// parseUnit reads the unit in a column's name, a title or a cell.
func parseUnit(text string) (unit, error) {
	p := phrase(tokensOf(text))
	var found unit
	// doubt is an error unless the text also has a whole unit of price.
	var doubt error
	for i := range p {
		if p.isPerOther(i) {
			doubt = errUnit
		}
		if !p.endsUnit(i) {
			continue
		}
		one, first, err := p.unitEndingAt(i)
		if err != nil {
			return unit{}, err
		}
		if p.isAmount(first) && one.scale() != 1 {
			doubt = errUnit
		} else if found, err = found.and(one); err != nil {
			return unit{}, err
		}
		for j := first; j <= i; j++ {
			p[j] = token{kind: plainWord}
		}
	}
	if found.perMWh == 0 && p.isMultiple() {
		doubt = errUnit
	}
	if doubt != nil && !found.priced() {
		return found, doubt
	}
	return p.withLooseMoney(found)
}

// endsUnit reports whether a token is the last of a unit.
func (p phrase) endsUnit(i int) bool {
	last, before := p[i], p.at(i-1)
	switch {
	case last.is(unnamedEnergy):
		return before.is(perWord) && (p.at(i-2).isMoney() || p.at(i-2).is(edge, priceWord))
	case !last.is(energyWord, powerWord):
		return false
	case last.size == wattHoursPerMWh: // "Wh" is too short to be a unit alone
		return before.is(perWord)
	case before.is(numeral, factor): // "a 100 kW battery" states a size, but "zone_1_kwh" a unit
		return last.is(energyWord) && last.joined
	}
	return true
}

const wattHoursPerMWh = 1e6

// unitEndingAt reads a unit backward from its last token, and returns where it starts.
func (p phrase) unitEndingAt(last int) (u unit, first int, err error) {
	u = unit{perMWh: p[last].size, power: p[last].is(powerWord), per: p.at(last - 1).is(perWord)}
	first = last
	if u.per {
		first--
	}
	if u.parts, err = p.money(first-1, u); err != nil {
		return u, first, err
	}
	if u.parts > 0 {
		first--
		if other := p.at(first - 1); u.parts == 1 && u.perMWh != 1 && (other.is(subunit) || isCt(other)) {
			u.parts = other.size // "ct EUR/kWh"
			first--
		}
	}
	if u.parts > 0 && p.factorBefore(first) || p.continuesAfter(last) {
		return u, first, errUnit
	}
	return u, first, nil
}

func isCt(t token) bool { return t.text == "ct" || t.text == "cts" }

// money returns the parts of the money that stands at i, before the rest of a unit, or 0 if no money stands there.
func (p phrase) money(i int, u unit) (float64, error) {
	t, before := p.at(i), p.at(i-1)
	slash := p.at(i+1).text == "/"
	if t.is(shortSubunit) && u.perMWh == 1 {
		// Few prices are in subunits per MWh, and many zones are called C or CT.
		afterPrice := isCt(t) && before.is(priceWord)
		switch {
		case !before.is(edge, priceWord), !u.per && !afterPrice:
			return 0, nil // "Zone C MWh"
		case t.capitals, !slash && before.is(priceWord):
			return 0, errUnit // "LMP CT per MWh"
		}
	}
	if t.isMoney() {
		return t.size, nil
	}
	// An unknown word in the place of money may be a currency, or a hundredth of one.
	inPlace := slash || u.per && before.opensBracket()
	if !inPlace || u.perMWh == 1 || t.is(edge, priceWord) {
		return 0, nil
	}
	if !isCurrencyCode(t) {
		return 0, errUnit
	}
	return 1, nil
}

func isCurrencyCode(t token) bool {
	_, err := currency.ParseISO(t.text)
	return err == nil
}

// factorBefore reports whether the money at i is multiplied: "thousand EUR", "tenths of a cent", "(mEUR".
func (p phrase) factorBefore(i int) bool {
	for i--; oneOf(p.at(i).text, "of a an x × *"); {
		i--
	}
	if p.at(i).text == "m" {
		return p.at(i - 1).is(edge)
	}
	return p.at(i).is(factor) && p.at(i).text != "%" // "incl. VAT 25% ct/kWh"
}

// continuesAfter reports whether a unit goes on past its energy: "EUR/kWh)*100", "$/kW-month", "EUR/MW/year".
func (p phrase) continuesAfter(last int) bool {
	const periods = "day week month mo year yr"
	next := last + 1
	if p[last].is(powerWord) && oneOf(p.at(next).text, periods) && p.at(next+1).text != "ahead" {
		return true
	}
	if p.at(next).is(perWord) && oneOf(p.at(next+1).text, periods+" a") {
		return true
	}
	for oneOf(p.at(next).text, ") ]") {
		next++
	}
	operand := p.at(next + 1)
	return oneOf(p.at(next).text, "x × * /") && (operand.is(factor) || operand.text == "10")
}

// isAmount reports whether a unit is that of a number in the text, as in "Price incl. 2 ct/kWh fee".
// Any other whole number is part of a name, as in "Zone 2 ct/kWh".
func (p phrase) isAmount(first int) bool {
	number := p.at(first - 1)
	if !number.is(numeral) || p[first].joined || !p[first].isMoney() {
		return false
	}
	const beforeAmount = "incl excl including excluding inkl exkl of plus + with without"
	return strings.ContainsAny(number.text, ".,") || oneOf(p.at(first-2).text, beforeAmount)
}

// isPerOther reports whether a token is something other than energy that money is counted by: "p/therm", "EUR/100 kWh".
func (p phrase) isPerOther(i int) bool {
	t, before := p[i], p.at(i-1)
	if t.is(otherMeasure) {
		return before.is(perWord) || before.isMoney()
	}
	if !before.is(perWord) || t.is(energyWord, powerWord, unnamedEnergy, currencyWord) {
		return false
	}
	money := p.at(i - 2)
	return money.is(currencyWord, subunit) || money.text == "ct"
}

// isMultiple reports whether the brackets after a price hold only a multiple of money, or a share:
// "Price (k$)", "Price (thousand VND)", "(%)".
func (p phrase) isMultiple() bool {
	open := slices.IndexFunc(p, token.opensBracket)
	if open < 0 || !p.at(open-1).is(edge, priceWord) {
		return false
	}
	multiple := false
	for _, t := range p[open+1:] {
		switch {
		case t.is(edge):
			return multiple
		case t.is(factor), t.isMoney() && t.size != 1 && t.size != 100:
			multiple = true
		case !t.isMoney() && !isCurrencyCode(t) && !oneOf(t.text, "x × * in of"):
			return false
		}
	}
	return false
}

// and joins two units of one text. A price's unit counts before a quantity's, and two of price must agree.
func (u unit) and(next unit) (unit, error) {
	switch {
	case u == unit{}:
		return next, nil
	case u.perMWh == 0: // "p/unit (kWh)"
		next.parts = cmp.Or(next.parts, u.parts)
		return next, nil
	case !next.priced():
		return u, nil
	case !u.priced():
		return next, nil
	case u.perMWh != next.perMWh, u.parts*next.parts > 0 && u.parts != next.parts:
		return u, errUnit
	}
	u.parts = cmp.Or(u.parts, next.parts)
	return u, nil
}

// withLooseMoney completes a unit with the money that stands apart from it, or objects to that money.
func (p phrase) withLooseMoney(u unit) (unit, error) {
	whole := u.parts > 0 && u.perMWh > 0
	for i, t := range p {
		if !p.isLooseSubunit(i, u) || t.size == u.parts {
			continue
		}
		amount := p.at(i-1).is(numeral) && !t.joined
		switch {
		case whole && (amount || u.perMWh == 1 && !p.standsAlone(i)):
			// It is part of the name: "incl. 2 cent fee (EUR/kWh)", "CENT LMP ($/MWh)".
		case whole, amount, u.perMWh == 1 && !p.standsAlone(i):
			return u, errUnit
		default:
			u.parts = t.size
		}
	}
	// A short word such as "kr" or "ft" may mean something else.
	isCurrency := func(t token) bool { return t.is(currencyWord) && t.size == 1 && (len(t.text) > 2 || t.text == "$") }
	if u.parts == 0 && u.perMWh == 0 && slices.ContainsFunc(p, isCurrency) {
		u.parts = 1
	}
	return u, nil
}

// isLooseSubunit reports whether a token outside the unit is a subunit. A short one is where nothing else fits.
func (p phrase) isLooseSubunit(i int, u unit) bool {
	t := p[i]
	if !t.is(shortSubunit) {
		return t.is(subunit)
	}
	if !oneOf(t.text, "c ct cts p ore snt") {
		return false
	}
	if len(p) == 1 {
		return isCt(t)
	}
	if p.standsAlone(i) && !t.capitals {
		return true // "Price (p)"
	}
	if u.perMWh == 0 {
		return isCt(t) && !t.capitals && t.joined && i == len(p)-1 // "price_ct"
	}
	return isCt(t) && u.perMWh != 1 && u.parts == 0 // "ct price per kWh"
}

// standsAlone reports whether a token is alone in brackets, or ends a clause after "in": "(cents)", "Price in cents".
func (p phrase) standsAlone(i int) bool {
	return p.at(i+1).is(edge) && (p.at(i-1).opensBracket() || p.at(i-1).text == "in")
}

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

// HasQuantityUnit reports whether a name states a unit of power or energy, as "solar_mw" does.
func HasQuantityUnit(name string) bool {
	u, err := parseUnit(name)
	return err == nil && u.perMWh > 0 && !u.priced()
}

// WithoutUnit is Key for a name whose unit may have no brackets: "price" for "price_ct_per_kwh".
func WithoutUnit(name string) string {
	var words []string
	for _, t := range tokensOf(Stem(name)) {
		if !t.isMoney() && !t.is(energyWord, powerWord, perWord) && t.text != "in" {
			words = append(words, t.text)
		}
	}
	return Key(strings.Join(words, " "))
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
