package tablefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Heading is what stands above a table's data.
type Heading struct {
	// Titles are the rows above the header, and Under is the row of units below it, if any.
	Titles []Row
	Names  []string
	Under  Row
}

// Units converts a table's numbers from the units that it states. For each
// column it reads, nearest first: its name, the row under the header, a column
// of units, the cell above its name, and the titles and remarks.
type Units struct {
	table *Table
	Heading
	// given is the value of --unit, and flagged says that the flag applies to this table.
	given   string
	flagged bool
	// Columns are those that hold units or currencies.
	Columns []int
	// runs has an entry wherever the cells of Columns change.
	runs []unitRun
	rows int
}

type unitRun struct {
	first, line int
	cells       []string
}

// Units returns the units of a table with this heading and these first rows. Given is
// the value of --unit, or nil for a kind of file that the flag does not apply to.
func (t *Table) Units(heading Heading, sample []Row, given *string) *Units {
	u := &Units{table: t, Heading: heading}
	u.Titles = slices.Concat(t.Remarks, heading.Titles)
	// A unit over a first column of labels is that of the whole table.
	if name := (Row{Cells: heading.Names}).Cell(0); len(sample) > 0 && (Key(name) == "scenario" || !IsNumber(sample[0].Cell(0)) && !IsMissing(sample[0].Cell(0))) {
		for _, corner := range []string{name, heading.Under.Cell(0)} {
			if HasPriceUnit(corner) {
				u.Titles = slices.Insert(u.Titles, 0, Row{Cells: []string{corner}})
			}
		}
	}
	if given != nil && t.Metadata[FormatKey] == "" && !slices.Contains(heading.Names, FormatKey) { // our own files are per MWh
		u.given, u.flagged = *given, true
	}
	for i, name := range heading.Names {
		if isLabel(name) && len(sample) > 0 && IsNumber(sample[0].Cell(i)) {
			continue
		}
		first := ""
		for _, row := range sample {
			first = cmp.Or(first, row.Cell(i))
		}
		key := Key(name)
		named := oneOf(key, unitKeys+" currency") || oneOf(strings.TrimSuffix(strings.TrimSuffix(key, "s"), "unit"), priced) && strings.Contains(key, "unit")
		// A column called "unit" may name generators, and one by another name may hold "ct/kWh".
		if named && (!strings.ContainsAny(first, "0123456789") || strings.Contains(first, "/")) ||
			!IsNumber(first) && len(first) <= len("Eurocent per kWh") && HasPriceUnit(first) && WithoutUnit(first) == "" {
			u.Columns = append(u.Columns, i)
		}
	}
	return u
}

// Add notes the units of the next row of numbers.
func (u *Units) Add(row Row) {
	if u.runs == nil || slices.ContainsFunc(u.Columns, func(i int) bool { return row.Cell(i) != "" && row.Cell(i) != u.runs[len(u.runs)-1].cells[i] }) {
		run := unitRun{u.rows, row.Line, make([]string, len(u.Names))}
		for _, i := range u.Columns {
			run.cells[i] = strings.Clone(row.Cell(i))
		}
		u.runs = append(u.runs, run)
	}
	u.rows++
}

// maxRemarks is how many rows of text are searched for a unit.
const maxRemarks = 200

// Remark notes a row of text among or under the numbers, which may state their unit.
func (u *Units) Remark(row Row) {
	if len(u.Titles) < maxRemarks {
		u.Titles = append(u.Titles, Row{row.Line, []string{strings.Join(row.Cells, " ")}})
	}
}

// each calls convert once for each run of rows with the same units, and multiplies
// their numbers at place by what it returns. Values has equally many for each row.
func (u *Units) each(values []float64, place int, convert func(unitRun) (float64, error)) error {
	known := map[string]float64{}
	for i, run := range u.runs {
		key := strings.Join(run.cells, "\x00")
		if _, ok := known[key]; !ok {
			scale, err := convert(run)
			if err != nil {
				return err
			}
			known[key] = scale
		}
		end, width := u.rows, len(values)/u.rows
		if i+1 < len(u.runs) {
			end = u.runs[i+1].first
		}
		for row, scale := run.first, known[key]; row < end && scale != 1; row++ {
			values[row*width+place] *= scale
		}
	}
	return nil
}

// Prices turns prices into the currency per MWh. Values holds the same count of
// numbers for each row that was added, and columns says where the first of them
// come from, with -1 for one that is no price. Quantity is the column of quantities, or -1.
// It returns the currency, if one is stated, and a warning if prices were changed.
func (u *Units) Prices(values []float64, columns []int, quantity int) (currency, warning string, err error) {
	title, bare := u.titleUnit(), -1
	for place, column := range columns {
		if column < 0 {
			continue
		}
		err := u.each(values, place, func(run unitRun) (float64, error) {
			stated, code, err := u.priceUnit(column, run, quantity >= 0, title)
			if currency = cmp.Or(currency, code); code != "" && code != currency {
				return 0, u.table.Errorf(run.line, "the currency changes from %s to %s; keep the prices of one", currency, code)
			}
			if stated.unit == (unit{}) {
				bare = column
			}
			if stated.scale() != 1 && warning == "" {
				warning = fmt.Sprintf("the prices are in %q, and were multiplied by %g to give the currency per MWh", Printable(stated.text), stated.scale())
			}
			return stated.scale(), err
		})
		if err != nil {
			return "", "", err
		}
	}
	if warning != "" && bare >= 0 && len(u.runs) == 1 {
		return "", "", fmt.Errorf("%s: the column %q states no unit, and others are not per MWh; give each column its unit, or one for all in a title", u.table.Name, Printable(Row{Cells: u.Names}.Cell(bare)))
	}
	return currency, warning, nil
}

// statement is a unit with the text that states it, or why that text is not understood.
type statement struct {
	unit
	text string
	err  error
}

// isLabel reports whether a text is empty or like "t17" or "13:05", as thousands of a table's names may be.
func isLabel(text string) bool {
	return strings.Trim(strings.TrimPrefix(text, "t"), "0123456789:") == ""
}

func state(text string) statement {
	if isLabel(text) {
		return statement{}
	}
	u, err := parseUnit(text)
	return statement{u, text, err}
}

// amountOrAddress matches what has the look of a unit in a title and is none: "7.5 ct/kWh", "$150/MWh", or a web address.
var amountOrAddress = regexp.MustCompile(`(?:^|[\s$€£(:=-])(?:\d+[.,]\d+|\d{1,3}|[3-9]\d{3,}) ?[^\s\d/]* ?(?:/|per ) ?\pL+|\S+://\S+`)

// titleUnit returns the one unit of prices in the titles. They may speak of other things too, so only money per energy, or a subunit, counts.
func (u *Units) titleUnit() (found statement) {
	for _, row := range u.Titles {
		for _, cell := range row.Cells {
			s, labelled := state(amountOrAddress.ReplaceAllString(cell, " ")), strings.HasPrefix(Key(row.Cells[0]), "unit")
			if labelled && s.perMWh == 0 && slices.ContainsFunc(Words(cell), func(word string) bool { return vocabulary[word].is(otherMeasure) }) {
				s.err = errUnit
			}
			switch {
			case s.err == nil && !s.priced() && !s.lacksEnergy() && (s.perMWh == 0 || s.power || !labelled):
			case found.text == "", s.priced() && !found.priced():
				found = s
			case s.err == nil && s.priced() && s.scale() != found.scale():
				found.text, found.err = found.text+" and "+s.text, errUnit
				return found
			}
		}
	}
	return found
}

// priceUnit returns the unit and the currency of a column's prices in a run of rows.
func (u *Units) priceUnit(column int, run unitRun, hasQuantity bool, title statement) (found statement, currency string, err error) {
	sources := []statement{state(Row{Cells: u.Names}.Cell(column)), state(u.Under.Cell(column))}
	for _, i := range u.Columns {
		s, key := state(run.cells[i]), Key(u.Names[i])
		switch {
		case u.ofQuantity(i, s, hasQuantity):
			continue
		case key == "currency":
			if s.text != "" && s.perMWh == 0 && vocabulary[strings.ToLower(s.text)].size == 100 {
				s.parts = 100
			}
		case s.unit == unit{} && !IsMissing(s.text):
			s.err = errUnit
		case s.priced() && sources[0].priced() && s.perMWh != sources[0].perMWh:
			return s, "", u.table.Errorf(run.line, "the unit is %q, but the column is named %q; correct one", Printable(s.text), Printable(sources[0].text))
		}
		sources = append(sources, s)
	}
	if n := len(u.Titles); n > 0 && u.Titles[n-1].Width() > 1 {
		if above := state(u.Titles[n-1].Cell(column)); above.priced() {
			sources = append(sources, above)
		}
	}
	given := state(u.given)
	for _, s := range append(sources, title) {
		fits := s.err == nil
		if found.perMWh > 0 && !fits {
			continue
		}
		if s.text != "" && (found.perMWh == 0 || found.parts == 0) {
			currency = cmp.Or(currency, CurrencyOf(s.text))
		}
		before := found.unit
		if fits {
			found.unit, fits = found.or(s.unit)
		}
		if found.unit != before || !fits {
			found.text = strings.TrimSpace(found.text + " " + s.text)
		}
		if !fits {
			found.err = errUnit
			break
		}
	}
	switch unclear := found.err != nil || found.lacksEnergy(); {
	case u.given == "" && unclear:
		err = fmt.Errorf("%s: the unit of the prices, %q, is not understood; prices must be money per energy, so write it as EUR/MWh or ct/kWh%s",
			u.table.Name, Printable(found.text), map[bool]string{true: ", or give it with --unit"}[u.flagged])
	case u.given == "":
	case !unclear && found.perMWh > 0 && (found.perMWh != given.perMWh || found.parts*given.parts > 0 && found.parts != given.parts):
		err = fmt.Errorf("%s has prices in %q, and --unit is %s; leave the flag out", u.table.Name, Printable(found.text), u.given)
	default:
		if !unclear {
			given.unit, _ = given.or(found.unit)
		}
		return given, cmp.Or(currency, CurrencyOf(u.given)), nil
	}
	return found, currency, err
}

// ofQuantity reports whether a cell in a column of units is that of a quantity.
func (u *Units) ofQuantity(column int, s statement, hasQuantity bool) bool {
	key := Key(u.Names[column])
	hasQuantity = hasQuantity || slices.ContainsFunc(u.Names, func(name string) bool { return oneOf(Key(name), "quantity volume consumption load") })
	of := strings.TrimSuffix(strings.TrimSuffix(key, "s"), "unit")
	return oneOf(of, "quantity volume energy power") && !s.priced() && (of != "energy" || hasQuantity || slices.ContainsFunc(u.Names, func(name string) bool { return Key(name) == of })) ||
		hasQuantity && oneOf(key, unitKeys) && s.perMWh > 0 && !s.priced()
}

var clauseBreak = regexp.MustCompile(`[,;]| and `)

// titleQuantity returns the unit that a title gives the quantities, if any.
func (u *Units) titleQuantity() unit {
	for _, row := range u.Titles {
		line := strings.Join(row.Cells, ",")
		if slices.ContainsFunc(row.Cells, IsNumber) || !slices.ContainsFunc(Words(line), func(word string) bool {
			return oneOf(word, "quantity quantities volume volumes energy power unit units")
		}) {
			continue
		}
		for _, clause := range clauseBreak.Split(line, -1) {
			if s := state(clause); s.err == nil && s.perMWh > 0 && !s.priced() {
				return s.unit
			}
		}
	}
	return unit{}
}

// Quantities turns the numbers at one place of each row of values into MWh or MW, and returns for each
// row whether it is MW. They come from a column of energy or of power; power says which, if no unit does.
func (u *Units) Quantities(values []float64, place, column int, power bool) (isPower []bool, err error) {
	isPower = make([]bool, u.rows)
	known := map[string]unit{}
	for i, run := range u.runs {
		key := strings.Join(run.cells, "\x00")
		found, ok := known[key]
		if !ok {
			if found, err = u.quantityUnit(column, run, power); err != nil {
				return nil, err
			}
			known[key] = found
		}
		end, width := u.rows, len(values)/u.rows
		if i+1 < len(u.runs) {
			end = u.runs[i+1].first
		}
		for row := run.first; row < end; row++ {
			values[row*width+place] /= found.perMWh
			isPower[row] = found.power
		}
	}
	return isPower, nil
}

// quantityUnit returns the unit of a column's quantities in a run of rows.
func (u *Units) quantityUnit(column int, run unitRun, power bool) (unit, error) {
	texts := []string{u.Names[column], u.Under.Cell(column)}
	for _, i := range u.Columns {
		if u.ofQuantity(i, state(run.cells[i]), true) {
			texts = append(texts, run.cells[i])
		}
	}
	for i, text := range texts {
		s := state(text)
		words := Words(text)
		if s.perMWh == 0 && len(words) > 0 && oneOf(words[len(words)-1], "w wh") { // too short to be a unit elsewhere
			s.unit = unit{perMWh: wattHoursPerMWh, power: words[len(words)-1] == "w"}
		}
		if s.perMWh > 0 && s.err == nil && !s.priced() {
			return s.unit, nil
		}
		if i == 0 && strings.ContainsAny(text, "([") || i > 0 && strings.Trim(text, "-: ") != "" {
			return unit{}, fmt.Errorf("%s: the unit of the quantities, %q, is not understood; write it as MWh, kWh, MW or kW",
				u.table.Name, Printable(text))
		}
	}
	return cmp.Or(u.titleQuantity(), unit{perMWh: 1, power: power}), nil
}
